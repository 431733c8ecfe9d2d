"""The cheapest placements of one routed circuit.

A beam searches first. Where it cannot see every placement, its best is improved: a chain or ring
is searched over the whole chip, and then a few wires at a time are lifted and put back.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .. import _core
from ..device.chip import Chip, component_sizes
from ..device.figures import Flags, Floats, Ints
from ..score.tables import DEAD, Tables
from .beam import plain_beam
from .embedding import swap_free_placement, with_the_rest
from .lines import Line, cheapest_lines, nearest_lines

# Work grows with the effort and with the wires, up to so many of them.
_WIDEST_AT = 100
_MIN_WIDTH = 64
_MAX_WIDTH = 50_000  # bounds the memory, whatever the effort
_WIDENING = 4
_SURE_UP_TO = 24  # connected wires, for which nothing improves on the beam's best
_SHORTEST_LINE = 20  # that is searched as a line
_LONG_LINE = 48  # that a beam is of little use for
# Steps for each unit of work, and the first temperature in costs of one wire.
_ANNEALING = (10, 5.0)
_POLISHING = (3, 3.0)  # of the line that would be best if all wires were alike
_ROUNDS = 0.04  # of lifting wires, for each unit of work
_FEWEST_ROUNDS = 16
_LIFTED_WIDTH = 20


class Placements(NamedTuple):
    """Placements, cheapest first, and whether the search saw every one."""

    placements: Ints
    costs: Floats
    complete: bool


def cheapest_placements(
    chip: Chip, tables: Tables, effort: int, count: int, known: Ints | None = None
) -> Placements:
    """Up to ``count`` placements. They use dead elements only if none was found without.

    Args:
        chip: Where wires may go.
        tables: What they cost there; an infinite cost forbids.
        effort: The beam's width for each wire.
        count: How many to return at most.
        known: Placements on open couplers to improve on, a row each.
    """
    known = np.empty((0, len(tables.on_qubits)), dtype=np.intp) if known is None else known
    for limit in (DEAD / 2, np.inf):
        found = _PlacementSearch(*_forbidding(chip, tables, limit), effort, count).run(known)
        if len(found.placements):
            break
    return found


def _forbidding(chip: Chip, tables: Tables, limit: float) -> tuple[Chip, Tables]:
    """The tables with each cost from ``limit`` up made infinite, and what is left of the chip."""
    on_qubits = np.where((tables.on_qubits < limit) & chip.open_qubits, tables.on_qubits, np.inf)
    on_arcs = np.where(tables.on_arcs < limit, tables.on_arcs, np.inf)
    qubits = np.asarray((on_qubits < np.inf).any(axis=0))
    edges = (on_arcs < np.inf).any(axis=0).reshape(-1, 2).any(axis=1) & chip.open_edges
    left = Chip(chip.calibration, qubits, edges & qubits[chip.calibration.edges].all(axis=1))
    return left, Tables(on_qubits, tables.edges, on_arcs)


def _for_the_core(chip: Chip, tables: Tables) -> _core.placement.Tables:
    on_arcs = tables.on_arcs.compress(np.repeat(chip.open_edges, 2), axis=1)
    return _core.placement.Tables(tables.edges, chip.edges, tables.on_qubits, on_arcs)


class _PlacementSearch:
    """Keeps the best of the placements that each step of the search adds."""

    def __init__(self, chip: Chip, tables: Tables, effort: int, count: int) -> None:
        self.chip, self.tables, self.count = chip, tables, count
        self.wires = len(tables.on_qubits)
        self.work = effort * min(self.wires, _WIDEST_AT)
        self.share = min(1.0, _WIDEST_AT / self.wires)  # each step costs more as wires are added
        self.placements, self.costs = np.empty((0, self.wires), dtype=np.intp), np.empty(0)

    def run(self, known: Ints) -> Placements:
        parts = component_sizes(self.wires, self.tables.edges)
        line = Line.of(self.tables.edges) if max(parts) >= _SHORTEST_LINE else None
        # The later steps do better than the beam on long lines, and on a crowd of small parts.
        crowd = len(parts) > 1 and max(parts) <= _SURE_UP_TO
        leads = not crowd and (line is None or self.wires < _LONG_LINE)
        width = round(self.work * self.share**2 * (2 if leads else 0.1))
        width = max(min(width, _MAX_WIDTH), _MIN_WIDTH, self.count)
        complete = self._beam(width, from_ends=False)
        sure = len(self.placements) and len(parts) == 1 and self.wires <= _SURE_UP_TO
        if _core.AVAILABLE and leads and not (complete or sure):
            # Where a beam starts decides which dead ends it runs into.
            width *= 1 if len(self.placements) else _WIDENING
            complete = self._beam(width, from_ends=True)
        if complete:
            return Placements(self.placements, self.costs, True)
        self._add(known)
        if not len(self.placements):
            self._embed()
        if _core.AVAILABLE and not sure:
            if line is not None:
                self._anneal(line)
            annealed_whole = line is not None and len(parts) == 1
            rounds = _FEWEST_ROUNDS + (0 if annealed_whole else round(_ROUNDS * self.work))
            for start in self.placements[:1]:
                self._add(self._compiled.improve(start, rounds, _LIFTED_WIDTH, 0)[None])
        return Placements(self.placements, self.costs, False)

    @cached_property
    def _compiled(self) -> _core.placement.Tables:
        return _for_the_core(self.chip, self.tables)

    def _add(self, rows: Ints) -> None:
        rows = np.concatenate([self.placements, rows])
        rows = rows[list({row.tobytes(): index for index, row in enumerate(rows)}.values())]
        costs = self.tables.total(self.chip.calibration, rows)
        order = np.argsort(costs, kind="stable")[: min(np.isfinite(costs).sum(), self.count)]
        self.placements, self.costs = rows[order], costs[order]

    def _beam(self, width: int, from_ends: bool) -> bool:
        if _core.AVAILABLE:
            rows, complete = self._compiled.search(width, self.count, from_ends)
        else:
            rows, complete = plain_beam(self.chip, self.tables, width)
        self._add(rows)
        return complete

    def _embed(self) -> None:
        allowed = self.tables.on_qubits < np.inf
        placement = swap_free_placement(self.wires, self.tables.edges, self.chip, 0, allowed)
        if placement is not None:
            self._add(placement[None])

    def _anneal(self, line: Line) -> None:
        """Anneal the coupled wires from the cheapest line known."""
        chip, wires, length = self.chip, np.sort(line.order), len(line.order)
        tables, order = self.tables.of_wires(wires), np.searchsorted(wires, line.order)
        exact = cheapest_lines(chip, length, line.closed, *_if_wires_were_alike(tables))
        lines = np.concatenate([self.placements[:, line.order], *_maker_lines(chip, length)])
        lines = lines[_are_lines(chip, lines, line.closed)]
        if exact or not len(lines):
            found, _ = exact or nearest_lines(chip, length, line.closed, 0)
            if len(found) < length:
                return
            turns = np.add.outer(range(length if line.closed else 1), range(length)) % length
            lines = np.concatenate([lines, found[turns], found[::-1][turns]])
        costs = tables.total(chip.calibration, lines[:, np.argsort(order)])
        if costs.min() < np.inf:
            core = self._compiled if length == self.wires else _for_the_core(chip, tables)
            steps, heat = _POLISHING if exact else _ANNEALING
            # A short line has more room, and settles sooner.
            steps = round(steps * self.work * min(length / _WIDEST_AT, self.share**0.5))
            start = lines[costs.argmin()]
            rows = core.anneal_line(order, line.closed, start, steps, heat, self.count, 0)
            self._add(with_the_rest(self.wires, wires, rows, chip))


def _if_wires_were_alike(tables: Tables) -> tuple[Floats, Floats]:
    """The mean cost of each qubit and of each coupler."""
    on_qubits = np.minimum(tables.on_qubits, DEAD).mean(axis=0)
    return on_qubits, np.minimum(tables.on_arcs, DEAD).mean(axis=0).reshape(-1, 2).mean(axis=1)


def _maker_lines(chip: Chip, length: int) -> Iterator[Ints]:
    """Each stretch of that length, both ways round, of the shortest such chain that IBM lists."""
    long_enough = [chain for chain in chip.calibration.chains if len(chain) >= length]
    for chain in sorted(long_enough, key=len)[:1]:
        stretches = sliding_window_view(np.array(chain), length)
        yield from (stretches, stretches[:, ::-1])


def _are_lines(chip: Chip, lines: Ints, closed: bool) -> Flags:
    couplers = chip.calibration.edge_index[lines, np.roll(lines, -1, axis=1)]
    joined = np.append(chip.open_edges, False)[couplers]
    return np.asarray(joined[:, : None if closed else -1].all(axis=1))
