"""Student's tails: 1/K ~ Gamma(ν/2, rate ν/2)."""

from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np
from scipy import special

from fmcmsn.model.geometry import Geometry
from fmcmsn.model.kernels import layout as at
from fmcmsn.model.kernels.m_step import LARGEST_NU, SMALLEST_NU
from fmcmsn.model.tails.normal import Tails
from fmcmsn.thresholds import MAHALANOBIS_LEVEL


@dataclass(frozen=True, eq=False)
class StudentTails(Tails):
    """A row's sign of being an outlier is its squared Mahalanobis distance."""

    nu: np.ndarray

    family_names: ClassVar = ("t", "skew-t")
    family_labels: ClassVar = ("Student's t", "Skew-t")
    can_flag: ClassVar = (True, False)
    heavy: ClassVar = True
    code: ClassVar = at.T_TAILS
    mild_start: ClassVar = (10.0,)
    heavy_start: ClassVar = (3.0,)
    normal_limit: ClassVar = (np.inf,)

    def check(self) -> None:
        if (self.nu <= 0).any():
            raise ValueError("nu, the degrees of freedom, must be positive.")

    def to_kernel(self, scalars: np.ndarray) -> None:
        scalars[at.INVERSE_NU] = 1 / self.nu.clip(SMALLEST_NU, LARGEST_NU)

    @classmethod
    def from_kernel(cls, scalars: np.ndarray) -> Self:
        return cls(1 / scalars[at.INVERSE_NU])

    def moments(self, n_components: int) -> tuple[np.ndarray, np.ndarray]:
        nu = np.where(self.nu > 1, self.nu, np.nan)
        return np.sqrt(nu / 2) * special.poch(nu / 2, -0.5), nu / np.where(nu > 2, nu - 2, np.nan)

    def draw(self, labels: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        return self.nu[labels] / rng.chisquare(self.nu[labels])

    def log_density(self, geometry: Geometry) -> tuple[np.ndarray, np.ndarray]:
        nu, p, distance = self.nu[:, None], geometry.n_observed, geometry.distance
        m = nu + p
        constant = _log_gamma_ratio(nu / 2, p / 2) - p / 2 * np.log(np.pi * nu)
        symmetric = constant - (geometry.log_determinant + m * np.log1p(distance / nu)) / 2
        if not geometry.slant.any():
            return symmetric, distance
        skewing = _log_t_cdf(m, geometry.slant / np.sqrt(nu + distance))
        return symmetric + np.log(2) + skewing, distance

    def outlier_proba(
        self, signs: np.ndarray, posterior: np.ndarray, n_observed: np.ndarray
    ) -> np.ndarray:
        """The distance's χ² percentile, its odds rescaled so that the 95th maps to one half."""
        percentile = special.chdtr(np.maximum(n_observed, 1), (posterior * signs).sum(axis=0))
        beyond = percentile * (1 - MAHALANOBIS_LEVEL)
        return beyond / (beyond + (1 - percentile) * MAHALANOBIS_LEVEL)

    def latent_moments(self, geometry: Geometry) -> tuple[np.ndarray, np.ndarray]:
        """NaN where ν + p_o is too small for them."""
        nu = self.nu[:, None]
        m, spread = nu + geometry.n_observed, nu + geometry.distance
        ratio = geometry.slant / np.sqrt(spread)
        log_cdf = _log_t_cdf(m, ratio)
        lower, upper = np.where(m > 2, m - 2, np.nan), np.where(m > 1, m - 1, np.nan)
        k = spread / lower * np.exp(_log_t_cdf(lower, ratio) - log_cdf)
        peak = special.poch(m / 2, 0.5) / (np.sqrt(np.pi) * upper)
        return k, peak * np.sqrt(spread) * np.exp(-upper / 2 * np.log1p(ratio**2) - log_cdf)


def _log_gamma_ratio(x: np.ndarray, a: float) -> np.ndarray:
    """ln Γ(x + a) − ln Γ(x) for whole or half a, as a product so that large x loses nothing."""
    half = a % 1
    return np.log(special.poch(x, half)) + sum(np.log(x + half + i) for i in range(int(a)))


def _log_t_cdf(m: np.ndarray, ratio: np.ndarray) -> np.ndarray:
    """ln T_m(ratio·√m), also where T itself underflows."""
    cdf = special.stdtr(m, ratio * np.sqrt(m))
    far = cdf < 1e-280
    result = np.log(np.where(far, 1.0, cdf))
    if far.any():
        m, square = np.broadcast_to(m, far.shape)[far], ratio[far] ** 2
        # The tail's expansion in 1/t², where t² is over a thousand.
        term = series = np.ones_like(square)
        for i in range(8):
            term = -term * (2 * i + 1) / ((m + 2 * i + 2) * square)
            series = series + term
        peak = special.poch(m / 2, 0.5) / (np.sqrt(np.pi) * m)
        result[far] = np.log(peak * series) - ((m - 1) * np.log1p(square) + np.log(square)) / 2
    return result
