"""Race the numbers of clusters on held-out rows. The steps are those of docs/recommendation.md."""

from collections.abc import Callable, Sequence

import numpy as np

from fmcmsn.model.recommendation.cross_validation import Contender, CrossValidation
from fmcmsn.model.recommendation.shapes import best_of_size, steadiest_of_size
from fmcmsn.model.selection.recommendation import REPRODUCIBLE

MOST_SPLITS = 5
# More clusters have stopped paying when this many sizes in a row gain less than this.
_PATIENCE, _PAYS, _SIZES_ALWAYS_TRIED = 2, 2.0, 4
# A size this near to winning, divided by the root of the splits so far, gets another split.
_CLOSE, _CLOSE_STABILITY = 20.0, 0.1


def race(
    folds: CrossValidation, sizes: Sequence[int], progress: Callable[[int, int], None]
) -> list[Contender]:
    """A contender for each size that was reached, smallest first."""
    contenders: list[Contender] = []
    total = len(sizes) + MOST_SPLITS

    # 1 and 2. The best model of each size, while more clusters still pay.
    for done, size in enumerate(sizes, 1):
        model = best_of_size(folds, size, contenders[-1].model if contenders else None)
        if contender := folds.contender(model):
            contenders.append(contender)
        progress(done, total)
        if size >= _SIZES_ALWAYS_TRIED and _has_stopped_paying(contenders):
            break

    # 3. More splits, while the choice is close.
    for n_splits in range(1, MOST_SPLITS):
        if not (close := _close_to_winning(contenders, n_splits)):
            break
        split = folds.split_again()
        for each in close:
            folds.refit([each.model], split)
            contenders[contenders.index(each)] = folds.assess(each.model, each.fit)
        progress(len(sizes) + n_splits, total)

    # 4. Where one group wins, more can only describe it, and are of most use if they come back.
    if (best := winner(contenders)) and best.model.n_components == 1:
        contenders = [
            each if each is best else _steadiest(folds, each, best) for each in contenders
        ]
    progress(total, total)
    return contenders


def _steadiest(folds: CrossValidation, contender: Contender, best: Contender) -> Contender:
    model = steadiest_of_size(folds, contender.model.n_components)
    other = folds.contender(model) if model and model != contender.model else None
    if other is None or not other.sound or other.assessment.merit >= best.assessment.merit:
        return contender
    return max([contender, other], key=lambda each: (each.sound, each.assessment.stability))


def winner(contenders: Sequence[Contender]) -> Contender | None:
    """The reproducible size with the most merit; if there is none, the most stable."""
    sound = [each for each in contenders if each.sound]
    if reproducible := [each for each in sound if each.assessment.reproducible]:
        return max(reproducible, key=lambda each: each.assessment.merit)
    return max(sound, key=lambda each: each.assessment.stability, default=None)


def _has_stopped_paying(contenders: Sequence[Contender]) -> bool:
    held_out = [each.assessment.held_out for each in contenders]
    earlier = held_out[:-_PATIENCE]
    return bool(earlier) and max(held_out[-_PATIENCE:]) < max(earlier) + _PAYS


def _close_to_winning(contenders: Sequence[Contender], n_splits: int) -> list[Contender]:
    """The sizes, smallest first, that could still win. Empty if only one can."""
    slack = n_splits**-0.5
    sound = [each for each in contenders if each.sound]
    safe = REPRODUCIBLE + _CLOSE_STABILITY * slack
    merits = [each.assessment.merit for each in sound if each.assessment.stability >= safe]
    close = [
        each
        for each in sound
        if each.assessment.stability > REPRODUCIBLE - _CLOSE_STABILITY * slack
        and each.assessment.merit > max(merits, default=-np.inf) - _CLOSE * slack
    ]
    return close if len(close) > 1 else []
