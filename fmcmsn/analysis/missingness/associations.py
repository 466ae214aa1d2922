"""Which variables go with another's being missing."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import special, stats

from fmcmsn.analysis.significance import holm
from fmcmsn.data.preparing.cohort import Cohort
from fmcmsn.data.preparing.variable import Variable
from fmcmsn.thresholds import LEVEL

_FEWEST_ROWS = 10  # on each side of a comparison
_ASSOCIATION_COLUMNS = [
    "missing",
    "other",
    "strength",
    "p_value",
    "when_missing",
    "when_observed",
    "category",
]


def find_associations(cohort: Cohort, mask: NDArray[np.bool_]) -> pd.DataFrame:
    """How each variable's being missing goes with each other variable, strongest first.

    Columns: `missing` and `other` (names); `strength` (the rank correlation with being missing, or
    Cramér's V for categories); `p_value` (Mann–Whitney or χ², adjusted by Holm's method over all
    rows); `when_missing` and `when_observed` (the other's median, or the share of its most telling
    `category`).
    """
    rows = [row for other in cohort.variables.values() for row in _compare(cohort, mask, other)]
    table = pd.DataFrame(rows, columns=_ASSOCIATION_COLUMNS).sort_values("p_value")
    table["p_value"] = holm(table["p_value"].to_numpy(dtype=float))
    return table.sort_values("strength", key=abs, ascending=False, ignore_index=True)


def _compare(cohort: Cohort, mask: NDArray[np.bool_], other: Variable) -> Iterator[tuple[Any, ...]]:
    values = cohort.values[other.name].dropna()
    if values.nunique() < 2:
        return
    if not other.is_categorical:
        values = values.sort_values()  # so that any group's median is at hand
    compare = _CategoryComparison(values) if other.is_categorical else _RankComparison(values)
    gaps = np.ascontiguousarray(mask[values.index].T)
    for name, is_missing in zip(cohort.choices.variables, gaps, strict=True):
        if _FEWEST_ROWS <= np.count_nonzero(is_missing) <= len(values) - _FEWEST_ROWS:
            yield name, other.name, *compare(is_missing)


class _RankComparison:
    """The Mann–Whitney test of sorted values, which skewness and outliers do not upset."""

    def __init__(self, values: pd.Series) -> None:
        self.values = values.to_numpy()
        self.ranks = stats.zscore(values.rank().to_numpy())

    def __call__(self, is_missing: NDArray[np.bool_]) -> tuple[float, float, float, float, str]:
        n, ranks = len(is_missing), self.ranks.compress(is_missing)
        correlation = ranks.sum() / np.sqrt(len(ranks) * (n - len(ranks)))
        p_value = 2 * special.ndtr(-abs(correlation) * np.sqrt(n - 1))
        if p_value >= LEVEL:  # never shown, and medians are the slow part
            return correlation, p_value, np.nan, np.nan, ""
        return correlation, p_value, self._median(is_missing), self._median(~is_missing), ""

    def _median(self, rows: NDArray[np.bool_]) -> float:
        group = self.values.compress(rows)
        return (group[len(group) // 2] + group[(len(group) - 1) // 2]) / 2


class _CategoryComparison:
    """The χ² test, without the categories that are too rare for it."""

    def __init__(self, values: pd.Series) -> None:
        self.codes, self.names = values.cat.codes.to_numpy(), values.cat.categories
        self.totals = np.bincount(self.codes, minlength=len(self.names))

    def __call__(self, is_missing: NDArray[np.bool_]) -> tuple[float, float, float, float, str]:
        missing = np.bincount(self.codes[is_missing], minlength=len(self.names))
        counts = np.array([missing, self.totals - missing])
        shares = counts / counts.sum(axis=1, keepdims=True)
        telling = np.argmax(shares[0] - shares[1])
        sides = shares[0, telling], shares[1, telling], str(self.names[telling])
        counts = counts[:, stats.contingency.expected_freq(counts).min(axis=0) >= 2]
        if counts.shape[1] < 2 or not counts.sum(axis=1).all():
            return 0.0, 1.0, *sides
        test = stats.chi2_contingency(counts, correction=False)
        return np.sqrt(test.statistic / counts.sum()), test.pvalue, *sides
