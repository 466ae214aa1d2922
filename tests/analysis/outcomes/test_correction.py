"""Estimates where membership is uncertain."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize

from fmcmsn import FMCMSN, Choices, Outcome, prepare
from fmcmsn.analysis.outcomes.effects import OutcomeResult
from fmcmsn.analysis.outcomes.membership_odds import MembershipOdds
from fmcmsn.analysis.outcomes.plan import OutcomePlan
from fmcmsn.analysis.outcomes.regressions import Problem, cox
from fmcmsn.analysis.outcomes.risk_sets import RiskSets
from fmcmsn.analysis.outcomes.terms import Regressors
from fmcmsn.analysis.profiles.bch import Means, find_correction
from fmcmsn.analysis.profiles.bch_refits import added_covariances
from fmcmsn.analysis.uncertainty import Clustering
from tests.cohorts import as_table
from tests.followed import DEATH, known_clusters, overlapping

PLAN = OutcomePlan(adjust=("age",))


@pytest.mark.parametrize("outcome", [DEATH, Outcome("ill"), Outcome("score")])
def test_the_correction_removes_the_pull_towards_no_effect(outcome):
    result = OutcomeResult(known_clusters(overlapping(30_000), [0, 2.4]), outcome, PLAN)
    scale = np.log if result.is_ratio else float
    corrected, plain = (result.regression(corrected=each).clusters[1] for each in (True, False))
    assert abs(scale(corrected.value) - np.log(2)) < 2.5 * corrected.error < 0.2
    assert scale(plain.value) < np.log(2) - 0.1


def test_the_cox_fit_is_that_of_a_naive_likelihood_with_every_hazard_free():
    frame, rng = overlapping(40, seed=3), np.random.default_rng(0)
    times, died, age = rng.permutation(40) + 1.0, frame["died"].to_numpy(), frame["age"].to_numpy()
    second, moments = rng.beta(0.5, 0.5, 40), np.sort(times[died == 1])

    def minus_log_likelihood(theta):
        hazards = np.exp(theta[2:])
        exposure = (times[:, None] >= moments) @ hazards
        own = np.where(died, (times[:, None] == moments) @ hazards, 1)
        risks = np.exp(theta[1] * age[:, None] + [0, theta[0]])
        chances = own[:, None] * risks ** died[:, None] * np.exp(-risks * exposure[:, None])
        return -np.log(chances[:, 0] * (1 - second) + chances[:, 1] * second).sum()

    best = minimize(minus_log_likelihood, np.r_[0, 0, np.full(len(moments), -3.0)], tol=1e-9).x
    steps = 1e-3 * np.eye(len(best))
    signs = [(1, 1, 1), (1, -1, -1), (-1, 1, -1), (-1, -1, 1)]
    hessian = [
        [sum(s * minus_log_likelihood(best + i * a + j * b) for i, j, s in signs) for a in steps]
        for b in steps
    ]
    regressors = Regressors(np.array([[0.0], [1.0]]), age[:, None])
    chances = np.column_stack([1 - second, second])
    found = cox(Problem(regressors, chances, np.ones(40), died * 1.0, RiskSets(times, died == 1)))
    assert found.point.coefficients == pytest.approx(best[:2], abs=1e-4)
    assert found.covariance == pytest.approx(np.linalg.inv(hessian)[:2, :2] * 4e-6, rel=2e-3)


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.lists(st.tuples(st.integers(0, 5), st.booleans()), min_size=1, max_size=12))
def test_risk_sets_are_efrons_matrix(rows):
    times, events = (np.array(each) for each in zip((3, True), *rows, strict=True))
    sets = RiskSets(times, events)
    matrix = (times[:, None] >= sets.times) * 1.0
    for time in np.unique(sets.times):
        tied = np.flatnonzero(sets.times == time)
        matrix[np.ix_(events & (times == time), tied)] = 1 - np.arange(len(tied)) / len(tied)
    assert sets.exposure(np.eye(events.sum())) == pytest.approx(matrix)
    assert sets.at_risk(np.eye(len(times))) == pytest.approx(matrix.T)


@settings(max_examples=6, derandomize=True, deadline=None)
@given(st.integers(0, 100), st.floats(0.01, 1000))
def test_order_units_and_the_reference_change_no_comparison(seed, factor):
    frame = overlapping(200, seed)
    other = frame.sample(frac=1, random_state=seed).assign(age=lambda f: f["age"] * factor + 7)
    one = OutcomeResult(known_clusters(frame, [0, 2.4]), DEATH, PLAN).regression()
    turned = OutcomePlan(adjust=("age",), reference=2)
    two = OutcomeResult(known_clusters(other, [0, 2.4]), DEATH, turned).regression()
    assert one.clusters[1].low == pytest.approx(1 / two.clusters[0].high, rel=1e-4)
    assert one.p_value == pytest.approx(two.p_value, rel=1e-3)


@pytest.fixture(scope="module")
def estimated():
    """One fit to overlapping clusters, as uncertain and as known."""
    cohort = prepare(as_table(overlapping(400, seed=1)), Choices(("x",)))
    model = FMCMSN(2, family="normal", covariance_type="tied", n_init=2).fit(cohort.model_input)
    return Clustering(model, cohort), Clustering(model, cohort, was_fitted=False)


def test_uncertain_clusters_widen_an_interval_and_move_no_estimate(estimated):
    wide, narrow = (OutcomeResult(each, DEATH, PLAN).regression().clusters[1] for each in estimated)
    assert wide.value == narrow.value
    assert 1.005 < wide.error / narrow.error < 1.6
    plan = OutcomePlan(membership=("age",))
    wide, narrow = (
        next(iter(MembershipOdds(each, plan).effects.values()))[1] for each in estimated
    )
    assert wide.value == narrow.value
    assert wide.error > narrow.error


def test_the_refits_vary_as_fits_to_new_samples_do(estimated):
    shares = [each.shares[1] for each in estimated[0].refits.resampled]
    samples = (overlapping(400, seed)[["x"]] for seed in range(2, 32))
    fresh = [
        FMCMSN(2, family="normal", covariance_type="tied", n_init=1).fit(each).weights_.min()
        for each in samples
    ]
    assert 0.6 < np.std(shares) / np.std(fresh) < 1.7


def test_a_large_cohort_is_refitted_on_part_of_its_rows(estimated, monkeypatch):
    whole = estimated[0]
    monkeypatch.setattr("fmcmsn.analysis.uncertainty._MOST_ROWS", 200)
    part = Clustering(whole.model, whole.cohort)
    errors = [
        OutcomeResult(each, DEATH, PLAN).regression().clusters[1].error for each in (whole, part)
    ]
    assert part.refits.fraction == 0.5
    assert errors[1] == pytest.approx(errors[0], rel=0.15)


def test_the_interval_of_one_clusters_mean_allows_for_the_clusters(estimated):
    clustering = estimated[0]
    y = clustering.cohort.table.data["second"].to_numpy() * 3.0
    correction = find_correction(clustering.posterior.probabilities, np.ones(len(y), dtype=bool))
    added = added_covariances(clustering.refits, correction, y[:, None])
    wide, narrow = (Means(y, correction, each).estimate(1) for each in (added, None))
    assert wide.value == narrow.value
    assert wide.high - wide.low > 1.3 * (narrow.high - narrow.low)
