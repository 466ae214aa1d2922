"""The compiled code against SciPy, quadrature and the plain NumPy densities."""

import numba
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special as exact

from fmcmsn import FMCMSN, select_model
from fmcmsn.model.kernels import special
from fmcmsn.model.kernels.lanes import WIDTH, lanes
from fmcmsn.model.kernels.layout import arrange_rows
from fmcmsn.model.kernels.loop import aitken_gap
from fmcmsn.model.specification import FAMILIES
from fmcmsn.model.structures import COUNTABLE
from tests.model.reference import by_quadrature, draw, em_at, with_holes


@numba.njit
def tabulate(x, out):
    for first in range(0, x.shape[1], WIDTH):
        value, result = lanes(x, first)[0], lanes(out, first)
        result[0], result[1] = special.exp(-value), special.log(value)
        result[2], result[3] = special.log1p(value), special.normal_mills(value)
        result[4], result[5] = special.log_gamma_ratio(1.0 + value, 2.5)


def test_special_functions_equal_scipys():
    x, found = np.geomspace(1e-12, 1e8, 4000), np.empty((6, 4000))
    tabulate(x[None], found)
    assert_allclose(found[0], np.exp(-x), rtol=1e-12, atol=1e-130)
    assert_allclose(found[1:3], [np.log(x), np.log1p(x)], rtol=1e-14)
    assert_allclose(found[3], np.sqrt(np.pi / 2) * exact.erfcx(x / np.sqrt(2)), rtol=1e-12)
    y = 1 + x[x < 50]
    ratio = exact.gammaln(y + 2.5) - exact.gammaln(y) - 2.5 * np.log(y)
    assert_allclose(
        found[4:, x < 50], [ratio, exact.psi(y + 2.5) - exact.psi(y) - 2.5 / y], atol=1e-12
    )


@pytest.mark.parametrize("family", FAMILIES)
def test_e_step_moments_equal_quadrature(family):
    X, _, model = draw(n=9, missing=0.4, family=family)
    em, run = em_at(model, X)
    parameters, expected, log_likelihood = em.mixture(run), 0, 0
    for x in em.sample.values:
        densities, moments, _ = zip(
            *(by_quadrature(parameters, g, x) for g in range(2)), strict=True
        )
        joint = parameters.weights * densities
        expected += (joint / joint.sum())[:, None, None] * np.array(moments)
        log_likelihood += np.log(joint.sum())
    found = em._work.sums.moments[:5, :5, :2].transpose(2, 0, 1)
    kept = np.arange(5) != (-1 if FAMILIES[family].skewed else 1)  # symmetric families drop S
    assert_allclose(
        np.tril(found)[:, kept][..., kept], np.tril(expected)[:, kept][..., kept], atol=1e-7
    )
    assert_allclose(run.log_likelihood, log_likelihood, rtol=1e-8)


@settings(derandomize=True, deadline=None, database=None, max_examples=80)
@given(
    seed=st.integers(0, 10**6),
    family=st.sampled_from(list(FAMILIES)),
    n=st.integers(30, 450),
    p=st.integers(1, 13),
    G=st.integers(1, 10),
    missing=st.sampled_from([0, 0.05, 0.6]),
)
def test_compiled_and_plain_densities_agree_for_any_shape(seed, family, n, p, G, missing):
    X, _, model = draw(seed, n, missing, family=family, G=G, p=p, gap=0.5)
    X[:3] *= [[-30], [30], [-3]]
    em, run = em_at(model, X)
    expected = em.mixture(run).evaluate(em.sample.observations)
    assert_allclose(run.log_likelihood, expected.log_density.sum(), rtol=1e-11)
    posterior, log_density = em.evaluate(run)
    assert_allclose(log_density, expected.log_density, rtol=1e-9, atol=1e-9)
    assert_allclose(posterior.T, expected.posterior, rtol=1e-8, atol=1e-14)


@pytest.mark.parametrize("nu", [2.05, 3, 17, 300, 1e4, 1e6])
@pytest.mark.parametrize("p", [1, 12])
def test_students_cdf_is_accurate_for_every_nu(nu, p):
    X, _, shape = draw(p=p, G=1, gap=0)
    model = FMCMSN.from_parameters(
        [1], shape.locations_, shape.scales_, 5 * shape.skewness_, nu=[nu]
    )
    em, run = em_at(model, X * np.geomspace(0.01, 100, len(X))[:, None])
    expected = em.mixture(run).evaluate(em.sample.observations).log_density.sum()
    assert_allclose(run.log_likelihood, expected, rtol=1e-11)


@settings(derandomize=True, deadline=None, database=None, max_examples=40)
@given(n=st.integers(1, 700), p=st.integers(1, 20), missing=st.floats(0, 0.9))
def test_tiles_hold_every_row_once_with_its_pattern(n, p, missing):
    rng = np.random.default_rng(n)
    X = with_holes(rng.normal(size=(n, p)), missing, rng)
    rows, places = arrange_rows(X, np.ones(n), np.empty((n, 0)))
    assert_array_equal(rows.values.transpose(0, 2, 1).reshape(-1, p)[places], X)
    assert_array_equal(np.flatnonzero(rows.weights), np.sort(places))
    for first_tile, n_tiles, first_pattern, _, m in rows.batches:
        tiles = slice(first_tile, first_tile + n_tiles)
        absent = np.isnan(rows.values[tiles]).transpose(0, 2, 1).reshape(-1, p)
        listed = rows.missing[first_pattern + rows.patterns[tiles].astype(int).ravel(), :m]
        assert_array_equal(listed.ravel(), np.nonzero(absent)[1])


def test_aitkens_rule_finds_a_geometric_limit_and_waits_while_gains_grow():
    assert aitken_gap.py_func(1.0, 0.9) == pytest.approx(sum(0.9**k for k in range(1, 500)))
    assert aitken_gap.py_func(1e-9, 2e-9) == np.inf


if numba.config.BOUNDSCHECK:  # as when test_compilation.py runs this file

    @pytest.mark.parametrize(("rows", "columns"), [(5, WIDTH), (6, WIDTH + 1)])
    def test_a_step_outside_an_array_is_caught(rows, columns):
        with pytest.raises(IndexError):
            tabulate(np.ones((1, columns)), np.empty((rows, columns)))

    @pytest.mark.parametrize("covariance_type", [*COUNTABLE, "pooled-5-2"])
    def test_whole_fits_stay_in_bounds(covariance_type):
        X = draw(n=330, missing=0.3, p=5)[0]
        found = select_model(X, [1, 9], FAMILIES, covariance_type, n_init=1, max_iter=12)
        assert found.table.log_likelihood.notna().all()

    @pytest.mark.parametrize("items", [range(3), range(5)])
    def test_items_stay_in_bounds(items):
        X = draw(n=330, missing=0.3, p=5)[0].clip(-1, 3).round(0)
        X[:, len(items) :] += np.random.default_rng(0).random((330, 5 - len(items)))
        types = {j: ["nominal", "ordinal"][j % 2] for j in items}
        found = select_model(X, [1, 9], variable_types=types, n_init=1, max_iter=12)
        assert found.table.log_likelihood.notna().all()
