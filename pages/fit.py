"""How many clusters, and which model?"""

import streamlit as st

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.figures.criterion_curves import criterion_curves
from fmcmsn.model.criteria import CRITERIA
from fmcmsn.model.specification import Specification
from fmcmsn.text.fit_text import (
    CANDIDATES_EXPLAINED,
    CRITERIA_EXPLAINED,
    candidate_table,
    fit_answer,
    fit_remarks,
    found_once,
)
from fmcmsn.text.model_names import model_name
from fmcmsn.ui.panels.fit_settings import show_fit_settings
from fmcmsn.ui.state.fitting import start_fit
from fmcmsn.ui.state.jobs import Job
from fmcmsn.ui.widgets.bindings import bound, remembered
from fmcmsn.ui.widgets.display import offer_csv, show_answer, show_figure, show_remarks
from fmcmsn.ui.widgets.frame import need_cohort, open_page, show_out_of_date
from fmcmsn.ui.widgets.navigation import next_step
from fmcmsn.ui.widgets.progress import show_job
from fmcmsn.wording import count

workspace = open_page("fit")
cohort = need_cohort(workspace)


def show_curves_so_far(job: Job) -> None:
    settings = workspace.settings
    curves = criterion_curves(job.partial or (), settings.criterion, settings.n_components)
    show_figure(curves, "criterion_so_far", "The criterion of each model fitted so far")


def show_curves(analysis: Analysis) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom", gap="medium"):
        criterion = st.segmented_control(
            "Curves to show",
            CRITERIA,
            format_func=str.upper,
            required=True,
            help=CRITERIA_EXPLAINED,
            **remembered("criterion", analysis.selection.criterion),
        )
        close_up = st.toggle("Close-up of the lowest", **remembered("close_up", False))
    sizes = analysis.settings.n_components
    curves = criterion_curves(
        analysis.selection.candidates, criterion, sizes, analysis.specification, close_up=close_up
    )
    show_figure(curves, criterion, f"{criterion.upper()} against the number of clusters")


def show_choice(analysis: Analysis) -> None:
    fitted = {
        item.specification: item for item in analysis.selection.candidates if item.model is not None
    }
    best = analysis.selection.favourites

    def describe(key: Specification) -> str:
        item = fitted[key]
        lowest = [name.upper() for name, winner in best.items() if winner is item]
        note = f"lowest {', '.join(lowest)}" if lowest else "" if item.sound else item.status
        return model_name(item) + (f" ({note})" if note else "")

    st.selectbox(
        "Model in view on the next pages",
        list(fitted),
        format_func=describe,
        **bound(
            "chosen", analysis.specification, lambda key: workspace.revise(lambda a: a.choose(key))
        ),
    )
    show_remarks(workspace.cached(fit_remarks, analysis))
    if analysis.chosen and (remark := found_once(analysis.candidate)):
        show_remarks([remark])
        st.button(
            "Search harder",
            icon=":material/search:",
            disabled=workspace.busy,
            on_click=lambda: start_fit(workspace, search_harder=True),
        )


def show_candidates(analysis: Analysis) -> None:
    st.subheader("Every candidate", anchor=False)
    table = candidate_table(analysis.selection.candidates)
    if table["Model"].nunique() > 1:
        table = table.sort_values(analysis.selection.criterion.upper())
    st.dataframe(
        table if table["Reason"].any() else table.drop(columns="Reason"),
        hide_index=True,
        placeholder="–",
        column_config={
            **{
                name: st.column_config.NumberColumn(format="%,.1f")
                for name in ("AIC", "BIC", "ICL", "Log-likelihood")
            },
            "Entropy": st.column_config.NumberColumn(format="%.2f"),
        },
    )
    st.caption(CANDIDATES_EXPLAINED)
    offer_csv(lambda: table, "candidates")


if show_job(workspace, "fit", show_curves_so_far):
    st.stop()
analysis = workspace.current
if analysis is None:
    show_answer(
        f"Ready to look for clusters among {count(len(cohort.rows), 'participant')}, on "
        f"{count(len(cohort.choices.variables), 'variable')}. The settings below suit most studies."
    )
    show_out_of_date(workspace)
    with st.container(border=True):
        show_fit_settings(workspace)
else:
    show_answer(fit_answer(analysis))
    curves, choice = st.columns([5, 4], gap="medium")
    with curves:
        show_curves(analysis)
    with choice:
        show_choice(analysis)
    show_candidates(analysis)
    st.subheader("Try other models", anchor=False)
    with st.container(border=True):
        show_fit_settings(workspace)
    if analysis.chosen:
        next_step("profiles")
