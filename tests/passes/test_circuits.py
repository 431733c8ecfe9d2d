"""The stage is right on every kind of circuit."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, transpile
from qiskit.circuit import Clbit, Parameter, Qubit
from qiskit.circuit.classical import expr, types
from qiskit.circuit.random import random_circuit
from qiskit.quantum_info import SparsePauliOp, Statevector, hellinger_fidelity
from qiskit.transpiler import TranspilerError
from qiskit_aer import AerSimulator

from qiskit_learned_layout import rank_layouts, score_circuit
from tests.devices import (
    all_pairs,
    assert_equivalent,
    assert_native,
    entangled,
    ghz,
    grid,
    line,
    make_target,
    ring,
    set_error,
    used_qubits,
    uses,
)

LEVELS = [0, 1, 2, 3]
TREE = [(0, 1), (1, 2), (1, 3), (3, 5), (4, 5), (5, 6)]


def learned(circuit, target, level=2, **options):
    return transpile(
        circuit,
        target=target,
        layout_method="learned",
        optimization_level=level,
        seed_transpiler=1,
        **options,
    )


def counts(circuit):
    return AerSimulator(seed_simulator=1).run(circuit, shots=2000).result().get_counts()


@st.composite
def targets(draw):
    size = draw(st.integers(2, 7))
    edges = {(draw(st.integers(0, qubit - 1)), qubit) for qubit in range(1, size)}
    pairs = [(a, b) for b in range(size) for a in range(b)]
    edges |= set(draw(st.lists(st.sampled_from(pairs), max_size=3)))
    gate = draw(st.sampled_from(["cz", "cx", "ecr"]))
    return make_target(
        sorted(edges), draw(st.integers(0, 99)), gate=gate, one_way=draw(st.booleans())
    )


@settings(max_examples=80)
@given(targets(), st.sampled_from(LEVELS), st.integers(0, 10**6), st.data())
def test_output_is_native_and_equivalent(target, level, seed, data):
    width = data.draw(st.integers(1, target.num_qubits))
    circuit = random_circuit(width, data.draw(st.integers(1, 5)), max_operands=3, seed=seed)
    placed = learned(circuit, target, level)
    assert_native(placed, target)
    assert_equivalent(placed, circuit)


def idle_qubits():
    circuit = QuantumCircuit(6)
    circuit.compose(all_pairs(3, measure=False), [1, 3, 4], inplace=True)
    return circuit


def one_qubit_gates_only():
    circuit = QuantumCircuit(3, global_phase=0.4)
    circuit.h([0, 2])
    return circuit


def loose_bits():
    circuit = QuantumCircuit([Qubit() for _ in range(4)], [Clbit()])
    return circuit.compose(all_pairs(4, measure=False))


def several_registers():
    circuit = QuantumCircuit(QuantumRegister(2, "ancilla"), QuantumRegister(2, "q"))
    return circuit.compose(all_pairs(4, measure=False))


def several_components():
    return entangled(7, [(0, 1), (1, 2), (2, 0), (3, 4), (5, 6)], measure=False)


def with_swaps():
    circuit = all_pairs(4, measure=False)
    circuit.swap(0, 2)
    circuit.swap(2, 3)
    return circuit.compose(all_pairs(4, measure=False))


def with_pauses():
    circuit = QuantumCircuit(5)
    circuit.compose(all_pairs(3, measure=False), inplace=True)
    circuit.barrier()
    circuit.delay(160, 1)
    circuit.delay(160, 4)
    circuit.cx(0, 2)
    return circuit


def wide_gates():
    circuit = entangled(5, line(5), measure=False)
    circuit.ccx(0, 2, 4)
    circuit.cswap(3, 1, 0)
    return circuit


UNITARY = [
    idle_qubits,
    one_qubit_gates_only,
    lambda: QuantumCircuit(3),
    loose_bits,
    several_registers,
    several_components,
    lambda: all_pairs(7, measure=False),
    with_swaps,
    with_pauses,
    wide_gates,
]


@pytest.mark.parametrize("level", [0, 2])
@pytest.mark.parametrize("build", UNITARY)
def test_unitary_circuits(build, level):
    circuit, target = build(), make_target(TREE, gate="ecr", one_way=True)
    placed = learned(circuit, target, level)
    assert_native(placed, target)
    assert_equivalent(placed, circuit)
    assert placed.name == circuit.name
    candidate = rank_layouts(circuit, target, optimization_level=level, seed=1)[-1]
    assert candidate.circuit.layout.initial_index_layout(True) == candidate.layout
    assert_equivalent(candidate.circuit, circuit)


def mid_circuit():
    circuit = QuantumCircuit(QuantumRegister(4), ClassicalRegister(2), ClassicalRegister(4))
    circuit.compose(all_pairs(4, measure=False), inplace=True)
    circuit.measure([0, 3], [0, 1])
    circuit.reset(0)
    circuit.cx(3, 0)
    circuit.cx(1, 0)
    return circuit


def branches():
    circuit = mid_circuit()
    with circuit.if_test((0, 1)) as otherwise:
        circuit.cx(0, 2)
        circuit.cx(1, 2)
        circuit.cx(1, 0)
    with otherwise:
        circuit.x(3)
    with circuit.switch(circuit.cregs[0]) as case:
        with case(0):
            circuit.cx(2, 3)
        with case(case.DEFAULT):
            circuit.h(1)
    return circuit


def loops():
    circuit = mid_circuit()
    with circuit.for_loop(range(3)):
        circuit.cx(0, 3)
        circuit.ry(0.3, 0)
    with circuit.while_loop((0, 1)):
        circuit.h(0)
        circuit.measure(0, 0)
    return circuit


@pytest.mark.parametrize("level", [0, 3])
@pytest.mark.parametrize("build", [mid_circuit, branches, loops])
def test_dynamic_circuits(build, level):
    circuit, target = build(), make_target(TREE, control_flow=True)
    circuit.measure(range(4), range(2, 6))
    placed = learned(circuit, target, level)
    assert_native(placed, target)
    assert hellinger_fidelity(counts(placed), counts(circuit)) > 0.98
    assert score_circuit(placed, target).score < 1


def test_boxes_variables_and_stretches_are_kept():
    circuit, target = all_pairs(4, measure=False), make_target(TREE, control_flow=True)
    circuit.metadata = {"run": 7}
    flag = circuit.add_input("flag", types.Bool())
    circuit.delay(circuit.add_stretch("gap"), 0)
    with circuit.box():
        circuit.cx(0, 3)
        circuit.noop(1)
    with circuit.if_test(circuit.add_var("opposite", expr.logic_not(flag))):
        circuit.cx(1, 3)
    placed = learned(circuit, target)
    assert_native(placed, target)
    assert placed.count_ops()["box"] == 1
    assert (list(placed.iter_input_vars()), placed.num_stretches) == ([flag], 1)
    assert (placed.count_ops()["store"], placed.num_declared_vars) == (1, 1)
    assert placed.metadata == {"run": 7}


@pytest.mark.parametrize("level", LEVELS)
def test_unbound_parameters(level):
    angle, target = Parameter("angle"), make_target(TREE)
    circuit = all_pairs(3, measure=False)
    circuit.rzz(2 * angle, 0, 2)
    circuit.global_phase = angle
    placed = learned(circuit, target, level)
    assert_equivalent(placed.assign_parameters([0.7]), circuit.assign_parameters([0.7]))


@pytest.mark.parametrize("level", LEVELS)
def test_observables_follow_the_layout(level):
    circuit, observable = with_swaps(), SparsePauliOp(["ZIXY", "IZZI"], [1, 0.5])
    placed = learned(circuit, make_target(TREE), level)
    assert Statevector(placed).expectation_value(
        observable.apply_layout(placed.layout)
    ) == pytest.approx(Statevector(circuit).expectation_value(observable))


def test_readout_counts_for_a_circuit_with_no_measurements():
    target = make_target(line(6))
    before = used_qubits(learned(ghz(2, measure=False), target))
    for qubit in before:
        set_error(target, "measure", (qubit,), 0.3)
    assert used_qubits(learned(ghz(2, measure=False), target)).isdisjoint(before)


def test_final_measurements_stay_last():
    placed = learned(all_pairs(5), make_target(ring(6)))
    last = {qubit: name for name, qubits in uses(placed) for qubit in qubits}
    assert list(last.values()).count("measure") == 5


@pytest.mark.parametrize("level", LEVELS)
def test_disjoint_pairs_that_fill_a_grid_need_no_swaps(level):
    order = np.random.default_rng(0).permutation(36).tolist()
    circuit = entangled(36, list(zip(order[::2], order[1::2], strict=True)))
    assert learned(circuit, make_target(grid(6, 6)), level).count_ops()["cz"] == 18


def test_a_circuit_with_no_qubits():
    assert learned(QuantumCircuit(), make_target(TREE)).size() == 0


def test_too_wide_gives_both_widths():
    target = make_target(line(3))
    for call in (learned, rank_layouts):
        with pytest.raises(TranspilerError, match=r"\b5\b.*\b3\b"):
            call(ghz(5), target)
