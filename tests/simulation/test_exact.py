"""The two solvers, on random channels, against Qiskit's density matrices."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import QuantumCircuit
from qiskit.quantum_info import PTM, DensityMatrix, Kraus, random_unitary

from qiskit_learned_layout.simulation import trajectories
from qiskit_learned_layout.simulation.channels import Channel, Readout
from qiskit_learned_layout.simulation.device import exact_probabilities


def random_steps(width, count, rng):
    """Steps that end by measuring each qubit into its own bit, and the outcomes' probabilities."""
    state, steps = DensityMatrix.from_int(0, (2,) * width), []
    for _ in range(count):
        qubits = rng.permutation(width)[: rng.integers(1, 3)].tolist()
        size = 2 ** len(qubits)
        isometry = random_unitary(2 * size, rng).data[:, :size]
        channel = Kraus([isometry[:size], isometry[size:]])
        state = state.evolve(channel, qubits)
        steps.append(Channel(tuple(qubits), PTM(channel).data.real))
    confusion = np.eye(1)
    for qubit, (from_0, from_1) in enumerate(rng.uniform(0, 0.3, (width, 2))):
        steps.append(Readout((qubit,), qubit, (from_0, from_1)))
        confusion = np.kron([[1 - from_0, from_1], [from_0, 1 - from_1]], confusion)
    return steps, confusion @ state.probabilities()


@settings(max_examples=30)
@given(width=st.integers(2, 5), count=st.integers(0, 12), seed=st.integers(0, 2**16))
def test_exact_probabilities(width, count, seed):
    steps, expected = random_steps(width, count, np.random.default_rng(seed))
    found = exact_probabilities(steps, QuantumCircuit(width, width))
    np.testing.assert_allclose([found[key] for key in sorted(found)], expected, atol=1e-10)


def test_trajectories_sample_the_same_distribution():
    rng = np.random.default_rng(4)
    steps, expected = random_steps(3, 5, rng)
    clbits, bits = trajectories.sample(steps, 8000, rng)
    found = np.bincount(bits @ (1 << np.array(clbits)), minlength=8) / 8000
    assert np.ptp(expected) > 0.1
    np.testing.assert_allclose(found, expected, atol=0.02)
