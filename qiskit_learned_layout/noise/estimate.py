"""Our best figure for each qubit and coupler, from all that we know of the device."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._support.files import PathLike
from ..device.backend import Backend
from ..device.calibration import Calibration
from ..device.figures import Floats
from .rates import believed_rate, error_rate, rate_of
from .weights import Weights, weights_for

# Both are measured by ``python -m benchmarks.noise_estimate``.
RZZ_SHARE = 0.25  # of the rzz error, in the best mean of a coupler's two readings
STALE_FACTOR = 1.05  # an entry that the last round did not renew turns out this much worse


class Reading(NamedTuple):
    """What is known of a cause before any weight, per qubit, arc or coupler."""

    rate: Floats
    typical: float
    doubt: Floats  # the power of the weights' trust that applies to each rate


def reading_of(calibration: Calibration, cause: str, operation: str = "") -> Reading:
    """The reading of a cause; for gates and readout, that of one operation."""
    rate, typical = rate_of(calibration, cause, operation)
    doubt = _spread(calibration.doubt.get(cause, np.ones(len(rate))), rate)
    hint = np.zeros(len(rate))
    if cause in calibration.lag:
        hint += np.log(STALE_FACTOR) * _spread(calibration.lag[cause] >= 1, rate)
    if cause == "two_qubit" and operation != "rzz" and calibration.rzz is not None:
        second = _spread(calibration.rzz, rate)
        both = (second < 1) & (calibration.on_arcs(operation).error < 1)
        if both.any():
            apart = np.log(error_rate(second[both]) / rate[both])
            hint[both] += RZZ_SHARE * (apart - np.median(apart))
    # These two corrections fade as a survey or past calibrations reduce the doubt.
    return Reading(rate * np.exp(doubt * hint), typical, doubt)


@dataclass(frozen=True, eq=False)
class NoiseEstimate:
    """A calibration as the weights correct it.

    Past calibrations and a survey are in the calibration already, with the doubt that they leave.
    Rates are in the units of :func:`rate_of`, without the weight that a whole cause shares.
    """

    calibration: Calibration
    weights: Weights
    _rates: dict[tuple[str, str], Floats] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def of(
        cls, backend: Backend | Calibration, weights: Weights | PathLike | None = None
    ) -> NoiseEstimate:
        """The estimate for a user's arguments; another device's weights are refused."""
        estimate = cls(Calibration.of(backend), weights_for(backend, weights))
        estimate.weights.local_arrays(estimate.calibration)
        return estimate

    def reading(self, cause: str, operation: str = "") -> Reading:
        return reading_of(self.calibration, cause, operation)

    def rate(self, cause: str, operation: str = "") -> Floats:
        """The best rate of each qubit, of each arc for "two_qubit", or of each coupler."""
        if (cause, operation) not in self._rates:
            rate, typical, doubt = self.reading(cause, operation)
            local = self.weights.local_arrays(self.calibration).get(cause)
            trust = self.weights.shared.get(f"trust_{cause}", 1.0) ** doubt
            shift = 0.0 if local is None else _spread(local, rate)
            best = believed_rate(np, rate, typical, trust, shift)
            self._rates[cause, operation] = np.where(rate > 0, best, 0.0)
        return self._rates[cause, operation]

    @cached_property
    def misread(self) -> tuple[Floats, Floats]:
        """P(0|1) and P(1|0) of each qubit: the best readout error, split as reported."""
        split = np.array([self.calibration.p0_given_1, self.calibration.p1_given_0])
        mean = -np.expm1(-self.rate("readout", "measure"))
        p0_given_1, p1_given_0 = np.minimum(split * mean / split.mean(axis=0).clip(1e-30), 1.0)
        return p0_given_1, p1_given_0


def _spread(values: np.ndarray, like: Floats) -> np.ndarray:
    """A figure per qubit as it is, and one per coupler on both its arcs if ``like`` is per arc."""
    return values if len(values) == len(like) else np.repeat(values, 2)
