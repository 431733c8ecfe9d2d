"""The cost of a structure under noise, and its gradient by the adjoint method.

At this size the time goes into calling NumPy, not into arithmetic. So all segments are multiplied
out at once, in stacks, and each step then touches the state as one 16 × 16 matrix.
"""

from functools import cache, lru_cache
from itertools import accumulate, islice

import numpy as np

from .channels import ROTATIONS, ideal_terms
from .noise_model import NoiseModel
from .structure import Segment, Structure, Word
from .tasks import Task


class Simulation:
    """A structure, scheduled under a noise model, as a function of its angles.

    Attributes:
        angles: The structure's own angles: those of the segments, then those of the steps.
    """

    def __init__(self, structure: Structure, noise: NoiseModel, task: Task) -> None:
        self._structure = structure
        self._initial = task.initial(noise, structure.start)
        self._loss = task.loss(noise, structure.end)

        segments = list(zip(structure.wires, structure.segments, strict=True))
        factors = [_factors(noise, qubit, segment.word) for qubit, segment in segments]
        depth = max(len(terms) for terms in factors)
        # Factor s of segment r is the sum of terms[s, r] times (1, cos, sin) of its angle.
        terms = np.zeros((depth, len(segments), 3, 4, 4))
        terms[:, :, 0] = np.eye(4)
        for r, own in enumerate(factors):
            terms[: len(own), r] = own
        waits = structure.waits(noise)
        idles = [noise.idle(qubit, wait) for (qubit, _), wait in zip(segments, waits, strict=True)]
        terms[0] = terms[0] @ np.array(idles)[:, None]
        self._segment_terms = terms.reshape(-1, 3, 16)
        self._segment_shape = depth, len(segments), 4, 4
        self._slots = np.array(
            [
                s * len(segments) + r
                for r, (_, segment) in enumerate(segments)
                for s in range(len(segment.angles))
            ],
            dtype=int,
        )

        steps = structure.steps
        gates = [noise.gates[b.name, b.wires].noise @ ideal_terms(b.name) for b in steps]
        self._gate_terms = np.reshape(gates, (-1, 3, 256))
        self._fixed_gates = self._gate_terms[:, 0].reshape(-1, 16, 16)
        self._turning = [i for i, step in enumerate(steps) if step.name in ROTATIONS]
        self.angles = np.array(
            [angle for _, segment in segments for angle in segment.angles]
            + [steps[i].angle for i in self._turning]
        )

        count = noise.num_qubits
        acted = [(), *(step.wires for step in steps), *((q,) for q in range(count)), ()]
        self._orders = [_reorder(count, *acted[i : i + 2]) for i in range(len(acted) - 1)]

    def structure_at(self, angles: np.ndarray) -> Structure:
        """The structure with other angles."""
        values = iter(angles.tolist())
        steps, segments = list(self._structure.steps), self._structure.segments
        segments = tuple(Segment(word, tuple(islice(values, len(old)))) for word, old in segments)
        for i in self._turning:
            steps[i] = steps[i]._replace(angle=next(values))
        return self._structure._replace(steps=tuple(steps), segments=segments)

    def outputs(self) -> np.ndarray:
        """The Pauli vectors that come out, at the structure's own angles."""
        segment_harmonics, gate_harmonics = self._harmonics(self.angles)
        segments = _prefixes(self._segment_factors(segment_harmonics))[-1]
        return self._forward(self._matrices(segments, self._gates(gate_harmonics))[0])

    def cost(self) -> float:
        """The cost at the structure's own angles."""
        return self._loss(self.outputs())[0]

    def cost_and_gradient(self, angles: np.ndarray) -> tuple[float, np.ndarray]:
        """The cost at these angles, and its derivative by each."""
        segment_harmonics, gate_harmonics = self._harmonics(angles)
        factors = self._segment_factors(segment_harmonics)
        prefixes = _prefixes(factors)
        segments, gates = prefixes[-1], self._gates(gate_harmonics)
        matrices, pairs = self._matrices(segments, gates)
        states: list[np.ndarray] = []
        cost, pull = self._loss(self._forward(matrices, states))

        # Each by_x is the derivative of the cost by the entries of x.
        count = len(gates)
        by_matrix = self._backward(matrices, states, pull)
        by_step = np.array(by_matrix[:count]).reshape(-1, 16, 16)
        by_pair = (gates.transpose(0, 2, 1) @ by_step).reshape(-1, 4, 4, 4, 4)
        by_pair = by_pair.transpose(0, 1, 3, 2, 4).reshape(-1, 16, 16)
        first, second = segments[0 : 2 * count : 2], segments[1 : 2 * count : 2]
        by_segment = np.empty_like(segments)
        by_segment[0 : 2 * count : 2] = (second.reshape(-1, 1, 16) @ by_pair).reshape(-1, 4, 4)
        by_segment[1 : 2 * count : 2] = (by_pair @ first.reshape(-1, 16, 1)).reshape(-1, 4, 4)
        by_segment[2 * count :] = by_matrix[count:]

        by_factor = np.empty_like(factors)
        for s in range(len(factors) - 1, 0, -1):
            by_factor[s] = by_segment @ prefixes[s - 1].transpose(0, 2, 1)
            by_segment = factors[s].transpose(0, 2, 1) @ by_segment
        by_factor[0] = by_segment
        gradient = _by_angle(self._segment_terms, segment_harmonics, by_factor)[self._slots]
        if self._turning:
            by_gate = by_step @ pairs.transpose(0, 2, 1)
            turning = _by_angle(self._gate_terms, gate_harmonics, by_gate)[self._turning]
            gradient = np.concatenate([gradient, turning])
        return cost, gradient

    def _harmonics(self, angles: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """(1, cos, sin) for every factor of every segment, and for every two-qubit gate."""
        split = len(self._segment_terms)
        padded = np.zeros(split + len(self._gate_terms))
        padded[self._slots] = angles[: len(self._slots)]
        if self._turning:
            padded[split:][self._turning] = angles[len(self._slots) :]
        harmonics = np.ones((len(padded), 1, 3))
        harmonics[:, 0, 1], harmonics[:, 0, 2] = np.cos(padded), np.sin(padded)
        return harmonics[:split], harmonics[split:]

    def _segment_factors(self, harmonics: np.ndarray) -> np.ndarray:
        return (harmonics @ self._segment_terms).reshape(self._segment_shape)

    def _gates(self, harmonics: np.ndarray) -> np.ndarray:
        if not self._turning:
            return self._fixed_gates
        return (harmonics @ self._gate_terms).reshape(-1, 16, 16)

    @staticmethod
    def _matrices(segments: np.ndarray, gates: np.ndarray) -> tuple[list[np.ndarray], np.ndarray]:
        """What acts on the state in turn, and each step's two segments as one matrix."""
        inner = 2 * len(gates)
        first, second = segments[0:inner:2], segments[1:inner:2]
        pairs = (second[:, :, None, :, None] * first[:, None, :, None, :]).reshape(-1, 16, 16)
        return [*(gates @ pairs), *segments[inner:]], pairs

    def _forward(
        self, matrices: list[np.ndarray], states: list[np.ndarray] | None = None
    ) -> np.ndarray:
        state, shape = self._initial, self._initial.shape
        for matrix, (order, _) in zip(matrices, self._orders, strict=False):
            state = state.take(order, axis=0).reshape(len(matrix), -1)
            if states is not None:
                states.append(state)
            state = matrix.dot(state).reshape(shape)
        return state.take(self._orders[-1][0], axis=0)

    def _backward(
        self, matrices: list[np.ndarray], states: list[np.ndarray], pull: np.ndarray
    ) -> list[np.ndarray]:
        shape, by_matrix = pull.shape, []
        for i in range(len(matrices) - 1, -1, -1):
            pull = pull.take(self._orders[i + 1][1], axis=0).reshape(states[i].shape)
            by_matrix.append(pull.dot(states[i].T))
            pull = matrices[i].T.dot(pull).reshape(shape)
        return by_matrix[::-1]


def _prefixes(factors: np.ndarray) -> list[np.ndarray]:
    return list(accumulate(factors, lambda product, factor: factor @ product))


def _by_angle(terms: np.ndarray, harmonics: np.ndarray, by_matrix: np.ndarray) -> np.ndarray:
    by_harmonic = terms @ by_matrix.reshape(len(terms), -1, 1)
    return by_harmonic[:, 2, 0] * harmonics[:, 0, 1] - by_harmonic[:, 1, 0] * harmonics[:, 0, 2]


@lru_cache(maxsize=4096)
def _factors(noise: NoiseModel, qubit: int, word: Word) -> np.ndarray:
    """A segment's terms, one factor for each rotation with the fixed gates folded in."""
    factors: list[np.ndarray] = []
    fixed = np.eye(4)
    for name in word:
        terms = noise.gates[name, (qubit,)].noise @ ideal_terms(name)
        if name in ROTATIONS:
            factors.append(terms @ fixed)
            fixed = np.eye(4)
        else:
            fixed = terms[0] @ fixed
    factors = factors or [ideal_terms("id")]
    factors[-1] = fixed @ factors[-1]
    return np.array(factors)


@cache
def _reorder(
    count: int, old: tuple[int, ...], new: tuple[int, ...]
) -> tuple[np.ndarray, np.ndarray]:
    """Row indices from a state with the qubits ``old`` in front to one with ``new``, and back."""
    before, after = (
        [*reversed(front), *(q for q in reversed(range(count)) if q not in front)]
        for front in (old, new)
    )
    rows = np.arange(4**count).reshape((4,) * count)
    order = rows.transpose([before.index(qubit) for qubit in after]).ravel()
    return order, np.argsort(order)
