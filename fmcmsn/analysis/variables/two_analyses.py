"""Two analyses of one table, side by side."""

from typing import NamedTuple

import numpy as np
from sklearn.metrics import adjusted_rand_score

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.caching import cached_property
from fmcmsn.model.agreement import cross_count
from fmcmsn.model.parallel import in_parallel
from fmcmsn.model.refitting import refit_afresh

_N_FOLDS, _MOST_ROWS, _N_STARTS = 5, 1_500, 6
# One wild value may count for this much log-density, and no more.
_LARGEST_LEAD = 6.0


class Lead(NamedTuple):
    """The later model's gain in held-out log-likelihood over `n_rows`, with its standard error."""

    gain: float
    error: float
    n_rows: int


class TwoAnalyses:
    """Likelihoods of different variables cannot be compared, so only what both share is used.

    `rows` are, for each analysis, the places of the participants that both have.
    """

    def __init__(self, earlier: Analysis, later: Analysis) -> None:
        self.pair = earlier, later
        first, second = (each.cohort for each in self.pair)
        units = {
            each.choices.id_column if each.choices.per_participant else None
            for each in (first, second)
        }
        same_units = len(units) == 1 and len(first.table.data) == len(second.table.data)
        self.rows = np.intersect1d(
            first.rows, second.rows if same_units else [], return_indices=True
        )[1:]

    @cached_property
    def moves(self) -> np.ndarray:
        """How many of those are in each earlier and later cluster."""
        earlier, later = self.pair
        return cross_count(*self._labels, (earlier.n_clusters, later.n_clusters))

    @property
    def _labels(self) -> tuple[np.ndarray, np.ndarray]:
        return self.pair[0].labels[self.rows[0]], self.pair[1].labels[self.rows[1]]

    @cached_property
    def ari(self) -> float:
        return float(adjusted_rand_score(*self._labels))

    @cached_property
    def shared(self) -> list[str]:
        """The variables that both models see in the same way."""
        first, second = (
            each.cohort.model_input.iloc[rows]
            for each, rows in zip(self.pair, self.rows, strict=True)
        )
        codes = [
            dict(zip(each.cohort.choices.variables, each.model.coding_.codes, strict=True))
            for each in self.pair
        ]
        return [
            name
            for name in second
            if codes[0].get(name) == codes[1][name]
            and np.array_equal(first[name], second[name], equal_nan=True)
        ]

    @cached_property
    def lead(self) -> Lead | None:
        """Both are fitted afresh without each fold, and predict its shared variables."""
        if not self.shared or len(self.rows[0]) < 10 * _N_FOLDS:
            return None
        drawn = np.random.default_rng(0).permutation(len(self.rows[0]))[:_MOST_ROWS]
        folds = np.arange(len(drawn)) % _N_FOLDS
        tasks = [
            (side, self.rows[side][drawn], folds == k) for side in (0, 1) for k in range(_N_FOLDS)
        ]
        leads = sum(in_parallel(self._held_out, tasks, -1), np.zeros(len(drawn)))
        if not np.isfinite(leads).all():
            return None
        weights = self.pair[1].cohort.weights[self.rows[1][drawn]]
        leads = leads.clip(-_LARGEST_LEAD, _LARGEST_LEAD) * weights / weights.mean()
        return Lead(float(leads.sum()), float(leads.std() * np.sqrt(len(leads))), len(leads))

    def _held_out(self, side: int, rows: np.ndarray, held: np.ndarray) -> np.ndarray:
        """The log-density of the held rows, negative for the earlier model, and 0 elsewhere."""
        analysis, found = self.pair[side], np.zeros(len(rows))
        X, weights = analysis.cohort.model_input.iloc[rows], analysis.cohort.weights[rows]
        model = refit_afresh(
            analysis.model, X[~held], analysis.n_clusters, weights[~held], n_starts=_N_STARTS
        )
        if model is None:
            return found + np.nan
        columns = [X.columns.get_loc(name) for name in self.shared]
        found[held] = model.marginal(columns).score_samples(X.loc[held, self.shared])
        return found if side else -found
