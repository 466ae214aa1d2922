"""The recommendation in an analysis: the words, the exports and the user's work."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from fmcmsn import FMCMSN, FitSettings, analyse, labelled_data, open_project
from fmcmsn.analysis.results import Results
from fmcmsn.analysis.validation.evidence import Evidence
from fmcmsn.analysis.validation.resampled import Validation
from fmcmsn.export.project.archive import project_bytes
from fmcmsn.export.report.document import report_bytes
from fmcmsn.export.script import script_bytes
from fmcmsn.measurement.recording import Recording
from fmcmsn.text.cohort_finding import finding_cautions
from fmcmsn.text.methods import methods_text
from fmcmsn.text.model.candidates import single_start_caution
from fmcmsn.text.outliers import outlier_table, wide_tail_cautions
from fmcmsn.text.profiles.summaries import profile_answer
from fmcmsn.text.validation.checks import validation_checks
from fmcmsn.text.validation.methods import validation_methods
from fmcmsn.text.validation.resampled import interval_table
from tests.analysis.validation.samples import analysed, in_a_row, validated


def test_the_recommendation_joins_the_sweep_and_the_criteria_ignore_it(analysis, recommended):
    assert recommended.is_recommended
    assert recommended.n_clusters == 3
    assert recommended.selection.swept == analysis.selection.candidates
    assert recommended.selection.favourites == analysis.selection.favourites
    assert recommended.selection.best is recommended.model


def test_the_methods_follow_the_recommended_model(recommended):
    checked = recommended
    methods = " ".join(methods_text(Results(checked)))
    assert "6-fold cross-validation" in methods
    assert "3 clusters) was the one so chosen" in methods
    papers = checked.choose(checked.selection.lowest("aic").key)
    assert "was not the one chosen by cross-validation" in " ".join(methods_text(Results(papers)))


def test_one_group_still_flags_outliers_and_puts_the_extreme_first(one_group):
    results = Results(one_group)
    assert one_group.n_clusters == 1
    assert one_group.outliers.mean() > 0.1
    assert "wide tail" in str(wide_tail_cautions(results)[0])
    table = outlier_table(results)
    assert (table["ID"].iloc[0], table["Extreme"].iloc[0]) == ("Row 101", "Yes")
    assert list(table["Extreme"]) == sorted(table["Extreme"], reverse=True)
    assert (table["Extreme"] == "Yes").mean() < 0.25


def test_groups_of_one_population_are_labelled_descriptive_everywhere(one_group):
    groups = one_group.choose(one_group.selection.most_reproducible.key)
    assert [each.code for each in finding_cautions(groups)] == ["not subgroups"]
    assert "profiles" in profile_answer(groups)
    assert "descriptive division of one population" in " ".join(methods_text(Results(groups)))
    assert finding_cautions(groups)[0].detail in report_bytes(Results(groups)).decode()


def test_a_project_keeps_the_recommendation(recommended):
    restored = open_project(project_bytes(recommended, with_data=True)).restore()
    assert restored.is_recommended
    pd.testing.assert_frame_equal(restored.selection.table, recommended.selection.table)
    assert labelled_data(restored, "csv") == labelled_data(recommended, "csv")


def test_the_stored_settings_repeat_the_recommendation(recommended):
    assert b"recommend=True" in script_bytes(recommended)
    again = analyse(recommended.cohort, FitSettings(**recommended.settings.to_dict()))
    assert labelled_data(again, "csv") == labelled_data(recommended, "csv")


def test_a_harder_search_leaves_the_recommendation_in_view(recommended):
    named = recommended.rename(["A", "B", "C"])
    harder = analyse(named.cohort, named.settings, previous=named)
    assert (harder.model, harder.names) == (named.model, named.names)
    assert harder.selection.swept[2].n_starts > named.selection.swept[2].n_starts


def test_switching_model_and_back_keeps_names_and_validation(analysis):
    worked = validated(analysis, n_simulations=0, n_starts=1).rename(["A", "B", "C"])
    other = worked.choose(analysis.selection.candidates[1].key).rename(["D", "E"])
    assert other.validation.is_empty
    back = other.choose(worked.chosen)
    assert (back.names, back.validation) == (worked.names, worked.validation)
    assert back.choose(other.chosen).names == ("D", "E")
    reopened = open_project(project_bytes(other, with_data=True)).restore().choose(worked.chosen)
    assert reopened.names == worked.names
    assert reopened.validation.to_dict(True) == worked.validation.to_dict(True)
    shared = open_project(project_bytes(other)).model.set_aside[worked.specification]
    assert shared.validation.bootstrap.participant_stability is None


def test_a_lone_start_is_remarked_on_only_if_rival_fits_disagree():
    rng = np.random.default_rng(0)
    noise = analysed(rng.normal(size=(200, 5)), 4, sizes=(4,)).candidate
    clear = analysed(in_a_row(200, 5, 9, rng)[0], 3, "contaminated-skew-normal", (3,)).candidate
    assert "group the participants differently" in str(
        single_start_caution(replace(noise, n_starts_at_best=1))
    )
    assert single_start_caution(replace(noise, n_starts_at_best=2)) is None
    assert single_start_caution(replace(clear, n_starts_at_best=1)) is None


@pytest.mark.parametrize(("n_resamples", "label"), [(20, "90%"), (38, "94%"), (39, "95%")])
def test_intervals_are_labelled_with_their_true_level(analysis, n_resamples, label):
    checked = validated(analysis, n_resamples, 0, n_starts=1)
    assert interval_table(Evidence(checked)).table.columns[0] == f"Estimate [{label} CI]"
    assert f"{label} percentile intervals" in validation_methods(Evidence(checked))


def test_a_cluster_on_a_heap_of_zeros_is_no_evidence_in_the_ratio_test():
    rng = np.random.default_rng(0)
    X = np.column_stack([rng.normal(size=200), rng.gamma(4, size=200) * (rng.random(200) > 0.45)])
    checked = validated(analysed(X, 1, sizes=(1, 2)), n_resamples=0, n_starts=2)
    test = checked.validation.ratio_test
    assert (test.degenerate, test.p_value) == (True, 1)
    assert (
        validation_checks(Evidence(checked))[-1].message == "2 clusters cannot be tested against 1."
    )
    assert Validation.from_dict(checked.validation.to_dict(True)).ratio_test.degenerate


def test_a_count_on_a_log_scale_is_rounded_as_a_count():
    rng = np.random.default_rng(0)
    cohort = np.log1p(rng.negative_binomial(2, 0.25, 500))
    exact = rng.normal(cohort.mean(), cohort.std(), 5000)
    rounded = Recording(cohort).rounded(exact)
    assert np.isin(rounded[exact < cohort.max()], cohort).mean() > 0.995


def test_a_pooled_model_that_no_comparison_offered_is_fitted_when_it_is_chosen(analysis):
    key = ("contaminated-normal", "pooled-25-10", 3)
    chosen = analysis.choose(key)
    assert chosen.chosen == key
    assert chosen.selection.swept == analysis.selection.swept
    alone = FMCMSN(3, family=key[0], covariance_type=key[1]).fit(analysis.cohort.model_input)
    assert chosen.model.log_likelihood_ == pytest.approx(alone.log_likelihood_, abs=0.01)
    reopened = open_project(project_bytes(chosen, with_data=True)).restore()
    assert [each.key for each in reopened.selection.requested] == [key]
    assert (reopened.labels == chosen.labels).all()
