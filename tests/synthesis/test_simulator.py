"""The simulator against a slow one made of Qiskit's channels, one clock cycle at a time."""

from functools import reduce

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import QuantumCircuit
from qiskit.circuit.library import CXGate, RZZGate, SXGate
from qiskit.quantum_info import (
    DensityMatrix,
    Operator,
    Statevector,
    SuperOp,
    average_gate_fidelity,
    random_density_matrix,
    random_quantum_channel,
    random_statevector,
    random_unitary,
    state_fidelity,
)

from qiskit_learned_layout.synthesis import NoiseModel, noisy_process, noisy_state
from qiskit_learned_layout.synthesis.simulator import Simulation
from qiskit_learned_layout.synthesis.structure import Structure
from qiskit_learned_layout.synthesis.tasks import Task, observable_task, state_task, unitary_task

QUBITS = range(3)
CYCLES = {"rz": 0, "sx": 1, "ry": 1, "cx": 3, "rzz": 2}
PAIRS = [(0, 1), (1, 0), (1, 2), (2, 0)]
KEYS = [(name, (q,)) for name in ("sx", "ry") for q in QUBITS]
KEYS += [(name, pair) for name in ("cx", "rzz") for pair in PAIRS]


def slight_noise(width, seed):
    strong = SuperOp(random_quantum_channel(2**width, seed=seed))
    return 0.93 * SuperOp(np.eye(4**width)) + 0.07 * strong


NOISE = {key: slight_noise(len(key[1]), seed) for seed, key in enumerate(KEYS)}
IDLE = {q: slight_noise(1, 50 + q) for q in QUBITS}
PREPARED = {q: 0.9 * np.diag([1, 0]) + 0.1 * random_density_matrix(2, seed=q).data for q in QUBITS}
EFFECTS = {q: np.array([[0.98, 0.01j], [-0.01j, 0.03 * (q + 1)]]) for q in QUBITS}
AT_ZERO = {"sx": SXGate(), "ry": np.eye(2), "cx": CXGate(), "rzz": RZZGate(0)}
MODEL = NoiseModel(
    {key: SuperOp(Operator(AT_ZERO[key[0]])).compose(noise) for key, noise in NOISE.items()},
    idle=IDLE,
    preparation=PREPARED,
    measurement=EFFECTS,
    durations={name: cycles for name, cycles in CYCLES.items() if cycles},
)


def random_circuit(seed, size=14):
    rng = np.random.default_rng(seed)
    keys = KEYS + [("rz", (q,)) for q in QUBITS]
    circuit = QuantumCircuit(3)
    for index in rng.integers(len(keys), size=size):
        name, qubits = keys[index]
        getattr(circuit, name)(*[rng.uniform(-4, 4)] * name.startswith("r"), *qubits)
    return circuit


def reference(circuit):
    """Built from the end, so that every gate is as late as it can be."""
    process, busy = SuperOp(np.eye(64)), [0, 0, 0]

    def wait(process, qubits):
        until = max(busy[q] for q in qubits)
        for q in qubits:
            for _ in range(until - busy[q]):
                process = process.compose(IDLE[q], [q], front=True)
            busy[q] = until
        return process

    for instruction in reversed(circuit.data):
        qubits = [circuit.find_bit(q).index for q in instruction.qubits]
        process = wait(process, qubits)
        if instruction.name != "rz":
            process = process.compose(NOISE[instruction.name, tuple(qubits)], qubits, front=True)
        process = process.compose(SuperOp(instruction.operation), qubits, front=True)
        for q in qubits:
            busy[q] += CYCLES[instruction.name]
    return wait(process, QUBITS)


def simulation(circuit, task, start=QUBITS, end=QUBITS):
    return Simulation(Structure.of(circuit, start, end), MODEL, task)


@settings(max_examples=12)
@given(st.integers(0, 10**6), st.integers(0, 20))
def test_process_and_state_agree_with_qiskit(seed, size):
    circuit = random_circuit(seed, size)
    expected = reference(circuit)
    assert np.abs(SuperOp(noisy_process(circuit, MODEL)).data - expected.data).max() < 1e-9
    state = DensityMatrix(reduce(np.kron, [PREPARED[q] for q in (2, 1, 0)])).evolve(expected)
    assert np.abs(noisy_state(circuit, MODEL).data - state.data).max() < 1e-9


def test_the_unitary_cost_is_the_average_gate_infidelity():
    circuit = random_circuit(1)
    goal = Operator(circuit)
    expected = 1 - average_gate_fidelity(reference(circuit), goal)
    assert simulation(circuit, unitary_task(goal.data)).cost() == pytest.approx(expected, abs=1e-9)


def test_the_state_cost_follows_the_qubits_to_where_they_end():
    circuit, state = random_circuit(2), random_statevector(8, seed=2)
    moved = Statevector(state.data.reshape(2, 2, 2).transpose(1, 2, 0).ravel())
    expected = 1 - state_fidelity(moved, noisy_state(circuit, MODEL))
    cost = simulation(circuit, state_task(state.data[None]), end=(1, 2, 0)).cost()
    assert cost == pytest.approx(expected, abs=1e-9)


def observable(count, measured=(2,)):
    states = np.array([random_density_matrix(4, seed=seed).data for seed in range(count)])
    values = np.linspace(-1, 1, count)
    task = observable_task(states, values, 3)
    return states, values, Task(**vars(task) | {"measured": measured})


def test_the_observable_cost_is_the_mean_squared_error_with_a_noisy_ancilla_and_readout():
    circuit = random_circuit(3)
    states, values, task = observable(25, measured=(0, 2))
    parity = reduce(np.kron, [2 * EFFECTS[2] - np.eye(2), np.eye(2), 2 * EFFECTS[0] - np.eye(2)])
    process = reference(circuit)
    outputs = [DensityMatrix(np.kron(PREPARED[2], state)).evolve(process) for state in states]
    read = np.array([np.trace(parity @ output.data).real for output in outputs])
    expected = np.mean((read - values) ** 2)
    assert simulation(circuit, task).cost() == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize(
    "task",
    [
        unitary_task(random_unitary(8, seed=0).data),
        state_task(random_statevector(8, seed=0).data[None]),
        observable(5)[2],
    ],
)
def test_the_gradient_matches_finite_differences(task):
    run = simulation(random_circuit(4, 25), task, start=(2, 0, 1), end=(1, 0, 2))
    _, gradient = run.cost_and_gradient(run.angles)
    slopes = [
        (run.cost_and_gradient(run.angles + h)[0] - run.cost_and_gradient(run.angles - h)[0]) / 2e-6
        for h in 1e-6 * np.eye(len(run.angles))
    ]
    assert len(slopes) > 8
    np.testing.assert_allclose(gradient, slopes, atol=1e-8)


def test_many_examples_are_estimated_from_few():
    circuit = random_circuit(5)
    inputs = np.array([random_statevector(8, seed=seed).data for seed in range(300)])
    task = state_task(inputs @ Operator(circuit).data.T, inputs)
    estimate = task.sampled(np.random.default_rng(0))
    assert estimate.inputs.shape[1] < 300
    cost = simulation(circuit, task).cost()
    assert simulation(circuit, estimate).cost() == pytest.approx(cost, rel=0.03)


def test_a_circuit_that_is_not_native_is_refused():
    circuit = QuantumCircuit(3)
    circuit.cx(0, 2)
    with pytest.raises(ValueError, match=r"no cx on the qubits \[0, 2\]"):
        noisy_state(circuit, MODEL)
