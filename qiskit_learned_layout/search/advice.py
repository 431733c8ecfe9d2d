"""Telling the user what the device's dead elements have cost."""

from __future__ import annotations

import warnings
from collections.abc import Iterable

import numpy as np

from ..device.calibration import Calibration, Ints
from ..placement.advice import way_out
from ..placement.embedding import swap_free_placement
from .problem import LayoutProblem
from .results import ScoredLayout

# Extra gates count as many from this number, if they are also this share of the circuit's own.
_MANY_GATES, _MANY_SHARE = 20, 0.1


def warn_of_dead(names: str) -> None:
    if names:
        warnings.warn(
            f"No layout was found that keeps off the device's dead elements (reported error 1), "
            f"so this one uses {names}. Expect noise there; take another device or a narrower "
            "circuit.",
            stacklevel=3,
        )


def dead_elements(calibration: Calibration, edges: Ints, qubits: Iterable[int]) -> str:
    """The dead ones among some physical couplers and qubits, in words; empty if none is."""
    dead = calibration.dead_edges[calibration.edge_index[edges[:, 0], edges[:, 1]]]
    names = [f"qubit {qubit}" for qubit in qubits if calibration.dead_qubits[qubit]]
    names += [f"coupler {pair}" for pair in sorted(map(tuple, np.sort(edges[dead]).tolist()))]
    return ", ".join(names)


def dead_in(scored: ScoredLayout, calibration: Calibration) -> str:
    """The dead elements that a layout uses, but for any outside the light cone."""
    profile, placement = scored.profile, scored.placement
    used = profile.active, scored.proposal.edges
    wires, edges = profile.light_cone if profile.for_observables else used
    return dead_elements(calibration, placement[edges], sorted(placement[wires].tolist()))


def warn_of_detours(scored: ScoredLayout, problem: LayoutProblem) -> None:
    """Warn if the circuit would fit without swaps but for dead elements, and takes many."""
    chip, circuit, alive = problem.context.chip, problem.circuit, problem.context.chip.alive()
    if not scored.proposal.is_routed or alive.open_edges.sum() == chip.open_edges.sum():
        return
    own = circuit.native_gates
    total = round(sum(usage.uses.sum() for usage in scored.profile.two_qubit.values()))
    if total - own < max(_MANY_GATES, _MANY_SHARE * own):
        return
    wires, edges = np.unique(circuit.edges, return_inverse=True)
    edges = edges.reshape(-1, 2)
    if swap_free_placement(len(wires), edges, chip, 0) is None:
        return
    if swap_free_placement(len(wires), edges, alive, 0) is not None:
        return  # the swaps were chosen, to go round couplers that are merely bad
    names = np.flatnonzero(circuit.wires >= 0)[wires].tolist()
    remedy = way_out(names, edges, chip) or "another device, or a smaller circuit, may need none"
    warnings.warn(
        f"To keep off the device's dead qubits and couplers, this circuit needs {total - own:,} "
        f"more two-qubit gates than its own {own:,}; {remedy}.",
        stacklevel=3,
    )
