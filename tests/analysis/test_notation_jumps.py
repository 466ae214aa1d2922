import numpy as np
import pandas as pd
import pytest

from fmcmsn import Choices
from fmcmsn.analysis.notation_jumps import jumps_between
from fmcmsn.data.preparing.variable import Variable
from fmcmsn.text.notation_jumps import notation_cautions
from tests.cohorts import fitted

RNG = np.random.default_rng(0)
BED = (RNG.normal(23.9, 1.1, 300) * 4).round() / 4
SLEEP = RNG.normal(420, 50, 300).round()
LATENCY = RNG.lognormal(2.8, 0.7, 300)
SOME = RNG.random(300) < 0.2
DIAL = (BED - 1) % 12 + 1
NOISE = RNG.normal(size=300)


def hhmm(hours):
    return hours // 1 * 100 + hours % 1 * 60


def found(values, labels, name="x1", **properties):
    jumps = jumps_between(Variable(name, name, **properties), values, labels.astype(int))
    return [(jump.size, jump.written_in) for jump in jumps]


@pytest.mark.parametrize("name", ["bedtime", "x1"])
@pytest.mark.parametrize(
    ("written_in", "write"),
    [("hours", np.array), ("minutes", lambda h: h * 60), ("seconds", lambda h: h * 3600),
     ("hhmm", hhmm)],
)  # fmt: skip
@pytest.mark.parametrize(
    ("size", "hours", "labels"),
    [
        (12, DIAL, DIAL < 6),
        (12, BED - 1 - 12 * SOME, SOME),
        (24, BED % 24, BED >= 24),
        (24, BED + 1 - 24 * SOME, SOME),
    ],
    ids=["no am or pm", "two clocks", "midnight", "a day apart"],
)
def test_jumps_of_hours_in_plain_numbers(size, hours, labels, written_in, write, name):
    assert found(write(hours), labels, name) == [(size, written_in)]


def test_jumps_in_times_that_were_read_as_times():
    assert found(BED - 12 * SOME, SOME, kind="clock") == [(12, "hours")]
    cut_at_eleven = (BED - 13 - 11) % 24 + 11
    assert found(cut_at_eleven, cut_at_eleven > 23, kind="clock") == [(24, "hours")]
    assert found(SLEEP / 60 - 24 * SOME, SOME, kind="duration") == [(24, "hours")]
    assert found(BED % 24 / 24, BED >= 24, "bed") == [(24, "days")]


@pytest.mark.parametrize("name", ["sleep", "x1"])
@pytest.mark.parametrize("minutes", [SLEEP, LATENCY], ids=["narrow", "skewed"])
def test_mixed_units(minutes, name):
    assert found(np.where(SOME, minutes / 60, minutes), SOME, name) == [(60, None)]
    assert found(np.where(SOME, minutes / 60, minutes * 60), SOME, name) == [(3600, None)]


def test_a_few_misplaced_rows_and_gaps_do_not_hide_a_jump():
    values = np.where(NOISE > 1, np.nan, np.where(SOME, SLEEP / 60, SLEEP))
    assert found(values, SOME ^ (np.arange(300) < 8)) == [(60, None)]


@pytest.mark.parametrize(
    ("values", "labels", "properties"),
    [
        (22 + 12 * SOME + NOISE, SOME, {"name": "bmi"}),
        (5 + 12 * SOME + NOISE, SOME, {"units": "mg/l"}),
        (BED + 6 * SOME, SOME, {"kind": "clock"}),
        (np.where(SOME, 60 + 10 * NOISE, SLEEP), SOME, {"name": "sleep"}),
        (np.where(SOME, 999, 17 + NOISE), SOME, {"name": "latency"}),
        (12.0 * SOME, SOME, {"name": "hours"}),
        (12 + 7 * NOISE, NOISE > 0, {"name": "hours"}),
        (np.exp(2.5 * NOISE), NOISE > 0, {"name": "minutes"}),
        (BED - 12 * SOME, NOISE > 0, {"kind": "clock"}),
    ],
    ids=["no time", "other units", "six hours", "naps", "a code", "two values", "no valley",
         "a long tail", "no boundary"],
)  # fmt: skip
def test_other_differences_are_left_alone(values, labels, properties):
    assert found(values, labels, **properties) == []


def test_whole_hours_and_a_late_cluster_with_a_long_tail_are_left_alone():
    late = np.where(NOISE > 1.5, 34, 26 + (NOISE > 0))
    assert found(np.where(SOME, late, 23 - (NOISE > 0.5)), SOME, kind="clock") == []


def test_every_cluster_on_each_side_is_named():
    labels = np.where(SOME, 1, 2 * (NOISE > 0))
    [jump] = jumps_between(Variable("tst", "tst"), np.where(SOME, SLEEP / 60, SLEEP), labels)
    assert (jump.lower, jump.upper) == ((1,), (0, 2))


@pytest.mark.parametrize(
    ("values", "log", "expected"),
    [
        (BED % 24, (), ["a jump of 24 hours", "--kind night=clock"]),
        (np.where(SOME, SLEEP / 60, SLEEP), ("night",), ["a factor of 60", "one unit"]),
    ],
)
def test_a_fit_is_warned_of_with_its_variable_clusters_and_remedy(values, log, expected):
    frame = pd.DataFrame({"night": values, "pulse": 60 + 5 * NOISE})
    analysis = fitted(frame, Choices(("night", "pulse"), log=log), n_components=(1, 2))
    [caution] = notation_cautions(analysis)
    assert caution.level == "warning"
    assert all(text in str(caution) for text in ["“night”", "cluster 1", "cluster 2", *expected])
    assert notation_cautions(analysis.choose((*analysis.chosen[:2], 1))) == []


def test_true_clusters_are_not(analysis):
    assert notation_cautions(analysis) == []
