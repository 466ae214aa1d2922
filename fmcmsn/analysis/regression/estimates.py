"""From each row's influence on some estimates to their intervals and tests.

Outcomes, describing variables and membership all infer through `Sampling` and `Estimates`.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
from scipy import special

from fmcmsn.analysis.significance import joint_p
from fmcmsn.caching import cached_property
from fmcmsn.survey.design import Survey
from fmcmsn.survey.variances import design_covariance, design_dof, effective_units
from fmcmsn.thresholds import FEW_DOF, FEWEST_PSUS, LARGEST_ERROR


class Effect(NamedTuple):
    """An estimate with its 95% interval. A ratio's `error` is that of its logarithm."""

    value: float
    low: float
    high: float
    p_value: float = np.nan
    error: float = np.nan

    @classmethod
    def of(cls, coefficient: float, error: float, dof: float, *, is_ratio: bool = False) -> Self:
        """With no degree of freedom there is no interval."""
        error = error if dof >= 1 else np.nan
        margin = critical_value(dof) * error
        ends = np.array([coefficient, coefficient - margin, coefficient + margin])
        value, low, high = (np.exp(ends.clip(-700, 700)) if is_ratio else ends).tolist()
        has_error = error > 1e-12 * abs(coefficient)
        p_value = 2 * special.stdtr(dof, -abs(coefficient) / error) if has_error else np.nan
        return cls(value, low, high, float(p_value), float(error))


class JointTest(NamedTuple):
    """A χ² `statistic` on `size` values. The p-value is NaN where no test is valid."""

    statistic: float
    size: int
    p_value: float


def critical_value(dof: float) -> float:
    """Student's t for a 95% interval."""
    return float(special.stdtrit(min(dof, 1e12), 0.975)) if dof >= 1 else np.nan


def chi_squared(values: np.ndarray, covariance: np.ndarray) -> float:
    """The values' squared distance from 0; NaN if some direction has no variance."""
    spreads = np.sqrt(np.diag(covariance).clip(0))
    if not len(values) or not (spreads > 0).all():
        return np.nan
    correlations = covariance / np.outer(spreads, spreads)
    if np.linalg.eigvalsh(correlations)[0] < 1e-10:
        return np.nan
    return float(values / spreads @ np.linalg.solve(correlations, values / spreads))


@dataclass(frozen=True, eq=False)
class Sampling:
    """How m rows of a cohort were drawn: by a survey's design, or independently.

    Attributes
    ----------
    survey : Survey or None
    rows : ndarray of bool, shape (n,)
        True for the m rows.
    groups : ndarray of int, shape (m,), or None
        The groups that are compared, counted from 0. A small one leaves few degrees of freedom.
    """

    survey: Survey | None
    rows: np.ndarray
    groups: np.ndarray | None = None

    @cached_property
    def weights(self) -> np.ndarray:
        """With mean 1."""
        weights = self.survey.weights[self.rows] if self.survey else np.ones(self.rows.sum())
        return weights / weights.mean()

    @cached_property
    def members(self) -> np.ndarray:
        """Whether each row is in each group, (G, m)."""
        groups = np.zeros(len(self.weights), dtype=int) if self.groups is None else self.groups
        return groups == np.arange(groups.max() + 1)[:, None]

    @cached_property
    def group_dofs(self) -> np.ndarray:
        """One less than each group's rows or effective PSUs; 0 if those are too few."""
        if self.survey is None:
            return self.members.sum(axis=1) - 1.0
        places = np.flatnonzero(self.rows)
        units = np.array([effective_units(self.survey, places[each]) for each in self.members])
        return np.where(units < FEWEST_PSUS, 0, units - 1)

    @cached_property
    def _design_dof(self) -> float:
        return design_dof(self.survey, self.rows) if self.survey else np.inf

    def dof(self, groups: Sequence[int] = ()) -> float:
        """A design's degrees of freedom, but no more than a comparison of these groups can have.

        Each contrast is taken to rest on one of the groups with the fewest PSUs.
        """
        if self.survey is None or not len(groups):
            return self._design_dof
        fewest = np.sort(self.group_dofs[list(groups)])[: max(len(groups) - 1, 1)]
        return min(self._design_dof, float(1 / np.mean(1 / fewest))) if fewest[0] else 0.0

    def covariance(self, contributions: np.ndarray) -> np.ndarray:
        """Of the sum of the rows' weighted `contributions` (m, k), which is 0 on average."""
        if self.survey is None:
            return contributions.T @ contributions
        # A group's residuals add up to 0, which hides much of its variance if its PSUs are few.
        dofs = self.group_dofs
        is_few = (dofs >= 1) & (dofs < min(self._design_dof, FEW_DOF))
        factors = np.sqrt(1 + is_few / np.maximum(dofs, 1)) @ self.members
        return design_covariance(self.survey, contributions * factors[:, None], self.rows)

    def estimates(
        self, values: np.ndarray, influence: np.ndarray, leverage: np.ndarray | None = None
    ) -> "Estimates":
        """With the sandwich covariance, from the rows' weighted `influence` (m, k).

        For independent rows, a least-squares `leverage` (m,) makes it unbiased (HC2).
        """
        if self.survey is not None:
            return Estimates(values, self.covariance(influence), self)
        if leverage is not None:
            influence = influence / np.sqrt(np.maximum(1 - leverage, 0.01))[:, None]
        parts = np.array([self.covariance(influence[each]) for each in self.members])
        return Estimates(values, parts.sum(axis=0), self, parts)


@dataclass(frozen=True, eq=False)
class Estimates:
    """Some `values` (k,) and their `covariance` (k, k).

    `parts` (G, k, k) are the groups' shares of it, where it is estimated from independent rows.
    A method's `groups` are those that its contrasts compare.
    """

    values: np.ndarray
    covariance: np.ndarray
    sampling: Sampling
    parts: np.ndarray | None = None
    #: Of a likelihood. Unlike a sandwich, it shows a coefficient that has run off to infinity.
    inverse_information: np.ndarray | None = None

    def is_finite(self, contrast: np.ndarray) -> bool:
        """Whether the data bound this log ratio well enough for it to be shown."""
        covariances = (self.covariance, self.inverse_information)
        variances = [contrast @ each @ contrast for each in covariances if each is not None]
        return bool(max(variances) < LARGEST_ERROR**2)

    def widened(self, added: np.ndarray) -> Self:
        return replace(self, covariance=self.covariance + added)

    def effect(
        self, contrast: np.ndarray, groups: Sequence[int] = (), *, is_ratio: bool = False
    ) -> Effect:
        """Of `contrast @ values`. Independent rows get Satterthwaite's degrees of freedom."""
        variance = max(float(contrast @ self.covariance @ contrast), 0.0)
        dof = self.sampling.dof(groups)
        if self.parts is not None and variance:
            dof = 1 / max(self._imbalance(contrast[None]), 1e-12)
        return Effect.of(float(contrast @ self.values), variance**0.5, dof, is_ratio=is_ratio)

    def test(self, contrasts: np.ndarray, groups: Sequence[int] = ()) -> JointTest:
        """Wald's test that `contrasts @ values` (q,) are 0.

        For independent rows it is Welch's test, extended to covariates; for a survey it has Korn
        and Graubard's adjustment.
        """
        q = len(contrasts)
        statistic = chi_squared(contrasts @ self.values, contrasts @ self.covariance @ contrasts.T)
        if self.parts is None or np.isnan(statistic):
            return JointTest(statistic, q, joint_p(statistic, q, self.sampling.dof(groups)))
        imbalance = max(self._imbalance(contrasts), 1e-12) / (q * (q + 2))
        ratio = statistic / q / (1 + 2 * (q - 1) * imbalance)
        return JointTest(statistic, q, float(special.fdtrc(q, 1 / (3 * imbalance), ratio)))

    def _imbalance(self, contrasts: np.ndarray) -> float:
        """Σ over groups of (its share of the contrasts' covariance)² / its degrees of freedom."""
        assert self.parts is not None
        inverse = np.linalg.inv(contrasts @ self.covariance @ contrasts.T)
        shares = np.einsum("gjk,kj->g", contrasts @ self.parts @ contrasts.T, inverse)
        return float(np.sum(shares**2 / np.maximum(self.sampling.group_dofs, 1)))
