"""The device's noise in units of an ordinary two-qubit gate, to guide routing before any score."""

from __future__ import annotations

import numpy as np

from ...device.calibration import Floats
from ...device.chip import Chip
from ...noise.estimate import NoiseEstimate
from ...placement.placements import cheapest_placements
from ...placement.tables import element_costs, plain_tables
from ...routing.router import Found
from ...routing.routing import Move, Routing
from ...routing.source import Source

# A coupler with up to this many times the median error counts as any other, for placement to sort.
_ORDINARY = 2.0
_WORST_WEIGHT, _DEAD_WEIGHT = 40.0, 100.0
_WIDEST_SEARCHED = 32  # wires; a wider routing can hardly be placed elsewhere
_BEAM = 3
_WORTH_A_LOOK = 1.25  # times the least estimated cost
_WORTH_A_SEARCH = 0.08  # above the least, once placing is counted
_MOST_GATES = 1.3  # times the fewest; no saving in depth is trusted to make up for more


class RoughCosts:
    """What each qubit and coupler costs one circuit.

    Attributes:
        weights: What the router pays for a gate on each coupler, from 1 for an ordinary one.
    """

    def __init__(self, noise: NoiseEstimate, source: Source) -> None:
        self._source, calibration = source, noise.calibration
        per_qubit = max(2 * source.gate_counts.sum() / max(source.width, 1), 1)
        on_qubits, on_edges = element_costs(calibration, per_qubit, noise.weights)
        dead = calibration.dead_edges | calibration.dead_qubits[calibration.edges].any(axis=1)
        unit = 1.0 if dead.all() else max(float(np.median(on_edges[~dead])) / per_qubit, 1e-12)
        self._on_qubits, self._on_edges = on_qubits / unit, on_edges / per_qubit / unit
        # Mild faults are played down, since another placement of the routing can often avoid them.
        weights = np.maximum(self._on_edges / _ORDINARY, self._on_edges - _ORDINARY**2).clip(1)
        self.weights: Floats = np.where(dead, _DEAD_WEIGHT, weights.clip(max=_WORST_WEIGHT))

    def most_promising(self, found: list[Found], chip: Chip, count: int) -> list[Routing]:
        """Of routings in order of cost, up to ``count`` that are worth scoring in full."""
        most_gates = _MOST_GATES * min(entry.gates for entry in found)
        found = [entry for entry in found if entry.gates <= most_gates]
        distinct: dict[tuple[int, ...], Routing] = {}
        for entry in found:
            if entry.cost <= _WORTH_A_LOOK * found[0].cost and len(distinct) < 3 * count:
                routing = self._source.routing(entry.start, entry.steps, entry.cost)
                distinct.setdefault(_likeness(routing), routing)
        routings = list(distinct.values())
        if len(routings) == 1 or not len(routings[0].edges):
            return routings[:1]
        costs = np.array([r.estimated_2q_cost + self._of_placing(r, chip) for r in routings])
        limit = costs.min() + _WORTH_A_SEARCH * abs(costs.min())
        return [routings[i] for i in np.argsort(costs, kind="stable")[:count] if costs[i] <= limit]

    def _of_placing(self, routing: Routing, chip: Chip) -> float:
        """What the routing's elements cost at best, beyond the weights that it was routed by.

        A routing with a cycle may fit in few places, all of them bad.
        """
        graph, size = self._source.graph, len(routing.home)
        steps = routing.steps[routing.steps[:, 2] >= 0]
        prices = np.array([node.price[:2] for node in graph.nodes])[steps[:, 1]]
        runs, merges = (steps[:, 0] == move for move in (Move.RUN, Move.MERGED))
        gates = np.select([runs, merges], list(prices.T), graph.swap_price)
        edge = np.searchsorted(routing.edges @ [size, 1], np.sort(steps[:, 2:]) @ [size, 1])
        counts = np.bincount(edge, gates, len(routing.edges))
        tables = plain_tables(
            size, routing.edges, self._on_qubits, np.outer(counts, self._on_edges)
        )
        calibration, home = chip.calibration, routing.home[None]
        costs = tables.total(calibration, home)
        if size <= _WIDEST_SEARCHED:
            costs = np.append(costs, cheapest_placements(chip, tables, _BEAM, 1).costs)
        ends = routing.home[routing.edges]
        return float(
            costs.min() - counts @ self.weights[calibration.edge_index[ends[:, 0], ends[:, 1]]]
        )


def _likeness(routing: Routing) -> tuple[int, ...]:
    """What a routing shares with its mirror images, and with itself on other qubits."""
    on = routing.steps[routing.steps[:, 2] >= 0]
    work = np.bincount(on[:, 2:].ravel(), np.repeat(1 + 1000 * on[:, 0], 2)).astype(int)
    return tuple(sorted(work.tolist()))
