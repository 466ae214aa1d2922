"""Means, spreads and quantiles under sampling weights, as R's survey package defines them."""

import numpy as np
from numpy.typing import ArrayLike


def weighted_quantiles(values: np.ndarray, weights: np.ndarray, shares: ArrayLike) -> np.ndarray:
    """The lowest values with at least these shares of the weight at or below them."""
    shares = np.asarray(shares, dtype=float)
    if not len(values):
        return np.full(shares.shape, np.nan)
    order = np.argsort(values, kind="stable")
    below = weights[order].cumsum()
    return values[order][np.searchsorted(below, shares * below[-1] * (1 - 1e-12))]


def weighted_moments(values: np.ndarray, weights: np.ndarray) -> tuple[float, float]:
    """The mean and the standard deviation; NaN where the values are too few."""
    n = len(values)
    if n < 2:
        return (float(values[0]) if n else np.nan), np.nan
    mean = np.average(values, weights=weights)
    variance = np.average((values - mean) ** 2, weights=weights) * n / (n - 1)
    return float(mean), float(np.sqrt(variance))
