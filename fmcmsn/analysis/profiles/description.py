"""How well any grouping describes its cohort."""

import numpy as np

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.model.observations import Observations
from fmcmsn.model.profiles.coordinates import REACH, Coordinates
from fmcmsn.model.profiles.division import explained_share


def variance_explained(analysis: Analysis) -> float:
    """The share of the transformed, standardised values' variance that lies between the groups."""
    if analysis.profiles:
        return analysis.profiles.explained_
    cohort = analysis.cohort
    rows = Observations.of(cohort.model_input, analysis.model.coding_, cohort.weights)
    points = Coordinates.learn(rows).observed(rows).clip(-REACH, REACH)
    return explained_share(points, np.eye(analysis.n_clusters)[analysis.labels].T * cohort.weights)


def least_stability(analysis: Analysis) -> float | None:
    """The mean Jaccard similarity of the least stable group, if it has been measured."""
    if analysis.profiles:
        return float(analysis.profiles.stability_.min())
    if bootstrap := analysis.validation.bootstrap:
        return float(bootstrap.mean_jaccard.min())
    return analysis.assessment.stability if analysis.assessment else None
