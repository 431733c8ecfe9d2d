import numpy as np
from qiskit.transpiler import CouplingMap

from qiskit_learned_layout.device.calibration import Calibration
from qiskit_learned_layout.training.collecting.layout_choice import LayoutChooser


def line(width):
    return np.array([(q, q + 1) for q in range(width - 1)])


def chooser_on(coupling_map, seed=0):
    calibration = Calibration.uniform(coupling_map.size(), coupling_map.get_edges())
    return LayoutChooser(calibration, np.random.default_rng(seed))


def test_every_good_region_is_covered_and_the_best_layout_is_hidden_among_the_rest():
    cost = np.ones(100)
    cost[5:15], cost[70:80] = 0.1, 0.2
    good = np.flatnonzero(cost < 1)
    ranker = chooser_on(CouplingMap.from_line(100))
    placements = ranker.candidates(3, line(3), 8)
    scores = -cost[placements].sum(axis=1)
    rounds = [ranker.choose(placements, line(3), scores, 8) for _ in range(10)]
    times = np.bincount(np.ravel(rounds), minlength=100)
    assert times[good].min() >= 2
    assert times[good].mean() > 2 * np.delete(times, good).mean()
    totals = [cost[chosen].sum(axis=1) for chosen in rounds]
    assert all(total.min() < 0.31 for total in totals)
    assert any(total[0] > 0.31 for total in totals)


def test_what_was_measured_before_is_measured_less():
    ranker = chooser_on(CouplingMap.from_line(40))
    placements = ranker.candidates(2, line(2), 6)
    ranker.cover(np.tile(placements[placements.max(axis=1) < 20], (5, 1)), line(2))
    chosen = ranker.choose(placements, line(2), np.zeros(len(placements)), 6)
    assert (chosen.max(axis=1) >= 20).sum() >= 5


def test_a_sample_of_too_many_layouts_spans_the_chip():
    grid = CouplingMap.from_grid(10, 12)
    placements = chooser_on(grid).candidates(10, line(10), 16)
    assert len(np.unique(placements)) >= 115
    assert all(len(set(row)) == 10 for row in placements.tolist())
    assert (grid.distance_matrix[placements[:, :-1], placements[:, 1:]] == 1).all()
