"""The benchmark's baseline and judge, against a published and a hand-worked value."""

import numpy as np
import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Measure, Parameter
from qiskit.circuit.library import CZGate, RZGate, SXGate, XGate
from qiskit.transpiler import InstructionProperties, Target

from benchmarks.synthesis import circuits, paper
from benchmarks.synthesis.tomography import infidelity
from qiskit_learned_layout.execution import SimulatedDevice
from qiskit_learned_layout.execution.snapshots import snapshot
from qiskit_learned_layout.synthesis import learn_circuit


@pytest.mark.parametrize("inputs", [[None], np.random.default_rng(0).uniform(0, 3, (2, 2, 2))])
def test_one_depolarising_gate_costs_its_reported_error_whatever_the_readout(inputs):
    target, qubits = Target(num_qubits=3), [(0,), (1,), (2,)]
    for gate in (RZGate(Parameter("t")), SXGate(), XGate()):
        target.add_instruction(gate, dict.fromkeys(qubits, InstructionProperties(1e-12, 1e-12)))
    target.add_instruction(CZGate(), {(2, 1): InstructionProperties(1e-12, 0.03)})
    target.add_instruction(
        Measure(), {q: InstructionProperties(1e-12, 0.05 + q[0] / 20) for q in qubits}
    )
    goal = QuantumCircuit(2)
    goal.u(1, 2, 3, 0)
    goal.cx(0, 1)
    placed = transpile(goal, target=target, initial_layout=[2, 1])
    device = SimulatedDevice(target, miscalibration=0, seed=0)
    assert infidelity(device, placed, goal, inputs) == pytest.approx(0.03, abs=1e-6)


def test_the_predicted_error_is_near_the_simulated_one_where_zz_is_strong():
    backend, goal = snapshot("sherbrooke"), circuits.w_state(4)
    learned = learn_circuit(goal, backend, task="state", budget=1, restarts=1, seed=0)
    devices = (SimulatedDevice(backend, seed=seed) for seed in range(3))
    simulated = np.mean([infidelity(device, learned.baseline, goal, [None]) for device in devices])
    assert 1 / 1.3 < simulated / learned.cost_before < 1.3


def test_the_textbook_qft_is_as_bad_as_the_paper_found_it():
    record = paper.run("ourense", "qft3", {"budget": 100, "restarts": 1, "seed": 0})
    assert record["textbook"] == pytest.approx(0.289, abs=0.01)
    assert record["learned"] <= record["level_3"] < record["textbook"]
