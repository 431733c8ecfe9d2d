"""A plain beam search in NumPy, for installations without the compiled core.

Unlike the compiled one it does not look ahead, so a narrow one finds worse placements.
"""

from __future__ import annotations

import numpy as np
import rustworkx as rx

from ..device.chip import Chip, graph_of
from ..device.figures import Ints
from ..score.tables import Tables


def plain_beam(chip: Chip, tables: Tables, width: int) -> tuple[Ints, bool]:
    """The cheapest placements that the beam finds, and whether it saw every one."""
    count, size = tables.on_qubits.shape
    graph = graph_of(count, tables.edges)
    parts = sorted(rx.connected_components(graph), key=lambda part: (-len(part), min(part)))
    layers = [layer for part in parts for layer in rx.bfs_layers(graph, [min(part)])]
    on_arcs = np.where(np.repeat(chip.open_edges, 2), tables.on_arcs, np.inf)
    on_arcs = np.pad(on_arcs, ((0, 0), (0, 1)), constant_values=np.inf)  # for arc -1
    placements, costs, complete = np.full((1, count), -1), np.zeros(1), True
    placed = np.zeros(count, dtype=bool)
    for wire in (wire for layer in layers for wire in sorted(layer)):
        free = np.tile(np.append(chip.open_qubits, False), (len(costs), 1))
        free[np.arange(len(costs))[:, None], placements] = False
        joined = [other for other in graph.neighbors(wire) if placed[other]]
        if joined:
            free[:, :size] &= chip.calibration.arc_index[placements[:, joined[0]]] >= 0
        rows, qubits = np.nonzero(free)
        costs = costs[rows] + tables.on_qubits[wire, qubits]
        for other in joined:
            (edge,) = graph.edge_indices_from_endpoints(wire, other)
            ends = {wire: qubits, other: placements[rows, other]}
            a, b = tables.edges[edge]
            costs += on_arcs[edge, chip.calibration.arc_index[ends[a], ends[b]]]
        kept = np.argsort(costs, kind="stable")[: np.isfinite(costs).sum()]
        complete &= len(kept) <= width
        kept = kept[:width]
        placements, costs = placements[rows[kept]], costs[kept]
        placements[:, wire], placed[wire] = qubits[kept], True
    return placements, complete
