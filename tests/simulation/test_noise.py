"""Each fault alone against its textbook formula, and all that Aer has against Aer."""

from math import cos, exp, pi, sin, sqrt
from types import SimpleNamespace

import numpy as np
import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.quantum_info import PTM, average_gate_fidelity

from qiskit_learned_layout.execution import SimulatedDevice
from qiskit_learned_layout.simulation.channels import Channel
from qiskit_learned_layout.workloads.families import FAMILIES
from tests.aer_reference import aer_probabilities


def as_reported(backend, **options):
    return SimulatedDevice(backend, seed=0, miscalibration=0, **options)


def with_zz(target, hertz):
    sheet = SimpleNamespace(general=[SimpleNamespace(name="zz_01", value=hertz / 1e9)])
    return SimpleNamespace(target=target, properties=lambda: sheet)


def ramsey(microseconds, neighbour=None):
    """Qubit 0 waits on the equator, and ends in 1 if nothing happens."""
    circuit = QuantumCircuit(2, 1)
    circuit.sx(0)
    if neighbour:
        getattr(circuit, neighbour)(1)
    circuit.barrier()
    circuit.delay(microseconds, unit="us")
    circuit.barrier()
    circuit.sx(0)
    circuit.measure(0, 0)
    return circuit


def test_an_excited_qubit_decays_with_t1(line):
    circuit = QuantumCircuit(1, 1)
    circuit.x(0)
    circuit.delay(30_000, 0)
    circuit.measure(0, 0)
    device = as_reported(line(t1=100e-6, t2=50e-6))
    assert device.probabilities(circuit)["1"] == pytest.approx(exp(-0.3))


@pytest.mark.parametrize(("t2", "true_t2"), [(50e-6, 50e-6), (900e-6, 200e-6)])
def test_a_superposition_dephases_with_t2_up_to_twice_t1(line, t2, true_t2):
    device = as_reported(line(t1=100e-6, t2=t2))
    assert device.probabilities(ramsey(20))["1"] == pytest.approx((1 + exp(-20e-6 / true_t2)) / 2)


def test_waiting_for_another_qubit_is_idle_time(line):
    circuit = QuantumCircuit(2, 1)
    circuit.x(0)
    circuit.cz(0, 1)
    circuit.delay(40, 1, unit="us")
    circuit.cz(0, 1)
    circuit.measure(0, 0)
    device = as_reported(line(t1=100e-6, t2=100e-6))
    assert device.probabilities(circuit)["1"] == pytest.approx(exp(-0.4))


@pytest.mark.parametrize(("neighbour", "excited"), [(None, 0), ("x", 1), ("sx", 0.5)])
def test_zz_turns_a_qubit_while_its_neighbour_is_excited(line, neighbour, excited):
    device = as_reported(with_zz(line(), 50e3))
    flipped = excited * sin(pi * 50e3 * 4e-6) ** 2
    assert device.probabilities(ramsey(4, neighbour))["1"] == pytest.approx(1 - flipped)


def test_crosstalk_scales_zz(line):
    device = as_reported(with_zz(line(), 50e3), crosstalk=0.5)
    assert device.probabilities(ramsey(4, "x"))["1"] == pytest.approx(cos(pi * 25e3 * 4e-6) ** 2)


def test_detuning_gives_ramsey_fringes(line):
    device = SimulatedDevice(line(), seed=3)
    hertz = device._noise.truth.detuning[0]
    assert abs(hertz) > 100
    assert device.probabilities(ramsey(30))["1"] == pytest.approx(cos(pi * hertz * 30e-6) ** 2)


def test_staggered_decoupling_undoes_zz_and_detuning_but_not_t2(line):
    circuit = ramsey(4, "sx")
    circuit.sx(1)
    backend = with_zz(line(x_time=1e-9), 100e3)
    assert SimulatedDevice(backend, seed=3).probabilities(circuit)["1"] < 0.7
    decoupled = SimulatedDevice(backend, seed=3, dynamical_decoupling="staggered")
    assert decoupled.probabilities(circuit)["1"] == pytest.approx(1, abs=1e-4)
    # Pulses at the same moments leave the half of the rate by which the two qubits entangle.
    aligned = SimulatedDevice(backend, seed=3, dynamical_decoupling=True).probabilities(circuit)
    assert aligned["1"] == pytest.approx((1 + cos(pi * 100e3 * 4e-6)) / 2, abs=2e-3)
    dephasing = as_reported(line(t1=1.0, t2=10e-6), dynamical_decoupling=True)
    assert dephasing.probabilities(circuit)["1"] == pytest.approx((1 + exp(-0.4)) / 2)


def test_readout_errors_are_unequal_from_a_backend_and_equal_from_a_target(guadalupe):
    sheet = guadalupe.properties().qubit_property(8)
    circuit = QuantumCircuit(16, 1)
    circuit.measure(8, 0)
    from_0, from_1 = sheet["prob_meas1_prep0"][0], sheet["prob_meas0_prep1"][0]
    assert as_reported(guadalupe).probabilities(circuit)["1"] == pytest.approx(from_0)
    mean = (from_0 + from_1) / 2
    assert as_reported(guadalupe.target).probabilities(circuit)["1"] == pytest.approx(mean)
    circuit.clear()
    circuit.x(8)
    circuit.measure(8, 0)
    assert as_reported(guadalupe).probabilities(circuit)["0"] == pytest.approx(from_1, abs=2e-3)


def test_an_over_rotation_adds_up_coherently(line):
    device = SimulatedDevice(line(x_error=1e-3), seed=6)
    truth, site = device._noise.truth, ("x", (0,))
    share, error = truth.over_rotation[site] ** 2, truth.errors[site]
    assert 0.01 < share < 1
    circuit = QuantumCircuit(1, 1)
    for _ in range(60):
        circuit.x(0)
    circuit.measure(0, 0)
    contrast = (1 - 2 * error * (1 - share)) ** 60 * cos(60 * sqrt(6 * share * error))
    assert device.probabilities(circuit)["0"] == pytest.approx((1 + contrast) / 2, abs=1e-3)


def test_a_gate_has_its_true_infidelity_and_is_a_channel(guadalupe):
    device = SimulatedDevice(guadalupe, seed=1, crosstalk=0)
    circuit = QuantumCircuit(16)
    circuit.cx(1, 0)
    (gate,) = [step for step in device._steps(circuit) if isinstance(step, Channel)]
    fidelity = average_gate_fidelity(PTM(gate.matrix), circuit[0].operation)
    assert 1 - fidelity == pytest.approx(device._noise.truth.errors["cx", (1, 0)])
    assert PTM(gate.matrix).is_cptp()


def test_a_dead_coupler_leaves_noise(line):
    circuit = QuantumCircuit(2)
    circuit.cz(0, 1)
    circuit.measure_all()
    found = SimulatedDevice(line(cz_error=1.0), seed=0).probabilities(circuit)
    assert found == pytest.approx(dict.fromkeys(["00", "01", "10", "11"], 0.25))


def test_a_reset_fails_as_often_as_the_readout(line):
    circuit = QuantumCircuit(1, 1)
    circuit.x(0)
    circuit.reset(0)
    circuit.measure(0, 0)
    assert as_reported(line(readout=0.1)).probabilities(circuit)["1"] == pytest.approx(0.18)


@pytest.mark.parametrize("family", FAMILIES)
def test_without_hidden_faults_it_is_aers_stock_model(guadalupe, family):
    placed = transpile(FAMILIES[family](4, 1), guadalupe, seed_transpiler=1)
    ours = as_reported(guadalupe.target).probabilities(placed)
    aers = aer_probabilities(placed, guadalupe)
    # Aer depolarises before it relaxes, and we after, which differs in the second order.
    np.testing.assert_allclose([ours[key] for key in aers], list(aers.values()), atol=3e-4)
