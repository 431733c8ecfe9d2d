"""Quantum channels as Pauli transfer matrices, which are real and compose by multiplication.

As in ``qiskit.quantum_info.PTM``, the index runs over I, X, Y, Z, the first qubit's fastest.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from qiskit.quantum_info import pauli_basis

_PAULIS = {2**n: pauli_basis(n).to_matrix(array=True) for n in (1, 2)}
IDENTITY = np.eye(4)


class Channel(NamedTuple):
    """What happens to one or two qubits; ``ideal`` is the gate that was meant, if any."""

    qubits: tuple[int, ...]
    matrix: np.ndarray
    ideal: np.ndarray | None = None


class Readout(NamedTuple):
    """A measurement. ``misread`` is the chance of the wrong result from a 0, and from a 1."""

    qubits: tuple[int]
    clbit: int
    misread: tuple[float, float]


NoisyStep = Channel | Readout


def unitary(matrix: np.ndarray) -> np.ndarray:
    """The channel of a gate on one or two qubits."""
    paulis = _PAULIS[len(matrix)]
    turned = (matrix @ paulis @ matrix.conj().T).reshape(len(paulis), -1)
    return (paulis.reshape(len(paulis), -1).conj() @ turned.T).real / len(matrix)


def rotation(pauli: np.ndarray, angle: float) -> np.ndarray:
    """A rotation about a Pauli matrix."""
    return unitary(math.cos(angle / 2) * np.eye(len(pauli)) - 1j * math.sin(angle / 2) * pauli)


def relaxation(seconds: float, t1: float, t2: float, angle: float = 0.0) -> np.ndarray:
    """Decay toward 0 and dephasing, with a turn about Z."""
    excited, coherent = math.exp(-seconds / t1), math.exp(-seconds / t2)
    matrix = IDENTITY.copy()
    matrix[1, 1] = matrix[2, 2] = coherent * math.cos(angle)
    matrix[2, 1] = coherent * math.sin(angle)
    matrix[1, 2] = -matrix[2, 1]
    matrix[3, 0], matrix[3, 3] = 1 - excited, excited
    return matrix


@lru_cache(maxsize=4096)
def z_rotation(angle: float) -> np.ndarray:
    return relaxation(0.0, 1.0, 1.0, angle)


def reset(failure: float) -> np.ndarray:
    """Leave 0, or 1 with the chance ``failure``."""
    return np.outer([1, 0, 0, 1 - 2 * failure], IDENTITY[0])


def _controlled_phase(angle: float) -> np.ndarray:
    return unitary(np.diag([1, 1, 1, np.exp(1j * angle)]))


_CONSTANT = (_controlled_phase(0) + _controlled_phase(math.pi)) / 2
_COSINE = _controlled_phase(0) - _CONSTANT
_SINE = _controlled_phase(math.pi / 2) - _CONSTANT


@lru_cache(maxsize=4096)
def controlled_phase(angle: float) -> np.ndarray:
    """A phase on the state 11."""
    return _CONSTANT + math.cos(angle) * _COSINE + math.sin(angle) * _SINE


def side_by_side(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Two one-qubit channels as one. Several times quicker than ``np.kron``."""
    return (second[:, None, :, None] * first[None, :, None, :]).reshape(16, 16)


def swapped(matrix: np.ndarray) -> np.ndarray:
    """A two-qubit channel for its qubits in the other order."""
    return matrix.reshape(4, 4, 4, 4).transpose(1, 0, 3, 2).reshape(16, 16)


def mixed(matrix: np.ndarray, error: float) -> np.ndarray:
    """A two-qubit channel, followed by the depolarisation that has this average infidelity."""
    result = matrix * max(1 - 4 / 3 * error, 0.0)
    result[0] = matrix[0]
    return result


def depolarized(noise: np.ndarray, error: float) -> np.ndarray:
    """``noise``, with enough depolarisation added to reach an average gate infidelity."""
    size = len(noise)
    dimension = math.sqrt(size)
    wanted_trace = size * (1 - error * (dimension + 1) / dimension)
    survival = (wanted_trace - 1) / max(noise.trace() - 1, 1e-12)
    result = noise * min(max(survival, 0.0), 1.0)
    result[0] = noise[0]
    return result
