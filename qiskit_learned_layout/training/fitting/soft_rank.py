"""Differentiable ranks, after Blondel, Teboul, Berthet and Djolonga (ICML 2020)."""

import numpy as np
import torch
from scipy.optimize import isotonic_regression


def soft_rank(values: torch.Tensor, sizes: np.ndarray, softness: float = 1.0) -> torch.Tensor:
    """Rank consecutive lists of ``values``, each on its own; the largest value has rank 1.

    The ranks are the Euclidean projection of ``-values / softness`` onto the permutahedron, the
    convex hull of all rankings. Values that lie ``softness`` apart or more get their true ranks;
    closer ones are drawn toward the mean of theirs.

    Args:
        values: All lists, end to end.
        sizes: The length of each list.
        softness: The paper's ε.
    """
    point = values.double() / -softness
    lists = np.repeat(np.arange(len(sizes)), sizes)
    plain = point.detach().numpy()
    order = np.lexsort((plain, lists))
    ranks = np.arange(len(lists)) - np.repeat(np.cumsum(sizes) - sizes, sizes) + 1.0

    # The projection is the sorted point less an isotonic regression. Lifting each list above the
    # one before lets one regression serve them all.
    gaps = plain[order] - ranks
    regression = isotonic_regression(gaps + lists * (np.ptp(gaps) + 1))
    block_sizes = np.diff(regression.blocks)
    place = np.argsort(order)
    block, hard = np.repeat(np.arange(len(block_sizes)), block_sizes)[place], ranks[place]

    # Given its blocks, the regression is a mean over each, which torch can differentiate.
    index = torch.from_numpy(block)
    sums = point.new_zeros(len(block_sizes)).index_add(0, index, point - torch.from_numpy(hard))
    return point - (sums / torch.from_numpy(block_sizes))[index]
