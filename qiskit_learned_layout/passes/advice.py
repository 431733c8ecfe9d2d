"""Telling the user what the device's dead elements have cost."""

from __future__ import annotations

import warnings

import numpy as np

from ..device.chip import Chip
from ..placement.advice import way_out
from ..placement.embedding import swap_free_placement
from ..placement.options import Option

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


def warn_of_detours(option: Option, chip: Chip) -> None:
    """Warn if the circuit would fit without swaps but for dead elements, and takes many."""
    graph, alive = option.routing.graph, chip.alive()
    if graph is None or alive.open_edges.sum() == chip.open_edges.sum():
        return
    gates = [node for node in graph.nodes if node.is_gate]
    own = sum(node.price.alone for node in gates)
    total = round(sum(usage.uses.sum() for usage in option.profile.two_qubit.values()))
    if total - own < max(_MANY_GATES, _MANY_SHARE * own):
        return
    wires, edges = np.unique(sorted({tuple(sorted(n.qubits)) for n in gates}), return_inverse=True)
    edges = edges.reshape(-1, 2)
    if swap_free_placement(len(wires), edges, chip, 0) is None:
        return
    if swap_free_placement(len(wires), edges, alive, 0) is not None:
        return  # the swaps were chosen, to go round couplers that are merely bad
    names = np.flatnonzero(option.routing.start >= 0)[wires].tolist()
    remedy = way_out(names, edges, chip) or "another device, or a smaller circuit, may need none"
    warnings.warn(
        f"To keep off the device's dead qubits and couplers, this circuit needs {total - own:,} "
        f"more two-qubit gates than its own {own:,}; {remedy}.",
        stacklevel=3,
    )
