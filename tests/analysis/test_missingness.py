import numpy as np
import pytest
from scipy import optimize, stats

from fmcmsn.analysis.missingness import little as mcar
from fmcmsn.analysis.missingness.little import little_test
from fmcmsn.analysis.missingness.patterns import Missingness
from fmcmsn.data.preparing.choices import Choices
from fmcmsn.data.preparing.cohort import prepare
from fmcmsn.text.missingness_text import (
    association_table,
    missing_answer,
    missing_by_variable,
    pattern_table,
)
from tests.data.files import table_of

NAN = np.nan


def correlated(rng, n, p=3):
    return rng.normal(size=(n, p)) + rng.normal(size=(n, 1))


def test_counts_and_patterns():
    table = table_of(id=range(6), a=[1, 2, 4, NAN, 3, NAN], b=[NAN, NAN, NAN, 5, 7, NAN])
    missingness = Missingness(prepare(table, Choices(("a", "b"))))
    assert "lose 4 of 5 participants (80.0%)" in missing_answer(missingness)
    assert list(missing_by_variable(missingness)["Missing (%)"]) == [20, 60]
    assert pattern_table(missingness, 2).to_numpy().tolist() == [
        ["b", 3, 60],
        ["a", 1, 20],
        ["1 other pattern", 1, 20],
    ]
    assert association_table(missingness).empty


def naive_little(X):
    """Maximise the likelihood directly, and add up the statistic pattern by pattern."""
    groups = [
        (~mask, X[(np.isnan(X) == mask).all(axis=1)]) for mask in np.unique(np.isnan(X), axis=0)
    ]
    groups = [(seen, rows[:, seen]) for seen, rows in groups if seen.any()]

    def unpacked(theta):
        root = np.zeros((3, 3))
        root[np.tril_indices(3)] = theta[3:]
        return [(rows, theta[:3][o], (root @ root.T)[np.ix_(o, o)]) for o, rows in groups]

    def deviance(theta):
        return -sum(np.sum(stats.multivariate_normal.logpdf(*part)) for part in unpacked(theta))

    best = unpacked(optimize.minimize(deviance, [0, 0, 0, 1, 0, 1, 0, 0, 1]).x)
    gaps = [(len(rows), rows.mean(axis=0) - mean, cov) for rows, mean, cov in best]
    statistic = sum(n * gap @ np.linalg.solve(cov, gap) for n, gap, cov in gaps)
    return statistic, sum(len(gap) for _, gap, _ in gaps) - 3


def test_littles_statistic_equals_a_naive_one_in_any_units():
    rng = np.random.default_rng(0)
    X = correlated(rng, 80)
    X[rng.random(X.shape) < 0.25] = NAN
    statistic, freedom = naive_little(X)
    test = little_test(X * [1, 60, 1e-3] + 100)
    assert (test.statistic, test.degrees_of_freedom) == (
        pytest.approx(statistic, rel=1e-4),
        freedom,
    )


def test_littles_p_value_is_uniform_by_chance_and_small_otherwise():
    rng = np.random.default_rng(1)
    samples = [correlated(rng, 200) for _ in range(150)]
    by_chance = [little_test(np.where(rng.random(X.shape) < 0.15, NAN, X)).p_value for X in samples]
    assert stats.kstest(by_chance, "uniform").pvalue > 0.05
    X = samples[0]
    assert little_test(X) is None
    X[X[:, 0] > 1, 1] = NAN
    assert little_test(X).p_value < 1e-6


def test_very_many_patterns_are_sampled(monkeypatch):
    monkeypatch.setattr(mcar, "_MAX_PATTERN_CELLS", 64 * 60)
    rng = np.random.default_rng(2)
    X = correlated(rng, 2000, 8)
    assert 60 <= little_test(np.where(rng.random(X.shape) < 0.1, NAN, X)).n_rows < 2000


def test_what_goes_with_being_missing_agrees_with_scipy():
    rng = np.random.default_rng(3)
    age, noise, bmi = rng.normal(size=(3, 300)).round(1)
    sex = rng.choice(["F", "M"], 300)
    gap = age + (sex == "M") + rng.normal(size=300) > 1
    table = table_of(age=age, noise=noise, bmi=np.where(gap, NAN, bmi), sex=sex)
    missingness = Missingness(prepare(table, Choices(("age", "noise", "bmi"), ("sex",))))
    found = missingness.associations.set_index("other")
    by_rank = stats.mannwhitneyu(age[gap], age[~gap], use_continuity=False).pvalue
    by_count = stats.chi2_contingency(stats.contingency.crosstab(gap, sex).count, correction=False)
    np.testing.assert_allclose(found["p_value"][:2], [3 * by_rank, 2 * by_count.pvalue])
    assert found["strength"]["age"] == pytest.approx(stats.spearmanr(age, gap).statistic)
    assert association_table(missingness)["Where missing"][0] == f"median {np.median(age[gap]):.1f}"
    assert list(association_table(missingness)["Goes with"]) == ["age", "sex"]
