"""Recodings and new columns, against pandas."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fmcmsn import Choices, prepare, read_table
from fmcmsn.data.checks.cautions import run_checks
from fmcmsn.data.checks.proposals import with_proposed_types
from fmcmsn.data.preparing.shaping import shape_table
from fmcmsn.data.preparing.values import categories
from tests.data.files import FAULTS, column_of, fault, read_frame, table_of, values

OFTEN = ["Never", "Rarely", "Sometimes", "Often", "Always"]


def recoded(table, *answers):
    steps = [{"columns": ["x"], "answers": each} for each in answers]
    return shape_table(table, Choices(recodings=steps))


def shown(table):
    return [None if pd.isna(each) else each for each in categories(table, "x", Choices())]


def made(table, **step):
    return shape_table(table, Choices(derived=[{"name": "new", **step}]))


@pytest.mark.parametrize("is_coded", [False, True])
def test_merged_answers_keep_their_place_on_the_scale(is_coded):
    labels = "; ".join(f"{k}={word}" for k, word in enumerate(OFTEN))
    dictionary = ("d.csv", f"id,values\nx,{labels}\n".encode()) if is_coded else None
    table = column_of("x", [*(range(5) if is_coded else OFTEN)] * 4, dictionary=dictionary)
    choices = Choices(("x",)).recoded(["x"], {"Rarely": "At times", "Sometimes": "At times"})
    variable = prepare(table, with_proposed_types(table, choices)).variables["x"]
    assert (variable.type, variable.categories) == (
        "ordinal",
        ("Never", "At times", "Often", "Always"),
    )


def test_neither_a_refusal_nor_an_answer_made_missing_is_a_blank():
    table = column_of("x", ["1", "", "9", "2", "NA"], dictionary=("d.csv", b"id,missing\nx,9\n"))
    assert values(recoded(table, {"2": ""}, {"": "0"}), "x") == [1, 0, None, None, 0]


def test_answers_are_swapped_at_once_and_strays_can_be_recoded():
    table = recoded(column_of("x", ["1", "2", "1", "3+", "2", "?"]), {1: 2, 2: 1, "3+": 3})
    assert values(table, "x") == [2, 1, 2, 3, 1, None]
    assert table.columns["x"].strays == {"?": 1}


def test_words_that_are_given_scores_become_numbers_and_keep_their_names():
    table = recoded(column_of("x", ["Often", "Never", None]), {"never": "0", "Often": "2.5"})
    assert values(table, "x") == [2.5, 0, None]
    assert shown(table) == ["Often", "Never", None]


@settings(max_examples=40, derandomize=True, deadline=None, database=None)
@given(
    words=st.sampled_from([("a", "b", "c"), ("1", "2", "3")]),
    cells=st.lists(st.integers(0, 3), min_size=3, max_size=12),
    answers=st.dictionaries(st.integers(0, 3), st.integers(0, 3), min_size=1),
)
def test_a_recoding_is_a_lookup(words, cells, answers):
    words, cells = ("", *words), [1, *cells]
    table = column_of("x", [words[k] for k in cells], header_rows=1, skip_footer=0)
    table = recoded(table, {words[old]: words[new] for old, new in answers.items()})
    assert shown(table) == [words[answers.get(k, k)] or None for k in cells]


@pytest.fixture(scope="module")
def scale():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame((rng.normal(size=(200, 1)) + rng.normal(size=(200, 4)) * 0.7 + 3).round())
    frame = frame.clip(1, 5).add_prefix("q").mask(rng.random((200, 4)) < 0.15)
    return frame.assign(q3=6 - frame["q3"]).reset_index(names="id")


TOTAL = {"name": "new", "operation": "total", "items": ["q0", "q1", "q2", "q3"]}


@pytest.mark.parametrize("least", [None, 3, 1])
def test_a_total_with_a_reversed_item(scale, least):
    items = scale.drop(columns="id").assign(q3=6 - scale["q3"])
    expected = (4 * items.mean(axis=1)).where(items.count(axis=1) >= (least or 4))
    table = made(read_frame(scale), **TOTAL, reversed=["q3"], min_answered=least)
    np.testing.assert_allclose(table.data["new"], expected)


def test_an_item_that_runs_the_other_way_is_pointed_out(scale):
    table = read_frame(scale)
    [check] = [
        k for k in run_checks(table, Choices(("new",), derived=[TOTAL])) if k.level != "note"
    ]
    [remedy] = check.remedies
    assert remedy.choices.derived[0].reversed == ("q3",)
    assert {each.level for each in run_checks(table, remedy.choices)} <= {"note"}


def test_a_missing_code_in_an_item_is_found_and_does_not_set_the_ends(scale):
    coded = scale.assign(q1=scale["q1"].fillna(99))
    table, choices = read_frame(coded), Choices(("new",), derived=[TOTAL | {"reversed": ["q3"]}])
    remedy = next(k for k in run_checks(table, choices) if k.code == "missing codes").remedies[0]
    expected = prepare(read_frame(scale), choices).values
    pd.testing.assert_frame_equal(prepare(table, remedy.choices).values, expected)


def test_a_total_of_words_asks_for_scores():
    table = fault("standard_scales")
    choices = Choices(("new",), derived=[TOTAL | {"items": ["isi1", "isi5", "isi6"]}])
    [check] = run_checks(table, choices)
    totals = [list(prepare(table, each.choices).values["new"][:3]) for each in check.remedies[:2]]
    assert totals == [[7, 10, 0], [10, 13, 3]]


def test_a_value_at_a_threshold_is_in_the_class_above():
    table = made(
        table_of(ahi=[4.9, 5, 15, 40, None], id=range(5)),
        operation="cut",
        column="ahi",
        thresholds=[15, 5],
    )
    assert list(categories(table, "new", Choices())[:4]) == ["<5", "5 to <15", "≥15", "≥15"]
    assert table.columns["new"].n_missing == 1
    table = made(
        table_of(bed=["22:00", "23:30", "00:45", "01:10"]),
        operation="cut",
        column="bed",
        thresholds=1,
    )
    assert values(table, "new") == [0, 0, 0, 1]


@pytest.mark.parametrize("parts", [("bed", "wake"), ("wake", "bed"), ("bed", "duration")])
def test_midsleep_across_midnight(parts):
    table = table_of(
        bed=["23:00", "01:30", "21:00"],
        wake=["07:00", "09:30", "02:00"],
        duration=["8:00", "8:00", "5:00"],
    )
    table = made(table, operation="midpoint", first=parts[0], second=parts[1])
    assert list(table.data["new"] % 24) == [3, 5.5, 23.5]


def test_social_jet_lag_from_nights():
    mid = {"name": "mid", "operation": "midpoint", "first": "bedtime", "second": "wake"}
    choices = Choices(("mid_weekend_diff",), id_column="id", per_participant=True, derived=[mid])
    data = prepare(fault("evening_dates"), choices).table.data
    expected = (data["bedtime_weekend_diff"] + data["wake_weekend_diff"]) / 2
    np.testing.assert_allclose(data["mid_weekend_diff"], expected, atol=1e-9)


def test_the_days_between_two_dates():
    table = table_of(
        start=["2020-02-27", "2021-01-01 23:30", None], end=[20200301, 20210102, 20220101]
    )
    days = {"name": "new", "operation": "days", "first": "start", "second": "end"}
    assert list(prepare(table, Choices(("new",), derived=[days])).values["new"]) == [3, 1]
    with pytest.raises(ValueError, match="either way round"):
        made(table_of(start=["01/02/2020", "03/04/2020"], end=["2021-01-01"] * 2), **days)


def test_an_id_may_be_two_columns():
    table = table_of(
        site=["A", "B", "A", "B", None], id=[1, 1, 1, 1, 1], tst=[400, 300, 420, 340, 1]
    )
    both = {"name": "who", "operation": "combination", "first": "site", "second": "id"}
    choices = Choices(("tst_mean",), id_column="who", per_participant=True, derived=[both])
    cohort = prepare(table, choices, join=table_of(id=[1, 1], site=["B", "A"], age=[50, 30]))
    assert dict(zip(cohort.ids, cohort.values["tst_mean"], strict=True)) == {"A/1": 410, "B/1": 320}
    assert list(cohort.table.data["age"]) == [30, 50]
    assert choices.within(table.columns) == choices
    assert choices.within(["id", "tst"]) == Choices()


@pytest.mark.parametrize(
    ("step", "message"),
    [
        ({"operation": "total", "items": ["x"]}, "two or more"),
        ({"operation": "total", "items": ["x", "y"], "reversed": ["z"]}, "no item"),
        ({"operation": "total", "items": ["x", "y"], "min_answered": 3}, "from 1 to 2"),
        ({"operation": "total", "items": ["x", "y"], "ends": [5, 1]}, "lowest and then"),
        ({"operation": "total", "items": ["x", "absent"]}, "no column"),
        ({"operation": "total", "columns": ["x", "y"]}, "items"),
        ({"operation": "cut", "column": "x", "thresholds": []}, "different numbers"),
        ({"operation": "midpoint", "first": "x", "second": "y"}, "plain number"),
        ({"operation": "days", "first": "x", "second": "y"}, "does not hold dates"),
        ({"operation": "power", "first": "x", "second": "y"}, "not an operation"),
    ],
)
def test_a_step_that_cannot_be_made_says_why(step, message):
    with pytest.raises(ValueError, match=message):
        made(table_of(x=[1, 2, 3], y=[3, 4, 6]), **step)


def stacked(first, *others, **options):
    files = [(f"{number}.csv", content) for number, content in enumerate(others, 2)]
    return read_table(first, name="1.csv", stack=files, **options)


def codes(table):
    return [each.code for each in table.cautions if each.level == "warning"]


def test_files_are_stacked_whatever_their_notation_and_order():
    table = stacked(
        b"id,bmi,bed\n1,20.5,23:00\n2,1.234,22:30\n",
        "Study 2\nBED;ID;Bmi\n00:30;3;22,25\n01:00;4;1,234\n".encode("utf-16"),
    )
    assert values(table, "bmi") == [20.5, 1.234, 22.25, 1.234]
    assert values(table, "bed") == [23, 22.5, 24.5, 25]
    assert values(table, "source") == ["1.csv", "1.csv", "2.csv", "2.csv"]
    assert not codes(table)


def test_what_does_not_match_is_said():
    hours = b"id,tst,age\n1,7,30\n2,6,31\n3,8,32\n4,5,33\n5,9,34\n"
    table = stacked(hours, b"id,tst,sex\n6,420,F\n7,300,M\n8,400,F\n9,450,F\n10,380,M\n")
    assert [(k.code, k.columns) for k in table.cautions if k.level == "warning"] == [
        ("columns lacking", ("age", "sex")),
        ("columns unlike", ("tst",)),
    ]
    with pytest.raises(ValueError, match="same file"):
        stacked(hours, hours)
    with pytest.raises(ValueError, match="join the file instead"):
        stacked(hours, b"id,bmi\n1,20\n2,30\n")


def test_a_code_is_missing_only_in_the_file_that_declares_it(tmp_path):
    for name, code, word in (("a", 9, "Male"), ("b", 99, "Female")):
        frame = pd.DataFrame({"x": [9.0, 99.0], "sex": [1.0, 1.0]})
        declared = {"missing_ranges": {"x": [code]}, "variable_value_labels": {"sex": {1: word}}}
        pyreadstat.write_sav(frame, tmp_path / f"{name}.sav", **declared)
    table = read_table(
        tmp_path / "a.sav", stack=[tmp_path / "b.sav", ("c.csv", b"x,sex\n7.5,1\n8,1\n")]
    )
    assert values(table, "x") == [None, 99, 9, None, 7.5, 8]
    assert codes(table) == ["columns unlike"]


def test_a_file_for_each_participant():
    whole = pd.read_csv(FAULTS / "evening_dates.csv", dtype=str)
    files = [
        part.drop(columns="id").to_csv(index=False).encode() for _, part in whole.groupby("id")
    ]
    table = stacked(*files)
    remedy = next(
        k for k in run_checks(table, Choices(("tst",))) if k.code == "repeated ids"
    ).remedies[0]
    cohort = prepare(table, replace(remedy.choices, variables=("tst_weekend_diff",)))
    assert (len(cohort.rows), cohort.choices.id_column) == (80, "source")
    assert cohort.values["tst_weekend_diff"].mean() == pytest.approx(57.0, abs=0.05)


def test_cycles_that_number_their_own_participants_and_have_their_own_further_files():
    table = stacked(b"id,x\n1,5\n2,6\n3,9\n", b"id,x\n1,7\n2,8\n3,1\n")
    [check] = [k for k in run_checks(table, Choices(("x",))) if k.code == "repeated ids"]
    assert len(set(prepare(table, check.remedies[0].choices).ids)) == 6
    table = stacked(b"id,x\n1,5\n2,6\n", b"id,x\n3,7\n4,8\n")
    further = [table_of(id=[1, 2], y=[10, 20]), table_of(id=[4, 3], y=[40, 35])]
    assert list(prepare(table, Choices(("y",), id_column="id"), join=further).values["y"]) == [
        10,
        20,
        35,
        40,
    ]
