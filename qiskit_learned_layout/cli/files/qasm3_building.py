"""From the tree of an OpenQASM 3 program to its circuit, after counting what that would take."""

from collections.abc import Callable, Sequence
from typing import Any

from openqasm3 import ast
from qiskit import QuantumCircuit
from qiskit.circuit import CircuitInstruction
from qiskit_qasm3_import.converter import ConvertVisitor

from .circuit_limits import check_limit, check_operations, check_width
from .qasm3_parsing import PlainRun

# The importer copies a gate's whole definition for each call.
MAX_CALLS_OF_OWN_GATES = 200_000

Evaluate = Callable[[Any], float | None]


def build(program: ast.Program, value_of: Evaluate) -> QuantumCircuit:
    """The circuit. ``value_of`` gives the value of an expression if it is constant."""
    check_operations(_Count(value_of, standard_size=1).of(program.statements))
    calls = _Count(value_of, standard_size=0).of(program.statements)
    what = "calls of gates that an OpenQASM 3 file defines"
    check_limit(calls, MAX_CALLS_OF_OWN_GATES, what, "Save it as QPY")
    return _CircuitBuilder(program).convert(program).circuit


class _Count:
    """Counts 1 for each call of a gate of the file's own, and ``standard_size`` for the rest."""

    def __init__(self, value_of: Evaluate, standard_size: int) -> None:
        self._value_of, self._standard_size = value_of, standard_size
        self._widths: dict[str, float] = {}
        self._sizes: dict[str, float] = {}
        self._bits = 0.0

    def of(self, statements: Sequence[Any]) -> float:
        return sum(map(self._statement, statements))

    def _statement(self, node: ast.Statement) -> float:
        match node:
            case PlainRun():
                return sum(self._size(name) * times for name, times in node.names().items())
            case ast.QuantumGate():
                return self._size(node.name.name) * max(map(self._width, node.qubits), default=1)
            case ast.QuantumBarrier(qubits=qubits) | ast.DelayInstruction(qubits=qubits):
                return self._standard_size * (sum(map(self._width, qubits)) or self._bits)
            case (
                ast.QuantumReset(qubits=on)
                | ast.QuantumMeasurementStatement(measure=ast.QuantumMeasurement(qubit=on))
            ):
                return self._standard_size * self._width(on)
            case (
                ast.QubitDeclaration(qubit=name, size=size)
                | ast.ClassicalDeclaration(identifier=name, type=ast.BitType(size=size))
            ):
                self._widths[name.name] = self._value_of(size) or 1
                self._bits += self._widths[name.name]
                check_width(self._bits)
            case ast.AliasStatement():
                self._widths[node.target.name] = self._width(node.value)
            case ast.QuantumGateDefinition():
                registers, self._widths = self._widths, {}
                self._sizes[node.name.name] = 1.0 + self.of(node.body)
                self._widths = registers
                return 0
        blocks = ("if_block", "else_block", "block", "body")
        return sum(self.of(b) for name in blocks if isinstance(b := getattr(node, name, 0), list))

    def _size(self, gate: str) -> float:
        return self._sizes.get(gate, self._standard_size)

    def _width(self, operand: Any) -> float:
        match operand:
            case ast.Identifier():
                return self._widths.get(operand.name, 1)
            case ast.Concatenation():
                return self._width(operand.lhs) + self._width(operand.rhs)
            case (
                ast.IndexedIdentifier(name=whole, indices=[[ast.RangeDefinition() as part]])
                | ast.IndexExpression(collection=whole, index=[ast.RangeDefinition() as part])
            ):
                start, end, step = (self._value_of(x) for x in (part.start, part.end, part.step))
                width = self._width(whole) or 1
                last = width - 1 if end is None else end % width
                return abs(last - (start or 0) % width) // abs(step or 1) + 1
        return 1


class _CircuitBuilder(ConvertVisitor):
    """The importer checks the first use of a gate on some qubits, and later uses copy that."""

    def __init__(self, program: ast.Program) -> None:
        super().__init__()
        # In a block, the importer's instructions do not go straight to the circuit.
        self._outermost = set(map(id, program.statements))
        self._checked: dict[tuple[str, int, str], CircuitInstruction] = {}

    def visit_PlainRun(self, node: PlainRun, context: Any) -> Any:
        circuit, outermost = context.circuit, id(node) in self._outermost
        for plain in node.statements():
            key = plain.name, len(plain.angles), plain.qubits
            if outermost and (known := self._checked.get(key)) is not None:
                if plain.angles:
                    known = known.replace(operation=known.operation.base_class(*plain.angles))
                circuit._append(known)
                continue
            self.visit(plain.node(), context)
            if outermost and circuit.data[-1].is_standard_gate():
                self._checked[key] = circuit.data[-1]
        return context
