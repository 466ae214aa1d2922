"""What each column is taken to hold."""

import numpy as np
import pytest

from fmcmsn import read_table
from fmcmsn.data.clock import find_cut, parse_time, unwrap
from tests.data.files import table_of, values


@pytest.mark.parametrize(
    ("name", "cells", "kind", "expected"),
    [
        ("bed", ["23:30", "00:30", "24:00:00"], "clock", [23.5, 24.5, 24]),
        ("x", ["11:30 PM", "12:30 AM", "1 am"], "clock", [23.5, 24.5, 25]),
        ("wake", ["7:45", "06:30", "12:00"], "clock", [7.75, 6.5, 12]),
        ("midsleep", ["01:00", "02:30", "03:00"], "clock", [1, 2.5, 3]),
        ("x", ["7:45", "0:30", "13:00"], "duration", [7.75, 0.5, 13]),
        ("sleep_duration", ["07:45", "00:30", "23:00"], "duration", [7.75, 0.5, 23]),
        ("TimeInBed", ["07:45", "08:30", "09:00"], "duration", [7.75, 8.5, 9]),
        ("x", ["-0:30", "1:00", "48:00"], "duration", [-0.5, 1, 48]),
        ("x", ["007", "012", "130"], "identifier", ["007", "012", "130"]),
        ("x", ["12345678901234567891", "12345678901234567892"], "identifier", None),
        ("nsrrid", ["800001", "800002"], "identifier", [800001, 800002]),
        ("month", ["07", "08", "11"], "number", [7, 8, 11]),
        ("x", ["1e3", "+2", ".5"], "number", [1000, 2, 0.5]),
        ("x", ["7", "8", "30 min"], "number", [7, 8, None]),
        ("x", ["7 h", "420 min"], "duration", [7, 7]),
        ("x", ["0.5", "(1.5)", "2.5-"], "number", [0.5, None, None]),
        ("x", ["1C", "2C"], "category", None),
        ("x", ["None", "Mild", "NA"], "category", ["None", "Mild", None]),
        ("x", ["14.08.2023 12:54", "2023-08-14"], "date", None),
        ("x", ["", "NA"], "empty", [None, None]),
    ],
)
def test_kinds(name, cells, kind, expected):
    table = table_of(**{"age": range(len(cells)), name: cells})
    assert table.columns[name].kind == kind
    assert values(table, name) == (expected or cells)


def test_stray_cells_are_listed_and_the_column_stays_usable():
    table = table_of(crp=["1.5", "<0.5", " <0.5", "2", "haemolysed", "inf", "3"], x=range(7))
    assert table.columns["crp"].strays == {"<0.5": 2, "haemolysed": 1, "inf": 1}
    assert values(table, "crp") == [1.5, None, None, 2, None, None, 3]
    assert any("“crp”" in note and "“<0.5”" in note for note in table.notes)


def test_numbers_among_clock_times_are_not_guessed():
    table = table_of(bed=["23:00:00", "23.3", "24:00:00", "ca 23", "99:99", "22:30"], x=range(6))
    assert set(table.columns["bed"].strays) == {"23.3", "ca 23", "99:99"}


@pytest.mark.parametrize(
    "cells",
    [
        ["2330", "0030"],
        ["23.5", "0.5"],
        ["23.30", "0.30"],
        ["0.979166667", "0.020833333"],
        ["84600", "1800"],
        ["2024-01-31 23:30", "2024-02-02T00:30:00"],
    ],
)
def test_a_column_can_be_declared_a_clock_time(cells):
    table = read_table(table_of(id=["a", "b"], x=cells).source, kinds={"x": "clock"})
    assert values(table, "x") == pytest.approx([23.5, 24.5])


@pytest.mark.parametrize("text", ["23:60", "13:00 AM", "7", "7.5", "22:00-23:00", "7 kg", "h", ""])
def test_what_is_not_a_time(text):
    assert np.isnan(parse_time(text))


def test_the_cut_gives_the_least_variance_of_any():
    rng = np.random.default_rng(0)
    for centre in range(0, 24, 3):
        hours = (centre + 3 * rng.standard_t(4, 200)) % 24
        least = min(unwrap(hours, cut).var() for cut in np.arange(0, 24, 0.01))
        assert unwrap(hours, find_cut(hours)).var() <= least + 1e-9
