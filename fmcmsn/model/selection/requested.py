"""Fit one model that a script names, and that no comparison has offered."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from fmcmsn.model.estimator import FMCMSN
from fmcmsn.model.observations import Observations
from fmcmsn.model.parallel import single_threaded_blas
from fmcmsn.model.recommendation.canonical import canonical_order
from fmcmsn.model.search.maximise import maximise
from fmcmsn.model.search.standardised import standardise
from fmcmsn.model.search.task import Effort, FitFailed, Task, random_stream
from fmcmsn.model.selection.candidates import Candidate
from fmcmsn.model.selection.first_race import first_race_fit
from fmcmsn.model.specification import Specification


def fit_requested(
    rows: Observations,
    forms: Sequence[Specification],
    template: FMCMSN,
    names: list[str],
    raced_sizes: Sequence[int] = (),
) -> Candidate:
    """The first of a model's `forms`, or with `raced_sizes` the one that the first race gave."""
    model, seed, fit = forms[0], template.random_state, None
    if shortage := model.too_few_rows(*rows.values.shape):
        raise ValueError(shortage)
    with single_threaded_blas():
        sample = standardise(rows.scaled_to_n().transformed(model.transforms), regularize=True)
        if model.n_components in raced_sizes:
            order, columns = canonical_order(sample)
            ordered = sample.original.take(order).take_columns(columns.tolist())
            with suppress(FitFailed):
                raced = first_race_fit(standardise(ordered, True), forms, raced_sizes, seed)
                if raced:
                    model, fit = raced
                    _, *as_given = ordered.coding.take(np.argsort(columns).tolist())
                    fit = replace(fit, mixture=fit.mixture.marginal(*as_given))
        fit = fit or maximise(Task(sample, model, Effort(), random_stream(seed, model)))
        return Candidate.of(fit, model, sample, template, names)
