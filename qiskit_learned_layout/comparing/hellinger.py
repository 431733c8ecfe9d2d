"""The overlap Σ √(p q) of a known distribution p with one that was sampled.

The root of a small count is too low on average, so with many outcomes the plain formula gives far
too little. We sort the outcomes into classes of about equal p, fit a gamma distribution to the
expected counts of each class, and take the mean root that it gives for each outcome's count.
"""

from collections.abc import Mapping

import numpy as np
from scipy.special import poch

from ..device.figures import Floats

_CLASSES_PER_OCTAVE = 2
_ADDED_COUNT = 0.4
_NARROWEST = 1e6  # the largest shape of a gamma distribution


class Overlap:
    """Estimates the overlap with ``ideal``."""

    def __init__(self, ideal: Mapping[str, float]) -> None:
        chances = np.fromiter(ideal.values(), float)
        self._roots = np.sqrt(chances)
        levels = np.round(_CLASSES_PER_OCTAVE * np.log2(chances))
        _, self._class, self._sizes = np.unique(levels, return_inverse=True, return_counts=True)
        self._chances = np.bincount(self._class, chances)

    def plain(self, counts: Floats, shots: float) -> float:
        """The usual figure. ``counts`` are in the order of the ideal outcomes."""
        return float(self._roots @ np.sqrt(counts / shots))

    def corrected(self, counts: Floats, shots: float) -> float:
        """The overlap, without the bias of finite shots."""
        mean = np.bincount(self._class, counts) / self._sizes
        spread = np.bincount(self._class, (counts - mean[self._class]) ** 2)
        beyond_shot_noise = spread / np.maximum(self._sizes - 1, 1) - mean
        # The root of a class's own count is too low as well, unless a little is added to it.
        mean += _ADDED_COUNT * -np.expm1(-shots * self._chances) / self._sizes
        shape = mean**2 / np.maximum(beyond_shot_noise, mean**2 / _NARROWEST)
        shape, rate = shape[self._class], (shape / mean)[self._class]
        return float(self._roots @ (poch(shape + counts, 0.5) / np.sqrt((rate + 1) * shots)))
