import io
import os
import runpy
import subprocess
import sys

from fmcmsn import Choices, FitSettings, analyse, labelled_data, prepare, read_table
from fmcmsn.data.preparing.rereading import read_further_file
from fmcmsn.export.script import script_bytes
from fmcmsn.locations import ROOT
from fmcmsn.ui.state.opening import open_example, set_options
from fmcmsn.ui.state.workspace import Workspace
from tests.cohorts import fitted, three_clusters


def test_the_script_gives_the_same_labelled_file(tmp_path):
    odd = 'it\'s """ {bmi}\\'
    data, dictionary = tmp_path / "co'hort.csv", tmp_path / "labels.csv"
    three_clusters().rename(columns={"bmi": odd}).to_csv(data, index=False, sep=";", decimal=",")
    dictionary.write_text("id,label,units\nsleep,Night sleep,min\n")
    choices = Choices(("sleep", odd, "pulse"), log=("pulse",), missing_codes={odd: (8,)})
    cohort = prepare(read_table(data, dictionary=dictionary), choices)
    settings = FitSettings((2, 3, 4), ("t", "contaminated-skew-normal"), n_init=2, random_state=5)
    analysis = analyse(cohort, settings, previous=analyse(cohort, settings))
    analysis = analysis.choose(("t", "full", 4)).rename(["Ü", odd, "c", "d"]).flag_above(0.6)
    (tmp_path / "again.py").write_bytes(script_bytes(analysis))

    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    subprocess.run([sys.executable, "again.py"], cwd=tmp_path, env=environment, check=True)

    assert (tmp_path / "reproduced.csv").read_bytes() == labelled_data(analysis, "csv")


def test_the_script_ends_well_where_its_output_cannot_be_encoded(tmp_path, monkeypatch):
    frame = three_clusters().assign(**{"SpO₂": lambda frame: 90 + 5 * (frame["truth"] == 1)})
    analysis = fitted(frame, Choices(("sleep", "SpO₂")), n_components=(1, 2), n_init=1)
    assert "₂" in analysis.selection.table.to_string()
    frame.to_csv(tmp_path / "cohort.csv", index=False)
    (tmp_path / "again.py").write_bytes(script_bytes(analysis))
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", ["again.py"])
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), "cp1252"))
    runpy.run_path("again.py")
    assert (tmp_path / "reproduced.csv").read_bytes() == labelled_data(analysis, "csv")


def test_an_example_that_was_read_otherwise_and_joined_is_reproduced(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", ["again.py"])
    workspace = Workspace()
    open_example(workspace, "simulated")
    set_options(workspace, skip_footer=100)
    workspace.table.original[["id", "bpsys"]].set_axis(["id", "x"], axis=1).to_csv(
        "x.csv", index=False
    )
    other = read_further_file("x.csv", workspace.table)
    cohort = prepare(workspace.table, Choices(("bmi", "x"), id_column="id"), join=other)
    analysis = analyse(cohort, FitSettings((2,), ("normal",), n_init=1))
    (tmp_path / "again.py").write_bytes(script_bytes(analysis))
    runpy.run_path("again.py")
    assert (tmp_path / "reproduced.csv").read_bytes() == labelled_data(analysis, "csv")
