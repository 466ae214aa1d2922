"""The recommendation finds real clusters, and finds them again."""

import threading

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from sklearn.base import clone
from sklearn.metrics import adjusted_rand_score

from fmcmsn import FMCMSN, recommend_model, select_model
from fmcmsn.model.observations import Observations
from fmcmsn.model.recommendation.canonical import canonical_order
from fmcmsn.model.recommendation.cross_validation import CrossValidation
from fmcmsn.model.search.scales import Scales
from fmcmsn.model.search.standardised import standardise
from fmcmsn.model.search.task import Effort
from fmcmsn.model.transform_options import transform_options
from tests.model.reference import draw, with_holes

VALUES, TRUTH, _ = draw(n=180, G=3, gap=7)
X = pd.DataFrame(VALUES, columns=["a", "b", "c"])


@pytest.fixture(scope="module")
def selection():
    return recommend_model(X)


def test_clear_clusters_are_recommended_and_larger_sizes_are_skipped(selection):
    assert selection.best.n_components == 3
    assert adjusted_rand_score(TRUTH, selection.best.predict(X)) > 0.9
    assert list(selection.table.n_components) == [1, 2, 3, 4, 5]
    assert all(family.startswith("contaminated") for family in selection.table.family)


def test_the_table_has_select_models_columns_with_the_models_own_figures(selection):
    table, plain = selection.table, select_model(X, 1).table
    added = ["abic", "caic"]  # after the released columns, which keep their places
    assert list(table) == [*plain.drop(columns=added), "held_out", "stability", "overlap", *added]
    assert_allclose(table.aic, [each.model.aic(X) for each in selection.candidates])
    assert (table.held_out < table.log_likelihood).all()
    assert table.stability[0] == 1
    assert table.stability[2] > 0.95


def test_the_order_of_rows_and_columns_and_the_threads_change_nothing(selection):
    shuffled = X.sample(frac=1, random_state=1)[["c", "a", "b"]]
    again = recommend_model(shuffled, n_jobs=2)
    assert_array_equal(again.best.predict(X[["c", "a", "b"]]), selection.best.predict(X))
    assert_allclose(again.table.held_out, selection.table.held_out, rtol=1e-12)


@settings(derandomize=True, deadline=None, database=None, max_examples=25)
@given(seed=st.integers(0, 10**6), p=st.integers(3, 6), ranks=st.booleans())
def test_the_canonical_order_depends_on_the_values_alone(seed, p, ranks):
    rng = np.random.default_rng(seed)
    values = rng.normal(size=(40, p))
    values = stats.rankdata(values, axis=0) if ranks else with_holes(values.round(1), 0.1, rng)

    def ordered(table):
        rows, columns = canonical_order(standardise(Observations.for_fitting(table), True))
        return table[rows][:, columns]

    assert_array_equal(ordered(rng.permutation(rng.permutation(values), axis=1)), ordered(values))


def test_held_out_fit_equals_that_of_separate_fits_to_each_folds_other_rows():
    rng = np.random.default_rng(0)
    values = np.exp(0.5 * rng.normal(size=(600, 2)) + 3 * rng.integers(2, size=(600, 1)))
    rows = Observations.for_fitting(values)
    options = transform_options({0: "log", 1: "log"}, values, rows)
    folds = CrossValidation(Scales(rows, options), Effort(), seed=0)
    assert_array_equal(folds.held.sum(axis=0), 1)
    alone = FMCMSN(2, family="normal", n_init=2, transforms={0: "log", 1: "log"}).fit(values)
    start = folds.sample(alone.coding_.transforms).standardise(alone.mixture_)
    refits, recorded = folds.refit(alone.specification_, [start]), folds.sample(())
    held_out = overlap = 0
    for held in folds.held:
        model = clone(alone).fit(values[~held])
        wild = stats.cauchy.logpdf(values[held], recorded.centre, recorded.scale).sum(axis=1)
        held_out += np.log(
            0.999 * np.exp(model.score_samples(values[held])) + 0.001 * np.exp(wild)
        ).sum()
        overlap += stats.entropy(model.predict_proba(values[held]), axis=1).sum()
    assert_allclose([refits.held_out, refits.overlap], [held_out, overlap], atol=0.3)
    assert refits.held_out < alone.log_likelihood_ - 5


def test_one_cloud_is_one_group_with_a_most_reproducible_division():
    found = recommend_model(draw(1, n=150, G=1)[0], range(1, 4))
    assert found.best.n_components == 1
    several = found.table[(found.table.n_components > 1) & (found.table.status == "ok")]
    assert found.most_reproducible.n_components == several.n_components[several.stability.idxmax()]


def test_thirty_variables_on_two_hundred_rows_are_a_sensible_fit():
    rng = np.random.default_rng(0)
    truth = rng.integers(2, size=1200)
    rows = rng.normal(size=(1200, 30)) + 0.5 * rng.normal(size=(1200, 1))
    rows[:, :6] += 2.5 * truth[:, None]
    training = with_holes(rows[:200], 0.05, rng)
    model = recommend_model(training, [1, 2]).best
    assert model.n_components == 2
    assert adjusted_rand_score(truth[200:], model.predict(rows[200:])) > 0.9
    unpooled = FMCMSN(2, n_init=2).fit(training)
    assert model.score(rows[200:]) > unpooled.score(rows[200:]) + 4


def test_a_large_cohort_is_raced_on_a_subsample_and_fitted_to_all_rows(monkeypatch):
    monkeypatch.setattr("fmcmsn.model.recommendation.recommend._SUBSAMPLE", 100)
    selection = recommend_model(X, [2, 3])
    best = selection.best_candidate
    assert (best.n_components, selection.assessed[0].assessment.n_rows) == (3, 100)
    alone = FMCMSN(3, family=best.family, covariance_type=best.covariance_type, n_init=6).fit(X)
    assert best.log_likelihood == pytest.approx(alone.log_likelihood_, abs=3)


def test_latent_classes_leave_the_local_optimum_of_a_subsample(monkeypatch):
    monkeypatch.setattr("fmcmsn.model.recommendation.recommend._SUBSAMPLE_OF_ITEMS", 80)
    rng = np.random.default_rng(3)
    chances = rng.uniform(0.1, 0.9, (6, 8))
    answers = (rng.random((1200, 8)) < chances[rng.integers(6, size=1200)]).astype(float)
    types = dict.fromkeys(range(8), "nominal")
    (found,) = recommend_model(answers, 4, types).candidates
    alone = FMCMSN(4, variable_types=types).fit(answers)
    assert found.log_likelihood == pytest.approx(alone.log_likelihood_, abs=0.1)


def test_progress_ends_at_its_total_and_cancelling_leaves_nothing():
    calls, cancel = [], threading.Event()
    recommend_model(X, [1, 2], progress=lambda *call: calls.append(call))
    assert calls == sorted(calls)
    assert calls[-1][0] == calls[-1][1]
    stopped = recommend_model(X, cancel=cancel, progress=lambda *_: cancel.set())
    assert (stopped.cancelled, stopped.candidates) == (True, ())


@pytest.mark.parametrize(
    ("rows", "options", "reason"),
    [
        (9, {}, "at least 12 rows"),
        (20, {"n_components": 5}, "fewer clusters"),
        (50, {"n_components": []}, "n_components is empty"),
        (50, {"n_components": [0]}, "n_components must be"),
    ],
)
def test_bad_input_names_its_cause(rows, options, reason):
    with pytest.raises(ValueError, match=reason):
        recommend_model(X[:rows], **options)


@pytest.mark.parametrize("covariance_type", ["full", "pooled-5-0"])
def test_a_far_value_is_flagged_by_a_cluster_that_met_none(covariance_type):
    clean = np.random.default_rng(0).uniform(-1.7, 1.7, size=(300, 8))
    model = FMCMSN(1, family="contaminated-normal", covariance_type=covariance_type).fit(clean)
    new = np.zeros((3, 8))
    new[:, 0], new[2, 1:] = [3, 5.5, -5.5], np.nan
    assert not model.flag_outliers(clean).any()
    assert list(model.flag_outliers(new)) == [False, True, True]


def test_the_long_side_of_a_skewed_cluster_is_not_far():
    model = FMCMSN.from_parameters([1], [[0]], [[[1]]], [[10]], alpha=[1], beta=[5])
    assert list(model.flag_outliers([[4], [5], [-0.3], [-0.6]])) == [False, True, False, True]
