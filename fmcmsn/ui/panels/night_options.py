"""How each participant's nights are summarised, and which rows an export then has."""

from dataclasses import replace
from typing import Any

import streamlit as st

from fmcmsn.data.checks.night_checks import DATED_BY
from fmcmsn.data.preparing.choices import DAYS
from fmcmsn.data.preparing.nights import NightSummary
from fmcmsn.data.preparing.shaping import as_read, row_table, summary_in, without_summary
from fmcmsn.data.preparing.weekdays import holds_dates
from fmcmsn.data.table import Table
from fmcmsn.text.data.shaping import row_noun, summary_answer, summary_details
from fmcmsn.ui.panels.pickers import every_menu_name
from fmcmsn.ui.panels.remedies import show_step
from fmcmsn.ui.state.workspace import Workspace
from fmcmsn.ui.widgets.bindings import bound
from fmcmsn.ui.widgets.escape import plain
from fmcmsn.wording import count


def show_summary(workspace: Workspace, table: Table) -> None:
    choices, summary = workspace.choices, summary_in(table)
    if not choices.per_participant:
        return
    line = show_step(
        summary_answer(table) or "Each participant is to be summarised.",
        "summary",
        lambda: workspace.choose(without_summary(table, workspace.choices)),
    )
    if summary is not None:
        with line.popover(
            "Minimum nights and more", key="night_options", type="tertiary", icon=":material/tune:"
        ):
            _show_options(workspace, table, summary)
        st.caption(plain(" ".join(summary_details(table, choices))))


def _show_options(workspace: Workspace, table: Table, summary: NightSummary) -> None:
    choices, names = workspace.choices, workspace.cached(every_menu_name, table)

    def field(name: str, value: object) -> dict[str, Any]:
        return bound(name, value, lambda new: workspace.change(**{name: new}))

    st.number_input(
        f"Fewest nights for a {row_noun(table)}",
        min_value=0,
        step=1,
        help="One with fewer is left out, and a summary of fewer values is missing.",
        **field("min_nights", choices.min_nights),
    )
    st.multiselect(
        "A night is a row with a value in any of",
        list(dict.fromkeys([*summary.night_columns, *summary.summarised, *summary.left_out])),
        format_func=names.__getitem__,
        wrap=True,
        **field("night_columns", list(summary.night_columns)),
    )
    if summary.date_column is None:
        return
    rows = row_table(table)
    varying = (*summary.left_out, *summary.summarised)
    dates = dict.fromkeys([summary.date_column, *(k for k in varying if holds_dates(rows, k))])
    if len(dates) > 1:
        st.selectbox(
            "The date of each night",
            list(dates),
            format_func=names.__getitem__,
            **field("date_column", summary.date_column),
        )
    dated_by = summary.dating.dated_by if summary.dating else ""
    ways = {"stamp": "told by its time of day"} if dated_by == "stamp" else {}
    ways |= DATED_BY
    st.selectbox(
        "A night's date is",
        [each for each in ways if each != "onset" or (summary.dating and summary.dating.bedtime)],
        format_func=lambda each: ways[each].capitalize(),
        **field("dated_by", dated_by or "morning"),
    )

    def set_weekend(days: list[str]) -> None:
        kept = dated_by if dated_by in DATED_BY else None
        workspace.choose(replace(workspace.choices, weekend=tuple(days), dated_by=kept))

    st.pills(
        "Weekend nights are those before",
        DAYS,
        selection_mode="multi",
        format_func=lambda day: day[:3],
        **bound("weekend", list(choices.weekend), set_weekend),
    )


def show_row_choice(table: Table, binding: dict[str, Any]) -> None:
    """Where rows were summarised or spread, ask which the labelled data are to have."""
    if row_noun(table) != "row":
        labels = {
            False: f"A row for each {row_noun(table)}",
            True: f"The file's own {count(len(as_read(table).data), 'row')}",
        }
        st.radio(
            "Rows",
            list(labels),
            format_func=labels.__getitem__,
            horizontal=True,
            label_visibility="collapsed",
            **binding,
        )
