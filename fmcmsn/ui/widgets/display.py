"""The pieces that pages show results with."""

import re
from collections.abc import Callable, Hashable, Iterable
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
from fmcmsn.ui.server.visitors import current_workspace, visitor_key
from fmcmsn.ui.widgets.escape import plain
from fmcmsn.wording import count

_SHOWN, _MOST_SHOWN = "levels of the cautions shown", 2
_GRAVEST_FIRST = ("stop", "warning", "note", "good")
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
    """Start a page's count of the cautions that it shows."""
    st.session_state[_SHOWN] = []


def show_alert(caution: Caution) -> None:
    alert, icon = _ALERTS[caution.level]
    alert(in_markdown(caution), icon=icon)


def in_markdown(caution: Caution) -> str:
    message = plain(caution.message)
    return f"**{message}** {plain(caution.detail)}" if caution.detail else message


def show_cautions(
    cautions: Iterable[Caution], show: Callable[[Caution], None] = show_alert
) -> None:
    """The only way to a coloured caution. A page shows two, and folds the rest where they arise."""
    folded = []
    # Within a level, what the user can act on comes before what they can only read.
    for caution in sorted(cautions, key=lambda c: (_GRAVEST_FIRST.index(c.level), not c.remedies)):
        if _takes_a_place(caution):
            show(caution)
        else:
            folded.append(caution)
    if folded:
        are_notes = all(each.level == "note" for each in folded)
        label = count(len(folded), "more note" if are_notes else "more caution")
        with st.expander(label, icon=_ALERTS[folded[0].level][1]):
            for caution in folded:
                show(caution)


def _takes_a_place(caution: Caution) -> bool:
    """Notes get one place at most, so that a warning further down the page can have the other."""
    if caution.level == "good":
        return True
    shown = st.session_state[_SHOWN]
    if len(shown) == _MOST_SHOWN or (caution.level == "note" and "note" in shown):
        return False
    shown.append(caution.level)
    return True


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


def show_captioned(
    name: str, caption: str, draw: Callable[..., go.Figure], *args: Hashable
) -> None:
    """The figure `draw(*args)`, which the workspace remembers, over its caption."""
    show_figure(current_workspace().cached(draw, *args), name, caption)
    st.caption(caption)


def show_refusal(error: object) -> None:
    st.error(plain(error), icon=":material/error:")


def show_table(table: pd.DataFrame, name: str | None = None) -> None:
    """A short table of formatted cells, as a journal sets it, with a download if it has a name."""
    st.html(table_html(table))
    if name:
        offer_csv(lambda: table, name)


def offer_csv(
    build: Callable[[], pd.DataFrame], name: str, label: str = "Download table (CSV)"
) -> None:
    options = {"mime": "text/csv", "key": f"download_{name}", "type": "tertiary"}
    _offer(label, lambda: csv_bytes(build()), f"{name}.csv", **options)


def offer_file(
    label: str, build: Callable[[], bytes], name: str, *, primary: bool = False, **options: Any
) -> None:
    """A download that is built on the click, and not on every rerun."""
    style = "primary" if primary else "secondary"
    _offer(label, build, name, mime="application/octet-stream", type=style, **options)


def _offer(label: str, build: Callable[[], bytes], name: str, **options: Any) -> None:
    data = DOWNLOADS.on_click(visitor_key(), build)
    st.download_button(label, data, name, on_click="ignore", icon=":material/download:", **options)


def file_name(table: Table, ending: str) -> str:
    stem = re.sub(r"[\W_]+", "_", PurePath(table.name).stem).strip("_")
    return f"{stem[:80] or 'cohort'}_{ending}"


def show_sentence(finding: Finding) -> None:
    st.markdown(plain(finding.sentence))


def show_details(finding: Finding, name: str) -> None:
    """The table, which downloads as `name`, and how to read it."""
    show_table(finding.table, name)
    st.caption(plain(finding.note))
