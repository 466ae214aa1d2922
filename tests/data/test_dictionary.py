import json

import pytest

from fmcmsn import read_table
from tests.data.files import QUIRKS, quirk, values

DATA = b"nsrrid,BMI,male,mslp\n1,21.5,0,420\n2,30,1,999\n3,25,1,400\n"
VARIABLES = b"""folder,id,display_name,description,type,units,domain,labels,calculation,commonly_used,forms
Admin,nsrrid,Subject,,identifier,,,,,true,
Body,bmi,Body mass index,"Weight over
height squared",numeric,kg/m2,,,,true,
Who,male,Sex,,choices,,gender,,,,
"""  # noqa: E501
DOMAINS = b"folder,domain_id,value,display_name,description\n,gender,0,Female,\n,gender,1,Male,\n"


def test_nsrr_files_in_either_order():
    table = read_table(DATA, dictionary=[("domains.csv", DOMAINS), ("variables.csv", VARIABLES)])
    bmi, male = table.columns["BMI"], table.columns["male"]
    assert (bmi.title, bmi.folder, bmi.commonly_used) == ("Body mass index (kg/m2)", "Body", True)
    assert (male.kind, male.commonly_used) == ("category", False)
    assert male.value_labels == {0: "Female", 1: "Male"}
    assert "The dictionary describes 3 of 4 columns." in table.notes
    assert read_table(table.source, dictionary=table.dictionaries).columns == table.columns


def test_bids_sidecar():
    sidecar = {
        "BMI": {"Description": "Body mass index", "Units": "kg/m2"},
        "male": {"LongName": "Sex", "Levels": {"0": "Female", "1": {"Description": "Male"}}},
        "mslp": {"Description": "from the watch"},
    }
    table = read_table(DATA, dictionary=("participants.json", json.dumps(sidecar).encode()))
    titles = [column.title for column in table.columns.values()]
    assert titles == ["nsrrid", "Body mass index (kg/m2)", "Sex", "mslp: from the watch"]
    assert table.columns["male"].value_labels == {0: "Female", 1: "Male"}


def test_plain_table_with_missing_codes(tmp_path):
    path = tmp_path / "labels.csv"
    path.write_text("Variable;Label;Unit;Values;Missing\nmslp;Sleep;min;;999\nmale;;;0=F|1=M;\n")
    table = read_table(DATA, dictionary=path)
    assert table.columns["mslp"].title == "Sleep (min)"
    assert values(table, "mslp") == [420, None, 400]
    assert table.columns["male"].value_labels == {0: "F", 1: "M"}


def test_another_files_dictionary_is_a_doubt():
    assert "none of these columns" in read_table(DATA, dictionary=b"id,label\nx,Y\n").doubts[0]


@pytest.mark.parametrize(("content", "reason"), [(DATA, "headed “id”"), (b'{"a": ', "valid JSON")])
def test_what_is_no_dictionary(content, reason):
    with pytest.raises(ValueError, match=f"dictionary “d” cannot be used.*{reason}"):
        read_table(DATA, dictionary=("d", content))


def test_definitions_are_labels():
    table = quirk("ggir_like.csv", dictionary=QUIRKS / "ggir_like_dict.csv")
    labels = [column.label for column in table.columns.values()]
    assert labels == ["Participant", "Minutes asleep", "Minutes awake"]


@pytest.mark.parametrize("heading", ["Spalte;Bedeutung\n", ""])
def test_two_columns_need_no_known_heading(heading):
    table = read_table(DATA, dictionary=f"{heading}bmi;Body mass\nmslp;Sleep\n".encode())
    assert (table.columns["BMI"].label, table.columns["mslp"].label) == ("Body mass", "Sleep")
