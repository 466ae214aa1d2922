from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from fmcmsn import Choices
from fmcmsn.text.model.candidates import (
    candidate_table,
    fit_answer,
    fit_cautions,
    single_start_caution,
)
from tests.cohorts import fitted, three_clusters


def with_fields(analysis, **fields):
    """The analysis with each named field set, in order, on its candidates."""
    candidates = tuple(
        replace(item, **{name: values[place] for name, values in fields.items()})
        for place, item in enumerate(analysis.selection.candidates)
    )
    return replace(analysis, selection=replace(analysis.selection, swept=candidates))


def said(analysis):
    return " ".join(map(str, fit_cautions(analysis)))


@pytest.mark.parametrize(
    ("aic", "bic", "expected", "unexpected"),
    [
        ((30, 20, 10), (30, 20, 10), "edge of the range", "disagree"),
        ((30, 10, 20), (30, 10, 20), "all prefer 2 clusters", "edge"),
        ((30, 20, 10), (30, 10, 20), "AIC 3, BIC 2 and ICL 2", "all prefer"),
        ((30, 10, 20), (10, 20, 30), "BIC finds no clusters", "edge"),
        ((10, 20, 30), (10, 20, 30), "all prefer one group", "edge"),
        ((30, 11, 10), (30, 20, 10), "fewer clusters is about as good", "disagree"),
    ],
)
def test_remarks_follow_the_criteria(analysis, aic, bic, expected, unexpected):
    text = said(with_fields(analysis, aic=aic, bic=bic, icl=bic))
    assert expected in text
    assert unexpected not in text


def test_an_unsound_fit_is_explained_and_not_recommended(analysis):
    changed = with_fields(analysis, status=("ok", "ok", "degenerate"), reason=("", "", "On 8."))
    assert fit_answer(changed).startswith("Among usable fits, AIC is lowest at 2 clusters")
    assert "On 8." in said(changed)
    assert "edge of the usable fits" in said(changed)
    assert list(candidate_table(changed.selection.candidates)["Status"])[1:] == [
        "usable",
        "degenerate",
    ]


def test_one_cluster_that_wins_by_default_is_not_called_a_finding(analysis):
    changed = with_fields(analysis, status=("ok", "degenerate", "degenerate"))
    changed = changed.choose(changed.selection.best_candidate.key)
    assert "No fit with more than one cluster is usable" in said(changed)


def test_a_cluster_with_fewer_rows_than_parameters_is_named(analysis):
    assert "too few rows" not in said(analysis)
    small = fitted(three_clusters().iloc[:254], n_components=(3,))
    assert "Cluster 3 (14 rows) has too few rows for 15 parameters" in said(small)


def test_a_fit_that_one_start_reached_is_pointed_out(analysis):
    assert "Only 1 of" in str(
        single_start_caution(replace(analysis.candidate, n_starts_at_best=1, rival_agreement=0.5))
    )
    assert single_start_caution(replace(analysis.candidate, n_starts_at_best=2)) is None


def test_one_cloud_is_not_sold_as_clusters():
    cloud = pd.DataFrame(np.random.default_rng(1).normal(size=(300, 2)), columns=["a", "b"])
    text = said(fitted(cloud, Choices(("a", "b"))))
    assert "all prefer one group" in text or "BIC finds no clusters" in text
