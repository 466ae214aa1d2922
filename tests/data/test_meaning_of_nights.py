"""Wearables and diaries: IDs, unworn nights, the day that a date stands for, naps and visits."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from fmcmsn import Choices, prepare
from fmcmsn.data.checks.cautions import run_checks
from fmcmsn.data.preparing.weekdays import calendar_days
from tests.data.files import FAULTS, fault, read_frame, table_of

NIGHTS = Choices(("tst_mean", "tst_weekend_diff"), id_column="id", per_participant=True)


def cells(name):
    return pd.read_csv(FAULTS / f"{name}.csv", dtype=str, keep_default_na=False)


def mean(table, name, **choices):
    return prepare(table, replace(NIGHTS, **choices)).table.data[name].mean()


def caution(table, code, choices=NIGHTS):
    return next((each for each in run_checks(table, choices) if each.code == code), None)


@pytest.mark.parametrize("name", ["id", "child"])
def test_participants_1_1_and_1_10_are_two(name):
    table = read_frame(cells("dotted_ids").rename(columns={"id": name}))
    cohort = prepare(table, replace(NIGHTS, id_column=name))
    assert len(cohort.rows) == 80
    assert {"1.1", "1.10"} <= set(cohort.ids)


def test_they_are_two_in_a_join_too():
    first = table_of(child=["1.1", "1.10", "1.2"], x=[1, 2, 4])
    second = table_of(child=["1.10", "1.1", "1.2"], y=[20, 10, 30])
    cohort = prepare(first, Choices(("x",), id_column="child"), join=second)
    assert list(cohort.table.data["y"]) == [10, 20, 30]


@pytest.mark.parametrize(
    ("ids", "n"), [(["1", "01", "2"], 3), (["1E3", "10E2", "2"], 3), (["1", "1.0", "2"], 2)]
)
def test_ids_under_any_name_are_not_merged_as_numbers(ids, n):
    choices = Choices(("x",), id_column="child", per_participant=True)
    assert len(prepare(table_of(child=ids * 2, x=[1, 2, 4, 3, 9, 20]), choices).rows) == n


def test_ids_that_look_like_powers_of_ten():
    assert list(table_of(id=["1E3", "10E2", "1000"], x=[1, 2, 3]).data["id"]) == [
        "1E3",
        "10E2",
        "1000",
    ]


@pytest.mark.parametrize(
    ("change", "name"),
    [
        (lambda frame: frame, "tst"),
        (lambda frame: frame.drop(columns="eff"), "tst"),
        (lambda frame: frame.replace("", "00:00"), "tst"),
        (lambda frame: frame.rename(columns={"tst": "Minutes Asleep"}), "Minutes Asleep"),
        (
            lambda frame: frame.rename(columns={"tst": "Schlaf", "eff": "Güte"}).drop(
                columns=["bedtime", "wake"]
            ),
            "Schlaf",
        ),
        (lambda frame: frame.rename(columns={"tst": "Schlaf", "eff": "Güte"}), "Schlaf"),
    ],
)
def test_unworn_nights_are_no_nights(change, name):
    table = read_frame(change(cells("nonwear_zeros")))
    data = prepare(table, replace(NIGHTS, variables=(f"{name}_mean",))).table.data
    assert data[f"{name}_mean"].mean() == pytest.approx(455.0, abs=0.05)
    assert data["nights"].sum() == 1120 - 159
    assert "bedtime_sd" not in data or data["bedtime_sd"].max() < 1.5


def test_nights_from_midnight_to_midnight_were_not_worn():
    frame = cells("nonwear_zeros")[["id", "date", "bedtime", "wake"]]
    found, expected = (
        mean(read_frame(each), "wake_mean", variables=("wake_mean",))
        for each in (frame.replace("", "00:00"), frame)
    )
    assert found == expected


def test_a_device_that_was_mostly_not_worn():
    frame = cells("nonwear_zeros")[["id", "tst", "eff"]].set_axis(["id", "Schlaf", "Güte"], axis=1)
    frame = pd.concat([frame, frame.assign(Schlaf="0", Güte="0")])
    found = mean(read_frame(frame), "Schlaf_mean", variables=("Schlaf_mean",))
    assert found == pytest.approx(455.0, abs=0.05)


def test_no_sleep_in_a_row_for_each_participant_is_offered_as_missing():
    table, choices = read_frame(cells("nonwear_zeros").drop(columns="id")), Choices(("tst",))
    [remedy] = caution(table, "missing codes", choices).remedies
    assert prepare(table, remedy.choices).n_empty == 159


def test_zeros_can_be_turned_round():
    table = fault("nonwear_zeros")
    worn, sleepless = (each.choices for each in caution(table, "zero nights").remedies)
    assert prepare(table, worn).values["tst_mean"].mean() == pytest.approx(455.0, abs=0.05)
    assert prepare(table, sleepless).values["tst_mean"].mean() == pytest.approx(391.4, abs=0.05)


def test_a_sleepless_night_in_bed_and_a_day_without_a_nap_count():
    frame = cells("nonwear_zeros").assign(
        waso=lambda f: np.where(f["tst"] == "0", 400, f.index % 50)
    )
    assert mean(read_frame(frame), "tst_mean") == pytest.approx(391.4, abs=0.05)
    assert caution(read_frame(frame), "zero nights")
    naps = read_frame(
        cells("onset_dates").assign(nap_sleep_min=lambda f: f.index % 3 * (f.index % 40))
    )
    assert mean(naps, "nights") == 14
    assert not caution(naps, "zero nights")


def test_the_steps_of_an_unworn_night_still_count():
    frame = cells("nonwear_zeros").assign(steps=np.random.default_rng(0).integers(500, 9000, 1120))
    assert mean(read_frame(frame), "steps_mean") == pytest.approx(frame["steps"].mean())


@pytest.mark.parametrize("name", ["onset_dates", "evening_dates", "compact_dates", "dotted_ids"])
@pytest.mark.parametrize("is_anonymous", [False, True])
def test_weekend_nights_are_those_before_saturday_and_sunday(name, is_anonymous):
    frame = cells(name)
    if is_anonymous:
        frame = frame.rename(columns={frame.columns[1]: "x"})
    assert mean(read_frame(frame), "tst_weekend_diff") == pytest.approx(57.0, abs=0.05)


def in_hours(times):
    return (times.str[:2].astype(int) + times.str[3:].astype(int) / 60).round(3)


@pytest.mark.parametrize(
    ("name", "change"),
    [
        (
            "evening_dates",
            lambda f: f.assign(calendar_date=f["calendar_date"] + " " + f["bedtime"]),
        ),
        (
            "evening_dates",
            lambda f: f.assign(
                calendar_date=f["calendar_date"] + np.where(f.index % 2, " 12:00", " 15:00")
            ),
        ),
        (
            "onset_dates",
            lambda f: f.assign(bedtime=in_hours(f["bedtime"]), wake=in_hours(f["wake"])),
        ),
        ("onset_dates", lambda f: f.assign(bed_date=f["bed_date"] + " " + f["bedtime"])),
        ("evening_dates", lambda f: f[["id", "calendar_date", "tst"]]),
        ("dotted_ids", lambda f: f[["id", "date", "tst"]]),
    ],
)
def test_stamps_that_only_label_a_night_and_measures_with_unknown_names(name, change):
    frame = change(cells(name))
    table = read_frame(frame.rename(columns={frame.columns[1]: "x", "tst": "uni"}))
    found = mean(table, "uni_weekend_diff", variables=("uni_mean",))
    assert found == pytest.approx(57.0, abs=0.05)


def test_the_dating_of_stamps_can_be_given():
    frame = cells("dotted_ids")
    table = read_frame(
        frame.assign(date=frame["date"] + np.where(frame.index % 2, " 20:00", " 21:00"))
    )
    assert mean(table, "tst_weekend_diff", dated_by="morning") == pytest.approx(57.0, abs=0.05)


def test_the_dating_can_be_turned_round_and_days_that_were_named_stand():
    table = fault("evening_dates")
    turned = caution(table, "dating").remedies[0].choices
    assert prepare(table, turned).values["tst_weekend_diff"].mean() == pytest.approx(16.8, abs=0.05)
    assert mean(table, "tst_weekend_diff", weekend=("fri", "sat")) == pytest.approx(57.0, abs=0.05)


def test_without_evidence_a_date_is_the_morning():
    frame = cells("compact_dates")[["id", "date"]]
    frame["tst"] = np.random.default_rng(0).normal(420, 40, len(frame)).round()
    summary = prepare(read_frame(frame), NIGHTS).table.summary
    assert (summary.dating.dated_by, summary.dating.evidence) == ("morning", "none")
    assert "date_mean" not in prepare(read_frame(frame), NIGHTS).table.columns


@pytest.mark.parametrize(
    "dates", [[20240305, 20240325], [5032024, 25032024], [45356, 45376], [23440, 23460]]
)
def test_dates_as_numbers(dates):
    days = calendar_days(table_of(id=[1, 2], date=dates), "date")
    assert list(days + 1) == [pd.Timestamp(f"2024-03-{day}").toordinal() for day in (5, 25)]


@pytest.mark.parametrize(
    "zones",
    [
        ("+01:00", "+02:00"),
        ("+0100", "+0200"),
        (" CET", " CEST"),
        ("-05:00", "-04:00"),
        (" GMT", " BST"),
        ("Z", "+01:00"),
    ],
)
def test_a_night_on_which_the_clocks_change_is_as_long_as_it_was(zones):
    frame = cells("dst").replace({r"\+01:00$": "winter", r"\+02:00$": "summer"}, regex=True)
    frame = frame.replace({"winter": zones[0], "summer": zones[1]}, regex=True)
    made = {
        "name": "tib",
        "operation": "difference",
        "first": "bedtime_end",
        "second": "bedtime_start",
    }
    table = read_frame(frame, kinds={"bedtime_start": "clock", "bedtime_end": "clock"})
    minutes = 60 * mean(table, "tib_mean", variables=("tib_mean",), derived=(made,))
    assert minutes == pytest.approx(454.7, abs=0.05)


@pytest.mark.parametrize("name", ["redcap_event_name", "Messung"])
def test_visits_are_not_pooled_in_silence(name):
    frame = cells("redcap_events").sample(frac=1, random_state=0)
    table = read_frame(frame.rename(columns={"redcap_event_name": name}))
    check = caution(table, "mixed rows")
    assert check.columns == (name,)
    for remedy in check.remedies:
        assert set(prepare(table, remedy.choices).table.data["nights"]) == {7}


def test_weekdays_and_weekends_are_no_visits():
    frame = cells("dotted_ids").groupby("id").head(6)  # from a Tuesday to a Sunday
    frame["kind"] = np.where(pd.to_datetime(frame["date"]).dt.day_of_week > 4, "free", "work")
    assert not caution(read_frame(frame), "mixed rows")


@pytest.mark.parametrize("has_length", [True, False])
def test_the_main_sleep_of_each_day(has_length):
    nights = cells("dotted_ids")
    naps = nights.iloc[::3].assign(bedtime="14:00", wake="14:45", tst="40")
    frame = pd.concat([naps, nights, nights.iloc[:5]]).drop(columns=[] if has_length else "tst")
    table, choices = read_frame(frame), replace(NIGHTS, variables=("eff_mean", "wake_mean"))
    [remedy] = caution(table, "dates twice", choices).remedies
    data = prepare(table, remedy.choices).table.data.set_index("id")
    expected = prepare(fault("dotted_ids"), choices).table.data.set_index("id")
    pd.testing.assert_frame_equal(
        data[["nights", "wake_mean"]], expected.loc[data.index, ["nights", "wake_mean"]]
    )
