"""From the bytes of a circuit file to circuits, within limits."""

import contextlib
import io
import json
import re
import sys

from qiskit import QuantumCircuit, qasm2, qpy
from qiskit.circuit import ControlFlowOp, Operation

from .._support.extras import require

MAX_BITS = 100_000
MAX_OPERATIONS = 5_000_000
MAX_NESTING = 64
MAX_MEMORY_BYTES = 2 * 2**30

QPY_MAGIC = b"QISKIT"
REFUSED = 3
OUT_OF_BOUNDS = (
    f"it is damaged, nests too deeply or needs over {MAX_MEMORY_BYTES // 2**30} GiB of memory. "
    "Export it again."
)

_TOO_WIDE = f"it has over {MAX_BITS:,} qubits and bits. Check its registers."
_COMMENT = re.compile(r"//[^\n]*|/\*.*?(?:\*/|\Z)", re.DOTALL)
_FENCE = re.compile(r"^```.*$", re.MULTILINE)
_VERSION = re.compile(r"\s*OPENQASM\s+(\d+)")
_REGISTER = re.compile(r"\b(?:[qc]reg\s+\w+|qubit|bit)\s*\[\s*(\d{1,30})|\$(\d{1,30})")
_UNSUPPORTED = re.compile(r"support|unhandled|cannot be resolved|only|must|type error|constant")
_AS_QPY = "Write that part in plain gates, or build the circuit in Qiskit and save it as QPY."


class Refusal(ValueError):
    """A reason of ours, with its remedy, as opposed to a parser's."""


def parse(content: bytes) -> list[QuantumCircuit]:
    """The circuits in ``content``. No file is included but the two standard gate libraries."""
    if content.startswith(QPY_MAGIC):
        return qpy.load(io.BytesIO(content))
    text = _text_of(content)
    code = _COMMENT.sub("", text)
    if not code.strip():
        raise Refusal("it is empty. Export it again.")
    if ";" not in code or "\0" in code:
        raise Refusal("it is not OpenQASM 2, OpenQASM 3 or QPY. Check that it is a circuit.")
    if any(int(size or index) > MAX_BITS for size, index in _REGISTER.findall(code)):
        raise Refusal(_TOO_WIDE)
    version = _VERSION.match(code)
    if version[1] == "2" if version else "qelib1.inc" in code:
        return [_parse_qasm2(text, code)]
    require("qiskit_qasm3_import", "qasm3")
    from . import qasm3_import

    return [qasm3_import.loads(text)]


def _text_of(content: bytes) -> str:
    text = content.decode(json.detect_encoding(content), errors="replace")
    return _FENCE.sub("", re.sub(r"\r\n?", "\n", text).replace("\xa0", " "))


def _parse_qasm2(text: str, code: str) -> QuantumCircuit:
    # Qiskit writes sx, rzz and others without defining them. A gate that the file does define
    # must keep its own meaning, though it shares a name with one of those.
    defined = set(re.findall(r"\bgate\s+(\w+)", code))
    known = [gate for gate in qasm2.LEGACY_CUSTOM_INSTRUCTIONS if gate.name not in defined]
    return qasm2.loads(
        text,
        include_path=(),
        custom_instructions=known,
        custom_classical=qasm2.LEGACY_CUSTOM_CLASSICAL,
    )


def check_size(circuit: QuantumCircuit) -> None:
    """Refuse a circuit that is small as a file but too large once its gates are unrolled."""
    if circuit.width() > MAX_BITS:
        raise Refusal(_TOO_WIDE)
    if _unrolled_size(circuit, {}, 0) > MAX_OPERATIONS:
        raise Refusal(f"its gates unroll to over {MAX_OPERATIONS:,} operations. Shorten it.")


def _unrolled_size(circuit: QuantumCircuit, sizes: dict[str, int], depth: int) -> int:
    if depth > MAX_NESTING:
        raise Refusal(f"its gates or blocks nest over {MAX_NESTING} deep. Flatten it.")
    return sum(
        1 if item.is_standard_gate() else _operation_size(item.operation, sizes, depth + 1)
        for item in circuit.data
    )


def _operation_size(operation: Operation, sizes: dict[str, int], depth: int) -> int:
    if isinstance(operation, ControlFlowOp):
        return sum(_unrolled_size(block, sizes, depth) for block in operation.blocks)
    # Asking a library gate for its definition would synthesise it.
    if (type(operation).__module__ or "").startswith("qiskit.circuit.library"):
        return 1
    if operation.name not in sizes:
        body = getattr(operation, "definition", None)
        sizes[operation.name] = 1 if body is None else 1 + _unrolled_size(body, sizes, depth)
    return sizes[operation.name]


def try_standard_input() -> None:
    """The child process's job: parse under a memory limit, and print the reason for a refusal."""
    with contextlib.suppress(ImportError, ValueError, OSError):  # Not every system has the limit.
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_DATA, (MAX_MEMORY_BYTES, MAX_MEMORY_BYTES))
    content = sys.stdin.buffer.read()
    try:
        for circuit in parse(content):
            check_size(circuit)
    except Exception as error:
        sys.stdout.buffer.write(describe(error, content).encode(errors="replace"))
        sys.exit(REFUSED)


def describe(error: Exception, content: bytes) -> str:
    """The cause of a parser's error and the remedy, in one line."""
    if isinstance(error, MemoryError | RecursionError):
        return OUT_OF_BOUNDS
    if type(error) is ModuleNotFoundError or isinstance(error, Refusal):
        return str(error)
    if content.startswith(QPY_MAGIC):  # Qiskit's own message is a coloured backtrace.
        return "it is damaged QPY, cut short, or from a newer Qiskit. Export it again."
    message = str(getattr(error, "message", error))[:300]
    # The OpenQASM 3 parser keeps the place of a syntax error in the exception behind its own.
    for reason in getattr(error.__cause__, "args", ()):
        if token := getattr(reason, "offendingToken", None):
            message = f"{token.line},{token.column}: unexpected {token.text[:60]!r}"
    message = re.sub(r"^(?:<input>:|L)?(\d+)(?:,|:C)\d+:", r"line \1:", message).rstrip(".")
    if "include" in message or "non-stdgates" in message:
        return f"{message}. Only qelib1.inc and stdgates.inc can be included; paste the rest in."
    if type(error).__name__ == "ConversionError" and _UNSUPPORTED.search(message):
        return _unsupported(message, content)
    if isinstance(error, TypeError | AttributeError):  # The importer trips over what it lacks.
        return f"Qiskit cannot import this OpenQASM 3, such as a variable as an index. {_AS_QPY}"
    return f"{message or 'it is not valid OpenQASM'}. Correct the file."


def _unsupported(message: str, content: bytes) -> str:
    if place := re.match(r"line (\d+): ", message):
        line = _text_of(content).split("\n")[int(place[1]) - 1].strip()
        message = f"{place[0]}Qiskit cannot import {line[:60]!r} ({message[place.end() :]})"
    return f"{message}. It may well be valid OpenQASM 3. {_AS_QPY}"
