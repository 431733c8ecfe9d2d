import ast
import pickle
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, transpile
from qiskit.circuit import Parameter
from qiskit.circuit.random import random_circuit
from qiskit.primitives import StatevectorSampler
from qiskit.quantum_info import Statevector

from qiskit_learned_layout import simulation
from qiskit_learned_layout.execution import SimulatedDevice
from qiskit_learned_layout.execution.sending.samplers import resolve_option
from qiskit_learned_layout.workloads.families import qaoa


@pytest.fixture(scope="module")
def placed(guadalupe):
    return transpile(qaoa(4, 0), guadalupe, seed_transpiler=0)


def counts(device, circuit, shots=None):
    return device.run([circuit], shots=shots).result()[0].join_data().get_counts()


@settings(max_examples=15)
@given(width=st.integers(2, 5), seed=st.integers(0, 2**16))
def test_a_perfect_device_gives_the_state_vectors_probabilities(line, width, seed):
    circuit = random_circuit(width, 4, max_operands=2, seed=seed)
    target = line(6)
    native = transpile(circuit.measure_all(inplace=False), target=target, seed_transpiler=seed)
    found = SimulatedDevice(target, miscalibration=0).probabilities(native)
    found = [found.get(format(i, f"0{width}b"), 0) for i in range(2**width)]
    np.testing.assert_allclose(found, Statevector(circuit).probabilities(), atol=1e-6)


def test_counts_follow_the_probabilities(guadalupe, placed):
    device = SimulatedDevice(guadalupe, seed=2)
    shares = {key: n / 100_000 for key, n in counts(device, placed, 100_000).items()}
    assert shares == pytest.approx(device.probabilities(placed), abs=0.005)


def test_results_have_the_form_of_qiskits_own_sampler(line):
    angle = Parameter("angle")
    low, high = ClassicalRegister(1, "low"), ClassicalRegister(3, "high")
    circuit = QuantumCircuit(QuantumRegister(3), low, high, metadata={"tag": 1})
    circuit.sx(0)
    circuit.rz(angle, 0)
    circuit.sx(0)
    circuit.x(2)
    circuit.measure([0, 1, 2], [low[0], high[2], high[0]])
    pub = (circuit, [[[0.0], [np.pi]]], 7)
    job = SimulatedDevice(line(3), miscalibration=0).run([pub])
    ours, theirs = job.result()[0], StatevectorSampler().run([pub]).result()[0]
    assert job.done()
    assert dict(ours.data) == dict(theirs.data)
    assert ours.metadata == theirs.metadata


def test_a_measurement_mid_circuit_collapses_the_state(line):
    circuit = QuantumCircuit(1, 2)
    for clbit in (0, 1, 1):
        circuit.sx(0)
        circuit.measure(0, clbit)
    found = SimulatedDevice(line(), miscalibration=0).probabilities(circuit)
    assert found == pytest.approx(dict.fromkeys(["00", "01", "10", "11"], 0.25))


def test_one_seed_is_one_device_even_in_another_process(guadalupe, placed):
    first, other = (SimulatedDevice(guadalupe, seed=seed) for seed in (1, 2))
    copy = pickle.loads(pickle.dumps(SimulatedDevice(guadalupe, seed=1)))
    assert counts(first, placed) == counts(copy, placed)
    assert first.probabilities(placed) != pytest.approx(other.probabilities(placed), abs=1e-3)


def test_each_run_has_shot_noise_of_its_own(guadalupe, placed):
    device = SimulatedDevice(guadalupe, seed=1)
    assert counts(device, placed) != counts(device, placed)
    twins = [counts(device.with_shot_seed(seed), placed) for seed in (1, 1, 2)]
    assert twins[0] == twins[1] != twins[2]
    assert device.with_shot_seed(1).probabilities(placed) == device.probabilities(placed)


def test_days_add_up_and_leave_the_first_device_alone(guadalupe, placed):
    device = SimulatedDevice(guadalupe, seed=1)
    today, later = device.probabilities(placed), device.after(3).probabilities(placed)
    assert later != pytest.approx(today, abs=1e-3)
    assert device.after(1).after(2).probabilities(placed) == later
    assert device.probabilities(placed) == today
    assert SimulatedDevice(guadalupe, seed=1, drift=0).after(3).probabilities(placed) == today


def test_a_wide_shallow_circuit_is_solved_exactly(line):
    circuit = QuantumCircuit(16)
    circuit.h(0)
    circuit.cx(range(15), range(1, 16))
    circuit.measure_all()
    target = line(16, readout=0.01)
    found = SimulatedDevice(target, miscalibration=0).probabilities(
        transpile(circuit, target=target)
    )
    assert found["1" * 16] == pytest.approx(0.99**16 / 2, rel=1e-4)


def brickwork(width):
    circuit = QuantumCircuit(width)
    for layer in range(2 * width):
        circuit.x(range(width))
        for qubit in range(layer % 2, width - 1, 2):
            circuit.cz(qubit, qubit + 1)
    circuit.measure_all()
    return circuit


def test_a_wide_deep_circuit_is_sampled_but_has_no_exact_answer(line):
    device = SimulatedDevice(line(21), miscalibration=0)
    assert counts(device, brickwork(14), 3) == {"0" * 14: 3}
    with pytest.raises(ValueError, match=r"too wide.*run\(\)"):
        device.probabilities(brickwork(14))
    with pytest.raises(ValueError, match=r"couples 21 qubits.*at most 20"):
        counts(device, brickwork(21))


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda c: c.h(0), r"h on qubits \[0\].*Transpile"),
        (lambda c: c.cz(0, 2), r"cz on qubits \[0, 2\]"),
        (lambda c: c.rz(Parameter("a"), 0), "unbound parameters"),
        (lambda c: c.while_loop((0, 1), QuantumCircuit(1), [0], []), "has while_loop"),
        (lambda c: c.add_register(QuantumRegister(1)), "4 qubits and the device only 3"),
        (lambda c: c.x(0), "measures nothing"),
    ],
)
def test_a_circuit_that_cannot_run_is_refused(line, build, message):
    circuit = QuantumCircuit(3, 1)
    build(circuit)
    with pytest.raises(ValueError, match=message):
        SimulatedDevice(line(3)).probabilities(circuit)


@pytest.mark.parametrize("size", [-1, float("nan"), float("inf")])
def test_sizes_are_checked(line, size):
    with pytest.raises(ValueError, match="drift must be a finite number"):
        SimulatedDevice(line(), drift=size)
    with pytest.raises(ValueError, match="days must be a finite number"):
        SimulatedDevice(line()).after(size)


def test_a_name_is_no_backend():
    with pytest.raises(ValueError, match="needs a backend or a Target"):
        SimulatedDevice("fez")


def test_it_shares_no_code_with_the_score():
    from_outside = {
        node.module
        for file in Path(simulation.__file__).parent.glob("*.py")
        for node in ast.walk(ast.parse(file.read_text()))
        if isinstance(node, ast.ImportFrom)
        and (node.level > 1 or (node.module or "").startswith("qiskit_learned_layout"))
    }
    assert from_outside == {"_support.arguments", "_support.extras"}


@pytest.mark.parametrize("decoupling", [False, True, "staggered"])
def test_a_run_log_learns_whether_it_decouples(line, decoupling):
    device = SimulatedDevice(line(), dynamical_decoupling=decoupling)
    assert resolve_option(device, "dynamical_decoupling", None) is bool(decoupling)
