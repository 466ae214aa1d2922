"""Each cluster's medians on one plot: a radar, or rows of dots where a radar cannot be read."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.analysis.profiles.naming import distances_from_cohort
from fmcmsn.analysis.profiles.summaries import as_percentages, medians
from fmcmsn.data.preparing.short_labels import short_labels
from fmcmsn.figures.palette import CLEAR, GRID, NEUTRAL, colour, symbol
from fmcmsn.figures.style import finish, safe

_FEWEST_SPOKES = 3
MOST_SPOKES = 16


def radar_caption(standardised: bool) -> str:
    if standardised:
        return (
            "Each cluster's median, as its distance from the whole cohort's median in standard "
            "deviations (SD). The dotted line at 0 is the cohort."
        )
    return "Each cluster's median, as a percentage of the largest of the clusters' medians."


def radar(analysis: Analysis, standardised: bool, fewest: int = 1) -> go.Figure:
    """A median of fewer than `fewest` values is left out."""
    middles = medians(analysis, fewest)
    scaled = (
        distances_from_cohort(middles, analysis.cohort) if standardised else as_percentages(middles)
    )
    values = scaled.to_numpy()
    finite = values[np.isfinite(values)]
    low, high = finite.min(initial=0), finite.max(initial=0)
    limits = [min(low, -0.5) - 0.4, max(high, 0.5) + 0.15] if standardised else [low, 104]
    scale = {"range": limits, "ticksuffix": " SD" if standardised else "%", "gridcolor": GRID}
    traces = [_trace(analysis, cluster, row) for cluster, row in middles.iterrows()]
    draw = _spokes if _FEWEST_SPOKES <= values.shape[1] <= MOST_SPOKES else _rows
    return draw(short_labels(analysis.variables), values, traces, scale)


def _trace(analysis: Analysis, cluster: int, row: pd.Series) -> dict:
    hover = [safe(f"{v.title}: median {v.format(row[v.name])}", 60) for v in analysis.variables]
    return {
        "name": f"{safe(analysis.titles[cluster], 34)} (n = {analysis.sizes[cluster]:,})",
        "text": hover,
        "marker": {"symbol": symbol(cluster), "size": 9, "color": colour(cluster)},
        "line": {"color": colour(cluster), "width": 2},
        "hovertemplate": f"Cluster {cluster + 1}<br>%{{text}}<extra></extra>",
    }


def _spokes(labels: list[str], values: np.ndarray, traces: list[dict], scale: dict) -> go.Figure:
    angles = np.linspace(0, 360, len(labels), endpoint=False)
    closed = [*range(len(labels)), 0]
    figure = go.Figure()
    if scale["ticksuffix"] == " SD":
        figure.add_scatterpolar(
            r=np.zeros(73),
            theta=np.linspace(0, 360, 73),
            mode="lines",
            line={"color": NEUTRAL, "dash": "dot", "width": 1.5},
            hoverinfo="skip",
            showlegend=False,
        )
    for row, trace in zip(values, traces, strict=True):
        text = [trace["text"][spoke] for spoke in closed]
        figure.add_scatterpolar(
            r=row[closed], theta=angles[closed], mode="lines+markers", **trace | {"text": text}
        )
    between_spokes = 90 - 180 / len(labels)
    return finish(
        figure,
        height=480,
        showlegend=True,
        margin={"l": 130, "r": 130, "t": 50, "b": 50},
        legend={"x": 1.12, "y": 0.5, "yanchor": "middle"},
        polar={
            "bgcolor": CLEAR,
            "radialaxis": scale
            | {"angle": between_spokes, "tickangle": between_spokes, "showline": False}
            | {"nticks": 6, "ticks": "", "tickfont": {"size": 11}},
            "angularaxis": {
                "tickvals": angles,
                "ticktext": [safe(label, 22) for label in labels],
                "direction": "clockwise",
                "ticks": "",
                "gridcolor": GRID,
                "linecolor": GRID,
            },
        },
    )


def _rows(labels: list[str], values: np.ndarray, traces: list[dict], scale: dict) -> go.Figure:
    places = np.arange(len(labels))
    mode = "lines+markers" if len(labels) > MOST_SPOKES else "markers"
    figure = go.Figure()
    for row, trace in zip(values, traces, strict=True):
        figure.add_scatter(x=row, y=places, mode=mode, **trace)
    if scale["ticksuffix"] == " SD":
        figure.add_vline(0, line={"color": NEUTRAL, "dash": "dot", "width": 1.5})
    return finish(
        figure,
        height=max(32 * len(labels), 44 * len(traces), 140) + 80,
        showlegend=True,
        xaxis=scale | {"showgrid": True},
        yaxis={
            "tickvals": places,
            "ticktext": [safe(label, 40, lines=2) for label in labels],
            "range": [len(labels) - 0.5, -0.5],
        },
    )
