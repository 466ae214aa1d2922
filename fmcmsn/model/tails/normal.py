"""Normal tails, K = 1. The other kinds say how they differ from this one."""

from dataclasses import dataclass, fields
from typing import ClassVar, Self

import numpy as np
from scipy import special

from fmcmsn.model.algebra import HALF_NORMAL_MEAN
from fmcmsn.model.geometry import Geometry
from fmcmsn.model.kernels import layout as at


@dataclass(frozen=True, eq=False)
class Tails:
    """A law for K. Its fields are its parameters, each (G,).

    The pairs below are for the family without skewness, and with it. `code` is the kind's number
    in the kernels, whose part of it is in `kernels/tail_weights.py`.
    """

    family_names: ClassVar = ("normal", "skew-normal")
    family_labels: ClassVar = ("Normal", "Skew-normal")
    can_flag: ClassVar[tuple[bool, bool]] = (False, False)
    heavy: ClassVar = False
    code: ClassVar = at.NORMAL_TAILS
    #: Each parameter's value for a mild start, for a heavy one, and where the tails are normal.
    mild_start: ClassVar[tuple[float, ...]] = ()
    heavy_start: ClassVar[tuple[float, ...]] = ()
    normal_limit: ClassVar[tuple[float, ...]] = ()

    @classmethod
    def parameter_names(cls) -> list[str]:
        return [field.name for field in fields(cls)]

    @classmethod
    def contains(cls, other: type["Tails"]) -> bool:
        return other in (cls, Tails)

    @classmethod
    def filled(cls, n_components: int, values: tuple[float, ...]) -> Self:
        return cls(*(np.full(n_components, value) for value in values))

    @property
    def arrays(self) -> dict[str, np.ndarray]:
        return vars(self)

    def take(self, clusters: np.ndarray) -> Self:
        return type(self)(*(array[clusters] for array in self.arrays.values()))

    def misses_far_values(self, n_components: int) -> np.ndarray:
        """Which clusters should flag a far value, but have no wide part to put it in, (G,)."""
        return np.zeros(n_components, dtype=bool)

    def check(self) -> None:
        """Raise a ValueError if a parameter is out of range."""

    def to_kernel(self, scalars: np.ndarray) -> None:
        """Write the parameters into a point's scalars (4, G), within the range of a fit."""

    @classmethod
    def from_kernel(cls, scalars: np.ndarray) -> Self:
        return cls()

    def moments(self, n_components: int) -> tuple[np.ndarray, np.ndarray]:
        """E[√K] and E[K], each (G,); NaN where there is none."""
        return np.ones(n_components), np.ones(n_components)

    def draw(self, labels: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """K for rows of these clusters, (n,)."""
        return np.ones(len(labels))

    def log_density(self, geometry: Geometry) -> tuple[np.ndarray, np.ndarray]:
        """ln f_g(x_o), and the sign of an outlier that `outlier_proba` reads; both (G, k)."""
        return skew_normal(geometry, 1.0), np.zeros_like(geometry.distance)

    def outlier_proba(
        self, signs: np.ndarray, posterior: np.ndarray, n_observed: np.ndarray
    ) -> np.ndarray:
        """How atypical each row is, (n,), from its signs and cluster probabilities (G, n)."""
        return signs[posterior.argmax(axis=0), np.arange(len(n_observed))]

    def latent_moments(self, geometry: Geometry) -> tuple[np.ndarray, np.ndarray]:
        """E[K] and E[√K W(A/√K)] given the observed values, each (G, k)."""
        return np.ones_like(geometry.slant), hazard(geometry.slant)


def skew_normal(geometry: Geometry, k: np.ndarray | float) -> np.ndarray:
    """ln f(x_o | K = k)."""
    constant = geometry.n_observed * np.log(2 * np.pi * k) + geometry.log_determinant
    skewing = np.log(2) + special.log_ndtr(geometry.slant / np.sqrt(k))
    return skewing - (constant + geometry.distance / k) / 2


def hazard(a: np.ndarray) -> np.ndarray:
    """W = φ/Φ."""
    return HALF_NORMAL_MEAN / special.erfcx(-a / np.sqrt(2))
