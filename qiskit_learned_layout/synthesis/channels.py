"""Pauli-transfer matrices and Pauli vectors, in Qiskit's order (qubit 0 is the last factor).

A state ρ is the vector Tr(Pρ) over the Paulis P and an observable O is Tr(PO)/d, so that an
expectation value is their dot product and a channel is a real matrix.
"""

from functools import cache, reduce

import numpy as np
from qiskit.circuit import Gate
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.quantum_info import PTM, Operator, pauli_basis

GateKey = tuple[str, tuple[int, ...]]

GROUND = np.array([1.0, 0.0, 0.0, 1.0])
ROTATIONS = frozenset({"rx", "ry", "rz", "rxx", "ryy", "rzz", "rzx"})

_STANDARD_GATES = get_standard_gate_name_mapping()


def is_supported(name: str) -> bool:
    """Whether ``name`` is a Pauli rotation or a fixed standard gate on one or two qubits."""
    gate = _STANDARD_GATES.get(name)
    return name in ROTATIONS or (
        isinstance(gate, Gate) and not gate.params and gate.num_qubits in (1, 2)
    )


def standard_gate(name: str, angle: float = 0.0) -> Gate:
    """Qiskit's gate of this name; ``angle`` counts for rotations only."""
    gate = _STANDARD_GATES[name]
    return gate.base_class(angle) if name in ROTATIONS else gate


@cache
def ideal_terms(name: str) -> np.ndarray:
    """Matrices (A, B, C) such that the perfect gate at angle t is A + B cos t + C sin t."""
    zero, quarter, half = (
        PTM(Operator(standard_gate(name, angle))).data.real for angle in (0, np.pi / 2, np.pi)
    )
    constant = (zero + half) / 2
    return np.array([constant, zero - constant, quarter - constant])


def ideal(name: str, angle: float = 0.0) -> np.ndarray:
    """The Pauli-transfer matrix of a perfect gate."""
    constant, cosine, sine = ideal_terms(name)
    return constant + np.cos(angle) * cosine + np.sin(angle) * sine


@cache
def paulis(dimension: int) -> np.ndarray:
    """The Pauli matrices of this size."""
    return pauli_basis(dimension.bit_length() - 1).to_matrix(array=True)


def pauli_vectors(matrices: np.ndarray) -> np.ndarray:
    """Tr(PM) for a stack of matrices M: one column for each, one row for each Pauli P."""
    return np.tensordot(paulis(matrices.shape[1]), matrices, ((2, 1), (1, 2))).real.copy()


def infidelity(noise: np.ndarray) -> float:
    """One minus the average gate fidelity of a channel with the identity."""
    dimension = np.sqrt(len(noise))
    return float((1 - noise.trace() / len(noise)) * dimension / (dimension + 1))


def depolarizing(probability: float, num_qubits: int = 1) -> np.ndarray:
    """With this probability, the state is replaced by the fully mixed one."""
    return np.diag([1.0] + [1 - probability] * (4**num_qubits - 1))


def pauli_error(label: str, probability: float) -> np.ndarray:
    """With this probability, the Pauli ``label`` is applied."""
    flip = reduce(np.kron, [ideal("id" if axis == "I" else axis.lower()) for axis in label])
    return (1 - probability) * np.eye(len(flip)) + probability * flip


def relaxation_generator(decay: float, dephasing: float) -> np.ndarray:
    """The logarithm of a wait of ``decay`` times T1 and ``dephasing`` times the dephasing time."""
    transverse = decay / 2 + dephasing
    generator = -np.diag([0.0, transverse, transverse, decay])
    generator[3, 0] = decay
    return generator
