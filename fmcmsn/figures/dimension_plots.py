"""What each dimension is made of."""

import numpy as np
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from fmcmsn.analysis.dimensions.scores import Dimensions
from fmcmsn.analysis.replication.result import Replica
from fmcmsn.figures.palette import COLOURS, DIVERGING, GRID, NEUTRAL
from fmcmsn.figures.style import finish, row_axis, safe
from fmcmsn.text.dimensions.scores import loading_labels, loading_order
from fmcmsn.thresholds import SALIENT_LOADING
from fmcmsn.wording import number

COMPARED_CAPTION = "The saved loadings as bars, and those of the fresh fit as diamonds."
_BELOW, _ABOVE = DIVERGING[0][1], DIVERGING[-1][1]


def dimension_panels(dimensions: Dimensions, per_row: int) -> go.Figure:
    """An empty panel for each dimension, under its title. A row's panels share their y axis."""
    columns = min(len(dimensions), per_row)
    rows = -(-len(dimensions) // columns)
    figure = make_subplots(
        rows,
        columns,
        shared_yaxes="all",
        subplot_titles=[safe(each, 96 // max(columns, 2), lines=3) for each in dimensions.titles],
        horizontal_spacing=0.025,
        vertical_spacing=0.26 / rows,
    )
    return figure.update_annotations(font={"size": 13, "weight": "bold"})


def loading_plot(dimensions: Dimensions, *, labelled: bool = True) -> go.Figure:
    order, labels = loading_order(dimensions), loading_labels(dimensions)
    figure, loadings = dimension_panels(dimensions, len(dimensions)), dimensions.model.loadings
    lowest = min(loadings.min(), 0)
    for k, values in enumerate(loadings[order].T, 1):
        is_salient = np.abs(values) >= SALIENT_LOADING
        bars = go.Bar(
            x=values,
            y=np.arange(len(order)),
            orientation="h",
            marker_color=np.where(is_salient, np.where(values > 0, _ABOVE, _BELOW), GRID),
            text=np.where(is_salient & labelled, [number(each) for each in values], ""),
            textposition="outside",
            textfont_size=12,
            constraintext="none",
            cliponaxis=False,
            hovertemplate="%{x:.2f}<extra></extra>",
        )
        figure.add_trace(bars, 1, k)
    margin = 0.1 + 0.05 * len(dimensions)
    span = [lowest - (margin if lowest <= -SALIENT_LOADING else 0.05), loadings.max() + margin]
    finish(figure, 26 * len(order) + 110, showlegend=False, margin={"t": 52})
    figure.update_xaxes(range=span, tickvals=[-1, -0.5, 0, 0.5, 1], tickangle=0)
    figure.update_xaxes(zeroline=True, zerolinecolor=NEUTRAL, zerolinewidth=1)
    return figure.update_yaxes(row_axis([safe(labels[j], 40, lines=1) for j in order]))


def loadings_compared(dimensions: Dimensions, replica: Replica) -> go.Figure:
    figure, order = loading_plot(dimensions, labelled=False), loading_order(dimensions)
    for k, match in enumerate(replica.dimensions, 1):
        fresh = go.Scatter(
            x=np.array(match.loadings, dtype=float)[order],
            y=np.arange(len(order)),
            mode="markers",
            marker={"symbol": "diamond", "size": 9, "color": COLOURS[0]},
            cliponaxis=False,
            hovertemplate="Here: %{x:.2f}<extra></extra>",
        )
        figure.add_trace(fresh, 1, k)
    lowest = np.nanmin(np.array([each.loadings for each in replica.dimensions], dtype=float))
    return figure.update_xaxes(range=[min(figure.layout.xaxis.range[0], lowest - 0.05), 1.1])
