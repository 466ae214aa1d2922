"""What the model sees of a table."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from fmcmsn.measurement.recording import Recording
from fmcmsn.measurement.redundancy import redundant_columns
from fmcmsn.measurement.scale import centre_and_scale
from fmcmsn.model.conversion import as_numbers, as_object, as_subject, column_names

CONTINUOUS = "continuous"
_SMALLEST_SPREAD = 1e-100
_WILDEST = 1e7  # in robust standard deviations


@dataclass(frozen=True, eq=False)
class Observations:
    """Rows of values, with all that the model knows of them.

    Attributes
    ----------
    values : (n, p), NaN where missing
    names : what messages call each variable
    types : each variable's type, which decides the block that models it
    weights : (n,), how many times each row counts
    steps : (p,), each variable's recording step, or 0 where it plays no part
    """

    values: np.ndarray
    names: tuple[str, ...]
    types: tuple[str, ...]
    weights: np.ndarray
    steps: np.ndarray

    @classmethod
    def of(cls, X: Any) -> Self:
        """Every row of an array or DataFrame, to predict for."""
        values = as_numbers(X)
        n, p = values.shape
        return cls(values, column_names(X, p), (CONTINUOUS,) * p, np.ones(n), np.zeros(p))

    @classmethod
    def for_fitting(cls, X: Any) -> Self:
        """The rows with something observed. Raises a ValueError if no model could fit them."""
        observations = cls.of(X)
        _check_can_be_fitted(observations.values, observations.names)
        return observations.without_empty_rows().with_steps()

    def __len__(self) -> int:
        return len(self.values)

    def columns(self, variable_type: str) -> np.ndarray:
        """Which variables are of this type, (p,)."""
        return np.array(self.types) == variable_type

    def of_type(self, variable_type: str) -> np.ndarray:
        return self.values.compress(self.columns(variable_type), axis=1)

    def take(self, rows: np.ndarray) -> Self:
        return replace(self, values=self.values[rows], weights=self.weights[rows])

    def take_columns(self, columns: np.ndarray) -> Self:
        return replace(
            self,
            values=np.ascontiguousarray(self.values[:, columns]),
            names=tuple(self.names[j] for j in columns),
            types=tuple(self.types[j] for j in columns),
            steps=self.steps[columns],
        )

    def without_empty_rows(self) -> Self:
        return self.take(~np.isnan(self.values).all(axis=1))

    def with_steps(self) -> Self:
        """These rows, with each variable's recording step measured on them."""
        return replace(self, steps=np.array([Recording(column).step for column in self.values.T]))


def _check_can_be_fitted(values: np.ndarray, names: tuple[str, ...]) -> None:
    if len(values) == 1:
        raise ValueError("The data have only one row (1 sample). Clustering needs more rows.")
    for column, name in zip(values.T, names, strict=True):
        _check_column(column[~np.isnan(column)], name)
    centre, scale = centre_and_scale(values)
    wild = np.abs(values - centre) / scale > _WILDEST
    if wild.any():
        i, j = np.argwhere(wild)[0]
        raise ValueError(
            f"{as_subject(names[j])} has the value {values[i, j]:g} in row {i + 1}, far beyond all "
            "the others. If it is a code for a missing value, leave the cell empty."
        )
    for columns in redundant_columns(values):
        tied = [names[j] for j in columns]
        if len(tied) == 2:
            raise ValueError(
                f"{as_subject(tied[0])} and {as_object(tied[1])} are the same variable, perhaps in "
                "different units: one is a linear copy of the other. Keep only one of them."
            )
        raise ValueError(
            f"The columns {', '.join(map(as_object, tied))} determine one another, as a total and "
            "its parts do. Leave one of them out."
        )


def _check_column(observed: np.ndarray, name: str) -> None:
    if not len(observed):
        raise ValueError(f"{as_subject(name)} is empty: every value is missing. Leave it out.")
    if np.ptp(observed) <= max(1e-13 * abs(observed.min()), _SMALLEST_SPREAD):
        raise ValueError(
            f"{as_subject(name)} is constant: every recorded value is {observed.min():g}, so it "
            "cannot tell clusters apart. Leave it out."
        )
