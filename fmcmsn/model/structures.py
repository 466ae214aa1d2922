"""The covariance structures: what each asks of Ω, the part of Σ that skewness does not explain."""

import math
from itertools import product
from typing import Any

import numpy as np

from fmcmsn.model.kernels import layout as at


class Structure:
    """Ω is free in each cluster. The other structures say how they differ from this one.

    Attributes
    ----------
    name : the value of `covariance_type`
    label, scale_matrices : what a page calls it, and what a methods section does
    code : its update in the kernels, which also picks its random streams
    nesting_rank : greater than that of any structure nested in it
    """

    name, label, scale_matrices = "full", "own shape", "unrestricted"
    code, nesting_rank = at.FULL, 2
    pooling = 0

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

    def shrinkage(self, n_components: int, p: int) -> at.Shrinkage:
        return at.Shrinkage()

    def contains(self, other: "Structure", n_components: int) -> bool:
        """Whether `other`, with this many clusters, is a special case of this structure."""
        return not isinstance(other, Pooled)


class Tied(Structure):
    name, label, scale_matrices = "tied", "shared shape", "shared"
    code, nesting_rank = at.TIED, 1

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
        is_alike = n_components == 1 and super().contains(other, n_components)
        return other in (self, TIED_DIAGONAL) or is_alike


class Diagonal(Structure):
    name, label, scale_matrices = "diag", "uncorrelated", "diagonal"
    code, nesting_rank = at.DIAGONAL, 0

    def n_own_parameters(self, p: int) -> int:
        return p

    def fewest_cluster_rows(self, p: int) -> int:
        return 3

    def constrain(self, omegas: np.ndarray, weights: np.ndarray) -> np.ndarray:
        return omegas * np.eye(omegas.shape[1])

    def contains(self, other: Structure, n_components: int) -> bool:
        return other in (self, TIED_DIAGONAL)


class TiedDiagonal(Tied):
    """One diagonal Ω for all: the usual model of latent profiles, and the default of Mplus."""

    name, label = "tied-diag", "equal variances, uncorrelated"
    scale_matrices = "equal diagonal"
    code, nesting_rank = at.DIAGONAL, -1

    def n_shared_parameters(self, p: int) -> int:
        return p

    def fewest_rows(self, n_components: int, p: int) -> int:
        return DIAGONAL.fewest_rows(n_components, p)

    def constrain(self, omegas: np.ndarray, weights: np.ndarray) -> np.ndarray:
        return DIAGONAL.constrain(super().constrain(omegas, weights), weights)

    def shrinkage(self, n_components: int, p: int) -> at.Shrinkage:
        return at.Shrinkage(tied=True)

    def contains(self, other: Structure, n_components: int) -> bool:
        return other is self or (n_components == 1 and other is DIAGONAL)


class Pooled(Structure):
    """Between `tied` and `full`: each Ω has its own volume, and a shape pulled to a common one.

    `pooling` and `diagonal` are the pulls to the common shape and to no correlation, each as rows
    per variable. Skewness and tails are shrunk too, so no count of parameters suits these models,
    and none is nested in another.
    """

    code, scale_matrices = at.POOLED, "partly pooled"

    def __init__(self, pooling: int, diagonal: int) -> None:
        self.pooling, self.diagonal = pooling, diagonal
        self.name, self.label = f"pooled-{pooling}-{diagonal}", POOLING[pooling]

    def fewest_cluster_rows(self, p: int) -> int:
        return 5 if self.pooling else max(5, p + 2)

    def shrinkage(self, n_components: int, p: int) -> at.Shrinkage:
        return at.Shrinkage(
            pooling_rows=float(self.pooling * p * (n_components > 1)),
            diagonal_rows=float(self.diagonal * p),
            skewness=0.75 * (p + 1) * (self.pooling > 0),
            bad_rows=0.25,
            beta_values=2.0,
            usual_beta=10.0,
        )

    def contains(self, other: Structure, n_components: int) -> bool:
        return False


class WhollyPooled(Pooled, Tied):
    """One Ω for all clusters, as in `tied`, with the other penalties of a pooled model."""

    scale_matrices = "shared"

    def __init__(self, diagonal: int) -> None:
        super().__init__(WHOLLY, diagonal)
        self.name = f"pooled-all-{diagonal}"

    def shrinkage(self, n_components: int, p: int) -> at.Shrinkage:
        pulls = super().shrinkage(n_components, p)
        return pulls._replace(
            pooling_rows=0.0,
            tied=True,
            least_alpha=_LEAST_ALPHA,
            least_log_beta=math.log(_LEAST_BETA),
        )


# A larger or narrower wide part only mends the peak, and would flag up to half of the rows.
_LEAST_ALPHA, _LEAST_BETA = 0.8, 4.0
WHOLLY = 1000  # stands for no end of pull
POOLING = {
    0: "own shape, shrunk tails",
    1: "mostly own shape",
    5: "partly shared shape",
    25: "mostly shared shape",
    WHOLLY: "shared shape, shrunk tails",
}
DIAGONAL_PULLS = (0, 2, 10)

FULL, TIED, DIAGONAL, TIED_DIAGONAL = Structure(), Tied(), Diagonal(), TiedDiagonal()
#: Those that AIC and BIC can compare, which the menus offer.
COUNTABLE = {structure.name: structure for structure in (FULL, TIED, DIAGONAL, TIED_DIAGONAL)}
POOLED = {
    (pooling, diagonal): WhollyPooled(diagonal) if pooling == WHOLLY else Pooled(pooling, diagonal)
    for pooling, diagonal in product(POOLING, DIAGONAL_PULLS)
    if pooling or not diagonal
}
STRUCTURES = COUNTABLE | {structure.name: structure for structure in POOLED.values()}


def _named(name: str) -> Structure:
    """There is one of each, in a copy and in another process too."""
    return STRUCTURES[name]


def beside(pull: int, pulls: tuple[int, ...]) -> list[int]:
    """The next weaker and the next stronger."""
    return [other for k, other in enumerate(pulls) if abs(k - pulls.index(pull)) == 1]
