from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import fmcmsn
from fmcmsn import Outcome
from fmcmsn.analysis.results import Results
from fmcmsn.cli import main
from tests.cohorts import as_table, fitted
from tests.continua import ITEM_NAMES, PLAIN_CHOICES, two_traits


@pytest.fixture(scope="module")
def large():
    """Three profiles and two dimensions, with outcomes of known shape."""
    frame, rng = two_traits(4000, seed=3), np.random.default_rng(3)
    first, second = frame["trait_1"], frame["trait_2"]

    def noisy(values):
        return values + rng.normal(size=len(frame))

    frame["straight"] = noisy(0.6 * second + 0.05 * frame["age"])
    frame["u_shaped"] = noisy(0.3 * first**2)
    frame["one_variable"] = noisy(0.3 * frame["neck"].fillna(39))
    frame["rare"] = (np.arange(len(frame)) < 25).astype(int)
    analysis = fitted(frame, PLAIN_CHOICES, n_components=(1,), n_init=1).with_profiles(3)
    frame["stepped"] = noisy(0.6 * (analysis.labels == 1))
    cohort = fmcmsn.prepare(as_table(frame), PLAIN_CHOICES)
    return analysis.on(cohort).with_dimensions()


@pytest.fixture(scope="module")
def results(large):
    return Results(fmcmsn.with_outcomes(large, adjust=["age"]), n_jobs=1)


def test_a_slope_is_free_of_the_scores_error_and_of_a_covariate_s_share(results):
    none, slope = results.dimension_outcome(Outcome("straight")).adjusted.slopes
    assert (none.value, slope.value) == pytest.approx((0, 0.6), abs=0.06)
    assert slope.low < 0.6 < slope.high
    ratio = results.dimension_outcome(Outcome("died", "months")).adjusted.slopes[0]
    assert np.log(ratio.value) == pytest.approx(0.5, abs=0.06)


def test_the_loadings_error_widens_an_interval_only_in_their_own_cohort(large, results):
    scored = fmcmsn.with_outcomes(fmcmsn.score(large, large.cohort.table), adjust=["age"])
    here, there = (
        each.dimension_outcome(Outcome("straight")).adjusted.slopes[1]
        for each in (results, Results(scored))
    )
    assert here.value == pytest.approx(there.value, abs=1e-3)
    assert 1.03 < here.error / there.error < 1.6


def test_a_curve_shows_a_u_and_a_line_shows_none(results):
    curve, correlated = results.dimension_outcome(Outcome("u_shaped")).adjusted.curves
    assert curve.p_value < 1e-6
    assert correlated.p_value > 0.05
    assert curve.turn == (pytest.approx(0, abs=0.3), True)
    values = [each.value for each in curve.effects]
    assert np.interp(2, curve.places, values) == pytest.approx(1.2, abs=0.25)
    straight = results.dimension_outcome(Outcome("straight")).adjusted.curves
    assert min(each.p_value for each in straight) > 0.01


@pytest.mark.parametrize("column", ["straight", "u_shaped", "one_variable", "stepped"])
def test_groups_add_something_only_if_the_outcome_follows_them(results, column):
    beyond = results.beyond(results.outcome(Outcome(column)))
    assert beyond.groups.p_value < 0.001
    assert (beyond.groups_beyond.p_value < 0.01) == (column == "stepped")


def test_with_few_events_that_test_is_withheld(results):
    assert results.beyond(results.outcome(Outcome("rare"))) is None


def test_the_table_has_the_dimensions_with_or_without_groups(continuum):
    planned = fmcmsn.with_outcomes(continuum, Outcome("died", "months"))
    both, alone = map(fmcmsn.outcome_table, (planned, planned.undivided))
    assert both["cluster"].isna().tolist() == [False] * 3 + [True] * 2
    assert both["beyond_p_value"].iloc[:3].between(0, 1).all()
    assert alone["dimension"].tolist() == ["dimension_1", "dimension_2"]
    assert alone["estimate"].to_numpy() == pytest.approx(both["estimate"].iloc[3:])
    assert len(fmcmsn.outcome_table(replace(planned, uses_dimensions=False))) == 3


def test_the_shell_writes_scores_effects_and_a_report(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    two_traits(300).to_csv("cohort.csv", index=False)
    types = " ".join(f"--type {name}=ordinal" for name in ITEM_NAMES)
    command = f"""fit cohort.csv --variables {",".join(PLAIN_CHOICES.variables)} --clusters 1
        {types} --starts 1 --jobs 1 --survival months,died --dimensions"""
    files = "--out out.csv --outcomes effects.csv --report r.html --project p.fmcmsn"
    assert main([*command.split(), *files.split()]) == 0
    assert main(["score", "p.fmcmsn", "cohort.csv", "--out", "scored.csv"]) == 0
    scores, again = (
        pd.read_csv(f"{name}.csv").filter(like="dimension") for name in ("out", "scored")
    )
    assert list(scores) == ["dimension_1", "dimension_2", "dimension_1_se", "dimension_2_se"]
    pd.testing.assert_frame_equal(scores, again)
    assert pd.read_csv("effects.csv")["lower"].iloc[0] > 1
    assert main([*command.split(), "9"]) == 1
