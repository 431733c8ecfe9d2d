"""Reading and writing circuits as OpenQASM 2, OpenQASM 3 and QPY."""

import io
import os
import subprocess
import sys
from pathlib import Path

from qiskit import QuantumCircuit, qasm2, qasm3, qpy
from qiskit.exceptions import QiskitError

from .._support.files import PathLike, read_bytes, write_atomically
from . import circuit_parsing

MAX_CIRCUIT_BYTES = 64 * 2**20
MAX_PARSING_SECONDS = 120
SUFFIXES = (".qpy", ".qasm", ".qasm2", ".qasm3")

# The child takes our import path, so that it runs no module that lies in the working folder.
_TRIAL = (
    "import sys; sys.path[:] = sys.argv[1:]; "
    f"from {circuit_parsing.__name__} import try_standard_input; try_standard_input()"
)


def read_circuits(path: PathLike) -> list[QuantumCircuit]:
    """All circuits of a file, whose format is told by its content. Only QPY holds several."""
    content = read_bytes(path, "circuit file", MAX_CIRCUIT_BYTES)
    if problem := _problem_with(content):
        raise ValueError(f"Cannot read the circuit file {path}: {problem}")
    circuits = circuit_parsing.parse(content)
    if not content.startswith(circuit_parsing.QPY_MAGIC):
        circuits[0].name = Path(path).stem
    return circuits


def read_circuit(path: PathLike) -> QuantumCircuit:
    """The one circuit of a file."""
    circuits = read_circuits(path)
    if len(circuits) != 1:
        raise ValueError(
            f"The circuit file {path} holds {len(circuits)} circuits. Save one circuit to a file."
        )
    return circuits[0]


def check_suffix(path: PathLike) -> str:
    """The suffix by which `write_circuit` picks a format; call it before long work."""
    suffix = Path(path).suffix.lower()
    if suffix not in SUFFIXES:
        raise ValueError(f"Cannot tell a format from {path}. End it in {', '.join(SUFFIXES)}.")
    return suffix


def write_circuit(circuit: QuantumCircuit, path: PathLike) -> str:
    """Write ``circuit`` and return the format's name. ".qasm" is version 2 where that will do."""
    suffix = check_suffix(path)
    try:
        form, content = _serialize(circuit, suffix)
    except QiskitError as error:
        raise ValueError(f"Cannot write {path}: {error.message} Write a .qpy file.") from None
    write_atomically(path, content)
    return form


def _serialize(circuit: QuantumCircuit, suffix: str) -> tuple[str, str | bytes]:
    if suffix == ".qpy":
        buffer = io.BytesIO()
        qpy.dump(circuit, buffer)
        return "QPY", buffer.getvalue()
    if suffix != ".qasm3":
        try:
            return "OpenQASM 2", qasm2.dumps(circuit) + "\n"
        except qasm2.QASM2ExportError:
            if suffix == ".qasm2":
                raise
    return "OpenQASM 3", qasm3.dumps(circuit)


def _problem_with(content: bytes) -> str | None:
    """Parse once in a child process, which a few bytes can make crash or fill its memory."""
    try:
        trial = subprocess.run(
            [sys.executable, "-c", _TRIAL, *sys.path],
            input=content,
            capture_output=True,
            timeout=MAX_PARSING_SECONDS,
            env=os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"},
            check=False,
        )
    except subprocess.TimeoutExpired:
        return f"parsing took over {MAX_PARSING_SECONDS} s. Save it as QPY, which reads faster."
    if trial.returncode == 0:
        return None
    if trial.returncode == circuit_parsing.REFUSED:
        return trial.stdout.decode(errors="replace")
    return circuit_parsing.OUT_OF_BOUNDS
