"""Each describing variable of an analysis, compared across its clusters."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import combinations
from typing import Literal

import numpy as np

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.analysis.profiles.bch import Estimate, Means, Proportions, find_correction
from fmcmsn.analysis.profiles.bch_refits import added_covariances
from fmcmsn.analysis.profiles.survey_bch import SurveyMeans, SurveyProportions, comparison_dof
from fmcmsn.analysis.significance import holm
from fmcmsn.analysis.uncertainty import Clustering
from fmcmsn.data.preparing.variable import Variable

MOST_CATEGORIES = 20
Obstacle = Literal["few values", "constant", "many categories", "few PSUs"]


@dataclass(frozen=True, eq=False)
class Comparison:
    """One variable across the clusters.

    Attributes
    ----------
    result : Means or Proportions, or None with `obstacle` saying why
    categories : tuple of str
        The names of `result.levels`; empty for a continuous variable.
    p_value, adjusted_p : float
        Of the test that all clusters are alike, alone and by Holm's method over all variables.
        NaN beside a result means that no test is valid under the sampling design.
    """

    variable: Variable
    result: Means | Proportions | None = None
    obstacle: Obstacle | None = None
    categories: tuple[str, ...] = ()
    p_value: float = np.nan
    adjusted_p: float = np.nan

    def estimates(self, level: int = 0) -> dict[int, Estimate]:
        """By cluster, its mean or its proportion of `categories[level]`, if it has one."""
        result = self.result
        if result is None:
            return {}
        return {
            int(cluster): result.estimate(k)
            if isinstance(result, Means)
            else result.estimate(k, level)
            for k, cluster in enumerate(result.correction.clusters)
        }


@dataclass(frozen=True)
class PairDifference:
    """One cluster minus another, counted from 0. Cohen's d is NaN for a proportion."""

    clusters: tuple[int, int]
    estimate: Estimate
    cohens_d: float
    adjusted_p: float


def pair_differences(result: Means | Proportions, level: int = 0) -> list[PairDifference]:
    """Every two clusters' difference in the mean, or in the share of one level."""
    clusters = result.correction.clusters
    pairs = list(combinations(range(len(clusters)), 2))
    if isinstance(result, Means):
        differences = [
            (*result.difference(a, b), result.standardised_difference(a, b)) for a, b in pairs
        ]
    else:
        differences = [(*result.difference(a, b, level), np.nan) for a, b in pairs]
    adjusted = holm(np.array([p_value for _, p_value, _ in differences]))
    return [
        PairDifference((clusters[a], clusters[b]), estimate, d, p_value)
        for (a, b), (estimate, _, d), p_value in zip(pairs, differences, adjusted, strict=True)
    ]


def compare_clusters(analysis: Analysis, clustering: Clustering) -> dict[str, Comparison]:
    """Compare the clusters on each describing variable, by name. One cluster has no comparison."""
    names = analysis.cohort.choices.describing if analysis.n_clusters > 1 else ()
    comparisons = [
        _compare(analysis, name, clustering) for name in names if name in analysis.cohort.variables
    ]
    adjusted = holm(np.array([comparison.p_value for comparison in comparisons]))
    return {
        comparison.variable.name: replace(comparison, adjusted_p=float(p_value))
        for comparison, p_value in zip(comparisons, adjusted, strict=True)
    }


def _compare(analysis: Analysis, name: str, clustering: Clustering) -> Comparison:
    variable, values = analysis.cohort.variables[name], analysis.cohort.values[name]
    survey, observed = analysis.cohort.survey, values.notna().to_numpy()
    correction = find_correction(analysis.probabilities, observed, analysis.cohort.weights)
    if correction is None:
        return Comparison(variable, obstacle="few values")
    distinct = values[correction.rows].nunique()
    if distinct == 1:
        return Comparison(variable, obstacle="constant")
    if survey and comparison_dof(correction, survey) < 1:
        return Comparison(variable, obstacle="few PSUs")
    if not variable.is_categorical:
        y = variable.to_model(values)
        added = added_covariances(clustering.refits, correction, y[:, None])
        means = SurveyMeans(y, correction, survey, added) if survey else Means(y, correction, added)
        return Comparison(variable, means, p_value=means.p_value)
    if distinct > MOST_CATEGORIES:
        return Comparison(variable, obstacle="many categories")
    codes = values.cat.codes.to_numpy()
    chose = codes[:, None] == np.unique(codes[correction.rows])
    added = added_covariances(clustering.refits, correction, chose)
    shares = (
        SurveyProportions(codes, correction, survey, added)
        if survey
        else Proportions(codes, correction, added)
    )
    categories = tuple(str(category) for category in values.cat.categories[shares.levels])
    return Comparison(variable, shares, categories=categories, p_value=shares.p_value)
