"""What two-qubit unitaries are and cost, against Qiskit's synthesis."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import QuantumCircuit, transpile
from qiskit.circuit.library import RZZGate, UGate
from qiskit.quantum_info import Operator, random_clifford, random_unitary

from qiskit_learned_layout.routing.swaps.weyl import Prices, Rotation, analysed, u_angles

seeds = st.integers(0, 10**6)


def local(rng):
    return np.kron(*(random_unitary(2, seed=rng).data for _ in range(2)))


@settings(max_examples=60)
@given(seeds, st.sampled_from([0.3, -1.2, np.pi / 2, 3.0]))
def test_a_rotation_is_found_in_any_basis(seed, angle):
    rng = np.random.default_rng(seed)
    unitary = local(rng) @ RZZGate(angle).to_matrix() @ local(rng)
    before, found, after = analysed(unitary)
    rebuilt = np.kron(*after[::-1]) @ RZZGate(found).to_matrix() @ np.kron(*before[::-1])
    assert np.allclose(rebuilt, unitary, atol=1e-9)


@settings(max_examples=60)
@given(seeds)
def test_angles_give_back_the_matrix(seed):
    for matrix in (random_unitary(2, seed=seed).data, 1j * random_clifford(1, seed).to_matrix()):
        *angles, phase = u_angles(matrix)
        assert np.allclose(np.exp(1j * phase) * UGate(*angles).to_matrix(), matrix)


@pytest.mark.parametrize("gate", ["cz", "iswap", "rzz"])
@pytest.mark.parametrize(
    "angles", [(1, 0, 0), (0.3, 0, 0), (1, 1, 0), (0.7, 0.2, 0), (1, 1, 0.4), (0.7, 0.5, 0.2)]
)
def test_prices_are_what_qiskit_makes_of_a_block(angles, gate):
    def native_gates(circuit):
        block = QuantumCircuit(2)
        block.unitary(Operator(circuit), [0, 1])
        return transpile(block, basis_gates=[gate, "u"], optimization_level=1).count_ops()[gate]

    circuit, prices = QuantumCircuit(2), Prices([gate])
    for rotate, angle in zip((circuit.rxx, circuit.ryy, circuit.rzz), angles, strict=True):
        rotate(angle * np.pi / 2, 0, 1)
    found = analysed(Operator(circuit).data)
    coordinates = (abs(found.angle) / 2, 0, 0) if isinstance(found, Rotation) else found
    assert prices.alone(coordinates) == native_gates(circuit)
    circuit.swap(0, 1)
    assert prices.with_swap(coordinates) == native_gates(circuit)
