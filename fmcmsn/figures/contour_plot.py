"""The fitted density of two variables over the participants, alone or in a grid of pairs."""

from dataclasses import dataclass, replace
from itertools import combinations

import plotly.graph_objects as go
from plotly.subplots import make_subplots

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.analysis.contours import contours, matching_clusters, telling_columns
from fmcmsn.figures.axes import axis
from fmcmsn.figures.plane import (
    LEGEND_BELOW,
    Plane,
    contour_lines,
    plane_figure,
    plane_legend,
    span_of_lines,
)
from fmcmsn.figures.style import finish, safe

GRID_SHARE = 0.8
_GRID_VARIABLES, _GRID_POINTS = 4, 700


@dataclass(frozen=True)
class ContourView:
    """What to draw. `overall` is the mixture as a whole in place of each cluster."""

    columns: tuple[int, int]
    shares: tuple[float, ...] = (0.5, 0.95)
    overall: bool = False
    participants: bool = True
    imputed: bool = True
    whole_range: bool = False


def pair_plane(analysis: Analysis, view: ContourView) -> Plane:
    missing = analysis.cohort.model_input.iloc[:, list(view.columns)].isna().any(axis=1).to_numpy()
    points = analysis.completed[:, view.columns].astype(float)
    return Plane(analysis, points, missing, view.imputed, view.whole_range)


def contour_plot(analysis: Analysis, view: ContourView, like: Analysis | None = None) -> go.Figure:
    """With `like`, a small panel whose clusters take the colours of that analysis's."""
    styles = matching_clusters(like, analysis).tolist() if like else range(analysis.n_clusters)
    lines = contours(analysis.model, view.columns, view.shares, overall=view.overall)
    plane = pair_plane(analysis, view)
    points = plane.traces(styles, _details(plane, view.columns)) if view.participants else None
    figure = plane_figure(analysis, points, lines, view.shares, styles)
    spans = (
        plane.span(side) if view.participants else span_of_lines(lines, side) for side in (0, 1)
    )
    x, y = (_axis(analysis, column, span) for column, span in zip(view.columns, spans, strict=True))
    return finish(
        figure, 400 if like else 520, xaxis=x, yaxis=y, showlegend=not like, legend=LEGEND_BELOW
    )


def _axis(analysis: Analysis, column: int, span: list[float], **options: int) -> dict:
    return axis(analysis.variables[column], span, **options) | {"range": span, "showgrid": True}


def _details(plane: Plane, columns: tuple[int, int]) -> list[str]:
    analysis, rows, parts = plane.analysis, plane.rows, []
    for side, column in enumerate(columns):
        variable = analysis.variables[column]
        missing = analysis.cohort.model_input.iloc[rows, column].isna()
        label = safe(variable.label, 30, lines=1)
        pairs = zip(variable.from_model(plane.points[rows, side]), missing, strict=True)
        values = (variable.format(x) + (" (imputed)" if absent else "") for x, absent in pairs)
        parts.append([f"<br>{label}: {value}" for value in values])
    return ["".join(lines) for lines in zip(*parts, strict=True)]


def grid_planes(analysis: Analysis) -> dict[tuple[int, int], Plane]:
    """For each pair of the most telling variables, by their columns."""
    pairs = combinations(telling_columns(analysis)[:_GRID_VARIABLES], 2)
    planes = {pair: pair_plane(analysis, ContourView(pair)) for pair in pairs}
    return {pair: replace(plane, most_points=_GRID_POINTS) for pair, plane in planes.items()}


def contour_grid(analysis: Analysis) -> go.Figure:
    planes, styles = grid_planes(analysis), range(analysis.n_clusters)
    n_rows = -(-len(planes) // 3)
    figure = make_subplots(n_rows, 3, horizontal_spacing=0.085, vertical_spacing=0.14)
    for place, (pair, plane) in enumerate(planes.items()):
        cell = place // 3 + 1, place % 3 + 1
        lines = contours(analysis.model, pair, [GRID_SHARE], overall=False)
        traces = plane.traces(styles, _details(plane, pair), scale=0.7)
        figure.add_traces(traces + contour_lines(lines, styles), *cell)
        for side, update in enumerate((figure.update_xaxes, figure.update_yaxes)):
            layout = _axis(analysis, pair[side], plane.span(side), most_ticks=4, width=30)
            update(layout, title_font_size=12, title_standoff=6, row=cell[0], col=cell[1])
    figure.add_traces(plane_legend(analysis, [], participants=True))
    return finish(figure, 60 + 270 * n_rows, legend=LEGEND_BELOW)
