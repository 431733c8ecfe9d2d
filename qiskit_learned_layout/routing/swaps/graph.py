"""The circuit as the router sees it: nodes, and on each qubit, groups of nodes that commute."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from qiskit.circuit import Operation

from ... import _core
from ...circuit.compact import Matrices
from ...device.calibration import Ints
from .operations import MARKS, Op

WAIT = 0.1  # what one qubit's wait for one gate costs, in gates
HOP = 4  # the gates that extend a bridge across one more qubit


class Price(NamedTuple):
    """What a node costs, in native two-qubit gates."""

    alone: int  # -1 for a fence
    with_swap: int
    bridge: int = -1  # extra, to run across one qubit; -1 if it cannot
    # The kind of a rotation that can be joined with the one before it on its pair, or 0. Two of one
    # kind take two gates together. With one swap, any two take three.
    joins: int = 0


FENCE = Price(-1, 0)


@dataclass(eq=False, slots=True)
class CommutingGroup:
    """Nodes that follow one another on a qubit and may run in any order."""

    label: int
    leading: list[Operation]  # the one-qubit gates that come before them all


@dataclass(eq=False, slots=True)
class Node:
    """Some operations as the user wrote them, an ``rzz`` by ``angle``, or ``canonical``."""

    qubits: tuple[int, ...]
    groups: Sequence[CommutingGroup]  # one for each qubit
    price: Price
    ops: Sequence[Op] = ()
    angle: Any = None
    form: str = ""  # how the rotation is written: "cz", "rzz", or "cx" on both sides of an rz
    inverted: bool = False  # whether an unbound angle counts with the opposite sign
    unitary: Matrices | None = None  # of the operations, where it is known
    classical: tuple[int, ...] = ()
    canonical: tuple[Any, Any, Any] | None = None  # the angles about XX, YY and ZZ

    @property
    def is_gate(self) -> bool:
        return self.price.alone >= 0

    @property
    def signed_angle(self) -> Any:
        return -self.angle if self.inverted else self.angle

    @property
    def mark(self) -> Op | None:
        """The operation, if this node begins, ends or leaves a body of control flow."""
        return self.ops[0] if self.ops and self.ops[0].kind in MARKS else None


@dataclass(eq=False)
class GateGraph:
    """A circuit that is ready to be routed.

    Attributes:
        width: The number of qubits.
        nodes: All that the router must put in order.
        tail: What comes after every swap, such as the last measurements.
        phase: To add to the circuit's global phase.
        swap_price: In native two-qubit gates.
        saved: The gates that the nodes save which Qiskit would not, since angles are unbound.
        joins_unbound: Whether rotations in a row are ours to join, for the same reason.
    """

    width: int
    nodes: list[Node]
    tail: list[Node]
    phase: Any
    swap_price: int
    saved: int = 0
    joins_unbound: bool = False
    marks: list[int] = field(init=False)  # the nodes that begin, end or leave control flow
    coupled: int = field(init=False)  # how many qubits have two-qubit gates

    def __post_init__(self) -> None:
        self.marks = [index for index, node in enumerate(self.nodes) if node.mark]
        self.coupled = len({qubit for node in self.nodes if node.is_gate for qubit in node.qubits})

    @property
    def native_gates(self) -> int:
        """How many two-qubit gates the circuit takes with no swap."""
        return sum(node.price.alone for node in self.nodes if node.is_gate)

    def cost(self, gates: float, depth: float) -> float:
        """Gates, and the waiting that their depth causes, in gates."""
        return gates + WAIT * self.coupled * depth

    @cached_property
    def prices(self) -> Ints:
        """The native gates of each step, by its node and its move. Node -1 is for a bare swap."""
        prices = [*(node.price for node in self.nodes), FENCE]
        rows = [(p.alone, self.swap_price, p.with_swap, p.bridge, 0) for p in prices]
        return np.array(rows, dtype=np.intp)

    @cached_property
    def shape(self) -> tuple[Any, ...]:
        """All that a router reads of a graph with no marks. It has no angles."""
        return *_as_arrays(self.nodes), self.width, self.swap_price

    def for_core(self, first: int = 0, last: int | None = None) -> _core.routing.Circuit:
        """A stretch of the nodes, as arrays in the compiled core."""
        is_whole = not first and last is None
        a, b, c, prices = self.shape[:4] if is_whole else _as_arrays(self.nodes[first:last])
        depth_cost = self.cost(0, 1)
        return _core.routing.Circuit(a, b, c, prices, self.width, self.swap_price, HOP, depth_cost)


def _as_arrays(nodes: Sequence[Node]) -> list[NDArray[np.int32]]:
    """Where each node's wires begin, those wires, the label of each one's group, and the prices."""
    offsets, labels = [0], []
    wires: list[int] = []
    for node in nodes:
        wires += node.qubits + node.classical
        labels += [group.label for group in node.groups] + [-1] * len(node.classical)
        offsets.append(len(wires))
    prices = np.array([node.price for node in nodes], dtype=np.int32).reshape(-1, 4)
    return [*(np.array(values, dtype=np.int32) for values in (offsets, wires, labels)), prices]


def split_off_tail(nodes: list[Node]) -> tuple[list[Node], list[Node]]:
    """The nodes that some gate or mark must wait for, and the rest."""
    needed: set[int] = set()
    body, tail = [], []
    for node in reversed(nodes):
        wires = node.qubits + node.classical
        if node.is_gate or node.mark or not needed.isdisjoint(wires):
            needed.update(wires)
            body.append(node)
        else:
            tail.append(node)
    return body[::-1], tail[::-1]
