"""A cohort's places on the dimensions."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fmcmsn.analysis.dimensions.dimension_model import DimensionModel
from fmcmsn.caching import cached_property
from fmcmsn.data.preparing.cohort import Cohort


@dataclass(frozen=True, eq=False, repr=False)
class Dimensions:
    """The dimensions along which participants differ, and each participant's scores.

    The columns of every table are `dimension_1`, `dimension_2` and so on, the strongest first.
    There are none if the variables are almost unrelated.

    Attributes
    ----------
    names : tuple of str
        What a high score means, for each dimension.
    loadings : DataFrame of shape (variables, dimensions)
        Each variable's standardised regression on the dimensions, after oblimin rotation.
    scores, standard_errors : DataFrame of shape (rows, dimensions)
        Each analysed row's posterior mean and SD, indexed by its position in the table.
    correlations : DataFrame of shape (dimensions, dimensions)
    explained, reliability : Series
        Each dimension's share of the variables' variance, and the share of its own variance that
        its scores hold.
    """

    model: DimensionModel
    cohort: Cohort

    def __len__(self) -> int:
        return self.model.size

    def __repr__(self) -> str:
        return f"Dimensions({list(self.names)!r})"

    @property
    def names(self) -> tuple[str, ...]:
        return self.model.names

    @property
    def columns(self) -> list[str]:
        return [f"dimension_{number}" for number in range(1, len(self) + 1)]

    @property
    def titles(self) -> list[str]:
        """What each dimension is called wherever a person sees it."""
        return [f"D{number} · {name}" for number, name in enumerate(self.names, 1)]

    @cached_property
    def posterior(self) -> tuple[np.ndarray, np.ndarray]:
        """Each row's means (n, d) and covariance (n, d, d)."""
        return self.model.scores(self.cohort.model_input)

    @property
    def loadings(self) -> pd.DataFrame:
        return pd.DataFrame(self.model.loadings, list(self.cohort.model_input), self.columns)

    @property
    def scores(self) -> pd.DataFrame:
        return pd.DataFrame(self.posterior[0], self.cohort.rows, self.columns)

    @property
    def standard_errors(self) -> pd.DataFrame:
        variances = np.diagonal(self.posterior[1], axis1=1, axis2=2)
        return pd.DataFrame(np.sqrt(variances), self.cohort.rows, self.columns)

    @property
    def correlations(self) -> pd.DataFrame:
        return pd.DataFrame(self.model.correlations, self.columns, self.columns)

    @property
    def explained(self) -> pd.Series:
        return pd.Series(self.model.explained, self.columns)

    @property
    def reliability(self) -> pd.Series:
        return pd.Series(self.model.reliabilities, self.columns)
