"""Scheduling one circuit as late as possible, as IBM does, on many placements at once."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from qiskit import QuantumCircuit

from ..device.calibration import Calibration
from ..device.figures import Floats, Ints
from .compact import CompactCircuit

_NOMINAL_DT = 2e-9 / 9


class Schedule(NamedTuple):
    """Times in seconds from the start of the circuit, with a column for each placement."""

    starts: Floats  # per step, and one more row for the end of the circuit
    ends: Floats
    gate_starts: Floats  # per segment: of its one-qubit gates, which last until its sink starts

    @property
    def duration(self) -> Floats:
        return self.starts[-1]


class _Layer(NamedTuple):
    """Steps that depend only on later layers. Each column lists what follows one step."""

    rows: slice
    next_rows: Ints
    segments: Ints


@dataclass(frozen=True, eq=False)
class Timeline:
    """The order of a circuit's steps, in layers that can each be scheduled at once."""

    circuit: CompactCircuit
    row: Ints  # per step: its place among the layers, last layer first; and the end's
    layers: list[_Layer]

    @classmethod
    def of(cls, circuit: CompactCircuit) -> Timeline:
        # A link leads from a step to one that follows it, through a segment. A classical link
        # goes through one more segment, which takes no time.
        classical = np.array(circuit.classical_links, dtype=np.intp).reshape(-1, 2)
        outputs = np.arange(circuit.num_qubits, len(circuit.wire))
        earlier = np.concatenate([circuit.source[outputs], classical[:, 0]])
        later = np.concatenate([circuit.sink[outputs], classical[:, 1]])
        segments = np.concatenate([outputs, np.full(len(classical), len(circuit.wire))])
        order = np.argsort(earlier, kind="stable")
        earlier, later, segments = earlier[order], later[order], segments[order]

        count = len(circuit.step_names)
        depth = [0] * (count + 1)
        for step, follower in zip(earlier[::-1].tolist(), later[::-1].tolist(), strict=True):
            if depth[follower] >= depth[step]:
                depth[step] = depth[follower] + 1
        # The end of the circuit has depth 0, and so row 0.
        steps = np.argsort(depth, kind="stable")
        row = np.argsort(steps)
        bounds = np.bincount(depth).cumsum()
        links = np.bincount(earlier, minlength=count + 1)
        first, last = (links.cumsum() - links)[steps], (links.cumsum() - 1)[steps]
        widths = np.maximum.reduceat(links[steps], bounds[:-1]).tolist() if count else []

        def followers(rows: slice, width: int) -> tuple[Ints, Ints]:
            # A step with fewer followers repeats its last, which leaves the maximum as it is.
            chosen = np.minimum(first[rows] + np.arange(width)[:, None], last[rows])
            return row[later[chosen]], segments[chosen]

        layers, usual = [], followers(slice(None), 2 * bool(count))
        for start, end, width in zip(bounds.tolist(), bounds[1:].tolist(), widths, strict=False):
            rows = slice(start, end)
            found = (usual[0][:, rows], usual[1][:, rows]) if width <= 2 else followers(rows, width)
            layers.append(_Layer(rows, *found))
        return cls(circuit, row, layers)

    def schedule(self, calibration: Calibration, placements: Ints) -> Schedule:
        """Schedule the circuit on each row of ``placements``."""
        circuit, physical = self.circuit, np.ascontiguousarray(placements.T)
        gates = np.zeros((len(circuit.wire) + 1, len(placements)))
        for name, counts in zip(circuit.gate_names, circuit.gate_counts, strict=True):
            seconds = calibration.on_qubits(name).duration
            if seconds.any():
                gates[:-1] += counts[:, None] * seconds[physical][circuit.wire]
        delays = np.zeros(len(gates))
        if circuit.delays:
            segments, lengths, in_samples = map(np.array, zip(*circuit.delays, strict=True))
            delays[segments] = lengths * np.where(in_samples, calibration.dt or _NOMINAL_DT, 1.0)
        lasting = np.zeros((len(self.row), len(placements)))
        for name, (steps, wires, repeats) in circuit.operations.items():
            if wires.shape[1] == 2:
                arcs = calibration.arc_index[physical[wires[:, 0]], physical[wires[:, 1]]]
                seconds = calibration.on_arcs(name).duration[arcs]
            else:
                seconds = calibration.on_qubits(name).duration[physical[wires[:, 0]]]
            lasting[steps] = seconds * repeats[:, None]
        return self.timed(lasting, gates, delays)

    def timed(self, lasting: Floats, gates: Floats, delays: Floats) -> Schedule:
        """The schedule for the seconds that each step, each segment's gates and its delay last.

        Each array has one more row, of zeros, and the first two a column for each placement.
        """
        circuit = self.circuit
        busy = gates + delays[:, None] if delays.any() else gates
        left = np.empty_like(lasting)  # from a step's start to the end of the circuit
        left[self.row] = lasting
        for rows, next_rows, segments in self.layers:
            after = left.take(next_rows, axis=0)
            after += busy.take(segments, axis=0)
            left[rows] += np.maximum.reduce(after)
        left = left[self.row]
        first = slice(circuit.num_qubits)
        starts = (left[circuit.sink[first]] + busy[first]).max(axis=0, initial=0.0) - left
        return Schedule(starts, starts + lasting, starts[circuit.sink] - gates[:-1])


def duration(placed: QuantumCircuit, calibration: Calibration) -> float:
    """The seconds that a circuit on physical qubits lasts, with each branch at its mean."""
    timeline = Timeline.of(CompactCircuit.of(placed))
    return float(timeline.schedule(calibration, np.arange(placed.num_qubits)[None]).duration[0])
