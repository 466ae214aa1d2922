from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pytest

from fmcmsn import FMCMSN
from fmcmsn.analysis.outliers import deviations
from fmcmsn.analysis.rare_answers import outlier_scores, pattern_rarity, rarity_score
from fmcmsn.text.outliers import outlier_answer
from fmcmsn.thresholds import RARE_PATTERN
from tests.cohorts import fitted
from tests.item_cohorts import MIXED, two_kinds


def test_rarity_is_the_sum_over_all_patterns_that_are_no_likelier(items_analysis):
    model, X = items_analysis.model, items_analysis.cohort.model_input
    rarity, tables = pattern_rarity(model, X), model.category_probabilities_
    for row in [*np.argsort(rarity)[:10], *np.flatnonzero(X.isna().any(axis=1))[:10]]:
        given, cluster = X.iloc[row].dropna(), items_analysis.labels[row]
        chances = [tables[name].iloc[cluster] for name in given.index]
        own = np.prod([each[code] for each, code in zip(chances, given, strict=True)])
        every = np.prod(list(product(*chances)), axis=1)
        # Rounding to the grid can only reorder patterns that are about equally likely.
        assert every[every < own / 1.1].sum() < rarity[row] < every[every < own * 1.1].sum() + 1e-9


def test_few_of_the_models_own_draws_are_flagged(items_analysis):
    model = items_analysis.model
    draws = pd.DataFrame(model.sample(20_000, 0)[0], columns=model.feature_names_in_)
    assert np.mean(outlier_scores(model, draws) > 0.5) <= RARE_PATTERN
    assert outlier_scores(model, draws.iloc[:1] * np.nan) == 0
    assert rarity_score(np.array([1, RARE_PATTERN])) == pytest.approx([0, 0.5])


def test_a_contrary_pattern_is_flagged():
    rng = np.random.default_rng(0)
    X = pd.DataFrame(1.0 * (rng.random((400, 12)) < np.repeat([0.05, 0.95], 200)[:, None]))
    X.iloc[0] = [0, 1] * 6
    model = FMCMSN(2, variable_types=dict.fromkeys(X, "nominal"), n_init=2).fit(X)
    scores = outlier_scores(model, X)
    assert (scores.argmax(), scores[0] > 0.9, np.sum(scores > 0.5) <= 2) == (0, True, True)


def test_without_items_the_scores_are_the_models_own(analysis):
    X = analysis.cohort.model_input
    assert np.array_equal(outlier_scores(analysis.model, X), analysis.model.outlier_proba(X))


def test_a_value_at_a_heap_is_not_called_far(mixed_analysis):
    values = mixed_analysis.cohort.values
    row = np.flatnonzero((values["caffeine"] == 0) & values["bmi"].notna())[0]
    found = {each.variable.name: each.value for each in deviations(mixed_analysis, row)}
    assert found == {name: values[name][row] for name in ("sleep", "bmi")}


def test_a_family_that_cannot_flag_still_judges_the_answers():
    choices = replace(MIXED, describing=())
    analysis = fitted(two_kinds(), choices, n_components=(2,), families=("normal",))
    assert "Only the answers were judged" in outlier_answer(analysis)
