"""Intervals for shares, which must hold at 0 and 1 too.

No resample has an answer that nobody gave, so its percentiles have no width, and smoothing moves
them off 0. Each is therefore widened to the exact binomial interval, where that is wider.
"""

import numpy as np
from scipy import stats

from fmcmsn.analysis.validation.bootstrap import percentile_interval


def share_interval(
    draws: np.ndarray, shares: np.ndarray, sizes: np.ndarray | float, level: float
) -> np.ndarray:
    """The limits (2, G) for observed `shares` (G,) of `sizes` people, with their draws (B, G)."""
    low, high = percentile_interval(draws)
    with_it, without, tail = shares * sizes, (1 - shares) * sizes, (1 - level) / 2
    # Clopper and Pearson's limits. Less than half a person, from uncertain members, is nobody.
    exact_low = np.where(with_it < 0.5, 0, stats.beta.ppf(tail, with_it, without + 1))
    exact_high = np.where(without < 0.5, 1, stats.beta.isf(tail, with_it + 1, without))
    return np.array([np.minimum(low, exact_low), np.maximum(high, exact_high)])


def effective_sizes(probabilities: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Kish's number of members (G,), from the rows' probabilities (n, G) and weights (n,)."""
    return (weights @ probabilities) ** 2 / np.maximum(weights**2 @ probabilities, 1e-300)


def answer_interval(
    draws: np.ndarray,
    answers: np.ndarray,
    category: int,
    probabilities: np.ndarray,
    weights: np.ndarray,
    level: float,
) -> np.ndarray:
    """The limits (2, G) of one category's share. `answers` (n,) are −1 where they are missing."""
    weights = weights * (answers >= 0)
    totals = np.maximum(weights @ probabilities, 1e-300)
    shares = (weights * (answers == category)) @ probabilities / totals
    low, high = share_interval(draws, shares, effective_sizes(probabilities, weights), level)
    could_be_none, could_be_all = (
        _could_be_others(probabilities, weights * rows, level)
        for rows in (answers == category, answers != category)
    )
    return np.array([np.where(could_be_none, 0, low), np.where(could_be_all, 1, high)])


def _could_be_others(probabilities: np.ndarray, weights: np.ndarray, level: float) -> np.ndarray:
    """Whether a likelihood-ratio test lets all the weighted rows belong to other clusters, (G,).

    Each loses its chance of this cluster, and the other members gain the share that it held.
    """
    loss = weights @ (-np.log1p(-probabilities.clip(max=1 - 1e-12)) - probabilities)
    return 2 * loss < stats.chi2.ppf(level, 1)
