"""The best model with no subgroups, and how far a division into clusters leads it."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fmcmsn.model.coding import NOMINAL, ORDINAL
from fmcmsn.model.continuum.factors import MOST_DIMENSIONS, FactorModel, choose_factors, fit_factors
from fmcmsn.model.observations import Observations
from fmcmsn.model.parallel import in_parallel
from fmcmsn.model.recommendation.contenders import Contender
from fmcmsn.model.recommendation.cross_validation import N_FOLDS, CrossValidation
from fmcmsn.model.resampling.draws import sampling_units


class HeldOutLead(NamedTuple):
    """In held-out log-likelihood, over a continuum with so many traits."""

    gain: float
    standard_error: float
    n_traits: int


def lead_over_continuum(
    folds: CrossValidation, clusters: Contender, clouds: Sequence[Contender], with_traits: bool
) -> HeldOutLead:
    """Over the continuum that predicts held-out rows best.

    The first of the `clouds` is one group, in which any items are unrelated. `with_traits` lets
    them depend on continuous traits, which the measurements inform too.
    """
    cloud = clouds[0]
    rows, alone = folds.rows.transformed(cloud.model.transforms), cloud.refits.log_density
    best = min(_lead(folds, clusters, each.either_tails.log_density, 0) for each in clouds)
    # Free categories can favour the middle answer, which a trait can do only out of their order.
    for coded in [rows, *([] if clusters.model.ordered else [_as_nominal(rows)])]:
        if with_traits and best.gain > 0:
            answered = _answers_given_measurements(folds, coded)
            rivals = {d: folds.floored(alone + each - answered[0]) for d, each in answered.items()}
            best = min(best, *(_lead(folds, clusters, each, d) for d, each in rivals.items()))
    return best


def _lead(
    folds: CrossValidation, clusters: Contender, rival: np.ndarray, n_traits: int
) -> HeldOutLead:
    rows, gains = folds.rows, clusters.refits.log_density - rival
    gain, units = float(rows.weights @ gains), sampling_units(len(rows), rows.groups)
    residuals = np.bincount(units, rows.weights * (gains - gain / rows.weights.sum()))
    return HeldOutLead(gain, float(np.sqrt(len(residuals) * residuals.var(ddof=1))), n_traits)


def _as_nominal(rows: Observations) -> Observations:
    codes = (
        replace(each, type=NOMINAL) if each.type == ORDINAL else each for each in rows.coding.codes
    )
    return replace(rows, coding=replace(rows.coding, codes=tuple(codes)))


def _answers_given_measurements(
    folds: CrossValidation, rows: Observations
) -> dict[int, np.ndarray]:
    """Each row's held-out log-probability of its answers, by the number of traits."""
    d = choose_factors(rows).n_dimensions
    # One trait may be skewed and two may not, and a weak trait more may still help to predict.
    numbers = sorted({0, d, min(d + 1, MOST_DIMENSIONS)} | ({1} if d == 2 else set()))
    interrupt, n_jobs = folds.effort.interrupt, folds.effort.n_jobs
    on_all = dict(in_parallel(_fit, [(rows, each) for each in numbers], n_jobs, interrupt))
    tasks = [(rows, folds.held[k], k, on_all[each]) for each in numbers for k in range(N_FOLDS)]
    answered = {model.n_dimensions: np.empty(len(rows)) for model in on_all.values()}
    for k, n_traits, log_density in in_parallel(_predict, tasks, n_jobs, interrupt):
        answered[n_traits][folds.held[k]] = log_density
    return answered


def _fit(rows: Observations, n_traits: int) -> tuple[int, FactorModel]:
    return n_traits, fit_factors(rows, n_traits)


def _predict(
    rows: Observations, held: np.ndarray, fold: int, start: FactorModel
) -> tuple[int, int, np.ndarray]:
    model, unseen = fit_factors(rows.take(~held), start.n_dimensions, start), rows.take(held)
    log_density = model.log_density(unseen)
    if unseen.values.size:
        log_density -= model.log_density(replace(unseen, answers=np.full_like(unseen.answers, -1)))
    return fold, start.n_dimensions, log_density
