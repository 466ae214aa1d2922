"""Simulated data: the paper's Parts A and B, and a cohort for timing."""

from dataclasses import dataclass
from itertools import combinations
from pathlib import Path

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit

from fmcmsn import FMCMSN

DATA = Path(__file__).parent / "data"
PART_A_CASES = {
    "a": "skew-t",
    "b": "contaminated",
    "c": "1% far points",
    "d": "5% noise",
    "e": "20% noise",
}
PART_B_CASES = {"a": "1% far points", "b": "5% noise"}
_NOISE_SHARES = {"a": 0.0, "b": 0.0, "c": 0.01, "d": 0.05, "e": 0.2}


@dataclass(frozen=True)
class Simulated:
    X: np.ndarray
    clusters: np.ndarray  # a replaced row keeps the cluster it was drawn from
    outliers: np.ndarray


def part_a_model(case: str, proximity: str) -> FMCMSN:
    """The mixture that Part A draws from, before any rows are replaced."""
    tails = {"a": {"nu": [4, 10]}, "b": {"alpha": [0.9, 0.8], "beta": [20, 30]}}
    return _part_a_mixture(proximity, **tails.get(case, {}))


def _part_a_mixture(proximity: str, **tails: list[float]) -> FMCMSN:
    return FMCMSN.from_parameters(
        weights=[0.3, 0.7],
        locations=[[0, {"close": -1, "far": -3}[proximity]], [0, 3]],
        scales=[[[2, -1], [-1, 2]], [[2, 1], [1, 2]]],
        skewness=[[3, 5], [4, 2]],
        **tails,
    )


def part_a(case: str, proximity: str, n: int, rng: np.random.Generator) -> Simulated:
    """Two bivariate skewed clusters. Case (a) has heavy tails but no row that is an outlier."""
    model = part_a_model(case, proximity)
    X, clusters = (_part_a_mixture(proximity) if case == "b" else model).sample(n, rng)
    outliers = rng.permutation(n) < round(_NOISE_SHARES[case] * n)
    if case == "b":
        outliers = rng.random(n) > model.alpha_[clusters]
        centres, inflation = (
            model.locations_[clusters],
            np.where(outliers, model.beta_[clusters], 1),
        )
        X = centres + np.sqrt(inflation)[:, None] * (X - centres)
    elif case == "c":
        X[outliers] = rng.uniform([0, 10], [0, 15], size=(outliers.sum(), 2))
    else:
        X[outliers] = rng.uniform(0, 10, size=(outliers.sum(), 2))
    return Simulated(X, clusters, outliers)


def part_b(case: str, rng: np.random.Generator, n: int = 1000) -> Simulated:
    """One cluster in ten dimensions, skewed in the last."""
    model = FMCMSN.from_parameters([1], np.zeros((1, 10)), [np.eye(10)], [[0] * 9 + [10]])
    X, clusters = model.sample(n, rng)
    outliers = rng.permutation(n) < round({"a": 0.01, "b": 0.05}[case] * n)
    count = outliers.sum()
    if case == "a":
        X[outliers] = np.hstack([np.zeros((count, 5)), rng.uniform(10, 15, size=(count, 5))])
    else:
        X[outliers] = np.repeat(rng.uniform(-5, 5, size=(count, 2)), [9, 1], axis=1)
    return Simulated(X, clusters, outliers)


def ampute(X: np.ndarray, share: float, rng: np.random.Generator) -> np.ndarray:
    """Remove one value from about this share of the rows, at random given the values that stay.

    Each row is a candidate to lose one variable, and is the likelier to lose it the larger the
    sum of its other, standardised values.
    """
    X = X.copy()
    if share == 0:
        return X
    standard = (X - X.mean(axis=0)) / X.std(axis=0)
    candidate = rng.integers(X.shape[1], size=len(X))
    for j in range(X.shape[1]):
        rows = np.flatnonzero(candidate == j)
        score = np.delete(standard[rows], j, axis=1).sum(axis=1)
        chance = _chances((score - score.mean()) / score.std(), share)
        X[rows[rng.random(len(rows)) < chance], j] = np.nan
    return X


def _chances(score: np.ndarray, share: float) -> np.ndarray:
    """Logistic in the score, and shifted so that their mean is `share`."""
    return expit(score + brentq(lambda shift: expit(score + shift).mean() - share, -30, 30))


def cohort(n: int, rng: np.random.Generator, p: int = 9) -> np.ndarray:
    """Complete rows from five overlapping, skewed clusters with 5% outliers."""
    shape = np.random.default_rng(0)  # the same mixture at every n
    loadings = shape.normal(size=(5, p, 2)) / 2
    model = FMCMSN.from_parameters(
        weights=[0.3, 0.25, 0.2, 0.15, 0.1],
        locations=shape.normal(size=(5, p)) * 2.5 / np.sqrt(p),
        scales=np.eye(p) + loadings @ loadings.mT,
        skewness=shape.normal(size=(5, p)),
        alpha=[0.95] * 5,
        beta=[6] * 5,
    )
    return model.sample(n, rng)[0]


def punch_holes(X: np.ndarray, shares: float | list[float], rng: np.random.Generator) -> np.ndarray:
    """Remove each cell independently, with one probability or one per column."""
    return np.where(rng.random(X.shape) < shares, np.nan, X)


def flagging_rates(outliers: np.ndarray, flagged: np.ndarray) -> dict[str, float]:
    """The true and false positive rates, and the share of rows judged rightly."""
    return {
        "tpr": flagged[outliers].mean() if outliers.any() else np.nan,
        "fpr": flagged[~outliers].mean(),
        "accuracy": (flagged == outliers).mean(),
    }


CLUSTER_LAWS = ("the model", "normal", "t", "gamma")


def clear_clusters(
    G: int, n: int, p: int, law: str, rng: np.random.Generator, apart: float = 6.0
) -> tuple[np.ndarray, np.ndarray]:
    """Rows and their clusters, whose nearest two are `apart` standard deviations from each other.

    Clusters differ in size, volume and often shape. Only the first law is the model's own: t has
    4 degrees of freedom, and gamma is skewed along every axis. Half the cohorts lack 10% of cells.
    """
    labels = rng.choice(G, n, p=rng.dirichlet(np.full(G, 8.0)))
    own_share, X, covariances = rng.choice([0.0, 0.5, 1.0]), np.empty((n, p)), []
    common = rng.normal(size=(p, p)) * rng.choice([0.0, 0.7]) / np.sqrt(p)
    for g in range(G):
        own = rng.normal(size=(p, p)) * 0.7 / np.sqrt(p)
        root = np.eye(p) + np.sqrt(1 - own_share) * common + np.sqrt(own_share) * own
        root = np.linalg.cholesky(root @ root.T + 0.2 * np.eye(p)) * rng.uniform(0.75, 1.3)
        size = np.count_nonzero(labels == g)
        core = (
            rng.gamma(8, size=(size, p)) / 8**0.5 if law == "gamma" else rng.normal(size=(size, p))
        )
        if law == "the model":
            direction = rng.normal(size=p)
            direction *= rng.uniform(0, 4) / np.linalg.norm(direction)
            core += np.abs(rng.normal(size=(size, 1))) * direction
        core = core @ root.T
        covariances.append(np.cov(core, rowvar=False).reshape(p, p) + 1e-6 * np.eye(p))
        centre = core.mean(axis=0)
        if law == "the model":
            core *= np.where(rng.random((size, 1)) < 0.05, 3.0, 1.0)
        elif law == "t":
            core /= np.sqrt(rng.chisquare(4, (size, 1)) / 4)
        X[labels == g] = core - centre

    def nearest(centres: np.ndarray) -> float:
        gaps = [(centres[a] - centres[b], covariances[a] + covariances[b]) for a, b in pairs]
        return min((np.sqrt(2 * d @ np.linalg.solve(S, d)) for d, S in gaps), default=1.0)

    pairs = list(combinations(range(G), 2))
    layouts = rng.normal(size=(10, G, p)) * (np.arange(p) < rng.integers(min(2, p), p + 1))
    centres = max(layouts, key=lambda centres: nearest(centres) / centres.std())
    X += centres[labels] * apart / nearest(centres)
    X = punch_holes(X, rng.choice([0.0, 0.1]), rng)
    seen = ~np.isnan(X).all(axis=1)
    return X[seen] * rng.lognormal(size=p), labels[seen]
