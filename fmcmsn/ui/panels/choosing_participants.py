"""Choosing participants on a plot or by ID, and showing who they are."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import plotly.graph_objects as go
import streamlit as st

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.analysis.results import Results
from fmcmsn.data.preparing.cohort import Cohort
from fmcmsn.figures.plane import Plane, with_marks
from fmcmsn.text.dimensions.scores import participant_scores
from fmcmsn.text.participants import (
    find_participants,
    rows_by_id,
    selection_sentence,
    selection_table,
    values_beside_cluster,
    who_is,
)
from fmcmsn.ui.state.workspace import Workspace
from fmcmsn.ui.widgets.bindings import bound, choose_view
from fmcmsn.ui.widgets.display import offer_csv, show_figure, show_table
from fmcmsn.ui.widgets.escape import plain
from fmcmsn.wording import quoted, quoted_list

_PICKED, _MOST_LISTED = "picked", 500
_TOOLS = {"Click": "pan", "Lasso": "lasso"}


@dataclass(frozen=True, eq=False)
class Picked:
    """Rows of a cohort, with the IDs as they were `typed`, if they were."""

    cohort: Cohort
    rows: np.ndarray
    typed: str = ""
    unknown: Sequence[str] = ()


def picked_in(workspace: Workspace, analysis: Analysis) -> Picked:
    picked = workspace.view.get(_PICKED)
    if picked and picked.cohort is analysis.cohort:
        return picked
    return Picked(analysis.cohort, np.empty(0, int))


def rows_selected(selection: dict[str, Any], plane: Plane | None) -> np.ndarray:
    """An outline on a `plane` also takes those who were not drawn."""
    outlines = [np.column_stack([each["x"], each["y"]]) for each in selection["lasso"]]
    outlines += [
        np.column_stack([np.repeat(each["x"], 2), np.take(each["y"], [0, 1, 1, 0])])
        for each in selection["box"]
    ]
    if plane and outlines:
        return np.unique(np.concatenate([plane.within(each) for each in outlines]))
    return np.unique(
        [each["customdata"] for each in selection["points"] if "customdata" in each]
    ).astype(int)


def show_choosable(
    workspace: Workspace,
    analysis: Analysis,
    figure: go.Figure,
    name: str,
    description: str,
    plane: Plane | None,
) -> None:
    """A figure whose points can be clicked or lassoed. Those picked are marked on a `plane`."""
    tool, picked = workspace.view.get("choosing_tool") or "Click", picked_in(workspace, analysis)
    # A new key leaves Plotly with no selection of its own, beside the one that is kept here.
    key = f"figure_{name}_{workspace.view.get('choosing_turn', 0)}"

    def take() -> None:
        if len(rows := rows_selected(st.session_state[key]["selection"], plane)):
            _pick(workspace, Picked(analysis.cohort, rows))

    marked = with_marks(figure, plane, picked.rows).update_layout(dragmode=_TOOLS[tool])
    show_figure(marked, name, description, key=key, on_select=take)


def _pick(workspace: Workspace, picked: Picked | None) -> None:
    workspace.view |= {_PICKED: picked, "choosing_turn": workspace.view.get("choosing_turn", 0) + 1}


def show_tools(workspace: Workspace, analysis: Analysis) -> None:
    def take(typed: str) -> None:
        rows, unknown = find_participants(workspace.cached(rows_by_id, analysis.cohort), typed)
        _pick(workspace, Picked(analysis.cohort, np.array(rows, dtype=int), typed, unknown))

    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        choose_view("choosing_tool", list(_TOOLS))
        st.text_input(
            "Find by ID",
            placeholder="Or type an ID",
            label_visibility="collapsed",
            icon=":material/search:",
            **bound("typed_id", picked_in(workspace, analysis).typed, take),
        )


def show_picked(workspace: Workspace, results: Results) -> None:
    analysis = results.analysis
    picked = picked_in(workspace, analysis)
    rows = picked.rows
    if picked.unknown:
        unknown, known = quoted_list(picked.unknown), quoted(analysis.cohort.ids[0])
        st.info(
            plain(f"No analysed participant has the ID {unknown}. One that does exist is {known}.")
        )
    if not len(rows):
        st.caption(
            "Click a point, draw around several, or type IDs with commas between them, to see who "
            "they are."
        )
        return
    row = int(rows[0]) if len(rows) == 1 else _choose_among(workspace, analysis, picked)
    if row is not None:
        st.markdown(plain(" ".join(workspace.cached(who_is, analysis, row))))
        with st.container(key="participant_values"):
            if analysis.n_dimensions:
                show_table(participant_scores(analysis.dimensions, row))
            show_table(values_beside_cluster(results, row))
        st.caption(
            f"The {analysis.noun}'s median [IQR], or its share with that answer. ≈ is what the "
            "model "
            "expects."
        )
    with st.container(horizontal=True):
        offer_csv(lambda: selection_table(analysis, rows), "selection", "Download selection (CSV)")
        clear = partial(_pick, workspace, None)
        st.button("Clear", type="tertiary", icon=":material/close:", on_click=clear)


def _choose_among(workspace: Workspace, analysis: Analysis, picked: Picked) -> int | None:
    st.markdown(selection_sentence(analysis, picked.rows))
    listed_rows = picked.rows[:_MOST_LISTED]
    event = st.dataframe(
        selection_table(analysis, listed_rows),
        hide_index=True,
        height=min(30 * len(listed_rows) + 42, 260),
        row_height=30,
        on_select="rerun",
        selection_mode="single-row",
        key=f"picked_{workspace.view['choosing_turn']}",
        column_config={"Probability": st.column_config.NumberColumn(format="%.2f")},
    )
    if event.selection.rows:
        return int(listed_rows[event.selection.rows[0]])
    advice = "Tick a row to see that participant."
    if len(picked.rows) > _MOST_LISTED:
        advice += f" The first {_MOST_LISTED} are listed, and the download has all."
    st.caption(advice)
    return None
