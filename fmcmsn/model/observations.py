"""What the model sees of a table."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from fmcmsn.measurement.recording import Recording
from fmcmsn.measurement.redundancy import redundant_columns
from fmcmsn.measurement.scale import centre_and_scale
from fmcmsn.model.blocks.items import ItemShape
from fmcmsn.model.coding import Coding
from fmcmsn.model.conversion import (
    as_frame,
    as_groups,
    as_object,
    as_subject,
    as_weights,
    column_names,
)
from fmcmsn.model.transforms import Transforms, to_model_scale

_SMALLEST_SPREAD = 1e-100
_MOST_WRITTEN_OUT = 100_000
_WILDEST = 1e7  # in robust standard deviations


@dataclass(frozen=True, eq=False)
class Observations:
    """Rows, with all that the model knows of them.

    Attributes
    ----------
    values : (n, p), the continuous variables after the coding's transforms, NaN where missing
    answers : (n, q), the items' categories from 0, −1 where missing
    weights : (n,), how many times each row counts
    coding : each variable's type, and what its answers stand for
    names : what messages call each continuous variable
    steps : (p,), each continuous variable's recording step, or 0 where it plays no part
    groups : (n,), numbers of the units in which rows were sampled, if they were
    participants : (n,), whose each row is, if a participant has several
    log_slopes : (n, p), the logarithms of the transforms' Jacobians, if there are any
    """

    values: np.ndarray
    answers: np.ndarray
    weights: np.ndarray
    coding: Coding
    names: tuple[str, ...]
    steps: np.ndarray
    groups: np.ndarray | None = None
    participants: np.ndarray | None = field(default=None, kw_only=True)
    log_slopes: np.ndarray | None = None

    @classmethod
    def of(cls, X: Any, coding: Coding | None = None, sample_weight: Any = None) -> Self:
        """Every row of an array or DataFrame, to predict for. With no coding, all is continuous."""
        values, answers = (coding or Coding(())).encode(X)
        transforms = coding.transforms if coding else ()
        if coding is None or not coding.items:
            coding = Coding.continuous_only(values.shape[1])
        names = column_names(X, len(coding.codes))
        measured = tuple(names[j] for j in coding.continuous)
        weights = as_weights(sample_weight, len(values))
        coding, steps = replace(coding, transforms=()), np.zeros(len(measured))
        return cls(values, answers, weights, coding, measured, steps).transformed(transforms)

    @classmethod
    def for_fitting(
        cls,
        X: Any,
        variable_types: Any = None,
        sample_weight: Any = None,
        groups: Any = None,
        participants: Any = None,
    ) -> Self:
        """The rows that count. Raises a ValueError if no model could fit them."""
        groups = None if groups is None else as_groups(groups, len(X))
        people = None if participants is None else as_groups(participants, len(X), "participants")
        if sample_weight is not None:
            X = as_frame(X)
            sample_weight = as_weights(sample_weight, len(X))
            counted = sample_weight > 0
            X, sample_weight = X[counted], sample_weight[counted]
            groups = None if groups is None else groups[counted]
            people = None if people is None else people[counted]
        coding = None if variable_types is None else Coding.learn(X, variable_types)
        observations = replace(cls.of(X, coding, sample_weight), groups=groups, participants=people)
        _check_can_be_fitted(observations.values, observations.names)
        return observations.without_empty_rows().with_steps()

    def __len__(self) -> int:
        return len(self.values)

    @property
    def dimensions(self) -> tuple[int, tuple[ItemShape, ...]]:
        """The number of continuous variables, and the items' shapes."""
        return self.values.shape[1], self.coding.shapes

    @property
    def has_any(self) -> np.ndarray:
        """Whether each row has something observed, (n,)."""
        return ~np.isnan(self.values).all(axis=1) | (self.answers >= 0).any(axis=1)

    @property
    def log_jacobian(self) -> np.ndarray:
        """Add this (n,) to a log-density of `values` to get it in the data's units."""
        return np.zeros(len(self)) if self.log_slopes is None else self.log_slopes.sum(axis=1)

    def transformed(self, transforms: Transforms) -> Self:
        """These rows, which must be in the data's units, on other scales."""
        if not any(transforms):
            return self
        values, log_slopes = to_model_scale(self.values, transforms)
        coding = replace(self.coding, transforms=transforms)
        return replace(self, values=values, coding=coding, log_slopes=log_slopes)

    def take(self, rows: np.ndarray) -> Self:
        return replace(
            self,
            values=self.values[rows],
            answers=self.answers[rows],
            weights=self.weights[rows],
            groups=None if self.groups is None else self.groups[rows],
            participants=None if self.participants is None else self.participants[rows],
            log_slopes=None if self.log_slopes is None else self.log_slopes[rows],
        )

    def take_columns(self, columns: Sequence[int]) -> Self:
        """These columns of X, in this order."""
        coding, continuous, items = self.coding.take(columns)
        return replace(
            self,
            values=np.ascontiguousarray(self.values[:, continuous]),
            answers=self.answers[:, items],
            coding=coding,
            names=tuple(self.names[j] for j in continuous),
            steps=self.steps[continuous],
            log_slopes=None if self.log_slopes is None else self.log_slopes[:, continuous],
        )

    def without_empty_rows(self) -> Self:
        return self.take(self.has_any)

    def with_steps(self) -> Self:
        """These rows, with each variable's recording step measured on them."""
        return replace(self, steps=np.array([Recording(column).step for column in self.values.T]))

    def scaled_to_n(self) -> Self:
        """With weights that add up to the number of rows, as a survey's must to compare models."""
        return replace(self, weights=self.weights / self.weights.mean())

    def written_out(self) -> Self:
        """Whole-number weights as repeated rows, so that even a random search treats them alike."""
        weights = self.weights
        if (weights % 1).any() or not len(self) < weights.sum() <= _MOST_WRITTEN_OUT:
            return self
        repeated = self.take(np.repeat(np.arange(len(self)), weights.astype(int)))
        return replace(repeated, weights=np.ones(len(repeated))).with_steps()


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
