"""The Profiles page's comparison of clusters on the describing variables."""

import streamlit as st

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.analysis.profiles.differences import Comparison
from fmcmsn.analysis.results import Results
from fmcmsn.figures.intervals import comparison_plot
from fmcmsn.text.profiles.differences import comparison_tables, pair_table
from fmcmsn.ui.state.workspace import Workspace
from fmcmsn.ui.widgets.bindings import choose_from, remembered
from fmcmsn.ui.widgets.display import show_captioned, show_details, show_sentence


def show_comparison(workspace: Workspace, results: Results) -> None:
    with st.spinner(f"Allowing for the uncertainty of the {results.analysis.nouns}"):
        tables = comparison_tables(results)
    if tables:
        st.subheader(f"Do the {results.analysis.nouns} differ on these?", anchor=False)
    for finding, name in zip(
        tables.values(), ["comparison_tests", "corrected_estimates"], strict=False
    ):
        show_sentence(finding)
        show_details(finding, name)
    if compared := {name: each for name, each in results.comparisons.items() if each.result}:
        with st.expander(f"Which {results.analysis.nouns} differ from which"):
            _show_pairs(workspace, results.analysis, compared)


def _show_pairs(workspace: Workspace, analysis: Analysis, compared: dict[str, Comparison]) -> None:
    left, right = st.columns(2, gap="medium")
    titles = {name: each.variable.title for name, each in compared.items()}
    name = choose_from("Variable", titles, "compared_variable", left)
    comparison, level = compared[name], 0
    if categories := comparison.categories:
        options = remembered("compared_category", categories[0], categories)
        level = categories.index(right.selectbox("Category", categories, **options))
    pairs = workspace.cached(pair_table, comparison, level)
    left, right = st.columns(2, gap="medium")
    with left:
        caption = "Each group's estimate, with its 95% confidence interval."
        show_captioned("comparison", caption, comparison_plot, analysis, comparison, level)
    with right:
        show_sentence(pairs)
        show_details(pairs, "pairs")
