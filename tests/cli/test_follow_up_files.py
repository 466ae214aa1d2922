"""Follow-up as programs export it. In each file the right hazard ratio is 2.76 [2.04, 3.74]."""

import re
import runpy
import shlex
from pathlib import Path

import docx
import numpy as np
import pandas as pd
import pytest

from fmcmsn import open_project, outcome_table
from fmcmsn.cli import main

FAULTS = Path(__file__).parents[1] / "data" / "faults"
WHOLE = pd.read_csv(FAULTS / "followup_dates.csv").assign(
    days=pd.read_csv(FAULTS / "cnsr.csv")["AVAL"]
)
DEAD = WHOLE["dead"] == 1
FIT = "--variables tst,waso --clusters 2 --families normal --starts 2 --jobs 1 --outcomes o.csv"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def fit(capsys):
    def run(data, options):
        """The exit status and what was printed, for a fault's name or for changed columns."""
        path = FAULTS / f"{data}.csv" if isinstance(data, str) else Path("cohort.csv")
        if not isinstance(data, str):
            WHOLE.assign(**data).to_csv(path, index=False)
        status = main(["fit", str(path), *shlex.split(f"{FIT} {options}")])
        return status, "".join(capsys.readouterr())

    return run


def assert_right():
    table = pd.read_csv("o.csv")
    ratio = table.loc[1, ["estimate", "lower", "upper"]].to_numpy(dtype=float)
    ratio = ratio if ratio[0] > 1 else 1 / ratio[[0, 2, 1]]
    assert ratio == pytest.approx([2.76, 2.04, 3.74], abs=0.015)
    assert table["events"].sum() == DEAD.sum()


def offered(said):
    return re.findall(r"(?:add|as in) (--\S+ \S+)", said)[-1]


@pytest.mark.parametrize(
    ("data", "options", "meaning"),
    [
        ("cnsr", "--survival AVAL,CNSR", "CNSR = 0"),
        ({"CNSR": np.where(DEAD, 0, 1 + WHOLE.index % 3)}, "--survival days,CNSR", "CNSR = 0"),
        ("event_or_blank", "--survival days,dead --event 1", "dead = 1"),
        ("event_or_blank", "--survival days,dead", "dead = 1"),
        ({"dead": np.where(DEAD, "X", "")}, "--survival days,dead --event X", "dead = X"),
        (
            {"event_day": WHOLE["days"].where(DEAD), "last": WHOLE["days"].mask(DEAD)},
            "--survival event_day,dead --censor-time last",
            "dead = 1",
        ),
        (
            {"died_on": WHOLE["last_seen"].where(DEAD)},
            "--survival died_on,died_on --censor-time last_seen --entry enrolled",
            "died_on is not empty",
        ),
    ],
)
def test_the_reading_is_right_and_its_consequence_is_shown(fit, data, options, meaning):
    status, said = fit(data, options)
    assert status == 0
    assert f"{DEAD.sum()} of 300 had the event ({meaning})" in said
    assert_right()


@pytest.mark.parametrize(
    ("data", "options"),
    [
        ("event_hint", "--survival days,censored"),
        ({"alive": 1 - WHOLE["dead"]}, "--survival days,alive"),
        ({"alive": np.where(DEAD, "No", "Yes")}, "--survival days,alive"),
        ({"vital": np.where(DEAD, "Deceased", "Living")}, "--survival days,vital"),
        ({"dead": np.where(DEAD, "Yes", "")}, "--survival days,dead"),
        ({"alive": np.where(DEAD, "", "1")}, "--survival days,alive"),
        ({"what": np.where(DEAD, "Stroke", "No event")}, "--survival days,what"),
        (
            {k: pd.to_datetime(WHOLE[k]).dt.strftime("%d%m%Y") for k in ("enrolled", "last_seen")},
            "--survival last_seen,dead",
        ),
        ("followup_dates", "--survival last_seen,dead"),
        ("followup_yyyymmdd", "--survival last_seen,dead"),
    ],
)
def test_the_remedy_that_is_offered_gives_the_right_ratio(fit, data, options):
    status, said = fit(data, options)
    assert status == 1
    assert fit(data, f"{options} {offered(said)}")[0] == 0
    assert_right()


@pytest.mark.parametrize("status", [1 + WHOLE["dead"], WHOLE["dead"].mask(WHOLE.index < 9, 99)])
def test_codes_that_say_nothing_get_no_guess(fit, status):
    assert offered(fit({"status": status}, "--survival days,status")[1]) == "--event status=VALUE"


def test_dropping_all_the_censored_is_refused_and_both_remedies_work(fit):
    status, said = fit("time_blank_if_censored", "--survival days,dead")
    assert (status, offered(said)) == (1, "--censor-time COLUMN")
    assert fit("time_blank_if_censored", "--outcome dead")[0] == 0
    assert pd.read_csv("o.csv")["n"].sum() == 300
    assert fit({"days": WHOLE["days"].mask(DEAD)}, "--survival days,dead")[0] == 1
    assert fit({"days": WHOLE["days"].where(DEAD, 0)}, "--survival days,dead")[0] == 1


@pytest.mark.parametrize("name", ["followup_dates", "followup_yyyymmdd"])
def test_one_date_minus_another_is_the_days_between(fit, name):
    options = "--difference fu last_seen enrolled --describe fu --survival fu,dead --out out.csv"
    assert fit(name, options)[0] == 0
    assert pd.read_csv("out.csv")["fu"].tolist() == pytest.approx(WHOLE["days"].tolist(), abs=1)
    assert_right()


@pytest.mark.parametrize(
    ("data", "options", "advice", "remedy"),
    [
        (
            {"flag": 1 - WHOLE["dead"]},
            "--survival days,flag",
            "--event flag=VALUE",
            "--event flag=0",
        ),
        (
            {"cause": WHOLE["dead"].where(DEAD, np.where(WHOLE.index % 9, np.nan, 2))},
            "--survival days,cause --event 1",
            "--blank-censored cause",
            "--blank-censored cause",
        ),
        (
            {"cause": WHOLE["dead"].where(DEAD | (WHOLE.index % 3 > 0), 2)},
            "--survival days,cause --event 1",
            "--competing cause=VALUE",
            "--competing cause=2",
        ),
        (
            {"some": WHOLE["days"].where(DEAD | (WHOLE.index % 3 > 0))},
            "--survival some,dead",
            "--censor-time COLUMN",
            "--censor-time days",
        ),
        (
            {"start": 40_000, "end": 40_000 + WHOLE["days"]},
            "--survival end,dead",
            "--entry COLUMN",
            "--entry start",
        ),
    ],
)
def test_a_doubtful_reading_draws_a_warning_that_its_remedy_settles(
    fit, data, options, advice, remedy
):
    assert f"Add {advice} for that" in fit(data, options)[1]
    assert f"Add {advice} for that" not in fit(data, f"{options} {remedy}")[1]
    assert_right()


def test_every_option_reaches_the_files_the_project_and_the_script(fit, monkeypatch):
    columns = {
        "other": 1 * (~DEAD & (WHOLE.index % 2 == 0)),
        "exit": (WHOLE["age"] + WHOLE["days"] / 365.25).round(3),
        "grade": 1 + WHOLE.index % 5,
        "bmi": 20 + WHOLE.index % 17,
    }
    options = "--survival exit,dead --entry age --competing other=1 --adjust grade,bmi"
    options += " --curves-from 50"
    files = (
        "--pairs p.csv --curves c.csv --project m.fmcmsn --with-data --script s.py --report r.docx"
    )
    assert fit(columns, f"{options} --numeric grade --spline bmi {files}")[0] == 0
    table, analysis = pd.read_csv("o.csv"), open_project("m.fmcmsn").restore()
    [outcome] = analysis.outcomes.outcomes
    assert (outcome.entry, outcome.competing_column, analysis.outcomes.splines) == (
        "age",
        "other",
        ("bmi",),
    )
    assert outcome_table(analysis)["competing_estimate"].tolist() == pytest.approx(
        table["competing_estimate"].tolist()
    )
    assert pd.read_csv("p.csv")["estimate"].tolist() == [table["estimate"][1]]
    assert pd.read_csv("c.csv")["time"].min() == outcome.curves_from == 50
    final = pd.read_csv("c.csv").groupby(["cluster", "cause"])["risk"].last()
    assert (final.groupby("cluster").sum() <= 1 + 1e-9).all() and len(final) == 4
    assert any("Aalen" in each.text for each in docx.Document("r.docx").paragraphs)
    monkeypatch.setattr("sys.argv", ["s.py"])
    runpy.run_path("s.py")
    pd.testing.assert_frame_equal(pd.read_csv("reproduced_outcomes.csv"), table, check_dtype=False)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--survival last_seen,dead --entry age", "both as dates"),
        ("--survival age,dead --entry days", "must be on one scale"),
        ("--survival days,dead --competing 7", "never has the value “7”"),
        ("--survival days,dead --event 1 --competing 1", "both the event and a competing"),
        ("--outcome dead --entry age", "event column of --survival"),
        ("--survival days,dead --numeric age", "is no covariate"),
        ("--survival days,dead --adjust g --spline g", "too few for a curve"),
    ],
)
def test_what_cannot_be_meant_is_refused(fit, options, message):
    status, said = fit({}, options)
    assert status == 1 and message in said
