"""Fits that leave some rows out, and how well they predict those rows."""

from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np
from scipy.special import entr

from fmcmsn.caching import cached_property
from fmcmsn.model.mixture import Mixture
from fmcmsn.model.search.em import EM, Run
from fmcmsn.model.search.local_search import local_search
from fmcmsn.model.search.moves import adapt
from fmcmsn.model.search.pruning import prune
from fmcmsn.model.search.standardised import Sample
from fmcmsn.model.search.starts import fresh_starts
from fmcmsn.model.search.task import Effort
from fmcmsn.model.specification import Specification

_FRESH_STARTS, _MOST_SPLITS = 12, 6
_WILD_SHARE = 0.001
_LEADERS, _MOVE_STEPS = 3, 300


@dataclass(frozen=True, eq=False)
class Refit:
    """A fit without one fold. `held_out` and `overlap` are sums over that fold's rows."""

    mixture: Mixture
    sound: bool
    log_likelihood: float  # of the training rows
    held_out: float
    overlap: float
    labels: np.ndarray  # of all rows


@dataclass(eq=False)
class Fold:
    """Some rows to hold out, and the fits to the others.

    Starts come only from this fold's own fits. A start from a fit that had seen the held-out rows
    would flatter both the prediction and the stability.
    """

    sample: Sample
    held: np.ndarray  # (n,), whether each row is held out
    seed: tuple[int, ...]
    refits: dict[Specification, Refit] = field(default_factory=dict)

    @cached_property
    def training(self) -> Sample:
        return self.sample.take(~self.held)

    @cached_property
    def _wild(self) -> np.ndarray:
        """A floor under each held-out row's log-density, so that one wild value decides nothing.

        It is a small share of independent Cauchy laws and even odds, and the same for every model.
        """
        values = self.sample.values[self.held]
        cauchy = -np.nansum(np.log(np.pi * (1 + values**2)), axis=1)
        rows = self.sample.observations
        even = (rows.answers[self.held] >= 0) @ -np.log(
            [shape.size for shape in rows.coding.shapes]
        )
        return np.log(_WILD_SHARE) + cauchy + even

    def search(self, model: Specification, effort: Effort) -> Refit | None:
        """Fit from fresh starts and from this fold's related fits, then try moves."""
        rng, G = self._stream(model), model.n_components
        em = EM(self.training, model, effort)
        starts = list(fresh_starts(self.training, model, _FRESH_STARTS if G > 1 else 3, rng))
        smaller = [other.n_components for other in self.refits if other.n_components < G]
        if smaller:
            starts += self._adapted(
                self._best(max(smaller)), model, min(_MOST_SPLITS, 2 * G - 2), rng
            )
        for other in self.refits:
            if other.n_components == G:
                starts += self._adapted(other, model, 1, rng)
        leaders = prune(em, [em.start(start, k) for k, start in enumerate(starts)], _LEADERS)
        if leaders and G > 1:
            leaders = local_search(em, leaders, _MOVE_STEPS, 1, rng)
        return self._predict(em, leaders)

    def adjust(self, model: Specification, near: Specification, effort: Effort) -> Refit | None:
        """Fit from this fold's fit of a model that differs only in its pulls or its ordering."""
        em = EM(self.training, model, effort)
        runs = [em.start(start) for start in self._adapted(near, model, 1, self._stream(model))]
        return self._predict(em, prune(em, runs, 1) if runs else [])

    def _stream(self, model: Specification) -> np.random.Generator:
        return np.random.default_rng([*self.seed, len(self.refits), model.family.skewed])

    def _best(self, size: int) -> Specification:
        """The model of this size that was fitted last, which is the best by then."""
        return [model for model in self.refits if model.n_components == size][-1]

    def _adapted(
        self, known: Specification, model: Specification, count: int, rng: np.random.Generator
    ) -> list[Mixture]:
        with suppress(KeyError, np.linalg.LinAlgError):
            return [adapt(self.refits[known].mixture, model, rng) for _ in range(count)]
        return []

    def _predict(self, em: EM, leaders: list[Run]) -> Refit | None:
        """None if no start led to a valid point."""
        if not leaders:
            return None
        mixture, model = em.mixture(leaders[0]), em.specification
        em_on_all = EM(self.sample, model, Effort())
        posterior, log_density = em_on_all.evaluate(leaders[0])
        weights = self.sample.observations.weights[self.held]
        floored = np.logaddexp(np.log1p(-_WILD_SHARE) + log_density[self.held], self._wild)
        held_out, overlap = (
            (weights * floored).sum(),
            (weights * entr(posterior[:, self.held])).sum(),
        )
        sound, fitted = not em.fault(leaders[0]), leaders[0].log_likelihood
        return Refit(
            mixture, sound, fitted, float(held_out), float(overlap), posterior.argmax(axis=0)
        )
