"""Pieces of HTML for the dashboard and the report alike."""

import re
from collections.abc import Sequence
from html import escape

import numpy as np
import pandas as pd

from fmcmsn.wording import NO_VALUE

_LONGEST_UNWRAPPED, _MOST_ABREAST = 20, 5
_CLUSTER_TITLE = re.compile(r"\d+ · ")
_NUMERIC = re.compile(r"^(p [=<] )?[-+−<>≥≤±]? ?\d[^A-Za-z]*(\(reference\))?$|^[–—]?$")


def cell_texts_of(column: pd.Series) -> list[str]:
    """Numbers get thousands separators, and as many decimals as any of them was rounded to."""
    style = ""
    if column.dtype.kind in "iuf":
        exact = (d for d in range(4) if column.round(d).equals(column))
        style = f"z,.{next(exact, 3)}f"
    return [NO_VALUE if pd.isna(value) else format(value, style) for value in column]


def table_html(table: pd.DataFrame) -> str:
    """The table without its index. Every cell is escaped; a leading space marks a sub-row."""
    cells = list(zip(*(cell_texts_of(column) for _, column in table.items()), strict=True))
    styles = [column_style([row[column] for row in cells]) for column in range(table.shape[1])]
    head = "".join(
        _heading(str(name), style, len(styles))
        for name, style in zip(table.columns, styles, strict=True)
    )
    body = "".join(f"<tr>{''.join(map(_cell, row, styles))}</tr>" for row in cells)
    return (
        '<div class="journal" tabindex="0">'
        f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table></div>"
    )


def in_narrow_parts(table: pd.DataFrame) -> list[pd.DataFrame]:
    """A table with a column for each of many clusters, as several that each fit a printed page."""
    n_clusters = sum(bool(_CLUSTER_TITLE.match(str(name))) for name in table.columns)
    n_parts = max(-(-n_clusters // _MOST_ABREAST), 1)
    parts = np.array_split(np.arange(1, table.shape[1]), n_parts)
    return [table.iloc[:, [0, *columns]] for columns in parts]


def save_buttons(name: str) -> str:
    """Buttons that assets/save_figure.js brings to life for the figure above them."""
    buttons = "".join(
        f'<button type="button" data-save="{ending}" data-name="{escape(name)}">'
        f"Save {ending.upper()}</button>"
        for ending in ("svg", "png")
    )
    return f'<div class="save-figure">{buttons}</div>'


def column_style(column: Sequence[str]) -> str:
    """Either "number" or "short", or "text" if it may need several lines."""
    if all(map(_NUMERIC.match, column)):
        return "number"
    return "text" if max(map(len, column)) > _LONGEST_UNWRAPPED else "short"


def _heading(name: str, style: str, n_columns: int) -> str:
    # Clusters get equal widths, so that one with a long name does not squeeze the others.
    is_a_group = _CLUSTER_TITLE.match(name) or (name == "All" and n_columns > 2)
    width = f' style="width: {min(22, 84 // n_columns)}%"' if is_a_group else ""
    return f'<th scope="col" class="{style}"{width}>{escape(name)}</th>'


def _cell(text: str, style: str) -> str:
    indent = " indented" if text.startswith(" ") else ""
    # Short of room, an interval drops to a second line whole.
    shown = escape(text).replace(" [", " <wbr>[") if style == "number" else escape(text)
    return f'<td class="{style}{indent}">{shown}</td>'
