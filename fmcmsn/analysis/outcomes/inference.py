"""From coefficients and their covariance to intervals and tests."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import stats

from fmcmsn.analysis.outcomes.newton import Point
from fmcmsn.survey.design import Survey
from fmcmsn.survey.variances import design_covariance, design_dof


@dataclass(frozen=True)
class Effect:
    """A ratio or a difference with its 95% interval. A ratio's `error` is that of its logarithm."""

    value: float
    low: float
    high: float
    p_value: float
    error: float

    @classmethod
    def of(cls, coefficient: float, error: float, dof: float, *, is_ratio: bool) -> Self:
        margin = stats.t.ppf(0.975, dof) * error
        ends = np.array([coefficient, coefficient - margin, coefficient + margin])
        value, low, high = (np.exp(ends) if is_ratio else ends).tolist()
        p_value = 2 * stats.t.sf(abs(coefficient) / error, dof) if error else np.nan
        return cls(value, low, high, float(p_value), float(error))


@dataclass(frozen=True, eq=False)
class Sampling:
    """How some `rows` (n,) of a cohort were drawn: by a survey's design, or independently."""

    survey: Survey | None
    rows: np.ndarray

    @property
    def dof(self) -> float:
        return design_dof(self.survey, self.rows) if self.survey else np.inf

    def spread(self, contributions: np.ndarray, if_independent: np.ndarray) -> np.ndarray:
        """The covariance of the sum of the rows' `contributions` (m, k)."""
        if self.survey is None:
            return if_independent
        return design_covariance(self.survey, contributions, self.rows)

    def covariance(self, point: Point, if_independent: np.ndarray) -> np.ndarray:
        return self.spread(point.scores @ point.inverse, if_independent)


def chi_squared(values: np.ndarray, covariance: np.ndarray) -> float:
    """The values' squared distance from 0; NaN if some direction has no variance."""
    spreads = np.sqrt(np.diag(covariance).clip(0))
    if not len(values) or not spreads.all():
        return np.nan
    correlations = covariance / np.outer(spreads, spreads)
    if np.linalg.eigvalsh(correlations)[0] < 1e-10:
        return np.nan
    return float(values / spreads @ np.linalg.solve(correlations, values / spreads))
