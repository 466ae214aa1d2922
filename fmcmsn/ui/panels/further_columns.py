"""More columns to choose from: a difference or a ratio of two, or those of another file."""

from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from fmcmsn.cautions import warnings_among
from fmcmsn.data.checks.repeats import likely_id_column
from fmcmsn.data.preparing.choices import OPERATIONS, Derived
from fmcmsn.data.preparing.joining import (
    Join,
    JoinedTable,
    files_of,
    join_table,
    usual_keys,
    without_join,
)
from fmcmsn.data.preparing.rereading import read_further_file
from fmcmsn.data.preparing.shaping import as_read, shape_table, table_with
from fmcmsn.data.table import Table
from fmcmsn.ui.panels.pickers import every_menu_name
from fmcmsn.ui.panels.remedies import show_step
from fmcmsn.ui.state.opening import set_joined
from fmcmsn.ui.state.workspace import Workspace
from fmcmsn.ui.widgets.bindings import bound, choose_column, choose_from, remembered
from fmcmsn.ui.widgets.display import show_refusal
from fmcmsn.ui.widgets.escape import plain
from fmcmsn.ui.widgets.uploads import upload
from fmcmsn.wording import count

# Where the view keeps a further file until it is joined, and the columns picked to match on.
_WAITING, _LEFT_KEYS, _RIGHT_KEYS = "further file", "join_own", "join_its"
_JOINERS = {"difference": "minus", "ratio": "per"}


def show_derive(workspace: Workspace, table: Table) -> None:
    names = workspace.cached(every_menu_name, table)
    names = {k: name for k, name in names.items() if table_with(table, k).columns[k].is_measurement}
    places = st.columns([3, 2, 3, 3, 1.2], vertical_alignment="bottom")

    pick = partial(choose_column, titles=names, placeholder="Choose a column")
    unlabelled: dict[str, Any] = {"label_visibility": "hidden"}
    first = pick("Make a column that is", key="derive_first", place=places[0])
    operation = choose_from("Operation", OPERATIONS, "derive_operation", places[1], **unlabelled)
    second = pick("The second column", key="derive_second", place=places[2], **unlabelled)
    usual = f"{first}_{_JOINERS[operation]}_{second}" if first and second else ""
    name = places[3].text_input("and call it", placeholder=usual, **remembered("derive_name", ""))
    made = Derived(name.strip() or usual, operation, first, second) if first and second else None
    places[4].button("Make", disabled=made is None, on_click=_derive, args=(workspace, made))
    if error := st.session_state.pop("derive error", None):
        show_refusal(error)


def _derive(workspace: Workspace, made: Derived) -> None:
    choices, table = workspace.choices, workspace.shaped
    if table is None or made in choices.derived:  # as after a double click
        return
    choices = replace(choices, derived=(*choices.derived, made))
    try:
        shape_table(table, choices)
    except ValueError as error:
        st.session_state["derive error"] = str(error)
        return
    workspace.choose(choices)
    for key in ("derive_first", "derive_second", "derive_name"):
        workspace.view.pop(key, None)
    st.toast(plain(f"{made.name} is now in the menus of variables."))


def show_joins(workspace: Workspace, table: Table) -> None:
    table = as_read(table)
    for number, join in enumerate(files_of(table)[1]):
        show_step(join.headline, f"join {number}", partial(_unjoin, workspace, table, join))
        if join.unmatched:
            st.caption(plain(join.unmatched))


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
        for caution in warnings_among(result.cautions[len(table.cautions) :]):
            if caution.code != "joined":
                st.warning(plain(caution.message), icon=":material/help:")
    with st.container(horizontal=True):
        if isinstance(result, JoinedTable):
            label = "Join and summarise each participant" if result.joins[-1].expand else "Join"
            st.button(label, type="primary", on_click=_join, args=(workspace, result))
        st.button("Cancel", key="cancel join", on_click=_forget, args=(workspace,))


def _usual_keys(table: Table, other: Table, id_column: str | None) -> dict[str, str]:
    left = id_column if id_column in table.columns else likely_id_column(table)
    right = other.find(left or "") or likely_id_column(other)
    return usual_keys(table, other, left, right) if left and right else {}


def _choose_keys(workspace: Workspace, table: Table, other: Table) -> list[tuple[str, ...]]:
    usual = workspace.cached(_usual_keys, table, other, workspace.choices.id_column)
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
