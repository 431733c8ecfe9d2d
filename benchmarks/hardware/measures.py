"""How well forecasts match measured fidelities.

A *list* is the runs of one circuit, as an array of three rows: scores, forecasts and fidelities.
A measure takes those rows and gives one value for the list, one for each run, or none.
"""

import numpy as np
from scipy.special import comb
from scipy.stats import spearmanr

from benchmarks.common import Interval

CHOICES = 20
_RESAMPLES = 400


def spearman(scores, _, measured):
    varies = len(scores) > 2 and np.ptp(scores) > 0 and np.ptp(measured) > 0
    return [spearmanr(scores, measured)[0]] if varies else []


def selection_error(scores, _, measured):
    """The percentage of the best fidelity that is lost by choosing among 20 random runs, or all."""
    count, size = len(scores), min(CHOICES, len(scores))
    # The chance that each run, from the last up, leads a random choice of that size.
    leads = comb(np.arange(count), size - 1) / comb(count, size)
    share = leads @ measured[np.argsort(scores)] / (leads @ np.sort(measured))
    return [100 * (1 - share)] if count > 1 else []


def absolute_error(_, forecast, measured):
    return np.abs(forecast - measured)


def loss_ratio(_, forecast, measured):
    """The measured loss over the forecast one, where a loss is −ln(fidelity)."""
    loses = forecast < 0.9999  # A flat output has nothing to lose.
    return np.log(measured[loses].clip(1e-9)) / np.log(forecast[loses].clip(1e-300))


def overall(measure, lists, average=np.mean):
    return average(np.concatenate([measure(*each) for each in lists]))


def with_interval(measure, lists, average=np.mean):
    """The interval resamples circuits, or the runs of a single one. None if there is no value."""
    values, rng = [measure(*each) for each in lists], np.random.default_rng(0)
    if not any(map(len, values)):
        return None
    if len(lists) > 1:
        draws = rng.integers(len(lists), size=(_RESAMPLES, len(lists)))
        samples = [np.concatenate([values[index] for index in draw]) for draw in draws]
    else:
        draws = rng.integers(lists[0].shape[1], size=(_RESAMPLES, lists[0].shape[1]))
        samples = [measure(*lists[0][:, draw]) for draw in draws]
    ends = np.percentile([*map(average, samples)], [2.5, 97.5])
    return Interval(average(np.concatenate(values)), *ends)


def difference(measure, lists, rival):
    """A measure less that of a rival on the same runs, with its interval."""

    def paired(*rows):
        ours, theirs = measure(*rows[:3]), measure(*rows[3:])
        return np.subtract(ours, theirs) if len(ours) == len(theirs) else []

    return with_interval(paired, [*map(np.vstack, zip(lists, rival, strict=True))])
