"""Sampler jobs as IBM Quantum Platform offers them for download.

The runtime's own decoder imports any class that a file names, so this one reads only the
circuits and arrays.
"""

import base64
import io
import re
import warnings
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from qiskit import QuantumCircuit, qpy
from qiskit.exceptions import QiskitError
from qiskit.primitives import BitArray

from ..._support.files import parse_json, read_json
from ..groups import Group
from .rows import Device, assemble
from .transpiled import rows_of_circuits

MAX_JOB_BYTES = 512 * 2**20
_HALF = re.compile(r"(.*)(info|result)(.*\.json)", re.IGNORECASE)
_DAMAGE = (AttributeError, EOFError, LookupError, TypeError, ValueError, QiskitError, zlib.error)


class Job(NamedTuple):
    """A job's bound circuits, each with its counts and its place in the file."""

    id: str
    backend: str
    time: str
    decoupled: bool
    results: list[tuple[QuantumCircuit, dict[str, int], str]]


def read_jobs(path: Path) -> list[Job]:
    """The jobs in a folder, in a zip file, or in a pair of files of which ``path`` is one."""
    if path.is_dir():
        found = [each for each in sorted(path.rglob("*")) if _is_info(each.name)]
        jobs = [job for each in found for job in read_jobs(each)]
    elif zipfile.is_zipfile(path):
        jobs = list(_zipped_jobs(path))
    elif _HALF.fullmatch(path.name):
        beside = {each.name.lower(): each for each in path.parent.iterdir()}
        info, result = (beside.get(name.lower(), path.with_name(name)) for name in _pair(path.name))
        halves = [read_json(each, "job download", MAX_JOB_BYTES) for each in (info, result)]
        jobs = [_job(halves[0], halves[1], f"The job download {info}")]
    else:
        jobs = []
    if not jobs:
        raise ValueError(
            f"{path} holds no measurements. Give a run log, a CSV file, or a job's "
            "job-ID-info.json with its job-ID-result.json beside it."
        )
    return jobs


def groups_of_jobs(jobs: Iterable[Job], device: Device, source: str | None) -> list[Group]:
    """Layouts of one circuit are compared across the jobs of one device and one day."""
    sittings: dict[tuple[str, str, bool], dict[str, Job]] = {}
    for job in jobs:
        sittings.setdefault((job.backend, job.time[:10], job.decoupled), {})[job.id] = job
    groups = []
    for (name, _, decoupled), sitting in sittings.items():
        results = [(*result, job.time) for job in sitting.values() for result in job.results]
        circuits, counts, places, times = zip(*results, strict=True)
        ran_on = device.named(name, places[0], max(circuit.num_qubits for circuit in circuits))
        rows = rows_of_circuits(circuits, counts, ran_on, places=places)
        rows = [row._replace(time=time) for row, time in zip(rows, times, strict=True)]
        groups += assemble(rows, ran_on, source, decoupled)
    return groups


def _is_info(name: str) -> bool:
    match = _HALF.fullmatch(name)
    return bool(match and match[2].lower() == "info" and not Path(name).name.startswith("."))


def _pair(name: str) -> tuple[str, str]:
    return _HALF.sub(r"\1info\3", name), _HALF.sub(r"\1result\3", name)


def _zipped_jobs(path: Path) -> Iterator[Job]:
    try:
        with zipfile.ZipFile(path) as archive:
            pairs = [_pair(name) for name in archive.namelist() if _is_info(name)]
            if sum(archive.getinfo(n).file_size for pair in pairs for n in pair) > MAX_JOB_BYTES:
                raise ValueError(f"its jobs are over the limit of {MAX_JOB_BYTES >> 20} MiB")
            halves = [[parse_json(archive.read(name)) for name in pair] for pair in pairs]
    except (zipfile.BadZipFile, RuntimeError, *_DAMAGE) as error:
        raise ValueError(f"Cannot read the job download {path}: {error}. Unpack it.") from None
    for (name, _), (info, result) in zip(pairs, halves, strict=True):
        yield _job(info, result, f"The job download {name} in {path}")


def _job(info: Any, result: Any, source: str) -> Job:
    try:
        if (program := info["program"]["id"]) != "sampler":
            raise ValueError(f"its program is {program!r:.40}, and only the Sampler gives counts")
        pubs, outputs = info["params"]["pubs"], result["__value__"]["pub_results"]
        if not pubs or len(pubs) != len(outputs):
            raise ValueError(f"it has {len(pubs)} circuits and {len(outputs)} results")
        results = [
            (circuit, counts, f"{source}, circuit {index}")
            for index, (pub, output) in enumerate(zip(pubs, outputs, strict=True))
            for circuit, counts in _bound_results(pub, output["__value__"]["data"]["__value__"])
        ]
        decoupling = (info["params"].get("options") or {}).get("dynamical_decoupling") or {}
        facts = (str(info[key]) for key in ("id", "backend", "created"))
        return Job(next(facts), next(facts), next(facts), bool(decoupling.get("enable")), results)
    except _DAMAGE as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else str(error).rstrip(".")
        raise ValueError(
            f"{source} is unusable: {cause}. Download both files of a finished Sampler job."
        ) from None


def _bound_results(pub: Any, data: Any) -> Iterator[tuple[QuantumCircuit, dict[str, int]]]:
    """A pub's circuit under each set of parameter values, with its counts."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The qiskit version used to generate")
        (circuit,) = qpy.load(_unpacked(pub[0]))
    fields = [data["fields"][register.name]["__value__"] for register in circuit.cregs]
    bits = BitArray.concatenate_bits(
        [BitArray(_array(f["array"]), int(f["num_bits"])) for f in fields]
    )
    if not circuit.num_parameters:
        yield circuit, bits.get_counts()
        return
    values = _array(pub[1]).reshape(*bits.shape, circuit.num_parameters)
    for index in np.ndindex(bits.shape):
        bound = circuit.assign_parameters(values[index])
        bound.name = (
            circuit.name
        )  # older Qiskit numbers each copy, and the name is what groups them
        yield bound, bits.get_counts(index if index else None)


def _array(stored: Any) -> np.ndarray:
    try:
        return np.load(_unpacked(stored), allow_pickle=False)
    except MemoryError:
        raise ValueError("an array in it claims more memory than there is") from None


def _unpacked(stored: Any) -> io.BytesIO:
    inflater = zlib.decompressobj()
    content = inflater.decompress(base64.b64decode(stored["__value__"]), MAX_JOB_BYTES)
    if not inflater.eof:
        raise ValueError(f"a part is cut short, or is over {MAX_JOB_BYTES >> 20} MiB unpacked")
    return io.BytesIO(content)
