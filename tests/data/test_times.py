"""However a time is written, it gives the hour that was meant, or a doubt."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fmcmsn import read_table
from fmcmsn.data.clock import format_clock, parse_time, parse_time_of_day
from tests.data.files import QUIRKS, column_of, quirk, table_of, values
from tests.data.test_properties import seeded


def times(centre, n=100, spread=0.9, seed=0):
    return np.round(np.random.default_rng(seed).normal(centre, spread, n) * 60) / 60


def twelve_hour(hours, form="{}:{}"):
    hour, minute = format_clock(hours).split(":")
    return form.format(int(hour) % 12 or 12, minute, "pm" if int(hour) >= 12 else "am")


def assert_times(table, name, hours):
    assert table.columns[name].kind == "clock"
    assert [format_clock(x) for x in table.data[name]] == [format_clock(x) for x in hours]
    again = read_table(table.source, **table.options.to_dict())
    pd.testing.assert_frame_equal(again.data, table.data)


def test_bedtimes_without_am_or_pm_read_as_their_24_hour_control():
    table, control = quirk("bed_12h.csv"), quirk("bed_24h_control.csv")
    pd.testing.assert_frame_equal(table.data, control.data)
    assert "12-hour clock" in table.doubts[0] and not control.doubts
    as_written = quirk("bed_12h.csv", kinds={"bedtime": "24-hour"})
    assert values(as_written, "bedtime")[:3] == [12, 12.25, 11.5] and not as_written.doubts


@seeded(60)
@given(
    share=st.floats(0.01, 1),
    centre=st.floats(20.5, 24.5),
    form=st.sampled_from(["{}:{}", "{}:{}:00", "{}:{} {}", "{}.{}{}"]),
    seed=st.integers(0, 99),
)
def test_12_and_24_hour_bedtimes_in_any_proportion(share, centre, form, seed):
    hours = times(centre, seed=seed)
    cells = [
        twelve_hour(x, form) if row < 100 * share else format_clock(x)
        for row, x in enumerate(hours)
    ]
    assert_times(column_of("bedtime", cells), "bedtime", hours)


@pytest.mark.parametrize(
    ("name", "centre", "form"),
    [
        ("q7", 23.8, "{}:{}"),
        ("time_in_bed", 23.8, "{}:{}"),
        ("lights_off", 23.8, "{:02d}:{}"),
        ("midsleep", 2, "{}:{}"),
        ("weekend_wake", 11.8, "{}:{}"),
        ("nap_start", 14, "{}:{}"),
    ],
)
def test_other_times_on_a_12_hour_clock(name, centre, form):
    hours = times(centre)
    table = column_of(name, [twelve_hour(x, form) for x in hours])
    assert_times(table, name, hours)
    assert "12-hour clock" in table.doubts[0]


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize(
    ("name", "day", "night"), [("bedtime", 23, 11), ("bedtime", 23, 8.5), ("wake", 7, 19)]
)
def test_night_workers_keep_their_times(name, day, night, seed):
    hours = np.concatenate([times(day, 150, 1, seed), times(night, 50, 1, seed + 9)])
    assert_times(column_of(name, list(map(format_clock, hours))), name, hours)


@pytest.mark.parametrize("n_morning", [1, 5, 50, 99])
def test_the_time_of_waking_tells_night_work_from_a_12_hour_clock(n_morning):
    bed = times(22.5, spread=0.6)
    written = bed - 12 * (np.arange(100) < n_morning)
    for meant in (bed, written):
        cells = {"bedtime": map(format_clock, written), "wake": map(format_clock, meant + 8)}
        assert_times(table_of(**{name: list(own) for name, own in cells.items()}), "bedtime", meant)


def test_what_could_be_night_work_is_a_doubt_that_the_user_settles():
    cells = ["23:00", "22:30", "00:15", "09:45", "10:30"]
    table = column_of("bedtime", cells)
    assert_times(table, "bedtime", [23, 22.5, 0.25, 9.75, 10.5])
    assert "“09:45” is in the morning" in table.doubts[0]
    table = column_of("bedtime", cells, kinds={"bedtime": "12-hour"})
    assert values(table, "bedtime") == [23, 22.5, 24.25, 21.75, 22.5] and not table.doubts


@pytest.mark.parametrize(
    "stamp",
    [
        "2024-03-01T23:45:00+01:00",
        "2024-03-01T23:45:00.000-0500",
        "2024-03-01 23:45:00 +0100",
        "2024-03-01T23:45+01",
        "2024-03-01T23:45:00Z",
        "2024-03-01 23:45:00 UTC",
        "2024-03-01 23:45:00 CEST",
        "2024-03-01T23:45:00+01:00[Europe/Berlin]",
        "20240301T234500Z",
        "01MAR2024:23:45:00",
        "01MAR24:23:45:00.000",
        "01mar2024 23:45:00",
        "01-Mar-2024 23:45",
        "3/1/2024, 11:45 PM",
        "Mar 1, 2024 at 11:45 PM",
        "Fri, 1 March 2024 23:45:00 GMT+1",
    ],
)
def test_a_stamp_is_a_date_until_its_time_of_day_is_asked_for(stamp):
    assert column_of("x", [stamp] * 3).columns["x"].kind == "date"
    table = column_of("x", [stamp] * 3, kinds={"x": "clock"})
    assert values(table, "x") == [23.75] * 3
    assert any("are in UTC" in doubt for doubt in table.doubts) == stamp.endswith(("Z", "UTC"))


def test_stamps_with_an_offset_give_the_local_time():
    table = quirk("iso_offset.csv", kinds={"bedtime_start": "clock"})
    assert values(table, "bedtime_start") == values(quirk("bed_24h_control.csv"), "bedtime")
    assert values(column_of("x", ["23:45:00+01:00", "00:15:00-05:00"]), "x") == [23.75, 24.25]
    assert np.isnan(parse_time_of_day("07:00-08:00"))


def test_a_parquet_time_zone_gives_the_local_time_in_winter_and_summer():
    local = pd.to_datetime(["2024-01-31 23:45", "2024-07-01 00:15"]).tz_localize("Europe/Berlin")
    content = pd.DataFrame({"bed": local, "utc": local.tz_convert("UTC")}).to_parquet()
    table = read_table(content, kinds={"bed": "clock", "utc": "clock"})
    assert (values(table, "bed"), values(table, "utc")) == ([23.75, 24.25], [22.75, 22.25])
    assert "Times in “utc” are in UTC" in table.doubts[0]


def minutes(hours):
    return np.round(hours % 24 * 60)


PLAIN = {
    "decimal hours": lambda h: h % 24,
    "hours past 24": lambda h: h,
    "hours around midnight": lambda h: unwrap_at_noon(h),
    "hours.minutes": lambda h: minutes(h) // 60 + minutes(h) % 60 / 100,
    "hhmm": lambda h: minutes(h) // 60 * 100 + minutes(h) % 60,
    "hhmm past 2400": lambda h: np.round(h * 60) // 60 * 100 + minutes(h) % 60,
    "hhmmss": lambda h: minutes(h) // 60 * 10_000 + minutes(h) % 60 * 100,
    "fraction of a day": lambda h: h % 24 / 24,
    "minutes": minutes,
    "minutes around midnight": lambda h: np.round(unwrap_at_noon(h) * 60),
    "seconds": lambda h: minutes(h) * 60,
    "milliseconds": lambda h: minutes(h) * 60_000,
    "Excel's dates": lambda h: 45_352 + np.arange(len(h)) + h / 24,
    "Unix seconds": lambda h: (19_783 + np.arange(len(h))) * 86_400 + minutes(h) * 60,
    "Unix milliseconds": lambda h: 19_783 * 86_400_000 + minutes(h) * 60_000,
}


def unwrap_at_noon(hours):
    return (hours + 12) % 24 - 12


@pytest.mark.parametrize(("name", "centre"), [("bed", 23.6), ("wake", 7)])
@pytest.mark.parametrize("form", PLAIN)
def test_plain_numbers_as_clock_times(form, name, centre):
    hours = times(centre)
    table = column_of(name, PLAIN[form](hours).round(9), kinds={name: "clock"})
    assert_times(table, name, hours)
    assert "were read as" in table.doubts[0]


def test_missing_codes_and_a_few_times_do_not_upset_plain_numbers():
    table = column_of("x", [23.5, 0.5, 22, 999, 999, 23, "23:15"], kinds={"x": "clock"})
    assert values(table, "x") == [23.5, 24.5, 22, None, None, 23, 23.25]
    assert table.columns["x"].strays == {"999": 2}


@pytest.mark.parametrize(
    ("text", "length"),
    [
        ("6h 5min", dt.timedelta(hours=6, minutes=5)),
        ("6 hrs, 5 mins", dt.timedelta(hours=6, minutes=5)),
        ("1 hour and 30 minutes", dt.timedelta(minutes=90)),
        ("45min", dt.timedelta(minutes=45)),
        ("7,5 h", dt.timedelta(hours=7.5)),
        ("22m 10s", dt.timedelta(minutes=22, seconds=10)),
        ("PT7H30M", dt.timedelta(hours=7.5)),
        ("1 days 07:30:00", dt.timedelta(hours=31.5)),
        ("-1 days +23:30:00", dt.timedelta(minutes=-30)),
    ],
)
def test_lengths_with_units(text, length):
    assert parse_time(text) == pytest.approx(length / dt.timedelta(hours=1))
    table = column_of("x", [text, "2h 15min", "50min", "50min", "50min"])
    assert table.columns["x"].kind == "duration" and not table.columns["x"].strays
    assert values(table, "x")[:3] == pytest.approx([parse_time(text), 2.25, 50 / 60])


def test_one_unit_makes_a_number_and_french_hours_a_clock_time():
    column = column_of("x", ["45min", "5 min"]).columns["x"]
    assert (column.kind, column.units) == ("number", "min")
    assert values(column_of("nap", ["0", "0", "0", "45min"]), "nap") == [0, 0, 0, 0.75]
    assert values(column_of("coucher", ["23h", "22h30", "0h15"]), "coucher") == [23, 22.5, 24.25]


def test_durations_whose_names_mention_bed_or_waking():
    table = quirk("duration_as_clock.csv")
    assert [column.kind for column in table.columns.values()][1:] == ["duration", "duration"]
    assert table.data.iloc[0, 1:].tolist() == pytest.approx([5 + 34 / 60, 1 + 23 / 60])
    for name in ("TimeAwake", "minutes_awake", "bedtime_sd", "How long until you wake?"):
        assert column_of(name, ["00:45", "01:10"]).columns[name].kind == "duration"
    assert values(column_of("time_in_bed", ["23:00", "00:30"]), "time_in_bed") == [23, 24.5]


def test_minutes_and_seconds():
    expected = pytest.approx((22 * 60 + 10) / 3600)
    table = quirk("redcap_mmss.csv", dictionary=QUIRKS / "redcap_mmss_dict.csv")
    assert values(table, "sol")[0] == expected and not table.doubts
    assert "In “sol”, “22:10” is 22 min 10 s." in table.notes
    guessed = quirk("redcap_mmss.csv")
    assert values(guessed, "sol")[0] == expected and "22 min 10 s" in guessed.doubts[0]
    assert values(quirk("redcap_mmss.csv", kinds={"sol": "h:mm"}), "sol")[0] == 22 + 10 / 60
    for cells in (["22:10", "1:02:30"], ["22:10:00", "62:30:00"], ["00:22:10", "01:02:30"]):
        read = values(column_of("x (mm:ss)", cells), "x (mm:ss)")
        assert read == [expected, pytest.approx(62.5 / 60)]
    assert values(column_of("sol", ["0:20", "1:15"]), "sol") == [1 / 3, 1.25]
