"""One number for each cluster and clustering variable, to plot the clusters by and to name them."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd

from fmcmsn.analysis.profiles.answer_words import plain_yes, starts_at_never
from fmcmsn.data.preparing.cohort import Cohort
from fmcmsn.data.preparing.variable import Variable
from fmcmsn.measurement.scale import centre_and_scale
from fmcmsn.survey.descriptives import weighted_moments, weighted_quantiles

Measure = Literal["median", "rank", "share"]
_ABSURD = 15  # robust standard deviations


@dataclass(frozen=True, eq=False)
class Feature:
    """A measurement's median, an ordinal item's mean rank, or the share who gave some answer.

    Attributes
    ----------
    category : str
        What a share is of.
    values, counts : ndarray of shape (G,)
        Each cluster's value, NaN if it has too few, and how many values it rests on.
    centre, spread : float
        The cohort's value and standard deviation.
    medians : Feature, for a mean rank only
        The median answers, which can be put in words.
    """

    variable: Variable
    measure: Measure
    category: str
    values: np.ndarray
    counts: np.ndarray
    centre: float
    spread: float
    medians: "Feature | None" = None

    @property
    def distances(self) -> np.ndarray:
        """From the cohort, in its standard deviations."""
        with np.errstate(invalid="ignore", divide="ignore"):
            return (self.values - self.centre) / self.spread


@dataclass(frozen=True, eq=False)
class Partition:
    """A cohort in clusters. A summary of fewer than `fewest` values is NaN."""

    cohort: Cohort
    labels: np.ndarray
    n_clusters: int
    fewest: int = 1

    def feature(
        self, variable: Variable, measure: Measure, values: np.ndarray, category: str = ""
    ) -> Feature:
        """Summarise `values`, (n,), which are NaN where missing."""
        observed, weights = ~np.isnan(values), self.cohort.weights
        groups = [observed & (self.labels == g) for g in range(self.n_clusters)]
        counts = np.array([rows.sum() for rows in groups])
        *middles, centre = (self._middle(measure, values, rows) for rows in (*groups, observed))
        spread = weighted_moments(values[observed], weights[observed])[1]
        if not variable.is_item and len(np.unique(values[observed])) > 1:
            spread = _tame_spread(values[observed], weights[observed]) or spread
        shown = np.where(counts >= self.fewest, middles, np.nan)
        return Feature(variable, measure, category, shown, counts, centre, spread)

    def _middle(self, measure: Measure, values: np.ndarray, rows: np.ndarray) -> float:
        in_cluster, weights = values[rows], self.cohort.weights[rows]
        if measure != "median" or not len(in_cluster):
            return weighted_moments(in_cluster, weights)[0]
        if self.cohort.survey is None:
            return float(np.median(in_cluster))
        return float(weighted_quantiles(in_cluster, weights, 0.5))

    def share(self, variable: Variable, codes: range, category: str) -> Feature:
        """The share of those who answered an item that gave one of these categories."""
        answers = self.cohort.model_input[variable.name].to_numpy()
        chose = np.where(np.isnan(answers), np.nan, np.isin(answers, codes))
        return self.feature(variable, "share", chose, category)

    def features(self, variable: Variable) -> list[Feature]:
        """What stands for a variable on the radar: one feature, or a nominal item's several."""
        if not variable.is_item:
            values = self.cohort.values[variable.name].to_numpy(dtype=float)
            return [self.feature(variable, "median", values)]
        if is_graded(variable):
            ranks = self.cohort.model_input[variable.name].to_numpy()
            mean, median = (
                self.feature(variable, "rank", ranks),
                self.feature(variable, "median", ranks),
            )
            return [replace(mean, medians=median)]
        return self.endorsements(variable)

    def endorsements(self, variable: Variable) -> list[Feature]:
        return [self.share(variable, *each) for each in endorsed_codes(variable)]


def _tame_spread(values: np.ndarray, weights: np.ndarray) -> float:
    """One slip of the keyboard would otherwise put every cluster at the cohort's centre."""
    [centre], [scale] = centre_and_scale(values[:, None])
    kept = np.abs(values - centre) <= _ABSURD * scale
    return weighted_moments(values[kept], weights[kept])[1]


def endorsed_codes(variable: Variable) -> list[tuple[range, str]]:
    """An item as named sets of answers: yes, the upper half of a scale, or else each category."""
    names = variable.categories
    if is_graded(variable):
        return [(range(len(names) // 2, len(names)), _from_on(names, len(names) // 2))]
    codes = [plain_yes(names)] if len(names) == 2 else range(len(names))
    return [(range(code, code + 1), names[code]) for code in codes]


def is_graded(variable: Variable) -> bool:
    """Whether an item has an order that says more than yes or no."""
    return variable.type == "ordinal" and len(variable.categories) > 2


def _from_on(names: tuple[str, ...], first: int) -> str:
    # "Or more" would be wrong on a scale that runs from good to bad.
    if first < len(names) - 2 and starts_at_never(names) and " " not in names[first]:
        return f"{names[first]} or more"
    return f"{names[first]} {'or' if first == len(names) - 2 else 'to'} {names[-1]}"


def cluster_medians(partition: Partition) -> pd.DataFrame:
    """Medians of the observed values, with a row per cluster and a column per measurement."""
    cohort = partition.cohort
    variables = [cohort.variables[name] for name in cohort.choices.variables]
    return pd.DataFrame(
        {each.name: partition.features(each)[0].values for each in variables if not each.is_item},
        index=range(partition.n_clusters),
    )
