"""Slow, obvious versions of the mathematics, and small data sets, to test the fast code against."""

import numpy as np
from scipy import stats

from fmcmsn import FMCMSN
from fmcmsn.model.observations import Observations
from fmcmsn.model.search.em import EM
from fmcmsn.model.search.standardised import standardise
from fmcmsn.model.search.task import Effort
from fmcmsn.model.specification import FAMILIES
from fmcmsn.model.tails.contaminated import ContaminatedTails
from fmcmsn.model.tails.normal import Tails
from fmcmsn.model.tails.student import StudentTails


def random_model(rng, family="contaminated-skew-normal", G=2, p=3, gap=2.0):
    kind, loadings = FAMILIES[family], rng.normal(size=(G, p, p)) / np.sqrt(p)
    tails = {
        Tails: {},
        ContaminatedTails: {"alpha": rng.uniform(0.8, 0.95, G), "beta": rng.uniform(6, 12, G)},
        StudentTails: {"nu": rng.uniform(4, 9, G)},
    }
    return FMCMSN.from_parameters(
        weights=rng.dirichlet(np.full(G, 20)),
        locations=gap * np.arange(G)[:, None] + rng.normal(size=(G, p)) / 4,
        scales=loadings @ loadings.mT + np.eye(p) / 2,
        skewness=rng.choice([-1, 1], (G, p)) * rng.uniform(1, 2, (G, p)) if kind.skewed else None,
        **tails[kind.tails],
    )


def with_holes(X, share, rng):
    """Cells missing at random, but never a whole row."""
    absent = rng.random(X.shape) < share
    absent[np.arange(len(X)), rng.integers(X.shape[1], size=len(X))] = False
    return np.where(absent, np.nan, X)


def draw(seed=0, n=200, missing=0.15, **model):
    """Incomplete rows, their clusters and the model that they came from."""
    rng = np.random.default_rng(seed)
    truth = random_model(rng, **model)
    X, labels = truth.sample(n, rng)
    return with_holes(X, missing, rng), labels, truth


def em_at(model, X, regularize=False):
    """EM on X, and a run that has evaluated the model's parameters."""
    sample = standardise(Observations.for_fitting(X), regularize)
    em = EM(sample, model.specification_, Effort())
    (run,) = em.advance([em.start(sample.standardise(model.mixture_))], 1, 0.0)
    return em, run


def scale_grid(tails, g):
    """Values of K and their probabilities."""
    if isinstance(tails, ContaminatedTails):
        return [1, tails.beta[g]], [tails.alpha[g], 1 - tails.alpha[g]]
    if type(tails) is Tails:
        return [1], [1]
    k, half = np.exp(np.arange(-5, 14, 0.2)), tails.nu[g] / 2
    return k, stats.invgamma.pdf(k, half, scale=half) * k * 0.2


def by_quadrature(parameters, g, x):
    """Integrate over S and K for one row in one cluster, using only the model's definition.

    With u = (1, S, X − μ), returns the density of the observed values, E[uu'/K] and E[uu'].
    """
    seen, p, block = ~np.isnan(x), len(x), parameters.continuous
    omega, shift = block.omegas[g], block.shifts[g]
    residual = (x - block.locations[g])[seen]
    regression = omega[:, seen] @ np.linalg.inv(omega[np.ix_(seen, seen)])
    nodes, weights = np.polynomial.legendre.leggauss(150)
    density, weighted, plain = 0, 0, 0
    for k, chance in zip(*scale_grid(block.tails, g), strict=True):
        s = 6 * np.sqrt(k) * (nodes + 1)
        noise = residual - np.outer(s, shift[seen])
        mass = chance * 12 * weights * stats.norm.pdf(s / np.sqrt(k))
        mass *= stats.multivariate_normal(cov=k * omega[np.ix_(seen, seen)]).pdf(noise)
        u = np.column_stack([np.ones_like(s), s, np.outer(s, shift) + noise @ regression.T])
        products = (u * mass[:, None]).T @ u
        products[-p:, -p:] += mass.sum() * k * (omega - regression @ omega[seen])
        density, weighted, plain = density + mass.sum(), weighted + products / k, plain + products
    return density, weighted / density, plain / density
