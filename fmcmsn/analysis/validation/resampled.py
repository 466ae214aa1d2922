"""What resampling produced for one fit, in the form that a project file keeps."""

from __future__ import annotations

from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from fmcmsn.analysis.replication.result import Replication


@dataclass(frozen=True, eq=False)
class Bootstrap:
    """Refits on bootstrap resamples, with their clusters matched to the original ones.

    Attributes
    ----------
    seed, n_starts : int
        The seed of the resampling, and the number of fresh starts of each refit.
    n_failed : int
        Resamples on which no fit was found. They have no row in the arrays.
    n_degenerate : int
        Refits that came with a warning, such as a cluster on one value. They do have a row.
    jaccard, weights : ndarray of shape (n_refits, n_clusters)
    means : ndarray of shape (n_refits, n_clusters, n_variables)
        On the scale that the model was fitted on; NaN for an item.
    alpha, beta : ndarray of shape (n_refits, n_clusters), or None
        None unless the family is contaminated.
    participant_stability : ndarray of shape (n_rows,), or None
        The share of resamples that keep each row in its cluster; NaN for a row without one.
        None when the result was saved without participants.
    categories : ndarray of shape (n_refits, n_clusters, n_categories), or None
        The probabilities in the model's block of items, if it has one.
    """

    seed: int
    n_starts: int
    n_failed: int
    n_degenerate: int
    jaccard: np.ndarray
    weights: np.ndarray
    means: np.ndarray
    alpha: np.ndarray | None = None
    beta: np.ndarray | None = None
    participant_stability: np.ndarray | None = None
    categories: np.ndarray | None = None

    @property
    def n_resamples(self) -> int:
        return len(self.jaccard) + self.n_failed

    @property
    def interval_level(self) -> float:
        """95%, or less if the refits are too few: B values leave out 2 in B + 1 at the least."""
        n = len(self.jaccard)
        return min(95, 100 * (n - 1) // (n + 1)) / 100

    @property
    def mean_jaccard(self) -> np.ndarray:
        """Each cluster's mean similarity. A failed refit found no cluster, so it counts as 0."""
        return self.jaccard.sum(axis=0) / self.n_resamples


@dataclass(frozen=True, eq=False)
class RatioTest:
    """A bootstrap likelihood-ratio test of `n_components` clusters against one fewer.

    Attributes
    ----------
    seed, n_starts : int
        The seed of the simulation, and the number of fresh starts of each fit.
    n_components : int
    n_failed : int
        Simulated cohorts on which no fit was found. They have no entry in `simulated`.
    observed : float
        Twice the cohort's gain in log-likelihood from the added cluster.
    simulated : ndarray of shape (n_simulations,)
        The same gain in cohorts simulated with one cluster fewer.
    degenerate : bool
        Whether one of the cohort's two fits was degenerate. Such a fit gains 0, there and in the
        simulated cohorts.
    n_allowed : int
        For a test that stops once its answer is settled, the most cohorts that it could have
        simulated. It is 0 for a test that runs to its end.
    """

    seed: int
    n_starts: int
    n_components: int
    n_failed: int
    observed: float
    simulated: np.ndarray
    degenerate: bool = False
    n_allowed: int = 0

    @property
    def n_as_large(self) -> int:
        return int(np.sum(self.simulated >= self.observed))

    @property
    def stopped_early(self) -> bool:
        return len(self.simulated) + self.n_failed < self.n_allowed

    @property
    def p_value(self) -> float:
        if self.stopped_early and self.n_as_large:  # Besag and Clifford's (1991)
            return self.n_as_large / len(self.simulated)
        return (self.n_as_large + 1) / (len(self.simulated) + 1)

    def to_dict(self) -> dict[str, Any] | None:
        return _plain(self)

    @classmethod
    def from_dict(cls, stored: Any) -> RatioTest:
        return cls(
            seed=_count(stored, "seed"),
            n_starts=_count(stored, "n_starts"),
            n_components=_count(stored, "n_components"),
            n_failed=_count(stored, "n_failed"),
            observed=float(_array(stored, "observed", (), 0, np.inf)),
            simulated=_array(stored, "simulated", (-1,), 0, np.inf),
            degenerate=bool(stored.get("degenerate")),
            n_allowed=_count({"n_allowed": 0} | stored, "n_allowed"),
        )


@dataclass(frozen=True, eq=False)
class Validation:
    """The resampling and the replications of one fit. `Validation()` means that none was run."""

    bootstrap: Bootstrap | None = None
    ratio_test: RatioTest | None = None
    replications: tuple[Replication, ...] = ()

    @property
    def is_empty(self) -> bool:
        """Whether no resampling has been run."""
        return self.bootstrap is None and self.ratio_test is None

    def to_dict(self, participants: bool) -> dict[str, Any]:
        """Plain JSON types, with nothing per participant unless `participants` is true."""
        bootstrap = _plain(self.bootstrap)
        if bootstrap and not participants:
            bootstrap["participant_stability"] = None
        if bootstrap and bootstrap["categories"] is None:
            del bootstrap["categories"]
        return {
            "bootstrap": bootstrap,
            "ratio_test": _plain(self.ratio_test),
            "replications": [each.to_dict() for each in self.replications],
        }

    @classmethod
    def from_dict(cls, stored: Any) -> Validation:
        """Rebuild what `to_dict` wrote; raise ValueError if it is damaged."""
        try:
            bootstrap, test = stored["bootstrap"], stored["ratio_test"]
            return cls(
                None if bootstrap is None else _read_bootstrap(bootstrap),
                None if test is None else RatioTest.from_dict(test),
                tuple(map(Replication.from_dict, stored.get("replications", ()))),
            )
        except KeyError as error:
            raise ValueError(f"The saved validation is damaged: {error} is absent.") from error
        except (TypeError, ValueError, OverflowError) as error:
            raise ValueError(f"The saved validation is damaged: {error}.") from error

    def check_matches(self, n_clusters: int, n_variables: int, n_rows: int | None) -> None:
        """Raise ValueError if this belongs to a fit, or a cohort, of another size."""
        matches = self.ratio_test is None or self.ratio_test.n_components == max(n_clusters, 2)
        if self.bootstrap is not None:
            matches &= self.bootstrap.means.shape[1:] == (n_clusters, n_variables)
            stability = self.bootstrap.participant_stability
            matches &= stability is None or n_rows in (None, len(stability))
        replicas = (replica for each in self.replications for replica in each.replicas)
        matches &= all(
            len(each.counterparts) == (n_clusters if n_clusters > 1 else 0) or bool(each.problem)
            for each in replicas
        )
        if not matches:
            raise ValueError("The saved validation is damaged: it belongs to another model.")


def _plain(part: Bootstrap | RatioTest | None) -> dict[str, Any] | None:
    if part is None:
        return None
    return {field.name: _plain_value(getattr(part, field.name)) for field in fields(part)}


def _plain_value(value: Any) -> Any:
    if value is None:
        return None
    array = np.asarray(value)
    # JSON has no NaN.
    return np.where(np.isfinite(array), array.astype(object), np.array(None)).tolist()


def _read_bootstrap(stored: dict[str, Any]) -> Bootstrap:
    def optional(name: str, shape: tuple[int, ...], high: float) -> np.ndarray | None:
        return None if stored[name] is None else _array(stored, name, shape, 0, high, gaps=True)

    jaccard = _array(stored, "jaccard", (-1, -1), 0, 1)
    return Bootstrap(
        seed=_count(stored, "seed"),
        n_starts=_count(stored, "n_starts"),
        n_failed=_count(stored, "n_failed"),
        n_degenerate=_count(stored, "n_degenerate"),
        jaccard=jaccard,
        weights=_array(stored, "weights", jaccard.shape, 0, 1),
        means=_array(stored, "means", (*jaccard.shape, -1), -np.inf, np.inf, gaps=True),
        alpha=optional("alpha", jaccard.shape, 1),
        beta=optional("beta", jaccard.shape, np.inf),
        participant_stability=optional("participant_stability", (-1,), 1),
        categories=None
        if stored.get("categories") is None
        else _array(stored, "categories", (*jaccard.shape, -1), 0, 1),
    )


def _count(stored: dict[str, Any], name: str) -> int:
    value = stored[name]
    if type(value) is not int or not 0 <= value < 2**64:
        raise ValueError(f"'{name}' is not a whole number from 0 up")
    return value


def _array(
    stored: dict[str, Any],
    name: str,
    shape: tuple[int, ...],
    low: float,
    high: float,
    gaps: bool = False,
) -> np.ndarray:
    """Read numbers from `low` to `high`, or nulls if `gaps`. In `shape`, -1 is any length."""
    try:
        array = np.array(stored[name], dtype=float)
    except (TypeError, ValueError) as error:
        raise ValueError(f"'{name}' is not a table of numbers") from error
    lengths_agree = all(want in (-1, got) for want, got in zip(shape, array.shape, strict=False))
    if array.ndim != len(shape) or array.size == 0 or not lengths_agree:
        raise ValueError(f"'{name}' has the wrong size")
    values = array[~np.isnan(array)] if gaps else array
    if not np.all(np.isfinite(values) & (values >= low) & (values <= high)):
        raise ValueError(f"'{name}' holds an impossible value")
    return array
