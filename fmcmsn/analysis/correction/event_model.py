"""An event given the cluster, the covariates and the clustering variables."""

from collections.abc import Callable

import numpy as np
from scipy.linalg import block_diag
from scipy.special import expit

from fmcmsn.analysis.correction.bends import Misfit
from fmcmsn.analysis.correction.memberships import Linearised, Memberships
from fmcmsn.analysis.regression.models import (
    Dependent,
    cluster_average,
    cross_products,
    fit_regression,
    linear_predictor,
)
from fmcmsn.analysis.regression.newton import FAINT_RIDGE, newton_maximum, ridge_inverse
from fmcmsn.analysis.regression.ordinary import with_intercept
from fmcmsn.caching import cached_property

# A normal prior with an SD of 2.5 keeps a working model finite where events are few.
_WORKING_RIDGE = 0.16
_BASELINE_SWEEPS, _PERIODS = 2, 5


class _MixedLikelihood:
    """Σ weight × ln Σ probability × p(outcome | cluster), with Louis's information.

    From the `logs` ln p (m, G) and their `scores` (m, G, P). `complete` gives the information
    (P, P) if the clusters' weights (m, G) were known. `expected` has each cause's events (m, G).
    """

    def __init__(
        self,
        model: "EventWorkingModel",
        logs: np.ndarray,
        scores: np.ndarray,
        complete: Callable[[np.ndarray], np.ndarray],
        expected: list[np.ndarray],
    ) -> None:
        self.expected = expected
        weights, probabilities, self.scores = model.weights, model.memberships.probabilities, scores
        log_chances, self.ratios = _relative(probabilities, logs)
        self.posterior = probabilities * self.ratios
        cells, means = weights[:, None] * self.posterior, cluster_average(self.posterior, scores)
        self.log_likelihood, self.gradient = float(weights @ log_chances), weights @ means
        lost = cross_products(scores, cells, scores) - cross_products(means, weights, means)
        self.information = complete(cells) - lost


def _relative(probabilities: np.ndarray, logs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """From ln p(outcome | cluster), (m, G): ln p(outcome), and the ratio of the two chances."""
    top = np.where(probabilities > 1e-20, logs, -np.inf).max(axis=1, keepdims=True)
    chances = np.exp(np.minimum(logs - top, 30))
    overall = (probabilities * chances).sum(axis=1, keepdims=True)
    return (top + np.log(overall))[:, 0], chances / overall


def weighted_shares(is_yes: np.ndarray, cells: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each cluster's, from its weights `cells` (m, K); and a unit weight's influence (m, K, K)."""
    sizes = cells.sum(axis=0)
    shares = is_yes @ cells / sizes
    return shares, ((is_yes[:, None] - shares) / sizes)[..., None] * np.eye(len(shares))


class EventWorkingModel:
    """A logistic or Cox model, with a Cox model of its own for a competing event.

    Its `posterior` (m, G) shares each row among the clusters, given the outcome too. A baseline
    hazard is free at every event. Its error is counted as that of its level in a few periods.
    """

    def __init__(
        self, memberships: Memberships, regressors: np.ndarray, weights: np.ndarray, y: Dependent
    ) -> None:
        self.memberships, self.regressors, self.weights = memberships, regressors, weights
        self.causes, self.posterior = y.causes, memberships.probabilities
        evaluate, n_levels = (self._cox, _PERIODS) if y.kind == "survival" else (self._logistic, 1)
        ridges = np.repeat([_WORKING_RIDGE, FAINT_RIDGE], [regressors.shape[2], n_levels])
        ridge = np.tile(ridges, len(y.causes))
        self._point = newton_maximum(evaluate, len(ridge), ridge)[1]
        self.posterior = self._point.posterior
        self._inverse = ridge_inverse(self._point.information, ridge)
        self.cells = weights[:, None] * self.posterior

    def misfits(self) -> list[Misfit]:
        """One for each cause. Cox's residuals are the martingale ones."""
        misfits = []
        for y, in_clusters in zip(self.causes, self._point.expected, strict=True):
            expected = np.sum(self.posterior * in_clusters, axis=1)
            variances = expected if y.kind == "survival" else expected * (1 - expected)
            misfits.append(Misfit(y.values - expected, variances))
        return misfits

    def fit(self, design: np.ndarray, y: Dependent) -> Linearised:
        """The regression on a `design` (m, G, k) that the true labels would have given."""
        solution = fit_regression(design, self.cells, y)
        return self.linearise(solution.coefficients, solution.influence)

    def linearise(self, values: np.ndarray, influence: np.ndarray) -> Linearised:
        """For any estimates from the `cells`, given the influence (m, G, k) of a unit weight."""
        point, at = self._point, self.memberships.places
        centred = influence - cluster_average(self.posterior, influence)[:, None]
        slopes = self._inverse @ cross_products(point.scores, self.cells, centred)
        total = influence + point.scores @ slopes
        mean = cluster_average(self.posterior, total)
        sensitivity = (self.weights[:, None] * point.ratios)[at, :, None] * (
            total[at] - mean[at, None]
        )
        return Linearised(
            values, self.weights[:, None] * mean, self.memberships.shifts(sensitivity)
        )

    def _logistic(self, coefficients: np.ndarray) -> _MixedLikelihood:
        design, events = (
            with_intercept(self.regressors, self.causes[0]),
            self.causes[0].values[:, None],
        )
        predictors = linear_predictor(design, coefficients)
        chances = expit(predictors)
        return _MixedLikelihood(
            self,
            -np.logaddexp(0, predictors * (1 - 2 * events)),
            (events - chances)[..., None] * design,
            lambda cells: cross_products(design, cells * chances * (1 - chances), design),
            [chances],
        )

    def _cox(self, coefficients: np.ndarray) -> _MixedLikelihood:
        """The baseline hazards follow by EM, and absorb the periods' levels."""
        slopes = coefficients.reshape(len(self.causes), -1)[:, :-_PERIODS]
        causes = [
            _Cause(y, self.regressors, self.weights, each)
            for y, each in zip(self.causes, slopes, strict=True)
        ]
        for _ in range(_BASELINE_SWEEPS):
            logs = np.sum([cause.refit_baseline(self.posterior) for cause in causes], axis=0)
            self.posterior = (
                self.memberships.probabilities * _relative(self.memberships.probabilities, logs)[1]
            )
        return _MixedLikelihood(
            self,
            logs,
            np.concatenate([cause.scores() for cause in causes], axis=2),
            lambda cells: block_diag(*(cause.information(cells) for cause in causes)),
            [cause.expected for cause in causes],
        )


class _Cause:
    """One event's part of a Cox working model, at some `slopes`."""

    def __init__(
        self, y: Dependent, regressors: np.ndarray, weights: np.ndarray, slopes: np.ndarray
    ) -> None:
        self.y, self.sets, self.regressors, self.weights = y, y.risk_sets, regressors, weights
        self.predictors = linear_predictor(regressors, slopes)
        self.risks, self.deaths = (
            np.exp(self.predictors),
            self.sets.tied_mean(weights[self.sets.rows]),
        )
        earlier = np.searchsorted(self.sets.times, self.sets.times)
        self.periods = np.eye(_PERIODS)[earlier * _PERIODS // len(earlier)]

    def refit_baseline(self, posterior: np.ndarray) -> np.ndarray:
        """Returns ln p(follow-up | cluster), (m, G)."""
        at_risk = self.sets.at_risk(self.weights * np.einsum("ig,ig->i", posterior, self.risks))
        self.hazards = self.deaths / np.maximum(at_risk, 1e-300)
        self.expected = self.risks * self.sets.exposure(self.hazards)[:, None]
        at_event = self.sets.at_own_event(np.log(self.hazards))[:, None]
        return at_event + self.y.values[:, None] * self.predictors - self.expected

    @cached_property
    def _by_period(self) -> np.ndarray:
        """The expected events, (m, G, periods), once the baseline is settled."""
        exposures = self.sets.exposure(self.hazards[:, None] * self.periods)
        return self.risks[..., None] * exposures[:, None]

    def scores(self) -> np.ndarray:
        of_slopes = (self.y.values[:, None] - self.expected)[..., None] * self.regressors
        of_periods = self.sets.at_own_event(self.periods)[:, None] - self._by_period
        return np.concatenate([of_slopes, of_periods], axis=2)

    def information(self, cells: np.ndarray) -> np.ndarray:
        across = cross_products(self.regressors, cells, self._by_period)
        of_slopes = cross_products(self.regressors, cells * self.expected, self.regressors)
        return np.block(
            [[of_slopes, across], [across.T, np.diag(np.tensordot(cells, self._by_period))]]
        )
