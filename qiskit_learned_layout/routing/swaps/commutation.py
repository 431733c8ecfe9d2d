"""From a circuit to its gate graph, by finding which gates commute.

A run with Weyl coordinates (a, 0, 0) is an ``rzz`` between one-qubit gates, however it was spelled.
Two of them commute on a qubit if what stands between them there keeps Z or turns it over. Those
one-qubit gates are carried on to the end of the group, which leaves bare rotations to reorder.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import count
from typing import Any

from qiskit.circuit import Operation
from qiskit.circuit.library import RZGate
from qiskit.dagcircuit import DAGCircuit, DAGOpNode

from ...circuit.compact import PAULIS, Matrices
from .canonical import Canonical, gathered, summed
from .graph import FENCE, HOP, CommutingGroup, GateGraph, Node, Price, split_off_tail
from .joining import as_turn, likeness
from .operations import MARKS, Flattener, Kind, Op, has_own_label
from .runs import AXES, Piece, RunReader, runs
from .weyl import QUARTER, TOLERANCE, Prices, Rotation, rz_matrix, u_gate, z_sign

LIKE_CX = frozenset({"cx", "cy", "cz", "ch", "ecr"})
# From level 2 up, Qiskit's synthesis also drops a rotation that costs under 1e-9 of fidelity.
_NEGLIGIBLE = 7e-5
_BRIDGE_OF_CZ = 3
_JOINED_BY_QISKIT = 1


@dataclass(frozen=True)
class Freedom:
    """What the router may do, and count on.

    Attributes:
        native: The names of the device's operations.
        merges: Whether a later stage will rebuild the gates on a pair together with their swap.
        reorders: Whether gates may be rewritten, and moved past those that they commute with.
        binds_first: Whether the angles will be bound before that stage, which can then join gates.
    """

    native: Collection[str] = ()
    merges: bool = False
    reorders: bool = False
    binds_first: bool = False


def gate_graph(dag: DAGCircuit, wires: list[int], width: int, freedom: Freedom) -> GateGraph:
    """The graph of a circuit whose qubit i is wire ``wires[i]``, of ``width``."""
    builder = _Builder(width, freedom)
    flattener = Flattener(width, builder.opens if freedom.reorders else None)
    for run in runs(flattener.flatten(dag, wires), width):
        builder.add(run)
    nodes = builder.finished()
    phase = flattener.phase + builder.phase + builder.fixed_phase
    joins_unbound = builder.has_unbound and not (builder.prices.has_rotation or freedom.binds_first)
    if joins_unbound:
        _price_unbound_joins(nodes)
    body, tail = split_off_tail(nodes)
    return GateGraph(width, body, tail, phase, builder.prices.swap, builder.saved, joins_unbound)


def _price_unbound_joins(nodes: list[Node]) -> None:
    """Gives rotations of one angle one kind, where we can join them and Qiskit cannot."""
    turn_before = cache(lambda group: as_turn(group.leading))

    def follows_like_turns(node: Node) -> bool:
        one, other = map(turn_before, node.groups)
        return bool(one and other and likeness(one, other))

    rotations = [node for node in nodes if node.form in ("rzz", "cx") and follows_like_turns(node)]
    ours = dict.fromkeys(str(node.signed_angle) for node in rotations if not node.price.joins)
    kinds = dict(zip(ours, count(_JOINED_BY_QISKIT + 1)))
    for node in rotations:
        node.price = node.price._replace(joins=kinds.get(str(node.signed_angle), node.price.joins))


@dataclass(eq=False, slots=True)
class _OpenGroup(CommutingGroup):
    """A group whose leading gates still lack its frame, and the unbound turns about its axis."""

    frame: Matrices | None
    turns: list[Operation]


@dataclass(slots=True)
class _Qubit:
    """A qubit's groups so far, and the gates that have come since."""

    groups: list[_OpenGroup] = field(default_factory=list)
    gates: list[Operation] = field(default_factory=list)
    frame: Matrices | None = None  # the product of the gates after those
    rotations: _OpenGroup | None = None  # the last group, while more rotations can join it


class _Builder:
    def __init__(self, width: int, freedom: Freedom) -> None:
        self.freedom, self.prices, self.reader = freedom, Prices(freedom.native), RunReader()
        self.qubits = [_Qubit() for _ in range(width)]
        self.nodes: list[Node] = []
        self.labels = count()
        self.unbound_in_groups: dict[tuple[int, ...], Node] = {}
        self.in_groups: dict[tuple[int, ...], Node] = {}
        self.phase: Any = 0.0
        self.fixed_phase = 0.0
        self.has_unbound, self.saved = False, 0

    def opens(self, node: DAGOpNode) -> bool:
        """Whether the gate is better understood by its definition."""
        if has_own_label(node):
            return False
        if node.is_standard_gate():
            if not node.is_parameterized() or len(node.qargs) != 2 or node.name == "rzz":
                return False
            # A native rotation would take it in one gate, and its definition in two.
            return node.name not in self.freedom.native and not self.prices.has_rotation
        return node.name not in self.freedom.native and node.name not in ("unitary", "barrier")

    def add(self, run: list[Op]) -> None:
        op = run[0]
        rewrites = self.freedom.reorders and not op.nested
        if op.kind is Kind.GATE and len(op.qubits) == 1:
            self._add_one_qubit(op, rewrites)
        elif op.kind is Kind.GATE and rewrites:
            pieces = list(self.reader.pieces(run))
            for piece in (
                pieces if self.prices.has_rotation or len(pieces) < 2 else gathered(pieces)
            ):
                self._add_piece(piece)
        elif op.kind is Kind.GATE:
            self._add_node(op.qubits, self._price_as_written(run), run)
        elif op.kind is Kind.OPAQUE:
            # A gate has no classical wires, so a fence on each side keeps its place on them.
            for ops in ([], run, []) if op.classical else (run,):
                price = self._price_as_written(ops) if ops else FENCE
                self._add_node(op.qubits, price, ops).classical = () if ops else op.classical
        else:
            # One with no qubit of its own borrows the first, so as to stay between marks.
            qubits = tuple(range(len(self.qubits))) if op.kind in MARKS else op.qubits or (0,)
            self._add_node(qubits, FENCE, run).classical = op.classical

    def finished(self) -> list[Node]:
        for index in range(len(self.qubits)):
            self._add_node((index,), FENCE, [])
        nodes = [
            node for node in self.nodes if not isinstance(node.angle, float) or self._settle(node)
        ]
        inhabited = {group for node in nodes for group in node.groups}
        for qubit in self.qubits:
            gates: list[Operation] = []
            for group in qubit.groups:
                gates += group.leading + self._gates(group.frame) + group.turns
                if group in inhabited:
                    group.leading, gates = gates, []
        return nodes

    def _add_one_qubit(self, op: Op, rewrites: bool) -> None:
        node, qubit = op.node, self.qubits[op.qubits[0]]
        if rewrites and not node.is_parameterized():
            qubit.frame = node.matrix if qubit.frame is None else node.matrix.dot(qubit.frame)
            return
        self.has_unbound |= rewrites
        if rewrites and qubit.rotations is not None and node.name in AXES:
            frame = PAULIS[0] if qubit.frame is None else qubit.frame
            axis = frame.conj().T @ AXES[node.name] @ frame
            if z_sign(axis) == 1:
                (angle,) = node.params
                qubit.rotations.turns.append(RZGate(angle if axis[0, 0].real > 0 else -angle))
                self.phase += 0.0 if node.name.startswith("r") else angle / 2
                return
        qubit.gates += [*self._gates(qubit.frame), node.op]
        qubit.frame = qubit.rotations = None

    def _add_piece(self, piece: Piece | Canonical) -> None:
        if isinstance(piece, Canonical):
            self._add_canonical(piece)
            return
        qubits, meaning = piece.ops[0].qubits, piece.meaning
        if len(qubits) == 1:
            self._add_one_qubit(piece.ops[0], True)
        elif meaning is None:
            self._add_node(qubits, self._price_as_written(piece.ops), piece.ops)
        elif isinstance(meaning, Rotation):
            self._add_rotation(piece, meaning)
        else:
            alone = self.prices.alone(meaning)
            price = Price(alone, self.prices.with_swap(meaning))
            self._add_node(qubits, price, piece.ops).unitary = piece.unitary

    def _add_canonical(self, piece: Canonical) -> None:
        qubits = [self.qubits[index] for index in piece.qubits]
        for qubit, before in zip(qubits, piece.before, strict=True):
            qubit.frame = before if qubit.frame is None else before @ qubit.frame
        gates = sum(angle is not None for angle in piece.angles)
        self._add_node(piece.qubits, Price(gates, 3), ()).canonical = piece.angles
        for qubit, after in zip(qubits, piece.after, strict=True):
            qubit.frame = after
        self.phase += piece.phase
        self.saved += max(2 * piece.rotations - gates, 0)

    def _add_rotation(self, piece: Piece, rotation: Rotation) -> None:
        angle, groups, qubits = rotation.angle, [], piece.ops[0].qubits
        for index, before, after in zip(qubits, rotation.before, rotation.after, strict=True):
            qubit = self.qubits[index]
            frame = before if qubit.frame is None else before.dot(qubit.frame)
            # To pass a flip would negate the angle, and IBM's rzz takes none below 0.
            sign = max(z_sign(frame), 0) if self.prices.has_rotation else z_sign(frame)
            if qubit.rotations is not None and sign:
                angle, qubit.frame = sign * angle, after.dot(frame)
            else:
                qubit.frame = frame
                qubit.rotations, qubit.frame = self._new_group(qubit), after
            groups.append(qubit.rotations)
        node, labels = Node(qubits, groups, FENCE), tuple(sorted(group.label for group in groups))
        if piece.unbound is None:
            node.angle = 0.0
            same = self.in_groups.setdefault(labels, node)
            same.angle += angle
            if same is not node:
                return
        else:
            # A device may bound the angle of its rzz, so none is made or negated here.
            node.angle, node.inverted = piece.unbound, angle < 0
            node.form = "rzz" if len(piece.ops) == 1 else "cx"
            alone = 1 if node.form == "rzz" and self.prices.has_rotation else 2
            node.price = Price(alone, 3, HOP, _JOINED_BY_QISKIT * self.freedom.binds_first)
            self.phase += piece.phase
            self.has_unbound = True
            same = self.unbound_in_groups.setdefault(labels, node)
            if same is not node and not self.prices.has_rotation:
                if (total := summed(same.signed_angle, node.signed_angle)) is not None:
                    same.angle, same.inverted = total, False
                    self.saved += alone
                    return
                self.unbound_in_groups[labels] = node
        self.nodes.append(node)

    def _settle(self, node: Node) -> bool:
        """Brings a bound angle within a quarter turn, and tells whether any of it is left."""
        # rzz(π) is i rz(π) ⊗ rz(π), and rzz(π/2) is exp(iπ/4) cz (rz(π/2) ⊗ rz(π/2)).
        half_turns = math.floor(node.angle / math.pi + 0.5 - TOLERANCE)
        node.angle -= half_turns * math.pi
        is_cz = node.angle > math.pi / 2 - 2 * TOLERANCE
        groups = [group for group in node.groups if isinstance(group, _OpenGroup)]
        joins = self.freedom.binds_first or not any(g.leading or g.turns for g in groups)
        if local := half_turns * math.pi + is_cz * math.pi / 2:
            self.fixed_phase += local / 2
            for group in groups:
                group.frame = rz_matrix(local).dot(
                    PAULIS[0] if group.frame is None else group.frame
                )
        coordinates = (QUARTER if is_cz else abs(node.angle) / 2, 0.0, 0.0)
        alone = self.prices.alone(coordinates)
        node.form = "cz" if is_cz else "rzz"
        bridge = _BRIDGE_OF_CZ if is_cz else HOP
        node.price = Price(
            alone, self.prices.with_swap(coordinates), bridge, _JOINED_BY_QISKIT * joins
        )
        return abs(node.angle) > _NEGLIGIBLE

    def _price_as_written(self, ops: Sequence[Op]) -> Price:
        names = [op.node.name for op in ops if len(op.qubits) == 2]
        native = self.freedom.native
        alone = sum(1 if n in LIKE_CX or n in native else 3 if n == "swap" else 2 for n in names)
        with_swap = alone + self.prices.swap
        fixed = any(op.kind is Kind.OPAQUE or op.nested or op.node.is_parameterized() for op in ops)
        if self.freedom.merges and not fixed:
            alone = min(alone, 3)
            with_swap = 2 if len(names) == 1 and names[0] in LIKE_CX else 3
        return Price(min(alone, 100), min(with_swap, 100 + self.prices.swap))

    def _add_node(self, qubits: tuple[int, ...], price: Price, ops: Sequence[Op]) -> Node:
        groups = [self._new_group(self.qubits[qubit]) for qubit in qubits]
        self.nodes.append(Node(qubits, groups, price, ops))
        return self.nodes[-1]

    def _new_group(self, qubit: _Qubit) -> _OpenGroup:
        group = _OpenGroup(next(self.labels), qubit.gates, qubit.frame, [])
        qubit.groups.append(group)
        qubit.gates, qubit.frame, qubit.rotations = [], None, None
        return group

    def _gates(self, frame: Matrices | None) -> list[Operation]:
        """One gate for the matrix, or none if it does nothing."""
        if frame is None:
            return []
        gate, phase = u_gate(frame)
        self.fixed_phase += phase
        return [] if gate is None else [gate]
