"""What was written for a release, or stored by it, still works.

Each folder here was made by the release that it is named after. Never edit one: add another.
"""

import hashlib
import io
import json
import runpy
import shutil
import sys
from operator import attrgetter
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest

import fmcmsn
from fmcmsn.cli import main
from fmcmsn.cli.abbreviations import spelled_out
from fmcmsn.ui.widgets import navigation
from tests.release.interface import flags, reachable, signature

HERE = Path(__file__).parent
SAMPLE_DIGESTS = {1: "2b5558eac2c6", 2: "2b44d158f967", 3: "049becf98232"}


def folders_with(pattern):
    folders = sorted(path.parent for path in HERE.glob(pattern))
    return {"params": folders, "ids": [path.relative_to(HERE).as_posix() for path in folders]}


@pytest.fixture(**folders_with("*/interface.json"))
def release(request):
    return request.param


@pytest.fixture(**folders_with("**/script.py.txt"))
def study(request):
    """A cohort, with the script, the project and the labels that a release made of it."""
    return request.param


def promised(release, part):
    return json.loads((release / "interface.json").read_text(encoding="utf-8"))[part]


def assert_keeps_columns(now, then):
    """Columns may be added, but those released keep their names and their order."""
    assert [name for name in now if name in then] == list(then)


def assert_same_labels(content, release, tolerance):
    now, then = pd.read_csv(io.BytesIO(content)), pd.read_csv(release / "labelled.csv")
    assert_keeps_columns(now, then)
    pd.testing.assert_frame_equal(now[list(then)], then, atol=tolerance, rtol=tolerance)


def test_every_argument_keeps_its_place_and_default(release, analysis):
    objects = SimpleNamespace(**reachable(analysis))
    for name, then in promised(release, "signatures").items():
        now = signature(attrgetter(name)(objects))
        by_position = [each for each in then if each[1] == "POSITIONAL_OR_KEYWORD"]
        assert now[: len(by_position)] == by_position, name
        assert all(each in now for each in then), name
        added = [each for each in now if each not in then and not each[1].startswith("VAR_")]
        assert all(default is not None for _, _, default in added), name


def test_results_keep_their_attributes(release, analysis):
    objects = reachable(analysis)
    for name, attributes in promised(release, "attributes").items():
        assert [each for each in attributes if not hasattr(objects[name], each)] == []


def test_every_flag_keeps_its_default_and_choices(release):
    now = flags()
    for command, then in promised(release, "flags").items():
        for flag, (*settings, choices) in then.items():
            assert now[command][flag][:3] == settings, flag
            assert set(choices) <= set(now[command][flag][3]), flag
        assert not any(now[command][flag][2] for flag in now[command].keys() - then.keys())


def test_every_abbreviated_flag_keeps_its_meaning(release):
    now = flags()
    for command, then in promised(release, "flags").items():
        for short in {flag[:end] for flag in then for end in range(3, len(flag))} - set(then):
            meant = [flag for flag in then if flag.startswith(short)]
            if short.startswith("--") and len(meant) == 1:
                _, written = spelled_out([command, short])
                begun = [flag for flag in now[command] if flag.startswith(written)]
                assert ([written] if written in begun else begun) == meant  # a whole flag wins
    assert spelled_out(["fit", "a=b.csv", "--jo=2"]) == ["fit", "a=b.csv", "--jobs=2"]


def test_every_page_keeps_its_address(release, monkeypatch):
    addresses = []

    def page(script, url_path=None, **_):
        addresses.append(url_path or Path(script).stem)

    streamlit = SimpleNamespace(
        Page=page,
        set_page_config=lambda **_: None,
        navigation=lambda *_, **__: SimpleNamespace(run=lambda: None),
    )
    monkeypatch.setattr(navigation, "st", streamlit)
    navigation.run_current_page()
    assert set(promised(release, "addresses")) <= set(addresses)


def test_a_candidate_is_chosen_by_its_three_parts(release, analysis):
    key = ("contaminated-skew-normal", "full", 2)
    chosen = analysis.choose(key)
    assert chosen.chosen == chosen.candidate.key == key
    assert chosen.model.n_components == 2


def test_its_script_gives_its_labels(study, tmp_path, monkeypatch):
    shutil.copy(study / "cohort.csv", tmp_path)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", ["script.py"])
    runpy.run_path(str(study / "script.py.txt"))
    # Another processor's rounding may end the search a hair away. The script imputes nothing.
    now, then = pd.read_csv("reproduced.csv"), pd.read_csv(study / "labelled.csv")
    then = then.loc[:, ~then.columns.str.contains("imputed")]
    assert_keeps_columns(now, then)
    pd.testing.assert_frame_equal(now[list(then)], then, atol=0.01)


def test_its_project_gives_its_labels(study):
    analysis = fmcmsn.open_project(study / "project.fmcmsn").restore()
    assert_same_labels(fmcmsn.labelled_data(analysis, "csv", imputed=True), study, 1e-8)


def test_its_project_opens_whole(release):
    analysis = fmcmsn.open_project(release / "project.fmcmsn").restore()
    assert analysis.validation.bootstrap.n_resamples == 20
    assert len(analysis.validation.ratio_test.simulated) == 19
    stored = pd.read_csv(release / "candidates.csv", dtype={"reason": str}).fillna({"reason": ""})
    assert_keeps_columns(analysis.selection.table, promised(release, "selection_table"))
    table = analysis.selection.table[list(stored)]
    pd.testing.assert_frame_equal(table, stored, check_dtype=False)
    for candidate in analysis.selection.candidates:
        assert candidate.model.aic(analysis.cohort.model_input) == pytest.approx(candidate.aic)


def test_the_tables_after_a_fit_keep_their_columns_and_estimates():
    release = HERE / "6b2b12b"
    analysis = fmcmsn.open_project(release / "project.fmcmsn").restore()
    tables = {name: getattr(fmcmsn, name)(analysis) for name in promised(release, "tables")}
    for name, then in promised(release, "tables").items():
        assert_keeps_columns(tables[name], then)
    stored = pd.read_csv(release / "outcomes.csv")
    # That release's correction overshot where risk is graded. Here it is not, and little moves.
    assert list(tables["outcome_table"]["estimate"]) == pytest.approx(
        list(stored["estimate"]), rel=0.03
    )
    columns = ["outcome", "measure", "cluster", "cluster_name", "n", "events"]
    pd.testing.assert_frame_equal(
        tables["outcome_table"][columns], stored[columns], check_dtype=False
    )
    # What that release gives with `corrected=False`.
    assert list(tables["outcome_table"]["uncorrected_estimate"]) == pytest.approx(
        [1.0, 2.16694093, 1.87885640]
    )
    stored = pd.read_csv(release / "replication.csv")
    assert list(tables["replication_table"]["came_back"]) == list(stored["came_back"])


@pytest.mark.parametrize("version", [1, 2, 3])
def test_the_samples_of_released_formats_are_never_remade(version):
    """tests/export/test_project.py opens them."""
    content = (HERE.parent / "export" / "projects" / f"format{version}.fmcmsn").read_bytes()
    assert hashlib.sha256(content).hexdigest().startswith(SAMPLE_DIGESTS[version])


def test_its_model_scores_as_it_did(release, tmp_path):
    files = [str(release / name) for name in ("model.fmcmsn", "cohort.csv")]
    assert main(["score", *files, "--out", str(tmp_path / "scored.csv"), "--imputed"]) == 0
    assert_same_labels((tmp_path / "scored.csv").read_bytes(), release, 1e-8)
