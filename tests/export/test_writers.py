"""Exports are read back by other libraries: csv, openpyxl, pyreadstat and pandas."""

import csv
import datetime as dt
import io
import re
import struct

import numpy as np
import openpyxl
import pandas as pd
import pyreadstat
import pytest

from fmcmsn import read_table
from fmcmsn.export.formats.writers import csv_bytes, labelled_bytes, workbook_bytes

FILE = """id,long id,Cluster,remark,change,crp,sex,bed,seen
007,12345678901234567891,a,=1+1,-3.5,<0.5,1,23:30,2024-01-31
008,12345678901234567892,b,"Zoë, ""Z""\",99,1.5,2,00:30,
009,12345678901234567893,c,-2+3,NA,2,1,,2024-02-01
"""
DICTIONARY = b"id,label,units,values,missing\nchange,Change,kg,,99\nsex,Sex,,1=Male|2=Female,\n"
TABLE = read_table(FILE.encode(), dictionary=DICTIONARY)
ADDED = pd.DataFrame(
    {
        "cluster": pd.array([1, 2, None], "Int64"),
        "cluster_name": ["@home", "<r>b</r>", None],
        "outlier": pd.array([True, False, None], "boolean"),
        "probability": [0.25, 1e-7, np.nan],
    }
)


def csv_rows(content, **options):
    return list(csv.reader(io.StringIO(content.decode("utf-8-sig")), **options))


def test_csv_gives_back_every_cell_and_disarms_formulas():
    rows = csv_rows(labelled_bytes(TABLE, ADDED, "csv"))
    expected = csv_rows(FILE.replace("=1", "'=1").replace("-2+", "'-2+").encode())
    assert [row[:9] for row in rows] == expected
    assert [row[9:] for row in rows] == [
        ["cluster_2", "cluster_name", "outlier", "probability"],
        ["1", "'@home", "True", "0.25"],
        ["2", "<r>b</r>", "False", "1e-7"],
        ["", "", "", ""],
    ]


def test_csv_keeps_one_decimal_mark_throughout():
    table = read_table(b"id\tx\na\t-1,5\nb\t2,25\nc\t3\n")
    rows = csv_rows(labelled_bytes(table, ADDED[["probability"]], "csv"), delimiter=";")
    assert rows[1] == ["a", "-1,5", "0,25"]


def test_excel_has_numbers_as_numbers_and_text_as_text():
    sheet = openpyxl.load_workbook(io.BytesIO(labelled_bytes(TABLE, ADDED, "xlsx"))).active
    first, second, third = sheet.iter_rows(min_row=2, values_only=True)
    assert first == (
        *("007", "12345678901234567891", "a", "=1+1", -3.5, "<0.5", 1),
        *(dt.timedelta(hours=23.5), dt.datetime(2024, 1, 31), 1, "@home", True, 0.25),
    )
    assert (second[4], second[10], third[4], third[9]) == (99, "<r>b</r>", "NA", None)
    assert not any(cell.data_type == "f" for row in sheet for cell in row)
    assert sheet.freeze_panes == "A2" and sheet["A1"].font.bold


@pytest.mark.parametrize(
    ("format", "read"), [("sav", pyreadstat.read_sav), ("dta", pyreadstat.read_dta)]
)
def test_spss_and_stata_keep_values_and_labels(format, read):
    content = labelled_bytes(TABLE, ADDED, format, value_labels={"cluster": {1: "Early"}})
    frame, about = read(io.BytesIO(content), user_missing=True)
    first = frame.iloc[0].to_dict()
    # Older pyreadstat leaves this SPSS format as seconds.
    assert first.pop("bed") in (dt.time(23, 30), 23.5 * 3600)
    assert first == {
        "id": "007", "long_id": "12345678901234567891", "Cluster": "a", "remark": "=1+1",
        "change": -3.5, "crp": "<0.5", "sex": 1,
        "seen": dt.date(2024, 1, 31), "cluster_2": 1, "cluster_name": "@home", "outlier": 1,
        "probability": 0.25,
    }  # fmt: skip
    assert (frame["remark"][1], frame["change"][1]) == ('Zoë, "Z"', 99)
    assert frame.loc[2, ["change", "bed", "cluster_2", "outlier"]].isna().all()
    labels = about.column_names_to_labels
    assert (labels["change"], labels["long_id"]) == ("Change (kg)", "long id")
    assert about.variable_value_labels["sex"] == {1: "Male", 2: "Female"}
    assert about.variable_value_labels["cluster_2"] == {1: "Early"}
    if format == "sav":
        assert about.missing_ranges == {"change": [{"lo": 99, "hi": 99}]}
    else:
        assert list(pd.read_stata(io.BytesIO(content))["sex"]) == ["Male", "Female", "Male"]


@pytest.mark.parametrize(
    ("format", "read"), [("sav", pyreadstat.read_sav), ("dta", pyreadstat.read_dta)]
)
def test_long_text_and_illegal_names(format, read):
    texts = ["é" * length + "." for length in (4, 127, 128, 252, 300, 1500)]
    names = ["1st", "a b", "a_b", "with", "x" * 70, "x" * 71]
    table = read_table(pd.DataFrame([texts, ["a"] * 6], columns=names).to_csv(index=False).encode())
    frame, _ = read(io.BytesIO(labelled_bytes(table, ADDED[:2], format)))
    assert list(frame.iloc[0, :6]) == texts
    assert list(frame.columns[:4]) == ["v1st", "a_b_2", "a_b", "vwith"]
    assert list(frame["cluster"]) == [1, 2]


def test_stata_has_its_long_strings_row_by_row():
    frame = pd.DataFrame({name: [f"{name}{row}" * 1100 for row in range(10)] for name in "ab"})
    table = read_table(frame.to_csv(index=False).encode())
    content = labelled_bytes(table, pd.DataFrame(index=frame.index), "dta")
    places = [struct.unpack_from("<IQ", content, gso.end()) for gso in re.finditer(b"GSO", content)]
    assert places == [(column, row) for row in range(1, 11) for column in (1, 2)]
    assert (
        pyreadstat.read_dta(io.BytesIO(content))[0].to_numpy().tolist() == frame.to_numpy().tolist()
    )


def test_stata_keeps_lettered_missing_values():
    table = read_table(b"x,y\n1,1\n.b,2\n3,3\n", dictionary=b"id,values,missing\nx,.b=Refused,.b\n")
    content = labelled_bytes(table, ADDED, "dta")
    frame, about = pyreadstat.read_dta(io.BytesIO(content), user_missing=True)
    assert list(frame["x"]) == [1, "b", 3]
    assert about.variable_value_labels["x"] == {"b": "Refused"}


def test_tables_of_results():
    frame = pd.DataFrame({"=name": [-1.5, "-2.0 (0.3)"]}, index=pd.Index(["a", "b"], name="Row"))
    assert csv_rows(csv_bytes(frame)) == [["Row", "'=name"], ["a", "-1.5"], ["b", "'-2.0 (0.3)"]]
    titles = ["Means: [a/b]", "x" * 40, "X" * 41]
    book = openpyxl.load_workbook(io.BytesIO(workbook_bytes(dict.fromkeys(titles, frame))))
    assert book.sheetnames == ["Means   a b", "x" * 31, "X" * 29 + "_2"]
    assert list(book.active.values) == [("Row", "=name"), ("a", -1.5), ("b", "-2.0 (0.3)")]
