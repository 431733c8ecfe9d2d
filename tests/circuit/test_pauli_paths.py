"""What errors cost an observable, against putting each into the circuit and simulating it."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import CircuitInstruction, Parameter
from qiskit.circuit.library import HGate
from qiskit.quantum_info import Pauli, SparsePauliOp, Statevector, random_pauli
from qiskit_ibm_runtime.fake_provider import FakeFez

from qiskit_learned_layout import score_circuit
from qiskit_learned_layout.circuit.compact import CompactCircuit
from qiskit_learned_layout.circuit.pauli_paths import signal_losses
from qiskit_learned_layout.circuit.profile import Profile
from qiskit_learned_layout.execution import SimulatedDevice


def ising(width, steps, field=0.3, coupling=0.6):
    circuit = QuantumCircuit(width)
    for _ in range(steps):
        circuit.rx(field, range(width))
        for first in (0, 1):
            circuit.rzz(coupling, range(first, width - 1, 2), range(first + 1, width, 2))
    return circuit


def z_on(qubit, width):
    return SparsePauliOp.from_sparse_list([("Z", [qubit], 1)], width)


@settings(max_examples=8)
@given(st.integers(0, 10**6))
def test_each_error_costs_the_share_of_the_signal_that_it_takes(seed):
    rng, circuit = np.random.default_rng(seed), QuantumCircuit(4)
    for _ in range(5):
        for qubit in range(4):  # the last is in no two-qubit gate
            circuit.u(*rng.normal(0, 1, 3), qubit)
        circuit.barrier()
        circuit.cry(rng.normal(0, 2), *rng.choice(3, 2, replace=False).tolist())
    circuit.ry(0.4, range(4))
    terms = SparsePauliOp([random_pauli(4, seed=rng), "IIZI", "ZIIX"], [1, 2, 0.5])

    def values(circuit):
        state = Statevector(circuit)
        return np.array([state.expectation_value(term).real for term in terms])

    ideal = values(circuit) * [pauli != Pauli("IIII") for pauli in terms.paulis]
    losses = signal_losses(CompactCircuit.of(circuit), terms).after_gates
    gates = [index for index, item in enumerate(circuit.data) if item.name == "cry"]
    for gate, error in zip(rng.integers(5, size=12), rng.integers(16, size=12), strict=True):
        faulty, pauli = circuit.copy(), Pauli("IXYZ"[error // 4] + "IXYZ"[error % 4])
        on = circuit.data[gates[gate]].qubits
        faulty.data.insert(gates[gate] + 1, CircuitInstruction(pauli.to_instruction(), on))
        kept = values(faulty) @ np.sign(ideal) / np.abs(ideal).sum()
        assert losses[gate, error] == pytest.approx(1 - kept, abs=0.01)


def test_the_forecast_is_the_signal_that_the_simulated_device_keeps():
    target, circuit = FakeFez().target, ising(7, 12)
    placed = transpile(circuit, target=target, initial_layout=range(7), seed_transpiler=0)
    measured = QuantumCircuit(placed.num_qubits, 1).compose(placed)
    measured.measure(3, 0)
    outcomes = SimulatedDevice(target, miscalibration=0, crosstalk=0).probabilities(measured)
    kept = (outcomes["0"] - outcomes["1"]) / Statevector(circuit).expectation_value(z_on(3, 7)).real
    options = {"observables": z_on(3, placed.num_qubits)}
    forecast = score_circuit(placed, target, **options).log_score
    assert forecast == pytest.approx(np.log(kept), rel=0.35)
    assert score_circuit(measured, target, **options).log_score == pytest.approx(forecast, rel=0.02)


def test_far_couplers_count_little_in_a_wide_circuit_but_stay_in_the_light_cone():
    profile = Profile.of(ising(60, 12), z_on(30, 60))
    usage = profile.two_qubit["rzz"]
    felt = dict(zip(usage.where[:, 0].tolist(), usage.sensitivity, strict=True))
    assert felt[30] > 0.5 > 0.01 > felt[38] > 0 == felt[58]
    narrow = Profile.of(ising(12, 12), z_on(6, 12)).two_qubit["rzz"]
    assert felt[30] == pytest.approx(narrow.sensitivity[6], rel=0.05)


@pytest.mark.parametrize("why", ["unbound", "reset", "no signal", "paths that cancel"])
def test_where_the_angles_tell_nothing_the_whole_light_cone_counts(why):
    circuit = ising(6, 4, Parameter("field") if why == "unbound" else 0.1)
    for qubit in range(6) if why == "no signal" else ():
        circuit.compose(HGate(), [qubit], front=True, inplace=True)
    if why == "reset":
        circuit.reset(5)
    if why == "paths that cancel":
        z, y = (Statevector(circuit).expectation_value(Pauli(p), [0]).real for p in "ZY")
        circuit.rx(0.001 - np.arctan(z / y), 0)
    assert Profile.of(circuit, z_on(0, 6)).two_qubit["rzz"].sensitivity[2] > 0.3
    assert Profile.of(ising(6, 4, 0.1), z_on(0, 6)).two_qubit["rzz"].sensitivity[2] < 0.03
