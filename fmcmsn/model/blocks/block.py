"""What a mixture asks of each of its blocks."""

from typing import ClassVar, Protocol, Self

import numpy as np


class Block(Protocol):
    """Every cluster's parameters for the variables of one type, given the cluster.

    Blocks are independent within a cluster. `values` (n, q) are the block's own columns.
    """

    variable_type: ClassVar[str]

    @property
    def arrays(self) -> list[np.ndarray]:
        """Every parameter, each with the clusters along its first axis."""

    def take(self, clusters: np.ndarray) -> Self:
        """A copy with these clusters, in this order."""

    def log_density(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """ln f_g of the observed values, 0 if there are none, and signs of outliers; (G, n)."""

    def impute(self, values: np.ndarray, posterior: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each value's best guess and its standard deviation, given the posterior (G, n)."""

    def draw(self, labels: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Values (n, q) for rows of these clusters."""
