"""A top list that is not ten variations of one region."""

from __future__ import annotations

import numpy as np

from .results import ScoredLayout

_SHARED = 0.5


def varied(layouts: list[ScoredLayout], count: int) -> list[ScoredLayout]:
    """The best layouts that share at most half their qubits with any other, best first.

    Where the chip has too few of those, the ones that share least make up the number.
    """
    size = 1 + max(int(layout.placement.max(initial=0)) for layout in layouts)
    uses = np.zeros((len(layouts), size))
    for row, layout in zip(uses, layouts, strict=True):
        row[layout.qubits] = 1
    sizes = np.maximum(uses.sum(axis=1), 1)
    shared, chosen = np.full(len(layouts), _SHARED), []
    for _ in range(min(count, len(layouts))):
        index = int(shared.argmin())
        chosen.append(index)
        shared = np.maximum(shared, uses @ uses[index] / np.minimum(sizes, sizes[index]))
        shared[index] = np.inf
    return [layouts[index] for index in sorted(chosen)]
