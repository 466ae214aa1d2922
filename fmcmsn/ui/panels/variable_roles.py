"""Which variables carry the clusters, and the refit without the idle ones."""

import plotly.graph_objects as go
import streamlit as st

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.analysis.results import Results
from fmcmsn.analysis.variables.importance import without_idle
from fmcmsn.figures.variable_plots import ROLES_CAPTION, roles_plot
from fmcmsn.text.variables.importance import idle_caution, importance_finding
from fmcmsn.ui.panels.earlier_analyses import EARLIER
from fmcmsn.ui.state.fitting import start_fit
from fmcmsn.ui.state.workspace import Workspace
from fmcmsn.ui.widgets.display import show_cautions, show_details, show_figure, show_sentence


def offer_refit(workspace: Workspace, analysis: Analysis) -> None:
    """Nothing, unless some variables are idle."""
    # A variable that the classes of a continuum ignore may be a dimension of its own.
    if analysis.chosen is None or workspace.busy or analysis.is_descriptive:
        return
    roles = workspace.results(analysis).importance
    if caution := idle_caution(analysis, roles):
        show_cautions([caution])

        def refit() -> None:
            workspace.choose(without_idle(analysis.cohort.choices, roles))
            workspace.view["fit_section"] = EARLIER
            start_fit(workspace)

        st.button("Refit without the idle variables", icon=":material/filter_alt:", on_click=refit)


def show_roles(workspace: Workspace, analysis: Analysis) -> None:
    roles = workspace.results(analysis).importance
    finding = importance_finding(analysis, roles)
    show_sentence(finding)
    show_figure(
        workspace.cached(_plot, workspace.results(analysis)), "variable_roles", ROLES_CAPTION
    )
    show_details(finding, "variable_roles")


def _plot(results: Results) -> go.Figure:
    return roles_plot(results.importance)
