"""Subgroups or a continuum, on cohorts whose answer is known."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats
from scipy.special import expit
from sklearn.metrics import adjusted_rand_score

from benchmarks import continua
from fmcmsn import FMCMSN, recommend_model
from fmcmsn.model.observations import Observations
from fmcmsn.model.recommendation.ties import without_ties
from fmcmsn.model.selection.recommendation import ContinuumComparison
from fmcmsn.model.separation import gain_of_two, separations
from tests.analysis.validation.samples import answers_to, in_a_row, three_profiles
from tests.data.files import FAULTS
from tests.model.reference import with_holes

MARGINS = {
    "log-normal": lambda z: np.exp(0.9 * z),
    "gamma": lambda z: stats.gamma.ppf(stats.norm.cdf(z), 1.2),
    "percentage": lambda z: 100 * stats.beta.ppf(stats.norm.cdf(z), 9, 1.3),
    "flat": lambda z: 4 + 6 * stats.norm.cdf(z),
    "count": lambda z: stats.nbinom.ppf(stats.norm.cdf(z), 3, 0.4),
    "heaped": lambda z: np.round(2 * (7 + 1.2 * z)) / 2,
}


def correlated(n, p, rng):
    return 0.8 * rng.normal(size=(n, p)) + 0.6 * rng.normal(size=(n, 1))


def of_items(answers, sizes=range(1, 5), kind="ordinal", **options):
    types = dict.fromkeys(range(answers.shape[1]), kind)
    return recommend_model(answers.astype(float), sizes, types, **options)


@pytest.mark.parametrize("margin", MARGINS)
def test_one_cloud_of_any_shape_is_a_continuum_with_few_outliers(margin):
    rng = np.random.default_rng(0)
    X = with_holes(MARGINS[margin](correlated(600, 4, rng)), 0.05, rng)
    selection = recommend_model(X, [1, 2, 3])
    assert (selection.finding, selection.best.n_components) == ("continuum", 1)
    assert selection.best.flag_outliers(X).mean() < 0.03


@pytest.mark.parametrize("bend", [np.asarray, lambda X: np.exp(0.3 * X)], ids=["plain", "exp"])
def test_three_subgroups_three_sds_apart_are_overlapping_subgroups(bend):
    rng = np.random.default_rng(0)
    truth = rng.integers(3, size=900)
    X = bend(rng.normal(size=(900, 4)) + 3 / np.sqrt(2) * np.eye(3, 4)[truth])
    selection = recommend_model(X, range(1, 5))
    assert (selection.finding, selection.best.n_components) == ("overlapping", 3)
    assert adjusted_rand_score(truth, selection.best.predict(X)) > 0.6


def test_clusters_that_make_a_variable_skewed_do_not_get_it_transformed():
    X, _ = in_a_row(400, 2, 7, np.random.default_rng(0), shares=(0.75, 0.25))
    selection = recommend_model(X + 4, [1, 2])
    assert (selection.finding, selection.best.n_components) == ("distinct", 2)
    assert stats.skew(X[:, 0]) > 0.75
    assert selection.best.transforms_ == {}


@pytest.mark.parametrize("seed", range(3))
def test_the_tail_of_a_cloud_whose_spread_varies_is_no_subgroup(seed):
    rng = np.random.default_rng(seed)
    is_wide = rng.random((700, 1)) < 0.35
    X = rng.normal(size=(700, 5)) * np.where(is_wide, [3, 2, 1, 1, 1], 1) + is_wide * [
        2,
        0,
        0,
        0,
        0,
    ]
    selection = recommend_model(X, [1, 2])
    assert (selection.finding, selection.best.n_components) == ("continuum", 1)


def test_a_core_and_a_wide_halo_are_no_subgroups():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(800, 4)) * np.where(rng.random((800, 1)) < 0.5, [1, 1, 1, 1], [3, 3, 1, 1])
    assert recommend_model(X, [1, 2, 3]).finding == "continuum"


@pytest.mark.parametrize("seed", range(4))
def test_heavy_tails_in_many_variables_add_no_cluster(seed):
    rng, second = np.random.default_rng(seed), np.arange(300) % 2
    X = rng.normal(size=(300, 16)) / np.sqrt(rng.chisquare(3, (300, 1)) / 3)
    X[:, 0] += 10 * second
    assert recommend_model(X * (1 + second[:, None] / 2), range(1, 4)).best.n_components == 2


@pytest.mark.parametrize("seed", range(2))
def test_a_chance_direction_among_many_variables_is_no_division(seed):
    X = np.random.default_rng(seed).normal(size=(500, 30))
    assert recommend_model(X, [1, 2]).best.n_components == 1


def test_a_small_cohort_cannot_rule_subgroups_out():
    selection = recommend_model(np.random.default_rng(0).normal(size=(60, 3)), [1, 2])
    assert selection.finding == "unclear"
    assert selection.recommendation.comparison.detectable > 4


def test_one_size_or_several_without_one_still_give_an_honest_finding():
    cloud = np.random.default_rng(0).normal(size=(400, 2))
    assert recommend_model(cloud, 1).finding == "unclear"
    forced = recommend_model(cloud, 2)
    assert (forced.finding, forced.best.n_components) == ("continuum", 2)


@pytest.mark.parametrize(("slope", "kind"), [(2, "ordinal"), (2, "nominal"), (6, "ordinal")])
def test_one_trait_is_a_continuum_even_if_steep_items_heap_it_at_both_ends(slope, kind):
    rng = np.random.default_rng(2)
    answers = answers_to(np.tile(rng.normal(size=(600, 1)), 8), rng, slope)
    selection = of_items(answers, (1, 3), kind)
    assert (selection.finding, selection.best.n_components) == ("continuum", 3)


def test_two_traits_are_a_continuum_of_two():
    X = pd.read_csv(FAULTS / "two_traits.csv").drop(columns="id", errors="ignore")
    selection = recommend_model(X, range(1, 6), dict.fromkeys(X, "nominal"))
    assert (selection.finding, selection.recommendation.comparison.n_traits) == ("continuum", 2)


def test_kinds_are_found_in_items_alone_and_bic_counts_them():
    rng = np.random.default_rng(3)
    selection = of_items(answers_to(three_profiles(500, 9, rng), rng))
    assert (selection.finding, selection.best.n_components) == ("distinct", 3)
    assert selection.table.n_components[selection.table.bic.idxmin()] == 3


def test_no_class_is_added_only_to_keep_the_items_in_order():
    """Here three classes need free categories, and five in order have the lower BIC."""
    rng = np.random.default_rng([104, 3, 0, 2])
    X, types, _ = continua.kinds(2000, rng.integers(8, 13), 0, rng)
    selection = recommend_model(continua.with_gaps(X, rng), range(1, 6), types)
    assert (selection.best.n_components, selection.finding) == (3, "distinct")


def test_ordered_kinds_with_nobody_between_them_are_subgroups():
    rng = np.random.default_rng(4)
    levels = np.tile(rng.choice([-1.5, 0.1, 1.7], (900, 1)), 10)
    assert of_items(answers_to(levels, rng), (1, 3)).finding in ("distinct", "overlapping")


def test_a_graded_liking_for_the_middle_answer_makes_no_kinds():
    rng = np.random.default_rng(13)
    liking = expit(2 * rng.normal(size=(1200, 1)))
    answers = np.where(rng.random((1200, 9)) < liking, 1, 2 * rng.integers(2, size=(1200, 9)))
    assert of_items(answers, (1, 2)).finding == "continuum"


def test_unrelated_answers_are_one_group_and_four_items_cannot_tell():
    rng = np.random.default_rng(6)
    assert of_items(rng.integers(3, size=(400, 6)), (1, 2)).best.n_components == 1
    few = of_items(answers_to(np.tile(rng.normal(size=(500, 1)), 4), rng) > 0, (1, 2, 3))
    assert (few.finding, few.recommendation.comparison.ground) == ("unclear", "too few items")
    assert few.best.n_components > 1


def test_a_trait_behind_items_and_a_skewed_measurement_is_a_continuum():
    rng = np.random.default_rng(7)
    trait = rng.normal(size=(700, 1))
    X = np.hstack([answers_to(np.tile(trait, 5), rng), np.exp(trait + rng.normal(size=(700, 1)))])
    assert recommend_model(X, (1, 3), dict.fromkeys(range(5), "ordinal")).finding == "continuum"


def test_a_heap_and_a_yes_or_no_make_no_subgroups_of_one_cloud():
    rng = np.random.default_rng(9)
    x, y, z = correlated(1200, 3, rng).T
    X = np.column_stack([x, np.where(y > -0.3, np.exp(y), 0), z > 0])
    selection = recommend_model(X, (1, 2, 3), {1: "two-part", 2: "nominal"})
    assert selection.finding in ("continuum", "unclear")


def test_weights_undo_subgroups_that_sampling_made():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(4000, 2))
    chances = np.where(np.abs(X[:, 0]) > 0.7, 0.5, 0.1)
    kept = rng.random(4000) < chances
    assert recommend_model(X[kept], (1, 2)).finding in ("distinct", "overlapping")
    assert recommend_model(X[kept], (1, 2), None, 1 / chances[kept]).finding == "continuum"


@pytest.mark.parametrize(("separation", "share"), [(1, 0.5), (3, 0.5), (3, 0.1), (7, 0.3)])
def test_the_gain_of_two_clusters_is_their_divergence_from_one_normal(separation, share):
    def mixture(x):
        return share * stats.norm.pdf(x) + (1 - share) * stats.norm.pdf(x, separation)

    one = stats.norm((1 - share) * separation, np.sqrt(1 + share * (1 - share) * separation**2))
    expected, _ = integrate.quad(lambda x: mixture(x) * np.log(mixture(x) / one.pdf(x)), -9, 16)
    assert gain_of_two(separation, share) == pytest.approx(expected, abs=2e-4)


def test_separation_is_the_mahalanobis_distance_and_ignores_spread_alone():
    scales = np.array([[[2, 1], [1, 2]], [[4, -1], [-1, 6]], [[18, 9], [9, 18]]])
    model = FMCMSN.from_parameters([0.4, 0.3, 0.3], [[0, 0], [3, 4], [0, 0]], scales)
    apart = separations(model.mixture_)
    assert [apart[0, 1], apart[0, 2]] == pytest.approx([np.sqrt(9 / 3 + 16 / 4), 0])


@pytest.mark.parametrize(
    ("pays", "gain", "error", "separation", "kind"),
    [
        (True, 50, 10, 4.5, "distinct"),
        (True, 50, 10, 3.0, "overlapping"),
        (True, 19, 10, 3.0, "unclear"),
        (True, 10, 2, 3.0, "unclear"),
        (True, -5, 10, 3.0, "unclear"),
        (True, -30, 10, 5.0, "continuum"),
        (False, 50, 10, 1.0, "continuum"),
    ],
)
def test_a_draw_is_neither_subgroups_nor_a_continuum(pays, gain, error, separation, kind):
    assert (
        ContinuumComparison(3, separation, pays, gain, error, 1, 1000, 1000, 2, 6, False).kind
        == kind
    )


@settings(derandomize=True, deadline=None, database=None, max_examples=30)
@given(seed=st.integers(0, 10**6), step=st.sampled_from([1e-9, 0.25, 1.0]))
def test_spreading_ties_leaves_no_heap_and_moves_no_value_far(seed, step):
    rng = np.random.default_rng(seed)
    values = with_holes(np.round(rng.normal(size=(200, 2)) * 2 / step) * step, 0.1, rng)
    rows = Observations.for_fitting(values)
    spread = without_ties(rows, rng).values
    assert np.array_equal(np.isnan(spread), np.isnan(rows.values))
    assert np.nanmax(np.abs(spread - rows.values)) <= 4 * step
    assert all(pd.Series(column).value_counts().max() <= 2 for column in spread.T)
