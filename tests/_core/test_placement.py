"""The compiled placement searches against brute force."""

from itertools import combinations, pairwise, permutations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from qiskit_learned_layout import _core

pytestmark = pytest.mark.skipif(not _core.AVAILABLE, reason="the core is not built")
core = _core.placement
seeds = st.integers(0, 10**6)


def pairs(edges):
    return np.array(list(edges), dtype=np.intp).reshape(-1, 2)


def random_graph(rng, size, share):
    chosen = [pair for pair in combinations(range(size), 2) if rng.random() < share]
    return pairs(rng.permutation(pair) for pair in chosen)


def grid(rows, columns):
    cells = np.arange(rows * columns).reshape(rows, columns)
    return pairs(pair for line in (*cells, *cells.T) for pair in pairwise(line))


def line(size, closed=False):
    return pairs(pairwise([*range(size), 0][: size + closed]))


def every_placement(width, edges, size, couplers):
    """Each placement with the arc under each edge, by trying every free qubit for each wire."""
    both_ways = [arc for a, b in couplers.tolist() for arc in ((a, b), (b, a))]
    arcs, rows = {arc: index for index, arc in enumerate(both_ways)}, [()]
    for wire in range(width):
        closed = [(a, b) for a, b in edges.tolist() if max(a, b) == wire]
        rows = [(*row, qubit) for row in rows for qubit in range(size) if qubit not in row]
        rows = [row for row in rows if all((row[a], row[b]) in arcs for a, b in closed)]
    return {row: [arcs[row[a], row[b]] for a, b in edges.tolist()] for row in rows}


def random_tables(rng, width, edges, size, couplers, forbidden=0.0):
    """The tables, and the cost of each placement that they allow."""
    on_qubits, on_arcs = (
        np.where(rng.random(shape) < forbidden, np.inf, rng.random(shape))
        for shape in ((width, size), (len(edges), couplers.size))
    )
    costs = {
        row: on_qubits[range(width), row].sum() + on_arcs[range(len(edges)), arcs].sum()
        for row, arcs in every_placement(width, edges, size, couplers).items()
    }
    allowed = {row: cost for row, cost in costs.items() if cost < np.inf}
    return core.Tables(edges, couplers, on_qubits, on_arcs), allowed


def rows_of(placements):
    return list(map(tuple, placements.tolist()))


@settings(max_examples=150)
@given(seeds, st.integers(1, 6))
def test_an_embedding_is_found_exactly_when_there_is_one(seed, width):
    rng = np.random.default_rng(seed)
    edges, couplers = random_graph(rng, width, 0.4), random_graph(rng, 8, rng.uniform(0.2, 0.8))
    allowed = rng.random((width, 8)) < 0.7
    rows = every_placement(width, edges, 8, couplers)
    expected = {row for row in rows if allowed[range(width), row].all()}
    found, settled = core.embed(edges, couplers, allowed, 10**6, seed)
    assert settled
    assert tuple(found) in expected if expected else not len(found)


def test_a_search_that_gives_up_says_so():
    # No chain covers a 5 by 5 grid from a qubit beside a corner, but only counting shows that.
    allowed = np.ones((25, 25), dtype=bool)
    allowed[0] = np.arange(25) == 1
    found, settled = core.embed(line(25), grid(5, 5), allowed, 10, 0)
    assert not len(found)
    assert not settled


@settings(max_examples=80)
@given(seeds, st.integers(1, 5), st.booleans())
def test_a_wide_beam_lists_every_placement_in_order(seed, width, from_ends):
    rng = np.random.default_rng(seed)
    edges, couplers = random_graph(rng, width, 0.5), random_graph(rng, 7, 0.5)
    tables, costs = random_tables(rng, width, edges, 7, couplers, forbidden=0.1)
    found, complete = tables.search(5000, 5000, from_ends)
    assert complete
    assert rows_of(found) == sorted(costs, key=costs.get)
    narrow, complete = tables.search(3, 5000, from_ends)
    assert {*rows_of(narrow)} <= costs.keys()
    assert not complete or len(narrow) == len(costs)


@pytest.mark.parametrize("seed", range(4))
def test_lifting_wires_finds_the_best_for_parts_and_never_does_harm(seed):
    edges = pairs([(0, 1), (1, 2), (3, 4), (5, 6)])
    tables, costs = random_tables(np.random.default_rng(seed), 7, edges, 9, grid(3, 3))
    worst, best = max(costs, key=costs.get), min(costs, key=costs.get)
    assert tuple(tables.improve(np.array(worst), 30, 200, seed)) == best
    assert tuple(tables.improve(np.array(best), 30, 1, seed)) == best


def test_wires_that_stay_hold_those_that_are_lifted():
    # A chain of 50 is too long to be lifted whole, and only its last wire would rather move.
    on_qubits = np.zeros((50, 51))
    on_qubits[49, 49] = 1
    couplers = pairs([*line(50), (48, 50)])
    tables = core.Tables(line(50), couplers, on_qubits, np.zeros((49, 100)))
    assert tables.improve(np.arange(50), 40, 8, 0).tolist() == [*range(49), 50]


@pytest.mark.parametrize("closed", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_annealing_finds_the_best_line(seed, closed):
    rng, edges = np.random.default_rng(seed), line(8, closed)
    tables, costs = random_tables(rng, 8, edges, 16, grid(4, 4))
    start = np.array(max(costs, key=costs.get))
    found = rows_of(tables.anneal_line(np.arange(8), closed, start, 100_000, 5.0, 5, seed))
    assert found[0] == min(costs, key=costs.get)
    assert found == sorted({*found}, key=costs.__getitem__)


@settings(max_examples=40)
@given(seeds, st.integers(3, 9), st.booleans())
def test_the_nearest_lines_are_those_of_brute_force(seed, length, closed):
    couplers = random_graph(np.random.default_rng(seed), 9, 0.3)
    lines = {n: every_placement(n, line(n, closed), 9, couplers) for n in range(2 + closed, 10)}
    sizes = [size for size, rows in lines.items() if rows]
    shorter, longer = core.nearest_lines(9, couplers, length, closed, 20_000, seed)
    assert len(shorter) == max((size for size in sizes if size <= length), default=0)
    if closed and len(shorter) < length:
        assert len(longer) == min((size for size in sizes if size > length), default=0)
    assert all(tuple(found) in lines[len(found)] for found in (shorter, longer) if len(found))


@settings(max_examples=150)
@given(seeds, st.integers(3, 10), st.booleans())
def test_the_sweep_finds_the_cheapest_line_of_the_nearest_length(seed, length, closed):
    rng = np.random.default_rng(seed)
    couplers = pairs(p for p in random_graph(rng, 9, 0.65) if abs(p[0] - p[1]) <= 3)
    on_qubits, on_couplers = rng.normal(size=9), rng.normal(size=len(couplers))
    shorter, longer = core.cheapest_lines(couplers, on_qubits, on_couplers, length, closed)
    for found, sizes in ((shorter, range(length, 1 + closed, -1)), (longer, range(length + 1, 10))):
        lines = (every_placement(size, line(size, closed), 9, couplers) for size in sizes)
        costs = {
            row: on_qubits[list(row)].sum() + on_couplers[np.array(arcs) // 2].sum()
            for row, arcs in next(filter(None, lines), {}).items()
        }
        if costs:
            assert costs[tuple(found)] == pytest.approx(min(costs.values()), abs=1e-5)
        else:
            assert not len(found)
        if len(found) == length:
            break


def test_the_sweep_declines_a_wide_chip():
    couplers = grid(10, 10)
    assert core.cheapest_lines(couplers, np.ones(100), np.ones(len(couplers)), 9, False) is None


def stretching(width, edges, gates, size, couplers):
    on_couplers = np.ones(len(couplers))
    return core.Stretching(width, edges, gates, couplers, np.zeros(size), on_couplers, 10, 100)


def test_the_lightest_edge_is_stretched_over_a_spare_qubit():
    costs = stretching(5, line(5, True), np.array([3.0, 3, 1, 3, 3]), 6, line(6, True))
    (layout,) = costs.search(0, 100, 1)
    assert (layout[2] - layout[3]) % 6 in (2, 4)
    assert costs.mend(layout, 0, 0)[1] == 12 + (10 + 2)


@pytest.mark.parametrize("seed", range(3))
def test_the_stretching_beam_and_mending_reach_the_best_of_all_layouts(seed):
    edges = pairs([(0, 1), (1, 2), (0, 2), (2, 3), (3, 4)])
    costs = stretching(5, edges, np.random.default_rng(seed).random(5), 6, grid(2, 3))
    best = min(costs.mend(np.array(row), 0, 0)[1] for row in permutations(range(6), 5))
    layouts = costs.search(2, 1000, 20)
    assert min(costs.mend(layout, 0, 0)[1] for layout in layouts) == pytest.approx(best)
    scrambled = layouts[0][[4, 1, 2, 3, 0]]
    assert costs.mend(scrambled, 500, seed)[1] < costs.mend(scrambled, 0, seed)[1]


def small_tables(edges=None, on_qubits=None, arcs=6):
    edges = line(3) if edges is None else np.array(edges)
    on_qubits = np.zeros((3, 4)) if on_qubits is None else on_qubits
    return core.Tables(edges, line(4), on_qubits, np.zeros((len(edges), arcs)))


@pytest.mark.parametrize(
    "call",
    [
        lambda: small_tables([(0, 3)]),
        lambda: small_tables([(0, -1)]),
        lambda: small_tables([(1, 1)]),
        lambda: small_tables([(0, 1), (1, 0)]),
        lambda: small_tables([(0, 1, 2)]),
        lambda: small_tables(on_qubits=np.full((3, 4), np.nan)),
        lambda: small_tables(on_qubits=np.full((3, 4), -np.inf)),
        lambda: small_tables(arcs=5),
        lambda: small_tables().search(0, 1, False),
        lambda: small_tables().improve(np.array([0, 0, 1]), 1, 1, 0),
        lambda: small_tables().improve(np.array([0, 1]), 1, 1, 0),
        lambda: small_tables().anneal_line(np.arange(3), False, np.array([0, 1, 3]), 1, 1, 1, 0),
        lambda: small_tables().anneal_line(np.array([1, 0, 2]), False, np.arange(3), 1, 1, 1, 0),
        lambda: core.cheapest_lines(line(4), np.zeros(4), np.zeros(2), 3, False),
        lambda: core.cheapest_lines(line(4), np.full(4, np.nan), np.zeros(3), 3, False),
        lambda: core.embed(line(3), line(4), np.ones((3, 3), dtype=bool), 1, 0),
        lambda: core.embed(line(0), line(4), np.ones((0, 4), dtype=bool), 1, 0),
        lambda: core.nearest_lines(4, line(4), 2, True, 1, 0),
        lambda: stretching(3, line(3), np.ones(1), 4, line(4)),
        lambda: stretching(3, line(3), np.ones(2), 4, line(4)).search(3, 1, 1),
        lambda: stretching(3, line(3), np.ones(2), 4, line(4)).mend(np.array([0, 1, 4]), 1, 0),
    ],
)
def test_bad_arrays_raise(call):
    with pytest.raises(ValueError, match=r"\w+ \w+"):
        call()
