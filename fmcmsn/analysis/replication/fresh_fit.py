"""Fit other rows afresh, and pair their clusters with a saved model's."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment
from sklearn.metrics import adjusted_rand_score

from fmcmsn.analysis.replication.model_profiles import model_features
from fmcmsn.analysis.replication.replicas import SAME_PEOPLE, Counterpart, Replica
from fmcmsn.data.preparing.variable import Variable
from fmcmsn.model.agreement import cross_count, jaccard_of
from fmcmsn.model.estimator import FMCMSN
from fmcmsn.model.parallel import Interrupt, in_parallel
from fmcmsn.model.refitting import refit_afresh

_FEWEST_ROWS, _FEWEST_VALUES = 20, 5
# Another number of clusters must agree this much better, in ARI, to be taken for the cohort's own.
_MARGIN = 0.02


def fit_replica(
    model: FMCMSN,
    variables: Sequence[Variable],
    X: pd.DataFrame,
    weights: np.ndarray | None,
    group: str,
    interrupt: Interrupt,
) -> Replica:
    """`X` holds the rows as the saved model sees them."""
    usable = _usable_columns(model, X)
    left_out = tuple(name for j, name in enumerate(X.columns) if j not in usable)
    replica = Replica(group, len(X), is_weighted=weights is not None, left_out=left_out)
    rows = X.iloc[:, usable].notna().any(axis=1).to_numpy()
    if rows.sum() < _FEWEST_ROWS:
        return replace(replica, problem="too few participants")
    like, X, weights = (
        model.marginal(usable),
        X.iloc[rows, usable],
        None if weights is None else weights[rows],
    )
    transferred = like.predict(X)
    fits = _fits(like, X, weights, transferred, interrupt)
    if not fits:
        return replace(replica, problem="no sound fit")

    fresh = {size: fit.predict(X) for size, fit in fits.items()}
    ari = {size: adjusted_rand_score(transferred, labels) for size, labels in fresh.items()}
    size = max(fits, key=lambda size: ari[size] + _MARGIN * (size == model.n_components))
    own, labels = fits[size], fresh[size]
    pairs, both, similarity = _paired(transferred, labels, model.n_components, size)
    profiles = _Profiles(model, variables, own, usable)
    counterparts = []
    for g, share in enumerate(model.weights_.tolist()):
        found = Counterpart(share * len(X), int(both[g].sum()))
        if (h := pairs.get(g)) is not None:
            found = replace(
                found,
                n_own=int(both[:, h].sum()),
                share=float(own.weights_[h]),
                jaccard=float(similarity[g, h]),
                drift=profiles.drift(g, h),
                profile=profiles.of(h),
            )
        counterparts.append(found)
    scaled = None if weights is None else weights / weights.mean()
    return replace(
        replica,
        n_clusters=size,
        agreement=float(sum(both[pair] for pair in pairs.items()) / len(X)),
        ari=float(ari[size]),
        beats_one_group=size > 1 and (1 not in fits or own.aic(X, scaled) < fits[1].aic(X, scaled)),
        counterparts=tuple(counterparts),
    )


def _usable_columns(model: FMCMSN, X: pd.DataFrame) -> list[int]:
    """Those that vary in these rows. A two-part variable must do so off its heaps."""
    coding, values = model.coding_, X.copy()
    values.iloc[:, coding.continuous] = coding.encode(X)[0]
    return np.flatnonzero((values.nunique() > 1) & (values.count() >= _FEWEST_VALUES)).tolist()


def _fits(
    like: FMCMSN,
    X: pd.DataFrame,
    weights: np.ndarray | None,
    transferred: np.ndarray,
    interrupt: Interrupt,
) -> dict[int, FMCMSN]:
    """Sound fits by size. An absent cluster would make a fit of the same size split another."""

    def fit(*sizes: int) -> dict[int, FMCMSN]:
        tasks = [(like, X, size, weights, interrupt) for size in sizes]
        found = filter(None, in_parallel(refit_afresh, tasks, -1, interrupt))
        return {each.n_components: each for each in found if each.status_ == "ok"}

    G = like.n_components
    fits = fit(G, 1)
    if G in fits:
        pairs, _, similarity = _paired(transferred, fits[G].predict(X), G, G)
        if len(pairs) == G and min(similarity[pair] for pair in pairs.items()) >= SAME_PEOPLE:
            return dict(sorted(fits.items()))
    fits |= fit(*(size for size in (G - 2, G - 1, G + 1, G + 2) if size > 1))
    # That one cluster can be fitted, where more cannot, is no sign that the others are absent.
    is_informative = set(fits) - {1} or not like.specification_.too_few_rows(
        len(X) // 2, len(like.coding_.continuous)
    )
    return dict(sorted(fits.items())) if is_informative else {}


def _paired(
    transferred: np.ndarray, labels: np.ndarray, n_saved: int, n_own: int
) -> tuple[dict[int, int], np.ndarray, np.ndarray]:
    """Each saved cluster's partner, and the rows in common and Jaccard similarity of every pair."""
    both = cross_count(transferred, labels, (n_saved, n_own))
    similarity = jaccard_of(both)
    saved, own = linear_sum_assignment(similarity, maximize=True)
    pairs = zip(saved.tolist(), own.tolist(), strict=True)
    return {g: h for g, h in pairs if both[g, h]}, both, similarity


class _Profiles:
    """The saved model's features, and the fresh fit's for the `usable` variables."""

    def __init__(
        self, model: FMCMSN, variables: Sequence[Variable], own: FMCMSN, usable: list[int]
    ) -> None:
        saved, kept = model_features(model, variables), [variables[j] for j in usable]
        self.has = np.array([each.variable in kept for each in saved])
        self.saved = np.array([each.values for each in saved])[self.has]
        self.spreads = np.array([each.spread for each in saved])[self.has, None]
        self.own = np.array([each.values for each in model_features(own, kept)])

    def of(self, cluster: int) -> tuple[float | None, ...]:
        values = iter(self.own[:, cluster].tolist())
        return tuple(next(values) if has else None for has in self.has)

    def drift(self, saved: int, own: int) -> float:
        def distances(to: np.ndarray) -> np.ndarray:
            return np.linalg.norm((to - self.saved[:, [saved]]) / self.spreads, axis=0)

        nearest = np.delete(distances(self.saved), saved).min()
        return float(distances(self.own)[own] / max(nearest, 1e-9))
