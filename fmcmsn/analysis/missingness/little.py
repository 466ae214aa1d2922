"""Little's test of whether values are missing completely at random, for data of any shape.

docs/missing-values.md has the method, and its measured size and power.

Little, R. J. A. (1988), Journal of the American Statistical Association 83, 1198–1202.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy import special

from fmcmsn.analysis.missingness.little_calibration import calibrate_little

Floats = NDArray[np.float64]

# Each pattern of missing values needs a p × p matrix; past this many cells, rows are sampled.
_MAX_PATTERN_CELLS = 2_000_000
_MAX_ITERATIONS, _TOLERANCE = 100, 1e-4
# This many rows of unrelated variables keep the covariance invertible when few rows are complete.
_PRIOR_ROWS = 0.1


@dataclass(frozen=True)
class LittleTest:
    """The adjusted d², its degrees of freedom and p-value, and the rows it was computed on."""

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
    rows: list[Floats]  # each pattern's own, about its means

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

    Little's d² is computed on each variable's normal scores, and then calibrated. As published,
    on the values themselves and against χ², it rejects far too often where there are outliers.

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
    patterns = _by_pattern(_normal_scores(values))
    dof = int(patterns.observed.sum()) - values.shape[1]
    if not dof:
        return None
    statistic, p_value = calibrate_little(*_distances(patterns), patterns.observed, patterns.counts)
    return LittleTest(statistic, dof, p_value, len(values))


def _normal_scores(values: Floats) -> Floats:
    ranks = pd.DataFrame(values).rank()
    scores = special.ndtri(ranks.to_numpy() / (ranks.count().to_numpy() + 1))
    return (scores - np.nanmean(scores, axis=0)) / np.nanstd(scores, axis=0)


def _distances(patterns: _Patterns) -> tuple[float, Floats]:
    """Little's d², and each row's squared Mahalanobis distance, pattern after pattern."""
    mean, covariance = _fit_normal(patterns)
    gaps, precisions = patterns.means - mean, patterns.precisions(covariance)
    statistic = float(np.einsum("j,ja,jab,jb->", patterns.counts, gaps, precisions, gaps))
    distances = [
        ((rows + gap) @ precision * (rows + gap)).sum(axis=1)
        for rows, gap, precision in zip(patterns.rows, gaps, precisions, strict=True)
    ]
    return statistic, np.concatenate(distances)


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
    groups = [np.where(seen, group, 0) for seen, group in zip(observed, groups, strict=True)]
    means = np.array([group.mean(axis=0) for group in groups])
    centred = [group - mean for group, mean in zip(groups, means, strict=True)]
    scatter = np.array([rows.T @ rows for rows in centred])
    return _Patterns(observed, counts, means, scatter, centred)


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
        step = (n * step + _PRIOR_ROWS * (np.eye(p) - covariance)) / (n + _PRIOR_ROWS)
        mean, covariance = mean + shift, covariance + (step + step.T) / 2
        if max(np.abs(shift).max(), np.abs(step).max()) < _TOLERANCE:
            break
    return mean, covariance
