"""The BCH correction under a sampling design.

The groups' means are weighted, and every variance is by linearisation. Welch's, Pearson's and the
permutation test take rows as independent and alike, so none of them is used.
"""

import numpy as np
from scipy import stats

from fmcmsn.analysis.profiles.bch import Correction, Estimate, Means, Proportions, added_variance
from fmcmsn.analysis.significance import joint_p
from fmcmsn.survey.design import Survey
from fmcmsn.survey.variances import design_covariance, design_dof, units_in
from fmcmsn.thresholds import MOST_SMALL_COUNTS, SMALL_EXPECTED_COUNT


class _Groups:
    """The assigned groups of one variable's rows, in their design."""

    def __init__(self, correction: Correction, survey: Survey) -> None:
        self.correction, self.survey = correction, survey
        self.weights = survey.weights[correction.rows]
        self.totals = np.bincount(correction.groups, self.weights)
        self.dof = comparison_dof(correction, survey)

    def means(self, y: np.ndarray) -> np.ndarray:
        return np.bincount(self.correction.groups, self.weights * y) / self.totals

    def covariance(self, y: np.ndarray, unmix: np.ndarray) -> np.ndarray:
        """Of `unmix @ means(y)`. Each is a ratio, with the BCH weights times the sampling ones."""
        groups = self.correction.groups
        parts = (self.weights / self.totals[groups])[:, None] * unmix.T[groups]
        influence = parts * (y[:, None] - unmix @ self.means(y))
        return design_covariance(self.survey, influence, self.correction.rows)

    def student(self, value: float, variance: float) -> tuple[Estimate, float]:
        error = np.sqrt(max(variance, 0))
        margin = float(stats.t.ppf(0.975, self.dof) * error)
        p_value = (
            2 * stats.t.sf(abs(value) / error, self.dof) if error > 1e-12 * abs(value) else np.nan
        )
        return Estimate(value, value - margin, value + margin), float(p_value)


def comparison_dof(correction: Correction, survey: Survey) -> int:
    """The design's degrees of freedom, but no more than the smallest cluster's PSUs can give."""
    used = np.flatnonzero(correction.rows)
    groups = range(len(correction.clusters))
    fewest = min(units_in(survey, used[correction.groups == group]) for group in groups)
    return min(design_dof(survey, used), fewest - 1)


class SurveyMeans(Means):
    """`Means` of a survey, with the adjusted Wald test."""

    def __init__(
        self,
        values: np.ndarray,
        correction: Correction,
        survey: Survey,
        added: np.ndarray | None = None,
    ) -> None:
        self.correction, self._groups, self._added = correction, _Groups(correction, survey), added
        self._y = y = values[correction.rows]
        self.values = correction.unmix @ self._groups.means(y)
        self._covariance = self._groups.covariance(y, correction.unmix)
        self._total_variance = float(np.cov(y, aweights=self._groups.weights, ddof=0))

    @property
    def errors(self) -> np.ndarray:
        """The standard errors of `values`."""
        return np.sqrt(np.diag(self._covariance))

    def _combine(self, contrast: np.ndarray) -> tuple[Estimate, float]:
        variance = contrast @ self._covariance @ contrast + added_variance(self._added, 0, contrast)
        return self._groups.student(float(contrast @ self.values), variance)

    @property
    def p_value(self) -> float:
        """On the assigned groups, as in `Means`. It is NaN if the design cannot support it."""
        identity = np.eye(len(self.values))
        contrasts = identity[1:] - identity[0]
        differences, q = contrasts @ self._groups.means(self._y), len(contrasts)
        covariance = contrasts @ self._groups.covariance(self._y, identity) @ contrasts.T
        dof = self._groups.dof
        if dof < q or np.linalg.eigvalsh(covariance)[0] <= 1e-14 * self._total_variance:
            return np.nan
        wald = differences @ np.linalg.solve(covariance, differences)
        return joint_p(wald, q, dof)


class SurveyProportions(Proportions):
    """`Proportions` of a survey, with Rao and Scott's test."""

    def __init__(
        self,
        codes: np.ndarray,
        correction: Correction,
        survey: Survey,
        added: np.ndarray | None = None,
    ) -> None:
        super().__init__(codes, correction, added)
        self._groups = groups = _Groups(correction, survey)
        self._places = np.searchsorted(self.levels, codes[correction.rows])
        chose = [1.0 * (self._places == level) for level in range(len(self.levels))]
        self._unmix(np.column_stack([groups.means(y) for y in chose]))
        self._covariances = [groups.covariance(y, correction.unmix) for y in chose]

    def estimate(self, cluster: int, level: int) -> Estimate:
        """Wilson's interval, on the number of independent rows that would give this variance."""
        share, variance = self.values[cluster, level], self._covariances[level][cluster, cluster]
        variance += added_variance(self._added, level, np.eye(len(self.values))[cluster])
        weights = self._groups.weights[self.correction.groups == cluster]
        n = weights.sum() ** 2 / (weights @ weights)  # Kish's number, for a share of 0 or 1
        if variance > 1e-20:
            padded = np.clip(share, 0.5 / len(weights), 1 - 0.5 / len(weights))
            n = min(padded * (1 - padded) / variance, len(weights))
        pull = stats.t.ppf(0.975, self._groups.dof) ** 2 / n
        centre = (share + pull / 2) / (1 + pull)
        half = np.sqrt(pull * share * (1 - share) + pull**2 / 4) / (1 + pull)
        return Estimate(float(share), max(float(centre - half), 0), min(float(centre + half), 1))

    def difference(self, first: int, second: int, level: int) -> tuple[Estimate, float]:
        identity = np.eye(len(self.values))
        contrast = identity[first] - identity[second]
        # An answer that nobody gave has no variance by linearisation, and would look certain.
        padded = (self._counts[:, level] + 1) / (self._sizes + 2)
        least = (contrast @ self.correction.unmix) ** 2 @ (padded * (1 - padded) / self._sizes)
        variance = max(contrast @ self._covariances[level] @ contrast, least)
        variance += added_variance(self._added, level, contrast)
        estimate, p_value = self._groups.student(float(contrast @ self.values[:, level]), variance)
        return Estimate(estimate.value, max(estimate.low, -1), min(estimate.high, 1)), p_value

    @property
    def is_sparse(self) -> bool:
        """Whether the counts are too small for any test but a permutation test."""
        expected = stats.contingency.expected_freq(self._counts)
        return bool(
            expected.min() < 1 or np.mean(expected < SMALL_EXPECTED_COUNT) > MOST_SMALL_COUNTS
        )

    @property
    def p_value(self) -> float:
        """Rao and Scott's second-order F test on the assigned groups; NaN if `is_sparse`.

        A Wald test would have to invert a covariance with more cells than most surveys have PSUs.
        """
        if self.is_sparse:
            return np.nan
        (k, m), groups = self._counts.shape, self._groups
        weights = groups.weights / groups.weights.sum()
        cells = self.correction.groups * m + self._places
        joint = np.bincount(cells, weights, k * m)
        influence = weights[:, None] * ((cells[:, None] == np.arange(k * m)) - joint)
        covariance = design_covariance(groups.survey, influence, self.correction.rows)
        table = joint.reshape(k, m)
        expected = np.outer(table.sum(axis=1), table.sum(axis=0)).ravel()
        # The design effects of the interactions; n cancels between them and the statistic.
        contrasts = np.kron(np.diff(np.eye(k)), np.diff(np.eye(m)))
        scaled = contrasts / np.where(joint > 0, joint, np.inf)[:, None]
        effects = np.linalg.pinv(contrasts.T @ scaled) @ scaled.T @ covariance @ scaled
        trace = np.trace(effects)
        if trace < 1e-14:
            return np.nan
        dof = trace**2 / np.trace(effects @ effects)
        statistic = np.sum((joint - expected) ** 2 / expected) / trace
        return float(stats.f.sf(statistic, dof, dof * groups.dof))
