"""The Outcomes page's controls, which change the analysis's plan."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from typing import Any, get_args

import streamlit as st

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.analysis.outcomes.covariates import read_covariate
from fmcmsn.analysis.outcomes.plan import Form, Outcome, OutcomePlan
from fmcmsn.analysis.outcomes.reader import OutcomeReader
from fmcmsn.data.preparing.cohort import Cohort
from fmcmsn.ui.panels.pickers import menu_names
from fmcmsn.ui.state.workspace import Workspace
from fmcmsn.ui.widgets.bindings import bound
from fmcmsn.ui.widgets.escape import plain
from fmcmsn.wording import listed, quoted, quoted_list

_MENUS = {
    "outcomes": ("Outcomes", "Such as death, a diagnosis or a score"),
    "adjust": ("Adjust for", "Such as age and sex"),
    "membership": ("Covariates", "Such as age and sex"),
}
#: What the simulated example offers on an empty page.
SIMULATED_PLAN = OutcomePlan((Outcome("hypertension", "follow_up"),), ("age", "sex"))


def change_plan(workspace: Workspace, change: Callable[[OutcomePlan], OutcomePlan]) -> None:
    workspace.revise(lambda analysis: replace(analysis, outcomes=change(analysis.outcomes)))


def _set(workspace: Workspace, **fields: Any) -> None:
    change_plan(workspace, lambda plan: replace(plan, **fields))


def _usable_columns(cohort: Cohort, with_dates: bool) -> list[str]:
    apart = {cohort.choices.id_column, cohort.choices.visit, *cohort.choices.design.values()}
    kinds = ("category", "date") if with_dates else ("category",)
    columns = (each for each in cohort.table.columns.values() if each.name not in apart)
    return [each.name for each in columns if each.is_measurement or each.kind in kinds]


def _pick_columns(
    workspace: Workspace,
    cohort: Cohort,
    key: str,
    chosen: Iterable[str],
    store: Callable | None = None,
) -> None:
    """The menu for the plan's field `key`, which by default takes the names as they are."""
    label, placeholder = _MENUS[key]
    names = workspace.cached(menu_names, cohort.table)
    st.multiselect(
        label,
        list(
            dict.fromkeys([*workspace.cached(_usable_columns, cohort, key == "outcomes"), *chosen])
        ),
        format_func=lambda name: names.get(name, name),
        placeholder=placeholder,
        filter_mode="contains",
        select_all=False,
        wrap=True,
        **bound(key, list(chosen), store or (lambda names: _set(workspace, **{key: names}))),
    )


def show_plan(workspace: Workspace, analysis: Analysis) -> None:
    plan, cohort = analysis.outcomes, analysis.cohort
    known = {each.column: each for each in plan.outcomes}

    def new_outcome(name: str) -> Outcome:
        """A date, such as that of death, says both whether and when."""
        return Outcome(name, name if cohort.table.columns[name].kind == "date" else None)

    def take_outcomes(names: list[str]) -> None:
        _set(workspace, outcomes=[known.get(name) or new_outcome(name) for name in names])
        if added := [name for name in names if name not in known]:
            workspace.view["outcome_in_view"] = added[-1]

    first, second, third = st.columns([5, 5, 3])
    with first:
        _pick_columns(workspace, cohort, "outcomes", known, take_outcomes)
    with second:
        _pick_columns(workspace, cohort, "adjust", plan.adjust)
    if analysis.n_clusters == 1:
        return
    titles = dict(enumerate(analysis.headers, 1))
    reference = plan.reference_among(analysis.n_clusters) + 1
    binding = bound("reference", reference, lambda number: _set(workspace, reference=number))
    third.selectbox("Compare with", list(titles), format_func=titles.__getitem__, **binding)


def pick_membership(workspace: Workspace, analysis: Analysis) -> None:
    _pick_columns(workspace, analysis.cohort, "membership", analysis.outcomes.membership)


def toggle_correction(workspace: Workspace, analysis: Analysis) -> None:
    is_plain = not analysis.outcomes.corrected
    st.toggle(
        "Uncorrected",
        help="Takes each participant's most probable cluster as certain, as most papers do. That "
        "can make a difference too small or too large.",
        **bound("uncorrected", is_plain, lambda plain: _set(workspace, corrected=not plain)),
    )


def show_forms(workspace: Workspace, analysis: Analysis, names: Iterable[str]) -> None:
    """How each of these covariates enters, for those that have a choice."""
    forms = workspace.cached(_forms, analysis)
    if not (names := [name for name in names if len(forms[name][1]) > 1]):
        return
    with st.popover("How covariates enter", key="covariate_forms"):
        for name in names:
            form, possible = forms[name]

            def store(form: Form, name: str = name) -> None:
                change_plan(workspace, lambda plan: plan.with_form(name, form))

            st.segmented_control(
                plain(analysis.cohort.table.columns[name].label),
                possible,
                format_func=str.capitalize,
                required=True,
                **bound(f"form_{name}", form, store),
            )
        st.caption(
            "Take codes, as for sites, as categories. A line gives one effect for each step. A "
            "curve suits age and BMI, whose risks are seldom straight."
        )


def _forms(analysis: Analysis) -> dict[str, tuple[Form | None, tuple[Form, ...]]]:
    """Each covariate's form, and those that it could take."""
    plan = analysis.outcomes
    reader, forms = OutcomeReader(analysis.cohort, plan), {}
    for name in (*plan.adjust, *plan.membership):
        form, possible = plan.form_of(name), get_args(Form)
        with suppress(ValueError):  # the outcome's own message says why
            covariate = read_covariate(reader, name)
            form, possible = covariate.form, covariate.forms
        forms[name] = form, tuple(each for each in get_args(Form) if each in (form, *possible))
    return forms


def offer_as_missing(workspace: Workspace, column: str, cells: list[str]) -> None:
    st.button(
        "Treat as missing",
        key=f"as_missing {column}",
        on_click=change_plan,
        args=(workspace, lambda plan: plan.with_missing(column, cells)),
    )


def show_missing_in_force(workspace: Workspace, analysis: Analysis) -> None:
    if missing := analysis.outcomes.missing:
        with st.container(horizontal=True, vertical_alignment="center"):
            cells = (f"{quoted_list(values)} in {quoted(name)}" for name, values in missing.items())
            st.caption(plain(f"Treated as missing: {listed(cells)}."), width="content")
            st.button("Undo", type="tertiary", on_click=lambda: _set(workspace, missing={}))
