"""Bad input gets a plain message, and no absurd number."""

from dataclasses import replace

import numpy as np
import pytest

from fmcmsn import Outcome, outcome_table, with_outcomes
from fmcmsn.analysis.results import Results
from fmcmsn.data.preparing.cohort import prepare
from fmcmsn.text.outcomes.cautions import all_outcome_cautions
from tests.cohorts import as_table
from tests.followed import DEATH, with_follow_up

FRAME = with_follow_up()


def planned(analysis, outcome=DEATH, adjust=(), plan=None, **columns):
    cohort = prepare(as_table(FRAME.assign(**columns)), analysis.cohort.choices)
    return with_outcomes(replace(analysis, cohort=cohort), outcome, adjust, **plan or {})


def first_rows(name, value, n=3):
    return FRAME[name].astype(object).mask(FRAME.index < n, value)


@pytest.mark.parametrize(
    ("outcome", "adjust", "columns", "message"),
    [
        (DEATH, (), {"months": first_rows("months", -2)}, "3 negative times"),
        (DEATH, (), {"months": first_rows("months", "lost")}, "something other than a number"),
        (Outcome("died", "sex"), (), {}, "does not hold lengths of time"),
        (Outcome("died", "died"), (), {}, "both the event and its time"),
        (DEATH, (), {"died": FRAME["died"] + 1}, "“1” and “2”. Which of them is the event"),
        (DEATH, (), {"died": FRAME["died"].map({0: "Alive", 1: "Dead"})}, "Which of them"),
        (Outcome("censored", "months"), (), {"censored": FRAME["died"]}, "Which of them"),
        ("smoker", (), {"smoker": first_rows("smoker", 9)}, "“1”, “2” and “9”. Which"),
        (Outcome("smoker", event=3), (), {}, "never has the value “3”"),
        (DEATH, (), {"died": 1 * (FRAME.index < 3)}, "3 events among 299"),
        (DEATH, (), {"died": FRAME["died"] * (FRAME["truth"] > 1)}, "Choose another reference"),
        ("ill", (), {"ill": 1 * (FRAME["truth"] == 2)}, "separate it completely"),
        ("ill", ("score",), {"ill": 1 * (FRAME["score"] > 1.6)}, "“score” predicts “ill” almost"),
        (DEATH, ("age", "old"), {"old": 12 * FRAME["age"]}, "“age” and “old” carry the same"),
        (DEATH, ("sex", "male"), {"male": 1 * (FRAME["sex"] == "Male")}, "carry the same"),
        (DEATH, ("visit",), {"visit": 1}, "the same for everyone"),
        ("score", ("twice",), {"twice": 2 * FRAME["score"]}, "worked out exactly from “twice”"),
        (DEATH, ("rare",), {"rare": FRAME["score"].where(FRAME.index < 9)}, "Leave out “rare”"),
        (DEATH, ("id",), {}, "too many to take as categories"),
        ("bmi", (), {}, "helped to form the clusters"),
        ("hours", (), {"hours": FRAME["sleep"] / 60}, "helped to form the clusters"),
        ("blank", (), {"blank": np.nan}, "has no value in the rows analysed"),
        ("deid", (), {}, "Did you mean “died”"),
    ],
)
def test_a_message_names_the_cause(analysis, outcome, adjust, columns, message):
    with pytest.raises(ValueError, match=message):
        outcome_table(planned(analysis, outcome, adjust, **columns))


@pytest.mark.parametrize(
    ("coding", "event"), [({0: 1, 1: 2}, 2), ({0: "Alive", 1: "Dead"}, "Dead")]
)
def test_a_named_event_gives_what_0_and_1_give(analysis, coding, event):
    named = planned(analysis, Outcome("died", "months", event), died=FRAME["died"].map(coding))
    assert outcome_table(named).equals(outcome_table(planned(analysis)))


def test_a_cluster_without_events_has_no_ratio_and_leaves_the_others(analysis):
    base = planned(analysis)
    died = FRAME["died"].to_numpy().copy()
    died[analysis.cohort.rows[analysis.labels == 2]] = 0
    with pytest.warns(UserWarning, match="Nobody in cluster 3 had the event"):
        table = outcome_table(planned(analysis, died=died))
    assert table.loc[2, ["estimate", "lower", "upper", "p_value"]].isna().all()
    assert table["estimate"][1] == pytest.approx(outcome_table(base)["estimate"][1], rel=0.05)


def test_a_category_without_events_costs_the_clusters_nothing(analysis):
    never = np.where((FRAME["died"] == 0) & (FRAME.index % 9 == 0), "West", FRAME["site"])
    result = Results(planned(analysis, adjust=["site"], site=never)).outcome(DEATH)
    assert [term.category for term in result.regression().covariates] == ["South"]
    assert all(1 < each.value < 8 for each in result.regression().clusters.values())


def test_likely_codes_are_pointed_out_and_can_be_taken_as_missing(analysis):
    age = first_rows("age", 999)
    with pytest.warns(UserWarning, match="“999” may stand for a missing value"):
        outcome_table(planned(analysis, adjust=["age"], age=age))
    mended = planned(analysis, adjust=["age"], plan={"missing": {"age": [999]}}, age=age)
    blank = planned(analysis, adjust=["age"], age=first_rows("age", np.nan))
    assert outcome_table(mended).equals(outcome_table(blank))
    assert Results(mended).outcome(DEATH).data.n_without_covariate == 3


def test_a_second_spelling_of_the_event_or_a_category_is_pointed_out(analysis):
    died = FRAME["died"].map({0: "alive", 1: "dead"})
    died[FRAME.index[FRAME["died"] == 1][:6]] = "Dead"
    with pytest.warns(UserWarning, match="“dead” counts as the event, but “Dead” does not"):
        outcome_table(planned(analysis, Outcome("died", "months", "dead"), died=died))
    both = planned(analysis, Outcome("died", "months", ["dead", "Dead"]), died=died)
    assert "as the event" not in str(all_outcome_cautions(Results(both)))
    with pytest.warns(UserWarning, match="“NORTH”.* count as different categories"):
        outcome_table(planned(analysis, adjust=["site"], site=first_rows("site", "NORTH", 30)))


def test_small_codes_are_categories_and_an_outcome_is_not_its_own_covariate(analysis):
    coded = planned(analysis, "score", ["race", "score"], race=1 + FRAME.index % 4)
    terms = Results(coded).outcome(Outcome("score")).data.terms.each
    assert [term.category for term in terms] == ["2", "3", "4"]


def test_outcomes_change_no_cluster(analysis):
    assert np.array_equal(planned(analysis).probabilities, analysis.probabilities)
