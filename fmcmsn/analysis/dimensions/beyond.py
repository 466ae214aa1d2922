"""Do the groups predict an outcome beyond the dimensions and variables that made them?"""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.analysis.regression.estimates import JointTest, Sampling
from fmcmsn.analysis.regression.models import Dependent
from fmcmsn.analysis.regression.ordinary import (
    likelihood_ratio_test,
    ordinary_regression,
    score_test,
)
from fmcmsn.analysis.regression.splines import Spline
from fmcmsn.model.continuum.indicators import WILD
from fmcmsn.model.observations import Observations
from fmcmsn.model.profiles.coordinates import Coordinates
from fmcmsn.thresholds import EVENTS_TO_ADJUST, FEWEST_TO_COMPARE

Rival = Literal["curves", "lines", "dimensions"]
# With one bend, the groups would stand in for the rest of a U too often.
_CURVE = Spline((-2.4, -0.7, 0.7, 2.4))
_LEAST_VARIANCE = 1e-4  # scores are nearly or exactly sums of the variables


@dataclass(frozen=True)
class Beyond:
    """Tests on one outcome's rows, each with its covariates. A person's group is their label.

    Attributes
    ----------
    rival : what the groups had to add to: the variables and dimensions, as "curves" or as
        "lines"; or only the "dimensions", if the events are too few for more
    groups, groups_beyond : the groups alone, and beside the rival
    dimensions, dimensions_beyond : the scores alone, and beside the groups; None without any
    """

    rival: Rival
    groups: JointTest
    groups_beyond: JointTest
    dimensions: JointTest | None
    dimensions_beyond: JointTest | None


def weigh_groups(
    analysis: Analysis, y: Dependent, covariates: np.ndarray, sampling: Sampling
) -> Beyond | None:
    """None if the rows have one group, or too few events to adjust for what made the groups."""
    present, labels = np.unique(analysis.labels[sampling.rows], return_inverse=True)
    groups = np.eye(len(present))[labels, 1:]
    has_scores = analysis.dimension_model is not None or not analysis.is_transferred
    scores = analysis.dimensions.posterior[0] if has_scores else np.empty((len(analysis.labels), 0))
    points = _points(analysis)
    lines = np.hstack([points, scores])
    bent = np.hstack([points[:, : len(analysis.measured)], scores])
    rivals: dict[Rival, np.ndarray] = {
        "curves": np.column_stack([lines, *(_CURVE.basis(each)[:, 1:] for each in bent.T)]),
        "lines": lines,
        "dimensions": scores,
    }
    [n_events] = _rarer_count(y, np.ones((1, len(labels))))
    most_terms = (n_events if y.is_ratio else len(labels)) / EVENTS_TO_ADJUST
    by_group, scores = replace(sampling, groups=labels), scores[sampling.rows]
    for rival, columns in rivals.items():
        adjusted = _independent(columns[sampling.rows])
        n_terms = adjusted.shape[1] + groups.shape[1] + covariates.shape[1]
        if groups.size and adjusted.size and n_terms <= most_terms:
            return Beyond(
                rival,
                _test(groups, covariates, y, by_group),
                _test(groups, np.hstack([adjusted, covariates]), y, by_group),
                *(
                    _test(scores, others, y, sampling) if scores.size else None
                    for others in (covariates, np.hstack([groups, covariates]))
                ),
            )
    return None


def _points(analysis: Analysis) -> np.ndarray:
    """Clusters inform a missing measurement, which must not pass for their own effect."""
    cohort, X = analysis.cohort, analysis.cohort.model_input.copy()
    if not analysis.profiles and analysis.measured:
        measured = analysis.model.coding_.continuous
        X.iloc[:, measured] = analysis.completed[:, measured].astype(float)
    rows = Observations.of(X, analysis.model.coding_, cohort.weights)
    return Coordinates.learn(rows).completed(rows, WILD)


def _independent(columns: np.ndarray) -> np.ndarray:
    centred = columns - columns.mean(axis=0)
    variances, axes = np.linalg.eigh(centred.T @ centred / len(centred))
    kept = variances > _LEAST_VARIANCE
    return centred @ axes[:, kept] / np.sqrt(variances[kept])


def _test(tested: np.ndarray, others: np.ndarray, y: Dependent, sampling: Sampling) -> JointTest:
    if not y.is_ratio:
        fit = ordinary_regression(np.hstack([tested, others]), y, sampling)
        return fit.test(np.eye(tested.shape[1], len(fit.values)), range(len(sampling.members)))
    if sampling.survey is None:
        return likelihood_ratio_test(tested, others, y)
    fewest = _rarer_count(y, sampling.members).min()
    return score_test(tested, others, y, sampling, sparse=bool(fewest < FEWEST_TO_COMPARE))


def _rarer_count(y: Dependent, members: np.ndarray) -> np.ndarray:
    """Each group's (G, m) events; or its non-events, if a yes/no outcome has fewer of those."""
    events = members @ y.values
    return events if y.kind == "survival" else np.minimum(events, members.sum(axis=1) - events)
