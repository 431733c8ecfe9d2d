"""No score lies below the fidelity of pure noise."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import QuantumCircuit, transpile
from qiskit.quantum_info import random_unitary

from qiskit_learned_layout import Weights, best_backend, rank_layouts, score_circuit
from qiskit_learned_layout.circuit.compact import CompactCircuit
from qiskit_learned_layout.execution import SimulatedDevice
from qiskit_learned_layout.score.ideal_output import noise_fidelity
from qiskit_learned_layout.workloads.ideal import ideal_distribution
from tests.devices import ghz, line, make_target, set_error, snapshot


def of_uniform_noise(circuit):
    return sum(map(math.sqrt, ideal_distribution(circuit).values())) ** 2 / 2**circuit.num_clbits


def layered(width, layers):
    circuit, rng = QuantumCircuit(width), np.random.default_rng(0)
    for _ in range(layers):
        for qubit in range(width):
            circuit.ry(rng.uniform(0, 3), qubit)
        circuit.cz(range(width - 1), range(1, width))
    circuit.measure_all()
    return circuit


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.integers(0, 2**32))
def test_the_floor_is_that_of_the_ideal_output(seed):
    rng = np.random.default_rng(seed)
    circuit, bits = QuantumCircuit(5, 4), [0, 1, 2, 3]
    while bits:
        (a, b), kind = rng.permutation(5)[:2].tolist(), rng.integers(8)
        if kind == 0:
            circuit.measure(a, bits.pop())
        elif kind < 3:
            circuit.unitary(random_unitary(2, rng), a)
        else:
            [circuit.cx, circuit.cz, circuit.swap, circuit.barrier, lambda a, _: circuit.reset(a)][
                kind - 3
            ](a, b)
    found = noise_fidelity(CompactCircuit.of(circuit))
    assert found == pytest.approx(of_uniform_noise(circuit), abs=1e-5)


def test_qubits_that_only_carry_swaps_are_no_obstacle():
    circuit = QuantumCircuit(40, 2)
    circuit.ry(1.0, 0)
    circuit.cx(0, 1)
    circuit.swap(range(1, 39), range(2, 40))
    circuit.measure([0, 39], [0, 1])
    target = make_target(line(40))
    placed = transpile(circuit, target=target, optimization_level=0)
    expected = (math.cos(0.5) + math.sin(0.5)) ** 2 / 4
    assert score_circuit(placed, target).outlook.floor == pytest.approx(expected)


def test_a_ruined_circuit_scores_what_it_measures_and_layouts_stay_in_order():
    circuit, target = layered(4, 12), make_target(line(7))
    for qubit in range(6):
        set_error(target, "cz", (qubit, qubit + 1), 0.3 - 0.02 * qubit)
    candidates = rank_layouts(circuit, target, top=4, seed=1)
    best, ideal = candidates[0], ideal_distribution(circuit)
    noisy = SimulatedDevice(target, miscalibration=0).probabilities(best.circuit)
    measured = sum(math.sqrt(p * noisy[bits]) for bits, p in ideal.items()) ** 2
    assert best.score == pytest.approx(measured, abs=0.02)
    assert best.qubits == [3, 4, 5, 6]
    assert best.score > candidates[-1].score > of_uniform_noise(circuit) - 1e-6
    assert score_circuit(best.circuit, target).score == pytest.approx(best.score, abs=1e-4)


def test_a_flat_output_still_finds_the_better_device():
    circuit = QuantumCircuit(3)
    circuit.h(range(3))
    circuit.cz([0, 1], [1, 2])
    circuit.measure_all()
    ranking = best_backend(circuit, [snapshot("manila"), snapshot("fez")], seed=1)
    assert ranking[0][0].name == "fake_fez"
    assert ranking[1][1].score == pytest.approx(1)


def test_a_wide_graph_state_has_nothing_to_lose():
    circuit, target = QuantumCircuit(30), make_target(line(30))
    circuit.h(range(30))
    circuit.cz(range(29), range(1, 30))
    circuit.measure_all()
    assert rank_layouts(circuit, target, top=1)[0].score == pytest.approx(1)


@pytest.mark.parametrize(
    "options", [{"observables": "ZZ"}, {"weights": Weights.untrained("paper")}]
)
def test_a_signal_and_the_published_score_have_no_floor(options):
    circuit, target = ghz(2), make_target(line(2))
    set_error(target, "cz", (0, 1), 0.999)
    assert rank_layouts(circuit, target)[0].score == pytest.approx(0.5, abs=0.01)
    circuit.remove_final_measurements()
    assert rank_layouts(circuit, target, **options)[0].score < 0.3
