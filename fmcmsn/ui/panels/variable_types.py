"""Each clustering variable's type, the order of its categories, and a survey's design."""

from dataclasses import replace
from functools import partial

import streamlit as st

from fmcmsn.data.limits import MAX_ITEM_CATEGORIES
from fmcmsn.data.preparing.choices import VARIABLE_TYPES
from fmcmsn.data.table import Table
from fmcmsn.text.data.types import TYPES_EXPLAINED, TypeRow, type_rows, types_sentence
from fmcmsn.ui.panels.pickers import menu_names
from fmcmsn.ui.state.workspace import Workspace
from fmcmsn.ui.widgets.bindings import bound
from fmcmsn.ui.widgets.escape import plain

_NONE = ""
_DESIGN_MENUS = {"weight": "Sampling weight", "strata": "Strata", "psu": "Primary sampling units"}


def show_types_in_force(workspace: Workspace, table: Table) -> None:
    if sentence := types_sentence(table, workspace.choices):
        st.markdown(f":material/category: {plain(sentence)}")


def show_types(workspace: Workspace, table: Table) -> None:
    st.caption(TYPES_EXPLAINED)
    with st.container(gap="xsmall"):
        for row in workspace.cached(type_rows, table, workspace.choices):
            label, menu, note, order = st.columns([3, 2, 5.5, 1.5], vertical_alignment="center")
            label.markdown(plain(row.label))
            chosen = workspace.choices.type_of(row.name)
            menu.selectbox(
                plain(f"The type of {row.label}"),
                VARIABLE_TYPES,
                format_func=str.capitalize,
                label_visibility="collapsed",
                **bound(f"type {row.name}", chosen, partial(_set_type, workspace, row.name)),
            )
            note.caption(plain(row.note))
            if 2 < len(row.categories) <= MAX_ITEM_CATEGORIES:
                with order.popover("Order", key=f"order {row.name}", type="tertiary"):
                    _show_order(workspace, row)


def _set_type(workspace: Workspace, name: str, variable_type: str) -> None:
    workspace.choose(workspace.choices.with_type(name, variable_type))


def _show_order(workspace: Workspace, row: TypeRow) -> None:
    key = f"new order {row.name}"

    def put_in_order(order: tuple[str, ...]) -> None:
        choices = workspace.choices.with_type(row.name, "ordinal")
        workspace.choose(replace(choices, orders={**choices.orders, row.name: order}))
        st.session_state[key] = []

    label = "Pick all the categories, from low to high"
    picked = st.multiselect(label, row.categories, key=key, select_all=False, wrap=True)
    with st.container(horizontal=True):
        st.button(
            "Use this order",
            key=f"use order {row.name}",
            disabled=len(picked) < len(row.categories),
            on_click=put_in_order,
            args=(tuple(picked),),
        )
        if row.is_ordered:
            reverse = partial(put_in_order, row.categories[::-1])
            st.button("Reverse the present one", key=f"reverse {row.name}", on_click=reverse)


def show_design(workspace: Workspace, table: Table) -> None:
    names, design = workspace.cached(menu_names, table), workspace.choices.design

    def take(role: str, name: str) -> None:
        workspace.choose(workspace.choices.with_design(role, name or None))

    menus = _DESIGN_MENUS | (
        {"psus_within": "PSUs are numbered within"} if "psus_within" in design else {}
    )
    *places, last = st.columns(len(menus) + 1)
    for place, (role, label) in zip(places, menus.items(), strict=True):
        chosen = design.get(role, _NONE)
        options = [k for k in names if role != "weight" or table.columns[k].kind == "number"]
        place.selectbox(
            label,
            list(dict.fromkeys([_NONE, *options, chosen])),
            format_func=lambda name: names.get(name, name) or "None",
            filter_mode="contains",
            **bound(f"design {role}", chosen, partial(take, role)),
        )
    frequency = workspace.choices.frequency or _NONE
    numeric = [name for name in names if table.columns[name].is_numeric]
    last.selectbox(
        "Count of participants",
        list(dict.fromkeys([_NONE, *numeric, frequency])),
        format_func=lambda name: names.get(name, name) or "One a row",
        filter_mode="contains",
        help="For a table of counts, in which a row stands for everyone who gave those answers.",
        **bound("frequency", frequency, lambda name: workspace.change(frequency=name or None)),
    )
