import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from fmcmsn.analysis.correction.compared import ComparedRows
from fmcmsn.analysis.correction.levels import Means, Proportions
from fmcmsn.analysis.significance import holm
from tests.followed import all_rows, known_clusters, known_groups

SHARES, CENTRES = [0.5, 0.3, 0.2], np.array([0.0, 2.8, 5.6])


def overlapping(n, rng):
    """True clusters, and those of a model that misassigns one row in ten."""
    truth = rng.choice(3, n, p=SHARES)
    return truth, known_clusters(pd.DataFrame({"x": CENTRES[truth] + rng.normal(size=n)}), CENTRES)


def certain(sizes):
    labels = np.repeat(np.arange(len(sizes)), sizes)
    return labels, all_rows(known_groups(pd.DataFrame({"group": labels})))


def covers(estimate, truth):
    return estimate.low <= truth <= estimate.high


def test_certain_clusters_give_the_textbook_results():
    labels, compared = certain([30, 12, 20])
    y = np.random.default_rng(1).normal(labels / 2, 1 + labels)
    groups, means = [y[labels == k] for k in range(3)], Means(compared, y, corrected=False)
    welch = stats.ttest_ind(groups[0], groups[2], equal_var=False)
    assert means.difference(0, 2)[1:4] == pytest.approx(
        (*welch.confidence_interval(), welch.pvalue)
    )
    assert means.p_value == pytest.approx(stats.f_oneway(*groups, equal_var=False).pvalue)
    assert means.effect_size == pytest.approx(
        1 - sum(g.var() * len(g) for g in groups) / 62 / y.var()
    )

    codes = (y > 0.3).astype(int)
    proportions = Proportions(compared, codes, corrected=False)
    table = stats.contingency.crosstab(labels, codes)
    wilson = stats.binomtest(table.count[1, 1], 12).proportion_ci(method="wilson")
    assert proportions.estimate(1, 1)[1:3] == pytest.approx(tuple(wilson))
    assert proportions.effect_size == pytest.approx(stats.contingency.association(table.count))


def test_the_correction_removes_the_bias_and_intervals_and_tests_hold():
    rng, true_rates = np.random.default_rng(2), np.array([0.1, 0.5, 0.8])
    everyone, clustering = overlapping(20_000, rng)
    corrected, naive, hits, p_values = [], [], [], []
    for _ in range(300):
        rows = np.sort(rng.choice(20_000, 500, replace=False))
        # Values are missing more often in the last cluster.
        rows = rows[rng.random(500) > 0.1 + 0.2 * (clustering.labels[rows] == 2)]
        compared, truth = (
            ComparedRows(clustering, np.isin(np.arange(20_000), rows)),
            everyone[rows],
        )
        noise, yes = rng.normal(size=len(rows)), rng.random(len(rows)) < true_rates[truth]
        means, alike = (
            Means(compared, y, corrected=True) for y in (truth + noise, noise * (1 + truth))
        )
        rates, even = (Proportions(compared, 1 * y, corrected=True) for y in (yes, noise > 0))
        corrected.append(means.values)
        naive.append(Means(compared, truth + noise, corrected=False).values[2])
        hits.append(
            [
                covers(means.estimate(1), 1),
                covers(means.difference(2, 0), 2),
                covers(rates.estimate(0, 1), 0.1),
                covers(rates.difference(2, 1, 1), 0.3),
            ]
        )
        pairs = alike.difference(0, 1).p_value, even.difference(0, 1).p_value
        p_values.append([alike.p_value, even.p_value, *pairs, means.p_value])
    assert np.mean(corrected, axis=0) == pytest.approx([0, 1, 2], abs=0.04)
    assert np.mean(naive) < 1.94
    assert np.mean(hits, axis=0) == pytest.approx(0.95, abs=0.04)
    assert np.mean(np.array(p_values) < 0.05, axis=0) == pytest.approx([0.05] * 4 + [1], abs=0.04)


def test_small_cells_get_a_permutation_test():
    _, compared = certain([6, 6])
    codes = np.array([1, 1, 1, 1, 1, 0, 0, 0, 0, 0, 0, 1])
    exact = stats.fisher_exact([[5, 1], [1, 5]]).pvalue
    assert Proportions(compared, codes, corrected=False).p_value == pytest.approx(exact, abs=0.006)


def test_a_cluster_with_too_few_values_is_left_out():
    clustering = certain([10, 10, 10])[1].clustering
    assert ComparedRows(clustering, ~np.isin(np.arange(30), range(10, 17))).clusters.tolist() == [
        0,
        2,
    ]


def test_holm_steps_down_and_skips_what_was_not_tested():
    adjusted = holm(np.array([0.01, 0.04, np.nan, 0.03, 0.005]))
    np.testing.assert_allclose(adjusted, [0.03, 0.06, np.nan, 0.06, 0.02])


@settings(derandomize=True, deadline=None, database=None, max_examples=25)
@given(st.integers(0, 10_000), st.floats(0.02, 0.98))
def test_proportions_and_their_intervals_stay_in_range(seed, rate):
    rng = np.random.default_rng(seed)
    truth, clustering = overlapping(80, rng)
    compared, codes = all_rows(clustering), (truth == 1) & (rng.random(80) < rate)
    proportions = Proportions(compared, 1 * codes[compared.rows], corrected=True)
    assert proportions.values.sum(axis=1) == pytest.approx(1)
    for cluster, level in np.ndindex(proportions.values.shape):
        value, low, high = proportions.estimate(cluster, level)[:3]
        assert 0 <= low <= value <= high <= 1
        assert low < high
