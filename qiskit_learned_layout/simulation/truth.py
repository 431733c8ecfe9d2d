"""The figures that a simulated device really has, drawn around the reported ones.

``python -m benchmarks.calibration_drift`` measures the sizes below on hardware calibrations.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .reported import CROSS_RESONANCE_GATES, Report, Site


class Scatter(NamedTuple):
    """How a true figure follows the reported one, in the log of its ratio to the median."""

    kept: float  # the share of a reported figure above the median that is true
    wandering: float  # the RMS around that, of the part that changes from day to day
    kept_below: float | None = None  # where it differs
    steady: float = 0.0  # the RMS of the part that no calibration of single gates shows


class Generation(NamedTuple):
    """The sizes of the faults of one kind of chip."""

    scatter: dict[str, Scatter]
    zz: tuple[float, float]  # median in hertz and log spread, for couplers that report none
    detuning: tuple[float, float] | None  # the range of a qubit's, in hertz; None if it only drifts


EAGLE = Generation(
    {
        "two_qubit_error": Scatter(0.77, 0.39),
        "one_qubit_error": Scatter(0.78, 0.52),
        "readout_error": Scatter(0.90, 0.39),
        "t1": Scatter(0.64, 0.34),
        "t2": Scatter(0.86, 0.40),
    },
    zz=(-57e3, 0.40),
    detuning=None,
)
HERON = Generation(
    {
        # IBM's layered errors, which are of good couplers, follow with slope 0.64 and scatter 0.34.
        "two_qubit_error": Scatter(0.85, 0.27, kept_below=0.64, steady=0.21),
        "one_qubit_error": Scatter(0.81, 0.29),
        "readout_error": Scatter(0.93, 0.39),
        "t1": Scatter(0.74, 0.34),
        "t2": Scatter(0.84, 0.40),
    },
    zz=(6.2e3, 0.56),
    detuning=(4e3, 22e3),
)
NIGHTHAWK = HERON._replace(zz=(9.7e3, 0.31))
# The scatter has a quick and a slow part: (share of its variance, days over which it is forgotten).
MEMORY = ((0.54, 0.25), (0.46, 30.0))
DRIFTING_DETUNING_HZ = 5600.0
# An assumption, not a measurement: the mean share of a gate's error that is an over-rotation.
COHERENT_SHARE = 0.1

_WAVES = 16


@dataclass(frozen=True)
class Faults:
    """How much of each fault a device has; see :class:`SimulatedDevice`."""

    miscalibration: float
    drift: float
    crosstalk: float


@dataclass(frozen=True)
class Truth:
    """True figures, in seconds and hertz."""

    errors: dict[Site, float]
    t1: list[float]
    t2: list[float]
    misread: np.ndarray
    detuning: list[float]
    zz: dict[tuple[int, int], float]
    over_rotation: dict[Site, float]
    """Signed; its square is the share of the gate's error that is coherent."""

    @classmethod
    def draw(cls, report: Report, faults: Faults, seed: int, day: float) -> "Truth":
        """The truth ``day`` days after the calibration. One seed gives one history."""
        rng = np.random.default_rng([seed, 0])
        num_qubits, num_couplers = len(report.t1), len(report.couplers)
        generation = _generation(report)

        def wander(count: int, at_first: float = faults.miscalibration) -> np.ndarray:
            first, today = _wandering(rng, count, [0.0, day])
            return at_first * first + faults.drift * (today - first)

        def factors(figure: str, reported: np.ndarray, limit: float = 1.0) -> np.ndarray:
            kept, wandering, kept_below, steady = generation.scatter[figure]
            live = (reported > 0) & (reported < limit)
            shifts = wandering * wander(len(reported))
            if steady:
                shifts += faults.miscalibration * rng.normal(0, steady, len(reported))
            if live.any():
                distance = np.log(reported[live] / np.median(reported[live]))
                lost = 1 - np.where(distance < 0, kept_below or kept, kept)
                shifts[live] -= faults.miscalibration * lost * distance
            return np.exp(np.where(live, shifts, 0.0))

        def detunings() -> np.ndarray:
            if generation.detuning is None:
                return DRIFTING_DETUNING_HZ * wander(num_qubits)
            low, high = np.log(generation.detuning)
            sizes = np.exp(rng.uniform(low, high, num_qubits))
            first = faults.miscalibration * sizes * rng.choice([-1, 1], num_qubits)
            return first + DRIFTING_DETUNING_HZ * wander(num_qubits, at_first=0.0)

        # The gates of one qubit, or of one coupler, are calibrated together and go wrong together.
        element = {
            (name, on): on[0] if len(on) == 1 else num_qubits + report.couplers[min(on), max(on)]
            for name, on in report.errors
            if 0 < len(on) <= 2 and not name.startswith(("measure", "reset"))
        }
        worst = np.zeros(num_qubits + num_couplers)
        np.maximum.at(worst, list(element.values()), [report.errors[site] for site in element])
        gate_factors = np.append(
            factors("one_qubit_error", worst[:num_qubits]),
            factors("two_qubit_error", worst[num_qubits:]),
        )
        over_rotation = np.sqrt(COHERENT_SHARE) * wander(len(worst))
        t1 = report.t1 * factors("t1", report.t1, np.inf)
        t2 = report.t2 * factors("t2", report.t2, np.inf)
        misread = report.misread * factors("readout_error", report.misread.mean(1), 0.5)[:, None]
        return cls(
            errors={site: report.errors[site] * gate_factors[i] for site, i in element.items()},
            t1=t1.tolist(),
            t2=np.minimum(t2, 2 * t1).tolist(),
            misread=np.minimum(misread, np.maximum(report.misread, 0.5)),
            detuning=detunings().tolist(),
            zz=_zz_rates(report, faults, rng),
            over_rotation={site: over_rotation[i] for site, i in element.items()},
        )


def _generation(report: Report) -> Generation:
    """Told by the entangling gate, and by whether a qubit can have four neighbours."""
    if not CROSS_RESONANCE_GATES.isdisjoint(report.target.operation_names):
        return EAGLE
    degrees = np.bincount(np.array(list(report.couplers), dtype=int).ravel(), minlength=1)
    return NIGHTHAWK if degrees.max() > 3 else HERON


def _wandering(rng: np.random.Generator, count: int, days: list[float]) -> np.ndarray:
    """For each day, the values of ``count`` random histories with mean 0 and variance 1.

    A sum of waves with Cauchy frequencies forgets its past exponentially, and can be read at any
    day with no state. A volatility for each history gives the heavy tails that real series have.
    """
    values = np.zeros((len(days), count))
    for share, memory in MEMORY:
        frequencies = rng.standard_cauchy((count, _WAVES)) / memory
        phases = rng.uniform(0, 2 * np.pi, (count, _WAVES))
        waves = np.cos(np.multiply.outer(days, frequencies) + phases)
        values += np.sqrt(2 * share / _WAVES) * waves.sum(axis=-1)
    return values * np.sqrt(rng.exponential(size=count))


def _zz_rates(
    report: Report, faults: Faults, rng: np.random.Generator
) -> dict[tuple[int, int], float]:
    median, spread = _generation(report).zz
    typical = median * rng.lognormal(0, spread, len(report.zz))
    # Where every pair is coupled, as in an ion trap, no pair is coupled all the time.
    if len(report.zz) == math.comb(len(report.t1), 2) > 1:
        typical[:] = 0
    rates = np.where(report.zz != 0, report.zz, min(faults.miscalibration, 1) * typical)
    return dict(zip(report.couplers, (faults.crosstalk * rates).tolist(), strict=True))
