"""Transforms live in the estimator, which takes and gives values in the data's units."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import integrate, stats
from sklearn.base import clone

from fmcmsn import FMCMSN, recommend_model
from fmcmsn.model.storage import model_from_dict, model_to_dict
from fmcmsn.model.transform_options import candidate_transforms, named_transform
from tests.model.reference import with_holes

RNG = np.random.default_rng(0)
Z = RNG.normal(size=(500, 3)) * 0.8 + RNG.normal(size=(500, 1)) * 0.6
X = pd.DataFrame({"ahi": np.exp(2 + 0.8 * Z[:, 0]), "waso": (6 + Z[:, 1]) ** 2, "age": Z[:, 2]})
GAPS = pd.DataFrame(with_holes(X.to_numpy(), 0.15, RNG), columns=X.columns)
GIVEN = {"ahi": "log", "waso": 0.5}


def by_hand(frame):
    return frame.assign(ahi=np.log(frame.ahi), waso=np.sqrt(frame.waso))


@pytest.fixture(scope="module")
def model():
    return FMCMSN(2, family="normal", n_init=4, transforms=GIVEN).fit(GAPS)


@pytest.fixture(scope="module")
def normal():
    return FMCMSN(family="normal", transforms=GIVEN).fit(X)


def test_it_is_the_fit_to_transformed_values_with_their_jacobian(model):
    plain = FMCMSN(2, family="normal", n_init=4).fit(by_hand(GAPS))
    log_jacobian = -np.log(GAPS.ahi).fillna(0) - np.log(2 * np.sqrt(GAPS.waso)).fillna(0)
    assert model.transforms_ == GIVEN
    assert_allclose(model.locations_, plain.locations_, atol=1e-6)
    assert_allclose(model.predict_proba(GAPS), plain.predict_proba(by_hand(GAPS)), atol=1e-6)
    expected = plain.score_samples(by_hand(GAPS)) + log_jacobian
    assert_allclose(model.score_samples(GAPS), expected, atol=1e-6)
    assert model.log_likelihood_ == pytest.approx(expected.sum())
    assert model.aic(GAPS) == pytest.approx(2 * model.n_parameters_ - 2 * expected.sum())


def test_the_default_is_the_papers_model():
    assert FMCMSN().fit(X).transforms_ == {}
    assert recommend_model(X, 1, transforms=None).best.transforms_ == {}


def test_moments_are_those_of_the_log_normal(normal):
    (mu, root, _), scale = normal.locations_[0], normal.scales_[0]
    law = stats.lognorm(np.sqrt(scale[0, 0]), scale=np.exp(mu))
    assert_allclose(normal.cluster_means_[0, :2], [law.mean(), root**2 + scale[1, 1]], rtol=1e-3)
    covariances = normal.cluster_covariances_[0, 0, [0, 2]]
    assert_allclose(covariances, [law.var(), scale[0, 2] * law.mean()], rtol=5e-3)


def test_imputed_values_are_expectations_in_the_datas_units(normal):
    row = pd.DataFrame({"ahi": [np.nan], "waso": [50.0], "age": [np.nan]})
    filled, sd = normal.impute(row, return_std=True)
    pair = normal.marginal([0, 1])
    grid = np.geomspace(0.05, 900, 4000)
    density = np.exp(pair.score_samples(pd.DataFrame({"ahi": grid, "waso": 50.0})))
    mass, first, second = (integrate.trapezoid(density * grid**k, grid) for k in range(3))
    assert filled.ahi[0] == pytest.approx(first / mass, rel=1e-3)
    assert sd.ahi[0] == pytest.approx(np.sqrt(second / mass - (first / mass) ** 2), rel=1e-2)
    assert (filled.waso[0], sd.waso[0]) == (50, 0)


def test_samples_follow_the_data(model):
    rows = pd.DataFrame(model.sample(5000)[0], columns=X.columns)
    assert (rows.ahi > 0).all()
    assert all(stats.ks_2samp(rows[name], X[name]).statistic < 0.06 for name in X)


def test_values_outside_the_domain_are_scored_and_flagged():
    fitted = FMCMSN(transforms=GIVEN).fit(X)
    new = pd.DataFrame({"ahi": [7, -40, 0], "waso": [36, 36, -30.0], "age": 0.0})
    assert np.isfinite(fitted.score_samples(new)).all()
    assert list(fitted.flag_outliers(new)) == [False, True, True]


def test_a_logarithm_does_not_hide_an_entry_error():
    planted = X.copy()
    planted.loc[:2, "ahi"] = X.ahi.max() + 3 * X.ahi.std()
    flagged = recommend_model(planted, 1).best.flag_outliers(planted)
    assert flagged[:3].all()
    assert flagged.mean() < 0.03


def test_entry_errors_do_not_get_a_normal_variable_transformed():
    values = np.random.default_rng(1).normal(120, 15, size=(500, 2))
    values[:5, 0] *= 10
    assert FMCMSN(transforms="auto").fit(values).transforms_ == {}


def test_auto_straightens_what_needs_it_and_its_choice_can_be_given_back():
    frame = X.assign(efficiency=100 - np.exp(1.8 + 0.6 * RNG.normal(size=500)))[
        ["ahi", "age", "efficiency"]
    ]
    chosen = FMCMSN(family="contaminated-normal", transforms="auto").fit(frame)
    assert chosen.transforms_ == {"ahi": "log", "efficiency": {"power": 0, "ceiling": 100}}
    again = clone(chosen).set_params(transforms=chosen.transforms_).fit(frame)
    assert again.log_likelihood_ == pytest.approx(chosen.log_likelihood_, abs=0.01)


def test_the_recommendation_can_be_overruled_variable_by_variable():
    best = recommend_model(X, 1, transforms={"ahi": "auto", "age": "shifted-log"}).best
    assert set(best.transforms_) == {"ahi", "age"}


def test_zeros_and_heaps_have_a_place():
    frame = X.assign(ahi=np.where(X.ahi < 4, 0, X.ahi.round()))
    for types in (None, {"ahi": "two-part"}):
        fitted = FMCMSN(family="normal", transforms={"ahi": "log"}, variable_types=types).fit(frame)
        assert np.isfinite(fitted.score_samples(frame)).all()
        pd.testing.assert_frame_equal(fitted.impute(frame), frame)


def test_a_stored_model_gives_the_same_numbers(model):
    stored = json.loads(json.dumps(model_to_dict(model)))
    for copy in (model_from_dict(stored), pickle.loads(pickle.dumps(model))):
        assert copy.transforms_ == GIVEN
        assert_array_equal(copy.score_samples(GAPS), model.score_samples(GAPS))
    stored["transforms"][0]["lowest"] = -1
    with pytest.raises(ValueError, match="damaged"):
        model_from_dict(stored)


@pytest.mark.parametrize(
    ("transforms", "reason"),
    [
        ({"age": "log"}, "negative values"),
        ({"bmi": "log"}, "not a column"),
        ({"ahi": "square"}, "must be one of"),
        ({"ahi": {"floor": 50}}, "outside the bounds"),
        ({"ahi": {"power": 0.5}}, "floor or a ceiling"),
        ("log", "map columns"),
    ],
)
def test_a_wrong_transform_names_its_cause(transforms, reason):
    with pytest.raises(ValueError, match=reason):
        FMCMSN(transforms=transforms).fit(X)


@settings(derandomize=True, deadline=None, database=None, max_examples=25)
@given(seed=st.integers(0, 10**6), shift=st.sampled_from([0, -50, 90]), decimals=st.integers(0, 3))
def test_every_transform_rises_has_its_slope_and_can_be_undone(seed, shift, decimals):
    values = (np.random.default_rng(seed).gamma(2, 3, 150) + shift).round(decimals)
    powers = [named_transform(each, values - values.min() + 1, "x") for each in (-1, 2)]
    for transform in [*candidate_transforms(values), *powers]:
        x = np.linspace(transform.lowest, transform.highest, 30)[1:-1]
        step = 1e-7 * np.ptp(x)
        slopes = (transform.forward(x + step) - transform.forward(x - step)) / (2 * step)
        assert_allclose(np.log(slopes), transform.log_slope(x), atol=1e-4)
        assert_allclose(transform.inverse(transform.forward(x)), x, rtol=1e-7, atol=1e-7)
        assert (np.diff(transform.forward(np.linspace(-1e3, 1e3, 500))) > 0).all()
