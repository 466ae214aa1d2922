"""Filters see what the remedies leave, and the day is cut for the rows that they keep."""

import numpy as np
import pytest

from fmcmsn import Choices, prepare, read_table
from fmcmsn.data.checks.cautions import run_checks
from fmcmsn.data.preparing.choices import RowFilter
from fmcmsn.data.preparing.rereading import with_kinds
from tests.data.files import QUIRKS, table_of
from tests.nightly import clock

RNG = np.random.default_rng(0)
BEDS = np.round(60 * np.r_[RNG.normal(23, 1, 300), RNG.normal(11, 1, 60)]) / 60
SHIFTS = table_of(bed=clock(BEDS), shift=["day"] * 300 + ["night"] * 60)
AGES = table_of(
    age=["55", "999", "40", ">89", "61", "47", "52", "999"],
    sex=["Male", "MALE", "F", "F", "Male", "F", "F", "F"],
    x=[1.5, 9, 4, 2, 8, 3, 7, 5],
)


@pytest.mark.parametrize(
    "filters",
    [
        [RowFilter("shift", ("night",))],
        [RowFilter("bed", low=6, high=16)],
        [RowFilter("bed", low=6), RowFilter("bed", high=16)],
    ],
)
def test_night_workers_keep_their_own_spread(filters):
    cohort = prepare(SHIFTS, Choices(("bed",), filters=filters))
    np.testing.assert_allclose(cohort.model_input["bed"], BEDS[300:])
    np.testing.assert_allclose(cohort.values["bed"], BEDS[300:])


def test_times_made_missing_do_not_move_the_cut():
    table = table_of(bed=["00:00"] * 30 + ["11:00", "12:00", "13:00"])
    cohort = prepare(table, Choices(("bed",), missing_codes={"bed": [0]}))
    assert list(cohort.model_input["bed"]) == [11, 12, 13]


@pytest.mark.parametrize(
    ("rule", "change", "rows"),
    [
        (RowFilter("age", low=50), {"missing_codes": {"age": [999]}}, [0, 4, 6]),
        (RowFilter("age"), {"missing_codes": {"age": [999]}}, [0, 2, 4, 5, 6]),
        (RowFilter("age", ("999",)), {"missing_codes": {"age": [999]}}, [1, 7]),
        (RowFilter("age", low=60, high=100), {"strays": {"age": "limit"}}, [3, 4]),
        (RowFilter("sex", ("Male",)), {"corrections": {"sex": {"MALE": "Male"}}}, [0, 1, 4]),
    ],
)
def test_filters_see_the_remedies_even_of_a_column_that_is_not_chosen(rule, change, rows):
    choices = Choices(filters=[rule], **change).with_variables(("x",), ())
    assert list(prepare(AGES, choices).rows) == rows


def test_a_filter_for_text_that_is_there_needs_no_remedy():
    assert not run_checks(AGES, Choices(("x",), filters=[RowFilter("sex")]))


def test_words_and_codes_in_a_filtered_column_are_pointed_out():
    choices = Choices(("x",), filters=[RowFilter("age", low=50)])
    for topic, remedy in (("strays", 1), ("missing codes", 0)):
        [check] = run_checks(AGES, choices)
        assert (check.code, check.level) == (topic, "warning")
        choices = check.remedies[remedy].choices
    assert list(prepare(AGES, choices).rows) == [0, 3, 4, 6]


@pytest.mark.parametrize(
    ("name", "hours", "write"),
    [
        ("start", BEDS[:300], lambda time: f"2024-03-01 {time}"),
        ("bed", BEDS[:300], lambda time: int(time.replace(":", ""))),
        ("wake", BEDS[:300] - 16, lambda time: int(time.replace(":", ""))),
    ],
)
@pytest.mark.parametrize("per_participant", [False, True])
def test_one_remedy_reads_stamps_and_numbers_as_times(name, hours, write, per_participant):
    ids = np.arange(300) // (3 if per_participant else 1)
    table = table_of(id=ids, **{name: list(map(write, clock(hours)))})
    chosen = f"{name}_mean" if per_participant else name
    choices = Choices((chosen,), id_column="id", per_participant=per_participant)
    remedy = run_checks(table, choices)[0].remedies[0]
    cohort = prepare(with_kinds(table, remedy.kinds), remedy.choices)
    np.testing.assert_allclose(cohort.values[chosen], hours.reshape(ids.max() + 1, -1).mean(1))


def test_minutes_are_not_taken_for_clock_times():
    table = table_of(wake=RNG.gamma(2, 15, 200).round(), bedtime=RNG.normal(22, 0.5, 200).round(2))
    assert not run_checks(table, Choices(("wake", "bedtime")))


def test_a_total_with_its_parts_is_stopped_by_one_rule_with_a_remedy():
    table = read_table(QUIRKS / "total_and_parts.csv")
    choices = Choices(("tst", "waso", "tib"))
    [check] = run_checks(table, choices)
    assert (check.code, check.level) == ("sum", "stop")
    assert prepare(table, check.remedies[-1].choices).choices.variables == ("tst", "waso")
