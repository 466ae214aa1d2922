"""A running job's progress bar and Cancel button."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from fmcmsn.ui.server.visitors import current_workspace
from fmcmsn.ui.state.jobs import Job
from fmcmsn.ui.state.workspace import Workspace
from fmcmsn.ui.widgets.display import show_refusal


@st.fragment(run_every=0.6)
def show_progress(preview: Callable[[Job], None] | None = None) -> None:
    """Redraws itself, and `preview` under it, until the job ends; then redraws the page."""
    workspace = current_workspace()
    job = workspace.job
    if job is None or not job.running:
        st.rerun()
    st.progress(job.fraction, text=job.status)
    st.button("Cancel", on_click=workspace.cancel_job, disabled=job.cancel.is_set())
    if preview is not None:
        preview(job)


def offer_job(
    workspace: Workspace, label: str, icon: str, start: Callable[[], None], **options: Any
) -> None:
    """A button that is out of use while a job runs."""
    st.button(label, icon=f":material/{icon}:", disabled=workspace.busy, on_click=start, **options)


def show_job(workspace: Workspace, step: str, preview: Callable[[Job], None] | None = None) -> bool:
    """Show the progress or the failure of the job that `step` started. True while it runs."""
    job = workspace.job
    if job is None or job.kind != step:
        return False
    if job.running:
        show_progress(preview)
        return True
    if job.error:
        show_refusal(job.error)
    return False
