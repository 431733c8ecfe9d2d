"""The losses of Hartnett et al. (2024), Appendix B, for many circuits at once.

Each loss gives one value per circuit. `misfit` turns those into a negative log-likelihood, the
unit in which the evidence of the data can be weighed against the prior on the weights.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import torch
from scipy.stats import rankdata
from torch import Tensor

from .loss_names import parse_loss
from .soft_rank import soft_rank

# Scores two standard deviations either side of the mean span the ranks.
_RANK_SPAN = 4.0
# The share of the measured variance that is added to the scores' own before they are compared.
_DAMPING = 0.25
_SHARPNESS = 3.0
# No log score counts as further from its list's median than this many standard deviations.
_OUTLIER = 3.0
_MEDIAN_TO_DEVIATION = 1.48
_PAIR_REACH = 64
# The longest list in the paper.
_LONG_LIST = 46
_UNEXPLAINED_FLOOR = 0.05
_FIDELITY_NOISE = 0.02
_TINY = 1e-12


class Lists:
    """The measured fidelities of several circuits' layouts, end to end."""

    def __init__(self, fidelities: Sequence[np.ndarray]) -> None:
        self.sizes = np.array([len(measured) for measured in fidelities])
        self.starts = self.sizes.cumsum() - self.sizes
        self.lengths = torch.from_numpy(self.sizes).double()
        self.index = torch.from_numpy(np.repeat(np.arange(len(self.sizes)), self.sizes))
        self.fidelities = torch.from_numpy(np.concatenate(fidelities))
        self._measured = fidelities

    def sum(self, values: Tensor) -> Tensor:
        return values.new_zeros(len(self.sizes)).index_add(0, self.index, values)

    def mean(self, values: Tensor) -> Tensor:
        return self.sum(values) / self.lengths

    def centred(self, values: Tensor) -> Tensor:
        return values - self.mean(values)[self.index]

    def median(self, values: Tensor) -> Tensor:
        order = np.lexsort((values.detach().numpy(), self.index.numpy()))
        low, high = (order[self.starts + (self.sizes - less) // 2] for less in (1, 0))
        return (values[low] + values[high]) / 2

    @cached_property
    def ranks(self) -> Tensor:
        """The true rank within each list; the best layout has 1."""
        return torch.from_numpy(np.concatenate([rankdata(-f) for f in self._measured]))

    @cached_property
    def relative_variance(self) -> Tensor:
        """The variance of the log fidelity, in a form that zeros do not upset."""
        variance = self.mean(self.centred(self.fidelities) ** 2)
        return variance / (self.mean(self.fidelities**2) + _TINY)

    @cached_property
    def comparisons(self) -> Tensor:
        """How many independent comparisons each list holds."""
        return (self.lengths - 1) * (self.relative_variance > _TINY)

    @cached_property
    def pairs(self) -> tuple[Tensor, Tensor]:
        """Rows (better, worse) of one list: all such pairs, or an even sample in a long list."""
        firsts, seconds = [], []
        for start, size in zip(self.starts, self.sizes, strict=True):
            steps = np.unique(np.linspace(1, size - 1, min(size - 1, _PAIR_REACH)).round())
            firsts.append(start + np.tile(np.arange(size), len(steps)))
            seconds.append(start + (np.arange(size) + steps[:, None].astype(int)).ravel() % size)
        first, second = (torch.from_numpy(np.concatenate(rows)) for rows in (firsts, seconds))
        ordered = self.fidelities[first] > self.fidelities[second]
        return first[ordered], second[ordered]


def score_mse(log_scores: Tensor, lists: Lists) -> Tensor:
    """The mean squared difference of score and fidelity (B2)."""
    return lists.mean((log_scores.exp() - lists.fidelities) ** 2)


def pairwise(logits: Tensor, lists: Lists) -> Tensor:
    """The mean cross-entropy of saying which of two layouts is better (B3, B4)."""
    better, worse = lists.pairs
    losses = torch.nn.functional.softplus(logits[worse] - logits[better])
    owner, count = lists.index[better], len(lists.sizes)
    total = losses.new_zeros(count).index_add(0, owner, losses)
    return total / torch.bincount(owner, minlength=count).clamp(min=1)


def plackett_luce(logits: Tensor, lists: Lists, top: int) -> Tensor:
    """Minus the log of the chance of drawing the ``top`` best layouts in order (B8, B9)."""
    order = np.lexsort((lists.ranks.numpy(), lists.index.numpy()))
    place = np.argsort(order) - lists.starts[lists.index.numpy()]
    table = logits.new_full((len(lists.sizes), int(lists.sizes.max())), -1e9)
    table = table.index_put((lists.index, torch.from_numpy(place)), logits)
    still_undrawn = table.flip(1).logcumsumexp(1).flip(1)
    drawn = torch.arange(table.shape[1]) < lists.lengths.clamp(max=top)[:, None]
    return ((still_undrawn - table) * drawn).sum(1)


def pearson(log_scores: Tensor, lists: Lists) -> Tensor:
    """One minus the correlation of score and fidelity (B5)."""
    scores = lists.centred(log_scores).clamp(max=50).exp()
    return 1 - _correlation(scores, lists.fidelities, lists)


def spearman(ranks: Tensor, lists: Lists) -> Tensor:
    """One minus the correlation of predicted and true ranks."""
    return 1 - _correlation(ranks, lists.ranks, lists)


def rank_mse(ranks: Tensor, lists: Lists, power: int) -> Tensor:
    """Squared rank errors over the true rank to the ``power`` (B7).

    Each list's sum is divided by that of giving every layout the middle rank; otherwise the few
    circuits with many layouts would drown the rest.
    """
    emphasis = lists.ranks**-power
    error = lists.sum(emphasis * (ranks - lists.ranks) ** 2)
    return error / (lists.sum(emphasis * lists.centred(lists.ranks) ** 2) + _TINY)


def misfit(loss: str, log_scores: Tensor, lists: Lists) -> Tensor:
    """The named loss as a negative log-likelihood, summed over the lists.

    The paper's best losses look at the top of a list, and so would waste most of a long one.
    The share of a list by which it is longer than any of the paper's counts by its correlation.
    """
    name, number = parse_loss(loss)
    if name == "score_mse":
        return (lists.lengths / 2 * (score_mse(log_scores, lists) + _FIDELITY_NOISE**2).log()).sum()
    log_scores = _without_outliers(log_scores, lists)
    by_correlation = _gaussian(pearson(log_scores, lists), lists)
    if name == "pearson":
        return by_correlation.sum()
    by_order = _order_misfit(name, number, _standardized(log_scores, lists), lists)
    share = (_LONG_LIST / lists.lengths).clamp(max=1)
    return (share * by_order + (1 - share) * by_correlation).sum()


def _order_misfit(name: str, number: int, standard: Tensor, lists: Lists) -> Tensor:
    if name == "pairwise":
        return lists.comparisons * pairwise(_SHARPNESS * standard, lists)
    if name == "plackett_luce":
        return plackett_luce(_SHARPNESS * standard, lists, number) * (lists.comparisons > 0)
    ranks = soft_rank(standard * lists.lengths[lists.index], lists.sizes, _RANK_SPAN / 2)
    if name == "spearman":
        return _gaussian(spearman(ranks, lists), lists)
    return _gaussian(rank_mse(ranks, lists, number), lists)


def _gaussian(unexplained: Tensor, lists: Lists) -> Tensor:
    """A squared error as a likelihood in which each circuit has a noise level of its own.

    Circuits whose results are mostly noise then pull little.
    """
    return lists.comparisons / 2 * (unexplained + _UNEXPLAINED_FLOOR).log()


def level_misfit(log_scores: Tensor, lists: Lists) -> Tensor:
    """How far each circuit's mean score is from its mean fidelity. Rank losses ignore that."""
    gap = lists.mean(log_scores.exp() - lists.fidelities)
    return 2 * (gap**2 + 4 * _FIDELITY_NOISE**2).log().sum()


def _without_outliers(log_scores: Tensor, lists: Lists) -> Tensor:
    """Log scores about their median, with the far ones drawn in and the order kept.

    A layout on a coupler that is reported dead would otherwise set the spread of its whole list,
    beside which the differences between all the others would vanish.
    """
    distance = log_scores - lists.median(log_scores)[lists.index]
    usual = (_MEDIAN_TO_DEVIATION * lists.median(distance.abs())) ** 2 + lists.relative_variance
    return distance / (1 + distance**2 / (_OUTLIER**2 * usual + _TINY)[lists.index]).sqrt()


def _standardized(log_scores: Tensor, lists: Lists) -> Tensor:
    """Log scores in units of their spread.

    The damping keeps differences far smaller than the measured ones from counting in full; without
    it the prior could shrink the weights to nothing at no cost, and would restrain nothing.
    """
    centred = lists.centred(log_scores)
    variance = lists.mean(centred**2) + _DAMPING * lists.relative_variance + _TINY
    return centred / variance.sqrt()[lists.index]


def _correlation(first: Tensor, second: Tensor, lists: Lists) -> Tensor:
    first, second = lists.centred(first), lists.centred(second)
    spreads = (lists.mean(first**2) + _TINY) * (lists.mean(second**2) + _TINY)
    return lists.mean(first * second) / spreads.sqrt()
