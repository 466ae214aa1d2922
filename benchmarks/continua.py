"""Simulated cohorts that are known to hold subgroups, or to be a continuum."""

import numpy as np
import pandas as pd
from scipy import stats
from scipy.special import expit, logit

ROWS = (300, 500, 1000, 2000, 5000)


def correlated_normals(n, p, rng):
    """Standard normal columns that share one or two factors, with correlations up to 0.7."""
    loadings = rng.uniform(-0.6, 0.6, (p, 2)) + np.array([rng.choice([0, 0.4]), 0])
    loadings /= np.maximum(np.linalg.norm(loadings, axis=1, keepdims=True) / 0.85, 1)
    unique = np.sqrt(1 - (loadings**2).sum(axis=1))
    return rng.normal(size=(n, 2)) @ loadings.T + unique * rng.normal(size=(n, p))


def log_normal(z, rng):
    return np.exp(rng.uniform(0.3, 1.1) * z) * rng.lognormal(2)


def gamma(z, rng):
    return stats.gamma.ppf(stats.norm.cdf(z), rng.uniform(0.8, 4)) * rng.lognormal(2)


def percentage(z, rng):
    return 100 * stats.beta.ppf(stats.norm.cdf(z), rng.uniform(4, 14), rng.uniform(0.9, 2.5))


def flat(z, rng):
    return rng.normal(5, 3) + rng.lognormal(1) * stats.norm.cdf(z)


def count(z, rng):
    mean, size = rng.uniform(1.5, 12), rng.uniform(1.5, 10)
    return stats.nbinom.ppf(stats.norm.cdf(z), size, size / (size + mean))


def heaped(z, rng):
    """Hours or minutes as people report them: most to a round number, some to a rounder one."""
    hours = rng.random() < 0.5
    exact = 7 + 1.2 * z if hours else 20 * np.exp(0.7 * z)
    step = rng.choice([0.25, 0.5, 1] if hours else [1, 5, 15], len(z), p=[0.15, 0.45, 0.4])
    return np.round(exact / step) * step


def normal(z, rng):
    return rng.normal(20, 10) + rng.lognormal() * z


def sleep_like(z, rng):
    return rng.choice([log_normal, gamma, percentage, normal, count, heaped])(z, rng)


MARGINS = {
    each.__name__: each
    for each in (log_normal, gamma, percentage, flat, count, heaped, normal, sleep_like)
}


def cloud(kind, n, p, rng):
    """One group. `summed` and `curved` are clouds that no transform of single variables mends."""
    z = correlated_normals(n, p, rng)
    if kind == "summed":
        return rng.gamma(2, size=(n, 1)) * rng.uniform(0.3, 1, p) + rng.gamma(2, size=(n, p))
    if kind == "curved":
        z[:, 1] += 0.3 * z[:, 0] ** 2
        return z
    return np.column_stack([MARGINS[kind](column, rng) for column in z.T])


CLOUDS = (*MARGINS, "summed", "curved")


def subgroups(G, n, p, apart, rng, exponentiated=False):
    """Normal clusters whose nearest lie `apart` SDs from each other: in a row, or all equally."""
    labels = rng.choice(G, n, p=rng.dirichlet(np.full(G, 20.0)))
    noise = correlated_normals(n, p, rng)
    layout = np.eye(G) / np.sqrt(2) if rng.random() < 0.7 else np.outer(np.arange(G), np.eye(G)[0])
    layout = (layout - layout[0]) @ np.linalg.svd(layout - layout[0])[2].T[:, : G - 1]
    axes = np.linalg.qr(rng.normal(size=(p, p)))[0][: G - 1]
    X = noise + apart * (layout @ axes @ np.linalg.cholesky(np.cov(noise.T)).T)[labels]
    if exponentiated:
        X = np.exp(rng.uniform(0.4, 0.9, p) * (X - X.mean(axis=0)) / X.std(axis=0))
    return X * rng.lognormal(2, size=p) + (0 if exponentiated else rng.normal(50, 20, p)), labels


def graded(traits, rng):
    """Answers of 2 to 5 categories, item j following column j of traits (n, q)."""
    n, q = traits.shape
    size = rng.choice([2, 2, 3, 4, 5])
    cuts = logit(np.arange(1, size) / size) + rng.normal(0.3, 0.5, (q, 1))
    logits = rng.uniform(1, 3, (q, 1)) * (traits[..., None] - 0.7 * cuts)
    return (rng.random((n, q, 1)) < expit(logits)).sum(axis=2)


def as_items(levels, n_measured, rng):
    """The first columns of `levels` (n, q) become skewed measurements, and the others items."""
    frame = pd.DataFrame(graded(levels[:, n_measured:], rng)).add_prefix("item")
    types = dict.fromkeys(frame, "nominal" if rng.random() < 0.2 else "ordinal")
    for j in range(n_measured):
        z = (levels[:, j] + rng.normal(size=len(levels))) / np.sqrt(2)
        frame[f"x{j}"] = rng.choice([normal, log_normal])(z, rng)
    return frame, types


def traits(d, n, q, n_measured, rng):
    """Correlated traits, in a third of the cohorts skewed, each behind its own share of q."""
    shared = rng.uniform(0, 0.4)
    z = np.sqrt(shared) * rng.normal(size=(n, 1)) + np.sqrt(1 - shared) * rng.normal(size=(n, d))
    if rng.random() < 1 / 3:
        z = (stats.gamma.ppf(stats.norm.cdf(z), 4) - 4) / 2
    return as_items(z[:, np.arange(q) % d], n_measured, rng)


def kinds(n, q, n_measured, rng, in_a_row=False):
    """Three kinds, each high on its own third of the items; or mild, moderate and severe."""
    labels = rng.choice(3, n, p=[0.45, 0.33, 0.22])
    levels = np.where(labels[:, None] == np.arange(q) % 3, 1.0, -1.0)
    if in_a_row:
        levels = np.tile(np.array([-1.3, 0.1, 1.5])[labels, None], q)
    return *as_items(levels, n_measured, rng), labels


def with_gaps(X, rng):
    """A DataFrame that lacks 3 to 12% of its cells, more often where the first column is high."""
    frame = pd.DataFrame(X).rename(columns=str)
    high = frame.iloc[:, 0].rank(pct=True).to_numpy()[:, None]
    chances = rng.uniform(0.03, 0.12) * (0.5 + high) * (np.arange(frame.shape[1]) > 0)
    return frame.mask(rng.random(frame.shape) < chances)
