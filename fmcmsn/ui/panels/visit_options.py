"""Which column holds the visits, which of them are used, and for what."""

from dataclasses import replace
from typing import Any

import streamlit as st

from fmcmsn.data.checks.visit_checks import likely_order
from fmcmsn.data.limits import MAX_GROUPS_OF_VISITS
from fmcmsn.data.preparing.choices import Choices
from fmcmsn.data.preparing.cohort import Cohort
from fmcmsn.data.preparing.shaping import row_table, spread_in, without_visits
from fmcmsn.data.preparing.visits import Visits, rows_with_the_value, visits_in
from fmcmsn.data.table import Table
from fmcmsn.ui.panels.pickers import every_menu_name, menu_names
from fmcmsn.ui.panels.remedies import show_step
from fmcmsn.ui.state.workspace import Workspace
from fmcmsn.ui.widgets.bindings import bound
from fmcmsn.ui.widgets.escape import plain
from fmcmsn.wording import count, quoted

_USES = {
    "all": "All visits together",
    "first": "The first visit, and assign the others",
    "trajectories": "Trajectories: a column for each visit",
}


def _field(workspace: Workspace, name: str, value: object) -> dict[str, Any]:
    return bound(name, value, lambda new: workspace.change(**{name: new}))


def _every_visit(workspace: Workspace, table: Table) -> Visits | None:
    spread, choices = spread_in(table), workspace.choices
    of_visits = Choices(id_column=choices.id_column, visit=choices.visit)
    try:
        return workspace.cached(visits_in, spread.long if spread else table, of_visits)
    except ValueError:  # the checks say why
        return None


def choose_visit_column(workspace: Workspace, table: Table) -> None:
    """For a column that was not recognised as the visit."""
    choices = workspace.choices
    if not choices.id_column:
        return

    def take(name: str | None) -> None:
        plain_rows = without_visits(table, workspace.choices)
        workspace.choose(replace(plain_rows.without(name), visit=name) if name else plain_rows)

    names = workspace.cached(every_menu_name, table)
    st.selectbox(
        "Each participant has several visits, told apart by",
        [name for name in row_table(table).columns if name != choices.id_column],
        index=None,
        format_func=names.__getitem__,
        placeholder="No visits",
        filter_mode="contains",
        width=420,
        **bound("visit", choices.visit, take),
    )


def show_visits(workspace: Workspace, table: Table) -> None:
    """The line that says visits are in force, with their options."""
    choices, visits = workspace.choices, _every_visit(workspace, table)
    if not choices.visit:
        return
    used = choices.visits or (visits.names if visits else ())
    over = f"{count(len(used), 'visit')} in {quoted(choices.visit)}"
    line = show_step(
        f"Trajectories run over {over}."
        if choices.trajectories
        else f"Participants are followed over {over}.",
        "visits",
        lambda: workspace.choose(without_visits(table, workspace.choices)),
    )
    if visits is None:
        return
    with line.popover(
        "Order and use", key="visit_options", type="tertiary", icon=":material/tune:"
    ):
        titles = dict(zip(visits.names, visits.titles, strict=True))
        in_order = choices.visits or (visits.names if visits.is_ordered else ())
        st.multiselect(
            "The visits to use, from first to last",
            list(
                dict.fromkeys(
                    [*(visits.names if visits.is_ordered else likely_order(visits)), *in_order]
                )
            ),
            format_func=lambda name: titles.get(name, name),
            placeholder="Choose them in order",
            wrap=True,
            **bound(
                "visits",
                list(in_order),
                lambda new: workspace.choose(workspace.choices.at_visits(tuple(new))),
            ),
        )
        _choose_use(workspace, table)


def _choose_use(workspace: Workspace, table: Table) -> None:
    def take(use: str) -> None:
        before = workspace.choices
        workspace.choose(
            replace(
                without_visits(table, before),
                visit=before.visit,
                visits=before.visits,
                first_visit_only=use == "first",
                trajectories=use == "trajectories",
            )
        )

    choices = workspace.choices
    use = "trajectories" if choices.trajectories else "first" if choices.first_visit_only else "all"
    binding = bound("visit_use", use, take)
    st.radio("Fit the clusters to", list(_USES), format_func=_USES.__getitem__, **binding)


def _groupings(table: Table, choices: Choices) -> list[str]:
    visits = visits_in(table, choices)
    few = (k for k in table.columns if 2 <= table.data[k].nunique() <= MAX_GROUPS_OF_VISITS)
    return [k for k in few if rows_with_the_value(table, k, choices, visits) is not None]


def choose_visit_group(workspace: Workspace, cohort: Cohort) -> None:
    choices, names = cohort.choices, workspace.cached(menu_names, cohort.table)
    options = workspace.cached(_groupings, cohort.table, replace(choices, visit_group=None))
    st.selectbox(
        "Compare groups",
        list(dict.fromkeys([*options, *filter(None, [choices.visit_group])])),
        index=None,
        format_func=lambda name: names.get(name, name),
        placeholder="Such as treatment or sex",
        filter_mode="contains",
        width=300,
        **_field(workspace, "visit_group", choices.visit_group),
    )


def choose_outcome_visits(workspace: Workspace, cohort: Cohort, nouns: str) -> None:
    """Which visit gives each participant's cluster, and which their outcomes."""
    if not (cohort.visits and (every := _every_visit(workspace, cohort.table))):
        return
    clustered, chosen = cohort.visits, cohort.choices.outcome_visit
    later = {"": "The same visit", **dict(zip(every.names, every.titles, strict=True))}
    with st.container(horizontal=True, vertical_alignment="bottom"):
        st.selectbox(
            f"The {nouns} at",
            clustered.names,
            format_func=lambda name: clustered.titles[clustered.names.index(name)],
            width=200,
            **_field(workspace, "cluster_visit", clustered.names[cohort.compared_visit]),
        )
        st.selectbox(
            "The outcomes at",
            list(dict.fromkeys([*later, chosen or ""])),
            format_func=lambda name: later.get(name, name),
            width=200,
            **bound(
                "outcome_visit",
                chosen or "",
                lambda name: workspace.change(outcome_visit=name or None),
            ),
        )
        st.caption(
            plain(
                "Each participant counts once. A column with one value for a participant, such as "
                "sex or death, is read from whichever visit has it."
            ),
            width=420,
        )
