"""For one number of clusters, the family and the shape that predict held-out rows best."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fmcmsn.model.recommendation.cross_validation import N_FOLDS, CrossValidation, stability
from fmcmsn.model.recommendation.folds import Fold
from fmcmsn.model.specification import FAMILIES, Specification
from fmcmsn.model.structures import DIAGONAL_PULLS, POOLED, POOLING

FIRST_SHAPE, _UNPOOLED = POOLED[5, 0], POOLED[0, 0]
_SYMMETRIC, _SKEWED = FAMILIES["contaminated-normal"], FAMILIES["contaminated-skew-normal"]
# With this many rows for each parameter, the paper's own shapes and skewness are the default.
_PLENTY = 10
# In held-out log-likelihood: a change must gain the first, and is dropped if it is the second
# behind after the first folds.
_MARGIN, _HOPELESS, _FIRST_FOLDS = 3.0, 10.0, 2
# With plenty of rows, unpooled shapes cost little, and their defeat by chance can cost much.
_FIRST_MARGIN = 8.0


def best_of_size(folds: CrossValidation, size: int, smaller: Specification | None) -> Specification:
    """`smaller` is the choice for fewer clusters, whose shape is tried first."""
    n, p = folds.sample.values.shape
    ordered = smaller is None or smaller.ordered
    if not p:  # with only items there is no family or shape to choose
        default = Specification(_SYMMETRIC, _UNPOOLED, size, ordered)
        folds.refit([default], folds.first_split)
        return _settle(folds, _climb(folds, default))
    default = Specification(_SKEWED, _UNPOOLED, size, ordered)
    if n >= _PLENTY * default.n_parameters(p):
        other = replace(default, family=_SYMMETRIC)
    else:
        shape = smaller.structure if smaller and smaller.structure.pooling else FIRST_SHAPE
        default, other = (
            Specification(family, shape, size, ordered) for family in (_SYMMETRIC, _SKEWED)
        )
    for model in (default, other):
        folds.refit([model], folds.first_split)
    best = _climb(folds, default)
    if not (default.family is _SKEWED and _pays(folds, default, other)):
        best = _better(folds, best, [_climb(folds, other)], _MARGIN)
    return _settle(folds, best)


def steadiest_of_size(folds: CrossValidation, size: int) -> Specification | None:
    """Of the models tried on every fold, the one whose refits agree most with one another."""

    def agreement(model: Specification) -> float:
        refits = folds.refits(model)[:N_FOLDS]
        return sum(stability(each.labels, refits, size) for each in refits)

    tried = [model for model in folds.folds[0].refits if model.n_components == size]
    complete = [model for model in tried if _how_chosen(folds, model) > (True, -np.inf)]
    return max(complete, key=agreement, default=None)


def _climb(folds: CrossValidation, best: Specification) -> Specification:
    """Go from shape to neighbouring shape while that predicts better."""
    first, rest, tried = folds.first_split[:_FIRST_FOLDS], folds.first_split[_FIRST_FOLDS:], {best}
    while rivals := [model for model in _neighbours(folds, best) if model not in tried]:
        tried.update(rivals)
        folds.refit(rivals, first, near=best)
        bar = _held_out(best, first) - _HOPELESS
        rivals = [model for model in rivals if _held_out(model, first) >= bar]
        folds.refit(rivals, rest, near=best)
        best = _better(folds, best, rivals, _MARGIN if best.structure.pooling else _FIRST_MARGIN)
    return best


def _settle(folds: CrossValidation, best: Specification) -> Specification:
    """Free the ordinal items if AIC says so, and search each fold again.

    The two forms differ in so few parameters that one split of the rows chooses almost by chance.
    """
    free = replace(best, ordered=False)
    if best.ordered and free in _neighbours(folds, best):
        folds.refit([free], [each for each in folds.first_split if free not in each.refits], best)
        best = free if _pays(folds, free, best) and _how_chosen(folds, free)[0] else best
    folds.refit([best], folds.first_split)
    return best


def _pays(folds: CrossValidation, larger: Specification, smaller: Specification) -> bool:
    """By AIC in the folds' training rows, which folds in different optima do not upset."""
    dimensions = folds.sample.observations.dimensions
    gains = [
        fold.refits[larger].log_likelihood - fold.refits[smaller].log_likelihood
        for fold in folds.first_split
        if larger in fold.refits and smaller in fold.refits and fold.refits[larger].sound
    ]
    return sum(gains) / N_FOLDS > larger.n_parameters(*dimensions) - smaller.n_parameters(
        *dimensions
    )


def _better(
    folds: CrossValidation, default: Specification, rivals: list[Specification], margin: float
) -> Specification:
    return max(
        [default, *rivals], key=lambda model: _how_chosen(folds, model, margin * (model == default))
    )


def _how_chosen(
    folds: CrossValidation, model: Specification, bonus: float = 0
) -> tuple[bool, float]:
    """Whether most refits are sound, and then how well they predict."""
    refits = folds.refits(model)
    mostly_sound = 2 * sum(each.sound for each in refits) > len(refits)
    return mostly_sound, _held_out(model, folds.first_split) + bonus


def _held_out(model: Specification, folds: Sequence[Fold]) -> float:
    return sum(fold.refits[model].held_out if model in fold.refits else -np.inf for fold in folds)


def _neighbours(folds: CrossValidation, model: Specification) -> list[Specification]:
    """One step more or less of either pull. No step leads back to no pulls at all.

    Ordinal items may also be freed from their order, or held to it.
    """
    pooling, diagonal = next(key for key, each in POOLED.items() if each is model.structure)
    pulls = [(pooling, other) for other in _beside(diagonal, DIAGONAL_PULLS)]
    if model.n_components > 1 or not pooling:
        pulls += [(other, diagonal) for other in _beside(pooling, tuple(POOLING))]
    p, items = folds.sample.observations.dimensions
    found = [replace(model, structure=POOLED[each]) for each in pulls if each[0] and p]
    if model.n_components > 1 and any(item.ordinal for item in items):
        found.append(replace(model, ordered=not model.ordered))
    return found


def _beside(value: int, values: tuple[int, ...]) -> list[int]:
    return [other for k, other in enumerate(values) if abs(k - values.index(value)) == 1]
