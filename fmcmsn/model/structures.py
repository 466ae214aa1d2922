"""The covariance structures: what each asks of Ω, the part of Σ that skewness does not explain."""

from typing import Any

import numpy as np

from fmcmsn.model.kernels import layout as at


class Structure:
    """Ω is free in each cluster. The other structures say how they differ from this one.

    Attributes
    ----------
    name : the value of `covariance_type`
    label, scale_matrices : what a page calls it, and what a methods section does
    code : its number in the kernels, which also sets its random streams apart
    freedom : greater than that of any structure nested in it
    """

    name, label, scale_matrices = "full", "own shape", "unrestricted"
    code, freedom = at.FULL, 2

    def __reduce__(self) -> tuple[Any, ...]:
        return _named, (self.name,)

    def n_own_parameters(self, p: int) -> int:
        """In each cluster's Ω."""
        return p * (p + 1) // 2

    def n_shared_parameters(self, p: int) -> int:
        return 0

    def fewest_cluster_rows(self, p: int) -> int:
        """The fewest rows that determine a cluster's own location, skewness and spread."""
        return p + 2

    def fewest_rows(self, n_components: int, p: int) -> int:
        return n_components * self.fewest_cluster_rows(p)

    def constrain(self, omegas: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """The nearest matrices (G, p, p) of this structure."""
        return omegas

    def contains(self, other: "Structure", n_components: int) -> bool:
        """Whether `other`, with this many clusters, is a special case of this structure."""
        return True


class Tied(Structure):
    name, label, scale_matrices = "tied", "shared shape", "shared"
    code, freedom = at.TIED, 1

    def n_own_parameters(self, p: int) -> int:
        return 0

    def n_shared_parameters(self, p: int) -> int:
        return p * (p + 1) // 2

    def fewest_cluster_rows(self, p: int) -> int:
        return 3

    def fewest_rows(self, n_components: int, p: int) -> int:
        return max(3 * n_components, p + 2 * n_components)

    def constrain(self, omegas: np.ndarray, weights: np.ndarray) -> np.ndarray:
        return np.repeat(np.average(omegas, axis=0, weights=weights)[None], len(omegas), axis=0)

    def contains(self, other: Structure, n_components: int) -> bool:
        return other is self or n_components == 1


class Diagonal(Structure):
    name, label, scale_matrices = "diag", "uncorrelated", "diagonal"
    code, freedom = at.DIAGONAL, 0

    def n_own_parameters(self, p: int) -> int:
        return p

    def fewest_cluster_rows(self, p: int) -> int:
        return 3

    def constrain(self, omegas: np.ndarray, weights: np.ndarray) -> np.ndarray:
        return omegas * np.eye(omegas.shape[1])

    def contains(self, other: Structure, n_components: int) -> bool:
        return other is self


FULL, TIED, DIAGONAL = Structure(), Tied(), Diagonal()
STRUCTURES = {structure.name: structure for structure in (FULL, TIED, DIAGONAL)}


def _named(name: str) -> Structure:
    """There is one of each, in a copy and in another process too."""
    return STRUCTURES[name]
