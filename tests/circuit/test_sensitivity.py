"""Sensitivities against putting each error into the circuit and simulating it."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import QuantumCircuit
from qiskit.circuit import CircuitInstruction
from qiskit.circuit.random import random_clifford_circuit
from qiskit.quantum_info import Pauli, SparsePauliOp, Statevector, random_pauli

from qiskit_learned_layout.circuit.compact import CompactCircuit
from qiskit_learned_layout.circuit.pauli_propagation import reaching_outcomes
from qiskit_learned_layout.circuit.profile import Profile
from tests.devices import entangled, ghz, line

GATES = ["h", "s", "sx", "cx", "cz"]


def with_each_error(circuit):
    """(segment, axis, final state) for each Pauli on each qubit after each two-qubit gate."""
    segment = circuit.num_qubits
    for index, item in enumerate(circuit.data):
        for qubit in item.qubits if len(item.qubits) == 2 else ():
            for axis, name in enumerate("XYZ"):
                faulty = circuit.copy()
                faulty.data.insert(
                    index + 1, CircuitInstruction(Pauli(name).to_instruction(), [qubit])
                )
                yield segment, axis, Statevector(faulty)
            segment += 1


def measured(circuit):
    return circuit.measure_all(inplace=False)


@settings(max_examples=15)
@given(st.integers(0, 10**6))
def test_a_clifford_circuit_feels_just_the_errors_that_change_its_outcomes(seed):
    circuit = random_clifford_circuit(3, 12, GATES, seed)
    ideal = Statevector(circuit).probabilities()
    by_paulis = reaching_outcomes(CompactCircuit.of(measured(circuit)))[0]
    by_states = Profile.of(measured(circuit)).sensitivity.errors
    for segment, axis, state in with_each_error(circuit):
        changed = not np.allclose(state.probabilities(), ideal)
        assert by_paulis[segment, axis] == changed
        assert by_states[segment, axis] == pytest.approx(float(changed), abs=1e-6)


@settings(max_examples=15)
@given(st.integers(0, 10**6))
def test_an_observable_feels_the_errors_that_flip_it(seed):
    circuit = random_clifford_circuit(3, 12, GATES, seed)
    z_string = Pauli((random_pauli(3, seed=seed).z | [True, False, False], np.zeros(3, bool)))
    observable = z_string.evolve(circuit, frame="s")
    ideal = Statevector(circuit).expectation_value(observable)
    errors = Profile.of(circuit, SparsePauliOp(observable)).sensitivity.errors
    for segment, axis, state in with_each_error(circuit):
        assert errors[segment, axis] == pytest.approx(
            1 - state.expectation_value(observable) / ideal
        )


def test_without_measurements_an_error_costs_the_overlap_that_it_takes():
    circuit = entangled(3, [(0, 1), (1, 2), (0, 1)], measure=False)
    errors, ideal = Profile.of(circuit).sensitivity.errors, Statevector(circuit)
    for segment, axis, state in with_each_error(circuit):
        assert errors[segment, axis] == pytest.approx(1 - abs(state.inner(ideal)) ** 2)


def test_no_felt_error_lies_outside_the_light_cone():
    circuit = entangled(4, line(4), measure=False)
    circuit.rzz(0.4, 0, 1)
    read = QuantumCircuit(4, 1).compose(circuit)
    read.measure(0, 0)
    reaching, ideal = (
        reaching_outcomes(CompactCircuit.of(read))[0],
        Statevector(circuit).probabilities([0]),
    )
    harmless = 0
    for segment, axis, state in with_each_error(circuit):
        if not reaching[segment, axis]:
            harmless += 1
            assert state.probabilities([0]) == pytest.approx(ideal)
    assert harmless >= 12


def test_a_wide_ghz_state_does_not_feel_phases():
    errors = Profile.of(ghz(40)).sensitivity.errors[40 : 40 + 2 * 39]
    assert errors[:, 0].all()
    assert not errors[:, 2].any()
