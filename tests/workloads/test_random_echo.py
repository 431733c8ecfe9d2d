import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter
from qiskit.quantum_info import Clifford

from qiskit_learned_layout.workloads.random_echo import random_circuit_like

NATIVE = ["rz", "sx", "x", "cz", "rzz"]


def dynamic_circuit():
    circuit = QuantumCircuit(3, 1)
    circuit.rz(Parameter("a"), 0)
    circuit.cz(0, 1)
    circuit.measure(0, 0)
    circuit.reset(0)
    with circuit.if_test((0, True)):
        circuit.cz(2, 1)
    circuit.rzz(Parameter("b"), 1, 0)
    return circuit


def test_it_keeps_the_two_qubit_gates_and_nothing_irreversible():
    original = dynamic_circuit()
    random = random_circuit_like(original, NATIVE, np.random.default_rng(0))
    pairs = [[random.find_bit(q).index for q in i.qubits] for i in random.data if len(i.qubits) > 1]
    assert pairs == [[0, 1], [2, 1], [1, 0]]
    assert set(random.count_ops()) <= set(NATIVE)
    assert (random.num_parameters, original.num_parameters) == (0, 2)


def test_it_is_a_clifford_circuit_that_depends_on_the_seed_alone():
    first, again, other = (
        Clifford(random_circuit_like(dynamic_circuit(), NATIVE, np.random.default_rng(seed)))
        for seed in (1, 1, 2)
    )
    assert first == again != other
