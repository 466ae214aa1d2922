"""A row for each participant and visit: how it is offered, ordered, refused and reshaped."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from fmcmsn import Choices, read_table
from fmcmsn.data.checks.cautions import run_checks
from fmcmsn.data.preparing.choices import RowFilter
from fmcmsn.data.preparing.cohort import prepare
from tests.cohorts import as_table
from tests.visiting import CHOICES, VARIABLES, followed, visit_cohort, visiting_cohort

FRAME = visiting_cohort(0, 120).frame


def named(*names):
    return FRAME.assign(visit=FRAME["visit"].map(dict(enumerate(names, 1))))


def check(frame, code, choices=CHOICES):
    return next((each for each in run_checks(as_table(frame), choices) if each.code == code), None)


@pytest.mark.parametrize("name", ["visit", "visitnumber", "redcap_event_name", "Wave", "month"])
def test_a_column_like_a_visit_is_offered_first_when_ids_repeat(name):
    frame = FRAME.rename(columns={"visit": name, "id": "nsrrid"})
    offer = check(frame, "repeated ids", Choices(VARIABLES)).remedies[0].choices
    assert (offer.id_column, offer.visit) == ("nsrrid", name)
    assert check(frame, "repeated ids", offer) is None
    assert prepare(as_table(frame), offer).visits.n_people == 120


@pytest.mark.parametrize("name", ["day", "redcap_repeat_instance", "examiner", "slow_wave"])
def test_a_diary_or_a_word_that_only_holds_a_visits_is_first_offered_a_summary(name):
    frame = FRAME.rename(columns={"visit": name})
    offer = check(frame, "repeated ids", Choices(VARIABLES)).remedies[0].choices
    assert offer.per_participant
    assert offer.visit is None


@pytest.mark.parametrize("names", [(0, 6, 12), (-1, 0, 0.5), ("Week 2", "Week 8", "Week 12")])
def test_an_evident_order_needs_no_question(names):
    frame = named(*names).sample(frac=1, random_state=0)
    assert visit_cohort(frame).visits.places.tolist() == (FRAME["visit"] - 1)[frame.index].tolist()


@pytest.mark.parametrize(
    "names",
    [("Baseline", "Week 8", "Week 12"), ("pre", "6 weeks", "3 months"), ("Screening", "BL", "Y1")],
)
def test_names_in_no_known_order_stop_and_the_likely_order_is_offered(names):
    frame = named(*names).sort_values("visit")
    stop = check(frame, "visit order")
    with pytest.raises(ValueError, match="order"):
        visit_cohort(frame)
    assert prepare(as_table(frame), stop.remedies[0].choices).visits.names == names


@pytest.mark.parametrize("as_dates", [False, True])
def test_each_participants_own_times_number_their_visits(as_dates):
    days = FRAME["visit"] * 300 + FRAME["id"] % 200
    times = (pd.Timestamp("2020-01-01") + pd.to_timedelta(days, "D")) if as_dates else days
    visits = visit_cohort(FRAME.assign(visit=times).iloc[::-1]).visits
    assert visits.places.tolist() == FRAME.groupby("id").cumcount().tolist()[::-1]


@pytest.mark.parametrize(
    ("frame", "changes", "code"),
    [
        (pd.concat([FRAME, FRAME.iloc[[4]]]), {}, "twice at a visit"),
        (FRAME[FRAME["visit"] == 1], {}, "one visit"),
        (FRAME.drop_duplicates("id", keep="last"), {}, "one visit"),
        (pd.concat([FRAME, FRAME.iloc[[0]].assign(visit=4)]), {}, "rare visit"),
        (FRAME, {"visit_group": "state"}, "visit group"),
        (FRAME, {"visit_group": "id"}, "visit group"),
        (FRAME, {"variables": (*VARIABLES, "visit")}, "visit clustered"),
        (
            pd.concat([FRAME[:40].assign(id=range(40), visit=t) for t in range(31)]),
            {},
            "many visits",
        ),
    ],
)
def test_bad_input_gets_remedies_that_work(frame, changes, code):
    caution = check(frame, code, replace(CHOICES, **changes))
    assert caution.level == ("warning" if code == "rare visit" else "stop")
    assert caution.remedies
    for remedy in caution.remedies:
        choices = remedy.choices
        if choices.trajectories:  # 4 variables at 31 visits are too many
            choices = replace(choices, variables=("tst",))
        assert check(frame, code, choices) is None


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"id_column": None}, "IDs"),
        ({"visit": "id"}, "both"),
        ({"visit": "wave"}, "wave"),
        ({"visits": (1, 9)}, "no visit “9”"),
        ({"cluster_visit": 9}, "no visit “9”"),
        ({"visit": None, "first_visit_only": True}, "column"),
        ({"first_visit_only": True, "cluster_visit": 2}, "all visits"),
    ],
)
def test_choices_that_make_no_sense_are_refused(changes, words):
    with pytest.raises(ValueError, match=words):
        visit_cohort(FRAME, **changes)


def test_rows_with_no_id_or_visit_are_left_out_and_named():
    frame = FRAME.assign(id=FRAME["id"].drop(0), visit=FRAME["visit"].drop(5))
    assert check(frame, "no visit")
    assert visit_cohort(frame).rows.tolist() == FRAME.index.drop([0, 5]).tolist()


def test_a_filter_on_what_stands_in_the_first_row_alone_keeps_the_later_visits():
    frame = FRAME.assign(arm=FRAME["arm"].where(FRAME["visit"] == 1))
    cohort = visit_cohort(frame, filters=(RowFilter("arm", ("treated",)),))
    assert cohort.rows.tolist() == np.flatnonzero(FRAME["arm"] == "treated").tolist()


def test_nights_are_summarised_for_each_visit():
    path = Path(__file__).parent / "faults" / "redcap_events.csv"
    table, nights = read_table(path), pd.read_csv(path)
    checks = run_checks(table, Choices(("tst", "eff")))
    choices = next(each for each in checks if each.code == "repeated ids").remedies[0].choices
    cohort = prepare(table, choices)
    means = nights.groupby(["id", "redcap_event_name"], sort=False)["tst"].mean()
    assert cohort.values["tst_mean"].tolist() == pytest.approx(means.tolist())
    assert cohort.visits.names[0] == "baseline_arm_1"
    assert cohort.visits.n_people == nights["id"].nunique()


def test_trajectories_are_the_pivot_with_gaps_and_codes_left_missing():
    frame = FRAME.assign(tst=FRAME["tst"].mask(FRAME.index == 1, 999))
    choices = {"variables": ("tst",), "describing": ("arm",), "missing_codes": {"tst": (999,)}}
    cohort = visit_cohort(frame, trajectories=True, **choices)
    wide = frame.replace(999, np.nan).pivot(index="id", columns="visit", values="tst")
    assert cohort.choices.chosen == ("tst_at_1", "tst_at_2", "tst_at_3", "arm")
    np.testing.assert_array_equal(cohort.model_input, wide)
    assert not cohort.is_followed


def test_trajectories_are_named_by_their_level_and_change():
    rng, weeks = np.random.default_rng(0), np.arange(6)
    courses = np.repeat([7 + 0 * weeks, 1 + 0 * weeks, 7 - 1.2 * weeks], [60, 50, 40], axis=0)
    hours = pd.DataFrame(courses + rng.normal(0, 0.4, courses.shape)).stack()
    frame = hours.rename_axis(["id", "visit"]).reset_index(name="usage")
    analysis = followed(frame, variables=("usage",), trajectories=True)
    assert analysis.names == ("High usage", "Low usage", "Falling usage")
