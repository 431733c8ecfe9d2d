"""Good parts of a chip, on which to route a circuit."""

from __future__ import annotations

import heapq
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..device.calibration import Floats, Ints
from ..device.chip import Chip, component_sizes

_SEEDS = 12


class Region(NamedTuple):
    """Some qubits, in rising order, and the couplers between them that a routing may use."""

    qubits: Ints
    edges: Ints

    @classmethod
    def of(cls, chip: Chip, qubits: Ints) -> Region:
        inside = np.zeros(chip.calibration.num_qubits, dtype=bool)
        inside[qubits] = True
        return cls(np.flatnonzero(inside), chip.edges[inside[chip.edges].all(axis=1)])

    @property
    def island_sizes(self) -> list[int]:
        return component_sizes(len(self.qubits), np.searchsorted(self.qubits, self.edges))


def good_regions(chip: Chip, size: int, on_qubits: Floats, on_edges: Floats) -> Iterator[Region]:
    """Connected regions of ``size`` qubits, by turns a cheap one and a cheap and compact one."""
    edges, costs = chip.edges, on_edges[chip.open_edges]
    steps: list[list[tuple[float, int]]] = [[] for _ in on_qubits]
    forward = (costs[:, None] + on_qubits[edges[:, ::-1]]).tolist()
    for (a, b), (to_b, to_a) in zip(edges.tolist(), forward, strict=True):
        steps[a].append((to_b, b))
        steps[b].append((to_a, a))
    order = np.argsort(costs + on_qubits[edges].sum(axis=1), kind="stable")
    seeds = list(dict.fromkeys(edges[order].ravel().tolist()))
    if not seeds:
        return
    junctions = [seed for seed in seeds if len(steps[seed]) > 2]
    typical = float(np.median(forward))
    kinds = [
        _grown(steps, junctions[:_SEEDS], size, on_qubits, typical),
        _grown(steps, seeds[:_SEEDS], size, on_qubits, 0.0),
    ]
    seen = set()
    for rank in range(_SEEDS):
        for kind in kinds:
            if rank < len(kind) and kind[rank] not in seen:
                seen.add(kind[rank])
                yield Region.of(chip, np.array(kind[rank]))


def _grown(
    steps: list[list[tuple[float, int]]],
    seeds: list[int],
    size: int,
    on_qubits: Floats,
    per_hop: float,
) -> list[tuple[int, ...]]:
    """The region that Prim's algorithm grows from each seed, cheapest first."""
    totals = {}
    for seed in seeds:
        inside: set[int] = set()
        total, frontier = 0.0, [(float(on_qubits[seed]), seed, 0)]
        while frontier and len(inside) < size:
            cost, qubit, hops = heapq.heappop(frontier)
            if qubit not in inside:
                inside.add(qubit)
                total += cost
                for step, other in steps[qubit]:
                    if other not in inside:
                        heapq.heappush(frontier, (step + per_hop * hops, other, hops + 1))
        if len(inside) == size:
            totals[tuple(sorted(inside))] = total
    return sorted(totals, key=totals.__getitem__)
