"""Estimates where membership is uncertain."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize
from scipy.special import expit

from fmcmsn import FMCMSN, Choices, FitSettings, Outcome, analyse, prepare
from fmcmsn.analysis.correction.bends import Bends
from fmcmsn.analysis.correction.event_model import EventWorkingModel
from fmcmsn.analysis.correction.levels import Means, Proportions
from fmcmsn.analysis.correction.linear_model import LinearWorkingModel
from fmcmsn.analysis.correction.memberships import Linearised, Memberships
from fmcmsn.analysis.outcomes.effects import OutcomeResult
from fmcmsn.analysis.outcomes.membership_odds import MembershipOdds
from fmcmsn.analysis.outcomes.plan import OutcomePlan
from fmcmsn.analysis.regression.models import Dependent
from fmcmsn.analysis.regression.ordinary import with_intercept
from fmcmsn.analysis.regression.risk_sets import RiskSets
from fmcmsn.analysis.uncertainty import Clustering
from fmcmsn.model.resampling.refitting import Refitter
from fmcmsn.text.correction import correction_methods, correction_note, inference_cautions
from tests.cohorts import as_table
from tests.followed import DEATH, all_rows, known_clusters, known_groups, overlapping

PLAN = OutcomePlan(adjust=("age",))


@pytest.fixture(scope="module", params=[0.0, 1.0], ids=["by cluster", "graded"])
def large(request):
    """A cohort, as overlapping clusters and with its true labels. Its shares are new."""
    frame, rng = overlapping(20_000, graded=request.param), np.random.default_rng(1)
    effect = np.log(2) * (frame["x"] / 2.4 if request.param else frame["second"])
    onset, other = (rng.exponential(1 / np.exp(sign * effect)) for sign in (1, -1))
    entry = rng.uniform(0, 0.3, len(frame)) + 0.2 * frame["second"]
    frame = frame.assign(
        trait=(effect + rng.normal(size=len(frame))).round(3),
        habit=1 * (rng.random(len(frame)) < expit(effect - 1)),
        entry=entry.round(3),
        exit=(entry + 0.01 + np.minimum(np.minimum(onset, other), 1)).round(3),
        cause=np.where(np.minimum(onset, other) > 1, 0, 1 + (other < onset)),
    )
    return known_clusters(frame, [0, 2.4]), known_groups(frame.assign(group=frame["second"])), frame


def assert_recovers(corrected, plain, true, scale=float):
    assert abs(scale(corrected.value) - scale(true.value)) < 2.5 * corrected.error
    assert abs(scale(corrected.value) / scale(true.value) - 1) < 0.12 or corrected.error > 0.04
    assert abs(scale(plain.value) - scale(true.value)) > 0.03 * abs(scale(true.value))


@pytest.mark.parametrize(
    "outcome",
    [DEATH, Outcome("ill"), Outcome("score"), Outcome("cause", "exit", competing=2, entry="entry")],
)
def test_the_correction_gives_the_regression_on_the_true_labels(large, outcome):
    result, known = (OutcomeResult(each, outcome, PLAN) for each in large[:2])
    for cause in range(len(result.y.causes)):
        fits = (result.regression(corrected=each, cause=cause) for each in (True, False))
        true = known.regression(cause=cause).clusters[1]
        assert_recovers(
            *(fit.clusters[1] for fit in fits), true, np.log if result.is_ratio else float
        )
    result.horizon = known.horizon
    for level, true in zip(result.levels().values(), known.levels().values(), strict=True):
        assert abs(level.value - true.value) < 3 * level.error


def test_so_it_does_for_describing_variables_and_membership(large):
    clustering, known, frame = large
    for kind, name in ((Means, "trait"), (Proportions, "habit")):
        values = frame[name].to_numpy()
        versions = (clustering, True), (clustering, False), (known, False)
        assert_recovers(
            *(kind(all_rows(c), values, corrected=x).difference(1, 0) for c, x in versions)
        )
        plan = OutcomePlan(membership=(name,))
        odds = (MembershipOdds(c, plan).odds(corrected=x).effects.values() for c, x in versions)
        assert_recovers(*(effects[1] for [effects] in odds), np.log)


def small_problem(n, seed=0):
    """Probabilities, regressors and a design, and a change in the probabilities."""
    frame, rng = overlapping(n, seed, graded=0.5), np.random.default_rng(seed)
    second, change = expit(2.4 * frame["x"].to_numpy() - 2.9), rng.normal(size=n)
    x, age = frame["x"].to_numpy()[:, None] + rng.normal(0, 0.3, (n, 2)), frame[["age"]].to_numpy()
    indicators = np.broadcast_to(np.eye(2), (n, 2, 2))
    regressors = np.dstack([indicators, x, age + np.zeros(2)])
    change = (second * (1 - second) * change)[:, None] * [-1, 1]
    return frame, np.c_[1 - second, second], regressors, regressors[..., [1, 3]], change


def memberships_with(probabilities, change):
    return Memberships(
        probabilities, np.arange(len(change)), change[None], np.zeros((1, len(change)))
    )


@pytest.mark.parametrize(("name", "tolerance"), [("score", 1e-3), ("ill", 1e-2), ("died", 0.1)])
def test_influences_and_shifts_are_the_derivatives_of_the_estimates(name, tolerance):
    frame, probabilities, regressors, design, change = small_problem(400)
    kind = {"score": "continuous", "ill": "yes/no", "died": "survival"}[name]
    y = Dependent(kind, frame[name].to_numpy(dtype=float), frame["months"].to_numpy())
    design, reweighting = with_intercept(design, y), np.random.default_rng(5).normal(size=400)

    def fit(moved=0.0, reweighted=0.0) -> Linearised:
        given = memberships_with(probabilities + moved * change, change), regressors
        weights = 1 + reweighted * reweighting
        if y.is_ratio:
            return EventWorkingModel(*given, weights, y).fit(design, y)
        return LinearWorkingModel(*given, weights).fit(design, y.values)

    centre, step = fit(), 0.02
    by_weights = (fit(reweighted=step).values - fit(reweighted=-step).values) / (2 * step)
    by_clusters = (fit(moved=step).values - fit(moved=-step).values) / (2 * step)
    errors = np.linalg.norm(centre.influence, axis=0)
    assert (np.abs(reweighting @ centre.influence - by_weights) < tolerance * errors).all()
    assert (np.abs(centre.shifts[0] - by_clusters) < tolerance * errors).all()


def test_the_cox_posterior_is_that_of_a_naive_likelihood_with_every_hazard_free():
    frame, probabilities, regressors, _, change = small_problem(40, seed=3)
    times, died = np.random.default_rng(0).permutation(40) + 1.0, frame["died"].to_numpy()
    moments = np.sort(times[died == 1])

    def joint(theta):
        hazards, risks = np.exp(theta[4:]), np.exp(regressors @ theta[:4])
        exposure = (times[:, None] >= moments) @ hazards
        at_event = np.where(died, (times[:, None] == moments) @ hazards, 1)
        return (
            probabilities
            * at_event[:, None]
            * risks ** died[:, None]
            * np.exp(-risks * exposure[:, None])
        )

    def penalised(theta):
        return -np.log(joint(theta).sum(axis=1)).sum() + theta[:4] @ theta[:4] / (2 * 2.5**2)

    best = joint(minimize(penalised, np.r_[np.zeros(4), np.full(len(moments), -3.0)], tol=1e-9).x)
    y = Dependent("survival", 1.0 * died, times)
    model = EventWorkingModel(memberships_with(probabilities, change), regressors, np.ones(40), y)
    assert model.posterior == pytest.approx(best / best.sum(axis=1, keepdims=True), abs=1e-4)


@settings(max_examples=40, derandomize=True, deadline=None)
@given(
    st.lists(
        st.tuples(st.integers(0, 5), st.booleans(), st.integers(1, 7)), min_size=1, max_size=12
    )
)
def test_risk_sets_are_efrons_matrix(rows):
    times, events, lengths = (np.array(each) for each in zip((3, True, 2), *rows, strict=True))
    sets = RiskSets(times, events, times - lengths)
    matrix = 1.0 * ((times[:, None] >= sets.times) & ((times - lengths)[:, None] < sets.times))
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
    assert wide.value == pytest.approx(narrow.value, rel=0.01)
    assert 1.0 < wide.error / narrow.error < 1.6
    plan = OutcomePlan(membership=("age",))
    wide, narrow = (
        next(iter(MembershipOdds(each, plan).odds().effects.values()))[1] for each in estimated
    )
    assert wide.value == pytest.approx(narrow.value, rel=0.01)
    assert wide.error > narrow.error


def test_the_refits_vary_as_fits_to_new_samples_do(estimated):
    shares = [each.shares[1] for each in estimated[0].refits.resampled]
    samples = (overlapping(400, seed)[["x"]] for seed in range(2, 32))
    fresh = [
        FMCMSN(2, family="normal", covariance_type="tied", n_init=1).fit(each).weights_.min()
        for each in samples
    ]
    assert 0.6 < np.std(shares) / np.std(fresh) < 1.7


def test_a_yes_or_no_gets_the_same_shares_as_an_outcome_and_as_a_description(estimated):
    clustering = estimated[0]
    result = OutcomeResult(clustering, Outcome("ill"), OutcomePlan())
    described = Proportions(result.data, result.y.values.astype(int), corrected=True)
    for place, level in enumerate(result.levels().values()):
        assert described.estimate(place, 1)[:3] == pytest.approx(level[:3], abs=1e-6)


def test_a_large_cohort_is_refitted_on_part_of_its_rows(estimated, monkeypatch):
    whole = estimated[0]
    monkeypatch.setattr("fmcmsn.analysis.uncertainty.MOST_REFITTED_ROWS", 200)
    part = Clustering(whole.model, whole.cohort)
    errors = [
        OutcomeResult(each, DEATH, PLAN).regression().clusters[1].error for each in (whole, part)
    ]
    assert part.refits.fraction == 0.5
    assert errors[1] == pytest.approx(errors[0], rel=0.15)


def test_the_interval_of_one_clusters_mean_allows_for_the_clusters(estimated):
    y = (
        estimated[0].cohort.table.data["x"].to_numpy()
        + np.random.default_rng(0).normal(size=400) / 4
    )
    wide, narrow = (Means(all_rows(each), y, corrected=True).estimate(1) for each in estimated)
    assert wide.value == pytest.approx(narrow.value, abs=0.02)
    assert wide.high - wide.low > 1.3 * (narrow.high - narrow.low)


def test_failed_refits_are_not_reported_as_allowed_for(estimated, monkeypatch):
    monkeypatch.setattr(Refitter, "fit_nearby", lambda _, X, weights: [None] * len(weights))
    failed = all_rows(Clustering(estimated[0].model, estimated[0].cohort))
    assert [each.code for each in inference_cautions(failed)] == ["refits failed"]
    assert "take the clusters as known" in correction_note(failed)
    assert "bootstrap" not in correction_methods(failed.clustering, "it")


@pytest.fixture(scope="module")
def thresholds():
    """Eight items in two overlapping classes, and outcomes that jump at a total of seven."""
    rng, n = np.random.default_rng(0), 6_000
    second = rng.random(n) < 0.4
    items = 1 * (1.7 * (second[:, None] - 0.5) + rng.logistic(size=(n, 8)) > 0)
    risk = 2.0 * (items.sum(axis=1) >= 7)
    lasted, names = rng.exponential(1 / np.exp(risk)), [f"q{j}" for j in range(8)]
    frame = pd.DataFrame(items, columns=names).assign(
        group=1 * second,
        score=(risk + rng.normal(size=n)).round(3),
        ill=1 * (rng.random(n) < expit(risk - 1)),
        died=1 * (lasted < 1),
        months=np.ceil(50 * np.minimum(lasted, 1)),
    )
    cohort = prepare(as_table(frame), Choices(names, types=dict.fromkeys(names, "nominal")))
    model = analyse(cohort, FitSettings((2,), n_init=1), n_jobs=1).model
    return Clustering(model, cohort, was_fitted=False), known_groups(frame)


@pytest.mark.filterwarnings("ignore::fmcmsn.CautionWarning")
@pytest.mark.parametrize("name", ["died", "ill", "score", "described", "membership"])
def test_a_threshold_in_the_total_is_not_taken_for_the_clusters(thresholds, name, monkeypatch):
    def effect(clustering):
        if name == "described":
            values = clustering.cohort.table.data["score"].to_numpy()
            return Means(all_rows(clustering), values, corrected=True).difference(1, 0).value
        if name == "membership":
            odds = MembershipOdds(clustering, OutcomePlan(membership=("score",))).odds()
            return np.log(next(iter(odds.effects.values()))[1].value)
        result = OutcomeResult(
            clustering, DEATH if name == "died" else Outcome(name), OutcomePlan()
        )
        return result.regression().coefficients[0]

    bent, true = map(effect, thresholds)
    monkeypatch.setattr("fmcmsn.analysis.correction.bends.MOST_BENDS", 0)
    assert abs(bent / true - 1) < 0.25 < abs(effect(thresholds[0]) / true - 1)


def test_a_step_is_found_despite_gaps_and_none_in_a_line_with_rare_events_or_uneven_spread():
    rng, n = np.random.default_rng(0), 2_000
    x, even, everyone = rng.normal(size=n), np.full((n, 2), 0.5), np.ones(n, dtype=bool)
    columns = np.where(np.arange(n)[:, None] < 200, [-0.5, 0.5], x[:, None])[..., None]
    regressors = np.dstack([np.ones((n, 2)), columns])
    bends = Bends(columns, even)
    model = LinearWorkingModel(memberships_with(even, even), regressors, np.ones(n))

    def needed(values):
        return bends.needed(everyone, even, regressors, np.ones(n), model.misfit(values))

    [step] = needed(2 * (x > 1) + rng.normal(size=n))
    assert np.mean(step[200:, 0] == (x[200:] > 1)) > 0.97
    assert step[:200] == pytest.approx(step[200:].mean())
    for _ in range(10):
        assert not needed(1.0 * (rng.random(n) < 0.01))
        assert not needed(model.expected[:, 1] + rng.normal(size=n) * np.exp(x))


def test_profiles_get_no_correction(estimated):
    profiles = Clustering(estimated[0].model, estimated[0].cohort, defined_by_labels=True)
    result = OutcomeResult(profiles, DEATH, PLAN)
    plain = OutcomeResult(estimated[0], DEATH, PLAN).regression(corrected=False)
    assert (result.is_corrected, profiles.refits) == (False, None)
    assert result.regression().clusters == plain.clusters


def test_clusters_that_are_a_line_in_their_variable_are_left_uncorrected():
    compared = all_rows(known_clusters(overlapping(500, distance=0.4), [0, 0.4]))
    assert [each.code for each in inference_cautions(compared)] == ["not corrected"]


def test_a_missing_clustering_value_does_not_hide_its_part_in_the_risk():
    frame, rng = overlapping(20_000, graded=1.0, distance=1.6), np.random.default_rng(2)
    frame["y"] = 2 * frame["second"] + rng.normal(size=len(frame))
    frame["x"] = frame["x"].mask(rng.random(len(frame)) < 0.6)
    model = FMCMSN.from_parameters(
        [0.5, 0.5], [[0, 0], [1.6, 2]], [np.eye(2)] * 2, feature_names=["x", "y"]
    )
    clustering = Clustering(model, prepare(as_table(frame), Choices(("x", "y"))), was_fitted=False)
    effect = OutcomeResult(clustering, Outcome("score"), PLAN).regression().clusters[1]
    assert abs(effect.value - np.log(2)) < 2.5 * effect.error


@pytest.mark.parametrize("scale", [np.log, np.asarray])
def test_risk_may_be_a_line_on_either_scale_of_a_transformed_variable(scale):
    frame = overlapping(10_000, distance=3).assign(x=lambda f: np.exp(f["x"] / 2).round(4))
    frame["score"] = scale(frame["x"]) + np.random.default_rng(1).normal(0, 0.3, len(frame))
    cohort = prepare(as_table(frame), Choices(("x",)))
    model = FMCMSN(2, family="normal", covariance_type="tied", transforms={"x": "log"}, n_init=1)
    compared = all_rows(Clustering(model.fit(cohort.model_input), cohort, was_fitted=False))
    means = Means(compared, frame["score"].to_numpy(), corrected=True).values
    assert means == pytest.approx(
        frame.groupby("second")["score"].mean().to_numpy(), rel=0.02, abs=0.03
    )
