"""Outcomes and replications give the same numbers by every way in and out."""

import io
import runpy
import sys
from dataclasses import replace

import docx
import pandas as pd
import pytest

import fmcmsn
from fmcmsn import Outcome
from fmcmsn.analysis.outcomes.plan import OutcomePlan
from fmcmsn.cli import main
from fmcmsn.data.preparing.joining import source_of
from fmcmsn.export.script import script_bytes
from tests.cohorts import fitted, three_clusters
from tests.followed import DEATH, with_follow_up

OUTCOMES = [DEATH, Outcome("smoker", event=1), "score"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    with_follow_up().to_csv(folder / "cohort.csv", index=False)
    with_follow_up(three_clusters(seed=1), 1).to_csv(folder / "second.csv", index=False, sep=";")
    return folder


@pytest.fixture(scope="module")
def study(folder):
    analysis = fitted(with_follow_up(), n_components=(3,))
    analysis = fmcmsn.validate(analysis, 20, 0, seed=3, n_starts=1, n_jobs=1)
    analysis = fmcmsn.replicate(analysis, fmcmsn.read_table(folder / "second.csv"))
    analysis = fmcmsn.replicate(analysis, by="site")
    return fmcmsn.with_outcomes(analysis, OUTCOMES, ["age", "sex"], membership=["sex"], reference=2)


def assert_same(path, table):
    written = pd.read_csv(io.StringIO(table.to_csv(index=False)))
    pd.testing.assert_frame_equal(pd.read_csv(path), written, check_dtype=False)


def test_the_script_repeats_all_of_it(study, folder, monkeypatch):
    second = fmcmsn.read_table(folder / "second.csv")
    (folder / "again.py").write_bytes(script_bytes(study, (source_of(second), {})))
    monkeypatch.chdir(folder)
    monkeypatch.setattr(sys, "argv", ["again.py"])
    again = runpy.run_path("again.py")["analysis"]
    assert again.validation.to_dict(True) == study.validation.to_dict(True)
    assert_same("reproduced_outcomes.csv", fmcmsn.outcome_table(study))
    assert_same("reproduced_membership.csv", fmcmsn.membership_table(study))
    assert_same("reproduced_replication.csv", fmcmsn.replication_table(study))
    scored = fmcmsn.labelled_data(fmcmsn.score(study, second), "csv")
    assert (folder / "reproduced_scored.csv").read_bytes() == scored
    assert b"Who falls in which cluster" in (folder / "reproduced_report.html").read_bytes()


def test_the_script_runs_past_what_could_not_be_analysed(study, folder, monkeypatch):
    plan = OutcomePlan((DEATH, Outcome("bmi")), membership=("absent",))
    analysis = replace(study, outcomes=plan, validation=type(study.validation)())
    script = script_bytes(analysis)
    assert script.count(b"# Left out") == 2
    (folder / "partly.py").write_bytes(script)
    monkeypatch.chdir(folder)
    monkeypatch.setattr(sys, "argv", ["partly.py"])
    again = runpy.run_path("partly.py")["analysis"]
    assert (again.outcomes.outcomes, again.outcomes.membership) == ((DEATH,), ())


@pytest.mark.parametrize("with_data", [True, False])
def test_a_project_keeps_it(study, tmp_path, with_data):
    fmcmsn.save_project(study, tmp_path / "p.fmcmsn", with_data=with_data)
    opened = fmcmsn.open_project(tmp_path / "p.fmcmsn").restore(study.cohort.table)
    assert opened.validation.replications == study.validation.replications
    pd.testing.assert_frame_equal(fmcmsn.outcome_table(opened), fmcmsn.outcome_table(study))


def test_the_report_and_the_workbook_hold_it(study, tmp_path):
    for name in ("report.html", "tables.xlsx", "paper.DOCX"):
        fmcmsn.save_report(study, tmp_path / name)
    html = (tmp_path / "report.html").read_text(encoding="utf-8").split("<main>")[1]
    methods = html.split(">Methods</h2>")[1].split("<h2")[0]
    assert all(
        words in methods for words in ["Cox regression", "as certain", "fitted afresh", "Cluster 2"]
    )
    assert html.count("not a cause") == 1
    assert docx.Document(tmp_path / "paper.DOCX").tables[-1].cell(1, 0).text == study.titles[0]
    assert "In second.csv, all 3 clusters came back." in html
    assert all(f'data-name="{name}"' in html for name in ["survival", "forest", "replication"])
    sheet = pd.read_excel(tmp_path / "tables.xlsx", "Outcomes unrounded", engine="openpyxl")
    assert sheet["estimate"].tolist() == pytest.approx(
        fmcmsn.outcome_table(study)["estimate"].tolist()
    )


def test_the_commands_give_the_same(study, folder, monkeypatch, capsys):
    monkeypatch.chdir(folder)
    fit = (
        "fit cohort.csv --variables sleep,bmi,pulse --clusters 3 --starts 4 --survival months,died"
    )
    more = "--outcome smoker --outcome score --adjust age,sex --reference 2 --outcomes o.csv"
    assert main(f"{fit} {more}".split()) == 1
    assert "--event smoker=VALUE" in capsys.readouterr().err
    assert main(f"{fit} {more} --event smoker=1 --project m.fmcmsn".split()) == 0
    assert_same("o.csv", fmcmsn.outcome_table(study))
    assert list(pd.read_csv("o.csv"))[:7] == [
        "outcome",
        "measure",
        "cluster",
        "estimate",
        "lower",
        "upper",
        "p_value",
    ]

    assert (
        main(["score", "m.fmcmsn", "second.csv", "--replication", "r.csv", "--outcomes", "o.csv"])
        == 0
    )
    assert_same("r.csv", fmcmsn.replication_table(study).head(3))
    assert_same("o.csv", fmcmsn.outcome_table(fmcmsn.score(study, fmcmsn.read_table("second.csv"))))


def test_an_outcome_that_fails_after_the_fit_costs_no_other_file(folder, monkeypatch, capsys):
    monkeypatch.chdir(folder)
    command = "fit cohort.csv --variables sleep,bmi --clusters 1 --outcome score --out kept.csv"
    assert main(command.split()) == 1
    assert "nothing to compare" in capsys.readouterr().err
    assert len(pd.read_csv("kept.csv")) == 300


def test_a_scored_cohort_is_not_taken_for_the_fitted_one(study, tmp_path):
    scored = fmcmsn.score(study, study.cohort.table)
    for step in (fmcmsn.validate, fmcmsn.verdict, lambda a: fmcmsn.save_project(a, tmp_path / "p")):
        with pytest.raises(ValueError, match="only scores a new cohort"):
            step(scored)
