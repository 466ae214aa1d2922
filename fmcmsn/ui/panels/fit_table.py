"""The Fit page's table for a paper, and the job that adds the ratio tests to it."""

from functools import partial

import streamlit as st

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.analysis.fit_statistics import testable_pairs, why_untestable
from fmcmsn.analysis.validation.run import run_ratio_tests
from fmcmsn.text.model.fit_table import fit_table
from fmcmsn.ui.state.jobs import Job
from fmcmsn.ui.state.workspace import Workspace
from fmcmsn.ui.widgets.display import show_details
from fmcmsn.ui.widgets.escape import plain
from fmcmsn.ui.widgets.progress import offer_job, show_progress

TESTING = "Testing each number of clusters"


def show_fit_table(workspace: Workspace, analysis: Analysis) -> None:
    table = workspace.cached(fit_table, analysis)
    st.markdown(plain(table.sentence))
    show_details(table, "fit_table")
    models = [larger.specification_ for _, larger in testable_pairs(analysis)]
    if workspace.job and workspace.job.running and workspace.job.title == TESTING:
        show_progress()
    elif not why_untestable(analysis) and not all(each in analysis.ratio_tests for each in models):
        start = partial(_start_tests, workspace)
        offer_job(
            workspace, "Add the bootstrap ratio tests", "play_arrow", start, key="ratio_tests"
        )


def _start_tests(workspace: Workspace) -> None:
    if (analysis := workspace.current) is None:
        return

    def work(job: Job) -> None:
        seed = analysis.settings.random_state
        tests = run_ratio_tests(analysis, seed=seed, progress=job.report, cancel=job.cancel)
        swept = analysis.selection.swept
        workspace.revise(
            lambda now: now.with_ratio_tests(tests) if now.selection.swept is swept else now
        )

    workspace.start("fit", TESTING, work)
