"""Chains and rings, which are searched as lines that wind over the whole chip."""

from __future__ import annotations

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .. import _core
from ..device.chip import Chip
from ..device.figures import Floats, Ints, neighbour_table, sorted_edges
from .enumeration import embeddings

_STEPS_PER_QUBIT = 1500
_VF2_STATES = 30_000


class Line(NamedTuple):
    """Wires in an order in which every edge joins two that follow each other."""

    order: Ints
    closed: bool  # whether the last is joined to the first

    @classmethod
    def of(cls, edges: Ints) -> Line | None:
        """The coupled wires of one ring, or of any number of chains laid end to end."""
        if not len(edges) or (degrees := np.bincount(edges.ravel())).max() > 2:
            return None
        neighbours = neighbour_table(len(degrees), edges).tolist()
        ends = np.flatnonzero(degrees == 1).tolist()
        order: dict[int, None] = {}
        for wire in ends or [int(edges[0, 0])]:
            while wire >= 0 and wire not in order:
                order[wire] = None
                wire = max((w for w in neighbours[wire] if w not in order), default=-1)
        whole = len(order) == np.count_nonzero(degrees)
        return cls(np.array(list(order)), not ends) if whole else None


def line_edges(length: int, closed: bool) -> Ints:
    """The edges of a chain or ring of wires in their own order."""
    return sorted_edges(pairwise([*range(length), 0][: length + closed]))


def nearest_lines(
    chip: Chip, length: int, closed: bool, seed: int, effort: float = 1.0
) -> tuple[Ints, Ints]:
    """The longest chain or ring found of at most ``length``, and failing that a longer ring.

    Either is empty if there is none. They ignore the errors of the open qubits.
    """
    size, none = chip.calibration.num_qubits, np.empty(0, dtype=np.intp)
    if length < 2 + closed:
        return none, none
    if not _core.AVAILABLE:
        for shorter in range(min(length, size), 1 + closed, -1):
            for qubits in embeddings(shorter, line_edges(shorter, closed), chip, 1, _VF2_STATES):
                return qubits, none
        return none, none
    exact = cheapest_lines(chip, length, closed, np.zeros(size), np.zeros(len(chip.open_edges)))
    steps = round(effort * _STEPS_PER_QUBIT * min(length, size))
    return exact or _core.placement.nearest_lines(size, chip.edges, length, closed, steps, seed)


def cheapest_lines(
    chip: Chip, length: int, closed: bool, on_qubits: Floats, on_edges: Floats
) -> tuple[Ints, Ints] | None:
    """The same, but exact and the cheapest of their lengths.

    None unless the chip is narrow, as a Heron is and a Nighthawk is not.
    """
    on_open = on_edges[chip.open_edges]
    return _core.placement.cheapest_lines(chip.edges, on_qubits, on_open, length, closed)
