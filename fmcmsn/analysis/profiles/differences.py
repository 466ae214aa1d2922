"""Each describing variable of an analysis, compared across its clusters."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

import numpy as np

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.analysis.correction.circularity import is_circular
from fmcmsn.analysis.correction.compared import ComparedRows
from fmcmsn.analysis.correction.levels import Means, Pair, Proportions, all_pairs
from fmcmsn.analysis.regression.estimates import Effect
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
    plain : the same with each participant in their most probable cluster
    is_circular : whether the variable can be worked out from the clustering variables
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
    plain: Means | Proportions | None = None
    is_circular: bool = False

    def estimates(self, level: int = 0, *, corrected: bool = True) -> dict[int, Effect]:
        """By cluster, its mean or its proportion of `categories[level]`, if it has one."""
        if (result := self.result if corrected else self.plain) is None:
            return {}
        return {int(g): result.estimate(k, level) for k, g in enumerate(result.compared.clusters)}

    def pairs(self, level: int = 0) -> list[Pair]:
        """Every two clusters' difference in the mean, or in the share of one level."""
        if self.result is None:
            return []
        return all_pairs(
            self.result.compared.clusters, partial(self.result.difference, level=level)
        )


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
    variable, cells = analysis.cohort.variables[name], analysis.cohort.values[name]
    compared = ComparedRows(clustering, cells.notna().to_numpy() & analysis.cohort.is_compared)
    if len(compared.clusters) < 2:
        return Comparison(variable, obstacle="few values")
    cells = cells[compared.rows]
    if cells.nunique() == 1:
        return Comparison(variable, obstacle="constant")
    if compared.sampling.dof(range(len(compared.clusters))) < 1:
        return Comparison(variable, obstacle="few PSUs")
    if variable.is_categorical and cells.nunique() > MOST_CATEGORIES:
        return Comparison(variable, obstacle="many categories")
    kind = Proportions if variable.is_categorical else Means
    values = cells.cat.codes.to_numpy() if variable.is_categorical else variable.to_model(cells)
    result = plain = kind(compared, values, corrected=False)
    if compared.correction == "made":
        result = kind(compared, values, corrected=True)
    levels = cells.cat.categories[result.levels] if isinstance(result, Proportions) else ()
    return Comparison(
        variable,
        result,
        categories=tuple(map(str, levels)),
        p_value=result.p_value,
        plain=plain,
        is_circular=is_circular(compared, values),
    )
