"""Sampling weights, strata and primary sampling units (PSUs)."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, eq=False)
class Survey:
    """How the analysed rows were sampled.

    Attributes
    ----------
    weights : (n,), positive, with mean 1.
    strata, psus : (n,) of int, or None. No two strata have a PSU with the same number.
    psus_in_stratum : each stratum's PSUs in the whole file, before any filter, as the variance
        of a subpopulation needs. Without strata the one stratum is 0; without PSUs each row is one.
    """

    weights: NDArray[np.float64]
    strata: NDArray[np.intp] | None = None
    psus: NDArray[np.intp] | None = None
    psus_in_stratum: Mapping[int, int] = field(default_factory=dict)

    def strata_and_psus(self) -> tuple[np.ndarray, np.ndarray]:
        """Each row's, whether or not the design names them."""
        n = len(self.weights)
        strata = np.zeros(n, dtype=int) if self.strata is None else self.strata
        return strata, np.arange(n) if self.psus is None else self.psus
