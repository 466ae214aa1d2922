"""Design-based estimates against the textbook's sums, written out row by row."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from fmcmsn.analysis.correction.levels import Means, Proportions
from fmcmsn.analysis.profiles.summaries import medians
from fmcmsn.analysis.results import Results
from fmcmsn.data.preparing.cohort import prepare
from fmcmsn.survey.descriptives import weighted_quantiles
from fmcmsn.survey.variances import domain_means
from fmcmsn.text.profiles.differences import comparison_methods, comparison_tables
from fmcmsn.text.profiles.summaries import profile_table
from tests.cohorts import as_table
from tests.followed import all_rows, known_groups
from tests.item_cohorts import SURVEY, two_kinds

FRAME = two_kinds()


def naive_covariance(frame, influence):
    """`influence` has a row for every row of the file, with zeros outside the subpopulation."""
    totals = pd.DataFrame(influence).groupby([frame["stratum"], frame["psu"]]).sum()
    return sum(len(own) * own.cov().to_numpy() for _, own in totals.groupby(level=0))


def naive_mean(frame, values, weights):
    """The weighted mean, and each row's influence on it."""
    values, weights = np.nan_to_num(values), np.where(np.isnan(values), 0, weights)
    mean = weights @ values / weights.sum()
    return mean, weights * (values - mean) / weights.sum()


def naive_error(frame, values, weights):
    mean, influence = naive_mean(frame, values, weights)
    return mean, np.sqrt(naive_covariance(frame, influence).item())


def described(analysis, frame, *names):
    return Results(
        replace(analysis, cohort=prepare(as_table(frame), replace(SURVEY, describing=names)))
    )


@pytest.mark.parametrize(
    "absent", [{}, {"psu": None}, {"strata": None}, {"psu": None, "strata": None}]
)
def test_a_subpopulation_keeps_the_psus_that_it_misses(absent):
    left_out = (FRAME["psu"] == 1) & (FRAME["stratum"] < 104)
    frame = FRAME.assign(weight=FRAME["weight"].mask(left_out, 0))
    cohort = prepare(as_table(frame), replace(SURVEY, **absent))
    old = frame["age"].to_numpy() > 50
    found = domain_means(
        cohort.survey, frame["sleep"].to_numpy()[cohort.rows], old[cohort.rows, None]
    )
    if "psu" in absent:
        frame["psu"] = frame.index
    if "strata" in absent:
        frame["stratum"] = 0
    assert np.ravel(found) == pytest.approx(
        naive_error(frame, frame["sleep"], frame["weight"] * old)
    )


def test_weighted_quantiles_are_those_of_repeated_rows():
    rng = np.random.default_rng(0)
    values, weights, shares = rng.normal(size=30), rng.integers(1, 5, 30), [0.05, 0.25, 0.5, 1]
    expected = np.quantile(np.repeat(values, weights), shares, method="inverted_cdf")
    assert weighted_quantiles(values, weights / 7, shares) == pytest.approx(expected)


def test_profiles_are_weighted_and_counts_are_not(survey_analysis):
    results, rows = Results(survey_analysis), survey_analysis.labels == 1
    weights = FRAME["weight"] * rows
    bmi = results.summaries["bmi"][1]
    assert [bmi["mean"], bmi["se"]] == pytest.approx(naive_error(FRAME, FRAME["bmi"], weights))
    own = FRAME[rows].dropna(subset="bmi")
    median = np.quantile(own["bmi"], 0.5, weights=own["weight"], method="inverted_cdf")
    assert (bmi["n"], bmi["median"], medians(survey_analysis)["bmi"][1]) == (
        len(own),
        median,
        median,
    )
    male = 1.0 * (FRAME["sex"] == "Male")
    share, error = naive_error(FRAME, male, weights)
    table = profile_table(results, ["sex"], "mean").set_index("Mean (SD)").iloc[:, 1]
    assert table["  Male"] == f"{male[rows].sum():.0f} ({share:.1%})"
    size = weights.sum() / FRAME["weight"].sum()
    assert table["Participants, n (weighted %)"] == f"{rows.sum()} ({size:.1%})"
    errors = profile_table(results, ["sex"], "error").set_index("Mean (SE)").iloc[:, 1]
    assert errors["  Male"] == f"{share:.1%} ({100 * error:.1f})"


@pytest.fixture(scope="module")
def grouped():
    """Three groups in the survey's design."""
    frame = FRAME.assign(group=np.random.default_rng(1).integers(3, size=len(FRAME)))
    return all_rows(known_groups(frame, **SURVEY.design))


def test_means_and_their_test_are_the_textbooks(grouped):
    means = Means(grouped, FRAME["age"].to_numpy(), corrected=False)
    found = [naive_mean(FRAME, FRAME["age"], FRAME["weight"] * each) for each in grouped.members.T]
    error = np.sqrt(naive_covariance(FRAME, found[0][1] - found[2][1]).item())
    difference, margin = found[0][0] - found[2][0], stats.t.ppf(0.975, 24 - 8) * error
    assert means.values == pytest.approx([mean for mean, _ in found])
    assert means.difference(0, 2)[:3] == pytest.approx(difference + np.array([0, -margin, margin]))
    d, influence = (np.diff(part, axis=0) for part in zip(*found, strict=True))
    wald = d @ np.linalg.inv(naive_covariance(FRAME, influence.T)) @ d
    assert means.p_value == pytest.approx(stats.f.sf(wald * 15 / 32, 2, 15))


def test_rao_and_scotts_test_is_as_they_define_it(grouped):
    codes, n = FRAME["sleepy"].to_numpy(dtype=int), len(FRAME)
    cells = 4 * grouped.labels + codes
    found = [naive_mean(FRAME, 1.0 * (cells == cell), FRAME["weight"]) for cell in range(12)]
    p, influence = map(np.array, zip(*found, strict=True))
    rows, columns = np.eye(3).repeat(4, axis=0), np.tile(np.eye(4), (3, 1))
    main = np.hstack([rows, columns])
    both = (rows[:, 1:, None] * columns[:, None, 1:]).reshape(12, 6)
    C, D = both - main @ np.linalg.pinv(main) @ both, np.diag(1 / p)
    delta = np.linalg.solve(C.T @ D @ C / n, C.T @ D @ naive_covariance(FRAME, influence.T) @ D @ C)
    freedom = delta.trace() ** 2 / (delta @ delta).trace()
    pearson = stats.chi2_contingency(n * p.reshape(3, 4)).statistic
    shares = Proportions(grouped, codes, corrected=False)
    assert shares.p_value == pytest.approx(
        stats.f.sf(pearson / delta.trace(), freedom, 16 * freedom)
    )
    value, low, high = shares.estimate(1, 2)[:3]
    assert 0 < low < value < high < 1


def test_a_test_that_the_design_cannot_support_is_withheld_with_the_reason(survey_analysis):
    frame = FRAME.assign(
        rare=np.where(FRAME.index % 80 == 0, "Yes", "No"),
        local=FRAME["age"].where((FRAME["stratum"] == 101) & (FRAME["psu"] == 1)),
    )
    frame.loc[frame["truth"] == 1, "local"] = frame["age"]
    results = described(survey_analysis, frame, "age", "rare", "local")
    tests, estimates = comparison_tables(results).values()
    assert tests.sentence == "Allowing for 1 test, the clusters differ in age."
    assert tests.table.set_index("Variable").loc["rare", "p"] == "–"
    assert "The test of rare is withheld" in tests.note
    assert "not valid under sampling weights" in tests.note
    assert "local is left out" in tests.note
    assert "  Yes" in estimates.table.iloc[:, 0].tolist()
    assert "Welch" not in comparison_methods(results)
