"""The compiled frame search against a plain replay, brute force and state vectors."""

from itertools import combinations, pairwise, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from qiskit_learned_layout import _core

pytestmark = pytest.mark.skipif(not _core.AVAILABLE, reason="the core is not built")
core = _core.frame
seeds = st.integers(0, 10**6)
STYLE = {"width": 3, "window": 20, "horizon": 8.0, "lookahead": 0.5, "front": 1.5, "power": 0.8}
STYLE |= {"anchor": 0.05, "anchor_power": 1.0, "waiting": 0.03, "depth_cost": 0.0}
STYLE |= {"gap": 1.5, "anchor_gap": 1.0, "homing": 0.3, "nearness": 0.7, "urgency": 0.05}
STYLE |= {"most_cost": np.inf, "most_work": 10**12}


def line(size):
    return np.array(list(pairwise(range(size))), int).reshape(-1, 2)


def identity(size):
    return np.kron(np.eye(size), [[1], [2]]).astype(np.uint8)


def route(rotations, outputs, edges, as_fermions=False, **changes):
    rotations = np.array(rotations, np.uint8).reshape(-1, outputs.shape[1])
    return core.route(rotations, outputs, edges, np.ones(len(edges)), as_fermions, STYLE | changes)


def after(rows, a, b, p, q):
    """Letter p on a controls q on b: what anticommutes with one is multiplied by the other."""
    rows, on_a, on_b = rows.copy(), rows[:, a], rows[:, b]
    rows[(on_b != 0) & (on_b != q), a] ^= p
    rows[(on_a != 0) & (on_a != p), b] ^= q
    return rows


def anticommute(first, second):
    return ((first != 0) & (second != 0) & (first != second)).sum() % 2 == 1


def replay(found, rotations, outputs, edges):
    rows, ran, clock = np.vstack([rotations, outputs]), [], np.zeros(outputs.shape[1], int)
    for a, b, p, q in found.steps.tolist():
        if a < 0:
            assert np.count_nonzero(rows[b]) == 1 and rows[b, p] == q
            assert not any(anticommute(rows[i], rows[b]) for i in range(b) if i not in ran)
            ran.append(b)
        else:
            assert sorted((a, b)) in np.sort(edges).tolist()
            rows = after(rows, a, b, p, q)
            clock[[a, b]] = clock[[a, b]].max() + 1
    assert sorted(ran) == list(range(len(rotations)))
    assert np.nonzero(rows[len(rotations) :])[1].tolist() == np.repeat(found.ends, 2).tolist()
    assert (found.gates, found.depth) == (len(found.steps) - len(ran), clock.max())


@settings(max_examples=100)
@given(seeds)
def test_every_rotation_runs_on_one_site_in_order_and_the_frame_ends_as_a_permutation(seed):
    rng = np.random.default_rng(seed)
    size = int(rng.choice([2, 3, 5, 8, 17, 66], p=[0.1, 0.2, 0.3, 0.3, 0.07, 0.03]))
    edges = {(int(rng.integers(max(0, q - 3), q)), q) for q in range(1, size)}
    if rng.random() < 0.5:
        edges |= {(q, q + 2) for q in range(size - 2) if rng.random() < 0.3}
    edges, outputs = np.array(sorted(edges)), identity(size)
    for _ in range(rng.integers(min(4 * size, 200 // size))):
        outputs = after(outputs, *rng.choice(size, 2, False), *rng.integers(1, 4, 2).tolist())
    shape = rng.integers(min(25, 300 // size)), size
    rotations = (rng.integers(1, 4, shape) * (rng.random(shape) < 3 / size)).astype(np.uint8)
    rotations = rotations[rotations.any(axis=1)]
    changes = {"width": int(rng.integers(1, 5)), "window": int(rng.choice([1, 4, 30]))}
    found = route(rotations, outputs, edges, anchor=float(rng.choice([0, 0.1, 3])), **changes)
    assert found.is_complete
    replay(found, rotations, outputs, edges)


def majoranas(size, sites, letters):
    """The product of an X or a Y on each of those sites, each with its string of Z below it."""
    product = np.zeros(size, np.uint8)
    for site, letter in zip(sites, letters, strict=True):
        product[:site] ^= 2
        product[site] ^= letter
    return product


@settings(max_examples=60)
@given(seeds)
def test_the_same_holds_for_fermions(seed):
    rng = np.random.default_rng(seed)
    size = int(rng.choice([2, 3, 6, 12, 70], p=[0.1, 0.2, 0.3, 0.35, 0.05]))
    outputs = identity(size)
    for _ in range(rng.integers(3)):
        outputs = after(outputs, *rng.choice(size, 2, False), *rng.integers(1, 4, 2).tolist())
    counts = rng.choice([2, 4, 6], rng.integers(1, min(25, 400 // size)))
    rotations = np.array(
        [majoranas(size, rng.integers(size, size=n), rng.choice([1, 3], n)) for n in counts]
    )
    rotations = rotations[rotations.any(axis=1)]
    found = route(rotations, outputs, line(size), True, anchor=float(rng.choice([0, 0.3, 3])))
    assert found.is_complete
    replay(found, rotations, outputs, line(size))


@pytest.mark.parametrize("size", [16, 70])
def test_hops_between_far_modes_cost_about_what_fermionic_swaps_would(size):
    """A swap takes two gates, a hop two more, and in the end each swap may have to be undone."""
    rng = np.random.default_rng(0)
    pairs, order, swaps = [rng.choice(size, 2, False) for _ in range(12)], [*range(size)], 0
    for a, b in pairs:
        swaps += abs(order.index(a) - order.index(b)) - 1
        order.remove(a)
        order.insert(order.index(b), a)
    swaps += sum(a > b for a, b in combinations(order, 2))
    hops = [majoranas(size, pair, letters) for pair in pairs for letters in ([1, 3], [3, 1])]
    found = route(hops, identity(size), line(size), True, anchor=0.4, gap=1.0, waiting=0.0)
    assert found.gates <= 2 * swaps + 2 * len(pairs)


def fewest_moves(rotations, edges):
    """Breadth first over all frames of three sites, for rotations that commute."""
    layer = [(np.vstack([rotations, identity(3)]), frozenset())]
    for moves in range(7):
        following = {}
        for rows, ran in layer:
            on_one_site = np.count_nonzero(rows, axis=1) == 1
            ran |= {*np.flatnonzero(on_one_site[: len(rotations)])}
            if len(ran) == len(rotations) and on_one_site[-6:].all():
                return moves
            for (a, b), p, q in product(edges, (1, 2, 3), (1, 2, 3)):
                new = after(rows, a, b, p, q)
                supports = np.vstack([new, new[-6::2] ^ new[-5::2]]) > 0
                following.setdefault((supports.tobytes(), ran), (new, ran))
        layer = following.values()
    raise AssertionError


@pytest.mark.parametrize("strings", [[[2, 2, 2]], [[2, 2, 0], [0, 2, 2], [2, 2, 2]]])
def test_a_wide_beam_finds_the_fewest_moves(strings):
    rotations = np.array(strings, np.uint8)
    found = route(rotations, identity(3), line(3), width=200, waiting=0.0)
    assert found.gates == fewest_moves(rotations, line(3))


def test_no_move_could_run_in_an_earlier_layer():
    rng = np.random.default_rng(0)
    rotations = [2 * np.isin(range(8), rng.choice(8, 3, False)) for _ in range(40)]
    rows, history = np.array(rotations), [[] for _ in range(8)]  # each site's layers and letters
    for a, b, p, q in route(rows, identity(8), line(8)).steps.tolist():
        ends = [(p, q)] if a < 0 else [(a, p), (b, q)]
        before = [(*step, letter) for site, letter in ends for step in history[site]]
        layer = max([time for time, _, _ in before], default=0) + (a >= 0)
        floor = max([time for time, had, letter in before if had != letter], default=0)
        assert a < 0 or {*range(floor + 1, layer)} <= {time for time, _, _ in before}
        for site, letter in ends:
            history[site].append((layer, letter))


def test_it_pays_for_a_bad_coupler_and_goes_round_it():
    edges, costs = np.array([(0, 1), (1, 2), (0, 2)]), np.array([1.0, 1.0, 30.0])
    rotations = np.array([[2, 2, 2]], np.uint8)
    assert core.route(rotations, identity(3), edges, costs, False, STYLE).gates == 4


@pytest.mark.parametrize("bound", [{"most_cost": 10.0}, {"most_work": 1000}])
def test_it_gives_up_at_its_bounds(bound):
    rotations = np.random.default_rng(0).integers(1, 4, (50, 6))
    whole, cut = (route(rotations, identity(6), line(6), **each) for each in ({}, bound))
    assert whole.is_complete and not cut.is_complete
    assert cut.work < whole.work / 3


def test_annealing_puts_the_qubits_of_each_pauli_side_by_side():
    order = np.random.default_rng(0).permutation(7)
    paulis = np.array([np.isin(range(7), order[i : i + 3]) for i in range(5)], np.uint8)
    sites = core.anneal(paulis, np.ones(5), line(7), np.ones(6), 5000, 0)
    assert [np.ptp(sites[row > 0]) for row in paulis] == [2] * 5


def state_after(gates, size):
    state = np.eye(2**size, dtype=complex)[0].reshape((2,) * size)
    for a, b in gates:
        view = np.moveaxis(state, [a, b] if b >= 0 else a, [0, 1] if b >= 0 else 0)
        if b >= 0:
            view[1, 1] *= -1
        elif b == -2:
            view[1] *= 1j
        else:
            view[:] = np.array([view[0] + view[1], view[0] - view[1]]) / np.sqrt(2)
    return state.ravel()


@settings(max_examples=200)
@given(seeds)
def test_the_phase_is_that_of_the_state_vector(seed):
    rng, gates = np.random.default_rng(seed), []
    kinds = [*combinations(range(3), 2), *product(range(3), (-1, -1, -2))]
    while len(gates) < 10 or abs(state_after(gates, 3)[0]) < 0.99:
        gates.append(kinds[rng.integers(len(kinds))])
        if len(gates) > 40:  # Go back the way that it came, after (h s)³, which is a phase alone.
            back = [gate for gate in gates[::-1] for _ in range(3 if gate[1] == -2 else 1)]
            gates += [(0, -1), (0, -2)] * 3 * int(rng.integers(8)) + back
    places = rng.choice(130, 3, False) if seed % 2 else np.arange(3)
    placed = np.array([(places[a], places[b] if b >= 0 else b) for a, b in gates])
    eighths = core.phase(int(places.max()) + 1, placed)
    assert np.exp(0.25j * np.pi * eighths) == pytest.approx(state_after(gates, 3)[0])


ZZ = [[2, 2]]


@pytest.mark.parametrize(
    "call",
    [
        lambda: route([[0, 0]], identity(2), line(2)),
        lambda: route([[4, 1]], identity(2), line(2)),
        lambda: route(ZZ, identity(2)[:3], line(2)),
        lambda: route(ZZ, identity(2)[[0, 2, 1, 3]], line(2)),
        lambda: route(ZZ, identity(2), line(1)),
        lambda: route(ZZ, identity(2), line(3)),
        lambda: route(ZZ, identity(2), np.array([(0, 1), (1, 0)])),
        lambda: route(ZZ, identity(2), line(2), width=0),
        lambda: route(ZZ, identity(2), line(2), horizon=np.nan),
        lambda: route(ZZ, identity(2), line(2), power=np.nan),
        lambda: route(ZZ, identity(2), line(2), anchor_power=np.nan),
        lambda: route([[1, 0]], identity(2), line(2), True),
        lambda: route([[2, 2, 0]], identity(3), np.array([(0, 2), (1, 2)]), True),
        lambda: route(np.ones(257), identity(257), line(257)),
        lambda: core.anneal(np.ones((2, 2), np.uint8), np.ones(1), line(2), np.ones(1), 5, 0),
        lambda: core.phase(2, np.array([(0, 2)])),
        lambda: core.phase(2, np.array([(0, -1)])),
        lambda: core.phase(-1, np.array([(0, -1)])),
    ],
)
def test_bad_arrays_raise(call):
    with pytest.raises(ValueError):
        call()
