"""The Profiles page's dimensions, and its choice of the number of profiles."""

from dataclasses import replace
from functools import partial

import streamlit as st

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.analysis.dimensions.dimension_model import most_dimensions
from fmcmsn.figures.dimension_plots import loading_plot
from fmcmsn.model.profiles.division import profile_sizes
from fmcmsn.text.dimensions.scores import (
    correlation_table,
    dimension_cautions,
    dimensions_finding,
    loading_table,
    loadings_explained,
    mean_scores_table,
)
from fmcmsn.ui.state.workspace import Workspace
from fmcmsn.ui.widgets.bindings import bound
from fmcmsn.ui.widgets.display import (
    show_captioned,
    show_cautions,
    show_details,
    show_sentence,
    show_table,
)
from fmcmsn.ui.widgets.escape import plain

_UNDIVIDED = 0
_REFUSED = "profiles refused"


def choose_profile_count(workspace: Workspace, analysis: Analysis) -> None:
    """The model's own groups come first: its latent classes, or no profiles at all."""
    n_classes = analysis.undivided.n_clusters

    def divide(size: int) -> None:
        try:
            workspace.revise(
                lambda now: now.with_profiles(size) if size else replace(now.undivided)
            )
        except ValueError as error:
            st.session_state[_REFUSED] = str(error)

    in_view = analysis.n_clusters if analysis.profiles else _UNDIVIDED
    undivided = f"{n_classes} latent classes" if n_classes > 1 else "None"
    sizes = [size for size in profile_sizes(len(analysis.labels)) if size <= max(6, in_view)]
    st.selectbox(
        "Number of profiles",
        [_UNDIVIDED, *sizes],
        format_func=lambda size: f"{size} profiles" if size else undivided,
        label_visibility="collapsed",
        width=170,
        **bound("n_profiles", in_view, divide),
    )
    if refusal := st.session_state.pop(_REFUSED, ""):
        st.toast(plain(refusal), icon=":material/error:")


def show_dimensions(workspace: Workspace, analysis: Analysis) -> None:
    with st.spinner("Finding the dimensions"):
        dimensions = analysis.dimensions
    finding = dimensions_finding(dimensions)
    show_sentence(finding)
    if len(dimensions):
        show_captioned("loadings", loadings_explained(dimensions), loading_plot, dimensions)
        show_details(finding, "dimensions")
        show_cautions(dimension_cautions(dimensions))
    _show_controls(workspace, analysis)
    if not len(dimensions):
        return
    if analysis.n_clusters > 1:
        show_table(mean_scores_table(analysis), "mean_scores")
    with st.expander("All loadings" + (", and correlations" if len(dimensions) > 1 else "")):
        show_table(loading_table(dimensions), "loadings")
        if len(dimensions) > 1:
            show_table(correlation_table(dimensions), "dimension_correlations")


def _show_controls(workspace: Workspace, analysis: Analysis) -> None:
    dimensions = analysis.dimensions

    def use(is_used: bool) -> None:
        workspace.revise(lambda now: now.with_dimensions() if is_used else now.without_dimensions())

    def rename(k: int, name: str) -> None:
        def change(now: Analysis) -> Analysis:
            names = [name if j == k else old for j, old in enumerate(now.dimensions.names)]
            return now.with_dimensions(names=names)

        workspace.revise(change)

    def title(size: int) -> str:
        return f"{size} (proposed)" if size == dimensions.model.n_proposed else str(size)

    with st.container(horizontal=True, vertical_alignment="center"):
        with st.popover("Change the dimensions", icon=":material/edit:"):
            st.selectbox(
                "Number of dimensions",
                range(most_dimensions(len(analysis.variables)) + 1),
                format_func=title,
                **bound(
                    "n_dimensions",
                    len(dimensions),
                    lambda size: workspace.revise(lambda now: now.with_dimensions(size)),
                ),
            )
            for k, name in enumerate(dimensions.names):
                binding = bound(f"dimension_name_{k}", name, partial(rename, k))
                st.text_input(f"Dimension {k + 1}", width=420, **binding)
        if len(dimensions):
            st.toggle(
                "Use the scores in outcomes, replication and exports",
                **bound("uses_dimensions", analysis.uses_dimensions, use),
            )
