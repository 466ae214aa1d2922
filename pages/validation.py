"""Would I find these clusters again?"""

import pandas as pd
import streamlit as st

from fmcmsn.figures import validation_plots as plots
from fmcmsn.figures.density import fitted_density
from fmcmsn.figures.flow import FLOW_CAPTION, flow_plot
from fmcmsn.text.cohort_finding import comparison_table, finding_in_full
from fmcmsn.text.notation_jumps import notation_cautions
from fmcmsn.text.profiles.division import division_checks
from fmcmsn.text.replication.result import site_cautions
from fmcmsn.text.validation import evidence as tables
from fmcmsn.text.validation import resampled as resampled_tables
from fmcmsn.text.validation.checks import ratio_remark, validation_checks
from fmcmsn.text.validation.classification import participant_table, uncertain_participants
from fmcmsn.text.validation.related_items import related_table
from fmcmsn.ui.panels.resampling import show_resampling
from fmcmsn.ui.widgets.bindings import choose_from, choose_view
from fmcmsn.ui.widgets.display import (
    offer_csv,
    show_answer,
    show_captioned,
    show_cautions,
    show_checklist,
    show_details,
    show_sentence,
)
from fmcmsn.ui.widgets.frame import need_analysis, open_page
from fmcmsn.ui.widgets.navigation import next_step

workspace = open_page("validation")
in_view = need_analysis(workspace)
analysis = in_view.undivided
results = workspace.results(analysis)
evidence = results.evidence
with st.spinner("Comparing subgroups with a continuum…"):
    cohort_finding = results.finding
bootstrap, ratio_test = analysis.validation.bootstrap, analysis.validation.ratio_test
NOT_RUN = "Run the resampling checks to see {}."


def show_summary() -> None:
    show_answer(str(finding_in_full(in_view, cohort_finding)))
    show_cautions(workspace.cached(notation_cautions, analysis))
    show_cautions(site_cautions(results.site_links, analysis.noun))
    show_checklist([*division_checks(in_view), *validation_checks(evidence)])


def show_comparison() -> None:
    if table := comparison_table(cohort_finding):
        show_details(table, "subgroups_or_continuum")


def show_participants(table: pd.DataFrame, heading: str) -> None:
    if table.empty:
        return
    st.subheader(heading, anchor=False)
    two_decimals = st.column_config.NumberColumn(format="%.2f")
    formats = dict.fromkeys(["Probability", "Its probability", "Stability"], two_decimals)
    st.dataframe(table, hide_index=True, column_config=formats)
    st.caption("The least certain come first, up to 1,000. The download has every participant.")
    offer_csv(lambda: participant_table(evidence), "participant_certainty")


def show_classification() -> None:
    for name, build in [
        ("classification", tables.classification_table),
        ("confusion", tables.confusion_table),
    ]:
        if finding := workspace.cached(build, evidence):
            show_sentence(finding)
            show_details(finding, name)
    between = workspace.cached(uncertain_participants, evidence, "Probability")
    show_participants(between, "Participants between two clusters")


def show_stability() -> None:
    finding = workspace.cached(resampled_tables.stability_table, evidence)
    if finding is None:
        st.write(NOT_RUN.format("whether other samples would give the same clusters"))
        return
    show_sentence(finding)
    show_captioned("stability", plots.STABILITY_CAPTION, plots.stability_plot, analysis, bootstrap)
    show_details(finding, "stability")
    unsettled = workspace.cached(uncertain_participants, evidence, "Stability")
    show_participants(unsettled, "Participants who often change cluster")


def show_intervals() -> None:
    finding = workspace.cached(resampled_tables.interval_table, evidence)
    if finding is None:
        what = "sizes and means" if analysis.measured else "sizes and answers"
        st.write(NOT_RUN.format(f"confidence intervals for the clusters' {what}"))
        return
    show_sentence(finding)
    show_details(finding, "intervals")


def show_number_of_clusters() -> None:
    if finding := resampled_tables.ratio_table(evidence):
        show_sentence(finding)
        show_captioned("likelihood_ratio", plots.RATIO_CAPTION, plots.ratio_plot, ratio_test)
        show_details(finding, "likelihood_ratio")
    elif ratio_test is not None or not evidence.ratio_test_applies:
        show_cautions([ratio_remark(evidence)])
    else:
        st.write(NOT_RUN.format("a test of the number of clusters"))
    if finding := tables.flow_table(evidence):
        st.subheader("From one number of clusters to the next", anchor=False)
        show_sentence(finding)
        show_captioned("moves", FLOW_CAPTION, flow_plot, evidence)
        show_details(finding, "moves")


def show_fit() -> None:
    finding = tables.marginal_table(evidence)
    show_sentence(finding)
    titles = {column: variable.title for column, variable in enumerate(analysis.variables)}
    column = choose_from("Variable", titles, "fit_variable", width=480)
    caption = "The observed values, and the numbers that the fitted model expects."
    show_captioned("fitted_density", caption, fitted_density, analysis, column)
    show_details(finding, "marginal_fit")


def show_pairs() -> None:
    if finding := related_table(evidence):
        show_sentence(finding)
        show_details(finding, "item_pairs")


sections = {
    "Intervals": show_intervals,
    "Number of clusters": show_number_of_clusters,
    "Fit to the data": show_fit,
}
if evidence.item_pairs:
    sections["Pairs of items"] = show_pairs
if analysis.n_clusters > 1:
    sections = {"Classification": show_classification, "Stability": show_stability} | sections
if cohort_finding.comparison:
    sections = {"Subgroups or a continuum": show_comparison} | sections

show_summary()
show_resampling(workspace, analysis)
sections[choose_view("validation_section", list(sections))]()
next_step("outcomes", shortcut="export")
