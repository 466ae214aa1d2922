"""What surrounds every page: its title, the sidebar, and the checks that it is not too early."""

from typing import NoReturn

import streamlit as st

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.cautions import Caution
from fmcmsn.data.preparing.cohort import Cohort
from fmcmsn.data.preparing.shaping import as_read
from fmcmsn.data.table import Table
from fmcmsn.locations import ROOT
from fmcmsn.text.model.candidates import type_remedy
from fmcmsn.ui.server.visitors import WORKSPACE_LIFETIME, WORKSPACES, current_workspace, visitor_key
from fmcmsn.ui.state.jobs import warm_up_in_background
from fmcmsn.ui.state.workspace import Workspace
from fmcmsn.ui.widgets.display import begin_cautions, show_cautions
from fmcmsn.ui.widgets.escape import plain
from fmcmsn.ui.widgets.navigation import STEPS, link_to
from fmcmsn.ui.widgets.sidebar import show_sidebar

_SAVE_FIGURE = f"<script>{(ROOT / 'assets' / 'save_figure.js').read_text('utf-8')}</script>"


def open_page(step: str) -> Workspace:
    """Every page starts here and not in app.py, which Streamlit's test runner skips."""
    warm_up_in_background()
    workspace = current_workspace()
    begin_cautions()
    st.set_page_config(page_title=f"{STEPS[step].title} · fmcmsn", layout="wide")
    st.html(ROOT / "assets" / "dashboard.css")
    st.html(ROOT / "assets" / "results.css")
    st.logo(ROOT / "assets" / "logo.svg", icon_image=ROOT / "assets" / "icon.svg", size="large")
    show_sidebar(workspace, step)
    st.sidebar.html(_SAVE_FIGURE, unsafe_allow_javascript=True)
    st.title(STEPS[step].title, anchor=False)
    if workspace.table is None and WORKSPACES.has_expired(visitor_key()):
        st.info(
            f"Your data was cleared after {WORKSPACE_LIFETIME // 3600} hours without use. Open "
            "your table or a saved project to go on.",
            icon=":material/history:",
        )
    return workspace


def _stop(message: str, step: str) -> NoReturn:
    st.info(message, icon=":material/info:")
    link_to(step, f"Go to {STEPS[step].title}")
    st.stop()


def need_table(workspace: Workspace) -> Table:
    return workspace.table or _stop("Open a file or an example first.", "data")


def need_cohort(workspace: Workspace) -> Cohort:
    need_table(workspace)
    problem = workspace.problem or "Choose the variables to cluster on first."
    return workspace.cohort or _stop(plain(problem), "variables")


def need_analysis(workspace: Workspace) -> Analysis:
    """The current results. Results that are out of date are never shown."""
    analysis = workspace.current
    if analysis is None:
        if workspace.analysis is not None:
            show_out_of_date(workspace)
        need_cohort(workspace)
        if workspace.busy:
            _stop("The models are being fitted. This page fills in when they are done.", "fit")
        _stop("Fit a model first.", "fit")
    if analysis.chosen is None:
        _stop("No model gave a usable fit. The Fit page says why.", "fit")
    if not analysis.candidate.sound:
        why = f"{analysis.candidate.reason} {type_remedy(analysis, [analysis.candidate])}".strip()
        show_cautions([Caution("unsound fit", f"Do not rely on this fit. {why}", level="stop")])
    return analysis


def show_out_of_date(workspace: Workspace) -> None:
    analysis = workspace.analysis
    if analysis is None or workspace.busy:
        return
    changed = "variables" if as_read(analysis.cohort.table) is workspace.table else "data"
    message = f"The last results are out of date: the {changed} changed after the fit."
    show_cautions([Caution("out of date", message)])
    st.button(f"Go back to the {changed} of the last fit", on_click=_restore)


def _restore() -> None:
    workspace = current_workspace()
    if workspace.analysis is not None:
        workspace.open(workspace.analysis)
