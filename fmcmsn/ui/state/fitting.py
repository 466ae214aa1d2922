"""The jobs that fit the models: the sweep, then the recommendation; and a harder search."""

from collections.abc import Callable
from dataclasses import replace

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.analysis.fit_models import analyse, fit_candidates, recommend
from fmcmsn.model.selection.candidates import Candidate
from fmcmsn.model.specification import Specification
from fmcmsn.ui.state.jobs import Job
from fmcmsn.ui.state.workspace import Workspace

RECOMMENDING = "Testing models on held-out participants"


def start_fit(workspace: Workspace) -> None:
    """The sweep's results are shown as soon as they are there, and the recommendation follows."""
    cohort, settings = workspace.cohort, replace(workspace.settings, recommend=False)
    if cohort is None:
        return
    settings = settings.only_for(cohort.measured)

    def work(job: Job) -> None:
        analysis = analyse(cohort, settings, progress=_growing_curves(job), cancel=job.cancel)
        # A cancelled search is worth keeping, but not in place of a finished one.
        unwanted = job.cancel.is_set() and workspace.current is not None
        if analysis.selection.candidates and not unwanted:
            workspace.deliver_new(job, analysis)
        if not job.cancel.is_set():
            _recommend(workspace, job, analysis)

    workspace.start("fit", "Fitting models", work)


def start_recommending(workspace: Workspace) -> None:
    """For results that have no finding, or with other transforms."""
    if analysis := workspace.current:
        asked = workspace.settings.only_for(analysis.cohort.measured).transforms
        analysis = replace(analysis, settings=replace(analysis.settings, transforms=asked))
        workspace.start("fit", RECOMMENDING, lambda job: _recommend(workspace, job, analysis))


def start_harder_search(workspace: Workspace) -> None:
    analysis = workspace.current
    if analysis is None:
        return

    def work(job: Job) -> None:
        progress = _growing_curves(job)
        selection = fit_candidates(
            analysis.cohort, analysis.settings, progress, job.cancel, analysis
        )
        workspace.deliver(
            job, _if_same_fits(analysis, lambda now: now.after_harder_search(selection))
        )

    workspace.start("fit", "Searching harder", work)


def _recommend(workspace: Workspace, job: Job, analysis: Analysis) -> None:
    job.title = RECOMMENDING
    job.report(0, 0)
    recommended = recommend(analysis, job.report, job.cancel)

    def add(latest: Analysis) -> Analysis:
        latest = replace(latest, settings=analysis.settings)
        # Someone who has begun to work on a model keeps it in view.
        untouched = (latest.specification, latest.names) == (analysis.specification, analysis.names)
        added, model = latest.with_recommendation(recommended.selection), recommended.specification
        if untouched and model and model != latest.specification:
            added = replace(added.choose(model), dimension_model=None, uses_dimensions=False)
        return added

    if recommended is not analysis:
        workspace.deliver(job, _if_same_fits(analysis, add))
        _describe(workspace, job)


def _describe(workspace: Workspace, job: Job) -> None:
    """The finding is shown meanwhile. If the user has changed anything, the work is done anew."""
    if (shown := workspace.analysis) and workspace.job is job:
        described = shown.described()
        workspace.deliver(job, lambda now: described if now is shown else now and now.described())


def _if_same_fits(
    analysis: Analysis, change: Callable[[Analysis], Analysis]
) -> Callable[[Analysis | None], Analysis | None]:
    """A job's result goes into the latest analysis, so that edits made meanwhile are kept."""
    return lambda latest: (
        change(latest) if latest and latest.selection is analysis.selection else None
    )


def _growing_curves(job: Job) -> Callable[[Candidate, int, int], None]:
    finished: dict[Specification, Candidate] = {}

    def progress(candidate: Candidate, done: int, total: int) -> None:
        finished[candidate.specification] = candidate
        job.partial = tuple(finished.values())
        job.report(done, total)

    return progress
