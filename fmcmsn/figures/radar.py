"""Each cluster's medians on one plot: a radar, or rows of dots where a radar cannot be read."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.analysis.profiles.features import Feature
from fmcmsn.analysis.profiles.summaries import as_percentages, profile_features
from fmcmsn.figures.axes import round_ticks
from fmcmsn.figures.palette import CLEAR, DARK_TEXT, GRID, NEUTRAL, colour, symbol
from fmcmsn.figures.style import finish, row_axis, safe
from fmcmsn.text.profiles.summaries import (
    cluster_legend,
    feature_labels,
    feature_value,
    features_explained,
)

FEWEST_SPOKES = 3
MOST_SPOKES = 16
_DISC = "#F4F4F2"


def radar_caption(analysis: Analysis, standardised: bool) -> str:
    caption = (
        f"Each {analysis.noun}'s median, as a percentage of the largest of the {analysis.nouns}' "
        "medians."
    )
    if standardised:
        statistic = "median, as its distance from the whole cohort's median"
        caption = (
            f"Each {analysis.noun}'s "
            f"{statistic if analysis.measured else 'distance from the whole cohort,'} in standard "
            "deviations (SD). The dotted line at 0 is the cohort."
        )
    return caption + features_explained(analysis)


def radar(
    analysis: Analysis, standardised: bool, fewest: int = 1, highlight: int | None = None
) -> go.Figure:
    """Each cluster's medians on spokes."""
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
    for cluster, trace in enumerate(traces):
        trace["opacity"] = 1 if highlight in (None, cluster) else 0.18
    draw = _spokes if FEWEST_SPOKES <= values.shape[1] <= MOST_SPOKES else _rows
    return draw(feature_labels(features), values, traces, scale)


def feature_hover(feature: Feature, cluster: int) -> str:
    what = f"{feature.category}," if feature.measure == "share" else "median"
    return safe(f"{feature.variable.title}: {what} {feature_value(feature, cluster)}", 60)


def _trace(analysis: Analysis, cluster: int, features: list[Feature], size: str) -> dict:
    hover = [feature_hover(feature, cluster) for feature in features]
    return {
        "name": f"{safe(analysis.headers[cluster], 34)} ({size})",
        "text": hover,
        "marker": {"symbol": symbol(cluster), "size": 9, "color": colour(cluster)},
        "line": {"color": colour(cluster), "width": 2.5},
        "hovertemplate": f"{analysis.noun.capitalize()} {cluster + 1}<br>%{{text}}<extra></extra>",
    }


def cohort_ring() -> go.Scatterpolar:
    return go.Scatterpolar(
        r=np.zeros(73),
        theta=np.linspace(0, 360, 73),
        mode="lines",
        line={"color": NEUTRAL, "dash": "dot", "width": 1.5},
        hoverinfo="skip",
        showlegend=False,
    )


def spoke_axis(labels: list[str]) -> dict:
    return {
        "tickvals": np.linspace(0, 360, len(labels), endpoint=False),
        "ticktext": labels,
        "direction": "clockwise",
        "ticks": "",
        "gridcolor": GRID,
        "linecolor": GRID,
    }


def _spokes(labels: list[str], values: np.ndarray, traces: list[dict], scale: dict) -> go.Figure:
    closed = np.array([*range(len(labels)), 0])
    figure = go.Figure([cohort_ring()] if scale["ticksuffix"] == " SD" else [])
    for row, trace in zip(values, traces, strict=True):
        text = [trace["text"][spoke] for spoke in closed]
        place = {"r": row[closed], "theta": 360 / len(labels) * closed, "text": text}
        figure.add_scatterpolar(mode="lines+markers", **trace | place)
    _label_rings(figure, values, scale)
    return finish(
        figure,
        height=560,
        showlegend=True,
        margin={"l": 120, "r": 120, "t": 44, "b": 44},
        legend={"x": 1, "xref": "container", "xanchor": "right", "y": 1.04, "font": {"size": 14}},
        polar={
            "bgcolor": CLEAR,
            "radialaxis": scale
            | {"tickvals": _rings(scale), "showticklabels": False, "showline": False, "ticks": ""},
            "angularaxis": spoke_axis([safe(label, 18) for label in labels])
            | {"tickfont": {"size": 14}},
        },
    )


def _rings(scale: dict) -> np.ndarray:
    low, high = scale["range"]
    rings = np.arange(-100, 101, 25) if scale["ticksuffix"] == "%" else round_ticks(low, high, 6)
    return rings[(rings > low + 0.08 * (high - low)) & (rings <= high)]


def _label_rings(figure: go.Figure, values: np.ndarray, scale: dict) -> None:
    """Each ring's value is on a disc above the lines, between the spokes that leave most room."""
    (low, high), n_spokes, rings = scale["range"], values.shape[1], _rings(scale)
    first = np.nan_to_num(values - low)
    second = np.roll(first, -1, axis=1)
    # Where a straight line between two spokes crosses the angle half way.
    crossing = low + 2 * np.cos(np.pi / n_spokes) * first * second / np.maximum(
        first + second, 1e-9
    )
    room = np.abs(crossing[..., None] - rings).min(axis=0).clip(0, 0.06 * (high - low))
    gap = int((room.sum(axis=1) + 2 * room.min(axis=1)).argmax())
    in_sds = scale["ticksuffix"] == " SD"
    figure.add_scatterpolar(
        name="Standard deviations<br>from the cohort" if in_sds else "Percent of the largest",
        r=rings,
        theta=np.full(len(rings), 360 / n_spokes * (gap + 0.5)),
        text=[f"{ring:g}".replace("-", "−") for ring in rings],
        mode="markers+text",
        marker={"size": 26, "color": _DISC, "line": {"color": NEUTRAL, "width": 1}},
        textfont={"size": 11, "weight": "bold", "color": DARK_TEXT},
        cliponaxis=False,
        hoverinfo="skip",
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
        yaxis=row_axis([safe(label, 40, lines=2) for label in labels]),
    )
