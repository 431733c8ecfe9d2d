import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Parameter
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.circuit.random import random_circuit, random_clifford_circuit
from qiskit.quantum_info import SparsePauliOp, Statevector
from qiskit.transpiler import CouplingMap
from qiskit_aer import AerSimulator

from qiskit_learned_layout.workloads.ideal import ideal_distribution

SEEDS = st.integers(0, 2**16)


def distance(first, second):
    return max(abs(first.get(key, 0) - second.get(key, 0)) for key in {*first, *second})


def chain(width, first_gate="h"):
    circuit = QuantumCircuit(width)
    getattr(circuit, first_gate)(0)
    circuit.cx(range(width - 1), range(1, width))
    return circuit


@settings(max_examples=15)
@given(width=st.integers(1, 5), seed=SEEDS)
def test_placing_a_circuit_on_a_large_chip_keeps_its_distribution(width, seed):
    circuit = random_circuit(width, 3, seed=seed)
    expected = Statevector(circuit).probabilities_dict()
    circuit.measure_all()
    chip = {"coupling_map": CouplingMap.from_line(40), "basis_gates": ["cz", "sx", "rz"]}
    placed = transpile(circuit, optimization_level=1, seed_transpiler=seed, **chip)
    assert distance(ideal_distribution(circuit), expected) < 1e-9
    assert distance(ideal_distribution(placed), expected) < 1e-6


@settings(max_examples=6)
@given(seed=SEEDS)
def test_measurements_and_resets_mid_circuit_agree_with_aer(seed):
    circuit = QuantumCircuit(3, 4)
    for step, (qubit, clbit) in enumerate([(0, 0), (1, 1), (0, 2), (2, 1), (1, 3)]):
        circuit.compose(random_circuit(3, 1, max_operands=2, seed=seed + step), inplace=True)
        circuit.measure(qubit, clbit)
        if step == 1:
            circuit.reset(qubit)
    native = transpile(circuit, basis_gates=["u", "cx"], optimization_level=0)
    counts = AerSimulator(seed_simulator=seed).run(native, shots=4000).result().get_counts()
    assert distance(ideal_distribution(circuit), {k: n / 4000 for k, n in counts.items()}) < 0.035


@settings(max_examples=15)
@given(seed=SEEDS)
def test_the_stabiliser_method_agrees_with_a_state_vector(seed):
    circuit = chain(13).compose(random_clifford_circuit(13, 50, seed=seed))
    qubits = [7, 0, 3, 12, 5, 1, 2, 9, 8, 11, 10, 4]
    expected = Statevector(circuit).probabilities_dict(qubits)
    measured = QuantumCircuit(13, 12).compose(circuit)
    measured.measure(qubits, range(12))
    assert distance(ideal_distribution(measured), expected) < 1e-9


def test_a_clifford_circuit_may_be_wide():
    found = ideal_distribution(chain(100).measure_all(inplace=False))
    assert found == {"0" * 100: 0.5, "1" * 100: 0.5}


def test_boxes_are_opened_and_unwritten_bits_stay_zero():
    circuit = QuantumCircuit(2, 3)
    with circuit.box():
        circuit.x(1)
        circuit.measure(1, 2)
    assert ideal_distribution(circuit) == {"100": 1.0}


def test_circuits_without_an_answer_are_refused():
    with pytest.raises(ValueError, match="measures nothing"):
        ideal_distribution(chain(2))
    circuit = chain(2).measure_all(inplace=False)
    circuit.if_test((0, 1), QuantumCircuit(1), [0], [])
    with pytest.raises(ValueError, match="control flow"):
        ideal_distribution(circuit)
    circuit.rx(Parameter("a"), 0)
    with pytest.raises(ValueError, match="unbound"):
        ideal_distribution(circuit)


def test_circuits_past_the_limits_are_refused():
    with pytest.raises(ValueError, match="entangles 25 qubits"):
        ideal_distribution(chain(25, "t").measure_all(inplace=False))
    uniform = chain(30)
    uniform.h(range(30))
    with pytest.raises(ValueError, match="possible outcomes"):
        ideal_distribution(uniform.measure_all(inplace=False))


@pytest.mark.parametrize("wrapped", [False, True])
def test_an_evolution_gives_the_output_of_the_trotter_circuit_that_runs(wrapped):
    circuit = QuantumCircuit(1)
    circuit.append(PauliEvolutionGate(SparsePauliOp(["X", "Z"]), 1.0), [0])
    if wrapped:
        circuit = QuantumCircuit(1).compose(circuit.to_gate())
    circuit.measure_all()
    assert ideal_distribution(circuit)["1"] == pytest.approx(np.sin(1.0) ** 2)
