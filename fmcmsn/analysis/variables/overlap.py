"""Before a fit: which variables say the same, and what each one costs."""

from itertools import combinations

import numpy as np
import pandas as pd
from scipy.cluster import hierarchy
from scipy.spatial.distance import squareform
from scipy.stats.contingency import association, crosstab

from fmcmsn.analysis.profiles.features import is_graded
from fmcmsn.caching import cached_property
from fmcmsn.data.preparing.chosen_data import MIN_OVERLAP
from fmcmsn.data.preparing.cohort import Cohort
from fmcmsn.model.specification import DEFAULT_FAMILY, Specification
from fmcmsn.thresholds import NEAR_DUPLICATE

_MOST_ROWS = 5_000


class Overlap:
    """`correlations` (p, p) are Spearman's, or Cramér's V beside an item with no order."""

    def __init__(self, cohort: Cohort) -> None:
        self.cohort = cohort
        self.variables = [cohort.variables[name] for name in cohort.choices.variables]
        X = cohort.model_input.iloc[:: 1 + len(cohort.rows) // _MOST_ROWS]
        self.correlations = X.rank().corr(min_periods=MIN_OVERLAP).to_numpy(copy=True)
        unordered = [each.type == "nominal" and len(each.categories) > 2 for each in self.variables]
        for i, j in combinations(range(len(unordered)), 2):
            if unordered[i] or unordered[j]:
                self.correlations[i, j] = self.correlations[j, i] = _cramers_v(X.iloc[:, [i, j]])
        np.fill_diagonal(self.correlations, 1)

    @cached_property
    def _tree(self) -> np.ndarray:
        distances = squareform(
            1 - np.abs(np.nan_to_num(self.correlations)).clip(0, 1), checks=False
        )
        return hierarchy.linkage(distances, "complete", optimal_ordering=True)

    @property
    def order(self) -> list[int]:
        """The variables, with those that are alike next to one another."""
        return hierarchy.leaves_list(self._tree).tolist()

    @cached_property
    def groups(self) -> list[list[int]]:
        """The sets of near-duplicates, each with its most complete variable first."""
        labels = hierarchy.fcluster(self._tree, 1 - NEAR_DUPLICATE, "distance")
        members = (np.flatnonzero(labels == label).tolist() for label in np.unique(labels))
        return [sorted(each, key=self.n_missing.__getitem__) for each in members if len(each) > 1]

    @cached_property
    def n_missing(self) -> list[int]:
        return self.cohort.model_input.isna().sum().tolist()

    @cached_property
    def n_only_gap(self) -> list[int]:
        """The participants who would be complete without each variable."""
        missing = self.cohort.model_input.isna()
        return missing[missing.sum(axis=1) == 1].sum().tolist()

    @cached_property
    def n_parameters(self) -> list[int]:
        """What each variable adds to every cluster of the paper's model. A heap adds about one."""
        model = Specification.named(DEFAULT_FAMILY, "full", 1)
        p = sum(not each.is_item for each in self.variables)
        measured = model.n_cluster_parameters(p) - model.n_cluster_parameters(max(p - 1, 0))
        return [
            (1 if is_graded(each) else len(each.categories) - 1)
            if each.is_item
            else measured + (each.type == "two-part")
            for each in self.variables
        ]


def _cramers_v(pair: pd.DataFrame) -> float:
    both = pair.dropna()
    if len(both) < MIN_OVERLAP or both.nunique().min() < 2:
        return np.nan
    coarse = [quantile_bins(column.to_numpy()) for _, column in both.items()]
    return float(association(crosstab(*coarse).count))


def quantile_bins(values: np.ndarray, most_kept: int = 20) -> np.ndarray:
    """Numbers from 0: each value's own if there are few, or else its fifth of the values."""
    distinct, places = np.unique(values, return_inverse=True)
    if len(distinct) <= most_kept:
        return places
    edges = np.quantile(values, [0.2, 0.4, 0.6, 0.8])
    # A heap on an edge gets a bin of its own.
    sides = np.searchsorted(edges, values, "left") + np.searchsorted(edges, values, "right")
    heaped = np.isin(values, edges[[np.mean(values == edge) > 0.1 for edge in edges]])
    return np.unique(
        np.where(heaped, sides, 2 * np.searchsorted(edges, values)), return_inverse=True
    )[1]
