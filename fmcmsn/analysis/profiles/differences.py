"""Each describing variable of an analysis, compared across its clusters."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.analysis.profiles.bch import MIN_VALUES, Estimate, Means, Proportions, find_correction
from fmcmsn.analysis.significance import holm
from fmcmsn.data.preparing.variable import Variable
from fmcmsn.wording import percent

MOST_CATEGORIES = 20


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
    """

    variable: Variable
    result: Means | Proportions | None = None
    obstacle: str = ""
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

    def format(self, value: float) -> str:
        return percent(value, 0) if self.categories else self.variable.format(value)


def compare_clusters(analysis: Analysis) -> dict[str, Comparison]:
    """Compare the clusters on each describing variable, by name. One cluster has no comparison."""
    names = analysis.cohort.choices.describing if analysis.n_clusters > 1 else ()
    comparisons = [_compare(analysis, name) for name in names if name in analysis.cohort.variables]
    adjusted = holm(np.array([comparison.p_value for comparison in comparisons]))
    return {
        comparison.variable.name: replace(comparison, adjusted_p=float(p_value))
        for comparison, p_value in zip(comparisons, adjusted, strict=True)
    }


def _compare(analysis: Analysis, name: str) -> Comparison:
    variable, values = analysis.cohort.variables[name], analysis.cohort.values[name]
    correction = find_correction(analysis.probabilities, values.notna().to_numpy())
    if correction is None:
        return Comparison(variable, obstacle=f"fewer than two clusters have {MIN_VALUES} values")
    distinct = values[correction.rows].nunique()
    if distinct == 1:
        return Comparison(variable, obstacle="all its values are the same")
    if not variable.is_categorical:
        means = Means(variable.to_model(values), correction)
        return Comparison(variable, means, p_value=means.p_value)
    if distinct > MOST_CATEGORIES:
        return Comparison(variable, obstacle=f"it has more than {MOST_CATEGORIES} categories")
    shares = Proportions(values.cat.codes.to_numpy(), correction)
    categories = tuple(str(category) for category in values.cat.categories[shares.levels])
    return Comparison(variable, shares, categories=categories, p_value=shares.p_value)
