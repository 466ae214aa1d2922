from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fmcmsn import FMCMSN
from fmcmsn.analysis.validation.bootstrap import bootstrap, percentile_interval
from fmcmsn.model.agreement import match_clusters
from fmcmsn.model.observations import Observations
from fmcmsn.model.resampling.refitting import Refitter
from fmcmsn.model.search.em import EM
from fmcmsn.model.search.standardised import standardise
from fmcmsn.model.search.task import Effort
from tests.analysis.validation.samples import in_a_row


def resample(X, model, n_resamples, seed=0):
    return bootstrap(X, Refitter(model, n_starts=2, n_jobs=1), n_resamples, seed)


@settings(derandomize=True, deadline=None, database=None, max_examples=30)
@given(st.permutations(range(4)), st.integers(0, 1000))
def test_matching_undoes_a_relabelling(permutation, seed):
    rng = np.random.default_rng(seed)
    labels = rng.integers(4, size=200)
    others = np.array(permutation)[
        np.where(rng.random(200) < 0.2, rng.integers(4, size=200), labels)
    ]
    order, jaccard = match_clusters(labels, others, 4)
    assert order.tolist() == permutation
    own, match = set(np.flatnonzero(labels == 0)), set(np.flatnonzero(others == order[0]))
    assert jaccard[0] == pytest.approx(len(own & match) / len(own | match))


def test_intervals_of_equal_clusters_are_aligned_and_as_wide_as_theory_says():
    # The refits order equal clusters by chance, so unaligned means would span both.
    X, _ = in_a_row(400, 2, 10, np.random.default_rng(0), shares=(0.5, 0.5))
    model = FMCMSN(2, family="normal").fit(X)
    refits = resample(X, model, 150)
    assert refits.mean_jaccard == pytest.approx(1, abs=0.01)
    assert np.ptp(percentile_interval(refits.weights), axis=0) == pytest.approx(
        3.92 * 0.025, rel=0.2
    )
    low, high = percentile_interval(refits.means)
    assert high - low == pytest.approx(3.92 / np.sqrt(200), rel=0.25)
    assert (low + high) / 2 == pytest.approx(model.cluster_means_, abs=0.04)
    assert refits.alpha is None


def test_alpha_and_beta_spread_in_resamples_as_they_do_in_new_samples():
    truth = FMCMSN.from_parameters([1], [[0, 0]], [np.eye(2)], alpha=[0.85], beta=[12])
    samples = [truth.sample(1000, random_state=seed)[0] for seed in range(60)]
    fits = [FMCMSN(family="contaminated-normal", n_init=1).fit(X) for X in samples]
    refits = resample(samples[0], fits[0], 60)
    assert refits.alpha.std() == pytest.approx(np.std([fit.alpha_ for fit in fits]), rel=0.35)
    assert refits.beta.std() == pytest.approx(np.std([fit.beta_ for fit in fits]), rel=0.35)


def test_a_percentile_interval_of_few_draws_still_holds_95_percent():
    low, high = percentile_interval(np.random.default_rng(0).random((100, 4000)))
    assert np.mean(high - low) == pytest.approx(0.95, abs=0.003)


def test_refits_do_not_start_from_the_fit():
    # Three clusters at the corners of a triangle can be made two in three ways, all as good.
    rng = np.random.default_rng(0)
    corners = np.exp(2j * np.pi * np.arange(300) / 3)
    X = 8 * np.column_stack([corners.real, corners.imag]) + rng.normal(size=(300, 2))
    assert resample(X, FMCMSN(2, family="normal").fit(X), 30).mean_jaccard.max() < 0.85


def test_those_on_the_border_are_the_least_stable():
    X, _ = in_a_row(400, 2, 4, np.random.default_rng(1), shares=(0.5, 0.5))
    model = FMCMSN(2, family="normal").fit(X)
    stability, certainty = (
        resample(X, model, 30).participant_stability,
        model.predict_proba(X).max(axis=1),
    )
    assert stability[certainty < 0.7].mean() < 0.85
    assert stability[certainty > 0.99].mean() > 0.98


def test_resamples_that_cannot_be_fitted_are_counted_against_stability():
    X, _ = in_a_row(80, 2, 12, np.random.default_rng(0), shares=(0.5, 0.5))
    X[:, 1] = np.arange(80) == 0  # constant in a third of resamples
    model = FMCMSN.from_parameters([0.5, 0.5], [[0, 0], [12, 0]], [np.eye(2)] * 2)
    refits = resample(X, model, 30)
    assert refits.n_resamples == 30
    assert 4 < refits.n_failed < 20
    assert refits.mean_jaccard.max() <= 1 - refits.n_failed / 30 + 1e-12
    X[:, 1] = 0
    with pytest.raises(ValueError, match="any resample"):
        resample(X, model, 3)


def test_repeated_rows_are_seldom_taken_for_a_cluster_on_one_value():
    X, _ = in_a_row(120, 2, 8, np.random.default_rng(0))
    refits = resample(X, FMCMSN(3).fit(X), 20)
    assert refits.n_failed + refits.n_degenerate <= 2


def test_merging_repeated_rows_changes_no_step(mixed_analysis):
    model, rng = mixed_analysis.model, np.random.default_rng(0)
    X = rng.choice(mixed_analysis.cohort.model_input.to_numpy(), 300)
    sample = standardise(Observations.of(X, model.coding_, rng.uniform(1, 2, 300)), True)
    tilt, results = rng.exponential(size=300), []
    for each in (sample, replace(sample, merges_repeats=True)):
        em = EM(each, model.specification_, Effort())
        (run,) = em.advance([em.start(each.standardise(model.mixture_))], 5, 0.0, tilt)
        results.append(np.concatenate([[run.objective], *map(np.ravel, em.evaluate(run))]))
    assert np.count_nonzero(each.tiles[0].weights) < 220
    np.testing.assert_allclose(*results, atol=1e-8)
