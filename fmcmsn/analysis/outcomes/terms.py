"""Covariates as the columns of a regression."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from fmcmsn.analysis.outcomes.observed import Covariate
from fmcmsn.data.preparing.variable import Variable
from fmcmsn.wording import quoted, quoted_list

# Of a standardised column's variance, the share that the others must leave unexplained.
_LEAST_UNEXPLAINED = 1e-4


@dataclass(frozen=True)
class Term:
    """One `category` against the `baseline`, or a measurement per `step` of its units.

    `scale` turns the coefficient of the standardised column into that of the term.
    """

    variable: Variable
    scale: float
    category: str = ""
    baseline: str = ""
    step: float = 1.0


@dataclass(frozen=True, eq=False)
class Terms:
    """The covariates of m rows. `columns` (m, q) are centred, and measurements have an SD of 1.

    `is_outside` (q,) marks the terms that did not help to form the clusters.
    """

    each: tuple[Term, ...]
    columns: np.ndarray
    is_outside: np.ndarray

    @classmethod
    def of(cls, covariates: Sequence[Covariate], rows: np.ndarray) -> Self:
        """Raises a ValueError if a covariate is constant in these rows, or repeats the others."""
        built = [
            (*pair, not each.was_clustered_on) for each in covariates for pair in _terms(each, rows)
        ]
        columns = np.column_stack([np.empty((rows.sum(), 0)), *(column for _, column, _ in built)])
        terms = cls(
            tuple(term for term, _, _ in built),
            columns - columns.mean(axis=0),
            np.array([outside for _, _, outside in built], dtype=bool),
        )
        if tied := terms.tied_to(columns[:, :0]):
            raise ValueError(
                f"{quoted_list(each.label for each in tied)} carry the same information: one can "
                "be worked out from the rest, so their effects cannot be told apart. Leave one out."
            )
        return terms

    def tied_to(self, others: np.ndarray) -> list[Variable]:
        """The covariates in an exact relation with one another or with these columns (m, k)."""
        both = np.hstack([self.columns, others - others.mean(axis=0)])
        if both.shape[1] < 2:
            return []
        both = both / np.maximum(np.linalg.norm(both, axis=0), 1e-12)
        values, vectors = np.linalg.eigh(both.T @ both)
        involved = np.abs(vectors[:, 0]) > 0.02 if values[0] < _LEAST_UNEXPLAINED else ()
        pairs = zip(self.each, involved, strict=False)
        return list(dict.fromkeys(term.variable for term, is_tied in pairs if is_tied))


def _terms(covariate: Covariate, rows: np.ndarray) -> list[tuple[Term, np.ndarray]]:
    variable, values = covariate.variable, covariate.values[rows]
    distinct = np.unique(values)
    if len(distinct) < 2:
        raise ValueError(
            f"{quoted(variable.label)} is the same for everyone in these rows, so it has no effect "
            "to estimate. Leave it out."
        )
    if not variable.is_categorical:
        spread = float(values.std())
        step = 1.0 if 0.3 < spread < 10 else 10.0 ** math.floor(math.log10(spread))
        return [(Term(variable, step / spread, step=step), values / spread)]
    baseline, *others = (variable.categories[int(code)] for code in distinct)
    return [
        (Term(variable, 1.0, name, baseline), 1.0 * (values == code))
        for name, code in zip(others, distinct[1:], strict=True)
    ]


@dataclass(frozen=True, eq=False)
class Regressors:
    """The regressors of each of m rows in each of G clusters, never written out as (m, G, k).

    They are the clusters' indicators `contrasts` (G, G − 1), then the row's `covariates` (m, q).
    """

    contrasts: np.ndarray
    covariates: np.ndarray

    @property
    def size(self) -> int:
        return self.contrasts.shape[1] + self.covariates.shape[1]

    def predict(self, coefficients: np.ndarray) -> np.ndarray:
        """The linear predictor, (m, G)."""
        of_clusters, shared = np.split(coefficients, [self.contrasts.shape[1]])
        return self.contrasts @ of_clusters + (self.covariates @ shared)[:, None]

    def summed(self, factors: np.ndarray) -> np.ndarray:
        """Σ over clusters of factor × regressors, (m, k), for factors (m, G)."""
        return np.hstack([factors @ self.contrasts, factors.sum(axis=1)[:, None] * self.covariates])

    def squared(self, factors: np.ndarray) -> np.ndarray:
        """Σ over rows and clusters of factor × regressors × regressors', (k, k)."""
        across = (factors @ self.contrasts).T @ self.covariates
        clusters = self.contrasts.T * factors.sum(axis=0) @ self.contrasts
        covariates = self.covariates.T * factors.sum(axis=1) @ self.covariates
        return np.block([[clusters, across], [across.T, covariates]])
