import math
from itertools import pairwise, permutations

import numpy as np
import pytest
from qiskit.transpiler import CouplingMap

from qiskit_learned_layout.probing.annealing import Annealing, echoes_along_a_walk
from qiskit_learned_layout.probing.neighbourhoods import (
    chip_graph,
    fitted_neighbour,
    random_patch,
    routed_neighbour,
    shift,
)


def grid(rows, columns, without=()):
    edges = CouplingMap.from_grid(rows, columns, bidirectional=False).get_edges()
    return chip_graph([q for q in range(rows * columns) if q not in without], edges)


def test_both_cooling_schedules():
    assert Annealing(temperature=0.1, decay=0.5).temperature_at(3) == pytest.approx(0.0125)
    logarithmic = Annealing(cooling="logarithmic", temperature=0.08)
    assert logarithmic.temperature_at(9) == pytest.approx(0.08 / (1 + math.log(10)))


def test_a_worse_layout_is_accepted_with_the_boltzmann_chance():
    rng, settings = np.random.default_rng(0), Annealing(temperature=0.1, decay=1)
    echoes = {"start": 0.9, "worse": 0.8, "moved": 0, "stayed": 0}

    def moved():
        # What the walk is offered second tells whether it took the first offer.
        offers = {"start": ["stayed", "worse"], "worse": ["moved"]}
        walk = echoes_along_a_walk(
            "start", lambda here: offers[here].pop(), echoes.get, 3, settings, rng
        )
        return "moved" in walk

    assert np.mean([moved() for _ in range(3000)]) == pytest.approx(math.exp(-1), abs=0.03)


@pytest.mark.parametrize(("budget", "expected"), [(1, 1), (12, 12), (100, 20)])
def test_it_climbs_within_the_budget_and_measures_nothing_twice(budget, expected):
    rng, measured = np.random.default_rng(1), []

    def measure(place):
        measured.append(place)
        return place / 20

    def step(place):
        return int(np.clip(place + rng.choice([-1, 1]), 0, 19))

    echoes = echoes_along_a_walk(0, step, measure, budget, Annealing(temperature=0.02), rng)
    assert measured == list(echoes) == list(range(expected))


@pytest.mark.parametrize("reach", [1, 2])
def test_fitted_neighbours_are_exactly_those_of_the_papers_definition(reach):
    chip, here, rng = grid(3, 3, without=[8]), (0, 1, 4), np.random.default_rng(2)
    paths = [p for p in permutations(chip, 3) if all(b in chip[a] for a, b in pairwise(p))]
    expected = {p for p in paths if 0 < len(set(p) - set(here)) <= reach} | {here[::-1]}
    drawn = {fitted_neighbour(here, [(0, 1), (1, 2)], chip, reach, rng) for _ in range(1500)}
    assert drawn == expected


def test_a_long_line_finds_a_neighbour_without_enumerating_the_chip():
    chip = grid(12, 12)
    snake = (*range(12), *range(23, 144, 12), *range(142, 131, -1))
    line = list(pairwise(range(len(snake))))
    other = fitted_neighbour(snake, line, chip, 2, np.random.default_rng(0))
    assert other != snake
    assert all(b in chip[a] for a, b in pairwise(other))


def test_a_shift_on_a_grid_is_by_one_row_or_column():
    chip = grid(4, 4)
    shifted = [shift((5, 6, 10), offset, chip) for offset in (1, -1, 4, -4)]
    assert shifted == [(6, 7, 11), (4, 5, 9), (9, 10, 14), (1, 2, 6)]


def test_algorithm_2_makes_its_three_moves_equally_often():
    chip, here, rng = grid(4, 4), (5, 6, 10), np.random.default_rng(3)
    moves = [routed_neighbour(here, chip, rng) for _ in range(900)]
    changed = [sum(a != b for a, b in zip(here, move, strict=True)) for move in moves]
    assert np.bincount(changed)[1:] / 900 == pytest.approx([1 / 3] * 3, abs=0.05)


def test_a_walk_on_heavy_hex_keeps_to_distinct_usable_qubits():
    lattice = CouplingMap.from_heavy_hex(3, bidirectional=False)
    chip, rng = chip_graph(range(1, 19), lattice.get_edges()), np.random.default_rng(4)
    here = random_patch(5, chip, rng)
    for _ in range(300):
        here = routed_neighbour(here, chip, rng)
        assert len(set(here) & set(chip)) == 5


@pytest.mark.parametrize(
    "setting",
    [{"cooling": "fast"}, {"temperature": 0}, {"decay": 1.5}, {"reach": 0}, {"start": "best"}],
)
def test_a_bad_setting_is_named(setting):
    with pytest.raises(ValueError, match=next(iter(setting))):
        Annealing(**setting)
