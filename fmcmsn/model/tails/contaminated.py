"""Contaminated tails: K is 1 with probability α, and β otherwise."""

from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from fmcmsn.model.geometry import Geometry
from fmcmsn.model.kernels import layout as at
from fmcmsn.model.kernels.m_step import LARGEST_ALPHA, SMALLEST_ALPHA, SMALLEST_BETA
from fmcmsn.model.tails.normal import Tails, hazard, skew_normal


@dataclass(frozen=True, eq=False)
class ContaminatedTails(Tails):
    """A row's sign of being an outlier is its posterior probability that K = β."""

    alpha: np.ndarray
    beta: np.ndarray

    family_names: ClassVar = ("contaminated-normal", "contaminated-skew-normal")
    family_labels: ClassVar = ("Contaminated normal", "Contaminated skew-normal")
    can_flag: ClassVar = (True, True)
    heavy: ClassVar = True
    code: ClassVar = at.CONTAMINATED_TAILS
    mild_start: ClassVar = (0.95, 5.0)
    heavy_start: ClassVar = (0.7, 10.0)
    normal_limit: ClassVar = (1.0, 5.0)

    def misses_far_values(self, n_components: int) -> np.ndarray:
        return (self.alpha > 0.999) | (self.beta < 1.5)

    def check(self) -> None:
        if ((self.alpha <= 0) | (self.alpha > 1)).any():
            raise ValueError("alpha, the share of typical rows, must be above 0 and at most 1.")
        if (self.beta < 1).any():
            raise ValueError("beta, the inflation of the outliers' variance, must be at least 1.")

    def to_kernel(self, scalars: np.ndarray) -> None:
        scalars[at.ALPHA] = self.alpha.clip(SMALLEST_ALPHA, LARGEST_ALPHA)
        scalars[at.LOG_BETA] = np.log(np.maximum(self.beta, SMALLEST_BETA))

    @classmethod
    def from_kernel(cls, scalars: np.ndarray) -> Self:
        return cls(scalars[at.ALPHA], np.exp(scalars[at.LOG_BETA]))

    def moments(self, n_components: int) -> tuple[np.ndarray, np.ndarray]:
        alpha, beta = self.alpha, self.beta
        return alpha + (1 - alpha) * np.sqrt(beta), alpha + (1 - alpha) * beta

    def draw(self, labels: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        return np.where(rng.random(len(labels)) < self.alpha[labels], 1.0, self.beta[labels])

    def log_density(self, geometry: Geometry) -> tuple[np.ndarray, np.ndarray]:
        alpha = self.alpha[:, None]
        with np.errstate(divide="ignore"):
            bad = np.log1p(-alpha) + skew_normal(geometry, self.beta[:, None])
        both = np.logaddexp(np.log(alpha) + skew_normal(geometry, 1.0), bad)
        return both, np.exp(bad - both)

    def latent_moments(self, geometry: Geometry) -> tuple[np.ndarray, np.ndarray]:
        bad, beta, slant = self.log_density(geometry)[1], self.beta[:, None], geometry.slant
        root = np.sqrt(beta)
        return 1 + bad * (beta - 1), (1 - bad) * hazard(slant) + bad * root * hazard(slant / root)
