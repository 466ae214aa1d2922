"""Types, orders and a survey's design, through projects, scripts, labelled data and scoring."""

import io
import json
import runpy
import sys
import zipfile
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from fmcmsn import labelled_data, open_project, read_table
from fmcmsn.analysis.analysis import Work
from fmcmsn.analysis.fit_models import analyse
from fmcmsn.analysis.rare_answers import pattern_rarity, rarity_score
from fmcmsn.analysis.scoring.new_cohort import score_cohort
from fmcmsn.analysis.scoring.saved_model import SavedModel
from fmcmsn.data.preparing.choices import Choices
from fmcmsn.data.preparing.cohort import prepare
from fmcmsn.export.labelled import FORMATS, added_columns
from fmcmsn.export.project.archive import project_bytes
from fmcmsn.export.script import script_bytes
from fmcmsn.model.selection.recommendation import Assessed, Assessment, Recommendation
from fmcmsn.text.scoring.new_cohort import scoring_cautions
from tests.cohorts import as_table, fitted
from tests.item_cohorts import ITEMS, MIXED, OFTEN, two_kinds


@pytest.fixture(params=["mixed_analysis", "items_analysis", "survey_analysis"])
def each(request):
    return request.getfixturevalue(request.param)


def test_a_project_reopens_whole(each):
    restored = open_project(project_bytes(each, with_data=True)).restore()
    assert restored.cohort.choices == each.cohort.choices
    assert restored.variables == each.variables
    assert np.array_equal(restored.cohort.weights, each.cohort.weights)
    assert np.allclose(restored.probabilities, each.probabilities)


def test_other_weights_are_not_the_data_of_a_project(survey_analysis):
    project, frame = open_project(project_bytes(survey_analysis)), two_kinds()
    assert project.restore(as_table(frame)).names == survey_analysis.names
    with pytest.raises(ValueError, match="not those that the model was fitted to"):
        project.restore(as_table(frame.assign(weight=frame["weight"] + 500)))


def test_a_project_whose_categories_do_not_match_its_model_is_damaged(mixed_analysis):
    document = json.loads(
        zipfile.ZipFile(io.BytesIO(project_bytes(mixed_analysis))).read("project.json")
    )
    document["model"]["variables"][0]["categories"].pop()
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr("project.json", json.dumps(document))
    with pytest.raises(ValueError, match="damaged"):
        open_project(buffer.getvalue())


def test_a_model_that_frees_its_ordinal_items_is_told_from_one_that_does_not(items_analysis):
    swept, selection = items_analysis.candidate, items_analysis.selection
    free = replace(swept.specification, ordered=False)
    assessed = Assessed(replace(swept, specification=free), Assessment(-1.0, 1.0, 1.0, 320, 5))
    both = replace(selection, recommendation=Recommendation((assessed,), free))
    analysis = replace(items_analysis, selection=both).choose(free.key).rename(["A", "B"])
    assert analysis.specification == free
    assert open_project(project_bytes(analysis)).model.specification == free
    analysis = analysis.choose((*free.key, True))
    saved = open_project(project_bytes(analysis)).model
    assert (saved.specification, saved.selection.recommended) == (swept.specification, free)
    assert saved.set_aside[free] == Work(("A", "B"), saved.set_aside[free].validation)
    assert f"choose({(*free.key, True)!r})" in script_bytes(analysis).decode()


def test_the_script_repeats_types_orders_and_weights(survey_analysis, tmp_path, monkeypatch):
    table = survey_analysis.cohort.table
    choices = replace(survey_analysis.cohort.choices, orders={"snoring": OFTEN[::-1]})
    analysis = analyse(prepare(table, choices), survey_analysis.settings, n_jobs=1)
    (tmp_path / table.name).write_bytes(table.source)
    (tmp_path / "script.py").write_bytes(script_bytes(analysis))
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", ["script.py"])
    assert runpy.run_path("script.py")["choices"] == choices
    assert (tmp_path / "reproduced.csv").read_bytes() == labelled_data(analysis, "csv")


@pytest.mark.parametrize("file_format", FORMATS)
def test_a_missing_answer_is_imputed_by_the_name_of_the_likeliest(mixed_analysis, file_format):
    content = labelled_data(mixed_analysis, file_format, imputed=True)
    data = read_table(content, name=f"labelled.{file_format}").data
    gaps = data["snoring"].isna().to_numpy()
    chances = mixed_analysis.probabilities @ mixed_analysis.model.category_probabilities_["snoring"]
    likeliest = np.array(OFTEN)[np.argmax(chances, axis=1)]
    assert list(data["snoring_imputed"][gaps]) == list(likeliest[gaps])
    assert list(data["snoring_imputed"][~gaps]) == list(data["snoring"][~gaps])


def test_a_heap_on_a_log_scale_is_imputed_as_itself():
    frame = two_kinds()
    frame.loc[(frame["truth"] == 1) & (frame["caffeine"] < 150), "caffeine"] = 0
    analysis = fitted(frame, replace(MIXED, log=("caffeine",)), n_components=(2,))
    imputed = added_columns(analysis, imputed=True)["caffeine_imputed"][frame["caffeine"].isna()]
    assert imputed.min() == 0
    assert (imputed[imputed != 0] > 50).all()


def test_its_own_data_are_scored_as_they_were_fitted_with_no_design(each):
    frame = two_kinds().drop(columns=["weight", "stratum", "psu"])
    scored = score_cohort(open_project(project_bytes(each)).model, as_table(frame))
    assert np.allclose(scored.analysis.probabilities, each.probabilities)
    assert not [caution for caution in scoring_cautions(scored) if caution.level == "warning"]


def test_one_participant_with_few_of_the_items_is_scored(each):
    frame = two_kinds().loc[[0], ["snoring", "insomnia"]].assign(snoring="often", insomnia="Yes")
    scored = score_cohort(SavedModel.of(each), as_table(frame))
    assert scored.analysis.labels.tolist() == [1]
    assert not scored.shift.shares


def test_an_unseen_category_is_refused_unless_it_is_to_be_missing(mixed_analysis):
    frame, saved = two_kinds(1), SavedModel.of(mixed_analysis)
    frame.loc[:2, "position"] = "Sitting"
    with pytest.raises(ValueError, match=r"“position” has “Sitting” \(3 rows\).*never saw"):
        score_cohort(saved, as_table(frame))
    scored = score_cohort(saved, as_table(frame), unseen_as_missing=True)
    assert scored.analysis.cohort.values["position"][:3].isna().all()
    assert any("3 answers to “position”" in str(caution) for caution in scoring_cautions(scored))


def test_answers_match_by_code_where_one_file_has_no_labels(items_analysis):
    frame = two_kinds()
    dictionary = [("labels.csv", b"id,values\nsleepy,0=None;1=Mild;2=Moderate;3=Severe\n")]
    labelled = read_table(as_table(frame).source, name="labelled.csv", dictionary=dictionary)
    named = analyse(prepare(labelled, ITEMS), items_analysis.settings, n_jobs=1)
    words = frame.assign(sleepy=frame["sleepy"].map(dict(enumerate(named.items[1].categories))))
    for model, table in (
        (named, as_table(frame)),
        (named, as_table(words)),
        (items_analysis, labelled),
    ):
        scored = score_cohort(open_project(project_bytes(model)).model, table)
        pd.testing.assert_frame_equal(scored.analysis.cohort.model_input, model.cohort.model_input)


def test_reversed_codes_are_a_shift_and_a_new_sample_is_not(items_analysis):
    frame, saved = two_kinds(2), SavedModel.of(items_analysis)
    assert not score_cohort(saved, as_table(frame)).shift.shares
    scored = score_cohort(saved, as_table(frame.assign(pills=1 - frame["pills"])))
    assert list(scored.shift.shares) == ["pills"]
    assert any("pills is answered differently" in str(each) for each in scoring_cautions(scored))


def test_an_item_and_the_weights_are_carried_into_a_summary_of_nights():
    people = two_kinds(n=160).dropna()
    nights = people.loc[people.index.repeat(3)]
    nights = nights.assign(
        sleep=nights["sleep"] + np.random.default_rng(0).normal(0, 9, len(nights))
    )
    types = {"snoring": "ordinal"}
    choices = Choices(
        ("sleep", "snoring"), (), "id", per_participant=True, types=types, weight="weight"
    )
    analysis = fitted(nights, choices, n_components=(2,))
    assert list(analysis.cohort.values["snoring"]) == list(people["snoring"])
    assert np.allclose(analysis.cohort.weights, people["weight"] / people["weight"].mean())
    scored = score_cohort(open_project(project_bytes(analysis)).model, as_table(nights))
    assert np.array_equal(scored.analysis.labels, analysis.labels)


def test_a_rule_for_stray_cells_leaves_an_items_words_alone():
    frame = two_kinds().astype({"sleepy": object}).replace({"sleepy": {3: "3+"}})
    analysis = fitted(frame, ITEMS, n_components=(2,))
    scored = score_cohort(SavedModel.of(analysis), as_table(frame), strays="missing")
    assert list(scored.analysis.cohort.values["sleepy"]) == list(frame["sleepy"].astype(str))


def test_labelled_data_flag_by_answers_where_there_are_only_items(items_analysis):
    added = added_columns(items_analysis)
    rarity = pattern_rarity(items_analysis.model, items_analysis.cohort.model_input)
    assert np.allclose(added["outlier_probability"], rarity_score(rarity))
