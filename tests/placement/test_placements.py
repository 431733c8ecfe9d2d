"""The cheapest placements of given tables, and what the stage makes of them."""

from dataclasses import replace

import numpy as np
import pytest
from qiskit import QuantumCircuit, transpile
from scipy.optimize import Bounds, LinearConstraint, milp

from qiskit_learned_layout import rank_layouts, score_circuit
from qiskit_learned_layout.device.chip import Chip
from qiskit_learned_layout.device.figures import sorted_edges
from qiskit_learned_layout.placement.enumeration import embeddings
from qiskit_learned_layout.placement.placements import cheapest_placements
from qiskit_learned_layout.placement.tables import element_costs, plain_tables
from qiskit_learned_layout.score.tables import DEAD, Tables
from tests.devices import grid, line, make_target, set_error, snapshot, used_couplers
from tests.placement.graphs import assert_placed, chains, snapshot_chip, uniform_chip


def brickwork(width, layers):
    circuit = QuantumCircuit(width)
    for layer in range(2 * layers):
        circuit.rx(0.7, range(width))
        for pair in line(width)[layer % 2 :: 2]:
            circuit.rzz(0.4, *pair)
    return circuit


@pytest.mark.usefixtures("either_build")
@pytest.mark.parametrize("edges", [[(0, 1), (1, 2), (1, 3), (3, 4)], [(0, 1), (2, 3), (3, 4)]])
def test_the_best_is_that_of_brute_force_and_the_dead_come_last(edges):
    rng, chip, edges = np.random.default_rng(0), uniform_chip(grid(3, 3)), sorted_edges(edges)
    tables = Tables(rng.random((5, 9)), edges, rng.random((len(edges), 24)))
    everywhere = embeddings(5, edges, chip)
    for dead, lowest in (([], 0), ([4], 0), ([0, 2, 4, 6, 8], DEAD)):
        tables.on_qubits[:, dead] += DEAD
        found = cheapest_placements(chip, tables, 500, 3)
        expected = np.sort(tables.total(chip.calibration, everywhere))[:3]
        assert found.costs == pytest.approx(expected)
        assert found.costs[0] > lowest


@pytest.mark.parametrize(("count", "length"), [(8, 5), (50, 2), (25, 3)])
def test_parts_together_come_within_a_hundredth_of_the_best_packing(count, length):
    chip = snapshot_chip("kingston").alive()
    costs = element_costs(chip.calibration)
    places = embeddings(length, chains(1, length), chip)
    places = places[places[:, 0] < places[:, -1]]
    each = plain_tables(length, chains(1, length), *costs).total(chip.calibration, places)
    uses = (places[:, :, None] == np.arange(156)).any(axis=1).T
    rules = [LinearConstraint(uses, ub=1), LinearConstraint(np.ones(len(each)), count, count)]
    best = milp(each, constraints=rules, integrality=1, bounds=Bounds(0, 1)).fun
    edges = chains(count, length)
    found = cheapest_placements(chip, plain_tables(count * length, edges, *costs), 40, 1)
    assert_placed(found.placements[0], edges, chip)
    assert best * 0.999 <= found.costs[0] <= best * 1.01


def test_the_makers_chain_is_a_start():
    chip, rng = uniform_chip(grid(10, 10)), np.random.default_rng(0)
    tables = plain_tables(90, chains(1, 90), rng.random(100), rng.random(180))
    good = cheapest_placements(chip, tables, 40, 1)
    knowing = Chip.of(replace(chip.calibration, chains=(tuple(good.placements[0]),)))
    without, known = (cheapest_placements(c, tables, 1, 1).costs[0] for c in (chip, knowing))
    assert known <= good.costs[0] < without


@pytest.mark.parametrize("device", ["marrakesh", "miami"])
def test_a_chain_of_100_from_a_bare_target_is_no_worse_than_ibms(device):
    target, circuit = snapshot(device).target, brickwork(100, 3).measure_all(inplace=False)
    (published,) = (c for c in snapshot_chip(device).calibration.chains if len(c) == 100)
    ours, theirs = (
        score_circuit(transpile(circuit, target=target, seed_transpiler=1, **options), target)
        for options in ({"layout_method": "learned"}, {"initial_layout": list(published)})
    )
    assert ours.log_score >= theirs.log_score


@pytest.mark.filterwarnings("error")
def test_a_dead_coupler_outside_the_light_cone_costs_nothing():
    scores = []
    for error in (0.01, 1.0):
        target = make_target(line(12))
        set_error(target, "cz", (5, 6), error)
        best = rank_layouts(brickwork(12, 1), target, observables="I" * 11 + "Z", seed=1)[0]
        assert len(used_couplers(best.circuit)) == 11
        scores.append(best.log_score)
    assert scores[1] == pytest.approx(scores[0], rel=0.05)


def test_any_effort_keeps_the_beam_within_what_the_core_takes():
    tables = plain_tables(3, chains(1, 3), np.ones(4), np.ones(3))
    found = cheapest_placements(uniform_chip(line(4)), tables, 10**7, 10)
    assert found.complete
    assert len(found.placements) == 4
