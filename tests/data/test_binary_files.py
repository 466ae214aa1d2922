"""Excel, SPSS, Stata, SAS and Parquet files, written by openpyxl, pyreadstat and pandas."""

import datetime as dt
import io
import zipfile

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from fmcmsn import read_table
from fmcmsn.data.reading.formats import isolation
from tests.data.files import values, workbook

ROWS = [
    ["Sleep study"],
    [],
    ["id", "bmi", "lights off", "slept", None, "seen"],
    ["007", 21.125, dt.time(23, 30), dt.timedelta(hours=7.75), None, dt.date(2024, 1, 31)],
    ["008", " 19,5 ", dt.time(0, 30), dt.timedelta(hours=6), None, dt.date(2024, 2, 1)],
    ["009", "#N/A", dt.timedelta(hours=25), None, None, None],
]


def written(tmp_path, write, frame, **options):
    write(frame, tmp_path / "file", **options)
    return (tmp_path / "file").read_bytes()


def test_workbook():
    content = workbook(Empty=[], Cover=[["About this file"]], Data=ROWS)
    table = read_table(content, name="cohort.csv", kinds={"slept": "duration"})
    assert (table.options.sheet, table.sheets) == ("Data", ("Empty", "Cover", "Data"))
    assert values(table, "id") == ["007", "008", "009"]
    assert values(table, "bmi") == [21.125, 19.5, None]
    assert values(table, "lights off") == [23.5, 24.5, 25]
    assert values(table, "slept") == [7.75, 6, None]
    assert values(table, "seen") == ["2024-01-31", "2024-02-01", None]
    assert any("1 cell with an Excel error" in note for note in table.notes)
    assert any("but is an Excel workbook" in note for note in table.notes)


def test_a_sheet_of_numbers_typed_as_text_with_decimal_commas():
    table = read_table(workbook(Data=[["bmi", "grams"], ["21,5", "3.727"], ["19,75", "998"]]))
    assert values(table, "grams") == [3727, 998] and "“3.727”" in table.doubts[0]


def test_choice_of_sheet():
    content = workbook(First=[["a"], [1]], Second=[["b"], [2]])
    assert values(read_table(content, sheet="Second"), "b") == [2]
    with pytest.raises(ValueError, match=r"no sheet “Third”. Choose from “First” and “Second”"):
        read_table(content, sheet="Third")


def test_spss_keeps_labels_and_declared_codes(tmp_path):
    frame = pd.DataFrame(
        {"sex": [1, 2, 9], "hours": [7.5, 99, 77], "bed": [84600, 1800, 86400], "who": list("aXé")}
    )
    content = written(
        tmp_path,
        pyreadstat.write_sav,
        frame,
        column_labels={"hours": "Sleep (hours)"},
        variable_value_labels={"sex": {1: "Male", 2: "Female"}, "hours": {99: "Refused"}},
        missing_ranges={"sex": [9], "hours": [{"lo": 70, "hi": 99}], "who": ["X"]},
        variable_format={"bed": "TIME8"},
    )
    table = read_table(content)
    assert [column.kind for column in table.columns.values()][:3] == ["category", "number", "clock"]
    assert table.columns["sex"].value_labels == {1: "Male", 2: "Female"}
    assert (table.columns["hours"].label, table.columns["hours"].units) == ("Sleep", "hours")
    assert values(table, "hours") == [7.5, None, None]
    assert list(table.original["hours"]) == [7.5, 99, 77]
    assert values(table, "bed") == [23.5, 24.5, 24]
    assert values(table, "who") == ["a", None, "é"]
    with pytest.raises(ValueError, match="SPSS file, but is damaged or cut off"):
        read_table(content[:-20])


def test_stata_keeps_lettered_missing_values(tmp_path):
    frame = pd.DataFrame({"x": [1.234, "a", np.nan], "day": [dt.date(2024, 1, 31)] * 3})
    table = read_table(
        written(tmp_path, pyreadstat.write_dta, frame, missing_user_values={"x": ["a"]})
    )
    assert (values(table, "x"), table.columns["x"].strays) == ([1.234, None, None], {})
    assert table.original["x"][1] == ".a"
    assert values(table, "day")[0] == "2024-01-31"


def test_sas_transport_zeros_are_zeros(tmp_path):
    content = written(tmp_path, pyreadstat.write_xport, pd.DataFrame({"X": [0, 1.5, np.nan, 2]}))
    assert values(read_table(content), "X") == [0, 1.5, None, 2]
    with pytest.raises(ValueError, match="cut off"):
        read_table(content[:-60])


def test_parquet():
    frame = pd.DataFrame(
        {
            "id": [2**60 + 1, 2**60 + 2],
            "bmi": np.array([21.3, np.inf], "float32"),
            "sex": pd.Categorical(["F", None]),
            "bed": [dt.time(23, 30), dt.time(0, 30)],
            "nap_duration": pd.to_timedelta([45, 90], "min"),
        },
        index=[5, 3],
    )
    table = read_table(frame.to_parquet())
    assert {name: values(table, name) for name in table.columns} == {
        "id": [str(2**60 + 1), str(2**60 + 2)],
        "bmi": [21.3, None],
        "sex": ["F", None],
        "bed": [23.5, 24.5],
        "nap_duration": [0.75, 1.5],
    }
    assert table.columns["bmi"].strays == {"inf": 1}


def zipped(parts):
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return output.getvalue()


def test_a_workbook_that_unpacks_to_far_too_much_is_refused_unopened():
    content = bytearray(zipped({"xl/workbook.xml": "x"}))
    size = content.index(b"PK\x01\x02") + 24
    content[size : size + 4] = (3 * 2**30).to_bytes(4, "little")
    with pytest.raises(ValueError, match="unpacks to 3,072 MB"):
        read_table(bytes(content))


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        (workbook(Data=ROWS)[:-100], "damaged or incomplete workbook"),
        (zipped({"cohort.csv": "a,b"}), "ZIP archive"),
        (zipped({"word/document.xml": ""}), "Word document"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + "EncryptedPackage".encode("utf-16-le"), "password"),
        (b"\x1c\0\0\0\0\0\0\0ENCRYPTEDSAV", "password"),
        (b"\0" * 12 + b"\xc2\xea\x81\x60\xb3\x14\x11\xcf" + b"x" * 99, "SAS data set, but is dam"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusal_names_the_cause(content, reason):
    with pytest.raises(ValueError, match=reason):
        read_table(content)


def test_a_parser_that_dies_costs_only_a_message(monkeypatch):
    monkeypatch.setattr(isolation, "_CHILD", "import os; os._exit(139)")
    with pytest.raises(ValueError, match="its reader crashed"):
        read_table(b"$FL2 and so on")
