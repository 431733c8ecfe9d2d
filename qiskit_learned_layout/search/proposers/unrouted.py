"""The circuit with no swaps, where it fits: as it is, or with its gates in a much better order."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...device.calibration import Ints
from ...device.chip import Chip
from ...placement.embedding import swap_free_placement, with_the_rest
from ..problem import LayoutProblem
from ..proposal import Proposal
from .routed import as_proposal


def propose(problem: LayoutProblem, rivals: Sequence[Proposal]) -> list[Proposal]:
    circuit, sites = problem.circuit, _fitting_sites(problem, problem.chip)
    if sites is None and (problem.observables is not None or problem.swaps_last):
        # Dead elements may lie outside the light cone, and another router may have no way round.
        sites = _fitting_sites(problem, problem.context.chip)
    if sites is None:
        return []
    if routing := circuit.reordered:
        # A bad coupler is not in its size, so it must not rule out a detour.
        return [replace(as_proposal(routing, circuit), sites=sites, size=None, is_routed=False)]
    same = Proposal(circuit.on_wires, circuit.wires, np.arange(circuit.width), sites, circuit.edges)
    return [replace(same, is_routed=False, is_rewritten=False)]


def _fitting_sites(problem: LayoutProblem, chip: Chip) -> Ints | None:
    circuit, layout = problem.circuit, problem.layout
    if layout is not None:
        return layout if chip.holds(circuit.edges, layout, circuit.edges) else None
    wires = np.setdiff1d(np.arange(circuit.width), circuit.resting)
    edges = np.searchsorted(wires, circuit.edges)
    found = problem.recall(
        ("fit", chip.open_qubits, chip.open_edges),
        lambda: swap_free_placement(len(wires), edges, chip, problem.context.settings.seed),
    )
    return None if found is None else with_the_rest(circuit.width, wires, found[None], chip)[0]
