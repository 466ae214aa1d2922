"""The last few analyses of the table, and how people moved between them."""

import plotly.graph_objects as go
import streamlit as st

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.analysis.variables.two_analyses import TwoAnalyses
from fmcmsn.figures.flow import moves_plot
from fmcmsn.text.cohort_finding import finding_headline
from fmcmsn.text.variables.importance import analysis_name, moves_table, two_analyses_finding
from fmcmsn.ui.state.workspace import Workspace
from fmcmsn.ui.widgets.bindings import choose_from
from fmcmsn.ui.widgets.display import show_details, show_figure, show_sentence, show_table
from fmcmsn.ui.widgets.progress import offer_job

EARLIER = "Earlier analyses"


def show_earlier(workspace: Workspace, analysis: Analysis) -> None:
    history = workspace.history
    titles = {
        k: f"{'The last' if k == 0 else f'{k + 1} back'}: {analysis_name(each)}"
        for k, each in enumerate(history)
    }
    with st.container(horizontal=True, vertical_alignment="bottom"):
        place = choose_from("Compare with", titles, "earlier_analysis", width=460)
        offer_job(workspace, "Go back to it", "history", lambda: workspace.go_back(history[place]))
    if workspace.busy:
        st.caption("The comparison follows when the fit is done.")
        return
    two = workspace.cached(TwoAnalyses, history[place], analysis)
    with st.spinner("Testing both on participants that they have not seen"):
        findings = [finding_headline(each.finding) for each in two.pair]
        finding = workspace.cached(two_analyses_finding, two, tuple(findings))
    show_sentence(finding)
    if two.moves.any():
        left, right = st.columns([2, 3], gap="medium")
        with left:
            show_figure(
                workspace.cached(_plot, two), "moves", "How participants moved between the clusters"
            )
        with right:
            show_table(moves_table(two), "moves")
    show_details(finding, "two_analyses")


def _plot(two: TwoAnalyses) -> go.Figure:
    return moves_plot(two.moves)
