"""Where does a new cohort fall, and does it have the same clusters?"""

from contextlib import suppress
from functools import partial
from typing import Any

import streamlit as st

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.analysis.dimensions.outcomes import DimensionOutcome
from fmcmsn.analysis.replication.run import replicate_in_cohort
from fmcmsn.analysis.scoring.new_cohort import SCORING_OPTIONS, Scored, score_cohort
from fmcmsn.analysis.scoring.saved_model import SavedModel
from fmcmsn.cautions import Caution, warnings_among
from fmcmsn.data.preparing.joining import source_of
from fmcmsn.data.preparing.like_answers import UnseenCategory
from fmcmsn.data.preparing.shaping import as_read
from fmcmsn.data.table import Table
from fmcmsn.export.project.archive import Project
from fmcmsn.figures.visit_plots import visit_flow, visit_flow_caption
from fmcmsn.text.dimensions.outcomes import slopes_answer
from fmcmsn.text.dimensions.scores import mean_scores_table
from fmcmsn.text.outcomes.effects import outcome_answer
from fmcmsn.text.outcomes.reading import suspect_cautions
from fmcmsn.text.profiles.summaries import profile_table
from fmcmsn.text.replication.result import replication_answer
from fmcmsn.text.scoring.new_cohort import scoring_answer, scoring_cautions
from fmcmsn.text.visits.transitions import transition_cautions, transition_finding, visits_answer
from fmcmsn.ui.panels.dimension_outcomes import show_beyond, show_slopes
from fmcmsn.ui.panels.labelled_downloads import offer_labelled_data
from fmcmsn.ui.panels.night_options import show_row_choice
from fmcmsn.ui.panels.outcome_results import show_outcome
from fmcmsn.ui.panels.replications import (
    REPLICATED,
    offer_replication,
    offer_to_forget,
    show_groups,
    show_replication,
    what_returns,
)
from fmcmsn.ui.panels.scoring_inputs import (
    choose_model,
    choose_stray_rule,
    choose_table,
    offer_to_join,
)
from fmcmsn.ui.state.projects import SCORED
from fmcmsn.ui.widgets.bindings import choose_view, remembered
from fmcmsn.ui.widgets.display import (
    show_answer,
    show_captioned,
    show_cautions,
    show_details,
    show_refusal,
    show_table,
)
from fmcmsn.ui.widgets.escape import plain
from fmcmsn.ui.widgets.frame import open_page
from fmcmsn.ui.widgets.navigation import next_step
from fmcmsn.ui.widgets.progress import show_job

workspace = open_page("score")
SCORING_ROWS, NEW_COHORT, GROUPS = "scoring_rows", "A new cohort", "Groups of a column"
#: Where the view keeps the (model, table) whose unseen answers are to be taken as missing.
UNSEEN_ALLOWED = "scoring unseen"
#: And the (table, column) whose counts say how many participants each row stands for.
COUNTED = "scoring counts"


def scored_or_why_not(saved: SavedModel, table: Table, *options: Any) -> Scored | ValueError:
    try:
        return score_cohort(saved, table, **dict(zip(SCORING_OPTIONS, options, strict=True)))
    except ValueError as error:
        return error.with_traceback(None)


def restored(project: Project, table: Table) -> Analysis | None:
    with suppress(ValueError):
        return project.restore(table)
    return None


def show_labels(scored: Scored) -> None:
    analysis = scored.analysis
    names = analysis.cohort.choices.variables
    show_table(profile_table(workspace.results(analysis), names, "mean"), "scored_profile")
    if analysis.n_dimensions:
        show_table(mean_scores_table(analysis), "scored_dimensions")
    show_row_choice(analysis.cohort.table, remembered(SCORING_ROWS, False))
    offer_labelled_data(workspace, analysis, "scored")


def show_replication_view(scored: Scored, table: Table, options: dict[str, Any]) -> str:
    model, subject = scored.analysis.model, (scored.analysis.model, table, options)
    replicated, replication = workspace.view.get(REPLICATED, (None, None))
    if show_job(workspace, "score") or replicated != subject:
        if not workspace.busy:
            run = partial(replicate_in_cohort, scored, options, None)
            offer_replication(workspace, "Fit the new cohort afresh", model, run, subject)
        return (
            f"Fit the new cohort afresh, to see whether {what_returns(scored.analysis)} come back."
        )
    show_replication(workspace, scored.analysis, replication, bool(scored.saved.choices.weight))
    return replication_answer(scored.analysis, replication)


def show_outcomes(analysis: Analysis) -> None:
    results = workspace.results(analysis)
    for place, outcome in enumerate(analysis.outcomes.outcomes, 1):
        if problem := results.problem_with(outcome):
            show_refusal(problem)
            continue
        result, slopes = results.outcome(outcome), results.dimension_outcome(outcome)
        if isinstance(slopes, DimensionOutcome):
            st.markdown(plain(slopes_answer(analysis, slopes)))
            show_cautions(suspect_cautions(analysis, slopes.data.suspects).values())
            show_slopes(workspace, results, slopes, f"_{place}")
        if not isinstance(result, ValueError):
            st.markdown(plain(outcome_answer(result, analysis.outcomes.corrected)))
            if not slopes:
                show_cautions(suspect_cautions(analysis, result.data.suspects).values())
            show_outcome(workspace, analysis, result, f"_{place}")
            show_beyond(results, result, f"_{place}")


def show_moves(analysis: Analysis) -> str:
    results = workspace.results(analysis)
    show_cautions(transition_cautions(results))
    show_captioned("scored_flow", visit_flow_caption(analysis), visit_flow, results)
    show_details(workspace.cached(transition_finding, results), "scored_transitions")
    return workspace.cached(visits_answer, results)


def show_scored(scored: Scored, table: Table, options: dict[str, Any]) -> str:
    analysis = scored.analysis
    workspace.view[SCORED] = analysis.model, (source_of(as_read(analysis.cohort.table)), options)
    cautions = scoring_cautions(scored)
    show_cautions([*cautions, *warnings_among(analysis.cohort.table.cautions)])
    for caution in (each for each in cautions if each.code == "table of counts"):
        take = partial(workspace.view.update, {COUNTED: (table, caution.columns[0])})
        st.button(plain(caution.remedies[0].label), on_click=take)
    views = ["Labels", f"Do {what_returns(analysis)} come back?"]
    if analysis.outcomes.outcomes:
        views.append("Outcomes")
    if analysis.cohort.is_followed and analysis.n_clusters > 1:
        views.append("Visits")
    view = choose_view("scored_section", views) if analysis.has_contrasts else views[0]
    if view == views[1]:
        return show_replication_view(scored, table, options)
    if view == "Visits":
        return show_moves(analysis)
    if view == views[0]:
        show_labels(scored)
    else:
        show_outcomes(analysis)
    return scoring_answer(scored)


def show_earlier_replication() -> None:
    """One that came with a project, or whose table is no longer open."""
    analysis = workspace.current
    earlier = [each for each in analysis.validation.replications if each.source] if analysis else []
    if analysis and earlier:
        st.subheader("The last replication", anchor=False)
        st.markdown(plain(replication_answer(analysis, earlier[-1])))
        show_replication(workspace, analysis, earlier[-1], bool(analysis.cohort.choices.weight))
        offer_to_forget(workspace, earlier[-1])


def show_new_cohort() -> str:
    left, right = st.columns(2, gap="medium")
    with left:
        saved, project = choose_model(workspace)
    with right:
        table = choose_table(workspace, project)
    invitation = (
        "Place new participants by a fitted model, and see whether their cohort looks the same."
    )
    if saved is None or table is None:
        show_earlier_replication()
        return invitation
    if project is not None and (original := workspace.cached(restored, project, table)):
        same = "These are the data that the model was fitted to."
        show_cautions([Caution("same data", same, level="note")])
        if st.button("Reopen the whole analysis"):
            workspace.open(original)
            st.switch_page("pages/profiles.py")
    with right:
        offer_to_join(workspace, saved, table)
    strays, original_rows = choose_stray_rule(saved, table), workspace.view.get(SCORING_ROWS, False)
    allowed = saved.selection, table
    counted, frequency = workspace.view.get(COUNTED, (None, None))
    unseen = workspace.view.get(UNSEEN_ALLOWED) == allowed
    given = strays, original_rows, unseen, frequency if counted is table else None
    result = workspace.cached(scored_or_why_not, saved, table, *given)
    if isinstance(result, Scored):
        return show_scored(result, table, dict(zip(SCORING_OPTIONS, given, strict=True)))
    show_refusal(result)
    if isinstance(result, UnseenCategory):
        allow = partial(workspace.view.update, {UNSEEN_ALLOWED: allowed})
        st.button("Treat them as missing", on_click=allow)
    return invitation


answer, current = st.container(), workspace.current
can_replicate = current is not None and current.chosen is not None and current.has_contrasts
# A filter has often set a second cohort aside in the same table.
ways = [GROUPS, NEW_COHORT] if current and current.cohort.n_filtered else [NEW_COHORT, GROUPS]
if current and can_replicate and choose_view("score_section", ways) == GROUPS:
    sentence = show_groups(workspace, current)
else:
    sentence = show_new_cohort()
with answer:
    show_answer(sentence)
if current:
    next_step("export")
