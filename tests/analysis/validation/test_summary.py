from dataclasses import replace

import numpy as np
import pytest

from fmcmsn.analysis.results import Results
from fmcmsn.analysis.validation.evidence import Evidence
from fmcmsn.text.validation.evidence import validation_tables
from fmcmsn.text.validation.verdict import NO_SUPPORT, summary
from tests.analysis.validation.samples import analysed, in_a_row, skewed_cloud, validated


@pytest.fixture(scope="module")
def clear():
    return validated(
        analysed(
            in_a_row(300, 2, 7, np.random.default_rng(0))[0] @ [[1, 1], [1, -1]],
            3,
            sizes=(1, 2, 3, 4),
        )
    )


def test_clear_clusters_are_stable_and_supported(clear):
    assert clear.validation.bootstrap.mean_jaccard.min() > 0.95
    assert summary(Results(clear)).headline == "These data support 3 distinct clusters."
    assert {reason.level for reason in summary(Results(clear)).reasons} == {"good"}


def test_support_waits_for_both_resampling_checks(clear):
    for part in ("bootstrap", "ratio_test"):
        partial = replace(clear, validation=replace(clear.validation, **{part: None}))
        assert summary(Results(partial)).verdict == "provisional"


def test_one_failed_check_withholds_support(clear):
    test, refits = clear.validation.ratio_test, clear.validation.bootstrap
    for change in (
        {"ratio_test": replace(test, observed=0.0)},
        {"bootstrap": replace(refits, jaccard=refits.jaccard * [1, 1, 0.7])},
    ):
        doubted = replace(clear, validation=replace(clear.validation, **change))
        assert summary(Results(doubted)).verdict == "partly supported"


@pytest.mark.parametrize("n_clusters", [1, 4])
def test_the_wrong_number_of_clusters_points_to_the_right_one(clear, n_clusters):
    found = summary(Results(clear.choose(("normal", "full", n_clusters))))
    assert found.verdict == "partly supported"
    assert "3 clusters, which BIC prefers" in found.advice


@pytest.mark.parametrize(
    ("seed", "n", "p", "family"),
    [
        (0, 150, 2, "contaminated-skew-normal"),
        (1, 300, 4, "contaminated-skew-normal"),
        (2, 500, 1, "normal"),
        (3, 400, 9, "normal"),
        (4, 600, 2, "skew-normal"),
    ],
)
def test_a_skewed_cloud_cut_in_three_is_not_stable(seed, n, p, family):
    cloud = analysed(skewed_cloud(n, p, np.random.default_rng(seed)), 3, family)
    assert summary(Results(cloud)).headline == NO_SUPPORT
    cloud = validated(cloud, n_simulations=0)
    assert summary(Results(cloud)).headline == NO_SUPPORT
    assert not Evidence(cloud).stable_clusters


def test_a_cut_that_every_other_check_likes_is_still_refused():
    cloud = validated(analysed(skewed_cloud(1500, 2, np.random.default_rng(0)), 3))
    assert cloud.validation.bootstrap.mean_jaccard.min() > 0.75
    assert cloud.validation.ratio_test.p_value <= 0.05
    assert Evidence(cloud).preferred.n_components == 3
    assert summary(Results(cloud)).verdict == "not supported"
    assert "overlapping subgroups or slices of one cloud" in summary(Results(cloud)).advice
    readings = validation_tables(Evidence(cloud))["Stability"].table["Reading"]
    assert set(readings) == {"A repeatable cut, with no gap"}


def test_one_cluster_is_tested_against_two():
    one = validated(analysed(np.random.default_rng(1).normal(size=(150, 2)), 1))
    assert summary(Results(one)).headline == NO_SUPPORT
    assert summary(Results(one)).reasons[-1].message == "2 clusters fit no better than 1."
    assert list(validation_tables(Evidence(one)))[:2] == [
        "Confidence intervals",
        "Likelihood-ratio test",
    ]


def test_clear_clusters_are_not_dismissed_when_bic_finds_them_too_costly():
    X, _ = in_a_row(120, 16, 0, np.random.default_rng(0))
    X[:60] += 2.5
    wide = analysed(X, 2, sizes=(1, 2))
    assert (
        summary(Results(wide)).headline
        == "The data have clear gaps, although BIC prefers one cluster."
    )
    assert "shared shape" in summary(Results(wide)).advice
    assert "checks disagree" in summary(Results(validated(wide, n_simulations=0))).headline
    one = validated(wide.choose(("normal", "full", 1)), n_resamples=0)
    assert summary(Results(one)).headline == "One cluster may be too few for these data."


def test_a_lone_one_cluster_fit_gets_no_verdict(clear):
    lone = analysed(clear.cohort.model_input.to_numpy(), 1, sizes=(1,))
    assert summary(Results(lone)).verdict == "provisional"
    assert not any("BIC prefers" in reason.message for reason in summary(Results(lone)).reasons)
