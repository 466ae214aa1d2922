"""Fit other rows afresh, and pair their clusters with a saved model's."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd
from sklearn.metrics import adjusted_rand_score

from fmcmsn.analysis.dimensions.dimension_model import DimensionModel
from fmcmsn.analysis.replication.dimensions import match_dimensions
from fmcmsn.analysis.replication.model_profiles import model_features
from fmcmsn.analysis.replication.result import Counterpart, Replica
from fmcmsn.data.preparing.variable import Variable
from fmcmsn.model.agreement import cross_count, match_clusters, pair_clusters
from fmcmsn.model.estimator import FMCMSN
from fmcmsn.model.parallel import Cancelled
from fmcmsn.model.profiles.division import ProfileModel, divide
from fmcmsn.model.recommendation.recommend import recommend_model
from fmcmsn.model.resampling.refitting import Refitter
from fmcmsn.survey.design import Survey
from fmcmsn.thresholds import STABLE

_FEWEST_ROWS, _FEWEST_VALUES = 20, 5
# Another number of clusters must agree this much better, in ARI, to be taken for the cohort's own.
_MARGIN = 0.02


def fit_replica(
    refitter: Refitter,
    variables: Sequence[Variable],
    X: pd.DataFrame,
    weights: np.ndarray | None,
    group: str,
    dimensions: DimensionModel | None = None,
    as_subgroups: bool = True,
) -> Replica:
    """`X` holds the rows as the saved model, `refitter.like`, sees them."""
    model = refitter.like
    usable = _usable_columns(model, X)
    left_out = tuple(name for j, name in enumerate(X.columns) if j not in usable)
    replica = Replica(group, len(X), is_weighted=weights is not None, left_out=left_out)
    rows = X.iloc[:, usable].notna().any(axis=1).to_numpy()
    if rows.sum() < _FEWEST_ROWS:
        return replace(replica, problem="too few participants")
    whole, X = X[rows], X.iloc[rows, usable]
    weights = None if weights is None else weights[rows]
    if dimensions:
        replica = replace(replica, dimensions=match_dimensions(dimensions, whole, weights, usable))
    if model.n_components == 1:
        return replica
    if isinstance(model, ProfileModel):
        transferred, fits = model.predict(whole), _divided(model, usable, X, weights)
    else:
        like = model.marginal(usable)
        transferred = like.predict(X)
        fits = _fits(replace(refitter, like=like), X, weights, transferred)
    if not fits:
        return replace(replica, problem="no usable fit")

    fresh = {size: fit.predict(X) for size, fit in fits.items()}
    ari = {size: adjusted_rand_score(transferred, labels) for size, labels in fresh.items()}
    size = max(fits, key=lambda size: ari[size] + _MARGIN * (size == model.n_components))
    refit, labels = fits[size], fresh[size]
    both = cross_count(transferred, labels, (model.n_components, size))
    pairs = {g: (h, jaccard) for g, h, jaccard in zip(*pair_clusters(both), strict=True) if jaccard}
    profiles = _Profiles(model, variables, refit, usable)
    counterparts = []
    for g, share in enumerate(model.weights_.tolist()):
        counterpart = Counterpart(share * len(X), int(both[g].sum()))
        if g in pairs:
            h, jaccard = pairs[g]
            counterpart = replace(
                counterpart,
                n_own=int(both[:, h].sum()),
                share=float(refit.weights_[h]),
                jaccard=float(jaccard),
                drift=profiles.drift(g, h),
                profile=profiles.of(h),
            )
        counterparts.append(counterpart)
    # Where a cluster is absent, the cohort's subgroups are those that came back.
    sizes = {1, model.n_components, size, sum(each.jaccard >= STABLE for each in counterparts) or 1}
    return replace(
        replica,
        n_clusters=size,
        agreement=float(sum(both[g, h] for g, (h, _) in pairs.items()) / len(X)),
        ari=float(ari[size]),
        finding=_finding(refitter, refit, sizes, X, weights) if as_subgroups else "",
        counterparts=tuple(counterparts),
    )


def _finding(
    refitter: Refitter, refit: FMCMSN, sizes: set[int], X: pd.DataFrame, weights: np.ndarray | None
) -> str:
    """A continuum can be cut at the same places in every cohort, so these rows are tested too."""
    with suppress(ValueError):
        selection = recommend_model(
            X, sizes, refit.variable_types, weights, n_jobs=refitter.n_jobs, cancel=refitter.cancel
        )
        if selection.cancelled:
            raise Cancelled
        return selection.finding or "unclear"
    return "unclear"


def _usable_columns(model: FMCMSN, X: pd.DataFrame) -> list[int]:
    """Those that vary in these rows. A two-part variable must do so off its heaps."""
    coding, values = model.coding_, X.copy()
    values.iloc[:, coding.continuous] = coding.encode(X)[0]
    return np.flatnonzero((values.nunique() > 1) & (values.count() >= _FEWEST_VALUES)).tolist()


def _divided(
    model: ProfileModel, usable: list[int], X: pd.DataFrame, weights: np.ndarray | None
) -> dict[int, FMCMSN]:
    """As many profiles, since their number was never a finding."""
    like, size = model.undivided_.marginal(usable), model.n_components
    survey = None if weights is None else Survey(weights / weights.mean())
    with suppress(ValueError):
        return {size: divide(like, X, size, survey, n_resamples=0)}
    return {}


def _fits(
    refitter: Refitter, X: pd.DataFrame, weights: np.ndarray | None, transferred: np.ndarray
) -> dict[int, FMCMSN]:
    """Sound fits by size. An absent cluster would make a fit of the same size split another."""

    def fit(*sizes: int) -> dict[int, FMCMSN]:
        fits = refitter.map(lambda size: refitter.fit(X, [size], 0, weights), sizes)
        return {each.n_components: each for [each] in filter(None, fits) if each.status_ == "ok"}

    like, G = refitter.like, refitter.like.n_components
    fits = fit(G, 1)
    if G in fits and match_clusters(transferred, fits[G].predict(X), G)[1].min() >= STABLE:
        return dict(sorted(fits.items()))
    fits |= fit(*(size for size in (G - 2, G - 1, G + 1, G + 2) if size > 1))
    # That one cluster can be fitted, where more cannot, is no sign that the others are absent.
    is_informative = set(fits) - {1} or not like.specification_.too_few_rows(
        len(X) // 2, len(like.coding_.continuous)
    )
    return dict(sorted(fits.items())) if is_informative else {}


class _Profiles:
    """The saved model's features, and the fresh fit's for the `usable` variables."""

    def __init__(
        self, model: FMCMSN, variables: Sequence[Variable], refit: FMCMSN, usable: list[int]
    ) -> None:
        saved, kept = model_features(model, variables), [variables[j] for j in usable]
        self.has = np.array([each.variable in kept for each in saved])
        self.saved = np.array([each.values for each in saved])[self.has]
        self.spreads = np.array([each.spread for each in saved])[self.has, None]
        self.fresh = np.array([each.values for each in model_features(refit, kept)])

    def of(self, cluster: int) -> tuple[float | None, ...]:
        values = iter(self.fresh[:, cluster].tolist())
        return tuple(next(values) if has else None for has in self.has)

    def drift(self, saved: int, fresh: int) -> float:
        def distances(to: np.ndarray) -> np.ndarray:
            return np.linalg.norm((to - self.saved[:, [saved]]) / self.spreads, axis=0)

        nearest = np.delete(distances(self.saved), saved).min()
        return float(distances(self.fresh)[fresh] / max(nearest, 1e-9))
