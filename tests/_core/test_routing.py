"""The compiled router against a plain replay of its steps, and against brute force."""

import _thread
import heapq
import signal
import threading
from functools import partial
from itertools import combinations, pairwise, permutations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from qiskit_learned_layout import _core

pytestmark = pytest.mark.skipif(not _core.AVAILABLE, reason="the core is not built")
core = _core.routing
seeds = st.integers(0, 10**6)
RUN, SWAP, MERGED, BRIDGE = range(4)
FENCE, CZ, RZZ, OPAQUE = (-1, 0, -1, 0), (1, 2, 3, 0), (2, 3, 4, 1), (1, 4, -1, 0)
STYLE = {"choices": 2, "horizon": 8, "lookahead": 1.5, "discount": 0.7, "crowding": 1.0}
STYLE |= {"depth": 0.0, "waiting": 0.0, "urgency": 0.1, "backward": False, "free_start": True}


def circuit_of(nodes, width):
    """A node is (wires, labels, prices)."""
    offsets = np.cumsum([0, *(len(node[0]) for node in nodes)])
    wires, labels = (np.array([x for node in nodes for x in node[i]], int) for i in (0, 1))
    prices = np.array([node[2] for node in nodes], int).reshape(-1, 4)
    return core.Circuit(offsets, wires, labels, prices, width, 3, 4, 0.1)


def line(size):
    return np.array(list(pairwise(range(size))))


def couplers_of(edges, weights=None):
    weights = np.ones(len(edges)) if weights is None else weights
    return core.Couplers(int(edges.max()) + 1, edges, weights)


def route(circuit, couplers, layout, width=4, seed=0, **changes):
    return core.route(
        circuit, couplers, np.array(layout), width=width, seed=seed, **STYLE | changes
    )


def random_nodes(rng, width):
    label, nodes = np.zeros(width + 2, int), []
    for _ in range(rng.integers(30)):
        is_gate = rng.random() < 0.85
        wires = rng.choice(width + 2 * (not is_gate), 2 if is_gate else rng.integers(1, 4), False)
        label[wires] += (rng.random(len(wires)) < 0.4) | (not is_gate)
        price = [CZ, RZZ, OPAQUE][rng.integers(3)] if is_gate else FENCE
        nodes.append((wires.tolist(), label[wires].tolist(), price))
        label[wires] += not is_gate
    return nodes


def replay(routed, nodes, edges):
    """Checks each step, and returns the gates that plain prices come to."""
    site, ran, path, total = routed.start.tolist(), [], [], 0
    coupled, steps = {frozenset(edge) for edge in edges.tolist()}, routed.steps.tolist()
    assert len(set(site)) == len(site)
    for index, (kind, node, a, b) in enumerate(steps):
        assert (a < 0) == (node >= 0 and nodes[node][2] == FENCE)
        assert a < 0 or {a, b} in coupled
        if kind == BRIDGE:
            assert nodes[node][2][2] >= 0
            path = [*(path if node in ran else [a]), b]
            assert path[-2] == a
            ends = {site[qubit] for qubit in nodes[node][0]}
            assert ends == {path[0], b} or steps[index + 1][:2] == [kind, node]
        elif node >= 0 and a >= 0:
            assert {site[qubit] for qubit in nodes[node][0]} == {a, b}
        if node >= 0 and not (kind == BRIDGE and node in ran):
            ran.append(node)
        if kind in (SWAP, MERGED):
            site = [{a: b, b: a}.get(at, at) for at in site]
        total += 3 if kind == SWAP else max(nodes[node][2][kind == MERGED], 0)
    assert sorted(ran) == list(range(len(nodes)))
    assert site == routed.end.tolist()
    latest = {}
    for node in ran:
        for wire, label in zip(*nodes[node][:2], strict=True):
            assert latest.get(wire, 0) <= label
            latest[wire] = label
    return total


@settings(max_examples=300)
@given(seeds)
def test_every_node_runs_once_in_order_and_on_a_coupler(seed):
    rng = np.random.default_rng(seed)
    size = int(rng.integers(3, 12))
    edges = {(int(rng.integers(q)), q) for q in range(1, size)}
    edges = np.array(
        sorted(edges | {p for p in combinations(range(size), 2) if rng.random() < 0.08})
    )
    width = int(rng.integers(2, size + 1))
    nodes, layout = random_nodes(rng, width), rng.permutation(size)[:width]
    weights = np.where(rng.random(len(edges)) < 0.3, rng.uniform(1, 9, len(edges)), 1)
    circuit, couplers = circuit_of(nodes, width), couplers_of(edges, weights)
    free, backward = (bool(flag) for flag in rng.random(2) < 0.5)
    routed = route(
        circuit,
        couplers,
        layout,
        rng.integers(1, 9),
        seed,
        free_start=free,
        backward=backward,
        waiting=0.05,
        depth=0.2,
    )
    replay(routed, nodes, edges)
    assert free or backward or routed.start.tolist() == layout.tolist()
    annealed = core.anneal(circuit, couplers, layout, 0.8, 200, seed)
    assert len({*annealed.tolist()} & {*range(size)}) == width


def fewest_gates(pairs, size):
    """Dijkstra over all layouts of a line, for cx gates in order. A swap joins the gate before."""
    open_, seen = [(0, 0, layout) for layout in permutations(range(size))], set()
    while True:
        cost, done, layout = heapq.heappop(open_)
        if done == len(pairs):
            return cost
        if (done, layout) in seen:
            continue
        seen.add((done, layout))
        for i in range(size - 1):
            swapped = (*layout[:i], layout[i + 1], layout[i], *layout[i + 2 :])
            heapq.heappush(open_, (cost + 3, done, swapped))
            if {*layout[i : i + 2]} == {*pairs[done]}:
                heapq.heappush(open_, (cost + 1, done + 1, layout))
                heapq.heappush(open_, (cost + 2, done + 1, swapped))


@settings(max_examples=40)
@given(seeds)
def test_a_wide_beam_finds_the_fewest_gates(seed):
    rng, pairs = np.random.default_rng(seed), [(0, 1)]
    while len(pairs) < 8:  # each shares one qubit with the last, so there is one order
        pairs.append((rng.choice(pairs[-1]), rng.choice([*{*range(4)} - {*pairs[-1]}])))
    nodes = [(pair, (i, i), (1, 2, -1, 0)) for i, pair in enumerate(pairs)]
    circuit, couplers = circuit_of(nodes, 4), couplers_of(line(4))
    best = min(
        (route(circuit, couplers, start, 64) for start in permutations(range(4))),
        key=lambda r: r.gates,
    )
    assert best.gates == replay(best, nodes, line(4)) == fewest_gates(pairs, 4)


def test_annealing_lays_a_shuffled_chain_along_a_line():
    order = np.random.default_rng(0).permutation(7)
    circuit = circuit_of([(pair, (0, 0), CZ) for pair in pairwise(order)], 7)
    layout = core.anneal(circuit, couplers_of(line(7)), np.arange(7), 1.0, 5000, 0)
    assert np.abs(np.diff(layout[order])).tolist() == [1] * 6


def test_a_network_merges_each_gate_and_drops_its_first_and_last_swaps():
    nodes = [(pair, (0, 0), (2, 3, 4, 0)) for pair in combinations(range(6), 2)]
    meetings = np.array([(a, a + 1, 1) for layer in range(6) for a in range(layer % 2, 5, 2)])
    given = circuit_of(nodes, 6), couplers_of(line(6)), np.arange(6)
    routed = core.follow(*given, meetings)
    assert routed.gates == replay(routed, nodes, line(6)) == 15 * 3 - 3 - 2
    assert routed.depth == 2 + 4 * 3 + 2
    assert core.follow(*given, meetings[:-1]) is None


def test_the_last_rotation_of_one_step_joins_the_first_of_the_next():
    nodes = [(pair, (step, step), (2, 3, 4, 1)) for step in range(4) for pair in pairwise(range(5))]
    routed = route(circuit_of(nodes, 5), couplers_of(line(5)), range(5), 1, free_start=False)
    assert replay(routed, nodes, line(5)) == 32
    assert (routed.gates, routed.depth) == (5 * 2 * 2, 5 * 2)


def test_it_goes_round_a_bad_coupler():
    edges = np.array([(0, 1), (1, 2), (2, 3), (3, 0)])
    couplers = couplers_of(edges, np.array([50.0, 1, 1, 1]))
    routed = route(circuit_of([((0, 1), (0, 0), OPAQUE)], 2), couplers, [0, 1], free_start=False)
    assert routed.gates == 3 + 3 + 1


PAIR = [((0, 1), (0, 0), CZ)]
ISLANDS = np.array([(0, 1), (2, 3)])
ONE = np.ones(1, int)


@pytest.mark.parametrize(
    "call",
    [
        lambda: core.Couplers(0, line(2), np.ones(1)),
        lambda: core.Couplers(2, line(3), np.ones(2)),
        lambda: core.Couplers(3, line(3), np.ones(1)),
        lambda: core.Couplers(3, np.zeros((2, 3), int), np.ones(3)),
        lambda: couplers_of(np.array([(0, 1), (1, 0)])),
        lambda: couplers_of(line(2), np.array([np.nan])),
        lambda: circuit_of([((0, 0), (0, 0), CZ)], 2),
        lambda: circuit_of([((0, -1), (0, 0), CZ)], 2),
        lambda: circuit_of([((0, 2), (0, 0), CZ)], 2),
        lambda: circuit_of([((0,), (0,), CZ)], 2),
        lambda: circuit_of([((0, 1), (0,), CZ)], 2),
        lambda: circuit_of([((0, 1), (0, 0), (10**9, 0, 0, 0))], 2),
        lambda: core.Circuit(np.array([0, 5]), ONE, ONE, np.array([FENCE]), 1, 3, 4, 0.0),
        lambda: core.Circuit(ONE[:0], ONE, ONE, np.array([FENCE]), 1, 3, 4, 0.0),
        lambda: route(circuit_of(PAIR, 2), couplers_of(line(3)), [0]),
        lambda: route(circuit_of(PAIR, 2), couplers_of(line(3)), [1, 1]),
        lambda: route(circuit_of(PAIR, 2), couplers_of(line(3)), [0, 3]),
        lambda: route(circuit_of(PAIR, 2), couplers_of(ISLANDS), [0, 3]),
        lambda: route(circuit_of(PAIR, 2), couplers_of(line(3)), [0, 2], 0),
        lambda: route(circuit_of(PAIR, 2), couplers_of(line(3)), [0, 2], depth=np.nan),
        lambda: core.anneal(circuit_of(PAIR, 2), couplers_of(ISLANDS), np.array([0, 3]), 1, 9, 0),
        lambda: core.follow(
            circuit_of(PAIR, 2), couplers_of(line(3)), np.arange(2), np.array([(0, 7, 1)])
        ),
    ],
)
def test_bad_arrays_raise(call):
    with pytest.raises(ValueError):
        call()


def test_ctrl_c_stops_a_long_search():
    rng, results = np.random.default_rng(0), []
    nodes = [(rng.choice(30, 2, False).tolist(), (i, i), CZ) for i in range(1000)]
    circuit, couplers = circuit_of(nodes, 30), couplers_of(line(30))
    timer = threading.Timer(0.05, _thread.interrupt_main)  # runs only if the GIL is released
    search = partial(core.route, circuit, couplers, width=10_000, seed=0, **STYLE)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job has none
    try:
        with pytest.raises(KeyboardInterrupt):
            timer.start()
            # No bytecode runs between the search and the append, so only the core can stop it.
            results.extend(map(search, [np.arange(30)]))
    finally:
        signal.signal(signal.SIGINT, before)
    assert not results
