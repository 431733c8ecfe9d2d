from dataclasses import replace

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import Measure, Parameter
from qiskit.circuit.library import CZGate, RZGate, SXGate, UGate
from qiskit.providers import QubitProperties
from qiskit.transpiler import InstructionProperties, Target

from qiskit_learned_layout import Weights
from qiskit_learned_layout.device.calibration import Calibration
from qiskit_learned_layout.device.record import DeviceRecord
from qiskit_learned_layout.noise.estimate import NoiseEstimate
from qiskit_learned_layout.synthesis import device_model, learn_circuit, noisy_process
from qiskit_learned_layout.synthesis.devices import _model


@pytest.fixture
def target():
    qubits = [(0,), (1,), (2,)]
    target = Target(num_qubits=3, qubit_properties=[QubitProperties(100e-6, 50e-6)] * 3)
    target.add_instruction(
        RZGate(Parameter("t")), dict.fromkeys(qubits, InstructionProperties(0, 0))
    )
    target.add_instruction(SXGate(), dict.fromkeys(qubits, InstructionProperties(40e-9, 1e-3)))
    pairs = {(0, 1): InstructionProperties(4e-7, 0.01), (2, 1): InstructionProperties(4e-7, 0.02)}
    target.add_instruction(CZGate(), pairs)
    readout = {q: InstructionProperties(1e-6, 0.01 * (q[0] + 1)) for q in qubits}
    target.add_instruction(Measure(), readout)
    return target


def test_the_model_has_the_reported_errors_in_the_order_of_the_layout(target):
    model = device_model(target, [2, 1], weights=Weights.untrained())
    assert model.infidelity("cz", [0, 1]) == pytest.approx(0.02)
    assert model.infidelity("sx", [1]) == pytest.approx(1e-3)
    assert model.infidelity("rz", [1]) == pytest.approx(0, abs=1e-15)
    # A 1 decays while it is read, which tilts the mean of 0.03 that the Target gives.
    assert model.infidelity("measure_1", [0]) == pytest.approx(0.0316, rel=1e-3)
    with pytest.raises(ValueError, match="no 'cz'"):
        model.infidelity("cz", [1, 0])


@pytest.mark.parametrize("zz", [0, 80e3])
def test_a_qubit_that_waits_decays_with_t1_and_t2_and_is_blurred_by_zz(target, zz):
    circuit = QuantumCircuit(3)
    circuit.cz(0, 1)
    calibration = replace(Calibration.of(target), zz=np.array([5e3, zz]))
    estimate = NoiseEstimate(calibration, Weights.untrained())
    process = noisy_process(circuit, _model(target, estimate, [0, 1, 2])).data.real
    x, z = 1 * 16, 3 * 16
    # With its one neighbour in 1 it turns by the whole ZZ, and otherwise not at all.
    mean_square = estimate.rate("detuning")[2] ** 2 + (2 * np.pi * zz) ** 2 / 2
    assert process[x, x] == pytest.approx(np.exp(-0.4 / 50 - mean_square * 0.4e-6**2 / 2))
    assert process[z, z] == pytest.approx(np.exp(-0.4 / 100))
    assert process[z, 0] == pytest.approx(1 - np.exp(-0.4 / 100))


def test_without_weights_the_model_has_the_estimate_that_ranking_uses(target):
    (rate,) = set(NoiseEstimate.of(target).rate("two_qubit", "cz")[:2].round(12))
    assert device_model(target, [0, 1]).infidelity("cz", [0, 1]) == pytest.approx(-np.expm1(-rate))
    assert 0.0101 < rate < 0.02


def test_weights_correct_the_model_and_move_the_circuit(target):
    record = DeviceRecord.of(Calibration.of(target))
    local = {"two_qubit": {(0, 1): float(np.log(8))}}
    weights = Weights("learned", Weights.untrained().shared, local, record)
    model = device_model(target, [0, 1], weights=weights)
    assert model.infidelity("cz", [0, 1]) == pytest.approx(1 - 0.99**8)
    bell = np.array([1, 0, 0, 1]) / np.sqrt(2)
    settings = {"task": "state", "budget": 200, "restarts": 4, "seed": 0}
    assert set(learn_circuit(bell, target, **settings).layout) == {0, 1}
    assert set(learn_circuit(bell, target, weights=weights, **settings).layout) == {1, 2}


def test_gates_that_no_model_holds_are_left_unused(target):
    u = UGate(*map(Parameter, "abc"))
    target.add_instruction(u, {(q,): InstructionProperties(40e-9, 1e-5) for q in range(3)})
    learned = learn_circuit([0.6, 0, 0, 0.8], target, task="state", budget=200, restarts=2, seed=0)
    assert set(learned.circuit.count_ops()) == {"rz", "sx", "cz"}


def test_a_device_without_pulses_is_refused():
    target = Target.from_configuration(["u", "cx"], num_qubits=2)
    with pytest.raises(ValueError, match=r"needs rz and one of sx, rx and ry.* has cx, u"):
        device_model(target, [0, 1])


@pytest.mark.parametrize("layout", [[0, 0], [3], [-1], [], [0.5], 2])
def test_a_bad_layout_is_refused(target, layout):
    with pytest.raises(ValueError, match="List different qubits from 0 to 2"):
        device_model(target, layout)
