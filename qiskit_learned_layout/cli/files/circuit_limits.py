"""The limits on a circuit file. OpenQASM is counted first, since a few lines can mean billions."""

import re
from collections import Counter

from qiskit import QuantumCircuit
from qiskit.circuit import ControlFlowOp, Operation

MAX_BITS = 100_000
MAX_OPERATIONS = 5_000_000
MAX_NESTING = 64
MAX_MEMORY_BYTES = 2 * 2**30

TOO_DEEP = f"its gates, blocks or brackets nest past the limit of {MAX_NESTING} levels. Flatten it."

_CONDITION = re.compile(r"\bif\s*\([^)]*\)")
_ANGLES = re.compile(r"\([^;{}]*\)")
_REGISTER = re.compile(r"\b[qc]reg\s+(\w+)\s*\[\s*(\d{1,30})\s*\]\s*;")
_DEFINITION = re.compile(r"\bgate\s+(\w+)[^;{}]*\{([^{}]*)\}")
_WORD = re.compile(r"\w+\b(?!\s*[\[\]])")


class Refusal(ValueError):
    """An error whose message we wrote, remedy included. A parser's errors need rewording."""


def check_limit(count: float, limit: int, what: str, remedy: str = "Shorten it") -> None:
    if count > limit:
        raise Refusal(f"it is over the limit of {limit:,} {what}. {remedy}.")


def check_width(bits: float) -> None:
    check_limit(bits, MAX_BITS, "qubits and bits", "Check its registers")


def check_operations(count: float) -> None:
    check_limit(count, MAX_OPERATIONS, "operations, once its gates and registers are unrolled")


def check_qasm2(code: str) -> None:
    """Count the bits and operations of OpenQASM 2 that has no comments, without building it."""
    widths = {name: int(size) for name, size in _REGISTER.findall(code)}
    check_width(sum(widths.values()))
    sizes: dict[str, float] = {"OPENQASM": 0, "include": 0, "qreg": 0, "creg": 0, "opaque": 0}

    def size_of(statements: str, widths: dict[str, int]) -> float:
        return sum(
            times * sizes.get(words[0], 1.0) * max([1, *(widths.get(w, 1) for w in words[1:])])
            for statement, times in Counter(statements.split(";")).items()
            if (words := _WORD.findall(statement))
        )

    code = _ANGLES.sub(" ", _CONDITION.sub("", code))
    for name, body in _DEFINITION.findall(code):
        sizes[name] = 1 + size_of(body, {})
    check_operations(size_of(_DEFINITION.sub("", code), widths))


def check_circuit(circuit: QuantumCircuit, names_are_unique: bool) -> None:
    """Check a circuit that is built. In OpenQASM a name stands for one gate, but not in QPY."""
    sizes: dict[str, int] = {}

    def circuit_size(circuit: QuantumCircuit, depth: int) -> int:
        if depth > MAX_NESTING:
            raise Refusal(TOO_DEEP)
        size = 0
        for item in circuit.data:
            size += 1 if item.is_standard_gate() else operation_size(item.operation, depth + 1)
            if size > MAX_OPERATIONS:
                check_operations(size)
        return size

    def operation_size(operation: Operation, depth: int) -> int:
        if isinstance(operation, ControlFlowOp):
            return sum(circuit_size(block, depth) for block in operation.blocks)
        if not (names_are_unique and operation.name in sizes):
            body = own_definition(operation)
            sizes[operation.name] = 1 if body is None else 1 + circuit_size(body, depth)
        return sizes[operation.name]

    check_width(circuit.width())
    circuit_size(circuit, 0)


def own_definition(operation: Operation) -> QuantumCircuit | None:
    """The definition of a user's gate. Asking a library gate for its own would synthesise it."""
    if (type(operation).__module__ or "").startswith("qiskit.circuit.library"):
        return None
    return getattr(operation, "definition", None)
