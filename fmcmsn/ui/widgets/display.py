"""The pieces that pages show results with."""

import re
from collections.abc import Callable, Iterable
from pathlib import PurePath

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from fmcmsn.data.table import Table
from fmcmsn.export.formats.writers import csv_bytes
from fmcmsn.export.report.html import save_buttons, table_html
from fmcmsn.figures.style import plot_config
from fmcmsn.text.remarks import Finding, Remark
from fmcmsn.ui.server.downloads import DOWNLOADS
from fmcmsn.ui.server.visitors import visitor_key
from fmcmsn.ui.widgets.escape import plain

_ALERTS = {
    "good": (st.success, ":material/check_circle:"),
    "note": (st.info, ":material/info:"),
    "caution": (st.warning, ":material/warning:"),
}


def show_answer(sentence: str) -> None:
    """The sentence that a page leads with. Takes plain text."""
    st.container(key="answer").markdown(plain(sentence))


def show_remarks(remarks: Iterable[Remark]) -> None:
    for remark in remarks:
        alert, icon = _ALERTS[remark.tone]
        alert(f"**{plain(remark.headline)}** {plain(remark.detail)}", icon=icon)


def show_figure(figure: go.Figure, name: str, description: str) -> None:
    """A figure with SVG and PNG buttons. `name` is its file name; `description` its alt text."""
    with st.container(key=f"panel_{name}", gap=None):
        st.plotly_chart(figure, key=f"figure_{name}", config=plot_config(name), alt=description)
        st.html(save_buttons(name))


def show_table(table: pd.DataFrame, name: str | None = None) -> None:
    """A short table of formatted cells, as a journal sets it, with a download if it has a name."""
    st.html(table_html(table))
    if name:
        offer_csv(lambda: table, name)


def offer_csv(build: Callable[[], pd.DataFrame], name: str) -> None:
    st.download_button(
        "Download table (CSV)",
        data=DOWNLOADS.on_click(visitor_key(), lambda: csv_bytes(build())),
        file_name=f"{name}.csv",
        mime="text/csv",
        key=f"download_{name}",
        on_click="ignore",
        type="tertiary",
        icon=":material/download:",
    )


def offer_file(label: str, build: Callable[[], bytes], name: str, *, primary: bool = False) -> None:
    """A download that is built on the click, and not on every rerun."""
    st.download_button(
        label,
        data=DOWNLOADS.on_click(visitor_key(), build),
        file_name=name,
        mime="application/octet-stream",
        on_click="ignore",
        type="primary" if primary else "secondary",
        icon=":material/download:",
    )


def file_name(table: Table, ending: str) -> str:
    stem = re.sub(r"[\W_]+", "_", PurePath(table.name).stem).strip("_")
    return f"{stem[:80] or 'cohort'}_{ending}"


def show_sentence(finding: Finding) -> None:
    st.markdown(plain(finding.sentence))


def show_details(finding: Finding, name: str) -> None:
    """The table, which downloads as `name`, and how to read it."""
    show_table(finding.table, name)
    st.caption(plain(finding.note))
