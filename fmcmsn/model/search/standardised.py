"""The data as the search sees them: standardised, tiled, and with a prior to suit each variable."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fmcmsn.caching import cached_property
from fmcmsn.measurement.scale import centre_and_scale
from fmcmsn.model.blocks.items import ItemBlock, indicators
from fmcmsn.model.kernels.layout import Rows, arrange_rows
from fmcmsn.model.mixture import Mixture
from fmcmsn.model.observations import Observations
from fmcmsn.model.structures import Structure

# Standardised values are rounded to this grid. Minutes and hours then give the very same numbers,
# and not ones whose last bits differ and send an accelerated run to another optimum.
_GRID = 2.0**-26

_PRIOR_ROWS, _GOOD_ROWS, _ITEM_ROWS = 2.0, 10.0, 1.0
_NORMAL_TENTH = 0.315  # the median width of a tenth of a standard normal sample


@dataclass(frozen=True, eq=False)
class Prior:
    """The penalty: each cluster gets `rows` pseudo-rows with variances Ψ, and good ones."""

    rows: float
    spreads: np.ndarray  # c ℓ²
    thin_spreads: np.ndarray  # less for a variable that the others predict
    steps: np.ndarray  # h²
    good_rows: float
    pseudo_counts: np.ndarray  # (K,), of each item's categories

    def variances(self, structure: Structure) -> np.ndarray:
        return (self.thin_spreads if structure.pooling else self.spreads) + self.steps


@dataclass(frozen=True, eq=False)
class Sample:
    """Observations as (x − centre)/scale, beside the `original` ones.

    If it `merges_repeats`, the kernels see equal rows once, with their total weight. That changes
    only the rounding, and saves much in a resample or among a few items.
    """

    original: Observations
    observations: Observations
    centre: np.ndarray
    scale: np.ndarray
    prior: Prior
    merges_repeats: bool = False

    def take(self, rows: np.ndarray) -> "Sample":
        """Some of the rows, with the scale and the prior of them all."""
        return replace(
            self, original=self.original.take(rows), observations=self.observations.take(rows)
        )

    def take_columns(self, columns: Sequence[int]) -> "Sample":
        """These columns of X, in this order. The prior stays behind, so it can fit nothing."""
        measured = self.original.coding.take(columns)[1]
        original, observations = (
            each.take_columns(columns) for each in (self.original, self.observations)
        )
        return Sample(
            original, observations, self.centre[measured], self.scale[measured], self.prior
        )

    def standardise(self, mixture: Mixture) -> Mixture:
        block = mixture.continuous.transformed(-self.centre / self.scale, 1 / self.scale)
        return replace(mixture, continuous=block)

    def restore(self, mixture: Mixture) -> Mixture:
        return replace(mixture, continuous=mixture.continuous.transformed(self.centre, self.scale))

    @property
    def values(self) -> np.ndarray:
        return self.observations.values

    @cached_property
    def tiles(self) -> tuple[Rows, np.ndarray]:
        """The rows as the kernels read them, and each row's place among them."""
        rows = self.observations
        ends = np.cumsum([0, *(shape.size for shape in rows.coding.shapes)])
        answers = np.where(rows.answers < 0, ends[-1], ends[:-1] + rows.answers)
        if not self.merges_repeats:
            return arrange_rows(self.values, rows.weights, answers)
        cells = np.ascontiguousarray(np.hstack([self.values, answers]))
        whole_rows = cells.view(np.dtype((np.void, cells.strides[0]))).ravel()
        _, firsts, same = np.unique(whole_rows, return_index=True, return_inverse=True)
        totals = np.bincount(same, rows.weights)
        tiles, places = arrange_rows(self.values[firsts], totals, answers[firsts])
        return tiles, places[same]

    @cached_property
    def indicators(self) -> np.ndarray:
        """1 where a row gave a category, (n, K)."""
        return indicators(self.observations.answers, self.observations.coding.shapes)

    @cached_property
    def row_log_jacobians(self) -> np.ndarray:
        return self.original.log_jacobian - ~np.isnan(self.values) @ np.log(self.scale)

    @cached_property
    def log_jacobian(self) -> float:
        """Add this to a standardised log-likelihood to get it in the data's units."""
        return float(self.observations.weights @ self.row_log_jacobians)

    @cached_property
    def repeated_values(self) -> list[tuple[int, np.ndarray, np.ndarray]]:
        """For each column with ties: its index, its distinct values and each row's code.

        The code of a missing value is the number of distinct values.
        """
        tied = []
        for j, column in enumerate(self.values.T):
            levels, codes = np.unique(column, return_inverse=True)
            levels = levels[~np.isnan(levels)]
            if len(levels) < (codes < len(levels)).sum():
                tied.append((j, levels, codes))
        return tied


def standardise(original: Observations, regularize: bool) -> Sample:
    centre, scale = centre_and_scale(original.values)
    values = np.rint((original.values - centre) / scale / _GRID) * _GRID
    observations = replace(original, values=values).with_steps()
    none = np.zeros(len(centre))
    counts = _pseudo_counts(observations)
    prior = (
        _prior(observations, counts)
        if regularize
        else Prior(0.0, none, none, none, 0.0, 0 * counts)
    )
    return Sample(original, observations, centre, scale, prior)


def _pseudo_counts(observations: Observations) -> np.ndarray:
    """One row for each cluster, spread half as the cohort's answers are and half evenly."""
    shapes = observations.coding.shapes
    totals = observations.weights @ indicators(observations.answers, shapes)
    cohort, even = (
        ItemBlock.from_odds(odds[None], shapes) for odds in (totals, np.ones_like(totals))
    )
    return _ITEM_ROWS * (cohort.probabilities + even.probabilities)[0] / 2


def _prior(observations: Observations, pseudo_counts: np.ndarray) -> Prior:
    """Ψ is small where a variable's clusters are tight and large where its values are coarse.

    The penalty grows with p, as do the directions in which a cluster can overfit.
    """
    columns = [column[~np.isnan(column)] for column in np.sort(observations.values, axis=0).T]
    share = np.clip(len(columns) / 30, 0.1, 0.5)
    local_scales = np.array([_local_scale(column) for column in columns])
    steps = np.minimum(observations.steps, 1.0)
    spreads = share * local_scales**2
    return Prior(
        _PRIOR_ROWS,
        spreads,
        spreads * np.sqrt(_unexplained(observations.values)),
        steps**2,
        _GOOD_ROWS,
        pseudo_counts,
    )


def _local_scale(ordered: np.ndarray) -> float:
    """A spread that the gaps between clusters do not inflate: 1 for a standard normal sample."""
    window = max(len(ordered) // 10, min(5, len(ordered) - 1))
    widths = ordered[window:] - ordered[:-window]
    widths = np.sort(widths[widths > 0])
    return min(1.0, widths[len(widths) // 2] / _NORMAL_TENTH)


def _unexplained(values: np.ndarray) -> np.ndarray:
    """Roughly the share of each variable's variance that the others do not explain, (p,)."""
    missing, filled = np.isnan(values), np.clip(np.nan_to_num(values), -4, 4)
    for _ in range(5):
        filled -= filled.mean(axis=0)
        covariance = filled.T @ filled / len(filled) + 1e-6 * np.eye(filled.shape[1])
        precision = np.linalg.inv(covariance)
        filled -= missing * (filled @ precision / np.diag(precision))
    # With few rows, the others explain much by chance.
    by_chance = max(1 - filled.shape[1] / len(filled), 1e-6)
    return np.minimum(1 / (np.diag(precision) * np.diag(covariance) * by_chance), 1).round(6)
