"""An instruction that the Target has in some places only."""

import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Instruction, Parameter
from qiskit.circuit.library import RXGate, RZZGate
from qiskit.transpiler import InstructionProperties, TranspilerError

from qiskit_learned_layout import rank_layouts
from tests.devices import assert_native, line, make_target

MEASURE_2 = Instruction("measure_2", 1, 1, [])


def custom(width):
    definition = QuantumCircuit(width, name="custom")
    definition.h(range(width))
    return definition.to_gate()


def target_with(operation, places, **options):
    target = make_target(line(8), 1, **options)
    # Far worse than the other gates, so that the score alone would keep away from these places.
    target.add_instruction(operation, dict.fromkeys(places, InstructionProperties(1e-7, 0.2)))
    return target


def chain_with(operation, *uses):
    circuit = QuantumCircuit(3, 3)
    circuit.h(0)
    circuit.cx(0, 1)
    circuit.cx(1, 2)
    circuit.barrier()
    for qubits in uses:
        circuit.append(operation, qubits, [0][: operation.num_clbits])
    circuit.barrier()
    circuit.measure(range(3), range(3))
    return circuit


@pytest.mark.parametrize(
    ("offered", "used", "places"),
    [
        (MEASURE_2, MEASURE_2, [(0,), (5,)]),
        (custom(1), custom(1), [(0,), (5,)]),
        (custom(2), custom(2), [(1, 2), (6, 5)]),
        (RXGate(Parameter("a")), RXGate(0.3), [(0,), (5,)]),
        (RZZGate(Parameter("a")), RZZGate(0.3), [(1, 2), (6, 5)]),
    ],
    ids=["measure_2", "custom", "custom pair", "rx", "rzz"],
)
def test_every_candidate_has_it_where_it_is_offered(offered, used, places):
    target, wires = target_with(offered, places), [0, 1][: used.num_qubits]
    ranked = rank_layouts(chain_with(used, wires), target, top=50, optimization_level=1, seed=1)
    assert {tuple(candidate.layout[wire] for wire in wires) for candidate in ranked} == {*places}
    for candidate in ranked:
        assert_native(candidate.circuit, target)


def test_inside_control_flow_too():
    target = target_with(MEASURE_2, [(6,)], control_flow=True)
    circuit = QuantumCircuit(2, 1)
    circuit.cx(0, 1)
    circuit.measure(0, 0)
    with circuit.if_test((0, 1)):
        circuit.append(MEASURE_2, [1], [0])
    assert {candidate.layout[1] for candidate in rank_layouts(circuit, target, seed=1)} == {6}


def test_a_standard_gate_is_translated_where_it_cannot_fit():
    target = target_with(RXGate(Parameter("a")), [(5,)])
    circuit = chain_with(RXGate(0.3), [0], [1], [2])
    assert_native(transpile(circuit, target=target, layout_method="learned"), target)


def test_any_other_is_refused_there():
    target = target_with(MEASURE_2, [(5,)])
    with pytest.raises(TranspilerError):
        rank_layouts(chain_with(MEASURE_2, [0], [1]), target, seed=1)
