"""Random changes to a structure's skeleton: its two-qubit gates and where its qubits lie."""

from collections.abc import Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from .alphabet import EULER, Alphabet, euler_segment, rotation_of, turned
from .channels import ROTATIONS, GateKey
from .structure import Segment, Structure, WireGate

T = TypeVar("T")


class FreeLayouts(NamedTuple):
    """Whether the search may choose where the task's qubits start, and where they end."""

    start: bool
    end: bool


class SkeletonMoves:
    """Proposes neighbours of a structure."""

    def __init__(self, alphabet: Alphabet, free: FreeLayouts, rng: np.random.Generator) -> None:
        self._alphabet, self._free, self._rng = alphabet, free, rng

    def propose(self, structure: Structure) -> Structure:
        """Change the two-qubit gates of a structure whose segments are all `EULER`."""
        moves = {self._shake: 1.0}
        if self._alphabet.entanglers:
            moves |= {self._insert: 1.5, self._insert_two: 1.0}
        if structure.steps:
            moves |= {self._remove: 2.5, self._remove_two: 1.0, self._rewire: 1.5}
            moves |= {self._relocate: 2.0}
        if any(self._free) and len(structure.end) > 1:
            moves |= {self._exchange_qubits: 1.5}
        odds = np.array(list(moves.values()))
        return list(moves)[self._rng.choice(len(moves), p=odds / odds.sum())](structure)

    def random(self, structure: Structure, count: int) -> Structure:
        """A structure with the same ends and ``count`` random gates."""
        structure = structure._replace(steps=(), segments=self._segments(len(structure.qubits)))
        for _ in range(count if self._alphabet.entanglers else 0):
            structure = self._insert(structure)
        return structure

    def _insert(self, structure: Structure) -> Structure:
        return self._inserted(structure, self._gap(structure), self._entangler())

    def _insert_two(self, structure: Structure) -> Structure:
        """Add a gate twice, which can be the identity, or else two gates side by side."""
        position, gate = self._gap(structure), self._entangler()
        if self._rng.random() < 0.5:
            structure = self._inserted(structure, position, gate)
            return self._inserted(structure, position, self._entangler())
        structure = self._inserted(structure, position, gate, spread=0.2)
        return self._inserted(structure, position, gate, spread=0.2)

    def _remove(self, structure: Structure) -> Structure:
        return _without(structure, self._position(structure))

    def _remove_two(self, structure: Structure) -> Structure:
        """Drop a gate and the next on the same pair, which may have undone it."""
        position = self._position(structure)
        pair = set(structure.steps[position].wires)
        structure = _without(structure, position)
        for later in range(position, len(structure.steps)):
            if set(structure.steps[later].wires) == pair:
                return _without(structure, later)
        return structure

    def _rewire(self, structure: Structure) -> Structure:
        position = self._position(structure)
        return self._inserted(_without(structure, position), position, self._entangler())

    def _relocate(self, structure: Structure) -> Structure:
        position = self._position(structure)
        name, wires, _ = structure.steps[position]
        structure = _without(structure, position)
        return self._inserted(structure, self._gap(structure), (name, wires))

    def _shake(self, structure: Structure) -> Structure:
        """Draw new angles for a stretch of the circuit, to leave a local minimum."""
        middle = int(self._rng.integers(len(structure.segments)))
        return structure.with_segments(dict(enumerate(self._segments(9), start=middle - 4)))

    def _exchange_qubits(self, structure: Structure) -> Structure:
        """Let two of the task's qubits trade places, and add or drop a gate to make up for it."""
        a, b = self._rng.choice(len(structure.end), 2, replace=False)
        both = self._free.start and (not self._free.end or self._rng.random() < 0.3)
        start, end = list(structure.start), list(structure.end)
        end[a], end[b] = end[b], end[a]
        if both:
            start[a], start[b] = start[b], start[a]
        structure = structure._replace(start=tuple(start), end=tuple(end))
        pair = {end[a], end[b]}
        on_pair = [i for i, step in enumerate(structure.steps) if set(step.wires) == pair]
        gates = [gate for gate in self._alphabet.entanglers if set(gate[1]) == pair]
        if both or not gates:
            return structure._replace(segments=self._segments(len(structure.segments)))
        if on_pair and self._rng.random() < 0.5:
            return _without(structure, on_pair[-1])
        return self._inserted(structure, len(structure.steps), self._pick(gates))

    def _inserted(
        self, structure: Structure, position: int, gate: GateKey, spread: float = np.pi
    ) -> Structure:
        """Add a gate in a random basis: the segments after it undo the new ones before it."""
        (name, wires), before = gate, self._segments(2, spread)
        for wire, segment in zip(wires, before, strict=True):
            structure = turned(
                structure, structure.next_segment(position, wire), rotation_of(segment).T
            )
        angle = float(self._rng.normal(0, 0.5)) if name in ROTATIONS else 0.0
        return structure.spliced(position, position, [WireGate(name, wires, angle)], before)

    def _segments(self, count: int, spread: float = np.pi) -> tuple[Segment, ...]:
        angles = self._rng.uniform(-spread, spread, (count, 3)).tolist()
        return tuple(Segment(EULER, tuple(row)) for row in angles)

    def _entangler(self) -> GateKey:
        return self._pick(self._alphabet.entanglers)

    def _position(self, structure: Structure) -> int:
        return int(self._rng.integers(len(structure.steps)))

    def _gap(self, structure: Structure) -> int:
        return int(self._rng.integers(len(structure.steps) + 1))

    def _pick(self, options: Sequence[T]) -> T:
        return options[int(self._rng.integers(len(options)))]


def relaxed(structure: Structure) -> Structure:
    """The structure with every segment spelled as `EULER`."""
    return structure._replace(
        segments=tuple(euler_segment(rotation_of(s)) for s in structure.segments)
    )


def _without(structure: Structure, position: int) -> Structure:
    """Drop a two-qubit gate and join the segments on either side of it."""
    for index, wire in enumerate(structure.steps[position].wires, start=2 * position):
        rotation = rotation_of(structure.segments[index])
        structure = turned(structure, structure.next_segment(position + 1, wire), rotation)
    return structure.spliced(position, position + 1)
