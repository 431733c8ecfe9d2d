"""Weighing a survey against the sheet, by empirical Bayes.

The survey itself shows how far the true errors scatter about the reported ones. Each element's
estimate is then its posterior mean, which stays near the sheet where the counts say little or the
sheet has proved right. Distributions are held on a grid, since counts can be few or saturated.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.special import betaln, expit

from ..device.figures import Floats

_LOGS = np.linspace(np.log(2e-6), 0.0, 300)
ERRORS = np.exp(_LOGS)
# What is expected of a chip before its survey, and how firmly: the shift of all errors in ln, the
# slopes on the reported error and on the sheet's hints, the ln of the scatter, and the log-odds of
# being an outlier.
_USUAL = np.array([0.0, 0.9, 0.5, np.log(0.3), -3.0])
_LEEWAY = np.array([0.4, 0.2, 0.5, 1.0, 1.5])
_LEAST_SCATTER = 0.03  # the grid resolves no less
_OUTLIER_SHIFT, _OUTLIER_SCATTER = 0.7, 1.1
_STILL_DEAD = 1e-3
_SHOTS_THAT_THE_SHEET_IS_WORTH = np.geomspace(2, 2000, 13)


class Shrunk(NamedTuple):
    errors: Floats  # 1 for what stays dead
    level: float | None  # the factor by which a typical live element departs from the sheet


def shrunk(log_likelihood: Floats, reported: Floats, hint: Floats, model_error: float) -> Shrunk:
    """The best error of each element.

    Args:
        log_likelihood: A row for each element, and a column for each of ``ERRORS``.
        reported: The sheet's errors.
        hint: The ln of a factor that the rest of the sheet suggests for each.
        model_error: The scatter in ln of what the counts show about what a circuit would meet.
    """
    likelihood = np.exp(log_likelihood - log_likelihood.max(axis=1, keepdims=True))
    blur = _bells(_LOGS, model_error)
    likelihood = likelihood @ blur.T + 1e-200
    live, errors, level = reported < 1, np.ones(len(reported)), None
    if live.any():
        logs = np.log(reported[live].clip(ERRORS[0]))
        errors[live], level = _posterior_means(likelihood[live], logs, hint[live])
    # An error of 1 may only mean that a calibration failed: even odds, and else any error at all.
    alive = likelihood[~live] / len(ERRORS)
    revived = likelihood[~live, -1] < _STILL_DEAD * alive.sum(axis=1)
    errors[~live] = np.where(revived, alive @ ERRORS / alive.sum(axis=1), 1.0)
    return Shrunk(errors, level)


def _posterior_means(likelihood: Floats, logs: Floats, hint: Floats) -> tuple[Floats, float]:
    typical = np.median(logs)

    def joint(chip: Floats) -> Floats:
        shift, slope, hint_slope, log_scatter, odds = chip
        centres = typical + shift + slope * (logs - typical) + hint_slope * hint
        usual = _bells(centres, np.hypot(np.exp(log_scatter), _LEAST_SCATTER))
        outlying = _bells(centres + _OUTLIER_SHIFT, _OUTLIER_SCATTER)
        return likelihood * (usual + expit(odds) * (outlying - usual))

    def surprise(steps: Floats) -> float:
        return float(steps @ steps / 2 - np.log(joint(_USUAL + steps * _LEEWAY).sum(axis=1)).sum())

    start = np.zeros(len(_USUAL))
    chip = _USUAL + _LEEWAY * minimize(surprise, start, bounds=[(-8, 8)] * len(start), tol=1e-6).x
    posterior = joint(chip)
    return posterior @ ERRORS / posterior.sum(axis=1), float(np.exp(chip[0]))


def _bells(centres: Floats, scatter: float) -> Floats:
    """A normal distribution over the grid for each centre."""
    exponent = ((_LOGS - centres.clip(_LOGS[0], 0)[:, None]) / scatter) ** 2 / 2
    density = np.exp(-np.minimum(exponent, 200))
    return np.asarray(density / density.sum(axis=1, keepdims=True))


def shrunk_shares(hits: Floats, totals: Floats, reported: Floats) -> Floats:
    """``hits / totals``, drawn toward the reported shares as far as those have proved right."""
    reported = reported.clip(0.05, 0.95)
    worth = _SHOTS_THAT_THE_SHEET_IS_WORTH[:, None]
    a, b = worth * reported, worth * (1 - reported)
    evidence = (betaln(a + hits, b + totals - hits) - betaln(a, b)).sum(axis=1)
    best = _SHOTS_THAT_THE_SHEET_IS_WORTH[evidence.argmax()]
    return np.asarray((hits + best * reported) / (totals + best))
