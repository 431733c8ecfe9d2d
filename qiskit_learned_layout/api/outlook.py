"""What to expect of a job: its fidelity or signal, and the time that a precision takes."""

from __future__ import annotations

import math
import textwrap
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from ..circuit.profile import Profile
from ..device.backend import Backend
from ..score.noise_floor import NoiseFloor

# These make a range that held for four in five runs on hardware (python -m benchmarks.hardware).
_COST_FACTORS = (0.5, 2.5)
# Real noise is not quite uniform, so it misses the floor by about this times the floor's root.
_FLOOR_SPREAD = 0.05
PRECISION = 0.01
# IBM's formula for billed time, beside the circuit's length.
SECONDS_PER_JOB = 1.7
INITIALISATION = 9e-6
DEFAULT_REPETITION_DELAY = 250e-6
# With a floor above this, the fidelity tells nothing of the signal.
_FLAT = 0.99
_LEAST_SIGNAL = 1e-3


@dataclass(frozen=True)
class Outlook:
    """What to expect of a job. Print it for the same in words.

    Attributes:
        score: The expected fidelity or, with observables, the share of their signal that is kept.
        interval: The range of ``score`` that held for four in five published runs on hardware.
        floor: The fidelity of pure noise. It is None with observables, and where it is unknown.
        signal: The share that is kept of the way from pure noise to the ideal result.
        seconds_per_shot: The billed time of one shot, with the device's delay between shots.
        for_observables: Whether observables were given.
    """

    score: float
    interval: tuple[float, float]
    floor: float | None
    signal: float
    seconds_per_shot: float
    for_observables: bool

    @classmethod
    def of(
        cls, bare: float, floor: NoiseFloor, profile: Profile, seconds_per_shot: float
    ) -> Outlook:
        score, signal = math.exp(floor.log_score(bare)), math.exp(floor.log_signal(bare))
        low, high = map(float, likely_range(bare, floor))
        known = floor.fidelity if floor.is_exact else None
        return cls(score, (low, high), known, signal, seconds_per_shot, profile.for_observables)

    def shots(self, precision: float = PRECISION) -> float:
        """The shots that give a Pauli's expectation value this standard error, at most.

        That is after the value has been divided by ``signal``, to make up for the noise. The
        result is a whole number, or infinite.
        """
        if isinstance(precision, bool) or not (isinstance(precision, Real) and 0 < precision <= 1):
            raise ValueError(f"precision must be above 0 and at most 1, not {precision!r:.40}.")
        variance = (self.signal * float(precision)) ** 2
        return math.ceil(1 / variance) if variance > 1e-300 else math.inf

    def seconds(self, precision: float = PRECISION) -> float:
        """The billed seconds of one job with that many shots."""
        return SECONDS_PER_JOB + self.shots(precision) * self.seconds_per_shot

    def describe(self, precision: float = PRECISION) -> str:
        """All this in plain words."""
        return textwrap.fill(f"{self._result()} {self._effort(precision)}", 100)

    def __str__(self) -> str:
        return self.describe()

    def _result(self) -> str:
        low, high = self.interval
        likely = "our errors on published hardware runs put it between"
        if self.for_observables:
            return (
                f"Expect to keep about {self.score:.0%} of the observables' signal; "
                f"{likely} {low:.0%} and {high:.0%}."
            )
        text = f"Expect a fidelity of about {self.score:.2f}; {likely} {low:.2f} and {high:.2f}."
        if self.floor is None:
            return f"{text} We have not worked out what pure noise would get."
        return f"{text} Pure noise would get {self.floor:.2f}."

    def _effort(self, precision: float) -> str:
        shots = self.shots(precision)
        if (self.floor or 0) > _FLAT:
            return "So the fidelity cannot show a signal. Give observables to see how much is kept."
        if self.signal < _LEAST_SIGNAL:
            return f"Under {_LEAST_SIGNAL:.1%} of the signal is left, too little to measure."
        kept = "" if self.for_observables else f"About {self.signal:.0%} of the signal is kept. "
        return (
            f"{kept}To estimate one Pauli's noise-free value to ±{precision:g} takes about "
            f"{float(f'{shots:.2g}'):,.0f} shots, or {self.seconds(precision):,.0f} billed seconds "
            f"at {1e3 * self.seconds_per_shot:.2g} ms a shot."
        )


def likely_range(bare: Any, floor: NoiseFloor) -> tuple[Any, Any]:
    """The ends of the range, for one bare log score or an array of them."""
    high, low = (np.exp(floor.log_score(factor * bare)) for factor in _COST_FACTORS)
    margin = -_FLOOR_SPREAD * np.sqrt(floor.fidelity) * np.expm1(floor.log_signal(bare))
    return np.maximum(low - margin, 0), np.minimum(high + margin, 1)


def repetition_delay_of(backend: Backend) -> float | None:
    """A backend's seconds between shots, which are most of what a shot costs. A Target has none."""
    configuration = getattr(backend, "configuration", lambda: None)()
    return getattr(configuration, "default_rep_delay", None) or None


def seconds_per_shot(backend: Backend, duration: float) -> float:
    return (repetition_delay_of(backend) or DEFAULT_REPETITION_DELAY) + INITIALISATION + duration
