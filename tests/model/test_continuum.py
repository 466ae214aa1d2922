import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.polynomial.hermite_e import hermegauss
from scipy.optimize import approx_fprime
from scipy.special import exprel, ndtr
from sklearn.decomposition import FactorAnalysis

from fmcmsn.model.continuum.estimation import first_guess
from fmcmsn.model.continuum.factors import choose_factors, fit_factors
from fmcmsn.model.continuum.indicators import Indicators
from fmcmsn.model.continuum.likelihood import RowBatch
from fmcmsn.model.observations import Observations


def observed(sizes, d, n=600, loading=0.75, missing=0.0, skew=0.0, item_type="ordinal", seed=0):
    """A variable for each size: 0 for a measurement, or else its number of categories."""
    rng = np.random.default_rng(seed)
    z = rng.normal(size=(n, max(d, 1))) * (d > 0)
    z = z * exprel(skew * z)
    X = loading * z[:, np.arange(len(sizes)) % max(d, 1)]
    X += np.sqrt(1 - loading**2) * rng.normal(size=X.shape)
    for j, size in enumerate(sizes):
        if size:
            X[:, j] = np.digitize(X[:, j], np.linspace(-1, 1.4, size + 1)[1:-1])
        else:
            X[:, j] = 50 + (j + 2) * X[:, j]
    X[rng.random(X.shape) < missing] = np.nan
    return Observations.for_fitting(X, {j: item_type for j, size in enumerate(sizes) if size})


def with_rows(observations, values, answers):
    rows = observations.take(np.zeros(len(answers), dtype=int))
    rows.values[:], rows.answers[:] = values, answers
    return rows


@pytest.mark.parametrize(("d", "loading"), [(2, 0.9), (3, 0.8), (4, 0.7)])
def test_density_and_scores_of_items_equal_gauss_hermite_quadrature(d, loading):
    rows = observed([2, 4, 3] * d, d, loading=loading, missing=0.1)
    model, rows = fit_factors(rows, d), rows.take(np.arange(60))
    points, weights = hermegauss({2: 50, 3: 22, 4: 12}[d])
    z = np.array(list(itertools.product(points, repeat=d)))
    joint = np.prod(list(itertools.product(weights / weights.sum(), repeat=d)), axis=1)
    parameters = model.parameters
    for j, size in enumerate(model.indicators.sizes):
        thresholds = parameters.gaps[j, : size - 1].cumsum() * parameters.spreads[j]
        below = ndtr(np.r_[-np.inf, thresholds, np.inf][:, None] - z @ parameters.slopes[j])
        joint = joint * np.vstack([np.diff(below, axis=0), np.ones(len(z))])[rows.answers[:, j]]
    errors = model.log_density(rows) - np.log(joint.sum(axis=1))
    assert abs(errors.mean()) < 0.003
    assert np.abs(errors).max() < 0.03
    assert model.scores(rows)[0] == pytest.approx(joint @ z / joint.sum(axis=1)[:, None], abs=0.02)


@pytest.mark.parametrize("d", [0, 1, 2])
@pytest.mark.parametrize("item_type", ["ordinal", "nominal"])
def test_the_density_of_mixed_rows_sums_to_one_in_the_data_s_units(d, item_type):
    rows = observed([0, 3, 2, 4], 2, item_type=item_type)
    grid = 50 + np.sinh(np.linspace(-9, 9, 181))
    cells = np.array(list(itertools.product(grid, range(3), range(2), range(4))))
    density = np.exp(fit_factors(rows, d).log_density(with_rows(rows, cells[:, :1], cells[:, 1:])))
    mass = density @ np.repeat(np.gradient(grid), 24)
    assert mass == pytest.approx(1, abs=0.005)


def test_the_gradient_is_that_of_the_log_density():
    rows = observed([0, 0, 2, 4, 3], 2, n=80, missing=0.2)
    indicators = Indicators.learn(rows)
    responses = indicators.responses(rows)
    start = first_guess(responses, indicators.sizes, 2)
    batch = RowBatch(responses, indicators.sizes, np.float64)
    numerical = approx_fprime(
        start.vector, lambda v: batch.posterior(start.with_vector(v), 1e-9).log_density.sum(), 1e-6
    )
    gradients = batch.posterior_and_gradients(start, 1e-9)[1]
    assert gradients.sum(axis=1) == pytest.approx(numerical, abs=0.01)


def test_measurements_give_the_covariance_of_ordinary_factor_analysis():
    rows = observed([0] * 8, 2, n=2000)
    loadings = fit_factors(rows, 2).parameters.loadings
    standard = (rows.values - rows.values.mean(axis=0)) / rows.values.std(axis=0)
    reference = FactorAnalysis(2, tol=1e-5, svd_method="lapack").fit(standard).components_
    assert loadings @ loadings.T == pytest.approx(reference.T @ reference, abs=0.01)


@pytest.mark.parametrize("d", range(4))
def test_the_number_of_dimensions_is_found(d):
    assert choose_factors(observed([0, 2, 4, 0, 3] * 2, d, missing=0.1)).n_dimensions == d


def test_wild_measurements_neither_lead_the_fit_nor_sink_the_density():
    rows = observed([0, 0, 0, 0, 3, 3], 1)
    clean, spoiled = fit_factors(rows, 1), rows.take(np.arange(len(rows)))
    spoiled.values[:12, :2] *= 100
    model = fit_factors(spoiled, 1)
    assert np.abs(model.parameters.loadings) == pytest.approx(
        np.abs(clean.parameters.loadings), abs=0.02
    )
    assert np.abs(model.scores(spoiled)[0]).max() < 4
    assert clean.log_density(spoiled).min() > -80


def test_weights_count_as_repeated_rows():
    rows = observed([0, 0, 3, 2, 4], 1, n=300)
    rows.weights[:100] = 3
    weighted, repeated = fit_factors(rows, 1), fit_factors(rows.written_out(), 1)
    assert weighted.log_density(rows) == pytest.approx(repeated.log_density(rows), abs=0.01)


@pytest.mark.filterwarnings("error")
def test_near_copies_are_one_dimension():
    model = choose_factors(observed([0] * 4, 1, n=300, loading=0.9995))
    assert np.abs(model.parameters.loadings) == pytest.approx(np.ones((4, 1)), abs=0.01)


def test_a_skewed_trait_is_followed():
    rows = observed([4] * 8, 1, n=6000, skew=0.4)
    model = fit_factors(rows.take(np.arange(3000)), 1)
    held_out = rows.take(np.arange(3000, 6000))
    normal = type(model)(model.indicators, model.parameters, model.tail_shares, 0)
    assert model.log_density(held_out).mean() > normal.log_density(held_out).mean() + 0.01


@settings(max_examples=25, deadline=None, derandomize=True)
@given(
    sizes=st.lists(st.sampled_from([0, 2, 3, 5]), min_size=1, max_size=6),
    d=st.integers(0, 4),
    loading=st.sampled_from([0.1, 0.7, 0.995]),
    item_type=st.sampled_from(["ordinal", "nominal"]),
)
def test_any_small_table_gives_finite_results(sizes, d, loading, item_type):
    rows = observed(sizes, 1, n=70, loading=loading, missing=0.2, item_type=item_type)
    model = fit_factors(rows.take(np.arange(25)), d, fit_factors(rows, max(d - 1, 0)))
    means, covariances = model.scores(rows)
    assert np.isfinite(model.log_density(rows)).all()
    assert np.isfinite(means).all()
    assert (np.linalg.eigvalsh(covariances) <= 1 + 1e-9).all()
    empty = with_rows(rows, np.nan, np.full((1, rows.answers.shape[1]), -1))
    assert model.log_density(empty) == pytest.approx(0, abs=1e-3)
