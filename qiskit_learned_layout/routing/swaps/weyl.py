"""What a two-qubit unitary is, up to one-qubit gates, and what it costs on a device.

Matrices are in Qiskit's order: a gate's first qubit is the last factor of a Kronecker product.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Collection
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from qiskit.circuit.library import UGate
from qiskit.exceptions import QiskitError
from qiskit.synthesis import TwoQubitWeylDecomposition

from ...circuit.compact import PAULIS, Matrices

TOLERANCE = 1e-9
QUARTER = math.pi / 4
IDENTITY: Matrices = PAULIS[0]
_OFF_DIAGONAL = ~np.eye(4, dtype=bool)
_GENERIC = (0.7, 0.5, 0.3)

Coordinates = tuple[float, float, float]


class Rotation(NamedTuple):
    """A unitary as ``before`` on each qubit, then ``rzz(angle)``, then ``after``."""

    before: tuple[Matrices, Matrices]
    angle: float
    after: tuple[Matrices, Matrices]


class Prices:
    """The native two-qubit gates that a unitary takes, by its Weyl coordinates."""

    def __init__(self, names: Collection[str]) -> None:
        self.has_rotation = bool({"rzz", "rxx", "ryy", "rzx"} & {*names})
        self.has_iswap = "iswap" in names
        self.has_cx = bool({"cx", "cz", "ecr", "cy"} & {*names}) or not self.has_iswap
        self.swap = self.alone((QUARTER,) * 3)

    def alone(self, coordinates: Coordinates) -> int:
        (a, b, c), most = coordinates, QUARTER - TOLERANCE
        axes = int(a > TOLERANCE) + int(b > TOLERANCE) + int(c > TOLERANCE)
        full = int(a > most) + int(b > most) + int(c > most)
        if self.has_iswap and axes == full == 2:
            return 1
        if self.has_iswap and self.has_cx and full == 3:
            return 2
        if axes == 1 and not self.has_rotation:
            return 1 if full and self.has_cx else 2
        return axes

    def with_swap(self, coordinates: Coordinates) -> int:
        a, b, c = coordinates
        return self.alone((QUARTER - c, QUARTER - b, QUARTER - a))


def analysed(unitary: Matrices) -> Rotation | Coordinates:
    """The unitary as a rotation about one axis of each qubit; failing that, its coordinates."""
    if rotation := _about_z(unitary, (IDENTITY, IDENTITY), (IDENTITY, IDENTITY)):
        return rotation
    try:
        weyl = TwoQubitWeylDecomposition(unitary, fidelity=None)
    except QiskitError:
        return _GENERIC
    if weyl.b < TOLERANCE:
        # The decomposition is free to turn about the axes. Frames made from the axes alone keep
        # a Clifford gate among Clifford gates.
        axes = [turn.conj().T @ PAULIS[1] @ turn for turn in (weyl.K2r, weyl.K2l)]
        before = [_onto_z(_upright(axis)) for axis in axes]
        after = []
        for frame, first, last in zip(
            before, (weyl.K2r, weyl.K2l), (weyl.K1r, weyl.K1l), strict=True
        ):
            through = last @ first @ frame.conj().T
            after.append(_onto_z(through @ PAULIS[3] @ through.conj().T).conj().T)
        if rotation := _about_z(unitary, (before[0], before[1]), (after[0], after[1])):
            return rotation
    return weyl.a, weyl.b, abs(weyl.c)


def local_factors(unitary: Matrices) -> tuple[Matrices, Matrices] | None:
    """The gates on the first and the second qubit, if that is all that the unitary is."""
    left, sizes, right = np.linalg.svd(unitary.reshape(2, 2, 2, 2).swapaxes(1, 2).reshape(4, 4))
    if sizes[1] > TOLERANCE:
        return None
    return math.sqrt(2) * right[0].reshape(2, 2), math.sqrt(2) * left[:, 0].reshape(2, 2)


def rz_matrix(angle: float) -> Matrices:
    phase = cmath.exp(0.5j * angle)
    return np.array([[1 / phase, 0], [0, phase]])


def z_sign(matrix: Matrices) -> int:
    """1 if a one-qubit gate keeps Z, -1 if it turns it over, and otherwise 0."""
    if abs(matrix.item(1)) < TOLERANCE:
        return 1
    return -1 if abs(matrix.item(0)) < TOLERANCE else 0


def axis_sign(axis: Matrices, other: Matrices) -> int:
    """1 if two axes, as sums of Paulis, are the same, -1 if they are opposite, and otherwise 0."""
    return next((sign for sign in (1, -1) if np.abs(axis - sign * other).max() < TOLERANCE), 0)


def is_across(axis: Matrices, other: Matrices) -> bool:
    """Whether two axes are at right angles."""
    return bool(abs(np.vdot(axis, other)) < TOLERANCE)


def onto_x(axis: Matrices) -> Matrices:
    """The turn about Z that brings an axis across Z onto X."""
    return rz_matrix(-cmath.phase(axis[1, 0]))


def u_angles(matrix: Matrices) -> tuple[float, float, float, float]:
    """θ, φ and λ of the U gate, and the global phase that it lacks."""
    (a, b), (c, d) = matrix.tolist()
    theta = 2 * math.atan2(abs(c), abs(a))
    phase = cmath.phase(a if abs(a) > TOLERANCE else c)
    phi = cmath.phase(c) - phase if abs(c) > TOLERANCE else 0.0
    # The larger entry has the surer phase.
    lam = cmath.phase(d) - phase - phi if abs(d) > abs(b) else cmath.phase(-b) - phase
    return theta, phi, lam, phase


def u_gate(matrix: Matrices) -> tuple[UGate | None, float]:
    """The gate for a one-qubit matrix, or None if it does nothing, and the phase that it lacks."""
    return _u_gate(matrix.astype(complex, copy=False).tobytes())


@lru_cache(maxsize=4096)
def _u_gate(content: bytes) -> tuple[UGate | None, float]:
    theta, phi, lam, phase = u_angles(np.frombuffer(content, dtype=complex).reshape(2, 2))
    is_idle = theta < TOLERANCE and abs(cmath.exp(1j * (phi + lam)) - 1) < TOLERANCE
    return None if is_idle else UGate(theta, phi, lam), phase


def _about_z(
    unitary: Matrices, before: tuple[Matrices, Matrices], after: tuple[Matrices, Matrices]
) -> Rotation | None:
    """The rotation, if the unitary is diagonal between these gates."""
    if before[0] is not IDENTITY:
        unitary = np.kron(after[1], after[0]).conj().T @ unitary
        unitary = unitary @ np.kron(before[1], before[0]).conj().T
    if np.abs(unitary[_OFF_DIAGONAL]).max() > TOLERANCE:
        return None
    neither, first, second, both = unitary.diagonal().tolist()
    angle = cmath.phase(first * second / (neither * both)) / 2
    turn = cmath.exp(0.5j * angle)
    phases = [neither * turn, first / turn], [1, second / (neither * turn * turn)]
    return Rotation(before, angle, (after[0] * phases[0], after[1] * phases[1]))


def _upright(axis: Matrices) -> Matrices:
    """Of an axis and its opposite, the one that leans toward +Z, +X or +Y, in that order."""
    parts = (axis[0, 0].real, axis[1, 0].real, axis[1, 0].imag)
    return axis if next(part for part in parts if abs(part) > 1e-6) > 0 else -axis


def _onto_z(axis: Matrices) -> Matrices:
    """A gate that turns the axis onto Z."""
    across = complex(axis[1, 0])
    half = math.atan2(abs(across), axis[0, 0].real) / 2
    turn = across.conjugate() / abs(across) if abs(across) > TOLERANCE else 1
    cos, sin = math.cos(half), math.sin(half)
    return np.array([[cos, sin * turn], [-sin, cos * turn]], dtype=complex)
