"""Rotations with unbound angles are joined as bound ones are, and exactly at every value."""

import io
import math
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import QuantumCircuit, qpy
from qiskit.circuit import Parameter
from qiskit.circuit.library import RXGate
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.quantum_info import Operator, SparsePauliOp, Statevector

from qiskit_learned_layout import _core, learned_pass_manager
from qiskit_learned_layout.circuit.sizes import two_qubit_gates
from qiskit_learned_layout.routing.swaps.commutation import Freedom, gate_graph
from qiskit_learned_layout.routing.swaps.routing import Move, Routing
from qiskit_learned_layout.routing.swaps.writing import routed_dag
from tests.devices import line, make_target

pytestmark = pytest.mark.skipif(not _core.AVAILABLE, reason="the core is not built")

S, T = Parameter("s"), Parameter("t")
AWKWARD = [0.0, 1e-15, -3e-9, 0.37, *(turns * math.pi / 2 for turns in (0.5, 1, -1, 2, -2, 3, 4))]


def ising(width, steps, bond=S, field=lambda qubit: T):
    circuit = QuantumCircuit(width)
    for _ in range(steps):
        for qubit in [*range(0, width - 1, 2), *range(1, width - 1, 2)]:
            circuit.rzz(bond, qubit, qubit + 1)
        for qubit in range(width):
            circuit.rx(field(qubit), qubit)
    return circuit


def heisenberg(width, steps, axes="xyz", barriers=False):
    circuit = QuantumCircuit(width)
    for _ in range(steps):
        for qubit in [*range(0, width - 1, 2), *range(1, width - 1, 2)]:
            for axis, angle in zip(axes, (T, S, T - 2 * S), strict=False):
                getattr(circuit, f"r{axis}{axis}")(angle, qubit, qubit + 1)
        if barriers:
            circuit.barrier()
    return circuit


def learned(circuit):
    target = make_target(line(circuit.num_qubits))
    return learned_pass_manager(target, 2, seed_transpiler=1).run(circuit)


def at(circuit, s, t):
    return circuit.assign_parameters({S: s, T: t}, strict=False)


def assert_same_at(placed, circuit, values):
    for s, t in values:
        ours, theirs = Operator.from_circuit(at(placed, s, t)), Operator(at(circuit, s, t))
        assert np.abs(ours.data - theirs.data).max() < 1e-7, (s, t)


@pytest.mark.parametrize(
    "circuit",
    [
        ising(4, 4),
        ising(4, 4, bond=0.4),
        ising(4, 4, field=lambda qubit: 0.4),
        ising(4, 4, field=lambda qubit: (-1) ** qubit * T),
        heisenberg(4, 2),
        heisenberg(4, 3, "xy", barriers=True),
    ],
)
def test_unbound_steps_take_no_more_gates_than_bound_ones(circuit):
    placed = learned(circuit)
    assert two_qubit_gates(placed) <= two_qubit_gates(learned(at(circuit, 0.31, 0.47)))
    assert two_qubit_gates(placed) < 2 * circuit.num_nonlocal_gates()
    assert placed.parameters == circuit.parameters
    assert_same_at(placed, circuit, zip(AWKWARD, AWKWARD[3:] + AWKWARD[:3], strict=True))


def test_a_join_is_exact_at_awkward_values_also_after_qpy_and_when_bound_in_two_steps():
    circuit, file = ising(2, 2), io.BytesIO()
    placed = learned(circuit)
    assert two_qubit_gates(placed) == 2
    qpy.dump(placed, file)
    (loaded,) = qpy.load(io.BytesIO(file.getvalue()))
    for each in (placed, loaded):
        assert_same_at(each, circuit, product(AWKWARD, repeat=2))
    for s, t in product(AWKWARD, repeat=2):
        assert_same_at(placed.assign_parameters({T: t}), circuit, [(s, t)])


def test_the_runtimes_estimator_takes_joined_rotations():
    runtime, aer = pytest.importorskip("qiskit_ibm_runtime"), pytest.importorskip("qiskit_aer")
    circuit, observable = ising(3, 3), SparsePauliOp("IZZ")
    placed, values = learned(circuit), [[0, 0], [math.pi / 2, math.pi], [0.9, 0.6]]
    assert two_qubit_gates(placed) == 8
    estimator = runtime.EstimatorV2(aer.AerSimulator(seed_simulator=1))
    job = estimator.run([(placed, observable.apply_layout(placed.layout), values)], precision=0.02)
    exact = [Statevector(at(circuit, *row)).expectation_value(observable).real for row in values]
    assert job.result()[0].data.evs == pytest.approx(exact, abs=0.1)


def test_rotations_that_commute_up_to_each_other_add_unless_a_parameter_would_cancel():
    circuit = QuantumCircuit(3)
    for angle in (S, T):
        circuit.rzz(angle, [0, 1], [1, 2])
    assert two_qubit_gates(learned(circuit)) == 4
    circuit.rzz(-S, 0, 1)
    placed = learned(circuit)
    assert placed.parameters == circuit.parameters
    assert_same_at(placed, circuit, [(0.3, 0.8)])


def test_a_labelled_gate_between_two_rotations_stays():
    circuit = QuantumCircuit(2)
    circuit.rzz(S, 0, 1)
    circuit.append(RXGate(T, label="mine"), [0])
    circuit.rzz(S, 0, 1)
    written = with_swaps_after(circuit, [False] * 2)[0]
    assert [step.label for step in written.data if step.label] == ["mine"]


def with_swaps_after(circuit, swaps):
    """The circuit as the router writes it with a swap after some gates, and how many those are."""
    dag = circuit_to_dag(circuit)
    graph = gate_graph(dag, [0, 1], 2, Freedom({"cz"}, merges=True, reorders=True))
    choices, steps = iter(swaps), []
    for index, node in enumerate(graph.nodes):
        move = Move.MERGED if node.is_gate and next(choices, False) else Move.RUN
        steps.append([move, index, *((0, 1) if node.is_gate else (-1, -1))])
    routing = Routing.counted(graph, np.arange(2), steps, np.ones((2, 2)))
    return dag_to_circuit(routed_dag(routing, dag)), routing.swaps


@pytest.mark.parametrize(
    ("swaps", "turned", "gates"),
    [((0, 0), [0], 2), ((0, 0), [0, 1], 4), ((0, 1), [0, 1], 3), ((1, 1), [0, 1], 4)],
)
def test_unequal_rotations_are_joined_where_the_angles_stay_linear(swaps, turned, gates):
    circuit = QuantumCircuit(2)
    circuit.rzz(S, 0, 1)
    circuit.rx(T, turned)
    circuit.rzz(2 * S, 0, 1)
    assert two_qubit_gates(with_swaps_after(circuit, swaps)[0].decompose("rzz")) == gates


angles = st.sampled_from([S, S, S, T, -T, -S, S + T, T - S, 2 * T + 1, T.sin(), 0.4, math.pi / 2])
pairs = st.sampled_from([(0, 1), (1, 0)])
wires = st.sampled_from([(0,), (1,), ([0, 1],)])
gates = st.one_of(
    st.tuples(st.sampled_from(["rzz", "rzz", "rxx", "ryy", "rzx", "cp"]), st.tuples(angles), pairs),
    st.tuples(st.sampled_from(["rx", "rx", "ry", "rz", "p"]), st.tuples(angles), wires),
    st.tuples(st.sampled_from(["h", "s", "x", "sx", "t"]), st.just(()), wires),
    st.tuples(st.sampled_from(["cx", "cz"]), st.just(()), pairs),
)


@settings(max_examples=300)
@given(
    st.lists(gates, min_size=2, max_size=6),
    st.lists(st.booleans(), min_size=6, max_size=6),
    st.tuples(*[st.sampled_from(AWKWARD)] * 2),
)
def test_any_two_steps_on_a_pair_keep_their_operator_and_its_phase(step, swaps, values):
    circuit = QuantumCircuit(2)
    for name, parameters, qubits in 2 * step:
        getattr(circuit, name)(*parameters, *qubits)
    written, count = with_swaps_after(circuit, swaps)
    assert written.parameters == circuit.parameters
    if count % 2:
        circuit.swap(0, 1)
    assert_same_at(written, circuit, [values, (0.61, -1.13)])
