"""Downloads of labelled data, for a fitted cohort and for a scored one."""

from functools import partial

import pandas as pd
import streamlit as st

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.export.formats.losses import format_losses
from fmcmsn.export.labelled import FORMATS, added_columns, labelled_data, table_and_labels
from fmcmsn.text.data.shaping import row_noun
from fmcmsn.ui.state.workspace import Workspace
from fmcmsn.ui.widgets.bindings import remembered
from fmcmsn.ui.widgets.display import file_name, offer_file, show_table
from fmcmsn.ui.widgets.escape import plain
from fmcmsn.wording import count, listed, number, probability

_PREVIEW_ROWS = 5


def offer_labelled_data(workspace: Workspace, analysis: Analysis, ending: str) -> None:
    table = analysis.cohort.table
    bar = st.container(horizontal=True, vertical_alignment="center")
    buttons = bar.container(horizontal=True, width="content")
    imputed = bar.toggle(
        "Add imputed values",
        help="Extra columns with the model's best guess for each missing value. Your own columns "
        "stay as they are. Single guesses understate uncertainty in later tests.",
        **remembered("imputed", False),
    )
    with buttons:
        for extension, label in FORMATS.items():
            offer_file(
                f"Download {label}" if extension == "csv" else label,
                partial(labelled_data, analysis, extension, imputed=imputed),
                file_name(table, f"{ending}.{extension}"),
                primary=extension == "csv",
            )
    _show_losses(workspace.cached(_losses, analysis))
    show_table(workspace.cached(_preview, analysis))
    unlabelled = len(table.data) - len(analysis.labels)
    kept = count(unlabelled, row_noun(table))
    st.caption(
        "The first rows of the added columns. The file has your own columns first, unchanged, and "
        f"also each participant's probability of every {analysis.noun}."
        + (f" It keeps {kept} not analysed, unlabelled." if unlabelled else "")
    )


def _losses(analysis: Analysis) -> dict[str, list[str]]:
    table, _ = table_and_labels(analysis)
    return format_losses(table)


def _show_losses(losses: dict[str, list[str]]) -> None:
    formats: dict[str, list[str]] = {}
    for extension, label in FORMATS.items():
        for loss in losses[extension]:
            formats.setdefault(loss, []).append(label)
    if formats:
        lines = (f"- **{listed(labels)}:** {plain(loss)}" for loss, labels in formats.items())
        st.caption("\n".join(["What a format cannot hold:", *lines]))


def _preview(analysis: Analysis) -> pd.DataFrame:
    added = added_columns(analysis).iloc[analysis.cohort.rows[:_PREVIEW_ROWS]]
    added = added.filter(regex=r"^(cluster|outlier|dimension_\d+$)").astype(object)
    for name in ("cluster_probability", "outlier_probability"):
        added[name] = added[name].map(probability)
    for name in added.filter(like="dimension_"):
        added[name] = added[name].map(number)
    added.insert(0, "ID", analysis.cohort.row_names[:_PREVIEW_ROWS])
    return added
