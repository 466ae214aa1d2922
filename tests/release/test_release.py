"""What was written for a release, or stored by it, still works.

Each folder here was made by the release that it is named after. Never edit one: add another.
"""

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

pytestmark = pytest.mark.parametrize(
    "release", sorted(path.parent for path in Path(__file__).parent.glob("*/interface.json"))
)


def promised(release, part):
    return json.loads((release / "interface.json").read_text(encoding="utf-8"))[part]


def assert_same_labels(content, release, tolerance):
    now, then = pd.read_csv(io.BytesIO(content)), pd.read_csv(release / "labelled.csv")
    assert [name for name in now if name in then] == list(then)
    pd.testing.assert_frame_equal(now[list(then)], then, atol=tolerance, rtol=tolerance)


def test_every_argument_keeps_its_place_and_default(release, analysis):
    objects = SimpleNamespace(**reachable(analysis))
    for name, then in promised(release, "signatures").items():
        now = signature(attrgetter(name)(objects))
        by_position = [each for each in then if each[1] == "POSITIONAL_OR_KEYWORD"]
        assert now[: len(by_position)] == by_position, name
        assert all(each in now for each in then), name
        assert all(each[2] is not None for each in now if each not in then), name


def test_results_keep_their_attributes(release, analysis):
    objects = reachable(analysis)
    for name, attributes in promised(release, "attributes").items():
        assert [each for each in attributes if not hasattr(objects[name], each)] == []
    assert list(analysis.selection.table) == promised(release, "selection_table")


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


def test_its_script_gives_its_labels(release, tmp_path, monkeypatch):
    shutil.copy(release / "cohort.csv", tmp_path)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", ["script.py"])
    runpy.run_path(str(release / "script.py.txt"))
    # Another processor's rounding may end the search a hair away. The script imputes nothing.
    now, then = pd.read_csv("reproduced.csv"), pd.read_csv(release / "labelled.csv")
    pd.testing.assert_frame_equal(now, then[list(now)], atol=0.01)
    assert "outlier_probability" in now


def test_its_project_opens_whole(release):
    analysis = fmcmsn.open_project(release / "project.fmcmsn").restore()
    assert_same_labels(fmcmsn.labelled_data(analysis, "csv", imputed=True), release, 1e-8)
    assert analysis.validation.bootstrap.n_resamples == 20
    assert len(analysis.validation.ratio_test.simulated) == 19
    stored = pd.read_csv(release / "candidates.csv", dtype={"reason": str}).fillna({"reason": ""})
    pd.testing.assert_frame_equal(analysis.selection.table, stored, check_dtype=False)
    for candidate in analysis.selection.candidates:
        assert candidate.model.aic(analysis.cohort.model_input) == pytest.approx(candidate.aic)


def test_its_model_scores_as_it_did(release, tmp_path):
    files = [str(release / name) for name in ("model.fmcmsn", "cohort.csv")]
    assert main(["score", *files, "--out", str(tmp_path / "scored.csv"), "--imputed"]) == 0
    assert_same_labels((tmp_path / "scored.csv").read_bytes(), release, 1e-8)
