"""Models of one sample, fitted without each fold in turn."""

from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from fmcmsn.model.agreement import match_clusters
from fmcmsn.model.parallel import in_parallel
from fmcmsn.model.recommendation.folds import Fold, Refit
from fmcmsn.model.resampling.draws import draw_folds
from fmcmsn.model.search.em import EM
from fmcmsn.model.search.local_search import local_search
from fmcmsn.model.search.maximise import converge
from fmcmsn.model.search.pruning import prune
from fmcmsn.model.search.standardised import Sample
from fmcmsn.model.search.task import Effort, Fit, FitFailed, random_stream
from fmcmsn.model.selection.recommendation import Assessment
from fmcmsn.model.specification import Specification

N_FOLDS = 6
_MOVE_STEPS = 1000


@dataclass(frozen=True, eq=False)
class Contender:
    """A model, its fit to all the race's rows, and how it did."""

    model: Specification
    fit: Fit
    assessment: Assessment

    @property
    def sound(self) -> bool:
        return not self.fit.fault and self.fit.converged


class CrossValidation:
    """The folds of one or more random splits, with every fit that has been made to them."""

    def __init__(self, sample: Sample, effort: Effort, seed: int) -> None:
        self.sample, self.effort, self.seed = sample, effort, seed
        self.folds: list[Fold] = []
        self.first_split = self.split_again()

    def split_again(self) -> list[Fold]:
        seed = self.seed, len(self.folds) // N_FOLDS
        rows = self.sample.observations
        places = draw_folds(len(rows), rows.groups, N_FOLDS, seed)
        self.folds += [Fold(self.sample, places == k, (*seed, k + 1)) for k in range(N_FOLDS)]
        return self.folds[-N_FOLDS:]

    def refit(
        self, models: list[Specification], folds: list[Fold], near: Specification | None = None
    ) -> None:
        """Search for each model's fit in each fold, or only adjust the fit of a `near` one."""
        effort, pairs = replace(self.effort, n_jobs=1), list(product(models, folds))
        tasks = [(k, fold, model, near, effort) for k, (model, fold) in enumerate(pairs)]
        # Stored only once all have finished, so that the order of finishing cannot matter.
        refits = dict(in_parallel(_refit, tasks, self.effort.n_jobs, effort.interrupt))
        for k, (model, fold) in enumerate(pairs):
            if refit := refits[k]:
                fold.refits.pop(model, None)  # so that it is listed last
                fold.refits[model] = refit

    def refits(self, model: Specification) -> list[Refit]:
        return [fold.refits[model] for fold in self.folds if model in fold.refits]

    def contender(self, model: Specification) -> Contender | None:
        """The model at the best optimum that its folds' fits lead to, if there is one."""
        em, refits = EM(self.sample, model, self.effort), self.refits(model)
        if len(refits) < N_FOLDS:
            return None
        runs = [em.start(refit.mixture, k) for k, refit in enumerate(refits)]
        leaders = prune(em, runs, N_FOLDS)
        if leaders and model.n_components > 1:
            leaders = local_search(em, leaders, _MOVE_STEPS, 1, random_stream(self.seed, model))
        with suppress(FitFailed):
            return self.assess(model, converge(em, leaders, [], len(runs)))
        return None

    def assess(self, model: Specification, fit: Fit) -> Contender:
        refits, labels = self.refits(model), fit.optima[0][1]
        n_splits = len(refits) / N_FOLDS
        assessment = Assessment(
            held_out=sum(each.held_out for each in refits) / n_splits + self.sample.log_jacobian,
            overlap=sum(each.overlap for each in refits) / n_splits,
            stability=stability(labels, refits, model.n_components),
            n_rows=len(labels),
            n_refits=len(refits),
        )
        return Contender(model, fit, assessment)


def stability(labels: np.ndarray, refits: list[Refit], n_clusters: int) -> float:
    """The mean Jaccard similarity with the refits, for the cluster where it is least."""
    similarities = [match_clusters(labels, each.labels, n_clusters)[1] for each in refits]
    return float(np.mean(similarities, axis=0).min())


def _refit(
    number: int, fold: Fold, model: Specification, near: Specification | None, effort: Effort
) -> tuple[int, Refit | None]:
    return number, fold.adjust(model, near, effort) if near else fold.search(model, effort)
