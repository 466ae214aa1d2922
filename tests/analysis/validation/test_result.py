import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fmcmsn.analysis.validation.resampled import Bootstrap, RatioTest, Validation

FULL = Validation(
    Bootstrap(
        seed=3,
        n_starts=4,
        n_failed=1,
        n_degenerate=0,
        jaccard=np.array([[1.0, 0.9], [0.8, 0.7], [0.6, 0.4]]),
        weights=np.full((3, 2), 0.5),
        means=np.arange(6.0).reshape(3, 2, 1) / 7,
        alpha=np.full((3, 2), 0.9),
        beta=np.full((3, 2), 4.0),
        participant_stability=np.array([1.0, np.nan, 0.25, 0.5]),
    ),
    RatioTest(3, 4, n_components=2, n_failed=0, observed=5.0, simulated=np.array([1.0, 5.0, 2.0])),
)


def through_json(stored):
    return json.loads(json.dumps(stored, allow_nan=False))


def test_round_trip_is_exact():
    restored = Validation.from_dict(through_json(FULL.to_dict(participants=True)))
    np.testing.assert_equal(vars(restored.bootstrap), vars(FULL.bootstrap))
    np.testing.assert_equal(vars(restored.ratio_test), vars(FULL.ratio_test))
    assert Validation.from_dict(through_json(Validation().to_dict(True))).is_empty


def test_participants_can_be_left_out():
    restored = Validation.from_dict(through_json(FULL.to_dict(participants=False)))
    assert restored.bootstrap.participant_stability is None


def test_a_failed_refit_counts_as_no_similarity():
    assert FULL.bootstrap.mean_jaccard == pytest.approx([2.4 / 4, 2.0 / 4])


def test_the_p_value_counts_ties_and_the_cohort_itself():
    assert FULL.ratio_test.p_value == 2 / 4


@pytest.mark.parametrize(
    ("part", "name", "value"),
    [
        ("bootstrap", "jaccard", [[2.0, 0.5]] * 3),
        ("bootstrap", "weights", [[0.5, 0.5]]),
        ("bootstrap", "means", "text"),
        ("bootstrap", "n_failed", -1),
        ("ratio_test", "observed", None),
        ("ratio_test", "simulated", []),
    ],
)
def test_damage_is_named(part, name, value):
    stored = FULL.to_dict(participants=True)
    stored[part][name] = value
    with pytest.raises(ValueError, match=f"damaged: '{name}'"):
        Validation.from_dict(stored)


@settings(derandomize=True, deadline=None, database=None, max_examples=50)
@given(st.recursive(st.none() | st.integers() | st.text(), st.lists, max_leaves=4))
def test_any_other_json_is_a_value_error(junk):
    for stored in (junk, {"bootstrap": [junk], "ratio_test": None}):
        with pytest.raises(ValueError, match="damaged"):
            Validation.from_dict(stored)


@pytest.mark.parametrize("sizes", [(3, 1, 4), (2, 2, 4), (2, 1, 5)])
def test_a_result_of_another_model_is_refused(sizes):
    FULL.check_matches(2, 1, 4)
    with pytest.raises(ValueError, match="another model"):
        FULL.check_matches(*sizes)
