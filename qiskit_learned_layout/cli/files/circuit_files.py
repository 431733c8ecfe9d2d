"""Reading and writing circuits as OpenQASM 2, OpenQASM 3 and QPY."""

import io
import os
import subprocess
import sys
import warnings
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from qiskit import QuantumCircuit, qasm2, qasm3, qpy
from qiskit.circuit import IfElseOp
from qiskit.exceptions import QiskitError

from ..._support.files import PathLike, read_bytes
from ..._support.outputs import FileKind, write_output
from ...circuit.names import with_true_names
from . import circuit_parsing
from .circuit_comparison import difference

MAX_CIRCUIT_BYTES = 64 * 2**20
MAX_PARSING_SECONDS = 120
FORMATS = {
    ".qpy": ("QPY",),
    ".qasm": ("OpenQASM 2", "OpenQASM 3"),
    ".qasm2": ("OpenQASM 2",),
    ".qasm3": ("OpenQASM 3",),
}

Content = tuple[Path, str, bytes]  # a file, the name of its format, and its bytes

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
    circuits = list(map(with_true_names, circuit_parsing.parse(content)))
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
    if suffix not in FORMATS:
        raise ValueError(f"Cannot tell a format from {path}. End it in {', '.join(FORMATS)}.")
    return suffix


def write_circuit(circuit: QuantumCircuit, path: PathLike) -> str:
    """Write ``circuit`` and return the format's name."""
    return write_circuits([circuit], Path(path))[0][1]


def write_circuits(circuits: Sequence[QuantumCircuit], path: Path) -> list[tuple[Path, str]]:
    """Write to paths that the command has checked. Returns each file and its format's name."""
    paths = numbered_paths(path, len(circuits)) or [path] * len(circuits)
    files = list(map(_content_of, circuits, paths))
    if paths.count(path) > 1:
        files = [(path, "QPY", _as_qpy(list(circuits)))]
    for file, _, content in files:
        write_output(file, content, FileKind.CIRCUIT, force=True)
    return [(file, form) for file, form, _ in files]


def numbered_paths(path: Path, count: int) -> list[Path]:
    """The files that ``count`` circuits need in place of ``path``, if it cannot hold them all."""
    if count == 1 or check_suffix(path) == ".qpy":
        return []
    return [path.with_stem(f"{path.stem}-{number}") for number in range(count)]


def _content_of(circuit: QuantumCircuit, path: Path) -> Content:
    forms = FORMATS[check_suffix(path)]
    for form in forms:
        try:
            return path, form, serialized(circuit, form)
        except ValueError as error:
            cause = str(error)
    raise ValueError(f"Cannot write {path}: {cause} {_remedy(circuit, forms)}")


def _remedy(circuit: QuantumCircuit, failed: tuple[str, ...]) -> str:
    for suffix in (".qpy", ".qasm3"):
        (form,) = FORMATS[suffix]
        if form not in failed:
            with suppress(ValueError):
                serialized(circuit, form)
                return f"Write a {suffix} file."
    return "No other format holds it either, so transpile it from Python."


def serialized(circuit: QuantumCircuit, form: str) -> bytes:
    """The content of a file in that format, which reads back as the same circuit."""
    circuit = with_true_names(circuit)
    try:
        content = _exported(circuit, form)
    except Exception as error:  # The exporters raise all kinds for what they cannot express.
        cause = error.message if isinstance(error, QiskitError) else "it has no way to say this"
        raise ValueError(f"{form} cannot hold the circuit ({cause.rstrip('.')}).") from None
    try:
        (copy,) = circuit_parsing.parse(content)
    except ModuleNotFoundError as error:
        warnings.warn(f"The {form} was not read back to check it. {error}", stacklevel=2)
        return content
    except Exception:
        raise ValueError(f"Qiskit could not read this circuit back from {form}.") from None
    if lost := difference(circuit, copy):
        raise ValueError(f"{form} would change {lost}.")
    return content


def _exported(circuit: QuantumCircuit, form: str) -> bytes:
    if form == "OpenQASM 2":
        return f"{qasm2.dumps(_with_outer_bits(circuit))}\n".encode()
    if form == "OpenQASM 3":
        return qasm3.dumps(circuit).encode()
    return _as_qpy([circuit])


def _as_qpy(circuits: list[QuantumCircuit]) -> bytes:
    buffer = io.BytesIO()
    qpy.dump(circuits, buffer)
    return buffer.getvalue()


def _with_outer_bits(circuit: QuantumCircuit) -> QuantumCircuit:
    """Qiskit's OpenQASM 2 exporter takes the bits in a branch for those of the whole circuit."""
    result = circuit.copy_empty_like()
    for step in circuit.data:
        if isinstance(step.operation, IfElseOp):
            empty = QuantumCircuit(list(step.qubits), list(step.clbits))
            blocks = [empty.compose(block) for block in step.operation.blocks]
            step = step.replace(operation=step.operation.replace_blocks(blocks))
        result.append(step, copy=False)
    return result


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
        return f"parsing took over the limit of {MAX_PARSING_SECONDS} s. Shorten it, or use QPY."
    if trial.returncode == 0:
        return None
    if trial.returncode == circuit_parsing.REFUSED:
        return trial.stdout.decode(errors="replace")
    return circuit_parsing.OUT_OF_BOUNDS
