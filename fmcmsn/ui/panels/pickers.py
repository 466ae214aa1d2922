"""Choosing variables and the ID among thousands of columns."""

from collections import Counter
from dataclasses import replace

import streamlit as st

from fmcmsn.data.examples import PAPER_VARIABLES
from fmcmsn.data.preparing.shaping import row_table, spread_in, without_summary, without_visits
from fmcmsn.data.table import Table
from fmcmsn.ui.state.workspace import Workspace
from fmcmsn.ui.widgets.bindings import bound, choose_from, remembered

_ALL_FOLDERS, _NO_ID = "All folders", ""
_SELECT_ALL_UP_TO = 50


def menu_names(table: Table) -> dict[str, str]:
    """What menus call each column: both its label and its name can be searched for."""
    titles = {name: column.title for name, column in table.columns.items()}
    n_alike, spread = Counter(titles.values()), spread_in(table)
    source = {k: name for name, new in spread.columns.items() for k in new} if spread else {}
    return {
        name: title
        if source.get(name, name).lower() in title.lower() and n_alike[title] == 1
        else f"{title} · {name}"
        for name, title in titles.items()
    }


def every_menu_name(table: Table) -> dict[str, str]:
    """The same for the file's own columns, and then for the participants' summaries."""
    return menu_names(row_table(table)) | menu_names(table)


def paper_variables(table: Table) -> tuple[str, ...]:
    """The table's names for the paper's nine variables, if it has them all."""
    names = tuple(filter(None, map(table.find, PAPER_VARIABLES)))
    return names if len(names) == len(PAPER_VARIABLES) else ()


def show_pickers(workspace: Workspace, table: Table) -> None:
    choices, names = workspace.choices, workspace.cached(menu_names, table)
    offered = _show_shortlist(workspace, table)

    def pick(label: str, key: str, options: list[str], placeholder: str) -> None:
        chosen = list(getattr(choices, key))
        st.multiselect(
            label,
            list(dict.fromkeys([*options, *chosen])),
            format_func=lambda name: names.get(name, name),
            placeholder=placeholder,
            filter_mode="contains",
            select_all=_SELECT_ALL_UP_TO,
            wrap=True,
            **bound(key, chosen, lambda new: _choose(workspace, **{key: tuple(new)})),
        )

    # Measurements, then categories. The rest are there so that a check can say what is wrong.
    columns = table.columns
    ordered = sorted(
        offered, key=lambda k: (not columns[k].is_measurement, columns[k].kind != "category")
    )
    pick("Variables to cluster on", "variables", ordered, "Type to search measurements and items")
    left, right = st.columns([3, 1])
    with left:
        others = [name for name in offered if name not in choices.variables]
        pick(
            "Variables that only describe the clusters", "describing", others, "Such as age or sex"
        )
    columns = row_table(table).columns if choices.per_participant else table.columns
    right.selectbox(
        "Participant ID",
        [_NO_ID, *sorted(columns, key=lambda name: columns[name].kind != "identifier")],
        format_func=lambda name: name or "Row number",
        filter_mode="contains",
        **bound("id_column", choices.id_column or _NO_ID, lambda name: _choose_id(workspace, name)),
    )


def _show_shortlist(workspace: Workspace, table: Table) -> list[str]:
    """Offer the dictionary's ways to narrow the menus, and return the columns that they leave."""
    columns = list(table.columns.values())
    folders = [_ALL_FOLDERS, *sorted({column.folder for column in columns} - {""})]
    preset = workspace.cached(paper_variables, table)
    with st.container(horizontal=True, vertical_alignment="center"):
        if len(folders) > 1:
            titles = {each: each for each in folders}
            folder = choose_from(
                "Folder", titles, "folder", label_visibility="collapsed", width=380
            )
            columns = [column for column in columns if folder in (_ALL_FOLDERS, column.folder)]
        has_common = any(column.commonly_used for column in table.columns.values())
        if has_common and st.toggle("Commonly used only", **remembered("commonly_used", False)):
            columns = [column for column in columns if column.commonly_used]
        if preset and preset != workspace.choices.variables:
            st.button(
                "Use the paper's nine variables",
                help="Blood pressure, BMI, actigraphy, diet and the parents' BMI.",
                on_click=lambda: _choose(workspace, variables=preset),
            )
    return [column.name for column in columns]


def _choose(workspace: Workspace, **names: tuple[str, ...]) -> None:
    """Change the `variables` or the `describing` ones."""
    choices = workspace.choices
    names = {"variables": choices.variables, "describing": choices.describing} | names
    workspace.choose(choices.with_variables(names["variables"], names["describing"]))


def _choose_id(workspace: Workspace, name: str) -> None:
    choices = workspace.choices
    if choices.visit and not name and workspace.shaped is not None:
        choices = without_visits(workspace.shaped, choices)
    if choices.per_participant and not name and workspace.shaped is not None:
        choices = without_summary(workspace.shaped, choices)
    workspace.choose(replace(choices, id_column=name or None, first_row_per_id=False))
