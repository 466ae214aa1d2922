"""Groups known without error, against R's survival, survey and nnet; see known_groups.R."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from fmcmsn.analysis.outcomes.effects import OutcomeResult
from fmcmsn.analysis.outcomes.membership_odds import MembershipOdds
from fmcmsn.analysis.outcomes.plan import Outcome, OutcomePlan
from tests.followed import DEATH, known_clusters

HERE = Path(__file__).parent
R = json.loads((HERE / "known_groups.json").read_text())
OUTCOMES = {"died": DEATH, "ill": Outcome("ill"), "score": Outcome("score")}
ADJUSTED = OutcomePlan(adjust=("age", "sex"))


@pytest.fixture(scope="module")
def groups():
    frame = pd.read_csv(HERE / "known_groups.csv")
    designs = {"": {}, "survey_": {"weight": "weight", "strata": "stratum", "psu": "psu"}}
    return {key: known_clusters(frame, [0, 100, 200], **each) for key, each in designs.items()}


@pytest.mark.parametrize("design", ["", "survey_"])
@pytest.mark.parametrize("name", OUTCOMES)
@pytest.mark.parametrize("corrected", [True, False])
def test_estimates_and_errors(groups, design, name, corrected):
    result = OutcomeResult(groups[design], OUTCOMES[name], ADJUSTED)
    effects = result.regression(corrected=corrected).clusters.values()
    estimates = [np.log(each.value) if result.is_ratio else each.value for each in effects]
    assert estimates + [each.error for each in effects] == pytest.approx(R[design + name], abs=3e-5)


def test_overall_tests(groups):
    found = [OutcomeResult(groups[""], each, ADJUSTED).regression() for each in OUTCOMES.values()]
    assert [each.p_value for each in found] == pytest.approx(R["overall"], rel=1e-4)


@pytest.mark.parametrize("design", ["", "survey_"])
def test_log_rank(groups, design):
    test = OutcomeResult(groups[design], DEATH, OutcomePlan()).log_rank
    assert [test.statistic] == pytest.approx(R[f"{design}log_rank"], rel=1e-6)


def test_proportional_hazards(groups):
    tests = OutcomeResult(groups[""], DEATH, ADJUSTED).proportionality
    assert [each.statistic for each in tests] == pytest.approx(R["proportional"], rel=1e-4)


def at_a_year(clustering):
    curve = OutcomeResult(clustering, DEATH, OutcomePlan()).curves[1]
    step = np.searchsorted(curve.times, 12, side="right") - 1
    return [curve.survival[step], curve.low[step], curve.high[step]]


def test_kaplan_meier(groups):
    assert at_a_year(groups[""]) == pytest.approx(R["curve"])
    assert at_a_year(groups["survey_"])[:1] == pytest.approx(R["weighted_curve"])


def test_equal_weights_give_nearly_greenwoods_band():
    frame = pd.read_csv(HERE / "known_groups.csv").assign(weight=2)
    equal = known_clusters(frame, [0, 100, 200], weight="weight")
    assert at_a_year(equal) == pytest.approx(R["curve"], abs=0.003)


def test_odds_of_membership(groups):
    odds = MembershipOdds(groups[""], OutcomePlan(membership=("age", "sex")))
    male = next(each for term, each in odds.effects.items() if term.category == "M").values()
    found = [np.log(each.value) for each in male] + [each.error for each in male]
    assert found == pytest.approx(R["membership"], abs=1e-4)
