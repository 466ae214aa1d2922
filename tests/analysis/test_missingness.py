import numpy as np
import pytest
from scipy import optimize, stats

from fmcmsn.analysis.missingness import little as mcar
from fmcmsn.analysis.missingness.little import little_test
from fmcmsn.analysis.missingness.patterns import Missingness
from fmcmsn.data.preparing.choices import Choices
from fmcmsn.data.preparing.cohort import prepare
from fmcmsn.text.missingness.patterns import (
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


def test_littles_d_squared_equals_a_naive_one(monkeypatch):
    monkeypatch.setattr(mcar, "_PRIOR_ROWS", 0)
    monkeypatch.setattr(mcar, "calibrate_little", lambda statistic, *_: (statistic, 1.0))
    rng = np.random.default_rng(0)
    X = correlated(rng, 80)
    X[rng.random(X.shape) < 0.25] = NAN
    ranks = stats.rankdata(X, axis=0, nan_policy="omit")
    statistic, freedom = naive_little(stats.norm.ppf(ranks / (np.nanmax(ranks, axis=0) + 1)))
    test = little_test(X)
    assert (test.statistic, test.degrees_of_freedom) == (
        pytest.approx(statistic, rel=1e-3),
        freedom,
    )


def test_littles_test_is_the_same_in_any_units_and_on_a_log_scale():
    rng = np.random.default_rng(0)
    X = np.where(rng.random((80, 3)) < 0.25, NAN, correlated(rng, 80))
    assert little_test(np.exp(X) * [1, 60, 1e-3]) == little_test(X)


def test_with_large_patterns_the_calibration_comes_back_to_chi_squared():
    rng = np.random.default_rng(4)
    X = correlated(rng, 5000)
    test = little_test(np.where(rng.random(X.shape) < 0.3, NAN, X))
    chi_squared = stats.chi2.sf(test.statistic, test.degrees_of_freedom)
    assert test.p_value == pytest.approx(chi_squared, abs=0.005)


def contaminated(rng, n, p):
    skewed = correlated(rng, n, p) + 2 * abs(rng.normal(size=(n, 1)))
    return skewed * np.where(rng.random((n, 1)) < 0.1, 20**0.5, 1)


def test_littles_test_keeps_its_level_and_has_power_among_outliers():
    rng = np.random.default_rng(5)
    samples = [contaminated(rng, 300, 6) for _ in range(400)]
    by_chance = [little_test(np.where(rng.random(X.shape) < 0.05, NAN, X)).p_value for X in samples]
    assert 0.03 <= np.mean(np.less(by_chance, 0.05)) <= 0.07
    assert stats.kstest(by_chance, "uniform").pvalue > 0.01
    for X in samples[:20]:
        gaps = rng.random(X.shape) < 0.05
        gaps[:, 1] |= (X[:, 0] > np.median(X[:, 0])) & (rng.random(300) < 0.5)
        assert little_test(np.where(gaps, NAN, X)).p_value < 0.05


def test_littles_test_gives_a_probability_or_nothing_on_tiny_tied_tables():
    rng = np.random.default_rng(6)
    tests = []
    for _ in range(150):
        shape = rng.integers(3, 14), rng.integers(1, 5)
        tests.append(
            little_test(np.where(rng.random(shape) < 0.3, NAN, rng.integers(3, size=shape)))
        )
    tests = [test for test in tests if test is not None]
    assert len(tests) > 50
    assert all(0 < test.p_value <= 1 and test.statistic >= 0 for test in tests)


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
