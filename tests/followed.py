"""Made-up cohorts with a follow-up, whose clusters and effects are known."""

import numpy as np
import pandas as pd
from scipy.special import expit

from fmcmsn import FMCMSN, Choices, Outcome, prepare
from fmcmsn.analysis.correction.compared import ComparedRows
from fmcmsn.analysis.uncertainty import Clustering
from tests.cohorts import as_table, three_clusters

DEATH = Outcome("died", time="months")


def with_follow_up(frame=None, seed=0):
    """Each cluster of `three_clusters` has twice the hazard of the one before."""
    frame, rng = three_clusters() if frame is None else frame, np.random.default_rng(seed)
    lasted = rng.exponential(150 / 2.0 ** (frame["truth"] - 1))
    return frame.assign(
        months=np.ceil(np.minimum(lasted, 60)),
        died=(lasted < 60) * 1,
        smoker=rng.choice([1, 2], len(frame)),
        score=(frame["truth"] + rng.normal(size=len(frame))).round(2),
        site=np.resize(["North", "South"], len(frame)),
    )


def overlapping(n, seed=0, distance=2.4, graded=0.0):
    """Two clusters, of which the second has a hazard ratio of about 2; age confounds that.

    The share `graded` of that risk follows x, and not the cluster.
    """
    rng = np.random.default_rng(seed)
    age = rng.normal(size=n)
    second = rng.random(n) < expit(-0.4 + 0.7 * age)
    x = distance * second + rng.normal(size=n)
    risk = np.log(2) * ((1 - graded) * second + graded * x / distance) + 0.5 * age
    lasted = rng.exponential(1 / np.exp(risk))
    return pd.DataFrame(
        {
            "x": x.round(4),
            "age": age.round(3),
            "months": np.ceil(20 * np.minimum(lasted, 1.5)),
            "died": (lasted < 1.5) * 1,
            "ill": (rng.random(n) < expit(risk - 0.5)) * 1,
            "score": (risk + rng.exponential(size=n) ** 2).round(3),
            "second": second * 1,
        }
    )


def known_clusters(frame, centres, **design):
    """Unit normal clusters on x, taken as known."""
    G = len(centres)
    places = np.reshape(centres, (G, 1))
    model = FMCMSN.from_parameters([1 / G] * G, places, np.ones((G, 1, 1)), feature_names=["x"])
    return Clustering(model, prepare(as_table(frame), Choices(("x",), **design)), was_fitted=False)


def known_groups(frame, **design):
    """The column `group`, counted from 0, as clusters that are known without error."""
    x = 100 * frame["group"] + np.arange(len(frame)) % 7 / 7
    return known_clusters(frame.assign(x=x), 100 * np.arange(frame["group"].max() + 1), **design)


def all_rows(clustering):
    return ComparedRows(clustering, np.ones(len(clustering.labels), dtype=bool))
