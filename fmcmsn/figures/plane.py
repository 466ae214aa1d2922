"""Participants and contours on two axes: what the map, the contour plot and the grid share."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import plotly.graph_objects as go
from numpy.typing import NDArray

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.analysis.contours import Contour
from fmcmsn.analysis.rare_answers import can_flag
from fmcmsn.caching import cached_property
from fmcmsn.figures.palette import CLEAR, NEUTRAL, colour, dash, symbol
from fmcmsn.figures.style import legend_entry, safe
from fmcmsn.wording import percent

# More points than these only hide the lines. Within them the plot needs no WebGL, which remote
# desktops and locked-down browsers lack, and which would put a bitmap into a saved SVG.
MOST_POINTS, MOST_OUTLIERS = 2_000, 1_000
LEGEND_BELOW = {
    "orientation": "h",
    "y": 0,
    "yref": "container",
    "yanchor": "bottom",
    "tracegroupgap": 0,
    "font": {"size": 12},
}
# The frame spans the bulk of each cluster's typical members, most of everyone, and a little more.
_BULK, _MOST, _REACH = (0.02, 0.98), (0.05, 0.95), 0.25
_MOST_BOXED = 5


@dataclass(frozen=True, eq=False)
class Plane:
    """Every participant's `points` (n, 2), and whether a value behind them `is_imputed` (n,).

    With `is_whole` the frame takes in every point, and not only the bulk.
    """

    analysis: Analysis
    points: np.ndarray
    is_imputed: np.ndarray
    shows_imputed: bool = True
    is_whole: bool = False
    most_points: int = MOST_POINTS

    @cached_property
    def frame(self) -> np.ndarray:
        """The lowest and the highest coordinates, (2, 2). It does not rest on any one point."""
        analysis, points = self.analysis, self.points
        typical = ~analysis.outliers | (analysis.outliers.mean() > 0.5)
        groups = [points[typical & (analysis.labels == g)] for g in range(analysis.n_clusters)]
        ends = np.concatenate([np.quantile(each, _BULK, axis=0) for each in groups if len(each)])
        ends = np.concatenate([ends, np.quantile(points, _MOST, axis=0)])
        low, high = ends.min(axis=0), ends.max(axis=0)
        reach = np.inf if self.is_whole else np.where(high > low, _REACH * (high - low), np.inf)
        return np.array([low - reach, high + reach]).clip(points.min(axis=0), points.max(axis=0))

    @cached_property
    def places(self) -> np.ndarray:
        """Where each point is drawn: a far one is held at the frame."""
        return self.points.clip(*self.frame)

    @cached_property
    def is_far(self) -> np.ndarray:
        return (self.places != self.points).any(axis=1)

    @cached_property
    def is_eligible(self) -> np.ndarray:
        return self.analysis.outliers | self.shows_imputed | ~self.is_imputed

    @cached_property
    def rows(self) -> NDArray[np.intp]:
        """Those that are drawn."""
        order = np.random.default_rng(0).permutation(len(self.points))
        flagged = self.analysis.outliers
        ordinary = order[(self.is_eligible & ~flagged)[order]][: self.most_points]
        outliers = order[flagged[order]]
        if len(outliers) > (most := MOST_OUTLIERS * self.most_points // MOST_POINTS):
            # Only the last at each end is favoured: more would look like a group of their own.
            outlying = self.points[outliers]
            is_last = np.isin(
                np.arange(len(outliers)), [outlying.argmin(axis=0), outlying.argmax(axis=0)]
            )
            outliers = np.concatenate([outliers[is_last], outliers[~is_last]])[:most]
        return np.union1d(ordinary, outliers)

    def span(self, side: int) -> list[float]:
        low, high = self.frame[:, side]
        return [low - 0.04 * (high - low), high + 0.04 * (high - low)]

    def within(self, outline: np.ndarray) -> NDArray[np.intp]:
        """The rows, drawn or not, inside a polygon (m, 2), by counting the sides to their right."""
        (x, y), inside = self.places.T, np.zeros(len(self.places), dtype=bool)
        for (x0, y0), (x1, y1) in zip(outline, np.roll(outline, 1, axis=0), strict=True):
            if y0 != y1:
                inside ^= ((y0 > y) != (y1 > y)) & (x < x0 + (y - y0) * (x1 - x0) / (y1 - y0))
        return np.flatnonzero(inside & self.is_eligible)

    def caption(self) -> str:
        """What is held at the edge, and who is drawn if not everyone."""
        outliers, n_far = self.analysis.outliers, int(self.is_far[self.rows].sum())
        far = f"Arrows at the edge mark those beyond the frame ({n_far:,}). " if n_far else ""
        if len(self.rows) == self.is_eligible.sum():
            return far.strip()
        n_outliers, drawn = int(outliers.sum()), int(outliers[self.rows].sum())
        n_others = len(self.rows) - drawn
        others = (
            "all" if n_others == self.is_eligible.sum() - n_outliers else f"a random {n_others:,}"
        )
        if not n_outliers:
            return f"{far}Shown: {others} of the participants."
        shown = "every outlier"
        if drawn < n_outliers:
            shown = f"a random {drawn:,} of {n_outliers:,} outliers, with the farthest on each side"
        return f"{far}Shown: {shown}, and {others} of the other participants."

    def traces(
        self, styles: Sequence[int], details: Sequence[str] | None = None, scale: float = 1
    ) -> list[go.Scatter]:
        """`details` are for hovering over the drawn rows. Each point's `customdata` is its row."""
        analysis, rows = self.analysis, self.rows
        labels, outliers, far = analysis.labels[rows], analysis.outliers[rows], self.is_far[rows]
        hover = np.array([f"<b>{safe(k)}</b>" for k in analysis.cohort.row_names[rows]], object)
        hover += np.array(details or "", dtype=object)
        hover[outliers] += "<br>Outlier"
        bearings = np.degrees(np.arctan2(*np.sign(self.points[rows] - self.places[rows]).T))

        noun = analysis.noun.capitalize()

        def trace(cluster: int, which: np.ndarray, marker: dict) -> go.Scatter:
            return go.Scatter(
                x=self.places[rows[which], 0],
                y=self.places[rows[which], 1],
                customdata=rows[which].tolist(),
                text=hover[which],
                mode="markers",
                marker=marker,
                legendgroup=str(cluster),
                showlegend=False,
                hovertemplate=f"%{{text}}<br>{noun} {styles[cluster] + 1}<extra></extra>",
            )

        # A dense cloud must not hide the lines over it.
        opacity, traces = float(np.interp(len(rows), [300, MOST_POINTS], [0.75, 0.3])), []
        outline = {"color": NEUTRAL, "width": 1.5}
        for cluster, style in enumerate(styles):
            members, imputed = labels == cluster, self.is_imputed[rows]
            size = scale * (8 if symbol(style).startswith(("triangle", "star")) else 6)
            marker = {"color": colour(style), "size": size, "opacity": opacity}
            arrow = {"symbol": "arrow", "angle": bearings[members & far], "size": 17 * scale}
            parts = [
                (members & ~far & ~imputed, marker | {"symbol": symbol(style)}),
                (members & ~far & imputed, marker | {"symbol": f"{symbol(style)}-open"}),
                (members & far, arrow | {"color": colour(style), "line": outline}),
                (members & outliers & ~far, _ring(colour(style), outliers.sum(), scale)),
            ]
            traces += [trace(cluster, which, marker) for which, marker in parts if which.any()]
        return traces


def _ring(ink: str, n_rings: int, scale: float) -> dict:
    """Many rings are drawn smaller and fainter, or they would hide everything else."""
    size, opacity = (np.interp(n_rings, [100, MOST_OUTLIERS], to) for to in ([15, 10], [1, 0.2]))
    line = {"color": ink, "width": 1.5}
    return {"size": scale * size, "opacity": opacity, "color": CLEAR, "line": line}


def plane_figure(
    analysis: Analysis,
    points: list[go.Scatter] | None,
    lines: list[Contour],
    shares: Sequence[float],
    styles: Sequence[int],
) -> go.Figure:
    """The numbered contours over any participants' `points`, with a legend for both."""
    legend = plane_legend(analysis, shares, points is not None)
    figure = go.Figure([*(points or []), *contour_lines(lines, styles), *legend])
    _number_clusters(figure, lines, styles)
    return figure


def _number_clusters(figure: go.Figure, lines: list[Contour], styles: Sequence[int]) -> None:
    innermost = min(contour.share for contour in lines)
    for contour in lines:
        if contour.cluster is not None and contour.share == innermost and contour.lines:
            x, y = max(contour.lines, key=len).mean(axis=0)
            number = f"<b>{styles[contour.cluster] + 1}</b>"
            figure.add_annotation(
                x=x, y=y, text=number, showarrow=False, font={"size": 17, "shadow": "auto"}
            )


def plane_legend(
    analysis: Analysis, shares: Sequence[float], participants: bool
) -> list[go.Scatter]:
    def entry(name: str, **style: object) -> go.Scatter:
        return legend_entry(name, marker_size=11).update(**style)

    entries = []
    for g, title in enumerate(analysis.headers):
        marker = {"symbol": symbol(g), "color": colour(g)}
        entries.append(entry(safe(title, 40, lines=1), marker=marker, legendgroup=str(g)))
    for share in shares:
        line = {"color": NEUTRAL, "dash": dash(sorted(shares).index(share))}
        entries.append(entry(f"Encloses {percent(share, 0)}", mode="lines", line=line))
    if participants:
        hollow = {"symbol": "diamond-open", "color": NEUTRAL}
        entries.append(entry("Hollow: imputed", marker=hollow))
        if can_flag(analysis.undivided.model):
            ringed = {"symbol": "circle-open-dot", "color": NEUTRAL}
            entries.append(entry("Ringed: outlier", marker=ringed))
    return entries


def span_of_lines(lines: list[Contour], side: int) -> list[float]:
    values = np.concatenate([line[:, side] for contour in lines for line in contour.lines])
    return [values.min() - 0.08 * np.ptp(values), values.max() + 0.08 * np.ptp(values)]


def with_marks(figure: go.Figure, plane: Plane | None, rows: np.ndarray) -> go.Figure:
    """A copy with these rows marked, a few in squares and many by fading the others."""
    marked = go.Figure(figure)
    if plane and 0 < len(rows) <= _MOST_BOXED:
        x, y = plane.places[rows].T
        box = {"symbol": "square-open", "size": 22, "color": NEUTRAL, "line": {"width": 3}}
        marked.add_scatter(x=x, y=y, mode="markers", marker=box, showlegend=False, hoverinfo="skip")
    elif len(rows):
        for trace in (each for each in marked.data if each.customdata is not None):
            trace.marker.opacity = np.where(np.isin(trace.customdata, rows), 1, 0.12)
    return marked


def contour_lines(lines: list[Contour], styles: Sequence[int]) -> list[go.Scatter]:
    shares = sorted({contour.share for contour in lines})
    return [_line(contour, styles, dash(shares.index(contour.share))) for contour in lines]


def _line(contour: Contour, styles: Sequence[int], pattern: str) -> go.Scatter:
    gap = np.full((1, 2), np.nan)
    points = np.concatenate([gap, *(part for line in contour.lines for part in (line, gap))])
    ink, owner = NEUTRAL, "the whole model"
    if contour.cluster is not None:
        ink, owner = colour(styles[contour.cluster]), f"group {styles[contour.cluster] + 1}"
    return go.Scatter(
        x=points[:, 0],
        y=points[:, 1],
        mode="lines",
        line={"color": ink, "dash": pattern, "width": 2},
        legendgroup=str(contour.cluster),
        showlegend=False,
        hovertemplate=f"Encloses {percent(contour.share, 0)} of {owner}<extra></extra>",
    )
