"""A gate's name says nothing about what it does, and its label belongs to the user."""

from itertools import combinations

import pytest
from qiskit import QuantumCircuit, qasm2, transpile
from qiskit.circuit import Gate
from qiskit.circuit.library import CZGate, PauliEvolutionGate, RZZGate
from qiskit.quantum_info import Operator, SparsePauliOp, random_unitary

import qiskit_learned_layout as ll
from tests.devices import GATES, all_pairs, assert_equivalent, line, make_target
from tests.outcomes import distance, outcomes
from tests.random_cases import BORROWED_NAMES


def named(name, width):
    body = QuantumCircuit(width, name=name)
    body.ry(0.7, range(width))
    if width > 1:
        body.cx(0, 1)
    return body.to_gate()


def learned(circuit, target, level=2, **options):
    return ll.learned_pass_manager(target, level, seed_transpiler=1, **options).run(circuit)


@pytest.mark.parametrize("width", [1, 2])
@pytest.mark.parametrize("name", BORROWED_NAMES)
def test_the_stage_goes_by_a_gates_definition(name, width):
    circuit, outer = all_pairs(3, measure=False), QuantumCircuit(2)
    circuit.append(named(name, width), range(width))
    outer.append(named(name, width), range(width))
    circuit.append(outer.to_gate(), [2, 0])
    for level, options in [(0, {}), (2, {}), (2, {"initial_layout": [0, 1, 3]})]:
        manager = ll.learned_pass_manager(make_target(line(4)), level, **options)
        manager.init = None  # Qiskit's own passes go by names.
        assert_equivalent(manager.run(circuit), circuit)


@pytest.mark.parametrize("width", [1, 2])
def test_a_unitary_that_went_through_openqasm_3_is_kept(width):
    pytest.importorskip("qiskit_qasm3_import")
    from qiskit import qasm3

    circuit = all_pairs(3, measure=False)
    circuit.unitary(random_unitary(2**width, seed=1), range(width))
    placed = learned(qasm3.loads(qasm3.dumps(circuit)), make_target(line(3)))
    assert Operator.from_circuit(placed).equiv(circuit)


def test_a_files_own_definition_of_a_native_gate_runs_as_that_gate():
    loaded = qasm2.loads(
        """include "qelib1.inc";
        gate ecr a, b { s a; rx(pi/2) b; cx a, b; x a; }
        qreg q[2];
        ecr q[0], q[1];"""
    )
    assert learned(loaded, make_target(line(2), gate="ecr"), 0).count_ops() == {"ecr": 1}


def test_an_opaque_delay_from_openqasm_2_passes():
    circuit = all_pairs(3)
    circuit.append(Gate("delay", 1, [160]), [0])
    assert learned(circuit, make_target(line(3))).count_ops()["delay"] == 1


@pytest.mark.parametrize("name", ["delay", "barrier", "measurement_basis"])
def test_the_other_entry_points_go_by_definitions_too(name):
    from qiskit_learned_layout.workloads.ideal import ideal_distribution

    circuit, plain, target = QuantumCircuit(3, 2), QuantumCircuit(3, 2), make_target(line(4))
    circuit.append(named(name, 2), [2, 0])  # the only gate on qubit 2
    plain.compose(named(name, 2).definition, [2, 0], inplace=True)
    for each in (circuit, plain):
        each.measure([0, 1], [0, 1])
    (packed,) = ll.pack_circuits([circuit], target).circuits
    for placed in (packed, *ll.place_together([circuit], target)):
        assert distance(outcomes(placed), outcomes(plain)) < 1e-9
    assert ideal_distribution(circuit) == pytest.approx(ideal_distribution(plain))
    with pytest.raises(ValueError, match="The device has no ry"):
        ll.score_circuit(circuit, target)


def labels(circuit):
    return sorted(step.label for step in circuit.data if step.label)


def test_labels_are_kept_at_least_as_often_as_by_qiskit():
    circuit, target = QuantumCircuit(4), make_target(line(4))
    for a, b in [(0, 1), (2, 3), (1, 2), (0, 3), (0, 2), (1, 3)]:
        circuit.sx([a, b])
        circuit.append(CZGate(label=f"noisy {a}{b}"), [a, b])
    manager = ll.learned_pass_manager(target, seed_transpiler=1)
    assert labels(manager.layout.run(circuit)) == labels(circuit)
    theirs = transpile(circuit, target=target, seed_transpiler=1)
    assert len(labels(manager.run(circuit))) >= len(labels(theirs)) > 0


def test_circuits_that_are_placed_together_keep_their_own_labels():
    circuits, target = [QuantumCircuit(2) for _ in range(3)], make_target(line(3))
    target.add_instruction(GATES["rzz"], dict(target["cz"]))
    for circuit, angle, label in zip(circuits, (0.1, 0.2, 0.3), "aab", strict=True):
        circuit.append(RZZGate(angle, label=label), [0, 1])
    placed = ll.place_together(circuits, target, optimization_level=1)
    assert [labels(circuit) for circuit in placed] == [["a"], ["a"], ["b"]]


def test_the_label_that_qiskit_gives_an_evolution_costs_no_gates():
    evolved, plain = QuantumCircuit(5), QuantumCircuit(5)
    for a, b in combinations(range(5), 2):
        evolved.append(PauliEvolutionGate(SparsePauliOp("ZZ"), 0.2), [a, b])
        plain.rzz(0.4, a, b)
    gates = [learned(each, make_target(line(5))).count_ops()["cz"] for each in (evolved, plain)]
    assert gates[0] == gates[1]
