"""An outcome's regressions and levels as the true labels would have given them."""

from typing import NamedTuple

import numpy as np

from fmcmsn.analysis.correction.event_model import weighted_shares
from fmcmsn.analysis.correction.linear_model import LinearWorkingModel
from fmcmsn.analysis.correction.memberships import Linearised
from fmcmsn.analysis.outcomes.curves import Incidence
from fmcmsn.analysis.outcomes.outcome_data import OutcomeData
from fmcmsn.analysis.regression.estimates import Estimates
from fmcmsn.analysis.regression.models import Dependent
from fmcmsn.analysis.regression.ordinary import with_intercept


class Corrected(NamedTuple):
    """`fits` by the cause's place and whether they are adjusted, and the clusters' `levels`."""

    fits: dict[tuple[int, bool], Estimates]
    levels: Estimates


def correct(data: OutcomeData, contrasts: np.ndarray, horizon: float) -> Corrected:
    """All at once, since they share a working model that is too large to keep."""
    y, covariates, weights = data.y, data.terms.columns, data.sampling.weights
    outside = data.terms.outside
    if y.entry is not None and np.ptp(y.entry):  # the clusters may enter at different ages
        outside = np.column_stack([outside, (y.entry - y.entry.mean()) / y.entry.std()])
    memberships, regressors = data.memberships(outside), data.regressors(covariates)
    designs = {
        adjusted: with_intercept(data.design(contrasts, covariates if adjusted else None), y)
        for adjusted in {False, bool(covariates.size)}
    }
    if y.is_ratio:
        model = data.event_model(memberships, regressors, y)
        fits = {
            (place, adjusted): model.fit(design, cause)
            for place, cause in enumerate(y.causes)
            for adjusted, design in designs.items()
        }
        levels = model.linearise(*risks(data.for_risks, model.cells, horizon))
    else:
        linear = data.bent(LinearWorkingModel(memberships, regressors, weights), y.values)
        fits = {(0, adjusted): linear.fit(design, y.values) for adjusted, design in designs.items()}
        levels = linear.fit(data.indicators, y.values)

    def estimates(linearised: Linearised) -> Estimates:
        return data.estimates(linearised, memberships)

    return Corrected({key: estimates(each) for key, each in fits.items()}, estimates(levels))


def risks(y: Dependent, cells: np.ndarray, horizon: float) -> tuple[np.ndarray, np.ndarray]:
    """Each cluster's, from its weights `cells` (m, K); and a unit weight's influence (m, K, K)."""
    if y.kind != "survival":
        return weighted_shares(y.values, cells)
    curves, at = [Incidence(y, weights) for weights in cells.T], np.array([horizon])
    values = np.concatenate([curve.at(at) for curve in curves])
    influence = np.hstack([curve.influence(at) for curve in curves])
    return values, influence[..., None] * np.eye(len(values))
