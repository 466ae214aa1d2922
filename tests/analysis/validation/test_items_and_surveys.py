"""Resampling, intervals and fit to the data, with items, heaps and a survey's design."""

import json
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from fmcmsn import FMCMSN
from fmcmsn.analysis.fit_models import recommend
from fmcmsn.analysis.results import Results
from fmcmsn.analysis.validation.bootstrap import bootstrap
from fmcmsn.analysis.validation.evidence import Evidence
from fmcmsn.analysis.validation.marginals import mismatch
from fmcmsn.analysis.validation.resampled import Validation
from fmcmsn.analysis.validation.run import run_resampling
from fmcmsn.analysis.validation.shares import answer_interval
from fmcmsn.data.preparing.choices import Choices
from fmcmsn.figures.density import fitted_density
from fmcmsn.model.resampling.draws import bootstrap_weights
from fmcmsn.model.resampling.refitting import Refitter
from fmcmsn.survey.design import Survey
from fmcmsn.text.methods import methods_text
from fmcmsn.text.model.candidates import candidate_table, fit_cautions
from fmcmsn.text.validation.checks import validation_checks
from fmcmsn.text.validation.evidence import validation_tables
from tests.analysis.validation.samples import classes, validated
from tests.cohorts import fitted
from tests.item_cohorts import two_kinds


@pytest.fixture(scope="module")
def checked_survey(survey_analysis):
    return validated(survey_analysis, n_starts=1)


def test_replicates_give_a_total_the_variance_of_the_design():
    rng = np.random.default_rng(0)
    psus = np.repeat(np.arange(5), 4)
    strata, weights, y = (psus >= 2) * 1, rng.uniform(0.5, 1.5, 20), rng.normal(psus, 1)
    survey = Survey(weights, strata, psus, {0: 2, 1: 4})  # a filter emptied one PSU
    totals = [bootstrap_weights(20, survey, rng) @ y for _ in range(4000)]
    by_psu = np.bincount(psus, weights * y, minlength=6)
    variance = 2 * by_psu[:2].var(ddof=1) + 4 * by_psu[2:].var(ddof=1)
    assert np.mean(totals) == pytest.approx(weights @ y, rel=0.03)
    assert np.var(totals) == pytest.approx(variance, rel=0.08)


def test_a_survey_is_confirmed_without_the_ratio_test(survey_analysis, checked_survey):
    assert checked_survey.validation.ratio_test is None
    checks = validation_checks(Evidence(checked_survey))
    assert {each.code: each.level for each in checks}["ratio test"] == "note"
    assert (
        recommend(survey_analysis).with_validation(checked_survey.validation).finding.resampling
        == "confirms"
    )
    methods = " ".join(methods_text(Results(checked_survey)))
    assert "primary sampling units within strata" in methods
    assert "No likelihood-ratio test was made" in methods
    with pytest.raises(ValueError, match="not valid for a survey"):
        run_resampling(survey_analysis, 0, 19)


def test_refits_keep_the_weights(checked_survey):
    shares = checked_survey.validation.bootstrap.weights.mean(axis=0)
    assert shares == pytest.approx(checked_survey.model.weights_, abs=0.02)
    assert abs(shares[0] - checked_survey.sizes[0] / checked_survey.sizes.sum()) > 0.08


def test_intervals_cover_categories_and_heaps_and_are_stored(checked_survey):
    table = validation_tables(Evidence(checked_survey))["Confidence intervals"].table
    cells = table.set_index(table.columns[0]).iloc[:, 0]
    never = checked_survey.model.category_probabilities_["snoring"].iloc[0, 0]
    assert cells["snoring: Never"].startswith(f"{never:.1%}")
    assert {"caffeine: at 0", "caffeine, other values"} <= {
        name.replace("0.0", "0") for name in cells.index
    }
    assert float(cells["sleep"].split()[0]) == pytest.approx(470, abs=8)
    assert "Participants" not in cells
    stored = json.loads(json.dumps(checked_survey.validation.to_dict(False), allow_nan=False))
    restored = Validation.from_dict(stored)
    restored.check_matches(2, len(checked_survey.variables), None)
    again = validation_tables(Evidence(replace(checked_survey, validation=restored)))
    assert again["Confidence intervals"].table.equals(table)


@pytest.mark.parametrize("ordered", [True, False])
def test_refits_keep_the_order_and_cope_with_a_category_of_one(items_analysis, ordered):
    X = items_analysis.cohort.model_input.copy()
    X.iloc[0, 2] = 3
    types = items_analysis.cohort.variable_types
    model = FMCMSN(2, variable_types=types, ordered=ordered, n_init=2).fit(X)
    refits = bootstrap(X, Refitter(model, n_starts=1, n_jobs=1), 8, 0)
    assert (refits.n_failed, refits.alpha) == (0, None)
    assert refits.mean_jaccard.min() > 0.9
    logs = np.log(refits.categories[..., :4])
    bends = np.diff(logs[:, 0] - logs[:, 1], n=2)
    assert (np.abs(bends).max() < 0.01) == ordered


@pytest.mark.parametrize("name", ["items_analysis", "mixed_analysis"])
def test_the_ratio_test_simulates_items_and_heaps(name, request):
    test = run_resampling(request.getfixturevalue(name), 0, 19, n_starts=1, n_jobs=1).ratio_test
    assert (test.p_value, test.n_failed) == (0.05, 0)
    assert np.median(test.simulated) > 0


def test_every_type_of_variable_is_compared_with_the_model(survey_analysis):
    assert [each.close for each in Evidence(survey_analysis).mismatches] == [True] * 6
    observed, *expected = fitted_density(survey_analysis, 0).data
    assert sum(np.array(bar.y) for bar in expected) == pytest.approx(observed.y, abs=6)
    figure = fitted_density(survey_analysis, 2)
    bars, whole, *_ = figure.data
    area = np.trapezoid(whole.y, whole.x) / bars.width[0]
    assert area == pytest.approx(sum(bars.y), rel=0.08)
    assert "at 0" in figure.layout.annotations[0].text


def test_weights_undo_a_mismatch_that_sampling_made():
    rng = np.random.default_rng(1)
    x = rng.normal(size=6000)
    chances = np.where(np.abs(x) < 0.5, 0.25, 1)
    kept = np.flatnonzero(rng.random(6000) < chances)
    kept = kept[np.argsort(x[kept])]
    assert mismatch(x[kept], x, 1 / chances[kept]) < 0.02 < mismatch(x[kept], x)


def test_only_items_are_called_latent_classes(items_analysis, mixed_analysis):
    assert set(candidate_table(items_analysis.selection.swept)["Model"]) == {"Latent classes"}
    assert "Latent classes" not in set(candidate_table(mixed_analysis.selection.swept)["Model"])


def test_a_fit_spoilt_by_a_heap_points_to_the_variables_type():
    frame = two_kinds()
    analysis = fitted(frame, Choices(("caffeine", "age")), n_components=(1, 2), n_init=2)
    said = " ".join(map(str, fit_cautions(analysis)))
    assert "On the Variables page, change the type of caffeine" in said


def test_an_answer_that_nobody_in_a_cluster_gave_gets_the_exact_interval():
    small = np.arange(151) < 51
    answers = np.column_stack([small] * 5 + [~small & (np.arange(151) % 2 == 0)]).astype(int)
    checked = validated(classes(answers, 2, kind="nominal"), 40, 0, n_starts=4)
    table = validation_tables(Evidence(checked))["Confidence intervals"].table
    cells = table.set_index(table.columns[0]).iloc[:, 1]
    exact = stats.binomtest(0, 51).proportion_ci()
    assert cells["q5: 1"].endswith(f"[0.0%, {exact.high:.1%}]")
    assert cells["q5: 0"].endswith(f"[{1 - exact.high:.1%}, 100.0%]")


@pytest.mark.parametrize(("chance", "reaches_zero"), [(0.4, True), (0.99, False)])
def test_an_answer_that_only_uncertain_members_gave_may_be_nobodys(chance, reaches_zero):
    inside = np.r_[np.full(4, chance), np.ones(46), np.zeros(50)]
    answers, draws = np.r_[np.ones(4), np.zeros(76), np.ones(20)], np.full((40, 2), [0.03, 0.4])
    probabilities = np.c_[inside, 1 - inside]
    low = answer_interval(draws, answers, 1, probabilities, np.ones(100), 0.95)[0]
    high = answer_interval(1 - draws, answers, 0, probabilities, np.ones(100), 0.95)[1]
    assert list(low == 0) == list(high == 1) == [reaches_zero, False]
