"""Do the clusters fare differently, other things being equal?"""

from collections.abc import Mapping

import streamlit as st

from fmcmsn.analysis.outcomes.effects import OutcomeResult
from fmcmsn.analysis.outcomes.events import WhichEvent
from fmcmsn.analysis.outcomes.follow_up import NeedsColumn
from fmcmsn.analysis.outcomes.plan import Outcome
from fmcmsn.analysis.outcomes.reader import UnusableCells
from fmcmsn.figures.outcome_plots import MEMBERSHIP_CAPTION, membership_plot
from fmcmsn.text.dimensions.outcomes import slopes_finding
from fmcmsn.text.outcomes.cautions import footing_cautions, membership_cautions
from fmcmsn.text.outcomes.effects import NOT_A_CAUSE, outcome_finding
from fmcmsn.text.outcomes.membership_odds import membership_finding
from fmcmsn.text.outcomes.reading import suspect_cautions
from fmcmsn.ui.panels import outcome_choices as controls
from fmcmsn.ui.panels.dimension_outcomes import show_beyond, show_slopes
from fmcmsn.ui.panels.event_options import EventOptions
from fmcmsn.ui.panels.outcome_results import show_outcome
from fmcmsn.ui.panels.visit_options import choose_outcome_visits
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
WAITING = f"Allowing for the uncertainty of the {analysis.nouns}"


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
    with st.spinner("Allowing for the error in the scores"):
        slopes = results.dimension_outcome(outcome) if is_by_dimensions else None
    result = slopes or results.outcome(outcome)
    with options:
        EventOptions(workspace, analysis, outcome).show(result)
        controls.show_forms(workspace, analysis, plan.adjust)
    if isinstance(result, ValueError):
        return show_problem(result)
    show_suspects(result.data.suspects)
    if isinstance(result, OutcomeResult):
        with st.spinner(WAITING):
            finding = workspace.cached(outcome_finding, analysis, result)
        show_outcome(workspace, analysis, result)
    else:
        show_slopes(workspace, results, result)
        finding = workspace.cached(slopes_finding, analysis, result)
    if isinstance(by_groups := results.outcome(outcome), OutcomeResult):
        show_beyond(results, by_groups)
    return finding.sentence


def choose_dimensions() -> bool:
    """Whether to show the dimensions' effects or the groups'. A continuum's dimensions lead."""
    if not analysis.n_dimensions or analysis.n_clusters == 1:
        return bool(analysis.n_dimensions)
    sides = ["By dimension", f"By {analysis.noun}"]
    return (
        choose_view("outcome_side", sides if analysis.is_descriptive else sides[::-1]) == sides[0]
    )


def membership_view() -> str:
    with options:
        with st.container(width=520):
            controls.pick_membership(workspace, analysis)
        controls.show_forms(workspace, analysis, plan.membership)
    odds = results.membership_odds
    if odds is None:
        return f"Choose covariates, to see who is likely to fall in which {analysis.noun}."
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
    return "Choose an outcome, such as death, a diagnosis or a score, to see who fares worse."


if not analysis.has_contrasts:
    show_answer("With one group and no dimensions in use, there is nothing to compare.")
    link_to("profiles", "Choose profiles or dimensions on the Profiles page")
else:
    answer = st.container()
    controls.show_plan(workspace, analysis)
    choose_outcome_visits(workspace, analysis.cohort, analysis.nouns)
    outcomes = {each.column: each for each in plan.outcomes}
    titles = {name: analysis.cohort.table.columns[name].label for name in outcomes} or {
        "": "Outcome"
    }
    if analysis.n_clusters > 1:
        titles[MEMBERSHIP] = f"Who falls in which {results.clustering.noun}"
    with st.container(
        horizontal=True, horizontal_alignment="distribute", vertical_alignment="center"
    ):
        view = choose_view("outcome_in_view", list(titles), titles)
        is_by_dimensions = view not in ("", MEMBERSHIP) and choose_dimensions()
        if not (plan.is_empty or results.clustering.is_certain or is_by_dimensions):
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
next_step("visits" if analysis.cohort.is_followed else "score", shortcut="export")
