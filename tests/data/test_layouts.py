"""Only participants are read as participants, and all of them are."""

import io

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from fmcmsn import read_table
from tests.data.files import QUIRKS, quirk, values

RNG = np.random.default_rng(0)
PEOPLE = pd.DataFrame(
    {
        "id": range(1, 41),
        "tst": RNG.normal(420, 40, 40).round(),
        "waso": RNG.gamma(4, 9, 40).round(1),
    }
)
CSV = PEOPLE.to_csv(index=False)


def row_of(statistic, label="", decimals=2):
    return (
        ",".join([label, *(f"{x:.{decimals}f}" for x in PEOPLE.iloc[:, 1:].agg(statistic))]) + "\n"
    )


def test_unlabelled_totals_in_a_workbook():
    table = quirk("unlabelled_totals.xlsx")
    assert values(table, "id") == list(range(1, 101))
    assert "Left out 2 rows of totals" in table.doubts[0]


@pytest.mark.parametrize(
    "footer",
    [
        ",,\n" + row_of("mean") + row_of("std"),
        row_of("sum", decimals=1),
        row_of("mean", "Promedio", 0) + row_of("count", "N", 0),
        ",,\n" + row_of("median") + "Source: the sleep laboratory,,\n",
        f",,\n,{PEOPLE['tst'].mean():.1f},\n",
    ],
)
def test_statistics_below_the_data_are_left_out(footer):
    table = read_table((CSV + footer).encode())
    assert values(table, "tst") == list(PEOPLE["tst"]) and table.doubts
    in_german = (CSV + footer).replace(",", ";").replace(".", ",")
    assert len(read_table(in_german.encode()).data) == 40


def test_statistics_below_data_without_ids():
    lines = (CSV + ",,\n" + row_of("mean")).splitlines()
    content = "\n".join(line.partition(",")[2] for line in lines)
    assert len(read_table(content.encode()).data) == 40
    assert read_table(b"a,b\n1,2\n3,3\n5,4\n3,3\n3,3\n,\n3,3\n").data["a"].count() == 6


def test_a_last_participant_without_an_id_stays():
    assert not read_table((CSV + ",401,20\n").encode()).doubts
    table = read_table((CSV + ",,\n,401,20\n").encode())
    assert values(table, "tst")[-1] == 401
    assert "set the rows below the data to 1" in table.doubts[0]


def test_mplus_data_that_start_with_a_missing_value():
    table = quirk("mplus_star_first_row.dat")
    assert table.data.shape == (80, 4) and values(table, "column_1")[:2] == [None, 488.1]
    assert not table.columns["column_1"].strays
    assert read_table(table.source, **table.options.to_dict()).columns == table.columns
    assert len(read_table(b"?,?,1.5\n2.5,3,4\n3.5,4,5\n").data) == 3


def test_sections_are_offered_like_sheets():
    table = quirk("actiware_sections.csv")
    assert (table.sheets, table.options.sheet) == (("Statistics", "Epochs"), "Statistics")
    assert table.data.shape == (7, 6) and table.columns["Duration"].units == "minutes"
    assert "also has “Epochs”" in table.doubts[0]
    pd.testing.assert_frame_equal(
        read_table(table.source, **table.options.to_dict()).data, table.data
    )
    assert values(quirk("actiware_sections.csv", sheet="Epochs"), "Activity") == list(
        range(0, 120, 3)
    )
    with pytest.raises(ValueError, match=r"no section “Naps”. Choose from “Statistics” and"):
        quirk("actiware_sections.csv", sheet="Naps")
    with pytest.raises(ValueError, match="Line 127 has 7 cells"):
        read_table(table.source.replace(b'"470.65"', b"470,65"))


def test_a_section_may_explain_its_columns_first():
    legend = '"Column Title","Notes"\n"------","-----"\n"Line:","Line Number"\n"Date:","Date"\n\n'
    content = (QUIRKS / "actiware_sections.csv").read_text().replace('"Line",', legend + '"Line",')
    assert read_table(content.encode(), sheet="Epochs").data.shape == (40, 4)


def test_sections_under_plain_titles():
    content = f"Body\nDate,Weight\n2024-03-01,70.5\n\nSleep\n{CSV}".encode()
    assert read_table(content).sheets == ("Body", "Sleep")
    assert values(read_table(content, sheet="Sleep"), "tst") == list(PEOPLE["tst"])


@pytest.mark.parametrize("title", ["--- Site {} ---\n", "\nSite {}\n"])
@pytest.mark.parametrize("repeats_header", [False, True])
def test_titles_that_divide_one_table_lose_nobody(title, repeats_header):
    header, *rows = CSV.splitlines(keepends=True)
    again = header * repeats_header
    parts = [header, *rows[:9], title.format("A"), again, *rows[9:25], title.format("B"), again]
    table = read_table("".join([*parts, *rows[25:]]).encode())
    assert table.data["tst"].count() == 40 and not table.sheets


def test_actiware_statistics_keep_nights_and_summaries_apart():
    table = quirk("actiware_statistics.csv")
    nights = table.data[table.data["Interval Type"] == "SLEEP"]
    assert nights.groupby("Subject").size().tolist() == [7] * 15 and len(table.data) == 180
    assert nights.iloc[0, 2:].tolist() == [1, 562.3, 92.7, 425.19]
    assert [column.units for column in table.columns.values()][3:] == ["minutes", "%", "minutes"]


def test_the_tables_of_a_transport_file_are_offered_like_sheets():
    table = quirk("two_tables.xpt")
    assert table.sheets == ("SLEEP", "DEMOG") and "also has “DEMOG”" in table.doubts[0]
    assert values(table, "ID") == list(range(1, 101))
    other = quirk("two_tables.xpt", sheet="DEMOG")
    assert other.data.iloc[-1].tolist() == [30, 38, 26.3] and not other.doubts


def test_transport_files_joined_end_to_end(tmp_path):
    content = io.BytesIO()
    for frame in (PEOPLE, PEOPLE[["tst"]][:5]):
        pyreadstat.write_xport(frame, tmp_path / "file", table_name="A_LONGER_NAME")
        content.write((tmp_path / "file").read_bytes())
    table = read_table(content, sheet="A_LONGER_NAME (2)")
    assert values(table, "tst") == list(PEOPLE["tst"][:5])
