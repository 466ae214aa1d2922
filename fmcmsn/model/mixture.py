"""A mixture with given parameters, and what it says about rows.

This is plain NumPy and SciPy, so using a fitted model needs no compilation.
"""

from dataclasses import dataclass

import numpy as np

from fmcmsn.model.algebra import outer
from fmcmsn.model.arguments import check_positive_definite
from fmcmsn.model.blocks.continuous import ContinuousBlock
from fmcmsn.model.blocks.items import ItemBlock
from fmcmsn.model.observations import Observations
from fmcmsn.model.specification import Specification


@dataclass(frozen=True)
class Evaluation:
    """Each row in each cluster; arrays are (n, G) unless they say otherwise."""

    component_log_density: np.ndarray
    log_density: np.ndarray  # (n,)
    posterior: np.ndarray
    outlier_proba: np.ndarray  # (n,)


@dataclass(frozen=True, eq=False)
class Mixture:
    """The weights π (G,), and the blocks whose product is a cluster's density. One may be empty."""

    weights: np.ndarray
    continuous: ContinuousBlock
    items: ItemBlock

    @property
    def arrays(self) -> list[np.ndarray]:
        """Every parameter, each with the clusters along its first axis."""
        return [self.weights, *self.continuous.arrays, *self.items.arrays]

    def take(self, clusters: np.ndarray) -> "Mixture":
        """A copy with these clusters, in this order. The weights are not rescaled."""
        return Mixture(
            self.weights[clusters], self.continuous.take(clusters), self.items.take(clusters)
        )

    def marginal(self, continuous: np.ndarray, items: np.ndarray) -> "Mixture":
        return Mixture(
            self.weights, self.continuous.marginal(continuous), self.items.marginal(items)
        )

    def evaluate(self, observations: Observations) -> Evaluation:
        """A row with nothing observed has density 1."""
        component, signs = self.continuous.log_density(observations.values)
        component += self.items.log_density(observations.answers) + observations.log_jacobian
        joint = component + np.log(self.weights)[:, None]
        top = joint.max(axis=0)
        scaled = np.exp(joint - top)
        density = scaled.sum(axis=0)
        n_observed, posterior = (~np.isnan(observations.values)).sum(axis=1), scaled / density
        return Evaluation(
            component.T.copy(),
            np.where(observations.has_any, top + np.log(density), 0.0),
            posterior.T.copy(),
            self.continuous.tails.outlier_proba(signs, posterior, n_observed),
        )

    def impute(self, observations: Observations) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Given each row's observed values: the means and SDs (n, p), and the answers (n, q)."""
        mean, answers = observations.values.copy(), observations.answers.copy()
        deviation = np.zeros_like(mean)
        rows = np.isnan(mean).any(axis=1) | (answers < 0).any(axis=1)
        posterior = self.evaluate(observations.take(rows)).posterior.T
        mean[rows], deviation[rows] = self.continuous.impute(
            mean[rows], posterior, observations.coding.transforms
        )
        answers[rows] = self.items.impute(answers[rows], posterior)
        return mean, deviation, answers

    def draw(self, n: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """n rows in random order: their values (n, p), answers (n, q) and clusters (n,)."""
        labels = rng.choice(len(self.weights), size=n, p=self.weights)
        return self.continuous.draw(labels, rng), self.items.draw(labels, rng), labels

    def check_is(self, specification: Specification) -> None:
        """Raise a ValueError unless the values are in range and belong to this kind of model."""
        family, structure, block = specification.family, specification.structure, self.continuous
        if not family.skewed and block.shifts.any():
            raise ValueError(
                f"The {family.name} family has no skewness; leave it out or set it to 0."
            )
        if (self.weights <= 0).any() or abs(self.weights.sum() - 1) > 1e-6:
            raise ValueError("weights must be positive and add up to 1.")
        block.tails.check()
        check_positive_definite("Ω", block.omegas)
        spread = np.sqrt(outer(np.diagonal(block.omegas, axis1=1, axis2=2)))
        errors = np.abs(block.omegas - structure.constrain(block.omegas, self.weights))
        if (errors > 1e-6 * spread).any():
            raise ValueError(f"Ω = Σ − ΔΔ' is not '{structure.name}'; use covariance_type='full'.")
