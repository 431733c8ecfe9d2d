"""The second stage of the search: which native one-qubit gates go between the two-qubit ones."""

import numpy as np

from .alphabet import Alphabet, euler_segment, nearest_segment, rotation_of, turned
from .annealing import Annealer, Scored
from .channels import ideal
from .structure import Structure, WireGate

_TEMPERATURE = 0.002
_SHORTENING_TEMPERATURE = 0.005


class Speller:
    """Spells a skeleton's rotations in as few, or as well-placed, pulses as it can."""

    def __init__(self, alphabet: Alphabet, rng: np.random.Generator) -> None:
        self._alphabet, self._rng = alphabet, rng

    def shorten(self, skeleton: Structure, annealer: Annealer) -> Scored:
        """The native form of ``skeleton`` with the fewest pulses, on the slowest path above all.

        A rotation can pass through a two-qubit gate into the next segment, but only while that is
        long enough to take it. So each move spells several neighbours in full and cuts them anew.
        """
        return annealer.anneal(
            self._cut(skeleton, list(range(len(skeleton.segments))), annealer),
            self._opened,
            lambda opened, _: self._cut(*opened, annealer),
            _SHORTENING_TEMPERATURE,
            cooling=False,
        )

    def polish(self, structure: Structure, annealer: Annealer) -> Scored:
        """Fill the waits with pulses where those are better than idling, then anneal."""
        alphabet = self._alphabet
        current = annealer.descend(structure)
        for index, qubit in enumerate(structure.wires):
            if annealer.remaining > 0 and alphabet.prefers_pulses[qubit]:
                wait = current.structure.waits(alphabet.noise)[index]
                if room := int(wait / alphabet.noise.gates[alphabet.pulse, (qubit,)].duration):
                    length = self._length(current.structure, index) + room
                    longer = self._respelled(current.structure, index, length)
                    current = annealer.attempt(current, longer)
        return annealer.anneal(current, self._propose, annealer.descend, _TEMPERATURE)

    def _cut(self, structure: Structure, indices: list[int], annealer: Annealer) -> Scored:
        """Spell these segments in full, then drop the pulses that can go."""
        alphabet, qubits = self._alphabet, structure.wires
        rotations = {index: rotation_of(structure.segments[index]) for index in indices}
        whole = {
            i: nearest_segment(alphabet.universal, r, self._rng)[0] for i, r in rotations.items()
        }
        current = annealer.descend(structure.with_segments(whole), tolerance=1e-3)
        # Segments that hold others up go first, while the rest are still free to make up for them.
        waits = current.structure.waits(alphabet.noise)
        order = sorted(self._rng.permutation(indices).tolist(), key=lambda i: waits[i] > 0)
        full = alphabet.length(alphabet.universal)
        for length in range(full):
            for index in order:
                if annealer.remaining > 0 and self._length(current.structure, index) > length:
                    # Where a wait is no cheaper than a pulse, only several cuts together pay.
                    qubit = qubits[index]
                    pulse_error = alphabet.noise.infidelity(alphabet.pulse, [qubit])
                    slack = (full - length) * pulse_error * alphabet.prefers_pulses[qubit]
                    shorter = self._respelled(current.structure, index, length)
                    current = annealer.attempt(current, shorter, slack, tolerance=1e-3)
        return current

    def _opened(self, structure: Structure) -> tuple[Structure, list[int]]:
        """The segments around a gate or two in a row, some of which are turned round."""
        if not structure.steps:
            return structure, list(range(len(structure.segments)))
        positions = [int(self._rng.integers(len(structure.steps)))]
        qubit = structure.steps[positions[0]].wires[self._rng.integers(2)]
        following = structure.next_segment(positions[0] + 1, qubit) // 2
        if following < len(structure.steps) and self._rng.random() < 0.7:
            positions.append(following)
        indices = set()
        for position in positions:
            if self._rng.random() < 0.4:
                structure = self._reversed(structure, position)
            for index, qubit in enumerate(structure.steps[position].wires, start=2 * position):
                indices |= {index, structure.next_segment(position + 1, qubit)}
        return structure, sorted(indices)

    def _reversed(self, structure: Structure, position: int) -> Structure:
        """Exchange the control and the target of a CNOT, if the device has both."""
        name, wires, _ = structure.steps[position]
        if name != "cx" or (name, wires[::-1]) not in self._alphabet.noise.gates:
            return structure
        before = []
        for index, wire in enumerate(wires, start=2 * position):
            before.append(euler_segment(ideal("h") @ rotation_of(structure.segments[index])))
            structure = turned(structure, structure.next_segment(position + 1, wire), ideal("h"))
        return structure.spliced(
            position, position + 1, [WireGate(name, wires[::-1])], before[::-1]
        )

    def _propose(self, structure: Structure) -> Structure:
        """Spell a segment anew, and sometimes the next on its qubit too."""
        first = int(self._rng.integers(len(structure.segments)))
        indices = [first]
        if first < 2 * len(structure.steps) and self._rng.random() < 0.3:
            indices.append(structure.next_segment(first // 2 + 1, structure.wires[first]))
        for index in indices:
            change = int(self._rng.choice([-2, -1, -1, 0, 0, 1, 1, 2]))
            length = abs(self._length(structure, index) + change)
            structure = self._respelled(structure, index, length)
        return structure

    def _length(self, structure: Structure, index: int) -> int:
        return self._alphabet.length(structure.segments[index].word)

    def _respelled(self, structure: Structure, index: int, length: int) -> Structure:
        """The structure with ``length`` noisy gates in segment ``index``, as like it as can be."""
        words = self._alphabet.words[min(length, len(self._alphabet.words) - 1)]
        rotation = rotation_of(structure.segments[index])
        tried = self._rng.permutation(len(words))[:3]
        fits = [nearest_segment(words[i], rotation, self._rng) for i in tried]
        return structure.with_segments({index: min(fits, key=lambda fit: fit[1])[0]})
