"""The score against values worked by hand."""

from dataclasses import replace
from math import cos, exp, log, pi, sin

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.providers import QubitProperties
from qiskit.transpiler import InstructionProperties, Target

from qiskit_learned_layout import Weights, score_circuit
from qiskit_learned_layout.circuit.placing import place
from qiskit_learned_layout.circuit.profile import Profile
from qiskit_learned_layout.device.calibration import Calibration
from qiskit_learned_layout.score.objective import Objective
from tests.devices import GATES, line, make_target

T1, T2, WAIT, ZZ = 100e-6, 80e-6, 2e-6, 6e3


def two_qubits():
    target = Target(num_qubits=2, dt=1e-9, qubit_properties=[QubitProperties(T1, T2)] * 2)
    for name, entries in {
        "sx": {(0,): 0.001, (1,): 0.002},
        "cz": {(0, 1): 0.01, (1, 0): 0.01},
        "measure": {(0,): 0.02, (1,): 0.03},
    }.items():
        figures = {on: InstructionProperties(1e-7, error) for on, error in entries.items()}
        target.add_instruction(GATES[name], figures)
    target.add_instruction(GATES["delay"])
    return target


def test_the_papers_score():
    circuit = QuantumCircuit(2, 2)
    circuit.sx([0, 1])
    circuit.cz(0, 1)
    circuit.delay(WAIT, [0, 1], unit="s")
    circuit.measure([0, 1], [0, 1])
    a, b, c, xi1, xi2, eta = 0.3, 0.2, 0.6, 0.5, 0.9, 0.7
    weights = Weights("paper", {"a": a, "b": b, "c": c, "xi1": xi1, "xi2": xi2, "eta": eta})
    gates, readout = 0.999 * 0.998 * 0.99, 0.98 * 0.97
    relaxation = (1 - a - b + a * exp(-WAIT / (2 * T1)) + b * exp(-WAIT / T1)) ** 2
    crosstalk = 1 - c * sin(2 * pi * ZZ * WAIT / 4) ** 2
    expected = (
        gates ** (cos(xi1) * sin(eta))
        * readout ** (sin(xi1) * sin(eta))
        * relaxation ** (cos(xi2) * cos(eta))
        * crosstalk ** (sin(xi2) * cos(eta))
    )
    score = score_circuit(circuit, two_qubits(), weights=weights).score
    assert score == pytest.approx(expected, rel=1e-12)


@pytest.mark.usefixtures("no_floor")
def test_our_score():
    # Qubit 0 waits on the equator and then ends in 0. Qubit 1 waits in 1, for one gate longer.
    circuit = QuantumCircuit(2, 2)
    circuit.sx([0, 1, 1])
    circuit.cz(0, 1)
    circuit.delay(WAIT, [0, 1], unit="s")
    circuit.barrier()
    circuit.sx(0)
    circuit.barrier()
    circuit.measure([0, 1], [0, 1])
    weights = Weights.untrained()
    floors = {name: 1.0 for name in weights.shared if name.startswith("floor")}
    blind = replace(weights, shared={**weights.shared, **floors})
    budget = score_circuit(circuit, two_qubits(), weights=blind).by_cause
    assert budget["gates"] == pytest.approx(3 * log(0.999 * 0.998) + 1.25 * log(0.99))
    assert budget["readout"] == pytest.approx(log(0.98 * 0.97), rel=1e-3)
    assert budget["relaxation"] == pytest.approx(-(2 * WAIT + 1e-7) / T1)

    floors = dict.fromkeys(floors, 0.005)
    weights = replace(weights, shared={**weights.shared, **floors})
    budget = score_circuit(circuit, two_qubits(), weights=weights).by_cause
    dephasing = WAIT * (1 / T2 - 0.5 / T1) / 2
    detuning = (2 * pi * 5e3 * WAIT) ** 2 / 4
    assert budget["dephasing"] == pytest.approx(-dephasing - detuning, rel=0.02)
    # Qubit 1 is in 1 throughout, so qubit 0 turns at the whole ZZ rate.
    assert budget["crosstalk"] == pytest.approx(-((2 * pi * ZZ * WAIT) ** 2) / 4, rel=0.03)
    # Echoes cancel half the rate, and reverse the rest for the 100 ns that just one is flipped.
    echoed = score_circuit(circuit, two_qubits(), weights=weights, dynamical_decoupling=True)
    assert echoed.by_cause["crosstalk"] == pytest.approx(budget["crosstalk"] * 0.45**2, rel=0.01)
    assert echoed.by_cause["dephasing"] == pytest.approx(-dephasing / 2, rel=0.02)


def test_unequal_readout_errors_follow_the_outcome():
    calibration = replace(
        Calibration.of(two_qubits()), p0_given_1=np.full(2, 0.05), p1_given_0=np.full(2, 0.01)
    )
    objective = Objective.of(calibration, Weights.untrained())
    zero, one = QuantumCircuit(1, 1), QuantumCircuit(1, 1)
    one.x(0)
    scores = []
    for circuit in (zero, one):
        circuit.measure(0, 0)
        scores.append(objective.log_scores(Profile.of(circuit), np.array([[0]]))[0])
    assert scores == pytest.approx([log(0.99), log(0.95)], rel=0.2)


@pytest.mark.parametrize("placement", [[0, 1, 2, 3], [3, 2, 1, 0]])
def test_a_gate_against_its_coupler_leaves_the_qubit_waiting_in_the_other_basis(placement):
    target = make_target(line(4), gate="cx", one_way=True)
    translated = QuantumCircuit(4)
    translated.sx(0)
    for a, b in line(4):
        translated.cx(a, b)
    translated.measure_all()
    objective = Objective.of(target, Weights.untrained())
    forecast = objective.log_scores(Profile.of(translated), np.array([placement]))[0]
    real = score_circuit(place(translated, placement, target), target, weights=objective.weights)
    assert forecast == pytest.approx(real.log_score, abs=0.008)
    assert (real.by_cause["dephasing"] < -0.002) == (placement[0] == 3)
