import runpy
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.cluster import KMeans
from sklearn.metrics import adjusted_rand_score

import fmcmsn
from fmcmsn import FMCMSN
from fmcmsn.analysis.profiles.naming import suggest_names
from fmcmsn.analysis.results import Results
from fmcmsn.export.project.archive import open_project, project_bytes
from fmcmsn.export.report.workbook import results_workbook
from fmcmsn.export.script import script_bytes
from fmcmsn.model.agreement import match_clusters
from fmcmsn.model.profiles.division import divide
from fmcmsn.survey.design import Survey
from tests.cohorts import as_table, fitted
from tests.continua import ITEM_NAMES, PLAIN_CHOICES, two_traits

pytestmark = pytest.mark.filterwarnings("ignore::fmcmsn.CautionWarning")


def cloud(n=600, seed=0):
    rng = np.random.default_rng(seed)
    X = np.repeat(rng.normal(size=(n, 2)), [4, 2], axis=1) + 0.7 * rng.normal(size=(n, 6))
    return X * [1, 10, 100, 1, 1, 1]


def divided(X, n_profiles, survey=None):
    return divide(FMCMSN(1, family="normal", n_init=1).fit(X), X, n_profiles, survey)


def explained(Z, labels):
    return 1 - ((Z - pd.DataFrame(Z).groupby(labels).transform("mean").values) ** 2).mean()


@pytest.mark.parametrize("size", [3, 4])
def test_profiles_explain_as_much_as_k_means(size):
    X = cloud()
    Z, model = (X - X.mean(axis=0)) / X.std(axis=0), divided(X, size)
    reference = KMeans(size, n_init=10, random_state=0).fit_predict(Z)
    assert explained(Z, model.predict(X)) > 0.99 * explained(Z, reference)
    assert model.explained_ == pytest.approx(explained(Z, model.predict(X)), abs=0.01)


def test_the_stability_shown_is_that_of_fresh_divisions():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(400, 6))
    model = divided(X, 4)
    refits = (
        divide(model.undivided_, X[rows], 4, n_resamples=0)
        for rows in rng.integers(400, size=(20, 400))
    )
    similarities = [match_clusters(model.predict(X), each.predict(X), 4)[1] for each in refits]
    assert model.stability_.mean() == pytest.approx(np.mean(similarities), abs=0.06)


def test_outliers_get_no_profile_of_their_own():
    X = cloud()
    spoiled = X.copy()
    spoiled[:15, 4] += 60
    labels = divided(spoiled, 3).predict(spoiled)
    assert np.bincount(labels).min() > 100
    assert adjusted_rand_score(labels[15:], divided(X, 3).predict(X)[15:]) > 0.75


def test_one_absurd_value_does_not_cost_the_profiles_their_names():
    frame = pd.DataFrame({"ahi": np.random.default_rng(0).normal(20, 4, 200).round(1)})
    frame.loc[0, "ahi"] = 9000
    analysis = fitted(frame, fmcmsn.Choices(("ahi",)), n_components=(1,), n_init=1)
    assert set(analysis.with_profiles(2).names) == {"Low AHI", "High AHI"}


def test_a_missing_value_is_predicted_from_its_correlates():
    X = cloud()
    model, gaps = divided(X, 3), X.copy()
    gaps[:, :2] = np.nan
    at_the_mean = np.where(np.isnan(gaps), X.mean(axis=0), gaps)
    kept, kept_by_means = (
        (model.predict(Y) == model.predict(X)).mean() for Y in (gaps, at_the_mean)
    )
    assert kept > max(0.8, kept_by_means)


def test_a_heap_at_zero_stays_beside_the_logarithms_of_the_rest():
    Z = cloud()
    X = np.column_stack([np.where(Z[:, 0] > -0.8, 50 * np.exp(Z[:, 0]), 0), Z[:, 3]])
    model = FMCMSN(1, variable_types={0: "two-part"}, transforms={0: "log"}, n_init=1).fit(X)
    [place] = divide(model, X, 3).coordinates_.heap_places
    assert place == pytest.approx(np.log(50) - 0.8, abs=0.05)


def test_weights_count_as_repeated_rows():
    X = cloud(300)
    times = np.where(X[:, 0] > 0.5, 4, 1)
    weighted = divided(X, 3, Survey(times / times.mean())).predict(X)
    assert adjusted_rand_score(weighted, divided(X.repeat(times, axis=0), 3).predict(X)) > 0.9
    assert adjusted_rand_score(weighted, divided(X, 3).predict(X)) < 0.8


@settings(max_examples=15, deadline=None, derandomize=True)
@given(n=st.integers(20, 120), p=st.integers(1, 3), size=st.none() | st.integers(2, 6))
def test_few_yes_no_items_give_profiles_or_a_reason(n, p, size):
    X = np.resize([0, 1, 1, 0, 1, 0, 0], (n, p))
    model = FMCMSN(1, variable_types=dict.fromkeys(range(p), "nominal"), n_init=1).fit(X)
    if size and (size > len(np.unique(X, axis=0)) or size > n // 10):
        with pytest.raises(ValueError, match="Ask for"):
            divide(model, X, size)
    elif size in (None, 2):
        sizes = np.bincount(divide(model, X, size).predict(X))
        assert sizes.all()
        assert (np.diff(sizes) <= 0).all()


def test_outliers_and_the_fit_stay_those_of_the_one_group(one_group):
    profiles = one_group.with_profiles()
    assert profiles.is_descriptive
    assert profiles.n_clusters in (3, 4, 5)
    assert profiles.selection.best.n_components == 1
    assert profiles.outliers.any()
    assert np.array_equal(profiles.outlier_probabilities, one_group.outlier_probabilities)
    assert np.array_equal(profiles.model.predict(profiles.cohort.model_input), profiles.labels)


@pytest.mark.parametrize(("n_classes", "serve"), [(2, True), (6, False)])
def test_only_a_few_steady_classes_serve_as_profiles(n_classes, serve):
    choices = fmcmsn.Choices(ITEM_NAMES, types=dict.fromkeys(ITEM_NAMES, "ordinal"))
    analysis = fitted(two_traits(), choices, n_components=(n_classes,), n_init=1)
    assert analysis.classes_describe_well == serve
    divided = analysis.with_profiles(3)
    assert (divided.nouns, divided.undivided.nouns) == ("profiles", "classes")


def test_each_view_keeps_its_names_and_checks(continuum):
    three = fmcmsn.replicate(continuum.rename("abc"), by="site", n_jobs=1)
    four = fmcmsn.validate(three.with_profiles(4), 20, 0, n_starts=1, n_jobs=1)
    assert (four.n_clusters, four.validation.replications) == (4, ())
    restored = open_project(project_bytes(four, with_data=True)).restore()
    assert np.array_equal(restored.labels, four.labels)
    assert restored.undivided.validation.bootstrap.n_resamples == 20
    back = restored.choose(restored.chosen).with_profiles(3)
    assert back.names == ("a", "b", "c")
    pd.testing.assert_frame_equal(fmcmsn.replication_table(back), fmcmsn.replication_table(three))
    assert results_workbook(Results(back, n_jobs=1))


def test_a_new_cohort_falls_in_the_saved_profiles(continuum):
    scored = fmcmsn.score(open_project(project_bytes(continuum)), as_table(two_traits().iloc[:60]))
    assert np.array_equal(scored.labels, continuum.labels[:60])
    with pytest.raises(ValueError, match="original analysis"):
        scored.with_profiles(4)


def test_the_same_cut_comes_back_in_a_like_cohort(continuum):
    like = replace(continuum.undivided.with_profiles(2), uses_dimensions=False)
    table = fmcmsn.replication_table(fmcmsn.replicate(like, as_table(two_traits(1500, 1))))
    assert list(table["came_back"]) == ["yes", "yes"]


def test_the_script_gives_the_same_profiles_and_scores(continuum, tmp_path, monkeypatch):
    analysis = continuum.with_profiles().with_dimensions(names=['It\'s "bad"', ""])
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", ["script.py"])
    two_traits().to_csv("cohort.csv", index=False)
    (tmp_path / "script.py").write_bytes(script_bytes(analysis))
    again = runpy.run_path("script.py")["analysis"]
    assert again.dimensions.names == analysis.dimensions.names
    assert (tmp_path / "reproduced.csv").read_bytes() == fmcmsn.labelled_data(analysis, "csv")


def test_a_symptom_scored_from_zero_is_named_as_more_or_less():
    cohort = fmcmsn.prepare(as_table(two_traits(300)), PLAIN_CHOICES)
    labels = (cohort.table.data["gasping"].iloc[cohort.rows] >= 2).to_numpy().astype(int)
    without, with_it = suggest_names(cohort, labels, 2)
    assert "less gasping" in without.lower()
    assert "more gasping" in with_it.lower()
