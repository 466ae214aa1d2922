"""Fit one model that a script names, and that no comparison has offered."""

from collections.abc import Sequence
from typing import Any

from fmcmsn.model.conversion import feature_names
from fmcmsn.model.estimator import FMCMSN
from fmcmsn.model.observations import Observations
from fmcmsn.model.parallel import single_threaded_blas
from fmcmsn.model.search.maximise import maximise
from fmcmsn.model.search.standardised import standardise
from fmcmsn.model.search.task import Effort, Task, random_stream
from fmcmsn.model.selection.candidates import Candidate
from fmcmsn.model.specification import Specification


def fit_requested(
    X: Any, forms: Sequence[Specification], template: FMCMSN, sample_weight: Any
) -> Candidate:
    """Of these forms of one model, the sound fit with the lowest AIC."""
    with single_threaded_blas():
        rows = Observations.for_fitting(X, template.variable_types, sample_weight).scaled_to_n()
        if shortage := forms[0].too_few_rows(*rows.values.shape):
            raise ValueError(shortage)
        sample, fits = standardise(rows, regularize=True), []
        for model in forms:
            task = Task(sample, model, Effort(), random_stream(template.random_state, model))
            fits.append(Candidate.of(maximise(task), model, sample, template, feature_names(X)))
    return min(fits, key=lambda candidate: (not candidate.sound, candidate.aic))
