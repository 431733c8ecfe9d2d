"""rank_layouts, and its constraints, observables and scorers."""

import math
from itertools import combinations

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import Pauli, SparseObservable, SparsePauliOp
from qiskit.transpiler import TranspilerError
from qiskit.transpiler.passes import ElidePermutations

from qiskit_learned_layout import learned_pass_manager, rank_layouts, score_circuit
from tests.devices import (
    all_pairs,
    assert_equivalent,
    entangled,
    ghz,
    grid,
    line,
    make_target,
    ring,
    set_error,
    snapshot,
    used_couplers,
    used_qubits,
)


def test_candidates_are_distinct_and_best_first():
    ranked = rank_layouts(all_pairs(4), snapshot("fez"), top=25, seed=1)
    scores = [candidate.score for candidate in ranked]
    assert scores == sorted(scores, reverse=True)
    assert len({tuple(candidate.layout) for candidate in ranked}) == 25
    assert ranked[3].qubits == sorted(used_qubits(ranked[3].circuit))
    assert ranked[3].circuit is ranked[3].circuit


def test_a_small_device_gives_all_that_it_has():
    assert len(rank_layouts(ghz(2), make_target(line(5)), top=100)) == 8


def test_the_log_score_does_not_underflow():
    target, circuit = make_target(line(2)), QuantumCircuit(2)
    set_error(target, "cz", (0, 1), 0.9)
    for _ in range(600):
        circuit.cz(0, 1)
        circuit.sx([0, 1])
    best = rank_layouts(circuit, target, optimization_level=0, observables="XY")[0]
    assert best.score == 0
    assert math.isfinite(best.log_score)


def test_a_candidate_keeps_the_circuit_as_it_was_ranked():
    circuit = ghz(3, measure=False)
    candidate = rank_layouts(circuit, make_target(line(4)))[0]
    circuit.measure_all()
    assert candidate.circuit.num_clbits == 0


@pytest.mark.parametrize("circuit", [ghz(4), all_pairs(4), entangled(4, ring(4))])
def test_avoid_and_within(circuit):
    target, within = make_target(grid(3, 4)), [0, 1, 2, 4, 5, 6, 10]
    options = {"avoid": (2, [5, 1]), "within": within}
    placed = [candidate.circuit for candidate in rank_layouts(circuit, target, top=3, **options)]
    for each in [*placed, learned_pass_manager(target, **options).run(circuit)]:
        assert used_qubits(each) <= set(within) - {2}
        assert (1, 5) not in used_couplers(each)


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"within": [0, 1]}, TranspilerError, "3 active qubits do not fit on the 2"),
        ({"within": [0, 2, 4]}, TranspilerError, "do not fit"),
        ({"avoid": [9]}, ValueError, "0 to 4"),
        ({"avoid": [(0, 2)]}, ValueError, "not a coupler"),
        ({"avoid": 3}, TypeError, "takes a list"),
        ({"top": 0}, ValueError, "top must"),
        ({"optimization_level": 4}, ValueError, "0, 1, 2 or 3"),
        ({"scorer": "qfid"}, TypeError, "predict"),
        ({"weights": 3}, TypeError, "Weights or a path"),
        ({"observables": "ZZ"}, TranspilerError, "on 2 qubits and the circuit has 3"),
        ({"observables": ["ZZ", "ZZZ"]}, ValueError, "one width"),
    ],
)
def test_bad_arguments(options, error, message):
    with pytest.raises(error, match=message):
        rank_layouts(ghz(3), make_target(line(5)), **options)


def test_a_diverse_list_spreads_over_the_chip():
    plain, diverse = (
        rank_layouts(ghz(6), snapshot("fez"), seed=1, diverse=wanted) for wanted in (False, True)
    )
    assert (len(diverse), diverse[0].layout) == (10, plain[0].layout)
    assert max(len({*a.qubits} & {*b.qubits}) for a, b in combinations(diverse, 2)) <= 3


@pytest.mark.parametrize(
    "observables",
    ["IIZ", Pauli("IIZ"), [[SparsePauliOp("IIZ", -2)]], SparseObservable("IIZ"), {"IIZ": 1.0}],
)
def test_only_the_observed_qubit_needs_a_good_readout(observables):
    target = make_target(line(3))
    for qubit, error in enumerate([0.3, 0.3, 0.001]):
        set_error(target, "measure", (qubit,), error)
    circuit = entangled(3, line(3), measure=False)
    circuit.swap(0, 2)
    best = rank_layouts(circuit, target, observables=observables, seed=1)[0]
    assert best.circuit.layout.final_index_layout()[0] == 2
    assert best.explain().by_cause["readout"] > -0.01
    scored = score_circuit(best.circuit, target, observables="ZII")
    assert scored.log_score == pytest.approx(best.log_score, rel=0.05)


class LikesHighQubits:
    def predict(self, circuits):
        return [sum(used_qubits(circuit)) / 100 for circuit in circuits]


def test_a_scorer_reranks_the_shortlist():
    target = make_target(line(8))
    best = rank_layouts(ghz(2), target, top=1, scorer=LikesHighQubits())[0]
    assert (best.qubits, best.score) == ([6, 7], pytest.approx(0.13))
    manager = learned_pass_manager(target, scorer=LikesHighQubits())
    assert used_qubits(manager.run(ghz(2))) == {6, 7}


def test_a_scorer_that_gives_nan_is_refused():
    scorer = LikesHighQubits()
    scorer.predict = lambda circuits: np.full(len(circuits), np.nan)
    with pytest.raises(ValueError, match="NaN"):
        rank_layouts(ghz(2), make_target(line(3)), scorer=scorer)


def test_candidates_run_the_init_stage_once_and_each_records_the_swaps_that_it_removed(monkeypatch):
    runs, run = [], ElidePermutations.run
    monkeypatch.setattr(ElidePermutations, "run", lambda *given: runs.append(1) or run(*given))
    circuit = all_pairs(4, measure=False)
    circuit.swap(0, 2)
    circuit.cx(0, 1)
    for candidate in rank_layouts(circuit, make_target(line(5)), top=3, seed=1):
        assert_equivalent(candidate.circuit, circuit)
    assert len(runs) == 1
