"""From the bytes of a circuit file to circuits, within limits."""

import contextlib
import io
import re
import sys

from qiskit import QuantumCircuit, qasm2, qpy

from ..._support.extras import require
from ..._support.files import decode_text
from . import circuit_limits
from .circuit_limits import MAX_MEMORY_BYTES, Refusal

QPY_MAGIC = b"QISKIT"
REFUSED = 3
OUT_OF_BOUNDS = (
    f"reading it went past the limit of {MAX_MEMORY_BYTES // 2**30} GiB of memory, or that of "
    f"{circuit_limits.MAX_NESTING} levels of nesting. Split it or, if it is small, export it again."
)

_COMMENT = re.compile(r"//[^\n]*|/\*.*?(?:\*/|\Z)", re.DOTALL)
_FENCE = re.compile(r"^```.*$", re.MULTILINE)
_VERSION = re.compile(r"\s*OPENQASM\s+(\d+)")
_PHYSICAL_QUBIT = re.compile(r"\$(\d{1,30})")
_UNSUPPORTED = re.compile(r"support|unhandled|cannot be resolved|only|must|type error|constant")
_AS_QPY = "Write that part in plain gates, or build the circuit in Qiskit and save it as QPY."


def parse(content: bytes) -> list[QuantumCircuit]:
    """The circuits in ``content``. No file is included but the two standard gate libraries."""
    if content.startswith(QPY_MAGIC):
        return qpy.load(io.BytesIO(content))
    # A comment leaves its line ends, so that errors name the right line.
    code = _COMMENT.sub(lambda comment: " " + "\n" * comment[0].count("\n"), _text_of(content))
    if not code.strip():
        raise Refusal("it is empty. Export it again.")
    if ";" not in code or "\0" in code:
        raise Refusal("it is not OpenQASM 2, OpenQASM 3 or QPY. Check that it is a circuit.")
    circuit_limits.check_operations(code.count(";"))
    version = _VERSION.match(code)
    if version[1] == "2" if version else "qelib1.inc" in code:
        return [_parse_qasm2(code)]
    require("qiskit_qasm3_import", "qasm3")
    from . import qasm3_import

    circuit_limits.check_width(max(map(int, set(_PHYSICAL_QUBIT.findall(code))), default=0))
    return [qasm3_import.loads(code)]


def _text_of(content: bytes) -> str:
    return _FENCE.sub("", re.sub(r"\r\n?", "\n", decode_text(content)).replace("\xa0", " "))


def _parse_qasm2(code: str) -> QuantumCircuit:
    circuit_limits.check_qasm2(code)
    # Qiskit writes sx, rzz and others without defining them. A gate that the file does define
    # must keep its own meaning, though it shares a name with one of those.
    defined = set(re.findall(r"\bgate\s+(\w+)", code))
    known = [gate for gate in qasm2.LEGACY_CUSTOM_INSTRUCTIONS if gate.name not in defined]
    return qasm2.loads(
        code,
        include_path=(),
        custom_instructions=known,
        custom_classical=qasm2.LEGACY_CUSTOM_CLASSICAL,
    )


def check(content: bytes) -> None:
    """Raise if the content cannot be parsed or is past a limit."""
    for circuit in parse(content):
        circuit_limits.check_circuit(circuit, names_are_unique=not content.startswith(QPY_MAGIC))


def try_standard_input() -> None:
    """The child process's job: parse under a memory limit, and print the reason for a refusal."""
    with contextlib.suppress(ImportError, ValueError, OSError):  # Not every system has the limit.
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_DATA, (MAX_MEMORY_BYTES, MAX_MEMORY_BYTES))
    content = sys.stdin.buffer.read()
    try:
        check(content)
    except Exception as error:
        sys.stdout.buffer.write(describe(error, content).encode(errors="replace"))
        sys.exit(REFUSED)


def describe(error: Exception, content: bytes) -> str:
    """The cause of a parser's error and the remedy, in one line."""
    causes = error, error.__cause__ or error.__context__
    if any(isinstance(cause, RecursionError) for cause in causes):
        return circuit_limits.TOO_DEEP
    if any(isinstance(cause, MemoryError) for cause in causes):
        return OUT_OF_BOUNDS
    if type(error) is ModuleNotFoundError or isinstance(error, Refusal):
        return str(error)
    if content.startswith(QPY_MAGIC):  # Qiskit's own message is a coloured backtrace.
        if content[len(QPY_MAGIC) :] >= bytes([qpy.QPY_VERSION + 1]):
            return "it is QPY from a newer Qiskit. Upgrade Qiskit, or save an older QPY version."
        return (
            "Qiskit cannot load this QPY. If it was cut short or changed, export it again. If it "
            "has annotations, load and transpile it from Python."
        )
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
    if isinstance(error, TypeError | AttributeError):  # The importer lacks some feature.
        return f"Qiskit cannot import this OpenQASM 3, such as a variable as an index. {_AS_QPY}"
    return f"{message or 'it is not valid OpenQASM'}. Correct the file."


def _unsupported(message: str, content: bytes) -> str:
    if place := re.match(r"line (\d+): ", message):
        line = _text_of(content).split("\n")[int(place[1]) - 1].strip()
        message = f"{place[0]}Qiskit cannot import {line[:60]!r} ({message[place.end() :]})"
    return f"{message}. It may well be valid OpenQASM 3. {_AS_QPY}"
