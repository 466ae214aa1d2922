"""A row for each night becomes a row for each participant."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fmcmsn import Choices, prepare, read_table
from fmcmsn.data.checks.cautions import run_checks
from fmcmsn.data.checks.repeats import likely_id_column
from fmcmsn.data.preparing.shaping import shape_table, without_summary
from fmcmsn.data.preparing.weekdays import day_numbers
from tests.cohorts import as_table
from tests.data.files import QUIRKS, table_of, values
from tests.nightly import clock, diary

FRAME = diary()
TABLE = as_table(FRAME)
BY_ID = Choices(("tst_mean",), id_column="id", per_participant=True)


def shaped(table, **changes):
    return shape_table(table, replace(BY_ID, **{"variables": ()} | changes))


def check_on(topic, table, choices):
    [check] = [check for check in run_checks(table, choices) if check.code == topic]
    return check


@pytest.mark.parametrize(("name", "truth"), [("tst", "tst"), ("bed", "bed_hours")])
def test_summaries_are_those_of_a_plain_calculation_on_the_nights_kept(name, truth):
    table = shaped(TABLE, filters=[{"column": "valid", "values": ["yes"]}], weekend=["fri", "sat"])
    kept = FRAME[FRAME["valid"] == "yes"]
    is_weekend = pd.to_datetime(kept["date"]).dt.day_name().isin(["Friday", "Saturday"])
    each, weekend, weekday = (
        rows.groupby("id")[truth] for rows in (kept, kept[is_weekend], kept[~is_weekend])
    )
    expected = {
        "mean": each.mean(),
        "sd": each.std(),
        "weekday": weekday.mean(),
        "weekend": weekend.mean(),
        "weekend_diff": weekend.mean() - weekday.mean(),
    } | ({"cv": 100 * each.std() / each.mean()} if name == "tst" else {})
    data = table.data.set_index("id")
    for statistic, series in expected.items():
        np.testing.assert_allclose(data[f"{name}_{statistic}"], series.reindex(data.index))
    assert data["nights"].to_dict() == kept.groupby("id").size().to_dict()
    assert data["sex"].to_dict() == FRAME.groupby("id")["sex"].first().to_dict()
    assert "bed_cv" not in data and table.columns["bed_sd"].kind == "duration"


@settings(max_examples=30, derandomize=True, deadline=None, database=None)
@given(
    centres=st.lists(st.integers(0, 1439), min_size=1, max_size=4),
    offsets=st.lists(st.integers(-300, 300), min_size=2, max_size=6, unique=True),
)
def test_each_participants_times_are_averaged_around_their_own_hour(centres, offsets):
    hours = np.add.outer(centres, offsets) / 60
    ids = np.repeat(range(len(centres)), len(offsets))
    content = pd.DataFrame({"id": ids, "bed": clock(hours.ravel())}).to_csv(index=False).encode()
    data = shaped(read_table(content, kinds={"bed": "24-hour"})).data
    np.testing.assert_allclose((data["bed_mean"] - hours.mean(1) + 12) % 24, 12)
    np.testing.assert_allclose(data["bed_sd"], hours.std(1, ddof=1))


def test_the_minimum_holds_for_participants_and_for_each_summary():
    table = table_of(
        id=[1, 1, 1, 2, 2, 2, 3, 3, 3, 4, 4, 4],
        tst=[400, 420, 440, 300, None, 330, 500, None, None, 350, 360, 400],
        waso=[10, None, None, 20, 50, 20, 5, None, None, 8, 9, 13],
        steps=range(1000, 13000, 1000),
    )
    cohort = prepare(table, replace(BY_ID, variables=("tst_mean", "waso_mean"), min_nights=3))
    assert values(cohort.table, "nights") == [3, 3, 1, 3]  # steps alone make no night
    assert list(cohort.ids) == ["1", "2", "4"]
    np.testing.assert_allclose(cohort.values, [[420, np.nan], [np.nan, 30], [370, 10]])
    assert values(shaped(table, night_columns=["steps"]), "nights") == [3, 3, 3, 3]
    assert values(shaped(table), "tst_sd")[2] is None
    with pytest.raises(ValueError, match="No participant has 9 nights: the most is 3"):
        prepare(table, replace(BY_ID, min_nights=9))


def test_redcap_gives_baseline_fields_and_summaries_by_one_remedy():
    table, frame = (read(QUIRKS / "redcap_repeating.csv") for read in (read_table, pd.read_csv))
    choices = check_on("repeated ids", table, Choices(("tst", "age"))).remedies[0].choices
    each = frame.groupby("record_id")
    for rules in ([], [{"column": "redcap_repeat_instrument", "values": ["diary"]}]):
        cohort = prepare(table, replace(choices, filters=rules))
        np.testing.assert_allclose(cohort.values["tst_mean"], each["tst"].mean())
        np.testing.assert_allclose(cohort.values["age"], each["age"].first())
        assert set(cohort.table.data["nights"]) == {3}
    assert "redcap_repeat_instance_mean" not in cohort.table.columns
    older = prepare(table, replace(choices, filters=[{"column": "age", "low": 43}]))
    assert len(older.rows) == (frame["age"] >= 43).sum()
    assert set(older.table.data["nights"]) == {3}
    assert without_summary(older.table, older.choices).variables == ("tst", "age")


def test_actiwares_own_summary_rows_are_found_and_agree_with_ours():
    table = read_table(QUIRKS / "actiware_statistics.csv")
    choices = Choices(
        ("Sleep Time_mean", "Sleep Time_sd"), id_column="Subject", per_participant=True
    )
    [remedy] = check_on("mixed rows", table, choices).remedies
    cohort = prepare(table, remedy.choices)
    assert values(cohort.table, "nights") == [7] * 15
    for name, row in zip(choices.variables, ("Average(n)", "Std Dev(n-1)"), strict=True):
        theirs = table.data["Sleep Time"][table.original["Interval#"] == row]
        np.testing.assert_allclose(cohort.values[name], theirs, atol=0.01)
    assert not [check for check in run_checks(table, remedy.choices) if check.level != "note"]


def test_codes_and_words_among_the_nights_are_settled_before_they_are_averaged():
    frame = FRAME.astype({"tst": object})
    frame.loc[:3, "tst"] = [9999, 9999, 9999, "off wrist"]
    table = as_table(frame)
    with pytest.raises(ValueError, match=r"“tst” has 1 cell.*off wrist"):
        prepare(table, BY_ID)
    choices = check_on("strays", table, BY_ID).remedies[0].choices
    choices = check_on("missing codes", table, choices).remedies[0].choices
    cohort = prepare(table, choices.with_variables(("tst_mean", "bed_mean"), ()))
    expected = FRAME[4:].groupby("id")["tst"].mean()[cohort.ids]
    np.testing.assert_allclose(cohort.values["tst_mean"], expected)


@pytest.mark.parametrize(
    ("change", "topic"),
    [
        (lambda f: f.assign(id=f["id"].mask(f.index == 0)), "no id in rows"),
        (lambda f: f.assign(id=f["id"].mask(f.index == 0, f["id"].str.lower())), "ids alike"),
        (lambda f: pd.concat([f, f[:2]]), "dates twice"),
        (lambda f: f.assign(date=f["date"].mask(f.index == 0)), "undated"),
        (lambda f: f.assign(visit=1 + f.index % 2), "mixed rows"),
        (lambda f: f.assign(sex=f["sex"].mask(f.index == 0, "X")), "conflicts"),
        (lambda f: f.assign(start=f["date"] + " " + f["bed"]), "stamps"),
        (lambda f: f[(f["id"] != "P0001") | (f["date"] < "2024-03-03")], "few nights"),
        (lambda f: f.assign(bed_hours=f["bed_hours"].mask(f.index < 5, 999)), "missing codes"),
    ],
)
def test_what_would_spoil_a_summary_is_pointed_out(change, topic):
    choices = replace(BY_ID, describing=("sex",))
    assert not run_checks(TABLE, choices)
    assert topic in [check.code for check in run_checks(as_table(change(FRAME)), choices)]


@pytest.mark.parametrize(
    ("cells", "days"),
    [
        (["2024-03-01", "2024/3/2"], [4, 5]),
        (["01/03/2024", "13/03/2024"], [4, 2]),
        (["3/1/24", "3/13/24"], [4, 2]),
        (["01.03.2024", "02.03.2024"], [4, 5]),
        (["Fri, March 1, 2024", "Mar 2, 2024 at 11:00 pm"], [4, 6]),
        (["01MAR2024:07:00:00", "2-Mar-24"], [4, 5]),
        (["2024-03-01T23:10:00Z", "2024-03-02 00:30"], [5, 5]),
        (["3/13/2024 11:10:00 PM", "3/14/2024 11:10:00 AM"], [3, 3]),
        (["01/03/2024", "02/03/2024"], [np.nan, np.nan]),
        (["13/03/2024", "03/14/2024"], [np.nan, np.nan]),
    ],
)
def test_the_day_of_the_week_is_never_guessed(cells, days):
    np.testing.assert_array_equal(day_numbers(table_of(id=[1, 1], date=cells), "date") % 7, days)


def test_a_summary_never_takes_the_place_of_the_files_own_column():
    table = shaped(table_of(id=[1, 1], tst=[400, 440], tst_mean=[7, 7], nights=[14, 14]))
    assert table.data.iloc[0].to_dict() | {"tst_sd": 0, "tst_cv": 0} == {
        "id": 1, "tst_mean_2": 7, "nights_2": 14, "nights": 2, "tst_mean": 420, "tst_sd": 0,
        "tst_cv": 0,
    }  # fmt: skip


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"id_column": None}, "which column holds the IDs"),
        ({"first_row_per_id": True}, "not both"),
        ({"variables": ["bed_cv"]}, "no coefficient of variation"),
        ({"describing": ["valid"]}, "differs between a participant's rows"),
        ({"variables": ["sex_mean"]}, "holds text"),
        ({"per_participant": False}, "Summarise each participant"),
        ({"date_column": "sex"}, "does not hold dates"),
        ({"night_columns": ["tts"]}, "no column “tts”"),
        ({"weekend": ["s"]}, "not a day of the week"),
        ({"min_nights": -1}, "0 or more"),
    ],
)
def test_what_cannot_be_summarised_is_explained(change, reason):
    with pytest.raises(ValueError, match=reason):
        prepare(TABLE, replace(BY_ID, **change))


def test_an_id_is_found_however_many_nights_it_has():
    assert likely_id_column(table_of(site_id=[1, 2] * 100, id=[1, 2, 3, 4] * 50)) == "id"


def test_a_difference_is_made_for_each_night_and_then_summarised():
    made = {"name": "tib", "operation": "difference", "first": "wake", "second": "bed"}
    choices = replace(BY_ID, variables=("tib_sd",), derived=[made])
    cohort = prepare(TABLE, replace(choices, filters=[{"column": "tib", "low": 6}]))
    gap = pd.to_timedelta(FRAME["wake"] + ":00") - pd.to_timedelta(FRAME["bed"] + ":00")
    hours = (gap.dt.total_seconds() / 3600 % 24).round(9)
    expected = hours[hours >= 6].groupby(FRAME["id"]).std().dropna()
    np.testing.assert_allclose(cohort.values["tib_sd"], expected[cohort.ids], atol=1e-8)
    assert len(cohort.ids) == len(expected)


@pytest.mark.parametrize(
    ("operation", "first", "second", "expected", "kind"),
    [
        ("difference", "wake", "bed", [8, 6.5, 7], "duration"),
        ("difference", "bed_free", "bed", [1.5, -1, 0], "duration"),
        ("difference", "wake", "nap_duration", [6.5, 6, 7.5], "clock"),
        ("difference", "a", "b", [3, 6, np.nan], "number"),
        ("ratio", "a", "b", [4, np.nan, np.nan], "number"),
        ("ratio", "a", "nap_duration", [8, 6, np.nan], "number"),
    ],
)
def test_differences_and_ratios(operation, first, second, expected, kind):
    table = table_of(
        bed=["23:00", "00:30", "01:00"],
        bed_free=["00:30", "23:30", "01:00"],
        wake=["07:00", "07:00", "08:00"],
        nap_duration=["0:30", "1:00", "0:30"],
        a=[4, 6, 99],
        b=[1, 0, 2],
    )
    made = {"name": "new", "operation": operation, "first": first, "second": second}
    result = shape_table(table, Choices(derived=[made], missing_codes={"a": [99]}))
    np.testing.assert_allclose(result.data["new"], expected)
    assert result.columns["new"].kind == kind


@pytest.mark.parametrize(
    ("made", "reason"),
    [
        (("x", "ratio", "tst", "bed"), "“bed” is a clock time"),
        (("x", "difference", "tst", "bed"), "“tst” is a plain number"),
        (("x", "difference", "tst", "sex"), "holds text"),
        (("TST", "ratio", "tst", "tst"), "There is a column “TST” already"),
        (("x", "__import__('os')", "tst", "tst"), "not an operation"),
        (("x", "ratio", "tst", "1+1"), r"no column “1\+1”"),
    ],
)
def test_what_cannot_be_derived_is_explained(made, reason):
    derived = dict(zip(("name", "operation", "first", "second"), made, strict=True))
    with pytest.raises(ValueError, match=reason):
        prepare(TABLE, Choices(made[:1], derived=[derived]))


def test_baseline_fields_meet_the_nights_and_summaries_meet_each_other():
    table = table_of(
        id=[1, 1, 1, 2, 2, 2], need=[480, None, None, 420, None, None],
        tst=[None, 400, 440, None, 430, 450],
    )  # fmt: skip
    derived = [
        {"name": "debt", "operation": "difference", "first": "need", "second": "tst"},
        {"name": "share", "operation": "ratio", "first": "debt_mean", "second": "need"},
    ]
    np.testing.assert_allclose(shaped(table, derived=derived).data["share"], [60 / 480, -20 / 420])
