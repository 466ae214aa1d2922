"""Each fault is found, names its column, and is gone after any of its remedies."""

from contextlib import nullcontext

import numpy as np
import pytest

from fmcmsn import load_example
from fmcmsn.data.checks.cautions import run_checks
from fmcmsn.data.checks.missing_codes import likely_codes
from fmcmsn.data.examples import EXAMPLES
from fmcmsn.data.preparing.choices import Choices, RowFilter
from fmcmsn.data.preparing.cohort import prepare
from fmcmsn.model.observations import Observations
from tests.data.files import table_of

N = 120
RNG = np.random.default_rng(0)
HOURS, BMI = RNG.normal(7.5, 1, N).round(2), RNG.normal(25, 4, N).round(1)
ROW = np.arange(N)


def with_cells(*cells):
    return [*RNG.normal(7, 1, N - len(cells)).round(1), *cells]


FAULTS = {
    "strays": ("stop", with_cells("<0.5", "refused", "inf", 1e300)),
    "not numbers": ("stop", ["F", "M"] * (N // 2)),
    "empty": ("stop", [""] * N),
    "constant": ("stop", [3] * N),
    "duplicates": ("stop", (HOURS * 60).round()),
    "missing codes": ("warning", with_cells(77, 99, 99, -9)),
    "odd times": ("warning", [f"{22 + row % 2}:{row % 60:02d}" for row in ROW[1:]] + ["10:30"]),
    "identifier": ("warning", 1000 + ROW),
    "few values": ("warning", ROW % 4),
    "heap": ("warning", np.where(ROW % 3, RNG.gamma(4, 30, N), 0)),
    "near duplicates": ("warning", BMI + RNG.normal(0, 0.8, N)),
    "sum": ("stop", 100 - HOURS * 4 - BMI),
    "skewed": ("note", RNG.lognormal(0, 1.3, N)),
}


@pytest.mark.parametrize("topic", FAULTS)
def test_fault_is_found_and_each_remedy_removes_it(topic):
    level, cells = FAULTS[topic]
    table, choices = table_of(hours=HOURS, bmi=BMI, odd=cells), Choices(("hours", "bmi", "odd"))
    [check] = run_checks(table, choices)
    assert (check.code, check.level) == (topic, level)
    assert "“odd”" in check.message and check.remedies
    for remedy in check.remedies:
        assert run_checks(table, remedy.choices) == []
    if level == "stop":
        with pytest.raises(ValueError, match="“odd”"):
            prepare(table, choices)
    else:
        np.testing.assert_array_equal(prepare(table, choices).values["odd"], table.data["odd"])


def test_spellings_of_one_category_can_be_merged():
    table = table_of(hours=HOURS, sex=["Male", "Female"] * (N // 2 - 1) + ["MALE", "female."])
    [check] = run_checks(table, Choices(("hours",), ("sex",)))
    counts = prepare(table, check.remedies[0].choices).values["sex"].value_counts()
    assert counts.to_dict() == {"Female": N // 2, "Male": N // 2}


def test_whole_numbers_among_times_can_be_read_as_hours():
    table = table_of(id=range(5), bed=["22:30", "23:15", "23", "1", "00:30"])
    [check] = run_checks(table, Choices(("bed",)))
    assert list(prepare(table, check.remedies[0].choices).values["bed"]) == [
        22.5,
        23.25,
        23,
        25,
        24.5,
    ]


@pytest.mark.parametrize("unit", [1, 24])
def test_bedtimes_stored_as_numbers_are_pointed_out(unit):
    table = table_of(bedtime=(HOURS + 16) % 24 / unit, sleep_time=HOURS[::-1])
    [check] = run_checks(table, Choices(("bedtime", "sleep_time")))
    assert "“bedtime” looks like clock times" in check.message


def test_repeated_visits_offer_a_filter():
    table = table_of(nsrrid=ROW // 2, visit=1 + ROW % 2, hours=HOURS)
    [check] = run_checks(table, Choices(("hours",)))
    assert check.remedies[3].choices.filters == (RowFilter("visit", ("2",)),)
    followed, *others = check.remedies
    assert prepare(table, followed.choices).visits.n_people == N // 2
    for remedy in others:
        assert len(prepare(table, remedy.choices).rows) == N // 2


def test_pairs_never_observed_together_and_rows_with_nothing():
    table = table_of(
        id=ROW, a=np.where(ROW < 50, HOURS, np.nan), b=np.where(ROW >= 60, BMI, np.nan)
    )
    pair, rows = run_checks(table, Choices(("a", "b")))
    assert "“a” and “b” are never observed together" in pair.message
    assert "10 rows" in rows.message


def test_a_shared_missing_code_does_not_make_duplicates():
    table = table_of(a=np.where(ROW < 9, 9999, HOURS), b=np.where(ROW < 9, 9999, BMI))
    assert {check.code for check in run_checks(table, Choices(("a", "b")))} == {"missing codes"}


@pytest.mark.parametrize(
    ("choices", "reason"),
    [
        (Choices(), "at least one variable"),
        (Choices(("Hours",)), "Did you mean “hours”"),
        (Choices(("hours",), ("hours",)), "chosen twice"),
        (Choices(("hours",), ("name",)), "“name” has 120 different values"),
        (Choices(("change",), log=("change",)), "“change” goes down to"),
        (Choices(("hours",), filters=(RowFilter("hours", low=50),)), "No row passes"),
        (Choices(("hours",), filters=(RowFilter("name", low=5),)), "“name” does not hold numbers"),
    ],
)
def test_unusable_choices(choices, reason):
    with pytest.raises(ValueError, match=reason):
        prepare(table_of(hours=HOURS, change=BMI - 25, name=[f"n{i}" for i in ROW]), choices)


@pytest.mark.parametrize(
    ("values", "labels", "codes"),
    [
        ([*range(60, 96), 99], {}, []),  # a pulse of 99
        ([*range(100, 160), 99, 88], {}, []),
        ([*range(1, 13), 77, 99], {}, [77, 99]),
        ([*range(0, 1300, 30), 7777, 9999], {}, [7777, 9999]),
        ([5, 10, 15, 30, 60] * 9 + [77, 99, 99], {}, [77, 99]),  # "60 or more"
        ([0, 1] * 30 + [2, 3] * 9 + [4, 4, 7], {}, []),  # a depression score
        ([*range(-8, 9), -9], {}, []),
        ([*range(20), -1], {}, [-1]),
        ([0, 1, 2, 3] * 5 + [7, 9], {}, [7, 9]),
        ([*range(1, 8), 8], {8.0: "Don't know"}, [8]),
        ([*range(1, 13), 99], {99.0: "Refused"}, [99]),
    ],
)
def test_likely_codes(values, labels, codes):
    assert likely_codes(np.array(values, dtype=float), labels) == codes


@pytest.mark.parametrize("key", EXAMPLES)
def test_the_examples_open_without_a_warning(key):
    assert run_checks(load_example(key), EXAMPLES[key].choices) == []


@pytest.mark.parametrize("noise", [0, 0.02, 0.1, 0.6])
@pytest.mark.parametrize("log", [(), ("odd",)])
@pytest.mark.parametrize("exact", [HOURS * 60, HOURS * 4 + BMI], ids=["copy", "total"])
@pytest.mark.parametrize("decimals", [0, 3])
def test_the_page_stops_exactly_what_the_estimator_refuses(exact, log, noise, decimals):
    odd = (exact + np.random.default_rng(1).normal(0, noise, N)).round(decimals)
    checks = run_checks(
        table_of(hours=HOURS, bmi=BMI, odd=odd), Choices(("hours", "bmi", "odd"), log=log)
    )
    stopped = any(check.level == "stop" for check in checks)
    with pytest.raises(ValueError, match="one of them") if stopped else nullcontext():
        Observations.for_fitting(np.column_stack([HOURS, BMI, np.log(odd) if log else odd]))
    if not log and noise <= 0.1 and decimals == 3:
        assert stopped or noise
        assert checks and all(check.remedies for check in checks)
