"""The search against brute force."""

from itertools import permutations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import transpile

from qiskit_learned_layout import Weights, rank_layouts, score_circuit
from qiskit_learned_layout.device.calibration import Calibration, sorted_edges
from qiskit_learned_layout.device.chip import Chip
from qiskit_learned_layout.placement.beam import plain_beam
from qiskit_learned_layout.placement.enumeration import all_placements, embeddings
from qiskit_learned_layout.score.objective import Objective
from qiskit_learned_layout.score.tables import Tables
from tests.devices import all_pairs, entangled, ghz, grid, line, make_target, ring, snapshot

SHAPES = [line(4), ring(4), [(0, 1), (0, 2), (0, 3)], [(0, 1), (2, 3)], [(1, 2)]]


def fitting(edges, couplers, size):
    couplers = {*couplers, *(pair[::-1] for pair in couplers)}
    rows = permutations(range(size), 4)
    return [row for row in rows if all((row[a], row[b]) in couplers for a, b in edges)]


@settings(max_examples=20)
@given(st.sampled_from(SHAPES), st.integers(0, 10**6))
def test_a_wide_beam_and_vf2_list_every_placement(shape, seed):
    rng, edges = np.random.default_rng(seed), sorted_edges(shape)
    chip = Chip.of(Calibration.uniform(6, grid(2, 3)))
    tables = Tables(rng.random((4, 6)), edges, rng.random((len(edges), 14)))
    (found, complete), expected = plain_beam(chip, tables, 1000), fitting(shape, grid(2, 3), 6)
    assert complete
    assert sorted(map(tuple, found.tolist())) == expected
    assert sorted(map(tuple, embeddings(4, edges, chip).tolist())) == expected
    assert (np.diff(tables.total(chip.calibration, found)) > -1e-12).all()


@pytest.mark.parametrize("model", ["learned", "paper"])
@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("shape", SHAPES[:1] + SHAPES[2:4])
def test_the_chosen_layout_is_the_brute_force_best(shape, seed, model):
    couplers = [*line(5), (2, 5), (5, 6)]
    target, circuit = make_target(couplers, seed), entangled(4, shape, seed)
    weights = Weights.packaged() if model == "learned" else Weights.untrained("paper")
    scores = {
        layout: score_circuit(
            transpile(circuit, target=target, initial_layout=list(layout), optimization_level=1),
            target,
            weights=weights,
        ).log_score
        for layout in fitting(shape, couplers, 7)
    }
    ranked = rank_layouts(circuit, target, top=500, optimization_level=1, weights=weights, seed=1)
    swap_free = [c for c in ranked if not c._scored.proposal.is_routed]
    assert scores[tuple(swap_free[0].layout)] == pytest.approx(max(scores.values()), rel=1e-9)
    assert ranked[0].log_score >= max(scores.values()) - 1e-9


def test_past_enumeration_the_best_is_still_found():
    backend = snapshot("fez")
    best = rank_layouts(entangled(14, line(14) * 2), backend, top=1, seed=1)[0]
    objective = Objective.of(backend)
    everywhere = objective.log_scores(
        best._scored.profile, all_placements(best._scored.translated, objective.calibration)
    )
    assert len(everywhere) > 5000
    assert best._scored.log_score == pytest.approx(everywhere.max(), rel=0.005)


@pytest.mark.parametrize("name", ["fez", "sherbrooke"])
@pytest.mark.parametrize("circuit", [ghz(6), all_pairs(5), entangled(6, ring(6))])
def test_never_worse_than_qiskits_own_choice(circuit, name):
    target = snapshot(name).target
    ours, theirs = (
        score_circuit(transpile(circuit, target=target, seed_transpiler=3, **options), target)
        for options in ({"layout_method": "learned"}, {})
    )
    assert ours.log_score >= theirs.log_score * 1.01


def test_on_one_way_couplers_the_best_score_is_that_of_its_circuit():
    backend = snapshot("sherbrooke")
    ranked = rank_layouts(all_pairs(4), backend, seed=1)
    assert len(ranked) == 10
    assert score_circuit(ranked[0].circuit, backend).log_score == pytest.approx(ranked[0].log_score)
