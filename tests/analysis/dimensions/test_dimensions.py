import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import fmcmsn
from fmcmsn import Choices
from fmcmsn.analysis.results import Results
from fmcmsn.export.project.archive import open_project, project_bytes
from fmcmsn.export.report.contents import contents
from fmcmsn.model.continuum.rotation import oblimin, rotated
from tests.cohorts import as_table, fitted
from tests.continua import BREATHING, INSOMNIA, PLAIN_CHOICES, two_traits


def labelled(analysis):
    return pd.read_csv(io.BytesIO(fmcmsn.labelled_data(analysis, "csv")))


def one_group_of(frame, choices=PLAIN_CHOICES):
    return fitted(frame, choices, n_components=(1,), n_init=1)


def test_the_traits_are_found_named_and_scored(continuum):
    found, truth = fmcmsn.dimensions(continuum), two_traits()[["trait_1", "trait_2"]]
    assert found.names == ("Insomnia", "Snoring and breathing pauses")
    expected = np.kron(np.diag([0.8, 0.68]), np.ones((4, 1)))
    expected[3] *= -1
    assert list(found.loadings.index) == [*INSOMNIA, *BREATHING]
    assert found.loadings.to_numpy() == pytest.approx(expected, abs=0.15)
    assert found.correlations.iloc[0, 1] == pytest.approx(0.3, abs=0.12)
    errors = found.scores.to_numpy() - truth.to_numpy()
    assert (errors / found.standard_errors.to_numpy()).std(axis=0) == pytest.approx(1, abs=0.12)
    assert found.reliability.to_numpy() == pytest.approx(1 - errors.var(axis=0), abs=0.06)


def test_a_dimension_rises_with_symptoms_however_they_are_coded():
    frame = two_traits(missing=0)
    order = ["Always", "Often", "Sometimes", "Never"]
    items = frame[list(INSOMNIA[:3])].map(lambda answer: order[3 - answer])
    choices = Choices(
        INSOMNIA[:3],
        orders=dict.fromkeys(items, tuple(order)),
        types=dict.fromkeys(items, "ordinal"),
    )
    found = one_group_of(items, choices).dimensions
    assert found.names == ("Insomnia",)
    assert found.scores["dimension_1"].corr(frame["trait_1"]) > 0.8


def test_numbered_items_are_named_after_their_questionnaire():
    frame = two_traits(missing=0)[[*INSOMNIA[:3], *BREATHING[:2]]]
    frame.columns = ["isi1", "isi2", "isi3", "dbas_1", "dbas_2"]
    choices = Choices(tuple(frame), types=dict.fromkeys(frame, "ordinal"))
    assert one_group_of(frame, choices).dimensions.names == ("Insomnia", "High dbas items")


def test_oblimin_undoes_any_turn_of_a_simple_structure():
    pattern = np.kron(np.eye(3), [[0.8], [0.6], [0.5]])
    correlations = np.array([[1, 0.5, 0.2], [0.5, 1, 0], [0.2, 0, 1]])
    turn = np.linalg.qr(np.random.default_rng(0).normal(size=(3, 3)))[0]
    loadings = pattern @ np.linalg.cholesky(correlations) @ turn
    recovered = np.abs(rotated(loadings, oblimin(loadings)))
    assert recovered[:, recovered[::3].argmax(axis=1)] == pytest.approx(pattern, abs=1e-3)


def test_unrelated_variables_get_no_dimension():
    frame = pd.DataFrame(np.random.default_rng(0).normal(size=(300, 5)), columns=list("abcde"))
    analysis = one_group_of(frame, Choices(tuple("abcde"))).with_dimensions()
    found = fmcmsn.dimensions(analysis)
    assert (found.loadings.shape, found.scores.shape) == ((5, 0), (300, 0))
    assert not analysis.has_contrasts
    assert len(open_project(project_bytes(analysis, with_data=True)).restore().dimensions) == 0
    with pytest.warns(fmcmsn.CautionWarning) as caught:
        fmcmsn.dimensions(analysis, 1)
    assert caught[0].message.caution.code == "extra dimensions"


@pytest.mark.parametrize("number", [5, -1, 1.5, "2"])
def test_an_impossible_number_is_refused(continuum, number):
    with pytest.raises(ValueError, match="at most 4 dimensions"):
        continuum.with_dimensions(number)


def test_scores_are_exported_only_when_asked_for(continuum):
    table = labelled(continuum).loc[continuum.cohort.rows]
    assert table["dimension_2"].to_numpy() == pytest.approx(continuum.dimensions.scores.iloc[:, 1])
    assert table["dimension_1_se"].between(0.2, 1).all()
    assert not labelled(continuum.without_dimensions()).filter(like="dimension").shape[1]


def test_with_subgroups_they_stay_out_of_the_report(mixed_analysis):
    assert "Dimensions" not in contents(Results(mixed_analysis), participants=False)
    assert "Dimensions" in contents(Results(mixed_analysis.with_dimensions()), participants=False)


def test_a_project_without_data_scores_a_new_cohort_on_the_same_dimensions(continuum):
    renamed, frame = continuum.with_dimensions(names=["Restless", ""]), two_traits()
    scored = fmcmsn.score(open_project(project_bytes(renamed)), as_table(frame.iloc[:40]))
    assert scored.dimensions.names == ("Restless", continuum.dimensions.names[1])
    pd.testing.assert_frame_equal(
        scored.dimensions.scores, continuum.dimensions.scores.iloc[:40], atol=0.005
    )


def test_a_new_cohort_has_the_dimensions_even_if_they_were_never_asked_for(mixed_analysis):
    scored = fmcmsn.score(mixed_analysis, mixed_analysis.cohort.table)
    expected = fmcmsn.dimensions(mixed_analysis).loadings
    pd.testing.assert_frame_equal(fmcmsn.dimensions(scored).loadings, expected)


@pytest.mark.filterwarnings("ignore::fmcmsn.CautionWarning")
def test_replication_tells_a_dimension_that_came_back_from_one_that_did_not(continuum):
    same, other = two_traits(900, seed=1), two_traits(900, seed=2)
    for shift, name in enumerate(BREATHING):
        other[name] = np.roll(other[name], shift + 1)
    cohorts = [same, other, same.drop(columns=list(BREATHING[:3]))]
    for frame, second in zip(cohorts, ["yes", "no", "too few"], strict=True):
        replicated = fmcmsn.replicate(continuum.undivided, as_table(frame), n_jobs=1)
        table = fmcmsn.replication_table(replicated)
        assert list(table["came_back"]) == ["yes", second]
    restored = open_project(project_bytes(replicated, with_data=True)).restore()
    pd.testing.assert_frame_equal(fmcmsn.replication_table(restored), table)
    assert fmcmsn.replication_table(restored.with_dimensions(1)).empty


def test_a_nominal_item_and_a_two_part_variable_load_on_their_dimension():
    frame = two_traits(missing=0)
    frame["snoring"] = frame["snoring"].map({0: "quiet", 1: "all else", 2: "all else", 3: "loud"})
    frame["ahi"] = (frame["ahi"] - 18).clip(0).round(1)
    types = {**PLAIN_CHOICES.types, "snoring": "nominal", "ahi": "two-part"}
    found = one_group_of(frame, replace(PLAIN_CHOICES, types=types)).dimensions
    assert abs(found.scores["dimension_2"].corr(frame["trait_2"])) > 0.8
    assert (found.loadings.loc[["snoring", "ahi"], "dimension_2"].abs() > 0.4).all()
