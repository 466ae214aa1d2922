"""The checks with their one-click remedies, and the same remedies to set by hand."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import pandas as pd
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from fmcmsn.cautions import Caution, warnings_among
from fmcmsn.data.limits import MAX_CATEGORIES
from fmcmsn.data.preparing.choices import Choices, RowFilter
from fmcmsn.data.preparing.rereading import kinds_set
from fmcmsn.data.preparing.shaping import as_read, row_table, table_with
from fmcmsn.data.preparing.values import categories, parse_value, parse_values
from fmcmsn.data.table import Column, Table
from fmcmsn.text.data.overview import changes_in_force
from fmcmsn.ui.panels.pickers import every_menu_name
from fmcmsn.ui.state.opening import apply_remedy, set_options
from fmcmsn.ui.state.workspace import Workspace
from fmcmsn.ui.widgets.bindings import bound, choose_column, choose_from
from fmcmsn.ui.widgets.display import show_alert, show_cautions
from fmcmsn.ui.widgets.escape import plain
from fmcmsn.wording import count, quoted

_MOST_CHECKS, _MOST_CELLS = 8, 24


def show_checks(workspace: Workspace, table: Table, checks: list[Caution]) -> None:
    show_cautions(checks[:_MOST_CHECKS], partial(_show_with_remedies, workspace, table))
    if len(checks) > _MOST_CHECKS:
        st.caption(f"{count(len(checks) - _MOST_CHECKS, 'more check')} will show after these.")


def _show_with_remedies(workspace: Workspace, table: Table, check: Caution) -> None:
    # Named for the check, so that a double click cannot land on the next check's button.
    key = f"{check.code} {check.columns}"
    with st.container(gap="xsmall"):
        show_alert(check)
        with st.container(horizontal=True):
            for number, remedy in enumerate(check.remedies):
                choose = partial(apply_remedy, workspace, remedy)
                st.button(plain(remedy.label), key=f"remedy {key} {number}", on_click=choose)
            if check.code == "strays":
                with st.popover("See or correct the cells", key=f"cells {key}"):
                    name = check.columns[0]
                    _show_corrections(workspace, table_with(table, name).columns[name])


def _show_corrections(workspace: Workspace, column: Column) -> None:
    corrections = workspace.choices.corrections.get(column.name, {})

    def correct(cell: str, text: str) -> None:
        choices, text = workspace.choices, text.strip()
        if text and math.isnan(parse_value(column, text)):
            st.toast(plain(f"{quoted(text)} is not a value of this variable."))
            return
        cells = {**choices.corrections.get(column.name, {}), cell: text}
        cells = {cell: text for cell, text in cells.items() if text}
        others = {name: value for name, value in choices.corrections.items() if name != column.name}
        workspace.choose(
            replace(choices, corrections=others | ({column.name: cells} if cells else {}))
        )

    st.caption("Type what a cell should be. The file and its export keep the cell as it is.")
    for cell, n_rows in list(column.strays.items())[:_MOST_CELLS]:
        st.text_input(
            plain(f"{quoted(cell)} in {count(n_rows, 'row')}"),
            placeholder="A number" if column.kind == "number" else "h:mm",
            **bound(
                f"correct {column.name} {cell}", corrections.get(cell, ""), partial(correct, cell)
            ),
        )
    if len(column.strays) > _MOST_CELLS:
        st.dataframe(pd.DataFrame(column.strays.items(), columns=["Cell", "Rows"]), hide_index=True)


def show_changes(workspace: Workspace, table: Table) -> None:
    for change in changes_in_force(table, workspace.choices):
        show_step(change.label, change.label, partial(workspace.choose, change.choices))


def show_times_read(workspace: Workspace, table: Table) -> None:
    """The chosen columns that were set to be clock times, and what reading them so assumed."""
    table = as_read(table)
    first_file_kinds = table.options.kinds
    for name, kind in kinds_set(table).items():
        if kind != "clock" or name not in workspace.choices.used:
            continue
        if name in first_file_kinds:
            others = {other: kind for other, kind in first_file_kinds.items() if other != name}
            undo = partial(set_options, workspace, kinds=others)
            show_step(f"{quoted(name)} is read as times of day.", f"kind {name}", undo)
        for caution in warnings_among(table.cautions):
            if name in caution.columns:
                st.caption(plain(caution.message))


def show_step(text: str, key: str, undo: Callable[[], None]) -> DeltaGenerator:
    """A line that says what is in force, with a button to undo it."""
    line = st.container(horizontal=True, vertical_alignment="center")
    line.markdown(f":material/check: {plain(text)}", width="content")
    line.button("Undo", key=f"undo {key}", on_click=undo, type="tertiary", icon=":material/undo:")
    return line


def _filter_values(table: Table, name: str, choices: Choices) -> list[str] | None:
    """The values to pick from, or None if there are so many that a range serves better."""
    column = table.columns[name]
    most = 12 if column.is_measurement else MAX_CATEGORIES if column.is_numeric else 5_000
    if table.data[name].nunique() > most:
        return None if column.is_numeric else []
    return list(categories(table, name, choices).categories)


def show_filter(workspace: Workspace, table: Table) -> None:
    names = workspace.cached(every_menu_name, table)
    first, second, third = st.columns([3, 3, 1], vertical_alignment="bottom")
    label, example = "Keep only the rows where", "Such as a visit or a subgroup"
    name = choose_column(label, names, "filter_column", first, placeholder=example)
    if name is None:
        return
    table = table_with(table, name)
    values = workspace.cached(_filter_values, table, name, workspace.choices)
    with second:
        if values is None:
            rule = _range_filter(table.columns[name])
        else:
            key = f"filter_values {name}"
            chosen = st.multiselect("is", values, accept_new_options=not values, key=key)
            rule = RowFilter(name, tuple(chosen)) if chosen else None
    third.button("Filter", disabled=rule is None, on_click=_add_filter, args=(workspace, rule))


def _add_filter(workspace: Workspace, rule: RowFilter) -> None:
    others = [other for other in workspace.choices.filters if other.column != rule.column]
    workspace.change(filters=(*others, rule))


def _range_filter(column: Column) -> RowFilter | None:
    bounds = []
    for place, label in zip(st.columns(2), ("is at least", "and at most"), strict=True):
        text = place.text_input(label, key=f"filter {label} {column.name}").strip()
        bounds.append(parse_value(column, text) if text else None)
    if any(bound is not None and math.isnan(bound) for bound in bounds):
        st.caption("Type numbers, or times such as 22:30.")
        return None
    low, high = (
        bound % 24 if bound is not None and column.kind == "clock" else bound for bound in bounds
    )
    return None if bounds == [None, None] else RowFilter(column.name, low=low, high=high)


def show_scales(workspace: Workspace, table: Table) -> None:
    choices, names = workspace.choices, workspace.cached(every_menu_name, table)
    menus = (
        ("log", "Model on a log scale (results keep their units)", choices.variables),
        ("categorical", "Count these numbers as categories", choices.describing),
    )
    for place, (field, label, among) in zip(st.columns(2), menus, strict=True):
        chosen = list(getattr(choices, field))
        kinds = {name: table.columns[name].kind for name in among if name in table.columns}
        options = [name for name, kind in kinds.items() if kind in ("number", "duration")]
        options = [name for name in options if name not in choices.items]
        place.multiselect(
            label,
            list(dict.fromkeys(options + chosen)),
            format_func=lambda name: names.get(name, name),
            placeholder="None",
            **bound(field, chosen, partial(_set, workspace, field)),
        )


def _set(workspace: Workspace, field: str, names: list[str]) -> None:
    workspace.choose(Choices.from_dict(workspace.choices.to_dict() | {field: names}))


def show_missing_codes(workspace: Workspace, table: Table) -> None:
    used = (table_with(table, name).columns.get(name) for name in workspace.choices.used)
    columns = {column.name: column for column in used if column and column.is_numeric}
    # A code among the nights must go before they are averaged.
    options = [name for name in columns if name in row_table(table).columns] or list(columns)
    if not options:
        return
    first, second, third = st.columns([3, 3, 1], vertical_alignment="bottom")
    titles = workspace.cached(every_menu_name, table)
    name = choose_from("In the variable", {k: titles[k] for k in options}, "codes_column", first)
    text = second.text_input("these values mean “missing”", placeholder="77 99", key="codes")
    codes = parse_values(columns[name], text)
    third.button(
        "Apply",
        disabled=not codes or any(map(math.isnan, codes)),
        on_click=lambda: workspace.choose(workspace.choices.with_missing_codes(name, codes)),
    )
