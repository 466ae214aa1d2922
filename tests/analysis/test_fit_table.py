"""The usual latent profile and class analysis, and its table of fit."""

import runpy
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from sklearn.mixture import GaussianMixture

import fmcmsn
from fmcmsn import FMCMSN, Choices, FitSettings
from fmcmsn.analysis.validation.ratio_test import is_settled
from fmcmsn.analysis.validation.resampled import RatioTest
from fmcmsn.cli import main
from fmcmsn.export.script import script_bytes
from fmcmsn.text.model.fit_table import fit_table
from tests.analysis.validation.samples import in_a_row
from tests.cohorts import as_table
from tests.item_cohorts import ITEMS, two_kinds


def as_in_mplus(frame, choices, sizes=(1, 2, 3), **options):
    usual = FitSettings(sizes, n_init=4, **options).as_in_mplus()
    return fmcmsn.analyse(fmcmsn.prepare(as_table(frame), choices), usual, n_jobs=1)


def plain_em(X, labels):
    """The log-likelihood of equal variances and no covariances, by the textbook's steps."""
    z, seen, filled = np.eye(labels.max() + 1)[labels], ~np.isnan(X), np.nan_to_num(X)
    for _ in range(200):
        means = z.T @ filled / (z.T @ seen)
        squares = (filled[:, None] - means) ** 2 * seen[:, None]
        sds = np.sqrt(np.einsum("ig,igj->j", z, squares) / seen.sum(axis=0))
        z = z.mean(axis=0) * np.nanprod(stats.norm.pdf(X[:, None], means, sds), axis=2)
        likelihoods = z.sum(axis=1)
        z /= likelihoods[:, None]
    return np.log(likelihoods).sum(), z


@pytest.fixture(scope="module")
def frame():
    rng = np.random.default_rng(0)
    X, truth = in_a_row(150, 3, 4, rng, shares=(0.6, 0.4))
    X[rng.random(150) < 0.2, 1] = np.nan
    return pd.DataFrame(X * [1, 5, 20], columns=list("abc")).round(3).assign(truth=truth)


@pytest.fixture(scope="module")
def profiles(frame):
    analysis = as_in_mplus(frame, Choices(tuple("abc")))
    return fmcmsn.ratio_tests(analysis, n_starts=2, n_jobs=1)


def test_latent_profiles_have_the_textbook_figures(frame, profiles):
    log_likelihood, z = plain_em(frame[list("abc")].to_numpy(), frame["truth"].to_numpy())
    table = fmcmsn.fit_statistics(profiles)
    row, own = table.iloc[1], z.argmax(axis=1)
    assert list(table["n_parameters"]) == [6, 10, 14]
    assert profiles.chosen == ("normal", "tied-diag", 2)
    expected = {
        "log_likelihood": log_likelihood,
        "abic": -2 * log_likelihood + 10 * np.log(152 / 24),
        "caic": -2 * log_likelihood + 10 * (np.log(150) + 1),
        "lowest_posterior": min(z[own == g, g].mean() for g in (0, 1)),
    }
    assert row[list(expected)].to_dict() == pytest.approx(expected, abs=1e-3)
    assert row["shares"] == pytest.approx(z.mean(axis=0), abs=1e-3)
    assert table["g_squared"].isna().all()
    assert profiles.selection.table[["abic", "caic"]].equals(table[["abic", "caic"]])


def test_g_squared_of_one_class_is_that_of_independence():
    frame, names = two_kinds(), ("sleepy", "insomnia", "pills")
    choices = Choices(names, types={name: ITEMS.types[name] for name in names})
    table = fmcmsn.fit_statistics(as_in_mplus(frame, choices, (1, 2)))
    counts = stats.contingency.crosstab(*(frame[name] for name in names)).count
    expected = stats.chi2_contingency(counts, lambda_="log-likelihood")
    assert table.loc[0, "g_squared"] == pytest.approx(expected.statistic)
    # The ordinal item is free: each class has 3 + 1 + 1 probabilities.
    assert list(table["dof"]) == [expected.dof, 16 - 1 - 11]


def test_g_squared_and_the_tests_are_withheld_where_they_are_invalid(
    items_analysis, survey_analysis
):
    assert fmcmsn.fit_statistics(items_analysis)["g_squared"].isna().all()  # answers are missing
    with pytest.raises(ValueError, match="survey"):
        fmcmsn.ratio_tests(survey_analysis)


@pytest.mark.parametrize("seed", range(3))
def test_a_small_cluster_at_the_end_of_a_scale_is_found(seed):
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(400, 4)) + rng.normal(size=(400, 1))
    X[:10] = rng.normal([0, -2, 0, 0], 1, (10, 4))
    X[:10, 0] = 4
    X[:, 0] = np.minimum(np.round(4 * X[:, 0]) / 4, 4)
    means = [X[10:].mean(axis=0), X[:10].mean(axis=0)]
    told = GaussianMixture(
        2, covariance_type="tied", means_init=means, weights_init=[0.97, 0.03], tol=1e-8
    )
    model = FMCMSN(2, family="normal", covariance_type="tied", regularize=False).fit(X)
    assert model.status_ == "ok"
    assert model.log_likelihood_ >= 400 * told.fit(X).score(X) - 0.01


def test_profiles_that_shrink_onto_the_values_of_a_variable_are_still_refused():
    rng = np.random.default_rng(0)
    X = np.column_stack([rng.normal(size=200), rng.choice(3, 200, p=[0.5, 0.45, 0.05])])
    (fit,) = fmcmsn.select_model(X, 3, "normal", "tied-diag", n_init=4, n_jobs=1).candidates
    assert not fit.sound or fit.model.scales_[0, 1, 1] > 0.1


def test_the_tests_stop_early_on_the_cohorts_that_the_whole_test_begins_with(profiles):
    table = fmcmsn.fit_statistics(profiles)
    assert list(table.loc[1, ["ratio_p", "n_simulations"]]) == [1 / 25, 24]
    assert table.loc[2, "ratio_p"] == 5 / table.loc[2, "n_simulations"] > 0.05
    assert list(fit_table(profiles).table["Bootstrap p"][:2]) == ["–", "<0.05"]
    whole = fmcmsn.validate(profiles, 0, 30, n_starts=2, n_jobs=1).validation.ratio_test
    early = profiles.ratio_tests[profiles.specification]
    assert [early.observed, *early.simulated] == [whole.observed, *whole.simulated[:24]]


@settings(max_examples=200, derandomize=True, deadline=None)
@given(st.integers(0, 2**32), st.sampled_from([19, 40, 99, 199]), st.floats(0, 1))
def test_stopping_early_gives_the_answer_of_the_whole_test(seed, n_allowed, rank):
    simulated = np.random.default_rng(seed).chisquare(8, n_allowed)
    observed = stats.chi2.isf(0.3 * rank**3 + 1e-9, 8)
    n = next(
        n
        for n in range(1, n_allowed + 1)
        if n == n_allowed or is_settled(observed, list(simulated[:n]), n_allowed)
    )
    whole = RatioTest(0, 1, 2, 0, observed, simulated)
    early = replace(whole, simulated=simulated[:n], n_allowed=n_allowed)
    assert (early.p_value <= 0.05) == (whole.p_value <= 0.05)


def test_the_command_the_script_the_project_and_the_workbook_agree(frame, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("sys.argv", ["again.py"])
    frame.assign(c=frame["c"].clip(lower=-10), d=frame["truth"]).to_csv("cohort.csv", index=False)
    command = "fit cohort.csv --variables a,b,c,d --mplus --clusters 1-2 --starts 2 --jobs 1 "
    command += "--ratio-tests --simulations 19 --project p.fmcmsn --with-data --workbook w.xlsx"
    assert main(command.split()) == 0
    analysis = fmcmsn.open_project("p.fmcmsn").restore()
    assert analysis.cohort.variable_types == {"d": "nominal"}  # c's heap stays a measurement
    table = fmcmsn.fit_statistics(analysis)
    assert table.loc[1, "ratio_p"] == 0.05
    (tmp_path / "again.py").write_bytes(script_bytes(analysis))
    monkeypatch.setattr("fmcmsn.save_report", lambda *_: None)
    again = fmcmsn.fit_statistics(runpy.run_path("again.py")["analysis"])
    pd.testing.assert_frame_equal(again, table)
    sheet = pd.read_excel("w.xlsx", "Fit table", engine="openpyxl", thousands=",")
    assert float(sheet.loc[1, "aBIC"]) == pytest.approx(table.loc[1, "abic"], abs=0.05)
    assert main([*command.split(), "--families", "t"]) == 1


def test_the_recommendation_gives_its_finding_and_leaves_the_usual_model_in_view(frame):
    analysis = as_in_mplus(frame, Choices(tuple("abc")), (1, 2), recommend=True)
    assert analysis.chosen == ("normal", "tied-diag", 2)
    assert analysis.finding is not None
    scored = fmcmsn.score(analysis, as_table(frame))
    assert np.array_equal(scored.labels, analysis.labels)
