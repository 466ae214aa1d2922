"""The clustering variables as the columns of a working model."""

import numpy as np
import pandas as pd

from fmcmsn.model.coding import TWO_PART
from fmcmsn.model.estimator import FMCMSN
from fmcmsn.model.observations import Observations
from fmcmsn.model.transforms import to_data_units


def clustering_columns(model: FMCMSN, X: pd.DataFrame, *, scores: bool = True) -> np.ndarray:
    """Standardised columns (n, G, p). A missing value is its expectation in each cluster.

    A nominal item, and a heap, has an indicator for each answer but one; so has an ordinal item,
    unless `scores` takes it by its rank.
    """
    coding, mixture, G = model.coding_, model.mixture_, model.n_components
    rows = Observations.of(X, coding)
    values, answers = rows.values, rows.answers
    measured = np.repeat(_pulled_in(values)[:, None], G, axis=1)
    if (gaps := np.isnan(values).any(axis=1)).any():
        incomplete, certain = measured[gaps, 0], np.ones((1, gaps.sum()))
        for g in range(G):
            measured[gaps, g] = mixture.continuous.take(np.array([g])).impute(incomplete, certain)[
                0
            ]
    # Risk may be a line in AHI or in its logarithm, so a transformed variable enters as both.
    transformed = [j for j, transform in enumerate(coding.transforms) if transform]
    in_units = to_data_units(measured, coding.transforms)[..., transformed]
    sources = np.r_[np.arange(values.shape[1]), transformed]
    measured = np.concatenate([measured, in_units], axis=2)
    parts = [measured]
    for j, given, chances in zip(coding.items, answers.T, mixture.items.by_item, strict=True):
        code, size = coding.codes[j], chances.shape[1]
        shares = np.where(given[:, None, None] < 0, chances, np.eye(size)[given][:, None])
        if code.type == TWO_PART:
            measured[..., sources == coding.continuous.index(j)] *= shares[..., -1:]
        by_rank = scores and code.shape.ordinal
        parts.append(shares @ np.arange(size)[:, None] if by_rank else shares[..., 1:])
    columns = np.concatenate(parts, axis=2)
    spreads = columns.std(axis=(0, 1))
    varies = spreads > 1e-9 * np.abs(columns).max(axis=(0, 1))
    return (columns - columns.mean(axis=(0, 1)))[..., varies] / spreads[varies]


def _pulled_in(values: np.ndarray) -> np.ndarray:
    """So that one wild value cannot set a slope. No normal value is that far out."""
    low, high = pd.DataFrame(values).quantile([0.01, 0.99]).to_numpy()
    return np.clip(values, low - (high - low) / 2, high + (high - low) / 2)
