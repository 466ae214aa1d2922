"""A survey's design: what a cohort holds of it, and what is refused."""

from dataclasses import replace

import numpy as np
import pytest

from fmcmsn.analysis.missingness.little import little_test
from fmcmsn.analysis.missingness.patterns import Missingness
from fmcmsn.data.checks.cautions import run_checks
from fmcmsn.data.preparing.choices import RowFilter
from fmcmsn.data.preparing.cohort import prepare
from fmcmsn.text.data.methods import data_methods
from fmcmsn.text.missingness.patterns import association_table, little_sentence
from tests.cohorts import as_table
from tests.item_cohorts import MIXED, SURVEY, two_kinds


def changed(name, rows, value):
    frame = two_kinds().astype({name: object})
    frame.loc[rows, name] = value
    return as_table(frame)


def test_weights_have_mean_one_and_psus_are_told_apart_across_strata():
    frame = two_kinds()
    survey = prepare(as_table(frame), SURVEY).survey
    assert np.allclose(survey.weights, frame["weight"] / frame["weight"].mean())
    assert np.array_equal(survey.psus, frame.groupby(["stratum", "psu"]).ngroup())
    assert np.array_equal(survey.strata, frame["stratum"] - 101)


def test_a_subpopulation_remembers_the_psus_that_it_lacks():
    survey = prepare(
        as_table(two_kinds()), replace(SURVEY, filters=(RowFilter("psu", ("1",)),))
    ).survey
    assert len(set(survey.psus)) == 8
    assert survey.psus_in_stratum == dict.fromkeys(range(8), 3)


def test_rows_of_weight_zero_are_left_out_and_that_is_said():
    table = changed("weight", [0, 5], 0)
    cohort = prepare(table, SURVEY)
    assert (list(cohort.rows[:5]), cohort.n_weightless, cohort.n_filtered) == (
        [1, 2, 3, 4, 6],
        2,
        0,
    )
    assert [check.code for check in run_checks(table, SURVEY)] == ["weight 0"]


@pytest.mark.parametrize(
    ("name", "rows", "value", "words"),
    [
        ("weight", [3], -2, "is negative in 1 row"),
        ("weight", [3, 4], None, "is missing in 2 rows"),
        ("weight", slice(None), 0, "is 0 in every row"),
        ("weight", slice(None), None, "missing in every row"),
        ("weight", slice(None), "heavy", "does not hold numbers"),
        ("stratum", [3], None, "is missing in 1 row"),
        ("psu", [3], None, "is missing in 1 row"),
        ("stratum", [0, 24], 200, "stratum “200” has only one PSU"),
    ],
)
def test_a_faulty_design_names_the_column_and_each_remedy_settles_it(name, rows, value, words):
    table = changed(name, rows, value)
    with pytest.raises(ValueError, match=f"“{name}”.*{words}"):
        prepare(table, SURVEY)
    [check] = run_checks(table, SURVEY)
    assert check.remedies
    for remedy in check.remedies:
        assert len(prepare(table, remedy.choices).rows) >= 318


def test_a_design_in_the_file_is_offered_and_body_weight_is_not():
    [note] = run_checks(as_table(two_kinds()), MIXED)
    assert note.remedies[0].choices == SURVEY
    assert run_checks(as_table(two_kinds().assign(weight=np.linspace(50, 120, 320))), MIXED) == []


def test_a_fit_is_out_of_date_when_its_types_or_design_change(survey_analysis):
    table = survey_analysis.cohort.table
    assert survey_analysis.was_fitted_to(prepare(table, replace(SURVEY, describing=())))
    for other in (MIXED, replace(SURVEY, psu=None), SURVEY.with_type("snoring", "nominal")):
        assert not survey_analysis.was_fitted_to(prepare(table, other))


def test_the_weights_reach_the_fit(survey_analysis, mixed_analysis):
    frame = two_kinds()
    poor = frame["truth"] == 2
    assert mixed_analysis.model.weights_.min() == pytest.approx(poor.mean(), abs=0.01)
    weighted = np.average(poor, weights=frame["weight"])
    assert survey_analysis.model.weights_.min() == pytest.approx(weighted, abs=0.01)


def test_littles_test_keeps_to_measurements_of_a_simple_sample(
    mixed_analysis, items_analysis, survey_analysis
):
    mixed, items, survey = (
        Missingness(a.cohort) for a in (mixed_analysis, items_analysis, survey_analysis)
    )
    assert mixed.little == little_test(two_kinds()[["sleep", "caffeine", "bmi"]])
    assert "leaves out the items" in little_sentence(mixed)
    assert "withheld: it compares means" in little_sentence(items)
    assert "withheld: it takes the rows for a simple random sample" in little_sentence(survey)
    assert "Adjusted p" not in association_table(survey)


def test_the_methods_give_types_orders_heaps_and_the_design(survey_analysis):
    text = " ".join(data_methods(survey_analysis))
    assert "snoring as ordinal (Never < Rarely < Sometimes < Often)" in text
    assert "position and insomnia as nominal" in text
    assert "caffeine as two-part, with a heap at 0" in text
    assert "sampling weights (weight), 8 strata (stratum) and 24 primary sampling units" in text


def test_using_no_strata_keeps_the_psus_apart_and_too_few_draw_a_warning():
    table = changed("stratum", [0, 24], 200)
    [check] = run_checks(table, SURVEY)
    for remedy in check.remedies:
        assert len(set(prepare(table, remedy.choices).survey.psus)) == 25
    table = as_table(two_kinds())
    [few] = run_checks(table, replace(SURVEY, strata=None))
    assert (few.code, few.level, few.remedies[0].choices) == (
        "few degrees of freedom",
        "warning",
        SURVEY,
    )
