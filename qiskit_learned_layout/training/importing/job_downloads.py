"""Sampler jobs as IBM Quantum Platform offers them for download."""

import re
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from qiskit import QuantumCircuit
from qiskit.exceptions import QiskitError

from ..._support.files import parse_json, read_json
from ..._support.formats import reporting_damage
from ..._support.terminal import printable
from ..groups import Group
from .payloads import MAX_JOB_BYTES, Suppression, circuits_and_counts, suppression_of
from .rows import KnownDevice, groups_of_rows, with_twirled_readout
from .transpiled import rows_of_circuits

_HALF = re.compile(r"(.*)(info|result)(.*\.json)", re.IGNORECASE)
_DAMAGE = EOFError, QiskitError, RuntimeError, zipfile.BadZipFile, zlib.error


class Download(NamedTuple):
    """A job's bound circuits, each with its counts and its place in the file."""

    id: str
    backend: str
    time: str
    suppression: Suppression
    results: list[tuple[QuantumCircuit, dict[str, int], str]]


def read_jobs(path: Path) -> list[Download]:
    """The jobs in a folder, in a zip file, or in a pair of files of which ``path`` is one."""
    if path.is_dir():
        jobs = [job for each in _infos_in(path) for job in read_jobs(each)]
    elif zipfile.is_zipfile(path):
        jobs = list(_zipped_jobs(path))
    elif _HALF.fullmatch(path.name):
        info, result = files_of_jobs(path)
        halves = [read_json(each, "job download", MAX_JOB_BYTES) for each in (info, result)]
        jobs = [_job(halves[0], halves[1], printable(f"The job download {info}"))]
    else:
        jobs = []
    if not jobs:
        raise ValueError(
            f"{path} holds no measurements. Give a run log, a CSV file, or a job's "
            "job-ID-info.json with its job-ID-result.json beside it."
        )
    return jobs


def files_of_jobs(path: Path) -> list[Path]:
    """Both halves of each job in a folder, or of the job of which ``path`` is one half."""
    if path.is_dir():
        return [file for info in _infos_in(path) for file in files_of_jobs(info)]
    if not _HALF.fullmatch(path.name):
        return []
    beside = {each.name.lower(): each for each in path.parent.iterdir()}
    return [beside.get(name.lower(), path.with_name(name)) for name in _pair(path.name)]


def groups_of_jobs(
    jobs: Iterable[Download], device: KnownDevice, source: str | None
) -> list[Group]:
    """Layouts of one circuit are compared across the jobs of one device and one day."""
    sittings: dict[tuple[str, str, Suppression], dict[str, Download]] = {}
    for job in jobs:
        sittings.setdefault((job.backend, job.time[:10], job.suppression), {})[job.id] = job
    groups = []
    for (name, _, suppression), sitting in sittings.items():
        results = [(*result, job.time) for job in sitting.values() for result in job.results]
        circuits, counts, places, times = zip(*results, strict=True)
        ran_on = device.named(name, places[0], max(circuit.num_qubits for circuit in circuits))
        rows = rows_of_circuits(circuits, counts, ran_on, places=places)
        rows = [row._replace(time=time) for row, time in zip(rows, times, strict=True)]
        if suppression.twirled_readout and ran_on.calibration is not None:
            ran_on = replace(ran_on, calibration=with_twirled_readout(ran_on.calibration))
        twirled = suppression.twirled_gates or suppression.twirled_readout
        groups += groups_of_rows(rows, ran_on, source, suppression.decoupled, twirled)
    return groups


def _infos_in(folder: Path) -> list[Path]:
    return [each for each in sorted(folder.rglob("*")) if _is_info(each.name)]


def _is_info(name: str) -> bool:
    match = _HALF.fullmatch(name)
    return bool(match and match[2].lower() == "info" and not Path(name).name.startswith("."))


def _pair(name: str) -> tuple[str, str]:
    return _HALF.sub(r"\1info\3", name), _HALF.sub(r"\1result\3", name)


def _zipped_jobs(path: Path) -> Iterator[Download]:
    with (
        reporting_damage(f"Cannot read the job download {path}", "Unpack it", *_DAMAGE),
        zipfile.ZipFile(path) as archive,
    ):
        pairs = [_pair(name) for name in archive.namelist() if _is_info(name)]
        if sum(archive.getinfo(n).file_size for pair in pairs for n in pair) > MAX_JOB_BYTES:
            raise ValueError(f"its jobs are over the limit of {MAX_JOB_BYTES >> 20} MiB")
        halves = [[parse_json(archive.read(name)) for name in pair] for pair in pairs]
    for (name, _), (info, result) in zip(pairs, halves, strict=True):
        yield _job(info, result, f"The job download {printable(name)} in {path}")


def _job(info: Any, result: Any, source: str) -> Download:
    remedy = "Download both files of a finished Sampler job"
    with reporting_damage(f"{source} or its result is unusable", remedy, *_DAMAGE):
        results = [
            (circuit, counts, f"{source}, circuit {number}")
            for number, circuit, counts in circuits_and_counts(info, result)
        ]
        job_id, backend, time = (str(info[key]) for key in ("id", "backend", "created"))
        return Download(job_id, backend, time, suppression_of(info), results)
