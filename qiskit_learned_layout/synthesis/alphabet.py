"""The gates that the search may use, and how a rotation of one qubit is spelled in them."""

from functools import cache
from itertools import pairwise, product

import numpy as np

from .channels import ROTATIONS, GateKey, depolarizing, ideal, ideal_terms, infidelity
from .noise_model import NoiseModel, NoisyGate
from .structure import Segment, Structure, Word

# Any rotation, while the search looks for the two-qubit gates.
EULER: Word = ("rz", "ry", "rz")

# Two pulses make any rotation. More can still pay, where a pulse is better than an idle cycle.
_MAX_PULSES = 6
# A pulse whose whole error is relaxation equals an idle, up to rounding.
_MARGIN = 1.001
_FIT_STARTS, _FIT_SWEEPS = 12, 5


class Alphabet:
    """The part of a noise model's gates that the search uses.

    Attributes:
        noise: The model with those gates only.
        prefers_pulses: By qubit, whether a pulse does less harm than idling for as long.
        filled: A model in which such a qubit's waits cost what the pulses to fill them will.
        relaxed: Like ``filled``, but any rotation is `EULER` and costs as much as one pulse.
        entanglers: The two-qubit gates.
        words: The segments that a qubit can have, by their number of noisy gates.
        universal: A word that spells any rotation.
        pulse: The gate that stands for the cost and the duration of a segment's noisy gates.
    """

    def __init__(self, noise: NoiseModel) -> None:
        qubits = range(noise.num_qubits)
        names = {name for name, _ in noise.gates}
        everywhere = {name for name in names if all((name, (q,)) in noise.gates for q in qubits)}
        if "sx" in everywhere:
            pulse = "sx"
            self.words = [[("rz", *("sx", "rz") * count)] for count in range(_MAX_PULSES + 1)]
            if "x" in everywhere:
                self.words[1].append(("rz", "x"))
            self.universal = self.words[2][0]
        elif axes := sorted(everywhere & {"rx", "ry"}):
            pulse = axes[0]
            self.words = [_alternating([*axes, "rz"], length) for length in range(4)]
            self.universal = ("rz", pulse, "rz")
        else:
            raise ValueError(
                f"Circuit learning needs sx, rx or ry on every qubit, and these qubits share only "
                f"{', '.join(sorted(everywhere))}. Use other qubits or another device."
            )
        self.pulse = pulse

        pairs = [key for key in noise.gates if len(key[1]) == 2]
        # Where a device has both kinds, it restricts the angles of its two-qubit rotation.
        fixed = [key for key in pairs if key[0] not in ROTATIONS]
        self.entanglers: list[GateKey] = [key for key in fixed or pairs if key[0] != "swap"]
        letters = {name for words in self.words for word in words for name in word}
        entanglers = {key: noise.gates[key] for key in self.entanglers}
        singles = {
            (name, (q,)): noise.gates[name, (q,)] for name in sorted(letters) for q in qubits
        }
        self.noise = NoiseModel.of(entanglers | singles, noise.qubits)

        self.prefers_pulses = [False] * noise.num_qubits
        filled = list(noise.qubits)
        for qubit in qubits:
            error, time = noise.infidelity(pulse, [qubit]), singles[pulse, (qubit,)].duration
            if time and infidelity(noise.idle(qubit, time)) > _MARGIN * error:
                self.prefers_pulses[qubit] = True
                generator = (depolarizing(2 * error) - np.eye(4)) / time
                filled[qubit] = filled[qubit]._replace(generator=generator)
        self.filled = NoiseModel.of(self.noise.gates, filled)
        turns: dict[GateKey, NoisyGate] = {("ry", (q,)): singles[pulse, (q,)] for q in qubits}
        self.relaxed = NoiseModel.of(entanglers | turns, filled)

    def length(self, word: Word) -> int:
        """Where ``word`` belongs in `words`."""
        free = "rz" if self.words[0] == [("rz",)] else None
        return min(sum(name != free for name in word), len(self.words) - 1)


def _alternating(names: list[str], length: int) -> list[Word]:
    words = product(names, repeat=length)
    return [word for word in words if all(a != b for a, b in pairwise(word))]


def rotation_of(segment: Segment) -> np.ndarray:
    """The Pauli-transfer matrix of a segment without noise."""
    matrix = np.eye(4)
    for name, angle in segment.gates():
        matrix = ideal(name, angle) @ matrix
    return matrix


def euler_segment(rotation: np.ndarray) -> Segment:
    """``rotation`` spelled exactly as `EULER`."""
    last = np.arctan2(rotation[2, 3], rotation[1, 3])
    rest = ideal("rz", -last) @ rotation
    angles = np.arctan2(rest[2, 1], rest[2, 2]), np.arctan2(rest[1, 3], rest[3, 3]), last
    return Segment(EULER, tuple(map(float, angles)))


def turned(structure: Structure, index: int, before: np.ndarray) -> Structure:
    """The structure with one more rotation at the start of a segment."""
    return structure.with_segments(
        {index: euler_segment(rotation_of(structure.segments[index]) @ before)}
    )


def nearest_segment(
    word: Word, rotation: np.ndarray, rng: np.random.Generator
) -> tuple[Segment, float]:
    """The angles that bring ``word`` nearest to ``rotation``, and the infidelity that is left.

    The overlap is a sinusoid in each angle, so each is set to its best value in turn. The random
    starts also vary which of several equal spellings is found; under noise they differ.
    """
    angles = rng.uniform(-np.pi, np.pi, (len(word), _FIT_STARTS))
    matrices = [_matrices(name, row) for name, row in zip(word, angles, strict=True)]
    whole = np.eye(4)[None]
    for _ in range(_FIT_SWEEPS):
        remaining = [rotation[None]]
        for matrix in matrices[:0:-1]:
            remaining.append(matrix.transpose(0, 2, 1) @ remaining[-1])
        whole = np.eye(4)[None]
        for i, name in enumerate(word):
            if name in ROTATIONS:
                wanted = (remaining[-1 - i] @ whole.transpose(0, 2, 1)).reshape(-1, 16)
                _, cosine, sine = _flat_terms(name) @ wanted.T
                angles[i] = np.arctan2(sine, cosine)
                matrices[i] = _matrices(name, angles[i])
            whole = matrices[i] @ whole
    errors = 1 - whole.reshape(-1, 16) @ rotation.ravel() / 4
    best = int(np.argmin(errors.round(6)))
    chosen = tuple(float(angles[i, best]) for i, name in enumerate(word) if name in ROTATIONS)
    return Segment(word, chosen), float(errors[best])


@cache
def _flat_terms(name: str) -> np.ndarray:
    return ideal_terms(name).reshape(3, 16)


def _matrices(name: str, angles: np.ndarray) -> np.ndarray:
    harmonics = np.array([np.ones_like(angles), np.cos(angles), np.sin(angles)])
    return (harmonics.T @ _flat_terms(name)).reshape(-1, 4, 4)
