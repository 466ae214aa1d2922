"""What all figures share: layout, safe text and the mode bar."""

import html
import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go

LEGEND_ABOVE = {"orientation": "h", "y": 1, "yanchor": "bottom"}


def safe(text: object, width: int | None = None, lines: int = 3) -> str:
    """Users' text for Plotly, which reads HTML and templates; wrapped at `width` if given."""
    parts = [str(text)]
    if width:
        # A word that must be broken, such as resting_hr_mean, is broken after an underscore.
        words = [w.replace("_", "_\v") if len(w) > width else w for w in str(text).split()]
        wrapped = textwrap.wrap(
            " ".join(words), width, max_lines=lines, placeholder="…", replace_whitespace=False
        )
        parts = [part.replace("\v", "") for part in wrapped] or parts
    return "<br>".join(
        html.escape(part, quote=False).replace("%{", "&#37;{").replace("$", "&#36;")
        for part in parts
    )


def named_axis(ticks: Sequence[str], **layout: Any) -> dict[str, Any]:
    """An axis whose places 0, 1, 2, … have these labels."""
    return {"tickvals": list(range(len(ticks))), "ticktext": ticks, **layout}


def row_axis(ticks: Sequence[str], **layout: Any) -> dict[str, Any]:
    """A vertical axis with a row for each label, the first at the top."""
    return named_axis(ticks, range=[len(ticks) - 0.5, -0.5]) | layout


def legend_entry(name: str, **style: Any) -> go.Scatter:
    """A trace that appears in the legend alone."""
    return go.Scatter(x=[None], y=[None], name=name, mode="markers").update(**style)


def row_bars(values: Sequence[float] | np.ndarray, **style: Any) -> go.Bar:
    """A bar across each row of a `row_axis`."""
    return go.Bar(x=values, y=np.arange(len(values)), orientation="h", **style)


def bin_bars(edges: np.ndarray, heights: np.ndarray, **style: Any) -> go.Bar:
    return go.Bar(x=(edges[:-1] + edges[1:]) / 2, y=heights, width=np.diff(edges), **style)


def finish(figure: go.Figure, height: int = 420, **layout: Any) -> go.Figure:
    """Apply the common layout. Text and background colours are left to the theme."""
    figure.update_layout(
        height=height,
        margin={"l": 10, "r": 10, "t": 30, "b": 10},
        font={"size": 13},
        legend={"font": {"size": 13}},
        hoverlabel={"namelength": -1},
    )
    axes = {"automargin": True, "zeroline": False, "minexponent": 6, "separatethousands": True}
    figure.update_xaxes(**axes).update_yaxes(**axes)
    return figure.update_layout(**layout)


def plot_config(name: str) -> dict[str, Any]:
    """A mode bar that saves the figure in the browser and links to nothing outside."""
    return {
        "displaylogo": False,
        "showSendToCloud": False,
        "responsive": True,
        "modeBarButtonsToRemove": ["select2d", "lasso2d", "autoScale2d", "zoomIn2d", "zoomOut2d"],
        "toImageButtonOptions": {"format": "svg", "filename": name},
    }
