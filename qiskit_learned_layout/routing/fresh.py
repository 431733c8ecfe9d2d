"""A gate on two qubits that have had none, which leaves a state that one ``cx`` can make."""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from qiskit.circuit import Operation
from qiskit.circuit.library import CXGate, RXGate, RYGate, UGate

from ..circuit.compact import Matrices
from .graph import Group, Node
from .weyl import TOLERANCE, rz_matrix, u_angles

_HADAMARD = np.array([[1, 1], [1, -1]]) / math.sqrt(2)

# Gates, each on the node's first qubit (0), its second (1) or both, and a global phase.
Preparation = tuple[list[tuple[Operation, tuple[int, ...]]], float]


def discount_first_gates(nodes: list[Node]) -> None:
    """Marks the price of each gate that can be the first on both its qubits."""
    first: dict[int, Group] = {}
    for node in nodes:
        pairs = zip(node.qubits, node.groups, strict=True)
        leads = [first.setdefault(qubit, group) is group for qubit, group in pairs]
        if node.price.alone > 1 and all(leads) and _can_prepare(node):
            node.price = node.price._replace(fresh=1)


def preparation(node: Node) -> Preparation | None:
    """What stands for the node and the openings of its groups, from |00⟩."""
    (first, later_first), (second, later_second) = (_state(g.opening) for g in node.groups)
    middle: Operation
    if isinstance(node.angle, float) or node.unitary is not None:
        state = np.kron(second, first)
        if node.unitary is None:
            state = state * np.exp(-0.5j * node.angle * np.array([1, -1, -1, 1]))
        else:
            state = node.unitary @ state
        on_second, sizes, on_first = np.linalg.svd(state.reshape(2, 2))
        # With equal or vanishing sizes the bases are arbitrary, and would spoil a Clifford circuit.
        if min(sizes[1], sizes[0] - sizes[1]) < 1e-6:
            return None
        middle, turns = RYGate(2 * math.atan2(sizes[1], sizes[0])), [on_first.T, on_second]
    else:
        middle = RXGate(-node.angle if node.inverted else node.angle)
        turns = [_from_plus(state) @ _HADAMARD for state in (first, second)]
    gates: list[tuple[Operation, tuple[int, ...]]] = [(middle, (0,)), (CXGate(), (0, 1))]
    phase = 0.0
    for end, (turn, later) in enumerate(zip(turns, (later_first, later_second), strict=True)):
        *angles, lacking = u_angles(turn)
        gates += [(gate, (end,)) for gate in (UGate(*angles), *later)]
        phase += lacking
    return gates, phase


def _can_prepare(node: Node) -> bool:
    states = [_state(group.opening) for group in node.groups]
    later = [gate for _, gates in states for gate in gates]
    if node.angle is None:
        return node.unitary is not None and not later
    on_equator = all(abs(abs(state[0]) - abs(state[1])) < TOLERANCE for state, _ in states)
    return all(gate.name == "rz" for gate in later) and (
        isinstance(node.angle, float) or on_equator
    )


def _state(opening: Sequence[Any]) -> tuple[Matrices, Sequence[Any]]:
    """The state that the opening's first gate makes, if that is bound, and the gates after it."""
    if opening and not opening[0].is_parameterized():
        return opening[0].to_matrix()[:, 0], opening[1:]
    return np.array([1, 0], dtype=complex), opening


def _from_plus(state: Matrices) -> Matrices:
    """The diagonal gate that makes a state on the equator from |+⟩."""
    angle = cmath.phase(state[1] / state[0])
    return rz_matrix(angle) * cmath.exp(1j * (cmath.phase(state[0]) + angle / 2))
