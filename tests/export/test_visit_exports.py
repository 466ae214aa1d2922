"""Visits from the command line: the files agree, and a project, a script and scoring follow."""

import runpy
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import fmcmsn
from fmcmsn.analysis.results import Results
from fmcmsn.cli import main
from fmcmsn.export.report.contents import contents
from fmcmsn.export.transitions import transition_numbers
from tests.cohorts import as_table
from tests.visiting import followed, visiting_cohort

FIT = "fit study.csv --id id --visit visit --clusters 2 --families normal --starts 2 --jobs 1"
NAMES = {1: "Baseline", 2: "Week 8", 3: "Week 12"}
ORDER = "--visits 'Baseline,Week 8,Week 12'"
FILES = "--out out.csv --project study.fmcmsn --script script.py"


def run(command):
    return main(shlex.split(command))


@pytest.fixture
def frame(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("sys.argv", ["script.py"])
    frame = visiting_cohort(0, 150, 2, entropy=0.9).frame
    frame = frame.assign(visit=frame["visit"].map(NAMES))
    frame.to_csv("study.csv", index=False)
    return frame


@pytest.mark.parametrize("options", ["--visit-group arm", "--first-visit-only"])
def test_the_script_the_project_and_scoring_give_the_same_moves(frame, options):
    moves = "--transitions moves.csv"
    assert run(f"{FIT} --variables tst,waso {ORDER} {options} {FILES} {moves}") == 0
    labelled, table = pd.read_csv("out.csv"), pd.read_csv("moves.csv")
    assert labelled["cluster"].count() == len(frame)
    assert table["to_visit"].unique().tolist() == ["Week 8", "Week 12"]

    runpy.run_path("script.py")
    assert Path("reproduced.csv").read_bytes() == Path("out.csv").read_bytes()
    pd.testing.assert_frame_equal(pd.read_csv("reproduced_transitions.csv"), table)
    restored = fmcmsn.open_project("study.fmcmsn").restore(fmcmsn.read_table("study.csv"))
    assert fmcmsn.transition_table(restored)["lower"].tolist() == pytest.approx(table["lower"])

    assert run("score study.fmcmsn study.csv --out new.csv --transitions new_moves.csv") == 0
    assert pd.read_csv("new.csv")["cluster"].equals(labelled["cluster"])
    new = pd.read_csv("new_moves.csv")
    assert new["probability"].tolist() == pytest.approx(table["probability"])


def test_trajectories_go_through_the_script_the_report_and_scoring(frame):
    options = f"--variables tst {ORDER} --trajectories --original-rows {FILES} --report r.html"
    assert run(f"{FIT} {options}") == 0
    labelled = pd.read_csv("out.csv")
    assert labelled["id"].equals(frame["id"])
    assert (labelled.groupby("id")["cluster"].nunique() == 1).all()
    runpy.run_path("script.py")
    assert Path("reproduced.csv").read_bytes() == Path("out.csv").read_bytes()
    frame.iloc[::-1].to_csv("reversed.csv", index=False)
    assert run("score study.fmcmsn reversed.csv --out new.csv --original-rows") == 0
    assert pd.read_csv("new.csv")["cluster"].tolist() == labelled["cluster"].tolist()[::-1]


@pytest.mark.parametrize(
    ("options", "advice"),
    [
        (FIT, ORDER),
        ("fit study.csv --visit visit", "--id"),
        ("fit study.csv --id id --transitions t.csv", "--visit"),
        (f"{FIT} --trajectories --transitions t.csv", "Remove"),
    ],
)
def test_a_refusal_names_the_option_that_settles_it(frame, capsys, options, advice):
    assert run(f"{options} --variables tst,waso") != 0
    assert advice in capsys.readouterr().err


@pytest.mark.filterwarnings("ignore::fmcmsn.CautionWarning")
def test_a_new_cohort_is_labelled_even_if_it_cannot_be_followed():
    frame = visiting_cohort(0, 150).frame
    analysis = followed(frame, visit_group="arm")
    twice = pd.concat([frame, frame[:1]])
    for new in (frame.drop(columns="visit"), frame[frame["visit"] == 2], twice):
        scored = fmcmsn.score(analysis, as_table(new))
        assert np.array_equal(scored.labels, analysis.labels[new.index])
        assert not scored.cohort.is_followed


def test_the_report_has_visits_only_if_there_are_any():
    frame = visiting_cohort(0, 150, 2, entropy=0.9).frame
    results = Results(followed(frame, 2, visit_group="arm"), n_jobs=1)
    sections = contents(results, participants=False)
    items = [*sections["Visits"], *sections["More on the visits"]]
    tables = {each.title: each.table for each in items if hasattr(each, "table")}
    stay = transition_numbers(results)["probability"][0]
    assert tables["Transitions at each step"].iloc[0, 2].startswith(f"{stay:.0%} [")
    assert {"Transitions", "Staying by group", "Attendance"} <= tables.keys()
    assert "Visits" not in contents(Results(followed(frame, 2, visit=None)), participants=False)
