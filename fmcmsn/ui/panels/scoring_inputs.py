"""The model and the table of the New cohort page."""

from functools import partial

import streamlit as st

from fmcmsn.analysis.scoring.saved_model import SavedModel
from fmcmsn.data.checks.repeats import likely_id_column
from fmcmsn.data.preparing.choices import StrayRule
from fmcmsn.data.preparing.joining import join_each
from fmcmsn.data.preparing.rereading import read_further_file
from fmcmsn.data.preparing.shaping import as_read
from fmcmsn.data.reading.reader import read_table
from fmcmsn.data.table import Table
from fmcmsn.export.project.archive import Project, open_project
from fmcmsn.text.model.names import coding_among, kind_name
from fmcmsn.ui.state.projects import SCORING_PROJECT, keep_for_scoring
from fmcmsn.ui.state.workspace import Workspace
from fmcmsn.ui.widgets.bindings import remembered
from fmcmsn.ui.widgets.escape import plain
from fmcmsn.ui.widgets.uploads import upload
from fmcmsn.wording import count, listed, some_of

SCORING_TABLE = "scoring table"
_STRAY_LABELS = {
    "missing": "Treat them as missing",
    "limit": "Read <0.5 as 0.5, and other words as missing",
    "half-limit": "Read <0.5 as 0.25, and other words as missing",
}


def _take_project(workspace: Workspace, name: str, content: bytes) -> None:
    keep_for_scoring(workspace, name, open_project(content))


def _take_table(workspace: Workspace, name: str, content: bytes) -> None:
    workspace.view[SCORING_TABLE] = read_table(content, name=name)
    workspace.view.pop("scoring_strays", None)


def choose_model(workspace: Workspace) -> tuple[SavedModel | None, Project | None]:
    upload("**The model:** a project file", "score_model", partial(_take_project, workspace))
    name, project = workspace.view.get(SCORING_PROJECT, (None, None))
    last = workspace.analysis if workspace.analysis and workspace.analysis.chosen else None
    if project is not None:
        saved, source = project.model, name
    elif last is not None:
        saved = workspace.cached(SavedModel.of, last)
        source = f"your fit to {last.cohort.table.name}"
    else:
        st.caption("Or fit a model first, and it is used here.")
        return None, None
    columns = saved.provenance.kinds or saved.choices.variables
    kind = kind_name(saved.specification, coding_among(saved.selection.candidates))
    size = count(len(saved.names), "profile" if saved.profiles else "cluster")
    st.caption(plain(f"Using {source}: {kind}, {size}. Its columns: {listed(columns)}."))
    if project is not None and last is not None:
        st.button("Use my last fit instead", on_click=workspace.view.pop, args=(SCORING_PROJECT, 0))
    return saved, project


def choose_table(workspace: Workspace, project: Project | None) -> Table | None:
    label = "**The new cohort:** a table with the same column names"
    upload(label, "score_table", partial(_take_table, workspace))
    last = workspace.analysis
    fitted_on = as_read(last.cohort.table) if last and not project else None
    opened = workspace.table if workspace.table is not fitted_on else None
    table = workspace.view.get(SCORING_TABLE, opened)
    if table is not None:
        st.caption(plain(f"Using {table.name}: {count(len(table.data), 'row')}."))
    st.caption("To change how a file is read, open it on the Data page; it is then used here.")
    if opened is not None and table is not opened:
        st.button("Use the Data page's table", on_click=workspace.view.pop, args=(SCORING_TABLE, 0))
    return table


def choose_stray_rule(saved: SavedModel, table: Table) -> StrayRule | None:
    measured = (
        name for name in saved.choices.without_design().used if name not in saved.choices.items
    )
    present = filter(None, map(table.find, measured))
    if not any(table.columns[name].strays for name in present):
        return None
    return st.selectbox(
        "Some cells of the model's variables are not numbers",
        list(_STRAY_LABELS),
        format_func=_STRAY_LABELS.__getitem__,
        placeholder="Choose what to do with them",
        **remembered("scoring_strays", None),
    )


def offer_to_join(workspace: Workspace, saved: SavedModel, table: Table) -> None:
    """The model's own data came in several files, and so may these."""
    if absent := [name for name in saved.provenance.joined if not table.find(name)]:

        def take(name: str, content: bytes) -> None:
            other = read_further_file(content, table, name=name)
            ids = [*map(table.find, saved.choices.id_parts)]
            ids = ids if ids and all(ids) else [likely_id_column(table)]
            joined = join_each(
                table, other, [*filter(None, ids)], expand=saved.choices.per_participant
            )
            workspace.view[SCORING_TABLE] = joined

        upload(
            plain(f"A further file with {some_of(absent)}, to join on the ID"), "score_join", take
        )
