"""The probabilities of moving between clusters from one visit to the next, with intervals."""

from typing import NamedTuple

import numpy as np
from scipy import stats

from fmcmsn.analysis.regression.estimates import critical_value
from fmcmsn.analysis.uncertainty import MOST_REFITTED_ROWS, N_REFITS, Clustering
from fmcmsn.analysis.visits.moves import ChainFit, Moves, counted_moves
from fmcmsn.analysis.visits.panel import Panel
from fmcmsn.caching import cached_property
from fmcmsn.model.resampling.draws import bootstrap_weights
from fmcmsn.model.resampling.refitting import Refitter

# The weight in a refit of a visit that the clusters were not fitted to; it must not be 0.
_TRACE = 1e-8
# No density is 0, so that every path stays possible.
_FLOOR = 1e-30


class Shares(NamedTuple):
    """Probabilities with their 95% limits, in arrays of one shape. NaN where nobody is followed."""

    value: np.ndarray
    lower: np.ndarray
    upper: np.ndarray


class Transitions:
    """The moves of everyone, and of each group that is compared; "" stands for everyone.

    Attributes
    ----------
    probabilities : (n, G), of the rows at all visits, each taken alone
    labels : (T, N), each participant's most probable cluster at each visit, or -1
    counted : dict of Moves, between those labels
    chains : dict of ChainFit; none for profiles, which are defined by their labels
    """

    def __init__(self, clustering: Clustering) -> None:
        self.clustering, self.panel = clustering, Panel(clustering.cohort)
        model, panel = clustering.model, self.panel
        self.n_clusters, weights = model.n_components, panel.survey.weights
        self.probabilities = model.predict_proba(panel.cohort.model_input)
        self.labels = panel.by_visit(self.probabilities.argmax(axis=1), -1)
        self.members = {"": np.ones(len(weights), dtype=bool), **panel.groups}
        self.counted = {
            name: counted_moves(self.labels, weights * among, self.n_clusters)
            for name, among in self.members.items()
        }
        self.is_corrected = not clustering.defined_by_labels
        self._densities = self._by_visit(self.probabilities / model.weights_, panel.grid)
        self.chains = {
            name: ChainFit(self._densities, panel.were_seen, weights * among)
            for name, among in self.members.items()
            if self.is_corrected
        }

    @staticmethod
    def _by_visit(densities: np.ndarray, grid: np.ndarray) -> np.ndarray:
        padded = np.vstack([densities + _FLOOR, np.ones(densities.shape[1])])
        return np.ascontiguousarray(padded[grid].transpose(0, 2, 1))

    def moves(self, group: str = "") -> Moves:
        return self.chains[group].moves if self.is_corrected else self.counted[group]

    def counts(self, group: str = "") -> np.ndarray:
        """Participants by their labels at each step, (T − 1, G + 2, G + 2).

        After the clusters come those who were not seen but came later, and those who never did.
        """
        size, seen = self.n_clusters + 2, self.panel.were_seen
        returns = np.logical_or.accumulate(seen[::-1])[::-1]
        states = np.where(seen, self.labels, size - 1 - returns)[:, self.members[group]]
        cells = states[:-1] * size + states[1:]
        return np.array([np.bincount(each, minlength=size**2).reshape(size, -1) for each in cells])

    def matrices(self, group: str = "") -> Shares:
        """Of each step, (T − 1, G, G)."""
        moves = self.moves(group)
        variances = self._covariance({group: np.eye(len(moves.values))[:-1]}).diagonal()
        shape = moves.matrices.shape
        return self._shares(moves.matrices, variances.reshape(shape), moves.origins[..., None])

    def average(self, group: str = "") -> Shares:
        """Over the steps, each weighted by those who start from the cluster; (G, G)."""
        moves, G = self.moves(group), self.n_clusters
        contrasts = _averaging(moves.origins)
        variances = self._covariance({group: contrasts}).diagonal().reshape(G, G)
        origins = moves.origins.sum(axis=0)[:, None]
        return self._shares((contrasts @ moves.values).reshape(G, G), variances, origins)

    def staying(self, group: str = "") -> Shares:
        """The share of the steps from one visit to the next that stay in their cluster."""
        moves = self.moves(group)
        variance = self._covariance({group: np.eye(len(moves.values))[-1:]})[0, 0]
        return self._shares(np.array(moves.staying), variance, moves.origins.sum())

    @cached_property
    def group_p_value(self) -> float:
        """Of Wald's test that all groups have the same matrix, averaged over the steps alike."""
        names, G = list(self.panel.groups), self.n_clusters
        if len(names) < 2:
            return np.nan
        origins = np.min([self.moves(name).origins for name in names], axis=0)
        # Each row sums to 1, and a cluster that a group hardly has cannot be compared.
        tested = ~np.eye(G, dtype=bool) & (origins.sum(axis=0) >= 5)[:, None]
        averaging = _averaging(origins)[tested.ravel()]
        against_first = np.column_stack([-np.ones(len(names) - 1), np.eye(len(names) - 1)])
        contrasts = {k: np.kron(against_first[:, [j]], averaging) for j, k in enumerate(names)}
        gaps = np.sum([each @ self.moves(k).values for k, each in contrasts.items()], axis=0)
        covariance = self._covariance(contrasts)
        size = int(np.linalg.matrix_rank(covariance, 1e-12, hermitian=True)) if gaps.size else 0
        if not 0 < size <= (dof := self.panel.dof):
            return np.nan
        statistic = gaps @ np.linalg.pinv(covariance, 1e-10, hermitian=True) @ gaps
        return float(stats.f.sf(statistic * (dof - size + 1) / (dof * size), size, dof - size + 1))

    def _shares(self, values: np.ndarray, variances: np.ndarray, origins: np.ndarray) -> Shares:
        """Wilson's interval, with the variance beyond the binomial's added on both sides."""
        z2, n = critical_value(self.panel.dof) ** 2, np.maximum(origins, 1e-9)
        excess = np.maximum(variances - values * (1 - values) / n, 0)
        centre = values + z2 / (2 * n)
        reach = np.sqrt(z2 * (values * (1 - values) / n + z2 / (4 * n**2) + excess * (1 + z2 / n)))
        ends = ((centre + sign * reach) / (1 + z2 / n) for sign in (-1, 1))
        return Shares(*(np.where(n >= 0.5, each.clip(0, 1), np.nan) for each in (values, *ends)))

    def _covariance(self, contrasts: dict[str, np.ndarray]) -> np.ndarray:
        """Of the sum of each group's contrasts (q, k) of its values."""
        influence = sum(self.moves(name).influence @ each.T for name, each in contrasts.items())
        covariance = self.panel.covariance(np.asarray(influence))
        if not self._refits or not len(covariance):
            return covariance
        # The sandwich has the resampled rows' part already, so only the excess over it is added.
        held, moved = np.sum([self._refits[name] @ each.T for name, each in contrasts.items()], 0)
        values, vectors = np.linalg.eigh(np.atleast_2d(np.cov(moved.T) - np.cov(held.T)))
        if len(values) > N_REFITS / 4:  # too many for so few refits: only the variances are used
            return covariance + np.diag(np.maximum(vectors**2 @ values, 0))
        return covariance + vectors * np.maximum(values, 0) @ vectors.T

    @property
    def _needs_refits(self) -> bool:
        return self.clustering.was_fitted and not self.clustering.is_certain

    @property
    def refits_failed(self) -> bool:
        """Whether the clusters' own uncertainty matters, and could not be had."""
        return self._needs_refits and not self._refits

    @cached_property
    def _refits(self) -> dict[str, np.ndarray]:
        """How far resamples move each group's values, (2, B, k): clusters held, then refitted."""
        if not self._needs_refits:
            return {}
        panel, rng, N = self.panel, np.random.default_rng(0), self.labels.shape[1]
        kept = np.arange(N)
        if panel.survey.psus is None:
            kept = np.sort(rng.permutation(N)[: N * MOST_REFITTED_ROWS // len(self.probabilities)])
        seen, weights = panel.were_seen[:, kept], panel.survey.weights[kept]
        rows, (places, people) = panel.grid[:, kept][seen], np.nonzero(seen)
        is_fitted = places == 0 if self.clustering.cohort.with_later_visits else 1
        drawn = (bootstrap_weights(N, panel.survey, rng)[kept] for _ in range(N_REFITS))
        counts = [weights, *(each for each in drawn if each.any())]
        fits = Refitter(self.clustering.model, n_jobs=self.clustering.n_jobs).fit_nearby(
            panel.cohort.model_input.iloc[rows], [k[people] * is_fitted + _TRACE for k in counts]
        )
        grid = np.where(seen, np.cumsum(seen).reshape(seen.shape) - 1, -1)
        refits = [
            (self._by_visit(fit[1] / fit[0], grid), each)
            for fit, each in zip(fits, counts, strict=True)
            if fit
        ]
        if len(refits) < N_REFITS / 2:
            return {}
        central, scale = refits[0][0], np.sqrt(N / len(kept))

        def pulls(chain: ChainFit, among: np.ndarray) -> np.ndarray:
            both = [[chain.pull(d, k * among) for d in (central, new)] for new, k in refits[1:]]
            return scale * np.swapaxes(both, 0, 1)

        return {name: pulls(each, self.members[name][kept]) for name, each in self.chains.items()}


def _averaging(origins: np.ndarray) -> np.ndarray:
    """The contrasts (G², k) that average the matrices with these weights (S, G)."""
    G = origins.shape[1]
    weights = origins / np.maximum(origins.sum(axis=0), 1e-300)
    return np.hstack([*(np.diag(np.repeat(each, G)) for each in weights), np.zeros((G * G, 1))])
