"""Little's test of whether values are missing completely at random.

Little, R. J. A. (1988), Journal of the American Statistical Association 83, 1198–1202.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy import stats

Floats = NDArray[np.float64]

# Each pattern of missing values needs a p × p matrix; past this many cells, rows are sampled.
_MAX_PATTERN_CELLS = 2_000_000
_MAX_ITERATIONS, _TOLERANCE, _RIDGE = 300, 1e-6, 1e-9


@dataclass(frozen=True)
class LittleTest:
    """The statistic, its degrees of freedom and p-value, and the rows that it was computed on."""

    statistic: float
    degrees_of_freedom: int
    p_value: float
    n_rows: int


@dataclass(frozen=True)
class _Patterns:
    """The rows summed by pattern, with zeros where a pattern has no value."""

    observed: NDArray[np.bool_]  # (J, p)
    counts: NDArray[np.intp]  # (J,)
    means: Floats  # (J, p)
    scatter: Floats  # (J, p, p), about the pattern's own means

    def precisions(self, covariance: Floats) -> Floats:
        """Invert each pattern's observed block, leaving zeros around it."""
        block = self.observed[:, :, None] & self.observed[:, None, :]
        return np.linalg.inv(np.where(block, covariance, np.eye(len(covariance)))) * block


def pattern_numbers(missing: NDArray[np.bool_]) -> NDArray[np.intp]:
    """Number the rows of an (n, p) mask by pattern, in order of first appearance."""
    packed = np.ascontiguousarray(np.packbits(missing, axis=1))
    return pd.factorize(packed.view(f"S{packed.shape[1]}").ravel().astype(object))[0]


def little_test(X: ArrayLike) -> LittleTest | None:
    """Test whether the means of the variables differ between patterns of missing values.

    The statistic is Little's d², with the maximum-likelihood mean and covariance of a normal
    distribution, as in R's naniar. Little's own text scales that covariance by n / (n − 1).

    Parameters
    ----------
    X : array of shape (n, p)
        NaN is missing. Where there are very many patterns, a seeded sample of rows is tested.

    Returns
    -------
    LittleTest or None
        None if there is nothing to compare, as when no value is missing.
    """
    values = _affordable_rows(np.asarray(X, dtype=float))
    values = values[:, pd.DataFrame(values).std().to_numpy() > 0]
    values = values[~np.isnan(values).all(axis=1)]
    if len(values) <= values.shape[1] + 1:
        return None
    patterns = _by_pattern((values - np.nanmean(values, axis=0)) / np.nanstd(values, axis=0))
    freedom = int(patterns.observed.sum()) - values.shape[1]
    if not freedom:
        return None
    mean, covariance = _fit_normal(patterns)
    gaps, precisions = patterns.means - mean, patterns.precisions(covariance)
    statistic = float(np.einsum("j,ja,jab,jb->", patterns.counts, gaps, precisions, gaps))
    return LittleTest(statistic, freedom, float(stats.chi2.sf(statistic, freedom)), len(values))


def _affordable_rows(values: Floats) -> Floats:
    most_patterns = _MAX_PATTERN_CELLS // values.shape[1] ** 2
    if pattern_numbers(np.isnan(values)).max() < most_patterns:
        return values
    values = np.random.default_rng(0).permutation(values)
    return values[: np.argmax(pattern_numbers(np.isnan(values)) >= most_patterns)]


def _by_pattern(values: Floats) -> _Patterns:
    numbers = pattern_numbers(np.isnan(values))
    counts = np.bincount(numbers)
    groups = np.split(values[np.argsort(numbers)], np.cumsum(counts)[:-1])
    observed = np.array([~np.isnan(group[0]) for group in groups])
    means = np.nan_to_num([group.mean(axis=0) for group in groups])
    centred = (np.nan_to_num(group - mean) for group, mean in zip(groups, means, strict=True))
    return _Patterns(observed, counts, means, np.array([rows.T @ rows for rows in centred]))


def _fit_normal(patterns: _Patterns) -> tuple[Floats, Floats]:
    """Estimate a normal distribution's mean and covariance by EM."""
    n, p = patterns.counts.sum(), patterns.observed.shape[1]
    mean, covariance = np.zeros(p), np.eye(p)
    for _ in range(_MAX_ITERATIONS):
        precisions = patterns.precisions(covariance)
        # A row's expected deviation from the mean is covariance @ precision @ its observed one.
        scores = np.einsum("jab,jb->ja", precisions, patterns.means - mean)
        shift = covariance @ (patterns.counts @ scores) / n
        gradient = (
            (precisions @ patterns.scatter @ precisions).sum(axis=0)
            + (scores.T * patterns.counts) @ scores
            - np.tensordot(patterns.counts, precisions, axes=1)
        )
        step = covariance @ gradient @ covariance / n - np.outer(shift, shift)
        mean, covariance = mean + shift, covariance + (step + step.T) / 2 + _RIDGE * np.eye(p)
        if max(np.abs(shift).max(), np.abs(step).max()) < _TOLERANCE:
            break
    return mean, covariance
