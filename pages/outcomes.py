"""Do the clusters fare differently, other things being equal?"""

from collections.abc import Mapping

import streamlit as st

from fmcmsn.analysis.outcomes.events import WhichEvent
from fmcmsn.analysis.outcomes.follow_up import NeedsColumn
from fmcmsn.analysis.outcomes.plan import Outcome
from fmcmsn.analysis.outcomes.reader import UnusableCells
from fmcmsn.figures.outcome_plots import MEMBERSHIP_CAPTION, membership_plot
from fmcmsn.text.outcomes.cautions import footing_cautions, membership_cautions
from fmcmsn.text.outcomes.effects import NOT_A_CAUSE, outcome_finding
from fmcmsn.text.outcomes.membership_odds import membership_finding
from fmcmsn.text.outcomes.reading import suspect_cautions
from fmcmsn.ui.panels import outcome_choices as controls
from fmcmsn.ui.panels.event_options import EventOptions
from fmcmsn.ui.panels.outcome_results import show_outcome
from fmcmsn.ui.widgets.bindings import choose_view
from fmcmsn.ui.widgets.display import (
    show_answer,
    show_cautions,
    show_details,
    show_figure,
    show_refusal,
)
from fmcmsn.ui.widgets.frame import need_analysis, open_page
from fmcmsn.ui.widgets.navigation import link_to, next_step

workspace = open_page("outcomes")
analysis = need_analysis(workspace)
results, plan = workspace.results(analysis), analysis.outcomes
MEMBERSHIP = " membership"  # no column's name begins with a space
WAITING = "Allowing for the uncertainty of the clusters"


def show_problem(problem: ValueError) -> str:
    if isinstance(problem, WhichEvent | NeedsColumn):
        return str(problem)
    show_refusal(problem)
    if isinstance(problem, UnusableCells):
        controls.offer_as_missing(workspace, problem.column, problem.cells)
    return "This cannot be analysed yet. The message below says what to do."


def show_suspects(suspects: Mapping[str, list[str]]) -> None:
    for name, caution in suspect_cautions(analysis, suspects).items():
        show_cautions([caution])
        controls.offer_as_missing(workspace, name, suspects[name])


def outcome_view(outcome: Outcome) -> str:
    result = results.outcome(outcome)
    with options:
        EventOptions(workspace, analysis, outcome).show(result)
        controls.show_forms(workspace, analysis, plan.adjust)
    if isinstance(result, ValueError):
        return show_problem(result)
    with st.spinner(WAITING):
        sentence = workspace.cached(outcome_finding, analysis, result).sentence
    show_suspects(result.data.suspects)
    show_outcome(workspace, analysis, result)
    return sentence


def membership_view() -> str:
    with options:
        with st.container(width=520):
            controls.pick_membership(workspace, analysis)
        controls.show_forms(workspace, analysis, plan.membership)
    odds = results.membership_odds
    if odds is None:
        return "Choose covariates, to see who is likely to fall in which cluster."
    if isinstance(odds, ValueError):
        return show_problem(odds)
    with st.spinner(WAITING):
        finding = membership_finding(analysis, odds)
    show_suspects(odds.suspects)
    show_cautions(membership_cautions(analysis, odds))
    show_figure(workspace.cached(membership_plot, analysis, odds), "membership", MEMBERSHIP_CAPTION)
    show_details(finding, "membership")
    return finding.sentence


def empty_view() -> str:
    if analysis.cohort.table.example == "simulated":
        st.button(
            "Use the simulated follow-up",
            help="The true hazard ratios of the five clusters are 1, 1, 2, 1.5 and 3.",
            on_click=controls.change_plan,
            args=(workspace, lambda _: controls.SIMULATED_PLAN),
        )
    return "Choose an outcome, such as death, a diagnosis or a score, to compare the clusters on."


if analysis.n_clusters == 1:
    show_answer("This model has one cluster, so there are no groups to compare.")
    link_to("fit", "Put a model with more clusters in view on the Fit page")
else:
    answer = st.container()
    controls.show_plan(workspace, analysis)
    outcomes = {each.column: each for each in plan.outcomes}
    titles = {name: analysis.cohort.table.columns[name].label for name in outcomes} or {
        "": "Outcome"
    }
    titles[MEMBERSHIP] = f"Who falls in which {results.clustering.noun}"
    with st.container(
        horizontal=True, horizontal_alignment="distribute", vertical_alignment="center"
    ):
        view = choose_view("outcome_in_view", list(titles), titles)
        if not plan.is_empty and not results.clustering.is_certain:
            controls.toggle_correction(workspace, analysis)
    options = st.container(horizontal=True, vertical_alignment="bottom")
    if view == MEMBERSHIP:
        sentence = membership_view()
    else:
        sentence = outcome_view(outcomes[view]) if view else empty_view()
    with answer:
        show_answer(sentence)
    if not plan.is_empty:
        controls.show_missing_in_force(workspace, analysis)
        st.caption(NOT_A_CAUSE)
        show_cautions(footing_cautions(results))
next_step("score", shortcut="export")
