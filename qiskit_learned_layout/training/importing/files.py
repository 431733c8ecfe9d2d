"""Telling the kinds of file apart."""

import zipfile
from collections.abc import Iterable
from pathlib import Path

from qiskit import QuantumCircuit

from ..._support.arguments import Decoupling
from ..._support.files import PathLike, decode_text
from ...execution.log.journal import is_run_log
from ...execution.log.run_log import read_run_log
from ..groups import Group
from .job_downloads import groups_of_jobs, read_jobs
from .rows import KnownDevice, groups_of_rows
from .run_logs import groups_of_measurements
from .tables import rows_of_table


def groups_of_files(
    paths: Iterable[PathLike],
    device: KnownDevice,
    circuit: QuantumCircuit | None,
    fidelity_column: str | None,
    source: str | None,
    decoupled: Decoupling,
) -> list[Group]:
    """The groups of all files. Measurements that are given twice count once."""
    groups: list[Group] = []
    jobs = []
    for path in map(Path, paths):
        if is_run_log(path) or path.suffix.lower() == ".jsonl":
            if not (measurements := read_run_log(path).measurements()):
                raise ValueError(
                    f"The run log {path} holds no results of collecting or probing yet. "
                    "Run the command again; load_survey reads a survey."
                )
            groups += groups_of_measurements(measurements)
        elif _holds_jobs(path):
            jobs += read_jobs(path)
        else:
            for ran_on, rows in rows_of_table(path, circuit, device, fidelity_column):
                groups += groups_of_rows(rows, ran_on, source, decoupled)
    groups += groups_of_jobs(jobs, device, source)
    return list({(g.name, g.device, g.runs[0].time, g.fingerprint): g for g in groups}.values())


def _holds_jobs(path: Path) -> bool:
    if not path.is_file():
        return path.is_dir()
    if zipfile.is_zipfile(path):
        return path.suffix.lower() == ".zip"  # workbooks are zip files too
    with path.open("rb") as file:
        text = decode_text(file.read(256))
    return path.suffix.lower() == ".json" or text.lstrip().startswith("{")
