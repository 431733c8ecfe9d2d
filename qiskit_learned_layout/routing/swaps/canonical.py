"""Rotations about XX, YY and ZZ on one pair, which take three gates together at any angles.

Qiskit finds that for bound angles only. Here it is done for unbound ones, as in a Heisenberg step.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from qiskit.circuit import Operation, ParameterExpression
from qiskit.circuit.library import CXGate, CYGate, CZGate, RXGate, RZGate, SdgGate

from ...circuit.compact import PAULIS, Matrices
from .runs import Piece
from .weyl import Rotation, axis_sign, is_across, onto_x

# The angles of rxx, ryy and rzz. That of ryy is None where there is no such rotation.
Angles = tuple[Any, Any, Any]
Spelling = list[tuple[Operation, tuple[int, ...]]]

SWAP_PHASE = math.pi / 4
_LONGEST_SUM = 1000  # characters; Qiskit's work on an expression grows faster than its length


class Canonical(NamedTuple):
    """``before`` on each qubit, then the rotations, then ``after``."""

    qubits: tuple[int, ...]
    before: list[Matrices]
    angles: Angles
    after: list[Matrices]
    phase: Any
    rotations: int  # how many it stands for


def gathered(pieces: Sequence[Piece]) -> Iterator[Piece | Canonical]:
    """The pieces of a run, with each series of rotations about two or three axes as one."""
    done = 0
    while done < len(pieces):
        found, length = _leading_series(pieces, done)
        yield from [found] if found else pieces[done : done + length]
        done += length


def spelled(angles: Angles, a: int, b: int, then_swap: bool = False) -> Spelling:
    """The gates for the rotations. With a swap, they lack the global phase ``SWAP_PHASE``."""
    xx, yy, zz = angles
    if then_swap:
        xx, yy, zz = (math.pi / 2 + (0.0 if angle is None else angle) for angle in angles)
    # Between two cx gates, XX is X on the control, ZZ is Z on the target, and YY is -XZ.
    gates: Spelling = [(CXGate(), (a, b)), (RXGate(xx), (a,)), (RZGate(zz), (b,))]
    if yy is None:
        return [*gates, (CXGate(), (a, b))]
    return [*gates, (CZGate(), (a, b)), (RXGate(-yy), (a,)), (CYGate(), (a, b)), (SdgGate(), (a,))]


def summed(one: Any, other: Any) -> Any:
    """The sum of two angles, or None if it is long, or a parameter cancels in it.

    Users still bind such a parameter, and Qiskit fails on the expression.
    """
    total = one + other
    try:
        cancels = any(total.gradient(each) == 0 for each in getattr(other, "parameters", ()))
    except RuntimeError:  # It has no derivative, so we cannot tell.
        return None
    return None if cancels or len(str(total)) > _LONGEST_SUM else total


def _leading_series(pieces: Sequence[Piece], first: int) -> tuple[Canonical | None, int]:
    """The longest series from ``first`` on, if it saves gates, and how many pieces it has."""
    if not isinstance(leader := pieces[first].meaning, Rotation):
        return None, 1
    qubits, length = pieces[first].ops[0].qubits, 1
    # Fixed gates are carried to the end. Axes are as they are at the first rotation, which has Z.
    carried = {q: frame.conj().T for q, frame in zip(qubits, leader.before, strict=True)}
    axes: list[list[Matrices]] = []
    angles: list[Any] = []
    rotations: list[Piece] = []
    after: list[Matrices] = []
    for index in range(first, len(pieces)):
        piece = pieces[index]
        op, rotation = piece.ops[0], piece.meaning
        if len(op.qubits) == 1 and not op.node.is_parameterized():
            carried[op.qubits[0]] = op.node.matrix @ carried[op.qubits[0]]
            continue
        if not isinstance(rotation, Rotation):
            break
        frames = {q: m @ carried[q] for q, m in zip(op.qubits, rotation.before, strict=True)}
        own = [frames[q].conj().T @ PAULIS[3] @ frames[q] for q in qubits]
        angle = rotation.angle if piece.unbound is None else rotation.angle * piece.unbound
        if not _add_rotation(axes, angles, own, angle):
            break
        carried = {q: m @ frames[q] for q, m in zip(op.qubits, rotation.after, strict=True)}
        rotations.append(piece)
        length, after = index + 1 - first, [carried[q] for q in qubits]
    if len(axes) < 2 or not any(isinstance(angle, ParameterExpression) for angle in angles):
        return None, length
    turns, yy = [onto_x(axis) for axis in axes[1]], None
    if len(axes) == 3:
        yy = math.prod(map(axis_sign, axes[2], (t.conj().T @ PAULIS[2] @ t for t in turns)))
        yy *= angles[2]
    before = [turn @ frame for turn, frame in zip(turns, leader.before, strict=True)]
    after = [frame @ turn.conj().T for turn, frame in zip(turns, after, strict=True)]
    phase = sum(piece.phase for piece in rotations)
    return Canonical(
        qubits, before, (angles[1], yy, angles[0]), after, phase, len(rotations)
    ), length


def _add_rotation(
    axes: list[list[Matrices]], angles: list[Any], own: list[Matrices], angle: Any
) -> bool:
    """Adds a rotation about a known pair of axes, or one across all of those, if it is either."""
    for index, known in enumerate(axes):
        if sign := math.prod(map(axis_sign, own, known)):
            if (total := summed(angles[index], sign * angle)) is None:
                return False
            angles[index] = total
            return True
    if is_new := all(all(map(is_across, own, known)) for known in axes):
        axes.append(own)
        angles.append(angle)
    return is_new
