"""From a cohort to an analysis: the sweep, the recommendation and harder searches."""

import threading
from collections.abc import Callable
from dataclasses import replace

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.analysis.settings import FitSettings
from fmcmsn.data.preparing.cohort import Cohort
from fmcmsn.model.recommendation.recommend import recommend_model
from fmcmsn.model.selection.candidates import Candidate
from fmcmsn.model.selection.select import select_model
from fmcmsn.model.selection.selection import Selection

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
    selection = fit_candidates(cohort, settings, progress, cancel, previous, n_jobs)
    if previous is not None:
        return previous.after_harder_search(selection)
    analysis = Analysis(cohort, replace(settings, recommend=False), selection)
    if settings.recommend and not selection.cancelled:
        analysis = recommend(analysis, cancel=cancel, n_jobs=n_jobs)
    best = analysis.selection.best_candidate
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
    del arguments["recommend"]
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
    cohort = analysis.cohort
    recommendation = recommend_model(
        cohort.model_input,
        analysis.settings.n_components,
        cohort.variable_types,
        cohort.sample_weight,
        groups=cohort.survey.psus if cohort.survey else None,
        random_state=analysis.settings.random_state,
        n_jobs=n_jobs,
        progress=progress,
        cancel=cancel,
    )
    if recommendation.cancelled:
        return analysis
    analysis = analysis.with_recommendation(recommendation)
    return analysis.choose(recommendation.recommended) if recommendation.recommended else analysis
