"""The job that fits the models."""

from collections.abc import Hashable

from fmcmsn.analysis.analysis import analyse
from fmcmsn.model.selection.candidates import Candidate
from fmcmsn.ui.state.jobs import Job
from fmcmsn.ui.state.workspace import Workspace


def start_fit(workspace: Workspace, *, search_harder: bool = False) -> None:
    """Fit every candidate in the background, or give the present ones more starts."""
    cohort = workspace.cohort
    previous = workspace.current if search_harder else None
    settings = previous.settings if previous else workspace.settings
    if cohort is None:
        return

    def work(job: Job) -> None:
        finished: dict[Hashable, Candidate] = {}

        def progress(candidate: Candidate, done: int, total: int) -> None:
            finished[candidate.specification] = candidate
            job.partial = tuple(finished.values())
            job.report(done, total)

        analysis = analyse(
            cohort, settings, progress=progress, cancel=job.cancel, previous=previous
        )
        # A cancelled search is worth keeping, but not in place of a finished one.
        unwanted = job.cancel.is_set() and workspace.current is not None
        if analysis.selection.candidates and not unwanted:
            workspace.deliver(job, lambda _: analysis)

    workspace.start("fit", "Fitting models", work)
