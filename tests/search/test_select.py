"""Each proposer wins somewhere, and the score alone chooses among them."""

from itertools import combinations

import numpy as np
import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.quantum_info import random_unitary
from qiskit.synthesis import synth_qft_full

from qiskit_learned_layout import _core, rank_layouts
from qiskit_learned_layout.routing import translation
from qiskit_learned_layout.search import proposers, select, shortlisting
from qiskit_learned_layout.search.proposal import Proposal, Size
from qiskit_learned_layout.search.proposers import Proposer
from qiskit_learned_layout.search.rough_costs import RoughCosts
from tests.devices import (
    all_pairs,
    assert_equivalent,
    entangled,
    ghz,
    grid,
    line,
    make_target,
    set_error,
    snapshot,
)
from tests.outcomes import distance, outcomes
from tests.search.toy_proposer import proposing

needs_the_core = pytest.mark.skipif(not _core.AVAILABLE, reason="the core is not built")


def best(circuit, target, **options):
    return rank_layouts(circuit, target, top=1, **{"seed": 1} | options)[0]


def complete_qaoa(width):
    circuit = QuantumCircuit(width)
    circuit.h(range(width))
    for pair in combinations(range(width), 2):
        circuit.rzz(0.3 + 0.01 * sum(pair), *pair)
    circuit.rx(0.4, range(width))
    circuit.measure_all()
    return circuit


def all_exchanging(width):
    """Every pair in a triangle, with gates that only a swap can bring together for free."""
    circuit = QuantumCircuit(width)
    for index, pair in enumerate(combinations(range(width), 2)):
        circuit.unitary(random_unitary(4, seed=index), pair)
    circuit.measure_all()
    return circuit


@pytest.fixture
def scored(monkeypatch):
    """The shortlists that reach the choice."""
    seen, real = [], select.without_dead
    monkeypatch.setattr(select, "without_dead", lambda found: seen.extend(found) or real(found))
    return seen


@pytest.mark.parametrize("wasted", [0, 10])
def test_a_new_proposer_wins_when_it_is_better_and_loses_when_it_is_worse(wasted, monkeypatch):
    circuit, short = QuantumCircuit(3), QuantumCircuit(3)
    for each in (circuit, short):
        each.ry(0.4, range(3))
        each.cx(0, 1)
    circuit.cx([0, 1, 0, 1], [2, 2, 1, 2])  # which comes to cx(0, 1)
    short.cx(0, 1)
    for _ in range(2 * wasted):
        short.barrier()
        short.cx(1, 2)
    toy = Proposer("toy", proposing(short))
    monkeypatch.setattr(proposers, "PROPOSERS", [*proposers.PROPOSERS, toy])
    candidate = best(circuit, make_target(line(5)), optimization_level=1)
    assert (candidate.proposer == "toy") == (not wasted)
    assert_equivalent(candidate.circuit, circuit)


@needs_the_core
@pytest.mark.parametrize(
    ("name", "circuit"),
    [
        ("unrouted", ghz(6)),
        ("swaps", entangled(16, [(a, (3 * a + 1) % 16) for a in range(16)] + line(16))),
        ("parities", complete_qaoa(20)),
        ("network", all_exchanging(12)),
    ],
)
def test_each_of_our_proposers_wins_somewhere(name, circuit):
    assert best(circuit, snapshot("boston").target).proposer == name


@needs_the_core
def test_sabres_routing_is_scored_where_it_comes_close(scored):
    best(all_pairs(3), make_target(line(5)), optimization_level=1)
    assert {entry.proposal.proposer for entry in scored} == {"sabre", "swaps"}


def test_the_highest_score_wins_whoever_proposed_it(scored):
    for seed in range(6):
        scored.clear()
        winner = best(all_pairs(4), make_target(grid(3, 3), seed), seed=seed)
        assert winner._scored.log_score == max(entry.log_scores.max() for entry in scored)


@pytest.mark.parametrize(
    ("other", "proposer", "expected"),
    [
        (Size(110, 33), "b", False),  # close
        (Size(160, 12), "b", False),  # more gates, but far shallower
        (Size(80, 90), "b", False),
        (Size(130, 40), "b", True),
        (Size(130, 40), "a", False),  # its proposer has chosen it
        (None, "b", False),
    ],
)
def test_an_estimate_rules_out_only_what_cannot_win(other, proposer, expected):
    def proposal(size, name):
        wires = np.arange(10)
        return Proposal(None, wires, wires, wires, np.array(line(10)), size, proposer=name)

    assert proposal(Size(100, 30), "a").rules_out(proposal(other, proposer)) == expected


def test_a_shape_that_fits_only_on_bad_couplers_costs_more_to_place():
    target = make_target([*line(8), (0, 3)])
    for edge in [*line(8), (0, 3)]:
        set_error(target, "cz", edge, 0.009 if max(edge) < 4 else 0.005)
    problem = best(all_pairs(4), target)._origin.problem
    square, chain = (
        problem.costs.of_placing(problem.chip, np.arange(4), np.array(edges), np.array(gates))
        for edges, gates in [([*line(4), (0, 3)], [3.0] * 4), (line(4), [4.0] * 3)]
    )
    assert square > chain + 5


@needs_the_core
def test_a_routings_placing_counts_in_which_ones_are_scored(monkeypatch, scored):
    circuit, target = entangled(9, [*combinations(range(9), 2)][::4] * 3), snapshot("boston").target
    looked_at = []

    def of_placing(self, chip, sites, edges, gates):
        looked_at.append(sites)
        return -1000.0 * (len(looked_at) == 2)

    monkeypatch.setenv("RAYON_NUM_THREADS", "1")
    monkeypatch.setattr(RoughCosts, "of_placing", of_placing)
    best(circuit, target, optimization_level=3)
    (ours,) = (entry.proposal for entry in scored if entry.proposal.proposer == "swaps")
    assert ours.sites.tolist() == looked_at[1].tolist() != looked_at[0].tolist()


@needs_the_core
@pytest.mark.parametrize("name", ["miami", "fez"])
def test_no_seed_or_level_loses_the_swap_network(name):
    spelled = transpile(synth_qft_full(16), basis_gates=["rx", "rz", "cx"], optimization_level=1)
    for circuit in (complete_qaoa(20), spelled):
        found = [
            best(circuit, snapshot(name).target, optimization_level=level, seed=seed)
            for level, seed in [(2, 0), (2, 1), (3, 2)]
        ]
        assert min(c.log_score for c in found) > 1.15 * max(c.log_score for c in found)


def test_an_unknown_option_is_named_with_the_known_ones():
    with pytest.raises(TypeError, match=r"no option sead=.*seed"):
        rank_layouts(ghz(2), make_target(line(2)), sead=1)


@pytest.mark.parametrize("fits", [True, False])
def test_a_very_long_circuit_is_placed_as_well_with_less_memory(monkeypatch, fits):
    circuit, target = (
        entangled(5, (line(5) if fits else [*line(5), (0, 3)]) * 3),
        make_target(line(8)),
    )
    usual = best(circuit, target)
    for module in (select, shortlisting, translation):
        monkeypatch.setattr(module, "VERY_LONG", 10)
    frugal = best(circuit, target)
    assert "graph" not in vars(frugal._origin.problem.circuit)
    assert distance(outcomes(frugal.circuit), outcomes(circuit)) < 1e-9
    assert frugal.log_score == pytest.approx(usual.log_score, rel=0.1)
