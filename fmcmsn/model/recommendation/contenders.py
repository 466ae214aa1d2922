"""For one number of clusters and one family: the scales and the shape that predict best."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fmcmsn.model.mixture import Mixture
from fmcmsn.model.recommendation.cross_validation import CrossValidation, Refits
from fmcmsn.model.search.em import EM, Run
from fmcmsn.model.search.local_search import local_search
from fmcmsn.model.search.maximise import converge, fresh_runs
from fmcmsn.model.search.pruning import agree, prune, ranked
from fmcmsn.model.search.scales import carry
from fmcmsn.model.search.starts import conform, refocused_starts
from fmcmsn.model.search.task import RIVAL_GAP, Fit, FitFailed, random_stream
from fmcmsn.model.specification import FAMILIES, Specification
from fmcmsn.model.structures import DIAGONAL_PULLS, POOLED, POOLING, beside
from fmcmsn.model.transform_options import plainest
from fmcmsn.model.transforms import Transforms
from fmcmsn.thresholds import CHOICE_COST, ROWS_FOR_SHAPE

_STARTS, _STARTS_FOR_ONE, _REFOCUSED_STARTS, _LEADERS, _MOVE_STEPS = 16, 4, 4, 3, 400
_MOST_PROPOSALS = 3
_HARDER_FOR_ITEMS = 3  # their steps are cheap, and they get one search where measurements get two


@dataclass(frozen=True, eq=False)
class Contender:
    """A model's refits without each fold, and its fit to all the race's rows.

    `first_shape` has the refits before the shape was changed to predict better, and `with_t_tails`
    those of the same model with Student's tails, if it has measurements and the rows for that.
    `order_saving` is how much lower half the BIC is with ordinal items in their order than free.
    """

    refits: Refits
    first_shape: Refits
    fit: Fit
    with_t_tails: Refits | None
    order_saving: float

    @property
    def either_tails(self) -> Refits:
        """Those that predict better."""
        return max(self.refits, self.with_t_tails or self.refits, key=lambda each: each.merit)

    @property
    def model(self) -> Specification:
        return self.refits.model

    @property
    def sound(self) -> bool:
        return not self.fit.fault and self.fit.converged

    @property
    def labels(self) -> np.ndarray:
        return self.fit.optima[0][1]


def find_contender(
    folds: CrossValidation, first: Specification, known: Transforms
) -> Contender | None:
    """Search for `first`, then change its scales and shape while that predicts better.

    The `known` transforms are tried too, and so are others near them.
    """
    rng = random_stream(folds.seed, first)
    try:
        em, leaders = _search(folds, first, rng)
        model, optima, order_saving = _in_or_out_of_order(em, leaders)
        refits = first_shape = folds.refit(model, optima[:1])
        if refits and folds.rows.values.size:
            first_shape = _best_scales(folds, refits, known, rng)
            refits = _best_shape(folds, first_shape)
        if refits and len(optima) > 1:  # a fold may prefer a rival, which shows in the stability
            rivals = [_moved(folds, each, model, refits.model) for each in optima[1:]]
            refits = folds.refit(refits.model, [refits.mixture, *rivals])
        if refits is None or first_shape is None:
            return None
        final = EM(folds.sample(refits.model.transforms), refits.model, folds.effort)
        fit = converge(final, [final.at(refits.mixture)], [], _STARTS)
        return Contender(refits, first_shape, fit, _with_t_tails(folds, refits), order_saving)
    except (FitFailed, np.linalg.LinAlgError):
        return None


def _with_t_tails(folds: CrossValidation, known: Refits) -> Refits | None:
    if not folds.rows.values.size or len(folds.rows) < ROWS_FOR_SHAPE:
        return None
    model = replace(known.model, family=FAMILIES["skew-t" if known.model.family.skewed else "t"])
    return next(iter(_refit_from(folds, known, [model])), None)


def _search(
    folds: CrossValidation, model: Specification, rng: np.random.Generator
) -> tuple[EM, list[Run]]:
    em, several = EM(folds.sample(model.transforms), model, folds.effort), model.n_components > 1
    effort = 1 if folds.rows.values.size else _HARDER_FOR_ITEMS
    n_starts = effort * _STARTS if several else _STARTS_FOR_ONE
    if not (leaders := prune(em, fresh_runs(em, range(n_starts), rng), _LEADERS)):
        raise FitFailed
    if not several:
        return em, leaders
    if model.n_components > 2 and folds.rows.values.size:
        starts = refocused_starts(em.sample, model, em.mixture(leaders[0]), _REFOCUSED_STARTS, rng)
        runs = prune(em, [em.start(each, k) for k, each in enumerate(starts, n_starts)], 1)
        leaders = list(ranked(em, leaders + runs))[:_LEADERS]
    return em, local_search(em, leaders, effort * _MOVE_STEPS, 1, rng)


def _in_or_out_of_order(em: EM, leaders: list[Run]) -> tuple[Specification, list[Mixture], float]:
    """The model, its ordinal items freed if AIC says so; its distinct optima near the best; and
    what their order would save in half the BIC."""
    model, dimensions = em.specification, em.sample.observations.dimensions
    free, saving = replace(model, ordered=False), 0.0
    if model.n_components > 1 and any(item.ordinal for item in dimensions[1]):
        freed = EM(em.sample, free, em.effort)
        runs = prune(freed, [freed.start(em.mixture(run)) for run in leaders], len(leaders))
        extra = free.n_parameters(*dimensions) - model.n_parameters(*dimensions)
        gain = runs[0].log_likelihood - leaders[0].log_likelihood if runs else 0.0
        saving = extra * np.log(len(em.sample.observations)) / 2 - gain
        if gain > extra and not freed.fault(runs[0]):
            model, em, leaders = free, freed, runs
    near = [
        run
        for k, run in enumerate(leaders)
        if not any(agree(run, other) for other in leaders[:k])
        and run.objective > leaders[0].objective - RIVAL_GAP
        and (k == 0 or not em.fault(run))
    ]
    return model, [em.mixture(run) for run in near], saving


def _best_scales(
    folds: CrossValidation, best: Refits, known: Transforms, rng: np.random.Generator
) -> Refits:
    """Try the recorded scales and the known ones, then those that suit the clusters so found."""
    tried, others = {best.model.transforms}, [plainest(folds.scales.options), known]
    for step in range(_MOST_PROPOSALS + 1):
        new = [each for each in dict.fromkeys(others) if each not in tried]
        tried.update(new)
        rivals = _refit_from(folds, best, [replace(best.model, transforms=each) for each in new])
        earlier, best = best, max([best, *rivals], key=lambda each: each.merit)
        if step == _MOST_PROPOSALS or (step and best is earlier):
            break
        # Logarithms that lost as a whole may still be the best place to start from.
        near = known if best.model.n_components == 1 and not step else best.model.transforms
        others = folds.scales.proposals(best.posterior, near, rng)
    return best


def _best_shape(folds: CrossValidation, best: Refits) -> Refits:
    """Go from shape to neighbouring shape while that predicts better."""
    tried = {best.model}
    while models := [each for each in _neighbours(best.model) if each not in tried]:
        tried.update(models)
        rival = max(_refit_from(folds, best, models), key=lambda each: each.held_out, default=best)
        if rival.held_out > best.held_out + CHOICE_COST:
            best = rival
    return best


def _refit_from(
    folds: CrossValidation, known: Refits, models: Sequence[Specification]
) -> list[Refits]:
    refits = (
        folds.refit(model, [_moved(folds, known.mixture, known.model, model)]) for model in models
    )
    return [each for each in refits if each]


def _moved(
    folds: CrossValidation, mixture: Mixture, source: Specification, target: Specification
) -> Mixture:
    """A start for `target` from a fit of `source`, which has its size and family."""
    if source.transforms != target.transforms:
        mixture = carry(mixture, folds.sample(source.transforms), folds.sample(target.transforms))
    return conform(mixture, target)


def _neighbours(model: Specification) -> list[Specification]:
    """One step more or less of either pull."""
    pooling, diagonal = next(key for key, each in POOLED.items() if each is model.structure)
    pulls = [(pooling, other) for other in beside(diagonal, DIAGONAL_PULLS)]
    if model.n_components > 1:
        pulls += [(other, diagonal) for other in beside(pooling, tuple(POOLING))]
    return [replace(model, structure=POOLED[each]) for each in pulls if each in POOLED]
