"""Cox, logistic and linear regression on a cluster that is known only by its probabilities.

With probabilities of 0 and 1 they are the ordinary regressions. In each result, `by_cluster` says
how a change in a row's probabilities pulls on its score: the sum of scores falls by
`sensitivity × (change · by_cluster)`.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from fmcmsn.analysis.outcomes.newton import Point, newton_maximum
from fmcmsn.analysis.outcomes.risk_sets import RiskSets
from fmcmsn.analysis.outcomes.terms import Regressors

_LARGEST_PREDICTOR = 40.0
_MOST_ROUNDS, _SETTLED = 200, 1e-10


@dataclass(frozen=True, eq=False)
class Problem:
    """m rows with an outcome. `probabilities` (m, G) owe nothing to that outcome."""

    regressors: Regressors
    probabilities: np.ndarray
    weights: np.ndarray
    values: np.ndarray
    risk_sets: RiskSets | None = None


class Solution(NamedTuple):
    """The best `point`, its `covariance` for independent rows, and their `sensitivity` (m, k)."""

    point: Point
    covariance: np.ndarray
    sensitivity: np.ndarray


def linear(problem: Problem) -> Solution:
    """Least squares on the probabilities, which is unbiased whatever the outcome's shape.

    A likelihood would need normal errors, and would bend the clusters to fit a skewed outcome.
    """
    probabilities, weights = problem.probabilities, problem.weights
    expected = problem.regressors.summed(probabilities)
    sensitivity = weights[:, None] * expected
    information = sensitivity.T @ expected
    inverse = np.linalg.pinv(information, hermitian=True)
    coefficients = inverse @ (sensitivity.T @ problem.values)
    means, fitted = problem.regressors.predict(coefficients), expected @ coefficients
    residuals = problem.values - fitted
    # A row whose cluster is in doubt scatters more.
    between = (probabilities * (means - fitted[:, None]) ** 2).sum(axis=1)
    noise = max(residuals @ residuals - between.sum(), 0) / (len(weights) - len(coefficients))
    covariance = inverse @ (sensitivity.T * (noise + between) @ sensitivity) @ inverse
    point = Point(coefficients, np.nan, sensitivity * residuals[:, None], information, means)
    return Solution(point, covariance, sensitivity)


def logistic(problem: Problem) -> Solution:
    def evaluate(coefficients: np.ndarray) -> Point:
        predictor, y = _predictor(problem, coefficients), problem.values[:, None]
        chance = expit(predictor)
        log_chances = -np.logaddexp(0, predictor * (1 - 2 * y))
        return _mixed(problem, coefficients, log_chances, y - chance, chance * (1 - chance))

    return _solve(evaluate, problem)


def cox(problem: Problem) -> Solution:
    return _solve(_CoxProfile(problem), problem)


def _solve(evaluate: Callable[[np.ndarray], Point], problem: Problem) -> Solution:
    point = newton_maximum(evaluate, np.zeros(problem.regressors.size))
    return Solution(point, point.inverse, point.scores)


def _predictor(problem: Problem, coefficients: np.ndarray) -> np.ndarray:
    return problem.regressors.predict(coefficients).clip(-_LARGEST_PREDICTOR, _LARGEST_PREDICTOR)


def _relative(problem: Problem, logs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """From ln p(outcome | cluster), (m, G): ln p(outcome), and the ratio of the two chances."""
    top = np.where(problem.probabilities > 0, logs, -np.inf).max(axis=1, keepdims=True)
    chances = np.exp(np.minimum(logs - top, 30))
    overall = (problem.probabilities * chances).sum(axis=1, keepdims=True)
    return (top + np.log(overall))[:, 0], chances / overall


def _mixed(
    problem: Problem,
    coefficients: np.ndarray,
    logs: np.ndarray,
    slopes: np.ndarray,
    curvatures: np.ndarray,
) -> Point:
    """Louis's formulas, from ln p(outcome | cluster) and its two derivatives in the predictor."""
    weights, regressors = problem.weights[:, None], problem.regressors
    log_chances, ratios = _relative(problem, logs)
    posterior = problem.probabilities * ratios
    gradients = regressors.summed(posterior * slopes)
    scores = weights * gradients
    information = (
        regressors.squared(weights * posterior * (curvatures - slopes**2)) + scores.T @ gradients
    )
    return Point(coefficients, float(problem.weights @ log_chances), scores, information, ratios)


class _CoxProfile:
    """The log-likelihood of the coefficients, with the baseline hazard at its best for them."""

    def __init__(self, problem: Problem) -> None:
        assert problem.risk_sets is not None
        self.problem, self.sets = problem, problem.risk_sets
        self.deaths = self.sets.tied_mean(problem.weights[self.sets.rows])
        self.posterior = problem.probabilities

    def __call__(self, coefficients: np.ndarray) -> Point:
        problem, sets, weights = self.problem, self.sets, self.problem.weights
        predictor, died = _predictor(problem, coefficients), problem.values[:, None]
        risks = np.exp(predictor)
        hazards = self._baseline(predictor, risks)
        expected = risks * sets.exposure(hazards)[:, None]
        slopes = died - expected
        fixed = _mixed(problem, coefficients, died * predictor - expected, slopes, expected)

        # The baseline's logarithms are parameters too, and are swept out of the derivatives.
        shares = self.posterior * risks
        risk = shares.sum(axis=1)
        gradient = weights[:, None] * problem.regressors.summed(shares * (1 + slopes))
        across = hazards[:, None] * sets.at_risk(gradient - risk[:, None] * fixed.scores)
        spread = weights * ((shares * risks).sum(axis=1) - risk**2)
        centres = self._solve_for_baseline(across, hazards, spread)
        swept = sets.at_own_event(centres) - risk[:, None] * sets.exposure(
            hazards[:, None] * centres
        )
        return Point(
            coefficients,
            fixed.log_likelihood + float(self.deaths @ np.log(hazards)),
            fixed.scores - weights[:, None] * swept,
            fixed.information - across.T @ centres,
            fixed.by_cluster,
        )

    def _baseline(self, predictor: np.ndarray, risks: np.ndarray) -> np.ndarray:
        """Each moment's hazard, (D,), by EM from the last posterior."""
        problem, sets = self.problem, self.sets
        for _ in range(_MOST_ROUNDS):
            risk = problem.weights * (self.posterior * risks).sum(axis=1)
            hazards = self.deaths / sets.at_risk(risk)
            logs = problem.values[:, None] * predictor - risks * sets.exposure(hazards)[:, None]
            before, self.posterior = (
                self.posterior,
                problem.probabilities * _relative(problem, logs)[1],
            )
            if np.abs(self.posterior - before).max() < _SETTLED:
                break
        return hazards

    def _solve_for_baseline(
        self, across: np.ndarray, hazards: np.ndarray, spread: np.ndarray
    ) -> np.ndarray:
        """The baseline's (D, D) information, inverted on `across` (D, k) without being formed."""
        hazards, deaths, sets = hazards[:, None], self.deaths[:, None], self.sets
        solution = across / deaths
        for _ in range(_MOST_ROUNDS):
            lost = hazards * sets.at_risk(spread[:, None] * sets.exposure(hazards * solution))
            before, solution = solution, (across + lost) / deaths
            if np.abs(solution - before).max(initial=0) < _SETTLED**0.5:
                break
        return solution
