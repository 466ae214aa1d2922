"""Two analyses of one table, side by side."""

from typing import NamedTuple

import numpy as np
from sklearn.metrics import adjusted_rand_score

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.caching import cached_property
from fmcmsn.model.agreement import cross_count, pair_clusters
from fmcmsn.model.resampling.draws import draw_folds, sampling_units
from fmcmsn.model.resampling.refitting import Refitter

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

    def __init__(self, earlier: Analysis, later: Analysis, n_jobs: int | None = -1) -> None:
        self.pair, self.n_jobs = (earlier.undivided, later.undivided), n_jobs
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
    def n_staying(self) -> int:
        """How many are in a later cluster that is paired with their earlier one."""
        return int(self.moves[pair_clusters(self.moves)[:2]].sum())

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
        cohort, rows = self.pair[1].cohort, self.rows[1][drawn]
        design = cohort.sampling_design
        psus = design.strata_and_psus()[1][rows] if design else None
        folds = draw_folds(len(rows), psus, _N_FOLDS, 0)
        earlier, later = (self._held_out(side, self.rows[side][drawn], folds) for side in (0, 1))
        if not np.isfinite(leads := later - earlier).all():
            return None
        weights = cohort.weights[rows] / cohort.weights[rows].mean()
        leads = leads.clip(-_LARGEST_LEAD, _LARGEST_LEAD) * weights
        totals = np.bincount(sampling_units(len(rows), psus), leads - leads.mean())
        return Lead(float(leads.sum()), float(np.linalg.norm(totals)), len(leads))

    def _held_out(self, side: int, rows: np.ndarray, folds: np.ndarray) -> np.ndarray:
        """Each row's log-density under the fit without its fold; NaN if there is no such fit."""
        analysis, log_density = self.pair[side], np.full(len(rows), np.nan)
        X, weights = analysis.cohort.model_input.iloc[rows], analysis.cohort.weights[rows]
        refitter = Refitter(analysis.model, _N_STARTS, self.n_jobs)
        columns = [X.columns.get_loc(name) for name in self.shared]
        masks = [folds == k for k in range(_N_FOLDS)]
        fits = refitter.map(
            lambda held: refitter.fit(X[~held], [analysis.n_clusters], 0, weights[~held]), masks
        )
        for held, fit in zip(masks, fits, strict=True):
            if fit:
                log_density[held] = fit[0].marginal(columns).score_samples(X.loc[held, self.shared])
        return log_density
