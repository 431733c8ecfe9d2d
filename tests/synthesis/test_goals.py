import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import Gate, Parameter
from qiskit.circuit.library import PauliEvolutionGate, QFTGate
from qiskit.quantum_info import (
    Clifford,
    DensityMatrix,
    Operator,
    SparsePauliOp,
    Statevector,
    random_clifford,
    random_statevector,
)

from qiskit_learned_layout.synthesis.goals import read_goal

ZERO, ONE = np.eye(2)


def circuit_with(build, width=2):
    circuit = QuantumCircuit(width, width)
    build(circuit)
    return circuit


def nested(depth, copies):
    gate = Gate("inner", 1, [])
    gate.definition = QuantumCircuit(1)
    gate.definition.x(0)
    for _ in range(depth):
        body = QuantumCircuit(1)
        for _ in range(copies):
            body.append(gate, [0], copy=False)
        gate = Gate("outer", 1, [])
        gate.definition = body
    return gate


@pytest.mark.parametrize("form", [np.array, np.ndarray.tolist, Statevector, DensityMatrix])
def test_a_state_may_come_in_any_form(form):
    state = random_statevector(4, seed=0)
    assert Statevector(read_goal(form(state.data), "state", None).gates).equiv(state)


@pytest.mark.parametrize(
    "form",
    [
        Operator,
        Clifford,
        QuantumCircuit.to_gate,
        QuantumCircuit.copy,
        lambda c: Operator(c).data.tolist(),
    ],
)
def test_a_unitary_may_come_in_any_form(form):
    circuit = random_clifford(2, seed=1).to_circuit()
    assert Operator(read_goal(form(circuit), "unitary", None).gates).equiv(circuit)


def test_figures_typed_to_three_decimals_are_made_exact():
    goal = read_goal([[0.707, 0.707], [0.707, -0.707]], "unitary", None)
    assert Operator(goal.gates).equiv(Operator.from_label("H"))


def test_a_state_circuit_may_start_with_initialize():
    state = random_statevector(4, seed=1)
    circuit = circuit_with(lambda c: (c.initialize(state, [1, 0]), c.barrier(), c.measure(0, 1)))
    goal = read_goal(circuit, "state", None)
    assert Statevector(goal.gates).equiv(state.reverse_qargs())
    assert goal.measurements == ((0, 1),)


def test_pairs_of_states_give_qiskit_a_circuit_that_maps_them():
    pairs = [(Statevector.from_label("00"), random_statevector(4, seed=0))]
    assert pairs[0][0].evolve(read_goal(pairs, "state", None).gates).equiv(pairs[0][1])


@pytest.mark.parametrize(
    ("goal", "task", "message"),
    [
        (QuantumCircuit(6), "unitary", "6 qubits, and circuit learning takes 1 to 5"),
        (QFTGate(40), "unitary", "40 qubits"),
        (np.ones(64) / 8, "state", "6 qubits"),
        (np.eye(64), "unitary", "6 qubits"),
        (QuantumCircuit(), "unitary", "0 qubits"),
        (np.eye(2), "gate", "no task 'gate'"),
        (np.eye(3), "unitary", r"shape \(3, 3\)"),
        (np.ones((2, 2)), "unitary", "not unitary"),
        (ZERO, "unitary", 'Pass task="state"'),
        ([1, 1], "state", "total probability of 2"),
        ([np.nan, 1], "state", "not finite"),
        (np.eye(2) / 2, "state", "mixed state"),
        ([(ZERO, np.eye(4)[0])], "state", "differ in size"),
        ([(ZERO, ONE)] * 2001, "state", "2000 pairs at most"),
        (ZERO, "observable", r"\(state, value\) pairs"),
        ([(ZERO, 1), (ONE, 3)], "observable", "value of pair 1 is 3"),
        (circuit_with(lambda c: c.rx(Parameter("t"), 0)), "unitary", "unbound parameters"),
        (circuit_with(lambda c: (c.measure(0, 0), c.x(0))), "state", "x after a measurement"),
        (circuit_with(lambda c: (c.x(0), c.reset(0))), "state", "reset, which has no unitary"),
        (circuit_with(lambda c: c.append(Gate("box", 1, []), [0])), "state", "box, which has no"),
        (
            circuit_with(lambda c: c.if_test((c.clbits[0], 1), QuantumCircuit(1), [0], [])),
            "unitary",
            "if_else, which has no unitary",
        ),
        (nested(60, 1), "unitary", "50 levels"),
        (nested(30, 2), "unitary", "20000 operations"),
    ],
)
def test_a_bad_goal_is_refused(goal, task, message):
    with pytest.raises(ValueError, match=message):
        read_goal(goal, task, None)


def test_a_goal_of_another_type_is_refused():
    with pytest.raises(TypeError, match=r"is a str\. Give a QuantumCircuit"):
        read_goal("qft.qasm", "unitary", None)


def test_a_start_that_does_not_suit_is_refused():
    with pytest.raises(ValueError, match="start has 2 qubits"):
        read_goal(ZERO, "state", QuantumCircuit(2))
    with pytest.raises(ValueError, match="must measure"):
        read_goal([(ZERO, 1)], "observable", QuantumCircuit(2))


def test_an_evolution_means_its_exponential_and_not_one_trotter_step():
    gate = PauliEvolutionGate(SparsePauliOp(["X", "Z"]), np.pi / np.sqrt(8))
    assert Operator(read_goal(gate, "unitary", None).task.unitary).equiv(Operator.from_label("H"))
