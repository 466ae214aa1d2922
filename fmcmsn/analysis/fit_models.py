"""From a cohort to an analysis: the sweep, the recommendation and harder searches."""

import threading
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any
from weakref import WeakKeyDictionary

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.analysis.cohort_finding import CohortFinding
from fmcmsn.analysis.settings import FitSettings
from fmcmsn.analysis.validation.resampled import Validation
from fmcmsn.data.preparing.cohort import Cohort
from fmcmsn.model.observations import Observations
from fmcmsn.model.recommendation.recommend import TooFewRows, recommend_model
from fmcmsn.model.selection.candidates import Candidate
from fmcmsn.model.selection.select import select_model
from fmcmsn.model.selection.selection import Selection
from fmcmsn.model.transform_options import transform_options
from fmcmsn.model.transforms import AUTO

#: A harder search makes this many times the starts.
HARDER = 4


def analyse(
    cohort: Cohort,
    settings: FitSettings,
    *,
    progress: Callable[[Candidate, int, int], None] | None = None,
    cancel: threading.Event | None = None,
    previous: Analysis | None = None,
    n_jobs: int = -1,
) -> Analysis:
    """Fit every candidate model, and put the best in view.

    Parameters
    ----------
    cohort : Cohort
        The result of `prepare`.
    settings : FitSettings
        Which candidates to fit, and how to choose.
    progress : callable, optional
        Called with (candidate, done, total) as each candidate finishes.
    cancel : threading.Event, optional
        Once it is set, the candidates finished so far are kept.
    previous : Analysis, optional
        An earlier result on the same cohort, to search on from with new starts.
    n_jobs : int, default=-1
        Threads; -1 uses all cores. It never changes the result.

    Returns
    -------
    Analysis
        Its `chosen` is None if no fit is sound.
    """
    if cohort.choices.items == cohort.choices.variables:  # every family and shape is then the same
        settings = replace(
            settings, families=settings.families[:1], covariance_types=settings.covariance_types[:1]
        )
    if settings.transforms != AUTO:  # a wrong one is better refused before the fit
        rows = Observations.for_fitting(cohort.model_input, cohort.variable_types)
        transform_options(_transforms(cohort, settings), cohort.model_input, rows)
    selection = fit_candidates(cohort, settings, progress, cancel, previous, n_jobs)
    if previous is not None:
        return previous.after_harder_search(selection)
    analysis = Analysis(cohort, replace(settings, recommend=False), selection)
    if settings.recommend and not selection.cancelled:
        analysis = recommend(analysis, cancel=cancel, n_jobs=n_jobs)
    selection = analysis.selection
    best = selection.best_candidate if analysis.follows_recommendation else selection.lowest("bic")
    return analysis.choose(best.specification) if best else analysis


def fit_candidates(
    cohort: Cohort,
    settings: FitSettings,
    progress: Callable[[Candidate, int, int], None] | None,
    cancel: threading.Event | None,
    previous: Analysis | None,
    n_jobs: int = -1,
) -> Selection:
    arguments = replace(settings, n_init=settings.n_init * (HARDER if previous else 1)).to_dict()
    del arguments["recommend"], arguments["transforms"]
    return select_model(
        cohort.model_input,
        **arguments,
        n_jobs=n_jobs,
        progress=progress,
        cancel=cancel,
        previous=previous.selection if previous else None,
        variable_types=cohort.variable_types,
        sample_weight=cohort.sample_weight,
    )


def recommend(
    analysis: Analysis,
    progress: Callable[[int, int], None] | None = None,
    cancel: threading.Event | None = None,
    n_jobs: int = -1,
) -> Analysis:
    """The analysis with the recommended model in view, or as it was if that is cancelled."""
    recommendation = recommendation_for(
        analysis.cohort, analysis.settings, progress, cancel, n_jobs
    )
    if recommendation.cancelled:
        return analysis
    analysis = analysis.with_recommendation(recommendation)
    best = recommendation.recommended
    return analysis.choose(best) if best and analysis.follows_recommendation else analysis


def recommendation_for(
    cohort: Cohort,
    settings: FitSettings,
    progress: Callable[[int, int], None] | None = None,
    cancel: threading.Event | None = None,
    n_jobs: int | None = -1,
) -> Selection:
    return recommend_model(
        cohort.model_input,
        settings.n_components,
        cohort.variable_types,
        cohort.sample_weight,
        groups=cohort.survey.psus if cohort.survey else None,
        participants=cohort.people,
        random_state=settings.random_state,
        n_jobs=n_jobs,
        progress=progress,
        cancel=cancel,
        transforms=_transforms(cohort, settings),
    )


def _transforms(cohort: Cohort, settings: FitSettings) -> dict[str, Any]:
    """With any name that is no measurement, so that the model can say so."""
    named = settings.transforms if isinstance(settings.transforms, Mapping) else {}
    return settings.transforms_of(cohort.measured) | dict(named)


_findings: WeakKeyDictionary[Cohort, dict[str, CohortFinding]] = WeakKeyDictionary()


def finding_of(analysis: Analysis, n_jobs: int | None = -1) -> CohortFinding:
    """The analysis's finding. Without a recommendation, the comparison is made now, once."""
    if analysis.finding:
        return analysis.finding
    settings, known = analysis.settings, _findings.setdefault(analysis.cohort, {})
    key = repr((settings.n_components, settings.random_state, settings.transforms))
    if key not in known:
        try:
            made = recommendation_for(analysis.cohort, settings, n_jobs=n_jobs).recommendation
        except TooFewRows:
            return CohortFinding("unclear", "too few rows")
        known[key] = CohortFinding.of(made, Validation(), max(settings.n_components))
    return known[key]
