"""The search of the first recommendation, kept so that its scripts still give their clusters.

Such a script names only a family, a shape and a size. Where that model has several optima, as for
slices of one cloud, only the same search finds the same one. So nothing here may change, not even
the order of the random draws. `tests/release` holds that.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np

from fmcmsn.model.mixture import Mixture
from fmcmsn.model.parallel import in_parallel
from fmcmsn.model.resampling.draws import draw_folds
from fmcmsn.model.search.em import EM
from fmcmsn.model.search.local_search import local_search
from fmcmsn.model.search.maximise import converge, maximise
from fmcmsn.model.search.moves import adapt
from fmcmsn.model.search.pruning import prune
from fmcmsn.model.search.standardised import Sample
from fmcmsn.model.search.starts import fresh_starts
from fmcmsn.model.search.task import Effort, Fit, Task, better_of, random_stream
from fmcmsn.model.specification import FAMILIES, Specification
from fmcmsn.model.structures import POOLED, beside

_SYMMETRIC, _SKEWED = FAMILIES["contaminated-normal"], FAMILIES["contaminated-skew-normal"]
_POOLING, _DIAGONAL, _N_FOLDS = (0, 1, 5, 25), (0, 2, 10), 6
#: The models that it could recommend have one of these families and shapes.
FIRST_KINDS = {
    (family, POOLED[pulls])
    for family, pulls in product((_SYMMETRIC, _SKEWED), product(_POOLING, _DIAGONAL))
    if pulls in POOLED
}


def first_race_fit(
    sample: Sample, forms: Sequence[Specification], sizes: Sequence[int], seed: int
) -> tuple[Specification, Fit] | None:
    """The one of a model's `forms` that the race would have given, and its fit to the sample."""
    n, raced, best = len(sample.values), sample, None
    if n > 1.2 * (n_raced := max(2500, n // 20)):
        raced = sample.take(np.random.default_rng(seed).choice(n, n_raced, replace=False))
    race = _Race(raced, seed)
    for size in sorted(size for size in sizes if size <= forms[0].n_components):
        best = race.best_of_size(size, best)
    preferred = sorted(forms, key=lambda each: each != best)
    model = next(filter(race.has, preferred), None)
    if model is None:
        return None
    em, refits = EM(raced, model, Effort()), race.refits(model)
    leaders = prune(em, [em.start(each.mixture, k) for k, each in enumerate(refits)], _N_FOLDS)
    if leaders and model.n_components > 1:
        leaders = local_search(em, leaders, 1000, 1, random_stream(seed, model))
    fit = converge(em, leaders, [], _N_FOLDS)
    if raced is not sample:
        em = EM(sample, model, Effort())
        fit = converge(em, prune(em, [em.start(fit.mixture)], 1), [], _N_FOLDS)
        if not sample.values.size:
            fit = better_of(
                fit, maximise(Task(sample, model, Effort(), random_stream(seed, model)))
            )
    return model, fit


class _Refit(NamedTuple):
    mixture: Mixture
    sound: bool
    log_likelihood: float
    held_out: float


class _Fold:
    def __init__(self, sample: Sample, held: np.ndarray, seed: tuple[int, ...]) -> None:
        self.sample, self.held, self.seed, self.training = sample, held, seed, sample.take(~held)
        self.refits: dict[Specification, _Refit] = {}
        rows = sample.observations.take(held)
        even = (rows.answers >= 0) @ -np.log([shape.size for shape in rows.coding.shapes])
        self.wild = np.log(0.001) - np.nansum(np.log(np.pi * (1 + rows.values**2)), axis=1) + even

    def fit(self, model: Specification, near: Specification | None) -> _Refit | None:
        """Afresh and from related fits, or only from the fit of a `near` model."""
        rng = np.random.default_rng([*self.seed, len(self.refits), model.family.skewed])
        em, G = EM(self.training, model, Effort()), model.n_components
        starts: list[Mixture] = []
        related = [(near, 1)] if near else []
        if near is None:
            starts += fresh_starts(self.training, model, 12 if G > 1 else 3, rng)
            smaller = [each for each in reversed(self.refits) if each.n_components < G]
            if smaller:
                related.append(
                    (max(smaller, key=lambda each: each.n_components), min(6, 2 * G - 2))
                )
            related += [(each, 1) for each in self.refits if each.n_components == G]
        for known, times in related:
            with suppress(KeyError, np.linalg.LinAlgError):
                starts += [adapt(self.refits[known].mixture, model, rng) for _ in range(times)]
        runs = [em.start(start, k) for k, start in enumerate(starts)]
        leaders = prune(em, runs, 1 if near else 3) if runs else []
        if not leaders:
            return None
        best = (local_search(em, leaders, 300, 1, rng) if G > 1 and not near else leaders)[0]
        log_density = EM(self.sample, model, Effort()).evaluate(best)[1][self.held]
        floored = np.logaddexp(np.log1p(-0.001) + log_density, self.wild)
        held_out = float((self.sample.observations.weights[self.held] * floored).sum())
        return _Refit(em.mixture(best), not em.fault(best), best.log_likelihood, held_out)


class _Race:
    def __init__(self, sample: Sample, seed: int) -> None:
        rows = sample.observations
        places = draw_folds(len(rows), rows.groups, _N_FOLDS, (seed, 0))
        self.folds = [_Fold(sample, places == k, (seed, 0, k + 1)) for k in range(_N_FOLDS)]
        self.n, self.dimensions = len(rows), rows.dimensions

    def refits(self, model: Specification) -> list[_Refit]:
        return [fold.refits[model] for fold in self.folds if model in fold.refits]

    def has(self, model: Specification) -> bool:
        return len(self.refits(model)) == _N_FOLDS

    def best_of_size(self, size: int, smaller: Specification | None) -> Specification:
        p, ordered = self.dimensions[0], smaller is None or smaller.ordered
        models = [
            Specification(each, POOLED[0, 0], size, ordered) for each in (_SKEWED, _SYMMETRIC)
        ]
        if not p:
            models = models[1:]
        elif self.n < 10 * models[0].n_parameters(p):
            shape = smaller.structure if smaller and smaller.structure.pooling else POOLED[5, 0]
            models = [replace(each, structure=shape) for each in reversed(models)]
        for model in models:
            self._refit([model], self.folds)
        best = self._best_shape(models[0])
        if p and not (models[0].family is _SKEWED and self._has_lower_aic(*models)):
            best = self._better(best, [self._best_shape(models[1])], 3.0)
        free = replace(best, ordered=False)
        if best.ordered and free in self._neighbours(best):
            self._refit([free], [each for each in self.folds if free not in each.refits], best)
            best = free if self._has_lower_aic(free, best) and self._standing(free)[0] else best
        self._refit([best], self.folds)
        return best

    def _refit(
        self, models: list[Specification], folds: list[_Fold], near: Specification | None = None
    ) -> None:
        pairs = list(product(models, folds))
        tasks = [(k, fold, model) for k, (model, fold) in enumerate(pairs)]
        refits = dict(in_parallel(lambda k, fold, model: (k, fold.fit(model, near)), tasks, -1))
        for k, (model, fold) in enumerate(pairs):
            if refit := refits[k]:
                fold.refits.pop(model, None)
                fold.refits[model] = refit

    def _best_shape(self, best: Specification) -> Specification:
        first, rest, tried = self.folds[:2], self.folds[2:], {best}
        while rivals := [model for model in self._neighbours(best) if model not in tried]:
            tried.update(rivals)
            self._refit(rivals, first, best)
            rivals = [
                each for each in rivals if _held_out(each, first) >= _held_out(best, first) - 10
            ]
            self._refit(rivals, rest, best)
            best = self._better(best, rivals, 3.0 if best.structure.pooling else 8.0)
        return best

    def _has_lower_aic(self, larger: Specification, smaller: Specification) -> bool:
        gains = [
            fold.refits[larger].log_likelihood - fold.refits[smaller].log_likelihood
            for fold in self.folds
            if larger in fold.refits and smaller in fold.refits and fold.refits[larger].sound
        ]
        extra = larger.n_parameters(*self.dimensions) - smaller.n_parameters(*self.dimensions)
        return sum(gains) / _N_FOLDS > extra

    def _better(
        self, default: Specification, rivals: list[Specification], margin: float
    ) -> Specification:
        return max(
            [default, *rivals], key=lambda each: self._standing(each, margin * (each == default))
        )

    def _standing(self, model: Specification, bonus: float = 0) -> tuple[bool, float]:
        refits = self.refits(model)
        mostly_sound = 2 * sum(each.sound for each in refits) > len(refits)
        return mostly_sound, _held_out(model, self.folds) + bonus

    def _neighbours(self, model: Specification) -> list[Specification]:
        (p, items), several = self.dimensions, model.n_components > 1
        pooling, diagonal = next(key for key, each in POOLED.items() if each is model.structure)
        pulls = [(pooling, other) for other in beside(diagonal, _DIAGONAL)]
        if several or not pooling:
            pulls += [(other, diagonal) for other in beside(pooling, _POOLING)]
        near = [replace(model, structure=POOLED[each]) for each in pulls if each[0] and p]
        if several and any(item.ordinal for item in items):
            near.append(replace(model, ordered=not model.ordered))
        return near


def _held_out(model: Specification, folds: Sequence[_Fold]) -> float:
    return sum(fold.refits[model].held_out if model in fold.refits else -np.inf for fold in folds)
