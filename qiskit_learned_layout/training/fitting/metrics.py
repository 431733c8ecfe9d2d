"""How good a choice of layout was, in the measures of Hartnett et al. (2024), Section IV.

A method that gives several layouts its top score is credited with the mean over them, so equal
scores stand for random choice, exactly and without a seed.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, stdtrit

MEASURES = ("normed_rank", "selection_error", "top1", "win_rate")
_TIE = 1e-12
_RESAMPLES = 2000
_AT_ONCE = 100


class Judgement(NamedTuple):
    """The result of one choice among the layouts of one circuit."""

    normed_rank: float
    selection_error: float
    top1: float
    win_rate: float


@dataclass(frozen=True)
class ChoiceFigures:
    """A method's mean figures over circuits.

    Attributes:
        normed_rank: The true rank of the chosen layout: 0 is the best and 1 the worst.
        selection_error: The share of the best layout's fidelity that the choice loses.
        top1: How often the choice is the best layout.
        win_rate: How often it beats the calibration product's choice; a tie counts half.
        median_normed_rank: The median in place of the mean, as in the paper's Table II.
        intervals: The 95% bootstrap interval of each mean, by name; NaN for a single circuit.
    """

    normed_rank: float
    selection_error: float
    top1: float
    win_rate: float
    median_normed_rank: float
    intervals: dict[str, tuple[float, float]]


def best_scored(scores: ArrayLike) -> np.ndarray:
    """The indices that share the top score."""
    values = np.asarray(scores, dtype=float)
    if np.isnan(values).any():
        raise ValueError("A layout was scored NaN. Check the weights or the predictor.")
    return np.flatnonzero(np.isclose(values, values.max(), rtol=_TIE, atol=0))


def judge_choice(fidelities: ArrayLike, chosen: ArrayLike, rival: ArrayLike) -> Judgement:
    """Judge the layouts ``chosen`` (indices) by measured fidelity, and against ``rival``'s."""
    measured = np.asarray(fidelities, dtype=float)
    ours, theirs = measured[np.asarray(chosen)], np.sort(measured[np.asarray(rival)])
    best = measured.max()
    better = len(measured) - np.searchsorted(np.sort(measured), ours, side="right")
    wins = np.searchsorted(theirs, ours, side="left") + np.searchsorted(theirs, ours, side="right")
    return Judgement(
        normed_rank=float(better.mean() / max(len(measured) - 1, 1)),
        selection_error=float(np.mean(1 - ours / best)) if best > 0 else 0.0,
        top1=float(np.mean(ours == best)),
        win_rate=float(wins.mean() / (2 * len(theirs))),
    )


def interval(values: ArrayLike) -> tuple[float, float]:
    """The 95% bootstrap interval of a mean; the same values always give the same interval."""
    sample = np.asarray(values, dtype=float)
    count = len(sample)
    if count < 2:
        return float("nan"), float("nan")
    rng = np.random.default_rng(0)
    draws = (rng.integers(count, size=(_AT_ONCE, count)) for _ in range(_RESAMPLES // _AT_ONCE))
    means = np.concatenate([sample[draw].mean(axis=1) for draw in draws])
    # Plain percentiles are too narrow for few circuits; widen them as Student's t does.
    tail = ndtr(np.sqrt(count / (count - 1)) * stdtrit(count - 1, 0.025))
    low, high = np.quantile(means, [tail, 1 - tail])
    return float(low), float(high)


def summarize(judgements: Sequence[Judgement]) -> ChoiceFigures:
    """The means of the judgements of several circuits, with their intervals."""
    columns = dict(zip(MEASURES, np.array(judgements).T, strict=True))
    return ChoiceFigures(
        **{name: float(column.mean()) for name, column in columns.items()},
        median_normed_rank=float(np.median(columns["normed_rank"])),
        intervals={name: interval(column) for name, column in columns.items()},
    )
