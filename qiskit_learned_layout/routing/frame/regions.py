"""Where on the chip a frame lives, and where each qubit starts on it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import rustworkx as rx

from ... import _core
from ...device.calibration import Floats, Ints
from ...device.chip import Chip
from ..networks.swap_networks import strip_edges
from ..swaps.starts import with_qubits_on
from .rotations import PauliStretch
from .router import Region

_HORIZON = 60  # rotations, over which their importance for the layout falls to 1/e
_ANNEALED_SUPPORTS = 120  # the most important ones
_MOVES_PER_QUBIT = 100
_BAD_COUPLER = 2.0  # times the cost of an ordinary one


def grown(chip: Chip, costs: Floats, centre: int, size: int) -> Ints | None:
    """So many connected qubits round ``centre``, with many good couplers among them."""
    index, distances = chip.calibration.edge_index, chip.distances[centre]
    # How much each qubit would add: the quality of its couplers into the region.
    worth, qubits = np.zeros(len(distances)), [centre]
    while len(qubits) < size:
        beside = chip.neighbours[qubits[-1]][chip.neighbours[qubits[-1]] >= 0]
        worth[beside] += 1 / costs[index[qubits[-1], beside]]
        worth[qubits] = 0
        if not worth.any():
            return None
        qubits.append(int(np.argmax(np.where(worth > 0, worth - 0.01 * distances, -np.inf))))
    return np.array(qubits)


def connecting(chip: Chip, costs: Floats, qubits: Ints) -> Region | None:
    """The region of those qubits, with the spare ones that it takes to connect them."""
    if not np.isfinite(chip.distances[qubits[0], qubits]).all():
        return None
    while len(parts := rx.connected_components(chip.only(qubits).graph)) > 1:
        inside = np.array(sorted(min(parts, key=min)))
        outside = np.setdiff1d(qubits, inside)
        gaps = chip.distances[np.ix_(inside, outside)]
        a, b = np.unravel_index(gaps.argmin(), gaps.shape)
        source, goal = int(inside[a]), int(outside[b])
        path = rx.dijkstra_shortest_paths(chip.graph, source, goal)[goal]
        qubits = np.union1d(qubits, list(path))
    if len(qubits) > _core.frame.MAX_SITES:
        return None
    return Region(_without_bad_couplers(chip.only(qubits), costs), np.sort(qubits), costs)


def _without_bad_couplers(chip: Chip, costs: Floats) -> Chip:
    """Those that it can do without go, since the search's trees know no costs."""
    links = rx.PyGraph()
    couplers = zip(chip.edges.tolist(), np.flatnonzero(chip.open_edges), strict=True)
    links.extend_from_weighted_edge_list([(a, b, index) for (a, b), index in couplers])
    is_kept = costs < _BAD_COUPLER
    is_kept[[index for *_, index in rx.minimum_spanning_edges(links, costs.item)]] = True
    return replace(chip, open_edges=chip.open_edges & is_kept)


def for_fermions(chip: Chip, costs: Floats, line: Ints) -> Region | None:
    """The region of those qubits in that order, if each is coupled to the next."""
    if not chip.holds(strip_edges(len(line), rails=1), line):
        return None
    is_open = np.isin(np.arange(len(costs)), chip.calibration.edge_index[line[:-1], line[1:]])
    return Region(replace(chip, open_edges=is_open), line, costs, holds_fermions=True)


def annealed(stretches: Sequence[PauliStretch], region: Region, layout: Ints, seed: int) -> Ints:
    """The layout rearranged within the region, so that the early rotations are cheap to gather."""
    sites = region.sites_of(layout)
    letters = np.concatenate([stretch.rotation_letters for stretch in stretches])
    supports = (letters[: 5 * _HORIZON] > 0).astype(np.uint8)
    distinct, which = np.unique(supports, axis=0, return_inverse=True)
    importance = np.bincount(which.ravel(), np.exp(-np.arange(len(supports)) / _HORIZON)).astype(
        float
    )
    importance[distinct.sum(axis=1) < 2] = 0
    kept = np.argsort(-importance, kind="stable")[:_ANNEALED_SUPPORTS]
    paulis, moves = region.on_sites(distinct[kept], sites), _MOVES_PER_QUBIT * len(region.qubits)
    new = _core.frame.anneal(paulis, importance[kept], *region.couplers, moves, seed)
    inside = np.flatnonzero(sites[: len(layout)] >= 0)
    return with_qubits_on(layout, inside.tolist(), region.qubits[new[sites[inside]]])
