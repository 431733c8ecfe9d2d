import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister
from qiskit.circuit import Parameter
from qiskit.circuit.library import HGate, RXGate, RZGate, SdgGate, UGate, UnitaryGate
from qiskit.quantum_info import Operator

from qiskit_learned_layout.circuit.flattening import opened
from qiskit_learned_layout.circuit.templates import on_bits, templates

FREE = Parameter("free")
GATES = [HGate(), SdgGate(), RZGate(0.3), RZGate(1.1), RZGate(2 * FREE), RXGate(FREE)]
GATES += [UGate(FREE, 0.2, 0.3), UnitaryGate([[0, 1j], [1, 0]])]
RUNS = st.lists(st.lists(st.sampled_from(GATES), max_size=3), min_size=4, max_size=4)


def built(runs, angle):
    circuit = QuantumCircuit(QuantumRegister(2), ClassicalRegister(1), global_phase=angle)
    for index, run in enumerate(runs):
        if index == 2:
            circuit.rzz(angle, 0, 1)
        for gate in run:
            circuit.append(gate, [index % 2])
    return circuit


@settings(max_examples=40)
@given(st.lists(st.tuples(RUNS, st.sampled_from([0.4, 0.9])), min_size=2, max_size=3))
def test_a_filled_template_is_its_member(recipes):
    circuits = [built(*recipe) for recipe in recipes]
    (template,) = templates(circuits)
    for turn, circuit in enumerate(circuits):
        filled = on_bits(template.filled(template.circuit, turn), circuit, circuit)
        assert (filled.count_ops(), filled.cregs) == (circuit.count_ops(), circuit.cregs)
        ours, theirs = (c.assign_parameters({FREE: 0.7}, strict=False) for c in (filled, circuit))
        assert np.allclose(Operator(ours).data, Operator(theirs).data)


def test_only_what_differs_is_left_blank():
    runs = [[HGate()], [], [RZGate(0.3)], []]
    other = [[HGate()], [], [RZGate(0.5), HGate()], []]
    (template,) = templates([built(runs, 0.4), built(other, 0.4)])
    steps = [(step.name, step.is_parameterized()) for step in template.circuit.data]
    assert steps == [("h", False), ("rzz", False), ("rz", True), ("u", True)]


def test_any_other_difference_makes_another_template():
    def ending(last):
        circuit = QuantumCircuit(2, 2)
        circuit.cx(0, 1)
        last(circuit)
        return circuit

    endings = [
        lambda c: c.measure(0, 0),
        lambda c: c.measure(0, 1),
        lambda c: c.delay(8, 0),
        lambda c: c.delay(16, 0),
        lambda c: c.unitary(np.eye(4), [0, 1]),
        lambda c: c.unitary(np.eye(4)[::-1], [0, 1]),
        lambda c: (c.h(1), c.measure(0, 0)),
    ]
    found = templates([ending(last) for last in endings])
    assert [template.members for template in found] == [[0, 6], [1], [2], [3], [4], [5]]


def test_gates_made_from_circuits_are_seen_through_unless_native():
    circuits = [QuantumCircuit(2, 1) for _ in range(2)]
    for circuit, gate in zip(circuits, GATES, strict=False):
        circuit.append(built([[gate], [], [], []], 0.4).to_instruction(), [1, 0], [0])
    inside = [opened(circuit, lambda _: True) for circuit in circuits]
    assert (len(templates(circuits)), len(templates(inside))) == (2, 1)
    assert Operator(inside[1]) == Operator(circuits[1].decompose())
    assert opened(circuits[0], lambda _: False) == circuits[0]
