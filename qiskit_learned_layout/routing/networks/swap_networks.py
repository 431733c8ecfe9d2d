"""Swap networks, in which every two qubits meet once in each pass.

On a line, the brick pattern (Kivlichan et al., 2018) suits gates that all commute, and the triangle
(Fowler, Devitt and Hollenberg, 2004) gates in the order of a QFT or a fully entangling layer. On a
ladder the rungs move as a line's qubits do, which takes half the swaps.

A network is a row (a, b, swaps) for each meeting of two places, which are numbered along a snake.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ... import _core
from ...device.calibration import Ints
from ..swaps.graph import GateGraph
from ..swaps.router import BeamRouter
from ..swaps.routing import Routing
from ..swaps.starts import with_qubits_on

_LEAST_DENSITY = 0.3  # the share of all pairs that interact
_MOST_MEETINGS = 3  # for each gate


def is_dense(width: int, edges: Ints) -> bool:
    return width > 3 and len(edges) >= _LEAST_DENSITY * width * (width - 1) / 2


def strip_edges(width: int, rails: int) -> Ints:
    """The couplers of a line (one rail) or a ladder (two) with room for ``width`` qubits."""
    columns = -(-width // rails)
    meetings = _meetings(np.arange(columns - 1), rails)
    return np.unique(np.sort(meetings[:, :2]), axis=0)


def likely_orders(graph: GateGraph) -> list[list[int]]:
    """Orders of the coupled qubits in which a triangle of meetings may suit the circuit."""
    used = [*dict.fromkeys(qubit for node in graph.nodes if node.is_gate for qubit in node.qubits)]
    return [used, [*used[1::-1], *used[2:]], sorted(used)]


def by_network(router: BeamRouter, strip: Ints, rails: int, layout: Ints) -> Routing | None:
    """The best swap network on a line or ladder of qubits, if any runs the circuit."""
    routings = []
    for order, meetings in _networks(router.graph, rails, router.random):
        start = with_qubits_on(layout, order.tolist(), strip[: len(order)])
        meetings[:, :2] = strip[meetings[:, :2]]
        if routed := _core.routing.follow(router.circuit, router.couplers, start, meetings):
            routings.append(router.routing(routed))
    return min(routings, key=lambda routing: routing.cost, default=None)


def _networks(
    graph: GateGraph, rails: int, random: np.random.Generator
) -> Iterator[tuple[Ints, Ints]]:
    """Each an order of the qubits along the snake, and a network that is long enough."""
    pairs = np.array([node.qubits for node in graph.nodes if node.is_gate])
    qubits = np.unique(pairs)
    columns = -(-len(qubits) // rails)
    if columns < 3:
        return
    passes = 1 + _MOST_MEETINGS * len(pairs) // (len(qubits) * (len(qubits) - 1))

    def network(there: Ints, back: Ints, *between: Ints) -> Ints:
        rows = [*between, _meetings(there, rails), *between, _meetings(back, rails)]
        return np.tile(np.concatenate(rows), (passes, 1))

    brick = np.concatenate([np.arange(layer % 2, columns - 1, 2) for layer in range(columns)])
    yield (
        _finishing_early(qubits, pairs, _meetings(brick, rails), random),
        network(brick, brick[::-1]),
    )

    triangle = np.concatenate([np.arange(columns - 1 - row) for row in range(columns - 1)])
    # Gates between neighbours, as of a GHZ state before a QFT, need no pass of their own.
    snake = _along(np.arange(columns * rails - 1), swaps=False)
    for order in sorted(
        {tuple(way) for each in likely_orders(graph) for way in (each, each[::-1])}
    ):
        for there in (triangle, triangle[::-1]):
            yield np.array(order), network(there, columns - 2 - there)
            yield np.array(order), network(there, there[::-1], snake, snake[::-1])


def _along(lefts: Ints, swaps: bool) -> Ints:
    return np.column_stack([lefts, lefts + 1, np.full(len(lefts), swaps)])


def _meetings(lefts: Ints, rails: int) -> Ints:
    """What it takes for each of these columns in turn to pass the one on its right."""
    if rails == 1:
        return _along(lefts, swaps=True)
    top, next_top = 2 * lefts + lefts % 2, 2 * lefts + 3 - lefts % 2
    never, always = np.zeros_like(lefts), np.ones_like(lefts)
    rungs = [(top, top ^ 1, never), (next_top, next_top ^ 1, never)]
    # Once one rail has swapped, the rungs join the qubits that stood diagonally apart.
    rows = [*rungs, (top, next_top, always), *rungs, (top ^ 1, next_top ^ 1, always), *rungs]
    return np.array(rows).transpose(2, 0, 1).reshape(-1, 3)


def _finishing_early(
    qubits: Ints, pairs: Ints, meetings: Ints, random: np.random.Generator
) -> Ints:
    """An order in which the pairs that meet first and last have no gates."""
    size = len(qubits)
    wanted = np.zeros((size, size))
    ends = np.searchsorted(qubits, pairs)
    wanted[ends, ends[:, ::-1]] = 1
    if wanted.sum() == size * (size - 1):
        return qubits
    toll, at = np.zeros((size + 1, size + 1)), list(range(size + 1))
    for index, (a, b, swaps) in enumerate(meetings.tolist()):
        toll[at[a], at[b]] = 0.5 ** (size * min(index, len(meetings) - index) / len(meetings))
        if swaps:
            at[a], at[b] = at[b], at[a]
    toll = np.maximum(toll, toll.T)[:size, :size]
    order = random.permutation(size)
    for _ in range(size):
        # What each exchange of two qubits would change.
        gates = wanted[np.ix_(order, order)]
        paid = toll @ gates
        own = paid.diagonal()
        change = paid + paid.T - own - own[:, None] + 2 * toll * gates
        a, b = np.unravel_index(change.argmin(), change.shape)
        if change[a, b] > -1e-9:
            break
        order[[a, b]] = order[[b, a]]
    return qubits[order]
