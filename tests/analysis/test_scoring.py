from dataclasses import replace

import numpy as np
import pytest

from fmcmsn import FMCMSN
from fmcmsn.analysis.fit_models import analyse
from fmcmsn.analysis.scoring.new_cohort import score_cohort
from fmcmsn.analysis.scoring.saved_model import SavedModel
from fmcmsn.analysis.scoring.shift import poorly_fitted
from fmcmsn.analysis.settings import FitSettings
from fmcmsn.text.scoring.new_cohort import scoring_cautions
from tests.cohorts import EMPTY_ROW, as_table, three_clusters


@pytest.fixture(scope="module")
def saved(analysis):
    return SavedModel.of(analysis)


def cautions(scored):
    return " ".join(
        str(caution) for caution in scoring_cautions(scored) if caution.level == "warning"
    )


def test_columns_are_matched_by_name_in_any_order_and_case(saved, analysis):
    frame = three_clusters().iloc[:, ::-1].rename(columns={"bmi": "BMI"})
    assert np.array_equal(
        score_cohort(saved, as_table(frame)).analysis.probabilities, analysis.probabilities
    )


@pytest.mark.parametrize("seed", range(1, 11))
def test_a_new_cohort_of_the_same_kind_is_labelled_rightly_with_no_warning(saved, seed):
    frame = three_clusters(seed)
    scored = score_cohort(saved, as_table(frame))
    assert np.mean(scored.analysis.labels + 1 == frame["truth"].drop(EMPTY_ROW)) > 0.97
    assert not cautions(scored)


def test_under_the_model_one_row_in_twenty_is_poorly_fitted(saved, analysis):
    frame = three_clusters(scale=6)
    draws = np.asarray(analysis.model.sample(len(frame), random_state=3)[0])
    names = list(saved.choices.variables)
    frame[names] = frame[names].where(frame[names].isna(), draws)
    assert poorly_fitted(score_cohort(saved, as_table(frame)).analysis).mean() == pytest.approx(
        0.05, abs=0.02
    )


@pytest.mark.parametrize("n_rows", [1, 300])
def test_hours_given_for_minutes_are_named(saved, n_rows):
    frame = three_clusters(1).assign(sleep=lambda frame: frame["sleep"] / 60).head(n_rows)
    text = cautions(score_cohort(saved, as_table(frame)))
    assert "sleep looks different" in text
    assert "hours and minutes" in text
    assert "bmi" not in text
    assert ("fit far worse" in text) == (n_rows > 1)


def test_familiar_values_in_new_combinations_fit_far_worse(saved):
    frame = three_clusters(1).assign(pulse=lambda frame: frame["pulse"].to_numpy()[::-1])
    text = cautions(score_cohort(saved, as_table(frame)))
    assert "fit far worse" in text
    assert "looks different" not in text


def test_an_extreme_newcomer_is_named_where_the_model_cannot_flag_it(saved, analysis):
    model, table = analysis.model, as_table(three_clusters(1).head(1).assign(bmi=2))
    assert score_cohort(saved, table).analysis.outliers.all()
    assert "not flagged" not in cautions(score_cohort(saved, table))
    no_outliers = FMCMSN.from_parameters(
        model.weights_, model.locations_, model.scales_, model.skewness_, [1.0] * 3, model.beta_,
        feature_names=saved.choices.variables,
    )  # fmt: skip
    candidates = (replace(analysis.candidate, model=no_outliers),)
    blind = replace(saved, selection=replace(saved.selection, swept=candidates))
    assert score_cohort(blind, table).analysis.outliers[0]
    normal = analyse(analysis.cohort, FitSettings((3,), ("normal",), n_init=2))
    assert "not flagged: “070001”" in cautions(score_cohort(SavedModel.of(normal), table))


def test_an_absent_variable_is_integrated_out(saved, analysis):
    frame = three_clusters(1).drop(columns="pulse")
    scored = score_cohort(saved, as_table(frame))
    expected = analysis.model.marginal([0, 1]).predict_proba(
        frame[["sleep", "bmi"]].drop(EMPTY_ROW)
    )
    assert scored.analysis.probabilities == pytest.approx(expected)
    assert "no values for “pulse”" in cautions(scored)


def test_a_table_with_none_of_the_variables_is_refused(saved):
    with pytest.raises(ValueError, match="none of the model's variables"):
        score_cohort(saved, as_table(three_clusters()[["id", "age"]]))


def test_words_among_numbers_need_a_decision(saved):
    frame = three_clusters(1).astype({"pulse": object})
    frame.loc[0, "pulse"] = "refused"
    with pytest.raises(ValueError, match="refused"):
        score_cohort(saved, as_table(frame))
    assert np.isnan(
        score_cohort(saved, as_table(frame), strays="missing").analysis.cohort.values["pulse"][0]
    )
