"""The sidebar: which data and model are in view, the running job, and Clear my data."""

import streamlit as st

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.data.preparing.shaping import spread_in, summary_in
from fmcmsn.text.cohort_finding import FINDING_NAMES
from fmcmsn.ui.server.visitors import COOKIE, WORKSPACES, visitor_key
from fmcmsn.ui.state.workspace import Workspace
from fmcmsn.ui.widgets.escape import plain
from fmcmsn.ui.widgets.progress import show_progress
from fmcmsn.wording import count


def show_sidebar(workspace: Workspace, step: str) -> None:
    with st.sidebar:
        st.markdown(f"**Data**  \n{_data_in_view(workspace)}")
        st.markdown(f"**Model**  \n{_model_in_view(workspace)}")
        if workspace.current and (finding := workspace.current.finding):
            st.markdown(f"**Finding**  \n{FINDING_NAMES[finding.kind]}")
        job = workspace.job
        if job is not None and job.running and job.kind != step:
            show_progress()
        if workspace.table is not None or workspace.view:
            st.button("Clear my data", icon=":material/delete:", on_click=_confirm_clearing)


def _data_in_view(workspace: Workspace) -> str:
    table, cohort = workspace.table, workspace.cohort
    if table is None:
        return "None yet"
    size = count(len(table.data), "row")
    if cohort is not None:
        if cohort.is_followed:
            size = cohort.at_all_visits.size_in_words
        elif summary_in(cohort.table) or spread_in(cohort.table) or cohort.choices.frequency:
            size = f"{count(len(cohort.rows), 'participant')} from {size}"
        elif len(cohort.rows) < len(table.data):
            size = f"{len(cohort.rows):,} of {size}"
        size += f", {count(len(cohort.choices.variables), 'variable')}"
    simulated = "  \n:yellow-badge[Simulated, not real people]" if table.simulated else ""
    return f"{plain(table.name)}  \n{size}{simulated}"


def _model_in_view(workspace: Workspace) -> str:
    analysis = workspace.current
    if analysis is None:
        return ":yellow-badge[Out of date]" if workspace.analysis else "None yet"
    if analysis.specification is None:
        return "No usable fit"
    size = count(analysis.n_clusters, analysis.noun)
    if analysis.n_dimensions:
        size += f", {count(analysis.n_dimensions, 'dimension')}"
    return f"{size}, {_how_chosen(analysis)}"


def _how_chosen(analysis: Analysis) -> str:
    """The model's full name is on the Fit page."""
    selection = analysis.selection
    if analysis.is_recommended:
        return "recommended"
    if len(selection.swept) > 1 and analysis.candidate is selection.lowest(selection.criterion):
        return f"by {selection.criterion.upper()}"
    return "your choice"


@st.dialog("Clear my data?")
def _confirm_clearing() -> None:
    st.write(
        "This removes your table and all results from memory, in every tab. Files on your "
        "computer are not touched. To keep the analysis, first save a project file on the "
        "Export page."
    )
    if st.button("Clear everything", type="primary"):
        _clear()
        st.switch_page("pages/data.py")


def _clear() -> None:
    WORKSPACES.discard(visitor_key())
    for key in set(st.session_state) - {COOKIE}:
        del st.session_state[key]
