"""Routing through branches and loops, each of whose bodies must leave the qubits as it found them.

So must a ``break`` or ``continue``. A box always runs once, and may move them.
"""

from __future__ import annotations

from collections.abc import Callable
from itertools import pairwise

import numpy as np
import rustworkx as rx

from ...device.calibration import Ints
from ...device.chip import Chip, graph_of
from .graph import GateGraph
from .operations import LOOPS, Kind, holds_its_swaps
from .routing import EXCHANGES, Move, Steps

Pairs = list[tuple[int, int]]
# Routes the nodes from the first up to the last, which it numbers from 0, from a fixed layout.
StretchRouter = Callable[[int, int, Ints], Steps]


def has_branches(graph: GateGraph) -> bool:
    """Whether the circuit must be routed from mark to mark, and not straight through."""
    return has_twirls(graph) or any(graph.nodes[i].ops[0].node.name != "box" for i in graph.marks)


def has_twirls(graph: GateGraph) -> bool:
    """If so, swaps should keep off spare qubits, where no later box would undo a twirl."""
    return any(holds_its_swaps(graph.nodes[index].ops[0].node.op) for index in graph.marks)


def steps_through_branches(
    graph: GateGraph, layout: Ints, chip: Chip, route: StretchRouter
) -> Steps:
    """The steps of the whole graph, routed from each mark to the next."""
    occupant = {site: qubit for qubit, site in enumerate(layout.tolist())}
    layout, steps = layout.copy(), []
    entered: list[tuple[str, int, list[int]]] = []  # name, first swap, and bodies left
    swaps: Pairs = []

    def take(rows: Steps) -> None:
        for move, _, a, b in rows:
            if move in EXCHANGES:
                swaps.append((a, b))
                occupant[a], occupant[b] = occupant.get(b, -1), occupant.get(a, -1)
                for site in (a, b):
                    if occupant[site] >= 0:
                        layout[occupant[site]] = site
        steps.extend(rows)

    def exchange(move: Move, pairs: Pairs) -> None:
        take([[move, -1, a, b] for a, b in pairs])

    jumped = False
    for before, index in pairwise([-1, *graph.marks, len(graph.nodes)]):
        rows = _without_swaps(graph, before + 1, index, layout, chip)
        rows = route(before + 1, index, layout) if rows is None else rows
        take([[move, node + before + 1 if node >= 0 else -1, a, b] for move, node, a, b in rows])
        if index == len(graph.nodes):
            break
        op, mark = graph.nodes[index].ops[0], [Move.RUN, index, -1, -1]
        if op.kind is Kind.OPEN:
            steps.append(mark)
            entered.append((op.node.name, len(swaps), list(range(len(op.node.op.blocks)))))
        elif op.kind is Kind.JUMP:
            first = next((first for name, first, _ in reversed(entered) if name in LOOPS), 0)
            back = undoing(swaps[first:])
            exchange(Move.SWAP, back)
            steps.append(mark)
            exchange(Move.RENAME, back[::-1])
            del swaps[len(swaps) - 2 * len(back) :]
        else:
            name, first, bodies = entered[-1]
            if name != "box":
                exchange(Move.RENAME if jumped else Move.SWAP, undoing(swaps[first:]))
                del swaps[first:]
            steps.append(mark)
            if bodies.pop() == 0:
                entered.pop()
        jumped = op.kind is Kind.JUMP
    return steps


def _without_swaps(
    graph: GateGraph, first: int, last: int, layout: Ints, chip: Chip
) -> Steps | None:
    steps = [
        [Move.RUN, index, *(layout[list(node.qubits)].tolist() if node.is_gate else (-1, -1))]
        for index, node in enumerate(graph.nodes[first:last])
    ]
    return steps if all(a < 0 or chip.graph.has_edge(a, b) for _, _, a, b in steps) else None


def undoing(swaps: Pairs) -> Pairs:
    """Swaps that take every state back: the same in reverse, or fewer along a tree of them."""
    if not swaps:
        return []
    sites, pairs = np.unique(swaps, return_inverse=True)
    pairs = pairs.reshape(-1, 2)
    origin = list(range(len(sites)))
    for a, b in pairs.tolist():
        origin[a], origin[b] = origin[b], origin[a]
    tree = rx.minimum_spanning_tree(graph_of(len(sites), pairs))
    back: Pairs = []
    while tree.num_edges() and len(back) < len(swaps):
        leaf = next(site for site in tree.node_indices() if tree.degree(site) == 1)
        if origin[leaf] != leaf:
            source = origin.index(leaf)
            for a, b in pairwise(rx.dijkstra_shortest_paths(tree, source, leaf)[leaf]):
                origin[a], origin[b] = origin[b], origin[a]
                back.append((int(sites[a]), int(sites[b])))
        tree.remove_node(leaf)
    return back if len(back) < len(swaps) else swaps[::-1]
