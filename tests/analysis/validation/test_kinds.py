"""Kinds of participant against degrees of a trait, and items that stay related."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import check_grad, minimize
from scipy.special import expit
from scipy.stats import chi2_contingency, norm

from fmcmsn import FMCMSN
from fmcmsn.analysis.results import Results
from fmcmsn.analysis.validation.contest import SHORTFALL
from fmcmsn.analysis.validation.evidence import Evidence
from fmcmsn.analysis.validation.kinds import weigh_kinds
from fmcmsn.analysis.validation.trait import _Likelihood, fit_trait
from fmcmsn.analysis.validation.verdict import Verdict
from fmcmsn.data.preparing.choices import Choices
from fmcmsn.figures.validation_plots import validation_figures
from fmcmsn.model.blocks.items import ItemShape
from fmcmsn.text.methods import methods_text
from fmcmsn.text.validation.evidence import validation_tables
from fmcmsn.text.validation.verdict import summary
from tests.cohorts import fitted


def answers_to(traits, rng, slope=2.0):
    """Graded answers 0 to 2, item j following column j."""
    chances = expit(slope * (traits[..., None] - np.array([-0.4, 0.6])))
    return (rng.random((*traits.shape, 1)) < chances).sum(axis=2)


def classes(answers, n_clusters, values=None, kind="ordinal"):
    frame = pd.DataFrame(answers).add_prefix("q")
    types = dict.fromkeys(frame, kind)
    frame = frame.assign(**(values or {}))
    choices = Choices(tuple(frame), types=types)
    analysis = fitted(frame, choices, n_components=(1, n_clusters), families=("normal",), n_init=2)
    return Results(analysis.choose(("normal", "full", n_clusters)))


def three_profiles(n, q, rng):
    return np.where(rng.integers(3, size=(n, 1)) == np.arange(q) % 3, 1.0, -1.0)


def test_the_traits_gradient_is_that_of_its_likelihood():
    rng = np.random.default_rng(0)
    shapes = [ItemShape(3, True), ItemShape(3, False), ItemShape(4, True), ItemShape(3, True)]
    likelihood = _Likelihood(
        rng.integers(-1, 3, (60, 4)), shapes, rng.normal(size=(60, 2)), rng.random(60)
    )
    point = likelihood.start + 0.2 * rng.normal(size=len(likelihood.start))
    value, gradient = (lambda x, part=part: likelihood.loss(x)[part] for part in (0, 1))
    assert check_grad(value, gradient, point) < 1e-5


def test_the_trait_reaches_the_maximum_of_a_naive_likelihood_and_weights_count_rows():
    rng = np.random.default_rng(1)
    answers = (answers_to(np.tile(rng.normal(size=(800, 1)), 5), rng, 1.5) > 0).astype(int)
    patterns, counts = np.unique(answers, axis=0, return_counts=True)
    z = np.linspace(-6, 6, 121)

    def naive(x):
        yes = expit(x[:5, None] * np.expm1(x[10] * z) / x[10] + x[5:10, None])
        chances = np.where(patterns[..., None], yes, 1 - yes).prod(axis=1)
        return -counts @ np.log(chances @ norm.pdf(z) * 0.1)

    best = -minimize(naive, np.r_[np.ones(5), np.zeros(5), 0.1]).fun
    shapes = [ItemShape(2, False)] * 5
    rows = fit_trait(answers, shapes, np.empty((800, 0)), np.ones(800))
    weighted = fit_trait(patterns, shapes, np.empty((len(counts), 0)), counts.astype(float))
    assert rows.log_density.sum() == pytest.approx(best, abs=0.05)
    assert counts @ weighted.log_density == pytest.approx(best, abs=0.05)
    assert rows.n_parameters == 11


@pytest.mark.parametrize(("slope", "kind"), [(2, "ordinal"), (2, "nominal"), (6, "ordinal")])
def test_one_trait_is_a_ladder_even_if_steep_items_heap_it_at_both_ends(slope, kind):
    rng = np.random.default_rng(2)
    results = classes(answers_to(np.tile(rng.normal(size=(600, 1)), 8), rng, slope), 3, kind=kind)
    assert results.verdict is Verdict.LADDER
    said = summary(results)
    assert (said.verdict, said.headline) == (
        "not supported",
        "The 3 clusters are only steps on a ladder.",
    )
    methods = " ".join(methods_text(Results(results.analysis)))
    assert "ordered levels of one trait" in methods
    assert "latent class models" in methods
    assert "scale matrices" not in methods
    assert "discriminant" not in methods
    assert (
        "degrees of one trait" in validation_tables(results.evidence)["Kinds or degrees"].sentence
    )
    bars = validation_figures(results.evidence)["Kinds or degrees"][0]().data
    assert [sum(bar.y) for bar in bars] == results.analysis.sizes.tolist()


def test_kinds_are_found_without_any_continuous_variable():
    rng = np.random.default_rng(3)
    results = classes(answers_to(three_profiles(500, 9, rng), rng), 3)
    assert results.verdict is Verdict.UNCONFIRMED
    assert not any(pair.related for pair in results.evidence.item_pairs)
    gaps = validation_tables(results.evidence)["Gaps between clusters"].table
    assert set(gaps["Their answers"]) == {"Two kinds"}
    assert "Dip" not in gaps


def test_ordered_kinds_with_nobody_between_them_are_no_ladder():
    rng = np.random.default_rng(4)
    levels = np.tile(rng.choice([-1.5, 0.1, 1.7], (900, 1)), 10)
    assert classes(answers_to(levels, rng), 3).verdict is Verdict.UNCONFIRMED


def test_slices_of_two_traits_beat_one_trait_but_are_no_kinds():
    rng = np.random.default_rng(5)
    results = classes(answers_to(np.tile(rng.normal(size=(1500, 2)), 5), rng), 4)
    assert results.evidence.kinds.beats_trait
    assert results.verdict is Verdict.ONLY_DESCRIPTIVE


def test_a_draw_with_a_trait_counts_only_against_two_kinds_that_should_have_won():
    rng = np.random.default_rng(12)
    profiles = np.repeat(np.eye(3), 2, axis=1) * 0.6 + 0.2
    results = classes((rng.random((400, 6)) < rng.choice(profiles, 400)) * 1, 3)
    draws = [each for each in results.evidence.kinds.pairs.values() if each.standard_errors < 2]
    assert draws
    assert all(0 < abs(each.shortfall) < SHORTFALL for each in draws)
    assert results.verdict is Verdict.UNCONFIRMED
    assert not replace(draws[0], shortfall=SHORTFALL).separates


def test_a_graded_liking_for_the_middle_answer_makes_no_kinds():
    rng = np.random.default_rng(13)
    liking = expit(2 * rng.normal(size=(1200, 1)))
    answers = np.where(rng.random((1200, 9)) < liking, 1, 2 * rng.integers(2, size=(1200, 9)))
    cohort = classes(answers, 2).analysis.cohort
    model = FMCMSN(2, variable_types=cohort.variable_types, ordered=False, n_init=2)
    assert weigh_kinds(model.fit(cohort.model_input), cohort).overall.standard_errors < -2


def test_unrelated_answers_are_neither_kinds_nor_a_ladder():
    results = classes(np.random.default_rng(6).integers(3, size=(400, 6)), 2)
    assert results.verdict is Verdict.ONLY_DESCRIPTIVE
    assert "all but unrelated" in summary(results).reasons[0].message


def test_a_trait_behind_items_and_a_skewed_measurement_is_a_ladder():
    rng = np.random.default_rng(7)
    trait = rng.normal(size=(700, 1))
    values = {"x": np.exp(0.3 * (trait[:, 0] + rng.normal(size=700))).round(3)}
    assert classes(answers_to(np.tile(trait, 5), rng), 3, values).verdict is Verdict.LADDER


def test_two_items_are_too_few():
    rng = np.random.default_rng(8)
    results = classes(answers_to(np.tile(rng.normal(size=(300, 1)), 2), rng), 2)
    assert results.verdict.level == "not supported"
    assert summary(results).reasons[0].message == "Too few items to tell kinds from degrees."
    assert "three items" in validation_tables(results.evidence)["Gaps between clusters"].note


def test_a_heap_and_a_yes_or_no_open_no_gap_in_one_cloud():
    rng = np.random.default_rng(9)
    x, y = rng.multivariate_normal([0, 0], [[1, 0.7], [0.7, 1]], 1500).T
    frame = pd.DataFrame({"x": x, "dose": np.where(y > -0.3, 5 + y, 0), "yes": (x > 0) * 1})
    choices = Choices(tuple(frame), types={"dose": "two-part", "yes": "nominal"})
    analysis = fitted(frame.round(3), choices, n_components=(2, 3), families=("normal",), n_init=2)
    for size in (2, 3):
        assert len(Evidence(analysis.choose(("normal", "full", size))).gaps.groups) == 1


def test_an_item_that_echoes_another_is_named():
    rng = np.random.default_rng(10)
    answers = answers_to(three_profiles(900, 12, rng), rng)
    answers[:, 3] = np.where(rng.random(900) < 0.5, answers[:, 0], answers[:, 3])
    results = classes(answers, 3)
    assert [(p.first.name, p.second.name) for p in results.evidence.item_pairs if p.related] == [
        ("q0", "q3")
    ]
    assert "q0 with q3" in summary(results).reasons[-1].detail


def test_with_one_cluster_a_pairs_residual_is_pearsons():
    rng = np.random.default_rng(11)
    frame = pd.DataFrame(answers_to(np.tile(rng.normal(size=(300, 1)), 2), rng), columns=["a", "b"])
    choices = Choices(("a", "b"), types=dict.fromkeys("ab", "nominal"))
    [pair] = Evidence(fitted(frame, choices, n_components=(1,), regularize=False)).item_pairs
    expected = chi2_contingency(pd.crosstab(frame.a, frame.b))
    assert pair.residual == pytest.approx(expected.statistic / expected.dof, rel=1e-4)
