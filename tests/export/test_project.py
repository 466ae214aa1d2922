import io
import json
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fmcmsn import (
    Choices,
    FitSettings,
    analyse,
    labelled_data,
    outcome_table,
    prepare,
    read_table,
    replication_table,
    transition_table,
)
from fmcmsn.analysis.scoring.new_cohort import score_cohort
from fmcmsn.analysis.validation.run import run_resampling
from fmcmsn.data.preparing.choices import RowFilter
from fmcmsn.export.project.archive import FORMAT_VERSION, open_project, project_bytes
from tests.cohorts import VARIABLES, as_table, fitted, three_clusters

KEPT = Path(__file__).with_name("projects")


@pytest.fixture(scope="module")
def finished(analysis):
    validation = run_resampling(analysis, n_resamples=20, n_simulations=0, n_starts=1, n_jobs=1)
    return replace(analysis, validation=validation).rename(["Ä", "B", "C"]).flag_above(0.7)


@pytest.fixture(scope="module")
def content(finished):
    return project_bytes(finished, with_data=True)


def members(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def edited(content, edit):
    parts = members(content)
    document = json.loads(parts["project.json"])
    edit(document)
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, part in (parts | {"project.json": json.dumps(document)}).items():
            archive.writestr(name, part)
    return buffer.getvalue()


def test_the_whole_analysis_comes_back_with_no_refit(finished, content, monkeypatch):
    monkeypatch.setattr("fmcmsn.analysis.fit_models.select_model", None)
    restored = open_project(content).restore()
    assert labelled_data(restored, "csv") == labelled_data(finished, "csv")
    assert (restored.settings, restored.cohort.choices) == (
        finished.settings,
        finished.cohort.choices,
    )
    pd.testing.assert_frame_equal(restored.selection.table, finished.selection.table)
    assert restored.validation.to_dict(True) == finished.validation.to_dict(True)
    other = finished.selection.candidates[1].key
    assert np.array_equal(
        restored.choose(other).probabilities, finished.choose(other).probabilities
    )


def test_reading_choices_dictionaries_and_failed_candidates_come_back():
    text = "Study 4\n" + three_clusters().to_csv(index=False, sep=";", decimal=",")
    dictionary = ("labels.csv", b"id,label,units\nsleep,Night sleep,min\nbmi,BMI,\n")
    table = read_table(
        text.encode("utf-16"), name="c.txt", dictionary=dictionary, kinds={"truth": "category"}
    )
    cohort = prepare(table, Choices(VARIABLES, ("truth",), log=("pulse",)))
    analysis = analyse(cohort, FitSettings(n_components=(2, 90), n_init=2), n_jobs=1)
    restored = open_project(project_bytes(analysis, with_data=True)).restore()
    assert restored.cohort.table.options == table.options
    assert restored.cohort.variables == cohort.variables
    assert restored.variables[0].title == "Night sleep (min)"
    assert restored.selection.candidates[1].status == "too few rows"


def test_without_the_data_it_holds_no_participant_and_still_scores(finished):
    content = project_bytes(finished)
    assert list(members(content)) == ["project.json"]
    assert b'"070001"' not in members(content)["project.json"]
    project = open_project(content)
    assert project.validation.bootstrap.participant_stability is None
    table = as_table(three_clusters())
    assert np.array_equal(score_cohort(project.model, table).analysis.labels, finished.labels)
    assert project.restore(table).names == ("Ä", "B", "C")
    with pytest.raises(ValueError, match="not those that the model was fitted to"):
        project.restore(as_table(three_clusters(seed=1)))


def test_a_filter_on_ids_stays_out_of_a_shared_model():
    frame = three_clusters().assign(id=lambda frame: "P" + frame["id"])
    choices = Choices(
        VARIABLES, id_column="id", filters=(RowFilter("id", tuple(frame["id"][::2])),)
    )
    assert b"P0700" not in members(project_bytes(fitted(frame, choices)))["project.json"]


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda d: d.update(format_version=FORMAT_VERSION + 1), "newer fmcmsn"),
        (lambda d: d.update(format_version="x"), "damaged"),
        (lambda d: d["model"].pop("names"), "damaged: 'names' is absent"),
        (lambda d: d["model"]["names"].pop(), "names do not match"),
        (lambda d: d["model"].update(chosen=["t", "full", 3]), "not among its fits"),
        (lambda d: d["model"]["choices"]["variables"].pop(), "does not match the variables"),
        (lambda d: d["model"]["candidates"][0].update(aic=[]), "damaged"),
    ],
)
def test_a_damaged_or_newer_file_gets_a_clear_message(content, edit, message):
    with pytest.raises(ValueError, match=message):
        open_project(edited(content, edit))


def test_a_truncated_file_and_another_kind_of_file_are_told_apart(content):
    with pytest.raises(ValueError, match="cut short"):
        open_project(content[:-50])
    with pytest.raises(ValueError, match="not an fmcmsn project"):
        open_project(b"id,bmi\n1,20\n")


@settings(max_examples=60, derandomize=True, deadline=None, database=None)
@given(place=st.floats(0, 1, exclude_max=True), byte=st.integers(0, 255))
def test_a_changed_byte_gives_a_clear_error_or_the_same_analysis(finished, content, place, byte):
    damaged = bytearray(content)
    damaged[int(place * len(content))] = byte
    try:
        restored = open_project(bytes(damaged)).restore()
    except ValueError as error:
        assert "project" in str(error)
    else:
        assert np.array_equal(restored.probabilities, finished.probabilities)


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_a_file_of_each_format_version_still_opens_whole(version):
    expected = pd.read_csv(KEPT / f"format{version}_labelled.csv")
    restored = open_project(KEPT / f"format{version}.fmcmsn").restore()
    pd.testing.assert_frame_equal(pd.read_csv(io.BytesIO(labelled_data(restored, "csv"))), expected)
    assert len(restored.selection.swept) == 18
    assert restored.is_recommended == (version > 1)
    assert restored.validation.bootstrap.n_resamples == 20
    assert restored.validation.ratio_test.p_value == 0.05
    if version > 2:
        assert replication_table(restored)["came_back"].tolist() == ["yes"] * restored.n_clusters
        stored = pd.read_csv(KEPT / f"format{version}_outcomes.csv")["estimate"].tolist()
        # Membership is all but certain here, so format 3's correction moved only the fifth digit.
        assert outcome_table(restored)["estimate"].tolist() == pytest.approx(stored, rel=1e-4)
    shared = open_project(KEPT / f"format{version}_model.fmcmsn")
    assert np.array_equal(shared.restore(restored.cohort.table).labels, restored.labels)


def test_format_4_keeps_steps_visits_transforms_profiles_and_dimensions():
    expected = pd.read_csv(KEPT / "format4_continuum_labelled.csv")
    restored = open_project(KEPT / "format4_continuum.fmcmsn").restore()
    labelled = pd.read_csv(io.BytesIO(labelled_data(restored, "csv")))
    pd.testing.assert_frame_equal(labelled[list(expected)], expected, atol=1e-4)
    assert (restored.finding.kind, restored.undivided.n_clusters) == ("continuum", 2)
    assert list(restored.undivided.model.transforms_) == ["neck"]
    assert list(restored.dimensions.names) == ["Insomnia", "Breathing"]
    assert outcome_table(restored)["estimate"].tolist() == pytest.approx(
        [1, 1.560089, 1.844179, 1.446114, 1.137384], rel=1e-4
    )
    assert transition_table(restored)["count"].tolist()[:3] == [31, 26, 25]
    assert replication_table(restored)["came_back"].tolist()[:3] == ["in part", "no", "in part"]


def test_settings_given_as_a_range_or_from_numpy_and_pandas_can_be_saved():
    settings = FitSettings(range(1, 3), n_init=np.int64(2))
    assert json.dumps(settings.to_dict()) == json.dumps(FitSettings((1, 2), n_init=2).to_dict())
    assert Choices(pd.Index(["a", "b"]), np.array(["c"])) == Choices(("a", "b"), ("c",))
