"""How far participants move along each dimension of a continuum between visits."""

from typing import NamedTuple

import numpy as np

from fmcmsn.analysis.dimensions.dimension_model import DimensionModel
from fmcmsn.analysis.regression.estimates import Effect
from fmcmsn.analysis.visits.panel import Panel
from fmcmsn.thresholds import FEWEST_TO_COMPARE


class Change(NamedTuple):
    """From the first visit to a later one, among the `n` of a `group` who were seen at both.

    `mean` is in the dimension's SDs, and `correlation` is that of the two visits' scores.
    """

    group: str
    visit: int
    dimension: int
    n: int
    mean: Effect
    correlation: float


def dimension_changes(panel: Panel, model: DimensionModel) -> list[Change]:
    """For everyone, whose group is "", and then for each group that is compared."""
    means, covariances = model.scores(panel.cohort.model_input)
    # A score is drawn towards 0 by this factor, and so is any mean of scores.
    shrinkage = np.eye(model.size) - covariances @ np.linalg.inv(model.correlations)
    changes = []
    for group, among in {"": True, **panel.groups}.items():
        for t in range(1, len(panel.grid)):
            both = among & panel.were_seen[0] & panel.were_seen[t] & (panel.survey.weights > 0)
            if (n := int(both.sum())) < FEWEST_TO_COMPARE:
                continue
            ends, weights = panel.grid[[0, t]][:, both], panel.survey.weights[both]
            weights = weights / weights.sum()
            first, later = (
                means[rows] @ np.linalg.pinv(np.tensordot(weights, shrinkage[rows], 1)).T
                for rows in ends
            )
            mean, influence = weights @ (later - first), np.zeros((len(both), model.size))
            influence[both] = weights[:, None] * (later - first - mean)
            errors = np.sqrt(panel.covariance(influence).diagonal())
            for d in range(model.size):
                moments = np.cov(means[ends, d], aweights=weights)
                correlation = moments[0, 1] / max(np.sqrt(moments.diagonal().prod()), 1e-300)
                effect = Effect.of(mean[d], errors[d], min(panel.dof, n - 1))
                changes.append(Change(group, t, d, n, effect, float(correlation)))
    return changes
