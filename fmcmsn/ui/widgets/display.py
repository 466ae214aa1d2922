"""The pieces that pages show results with."""

import re
from collections.abc import Callable, Iterable
from pathlib import PurePath
from typing import Any

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from fmcmsn.cautions import Caution
from fmcmsn.data.table import Table
from fmcmsn.export.formats.writers import csv_bytes
from fmcmsn.export.report.html import save_buttons, table_html
from fmcmsn.figures.style import plot_config
from fmcmsn.text.finding import Finding
from fmcmsn.ui.server.downloads import DOWNLOADS
from fmcmsn.ui.server.visitors import visitor_key
from fmcmsn.ui.widgets.escape import plain
from fmcmsn.wording import count

_CAUTIONS_LEFT = "cautions left"
_MARKS = {
    "good": ":green[:material/check_circle:]",
    "note": ":blue[:material/info:]",
    "warning": ":orange[:material/cancel:]",
}
_ALERTS = {
    "stop": (st.error, ":material/error:"),
    "good": (st.success, ":material/check_circle:"),
    "note": (st.info, ":material/info:"),
    "warning": (st.warning, ":material/warning:"),
}


def show_answer(sentence: str) -> None:
    """The sentence that a page leads with. Takes plain text."""
    st.container(key="answer").markdown(plain(sentence))


def begin_cautions() -> None:
    """A page opens with at most two cautions, and folds the rest away."""
    st.session_state[_CAUTIONS_LEFT] = 2


def show_alert(caution: Caution) -> None:
    alert, icon = _ALERTS[caution.level]
    alert(in_markdown(caution), icon=icon)


def in_markdown(caution: Caution) -> str:
    message = plain(caution.message)
    return f"**{message}** {plain(caution.detail)}" if caution.detail else message


def show_cautions(
    cautions: Iterable[Caution], show: Callable[[Caution], None] = show_alert
) -> None:
    folded = []
    for caution in cautions:
        st.session_state[_CAUTIONS_LEFT] -= caution.level == "warning"
        if caution.level == "warning" and st.session_state[_CAUTIONS_LEFT] < 0:
            folded.append(caution)
        else:
            show(caution)
    if folded:
        with st.expander(count(len(folded), "more caution"), icon=":material/warning:"):
            for caution in folded:
                show(caution)


def show_warning(*texts: str, icon: str = ":material/warning:") -> None:
    """One caution that is never folded away, with a list if there are several texts."""
    st.session_state[_CAUTIONS_LEFT] -= 1
    st.warning("\n".join(f"{'- ' * (len(texts) > 1)}{plain(text)}" for text in texts), icon=icon)


def show_checklist(cautions: Iterable[Caution]) -> None:
    """The results of checks, which are findings and not warnings."""
    with st.container(border=True, gap="xsmall"):
        for caution in cautions:
            st.markdown(f"{_MARKS[caution.level]} {in_markdown(caution)}")


def show_figure(figure: go.Figure, name: str, description: str, **options: Any) -> None:
    """A figure with SVG and PNG buttons. `name` is its file name; `description` its alt text."""
    options = {"key": f"figure_{name}"} | options
    with st.container(key=f"panel_{name}", gap=None):
        st.plotly_chart(figure, config=plot_config(name), alt=description, **options)
        st.html(save_buttons(name))


def show_table(table: pd.DataFrame, name: str | None = None) -> None:
    """A short table of formatted cells, as a journal sets it, with a download if it has a name."""
    st.html(table_html(table))
    if name:
        offer_csv(lambda: table, name)


def offer_csv(
    build: Callable[[], pd.DataFrame], name: str, label: str = "Download table (CSV)"
) -> None:
    st.download_button(
        label,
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
