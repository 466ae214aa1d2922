"""Cohorts with no subgroups, whose variables reflect known dimensions."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import exprel, ndtr, ndtri

import fmcmsn


@dataclass(frozen=True)
class TraitCohort:
    """`responses` are the continuous values behind the variables, and `cuts` an item's."""

    frame: pd.DataFrame
    types: dict[str, str]
    traits: np.ndarray
    loadings: np.ndarray
    correlations: np.ndarray
    responses: np.ndarray
    cuts: dict[str, np.ndarray]

    def analysed(self, extra=None, **choices):
        """One group, with the transforms that the recommendation chooses."""
        frame = self.frame.assign(**(extra or {}))
        table = fmcmsn.read_table(frame.to_csv(index=False).encode(), name="cohort.csv")
        chosen = fmcmsn.Choices(tuple(self.frame), types=self.types, **choices)
        has_measurements = len(self.types) < self.frame.shape[1]
        settings = fmcmsn.FitSettings((1,), ("normal",), n_init=1, recommend=has_measurements)
        return fmcmsn.analyse(fmcmsn.prepare(table, chosen), settings, n_jobs=1)

    def best_scores(self, rng, n_sweeps=200):
        """Posterior means under the true parameters, by Gibbs sampling."""
        seen, loadings = self.frame.notna().to_numpy(), self.loadings
        noise = 1 - np.diag(loadings @ self.correlations @ loadings.T)
        precisions = np.einsum("nj,ja,jb->nab", seen / noise, loadings, loadings)
        covariances = np.linalg.inv(np.linalg.inv(self.correlations) + precisions)
        roots, values = np.linalg.cholesky(covariances), self.responses.copy()
        traits, total = np.zeros_like(self.traits), 0
        items = [j for j, name in enumerate(self.frame) if name in self.cuts]
        ends = np.zeros((2, len(values), len(items)))
        for k, (name, cuts) in enumerate(self.cuts.items()):
            levels = self.frame[name].fillna(0).to_numpy(dtype=int)
            ends[..., k] = np.r_[-np.inf, cuts, np.inf][[levels, levels + 1]]
        for sweep in range(n_sweeps):
            centres, spreads = traits @ loadings[items].T, np.sqrt(noise[items])
            low, high = ndtr((ends - centres) / spreads)
            shares = (low + (high - low) * rng.random(low.shape)).clip(1e-12, 1 - 1e-12)
            values[:, items] = centres + spreads * ndtri(shares)
            means = np.einsum("nab,nb->na", covariances, (seen * values / noise) @ loadings)
            traits = means + np.einsum("nab,nb->na", roots, rng.standard_normal(means.shape))
            total = total + means * (sweep >= 30)
        return total / (n_sweeps - 30)


def trait_cohort(
    rng,
    n,
    n_variables,
    d,
    *,
    items=0.5,
    missing=0.1,
    skew=0.0,
    bent=0.0,
    cross=0.15,
    weak=False,
):
    """Main loadings of 0.5 to 0.85, a share `cross` of others up to 0.25, and correlations of 0 to
    0.45. If `weak`, the main loadings are 0.4 to 0.7 and the correlations reach 0.6.

    A share `items` of the variables have 2 to 5 categories, and a share `bent` of the others are
    log-normal. `skew` makes the traits themselves log-normal. Values are missing at random.
    """
    correlations = np.eye(d) + rng.uniform(0, 0.6 if weak else 0.45) * (1 - np.eye(d))
    traits = rng.standard_normal((n, d)) @ np.linalg.cholesky(correlations).T
    if skew:
        traits = traits * exprel(skew * traits)
        traits = (traits - traits.mean(axis=0)) / traits.std(axis=0)
    loadings = rng.uniform(-0.25, 0.25, (n_variables, d)) * (rng.random((n_variables, d)) < cross)
    for j in range(n_variables if d else 0):
        loadings[j, j % d] = rng.uniform(0.4, 0.7) if weak else rng.uniform(0.5, 0.85)
    shared = np.diag(loadings @ correlations @ loadings.T)
    loadings *= np.sqrt(np.minimum(1, 0.85 / np.maximum(shared, 1e-9)))[:, None]
    loadings *= rng.choice([1, 1, 1, -1], (n_variables, 1))
    noise = np.sqrt(1 - shared.clip(max=0.85)) * rng.standard_normal((n, n_variables))
    responses = traits @ loadings.T + noise
    columns, types, cuts = {}, {}, {}
    for j, values in enumerate(responses.T):
        name = f"x{j + 1}"
        if rng.random() < items:
            size = rng.integers(2, 6)
            cuts[name] = np.linspace(-1.6, 1.6, size + 1)[1:-1] + rng.uniform(-0.3, 0.8)
            columns[name], types[name] = np.digitize(values, cuts[name]), "ordinal"
        else:
            columns[name] = 20 * np.exp(0.7 * values) if rng.random() < bent else 50 + 8 * values
    chances = np.full(responses.shape, missing)
    chances[:, 0], chances[:, 1:] = 0, 2 * missing * ndtr(responses[:, :1])
    frame = pd.DataFrame(columns).round(3).mask(rng.random(responses.shape) < chances)
    return TraitCohort(frame, types, traits, loadings, correlations, responses, cuts)
