"""The annealer's two kinds of step, on the graph of usable qubits and couplers."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import islice

import numpy as np
import rustworkx as rx

Layout = tuple[int, ...]
Neighbours = Mapping[int, Sequence[int]]  # of each usable qubit

_TRIES = 200
_MAX_EMBEDDINGS = 64
_CALL_LIMIT = 100_000


def chip_graph(qubits: Iterable[int], edges: Iterable[Sequence[int]]) -> Neighbours:
    """The neighbours of each of ``qubits`` among them."""
    chip: dict[int, list[int]] = {int(qubit): [] for qubit in qubits}
    for a, b in edges:
        if a in chip and b in chip:
            chip[a].append(int(b))
            chip[b].append(int(a))
    return chip


def fitted_neighbour(
    layout: Layout,
    edges: Sequence[Sequence[int]],
    chip: Neighbours,
    reach: int,
    rng: np.random.Generator,
) -> Layout | None:
    """Another embedding of the circuit's ``edges`` with at most ``reach`` new qubits.

    This is equation 14 of Peters et al. for any graph, where the reversal of a line becomes
    any other order of the same qubits. The new qubits are drawn first and the embedding is
    sought among them and the old, so that a step never enumerates the whole chip.
    """
    pattern = _graph(range(len(layout)), edges)
    for _ in range(_TRIES):
        # Reorderings always exist, so they are tried seldom lest they crowd out the rest.
        count = 0 if rng.random() < 0.05 else int(rng.integers(1, reach + 1))
        region = _grow(list(layout), len(layout) + count, chip, rng)
        new = set(region[len(layout) :])
        rng.shuffle(region)
        host = _graph(region, [(a, b) for a in region for b in chip[a] if a < b])
        mappings = rx.vf2_mapping(
            host, pattern, subgraph=True, induced=False, id_order=False, call_limit=_CALL_LIMIT
        )
        found = [
            tuple(region[node] for node in sorted(mapping, key=mapping.__getitem__))
            for mapping in islice(mappings, _MAX_EMBEDDINGS)
        ]
        found = [other for other in found if other != layout and new.issubset(other)]
        if found:
            return found[rng.integers(len(found))]
    return None


def routed_neighbour(layout: Layout, chip: Neighbours, rng: np.random.Generator) -> Layout:
    """Algorithm 2 of Peters et al.: exchange two qubits, shift all, or bring in an unused one.

    The unused one is at most two couplers from the others. The paper draws it from its whole
    5 × 5 grid, which on a large chip would spend most circuits on long chains of swaps.
    """
    moved = list(layout)
    near = {far for qubit in layout for there in chip[qubit] for far in (there, *chip[there])}
    unused = sorted(near.difference(layout))
    move = rng.integers(3)
    if move == 0 and len(layout) > 1:
        i, j = rng.choice(len(layout), 2, replace=False)
        moved[i], moved[j] = moved[j], moved[i]
    elif move == 1:
        anchor = layout[rng.integers(len(layout))]
        if chip[anchor]:
            return shift(layout, int(rng.choice(chip[anchor])) - anchor, chip)
    elif unused:
        moved[rng.integers(len(layout))] = int(rng.choice(unused))
    return tuple(moved)


def shift(layout: Layout, offset: int, chip: Neighbours) -> Layout:
    """Move each qubit to the free neighbour whose number is nearest to its own plus ``offset``.

    On a grid numbered by rows this is a shift by one row or column. A heavy-hex lattice has no
    such symmetry, so there the layout slides as far in that direction as its couplers allow.
    """
    moved = list(layout)
    for index in np.argsort([-offset * qubit for qubit in layout]):
        here = layout[index]
        ahead = [there for there in chip[here] if (there - here) * offset > 0]
        steps = [(abs(there - here - offset), there) for there in ahead if there not in moved]
        if steps:
            moved[index] = min(steps)[1]
    return tuple(moved)


def random_patch(size: int, chip: Neighbours, rng: np.random.Generator) -> Layout | None:
    """``size`` connected qubits in random order, or None if the draw fell on too small a part."""
    patch = _grow([int(rng.choice(list(chip)))], size, chip, rng)
    rng.shuffle(patch)
    return tuple(patch) if len(patch) == size else None


def _grow(region: list[int], size: int, chip: Neighbours, rng: np.random.Generator) -> list[int]:
    while len(region) < size:
        border = sorted({there for here in region for there in chip[here]}.difference(region))
        if not border:
            break
        region.append(border[rng.integers(len(border))])
    return region


def _graph(nodes: Iterable[int], edges: Iterable[Sequence[int]]) -> rx.PyGraph:
    graph: rx.PyGraph = rx.PyGraph(multigraph=False)
    index = {node: graph.add_node(node) for node in nodes}
    graph.add_edges_from_no_data([(index[a], index[b]) for a, b in edges if {a, b} <= index.keys()])
    return graph
