"""Densities, posteriors and imputations. The files in densities/ come from R's sn 2.1.0."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import integrate, stats

from fmcmsn import FMCMSN
from fmcmsn.model.specification import FAMILIES
from tests.model.reference import by_quadrature, draw, random_model


@pytest.fixture(params=["p2", "p4"])
def r_values(request):
    path = Path(__file__).parent / "densities" / f"density_{request.param}.json"
    return json.loads(path.read_text(encoding="utf-8"))


def r_model(r_values, *tails):
    stored = r_values["params"]
    core = [stored[name] for name in ("pi", "mu", "Sigma", "lambda")]
    model = FMCMSN.from_parameters(*core, **{name: stored[name] for name in tails})
    return model, np.array(r_values["x"], dtype=float)


@pytest.mark.parametrize(
    ("key", "tails"), [("logpdf_sn", []), ("logpdf_cmsn", ["alpha", "beta"]), ("logpdf_st", ["nu"])]
)
def test_cluster_densities_equal_rs(r_values, key, tails):
    model, X = r_model(r_values, *tails)
    assert_allclose(model.component_log_density(X), r_values[key], rtol=1e-9)


def test_mixture_density_and_posteriors_equal_rs(r_values):
    model, X = r_model(r_values, "alpha", "beta")
    assert_allclose(model.score_samples(X), r_values["logpdf_fmcmsn"], rtol=1e-9)
    assert_allclose(model.predict_proba(X), r_values["z"], rtol=1e-9, atol=1e-300)
    log_v = np.array(r_values["log_v"])[np.arange(len(X)), model.predict(X)]
    assert_allclose(model.outlier_proba(X), -np.expm1(log_v), rtol=1e-9)
    assert_array_equal(model.flag_outliers(X), log_v < np.log(0.5))


def test_the_papers_parameters_come_back(r_values):
    model, _ = r_model(r_values)
    assert_allclose(model.mixture_.continuous.shifts, r_values["params"]["Delta"], rtol=1e-10)
    assert_allclose(model.skewness_, r_values["params"]["lambda"], atol=1e-10)
    assert_allclose(model.scales_, r_values["params"]["Sigma"], atol=1e-12)


@pytest.mark.parametrize("nu", [2.5, 30, 1e6])
def test_t_density_equals_scipys(nu):
    X, _, shape = draw(G=1, missing=0, family="normal")
    model = FMCMSN.from_parameters([1], shape.locations_, shape.scales_, nu=[nu])
    expected = stats.multivariate_t(shape.locations_[0], shape.scales_[0], nu).logpdf(X)
    assert_allclose(model.score_samples(X), expected, rtol=1e-8)


def test_skew_t_keeps_its_digits_where_students_cdf_underflows():
    nu, x = 2000.0, -30.0
    model = FMCMSN.from_parameters([1], [[0]], [[[1]]], [[4]], nu=[nu])
    student, t = stats.t(nu + 1), 4 * x * np.sqrt((nu + 1) / (nu + x**2))
    ratio = integrate.quad(lambda s: np.exp(student.logpdf(s) - student.logpdf(t)), t - 5, t)[0]
    expected = np.log(2 * ratio) + stats.t.logpdf(x, nu) + student.logpdf(t)
    assert student.cdf(t) == 0
    assert_allclose(model.score_samples([[x]]), expected, rtol=1e-10)


@pytest.mark.parametrize("family", FAMILIES)
def test_imputations_and_their_spread_equal_quadrature(family):
    X, _, model = draw(n=5, missing=0.6, family=family)
    imputed, spread = model.impute(X, return_std=True)
    for x, found, found_spread in zip(X, imputed, spread, strict=True):
        densities, _, moments = zip(
            *(by_quadrature(model.mixture_, g, x) for g in range(2)), strict=True
        )
        z = model.weights_ * densities / (model.weights_ @ densities)
        offsets = np.array([moment[0, 2:] for moment in moments])
        variances = np.array([np.diag(moment)[2:] for moment in moments]) - offsets**2
        means = model.locations_ + offsets
        assert_allclose(found, z @ means, rtol=1e-6)
        assert_allclose(found_spread**2, z @ (variances + (means - z @ means) ** 2), atol=1e-6)
    assert_array_equal(imputed[~np.isnan(X)], X[~np.isnan(X)])


@pytest.mark.parametrize("family", FAMILIES)
def test_a_row_with_nothing_observed_gets_the_prior(family):
    X, _, model = draw(n=30, family=family)
    empty = np.full((1, 3), np.nan)
    assert_allclose(model.predict_proba(empty)[0], model.weights_)
    assert (model.score_samples(empty), model.outlier_proba(empty)) == (0, 0)
    assert model.bic(np.vstack([X, empty])) == model.bic(X)
    mean = model.weights_ @ model.cluster_means_
    within = np.diagonal(model.cluster_covariances_, axis1=1, axis2=2)
    variance = model.weights_ @ (within + (model.cluster_means_ - mean) ** 2)
    assert_allclose(np.vstack(model.impute(empty, return_std=True)), [mean, np.sqrt(variance)])


@pytest.mark.parametrize("family", FAMILIES)
def test_samples_have_the_implied_moments(family):
    model = random_model(np.random.default_rng(4), family)
    X, labels = model.sample(300_000)
    assert_allclose(np.bincount(labels) / len(X), model.weights_, atol=0.005)
    for g in range(2):
        assert_allclose(X[labels == g].mean(axis=0), model.cluster_means_[g], atol=0.02)
        assert_allclose(
            np.cov(X[labels == g].T), model.cluster_covariances_[g], atol=0.1, rtol=0.02
        )


def test_moments_that_do_not_exist_are_nan():
    model = FMCMSN.from_parameters([0.5, 0.5], [[0], [1]], [[[1]], [[1]]], nu=[0.8, 1.5])
    assert_array_equal(model.cluster_means_, [[np.nan], [1]])
    assert np.isnan(model.cluster_covariances_).all()


@settings(derandomize=True, deadline=None, database=None, max_examples=30)
@given(
    seed=st.integers(0, 10**6),
    family=st.sampled_from(list(FAMILIES)),
    columns=st.lists(st.integers(0, 3), min_size=1, unique=True),
)
def test_a_marginal_model_is_the_model_with_the_rest_missing(seed, family, columns):
    X, _, model = draw(seed, n=20, family=family, p=4)
    hidden = np.where(np.isin(np.arange(4), columns), X, np.nan)
    marginal = model.marginal(columns)
    assert_allclose(marginal.score_samples(X[:, columns]), model.score_samples(hidden), atol=1e-10)
    assert_allclose(marginal.outlier_proba(X[:, columns]), model.outlier_proba(hidden), atol=1e-10)


def test_t_flags_by_the_mahalanobis_rule_on_the_observed_coordinates():
    X, _, model = draw(n=300, missing=0.3, family="t")
    expected = []
    for x, z in zip(X, model.predict_proba(X), strict=True):
        seen = ~np.isnan(x)
        residuals = (x - model.locations_)[:, seen]
        scales = model.scales_[:, seen][:, :, seen]
        distances = [
            r @ np.linalg.solve(scale, r) for r, scale in zip(residuals, scales, strict=True)
        ]
        expected.append(z @ distances > stats.chi2.ppf(0.95, seen.sum()))
    assert 10 < sum(expected) < 100
    assert_array_equal(model.flag_outliers(X), expected)


@pytest.mark.parametrize("family", FAMILIES)
def test_only_the_families_that_say_so_flag(family):
    model = random_model(np.random.default_rng(0), family)
    assert model.family == family
    assert model.flag_outliers([[40, -40, 40]])[0] == FAMILIES[family].flags_outliers


def test_a_data_frame_is_imputed_as_a_data_frame():
    X, _, model = draw(n=6, missing=0.5)
    frame = pd.DataFrame(X, index=list("uvwxyz")).astype("Float64")
    expected = pd.DataFrame(model.impute(X), index=frame.index)
    pd.testing.assert_frame_equal(model.impute(frame), expected)


def test_criteria_follow_their_definitions():
    X, _, model = draw(n=50)
    deviance, k = -2 * model.score_samples(X).sum(), model.n_parameters_
    doubt = -2 * np.log(model.predict_proba(X).max(axis=1)).sum()
    expected = deviance + np.array([2 * k, k * np.log(50), k * np.log(50) + doubt])
    assert_allclose([model.aic(X), model.bic(X), model.icl(X)], expected)
