"""Score tests of survival, with each participant in their most probable cluster."""

from dataclasses import replace

import numpy as np

from fmcmsn.analysis.outcomes.curves import Incidence, weight_at_risk
from fmcmsn.analysis.regression.estimates import JointTest, Sampling, chi_squared
from fmcmsn.analysis.regression.models import Dependent, PartialLikelihood
from fmcmsn.analysis.regression.ordinary import score_test
from fmcmsn.analysis.significance import joint_p


def log_rank(y: Dependent, members: np.ndarray, sampling: Sampling, *, sparse: bool) -> JointTest:
    """`members` (m, G − 1) marks the clusters. For a survey it is the design-based score test."""
    if sampling.survey:
        return score_test(members, members[:, :0], y, sampling, sparse=sparse)
    times, deaths = np.unique(y.risk_sets.times, return_counts=True)
    at_risk = weight_at_risk(y, sampling.weights, times)
    shares = np.column_stack([weight_at_risk(y, each, times) / at_risk for each in members.T])
    spread = deaths * (at_risk - deaths) / np.maximum(at_risk - 1, 1)
    covariance = np.diag(spread @ shares) - shares.T * spread @ shares
    return _test(y.values @ members - deaths @ shares, covariance, np.inf)


def proportional_hazards(
    y: Dependent,
    columns: np.ndarray,
    coefficients: np.ndarray,
    sampling: Sampling,
    tested: list[np.ndarray],
) -> list[JointTest]:
    """The score test that a Cox model's coefficients do not drift with time.

    There is one test for each list of places among the `columns` (m, k). As in R's `cox.zph`, time
    is measured by the Kaplan–Meier curve.
    """
    curve = Incidence(replace(y, competing=None), np.ones(len(columns)))
    clock = 1 - curve.free[np.searchsorted(curve.times, y.risk_sets.times)]
    clock -= clock.mean()
    weights = sampling.weights[:, None]
    point = PartialLikelihood(columns[:, None], weights, y, coefficients)
    steady, across, drifting = (point.information_with(clock**power) for power in range(3))
    regression = np.linalg.pinv(steady, hermitian=True) @ across
    scores = weights * (point.scores(clock) - point.scores() @ regression)[:, 0]
    total, dof = scores.sum(axis=0), sampling.dof(range(len(sampling.members)))
    covariance = sampling.covariance(scores) if sampling.survey else drifting - across @ regression
    return [_test(total[each], covariance[np.ix_(each, each)], dof) for each in tested]


def _test(values: np.ndarray, covariance: np.ndarray, dof: float) -> JointTest:
    statistic = chi_squared(values, covariance)
    return JointTest(statistic, len(values), joint_p(statistic, len(values), dof))
