"""A circuit as the search sees it: two-qubit gates, and segments of one-qubit gates between."""

from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from qiskit import QuantumCircuit

from ..circuit.compact import CompactCircuit
from ..circuit.schedule import Timeline
from .channels import ROTATIONS, standard_gate
from .noise_model import NoiseModel

Word = tuple[str, ...]


class Segment(NamedTuple):
    """Consecutive gates on one qubit: their names, and an angle for each rotation."""

    word: Word = ()
    angles: tuple[float, ...] = ()

    def gates(self) -> Iterator[tuple[str, float]]:
        """Each gate's name and angle, which is 0 for a fixed gate."""
        angles = iter(self.angles)
        return ((name, next(angles) if name in ROTATIONS else 0.0) for name in self.word)


class WireGate(NamedTuple):
    """A gate on some wires. The steps of a structure are such gates on two wires."""

    name: str
    wires: tuple[int, ...]
    angle: float = 0.0


class Structure(NamedTuple):
    """A native circuit on a few qubits. Its wires are the qubits of their noise model.

    Attributes:
        steps: The two-qubit gates, in order.
        segments: The two before each step, then the last of each wire.
        start: The wire on which each of the task's qubits starts.
        end: The wire on which each ends.
        qubits: The physical qubit of each wire.
    """

    steps: tuple[WireGate, ...]
    segments: tuple[Segment, ...]
    start: tuple[int, ...]
    end: tuple[int, ...]
    qubits: tuple[int, ...]

    @classmethod
    def of(cls, native: QuantumCircuit, start: Sequence[int], end: Sequence[int]) -> "Structure":
        """A native circuit's gates, on the qubits that they, ``start`` and ``end`` name."""
        gates = [
            (item.name, [native.find_bit(q).index for q in item.qubits], [*map(float, item.params)])
            for item in native.data
            if item.name not in ("barrier", "measure", "delay")
        ]
        qubits = tuple(sorted({*start, *end}.union(*(on for _, on, _ in gates))))
        steps, segments, pending = [], [], [Segment()] * len(qubits)
        for name, on, angles in gates:
            wire, *other = wires = tuple(map(qubits.index, on))
            if other:
                steps.append(WireGate(name, wires, sum(angles)))
                segments += [pending[wire], pending[other[0]]]
                pending[wire] = pending[other[0]] = Segment()
            else:
                pending[wire] = Segment(
                    (*pending[wire].word, name), (*pending[wire].angles, *angles)
                )
        first, last = (tuple(map(qubits.index, at)) for at in (start, end))
        return cls(tuple(steps), (*segments, *pending), first, last, qubits)

    @property
    def layout(self) -> list[int]:
        """The physical qubit on which each of the task's qubits starts."""
        return [self.qubits[wire] for wire in self.start]

    @property
    def final_layout(self) -> list[int]:
        """The physical qubit on which each of the task's qubits ends."""
        return [self.qubits[wire] for wire in self.end]

    @property
    def wires(self) -> list[int]:
        """The wire of each segment."""
        return [*(wire for step in self.steps for wire in step.wires), *range(len(self.qubits))]

    def with_segments(self, changed: Mapping[int, Segment]) -> "Structure":
        """This structure with other segments at some indices."""
        segments = tuple(changed.get(index, old) for index, old in enumerate(self.segments))
        return self._replace(segments=segments)

    def spliced(
        self,
        first: int,
        last: int,
        steps: Sequence[WireGate] = (),
        before: Sequence[Segment] = (),
    ) -> "Structure":
        """This structure with other steps, and segments before them, in place of ``first:last``."""
        return self._replace(
            steps=(*self.steps[:first], *steps, *self.steps[last:]),
            segments=(*self.segments[: 2 * first], *before, *self.segments[2 * last :]),
        )

    def next_segment(self, position: int, wire: int) -> int:
        """The index of the first segment on ``wire`` from step ``position`` on."""
        return self.wires.index(wire, 2 * position)

    def waits(self, model: NoiseModel) -> list[float]:
        """How long each segment's wire idles before it, when every gate is as late as it can be."""
        timeline, order = _timeline(len(self.qubits), tuple(step.wires for step in self.steps))
        lasting = [model.gates[name, wires].duration for name, wires, _ in self.steps]
        gates = np.zeros(len(order) + 1)
        gates[order] = [
            sum(model.gates[name, (wire,)].duration for name in segment.word)
            for wire, segment in zip(self.wires, self.segments, strict=True)
        ]
        times = timeline.timed(np.array([*lasting, 0.0])[:, None], gates[:, None], np.zeros(1))
        source = timeline.circuit.source
        waits = times.gate_starts[:, 0] - np.where(source < 0, 0, times.ends[source, 0])
        return waits[order].round(9).tolist()

    def circuit(self) -> QuantumCircuit:
        """The gates, with a qubit for each wire."""
        circuit = QuantumCircuit(len(self.qubits))
        for index, (wire, segment) in enumerate(zip(self.wires, self.segments, strict=True)):
            gates = [WireGate(name, (wire,), angle) for name, angle in segment.gates()]
            gates += self.steps[index // 2 : (index + 1) // 2]  # after its second segment
            for name, wires, angle in gates:
                circuit.append(standard_gate(name, (angle + np.pi) % (2 * np.pi) - np.pi), wires)
        return circuit


@lru_cache(maxsize=1024)
def _timeline(width: int, pairs: tuple[tuple[int, ...], ...]) -> tuple[Timeline, np.ndarray]:
    """The timeline of some two-qubit gates, and its number for each segment of a structure."""
    circuit = QuantumCircuit(width)
    for pair in pairs:
        circuit.cz(*pair)
    compact = CompactCircuit.of(circuit)
    return Timeline.of(compact), np.append(compact.previous[width:], compact.last_segment)
