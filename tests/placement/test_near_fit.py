from itertools import combinations

import numpy as np
import pytest

from qiskit_learned_layout import _core
from qiskit_learned_layout.device.calibration import Calibration
from qiskit_learned_layout.device.chip import Chip
from qiskit_learned_layout.device.figures import sorted_edges
from qiskit_learned_layout.placement.advice import way_out
from qiskit_learned_layout.placement.near_fit import near_fit_layouts
from tests.devices import grid, line, make_target, ring, set_error
from tests.placement.graphs import chains, heavy_hex, shuffled, snapshot_chip, uniform_chip


def layouts_of(edges, chip, gates=None, count=3):
    gates = np.full(len(edges), 10) if gates is None else gates
    layouts = near_fit_layouts(edges.max() + 1, edges, gates, chip, 0, count)
    for layout in layouts:
        assert len({*layout.tolist()}) == len(layout)
        assert chip.alive().open_qubits[layout].all()
    return layouts


def stretches(layout, edges, chip):
    apart = chip.alive().distances[tuple(layout[edges].T)]
    return sorted(apart[apart > 1])


def damaged(couplers, name, qubits):
    target = make_target(couplers)
    set_error(target, name, qubits, 1.0)
    return Chip.of(Calibration.of(target))


def test_a_lattice_stays_in_place_over_a_dead_coupler():
    chip = damaged(grid(5, 5), "cz", (12, 13))
    _, edges = shuffled(grid(5, 5))
    assert [3] in [stretches(layout, edges, chip) for layout in layouts_of(edges, chip)]


def test_a_neighbour_stands_in_for_a_dead_qubit():
    chip = damaged([*ring(12), (4, 12), (12, 13), (13, 6)], "measure", (5,))
    edges = sorted_edges(ring(12))
    assert stretches(layouts_of(edges, chip)[0], edges, chip) == [2]


@pytest.mark.parametrize("device", ["boston", "kingston"])
def test_the_rungs_of_a_ladder_get_a_spare_qubit_each(device):
    chip, rungs = snapshot_chip(device), [(q, q + 20) for q in range(0, 20, 4)]
    edges = sorted_edges([*chains(2, 20).tolist(), *rungs])
    layout = layouts_of(edges, chip, np.where(edges[:, 1] - edges[:, 0] == 1, 40, 2))[0]
    assert stretches(layout, chains(2, 20), chip) == []
    for a, b in layout[np.array(rungs)]:
        assert {*chip.neighbours[a]} & {*chip.neighbours[b]} - {-1, *layout}


@pytest.mark.parametrize(("length", "stretched"), [(10, 2), (51, 1), (100, 4)])
def test_a_ring_takes_the_nearest_that_there_is(length, stretched):
    # Kingston's rings have 12 qubits or a multiple of four from 20 to 96.
    chip, edges = snapshot_chip("kingston"), sorted_edges(ring(length))
    assert [2] * stretched in [stretches(layout, edges, chip) for layout in layouts_of(edges, chip)]


def test_a_chain_leaves_the_longest_line_only_for_spurs():
    chip, (_, edges) = uniform_chip([*line(11), (3, 11), (7, 12)]), shuffled(line(13))
    assert stretches(layouts_of(edges, chip)[0], edges, chip) == [2, 2]


@pytest.mark.parametrize("edges", [combinations(range(8), 2), [(0, q) for q in range(1, 12)]])
def test_dense_graphs_get_none(edges):
    assert layouts_of(sorted_edges(edges), heavy_hex(5)) == []


def test_nor_does_any_without_the_core(monkeypatch):
    monkeypatch.setattr(_core, "AVAILABLE", False)
    assert layouts_of(sorted_edges(ring(10)), heavy_hex(5)) == []


def test_the_way_out_names_the_longest_line_or_the_bond_to_drop():
    kingston = snapshot_chip("kingston")
    ring_of_96 = way_out(range(100), sorted_edges(ring(100)), kingston)
    assert ring_of_96 == "a ring of 96 fits without swaps"
    # A ring with a tail and a longer one lies on itself in one way only.
    couplers = [*ring(6), (0, 6), (1, 7), (7, 8)]
    chip, edges = damaged(couplers, "cz", (3, 4)), sorted_edges(couplers)
    assert "on qubits (13, 14) it fits" in way_out(range(10, 19), edges, chip)
    assert way_out(range(5), sorted_edges(combinations(range(5), 2)), kingston) == ""
