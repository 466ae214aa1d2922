"""Whether the clusters look the same at each visit, and are all that links a person's visits."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from fmcmsn.analysis.visits.transitions import Transitions
from fmcmsn.caching import cached_property
from fmcmsn.thresholds import DRIFT_LEVEL, DRIFT_SDS, FEWEST_AT_A_VISIT


class Drift(NamedTuple):
    """How far a cluster's `variable` lies at a `visit` from the first, in SDs within clusters."""

    variable: str
    cluster: int
    visit: int
    size: float


class ChainAssumptions:
    """Those of the chain, checked on normal scores so that no outlier or skew decides."""

    def __init__(self, transitions: Transitions) -> None:
        panel = transitions.panel
        columns = list(_normal_scores(panel.cohort.model_input, panel.cohort.choices.types))
        self._names, self._labels = [name for name, _ in columns], transitions.labels
        values = panel.by_visit(np.column_stack([each for _, each in columns]), np.nan)
        self._known, self._values = ~np.isnan(values), np.nan_to_num(values)
        self._members = transitions.chains[""].posterior * panel.survey.weights

    @cached_property
    def drifts(self) -> list[Drift]:
        """Those that are both large and beyond chance, the largest first."""
        members, values = self._members, self._values
        sizes = np.maximum(members @ self._known, 1e-12)
        means, squares = members @ values / sizes, members @ values**2 / sizes
        variances = (sizes * (squares - means**2)).sum(axis=(0, 1)) / sizes.sum(axis=(0, 1))
        gaps = (means[1:] - means[0]) / np.sqrt(np.maximum(variances, 1e-12))
        errors = np.sqrt(1 / sizes[1:] + 1 / sizes[0])
        is_clear = np.abs(gaps) > np.maximum(
            DRIFT_SDS, errors * stats.norm.isf(DRIFT_LEVEL / 2 / gaps.size)
        )
        is_clear &= np.minimum(sizes[1:], sizes[0]) >= FEWEST_AT_A_VISIT
        drifts = [
            Drift(self._names[j], int(g), int(t) + 1, float(gaps[t, g, j]))
            for t, g, j in np.argwhere(is_clear)
        ]
        return sorted(drifts, key=lambda each: -abs(each.size))

    @cached_property
    def resemblance(self) -> float:
        """Among those who keep their label, the mean correlation of one visit with the next.

        It is taken within clusters, and less two standard errors. The chain expects 0.
        """
        stays = (self._labels[:-1] == self._labels[1:]) & (self._labels[1:] >= 0)
        if stays.sum() < FEWEST_AT_A_VISIT:
            return 0.0
        values = np.where(self._known, self._values, np.nan)
        cells = (np.nonzero(stays)[0] * self._members.shape[1]) + self._labels[1:][stays]
        before, after = (pd.DataFrame(each[stays]) for each in (values[:-1], values[1:]))
        before, after = (each - each.groupby(cells).transform("mean") for each in (before, after))
        with np.errstate(invalid="ignore", divide="ignore"):
            correlations = before.corrwith(after, min_periods=FEWEST_AT_A_VISIT).fillna(0)
        return float(correlations.mean() - 2 / np.sqrt(stays.sum()))


def _normal_scores(X: pd.DataFrame, types: Mapping[str, str]) -> Iterator[tuple[str, np.ndarray]]:
    for name, column in X.items():
        if types.get(name) == "nominal":
            for code in column.dropna().unique():
                yield name, np.where(column.isna(), np.nan, column == code)
        else:
            yield name, stats.norm.ppf(column.rank() / (column.count() + 1))
