import json
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from fmcmsn import load_example, read_table
from fmcmsn.data.examples import EXAMPLES
from fmcmsn.data.preparing.choices import Choices, RowFilter
from fmcmsn.data.preparing.cohort import prepare
from fmcmsn.data.preparing.like_saved import prepare_like
from fmcmsn.data.preparing.steps import Derived
from fmcmsn.data.preparing.variable import Variable

FILE = b"""id,visit,sex,hours,crp,bed,snores,nights
007,1,F,7.5,<0.5,23:30,0,2 a week
007,2,F,8,1.5,00:30,1,10 a week
008,1,M,99,0,ca 23,1,2 a week
009,1,M,,,,0,
,1,F,6,4,22:00,0,10 a week
"""
TABLE = read_table(FILE)
CHOICES = Choices(
    variables=("hours", "crp", "bed"),
    describing=("sex", "snores", "nights"),
    id_column="id",
    missing_codes={"hours": (99,)},
    log=("crp",),
    strays={"crp": "half-limit"},
    corrections={"bed": {"ca 23": "23:00"}},
)


def test_remedies_are_applied_and_the_table_is_left_alone():
    cohort = prepare(TABLE, CHOICES)
    assert (list(cohort.rows), cohort.n_empty) == ([0, 1, 2, 4], 1)
    assert list(cohort.ids) == ["007", "007", "008", "Row 5"]
    expected = [[7.5, 0.25, 23.5], [8, 1.5, 24.5], [np.nan, 0, 23], [6, 4, 22]]
    np.testing.assert_array_equal(cohort.values.iloc[:, :3], expected)
    np.testing.assert_allclose(cohort.model_input["crp"], np.log([0.5, 1.75, 0.25, 4.25]))
    back = cohort.variables["crp"].from_model(cohort.model_input["crp"])
    np.testing.assert_allclose(back, cohort.values["crp"], atol=1e-12)
    assert list(cohort.values["snores"]) == ["0", "1", "1", "0"]
    assert list(cohort.values["nights"].cat.categories) == ["2 a week", "10 a week"]
    pd.testing.assert_frame_equal(TABLE.data, read_table(FILE).data)


@pytest.mark.parametrize(
    ("change", "rows"),
    [
        ({"filters": [RowFilter("visit", ("1",))]}, [0, 2, 4]),
        ({"filters": [RowFilter("sex", ("F",)), RowFilter("hours", high=7.5)]}, [0, 4]),
        ({"filters": [RowFilter("bed", low=23, high=1)]}, [0, 1]),
        ({"first_row_per_id": True}, [0, 2, 4]),
    ],
)
def test_row_filters(change, rows):
    assert list(prepare(TABLE, Choices(("hours",), id_column="id", **change)).rows) == rows


def test_settings_survive_json():
    choices = replace(CHOICES, filters=(RowFilter("visit", ("1",)),))
    for record in (choices, *prepare(TABLE, choices).variables.values()):
        restored = type(record).from_dict(json.loads(json.dumps(record.to_dict())))
        assert restored == record and hash(restored) == hash(record)
    with pytest.raises(ValueError, match="damaged"):
        Choices.from_dict({"unknown": 1})


def test_repeated_labels_are_told_apart():
    table = read_table(FILE, dictionary=b"id,label\nhours,Sleep\nvisit,Sleep\n")
    variables = prepare(table, Choices(("hours", "visit"))).variables
    assert [v.label for v in variables.values()] == ["Sleep [hours]", "Sleep [visit]"]


def test_formats():
    bed = prepare(TABLE, CHOICES).variables["bed"]
    assert (bed.format(24.5), bed.format(23.999), bed.format(np.nan)) == ("00:30", "00:00", "–")
    assert bed.format_spread(-13 / 12) == "-1:05"
    assert Variable("x", "x", decimals=1).format(-0.01) == "0.0"
    variables = prepare(load_example("nhanes"), EXAMPLES["nhanes"].choices).variables
    assert (variables["bmi"].format(25.84), variables["energy"].format(2070.9)) == ("25.8", "2,071")


def test_a_new_table_is_prepared_as_the_saved_one_was():
    saved = prepare(TABLE, CHOICES)
    new = read_table(b"CRP,Bed,sex\n<1,01:00,M\n3,02:00,M\n")
    cohort = prepare_like(
        new, replace(CHOICES, filters=(RowFilter("visit", ("1",)),)), saved.variables
    ).cohort
    expected = [[np.nan, np.log(0.75), 25], [np.nan, np.log(3.25), 26]]
    np.testing.assert_allclose(cohort.model_input, expected)
    assert (cohort.choices.describing, list(cohort.ids)) == (("sex",), ["Row 1", "Row 2"])
    assert cohort.table is new


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        (b"a,b\n1,2\n", "none of the model's variables"),
        (b"bed,b\n23.5,2\n", "“bed” to be of the kind “clock”"),
        (b"crp,b\n-3,2\n", "“crp” goes down to -3"),
        (b"hours,b\n7,1\n8,2\nlots,3\n", "“hours” has 1 cell.*“lots”"),
    ],
)
def test_a_new_table_that_does_not_fit_the_model(content, reason):
    with pytest.raises(ValueError, match=reason):
        prepare_like(read_table(content), CHOICES, prepare(TABLE, CHOICES).variables)


@pytest.mark.parametrize(("key", "n_rows"), [("nhanes", 563), ("simulated", 517)])
def test_examples(key, n_rows):
    table = load_example(key)
    cohort = prepare(table, EXAMPLES[key].choices)
    assert (len(cohort.rows), table.simulated, table.doubts) == (n_rows, key == "simulated", ())
    assert cohort.model_input.min().min() > 1
    assert all(variable.label != name for name, variable in cohort.variables.items())


def test_the_simulated_example_has_the_papers_missing_rates():
    data = load_example("simulated").data
    rates = (
        100 * data[["bmi", "mslp", "cslp", "mseff", "pbmi_mom", "pbmi_dad"]].isna().mean()
    ).round(2)
    assert list(rates) == [0, 13.15, 15.67, 13.15, 18.18, 67.12]
    assert data["mseff"].max() <= 100 and data["true_cluster"].nunique() == 5


def test_every_field_that_names_a_column_follows_it():
    choices = Choices(
        ("a",), ("b",), "c", {"a": (9,)}, ("a",), (RowFilter("d", low=1),), False, {"a": "limit"},
        {"a": {"x": "1"}}, ("b",), (Derived("gap", "ratio", "a", "b"),), True,
        night_columns=("a",), date_column="e", types={"a": "two-part"}, orders={"a": ("1", "2")},
        weight="f", strata="g", psu="h",
    )  # fmt: skip
    renamed = choices.renamed({name: name.upper() for name in "abcdefgh"})
    assert not re.search(r"'[a-h]'", repr(renamed))
    assert renamed.within("ABCDEFGH") == renamed
    assert renamed.within("abcdefgh") == Choices()
