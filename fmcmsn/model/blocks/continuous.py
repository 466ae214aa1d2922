"""The continuous block: X = μ + SΔ + √K ε, with ε ~ N(0, Ω) and S ~ |N(0, K)|."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
from scipy.special import expit

from fmcmsn.model.algebra import HALF_NORMAL_MEAN, outer
from fmcmsn.model.back_transform import cell_moments
from fmcmsn.model.geometry import Geometry, Shapes, geometries
from fmcmsn.model.tails.normal import Tails
from fmcmsn.model.transforms import Transforms
from fmcmsn.thresholds import FAR_SDS, RARE_SDS


@dataclass(frozen=True, eq=False)
class ContinuousBlock:
    """μ (G, p), Δ (G, p), Ω (G, p, p) and the law of K."""

    locations: np.ndarray
    shifts: np.ndarray
    omegas: np.ndarray
    tails: Tails = field(default_factory=Tails)

    @property
    def scales(self) -> np.ndarray:
        """Σ = Ω + ΔΔ', (G, p, p)."""
        return self.omegas + outer(self.shifts)

    @property
    def skewness(self) -> np.ndarray:
        """λ = Σ^(−1/2) Δ / √(1 − Δ'Σ⁻¹Δ), (G, p), by a route that mixed units cannot spoil."""
        lower = np.linalg.cholesky(self.scales)
        left, _, right = np.linalg.svd(lower)
        direction = left @ right @ np.linalg.solve(lower, self.shifts[..., None])
        whitened = np.linalg.solve(np.linalg.cholesky(self.omegas), self.shifts[..., None])
        return direction[..., 0] * np.sqrt(1 + (whitened**2).sum(axis=1))

    @property
    def arrays(self) -> list[np.ndarray]:
        return [self.locations, self.shifts, self.omegas, *self.tails.arrays.values()]

    def take(self, clusters: np.ndarray) -> "ContinuousBlock":
        return ContinuousBlock(
            self.locations[clusters],
            self.shifts[clusters],
            self.omegas[clusters],
            self.tails.take(clusters),
        )

    def marginal(self, columns: np.ndarray) -> Self:
        return replace(
            self,
            locations=self.locations[:, columns],
            shifts=self.shifts[:, columns],
            omegas=self.omegas[:, columns][:, :, columns],
        )

    def transformed(self, offset: np.ndarray, factor: np.ndarray) -> Self:
        """The parameters of offset + factor·X."""
        return replace(
            self,
            locations=offset + factor * self.locations,
            shifts=factor * self.shifts,
            omegas=self.omegas * np.outer(factor, factor),
        )

    def moments(self) -> tuple[np.ndarray, np.ndarray]:
        """Each cluster's mean (G, p) and covariance (G, p, p); NaN where ν is too small for one."""
        root_k, k = self.tails.moments(len(self.locations))
        drift = HALF_NORMAL_MEAN * root_k[:, None] * self.shifts
        return self.locations + drift, k[:, None, None] * self.scales - outer(drift)

    def core_moments(self) -> tuple[np.ndarray, np.ndarray]:
        """Each cluster's mean and covariance if it had normal tails."""
        drift = HALF_NORMAL_MEAN * self.shifts
        return self.locations + drift, self.scales - outer(drift)

    def _geometries(self, values: np.ndarray) -> Iterator[Geometry]:
        return geometries(Shapes(self.locations, self.shifts, self.omegas), values)

    def log_density(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """ln f_g of the observed values, 0 if there are none, and signs of outliers; (G, n)."""
        density, signs = np.zeros((2, len(self.locations), len(values)))
        for geometry in self._geometries(values):
            if geometry.n_observed:
                rows = geometry.rows
                density[:, rows], signs[:, rows] = self.tails.log_density(geometry)
        return density, signs

    def far_value_proba(
        self, values: np.ndarray, labels: np.ndarray, transforms: Transforms = ()
    ) -> np.ndarray:
        """How surely a row has a value too far out for its cluster's typical members, (n,)."""
        locations, shifts = self.locations[labels], self.shifts[labels]
        residuals = values - locations
        # The long side of a skewed variable falls off with Σ, and the short side with Ω.
        variances = np.diagonal(self.omegas, axis1=1, axis2=2)[labels]
        variances = variances + np.where(residuals * shifts > 0, shifts**2, 0)
        squares = np.nan_to_num(residuals**2 / variances)
        excess = squares - FAR_SDS**2
        # A logarithm would hide an entry error in the long tail, so the data's units count too.
        for j, transform in enumerate(transforms):
            if transform:
                centre, reach = locations[:, j], np.sign(residuals[:, j]) * np.sqrt(variances[:, j])
                usual, near, value = transform.inverse(
                    np.stack([centre, centre + reach, values[:, j]])
                )
                sds = np.nan_to_num((value - usual) / np.where(near == usual, np.inf, near - usual))
                both = np.minimum(sds**2 - FAR_SDS**2, squares[:, j] - RARE_SDS**2)
                excess[:, j] = np.maximum(excess[:, j], both)
        return expit(excess.max(axis=1, initial=-(FAR_SDS**2)) / 2)

    def impute(
        self, values: np.ndarray, posterior: np.ndarray, transforms: Transforms = ()
    ) -> tuple[np.ndarray, np.ndarray]:
        """Each missing value's mean and standard deviation in the data's units.

        `posterior` (G, n) has the cluster probabilities. Observed values pass through.
        """
        mean, deviation = values.copy(), np.zeros_like(values)
        for geometry in self._geometries(values):
            k, hazard = (moment[..., None] for moment in self.tails.latent_moments(geometry))
            slant, sigma = geometry.slant[..., None], geometry.sigma[..., None]
            s, s_squared = sigma * (slant + hazard), sigma**2 * (slant * (slant + hazard) + k)
            means = geometry.centre + s * geometry.gamma
            variances = k * geometry.variance + np.maximum(s_squared - s**2, 0) * geometry.gamma**2
            means, variances = cell_moments(means, variances, geometry.missing, transforms)
            z, cells = posterior[:, geometry.rows, None], (geometry.rows[:, None], geometry.missing)
            mean[cells] = overall = (z * means).sum(axis=0)
            deviation[cells] = np.sqrt((z * (variances + (means - overall) ** 2)).sum(axis=0))
        return mean, deviation

    def draw(self, labels: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        k = self.tails.draw(labels, rng)
        noise = rng.standard_normal((len(labels), self.locations.shape[1]))
        for g, lower in enumerate(np.linalg.cholesky(self.omegas)):
            noise[labels == g] = noise[labels == g] @ lower.T
        noise += np.abs(rng.standard_normal((len(labels), 1))) * self.shifts[labels]
        return self.locations[labels] + np.sqrt(k)[:, None] * noise


def from_scale_and_skewness(
    scales: np.ndarray, skewness: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Δ (G, p) and Ω (G, p, p) from the paper's Σ and λ."""
    lower = np.linalg.cholesky(scales)
    left, _, right = np.linalg.svd(lower)
    delta = skewness / np.sqrt(1 + (skewness**2).sum(axis=1, keepdims=True))
    shifts = (lower @ (left @ right).mT @ delta[..., None])[..., 0]
    return shifts, scales - outer(shifts)
