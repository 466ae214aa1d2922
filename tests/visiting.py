"""Simulated cohorts with a row for each participant and visit."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import optimize, special

from fmcmsn import Choices, FitSettings
from fmcmsn.analysis.fit_models import analyse
from fmcmsn.data.preparing.cohort import prepare
from tests.cohorts import as_table

VARIABLES = ("tst", "waso", "ahi", "ess")
CHOICES = Choices(VARIABLES, id_column="id", visit="visit")


class Visiting(NamedTuple):
    """`frame` has the true `state`; `matrices` (T − 1, G, G) are those of the arm "control"."""

    frame: pd.DataFrame
    matrices: np.ndarray


def separation_for(entropy, n_clusters):
    """How far along its own axis each of some equal, normal clusters lies, for this entropy."""
    noise = np.random.default_rng(0).normal(size=(4000, n_clusters))

    def relative_entropy(reach):
        posterior = special.softmax(reach * (noise + reach * np.eye(n_clusters)[0]), axis=1)
        return 1 - special.entr(posterior).sum(axis=1).mean() / np.log(n_clusters)

    return optimize.brentq(lambda reach: relative_entropy(reach) - entropy, 0.1, 10)


def visiting_cohort(
    seed,
    n=400,
    n_clusters=3,
    n_visits=3,
    entropy=0.8,
    *,
    dropping=0.15,
    missing=0.05,
    resemblance=0.0,
    drift=0.0,
    treated_move=0.0,
    skewed=False,
):
    """Whoever has a high `tst` is likelier to drop out next, and some miss a visit by chance.

    `resemblance` is the share of the variance within clusters that a person keeps. `drift` is added
    to `ess` at each step. In the arm "treated", `treated_move` of each row goes to the last one.
    """
    rng, G = np.random.default_rng(seed), n_clusters
    stays = rng.uniform(0.6, 0.9, (n_visits - 1, G, 1))
    leaves = rng.uniform(0.3, 1, (n_visits - 1, G, G)) * (1 - np.eye(G))
    matrices = stays * np.eye(G) + (1 - stays) * leaves / leaves.sum(axis=2, keepdims=True)
    centres = (
        separation_for(entropy, G) * np.eye(G, len(VARIABLES)) if entropy else np.zeros((G, 4))
    )
    state, is_treated = rng.integers(G, size=n), rng.random(n) < 0.5
    kept, is_in, frames = rng.normal(size=(n, len(VARIABLES))), np.ones(n, dtype=bool), []
    for t in range(n_visits):
        if t:
            state = (rng.random((n, 1)) > matrices[t - 1, state].cumsum(axis=1)[:, :-1]).sum(axis=1)
            state[is_treated & (rng.random(n) < treated_move)] = G - 1
        noise = np.sqrt(resemblance) * kept + np.sqrt(1 - resemblance) * rng.normal(size=kept.shape)
        values = centres[state] + noise + t * drift * np.eye(len(VARIABLES))[-1]
        frame = pd.DataFrame(np.exp(values / 2) if skewed else values, columns=VARIABLES).round(4)
        arm = np.where(is_treated, "treated", "control")
        frame = frame.assign(id=np.arange(n) + 1001, visit=t + 1, arm=arm, state=state)
        is_seen = is_in & (rng.random(n) >= (missing if t else 0))
        frames.append(frame[is_seen])
        is_high = is_seen & (values[:, 0] > np.median(values[:, 0]))
        is_in &= rng.random(n) >= dropping * np.where(is_high, 1.5, 0.5)
    frame = pd.concat(frames).sort_values(["id", "visit"], ignore_index=True)
    return Visiting(frame[["id", "visit", "arm", *VARIABLES, "state"]], matrices)


def in_true_order(labels, states, n_clusters):
    """For each true cluster, the fitted one that it is."""
    counts = np.zeros((n_clusters, n_clusters))
    np.add.at(counts, (states, labels), 1)
    return optimize.linear_sum_assignment(-counts)[1]


def followed(frame, n_clusters=3, n_init=3, **choices):
    """Normal clusters with one shape, whose number is given."""
    settings = FitSettings((n_clusters,), ("normal",), ("tied",), n_init=n_init)
    return analyse(visit_cohort(frame, **choices), settings, n_jobs=1)


def visit_cohort(frame, **choices):
    return prepare(as_table(frame), replace(CHOICES, **choices))
