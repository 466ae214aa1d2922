"""One finding for an analysis, whichever model is in view."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import fmcmsn
from fmcmsn.analysis.results import Results
from fmcmsn.analysis.validation.evidence import Evidence
from fmcmsn.export.project.archive import project_bytes
from fmcmsn.export.report.contents import contents
from fmcmsn.text.cohort_finding import finding_cautions, finding_headline
from fmcmsn.text.methods import methods_text
from fmcmsn.text.model.candidates import fit_answer
from fmcmsn.text.validation.checks import validation_checks
from tests.analysis.validation.samples import analysed, in_a_row, skewed_cloud, validated
from tests.cohorts import as_table, fitted


@pytest.fixture(scope="module")
def checked(recommended):
    return validated(recommended)


def with_checks(analysis, **changes):
    return replace(analysis, validation=replace(analysis.validation, **changes))


def test_it_needs_no_validation_and_no_recommendation(analysis, recommended):
    assert analysis.finding is None
    assert fmcmsn.finding(analysis) == fmcmsn.finding(recommended) == "distinct"
    assert Results(analysis).finding == recommended.finding


def test_it_is_the_same_sentence_everywhere(recommended):
    headline, results = finding_headline(recommended.finding), Results(recommended)
    summary = contents(results, participants=False)["Summary"][0]
    texts = fit_answer(recommended), fmcmsn.verdict(recommended), summary.message
    assert all(each.startswith(headline) for each in texts)
    assert headline in " ".join(methods_text(results))


def test_resampling_confirms_clear_clusters(checked):
    assert (checked.finding.kind, checked.finding.resampling) == ("distinct", "confirms")
    assert {each.level for each in validation_checks(Evidence(checked))} == {"good"}


def test_one_unsteady_cluster_is_named_and_does_not_veto_the_rest(checked):
    refits = checked.validation.bootstrap
    one = with_checks(checked, bootstrap=replace(refits, jaccard=refits.jaccard * [1, 1, 0.7]))
    assert (one.finding.kind, one.finding.resampling) == ("distinct", "weakens")
    assert one.finding.unsteady == (2,)
    two = with_checks(checked, bootstrap=replace(refits, jaccard=refits.jaccard * [1, 0.7, 0.7]))
    assert (two.finding.kind, two.finding.ground) == ("unclear", "resamples differ")


def test_a_failed_ratio_test_weakens_the_count(checked):
    doubted = with_checks(checked, ratio_test=replace(checked.validation.ratio_test, observed=0.0))
    assert (doubted.finding.resampling, doubted.finding.one_fewer_fits) == ("weakens", True)


def test_another_model_in_view_changes_nothing_and_is_told_apart(checked):
    other = checked.choose(("contaminated-skew-normal", "full", 2))
    assert other.finding == checked.finding
    assert [each.code for each in finding_cautions(other)] == ["not subgroups"]
    assert not finding_cautions(checked)


def test_a_project_keeps_it(checked):
    reopened = fmcmsn.open_project(project_bytes(checked, with_data=True)).restore()
    assert reopened.finding == checked.finding


def test_a_cut_that_every_other_check_likes_is_still_a_continuum():
    cloud = validated(analysed(skewed_cloud(1500, 2, np.random.default_rng(0)), 3))
    assert cloud.validation.bootstrap.mean_jaccard.min() > 0.75
    assert cloud.validation.ratio_test.p_value <= 0.05
    assert cloud.selection.lowest("bic").n_components == 3
    assert fmcmsn.finding(cloud) == "continuum"


def test_clear_clusters_are_found_where_bic_finds_them_too_costly():
    X, _ = in_a_row(120, 16, 0, np.random.default_rng(0))
    X[:60] += 2.5
    wide = analysed(X, 2, sizes=(1, 2))
    assert wide.selection.lowest("bic").n_components == 1
    assert fmcmsn.finding(wide) == "distinct"


@pytest.mark.parametrize(
    ("n", "sizes", "ground"), [(9, (1,), "too few rows"), (99, (1,), "one size tried")]
)
def test_without_a_comparison_the_data_cannot_tell(n, sizes, ground):
    lone = analysed(np.random.default_rng(0).normal(size=(n, 2)), 1, sizes=sizes)
    assert (fmcmsn.finding(lone), Results(lone).finding.ground) == ("unclear", ground)


def test_in_a_continuum_only_the_same_cut_comes_back():
    rng = np.random.default_rng(0)

    def cohort(traits):
        chances = 1 / (1 + np.exp(-2 * traits))
        return pd.DataFrame((rng.random((len(traits), 10)) < chances) * 1).add_prefix("q")

    def kinds():
        return cohort(rng.choice([-0.8, 0.8], (800, 1)))

    first = kinds()
    choices = fmcmsn.Choices(tuple(first), types=dict.fromkeys(first, "nominal"))
    two = fitted(first, choices, n_components=(2,))
    for new, answer in ((kinds(), "yes"), (cohort(rng.normal(size=(800, 1))), "same cut")):
        table = fmcmsn.replication_table(fmcmsn.replicate(two, as_table(new, "new.csv"), n_jobs=1))
        assert list(table.came_back) == [answer] * 2
        assert (table.finding == "continuum").all() == (answer == "same cut")
