"""Projects that release 0.1.0 fitted to a misreading still open, and say so."""

import pytest

from fmcmsn import open_project, read_table
from fmcmsn.data.reading.first_release import as_first_read
from tests.data.files import QUIRKS, quirk, values


def test_misread_times_are_read_again_as_they_were_fitted():
    project = open_project(QUIRKS / "misread_times.fmcmsn")
    now = read_table(project.table.source)
    assert now.data.iloc[0, 1:].tolist() == pytest.approx([24, 408, 1330 / 3600, 0.75, 1.25])
    then = as_first_read(now, {name: each.kind for name, each in project.model.variables.items()})
    assert [values(then, name)[0] for name in ("bedtime", "nap", "awake")] == [12, None, None]
    assert "earlier reading of “bedtime”, “sol”, “nap” and “awake”" in then.doubts[0]
    assert len(project.restore(then).labels) == 100


def test_a_table_that_was_read_rightly_is_left_alone():
    table = quirk("bed_24h_control.csv")
    assert as_first_read(table, {"bedtime": "clock", "tst": "number"}) is table


def test_totals_that_were_fitted_are_kept_and_pointed_out():
    project = open_project(QUIRKS / "misread_totals.fmcmsn")
    assert len(project.restore().labels) == 102
    assert any("look like totals" in note for note in project.table.notes)
