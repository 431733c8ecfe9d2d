"""Taking a gate apart into a Clifford and as few Pauli rotations as can be found.

Qiskit's init stage joins neighbouring gates into one unitary. The usual decomposition of that has
fifteen angles, even if it was made from two rotations. But a two-qubit unitary is also a rotation
of six-dimensional space, in which each Pauli rotation turns one coordinate plane and each Clifford
permutes the axes. So we undo plane rotations, each time the one that leaves the most zeros.
"""

from __future__ import annotations

from functools import cache, lru_cache
from itertools import combinations, product
from typing import Any, NamedTuple

import numpy as np
import stim
from qiskit.quantum_info import Pauli

from ...circuit.compact import PAULIS, Matrices
from ...device.calibration import Floats
from ..swaps.weyl import TOLERANCE
from .words import Word, word_for

_Y = PAULIS[2]
# The unitary U acts on these antisymmetric matrices as A → U A Uᵀ, and that action is real.
_AXES = np.array(
    [np.kron(_Y, pauli @ _Y) for pauli in PAULIS[1:]]
    + [1j * np.kron(pauli @ _Y, _Y) for pauli in PAULIS[1:]]
)
_PLANES = np.array([*combinations(range(6), 2)])
_MOST_ROTATIONS = 12


class Factors(NamedTuple):
    """A gate as a Clifford, then rotations exp(-i angle P / 2), and a phase.

    Each P has a letter for each of the gate's qubits, the first on the left.
    """

    clifford: Word | None
    rotations: tuple[tuple[str, Any], ...]
    phase: Any


def factored(matrix: Matrices) -> Factors | None:
    """The factors of a unitary on one or two qubits, or None if it has no structure to gain by."""
    return _factored(matrix.tobytes(), len(matrix))


@lru_cache(maxsize=4096)
def _factored(content: bytes, size: int) -> Factors | None:
    matrix = np.frombuffer(content, dtype=complex).reshape(size, size)
    turn = _as_rotation(matrix if size == 4 else np.kron(PAULIS[0], matrix))
    rotations: list[tuple[str, float]] = []
    while np.count_nonzero(is_zero := np.abs(turn) < TOLERANCE) < 30:
        found = _best_plane(turn, is_zero) if is_zero.any() else None
        if found is None or len(rotations) == _MOST_ROTATIONS:
            return None
        plane, angle, rows = found
        turn[_PLANES[plane]] = rows
        letters, sign, pauli = _generators()[plane]
        rotations.append((letters[: size // 2], sign * angle))
        half = sign * angle / 2
        matrix = np.cos(half) * matrix + 1j * np.sin(half) * pauli[:size, :size] @ matrix
    key = turn.round().astype(np.int8).tobytes(), size
    if key not in _WORDS:
        _WORDS[key] = word_for(stim.Tableau.from_unitary_matrix(matrix, endian="little"))
    overlap = np.vdot(_WORDS[key].matrix, matrix) / size
    if np.abs(matrix - overlap * _WORDS[key].matrix).max() > 10 * TOLERANCE:
        return None
    return Factors(_WORDS[key], tuple(rotations[::-1]), float(np.angle(overlap)))


_WORDS: dict[tuple[bytes, int], Word] = {}  # at most two for each of the 11,520 Cliffords


def _as_rotation(unitary: Matrices) -> Floats:
    turned = (unitary @ _AXES @ unitary.T).reshape(6, 16) / np.sqrt(np.linalg.det(unitary))
    return np.asarray((_AXES.reshape(6, 16).conj() @ turned.T).real / 4)


def _best_plane(turn: Floats, is_zero: np.ndarray) -> tuple[int, float, Floats] | None:
    """The plane and angle that add the most zeros when undone, and the two rows after that."""
    planes, columns = np.nonzero(~is_zero[_PLANES[:, 0]] & ~is_zero[_PLANES[:, 1]])
    first, second = turn[_PLANES[planes, 0]], turn[_PLANES[planes, 1]]
    a, b = (turn[_PLANES[planes, end], columns] for end in (0, 1))
    # A quarter turn is a Clifford, so the smallest angle will do.
    angles = (np.arctan2(b, a) + np.pi / 4) % (np.pi / 2) - np.pi / 4
    cos, sin = np.cos(angles)[:, None], np.sin(angles)[:, None]
    rows = np.stack([cos * first + sin * second, cos * second - sin * first], axis=1)
    gains = (np.abs(rows) < TOLERANCE).sum(axis=(1, 2)) - is_zero.sum(1)[_PLANES[planes]].sum(1)
    if not len(gains) or gains.max() <= 0:
        return None
    best = int(gains.argmax())
    return int(planes[best]), float(angles[best]), rows[best]


@cache
def _generators() -> dict[int, tuple[str, float, Matrices]]:
    """For each plane: the Pauli that turns it, the sense in which it does, and its matrix."""
    found = {}
    for letters in [*map("".join, product("IXYZ", repeat=2))][1:]:
        pauli = Pauli(letters[::-1]).to_matrix()
        turn = _as_rotation(np.cos(0.1) * np.eye(4) - 1j * np.sin(0.1) * pauli)
        sines = turn[_PLANES[:, 1], _PLANES[:, 0]]
        plane = int(np.abs(sines).argmax())
        found[plane] = letters, float(np.sign(sines[plane])), pauli
    return found
