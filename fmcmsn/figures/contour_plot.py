"""The fitted density of two variables, over the participants."""

from dataclasses import dataclass

import numpy as np
import plotly.graph_objects as go
from numpy.typing import NDArray

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.analysis.contours import SHARES, Contour, contours, matching_clusters
from fmcmsn.analysis.rare_answers import can_flag
from fmcmsn.figures.axes import axis
from fmcmsn.figures.palette import CLEAR, NEUTRAL, colour, dash, symbol
from fmcmsn.figures.style import finish, safe
from fmcmsn.wording import percent

# More points than these only hide the lines. Within them the plot needs no WebGL, which remote
# desktops and locked-down browsers lack, and which would put a bitmap into a saved SVG.
MOST_POINTS, MOST_OUTLIERS = 2_000, 1_000


@dataclass(frozen=True)
class ContourView:
    """What to draw. `overall` is the mixture as a whole in place of each cluster."""

    columns: tuple[int, int]
    shares: tuple[float, ...] = (0.5, 0.95)
    overall: bool = False
    participants: bool = True
    imputed: bool = True


def shown_rows(analysis: Analysis, view: ContourView) -> tuple[NDArray[np.intp], int]:
    """The rows to draw, and how many were thinned out."""
    missing = analysis.cohort.model_input.iloc[:, list(view.columns)].isna().any(axis=1).to_numpy()
    ordinary = np.flatnonzero(~analysis.outliers & (view.imputed | ~missing))
    kept = np.random.default_rng(0).permutation(ordinary)[:MOST_POINTS]
    rows = np.union1d(kept, _shown_outliers(analysis, view))
    return rows, len(ordinary) + int(analysis.outliers.sum()) - len(rows)


def _shown_outliers(analysis: Analysis, view: ContourView) -> NDArray[np.intp]:
    outliers = np.random.default_rng(0).permutation(np.flatnonzero(analysis.outliers))
    if len(outliers) <= MOST_OUTLIERS:
        return outliers
    # Only the last at each end of an axis is favoured: more would look like a group of their own.
    points = analysis.completed[outliers][:, view.columns]
    is_far = np.isin(np.arange(len(outliers)), [points.argmin(axis=0), points.argmax(axis=0)])
    return np.concatenate([outliers[is_far], outliers[~is_far]])[:MOST_OUTLIERS]


def thinning_caption(analysis: Analysis, view: ContourView) -> str:
    """Which participants are drawn, or nothing if none was thinned out."""
    rows, thinned = shown_rows(analysis, view)
    if not (thinned and view.participants):
        return ""
    n_outliers, drawn = int(analysis.outliers.sum()), int(analysis.outliers[rows].sum())
    others = "all" if thinned == n_outliers - drawn else f"a random {MOST_POINTS:,}"
    if not n_outliers:
        return f"Shown: {others} of the participants."
    outliers = "every outlier"
    if drawn < n_outliers:
        outliers = f"a random {drawn:,} of {n_outliers:,} outliers, with the farthest on each side"
    return f"Shown: {outliers}, and {others} of the other participants."


def contour_plot(analysis: Analysis, view: ContourView, like: Analysis | None = None) -> go.Figure:
    """With `like`, a small panel whose clusters take the colours of that analysis's."""
    styles = matching_clusters(like, analysis) if like else np.arange(analysis.n_clusters)
    lines = contours(analysis.model, view.columns, view.shares, overall=view.overall)
    figure = go.Figure()
    if view.participants:
        figure.add_traces(_points(analysis, view, styles))
    figure.add_traces([_line(contour, styles) for contour in lines])
    figure.add_traces(_legend(analysis, view))
    if not view.participants:
        _number_clusters(figure, lines, styles)
    x, y = (_axis(analysis, view, side, lines) for side in (0, 1))
    legend = {"tracegroupgap": 0}
    return finish(
        figure, 400 if like else 520, xaxis=x, yaxis=y, showlegend=not like, legend=legend
    )


def _axis(analysis: Analysis, view: ContourView, side: int, lines: list[Contour]) -> dict:
    column = view.columns[side]
    if view.participants:
        values = analysis.cohort.model_input.iloc[:, column].to_numpy()
    else:
        values = np.concatenate([line[:, side] for contour in lines for line in contour.lines])
    low, high = np.nanmin(values), np.nanmax(values)
    margin = 0.08 * (high - low)
    return axis(analysis.variables[column], values) | {
        "range": [low - margin, high + margin],
        "showgrid": True,
    }


def _line(contour: Contour, styles: NDArray[np.intp]) -> go.Scatter:
    gap = np.full((1, 2), np.nan)
    points = np.concatenate([gap, *(part for line in contour.lines for part in (line, gap))])
    ink, owner = NEUTRAL, "the whole model"
    if contour.cluster is not None:
        ink, owner = colour(styles[contour.cluster]), f"cluster {styles[contour.cluster] + 1}"
    return go.Scatter(
        x=points[:, 0],
        y=points[:, 1],
        mode="lines",
        line={
            "color": ink,
            "dash": dash(SHARES.index(contour.share)),
            "width": 2,
        },
        legendgroup=str(contour.cluster),
        showlegend=False,
        hovertemplate=f"Encloses {percent(contour.share, 0)} of {owner}<extra></extra>",
    )


def _number_clusters(figure: go.Figure, lines: list[Contour], styles: NDArray[np.intp]) -> None:
    innermost = min(contour.share for contour in lines)
    for contour in lines:
        if contour.cluster is not None and contour.share == innermost and contour.lines:
            x, y = contour.lines[0].mean(axis=0)
            number = f"<b>{styles[contour.cluster] + 1}</b>"
            figure.add_annotation(x=x, y=y, text=number, showarrow=False, font={"size": 15})


def _points(analysis: Analysis, view: ContourView, styles: NDArray[np.intp]) -> list[go.Scatter]:
    rows, _ = shown_rows(analysis, view)
    missing = analysis.cohort.model_input.iloc[rows, list(view.columns)].isna().to_numpy()
    points = analysis.completed[rows][:, view.columns]
    labels, outliers = analysis.labels[rows], analysis.outliers[rows]
    hover = _hover(analysis, view, rows, points, missing)

    def trace(cluster: int, which: NDArray[np.bool_], marker: dict) -> go.Scatter:
        which = which & (labels == cluster)
        return go.Scatter(
            x=points[which, 0],
            y=points[which, 1],
            text=hover[which],
            mode="markers",
            marker=marker,
            legendgroup=str(cluster),
            showlegend=False,
            hovertemplate=f"%{{text}}<br>Cluster {styles[cluster] + 1}<extra></extra>",
        )

    imputed, traces = missing.any(axis=1), []
    # A dense cloud must not hide the lines over it.
    opacity = float(np.interp(len(rows), [300, MOST_POINTS], [0.75, 0.3]))
    for cluster, style in enumerate(styles):
        size = 8 if symbol(style).startswith(("triangle", "star")) else 6
        marker = {"color": colour(style), "size": size, "opacity": opacity}
        traces += [
            trace(cluster, ~imputed, marker | {"symbol": symbol(style)}),
            trace(cluster, imputed, marker | {"symbol": f"{symbol(style)}-open"}),
            trace(cluster, outliers, _ring(colour(style), outliers.sum())),
        ]
    return traces


def _ring(ink: str, n_rings: int) -> dict:
    """Many rings are drawn smaller and fainter, or they would hide everything else."""
    size, opacity = (np.interp(n_rings, [100, MOST_OUTLIERS], to) for to in ([15, 10], [1, 0.2]))
    return {"size": size, "opacity": opacity, "color": CLEAR, "line": {"color": ink, "width": 1.5}}


def _hover(
    analysis: Analysis, view: ContourView, rows: np.ndarray, points: np.ndarray, missing: np.ndarray
) -> np.ndarray:
    parts = [[f"<b>{safe(identifier)}</b>" for identifier in analysis.cohort.ids[rows]]]
    for side, column in enumerate(view.columns):
        variable = analysis.variables[column]
        label = safe(variable.label, 30, lines=1)
        parts.append(
            [
                f"{label}: {variable.format(value)}{' (imputed)' if absent else ''}"
                for value, absent in zip(
                    variable.from_model(points[:, side]), missing[:, side], strict=True
                )
            ]
        )
    text = np.array(["<br>".join(lines) for lines in zip(*parts, strict=True)], dtype=object)
    text[analysis.outliers[rows]] += "<br>Outlier"
    return text


def _legend(analysis: Analysis, view: ContourView) -> list[go.Scatter]:
    def entry(name: str, **style: object) -> go.Scatter:
        trace = go.Scatter(x=[None], y=[None], name=name, mode="markers", marker={"size": 11})
        return trace.update(**style)

    entries = [
        entry(
            safe(title, 34, lines=2),
            marker={"symbol": symbol(g), "color": colour(g)},
            legendgroup=str(g),
        )
        for g, title in enumerate(analysis.titles)
    ]
    for share in view.shares:
        line = {"color": NEUTRAL, "dash": dash(SHARES.index(share))}
        entries.append(entry(f"Encloses {percent(share, 0)}", mode="lines", line=line))
    if view.participants:
        hollow = {"symbol": "diamond-open", "color": NEUTRAL}
        entries.append(entry("Hollow: imputed", marker=hollow))
        if can_flag(analysis.model):
            ringed = {"symbol": "circle-open-dot", "color": NEUTRAL}
            entries.append(entry("Ringed: outlier", marker=ringed))
    return entries
