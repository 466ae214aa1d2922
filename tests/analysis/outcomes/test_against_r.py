"""Groups known without error, against R's survival, survey, cmprsk and nnet; see known_groups.R."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from fmcmsn.analysis.outcomes.curves import Incidence
from fmcmsn.analysis.outcomes.effects import OutcomeResult
from fmcmsn.analysis.outcomes.membership_odds import MembershipOdds
from fmcmsn.analysis.outcomes.plan import Outcome, OutcomePlan
from tests.followed import DEATH, known_clusters

HERE = Path(__file__).parent
R = json.loads((HERE / "known_groups.json").read_text())
LATE = Outcome("died", "months", entry="entry")
CAUSES = Outcome("cause", "months", competing=2)
OUTCOMES = {"died": DEATH, "ill": Outcome("ill"), "score": Outcome("score"), "late": LATE}
ADJUSTED = OutcomePlan(adjust=("age", "sex"))


@pytest.fixture(scope="module")
def groups():
    frame = pd.read_csv(HERE / "known_groups.csv")
    designs = {"": {}, "survey_": {"weight": "weight", "strata": "stratum", "psu": "psu"}}
    return {key: known_clusters(frame, [0, 100, 200], **each) for key, each in designs.items()}


@pytest.mark.parametrize("design", ["", "survey_"])
@pytest.mark.parametrize("name", OUTCOMES)
def test_estimates_and_errors(groups, design, name):
    assert_as_in_r(OutcomeResult(groups[design], OUTCOMES[name], ADJUSTED), design + name)


def assert_as_in_r(result, name, cause=0):
    effects = result.regression(cause=cause).clusters.values()
    estimates = [np.log(each.value) if result.is_ratio else each.value for each in effects]
    assert estimates + [each.error for each in effects] == pytest.approx(R[name], abs=3e-5)


def test_overall_tests(groups):
    found = [
        OutcomeResult(groups[""], each, ADJUSTED).regression() for each in (DEATH, Outcome("ill"))
    ]
    assert [each.p_value for each in found] == pytest.approx(R["overall"], rel=1e-4)
    welch = OutcomeResult(groups[""], Outcome("score"), OutcomePlan()).regression()
    assert [welch.p_value] == pytest.approx(R["welch"], rel=1e-6)


@pytest.mark.parametrize("design", ["", "survey_"])
def test_log_rank(groups, design):
    test = OutcomeResult(groups[design], DEATH, OutcomePlan()).log_rank
    assert [test.statistic] == pytest.approx(R[f"{design}log_rank"], rel=1e-6)


def test_proportional_hazards(groups):
    tests = OutcomeResult(groups[""], DEATH, ADJUSTED).proportionality
    assert [each.statistic for each in tests] == pytest.approx(R["proportional"], rel=1e-4)


def at_a_year(clustering):
    risk, low, high = risk_at_a_year(OutcomeResult(clustering, DEATH, OutcomePlan()).curves[0][1])
    return [1 - risk, 1 - high, 1 - low]


def risk_at_a_year(curve):
    step = np.searchsorted(curve.times, 12, side="right") - 1
    return curve.risk[step], curve.low[step], curve.high[step]


def test_kaplan_meier(groups):
    assert at_a_year(groups[""]) == pytest.approx(R["curve"])
    assert at_a_year(groups["survey_"])[:1] == pytest.approx(R["weighted_curve"])


def test_equal_weights_give_nearly_greenwoods_band():
    frame = pd.read_csv(HERE / "known_groups.csv").assign(weight=2)
    equal = known_clusters(frame, [0, 100, 200], weight="weight")
    assert at_a_year(equal) == pytest.approx(R["curve"], abs=0.003)


def test_odds_of_membership(groups):
    odds = MembershipOdds(groups[""], OutcomePlan(membership=("age", "sex")))
    male = next(each for term, each in odds.odds().effects.items() if term.category == "M").values()
    found = [np.log(each.value) for each in male] + [each.error for each in male]
    assert found == pytest.approx(R["membership"], abs=1e-4)


def test_competing_risks(groups):
    result = OutcomeResult(groups[""], CAUSES, ADJUSTED)
    assert_as_in_r(result, "cause_1")
    assert_as_in_r(result, "cause_2", cause=1)
    result = OutcomeResult(groups[""], CAUSES, OutcomePlan())
    risks = [risk_at_a_year(curve)[0] for curves in result.curves for curve in curves.values()]
    assert risks == pytest.approx(R["incidence"], abs=1e-8)


def test_late_entry(groups):
    tests = OutcomeResult(groups[""], LATE, ADJUSTED).proportionality
    assert [each.statistic for each in tests] == pytest.approx(R["late_proportional"], rel=1e-4)
    frame = pd.read_csv(HERE / "known_groups.csv")
    untied = known_clusters(
        frame.assign(months=frame["months"] + (1 + frame.index) / 1e4), [0, 100, 200]
    )
    test = OutcomeResult(untied, LATE, OutcomePlan()).log_rank
    assert [test.statistic] == pytest.approx(R["late_log_rank"], rel=1e-6)


def test_late_entry_with_competing_risks(groups):
    result = OutcomeResult(groups[""], replace(CAUSES, entry="entry"), OutcomePlan())
    y = result.y.take(result.data.labels == 1)
    error = np.linalg.norm(Incidence(y, np.ones(len(y.values))).influence(np.array([12])))
    risks = [risk_at_a_year(curves[1])[0] for curves in result.curves]
    assert [*risks, error] == pytest.approx(R["late_incidence"], abs=1e-7)


def test_a_curve_is_a_natural_spline(groups):
    assert_as_in_r(OutcomeResult(groups[""], DEATH, ADJUSTED.with_form("age", "curve")), "curved")


def test_a_lonely_psu():
    design = {"weight": "weight", "strata": "lonely", "psu": "psu", "adjust_lonely_psus": True}
    clustering = known_clusters(pd.read_csv(HERE / "known_groups.csv"), [0, 100, 200], **design)
    assert_as_in_r(OutcomeResult(clustering, Outcome("score"), ADJUSTED), "lonely")
