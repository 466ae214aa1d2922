"""Whether a number of clusters counts. docs/recommendation.md gives the reasons."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fmcmsn.model.mixture import Mixture
from fmcmsn.model.observations import Observations
from fmcmsn.model.recommendation.contenders import Contender
from fmcmsn.model.recommendation.cross_validation import Refits
from fmcmsn.model.separation import gains_from_separation, separations
from fmcmsn.model.structures import WhollyPooled
from fmcmsn.thresholds import (
    CHOICE_COST,
    CLUSTER_COST,
    DISTINCT_SDS,
    FEW_VARIABLES,
    FEWEST_MEMBERS,
    OWN_SHAPES,
    SHAPE_COST,
    SHARED_SHAPE,
    SMALLEST_SHARE,
    VARIABLE_COST,
    Bar,
)


class Entry(NamedTuple):
    """The best model of one size. It counts if its clusters lie apart and its margin is over 0.

    `clouds` are the models of this size that turned out to be one group.
    """

    contender: Contender
    lies_apart: bool
    margin: float
    clouds: Sequence[Contender] = ()

    @property
    def counts(self) -> bool:
        return self.contender.sound and self.lies_apart and self.margin >= 0


def judge_size(
    contenders: Sequence[Contender], smaller: Sequence[Contender], rows: Observations
) -> Entry:
    """`smaller` are all the models with fewer clusters, whether or not theirs lie apart."""
    rivals = [each for each in smaller if each.sound or each.model.n_components == 1]
    clouds = [each for each in contenders if _is_one_cloud(each, rows)]
    entries = [
        max(
            (_judge(each, form, rivals + clouds, rows) for form in {each.refits, each.first_shape}),
            key=_standing,
        )
        for each in contenders
    ]
    best = max(entries, key=_standing)
    # The size has been judged, so the costs that guard against a needless one no longer matter.
    peers = [each.contender for each in entries if _standing(each)[:2] == _standing(best)[:2]]
    return best._replace(contender=max(peers, key=_prediction), clouds=clouds)


def _is_one_cloud(contender: Contender, rows: Observations) -> bool:
    """Two parts that do not lie apart are no clusters, but a freer model of one group."""
    return (
        contender.model.n_components == 2
        and bool(rows.values.size)
        and contender.sound
        and not _lies_apart(contender.refits.mixture, SHARED_SHAPE)
    )


def _prediction(contender: Contender) -> float:
    model = contender.model
    return contender.refits.merit + CHOICE_COST * (model.family.skewed and model.n_components > 1)


def _standing(entry: Entry) -> tuple[bool, bool, bool, float]:
    return entry.contender.sound, entry.lies_apart, entry.counts, entry.margin


def _judge(
    contender: Contender, refits: Refits, rivals: Sequence[Contender], rows: Observations
) -> Entry:
    model, n = refits.model, len(rows)
    if model.n_components == 1:
        return Entry(contender, True, 0.0)
    if not rows.values.size:
        leads = (_lead_in_bic(contender, each, rows) for each in rivals)
        return Entry(contender, True, min(leads, default=0.0))
    mixture, (p, items) = refits.mixture, rows.dimensions
    is_distinct = separations(mixture) >= DISTINCT_SDS
    is_shared = isinstance(model.structure, WhollyPooled) and not model.family.skewed
    bar = SHARED_SHAPE if is_shared else OWN_SHAPES
    # With shapes of their own, clusters that began side by side may end as a core and its halo.
    lies_apart = _lies_apart(mixture, bar) and _lies_apart(contender.refits.mixture, SHARED_SHAPE)
    large_enough = n * mixture.weights.min() >= max(min(FEWEST_MEMBERS, n / 8), SMALLEST_SHARE * n)

    # Held-out fit has charged about 1 for each of the items' parameters, and BIC charges the rest.
    n_answers = model.n_cluster_parameters(p, items) - model.n_cluster_parameters(p)
    cost = min(CLUSTER_COST, SHARED_SHAPE.head_start * n) + n_answers * (np.log(n) / 2 - 1)
    n_shape = model.structure.n_own_parameters(p) + p * model.family.skewed
    shape_cost, head_start = n * SHAPE_COST * n_shape, n * bar.head_start
    chance = VARIABLE_COST * max(p - FEW_VARIABLES, 0)
    if is_distinct.all():
        shape_cost, head_start = 0.0, n * SHARED_SHAPE.head_start

    def lead_over(rival: Contender) -> float:
        added = model.n_components - rival.model.n_components
        extra = head_start if rival.model.n_components == 1 else added * shape_cost
        if rival.model.n_components == 1 or not is_distinct.all():
            extra += added * chance
        if not added:
            extra = n * SHARED_SHAPE.head_start
        # A small, wide cluster may only stand in for a tail that one wide part cannot match.
        beyond_tails = contender.either_tails.merit - rival.either_tails.merit
        return min(refits.merit - rival.refits.merit, beyond_tails) - added * cost - extra

    margin = float(min(map(lead_over, rivals), default=0.0))
    return Entry(contender, lies_apart and bool(large_enough), margin)


def _lies_apart(mixture: Mixture, bar: Bar) -> bool:
    is_distinct = separations(mixture) >= DISTINCT_SDS
    return bool((is_distinct | (gains_from_separation(mixture) >= bar.separation)).all())


def _lead_in_bic(contender: Contender, rival: Contender, rows: Observations) -> float:
    """Half of it. A rival with free categories is met with free ones, or a size could win only
    for the parameters that the order saves."""
    (ordered, free), theirs = _half_bics(contender, rows), _half_bics(rival, rows)
    return theirs[0] - min(ordered, free) if rival.model.ordered else theirs[1] - free


def _half_bics(contender: Contender, rows: Observations) -> tuple[float, float]:
    """With the ordinal items in their order, and free."""
    penalty = contender.model.n_parameters(*rows.dimensions) * np.log(len(rows)) / 2
    fitted, saving = float(penalty - contender.fit.log_likelihood), contender.order_saving
    return (fitted, fitted + saving) if contender.model.ordered else (fitted - saving, fitted)
