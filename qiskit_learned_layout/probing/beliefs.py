"""What the score and the measurements together say about each layout.

A *cost* is minus a log score. Both the cost of a layout and the cost of its echo are sums over
the sources of error that it uses, and the calibration has each source wrong by some factor.
With a log-normal prior on those factors, measurements update every layout that shares a source.
How wrong the calibration is, is itself estimated from the measurements.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

Array = NDArray[np.float64]

READOUT = "readout"

# Standard deviations of the logs of factors on the costs, before any measurement.
PRIOR_SPREADS = {
    "source": 0.4,  # one qubit's or coupler's error of one cause
    "cause": 0.3,  # all errors of one cause
    "scale": 0.5,  # all errors but those of readout
    "echo scale": 0.3,  # all echoes, but not the circuit itself
    "layout": 0.08,  # what the sum over sources misses of one layout
    "echo": 0.05,  # one layout's echo, but not the circuit itself
    "run": 0.08,  # one run of an echo: its frame, and drift
}
# A prior spread weighs as much as this many measured deviations.
PRIOR_STRENGTH = 3.0
_ITERATIONS = 6
_LEAST_COST = 1e-9


@dataclass(frozen=True)
class Forecast:
    """What the score expects of L layouts, by S sources of error.

    Attributes:
        costs: (L, S), each source's part in the cost of the circuit.
        echo_costs: (L, S), its part in the cost of the echo, readout included.
        causes: (S,), the cause of each source.
        readout: For a physical qubit, its readout source and expected readout error.
    """

    costs: Array
    echo_costs: Array
    causes: NDArray[np.str_]
    readout: Mapping[int, tuple[int, float]] = field(default_factory=dict)


class MeasuredCost(NamedTuple):
    """A measured cost, its variance from shot noise, and the number of runs behind it."""

    cost: float
    variance: float
    runs: int = 1


@dataclass(frozen=True)
class Evidence:
    """All that was measured: echoes by layout index, readout errors by physical qubit."""

    echoes: Mapping[int, MeasuredCost] = field(default_factory=dict)
    readout: Mapping[int, MeasuredCost] = field(default_factory=dict)


class Beliefs(NamedTuple):
    """A Gaussian over the log costs of L layouts followed by the log costs of their L echoes."""

    mean: Array
    covariance: Array
    run_variance: Array  # (L,), of one more run of each echo, without shot noise

    @property
    def costs(self) -> Array:
        """The likeliest cost of each layout."""
        return np.exp(self.mean[: len(self.run_variance)])


def infer(forecast: Forecast, evidence: Evidence) -> Beliefs:
    """Combine the score and the measurements, each by its uncertainty.

    Each iteration makes the model linear around its best fit so far (Gauss-Newton), and moves
    the variance of each kind of unknown toward what the fit needed (MacKay's evidence update).
    """
    count = len(forecast.costs)
    qubits = [qubit for qubit in evidence.readout if qubit in forecast.readout]
    model = _Model(forecast, qubits)
    seen = np.array(
        [count + i for i in (*evidence.echoes, *range(count, count + len(qubits)))], int
    )
    readings = [*evidence.echoes.values(), *(evidence.readout[qubit] for qubit in qubits)]
    measured, variance, runs = np.array(readings, dtype=float).reshape(-1, 3).T

    prior = np.array([PRIOR_SPREADS[name] for name in (*model.kind_names, "run")]) ** 2
    variances, unknowns = prior, np.zeros(len(model.kinds))
    for _ in range(_ITERATIONS if readings else 1):
        fitted, slopes, exposed = model.at(unknowns, seen)
        logs, shot_noise = _in_logs(measured, variance, np.exp(fitted))
        scaled, run_noise = slopes * variances[model.kinds], variances[-1] * exposed**2 / runs
        inverse = np.linalg.inv((scaled @ slopes.T).toarray() + np.diag(run_noise + shot_noise))
        pull = inverse @ (logs - fitted + slopes @ unknowns)
        unknowns = scaled.T @ pull
        deviations = np.append(
            np.bincount(model.kinds, unknowns**2), variances[-1] * run_noise @ pull**2
        )
        determined = np.append(
            np.bincount(model.kinds, (scaled.T * (slopes.T @ inverse)).sum(axis=1)),
            run_noise @ inverse.diagonal(),
        )
        used = variances
        variances = (deviations + PRIOR_STRENGTH * prior) / (determined + PRIOR_STRENGTH)

    mean, slopes, exposed = model.at(unknowns, np.arange(2 * count))
    link = (slopes @ scaled.T).toarray()
    covariance = (slopes * used[model.kinds] @ slopes.T).toarray() - link @ inverse @ link.T
    return Beliefs(mean, covariance, used[-1] * exposed[count:] ** 2)


def _in_logs(measured: Array, variance: Array, fitted: Array) -> tuple[Array, Array]:
    """Readings and their variances on the log scale, though noise can carry one below zero.

    The logarithm is made linear around the reading if that is sharp, and else around the fit.
    """
    sharpness = (PRIOR_SPREADS["source"] * fitted) ** 2
    pivot = (measured.clip(0) * sharpness + fitted * variance) / (sharpness + variance)
    return np.log(pivot) + measured / pivot - 1, variance / pivot**2


class _Model:
    """Log costs as a function of the unknown log factors.

    There is a row for each layout, then for each echo, then for each of ``qubits``' readout error.
    """

    def __init__(self, forecast: Forecast, qubits: Sequence[int]) -> None:
        count, sources = forecast.costs.shape
        readout = np.zeros((len(qubits), sources))
        for row, qubit in enumerate(qubits):
            source, expected = forecast.readout[qubit]
            readout[row, source] = expected
        self._parts = sparse.csr_array(np.vstack([forecast.costs, forecast.echo_costs, readout]))
        # Readout errors are measured directly, so the unknowns of whole layouts leave them alone.
        self._exposed = (forecast.causes != READOUT).astype(float)

        of_cause = forecast.causes[:, None] == np.unique(forecast.causes)
        each_source = sparse.eye_array(sources, format="csc")
        on_sources = [
            *(("source", each_source[:, np.flatnonzero(column)]) for column in of_cause.T),
            ("cause", sparse.csr_array(of_cause.astype(float))),
            ("scale", sparse.csr_array(self._exposed[:, None])),
        ]
        echo = sparse.eye_array(self._parts.shape[0], count, k=-count)
        on_rows = [
            ("echo scale", sparse.csr_array(echo.sum(axis=1)[:, None])),
            ("layout", sparse.eye_array(*echo.shape) + echo),
            ("echo", echo),
        ]
        self._on_sources = sparse.hstack([block for _, block in on_sources], format="csr")
        self._on_rows = sparse.hstack([block for _, block in on_rows], format="csr")
        self.kind_names = [name for name, _ in on_sources + on_rows]
        sizes = [block.shape[1] for _, block in on_sources + on_rows]
        self.kinds = np.repeat(np.arange(len(sizes)), sizes)

    def at(self, unknowns: Array, rows: NDArray[np.int64]) -> tuple[Array, sparse.csr_array, Array]:
        """The rows' log costs, their slopes, and the share of each that is not readout."""
        of_sources, of_rows = np.split(unknowns, [self._on_sources.shape[1]])
        parts = self._parts[rows] * np.exp(self._on_sources @ of_sources)
        exposed = parts * self._exposed * np.exp(self._on_rows[rows] @ of_rows)[:, None]
        parts = parts * (1 - self._exposed) + exposed
        totals = parts.sum(axis=1) + _LEAST_COST
        share = exposed.sum(axis=1) / totals
        slopes = [parts / totals[:, None] @ self._on_sources, self._on_rows[rows] * share[:, None]]
        return np.log(totals), sparse.hstack(slopes, format="csr"), share
