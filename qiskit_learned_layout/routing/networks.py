"""Swap networks on a line, in which every two qubits meet once in each pass.

The brick pattern (Kivlichan et al., 2018) suits gates that all commute. The triangle (Fowler,
Devitt and Hollenberg, 2004) suits gates in the order of a QFT or a fully entangling layer.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..device.calibration import Ints
from .graph import GateGraph

_LEAST_DENSITY = 0.3  # the share of all pairs that interact
_MOST_SWAPS = 3  # for each gate


def is_dense(width: int, edges: Ints) -> bool:
    return width > 3 and len(edges) >= _LEAST_DENSITY * width * (width - 1) / 2


def networks(graph: GateGraph, random: np.random.Generator) -> Iterator[tuple[Ints, Ints]]:
    """Each an order of the qubits along the line, and the left place of each swap in turn."""
    pairs = np.array([node.qubits for node in graph.nodes if node.is_gate])
    qubits, first = np.unique(pairs, return_index=True)
    size = len(qubits)
    if size < 3:
        return
    passes = 1 + _MOST_SWAPS * len(pairs) // (size * (size - 1) // 2)
    layers = [np.arange(layer % 2, size - 1, 2) for layer in range(size)]
    brick = np.concatenate(layers)
    triangle = np.concatenate([np.arange(size - 1 - row) for row in range(size - 1)])
    yield _finishing_early(qubits, pairs, layers, random), _there_and_back(brick, passes)
    by_first_use = qubits[np.argsort(first)]
    orders = {tuple(o) for order in (by_first_use, qubits) for o in (order, order[::-1])}
    orders.add((*by_first_use[1::-1], *by_first_use[2:]))
    for order in sorted(orders):
        for swaps in (triangle, triangle[::-1]):
            yield np.array(order), np.tile(np.concatenate([swaps, size - 2 - swaps]), passes)
            yield np.array(order), _there_and_back(swaps, passes)


def _there_and_back(swaps: Ints, passes: int) -> Ints:
    return np.tile(np.concatenate([swaps, swaps[::-1]]), passes)


def _finishing_early(
    qubits: Ints, pairs: Ints, layers: list[Ints], random: np.random.Generator
) -> Ints:
    """An order in which the pairs that meet in the first and last layers have no gates."""
    size = len(qubits)
    wanted = np.zeros((size, size))
    ends = np.searchsorted(qubits, pairs)
    wanted[ends, ends[:, ::-1]] = 1
    if wanted.sum() == size * (size - 1):
        return qubits
    toll, at = np.zeros((size, size)), np.arange(size)
    for layer, left in enumerate(layers):
        toll[at[left], at[left + 1]] = 0.5 ** min(layer, size - 1 - layer)
        at[left], at[left + 1] = at[left + 1], at[left]
    toll += toll.T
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
