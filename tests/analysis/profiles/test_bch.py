import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from scipy.special import softmax

from fmcmsn.analysis.profiles.bch import Means, Proportions, find_correction
from fmcmsn.analysis.significance import holm

SHARES = np.array([0.5, 0.3, 0.2])


def overlapping(n, rng):
    """True clusters, and exact membership probabilities that misassign one row in six."""
    centres = np.array([0.0, 2.2, 4.4])
    truth = rng.choice(3, n, p=SHARES)
    x = centres[truth] + rng.normal(size=n)
    return truth, softmax(np.log(SHARES) - 0.5 * (x[:, None] - centres) ** 2, axis=1)


def correction_for(probabilities):
    return find_correction(probabilities, np.ones(len(probabilities), dtype=bool))


def certain(sizes):
    labels = np.repeat(np.arange(len(sizes)), sizes)
    return labels, correction_for(np.eye(len(sizes))[labels])


def covers(estimate, truth):
    return estimate.low <= truth <= estimate.high


def test_estimates_equal_stepmix():
    # From StepMix 3.0.0: compute_bch_matrix, then the M-steps of GaussianDiag and Multinoulli.
    i = np.arange(60)
    z = softmax(2 * np.column_stack([np.sin(i), np.cos(2 * i), np.sin(3 * i + 1)]), axis=1)
    means = Means(np.sqrt(i) + 3 * z[:, 0], correction_for(z))
    assert means.values == pytest.approx([7.8911234012887, 4.9407788083606, 5.4691737130518])
    proportions = Proportions((i * i // 7) % 3, correction_for(z))
    expected = np.array(
        [
            [0.35406432966648, 0.29593110234505, 0.35000456798847],
            [0.41357426023306, 0.31866750840621, 0.26775823136073],
            [0.48213777368434, 0.0, 0.59426158855596],
        ]
    )
    # StepMix also sets the negative proportion to 0, but leaves that row's sum above 1.
    assert proportions.values == pytest.approx(expected / expected.sum(axis=1, keepdims=True))
    assert proportions.clipped


def test_the_interval_is_the_sandwich_of_the_weighted_mean():
    rng = np.random.default_rng(0)
    truth, z = overlapping(20_000, rng)
    y = 3 * truth + rng.exponential(size=len(truth))
    assigned = np.eye(3)[z.argmax(axis=1)]
    weights = (assigned @ np.linalg.inv(z.T @ assigned / z.sum(axis=0)[:, None]))[:, 1]
    mean = np.average(y, weights=weights)
    margin = 1.96 * np.linalg.norm(weights * (y - mean)) / weights.sum()
    estimate = Means(y, correction_for(z)).estimate(1)
    assert (estimate.value, estimate.high - mean) == pytest.approx((mean, margin), rel=1e-3)


def test_certain_clusters_give_the_textbook_results():
    labels, correction = certain([30, 12, 20])
    y = np.random.default_rng(1).normal(labels / 2, 1 + labels)
    groups, means = [y[labels == k] for k in range(3)], Means(y, correction)
    welch = stats.ttest_ind(groups[0], groups[2], equal_var=False)
    difference, p_value = means.difference(0, 2)
    assert (*difference[1:], p_value) == pytest.approx((*welch.confidence_interval(), welch.pvalue))
    assert means.p_value == pytest.approx(stats.f_oneway(*groups, equal_var=False).pvalue)
    assert means.effect_size == pytest.approx(
        1 - sum(g.var() * len(g) for g in groups) / 62 / y.var()
    )

    codes = (y > 0.3).astype(int)
    proportions, table = Proportions(codes, correction), stats.contingency.crosstab(labels, codes)
    wilson = stats.binomtest(table.count[1, 1], 12).proportion_ci(method="wilson")
    assert proportions.estimate(1, 1)[1:] == pytest.approx(tuple(wilson))
    assert proportions.effect_size == pytest.approx(stats.contingency.association(table.count))


def test_the_correction_removes_the_bias_and_intervals_cover():
    rng, true_means, true_rates = (
        np.random.default_rng(2),
        np.arange(3.0),
        np.array([0.1, 0.5, 0.8]),
    )
    corrected, naive, hits = [], [], []
    for _ in range(200):
        truth, z = overlapping(500, rng)
        y = true_means[truth] + rng.normal(size=500)
        # Values are missing more often in the last cluster.
        correction = find_correction(z, rng.random(500) > 0.1 + 0.2 * (z[:, 2] > 0.5))
        means = Means(y, correction)
        rates = Proportions((rng.random(500) < true_rates[truth]).astype(int), correction)
        corrected.append(means.values)
        naive.append(y[z.argmax(axis=1) == 2].mean())
        hits.append(
            [
                covers(means.estimate(1), 1),
                covers(means.difference(2, 0)[0], 2),
                covers(rates.estimate(0, 1), 0.1),
                covers(rates.difference(2, 1, 1)[0], 0.3),
            ]
        )
    assert np.mean(corrected, axis=0) == pytest.approx(true_means, abs=0.04)
    assert np.mean(naive) < 1.88
    assert np.mean(hits, axis=0) == pytest.approx(0.95, abs=0.04)


def test_tests_keep_their_size_and_have_power():
    rng, p_values = np.random.default_rng(3), []
    for _ in range(300):
        truth, z = overlapping(300, rng)
        correction, noise = correction_for(z), rng.normal(size=300)
        means, rates = Means(noise * (1 + truth), correction), Proportions(noise > 0, correction)
        pairs = means.difference(0, 1)[1], rates.difference(0, 1, 0)[1]
        real = Means(noise + truth / 2, correction).p_value
        p_values.append([means.p_value, rates.p_value, *pairs, real])
    rejected = np.mean(np.array(p_values) < 0.05, axis=0)
    assert rejected[:4] == pytest.approx(0.05, abs=0.03)
    assert rejected[4] > 0.95


def test_small_cells_get_a_permutation_test():
    _, correction = certain([6, 6])
    codes = np.array([1, 1, 1, 1, 1, 0, 0, 0, 0, 0, 0, 1])
    exact = stats.fisher_exact([[5, 1], [1, 5]]).pvalue
    assert Proportions(codes, correction).p_value == pytest.approx(exact, abs=0.006)


def test_clusters_that_cannot_be_told_apart_are_left_uncorrected():
    z = np.tile([[0.51, 0.49], [0.49, 0.51]], (20, 1))
    correction = correction_for(z)
    assert not correction.corrected
    assert Means(np.arange(40.0), correction).values == pytest.approx([19, 20])


def test_a_cluster_with_too_few_values_is_left_out():
    z = np.eye(3)[np.repeat([0, 1, 2], 10)]
    observed = ~np.isin(np.arange(30), range(10, 17))
    assert find_correction(z, observed).clusters.tolist() == [0, 2]
    assert find_correction(z, np.arange(30) < 12) is None


def test_holm_steps_down_and_skips_what_was_not_tested():
    adjusted = holm(np.array([0.01, 0.04, np.nan, 0.03, 0.005]))
    np.testing.assert_allclose(adjusted, [0.03, 0.06, np.nan, 0.06, 0.02])


@settings(derandomize=True, deadline=None, database=None, max_examples=25)
@given(st.integers(0, 10_000), st.floats(0.02, 0.98))
def test_proportions_and_their_intervals_stay_in_range(seed, rate):
    rng = np.random.default_rng(seed)
    truth, z = overlapping(80, rng)
    proportions = Proportions((truth == 1) & (rng.random(80) < rate), correction_for(z))
    assert proportions.values.sum(axis=1) == pytest.approx(1)
    for cluster, level in np.ndindex(proportions.values.shape):
        value, low, high = proportions.estimate(cluster, level)
        assert 0 <= low <= value <= high <= 1
        assert low < high
