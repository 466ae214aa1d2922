"""Which values are missing together, and where in the table."""

import math
from typing import Any

import numpy as np
import plotly.graph_objects as go

from fmcmsn.analysis.missingness.patterns import Missingness
from fmcmsn.data.preparing.short_labels import short_labels
from fmcmsn.figures.palette import GRID, NEUTRAL, colour
from fmcmsn.figures.style import finish, row_axis, safe
from fmcmsn.wording import percent

MOST_PATTERNS, MOST_STRIPES = 15, 800
_LINE_HEIGHT, _BARS_HEIGHT = 26, 120
_MISSING = colour(1)


def _variable_axis(missingness: Missingness) -> dict[str, Any]:
    shares = zip(short_labels(missingness.variables), missingness.mask.mean(axis=0), strict=True)
    ticks = [f"{safe(label)} · {percent(share)}" for label, share in shares]
    return row_axis(ticks, showgrid=False, fixedrange=True)


def patterns_caption(missingness: Missingness) -> str:
    counts = missingness.patterns[1]
    caption = (
        "Each column is one pattern of gaps: a cross marks a missing variable, and the bar counts "
        "the participants with that pattern. Beside each variable is its share missing."
    )
    if len(counts) > MOST_PATTERNS:
        share = percent(counts[:MOST_PATTERNS].sum() / counts.sum())
        caption += (
            f" These are the {MOST_PATTERNS} commonest of {len(counts):,} patterns, and cover "
            f"{share} of participants."
        )
    return caption


def patterns(missingness: Missingness) -> go.Figure:
    """The commonest patterns of gaps. It holds counts only, and no participant's values."""
    masks, counts = (part[:MOST_PATTERNS] for part in missingness.patterns)
    figure = go.Figure()
    figure.add_bar(
        x=np.arange(len(counts)),
        y=counts,
        customdata=counts / missingness.n_rows,
        texttemplate="%{y:,}",
        textposition="outside",
        cliponaxis=False,
        width=0.6,
        marker_color=NEUTRAL,
        hovertemplate="%{y:,} participants (%{customdata:.1%})<extra></extra>",
        yaxis="y2",
    )
    for marked, marker in (
        (~masks, {"symbol": "circle", "size": 6, "color": NEUTRAL}),
        (masks, {"symbol": "x", "size": 14, "color": _MISSING}),
    ):
        x, y = np.nonzero(marked)
        figure.add_scatter(x=x, y=y, mode="markers", marker=marker, hoverinfo="skip")
    lines_height = _LINE_HEIGHT * masks.shape[1]
    split = lines_height / (lines_height + _BARS_HEIGHT)
    return finish(
        figure,
        height=lines_height + _BARS_HEIGHT + 40,
        showlegend=False,
        xaxis={"visible": False, "range": [-0.6, max(len(counts), 8) - 0.4], "fixedrange": True},
        yaxis=_variable_axis(missingness)
        | {"domain": [0, split], "showgrid": True, "gridcolor": GRID},
        yaxis2={"domain": [split, 1], "range": [0, 1.2 * counts[0]], "visible": False},
    )


def map_caption(missingness: Missingness) -> str:
    if missingness.n_rows <= MOST_STRIPES:
        return "Each thin stripe is one participant, and is filled in where a value is missing."
    return (
        f"Each thin stripe stands for up to {math.ceil(missingness.n_rows / MOST_STRIPES):,} "
        "participants. The stronger its colour, the more of them lack the value."
    )


def row_map(missingness: Missingness, by_pattern: bool) -> go.Figure:
    """Participants by variables, in the file's order or grouped by pattern."""
    mask = missingness.mask
    if by_pattern:
        mask = mask[np.argsort(missingness.pattern_of_row, kind="stable")]
    edges = np.linspace(0, len(mask), min(len(mask), MOST_STRIPES) + 1).round().astype(int)
    shares = np.add.reduceat(mask, edges[:-1], dtype=int) / np.diff(edges)[:, np.newaxis]
    figure = go.Figure()
    figure.add_heatmap(
        x=edges + 0.5,
        z=shares.T.astype("float32"),
        zmin=0,
        zmax=1,
        ygap=3,
        colorscale=[[0, GRID], [1, _MISSING]],
        showscale=False,
        hovertemplate="%{z:.0%} missing<extra></extra>",
    )
    order = "grouped by pattern" if by_pattern else "in the order of the file"
    return finish(
        figure,
        height=_LINE_HEIGHT * mask.shape[1] + 100,
        xaxis={"title": f"Participants, {order}", "showgrid": False},
        yaxis=_variable_axis(missingness),
    )
