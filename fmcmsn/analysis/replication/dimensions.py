"""Fit the dimensions afresh to other rows, and compare their loadings with the saved ones."""

import numpy as np
import pandas as pd

from fmcmsn.analysis.dimensions.dimension_model import (
    MOST_FITTED_ROWS,
    DimensionModel,
    effective_rows,
)
from fmcmsn.analysis.replication.result import DimensionMatch
from fmcmsn.model.continuum.factors import fit_factors
from fmcmsn.model.continuum.rotation import aligned, congruence, rotated
from fmcmsn.model.parallel import single_threaded_blas
from fmcmsn.thresholds import SALIENT_LOADING


def match_dimensions(
    model: DimensionModel, X: pd.DataFrame, weights: np.ndarray | None, usable: list[int]
) -> tuple[DimensionMatch, ...]:
    """The fresh loadings of the `usable` columns are turned as near to the saved as they go."""
    rows = model.observations(X, weights).take_columns(usable).without_empty_rows()
    saved, d = model.unrotated[usable], model.size
    with single_threaded_blas():
        factors = fit_factors(effective_rows(rows, MOST_FITTED_ROWS), d, for_scores=True)
    fresh = np.zeros_like(saved)
    fresh[:, : factors.n_dimensions] = factors.variable_loadings(rows.coding)
    # A nominal item's categories may have been ranked the other way round.
    theirs = dict(zip(model.like.coding_.items, model.factors.indicators.ranks, strict=True))
    for place, ranks in zip(rows.coding.items, factors.indicators.ranks, strict=True):
        if model.like.coding_.codes[usable[place]].type == "nominal":
            fresh[place] *= 1 if np.cov(ranks, theirs[usable[place]])[0, 1] >= 0 else -1
    before = rotated(saved, model.rotation)
    after = rotated(fresh @ aligned(fresh, saved), model.rotation)
    strengths = (before * after).sum(axis=0) / np.maximum((before**2).sum(axis=0), 1e-12)
    # One variable always agrees with itself, so a dimension is judged only if most of it is there.
    is_present = (before**2).sum(axis=0) >= np.maximum(
        (model.loadings**2).sum(axis=0) / 2, SALIENT_LOADING**2
    )
    loadings = np.full((X.shape[1], d), None, dtype=object)
    loadings[usable] = after
    return tuple(
        DimensionMatch(float(similarity), float(strength), tuple(each), bool(present))
        for similarity, strength, each, present in zip(
            congruence(before, after), strengths, loadings.T.tolist(), is_present, strict=True
        )
    )
