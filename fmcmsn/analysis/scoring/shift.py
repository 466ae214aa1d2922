"""Whether new data look like those that a model was fitted to."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy.special import xlogy
from scipy.stats import binom, chi2

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.records import Record
from fmcmsn.thresholds import SHIFT_LEVEL, SHIFTED_ANSWERS, SHIFTED_SPREAD

_PERCENTILES = (0.05, 0.5, 0.95)
_MOST_ROWS = 2_000
_DRAWS_PER_ROW = 19
_POOR = 1 / (_DRAWS_PER_ROW + 1)
_ROWS_FOR_SPREAD = 20


@dataclass(frozen=True)
class Reference(Record):
    """A summary of the cohort that a model was fitted to.

    Attributes
    ----------
    percentiles : each measured variable's 5th, 50th and 95th, in its original units.
    poorly_fitted : the share of rows that the model finds less likely than 95% of its own draws.
    shares : how often each category of each item was the answer, unweighted.
    """

    n_rows: int
    percentiles: Mapping[str, tuple[float, float, float]] = field(hash=False)
    poorly_fitted: float
    shares: Mapping[str, tuple[float, ...]] = field(default_factory=dict, hash=False)


def describe_cohort(analysis: Analysis) -> Reference:
    values = analysis.cohort.values
    percentiles, shares = _margins(analysis, values)
    return Reference(len(values), percentiles, float(poorly_fitted(analysis).mean()), shares)


def are_described_by(reference: Reference, analysis: Analysis, rows: np.ndarray) -> bool:
    """Whether these rows (n,) are, by their number and margins, the reference's own cohort."""
    values = analysis.cohort.values[rows]
    same = reference.percentiles, reference.shares
    return len(values) == reference.n_rows and _margins(analysis, values) == same


def _margins(analysis: Analysis, values: pd.DataFrame) -> tuple[dict, dict]:
    percentiles = {
        variable.name: tuple(values[variable.name].quantile(_PERCENTILES).tolist())
        for variable in analysis.measured
    }
    shares = {
        item.name: tuple(values[item.name].value_counts(normalize=True, sort=False).tolist())
        for item in analysis.items
    }
    return percentiles, shares


def poorly_fitted(analysis: Analysis) -> np.ndarray:
    """Whether each of a sample of rows is less likely than all the draws made for it.

    Each row is compared with draws that lack the same values, since densities over different
    variables cannot be compared. Under the model itself, 5% of rows are poorly fitted.
    """
    inputs, model = analysis.cohort.model_input, analysis.undivided.model
    sample = inputs.sample(min(len(inputs), _MOST_ROWS), random_state=0)
    draws = np.asarray(model.sample(len(sample) * _DRAWS_PER_ROW, random_state=0)[0])
    repeated = sample.iloc[np.arange(len(sample)).repeat(_DRAWS_PER_ROW)].reset_index(drop=True)
    simulated = repeated.where(repeated.isna(), np.random.default_rng(0).permutation(draws))
    lowest = model.score_samples(simulated).reshape(len(sample), _DRAWS_PER_ROW).min(axis=1)
    return model.score_samples(sample) < lowest


@dataclass(frozen=True)
class Shift:
    """How new data differ from a `Reference`.

    Attributes
    ----------
    poorly_fitted, fits_far_worse : their share of poorly fitted rows, and whether it is alarming.
    percentiles : their 5th, 50th and 95th, for the variables that have shifted.
    shares : those of each category, for the items that have shifted.
    """

    poorly_fitted: float
    fits_far_worse: bool
    percentiles: Mapping[str, np.ndarray]
    shares: Mapping[str, np.ndarray] = field(default_factory=dict)


def find_shift(scored: Analysis, reference: Reference) -> Shift:
    poor, shifted = poorly_fitted(scored), {}
    for name in (variable.name for variable in scored.measured):
        values = scored.cohort.values[name].dropna().to_numpy()
        if values.size and _has_shifted(values, *reference.percentiles[name]):
            shifted[name] = np.quantile(values, _PERCENTILES)
    shares = {}
    for item in scored.items:
        counts = scored.cohort.values[item.name].value_counts(sort=False).to_numpy()
        if counts.any() and _answers_have_shifted(counts, np.array(reference.shares[item.name])):
            shares[item.name] = counts / counts.sum()
    # A model always fits its own cohort best, so some worsening is no cause for alarm.
    tolerated = min(3 * max(reference.poorly_fitted, _POOR), 0.5)
    return Shift(float(poor.mean()), _beyond_chance(poor, tolerated), shifted, shares)


def _answers_have_shifted(counts: np.ndarray, before: np.ndarray) -> bool:
    expected = counts.sum() * before
    # The likelihood ratio, which one answer in a rare category does not blow up as χ² does.
    statistic = 2 * xlogy(counts, counts / expected).sum()
    moved = np.abs(counts - expected).sum() / (2 * counts.sum())
    return bool(moved > SHIFTED_ANSWERS and chi2.sf(statistic, len(counts) - 1) < SHIFT_LEVEL)


def _beyond_chance(events: np.ndarray, chance: float) -> bool:
    return bool(binom.sf(events.sum() - 1, len(events), chance) < SHIFT_LEVEL)


def _has_shifted(values: np.ndarray, low: float, _median: float, high: float) -> bool:
    outside, width = (values < low) | (values > high), high - low
    if outside.mean() > 0.5 and _beyond_chance(outside, 0.1):
        return True
    new_low, new_median, new_high = np.quantile(values, _PERCENTILES)
    # This one catches a wrong unit even in a file of one participant.
    if width and not low - width < new_median < high + width:
        return True
    if not width or len(values) < _ROWS_FOR_SPREAD:
        return False
    return not 1 / SHIFTED_SPREAD < (new_high - new_low) / width < SHIFTED_SPREAD
