"""A top list that is not ten variations of one region."""

from __future__ import annotations

import numpy as np

from .options import Option

_SHARED = 0.5


def varied(options: list[Option], count: int) -> list[Option]:
    """The best options that share at most half their qubits with any other, best first.

    Where the chip has too few of those, the ones that share least make up the number.
    """
    size = 1 + max(int(option.placement.max(initial=0)) for option in options)
    uses = np.zeros((len(options), size))
    for row, option in zip(uses, options, strict=True):
        row[option.qubits] = 1
    sizes = np.maximum(uses.sum(axis=1), 1)
    shared, chosen = np.full(len(options), _SHARED), []
    for _ in range(min(count, len(options))):
        index = int(shared.argmin())
        chosen.append(index)
        shared = np.maximum(shared, uses @ uses[index] / np.minimum(sizes, sizes[index]))
        shared[index] = np.inf
    return [options[index] for index in sorted(chosen)]
