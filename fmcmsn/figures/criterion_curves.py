"""A criterion against the number of clusters, with a line for each model."""

import math
from collections.abc import Sequence
from itertools import groupby
from typing import Any

import plotly.graph_objects as go

from fmcmsn.figures.palette import CLEAR, NEUTRAL, colour, dash, symbol
from fmcmsn.figures.style import finish, safe
from fmcmsn.model.selection.candidates import Candidate
from fmcmsn.model.selection.selection import Selection
from fmcmsn.model.specification import FAMILIES, Specification
from fmcmsn.text.model.names import coding_among, kind_name
from fmcmsn.thresholds import STEADY
from fmcmsn.wording import count

# The default family comes last in FAMILIES and gets the first colour.
_STYLE = {family: place for place, family in enumerate(reversed(FAMILIES))}
MEASURES = {"held_out": "Held-out fit", "stability": "Stability"}


def criterion_curves(
    candidates: Sequence[Candidate],
    criterion: str,
    sizes: Sequence[int],
    chosen: Specification | None = None,
    *,
    close_up: bool = False,
    recommended: Specification | None = None,
) -> go.Figure:
    """`sizes` fixes the horizontal axis, so that it holds still while fits come in."""
    figure = go.Figure()
    fitted = [item for item in candidates if math.isfinite(getattr(item, criterion))]
    for _, line in groupby(sorted(fitted, key=_styles), key=_styles):
        figure.add_trace(_curve(list(line), criterion))
    unsound = [item for item in fitted if not item.sound]
    if unsound:
        figure.add_trace(_crosses(unsound, criterion))
    for item in fitted:
        if item.specification == chosen:
            figure.add_trace(_ring(item.n_components, getattr(item, criterion)))
    return _over_sizes(
        figure,
        sizes,
        recommended,
        {
            "title": f"{criterion.upper()} (lower is better)",
            "tickformat": ",~f",
            "range": _lower_half(fitted, criterion) if close_up else None,
        },
    )


def assessment_curve(
    selection: Selection, measure: str, sizes: Sequence[int], chosen: Specification | None
) -> go.Figure:
    """Held-out fit or stability, for the recommendation's model of each size."""
    assessed, figure = selection.assessed, go.Figure()
    x, held_out = [each.n_components for each, _ in assessed], measure == "held_out"
    base = assessed[0][1].held_out
    y = [each.held_out - base if held_out else each.stability for _, each in assessed]
    figure.add_scatter(
        x=x,
        y=y,
        name=MEASURES[measure],
        mode="lines+markers",
        line={"color": colour(0), "width": 2},
        marker={"size": 9},
        hovertemplate="%{x} clusters: %{y:,.2f}<extra></extra>",
    )
    if held_out:
        yaxis: dict[str, Any] = {"title": f"Gain over {count(x[0], 'cluster')} (higher is better)"}
    else:
        figure.add_hline(
            STEADY,
            line={"color": NEUTRAL, "dash": "dash", "width": 1},
            annotation={"text": f"Steady from {STEADY}"},
        )
        yaxis = {"title": "Stability of the least stable cluster", "range": [0, 1.1]}
    for (candidate, _), value in zip(assessed, y, strict=True):
        if candidate.specification == chosen:
            figure.add_trace(_ring(candidate.n_components, value))
    return _over_sizes(figure, sizes, selection.recommended, yaxis)


def _over_sizes(
    figure: go.Figure,
    sizes: Sequence[int],
    recommended: Specification | None,
    yaxis: dict[str, Any],
) -> go.Figure:
    if recommended:
        size = recommended.n_components
        band = {"fillcolor": colour(2), "opacity": 0.2, "line_width": 0}
        figure.add_vrect(size - 0.2, size + 0.2, name="Recommended", showlegend=True, **band)
    return finish(
        figure,
        height=430,
        showlegend=True,
        legend={"orientation": "h", "y": 1, "yanchor": "bottom"},
        xaxis={
            "title": "Number of clusters",
            "tickvals": list(sizes),
            "range": [min(sizes) - 0.4, max(sizes) + 0.4],
        },
        yaxis=yaxis,
    )


def _styles(candidate: Candidate) -> tuple[int, int]:
    return _STYLE[candidate.family], candidate.specification.structure.code


def _lower_half(fitted: list[Candidate], criterion: str) -> list[float] | None:
    values = sorted(getattr(item, criterion) for item in fitted if item.sound)
    if len(values) < 3:
        return None
    low, high = values[0], values[len(values) // 2]
    margin = 0.12 * (high - low) + 1
    return [low - margin, high + margin]


def _curve(line: list[Candidate], criterion: str) -> go.Scatter:
    line = sorted(line, key=lambda item: item.n_components)
    style, shape = _styles(line[0])
    return go.Scatter(
        x=[item.n_components for item in line],
        y=[getattr(item, criterion) if item.sound else None for item in line],
        name=kind_name(line[0].specification, coding_among(line)),
        mode="lines+markers",
        line={"color": colour(style), "dash": dash(shape), "width": 2},
        marker={"symbol": symbol(style), "size": 9},
        hovertemplate=f"%{{x}} clusters: {criterion.upper()} %{{y:,.1f}}",
    )


def _crosses(unsound: list[Candidate], criterion: str) -> go.Scatter:
    return go.Scatter(
        x=[item.n_components for item in unsound],
        y=[getattr(item, criterion) for item in unsound],
        text=[safe(item.reason, 60, lines=6) for item in unsound],
        name="Not usable",
        mode="markers",
        marker={
            "symbol": "x-thin-open",
            "size": 9,
            "color": [colour(_STYLE[item.family]) for item in unsound],
            "line": {"width": 2},
        },
        hovertemplate="%{text}<extra></extra>",
    )


def _ring(size: int, value: float) -> go.Scatter:
    return go.Scatter(
        x=[size],
        y=[value],
        name="In view",
        mode="markers",
        marker={"size": 22, "color": CLEAR, "line": {"color": NEUTRAL, "width": 2.5}},
        hoverinfo="skip",
    )
