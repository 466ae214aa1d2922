"""FMCMSN as a scikit-learn estimator."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.exceptions import ConvergenceWarning, NotFittedError
from sklearn.metrics import adjusted_rand_score
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks
from threadpoolctl import threadpool_info

from fmcmsn import FMCMSN
from fmcmsn.model.search import em as em_module
from tests.model.reference import draw


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@parametrize_with_checks([FMCMSN(), FMCMSN(family="skew-t", covariance_type="diag", n_init=2)])
def test_scikit_learns_checks(estimator, check):
    if "sample_weight_equivalence" in repr(check):  # its 30 variables outnumber its rows
        estimator = FMCMSN(covariance_type="diag", family="normal", tol=0)
    check(estimator)


def test_it_works_in_a_pipeline_and_a_grid_search():
    X, labels, _ = draw(n=300, gap=8)
    pipeline = make_pipeline(StandardScaler(), FMCMSN(n_init=4))
    search = GridSearchCV(pipeline, {"fmcmsn__n_components": [1, 2]}, cv=2).fit(X)
    assert adjusted_rand_score(labels, search.predict(X)) > 0.9


def test_a_fit_reports_itself_truthfully():
    X = draw(n=300, G=3, gap=5)[0]
    X[7] = np.nan
    before = X.copy()
    model = FMCMSN(3, n_init=8).fit(X)
    assert_array_equal(X, before)
    assert (model.status_, model.reason_, model.converged_) == ("ok", "", True)
    assert model.log_likelihood_ == pytest.approx(model.score_samples(X).sum())
    assert (np.diff(np.bincount(np.delete(model.predict(X), 7))) <= 0).all()
    assert 1 <= model.n_starts_at_best_ <= model.n_starts_ == 8
    assert model.nu_ is None
    assert_array_equal(pickle.loads(pickle.dumps(model)).predict_proba(X), model.predict_proba(X))


def test_attributes_are_the_papers_parameters_in_the_datas_units():
    X = draw()[0] * [1, 60, 1e-3] + [0, 500, 0]
    model = FMCMSN(2, n_init=4).fit(X)
    core = model.weights_, model.locations_, model.scales_, model.skewness_
    rebuilt = FMCMSN.from_parameters(*core, model.alpha_, model.beta_)
    assert_allclose(rebuilt.score_samples(X), model.score_samples(X), rtol=1e-8)


def test_one_seed_gives_one_result_whatever_n_jobs(monkeypatch):
    X = draw(n=150)[0]
    alone = FMCMSN(3, n_init=8, random_state=5).fit(X)
    monkeypatch.setattr(em_module, "_SLICE_WORK", 1e7)  # makes this small fit worth sharing out
    shared = FMCMSN(3, n_init=8, random_state=5, n_jobs=3).fit(X)
    assert_array_equal(shared.scales_, alone.scales_)
    assert shared.n_starts_at_best_ == alone.n_starts_at_best_


def test_fits_in_several_threads_agree_and_leave_blas_as_it_was():
    X, before = draw()[0], [pool["num_threads"] for pool in threadpool_info()]
    with ThreadPoolExecutor(4) as pool:
        found = set(pool.map(lambda _: FMCMSN(3, n_init=4).fit(X).log_likelihood_, range(8)))
    assert len(found) == 1
    assert [pool["num_threads"] for pool in threadpool_info()] == before


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@settings(derandomize=True, deadline=None, database=None, max_examples=15)
@given(seed=st.integers(0, 100), factor=st.floats(1e-6, 1e6), offset=st.floats(-300, 300))
def test_a_change_of_units_changes_no_label(seed, factor, offset):
    X = draw(seed, n=120, gap=1)[0]
    X[:, 1] = np.round(2 * X[:, 1]) / 2
    other = (X + np.array([offset, 0, 0])) * [factor, 60, 1]
    first, second = FMCMSN(4, n_init=6).fit(X), FMCMSN(4, n_init=6).fit(other)
    assert_array_equal(first.predict(X), second.predict(other))
    assert_array_equal(first.flag_outliers(X), second.flag_outliers(other))
    jacobian = (~np.isnan(X)).sum(axis=0) @ np.log([factor, 60, 1])
    assert second.log_likelihood_ == pytest.approx(first.log_likelihood_ - jacobian, abs=1e-6)


def test_column_names_are_remembered_and_checked():
    frame = pd.DataFrame(draw()[0], columns=["sleep", "bmi", "pulse"])
    model = FMCMSN(n_init=1).fit(frame)
    assert list(model.marginal([2, 0]).feature_names_in_) == ["pulse", "sleep"]
    with pytest.raises(ValueError, match="same order"):
        model.predict(frame[["bmi", "sleep", "pulse"]])
    assert not hasattr(model.fit(frame.to_numpy()), "feature_names_in_")


def test_given_starts_are_used_and_bound_the_fit_from_below():
    X, labels, truth = draw(n=400, G=6, gap=9, family="normal")
    guided = FMCMSN(6, family="normal", n_init=1).fit(X, starts=[truth])
    assert adjusted_rand_score(labels, guided.predict(X)) > 0.99
    richer = FMCMSN(6, n_init=1).fit(X, starts=[guided])
    assert richer.log_likelihood_ > guided.log_likelihood_ - 1e-3
    with pytest.raises(ValueError, match="same variables"):
        FMCMSN().fit(X[:, :2], starts=[truth])


def test_running_out_of_iterations_is_reported():
    with pytest.warns(ConvergenceWarning, match="after 3 iterations"):
        model = FMCMSN(2, max_iter=3, n_init=4).fit(draw()[0])
    assert (model.converged_, model.status_, model.n_iter_) == (False, "not converged", 3)


def test_sampling_follows_the_seed():
    model = draw()[2]
    assert_array_equal(model.sample(5)[0], model.sample(5)[0])
    assert (model.sample(5, random_state=1)[0] != model.sample(5)[0]).all()
    with pytest.raises(NotFittedError):
        FMCMSN().sample()
