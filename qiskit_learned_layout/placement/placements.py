"""The cheapest placements of one routed circuit."""

from __future__ import annotations

import numpy as np
import rustworkx as rx

from ..device.calibration import Ints
from ..device.chip import Chip, graph_of
from .beam import Beam, Found
from .embedding import filled
from .enumeration import embeddings
from .tables import DEAD, Tables

_WIDENING = 4
_VF2_STATES = 200_000


def cheapest_placements(beam: Beam, tables: Tables, width: int) -> Found:
    """Placements by the beam, or where a crowded chip defeats it, by whatever finds one."""
    found = beam.search(tables, width)
    if found.complete or _works(found):
        return found
    # A narrow beam can run into a dead end; where it starts decides which.
    degrees = np.bincount(tables.edges.ravel(), minlength=len(tables.on_qubits))
    ends = np.flatnonzero(degrees == degrees[degrees > 0].min(initial=len(degrees)))
    again = beam.search(tables, _WIDENING * width, int(ends[0]) if len(ends) else None)
    if again.complete or _works(again):
        return again
    for chip in (beam.chip.alive(), beam.chip):
        if degrees.max() == 1:
            rescued = _matched(chip, tables)
        else:
            rescued = embeddings(len(degrees), tables.edges, chip, 1, _VF2_STATES)
        placements = np.concatenate([rescued, again.placements, found.placements])
        if len(placements):
            break
    costs = tables.total(beam.chip.calibration, placements)
    order = np.argsort(costs, kind="stable")
    return Found(placements[order], costs[order], False)


def _works(found: Found) -> bool:
    return bool(len(found.costs) and found.costs[0] < DEAD / 2)


def _matched(chip: Chip, tables: Tables) -> Ints:
    """One placement of disjoint pairs, which VF2 is hopeless at, from a maximum matching."""
    from scipy.optimize import linear_sum_assignment  # slow to import, and seldom needed

    width, edges = len(tables.on_qubits), tables.edges
    calibration = chip.calibration
    ends = np.stack([calibration.edges, calibration.edges[:, ::-1]], axis=1).reshape(-1, 2)
    costs = tables.on_arcs + sum(tables.on_qubits[edges[:, i]][:, ends[:, i]] for i in (0, 1))
    gains = np.round(-1e6 * costs.mean(axis=0)[::2]).astype(int)
    gains += 1 - gains.min()
    graph = graph_of(calibration.num_qubits, chip.edges[:0])
    weighted = np.column_stack([chip.edges, gains[chip.open_edges]])
    graph.add_edges_from([(a, b, gain) for a, b, gain in weighted.tolist()])
    pairs = sorted(rx.max_weight_matching(graph, max_cardinality=True, weight_fn=int))
    if len(pairs) < len(edges) or chip.open_qubits.sum() < width:
        return np.empty((0, width), dtype=np.intp)
    arcs = np.array([calibration.arc_index[pair] for pair in pairs])
    rows, columns = linear_sum_assignment(np.minimum(costs[:, arcs], costs[:, arcs ^ 1]))
    arcs = arcs[columns] ^ (costs[rows, arcs[columns] ^ 1] < costs[rows, arcs[columns]])
    placement = np.full((1, width), -1)
    placement[0, edges] = ends[arcs]
    return filled(placement, chip)
