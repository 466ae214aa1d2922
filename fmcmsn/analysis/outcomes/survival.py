"""Kaplan–Meier curves and score tests, with each participant in their most probable cluster."""

import warnings
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import stats

from fmcmsn.analysis.outcomes.inference import Sampling, chi_squared
from fmcmsn.analysis.outcomes.risk_sets import RiskSets
from fmcmsn.analysis.significance import joint_p
from fmcmsn.survey.design import Survey
from fmcmsn.survey.variances import design_covariance

_MOST_STEPS, _STEPS_AT_ONCE = 250, 25


@dataclass(frozen=True, eq=False)
class Curve:
    """The share without the event from each of the `times` on, with its 95% log-log band."""

    times: np.ndarray
    survival: np.ndarray
    low: np.ndarray
    high: np.ndarray


class ScoreTest(NamedTuple):
    statistic: float
    size: int
    p_value: float


def kaplan_meier(times: np.ndarray, events: np.ndarray, sampling: Sampling) -> Curve:
    """Of the m rows that `sampling` names. A long curve keeps only some of its steps."""
    steps = np.unique([0, *times[events], times.max()])
    steps = steps[np.unique(np.linspace(0, len(steps) - 1, _MOST_STEPS).round().astype(int))]
    if sampling.survey:
        return _weighted_curve(times, events, steps, sampling.survey, sampling)
    curve = stats.ecdf(stats.CensoredData.right_censored(times, ~events)).sf
    with warnings.catch_warnings(action="ignore"):  # a share of 0 or 1 has no interval
        band = curve.confidence_interval(method="log-log")
    survival = curve.evaluate(steps)
    low, high = (
        np.where(np.isnan(end), survival, end)
        for end in (each.evaluate(steps) for each in (band.low, band.high))
    )
    return Curve(steps, survival, low, high)


def _product_limit(
    times: np.ndarray, events: np.ndarray, weights: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each row's place among the distinct times, and the weight at risk and the hazard at those."""
    places = np.unique(times, return_inverse=True)[1]
    at_risk = np.bincount(places, weights)[::-1].cumsum()[::-1]
    return places, at_risk, np.minimum(np.bincount(places, weights * events) / at_risk, 1)


def _weighted_curve(
    times: np.ndarray, events: np.ndarray, steps: np.ndarray, survey: Survey, sampling: Sampling
) -> Curve:
    weights = survey.weights[sampling.rows]
    places, at_risk, hazards = _product_limit(times, events, weights)
    reached = np.searchsorted(np.unique(times), steps, side="right")
    survival = np.r_[1, np.cumprod(1 - hazards)][reached]
    # Each row's influence on −ln S, as in Greenwood's formula.
    left = np.maximum(at_risk * (1 - hazards), 1e-12)
    running, variances = np.r_[0, np.cumsum(hazards / left)], []
    for some in np.array_split(reached, -(-len(reached) // _STEPS_AT_ONCE)):
        jumps = (events / left[places])[:, None] * (places[:, None] < some)
        influence = weights[:, None] * (jumps - running[np.minimum(places[:, None] + 1, some)])
        variances.append(np.diag(design_covariance(survey, influence, sampling.rows)))
    inner = (survival > 1e-9) & (survival < 1)
    margin = np.sqrt(np.concatenate(variances)) / -np.log(np.where(inner, survival, 0.5))
    power = np.exp(np.minimum(stats.t.ppf(0.975, max(sampling.dof, 1)) * margin * inner, 50))
    return Curve(steps, survival, survival**power, survival ** (1 / power))


def log_rank(
    times: np.ndarray,
    events: np.ndarray,
    members: np.ndarray,
    weights: np.ndarray,
    sampling: Sampling,
) -> ScoreTest:
    """`members` (m, G − 1) marks the clusters. For a survey it is the design-based score test."""
    if sampling.survey:
        scores = _Scores(RiskSets(times, events), members, weights, np.zeros(members.shape[1]))
        residuals = scores.of_rows(np.ones(events.sum()))
        return _test(
            residuals.sum(axis=0), sampling.spread(residuals, residuals.T @ residuals), sampling
        )
    places, at_risk, hazards = _product_limit(times, events, weights)
    counts = np.column_stack([np.bincount(places, column) for column in members.T])
    shares, deaths = counts[::-1].cumsum(axis=0)[::-1] / at_risk[:, None], hazards * at_risk
    spread = deaths * (at_risk - deaths) / np.maximum(at_risk - 1, 1)
    covariance = np.diag(spread @ shares) - shares.T * spread @ shares
    return _test(events @ members - deaths @ shares, covariance, sampling)


def proportional_hazards(
    times: np.ndarray,
    events: np.ndarray,
    columns: np.ndarray,
    coefficients: np.ndarray,
    weights: np.ndarray,
    sampling: Sampling,
    tested: list[np.ndarray],
) -> list[ScoreTest]:
    """The score test that a Cox model's coefficients do not drift with time.

    There is one test for each list of places among the `columns` (m, k). As in R's `cox.zph`, time
    is measured by the Kaplan–Meier curve.
    """
    sets = RiskSets(times, events)
    places, _, hazards = _product_limit(times, events, np.ones(len(times)))
    clock = 1 - np.r_[1, np.cumprod(1 - hazards)][places[sets.rows]]
    clock -= clock.mean()
    scores = _Scores(sets, columns, weights, coefficients)
    steady, across, drifting = (scores.information(clock**power) for power in range(3))
    regression = np.linalg.pinv(steady, hermitian=True) @ across
    residuals = scores.of_rows(clock) - scores.of_rows(np.ones(len(clock))) @ regression
    total, covariance = (
        residuals.sum(axis=0),
        sampling.spread(residuals, drifting - across @ regression),
    )
    return [_test(total[each], covariance[np.ix_(each, each)], sampling) for each in tested]


def _test(values: np.ndarray, covariance: np.ndarray, sampling: Sampling) -> ScoreTest:
    statistic = chi_squared(values, covariance)
    return ScoreTest(statistic, len(values), joint_p(statistic, len(values), sampling.dof))


class _Scores:
    """The derivatives of a Cox model's partial likelihood, with a factor for each moment."""

    def __init__(
        self, sets: RiskSets, columns: np.ndarray, weights: np.ndarray, coefficients: np.ndarray
    ) -> None:
        self.sets, self.columns, self.weights = sets, columns, weights
        self.risks = weights * np.exp(columns @ coefficients)
        total, self.deaths = sets.at_risk(self.risks), sets.tied_mean(weights[sets.rows])
        self.hazards = self.deaths / total
        self.centres = sets.at_risk(self.risks[:, None] * columns) / total[:, None]

    def of_rows(self, factors: np.ndarray) -> np.ndarray:
        sets, hazards = self.sets, factors * self.hazards
        at_event = sets.at_own_event(factors)[:, None] * self.columns
        at_event -= sets.at_own_event(factors[:, None] * self.centres)
        exposed = sets.exposure(hazards)[:, None] * self.columns
        exposed -= sets.exposure(hazards[:, None] * self.centres)
        return self.weights[:, None] * at_event - self.risks[:, None] * exposed

    def information(self, factors: np.ndarray) -> np.ndarray:
        exposed = self.risks * self.sets.exposure(factors * self.hazards)
        centred = self.centres.T * (factors * self.deaths) @ self.centres
        return self.columns.T * exposed @ self.columns - centred
