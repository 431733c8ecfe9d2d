"""Checks of the matrices that a user gives a noise model."""

from collections.abc import Mapping
from numbers import Integral
from typing import Any

import numpy as np
from qiskit.quantum_info import PTM, Choi

from .channels import ROTATIONS, GateKey, ideal, is_supported, pauli_vectors, standard_gate

MAX_MODEL_QUBITS = 1000
# Tomography is printed to three decimals and is seldom constrained to be exactly physical.
TOLERANCE = 0.02


def checked_noise(value: Any, name: str, what: str) -> np.ndarray:
    """What follows the perfect gate ``name`` in ``value``, a Qiskit channel or an array."""
    num_qubits = standard_gate(name).num_qubits
    remedy = "Give a Pauli-transfer matrix, or a channel of qiskit.quantum_info such as a Choi."
    if hasattr(value, "input_dims"):
        value = PTM(value).data
    matrix = _checked_array(value, 4**num_qubits, what, remedy)
    if np.abs(matrix.imag).max() > TOLERANCE:
        raise ValueError(f"{what} has complex entries. {remedy}")
    matrix = np.array(matrix.real)
    if np.abs(matrix[0] - np.eye(len(matrix))[0]).max() > TOLERANCE:
        raise ValueError(
            f"{what} does not preserve the trace: its first row must be 1, 0, 0, ... {remedy}"
        )
    lowest = np.linalg.eigvalsh(Choi(PTM(matrix)).data)[0] / 2**num_qubits
    if lowest < -TOLERANCE:
        raise ValueError(
            f"{what} is not completely positive: its Choi state has the eigenvalue {lowest:.3g}, "
            f"and the limit is -{TOLERANCE}. Fit the tomography with a physical constraint."
        )
    noise = matrix @ ideal(name).T
    if (fidelity := noise.trace() / len(noise)) <= 0.5 + TOLERANCE:
        raise ValueError(
            f"{what} has a process fidelity of only {fidelity:.2f} with the perfect gate. Check "
            "that it is the whole process, at angle 0 for a rotation, and in Qiskit's order, "
            "where the first qubit is the last tensor factor."
        )
    return noise


def checked_operator(value: Any, what: str, *, is_state: bool) -> np.ndarray:
    """The Pauli vector of a one-qubit density matrix, or else of a measurement's effect."""
    kind = "a density matrix" if is_state else "the effect of the outcome 0"
    remedy = f"Give {kind} in the computational basis."
    matrix = _checked_array(value, 2, what, remedy)
    if np.abs(matrix - matrix.conj().T).max() > TOLERANCE:
        raise ValueError(f"{what} is not Hermitian. {remedy}")
    lowest, highest = np.linalg.eigvalsh(matrix)
    if lowest < -TOLERANCE or highest > 1 + TOLERANCE:
        raise ValueError(f"{what} has an eigenvalue outside 0 to 1. {remedy}")
    if is_state and abs(lowest + highest - 1) > TOLERANCE:
        raise ValueError(f"{what} has the trace {lowest + highest:.3g}, not 1. {remedy}")
    vector = pauli_vectors(matrix[None])[:, 0]
    return vector / (vector[0] if is_state else 2)


def _checked_array(value: Any, size: int, what: str, remedy: str) -> np.ndarray:
    try:
        matrix = np.asarray(value, dtype=complex)
    except (TypeError, ValueError):
        raise ValueError(f"{what} is not a matrix of numbers. {remedy}") from None
    if matrix.shape != (size, size):
        raise ValueError(f"{what} has the shape {matrix.shape}, not ({size}, {size}). {remedy}")
    if not np.isfinite(matrix).all():
        raise ValueError(f"{what} has entries that are not finite. {remedy}")
    return matrix


def checked_key(key: Any) -> GateKey:
    if not (isinstance(key, tuple) and len(key) == 2 and isinstance(key[1], tuple)):
        raise ValueError(f'The gate {key!r} must be a name and qubits, as in ("sx", (0,)).')
    name, qubits = key
    if not is_supported(name):
        raise ValueError(
            f"The gate {name!r} is not supported. Use Qiskit's name for a fixed gate on one or "
            f"two qubits, or one of {', '.join(sorted(ROTATIONS))}."
        )
    width = standard_gate(name).num_qubits
    in_range = all(isinstance(q, Integral) and 0 <= int(q) < MAX_MODEL_QUBITS for q in qubits)
    if not in_range or not len(qubits) == len(set(qubits)) == width:
        raise ValueError(
            f"The gate {name} is on {qubits!r}. Give {width} different qubit number(s) from 0 to "
            f"{MAX_MODEL_QUBITS - 1}."
        )
    return name, tuple(int(q) for q in qubits)


def by_qubit(values: Mapping[int, Any] | None, what: str, count: int) -> list[tuple[int, Any]]:
    if values is None:
        return []
    if not isinstance(values, Mapping) or any(qubit not in range(count) for qubit in values):
        raise ValueError(
            f"{what} must map qubits that have gates (0 to {count - 1}) to matrices, as in "
            "{0: matrix}."
        )
    return list(values.items())
