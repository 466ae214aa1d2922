"""Items, two-part variables and weights, against naive references."""

import json
from itertools import product

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import optimize, special, stats
from sklearn.metrics import adjusted_rand_score

from fmcmsn import FMCMSN, recommend_model, select_model
from fmcmsn.model.observations import Observations
from fmcmsn.model.recommendation.cross_validation import CrossValidation
from fmcmsn.model.search.em import EM
from fmcmsn.model.search.scales import Scales
from fmcmsn.model.search.standardised import standardise
from fmcmsn.model.search.starts import fresh_starts
from fmcmsn.model.search.task import Effort
from fmcmsn.model.specification import FAMILIES, Specification
from fmcmsn.model.storage import model_from_dict, model_to_dict
from fmcmsn.model.transform_options import transform_options
from tests.model.reference import with_holes

TYPES = {"snoring": "ordinal", "race": "nominal", "naps": "nominal", "caffeine": "two-part"}
LEVELS = ["never", "rarely", "often", "always"]


def people(n=400, seed=0, missing=0.1):
    """Two kinds of people, with every type of variable."""
    rng = np.random.default_rng(seed)
    kind = rng.integers(2, size=n)
    frame = pd.DataFrame(
        {
            "snoring": pd.Categorical.from_codes(rng.binomial(3, 0.2 + 0.6 * kind), LEVELS, True),
            "sleep": rng.normal(8 - 2.5 * kind),
            "race": np.array(["b", "a", "c"])[rng.binomial(2, 0.25 + 0.5 * kind)],
            "caffeine": rng.gamma(9, 10 + 10 * kind) * (rng.random(n) > 0.6 - 0.5 * kind),
            "naps": (rng.random(n) < 0.15 + 0.7 * kind).astype(float),
        }
    )
    return frame.mask(np.isnan(with_holes(np.zeros(frame.shape), missing, rng))), kind


X, KIND = people()


@pytest.fixture(scope="module")
def model():
    return FMCMSN(2, variable_types=TYPES, n_init=6).fit(X)


def test_mixed_data_give_their_kinds(model):
    assert adjusted_rand_score(KIND, model.predict(X)) > 0.85
    assert model.status_ == "ok"
    assert list(model.category_probabilities_["snoring"]) == LEVELS
    assert list(model.category_probabilities_["caffeine"]) == [0, "other"]
    # Two continuous parts with tails, and snoring's two shifts less one beside its three cuts.
    assert model.n_parameters_ == 1 + 2 * (2 + 2 + 3 + 2) + (1 + 3) + 2 * (2 + 1 + 1)


def test_the_density_is_the_product_of_its_parts():
    model = FMCMSN(2, family="normal", variable_types=TYPES, n_init=2).fit(X)
    expected = np.zeros((40, 2))
    for i, g in product(range(40), range(2)):
        row = X.iloc[i].dropna().to_dict()
        for name in row.keys() & TYPES.keys():
            answer = "other" if name == "caffeine" and row[name] else row[name]
            expected[i, g] += np.log(model.category_probabilities_[name].loc[g, answer])
        seen = [j for j, name in enumerate(["sleep", "caffeine"]) if row.get(name)]
        if seen:
            normal = stats.multivariate_normal(
                model.locations_[g, seen], model.scales_[g][np.ix_(seen, seen)]
            )
            expected[i, g] += normal.logpdf(X[["sleep", "caffeine"]].to_numpy()[i, seen])
    assert_allclose(model.component_log_density(X[:40]), expected, atol=1e-10)


@settings(derandomize=True, deadline=None, database=None, max_examples=40)
@given(
    seed=st.integers(0, 10**6),
    family=st.sampled_from(list(FAMILIES)),
    structure=st.sampled_from(["full", "tied", "pooled-5-2"]),
    G=st.integers(1, 10),
    columns=st.sampled_from([list(X), ["snoring", "race"], ["caffeine"], ["naps", "sleep"]]),
    ordered=st.booleans(),
)
def test_the_compiled_objective_is_the_stated_one_and_never_falls(
    seed, family, structure, G, columns, ordered
):
    rng = np.random.default_rng(seed)
    types = {name: TYPES[name] for name in columns if name in TYPES}
    rows = Observations.for_fitting(X[columns], types, rng.uniform(0.2, 3, len(X)))
    sample, specification = (
        standardise(rows, True),
        Specification.named(family, structure, G, ordered),
    )
    em = EM(sample, specification, Effort())
    run, objectives = em.start(next(fresh_starts(sample, specification, 1, rng))), []
    for step in range(1, 12):
        em.advance([run], step, 0.0)
        objectives.append(run.objective)
    mixture = em.mixture(run)
    plain = mixture.evaluate(sample.observations)
    assert run.log_likelihood == pytest.approx(rows.weights @ plain.log_density, rel=1e-10)
    assert_allclose(em.evaluate(run)[0].T, plain.posterior, atol=1e-10)
    assert np.diff(objectives).min() >= -1e-9
    if not rows.values.size:
        smoothing = (sample.prior.pseudo_counts * np.log(mixture.items.probabilities)).sum()
        assert run.objective == pytest.approx(run.log_likelihood + smoothing, rel=1e-10)


@pytest.mark.parametrize("ordered", [True, False])
def test_a_latent_class_fit_is_the_maximum_that_a_general_optimiser_finds(ordered):
    rng = np.random.default_rng(1)
    answers = rng.binomial(2, 0.25 + 0.45 * rng.integers(2, size=(500, 1)), size=(500, 4))
    seen = ~np.isnan(with_holes(answers, 0.1, rng))

    def loss(x):
        if ordered:
            logits = np.pad(x[1:9].reshape(4, 2), ((0, 0), (1, 0))) + np.zeros((2, 1, 1))
            logits[1] += x[9:13, None] * np.arange(3)
        else:
            logits = np.pad(x[1:].reshape(2, 4, 2), ((0, 0), (0, 0), (1, 0)))
        logs = (special.log_softmax(logits, axis=2)[:, range(4), answers] * seen).sum(axis=2)
        return -special.logsumexp(logs + special.log_softmax([[0], [x[0]]]), axis=0).sum()

    size = 13 if ordered else 17
    best = optimize.minimize(loss, np.where(np.arange(size) > 8, 1.0, 0.0))
    types = dict.fromkeys(range(4), "ordinal")
    model = FMCMSN(2, variable_types=types, ordered=ordered, regularize=False, n_init=4)
    model.fit(np.where(seen, answers, np.nan))
    assert model.log_likelihood_ == pytest.approx(-best.fun, abs=1e-3)
    assert model.n_parameters_ == size
    assert not model.flag_outliers(answers).any()


def test_a_rare_category_is_smoothed():
    frame = X.assign(race=X["race"].mask(X.index == 0, "rare"))
    rare = (
        FMCMSN(2, variable_types=TYPES, n_init=2).fit(frame).category_probabilities_["race"]["rare"]
    )
    assert 1e-4 < rare.min() < rare.max() < 0.02


@pytest.mark.parametrize(
    ("values", "heaps"),
    [
        (np.maximum(np.arange(200.0) - 60, 0), [0]),
        (np.minimum(np.arange(200.0), 170), [170]),
        (np.clip(np.arange(200.0), 20, 170), [20, 170]),
        (np.where(np.arange(200) % 3, np.arange(200.0) - 99.5, 0), [0]),
    ],
    ids=["floor", "ceiling", "both", "inside"],
)
def test_heaps_are_found_and_ends_take_what_lies_beyond(values, heaps):
    model = FMCMSN(variable_types={0: "two-part"}).fit(values[:, None])
    assert list(model.category_probabilities_[0])[:-1] == heaps
    shares = [np.mean(values == heap) for heap in heaps]
    assert_allclose(np.exp(model.score_samples(np.array(heaps)[:, None])), shares, atol=0.005)
    if heaps[-1] == values.max():
        assert model.score([[1000]]) == model.score([[heaps[-1]]])


def test_imputation_gives_the_likeliest_category_and_keeps_what_is_observed(model):
    completed, spread = model.impute(X, return_std=True)
    assert not completed.isna().any(axis=None)
    assert ((completed == X.astype(object)) | X.isna()).all(axis=None)
    gaps = X["race"].isna()
    likeliest = (model.predict_proba(X[gaps]) @ model.category_probabilities_["race"]).idxmax(
        axis=1
    )
    assert list(completed["race"][gaps]) == list(likeliest)
    assert (spread["sleep"][X["sleep"].isna()] > 0.5).all()
    assert (completed["caffeine"][X["caffeine"].isna()] == 0).any()


def test_draws_follow_the_probabilities_and_marginals_are_exact(model):
    drawn, labels = model.sample(20_000)
    drawn = pd.DataFrame(drawn, columns=X.columns)
    shares = pd.crosstab(labels, drawn["snoring"], normalize="index")[LEVELS]
    assert_allclose(shares, model.category_probabilities_["snoring"], atol=0.02)
    hidden = X.assign(sleep=np.nan, snoring=np.nan, naps=np.nan)
    marginal = model.marginal([3, 2])
    assert_allclose(marginal.score_samples(X[["caffeine", "race"]]), model.score_samples(hidden))


@pytest.mark.parametrize("columns", [list(X), ["snoring", "race", "naps"]])
def test_a_stored_model_predicts_the_same(columns):
    types = {name: TYPES[name] for name in columns if name in TYPES}
    model = FMCMSN(2, variable_types=types, n_init=2, ordered=False).fit(X[columns])
    again = model_from_dict(json.loads(json.dumps(model_to_dict(model))))
    assert_array_equal(again.predict_proba(X[columns]), model.predict_proba(X[columns]))
    assert again.get_params() == model.get_params()


def test_the_recommendation_takes_items_in_any_order():
    found = recommend_model(X, [1, 2, 3], TYPES)
    assert found.best.n_components == 2
    shuffled = X.sample(frac=1, random_state=0).iloc[:, ::-1]
    again = recommend_model(shuffled, [1, 2, 3], TYPES).best
    assert_array_equal(again.predict(X.iloc[:, ::-1]), found.best.predict(X))


@pytest.mark.parametrize("ordered", [True, False])
def test_ordinal_items_keep_their_order_only_where_that_predicts_better(ordered):
    rng = np.random.default_rng(0)
    odds = (
        [[4, 2, 1, 0.5, 0.25], [0.25, 0.5, 1, 2, 4]]
        if ordered
        else [[6, 1, 1, 1, 6], [1, 2, 6, 2, 1]]
    )
    cuts = np.cumsum(odds, axis=1) / np.sum(odds, axis=1, keepdims=True)
    answers = (rng.random((300, 6, 1)) > cuts[rng.integers(2, size=300), None]).sum(axis=2)
    best = recommend_model(answers, [1, 2], dict.fromkeys(range(6), "ordinal")).best
    assert (best.n_components, best.ordered) == (2, ordered)


def test_whole_weights_equal_repeated_rows():
    weights = np.random.default_rng(0).integers(4, size=len(X))
    repeated = X.loc[X.index.repeat(weights)]
    weighted = FMCMSN(3, variable_types=TYPES, n_init=3).fit(X, sample_weight=weights)
    plain = FMCMSN(3, variable_types=TYPES, n_init=3).fit(repeated)
    assert_array_equal(weighted.predict_proba(X), plain.predict_proba(X))
    assert weighted.bic(X, weights) == pytest.approx(plain.bic(repeated))


def test_fractional_weights_have_the_same_maximum():
    weights = np.random.default_rng(0).integers(1, 4, size=len(X))
    model = FMCMSN(2, family="normal", variable_types=TYPES, regularize=False, n_init=3, tol=1e-12)
    repeated = model.fit(X.loc[X.index.repeat(weights)]).predict_proba(X), model.log_likelihood_
    model.fit(X, sample_weight=weights / 7)
    assert_allclose(model.predict_proba(X), repeated[0], atol=1e-4)
    assert 7 * model.log_likelihood_ == pytest.approx(repeated[1])


def test_a_surveys_weights_are_scaled_to_n_and_give_the_populations_shares():
    weights = np.where(KIND, 30_000.0, 10_000.0)
    options = {"variable_types": TYPES, "n_init": 2}
    found, small = (
        select_model(X, [1, 2], sample_weight=weights / k, **options) for k in (1, 4096)
    )
    pd.testing.assert_frame_equal(found.table, small.table)
    row = found.table.iloc[1]
    assert row.bic - row.aic == pytest.approx(row.n_parameters * (np.log(len(X)) - 2))
    share = np.average(KIND, weights=weights)
    assert found.best.weights_.max() == pytest.approx(share, abs=0.03)
    assert recommend_model(X, 2, TYPES, weights).best.weights_.max() == pytest.approx(
        share, abs=0.03
    )


@pytest.mark.parametrize(
    ("change", "types", "reason"),
    [
        ({"race": "a"}, {}, "'race' has 1 category.*Leave it out"),
        ({"naps": np.arange(len(X)) % 21}, {}, "'naps' has 21 categories.*Merge"),
        ({}, {"race": "ordinal"}, "'race' is ordinal, but the order"),
        ({}, {"race": "binary"}, "type of 'race' must be one of"),
        ({}, {"Race": "nominal"}, "'Race', which is not a column"),
        ({}, {"sleep": "two-part"}, "'sleep' has no value that repeats"),
        ({}, {"naps": "two-part"}, "'naps' has too few different values"),
    ],
)
def test_a_bad_item_is_named(change, types, reason):
    with pytest.raises(ValueError, match=reason):
        FMCMSN(variable_types=TYPES | types).fit(X.assign(**change))


def test_a_category_that_the_model_never_saw_is_named(model):
    with pytest.raises(ValueError, match=r"'race' has 'd' in row 3.*never saw.*'a', 'b' and 'c'"):
        model.predict(X.assign(race=X["race"].mask(X.index == 2, "d")))


@pytest.mark.parametrize(
    ("weights", "reason"),
    [
        (np.where(X.index == 4, -1, 1), "row 5 is -1"),
        (np.where(X.index == 4, np.nan, 1), "row 5 is missing"),
        (np.zeros(len(X)), "Every weight is zero"),
        ([1, 2], "2 values for 400 rows"),
        (["a"] * len(X), "one column of numbers"),
    ],
)
def test_bad_weights_are_named(weights, reason):
    with pytest.raises(ValueError, match=reason):
        FMCMSN(variable_types=TYPES).fit(X, sample_weight=weights)


def test_rows_of_one_sampling_unit_are_held_out_together():
    units = np.arange(len(X)) % 18
    rows = Observations.for_fitting(X, TYPES, groups=[f"unit {unit}" for unit in units])
    folds = CrossValidation(Scales(rows, transform_options(None, X, rows)), Effort(), seed=0).held
    assert_array_equal(folds.reshape(-1, 6, len(X)).sum(axis=1), 1)
    for held in folds:
        assert len(set(units[held])) == 3
        assert not set(units[held]) & set(units[~held])
