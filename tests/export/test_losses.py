"""A format keeps what it can, and whatever it cannot is said. pyreadstat reads the files back."""

import io
import re

import pandas as pd
import pyreadstat
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fmcmsn import read_table
from fmcmsn.cli import main
from fmcmsn.export.formats.losses import format_losses
from fmcmsn.export.formats.spss import spss_names
from fmcmsn.export.formats.stata import stata_names
from fmcmsn.export.formats.writers import labelled_bytes
from tests.data.files import QUIRKS, column_of, quirk
from tests.data.test_properties import seeded


def exported(table, format="sav", **options):
    added = pd.DataFrame({"cluster": 1, "outlier": 0, "probability": 0.5}, table.data.index)
    read = pyreadstat.read_sav if format == "sav" else pyreadstat.read_dta
    return read(io.BytesIO(labelled_bytes(table, added, format)), **options)


def described(cells, missing="", values="", label=""):
    dictionary = f"id,label,values,missing\nx,{label},{values},{missing}\n"
    return column_of("x", cells, dictionary=dictionary.encode())


def test_a_plain_table_loses_nothing():
    assert not any(format_losses(quirk("bed_24h_control.csv")).values())


def test_spss_keeps_measurement_levels():
    assert exported(quirk("ordinal.sav"))[1].variable_measure == {
        "ID": "nominal", "tst": "scale", "waso": "scale", "quality": "ordinal",
        "cluster": "nominal", "outlier": "nominal", "probability": "scale",
    }  # fmt: skip
    hours = described([7.5, 6, 99], values="99=Refused")
    assert exported(hours)[1].variable_measure["x"] == "scale"


def test_stata_says_which_value_labels_it_drops():
    table = quirk("labels_lost_in_dta.sav")
    losses = format_losses(table)
    [loss] = losses["dta"]
    assert loss.endswith("left out in “site”, “dose” (0.5 and 1.5) and “dx” (3000000001).")
    assert exported(table, "dta")[1].variable_value_labels == {"dx": {78275009: "OSA"}}
    assert losses["sav"] == [] and len(exported(table)[1].variable_value_labels) == 3
    assert "without their value labels in “site”, “dose” and “dx”" in losses["csv"][0]


def test_a_fourth_missing_code_is_named_and_is_the_rarest():
    table = described([-9, -9, 5, 77, 77, 80, 88, 90, 99, 99], missing="-9 77 88 99")
    assert exported(table)[0]["x"].dropna().tolist() == [5, 80, 88, 90]
    losses = format_losses(table)
    assert losses["sav"][0].endswith("the others will count as values in “x” (88).")
    assert losses["dta"][0].endswith("count as values in “x” (-9, 77, 88 and 99).")


def test_four_codes_with_no_value_between_become_a_range():
    table = described([5, 96, 97, 98, 99], missing="96 97 98 99")
    assert exported(table)[0]["x"].count() == 1 and format_losses(table)["sav"] == []


def test_long_strings_keep_their_missing_codes():
    table = described(["a long answer", "none", "refused", "not_applicable"], "none refused")
    frame, about = exported(table, user_missing=True)
    assert [span["lo"] for span in about.missing_ranges["x"]] == ["none", "refused"]
    assert frame["x"][1] == "none" and format_losses(table)["sav"] == []
    too_long = described(["a long answer", "not_applicable"], "not_applicable")
    assert exported(too_long, user_missing=True)[1].missing_ranges == {}
    assert "(not_applicable)" in format_losses(too_long)["sav"][0]


def test_a_column_written_as_text_keeps_its_labels_and_codes_in_spss():
    table = described([1, 2, 2, "3+", 9], missing="9", values="1=One|2=Two")
    frame, about = exported(table)
    assert about.variable_value_labels["x"] == {"1": "One", "2": "Two"} and frame["x"].count() == 4
    assert format_losses(table)["sav"] == ["Some cells are not numbers, so “x” will be text."]


def test_lettered_codes_long_labels_and_long_times():
    losses = format_losses(described([1, ".b", 3], ".b", ".b=Refused", "L" * 81))
    assert [loss.split(" in ")[-1] for loss in losses["sav"]] == ["“x” (.b).", "“x” (.b)."]
    assert losses["dta"] == ["Long labels are cut short in “x”."]
    table = column_of("elapsed", ["1080:00", "1:00"])
    assert "past 24 hours" in format_losses(table)["dta"][0]
    for format in ("sav", "dta", "xlsx"):
        again = read_table(labelled_bytes(table, table.data[[]], format))
        assert list(again.data["elapsed"]) == [1080, 1]


def test_minutes_and_seconds_are_not_exported_as_hours():
    table = quirk("redcap_mmss.csv", dictionary=QUIRKS / "redcap_mmss_dict.csv")
    assert exported(table, disable_datetime_conversion=True)[0]["sol"][0] == 22 * 60 + 10


def test_adapted_names_are_reported():
    table = column_of("SpO₂", [97, 98])
    about = exported(table, "dta")[1]
    assert about.column_names_to_labels["SpO2"] == "SpO₂"
    assert format_losses(table)["dta"][0].endswith("“SpO₂” to SpO2.")
    assert spss_names(["x" * 63 + ".y", "₂x"]) == ["x" * 63 + "_", "v₂x"]


@seeded(150)
@given(
    st.lists(
        st.tuples(
            st.sampled_from(["", "x" * 30, "é" * 31, "x" * 62, "str" + "1" * 29]),
            st.text("aé._ 1₂²٣½-#", min_size=1, max_size=4) | st.sampled_from(["with", "_n"]),
        ).map("".join),
        min_size=1,
        max_size=4,
    )
)
def test_any_names_become_legal_and_stay_apart(names):
    for name in spss_names(names):
        assert len(name.encode()) <= 64 and name[0].isalpha() and name != "with"
        assert re.fullmatch(r"[\w.@#$]*[\w@#$]", name)
    for name in stata_names(names):
        assert re.fullmatch("[a-zé_][a-zé0-9_]{0,31}", name)
        assert not re.fullmatch(r"with|_n|str\d+", name)
    assert len(set(spss_names(names))) == len(set(stata_names(names))) == len(names)


@pytest.mark.parametrize(("ending", "is_said"), [("dta", True), ("sav", False)])
def test_the_command_line_says_so(tmp_path, capsys, ending, is_said):
    file, out = QUIRKS / "labels_lost_in_dta.sav", tmp_path / f"out.{ending}"
    options = ["--variables", "tst,waso", "--clusters", "1", "--starts", "1", "--jobs", "1"]
    assert main(["fit", str(file), *options, "--out", str(out)]) == 0
    assert ("left out in “site”" in capsys.readouterr().err) == is_said
