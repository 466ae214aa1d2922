"""The BCH correction: cluster means and proportions that allow for misclassification.

Participants assigned to a cluster are a mix of the true clusters, in shares that the membership
probabilities give. Inverting that mix turns the assigned groups' means into the true clusters'
(Bolck, Croon and Hagenaars, 2004; Vermunt, 2010). Every estimate is thus a weighted sum of
independent group means, and its interval follows from theirs.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import stats

from fmcmsn.thresholds import FEWEST_TO_COMPARE, MAX_AMPLIFICATION, SMALL_EXPECTED_COUNT

N_PERMUTATIONS = 19_999
_Z = float(stats.norm.ppf(0.975))


class Estimate(NamedTuple):
    """A value with its 95% confidence interval."""

    value: float
    low: float
    high: float


@dataclass(frozen=True, eq=False)
class Correction:
    """How to unmix the assigned groups, among the rows that have a value of one variable.

    Attributes
    ----------
    clusters : ndarray of int, shape (k,)
        The clusters with enough values.
    rows : ndarray of bool, shape (n,)
        The rows used.
    groups : ndarray of int, shape (rows.sum(),)
        Each used row's place in `clusters`.
    shares : ndarray of shape (k,)
        The true clusters' shares of those rows.
    unmix : ndarray of shape (k, k)
        Cluster means are `unmix @ group means`. It is the identity unless `corrected`.
    corrected : bool
        False if the clusters overlap so much that the mix cannot be inverted reliably.
    """

    clusters: np.ndarray
    rows: np.ndarray
    groups: np.ndarray
    shares: np.ndarray
    unmix: np.ndarray
    corrected: bool

    @property
    def sizes(self) -> np.ndarray:
        return np.bincount(self.groups)


def find_correction(
    probabilities: np.ndarray, observed: np.ndarray, weights: np.ndarray | None = None
) -> Correction | None:
    """Return the correction for the `observed` rows, or None without two clusters to compare.

    The mix is taken among those rows alone, since participants who lack this variable often lack
    others too, and are classified less well than the rest. `weights` are sampling weights, (n,).
    """
    labels = probabilities.argmax(axis=1)
    clusters = np.flatnonzero(np.bincount(labels[observed]) >= FEWEST_TO_COMPARE)
    if len(clusters) < 2:
        return None
    rows = observed & np.isin(labels, clusters)
    groups = np.searchsorted(clusters, labels[rows])
    kept = probabilities[np.ix_(rows, clusters)]
    kept = kept / kept.sum(axis=1, keepdims=True)
    counts = np.ones(len(groups)) if weights is None else weights[rows]
    members = (groups == group for group in range(len(clusters)))
    mix = np.array([np.average(kept[each], axis=0, weights=counts[each]) for each in members])
    if np.linalg.svd(mix, compute_uv=False)[-1] * MAX_AMPLIFICATION < 1:
        shares = np.bincount(groups, counts) / counts.sum()
        return Correction(clusters, rows, groups, shares, np.eye(len(clusters)), corrected=False)
    shares = np.average(kept, axis=0, weights=counts)
    return Correction(clusters, rows, groups, shares, np.linalg.inv(mix), corrected=True)


def added_variance(added: np.ndarray | None, column: int, contrast: np.ndarray) -> float:
    """That of a contrast of the clusters, from the result of `added_covariances`."""
    return 0.0 if added is None else max(float(contrast @ added[column] @ contrast), 0.0)


class Means:
    """A continuous variable across the clusters. `values` has shape (n,).

    `added` (1, k, k) is the covariance that comes of not knowing the clusters themselves.
    """

    def __init__(
        self, values: np.ndarray, correction: Correction, added: np.ndarray | None = None
    ) -> None:
        self.correction, self._added = correction, added
        y, groups = values[correction.rows], correction.groups
        self._sizes = correction.sizes
        self._means = np.bincount(groups, y) / self._sizes
        self._variances = np.bincount(groups, (y - self._means[groups]) ** 2) / (self._sizes - 1)
        self._total_variance = float(y.var())
        self.values = correction.unmix @ self._means
        # Equal values give no evidence of a group's spread, so it borrows the cohort's.
        self._variances[self._variances <= 1e-12 * self._total_variance] = self._total_variance

    def estimate(self, cluster: int) -> Estimate:
        """The mean of the cluster at this place in `correction.clusters`."""
        return self._combine(np.eye(len(self.values))[cluster])[0]

    def difference(self, first: int, second: int) -> tuple[Estimate, float]:
        """The first cluster's mean minus the second's, and its p-value."""
        identity = np.eye(len(self.values))
        return self._combine(identity[first] - identity[second])

    def _combine(self, contrast: np.ndarray) -> tuple[Estimate, float]:
        """The sandwich variance of the BCH-weighted means, with Satterthwaite's t."""
        unmix = self.correction.unmix
        between = contrast @ (unmix * (self._means - self.values[:, None]))
        parts = ((contrast @ unmix) ** 2 * self._variances + between**2) / self._sizes
        variance = parts.sum() + added_variance(self._added, 0, contrast)
        value, error = float(contrast @ self.values), np.sqrt(variance)
        student = stats.t(1 / np.sum((parts / parts.sum()) ** 2 / (self._sizes - 1)))
        margin = float(student.ppf(0.975) * error)
        p_value = float(2 * student.sf(abs(value) / error))
        return Estimate(value, value - margin, value + margin), p_value

    @property
    def effect_size(self) -> float:
        """η²: the share of the variable's variance that lies between the clusters."""
        shares = self.correction.shares
        between = shares @ (self.values - shares @ self.values) ** 2
        return min(float(between / self._total_variance), 1.0)

    def standardised_difference(self, first: int, second: int) -> float:
        """Cohen's d, in units of the standard deviation within clusters."""
        within = self._total_variance * (1 - self.effect_size)
        difference = self.values[first] - self.values[second]
        return float(difference / np.sqrt(within)) if within > 0 else np.nan

    @property
    def p_value(self) -> float:
        """Welch's test that all clusters share one mean.

        The rows of `unmix` sum to 1, so the clusters' means are equal exactly when the assigned
        groups' are. Testing the groups tests the clusters, however ill-conditioned the mix is.
        """
        k, weights = len(self._sizes), self._sizes / self._variances
        spread = weights @ (self._means - np.average(self._means, weights=weights)) ** 2 / (k - 1)
        imbalance = np.sum((1 - weights / weights.sum()) ** 2 / (self._sizes - 1)) / (k**2 - 1)
        statistic = spread / (1 + 2 * (k - 2) * imbalance)
        return float(stats.f.sf(statistic, k - 1, 1 / (3 * imbalance)))


class Proportions:
    """A categorical variable across the clusters. `codes` has shape (n,), and counts from 0.

    `added` is as in `Means`, for each level.

    Attributes
    ----------
    levels : ndarray of int, shape (m,)
        The codes that occur.
    values : ndarray of shape (k, m)
        Each cluster's proportions, which lie in [0, 1] and sum to 1.
    clipped : bool
        Whether the correction gave a negative proportion, which was set to 0.
    """

    def __init__(
        self, codes: np.ndarray, correction: Correction, added: np.ndarray | None = None
    ) -> None:
        self.correction, self._added = correction, added
        self.levels, places = np.unique(codes[correction.rows], return_inverse=True)
        self._counts = np.zeros((len(correction.clusters), len(self.levels)), dtype=int)
        np.add.at(self._counts, (correction.groups, places), 1)
        self._sizes = correction.sizes
        self._unmix(self._counts / self._sizes[:, None])

    def _unmix(self, assigned: np.ndarray) -> None:
        unmixed = self.correction.unmix @ assigned
        self.clipped = bool(unmixed.min() < -0.005)
        positive = np.maximum(unmixed, 0)
        self.values = positive / positive.sum(axis=1, keepdims=True)

    def estimate(self, cluster: int, level: int) -> Estimate:
        """The proportion of the level at this place in `levels`, in one cluster."""
        value = self.values[cluster, level]
        return self._interval(np.eye(len(self.values))[cluster], level, value, lowest=0)

    def difference(self, first: int, second: int, level: int) -> tuple[Estimate, float]:
        """The first cluster's proportion minus the second's, and its p-value."""
        contrast = np.eye(len(self.values))[first] - np.eye(len(self.values))[second]
        weights = contrast @ self.correction.unmix
        value = self.values[first, level] - self.values[second, level]
        counts = self._counts[:, level]
        # Agresti and Caffo's two added rows keep the variance of a rare level off zero.
        padded = (counts + 1) / (self._sizes + 2)
        variance = weights**2 @ (padded * (1 - padded) / self._sizes)
        error = np.sqrt(variance + added_variance(self._added, level, contrast))
        p_value = float(2 * stats.norm.sf(abs(weights @ (counts / self._sizes)) / error))
        return self._interval(contrast, level, value, lowest=-1), p_value

    def _interval(self, contrast: np.ndarray, level: int, value: float, lowest: int) -> Estimate:
        """Combine the groups' Wilson intervals, as Newcombe does for a difference of two."""
        n, weights = self._sizes, contrast @ self.correction.unmix
        share = self._counts[:, level] / n
        centre = (share + _Z**2 / (2 * n)) / (1 + _Z**2 / n)
        half = _Z * np.sqrt(share * (1 - share) / n + _Z**2 / (4 * n**2)) / (1 + _Z**2 / n)
        reach = weights * (np.array([centre - half, centre + half]) - share)
        added = _Z**2 * added_variance(self._added, level, contrast)
        down, up = (np.sqrt(each @ each + added) for each in (reach.min(axis=0), reach.max(axis=0)))
        # An estimate that was moved into range keeps its margins, so as not to look certain.
        middle = np.clip(weights @ share, lowest, 1)
        low, high = max(min(middle - down, value), lowest), min(max(middle + up, value), 1)
        return Estimate(float(value), float(low), float(high))

    @property
    def effect_size(self) -> float:
        """Cramér's V."""
        joint = self.correction.shares[:, None] * self.values
        joint = joint[:, joint.sum(axis=0) > 0]
        expected = np.outer(joint.sum(axis=1), joint.sum(axis=0))
        phi_squared = np.sum((joint - expected) ** 2 / expected)
        return float(np.sqrt(phi_squared / max(min(joint.shape) - 1, 1)))

    @property
    def p_value(self) -> float:
        """Pearson's test that all clusters share their proportions, on the assigned groups.

        See `Means.p_value` for why that is enough. With small cells it is a permutation test.
        """
        result = stats.chi2_contingency(self._counts, correction=False)
        expected = result.expected_freq
        if expected.min() >= SMALL_EXPECTED_COUNT:
            return float(result.pvalue)
        margins = self._counts.sum(axis=1), self._counts.sum(axis=0)
        tables = stats.random_table(*margins, seed=0).rvs(N_PERMUTATIONS)
        statistics = np.sum((tables - expected) ** 2 / expected, axis=(1, 2))
        as_large = np.sum(statistics >= result.statistic * (1 - 1e-9))
        return float((as_large + 1) / (N_PERMUTATIONS + 1))
