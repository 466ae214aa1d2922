"""A further file's columns, matched on the ID."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fmcmsn import Choices, prepare, read_table
from fmcmsn.data.preparing.joining import join_each, join_table
from fmcmsn.data.preparing.rereading import with_kinds
from fmcmsn.export.formats.writers import labelled_bytes
from tests.data.files import table_of, values

PEOPLE = table_of(id=[1, 2, 3, None], bmi=[20, 25, 30, 35])


def joined(table, other, expand=False):
    return join_each(table, other, "id", expand=expand)


@settings(max_examples=40, derandomize=True, deadline=None, database=None)
@given(
    many=st.lists(st.integers(1, 8), max_size=12),
    once=st.lists(st.integers(1, 8), unique=True),
    is_swapped=st.booleans(),
)
def test_it_is_a_left_join(many, once, is_swapped):
    sides = [[*many, 0], [0, *once]][:: -1 if is_swapped else 1]
    left, right = (
        pd.DataFrame({"id": ids, name: np.arange(len(ids)) + 0.5})
        for ids, name in zip(sides, "ab", strict=True)
    )
    table = joined(table_of(**left), table_of(**right), expand=True)
    np.testing.assert_array_equal(table.data, left.merge(right, how="left", on="id"))
    [join] = table.joins
    assert join.n_matched == left["id"].isin(right["id"]).sum()
    assert join.n_unused == (~right["id"].isin(left["id"])).sum()


def test_it_says_how_many_matched_and_empty_ids_match_nothing():
    other = table_of(ID=[3, 1, 9, None], crp=[0.3, 0.1, 0.9, 5])
    cohort = prepare(PEOPLE, Choices(("bmi", "crp"), id_column="id"), join=other)
    assert values(cohort.table, "crp") == [0.1, None, 0.3, None]
    [doubt] = cohort.table.doubts
    assert "2 of 4 rows matched" in doubt and "2 of its 4 rows" in doubt


def test_lost_zeros_are_matched_and_told_unless_that_would_merge_ids():
    table = joined(PEOPLE, table_of(id=["001", "002", "003"], x=[5, 6, 7]))
    assert values(table, "x") == [5, 6, 7, None] and "leading zeros" in table.doubts[-1]
    table = joined(table_of(id=["a", "A"], y=[1, 2]), table_of(id=["A", "b"], x=[5, 6]))
    assert values(table, "x") == [None, 5]


def test_visits_are_matched_too_where_both_files_have_them():
    first = table_of(id=[1, 1, 2], visit=[1, 2, 1], bmi=[20, 21, 30])
    second = table_of(visit=[2, 1, 1], id=[1, 2, 1], ahi=[12, 21, 11])
    assert values(joined(first, second), "ahi") == [11, 12, 21]


def test_a_column_in_both_files_is_kept_twice_if_it_differs():
    table = joined(
        table_of(id=[1, 2], sex=["F", "M"], age=[30, 40]),
        table_of(id=[2, 1], sex=["M", "F"], Age=[41, 31]),
    )
    assert list(table.columns) == ["id", "sex", "age", "Age_2"]
    assert values(table, "Age_2") == [31, 41] and "“Age_2”" in table.doubts[0]


@pytest.mark.parametrize(
    ("table", "other", "reason"),
    [
        (PEOPLE, table_of(id=[1, 1], x=[5, 6]), "would turn 4 rows into 5"),
        (table_of(id=[1, 1], y=[5, 6]), table_of(id=[1, 1], x=[5, 6]), "repeats in both"),
        (PEOPLE, table_of(id=["S1", "S2"], x=[5, 6]), "No row.*“S1” and “S2”"),
        (PEOPLE, table_of(seqn=[1, 2], x=[5, 6]), "no column “id” to join on"),
        (PEOPLE, "other.csv", "as read_table returns it"),
    ],
)
def test_rows_are_never_multiplied_or_mismatched_in_silence(table, other, reason):
    with pytest.raises(ValueError, match=reason):
        joined(table, other)


def test_nights_may_be_joined_to_participants_who_are_then_summarised():
    nights = table_of(id=[1, 1, 2, 2], tst=[400, 420, 300, 360])
    choices = Choices(("bmi", "tst_mean"), id_column="id", per_participant=True, min_nights=0)
    cohort = prepare(PEOPLE, choices, join=[nights])
    np.testing.assert_array_equal(cohort.values, [[20, 410], [25, 330], [30, np.nan]])
    assert any("4 rows became 6" in doubt for doubt in cohort.table.doubts)


def test_an_export_has_one_decimal_mark_and_strays_of_unmatched_rows_do_not_count():
    commas = read_table(b"id;bmi\n1;20,5\n2;25,5\n")
    table = joined(commas, table_of(id=[1, 2, 3, 4], crp=["1.234", "<0.5", "lost", "7"]))
    assert table.columns["crp"].strays == {"<0.5": 1}
    content = labelled_bytes(table, pd.DataFrame(index=range(2)), "csv")
    assert content.splitlines()[1] == b"1;20,5;1,234"


def test_a_joined_column_can_be_read_as_another_kind():
    other = table_of(person=[2, 1], bed=[30, 2330])
    table = with_kinds(join_table(PEOPLE, other, {"id": "person"}), {"bed": "clock"})
    assert values(table, "bed") == [23.5, 24.5, None, None]
