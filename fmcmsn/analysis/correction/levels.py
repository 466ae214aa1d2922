"""Each cluster's own mean or proportions, their differences, and the test that all are alike.

Clusters are given by their places in `compared.clusters`.
"""

from collections.abc import Callable
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy import stats

from fmcmsn.analysis.correction.compared import ComparedRows
from fmcmsn.analysis.correction.memberships import Linearised
from fmcmsn.analysis.regression.estimates import Effect, Estimates, critical_value
from fmcmsn.analysis.significance import holm
from fmcmsn.thresholds import MOST_SMALL_COUNTS, SMALL_EXPECTED_COUNT

N_PERMUTATIONS = 19_999


class Pair(NamedTuple):
    """The first of two `clusters`, counted from 0, against the second."""

    clusters: tuple[int, int]
    effect: Effect
    adjusted_p: float


def all_pairs(clusters: np.ndarray, compare: Callable[[int, int], Effect | None]) -> list[Pair]:
    """Every two clusters that can be compared, with Holm's adjustment over them."""
    effects = {pair: compare(*pair) for pair in combinations(range(len(clusters)), 2)}
    known = {(int(clusters[a]), int(clusters[b])): x for (a, b), x in effects.items() if x}
    adjusted = holm(np.array([effect.p_value for effect in known.values()]))
    return [Pair(*each, float(p)) for each, p in zip(known.items(), adjusted, strict=True)]


def cluster_means(
    compared: ComparedRows, columns: np.ndarray, *, corrected: bool, unbiased: bool = True
) -> Estimates:
    """Of the `columns` (m, c), one after another. A proportion's variance is not `unbiased`."""
    if corrected:
        model = compared.linear_model()
        fits = [compared.bent(model, each).fit(compared.indicators, each) for each in columns.T]
        values, influence, shifts = map(np.hstack, zip(*(fit[:3] for fit in fits), strict=True))
        stacked = Linearised(values, influence, shifts, model.leverage)
        return compared.estimates(stacked, model.memberships)
    shares = compared.members * compared.sampling.weights[:, None]
    shares /= shares.sum(axis=0)
    means = columns.T @ shares
    influence = ((columns[..., None] - means) * shares[:, None]).reshape(len(columns), -1)
    leverage = shares.sum(axis=1) if unbiased else None
    return compared.sampling.estimates(means.ravel(), influence, leverage)


def _no_and_yes(compared: ComparedRows, is_yes: np.ndarray) -> Estimates:
    """The corrected proportions of two levels, laid out as by `cluster_means`."""
    shares, influence, shifts, _ = compared.shares_of(is_yes)
    both = Linearised(
        np.r_[1 - shares, shares], np.hstack([-influence, influence]), np.hstack([-shifts, shifts])
    )
    return compared.estimates(both, compared.memberships())


def wilson(compared: ComparedRows, place: int, share: float, variance: float) -> Effect:
    """Wilson's interval, on the number of independent rows that would give this variance."""
    weights = compared.sampling.weights[compared.groups == place]
    n = weights.sum() ** 2 / (weights @ weights)  # Kish's number, for a share of 0 or 1
    if variance > 1e-20:
        padded = np.clip(share, 0.5 / len(weights), 1 - 0.5 / len(weights))
        n = min(padded * (1 - padded) / variance, len(weights))
    pull = critical_value(compared.sampling.dof([place])) ** 2 / n
    centre = (share + pull / 2) / (1 + pull)
    half = np.sqrt(pull * share * (1 - share) + pull**2 / 4) / (1 + pull)
    low, high = np.clip([centre - half, centre + half], [0, share], [share, 1]).tolist()
    return Effect(float(share), low, high, error=float(variance**0.5))


def _shares(compared: ComparedRows, corrected: bool) -> np.ndarray:
    """The clusters' shares of the rows' weight."""
    cells = compared.memberships().probabilities if corrected else compared.members
    return np.average(cells, axis=0, weights=compared.sampling.weights)


class Means:
    """A continuous variable's `values` (m,) across the clusters."""

    def __init__(self, compared: ComparedRows, values: np.ndarray, *, corrected: bool) -> None:
        self.compared, self.corrected = compared, corrected
        self._total_variance = float(np.cov(values, aweights=compared.sampling.weights, ddof=0))
        self._centre, self._units = values.mean(), np.eye(len(compared.clusters))
        centred = (values - self._centre)[:, None]
        estimates = cluster_means(compared, centred, corrected=corrected)
        # Equal values give no evidence of a cluster's spread, so it borrows the cohort's.
        is_constant = [not np.ptp(values[rows]) for rows in compared.sampling.members]
        borrowed = np.where(
            is_constant, self._total_variance / compared.sizes[compared.clusters], 0
        )
        self._estimates = estimates.widened(np.diag(borrowed))
        self.values = estimates.values + self._centre

    def estimate(self, place: int, level: int = 0) -> Effect:
        centred = self._estimates.effect(self._units[place], [place])
        value, low, high = (each + self._centre for each in centred[:3])
        return Effect(value, low, high, error=centred.error)

    def difference(self, first: int, second: int, level: int = 0) -> Effect:
        return self._estimates.effect(self._units[first] - self._units[second], [first, second])

    @property
    def effect_size(self) -> float:
        """η²: the share of the variable's variance that lies between the clusters."""
        shares = _shares(self.compared, self.corrected)
        between = shares @ (self.values - shares @ self.values) ** 2
        return min(float(between / self._total_variance), 1.0)

    def standardised(self, difference: float) -> float:
        """Cohen's d, in units of the standard deviation within clusters."""
        within = self._total_variance * (1 - self.effect_size)
        return float(difference / np.sqrt(within)) if within > 0 else np.nan

    @property
    def p_value(self) -> float:
        """NaN if the design cannot support the test."""
        contrasts = self._units[1:] - self._units[0]
        return self._estimates.test(contrasts, range(len(self._units))).p_value


class Proportions:
    """A categorical variable's `codes` (m,) across the clusters.

    Attributes
    ----------
    levels : ndarray of int, shape (L,)
        The codes that occur.
    values : ndarray of shape (K, L)
        Each cluster's proportions, which lie in [0, 1] and sum to 1.
    clipped : bool
        Whether the correction gave a negative proportion, which was set to 0.
    """

    def __init__(self, compared: ComparedRows, codes: np.ndarray, *, corrected: bool) -> None:
        self.compared, self.corrected, self.levels = compared, corrected, np.unique(codes)
        chose = 1.0 * (codes[:, None] == self.levels)
        self._counts = (compared.members.T @ chose).round().astype(int)
        K, L = self._counts.shape
        if corrected and L == 2:
            estimates = _no_and_yes(compared, chose[:, 1])
        else:
            estimates = cluster_means(compared, chose, corrected=corrected, unbiased=False)
        self._unclipped = estimates.values.reshape(L, K).T
        self._covariance = estimates.covariance.reshape(L, K, L, K).transpose(1, 0, 3, 2)
        self.clipped = bool(self._unclipped.min() < -0.005)
        positive = np.maximum(self._unclipped, 0)
        self.values = positive / positive.sum(axis=1, keepdims=True)

    def estimate(self, place: int, level: int = 0) -> Effect:
        """The proportion of the level at this place in `levels`, in one cluster."""
        variance = self._covariance[place, level, place, level]
        return wilson(self.compared, place, self.values[place, level], variance)

    def difference(self, first: int, second: int, level: int = 0) -> Effect:
        units, sizes = np.eye(len(self.values)), self._counts.sum(axis=1)
        contrast = units[first] - units[second]
        # Agresti and Caffo's two added rows keep the variance of a rare level off zero.
        padded = (self._counts[:, level] + 1) / (sizes + 2)
        least = contrast**2 @ (padded * (1 - padded) / sizes)
        error = np.sqrt(max(contrast @ self._covariance[:, level, :, level] @ contrast, least))
        dof = self.compared.sampling.dof([first, second])
        effect = Effect.of(float(contrast @ self.values[:, level]), error, dof)
        return effect._replace(low=max(effect.low, -1), high=min(effect.high, 1))

    @property
    def effect_size(self) -> float:
        """Cramér's V."""
        joint = _shares(self.compared, self.corrected)[:, None] * self.values
        joint = joint[:, joint.sum(axis=0) > 0]
        expected = np.outer(joint.sum(axis=1), joint.sum(axis=0))
        phi_squared = np.sum((joint - expected) ** 2 / expected)
        return float(np.sqrt(phi_squared / max(min(joint.shape) - 1, 1)))

    @property
    def is_sparse(self) -> bool:
        """Whether the counts are too small for any test but a permutation test."""
        expected = stats.contingency.expected_freq(self._counts)
        small = np.mean(expected < SMALL_EXPECTED_COUNT)
        if self.compared.sampling.survey is None:
            return bool(small)
        return bool(expected.min() < 1 or small > MOST_SMALL_COUNTS)

    @property
    def p_value(self) -> float:
        """Pearson's test, with Rao and Scott's adjustment for a design or for the correction.

        Sparse counts get a permutation test of the labels, or under a design NaN.
        """
        is_independent = self.compared.sampling.survey is None
        if self.is_sparse:
            return self._permutation_p() if is_independent else np.nan
        if is_independent and not self.corrected:
            return float(stats.chi2_contingency(self._counts, correction=False).pvalue)
        return self._rao_scott_p()

    def _permutation_p(self) -> float:
        result = stats.chi2_contingency(self._counts, correction=False)
        margins, expected = (
            (self._counts.sum(axis=1), self._counts.sum(axis=0)),
            result.expected_freq,
        )
        tables = stats.random_table(*margins, seed=0).rvs(N_PERMUTATIONS)
        statistics = np.sum((tables - expected) ** 2 / expected, axis=(1, 2))
        as_large = np.sum(statistics >= result.statistic * (1 - 1e-9))
        return float((as_large + 1) / (N_PERMUTATIONS + 1))

    def _rao_scott_p(self) -> float:
        """A Wald test would have to invert a covariance with more cells than most surveys' PSUs."""
        (K, L), shares = self._counts.shape, _shares(self.compared, self.corrected)
        joint = (shares[:, None] * self._unclipped).ravel()
        expected = np.outer(shares, shares @ self._unclipped).ravel()
        by_cell = np.repeat(shares, L)
        covariance = self._covariance.reshape(K * L, -1) * np.outer(by_cell, by_cell)
        # The design effects of the interactions; n cancels between them and the statistic.
        contrasts = np.kron(np.diff(np.eye(K)), np.diff(np.eye(L)))
        cells = expected if self.corrected else joint  # a corrected cell may be negative
        scaled = contrasts / np.where(cells > 0, cells, np.inf)[:, None]
        effects = np.linalg.pinv(contrasts.T @ scaled) @ scaled.T @ covariance @ scaled
        trace, design_dof = np.trace(effects), min(self.compared.sampling.dof(range(K)), 1e9)
        if trace < 1e-14 or design_dof < 1:
            return np.nan
        dof = trace**2 / np.trace(effects @ effects)
        statistic = np.sum((joint - expected) ** 2 / expected) / trace
        return float(stats.f.sf(statistic, dof, dof * design_dof))
