"""The stored form of a model."""

import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from fmcmsn import FMCMSN
from fmcmsn.model.specification import FAMILIES
from fmcmsn.model.storage import model_from_dict, model_to_dict
from fmcmsn.model.structures import STRUCTURES
from tests.model.reference import draw

FIRST_FORMAT = {
    "format": 1,
    "family": "contaminated-skew-normal",
    "covariance_type": "full",
    "variables": None,
    "pi": [1.0],
    "mu": [[7.0]],
    "delta": [[0.8]],
    "omega": [[[0.36]]],
    "alpha": [0.9],
    "beta": [4.0],
    "settings": {
        "regularize": True,
        "n_init": 24,
        "max_iter": 5000,
        "tol": 1e-7,
        "random_state": 0,
    },
    "fit": {
        "log_likelihood": -120.5,
        "n_iter": 40,
        "converged": True,
        "n_starts": 24,
        "n_starts_at_best": 20,
        "status": "ok",
        "reason": "",
    },
}


def through_json(model):
    return model_from_dict(json.loads(json.dumps(model_to_dict(model), allow_nan=False)))


@pytest.mark.parametrize("covariance_type", STRUCTURES)
@pytest.mark.parametrize("family", FAMILIES)
def test_predictions_survive_to_the_last_bit(family, covariance_type):
    X = pd.DataFrame(draw(n=100, gap=5)[0] * [1, 60, 0.01], columns=["a", "b", "c"])
    model = FMCMSN(2, family=family, covariance_type=covariance_type, n_init=2).fit(X)
    again = through_json(model)
    for method in ("predict_proba", "score_samples", "outlier_proba", "impute"):
        assert_array_equal(getattr(again, method)(X), getattr(model, method)(X))
    assert again.get_params() == model.get_params()
    assert model_to_dict(again) == model_to_dict(model)


def test_a_model_that_was_never_fitted_to_data_is_stored_too():
    assert np.isnan(through_json(draw()[2]).log_likelihood_)


def test_the_first_format_keeps_its_meaning():
    x = np.linspace(3, 12, 10)
    expected = 0.9 * stats.skewnorm.pdf(x, 4 / 3, 7) + 0.1 * stats.skewnorm.pdf(x, 4 / 3, 7, 2)
    assert_allclose(model_from_dict(FIRST_FORMAT).score_samples(x[:, None]), np.log(expected))


@pytest.mark.parametrize("key", FIRST_FORMAT)
def test_damage_to_any_part_is_a_value_error(key):
    damaged = [FIRST_FORMAT | {key: junk} for junk in ("x", -1, [], [[-1, np.nan]], {}, [10**400])]
    for stored in [
        *damaged,
        {name: part for name, part in FIRST_FORMAT.items() if name != key},
        None,
    ]:
        with pytest.raises(ValueError, match="damaged"):
            model_from_dict(stored)


def test_a_later_format_asks_for_an_upgrade():
    with pytest.raises(ValueError, match="later version"):
        model_from_dict(FIRST_FORMAT | {"format": 2})
