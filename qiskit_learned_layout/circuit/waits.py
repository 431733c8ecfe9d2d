"""When each wire waits, and which of its waits gather one phase.

A *wait* lasts from one operation to the next, through any barriers and delays. A steady turn about
Z adds up over the waits of a *phase group*: those with nothing between them but gates that keep Z,
as ``rz`` and ``cz`` do, or reverse it, as ``x`` does. So an echo cancels itself.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import rustworkx as rx

from ..device.calibration import Calibration
from ..device.figures import DIRECTED_GATES, Flags, Floats, Ints
from .compact import PAUSES, CompactCircuit
from .schedule import Schedule

# Sums of durations round differently along different paths; a gap this small is no gap.
_ROUNDING = 1e-13
_DIAGONAL_GATES = ("cz", "cp", "cu1", "crz", "rzz", "cs")
_KEEPS_THE_AXIS = 0.99
# The shares of a wait before, between and after two X pulses.
_UNECHOED, _ECHOED, _ECHOED_EARLY = np.array([[1, 0, 0], [0.25, 0.5, 0.25], [0, 0.5, 0.5]])
# IBM's runtime leaves a wait alone that is no longer than its two pulses.
_PULSES_OF_ROOM = 2


class Waits(NamedTuple):
    """The waits by wire and then by time. Times are in seconds, with a column per placement."""

    wires: Ints
    segments: Ints  # in which each opens
    groups: Ints  # the segment in which the last wait of its phase group opens
    signs: Floats  # with which its phase adds to its group's
    flipped: Flags  # whether it lies between the two pulses that decoupling adds
    start: Floats
    length: Floats
    # 1 where the gate before was turned round, which leaves the qubit a Hadamard gate short of
    # its state until the wait is over. One column serves if no gate is.
    turned: Floats
    begun: Floats  # per wire, not per wait: when its first operation starts

    def only(self, rows: Ints) -> Waits:
        return Waits._make([*(field[rows] for field in self[:-1]), self.begun])


@dataclass(frozen=True, eq=False)
class Gaps:
    """Where a circuit's wires can wait once they have left their ground state, on any layout."""

    circuit: CompactCircuit
    first: Ints  # the segment in which each gap opens, by wire and then by time
    last: Ints
    groups: Ints
    signs: Floats
    ground: Ints  # per wire: the last segment at whose start it is still in its ground state

    @classmethod
    def of(cls, circuit: CompactCircuit, *, joined: bool = True) -> Gaps:
        """Unless ``joined``, every segment is a wait and a phase group of its own."""
        ground, unbegun = np.zeros(circuit.num_qubits, np.intp), np.flatnonzero(~circuit.begun)
        np.maximum.at(ground, circuit.wire[unbegun], unbegun)
        segments = circuit.in_order[circuit.begun[circuit.in_order]]
        if not joined or not len(segments):
            return cls(circuit, segments, segments, segments, np.ones(len(segments)), ground)
        before = circuit.previous[segments]
        follows = circuit.begun[before]
        opens = ~(follows & circuit.after_pause[segments] & ~circuit.has_gates[before])
        first, last = segments[opens], segments[np.roll(opens, -1)]
        passes = follows[opens] & circuit.started_by(*PAUSES, *_DIAGONAL_GATES)[first]
        carried = passes * _carried_by_gates(circuit)[before[opens]]
        starts_group = carried == 0
        groups = first[np.roll(starts_group, -1)][starts_group.cumsum() - 1]
        return cls(circuit, first, last, groups, np.where(carried < 0, -1.0, 1.0).cumprod(), ground)

    def waits(self, schedule: Schedule, calibration: Calibration, placements: Ints) -> Waits:
        """The gaps in which some placement waits."""
        source = self.circuit.source[self.first]
        start = schedule.ends[source]
        length = schedule.gate_starts[self.last] - start
        length[length < _ROUNDING] = 0
        turned = np.zeros((len(schedule.ends), len(placements) if calibration.backward else 1))
        if calibration.backward:
            for name in self.circuit.operations.keys() & {*DIRECTED_GATES}:
                steps, wires, _ = self.circuit.operations[name]
                arcs = calibration.arc_index[placements.T[wires[:, 0]], placements.T[wires[:, 1]]]
                turned[steps] = calibration.is_backward[arcs]
        return Waits(
            wires=self.circuit.wire[self.first],
            segments=self.first,
            groups=self.groups,
            signs=self.signs,
            flipped=np.zeros(len(start), dtype=bool),
            start=start,
            length=length,
            # A group of several waits takes its sensitivity from the last, which no turn reaches.
            turned=turned[source] * (self.groups == self.first)[:, None],
            begun=schedule.gate_starts[self.ground],
        ).only(np.flatnonzero(length.any(axis=1)))


def _carried_by_gates(circuit: CompactCircuit) -> Floats:
    """Per segment: 1 if its gates keep Z, -1 if they reverse it, and otherwise 0."""
    if circuit.rotations is None:
        return np.where(circuit.has_gates, 0.0, 1.0)
    kept = 2 * np.abs(circuit.rotations[:, 0, 0]) ** 2 - 1
    carried = np.sign(kept) * (np.abs(kept) > _KEEPS_THE_AXIS)
    return np.where(circuit.conditional & (carried < 0), 0.0, carried)


def echoed(waits: Waits, calibration: Calibration, placements: Ints, *, staggered: bool) -> Waits:
    """The waits with two X pulses in each that has room: three pieces each, the second flipped."""
    qubits = placements.T[waits.wires]
    has_room = (
        waits.length > _PULSES_OF_ROOM * calibration.on_qubits("x").duration[qubits] + _ROUNDING
    )
    early = _colours(calibration)[qubits] if staggered else np.zeros((1, 1), dtype=bool)
    shares = np.where(early[:, None], _ECHOED_EARLY[:, None], _ECHOED[:, None])
    length = waits.length[:, None] * np.where(has_room[:, None], shares, _UNECHOED[:, None])
    start = waits.start[:, None] + length.cumsum(axis=1) - length
    pieces = waits.only(np.repeat(np.arange(len(qubits)), 3))
    flipped = np.tile([False, True, False], len(qubits))
    pieces = pieces._replace(
        signs=np.where(flipped, -pieces.signs, pieces.signs),
        flipped=flipped,
        start=start.reshape(pieces.start.shape),
        length=length.reshape(pieces.start.shape),
    )
    return pieces.only(np.flatnonzero(pieces.length.any(axis=1)))


@lru_cache(maxsize=16)
def _colours(calibration: Calibration) -> Flags:
    """The qubits whose pulses come early, so that neighbours' do not coincide."""
    graph = rx.PyGraph()
    graph.add_nodes_from(range(calibration.num_qubits))
    graph.extend_from_edge_list([(a, b) for a, b in calibration.edges.tolist()])
    colours = rx.two_color(graph) or rx.graph_greedy_color(graph)
    return np.array([colours[qubit] > 0 for qubit in range(calibration.num_qubits)], dtype=bool)
