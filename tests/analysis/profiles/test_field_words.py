import pytest

from fmcmsn.analysis.profiles.field_words import field_words, with_sleep_once
from fmcmsn.analysis.profiles.naming import short_names
from fmcmsn.data.preparing.variable import Variable


@pytest.mark.parametrize(
    ("name", "label", "more", "low", "high"),
    [
        ("mslp", "Sleep duration", {}, "short sleep", "long sleep"),
        ("slpprdp", "slpprdp", {}, "short sleep", "long sleep"),
        ("sleep_weekend", "sleep_weekend", {}, "short weekend sleep", "long weekend sleep"),
        ("minutesAsleep_mean", "minutesAsleep_mean", {}, "short sleep", "long sleep"),
        ("minutesAsleep_sd", "minutesAsleep_sd", {}, "regular sleep", "irregular sleep"),
        ("steps_cv", "Steps, CV", {}, "steady steps", "variable steps"),
        (
            "b",
            "Weekday bedtime",
            {"kind": "clock"},
            "early weekday bedtime",
            "late weekday bedtime",
        ),
        ("rem_latency_min", "rem_latency_min", {}, "short REM latency", "long REM latency"),
        ("sol", "Sleep onset latency", {}, "quick to fall asleep", "slow to fall asleep"),
        ("waso_min", "waso_min", {}, "unbroken sleep", "broken sleep"),
        ("bmi", "BMI (kg/m²)", {}, "lean", "higher BMI"),
        ("pbmi_mom", "Mother's BMI", {}, "lower maternal BMI", "higher maternal BMI"),
        ("sedentary", "Sitting time", {}, "less sedentary", "sedentary"),
        # Near misses keep the user's own label.
        ("d", "Sleep duration difference", {}, "low X", "high X"),
        ("tst_weekend_diff", "tst_weekend_diff", {}, "low X", "high X"),
        ("nap", "Daytime sleep duration", {"units": "min"}, "short X", "long X"),
        ("wake", "Sleep time", {"kind": "clock"}, "early X", "late X"),
        ("crp", "CRP", {}, "low X", "high X"),
    ],
)
def test_words(name, label, more, low, high):
    assert field_words(Variable(name, label, **more), "X", 22)[:2] == (low, high)


def test_a_heavy_cluster_is_not_called_lean_for_being_the_lightest():
    assert field_words(Variable("bmi", "BMI"), "BMI", 31).low == "lower BMI"


def test_sleep_is_said_once():
    assert with_sleep_once(["broken sleep", "lean", "short sleep"]) == [
        "short, broken sleep",
        "lean",
    ]


def test_a_header_is_the_first_trait_unless_that_would_not_tell_clusters_apart():
    names = [
        "Higher blood pressure, high food intake",
        "Short, inefficient sleep; sedentary",
        "Larks, mostly",
        "Irregular sleep, higher BMI and more",
        "Irregular sleep, lower blood pressure",
    ]
    assert short_names(names) == ["Higher blood pressure", "Short, inefficient sleep", *names[2:]]
