"""The Outcomes page's controls, which change the analysis's plan."""

import re
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

import streamlit as st

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.analysis.outcomes.effects import OutcomeResult
from fmcmsn.analysis.outcomes.observed import WhichEvent
from fmcmsn.analysis.outcomes.plan import Outcome, OutcomePlan
from fmcmsn.data.preparing.cohort import Cohort
from fmcmsn.ui.panels.pickers import menu_names
from fmcmsn.ui.state.workspace import Workspace
from fmcmsn.ui.widgets.bindings import bound
from fmcmsn.ui.widgets.escape import plain
from fmcmsn.wording import listed, quoted, quoted_list

_NO_TIME = ""
_MENUS = {
    "outcomes": ("Outcomes", "Such as death, a diagnosis or a score"),
    "adjust": ("Adjust for", "Such as age and sex"),
    "membership": ("Covariates", "Such as age and sex"),
}
_FOLLOW_UP = re.compile(r"follow|surv|time|month|year|day|fu", re.IGNORECASE)
#: What the simulated example offers on an empty page.
SIMULATED_PLAN = OutcomePlan((Outcome("hypertension", "follow_up"),), ("age", "sex"))


def change_plan(workspace: Workspace, change: Callable[[OutcomePlan], OutcomePlan]) -> None:
    workspace.revise(lambda analysis: replace(analysis, outcomes=change(analysis.outcomes)))


def _set(workspace: Workspace, **fields: Any) -> None:
    change_plan(workspace, lambda plan: replace(plan, **fields))


def _usable_columns(cohort: Cohort) -> list[str]:
    apart = {cohort.choices.id_column, *cohort.choices.design.values()}
    columns = (each for each in cohort.table.columns.values() if each.name not in apart)
    return [each.name for each in columns if each.is_measurement or each.kind == "category"]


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
        list(dict.fromkeys([*workspace.cached(_usable_columns, cohort), *chosen])),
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

    def take_outcomes(names: list[str]) -> None:
        _set(workspace, outcomes=[known.get(name, name) for name in names])
        if added := [name for name in names if name not in known]:
            workspace.view["outcome_in_view"] = added[-1]

    first, second, third = st.columns([5, 5, 3])
    with first:
        _pick_columns(workspace, cohort, "outcomes", known, take_outcomes)
    with second:
        _pick_columns(workspace, cohort, "adjust", plan.adjust)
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
        "pulls estimates towards no difference.",
        **bound("uncorrected", is_plain, lambda plain: _set(workspace, corrected=not plain)),
    )


def show_event_options(
    workspace: Workspace, analysis: Analysis, outcome: Outcome, result: OutcomeResult | ValueError
) -> None:
    """The follow-up time and the event, for a column that could be one."""
    if isinstance(result, OutcomeResult) and not result.is_ratio:
        return
    table, names = analysis.cohort.table, workspace.cached(menu_names, analysis.cohort.table)
    place = analysis.outcomes.outcomes.index(outcome)

    def change(**fields: Any) -> None:
        outcomes = list(analysis.outcomes.outcomes)
        outcomes[place] = replace(outcome, **fields)
        _set(workspace, outcomes=outcomes)

    times = [
        k
        for k, each in table.columns.items()
        if each.kind in ("number", "duration") and k != outcome.column
    ]
    times.sort(key=lambda name: not _FOLLOW_UP.search(f"{name} {table.columns[name].label}"))
    time = outcome.time or _NO_TIME
    st.selectbox(
        "Time to the event",
        list(dict.fromkeys([_NO_TIME, *times, time])),
        format_func=lambda name: names.get(name, "None: a yes/no outcome"),
        filter_mode="contains",
        width=340,
        **bound(f"time_{place}", time, lambda name: change(time=name or None)),
    )
    values, events = [], []
    if isinstance(result, WhichEvent):
        values = result.values
    elif outcome.event and isinstance(result, OutcomeResult):
        events = list(result.response.events)
        values = sorted([*events, *result.response.others])
    elif outcome.event:
        values = events = list(outcome.event)
    if values:
        binding = bound(f"event_{place}", events, lambda chosen: change(event=chosen))
        st.pills("The event is", values, format_func=plain, selection_mode="multi", **binding)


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
