"""A factor model turned to be read. It holds nothing about any one participant."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any, Self

import numpy as np

from fmcmsn.analysis.dimensions.naming import Ends, burden_signs, suggest_dimension_names
from fmcmsn.caching import cached_property
from fmcmsn.data.preparing.cohort import Cohort
from fmcmsn.model.arguments import as_array
from fmcmsn.model.continuum.factors import (
    MOST_DIMENSIONS,
    FactorModel,
    choose_factors,
    fit_factors,
    identifiable_dimensions,
)
from fmcmsn.model.continuum.rotation import oblimin, rotated
from fmcmsn.model.continuum.storage import factors_from_dict, factors_to_dict
from fmcmsn.model.estimator import FMCMSN
from fmcmsn.model.observations import Observations
from fmcmsn.model.parallel import single_threaded_blas
from fmcmsn.model.storage import model_from_dict, model_to_dict
from fmcmsn.thresholds import LEAST_DIMENSION_GAIN
from fmcmsn.wording import count

#: A larger cohort is fitted on so many of its rows, which leave a loading an error under 0.01.
MOST_FITTED_ROWS = 25_000


@dataclass(frozen=True, eq=False, repr=False)
class DimensionModel:
    """The d dimensions of a cohort, the strongest first. Each has mean 0 and SD 1 there.

    Attributes
    ----------
    like : the mixture whose categories and transforms the factor model shares
    factors : FactorModel
    rotation : (d, d), which turns the factor model's dimensions z into these, T'z
    names, reliabilities : (d,); a reliability is the share of the variance that the scores hold
    n_proposed : the number of dimensions that the data call for
    """

    like: FMCMSN
    factors: FactorModel
    rotation: np.ndarray
    names: tuple[str, ...]
    reliabilities: np.ndarray
    n_proposed: int

    @classmethod
    def fit(cls, like: FMCMSN, cohort: Cohort, n_dimensions: int | None = None) -> Self:
        """With the proposed number of dimensions, unless another is given."""
        if n_dimensions is not None:
            check_dimension_count(n_dimensions, len(cohort.choices.variables))
        rows = Observations.of(cohort.model_input, like.coding_, cohort.weights)
        rows = effective_rows(rows, MOST_FITTED_ROWS)
        with single_threaded_blas():
            most = most_dimensions(len(cohort.choices.variables))
            factors = choose_factors(rows, most, LEAST_DIMENSION_GAIN)
            n_proposed = factors.n_dimensions
            if n_dimensions not in (None, n_proposed):
                factors = fit_factors(rows, n_dimensions, for_scores=True)
            unrotated = factors.variable_loadings(like.coding_)
            rotation = oblimin(unrotated)
            pattern = rotated(unrotated, rotation)
            order = np.argsort(-_explained(pattern, rotation), kind="stable")
            variables = [cohort.variables[name] for name in cohort.choices.variables]
            ends = _ends(like, factors)
            signs = burden_signs(variables, pattern, ends)
            rotation, pattern = (rotation * signs)[:, order], (pattern * signs)[:, order]
            errors = np.average(factors.scores(rows)[1], axis=0, weights=rows.weights)
        reliabilities = 1 - np.diag(rotation.T @ errors @ rotation)
        names = suggest_dimension_names(variables, pattern, ends)
        return cls(like, factors, rotation, names, reliabilities, n_proposed)

    @property
    def size(self) -> int:
        return len(self.rotation)

    @cached_property
    def unrotated(self) -> np.ndarray:
        return self.factors.variable_loadings(self.like.coding_)

    @property
    def loadings(self) -> np.ndarray:
        """Each variable's standardised regression on the dimensions, (variables, d)."""
        return rotated(self.unrotated, self.rotation)

    @property
    def correlations(self) -> np.ndarray:
        return self.rotation.T @ self.rotation

    @property
    def explained(self) -> np.ndarray:
        """Each dimension's share of all the variables' variance, (d,)."""
        return _explained(self.loadings, self.rotation)

    @property
    def shared(self) -> np.ndarray:
        """The share of each variable's variance that the dimensions explain together."""
        return (self.unrotated**2).sum(axis=1)

    @property
    def ends(self) -> Ends:
        return _ends(self.like, self.factors)

    def observations(self, X: Any, weights: np.ndarray | None = None) -> Observations:
        return Observations.of(X, self.like.coding_, weights)

    def scores(self, X: Any) -> tuple[np.ndarray, np.ndarray]:
        """Each row's expected place on the dimensions (n, d), and its covariance (n, d, d)."""
        with single_threaded_blas():
            means, covariances = self.factors.scores(self.observations(X))
        return means @ self.rotation, self.rotation.T @ covariances @ self.rotation

    def renamed(self, names: Sequence[str]) -> Self:
        """A blank keeps the present name."""
        if isinstance(names, str) or len(names) != self.size:
            raise ValueError(f"Give {count(self.size, 'name')}, one for each dimension.")
        kept = (new.strip() or old for new, old in zip(names, self.names, strict=True))
        return replace(self, names=tuple(kept))

    def to_dict(self) -> dict[str, Any]:
        return {
            "like": model_to_dict(self.like),
            **factors_to_dict(self.factors),
            "rotation": self.rotation.tolist(),
            "names": list(self.names),
            "reliabilities": self.reliabilities.tolist(),
            "n_proposed": self.n_proposed,
        }

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> Self:
        """Raises a ValueError if the parts do not fit together."""
        like, names = model_from_dict(stored["like"]), tuple(map(str, stored["names"]))
        d = len(names)
        rotation = as_array("rotation", stored["rotation"] or np.eye(0), (d, d))
        if abs(np.linalg.det(rotation)) < 1e-9:
            raise ValueError("its dimensions are not distinct")
        return cls(
            like,
            factors_from_dict(stored, like.coding_, d),
            rotation,
            names,
            as_array("reliabilities", stored["reliabilities"], (d,)),
            int(stored["n_proposed"]),
        )


def most_dimensions(n_variables: int) -> int:
    return min(identifiable_dimensions(n_variables), MOST_DIMENSIONS)


def effective_rows(rows: Observations, most: int) -> Observations:
    """At most so many, with weights that add up to Kish's effective number of them."""
    if len(rows) > most:
        rows = rows.take(np.sort(np.random.default_rng(0).permutation(len(rows))[:most]))
    return replace(rows, weights=rows.weights * rows.weights.sum() / (rows.weights**2).sum())


def _ends(like: FMCMSN, factors: FactorModel) -> Ends:
    ranks = zip(like.coding_.items, factors.indicators.ranks, strict=True)
    return {j: (int(each.argmin()), int(each.argmax())) for j, each in ranks}


def _explained(pattern: np.ndarray, rotation: np.ndarray) -> np.ndarray:
    return np.diag(rotation.T @ rotation @ pattern.T @ pattern) / len(pattern)


def check_dimension_count(n_dimensions: Any, n_variables: int) -> None:
    most = most_dimensions(n_variables)
    if not isinstance(n_dimensions, Integral) or int(n_dimensions) not in range(most + 1):
        raise ValueError(
            f"{count(n_variables, 'variable')} can show at most {count(most, 'dimension')}, and "
            f"{n_dimensions!r} were asked for. Ask for a whole number up to that, or for none in "
            "particular."
        )
