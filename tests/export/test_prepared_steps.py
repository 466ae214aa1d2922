"""Summaries, joins and derived columns go wherever an analysis goes."""

import io
import json
import runpy
import shlex
import sys
from contextlib import chdir
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from fmcmsn import Choices, FitSettings, analyse, labelled_data, open_project, prepare, read_table
from fmcmsn.analysis.scoring.new_cohort import score_cohort
from fmcmsn.cli import main
from fmcmsn.data.checks.cautions import run_checks
from fmcmsn.data.preparing.joining import join_each
from fmcmsn.data.preparing.steps import Cut, Option
from fmcmsn.export.project.archive import project_bytes
from fmcmsn.export.script import script_bytes
from fmcmsn.text.data.methods import data_methods
from fmcmsn.text.scoring.new_cohort import scoring_cautions
from fmcmsn.ui.state.projects import open_in
from fmcmsn.ui.state.workspace import Workspace
from tests.cohorts import as_table, three_clusters
from tests.data.files import FAULTS, QUIRKS
from tests.export.test_project import KEPT, edited, members
from tests.nightly import diary

NIGHTS = diary().drop(columns="bed_hours")
PEOPLE = pd.DataFrame({"id": sorted(set(NIGHTS["id"]))[2:]}).assign(
    bmi=np.random.default_rng(0).normal(25, 3, 58).round(1)
)
CHOICES = Choices(
    ("tib_mean", "bed_mean", "bmi"),
    ("sex", "tst_weekend_diff"),
    "id",
    filters=[
        {"column": "valid", "values": ["yes"]},
        {"column": "id", "values": sorted(set(NIGHTS["id"]))[:-1]},
        {"column": "date", "values": sorted(set(NIGHTS["date"]))},
    ],
    derived=[{"name": "tib", "operation": "difference", "first": "wake", "second": "bed"}],
    per_participant=True,
    min_nights=7,
)


def quick_fit(cohort):
    return analyse(cohort, FitSettings((2,), ("normal",), n_init=2), n_jobs=1)


def shared(analysis):
    return open_project(project_bytes(analysis)).model


def with_people(nights):
    return join_each(as_table(nights), as_table(PEOPLE, "people.csv"), "id", expand=False)


def csv(content):
    return pd.read_csv(io.BytesIO(content))


@pytest.fixture(scope="module")
def nightly():
    return quick_fit(prepare(as_table(NIGHTS), CHOICES, join=as_table(PEOPLE, "people.csv")))


def test_the_export_is_a_row_a_participant_or_the_original_rows(nightly):
    people, rows = (csv(labelled_data(nightly, "csv", original_rows=own)) for own in (False, True))
    assert list(people["id"]) == list(NIGHTS["id"].unique())
    pd.testing.assert_frame_equal(rows[list(NIGHTS)], NIGHTS)
    expected = people.set_index("id")["cluster"][rows["id"]]
    np.testing.assert_array_equal(rows["cluster"], expected)
    labelled = people.dropna(subset="cluster")
    assert labelled["nights"].min() == 7 > people["nights"].min()
    assert labelled.groupby(labelled["id"].str[1:].astype(int) % 2)["cluster"].std().max() == 0


@pytest.mark.parametrize("file_format", ["csv", "xlsx", "sav"])
def test_exported_summaries_read_back(nightly, file_format):
    again, own = read_table(labelled_data(nightly, file_format)), nightly.cohort.table
    for name in ("bed_mean", "tib_mean", "tst_cv", "bmi"):
        np.testing.assert_allclose(again.data[name], own.data[name], atol=1 / 3600)
    scored = score_cohort(shared(nightly), again).analysis  # summaries need no summarising
    labels = pd.Series(scored.labels, scored.cohort.ids)
    assert np.array_equal(labels[nightly.cohort.ids], nightly.labels)


def test_the_project_and_the_script_give_the_same_file(nightly, tmp_path, monkeypatch):
    expected = labelled_data(nightly, "csv")
    restored = open_project(project_bytes(nightly, with_data=True)).restore()
    assert labelled_data(restored, "csv") == expected
    assert restored.cohort.choices == CHOICES
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", ["again.py"])
    NIGHTS.to_csv("cohort.csv", index=False)
    PEOPLE.to_csv("people.csv", index=False)
    (tmp_path / "again.py").write_bytes(script_bytes(restored))
    runpy.run_path("again.py")
    assert (tmp_path / "reproduced.csv").read_bytes() == expected


def test_a_shared_model_and_the_methods_name_no_participant_date_or_file(nightly):
    [document] = members(project_bytes(nightly)).values()
    text = " ".join(data_methods(nightly))
    for private in ("P00", "2024-03", "people.csv", "cohort.csv"):
        assert private not in document.decode() + text
    valid = NIGHTS[NIGHTS["valid"] == "yes"].groupby("id").size()
    for sentence in (
        "joined a further table on id, which matched 522 of 540 rows",
        "rows were kept where valid is yes",
        f"{valid[nightly.cohort.ids].sum()} nights",
        f"left out {(valid < 7).sum()} participants with fewer than 7 nights",
        "computed tib for each night as wake minus bed",
        "Weekend nights were those before Saturday and Sunday",
    ):
        assert sentence in text


def test_new_nights_are_summarised_as_the_models_were(nightly):
    own = pd.Series(list(nightly.probabilities), nightly.cohort.ids)
    one = NIGHTS[NIGHTS["id"] == own.index[0]]
    for nights in (NIGHTS, one, NIGHTS.rename(columns=str.upper).rename(columns={"ID": "id"})):
        scored = score_cohort(shared(nightly), with_people(nights)).analysis
        new = pd.Series(list(scored.probabilities), scored.cohort.ids)
        both = own.index.intersection(new.index)
        assert len(both) in (1, len(own))
        np.testing.assert_allclose(list(new[both]), list(own[both]), atol=1e-9)


def test_a_files_own_summary_column_is_not_scored_in_place_of_ours():
    table = as_table(NIGHTS.assign(tst_mean=1))
    analysis = quick_fit(prepare(table, Choices(("tst_mean",), (), "id", per_participant=True)))
    scored = score_cohort(shared(analysis), table).analysis
    np.testing.assert_array_equal(scored.probabilities, analysis.probabilities)


def test_what_the_new_nights_lack_is_said(nightly):
    scored = score_cohort(shared(nightly), as_table(NIGHTS.drop(columns="valid")))
    text = " ".join(map(str, scoring_cautions(scored)))
    assert (
        "filtered on “valid” and “date”, and these are not" in text
        and "a further file joined" in text
    )
    with pytest.raises(ValueError, match="no column “id” to say whose"):
        score_cohort(shared(nightly), as_table(NIGHTS.drop(columns="id")))
    with pytest.raises(ValueError, match="differs between a participant's rows"):
        score_cohort(shared(nightly), as_table(NIGHTS.assign(bmi=NIGHTS["tst"])))


@pytest.mark.parametrize(
    "declared",
    [{"dictionary": ("d.csv", b"id,label,missing\nsleep,Sleep,999\n")}, {"missing_words": ["999"]}],
)
def test_scoring_remembers_declared_missing_codes(declared):
    frame = three_clusters().astype({"sleep": object})
    frame.loc[::10, "sleep"] = 999
    content = frame.to_csv(index=False).encode()
    analysis = quick_fit(prepare(read_table(content, **declared), Choices(("sleep", "bmi"))))
    scored = score_cohort(shared(analysis), read_table(content.replace(b",999,", b",999.0,")))
    np.testing.assert_array_equal(scored.analysis.probabilities, analysis.probabilities)
    assert "30 cells of “sleep”" in " ".join(map(str, scoring_cautions(scored)))
    assert csv(labelled_data(scored.analysis, "csv"))["sleep"].max() == 999


def test_scoring_warns_of_codes_that_only_the_new_nights_have():
    model = quick_fit(prepare(as_table(NIGHTS), Choices(("tst",), (), "id", per_participant=True)))
    scored = score_cohort(shared(model), as_table(NIGHTS.fillna(9999)))
    assert "“tst” has 9999" in " ".join(map(str, scoring_cautions(scored)))


@pytest.mark.parametrize(
    "bed", [NIGHTS["date"] + " " + NIGHTS["bed"], NIGHTS["bed"].str.replace(":", "")]
)
def test_scoring_remembers_that_a_column_holds_clock_times(bed):
    content = NIGHTS.assign(bed=bed).to_csv(index=False).encode()
    analysis = quick_fit(prepare(read_table(content, kinds={"bed": "clock"}), Choices(("bed",))))
    scored = score_cohort(shared(analysis), read_table(content))
    np.testing.assert_array_equal(scored.analysis.probabilities, analysis.probabilities)


def test_scoring_remembers_minutes_and_seconds():
    cells = [f"{10 + row % 2 * 9 + row % 3}:{10 + row // 2}" for row in range(80)]
    content = pd.DataFrame({"id": range(80), "x": cells}).to_csv(index=False).encode()
    analysis = quick_fit(prepare(read_table(content, kinds={"x": "mm:ss"}), Choices(("x",))))
    scored = score_cohort(shared(analysis), read_table(content))
    np.testing.assert_array_equal(scored.analysis.cohort.values, analysis.cohort.values)
    assert analysis.cohort.values["x"].max() < 1


@pytest.mark.parametrize(
    ("path", "step"),
    [
        (KEPT / "night_workers.fmcmsn", "variables"),
        (KEPT / "coded_ages.fmcmsn", "variables"),
        (QUIRKS / "misread_times.fmcmsn", "data"),
    ],
)
def test_a_format_1_cohort_that_would_now_be_corrected_opens_whole_and_says_so(path, step):
    workspace, project = Workspace(), open_project(path)
    assert open_in(workspace, path.name, path.read_bytes()) == step
    then = workspace.current
    assert then.model.aic(then.cohort.model_input) == pytest.approx(then.candidate.aic)
    checks = run_checks(workspace.table, workspace.choices)
    told = " ".join([*workspace.table.doubts, *(check.message for check in checks)])
    assert "an earlier re" in told
    saved_again = open_project(project_bytes(then, with_data=True)).restore()
    without_data = replace(project, table=None).restore(project.table)
    for analysis in (saved_again, without_data):
        assert labelled_data(analysis, "csv") == labelled_data(then, "csv")


def test_a_project_whose_file_is_now_read_differently_keeps_its_data_and_choices(analysis):
    content = project_bytes(analysis, with_data=True)
    content = edited(content, lambda document: document["model"].update(fingerprint="0"))
    with pytest.raises(ValueError, match="read some cells differently"):
        open_project(content).restore()
    workspace = Workspace()
    assert open_in(workspace, "old", content) == "variables"
    assert (workspace.cohort.choices, workspace.analysis) == (analysis.cohort.choices, None)


@pytest.mark.parametrize(
    "edit",
    [
        lambda document: document["provenance"].update(cuts={"tib": "x"}),
        lambda document: document["provenance"].update(missing_codes={"tst": [[1]]}),
        lambda document: document["joins"][0].update(on={"id": "absent"}),
        lambda document: document["model"]["choices"].update(derived=[{"name": "x"}]),
    ],
)
def test_damaged_steps_get_a_clear_message(nightly, edit):
    with pytest.raises(ValueError, match="damaged"):
        open_project(edited(project_bytes(nightly, with_data=True), edit))


def test_the_commands_take_every_step(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    NIGHTS.to_csv("nights.csv", index=False)
    PEOPLE.rename(columns={"id": "who"}).to_csv("people.csv", index=False)
    files = "nights.csv --join people.csv --join-on id=who"
    fit = f"""fit {files} --id ID --per-participant --min-nights 7 --filter valid=yes --date date
        --weekend fri,sat --difference tib wake bed --variables tib_mean,BED_mean,bmi --clusters 2
        --families normal --starts 2 --jobs 1 --project model.fmcmsn --original-rows --out"""
    assert main([*fit.split(), "people.csv"]) == 1
    assert "also an input" in capsys.readouterr().err
    assert main([*fit.split(), "fitted.csv"]) == 0
    assert "522 of 540 rows matched" in capsys.readouterr().err
    assert main(f"score model.fmcmsn {files} --original-rows --out scored.csv".split()) == 0
    pd.testing.assert_frame_equal(pd.read_csv("scored.csv"), pd.read_csv("fitted.csv"))
    assert len(pd.read_csv("scored.csv")) == len(NIGHTS)
    stored = json.loads(members((tmp_path / "model.fmcmsn").read_bytes())["project.json"])
    assert stored["model"]["choices"]["weekend"] == ["Friday", "Saturday"]


STEPS = (
    "--id site,id --recode q1,q2,q3 -99 '' --recode q1,q2,q3 Never,Rarely 0 --recode q1,q2,q3 "
    "Sometimes 1 --recode q1,q2,q3 Often,Always 2 --recode box '' 0 --total score q1,q2,q3 "
    "--reverse q3 --min-answered 2 --cut old age 50 --split why --days waited sent seen "
    "--variables score,old,why_2,box,waited,q4 --recode q4 -99 '' --recode q4 Often,Always Usually "
    "--type old,why_2,box=nominal --type q4=ordinal "
    "--clusters 2 --families normal --starts 2 --jobs 1"
)


@pytest.fixture(scope="module")
def stepped(tmp_path_factory):
    """A folder with two stacked files, and all that the command line makes of them."""
    folder, rng = tmp_path_factory.mktemp("steps"), np.random.default_rng(0)
    frame = pd.read_csv(FAULTS / "minus99_in_text.csv", dtype=str).assign(
        id=np.arange(300) % 150,
        site=np.arange(300) // 150,
        age=rng.integers(20, 80, 300),
        box=rng.choice(["1", ""], 300),
        why=pd.read_csv(FAULTS / "multiselect.csv", dtype=str)["Q3"],
        sent="2024-01-01",
        seen=20240201 + rng.integers(0, 28, 300),
    )
    (folder / "later").mkdir()
    frame[:150].to_csv(folder / "cohort.csv", index=False)
    frame[150:].to_csv(folder / "later" / "cohort.csv", index=False, sep=";")
    files = "--out out.csv --script again.py --project all.fmcmsn --with-data"
    with chdir(folder):
        assert main(shlex.split(f"fit cohort.csv --stack later/cohort.csv {STEPS} {files}")) == 0
    return folder


def test_recodings_and_stacked_files_reach_the_project_and_the_script(stepped, monkeypatch):
    expected = (stepped / "out.csv").read_bytes()
    assert labelled_data(open_project(stepped / "all.fmcmsn").restore(), "csv") == expected
    monkeypatch.chdir(stepped)
    monkeypatch.setattr(sys, "argv", ["again.py"])
    runpy.run_path("again.py")
    assert (stepped / "reproduced.csv").read_bytes() == expected


@pytest.mark.parametrize("file_format", ["csv", "xlsx", "sav", "dta"])
def test_the_export_has_the_users_cells_and_the_recoded_ones(stepped, file_format):
    analysis = open_project(stepped / "all.fmcmsn").restore()
    again, table = read_table(labelled_data(analysis, file_format)), analysis.cohort.table
    pd.testing.assert_frame_equal(again.data[["q1", "box"]], table.origin.data[["q1", "box"]])
    for name in ("q1", "q4", "box"):
        assert again.data[f"{name}_recoded"].equals(table.data[name])
    assert set(again.data["source"]) == {"cohort.csv", "later/cohort.csv"}


def test_a_shared_model_takes_the_same_steps_in_a_few_new_rows(stepped):
    analysis = open_project(stepped / "all.fmcmsn").restore()
    frame = pd.read_csv(stepped / "cohort.csv", dtype=str, keep_default_na=False)
    # These lack the scale's highest answers, from which its ends could be told, and any tick.
    is_low = frame[["q1", "q2", "q3"]].isin(["Never", "Rarely", "Sometimes"]).all(axis=1)
    few = frame[is_low & (frame["box"] == "")][:6].rename(columns=str.upper)
    scored = score_cohort(shared(analysis), as_table(few)).analysis
    expected = analysis.cohort.values.loc[few.index].reset_index(drop=True)
    pd.testing.assert_frame_equal(scored.cohort.values, expected)
    assert list(scored.cohort.ids) == list(analysis.cohort.ids[few.index])


def test_the_methods_name_each_step(stepped):
    text = " ".join(data_methods(open_project(stepped / "all.fmcmsn").restore()))
    parts = ("2 files", "“-99” as missing", "q3 reversed", "at least 2", "≥50", "split why")
    assert [part for part in parts if part not in text] == []
    assert "cohort.csv" not in text


def test_one_new_participant_has_nights_dated_as_the_models_were():
    frame = pd.read_csv(FAULTS / "evening_dates.csv").rename(columns={"calendar_date": "date"})
    choices = Choices(("tst_weekend_diff", "eff_mean"), id_column="id", per_participant=True)
    analysis = quick_fit(prepare(as_table(frame), choices))
    scored = score_cohort(shared(analysis), as_table(frame[:14])).analysis
    pd.testing.assert_frame_equal(scored.cohort.values, analysis.cohort.values[:1])


@pytest.mark.parametrize("path", sorted(FAULTS.glob("*.fmcmsn")), ids=lambda path: path.stem)
def test_a_project_that_was_fitted_to_a_misreading_opens_as_it_was(path):
    analysis = open_project(path).restore()  # which checks the fingerprint of the values
    is_warned = "earlier reading" in [each.code for each in analysis.cohort.table.cautions]
    assert is_warned == (path.stem != "standard_scales")
    again = open_project(project_bytes(analysis, with_data=True)).restore()
    assert np.array_equal(again.labels, analysis.labels)


@pytest.mark.parametrize("file_format", ["csv", "xlsx", "sav", "dta"])
def test_classes_and_options_are_exported_as_their_codes(file_format):
    frame = three_clusters().assign(aids=lambda frame: np.resize(["a,b", "b", "a"], len(frame)))
    derived = Cut("old", "cut", "age", (50,)), Option("aid_a", "option", "aids", "a", ",")
    choices = Choices(("sleep", "bmi"), ("old", "aid_a"), derived=derived)
    analysis = quick_fit(prepare(as_table(frame), choices))
    assert analysis.cohort.table.columns["old"].units == ""
    again = read_table(labelled_data(analysis, file_format))
    assert {again.columns[name].kind for name in ("old", "aid_a")} <= {"number", "category"}
    np.testing.assert_array_equal(again.data["aid_a"], frame["aids"].str.contains("a"))
    expected = (frame["age"] >= 50).astype(float).where(frame["age"].notna())
    np.testing.assert_array_equal(again.data["old"], expected)
