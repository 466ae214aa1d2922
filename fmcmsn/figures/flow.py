"""How participants move between clusters as more clusters are allowed."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
import plotly.graph_objects as go

from fmcmsn.analysis.validation.evidence import Evidence, Flow
from fmcmsn.figures.palette import CLEAR, GRID, NEUTRAL, colour
from fmcmsn.figures.style import finish, named_axis

FLOW_CAPTION = (
    "Each column is one fit, and each band the participants who go from one of its clusters to "
    "one of the next. The fit in view is in colour."
)
_SPACE, HALF_WIDTH = 0.025, 0.08
# Thinner bands, as a share of the cohort, would not show.
_THINNEST = 0.002
_ALONG = np.linspace(0, 1, 16)
_EASED = _ALONG**2 * (3 - 2 * _ALONG)


def flow_plot(evidence: Evidence) -> go.Figure:
    flows = evidence.flows
    sizes = [len(flows[0].counts), *(flow.counts.shape[1] for flow in flows)]
    chosen = [size == evidence.analysis.n_clusters for size in sizes]
    return _alluvial(flows, chosen, named_axis(list(map(str, sizes)), title="Number of clusters"))


def moves_plot(moves: np.ndarray) -> go.Figure:
    """From an earlier analysis's clusters to the present ones."""
    figure = _alluvial([Flow(moves)], [False, True], named_axis(["Earlier", "Now"]))
    return figure.update_layout(height=320)


def _alluvial(flows: Sequence[Flow], chosen: list[bool], xaxis: dict) -> go.Figure:
    """`chosen` marks the column in colour. Plotly's Sankey would let clusters leave theirs."""
    sizes = [flows[0].counts.sum(axis=1), *(flow.counts.sum(axis=0) for flow in flows)]
    tops = _stack(sizes, flows)
    figure = go.Figure()
    for column, flow in enumerate(flows):
        fill = partial(_fill, chosen[column:])
        figure.add_traces(band_traces(flow.counts, column, tops[column], tops[column + 1], fill))
    for column, (size, top) in enumerate(zip(sizes, tops, strict=True)):
        figure.add_bar(
            x=[column] * len(size),
            y=size / size.sum(),
            base=top,
            width=2 * HALF_WIDTH,
            marker_color=[colour(g) if chosen[column] else NEUTRAL for g in range(len(size))],
            text=[str(g + 1) for g in range(len(size))],
            textposition="inside",
            insidetextanchor="middle",
            textangle=0,
            textfont={"color": "white"},
            hovertext=[
                f"Cluster {g + 1} of {len(size)}: {n:,} participants" for g, n in enumerate(size)
            ],
            hoverinfo="text",
        )
    yaxis = {"visible": False, "autorange": "reversed"}
    return finish(figure, 400, showlegend=False, barmode="overlay", xaxis=xaxis, yaxis=yaxis)


def _stack(sizes: Sequence[np.ndarray], flows: Sequence[Flow]) -> list[np.ndarray]:
    """Where each cluster begins in its column: near where its members were, so few bands cross."""
    tops: list[np.ndarray] = []
    wanted = np.arange(len(sizes[0]), dtype=float)
    for column, size in enumerate(sizes):
        shares, order = size / size.sum(), np.argsort(wanted, kind="stable")
        top = np.empty(len(size))
        top[order] = (
            np.cumsum(shares[order] + _SPACE) - shares[order] - _SPACE * (len(size) + 1) / 2
        )
        tops.append(top)
        if column < len(flows):
            wanted = (top + shares / 2) @ flows[column].counts / np.maximum(sizes[column + 1], 1)
    return tops


def _fill(chosen: list[bool], start: int, end: int) -> str:
    return colour(start if chosen[0] else end, 0.35) if chosen[0] or chosen[1] else GRID


def band_traces(
    counts: np.ndarray,
    column: int,
    left: np.ndarray,
    right: np.ndarray,
    fill_of: Callable[[int, int], str],
) -> list[go.Scatter]:
    """The bands between two columns, whose parts begin at `left` and `right`; a trace a colour."""
    shares = counts / counts.sum()
    x = column + HALF_WIDTH + (1 - 2 * HALF_WIDTH) * _ALONG
    outlines: dict[str, list[np.ndarray]] = {}
    for a, b in np.argwhere(shares >= _THINNEST):
        start = left[a] + shares[a, right < right[b]].sum()
        end = right[b] + shares[left < left[a], b].sum()
        y = start + (end - start) * _EASED
        outline = [[*x, *x[::-1], np.nan], [*y, *(y[::-1] + shares[a, b]), np.nan]]
        outlines.setdefault(fill_of(a, b), []).append(np.array(outline))
    style = {"mode": "lines", "fill": "toself", "line_color": CLEAR, "hoverinfo": "skip"}
    joined = {fill: np.hstack(parts).astype(np.float32) for fill, parts in outlines.items()}
    return [go.Scatter(x=xs, y=ys, fillcolor=fill, **style) for fill, (xs, ys) in joined.items()]
