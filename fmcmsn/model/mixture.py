"""A mixture with given parameters, and what it says about rows.

This is plain NumPy and SciPy, so using a fitted model needs no compilation.
"""

from dataclasses import dataclass, replace

import numpy as np

from fmcmsn.model.algebra import outer
from fmcmsn.model.arguments import check_positive_definite
from fmcmsn.model.blocks.block import Block
from fmcmsn.model.blocks.continuous import ContinuousBlock
from fmcmsn.model.observations import CONTINUOUS, Observations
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
    """The clusters' weights π (G,), and the blocks whose product is a cluster's density."""

    weights: np.ndarray
    continuous: ContinuousBlock

    @property
    def blocks(self) -> tuple[Block, ...]:
        return (self.continuous,)

    @property
    def arrays(self) -> list[np.ndarray]:
        """Every parameter, each with the clusters along its first axis."""
        return [self.weights, *(array for block in self.blocks for array in block.arrays)]

    def take(self, clusters: np.ndarray) -> "Mixture":
        """A copy with these clusters, in this order. The weights are not rescaled."""
        return Mixture(self.weights[clusters], self.continuous.take(clusters))

    def marginal(self, columns: np.ndarray) -> "Mixture":
        return replace(self, continuous=self.continuous.marginal(columns))

    def evaluate(self, observations: Observations) -> Evaluation:
        """A row with nothing observed has density 1."""
        values = observations.values
        parts = {
            block.variable_type: block.log_density(observations.of_type(block.variable_type))
            for block in self.blocks
        }
        component = np.sum([log_density for log_density, _ in parts.values()], axis=0)
        joint = component + np.log(self.weights)[:, None]
        top = joint.max(axis=0)
        scaled = np.exp(joint - top)
        density = scaled.sum(axis=0)
        n_observed, posterior = (~np.isnan(values)).sum(axis=1), scaled / density
        return Evaluation(
            component.T.copy(),
            np.where(n_observed > 0, top + np.log(density), 0.0),
            posterior.T.copy(),
            self.continuous.tails.outlier_proba(parts[CONTINUOUS][1], posterior, n_observed),
        )

    def impute(self, observations: Observations) -> tuple[np.ndarray, np.ndarray]:
        """The mean and standard deviation (n, p) of each value, given its row's observed values."""
        mean, deviation = observations.values.copy(), np.zeros_like(observations.values)
        rows = np.isnan(mean).any(axis=1)
        incomplete = observations.take(rows)
        posterior = self.evaluate(incomplete).posterior.T
        for block in self.blocks:
            cells = np.ix_(rows, observations.columns(block.variable_type))
            mean[cells], deviation[cells] = block.impute(mean[cells], posterior)
        return mean, deviation

    def draw(self, n: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """n rows (n, p) in random order, block by block, and their clusters (n,)."""
        labels = rng.choice(len(self.weights), size=n, p=self.weights)
        return np.hstack([block.draw(labels, rng) for block in self.blocks]), labels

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
