"""A mixture's parameters, in the form X = μ + SΔ + √K ε with ε ~ N(0, Ω) and S ~ |N(0, K)|."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import poch

from fmcmsn.model.specification import Family, Tails

HALF_NORMAL_MEAN = np.sqrt(2 / np.pi)


@dataclass(frozen=True, eq=False)
class Parameters:
    """π (G,), μ (G, p), Δ (G, p) and Ω (G, p, p), with α and β or ν (G,) if the family has them."""

    weights: np.ndarray
    locations: np.ndarray
    shifts: np.ndarray
    omegas: np.ndarray
    alpha: np.ndarray | None = None
    beta: np.ndarray | None = None
    nu: np.ndarray | None = None

    @property
    def tails(self) -> Tails:
        if self.alpha is not None:
            return "contaminated"
        return "normal" if self.nu is None else "t"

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

    def take(self, clusters: Any) -> "Parameters":
        """A copy with these clusters, in this order. The weights are not rescaled."""
        arrays = {name: array for name, array in vars(self).items() if array is not None}
        return Parameters(**{name: array[clusters] for name, array in arrays.items()})

    def marginal(self, columns: np.ndarray) -> "Parameters":
        return replace(
            self,
            locations=self.locations[:, columns],
            shifts=self.shifts[:, columns],
            omegas=self.omegas[:, columns][:, :, columns],
        )

    def transformed(self, offset: np.ndarray, factor: np.ndarray) -> "Parameters":
        """The parameters of offset + factor·X."""
        return replace(
            self,
            locations=offset + factor * self.locations,
            shifts=factor * self.shifts,
            omegas=self.omegas * np.outer(factor, factor),
        )

    def moments(self) -> tuple[np.ndarray, np.ndarray]:
        """Each cluster's mean (G, p) and covariance (G, p, p); NaN where ν is too small for one."""
        root_k = k = np.ones(len(self.weights))
        if self.alpha is not None and self.beta is not None:
            root_k = self.alpha + (1 - self.alpha) * np.sqrt(self.beta)
            k = self.alpha + (1 - self.alpha) * self.beta
        elif self.nu is not None:
            nu = np.where(self.nu > 1, self.nu, np.nan)
            root_k = np.sqrt(nu / 2) * poch(nu / 2, -0.5)
            k = nu / np.where(nu > 2, nu - 2, np.nan)
        drift = HALF_NORMAL_MEAN * root_k[:, None] * self.shifts
        return self.locations + drift, k[:, None, None] * self.scales - outer(drift)

    def sample(self, n: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """n rows (n, p) in random order, and their clusters (n,)."""
        labels = rng.choice(len(self.weights), size=n, p=self.weights)
        k = np.ones(n)
        if self.alpha is not None and self.beta is not None:
            k = np.where(rng.random(n) < self.alpha[labels], 1.0, self.beta[labels])
        elif self.nu is not None:
            k = self.nu[labels] / rng.chisquare(self.nu[labels])
        noise = rng.standard_normal((n, self.locations.shape[1]))
        for g, lower in enumerate(np.linalg.cholesky(self.omegas)):
            noise[labels == g] = noise[labels == g] @ lower.T
        noise += np.abs(rng.standard_normal((n, 1))) * self.shifts[labels]
        return self.locations[labels] + np.sqrt(k)[:, None] * noise, labels


def outer(vectors: np.ndarray) -> np.ndarray:
    """vv' for each vector along the last axis."""
    return vectors[..., :, None] * vectors[..., None, :]


def from_scale_and_skewness(
    scales: np.ndarray, skewness: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Δ (G, p) and Ω (G, p, p) from the paper's Σ and λ."""
    lower = np.linalg.cholesky(scales)
    left, _, right = np.linalg.svd(lower)
    delta = skewness / np.sqrt(1 + (skewness**2).sum(axis=1, keepdims=True))
    shifts = (lower @ (left @ right).mT @ delta[..., None])[..., 0]
    return shifts, scales - outer(shifts)


def as_array(name: str, value: Any, shape: tuple[int, ...] | None = None) -> np.ndarray:
    """A finite float array of the given shape, or a ValueError that names the parameter."""
    try:
        array = np.array(value, dtype=float)
    except (TypeError, ValueError, OverflowError):
        raise ValueError(f"{name} must be an array of numbers.") from None
    if shape is not None and array.shape != shape:
        raise ValueError(f"{name} must have shape {shape}, but has shape {array.shape}.")
    if not np.isfinite(array).all():
        raise ValueError(f"{name} must hold finite numbers only.")
    return array


def check_positive_definite(name: str, matrices: np.ndarray) -> None:
    try:
        spread = np.sqrt(outer((np.linalg.cholesky(matrices) ** 2).sum(axis=2)))
    except np.linalg.LinAlgError:
        raise ValueError(f"{name} must be positive definite in every cluster.") from None
    if (np.abs(matrices - matrices.mT) > 1e-8 * spread).any():
        raise ValueError(f"{name} must be symmetric in every cluster.")


def check_parameters(parameters: Parameters, family: Family, covariance_type: str) -> None:
    """Raise a ValueError unless the values are in range and belong to this kind of model."""
    weights, omegas = parameters.weights, parameters.omegas
    alpha, beta, nu = parameters.alpha, parameters.beta, parameters.nu
    given = [name for name in ("alpha", "beta", "nu") if getattr(parameters, name) is not None]
    needed = {"normal": [], "contaminated": ["alpha", "beta"], "t": ["nu"]}[family.tails]
    if given != needed:
        raise ValueError(
            f"The {family.name} family takes {' and '.join(needed) or 'no alpha, beta or nu'}, "
            f"but was given {' and '.join(given) or 'none of them'}."
        )
    if not family.skewed and parameters.shifts.any():
        raise ValueError(f"The {family.name} family has no skewness; leave it out or set it to 0.")
    if (weights <= 0).any() or abs(weights.sum() - 1) > 1e-6:
        raise ValueError("weights must be positive and add up to 1.")
    if alpha is not None and ((alpha <= 0) | (alpha > 1)).any():
        raise ValueError("alpha, the share of typical rows, must be above 0 and at most 1.")
    if beta is not None and (beta < 1).any():
        raise ValueError("beta, the inflation of the outliers' variance, must be at least 1.")
    if nu is not None and (nu <= 0).any():
        raise ValueError("nu, the degrees of freedom, must be positive.")
    check_positive_definite("Ω", omegas)
    expected = {"full": omegas, "tied": omegas[:1], "diag": omegas * np.eye(omegas.shape[1])}
    spread = np.sqrt(outer(np.diagonal(omegas, axis1=1, axis2=2)))
    if (np.abs(omegas - expected[covariance_type]) > 1e-6 * spread).any():
        raise ValueError(f"Ω = Σ − ΔΔ' is not '{covariance_type}'; use covariance_type='full'.")
