"""One placement that needs no swap, whatever it costs, or none."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import rustworkx as rx

from .. import _core
from ..device.chip import Chip
from ..device.figures import Flags, Ints
from .enumeration import embeddings, has_room
from .lines import Line, nearest_lines

_STEPS = 400_000
_FIRST_STEPS_PER_WIRE = 10
_LONG_LINE = 40  # from here up, backtracking finds no chain or ring that annealing misses
_VF2_STATES = 1_000_000


def swap_free_placement(
    width: int, edges: Ints, chip: Chip, seed: int | None, allowed: Flags | None = None
) -> Ints | None:
    """A distinct open qubit for each wire, with an open coupler under each edge.

    ``allowed[wire, qubit]`` narrows the choice. The search is bounded, so ``None`` is no proof.
    """
    if not has_room(width, edges, chip):
        return None
    fits = np.tile(chip.open_qubits, (width, 1))
    if allowed is not None:
        fits &= allowed
    for placement in _attempts(edges, chip, fits, core_seed(seed)):
        if fits[np.arange(width), placement].all() and chip.holds(edges, placement):
            return placement
    return None


def core_seed(seed: int | None) -> int:
    """A seed that the compiled searches take, from any that NumPy does."""
    return int(np.random.default_rng(seed).integers(1 << 62))


def _attempts(edges: Ints, chip: Chip, fits: Flags, seed: int) -> Iterator[Ints]:
    """Placements to check, from the quickest search to the slowest."""
    width, line = len(fits), Line.of(edges)
    yield np.arange(width)  # a circuit may be written for the chip's own qubits
    if _core.AVAILABLE:
        steps = _FIRST_STEPS_PER_WIRE * width
        found, settled = _core.placement.embed(edges, chip.edges, fits, steps, seed)
        if settled:
            yield from found.reshape(-1, width)
            return
    if line is not None and len(line.order) == 2 * len(edges):
        # Backtracking is hopeless at pairs that nearly fill a chip, and a matching is exact.
        pairs = sorted(map(sorted, rx.max_weight_matching(chip.graph, max_cardinality=True)))
        if len(pairs) < len(edges):
            return
        yield from with_the_rest(width, edges, np.array([pairs[: len(edges)]]), chip)
    if not _core.AVAILABLE:
        yield from embeddings(width, edges, chip, 1, _VF2_STATES, fits)
        return
    if line is not None:
        qubits, _ = nearest_lines(chip, len(line.order), line.closed, seed)
        if len(qubits) == len(line.order):
            yield from with_the_rest(width, line.order, qubits[None], chip)
        elif len(edges) >= len(line.order) - 1 >= _LONG_LINE:
            return
    yield from _core.placement.embed(edges, chip.edges, fits, _STEPS, seed)[0].reshape(-1, width)


def with_the_rest(width: int, wires: Ints, placements: Ints, chip: Chip) -> Ints:
    """Placements of all ``width`` wires, from those of some."""
    whole = np.full((len(placements), width), -1)
    whole[:, wires] = placements
    return filled(whole, chip)


def filled(placements: Ints, chip: Chip) -> Ints:
    """The placements with a free qubit for each -1: an open and working one while they last."""
    missing = (placements[:1] < 0).any(axis=0)
    if not missing.any():
        return placements
    rank = np.tile(2 * ~chip.open_qubits + chip.calibration.dead_qubits, (len(placements), 1))
    rank[np.arange(len(placements))[:, None], placements[:, ~missing]] = 4
    whole = placements.copy()
    whole[:, missing] = np.argsort(rank, axis=1, kind="stable")[:, : missing.sum()]
    return whole
