"""Excel, SPSS, Stata, SAS and Parquet files, written by openpyxl, pyreadstat and pandas."""

import datetime as dt
import io
import zipfile

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from fmcmsn import read_table
from fmcmsn.data.reading import reader
from fmcmsn.data.reading.formats import isolation
from tests.data.files import QUIRKS, quirk, values, workbook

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


SAS_FORMATS = {
    (84_600, "23:30:00"): "TIME NLTIME NLTIMAP HOUR MMSS TOD E8601TZ E8601LZ B8601TX",
    (23_436, "2024-03-01"): "DATE NLDATE NLDATEW MONYY YYQ YYMON WEEKDATX JULIAN EURDFDD E8601DA",
    (2_024_955_000, "2024-03-01 23:30:00"): "NLDATM NLDATMW DTDATE DTMONYY E8601DN B8601DZ EURDFDT",
}


@pytest.mark.parametrize(("stored", "shown"), SAS_FORMATS)
def test_sas_dates_and_times_are_not_bare_numbers(tmp_path, stored, shown):
    formats = {name: f"{name}20." for name in SAS_FORMATS[stored, shown].split()}
    frame = pd.DataFrame({name: [float(stored)] * 3 for name in formats})
    table = read_table(written(tmp_path, pyreadstat.write_xport, frame, variable_format=formats))
    assert table.original.iloc[0].to_dict() == dict.fromkeys(formats, shown)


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


@pytest.mark.parametrize(
    "sabotage",
    [
        "import absent_module",
        "import fmcmsn.data.reading.formats.parquet as p; p._as_cells = lambda _: int('x')",
    ],
)
def test_our_fault_in_the_child_is_not_blamed_on_the_file(monkeypatch, sabotage):
    child = isolation._CHILD.replace("serve(sys", f"{sabotage}\nserve(sys")
    monkeypatch.setattr(isolation, "_CHILD", child)
    with pytest.raises(ValueError, match=r"fault in fmcmsn \((ModuleNotFound|Value)Error"):
        read_table(pd.DataFrame({"x": [1.5]}).to_parquet())


@pytest.mark.parametrize("step", ["read_raw", "apply_dictionaries", "detect_style"])
def test_our_own_value_error_is_not_blamed_on_the_file(monkeypatch, step):
    monkeypatch.setattr(reader, step, lambda *_, **__: int("x"))
    with pytest.raises(ValueError, match=r"fault in fmcmsn \(ValueError"):
        read_table(b"a,b\n1,2\n")


def test_a_damaged_parquet_file_is_called_so():
    with pytest.raises(ValueError, match="Parquet file, but is damaged"):
        read_table(pd.DataFrame({"x": [1.5]}).to_parquet()[:-30])


def test_midnight_in_both_of_excels_calendars():
    assert values(quirk("midnight_1904.xlsx"), "bedtime") == values(
        quirk("bed_24h_control.csv"), "bedtime"
    )
    rows = [
        ["born", "stamp", "total"],
        [dt.date(1900, 1, 1), dt.datetime(2024, 3, 1, 23, 30), dt.time(7, 30)],
        [dt.date(1904, 1, 2), dt.datetime(2024, 3, 2), dt.datetime(1900, 1, 5, 6)],
        *[[dt.date(1950, 5, 5), dt.datetime(2024, 3, 3, 0, 15), dt.time(8)]] * 3,
    ]
    table = read_table(workbook(Data=rows), kinds={"stamp": "clock"})
    assert values(table, "born")[:2] == ["1900-01-01", "1904-01-02"]
    assert values(table, "stamp")[:3] == [23.5, 24, 24.25]
    assert values(table, "total")[:2] == [7.5, 126]


def test_spss_portable():
    table = quirk("portable.por")
    assert table.format == "portable"
    assert table.data.values.tolist() == quirk("ggir_like.csv").data.values.tolist()
    content = (QUIRKS / "portable.por").read_bytes()
    with pytest.raises(ValueError, match="cut off"):
        read_table(content[:-200])


def test_long_elapsed_times_do_not_wrap(tmp_path):
    day, stamp = 86_400, (dt.datetime(2024, 3, 1, 23, 30) - dt.datetime(1582, 10, 14))
    frame = pd.DataFrame(
        {
            "x": [45 * day, 3600, 500 * day],
            "y": [25 * 3600, 3600, 7200],
            "bed": [stamp.total_seconds(), 99_998, 99_999],
        }
    )
    formats = {"x": "TIME12", "y": "DTIME12", "bed": "TIME8"}
    codes = {"bed": [{"lo": 99_990, "hi": 99_999}]}
    table = read_table(
        written(
            tmp_path, pyreadstat.write_sav, frame, variable_format=formats, missing_ranges=codes
        )
    )
    assert (values(table, "x"), values(table, "y")) == ([1080, 1, 12_000], [25, 1, 2])
    assert (values(table, "bed"), table.columns["bed"].strays) == ([23.5, None, None], {})


def old_stata(text, encoding, version=114):
    """pandas writes these versions in Latin-1, which lets any bytes through."""
    stored, output = text.encode(encoding).decode("latin-1"), io.BytesIO()
    frame = pd.DataFrame({"x": [1.5], "note": [stored]})
    frame.to_stata(output, version=version, write_index=False, variable_labels={"x": stored})
    return output.getvalue()


@pytest.mark.parametrize(
    ("text", "encoding"), [("Zoë", "latin-1"), ("Zoë", "mac_roman"), ("Łódź", "iso8859_2")]
)
def test_stata_takes_pythons_names_of_encodings(text, encoding):
    table = read_table(old_stata(text, encoding), encoding=encoding)
    assert (values(table, "note"), table.doubts) == ([text], ())


@pytest.mark.parametrize(
    ("encoding", "reason"),
    [("latin-99", "not a known encoding"), ("utf-8", "Set another encoding")],
)
def test_a_wrong_encoding_is_not_damage(encoding, reason):
    with pytest.raises(ValueError, match=reason):
        read_table(old_stata("Zoë Lee", "latin-1"), encoding=encoding)


@pytest.mark.parametrize(
    ("text", "encoding", "version"),
    [("Хороший сон", "cp1251", 114), ("Zoë’s", "cp1252", 117), ("Хороший сон", "utf-8", 117)],
)
def test_old_stata_states_no_encoding(text, encoding, version):
    table = read_table(old_stata(text, encoding, version))
    assert (values(table, "note"), table.columns["x"].label) == ([text], text)
    assert table.options.encoding == encoding
    assert bool(table.doubts) == (encoding != "utf-8")


@pytest.mark.parametrize("format", ["stata", "parquet"])
def test_single_precision_ids_keep_every_digit(format):
    frame, content = (
        pd.DataFrame({"id": [123456792, 7], "bmi": [21.3, 20]}, dtype="f4"),
        io.BytesIO(),
    )
    getattr(frame, f"to_{format}")(content)
    table = read_table(content)
    assert (values(table, "id"), values(table, "bmi")) == ([123456792, 7], [21.3, 20])
    assert "single precision" in table.doubts[0]
