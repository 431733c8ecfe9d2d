"""The arguments by which ``fit`` and ``evaluate`` are given measurements."""

from pathlib import Path
from typing import Any

import click

from ..training import Dataset
from .backends import BACKEND_HELP, resolve_backend
from .files.circuit_files import read_circuit
from .options import INPUT_PATH, all_of, say

# The parameters that `read_measurements` takes.
measurement_options = all_of(
    click.argument(
        "paths",
        metavar="DATA...",
        nargs=-1,
        required=True,
        type=click.Path(exists=True, path_type=Path),
    ),
    click.option(
        "--backend",
        "-b",
        "backend_name",
        metavar="NAME",
        help=f"The device of job downloads and CSV files. {BACKEND_HELP}",
    ),
    click.option("--circuit", "circuit_path", type=INPUT_PATH, help="The circuit of CSV files."),
    click.option("--fidelity-column", metavar="NAME", help="The CSV column to use as fidelity."),
    click.option(
        "--source",
        type=click.Choice(["hardware", "simulation"]),
        help="Where CSV files come from.  [default: hardware, unless the backend is a snapshot]",
    ),
    click.option("--dynamical-decoupling", is_flag=True, help="CSV files ran with decoupling."),
)


def read_measurements(
    paths: tuple[Path, ...], backend_name: str | None, circuit_path: Path | None, **options: Any
) -> Dataset:
    """Load the data, and say what it holds."""
    dataset = Dataset.load(
        *paths,
        backend=resolve_backend(backend_name).backend if backend_name else None,
        circuit=read_circuit(circuit_path) if circuit_path else None,
        **options,
    )
    say(repr(dataset).strip("<>") + ".")
    return dataset
