"""Circuits of one shape share their searches, and nothing shows it but the time."""

import copy
import math
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter
from qiskit.circuit.library import RZZGate
from qiskit.transpiler import InstructionProperties
from qiskit.utils import should_run_in_parallel

from qiskit_learned_layout import _core, learned_pass_manager, rank_layouts, score_circuit
from qiskit_learned_layout.circuit import state_vectors
from qiskit_learned_layout.routing.frame.portfolio import Portfolio
from qiskit_learned_layout.routing.swaps.sabre import SabreRouter
from qiskit_learned_layout.search import memory, shortlisting
from qiskit_learned_layout.search.memory import SearchMemory, digest
from tests.devices import ghz, grid, line, make_target, used_couplers
from tests.outcomes import distance, outcomes

PAIRS = [(0, 2), (1, 3), (0, 3), (1, 2), (0, 1)]


def layers(width, pairs, gamma, beta):
    circuit = QuantumCircuit(width)
    circuit.h(range(width))
    for layer in (1, 2):
        for pair in pairs:
            circuit.rzz(layer * gamma, *pair)
        circuit.rx(beta, range(width))
    return circuit.measure_all(inplace=False)


def wide(gamma, beta):
    return layers(14, [*line(14), (0, 5), (3, 9), (7, 13)], gamma, beta)


def manager(target, level=2, **options):
    return learned_pass_manager(target, level, seed_transpiler=3, **options)


def same(one, other):
    return one == other and one.layout == other.layout


def calls(monkeypatch, owner, name):
    """A list that grows by one with each call."""
    made, original = [], getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *a, **k: made.append(name) or original(*a, **k))
    return made


def test_a_list_is_routed_once_and_a_wide_one_is_also_placed_once(monkeypatch):
    routed = calls(monkeypatch, SabreRouter, "laid_out")
    placed = calls(monkeypatch, shortlisting, "cheapest_placements")
    shared = manager(make_target(grid(4, 4)))
    shared.run(wide(0.3, 0.4))
    before = len(routed), len(placed)
    shared.run([wide(0.2, 0.7), wide(0.6, 1.1)])
    assert min(before) > 0
    assert (len(routed), len(placed)) == before


@pytest.mark.usefixtures("no_floor")
def test_a_stand_in_finds_as_good_a_layout_as_the_circuit_and_nearly_its_score():
    target, circuit = make_target(grid(4, 4)), wide(0.3, 0.4)
    shared = manager(target)
    ours = score_circuit(shared.run(circuit), target).log_score
    own = rank_layouts(circuit, target, top=1, seed=3)[0].circuit
    assert ours == pytest.approx(score_circuit(own, target).log_score, rel=0.01)
    assert shared.property_set["learned_layout_log_score"] == pytest.approx(ours, rel=0.03)


ANGLES = st.sampled_from([0.3, 0.5, 2.0, -0.3, 0.0, 1e-5, math.pi / 2, math.pi, Parameter("t")])
TWISTS = st.sampled_from([None, None, None, "label", "condition", "other value", "other clbits"])


def variant(gamma, other, beta, twist):
    circuit = QuantumCircuit(4, 4)
    circuit.ry(0.9, range(4))
    for pair in PAIRS:
        circuit.rzz(gamma, *pair)
    circuit.rx(beta, range(4))
    circuit.append(RZZGate(other, label="mine" if twist == "label" else None), PAIRS[0])
    if twist in ("condition", "other value"):
        circuit.measure(3, 3)
        with circuit.if_test((3, twist == "condition")):
            circuit.cx(0, 2)
            circuit.cx(2, 1)
    circuit.rxx(other, *PAIRS[1])
    circuit.measure(range(4), range(4)[:: -1 if twist == "other clbits" else 1])
    return circuit


@settings(max_examples=15)
@given(
    st.lists(st.builds(variant, ANGLES, ANGLES, ANGLES, TWISTS), min_size=3, max_size=4),
    st.booleans(),
)
def test_each_circuit_of_a_list_is_right_and_is_what_it_would_be_alone(circuits, stand_ins):
    target = make_target(line(5), control_flow=True)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(state_vectors, "MAX_QUBITS", 0 if stand_ins else state_vectors.MAX_QUBITS)
        listed = manager(target).run([variant(0.4, 0.6, 0.8, None), *circuits])[1:]
        for ours, circuit in zip(listed, circuits, strict=True):
            assert same(ours, manager(target).run(circuit))
            bound = (
                each.assign_parameters([0.7] * each.num_parameters) for each in (ours, circuit)
            )
            assert distance(*map(outcomes, bound)) < 1e-3  # Qiskit drops the angle of 1e-5.


@pytest.mark.skipif(not _core.AVAILABLE, reason="the core is not built")
def test_a_frame_is_searched_once_for_a_list(monkeypatch):
    searched = calls(monkeypatch, Portfolio, "best")
    circuits = [layers(4, PAIRS, gamma, 0.4) for gamma in (0.2, 0.3, 0.6)]
    manager(make_target(line(5))).run(circuits[0])
    for_one = len(searched)
    placed = manager(make_target(line(5))).run(circuits)
    assert len(searched) == 2 * for_one > 0
    assert max(map(distance, map(outcomes, placed), map(outcomes, circuits))) < 1e-9


def test_processes_and_threads_change_nothing(monkeypatch):
    target, circuits = make_target(grid(4, 4)), [wide(0.3, 0.4), wide(0.0, 1.0), wide(0.9, 0.2)]
    monkeypatch.setenv("RAYON_NUM_THREADS", "1")
    expected = manager(target, 3).run(circuits)
    with should_run_in_parallel.override(True):
        pooled = manager(target, 3).run(circuits[::-1], num_processes=2)[::-1]
    monkeypatch.setenv("RAYON_NUM_THREADS", "3")
    assert all(map(same, pooled, expected))
    assert all(map(same, manager(target, 3).run(circuits), expected))


@pytest.mark.parametrize("in_place", [False, True])
@pytest.mark.parametrize("options", [{}, {"initial_layout": [0, 1, 4, 5]}])
def test_an_edited_target_is_read_again(in_place, options):
    target, circuit = make_target(grid(4, 4)), layers(4, combinations(range(4), 2), 0.3, 0.4)
    shared = manager(target, **options)
    pair = min(used_couplers(shared.run(circuit)))
    for arc in {pair, pair[::-1]} & target["cz"].keys():
        if in_place:
            target["cz"][arc].error = 1.0
        else:
            target.update_instruction_properties("cz", arc, InstructionProperties(error=1.0))
    ours = shared.run(circuit)
    assert pair not in used_couplers(ours)
    assert same(ours, manager(target, **options).run(circuit))


def test_a_backends_zz_rates_outlast_an_edit_of_its_target():
    backend = pytest.importorskip("qiskit_ibm_runtime.fake_provider").FakeGuadalupeV2()
    shared, scores = manager(backend), []
    backend.target["measure"][0,].error = 0.3
    for each in (shared, manager(backend), manager(backend.target)):
        each.run(ghz(6))
        scores.append(each.property_set["learned_layout_log_score"])
    assert scores[0] == scores[1] != scores[2]


def test_the_memory_is_bounded_and_drops_what_was_unused_for_longest(monkeypatch):
    monkeypatch.setattr(memory, "MOST_BYTES", 30_000)
    kept, searched = SearchMemory(), []
    for key in (1, 2, 3, 1, 4, 1, 2):
        found = kept.recall(key, lambda key=key: searched.append(key) or np.full(1000, float(key)))
        assert found[0] == key
        assert kept.size <= 30_000
    assert searched == [1, 2, 3, 4, 2]
    kept.recall("too large", lambda: None, size=40_000)
    assert kept.size == 0


def test_the_copies_of_a_memory_in_a_process_are_one():
    original = SearchMemory()
    assert copy.deepcopy(original).recall(1, lambda: "first") == "first"
    assert copy.deepcopy(original).recall(1, lambda: "second") == "first"
    assert copy.deepcopy(SearchMemory()).recall(1, lambda: "second") == "second"


def test_different_inputs_have_different_keys():
    four = np.arange(4)
    inputs = [[[1], 2], [1, [2]], [1, 2], [12], ["1", 2], [1.0, 2], [None], [], [[]], four]
    inputs += [four.reshape(2, 2), four.astype(float), [four[:1], four[1:]], [four[:2], four[2:]]]
    assert len({*map(digest, inputs)}) == len(inputs)
    with pytest.raises(TypeError, match="QuantumCircuit"):
        digest([ghz(2)])
