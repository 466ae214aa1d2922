"""A cohort divided into profiles, as a model that can label new rows and be stored."""

from collections.abc import Iterable, Sequence
from dataclasses import fields
from numbers import Integral
from typing import Any, Self

import numpy as np

from fmcmsn.model.arguments import as_array
from fmcmsn.model.blocks.continuous import ContinuousBlock
from fmcmsn.model.blocks.items import ItemBlock, indicators
from fmcmsn.model.estimator import FMCMSN, adopt_mixture
from fmcmsn.model.mixture import Mixture
from fmcmsn.model.observations import Observations
from fmcmsn.model.parallel import single_threaded_blas
from fmcmsn.model.profiles.centres import (
    SMALLEST_SHARE,
    find_centres,
    nearest,
    refine,
    resampled_jaccard,
)
from fmcmsn.model.profiles.coordinates import REACH, Coordinates
from fmcmsn.model.resampling.draws import bootstrap_weights
from fmcmsn.model.storage import model_from_dict, model_to_dict
from fmcmsn.survey.design import Survey
from fmcmsn.wording import count

MOST_PROFILES, N_PROFILE_RESAMPLES = 8, 20
#: The numbers among which one is proposed. Two are always the steadiest, and only high and low.
PROPOSED_SIZES = (3, 4, 5)
_ROWS_TO_PROPOSE, _ROWS_A_PROFILE = 30, 10
_MOST_SEARCHED = 5000


class ProfileModel(FMCMSN):
    """Each row belongs to the nearest centre, with probability 1: a profile is its members.

    The mixture's parameters only portray the profiles, by their shares, moments and answers.
    Outliers, densities and imputed values are those of the model that was divided.

    Attributes
    ----------
    undivided_ : FMCMSN
    coordinates_ : Coordinates
    centres_ : (G, k)
    explained_ : float
        The share of the observed coordinates' variance that lies between the profiles.
    stability_ : (G,)
        Each profile's mean Jaccard similarity with its like in bootstrap resamples.
    is_proposed_ : bool
        Whether the number of profiles was left to the data.
    """

    undivided_: FMCMSN
    coordinates_: Coordinates
    centres_: np.ndarray
    explained_: float
    stability_: np.ndarray
    is_proposed_: bool

    @classmethod
    def _portrayed_by(cls, mixture: Mixture, undivided: FMCMSN) -> Self:
        model = cls(
            len(mixture.weights),
            family="normal",
            variable_types=undivided.variable_types,
            ordered=False,
        )
        names = getattr(undivided, "feature_names_in_", None)
        adopt_mixture(model, mixture, undivided.coding_, names)
        model.undivided_ = undivided
        return model

    def predict_proba(self, X: Any) -> np.ndarray:
        """1 for each row's profile and 0 for the others, (n, G)."""
        points = self.coordinates_.completed(self._observations(X))
        return np.eye(self.n_components)[nearest(points, self.centres_)]

    def outlier_proba(self, X: Any) -> np.ndarray:
        """That of the undivided model, (n,)."""
        return self.undivided_.outlier_proba(X)

    def score_samples(self, X: Any) -> np.ndarray:
        """The undivided model's log-density, (n,)."""
        return self.undivided_.score_samples(X)

    def impute(self, X: Any, return_std: bool = False) -> Any:
        """As the undivided model does."""
        return self.undivided_.impute(X, return_std)

    def marginal(self, columns: Sequence[int]) -> Any:
        """The portrait of these variables, as a plain mixture."""
        portrait = FMCMSN(**self.get_params())
        adopt_mixture(
            portrait, self.mixture_, self.coding_, getattr(self, "feature_names_in_", None)
        )
        return portrait.marginal(columns)

    def to_dict(self) -> dict[str, Any]:
        """As JSON types, with nothing about any one participant."""
        coordinates = self.coordinates_
        return {
            "portrait": model_to_dict(self),
            **{each.name: getattr(coordinates, each.name).tolist() for each in fields(coordinates)},
            "profile_centres": self.centres_.tolist(),
            "explained": self.explained_,
            "stability": self.stability_.tolist(),
            "is_proposed": self.is_proposed_,
        }

    @classmethod
    def from_dict(cls, stored: dict[str, Any], undivided: FMCMSN) -> Self:
        """Raises a ValueError if the parts do not fit together."""
        portrait = model_from_dict(stored["portrait"])
        if portrait.coding_ != undivided.coding_:
            raise ValueError("its profiles do not match the model")
        model = cls._portrayed_by(portrait.mixture_, undivided)
        G, (n_heaps, k) = model.n_components, Coordinates.sizes_for(undivided.coding_)
        shapes = {"heap_places": (n_heaps,), "centres": (k,), "scales": (k,), "covariance": (k, k)}
        model.coordinates_ = Coordinates(
            **{name: as_array(name, stored[name], shape) for name, shape in shapes.items()}
        )
        model.centres_ = as_array("profile_centres", stored["profile_centres"], (G, k))
        model.stability_ = as_array("stability", stored["stability"], (G,))
        model.explained_, model.is_proposed_ = (
            float(stored["explained"]),
            bool(stored["is_proposed"]),
        )
        return model


def profile_sizes(n_rows: int) -> range:
    """The numbers of profiles that so many rows allow."""
    return range(2, min(MOST_PROFILES, n_rows // _ROWS_A_PROFILE) + 1)


def check_profile_count(n_profiles: Any, n_rows: int) -> None:
    allowed = profile_sizes(n_rows)
    if not isinstance(n_profiles, Integral) or n_profiles not in allowed:
        remedy = f"Ask for 2 to {allowed[-1]}" if allowed else f"Use {2 * _ROWS_A_PROFILE} or more"
        raise ValueError(
            f"{count(n_rows, 'participant')} cannot be divided into {n_profiles!r} profiles. "
            f"{remedy}."
        )


def divide(
    model: FMCMSN,
    X: Any,
    n_profiles: int | None = None,
    survey: Survey | None = None,
    *,
    n_resamples: int = N_PROFILE_RESAMPLES,
) -> ProfileModel:
    """Divide the rows of X, on the scales of a fitted model, into compact profiles.

    Without `n_profiles`, the number is that of `PROPOSED_SIZES` whose least stable profile is the
    most stable. The largest profile comes first. Raises a ValueError if there can be no division.
    """
    rows = Observations.of(X, model.coding_, survey.weights if survey else None)
    check_profile_count(2 if n_profiles is None else n_profiles, len(rows))
    proposed = [size for size in PROPOSED_SIZES if size * _ROWS_TO_PROPOSE <= len(rows)]
    with single_threaded_blas():
        divider = _Divider(rows, survey, n_resamples)
        for sizes, least in (
            [([n_profiles], 0)] if n_profiles else [(proposed, SMALLEST_SHARE), ([2], 0)]
        ):
            if divisions := divider.divisions(sizes, least):
                steadiest = divider.as_model(model, *max(divisions, key=lambda each: each[1].min()))
                steadiest.is_proposed_ = n_profiles is None
                return steadiest
    raise ValueError(
        f"Too few participants differ from one another to form {n_profiles or 2} profiles. Ask "
        "for fewer, or add variables."
    )


class _Divider:
    def __init__(self, rows: Observations, survey: Survey | None, n_resamples: int) -> None:
        self.rows, self.coordinates = rows, Coordinates.learn(rows)
        self.points, rng = self.coordinates.completed(rows), np.random.default_rng(0)
        self.searched = np.sort(rng.permutation(len(rows))[:_MOST_SEARCHED])
        drawn = (bootstrap_weights(len(rows), survey, rng) for _ in range(n_resamples))
        self.resamples = [each[self.searched] for each in drawn]

    def divisions(self, sizes: Iterable[int], least: float) -> list[tuple[np.ndarray, np.ndarray]]:
        """The centres and their stabilities, for each size whose shares all pass the `least`."""
        points, weights, divisions = self.points, self.rows.weights, []
        some, their_weights = points[self.searched], weights[self.searched]
        for size in sizes:
            found = find_centres(some, their_weights, size, np.random.default_rng(size))
            centres = refine(points, weights, found[None])[0][0]
            labels = nearest(points, centres)
            counts = np.bincount(labels, minlength=size)
            if np.bincount(labels, weights, size).min() > least * weights.sum():
                order = np.argsort(-counts, kind="stable")
                divisions.append(
                    (centres[order], resampled_jaccard(some, found, self.resamples)[order])
                )
        return divisions

    def as_model(self, undivided: FMCMSN, centres: np.ndarray, stable: np.ndarray) -> ProfileModel:
        rows = self.rows
        members = np.eye(len(centres))[nearest(self.points, centres)].T * rows.weights
        model = ProfileModel._portrayed_by(self._portrait(members), undivided)
        model.coordinates_, model.centres_, model.stability_ = self.coordinates, centres, stable
        model.explained_ = explained_share(
            self.coordinates.observed(rows).clip(-REACH, REACH), members
        )
        return model

    def _portrait(self, members: np.ndarray) -> Mixture:
        rows, p = self.rows, self.rows.values.shape[1]
        origin, unit = self.coordinates.centres[:p], self.coordinates.scales[:p]
        means = _observed_means(
            ((rows.values - origin) / unit).clip(-2 * REACH, 2 * REACH), members
        )
        covariances = np.stack(
            [np.cov(self.points.T, aweights=each, ddof=0) for each in members]
        ).reshape(len(members), *self.coordinates.covariance.shape)[:, :p, :p]
        omegas = (covariances + 0.01 * np.eye(p)) * np.outer(unit, unit)
        counts = members @ indicators(rows.answers, rows.coding.shapes)
        return Mixture(
            members.sum(axis=1) / members.sum(),
            ContinuousBlock(origin + unit * means, np.zeros_like(means), omegas),
            ItemBlock.from_odds(counts + 0.01, rows.coding.shapes),
        )


def explained_share(points: np.ndarray, members: np.ndarray) -> float:
    """The between-group share of the variance of points (n, k), for the groups' weights (G, n)."""
    weights = members.sum(axis=0)
    centred = points - _observed_means(points, weights[None])
    between = (members @ ~np.isnan(points)) * _observed_means(centred, members) ** 2
    return float(between.sum() / max(weights @ np.nansum(centred**2, axis=1), 1e-12))


def _observed_means(points: np.ndarray, members: np.ndarray) -> np.ndarray:
    return members @ np.nan_to_num(points) / (members @ ~np.isnan(points) + 1e-12)
