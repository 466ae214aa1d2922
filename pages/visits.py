"""Who stays, and who moves?"""

import streamlit as st

from fmcmsn.analysis.visits.panel import NO_VISITS
from fmcmsn.export.transitions import transition_numbers
from fmcmsn.figures.visit_plots import visit_flow, visit_flow_caption
from fmcmsn.text.cohort_finding import finding_cautions
from fmcmsn.text.finding import Finding
from fmcmsn.text.visits.transitions import (
    attendance_finding,
    change_finding,
    group_finding,
    step_title,
    transition_cautions,
    transition_finding,
    visits_answer,
)
from fmcmsn.ui.panels.visit_options import choose_visit_group
from fmcmsn.ui.widgets.bindings import choose_from
from fmcmsn.ui.widgets.display import (
    offer_csv,
    show_answer,
    show_captioned,
    show_cautions,
    show_details,
    show_sentence,
)
from fmcmsn.ui.widgets.escape import plain
from fmcmsn.ui.widgets.frame import need_analysis, open_page
from fmcmsn.ui.widgets.navigation import link_to, next_step

workspace = open_page("visits")
analysis = need_analysis(workspace)
results = workspace.results(analysis)


def show_part(title: str, finding: Finding | None, name: str) -> None:
    if finding:
        st.subheader(title, anchor=False)
        show_sentence(finding)
        show_details(finding, name)


def show_moves() -> None:
    transitions = results.transitions
    with st.container(horizontal=True, vertical_alignment="bottom"):
        choose_visit_group(workspace, analysis.cohort)
        groups = {name: name or "Everyone" for name in transitions.members}
        group = choose_from("Show", groups, "visit_view", width=200) if len(groups) > 1 else ""
    show_captioned("visit_flow", visit_flow_caption(analysis), visit_flow, results, group)
    st.subheader(
        "From one visit to the next" + (f": {plain(group)}" if group else ""), anchor=False
    )
    steps = {t: step_title(transitions, t) for t in range(len(transitions.labels) - 1)}
    step = -1
    if len(steps) > 1:
        menu = {-1: "The average of all steps", **steps}
        step = choose_from("Step", menu, "visit_step", label_visibility="collapsed", width=300)
    finding = workspace.cached(transition_finding, results, None if step < 0 else step, group)
    show_details(finding, "transitions")
    offer_csv(lambda: transition_numbers(results), "all_transitions", "Every step, unrounded (CSV)")
    show_part("The groups side by side", workspace.cached(group_finding, results), "staying")


if not analysis.cohort.is_followed:
    show_answer(NO_VISITS)
    link_to("variables", "Go to Variables")
else:
    with st.spinner("Following participants over their visits"):
        answer = workspace.cached(visits_answer, results)
        changes = workspace.cached(change_finding, results)
    show_answer(answer)
    show_cautions([*finding_cautions(analysis), *transition_cautions(results)])
    if analysis.n_clusters > 1:
        show_moves()
    else:
        link_to("profiles", "Choose profiles or dimensions on the Profiles page")
        if changes:
            choose_visit_group(workspace, analysis.cohort)
    show_part("Change in the dimensions", changes, "dimension_changes")
    show_part("Who was seen", attendance_finding(results), "attendance")
next_step("score", shortcut="export")
