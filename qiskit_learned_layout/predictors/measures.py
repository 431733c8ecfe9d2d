"""Labels to learn from, and measures of how far predictions are from them."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import rel_entr

# An ideal distribution counts as uniform when its variance is this small a share of its square.
_UNIFORM = 1e-9
_SURE = 1e-12


def d_r2(counts: Mapping[str, float], ideal: Mapping[str, float]) -> float:
    """The discrete coefficient of determination of Mao et al. (2023), Equations 1 and 2.

    Args:
        counts: The counts or probability of each measured bitstring.
        ideal: The same without noise. Outcomes that either leaves out count as 0.

    Returns:
        1 for a perfect output, 0 for one no better than uniform noise, and NaN if the ideal
        distribution is itself uniform, since success then looks like complete failure.
    """
    measured, wanted = _distribution(counts, "counts"), _distribution(ideal, "ideal")
    widths = sorted({len(outcome) for outcome in (*measured, *wanted)})
    if len(widths) > 1:
        raise ValueError(f"The bitstrings have {widths} bits. Give them all the same length.")
    square = sum(p * p for p in wanted.values())
    total = square - 0.5 ** widths[0]
    if total <= _UNIFORM * square:
        return float("nan")
    residual = sum((wanted.get(x, 0) - measured.get(x, 0)) ** 2 for x in wanted | measured)
    return max(0.0, 1 - residual / total)


def _distribution(amounts: Mapping[str, float], name: str) -> dict[str, float]:
    total = sum(amounts.values())
    if not 0 < total < np.inf or min(amounts.values()) < 0:
        raise ValueError(f"{name} must hold finite numbers, none negative and not all zero.")
    shares = {str(x).replace(" ", ""): amount / total for x, amount in amounts.items()}
    if any(x.strip("01") or not x for x in shares):
        raise ValueError(f'The keys of {name} must be bitstrings, such as "011".')
    return shares


class PredictionErrors(NamedTuple):
    """How far predictions are from measurements, over a set of circuits.

    Attributes:
        rmse: The root of the mean squared error.
        l1: The mean absolute error.
        kl: The mean Kullback-Leibler divergence, in nats, of the predicted chance of success
            from the measured one.
        pearson: Pearson's r; NaN if either side is constant.
    """

    rmse: float
    l1: float
    kl: float
    pearson: float


def prediction_errors(measured: ArrayLike, predicted: ArrayLike) -> PredictionErrors:
    """Compare fidelities between 0 and 1, in the measures of Mao et al. and Hothem et al."""
    truth, guess = np.asarray(measured, dtype=float), np.asarray(predicted, dtype=float)
    if truth.ndim != 1 or truth.shape != guess.shape or not truth.size:
        raise ValueError(
            f"Give one prediction for each measurement, not shapes {truth.shape} and {guess.shape}."
        )
    p, q = truth.clip(0, 1), guess.clip(_SURE, 1 - _SURE)
    varies = np.ptp(truth) > 0 and np.ptp(guess) > 0
    return PredictionErrors(
        rmse=float(np.sqrt(np.mean((truth - guess) ** 2))),
        l1=float(np.mean(np.abs(truth - guess))),
        kl=float(np.mean(rel_entr(p, q) + rel_entr(1 - p, 1 - q))),
        pearson=float(np.corrcoef(truth, guess)[0, 1]) if varies else float("nan"),
    )
