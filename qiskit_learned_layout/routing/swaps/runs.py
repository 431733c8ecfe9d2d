"""Runs of gates on one pair of qubits, and the rotations that they amount to."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...circuit.compact import PAULIS, Matrices
from .operations import MARKS, Kind, Op
from .weyl import IDENTITY, Coordinates, Rotation, analysed, local_factors

AXES = {"rx": PAULIS[1], "ry": PAULIS[2], "rz": PAULIS[3], "p": PAULIS[3], "u1": PAULIS[3]}
_OTHER_WAY = np.ix_([0, 2, 1, 3], [0, 2, 1, 3])
_TRIAL_ANGLE = 0.7


def runs(ops: Iterable[Op], width: int) -> list[list[Op]]:
    """The operations in an equivalent order, with each run on one pair in a list of its own.

    A run begins and ends with a two-qubit gate. All else stands alone.
    """
    found: list[list[Op]] = []
    open_run: list[list[Op] | None] = [None] * width
    loose: list[list[Op]] = [[] for _ in range(width)]
    for op in ops:
        qubits = op.qubits
        if op.kind is Kind.GATE:
            run = open_run[qubits[0]]
            if len(qubits) == 1:
                loose[qubits[0]].append(op)
                continue
            if run is not None and run is open_run[qubits[1]]:
                for qubit in qubits:
                    run += loose[qubit]
                    loose[qubit].clear()
                run.append(op)
                continue
        run = [op]
        for qubit in range(width) if op.kind in MARKS else qubits:
            found += [[gate] for gate in loose[qubit]]
            loose[qubit].clear()
            open_run[qubit] = run if op.kind is Kind.GATE else None
        found.append(run)
    return found + [[gate] for gates in loose for gate in gates]


class Piece(NamedTuple):
    """Part of a run. ``meaning`` is ``None`` for a one-qubit gate, or one that has no matrix."""

    ops: Sequence[Op]
    meaning: Rotation | Coordinates | None = None
    unitary: Matrices | None = None
    unbound: Any = None  # the factor on the rotation's angle, which is then 1 or -1
    phase: Any = 0.0


class RunReader:
    """Tells what runs amount to, and remembers it for those that recur."""

    def __init__(self) -> None:
        self._known: dict[bytes, Rotation | Coordinates] = {}
        self._known_unbound: dict[bytes, Rotation | None] = {}

    def pieces(self, run: list[Op]) -> Iterator[Piece]:
        """The run as one piece, or where it has unbound angles, as several."""
        unbound = [op.node.is_parameterized() for op in run]
        if not any(unbound):
            yield self._bound(run)
            return
        gates = [index for index, op in enumerate(run) if len(op.qubits) == 2]
        done = 0
        while gates:
            first = last = gates.pop(0)
            yield from (Piece([op]) for op in run[done:first])
            if unbound[first]:
                piece = _unbound_gate(run[first])
            elif (
                gates
                and not unbound[gates[0]]
                and (found := self._spelled(run, first, gates[0], unbound))
            ):
                piece, last = found, gates.pop(0)
            else:
                while gates and not any(unbound[last : gates[0] + 1]):
                    if len(gates) > 1 and self._spelled(run, gates[0], gates[1], unbound):
                        break
                    last = gates.pop(0)
                piece = self._bound(run[first : last + 1])
            yield piece
            done = last + 1

    def _bound(self, ops: list[Op]) -> Piece:
        unitary = _product(ops, ops[0].qubits[0])
        key = unitary.tobytes()
        if key not in self._known:
            self._known[key] = analysed(unitary)
        return Piece(ops, self._known[key], unitary)

    def _spelled(self, run: list[Op], first: int, last: int, unbound: list[bool]) -> Piece | None:
        """The rotation that two gates make of one unbound angle between them, as in cx, rz, cx."""
        if unbound[first] or unbound[last] or sum(unbound[first:last]) != 1:
            return None
        middle, qubit = unbound.index(True, first), run[first].qubits[0]
        node = run[middle].node
        if node.name not in AXES:
            return None
        before, after = (
            _product(run[first:middle], qubit),
            _product(run[middle + 1 : last + 1], qubit),
        )
        turned = _applied(AXES[node.name], run[middle].qubits[0] == qubit, before)
        key = before.tobytes() + after.tobytes() + turned.tobytes()
        if key not in self._known_unbound:
            self._known_unbound[key] = _unit_rotation(before.conj().T @ turned, after @ before)
        rotation, (angle,) = self._known_unbound[key], node.params
        phase = 0.0 if node.name.startswith("r") else angle / 2
        return rotation and Piece(run[first : last + 1], rotation, None, angle, phase)


def _unbound_gate(op: Op) -> Piece:
    if op.node.name != "rzz":
        return Piece([op])
    neither = (IDENTITY, IDENTITY)
    return Piece([op], Rotation(neither, 1.0, neither), None, op.node.params[0])


def _unit_rotation(generator: Matrices, then: Matrices) -> Rotation | None:
    """exp(-iθ generator / 2) and ``then``, as a rotation by θ or -θ between fixed gates."""
    factors, half = local_factors(then), _TRIAL_ANGLE / 2
    found = analysed(np.cos(half) * np.eye(4) - 1j * np.sin(half) * generator)
    if factors is None or not isinstance(found, Rotation):
        return None
    sign = round(found.angle / _TRIAL_ANGLE)
    first, second = (frame.conj().T for frame in found.before)
    axes = [frame @ PAULIS[3] @ frame.conj().T for frame in (second, first)]
    if not np.allclose(sign * np.kron(*axes), generator, rtol=0, atol=1e-8):
        return None
    return Rotation(found.before, sign, (factors[0] @ first, factors[1] @ second))


def _product(ops: Sequence[Op], first_qubit: int) -> Matrices:
    """The matrix of some gates, among which is one on two qubits."""
    product = None
    for op in ops:
        matrix, leads = op.node.matrix, op.qubits[0] == first_qubit
        if len(op.qubits) == 1:
            product = _applied(matrix, leads, np.eye(4) if product is None else product)
        else:
            matrix = matrix if leads else matrix[_OTHER_WAY]
            product = matrix if product is None else matrix.dot(product)
    assert product is not None
    return product


def _applied(gate: Matrices, on_first: bool, to: np.ndarray) -> Matrices:
    return (gate @ to.reshape((2, 2, 4) if on_first else (2, 8))).reshape(4, 4)
