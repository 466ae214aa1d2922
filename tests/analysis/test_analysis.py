import threading

import numpy as np
import pytest
from sklearn.metrics import adjusted_rand_score

from fmcmsn import analyse, prepare
from tests.cohorts import EMPTY_ROW, three_clusters


def test_the_lowest_aic_is_in_view_and_finds_the_true_clusters(analysis):
    assert analysis.candidate.aic == min(item.aic for item in analysis.selection.candidates)
    truth = three_clusters()["truth"].drop(EMPTY_ROW)
    assert adjusted_rand_score(truth, analysis.labels) > 0.97
    assert list(analysis.sizes) == sorted(analysis.sizes, reverse=True)


def test_names_say_what_sets_a_cluster_apart(analysis):
    assert analysis.names[:2] == ("Near the average", "Short sleep")
    assert set(analysis.names[2].lower().split(", ")) == {"higher bmi", "faster pulse"}


def test_choosing_another_fit_leaves_the_first_analysis_as_it_was(analysis):
    one = analysis.choose(("contaminated-skew-normal", "full", 1))
    assert one.titles == ["1 · All participants"]
    assert analysis.n_clusters == 3


def test_choosing_a_model_that_was_not_fitted_says_so(analysis):
    with pytest.raises(ValueError, match="not among the candidates"):
        analysis.choose(("normal", "full", 7))


def test_a_blank_name_keeps_the_present_one(analysis):
    assert analysis.rename([" Calm ", "", "C"]).names == ("Calm", analysis.names[1], "C")
    with pytest.raises(ValueError, match="3 names"):
        analysis.rename(["one"])


def test_flags_are_the_estimators_at_any_threshold(analysis):
    X = analysis.cohort.model_input
    for threshold in (0.02, 0.5, 0.99):
        expected = analysis.model.flag_outliers(X, threshold)
        assert np.array_equal(analysis.flag_above(threshold).outliers, expected)


def test_a_fit_outlives_a_change_of_describing_variables_only(analysis):
    table, choices = analysis.cohort.table, analysis.cohort.choices
    assert analysis.was_fitted_to(prepare(table, choices.without("age")))
    assert not analysis.was_fitted_to(prepare(table, choices.without("bmi")))
    assert not analysis.was_fitted_to(prepare(table, choices.with_missing_codes("bmi", [8])))


def test_searching_harder_keeps_the_users_names_if_the_clusters_stay(analysis):
    named = analysis.rename(["A", "B", "C"])
    harder = analyse(named.cohort, named.settings, previous=named, n_jobs=1)
    assert harder.candidate.n_starts > named.candidate.n_starts
    assert (harder.names, harder.extra_searches) == (("A", "B", "C"), 1)


def test_a_cancelled_harder_search_loses_nothing(analysis):
    cancel = threading.Event()
    cancel.set()
    assert analyse(analysis.cohort, analysis.settings, previous=analysis, cancel=cancel) is analysis
