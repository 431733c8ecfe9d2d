"""Beam search for the placements of least cost on the whole chip.

Wires are placed one at a time along a spanning forest of the circuit's graph. Partial placements
are compared with a bound on the cost of the rest, which dynamic programming finds by letting
wires share a qubit, though not with their grandparent. If the beam never overflows, the search
has seen every placement.

A wire's position is kept as its *arrival*: the arc from its parent's qubit, or for a root, a
stand-in arc numbered after the real ones. One more arrival, -1, leads nowhere.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..device.calibration import Floats, Ints
from ..device.chip import Chip
from .tables import Tables


class Found(NamedTuple):
    """Placements, cheapest first, and whether they are all that there are."""

    placements: Ints
    costs: Floats
    complete: bool


class _Visit(NamedTuple):
    """A wire's turn: its parent's turn, and the edges that join it to wires placed before."""

    wire: int
    parent: int
    links: list[tuple[int, Floats]]  # (turn, cost on each arc from there), the parent's first


class Beam:
    """Searches one chip."""

    def __init__(self, chip: Chip) -> None:
        calibration = chip.calibration
        size, edges = calibration.num_qubits, calibration.edges
        self.chip = chip
        self.head = np.concatenate([edges[:, ::-1].ravel(), np.arange(size), [0]])
        self.roots = edges.size + np.arange(size)
        leaving = calibration.arc_index[np.arange(size)[:, None], chip.neighbours]
        self.leaving = np.where(chip.neighbours < 0, -1, leaving)
        self.reverse = np.concatenate([np.arange(edges.size) ^ 1, np.full(size + 1, -2)])
        self.closed = np.append(np.where(np.repeat(chip.open_edges, 2), 0, np.inf), np.inf)

    def search(self, tables: Tables, width: int, first: int | None = None) -> Found:
        """The best placements that a beam of this width finds, starting from wire ``first``."""
        visits = self._visits(tables, first)
        to_go, counted = self._bounds(tables, visits)
        arc_index, head = self.chip.calibration.arc_index, self.head
        arrivals = np.zeros((1, len(visits)), dtype=np.int32)
        used = np.zeros((1, len(self.roots)), dtype=bool)
        cost = np.zeros(1)
        complete = True
        for turn, visit in enumerate(visits):
            if visit.parent < 0:
                options = np.broadcast_to(self.roots, used.shape)
                totals = np.where(used, np.inf, cost[:, None] + to_go[turn][self.roots])
            else:
                origin = arrivals[:, visit.parent]
                options = self.leaving[head[origin]]
                qubits = head[options]
                totals = (cost - counted[turn][origin])[:, None] + to_go[turn][options]
                totals[used[np.arange(len(used))[:, None], qubits]] = np.inf
                for other, on_arcs in visit.links[1:]:
                    totals += on_arcs[arc_index[head[arrivals[:, other]][:, None], qubits]]
            cost = totals.ravel()
            kept = np.flatnonzero(cost < np.inf)
            if len(kept) > width:
                kept = kept[np.argpartition(cost[kept], width)[:width]]
                complete = False
            rows, columns = np.divmod(kept, options.shape[1])
            cost, chosen = cost[kept], options[rows, columns]
            arrivals, used = arrivals[rows], used[rows]
            arrivals[:, turn] = chosen
            used[np.arange(len(kept)), head[chosen]] = True
            if not len(kept):
                break
        order = np.argsort(cost, kind="stable")
        placements = np.empty(arrivals.shape, dtype=np.intp)
        placements[:, [visit.wire for visit in visits]] = head[arrivals[order]]
        return Found(placements, cost[order], complete)

    def _visits(self, tables: Tables, first: int | None) -> list[_Visit]:
        """Wires in an order that closes cycles early, largest component first."""
        along = np.pad(tables.on_arcs, ((0, 0), (0, 1))) + self.closed
        against = along[:, np.append(self.reverse[: along.shape[1] - 1], -1)]
        count = len(tables.on_qubits)
        joined: list[dict[int, Floats]] = [{} for _ in range(count)]
        for index, (a, b) in enumerate(tables.edges.tolist()):
            joined[a][b], joined[b][a] = along[index], against[index]
        stakes = np.where(np.isfinite(tables.on_qubits), tables.on_qubits, 0).sum(axis=1).tolist()
        roots = sorted(range(count), key=lambda wire: (-len(joined[wire]), -stakes[wire]))
        turn_of: dict[int, int] = {}
        visits: list[_Visit] = []
        for root in roots if first is None else [first, *roots]:
            frontier = {} if root in turn_of else {root: 0}
            while frontier:
                # max() takes the first of equals, which is the one that has waited longest.
                wire = max(frontier, key=frontier.__getitem__)
                del frontier[wire]
                links = [(turn_of[w], joined[w][wire]) for w in joined[wire] if w in turn_of]
                visits.append(_Visit(wire, links[0][0] if links else -1, links))
                turn_of[wire] = len(turn_of)
                for other in joined[wire].keys() - turn_of.keys():
                    frontier[other] = frontier.get(other, 0) + 1
        return visits

    def _bounds(self, tables: Tables, visits: list[_Visit]) -> tuple[Floats, Floats]:
        """Per turn: the least cost of its subtree by arrival, and by its parent's arrival."""
        chip, head = self.chip, self.head
        degrees = np.bincount(tables.edges.ravel(), minlength=len(visits))
        fits = chip.open_qubits & (chip.degrees >= degrees[:, None])
        wires = [visit.wire for visit in visits]
        to_go = np.where(fits, tables.on_qubits, np.inf)[wires][:, head]
        to_go[:, -1] = np.inf
        counted = np.zeros_like(to_go)
        qubits = np.arange(len(self.roots))
        for turn in reversed(range(len(visits))):
            _, parent, links = visits[turn]
            if parent < 0:
                continue
            on_arcs = links[0][1][:-1]
            to_go[turn, : len(on_arcs)] += on_arcs
            onward = to_go[turn][self.leaving]
            column = onward.argmin(axis=1)
            least = onward[qubits, column]
            onward[qubits, column] = np.inf
            turns_back = self.leaving[qubits, column][head] == self.reverse
            counted[turn] = np.where(turns_back, onward.min(axis=1)[head], least[head])
            to_go[parent] += counted[turn]
        return to_go, counted
