import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import library
from qiskit.quantum_info import Operator, SparsePauliOp, random_clifford

import qiskit_learned_layout as ll
from qiskit_learned_layout.circuit.names import with_true_names
from qiskit_learned_layout.workloads.ideal import ideal_distribution
from tests.devices import line, make_target

OWNERS = [
    library.CXGate().control(1, annotated=True),
    random_clifford(2, seed=1),
    library.LinearFunction([[1, 1], [0, 1]]),
    library.MCMTGate(library.ZGate(), 2, 2),
    library.MCXGate(5),
    library.C4XGate(),
    library.PermutationGate([1, 2, 0]),
    library.QFTGate(3),
    library.FullAdderGate(1),
    library.HalfAdderGate(1),
    library.IntegerComparatorGate(2, 1),
    library.ModularAdderGate(1),
    library.MultiplierGate(1),
    library.PauliEvolutionGate(SparsePauliOp("ZZ")),
    library.WeightedSumGate(2),
]


def holding(operation):
    circuit = QuantumCircuit(operation.num_qubits)
    circuit.append(operation, circuit.qubits)
    return circuit


@pytest.mark.parametrize("name", [*(owner.name for owner in OWNERS), "snapshot"])
def test_a_custom_gate_with_a_name_that_qiskit_acts_on_keeps_its_meaning(name):
    body = QuantumCircuit(2, name=name)
    body.ry(0.7, [0, 1])
    body.cx(0, 1)
    circuit = holding(body.to_gate())
    assert with_true_names(circuit).count_ops() == {"ry": 2, "cx": 1}
    (best,) = ll.rank_layouts(circuit, make_target(line(2)), top=1, seed=1)
    assert Operator.from_circuit(best.circuit).equiv(body)


@pytest.mark.parametrize("owner", OWNERS, ids=lambda owner: type(owner).__name__)
def test_the_gate_that_owns_a_name_is_left_for_qiskit_to_synthesise(owner):
    circuit = holding(owner)
    assert with_true_names(circuit) is circuit


@pytest.mark.parametrize("name", ["i", "iden", "sinv", "v", "w"])
def test_a_wide_clifford_circuit_is_simulated_by_definitions(name):
    flip, circuit = QuantumCircuit(1, name=name), QuantumCircuit(13)
    flip.x(0)
    circuit.append(flip.to_gate(), [0])
    circuit.cx(range(12), range(1, 13))
    circuit.measure_all()
    assert ideal_distribution(circuit) == {"1" * 13: 1}
