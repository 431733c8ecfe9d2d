"""A circuit as a flat list of operations on numbered wires.

Control flow that has gates to route inside it is unfolded: its bodies stand in the list, between
marks. The first wires are the qubits, and clbits and variables are numbered after them.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from enum import Enum, auto
from typing import Any, NamedTuple

from qiskit.circuit import CONTROL_FLOW_OP_NAMES, Gate, Operation
from qiskit.circuit.library import PauliEvolutionGate, UnitaryGate
from qiskit.converters import circuit_to_dag
from qiskit.dagcircuit import DAGCircuit, DAGOpNode

JUMPS = ("break_loop", "continue_loop")
LOOPS = ("for_loop", "while_loop")


class Kind(Enum):
    """What an operation is to the router."""

    GATE = (
        auto()
    )  # on one or two qubits, with no label, and with a matrix once its angles are bound
    OPAQUE = auto()  # anything else that needs its two qubits coupled
    FENCE = auto()  # needs no coupler, and nothing commutes across it
    OPEN = auto()  # the marks: before the first body, after each body, and a break or continue
    CLOSE = auto()
    JUMP = auto()


MARKS = (Kind.OPEN, Kind.CLOSE, Kind.JUMP)


class Op(NamedTuple):
    """One operation. ``classical`` lists the wires that it has beside its qubits."""

    kind: Kind
    node: DAGOpNode
    qubits: tuple[int, ...]
    classical: tuple[int, ...] = ()
    nested: bool = False  # inside control flow


class Flattener:
    """Flattens one circuit. A gate for which ``opens`` holds gives way to its definition."""

    def __init__(self, width: int, opens: Callable[[DAGOpNode], bool] | None = None) -> None:
        self.width, self.opens = width, opens
        self.phase: Any = 0.0  # of the definitions
        self._classical: dict[Any, int] = {}

    def flatten(self, dag: DAGCircuit, wires: Sequence[int], nested: bool = False) -> Iterator[Op]:
        number = dict(zip(dag.qubits, wires, strict=True)).__getitem__
        opens = None if nested else self.opens
        # A body is fresh from its circuit, and the order of that says what a jump skips.
        for node in dag.op_nodes() if nested else dag.topological_op_nodes():
            qubits, name = tuple(map(number, node.qargs)), node.name
            if opens and opens(node) and (definition := _definition(node.op)) is not None:
                self.phase += definition.global_phase
                yield from self.flatten(definition, qubits)
            elif 0 < len(qubits) < 3 and _is_plain_gate(node):
                yield Op(Kind.GATE, node, qubits, (), nested)
            elif name in JUMPS and nested:
                yield Op(Kind.JUMP, node, qubits)
                return  # the rest of the body never runs
            elif node.is_control_flow() and _must_unfold(node):
                yield Op(Kind.OPEN, node, qubits)
                for block in node.op.blocks:
                    body = self.flatten(circuit_to_dag(block, False), qubits, True)
                    yield from _leading_gates_fenced(body) if _dressed_first(node.op) else body
                    yield Op(Kind.CLOSE, node, qubits)
            else:
                coupled = len(qubits) == 2 and _needs_coupler(node)
                kind = Kind.OPAQUE if coupled else Kind.FENCE
                yield Op(kind, node, qubits, self._classical_wires(dag, node), nested)

    def _classical_wires(self, dag: DAGCircuit, node: DAGOpNode) -> tuple[int, ...]:
        wires = node.cargs
        if node.name in ("store", *CONTROL_FLOW_OP_NAMES):
            # Conditions and variables are no arguments.
            qubits = set(node.qargs)
            wires = [wire for _, _, wire in dag.edges(node) if wire not in qubits]
        known = self._classical
        return tuple(known.setdefault(wire, self.width + len(known)) for wire in wires)


def coupled_pairs(dag: DAGCircuit, wires: Sequence[int]) -> list[tuple[int, ...]]:
    """The qubits of each operation that needs a coupler, inside control flow too."""
    number = dict(zip(dag.qubits, wires, strict=True))
    pairs: list[tuple[int, ...]] = [
        (number[a], number[b])
        for node in dag.two_qubit_ops()
        if node.is_standard_gate() or not (node.is_control_flow() or node.name in JUMPS)
        for a, b in [node.qargs]
    ]
    for node in dag.control_flow_op_nodes():
        for block in getattr(node.op, "blocks", ()):
            pairs += coupled_pairs(circuit_to_dag(block, False), [number[q] for q in node.qargs])
    return pairs


def holds_its_swaps(operation: Operation) -> bool:
    """An annotated box may be twirled, and a twirl cannot pass a swap that stands outside it."""
    return bool(getattr(operation, "annotations", ()))


def has_own_label(node: DAGOpNode) -> bool:
    """Noise models attach to labels, so such a gate stays as it is. Qiskit labels evolutions."""
    return node.label is not None and not isinstance(node.op, PauliEvolutionGate)


def _is_plain_gate(node: DAGOpNode) -> bool:
    return node.label is None and (node.is_standard_gate() or isinstance(node.op, UnitaryGate))


def _definition(operation: Operation) -> DAGCircuit | None:
    definition = operation.definition if isinstance(operation, Gate) else None
    return None if definition is None else circuit_to_dag(definition, False)


def _needs_coupler(node: DAGOpNode) -> bool:
    if not node.is_control_flow():
        return not node.is_directive()
    wires = range(len(node.qargs))
    return any(coupled_pairs(circuit_to_dag(block, False), wires) for block in node.op.blocks)


def _must_unfold(node: DAGOpNode) -> bool:
    """On two qubits it can be routed as one gate, unless it jumps out or must hold its swaps."""
    is_one_gate = len(node.qargs) <= 2 and not holds_its_swaps(node.op)
    return _jumps_out(node.op) or (not is_one_gate and _needs_coupler(node))


def _dressed_first(operation: Operation) -> bool:
    """Whether samplomatic will put the box's random gates before its two-qubit gates."""
    return any(
        getattr(a, "dressing", None) == "left" for a in getattr(operation, "annotations", ())
    )


def _leading_gates_fenced(body: Iterator[Op]) -> Iterator[Op]:
    """Makes fences of the first one-qubit gates, which then come before any swap."""
    entangled: set[int] = set()
    for op in body:
        if len(op.qubits) > 1:
            entangled.update(op.qubits)
        is_leading = op.kind is Kind.GATE and entangled.isdisjoint(op.qubits)
        yield op._replace(kind=Kind.FENCE) if is_leading else op


def _jumps_out(operation: Any) -> bool:
    return operation.name not in LOOPS and any(
        inner.name in JUMPS or (inner.is_control_flow() and _jumps_out(inner.operation))
        for block in operation.blocks
        for inner in block.data
    )
