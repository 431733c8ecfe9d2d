"""Scheduling one circuit as late as possible on many placements at once."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..device.calibration import DIRECTED_GATES, Calibration, Floats, Ints, is_readout
from .compact import CompactCircuit, Delay

_NOMINAL_DT = 2e-9 / 9
# Sums of durations round differently along different paths; a gap this small is no gap.
_ROUNDING = 1e-13


class Waits(NamedTuple):
    """When each qubit waits, in seconds before the end of the circuit, as (wait, placement)."""

    segments: Ints  # the segment that each wait opens, by qubit and then latest first
    qubits: Ints
    until: Floats
    length: Floats
    begun: Floats  # (qubit, placement): when its first gate or step starts
    # 1 where the gate before was turned round, which leaves the qubit a Hadamard gate short of
    # its state until the wait is over. One column serves if no gate is.
    turned: Floats


class _Layer(NamedTuple):
    """Steps that depend only on later layers. Each row lists what follows one step."""

    steps: slice
    next_steps: Ints
    segments: Ints


@dataclass(frozen=True, eq=False)
class Timeline:
    """The order of a circuit's steps, which are numbered here by layer, last layer first.

    One more step stands for the end of the circuit, and one more segment for a link that
    takes no time.
    """

    wire: Ints
    source: Ints  # per segment: the step that starts it
    sink: Ints  # per segment: the step that ends it
    waiting: Ints  # the segments in which a qubit that has left its ground state can wait
    opening: Ints  # per qubit: the last segment at whose start it is still in its ground state
    gate_counts: dict[str, Floats]
    delays: list[Delay]
    timed_steps: dict[str, tuple[Ints, Ints, Floats]]  # name: steps, their qubits, their repeats
    layers: list[_Layer]
    num_steps: int

    @classmethod
    def of(cls, compact_circuit: CompactCircuit) -> Timeline:
        steps, end = compact_circuit.steps, len(compact_circuit.steps)
        source, sink = [end] * len(compact_circuit.wire), [end] * len(compact_circuit.wire)
        followers: list[list[tuple[int, int]]] = [[] for _ in steps]
        for earlier, later in compact_circuit.classical_links:
            followers[earlier].append((later, len(sink)))
        depth = [0] * (end + 1)
        by_depth: dict[int, list[int]] = {}
        timed: dict[str, list[int]] = {}
        for index in range(end - 1, -1, -1):
            step, after = steps[index], followers[index]
            for segment, before in enumerate(step.inputs, step.first_output):
                after.append((sink[segment], segment))
                source[segment] = sink[before] = index
            depth[index] = 1 + max([depth[later] for later, _ in after])
            by_depth.setdefault(depth[index], []).append(index)
            if is_readout(step.name) or (len(step.qubits) == 2 and step.name != "barrier"):
                timed.setdefault(step.name, []).append(index)

        number = np.full(end + 1, end)
        number[[index for layer in by_depth.values() for index in layer]] = np.arange(end)
        waiting = np.flatnonzero(compact_circuit.begun)[::-1]
        opening, unbegun = (
            np.zeros(compact_circuit.num_qubits, np.intp),
            np.flatnonzero(~compact_circuit.begun),
        )
        np.maximum.at(opening, compact_circuit.wire[unbegun], unbegun)
        return cls(
            opening=opening,
            wire=compact_circuit.wire,
            source=number[source],
            sink=number[sink],
            waiting=waiting[np.argsort(compact_circuit.wire[waiting], kind="stable")],
            gate_counts=dict(
                zip(compact_circuit.gate_names, compact_circuit.gate_counts, strict=True)
            ),
            delays=compact_circuit.delays,
            timed_steps={
                name: (
                    number[indices],
                    np.array([steps[index].qubits for index in indices]),
                    np.array([steps[index].repeats for index in indices]),
                )
                for name, indices in timed.items()
            },
            layers=_layers(list(by_depth.values()), followers, number.tolist()),
            num_steps=end,
        )

    def waits(self, calibration: Calibration, placements: Ints) -> Waits:
        """Schedule the circuit on each row of ``placements``."""
        physical = np.ascontiguousarray(placements.T)
        runs = np.zeros((len(self.wire) + 1, len(placements)))
        for name, counts in self.gate_counts.items():
            duration = calibration.on_qubits(name).duration
            if duration.any():
                runs[:-1] += counts[:, None] * duration[physical][self.wire]
        busy = runs.copy() if self.delays else runs
        for segment, pause, in_samples in self.delays:
            busy[segment] += pause * ((calibration.dt or _NOMINAL_DT) if in_samples else 1.0)

        durations = np.zeros((self.num_steps + 1, len(placements)))
        turned = np.zeros((self.num_steps + 1, len(placements) if calibration.backward else 1))
        for name, (steps, qubits, repeats) in self.timed_steps.items():
            if qubits.shape[1] == 2:
                arcs = calibration.arc_index[physical[qubits[:, 0]], physical[qubits[:, 1]]]
                if calibration.backward and name in DIRECTED_GATES:
                    turned[steps] = calibration.is_backward[arcs]
                durations[steps] = calibration.on_arcs(name).duration[arcs] * repeats[:, None]
            else:
                duration = calibration.on_qubits(name).duration
                durations[steps] = duration[physical[qubits[:, 0]]] * repeats[:, None]

        starts = durations.copy()
        for layer in self.layers:
            starts[layer.steps] += (starts[layer.next_steps] + busy[layer.segments]).max(axis=0)

        until = starts[self.sink[self.waiting]] + runs[self.waiting]
        source = self.source[self.waiting]
        length = starts[source] - durations[source] - until
        length[length < _ROUNDING] = 0
        begun = starts[self.sink[self.opening]] + runs[self.opening]
        return Waits(self.waiting, self.wire[self.waiting], until, length, begun, turned[source])


def _layers(
    by_depth: list[list[int]], followers: list[list[tuple[int, int]]], number: list[int]
) -> list[_Layer]:
    layers, start = [], 0
    for indices in by_depth:
        rows = [followers[index] for index in indices]
        # A step with fewer followers repeats its last, which leaves the maximum as it is.
        columns = [
            [row[column] if column < len(row) else row[-1] for row in rows]
            for column in range(max(map(len, rows)))
        ]
        next_steps = np.array([[number[step] for step, _ in column] for column in columns])
        segments = np.array([[segment for _, segment in column] for column in columns])
        layers.append(_Layer(slice(start, start + len(rows)), next_steps, segments))
        start += len(rows)
    return layers
