"""How many clusters, and which model?"""

from collections.abc import Callable
from functools import partial

import streamlit as st

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.analysis.fit_statistics import fit_rows
from fmcmsn.figures.criterion_curves import MEASURES, assessment_curve, criterion_curves
from fmcmsn.model.criteria import CRITERIA
from fmcmsn.text.model.candidates import (
    CANDIDATES_EXPLAINED,
    CRITERIA_EXPLAINED,
    candidate_table,
    fit_answer,
)
from fmcmsn.text.model.recommendation import recommendation_table
from fmcmsn.text.profiles.division import description_pointer
from fmcmsn.ui.panels.earlier_analyses import EARLIER, show_earlier
from fmcmsn.ui.panels.fit_settings import show_fit_settings
from fmcmsn.ui.panels.fit_table import TESTING, show_fit_table
from fmcmsn.ui.panels.model_choice import show_fit_notes, show_model_choice
from fmcmsn.ui.panels.transforms import show_transforms
from fmcmsn.ui.panels.variable_roles import offer_refit, show_roles
from fmcmsn.ui.state.fitting import RECOMMENDING
from fmcmsn.ui.state.jobs import Job
from fmcmsn.ui.widgets.bindings import choose_view, remembered
from fmcmsn.ui.widgets.display import offer_csv, show_answer, show_details, show_figure
from fmcmsn.ui.widgets.frame import need_cohort, open_page, show_out_of_date
from fmcmsn.ui.widgets.navigation import next_step
from fmcmsn.ui.widgets.progress import show_job, show_progress
from fmcmsn.wording import count, joined

workspace = open_page("fit")
cohort = need_cohort(workspace)


def show_curves_so_far(job: Job) -> None:
    if job.title == RECOMMENDING and workspace.current:
        st.rerun()  # the sweep's results are ready to be shown
    settings = workspace.settings
    curves = criterion_curves(job.partial or (), settings.criterion, settings.n_components)
    show_figure(curves, "criterion_so_far", "The criterion of each model fitted so far")


def show_curves(analysis: Analysis) -> None:
    selection, sizes = analysis.selection, analysis.settings.n_components
    labels = {name: name.upper() for name in CRITERIA} | (MEASURES if selection.assessed else {})
    # A criterion that prefers another size would seem to contradict the page's answer.
    lowest = selection.lowest(selection.criterion)
    agrees = not analysis.assessment or (lowest and lowest.n_components == analysis.n_clusters)
    binding = remembered("criterion", selection.criterion if agrees else "held_out", labels)
    options = {"required": True, "label_visibility": "collapsed", **binding}
    curve = st.segmented_control(
        "Curves to show", list(labels), format_func=labels.__getitem__, **options
    )
    curve = curve or selection.criterion
    description = f"{labels[curve]} against the number of clusters"
    if curve in MEASURES:
        figure = assessment_curve(selection, curve, sizes, analysis.specification)
        show_figure(figure, curve, description)
        return
    figure = criterion_curves(
        selection.swept,
        curve,
        sizes,
        analysis.specification,
        close_up=workspace.view.get("close_up", False),
        recommended=selection.recommended,
    )
    show_figure(figure, curve, description)
    st.toggle("Close-up of the lowest", help=CRITERIA_EXPLAINED, **remembered("close_up", False))


def show_candidates(analysis: Analysis) -> None:
    if analysis.selection.assessed:
        st.subheader("How the recommendation was reached", anchor=False)
        show_details(recommendation_table(analysis), "recommendation")
    st.subheader("Candidates by AIC, BIC and ICL", anchor=False)
    table = candidate_table(analysis.selection.swept)
    if table["Model"].nunique() > 1:
        table = table.sort_values(analysis.selection.criterion.upper())
    formats = dict.fromkeys(["AIC", "BIC", "ICL", "Log-likelihood"], "%,.1f") | {"Entropy": "%.2f"}
    columns = {name: st.column_config.NumberColumn(format=each) for name, each in formats.items()}
    shown = table if table["Reason"].any() else table.drop(columns="Reason")
    st.dataframe(shown, hide_index=True, placeholder="–", column_config=columns)
    st.caption(CANDIDATES_EXPLAINED)
    offer_csv(lambda: table, "candidates")


job, analysis = workspace.job, workspace.current
recommending = (
    analysis is not None and job is not None and job.running and job.title == RECOMMENDING
)
testing = analysis is not None and job is not None and job.running and job.title == TESTING
if not (recommending or testing) and show_job(workspace, "fit", show_curves_so_far):
    st.stop()
analysis = workspace.current and workspace.current.undivided
if analysis is None:
    show_answer(
        f"Ready to look for clusters among {cohort.size_in_words}, on "
        f"{count(len(cohort.choices.variables), 'variable')}. The settings below suit most studies."
    )
    show_out_of_date(workspace)
    with st.container(border=True):
        show_fit_settings(workspace)
else:
    show_answer(joined(fit_answer(analysis), description_pointer(workspace.current or analysis)))
    curves, choice = st.columns([5, 4], gap="medium")
    with curves:
        show_curves(analysis)
        show_fit_notes(workspace, analysis)
    with choice:
        if recommending:
            st.markdown("**A recommendation follows.** AIC alone often picks too many clusters.")
            show_progress()
        show_model_choice(workspace, analysis)
        offer_refit(workspace, analysis)
    if analysis.chosen:
        show_transforms(workspace, analysis)
    sections: dict[str, Callable[[Analysis], None]] = {"Candidates": show_candidates}
    if fit_rows(analysis):  # it leads unless it is of other models than the one in view
        table = {"Fit table": partial(show_fit_table, workspace)}
        sections = {**sections, **table} if analysis.assessment else {**table, **sections}
    if analysis.has_roles:
        sections["Which variables matter"] = partial(show_roles, workspace)
    if workspace.history and analysis.chosen:
        sections[EARLIER] = partial(show_earlier, workspace)
    sections[choose_view("fit_section", list(sections)) if len(sections) > 1 else "Candidates"](
        analysis
    )
    st.subheader("Try other models", anchor=False)
    with st.container(border=True):
        show_fit_settings(workspace)
    if analysis.chosen:
        next_step("profiles")
