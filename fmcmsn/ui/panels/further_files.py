"""Further files: their columns joined to the table, or their rows stacked below it."""

from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from fmcmsn.cautions import warnings_among
from fmcmsn.data.checks.repeats import likely_id_column
from fmcmsn.data.preparing.joining import (
    Join,
    JoinedTable,
    files_of,
    join_table,
    usual_keys,
    without_join,
)
from fmcmsn.data.preparing.rereading import read_further_file
from fmcmsn.data.preparing.shaping import as_read
from fmcmsn.data.table import Table
from fmcmsn.ui.panels.remedies import show_step
from fmcmsn.ui.state.opening import set_joined, set_stacked
from fmcmsn.ui.state.workspace import Workspace
from fmcmsn.ui.widgets.bindings import bound, remembered
from fmcmsn.ui.widgets.display import show_cautions, show_refusal
from fmcmsn.ui.widgets.escape import plain
from fmcmsn.ui.widgets.uploads import upload, upload_together
from fmcmsn.wording import count, some_of

# Where the view keeps a further file until it is joined, and the columns picked to match on.
_WAITING, _LEFT_KEYS, _RIGHT_KEYS = "further file", "join_own", "join_its"


def show_joins(workspace: Workspace, table: Table) -> None:
    table = as_read(table)
    if table.stacked:
        step = f"Stacked {some_of(name for name, _ in table.stacked)} below {table.name}."
        show_step(step, "stack", partial(_unstack, workspace))
        for caution in table.cautions:
            if caution.code in ("columns lacking", "columns unlike"):
                st.caption(plain(caution.message))
    for number, join in enumerate(files_of(table)[1]):
        show_step(join.headline, f"join {number}", partial(_unjoin, workspace, table, join))
        if join.unmatched:
            st.caption(plain(join.unmatched))


def _unstack(workspace: Workspace) -> None:
    try:
        set_stacked(workspace, ())
    except ValueError as error:
        st.toast(plain(f"{error} Undo the join first."))


def show_stack(workspace: Workspace, table: Table) -> None:
    """Take files with the same columns, and put their rows below the table's."""

    def take(files: list[tuple[str, bytes]]) -> None:
        # Whoever picks a whole folder picks the open file too.
        others = (file for file in files if file != (table.name, table.source))
        set_stacked(workspace, (*table.stacked, *others))

    label = "Add the rows of files with the same columns, such as other cycles or participants"
    upload_together(label, "stack", take, accept_multiple_files=True)


def _unjoin(workspace: Workspace, table: Table, join: Join) -> None:
    try:
        set_joined(workspace, without_join(table, join), workspace.choices)
    except ValueError:
        st.toast("A later file was joined on this one's columns. Undo that one first.")


def show_further_file(workspace: Workspace, table: Table) -> None:
    """Take a file, show what joining it would do, and join it on a click."""
    table = as_read(table)

    def take(name: str, content: bytes, sheet: str | None = None) -> None:
        other = read_further_file(content, table, name=name, sheet=sheet)
        _forget(workspace)
        workspace.view[_WAITING] = other

    def take_sheet(sheet: str) -> None:
        try:
            take(other.name, other.source, sheet)
        except ValueError as error:
            st.toast(plain(error))

    if _WAITING not in workspace.view:
        upload("Add the columns of another file, matched on the ID", "further_file", take)
        return
    other: Table = workspace.view[_WAITING]
    st.markdown(f"**{plain(other.name)}**: {count(len(other.data), 'row')}")
    if len(other.sheets) > 1:
        st.selectbox("Sheet", other.sheets, **bound("join_sheet", other.options.sheet, take_sheet))
    left, right = _choose_keys(workspace, table, other)
    result = workspace.cached(_joined_or_why_not, table, other, left, right)
    if isinstance(result, str):
        show_refusal(result)
    else:
        join = result.joins[-1]
        st.markdown(plain(f"{join.matched} {join.unmatched}"))
        new = warnings_among(result.cautions[len(table.cautions) :])
        show_cautions(each for each in new if each.code != "joined")
    with st.container(horizontal=True):
        if isinstance(result, JoinedTable):
            label = "Join and summarise each participant" if result.joins[-1].expand else "Join"
            st.button(label, type="primary", on_click=_join, args=(workspace, result))
        st.button("Cancel", key="cancel join", on_click=_forget, args=(workspace,))


def _usual_keys(table: Table, other: Table, id_parts: tuple[str, ...]) -> dict[str, str]:
    if len(id_parts) > 1 and all(map(other.find, id_parts)):
        return {name: other.name_for(name) for name in id_parts}
    left = id_parts[-1] if id_parts and id_parts[-1] in table.columns else likely_id_column(table)
    right = other.find(left or "") or likely_id_column(other)
    return usual_keys(table, other, left, right) if left and right else {}


def _choose_keys(workspace: Workspace, table: Table, other: Table) -> list[tuple[str, ...]]:
    usual = workspace.cached(_usual_keys, table, other, workspace.choices.id_parts)
    menus = (
        ("Match rows where this table's", _LEFT_KEYS, table, list(usual)),
        ("equals the other file's", _RIGHT_KEYS, other, list(usual.values())),
    )
    keys, hint = [], "The ID, and the visit if there are several"
    for place, (label, key, each, default) in zip(st.columns(2), menus, strict=True):
        options: dict[str, Any] = {
            "filter_mode": "contains",
            **remembered(key, default, each.columns),
        }
        keys.append(
            tuple(place.multiselect(label, list(each.columns), placeholder=hint, **options))
        )
    return keys


def _joined_or_why_not(
    table: Table, other: Table, left: tuple[str, ...], right: tuple[str, ...]
) -> JoinedTable | str:
    if not left or len(left) != len(right):
        return "Choose the columns to match on, as many in one file as in the other."
    try:
        return join_table(table, other, dict(zip(left, right, strict=True)), expand=True)
    except ValueError as error:
        return str(error)


def _join(workspace: Workspace, joined: JoinedTable) -> None:
    join, choices = joined.joins[-1], workspace.choices
    choices = replace(choices, id_column=choices.id_column or next(iter(join.on)))
    if join.expand:
        choices = replace(choices, per_participant=True, first_row_per_id=False)
    set_joined(workspace, joined, choices)
    _forget(workspace)


def _forget(workspace: Workspace) -> None:
    for key in (_WAITING, _LEFT_KEYS, _RIGHT_KEYS):
        workspace.view.pop(key, None)
