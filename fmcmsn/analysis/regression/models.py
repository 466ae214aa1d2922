"""Linear, logistic and Cox regression on m rows, each of which may be split among G clusters.

A design is (m, G, k) and its weights are (m, G). With G = 1 these are the ordinary regressions.
"""

from dataclasses import dataclass, fields, replace
from typing import Literal, NamedTuple, Self

import numpy as np
from scipy.special import expit

from fmcmsn.analysis.regression.newton import newton_maximum, ridge_inverse
from fmcmsn.analysis.regression.risk_sets import RiskSets
from fmcmsn.caching import cached_property

OutcomeKind = Literal["survival", "yes/no", "continuous"]
_LARGEST_PREDICTOR = 40.0


@dataclass(frozen=True, eq=False)
class Dependent:
    """What a regression explains, in m rows.

    Attributes
    ----------
    kind : {"survival", "yes/no", "continuous"}
    values : ndarray of shape (m,)
        A measurement, or 1 for the event and 0 without it.
    times, entry : ndarray of shape (m,), or None
        When follow-up ended, and with late entry when it began.
    competing : ndarray of shape (m,), or None
        1 where follow-up ended in a competing event. For the hazard it counts as censored.
    """

    kind: OutcomeKind
    values: np.ndarray
    times: np.ndarray | None = None
    entry: np.ndarray | None = None
    competing: np.ndarray | None = None

    @property
    def is_ratio(self) -> bool:
        """Whether a coefficient is the logarithm of a ratio."""
        return self.kind != "continuous"

    @cached_property
    def risk_sets(self) -> RiskSets:
        assert self.times is not None
        return RiskSets(self.times, self.values == 1, self.entry)

    @cached_property
    def causes(self) -> list[Self]:
        """This, and then the competing event as an outcome of its own, if any row has it."""
        if self.competing is None or not self.competing.any():
            return [self]
        return [self, replace(self, values=self.competing, competing=self.values)]

    def take(self, rows: np.ndarray) -> Self:
        arrays = {each.name: getattr(self, each.name) for each in fields(self)[1:]}
        return replace(self, **{k: v[rows] for k, v in arrays.items() if v is not None})


class Solution(NamedTuple):
    """`influence` (m, G, k) is the effect on the coefficients of a unit of weight in each cell."""

    coefficients: np.ndarray
    inverse_information: np.ndarray
    influence: np.ndarray
    log_likelihood: float


def cross_products(first: np.ndarray, weights: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Σ weight × first × second' over all but the last axis."""
    rows = weights.size
    return (first * weights[..., None]).reshape(rows, -1).T @ second.reshape(rows, -1)


def cluster_average(shares: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Each row's `values` (m, G, k), summed over its clusters with these `shares` (m, G)."""
    return np.einsum("ig,igk->ik", shares, values)


def linear_predictor(design: np.ndarray, coefficients: np.ndarray) -> np.ndarray:
    flat = design.reshape(design.shape[0] * design.shape[1], -1) @ coefficients
    shape = *design.shape[:2], *coefficients.shape[1:]
    return flat.clip(-_LARGEST_PREDICTOR, _LARGEST_PREDICTOR).reshape(shape)


class LogisticLikelihood:
    """At some coefficients. The design has the intercept."""

    def __init__(
        self, design: np.ndarray, weights: np.ndarray, y: Dependent, coefficients: np.ndarray
    ) -> None:
        predictor, values = linear_predictor(design, coefficients), y.values[:, None]
        chances = expit(predictor)
        self.design, self.residuals = design, values - chances
        self.log_likelihood = -float(
            np.sum(weights * np.logaddexp(0, predictor * (1 - 2 * values)))
        )
        self.gradient = np.tensordot(weights * self.residuals, design)
        self.information = cross_products(design, weights * chances * (1 - chances), design)

    def scores(self) -> np.ndarray:
        return self.residuals[..., None] * self.design


class PartialLikelihood:
    """Cox's, at some coefficients. A test of drift gives each moment (D,) a factor."""

    def __init__(
        self, design: np.ndarray, weights: np.ndarray, y: Dependent, coefficients: np.ndarray
    ) -> None:
        self.design, self.weights, self.sets = design, weights, y.risk_sets
        predictor, events = linear_predictor(design, coefficients), weights * y.values[:, None]
        self.risks = np.exp(predictor)
        weighted = weights * self.risks
        total = np.maximum(self.sets.at_risk(weighted.sum(axis=1)), 1e-300)
        self.deaths = self.sets.tied_mean(weights[self.sets.rows].sum(axis=1))
        self.hazards = self.deaths / total
        self.centres = self.sets.at_risk(cluster_average(weighted, design)) / total[:, None]
        self.log_likelihood = float(np.sum(events * predictor) - self.deaths @ np.log(total))
        self.gradient = np.tensordot(events, design) - self.deaths @ self.centres
        self.information = self.information_with(1.0)

    def information_with(self, factors: np.ndarray | float) -> np.ndarray:
        exposed = self.weights * self.risks * self.sets.exposure(factors * self.hazards)[:, None]
        centred = cross_products(self.centres, factors * self.deaths, self.centres)
        return cross_products(self.design, exposed, self.design) - centred

    def scores(self, factors: np.ndarray | float = 1.0) -> np.ndarray:
        sets, factors = self.sets, factors * np.ones(len(self.hazards))
        hazards = factors * self.hazards
        residuals = (
            sets.at_own_event(factors)[:, None] - self.risks * sets.exposure(hazards)[:, None]
        )
        at_event = sets.at_own_event(factors[:, None] * self.centres)[:, None]
        exposed = self.risks[..., None] * sets.exposure(hazards[:, None] * self.centres)[:, None]
        return residuals[..., None] * self.design - at_event + exposed


def likelihood_of(y: Dependent) -> type[LogisticLikelihood | PartialLikelihood]:
    return PartialLikelihood if y.kind == "survival" else LogisticLikelihood


def fit_regression(design: np.ndarray, weights: np.ndarray, y: Dependent) -> Solution:
    """Least squares, or the most likelihood. Columns of about unit spread suit the ridge."""
    if y.is_ratio:
        likelihood = likelihood_of(y)
        coefficients, point = newton_maximum(
            lambda trial: likelihood(design, weights, y, trial), design.shape[2]
        )
        inverse = ridge_inverse(point.information)
        return Solution(coefficients, inverse, point.scores() @ inverse, point.log_likelihood)
    inverse = np.linalg.pinv(cross_products(design, weights, design), hermitian=True)
    coefficients = inverse @ np.tensordot(weights * y.values[:, None], design)
    residuals = y.values[:, None] - design @ coefficients
    return Solution(coefficients, inverse, residuals[..., None] * design @ inverse, np.nan)
