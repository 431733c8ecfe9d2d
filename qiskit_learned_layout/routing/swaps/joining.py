"""Joining two rotations in a row on one pair, where an angle is unbound and so Qiskit cannot.

Between the two, each qubit turns about X, once its turns about Z are moved outside. The forms here
are exact at all values of the parameters. docs/routing.md says which cases they cover.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from qiskit.circuit import Operation, ParameterExpression
from qiskit.circuit.library import (
    CXGate,
    PhaseGate,
    RXGate,
    RYGate,
    RZGate,
    SdgGate,
    SGate,
    U1Gate,
    UGate,
)

from ...circuit.compact import PAULIS, Matrices
from .canonical import Spelling, spelled
from .runs import AXES
from .weyl import IDENTITY, axis_sign, is_across, onto_x, u_gate

if TYPE_CHECKING:
    from .writing import Written

# Qiskit may round two copies of an expression differently. This keeps values that people choose,
# such as 0 and π, away from the point where that would decide on which side of a jump each falls.
_OFF_THE_JUMP = 1.618e-11
_Y, _Z = PAULIS[2:]
_ONE_QUBIT_GATES = (UGate, RXGate, RYGate, RZGate, PhaseGate, U1Gate)


class Span(NamedTuple):
    """Where in a list of gates an ``rzz`` was written, perhaps with a swap after it."""

    gates: range
    wires: tuple[int, int]
    angle: Any
    then_swap: bool


class Turn(NamedTuple):
    """One-qubit gates as an ``rx``, or None for none, between gates that commute with ``rzz``."""

    before: list[Operation]
    angle: Any
    after: list[Operation]
    phase: Any


def as_turn(gates: Sequence[Operation]) -> Turn | None:
    """The gates as a turn, if its angle is linear in theirs."""
    # The fixed gates are carried to the end, past rotations whose axes they turn.
    fixed, rotations, phase = IDENTITY, list[tuple[Matrices, Any]](), 0.0
    for gate in gates:
        if not isinstance(gate, _ONE_QUBIT_GATES) or gate.label is not None:
            return None
        if not gate.is_parameterized():
            fixed = gate.to_matrix() @ fixed
        elif gate.name in AXES:
            rotations.append((fixed.conj().T @ AXES[gate.name] @ fixed, gate.params[0]))
            phase += 0.0 if gate.name.startswith("r") else gate.params[0] / 2
        else:
            return None
    before, after, last_z = list[Operation](), list[Operation](), fixed.conj().T @ _Z @ fixed
    while rotations and (sign := axis_sign(rotations[0][0], _Z)):
        before.append(RZGate(sign * rotations.pop(0)[1]))
    while rotations and (sign := axis_sign(rotations[-1][0], last_z)):
        after.insert(0, RZGate(sign * rotations.pop()[1]))
    axis, angle = rotations[0] if rotations else (1j * (last_z @ _Z - _Z @ last_z), 0.0)
    if len(rotations) > 1 or not (is_across(axis, _Z) and is_across(axis, last_z)):
        return None
    frame = onto_x(axis)
    y, z = (np.vdot(pauli, frame @ last_z @ frame.conj().T).real for pauli in (_Y, _Z))
    tilt = round(math.atan2(y, z), 13)  # so that equal turns compare equal
    rest = fixed @ frame.conj().T @ RXGate(-tilt).to_matrix()
    for gates_there, matrix in ((before, frame), (after, rest)):
        gate, own_phase = u_gate(matrix)
        gates_there += [] if gate is None else [gate]
        phase += own_phase
    return Turn(before, angle + tilt if rotations or tilt else None, after, phase)


def likeness(one: Turn, other: Turn) -> int:
    """1 if two turns are by the same angle, -1 if by opposite ones, and otherwise 0."""
    if one.angle is None or other.angle is None:
        return int(one.angle is other.angle)
    return 1 if one.angle == other.angle else -1 if one.angle == -other.angle else 0


def with_joins(written: list[Written], spans: Sequence[Span]) -> tuple[list[Written], Any]:
    """The gates with the spans joined where that saves some, and the global phase to add."""
    starting = {span.gates[0]: span for span in spans}
    result: list[list[Written]] = []
    # For each wire: its last span, and where in the result that and each gate since then stand.
    since: dict[int, tuple[Span, list[int]]] = {}
    index, phase = 0, 0.0
    while index < len(written):
        if (second := starting.get(index)) is None:
            for wire in (wires := written[index][1]):
                if wire in since and len(wires) == 1:
                    since[wire][1].append(len(result))
                else:
                    since.pop(wire, None)
            result.append([written[index]])
            index += 1
            continue
        index, found = second.gates.stop, None
        one, other = (since.pop(wire, None) for wire in second.wires)
        if one and other and one[0] is other[0]:
            between = ([result[at][0][0] for at in places[1:]] for _, places in (one, other))
            found = _joined(one[0], [*between], second)
        if one and other and found:
            for at in one[1] + other[1]:
                result[at] = []
            result.append([(gate, wires, ()) for gate, wires in found[0]])
            phase += found[1]
        else:
            since |= {wire: (second, [len(result)]) for wire in second.wires}
            result.append(written[second.gates.start : index])
    return _with_turns_doubled([gate for gates in result for gate in gates]), phase


def _with_turns_doubled(written: list[Written]) -> list[Written]:
    """Makes one of two equal ``rx`` in a row, which one join ends with and the next begins with."""
    result: list[Written] = []
    last: dict[int, int] = {}
    for entry in written:
        gate, wires, _ = entry
        is_turn = isinstance(gate, RXGate) and gate.label is None
        before = result[last[wires[0]]][0] if is_turn and wires[0] in last else None
        if isinstance(before, RXGate) and before.label is None and before.params == gate.params:
            result[last[wires[0]]] = (RXGate(2 * gate.params[0]), wires, ())
        else:
            last |= dict.fromkeys(wires, len(result))
            result.append(entry)
    return result


def _joined(
    first: Span, between: list[list[Operation]], second: Span
) -> tuple[Spelling, Any] | None:
    """Both spans in fewer gates. ``between`` has the gates on each of the second one's wires."""
    values = [first.angle, second.angle, *(p for gates in between for g in gates for p in g.params)]
    if not any(isinstance(value, ParameterExpression) for value in values):
        return None
    # The first one's swap is moved to the end.
    one, other = map(as_turn, between[::-1] if first.then_swap else between)
    if one is None or other is None:
        return None
    (a, b), swaps = second.wires, first.then_swap != second.then_swap
    if swaps:
        middle = _in_steps(first.angle, (one.angle, other.angle), second.angle, a, b, True)
    elif one.angle is None:
        middle = _in_steps(first.angle, (None, other.angle), second.angle, a, b)
    elif other.angle is None:
        middle = _in_steps(first.angle, (None, one.angle), second.angle, b, a)
    elif first.angle == second.angle and (sign := likeness(one, other)):
        middle = _turned_over(first.angle, one.angle, sign, a, b)
    elif first.then_swap:
        middle = _in_steps(first.angle, (None, other.angle), None, a, b)
        middle += _in_steps(None, (None, one.angle), second.angle, b, a)
    else:
        return None
    ends = (b, a) if swaps else (a, b)
    before = [(gate, (wire,)) for turn, wire in ((one, a), (other, b)) for gate in turn.before]
    after = [
        (g, (wire,)) for turn, wire in zip((one, other), ends, strict=True) for g in turn.after
    ]
    return [*before, *middle, *after], one.phase + other.phase


def _in_steps(
    first: Any, turns: tuple[Any, Any], second: Any, a: int, b: int, swaps: bool = False
) -> Spelling:
    """Between two cx gates, ZZ and the target's X act on the target alone.

    With a swap, one more cx gives the control its turn there. Without one, it must have none.
    """

    def on_target(kind: type[Operation], angle: Any) -> Spelling:
        return [] if angle is None else [(kind(angle), (b,))]

    gates = [(CXGate(), (a, b)), *on_target(RZGate, first), *on_target(RXGate, turns[1])]
    if swaps:
        gates += [(CXGate(), (b, a)), *on_target(RXGate, turns[0])]
    return [*gates, *on_target(RZGate, second), (CXGate(), (a, b))]


def _turned_over(angle: Any, turn: Any, sign: int, a: int, b: int) -> Spelling:
    """Equal or opposite turns between equal rotations, as rotations about YY and ZZ between turns.

    Where XX has that ``sign``, the pair acts as one qubit that turns twice. Elsewhere the turns
    cancel.
    """
    x, z = _about_x_z_x(angle, turn)
    outside: Spelling = [(RXGate(x), (a,)), (RXGate(x if sign > 0 else -x), (b,))]
    yy = (angle - math.pi / 2) + z if sign > 0 else (math.pi / 2 - angle) - z
    inside = spelled((yy, None, (angle + math.pi / 2) - z), a, b)
    onto_y, back = ([(gate, (wire,)) for wire in (a, b)] for gate in (SdgGate(), SGate()))
    return [*outside, *onto_y, *inside, *back, *outside]


def _about_x_z_x(about_z: Any, about_x: Any) -> tuple[Any, Any]:
    """x and z such that rz(about_z) rx(2 about_x) rz(about_z) is rx(2x) rz(π - 2z) rx(2x).

    The usual formula divides by zero at some angles. This one has no division, and the tangent of
    a float is finite. Where the tangent jumps, both results jump with it.
    """
    latitude = (math.pi / 2 + _OFF_THE_JUMP) - about_x
    slope = np.tan(latitude)
    x = (math.pi / 2 - np.arctan(slope * np.cos(about_z))) / 2
    side = np.cos(latitude - np.arctan(slope))  # 1 or -1
    return x, side * np.arccos(np.cos(about_x) * np.sin(about_z))
