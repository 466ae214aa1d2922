"""The Profiles page's comparison of clusters on the describing variables."""

import streamlit as st

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.analysis.profiles.differences import Comparison, compare_clusters
from fmcmsn.figures.intervals import comparison_plot
from fmcmsn.text.difference_text import estimate_table, pair_table, significance_table
from fmcmsn.ui.state.workspace import Workspace
from fmcmsn.ui.widgets.bindings import remembered
from fmcmsn.ui.widgets.display import show_details, show_figure, show_sentence


def show_comparison(workspace: Workspace, analysis: Analysis) -> None:
    comparisons = workspace.cached(compare_clusters, analysis)
    if not comparisons:
        return
    st.subheader("Do the clusters differ on these?", anchor=False)
    tests = significance_table(comparisons)
    show_sentence(tests)
    show_details(tests, "comparison_tests")
    compared = {name: each for name, each in comparisons.items() if each.result is not None}
    if compared:
        estimates = estimate_table(analysis, compared)
        show_sentence(estimates)
        show_details(estimates, "corrected_estimates")
        with st.expander("Which clusters differ from which"):
            _show_pairs(workspace, analysis, compared)


def _show_pairs(workspace: Workspace, analysis: Analysis, compared: dict[str, Comparison]) -> None:
    left, right = st.columns(2, gap="medium")
    names = list(compared)
    name = left.selectbox(
        "Variable",
        names,
        format_func=lambda name: compared[name].variable.title,
        **remembered("compared_variable", names[0], names),
    )
    comparison, level = compared[name], 0
    if categories := comparison.categories:
        options = remembered("compared_category", categories[0], categories)
        level = categories.index(right.selectbox("Category", categories, **options))
    pairs = workspace.cached(pair_table, comparison, level)
    left, right = st.columns(2, gap="medium")
    with left:
        caption = "Each cluster's corrected estimate, with its 95% confidence interval."
        figure = workspace.cached(comparison_plot, analysis, comparison, level)
        show_figure(figure, "comparison", caption)
        st.caption(caption)
    with right:
        show_sentence(pairs)
        show_details(pairs, "pairs")
