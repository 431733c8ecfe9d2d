import numpy as np
import pytest
import rustworkx as rx
from hypothesis import given, settings
from hypothesis import strategies as st

from qiskit_learned_layout.device.chip import graph_of
from qiskit_learned_layout.device.figures import sorted_edges
from qiskit_learned_layout.placement.embedding import swap_free_placement
from tests.devices import grid, ring
from tests.placement.graphs import (
    assert_placed,
    chains,
    heavy_hex,
    shuffled,
    snapshot_chip,
    uniform_chip,
)


@pytest.mark.usefixtures("either_build")
@settings(max_examples=100)
@given(st.integers(0, 10**6), st.integers(1, 11))
def test_it_finds_what_vf2_finds(seed, width):
    rng = np.random.default_rng(seed)
    couplers = grid(3, 4) + [(0, 5)] * (seed % 2)
    chip = uniform_chip(couplers, avoid=[int(rng.integers(12)), couplers[rng.integers(17)]])
    pairs = rng.integers(width, size=(rng.integers(width + 3), 2)).tolist()
    edges = sorted_edges(pair for pair in pairs if pair[0] != pair[1])
    found = swap_free_placement(width, edges, chip, seed)
    fits = rx.is_subgraph_isomorphic(chip.graph, graph_of(width, edges), induced=False)
    assert (found is not None) == fits
    if fits:
        assert_placed(found, edges, chip)


@pytest.mark.parametrize(
    ("device", "edges"),
    [
        ("kingston", chains(1, 111)),
        ("kingston", ring(96)),
        ("boston", chains(1, 125)),
        ("boston", chains(4, 28)),
        ("miami", chains(1, 120)),
        ("miami", ring(118)),
        ("miami", chains(60, 2)),
        ("miami", chains(40, 3)),
        (25, chains(500, 2)),
        (25, chains(300, 3)),
        (25, chains(1, 1000)),
    ],
)
def test_long_lines_and_crowds_of_parts(device, edges):
    chip = snapshot_chip(device).alive() if isinstance(device, str) else heavy_hex(device)
    width, edges = shuffled(edges)
    assert_placed(swap_free_placement(width, edges, chip, 1), edges, chip)


@pytest.mark.parametrize("device", ["fez", "miami"])
def test_the_chips_own_lattice(device):
    chip = snapshot_chip(device).alive()
    width, edges = shuffled(chip.edges)
    assert_placed(swap_free_placement(width, edges, chip, 1), edges, chip)


@pytest.mark.usefixtures("either_build")
def test_pairs_fit_exactly_as_far_as_a_matching_goes():
    chip = heavy_hex(7)
    most = len(rx.max_weight_matching(chip.graph, max_cardinality=True))
    assert_placed(swap_free_placement(2 * most, chains(most, 2), chip, 0), chains(most, 2), chip)
    assert swap_free_placement(2 * most + 2, chains(most + 1, 2), chip, 0) is None


@pytest.mark.usefixtures("either_build")
def test_a_wire_keeps_to_the_qubits_that_it_is_allowed():
    chip, allowed = uniform_chip(grid(3, 3)), np.ones((3, 9), dtype=bool)
    allowed[0], allowed[2] = np.arange(9) == 8, np.arange(9) == 2
    assert swap_free_placement(3, chains(1, 3), chip, 0, allowed).tolist() == [8, 5, 2]
    allowed[1, 5] = False
    assert swap_free_placement(3, chains(1, 3), chip, 0, allowed) is None
