"""Each cluster's medians on one plot: a radar, or rows of dots where a radar cannot be read."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.analysis.profiles.features import Feature
from fmcmsn.analysis.profiles.summaries import as_percentages, profile_features
from fmcmsn.figures.palette import CLEAR, GRID, NEUTRAL, colour, symbol
from fmcmsn.figures.style import finish, safe
from fmcmsn.text.profile_text import (
    cluster_legend,
    feature_labels,
    feature_value,
    features_explained,
)

_FEWEST_SPOKES = 3
MOST_SPOKES = 16


def radar_caption(analysis: Analysis, standardised: bool) -> str:
    caption = "Each cluster's median, as a percentage of the largest of the clusters' medians."
    if standardised:
        own = "median, as its distance from the whole cohort's median"
        caption = (
            f"Each cluster's {own if analysis.measured else 'distance from the whole cohort,'} in "
            "standard deviations (SD). The dotted line at 0 is the cohort."
        )
    return caption + features_explained(analysis)


def radar(analysis: Analysis, standardised: bool, fewest: int = 1) -> go.Figure:
    """A median of fewer than `fewest` values is left out."""
    features = profile_features(analysis, fewest)
    values = np.column_stack([each.distances if standardised else each.values for each in features])
    if not standardised:
        values = as_percentages(pd.DataFrame(values)).to_numpy()
    finite = values[np.isfinite(values)]
    low, high = finite.min(initial=0), finite.max(initial=0)
    limits = [min(low, -0.5) - 0.4, max(high, 0.5) + 0.15] if standardised else [low, 104]
    scale = {"range": limits, "ticksuffix": " SD" if standardised else "%", "gridcolor": GRID}
    sizes = cluster_legend(analysis)
    traces = [_trace(analysis, cluster, features, size) for cluster, size in enumerate(sizes)]
    draw = _spokes if _FEWEST_SPOKES <= values.shape[1] <= MOST_SPOKES else _rows
    return draw(feature_labels(features), values, traces, scale)


def _hover(feature: Feature, cluster: int) -> str:
    what = f"{feature.category}," if feature.measure == "share" else "median"
    return safe(f"{feature.variable.title}: {what} {feature_value(feature, cluster)}", 60)


def _trace(analysis: Analysis, cluster: int, features: list[Feature], size: str) -> dict:
    hover = [_hover(feature, cluster) for feature in features]
    return {
        "name": f"{safe(analysis.titles[cluster], 34)} ({size})",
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
