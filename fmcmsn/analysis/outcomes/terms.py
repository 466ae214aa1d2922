"""Covariates as the columns of a regression, and the effects that are reported for them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.linalg import block_diag

from fmcmsn.analysis.outcomes.covariates import Covariate
from fmcmsn.analysis.regression.splines import Spline
from fmcmsn.data.preparing.variable import Variable
from fmcmsn.wording import quoted, quoted_list

# Of a standardised column's variance, the share that the others must leave unexplained.
_LEAST_UNEXPLAINED = 1e-4


@dataclass(frozen=True)
class Term:
    """One `category` against the `baseline`, or a measurement per `step` of its units.

    A curve is reported as its upper quartile against its lower one.
    """

    variable: Variable
    category: str = ""
    baseline: str = ""
    step: float = 1.0


@dataclass(frozen=True, eq=False)
class Terms:
    """The covariates of m rows.

    Attributes
    ----------
    each : tuple of Term
    columns : ndarray of shape (m, q)
        Centred, and measurements have an SD of about 1.
    contrasts : ndarray of shape (len(each), q)
        Each term's effect, from the columns' coefficients.
    owners : tuple of Covariate
        That of each column.
    """

    each: tuple[Term, ...]
    columns: np.ndarray
    contrasts: np.ndarray
    owners: tuple[Covariate, ...]

    @classmethod
    def of(cls, covariates: Sequence[Covariate], rows: np.ndarray) -> Self:
        """Raises a ValueError if a covariate is constant in these rows, or repeats the others."""
        built = {each: _terms(each, rows) for each in covariates}
        columns = np.hstack([np.empty((rows.sum(), 0)), *(part for _, part, _ in built.values())])
        terms = cls(
            tuple(term for terms, _, _ in built.values() for term in terms),
            columns - columns.mean(axis=0),
            block_diag(np.empty((0, 0)), *(contrasts for _, _, contrasts in built.values())),
            tuple(each for each, (_, part, _) in built.items() for _ in part.T),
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
        pairs = zip(self.owners, involved, strict=False)
        return list(dict.fromkeys(each.variable for each, is_tied in pairs if is_tied))

    @property
    def outside(self) -> np.ndarray:
        """The columns of the covariates that did not help to form the clusters."""
        return self.columns[:, [not each.was_clustered_on for each in self.owners]]


def _terms(covariate: Covariate, rows: np.ndarray) -> tuple[list[Term], np.ndarray, np.ndarray]:
    variable, values = covariate.variable, covariate.values[rows]
    distinct = np.unique(values)
    if len(distinct) < 2:
        raise ValueError(
            f"{quoted(variable.label)} is the same for everyone in these rows, so it has no effect "
            "to estimate. Leave it out."
        )
    if covariate.form == "line":
        spread = float(values.std())
        step = 1.0 if 0.3 < spread < 10 else 10.0 ** math.floor(math.log10(spread))
        return [Term(variable, step=step)], values[:, None] / spread, np.array([[step / spread]])
    if covariate.form == "curve":
        spline, ends = Spline.for_values(values), np.quantile(values, [0.25, 0.75])
        ends = ends if np.ptp(ends) else distinct[[0, -1]]
        term = Term(variable, variable.format(ends[1]), variable.format(ends[0]))
        return [term], spline.basis(values), np.diff(spline.basis(ends), axis=0)
    baseline, *others = (variable.categories[int(code)] for code in distinct)
    terms = [Term(variable, name, baseline) for name in others]
    return terms, 1.0 * (values[:, None] == distinct[1:]), np.eye(len(others))
