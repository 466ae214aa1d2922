"""The correlation map before a fit, and the variables' roles after it."""

import numpy as np
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from fmcmsn.analysis.variables.importance import Role
from fmcmsn.analysis.variables.overlap import Overlap
from fmcmsn.data.preparing.short_labels import short_labels
from fmcmsn.figures.palette import DARK_TEXT, DIVERGING, NEUTRAL
from fmcmsn.figures.style import finish, named_axis, row_axis, row_bars, safe
from fmcmsn.text.variables.importance import ranked_roles
from fmcmsn.thresholds import NEAR_DUPLICATE

OVERLAP_CAPTION = (
    "Spearman's correlations, with like variables next to one another. A frame marks "
    f"near-duplicates, which all correlate by {NEAR_DUPLICATE} or more. An item with no order gets "
    "Cramér's V."
)
ROLES_CAPTION = "What is lost without each variable, and how much it differs between the clusters."
_MOST_NUMBERED = 16


def correlation_map(overlap: Overlap) -> go.Figure:
    order, p = overlap.order, len(overlap.variables)
    names = short_labels(overlap.variables)
    labels = [safe(names[j], 26, lines=1) for j in order]
    values = overlap.correlations[np.ix_(order, order)]
    cells = go.Heatmap(
        z=values,
        text=[[f"{a} and {b}" for b in labels] for a in labels],
        texttemplate="%{z:.2f}" if p <= _MOST_NUMBERED else "",
        textfont={"color": DARK_TEXT, "size": 12},
        hovertemplate="%{text}: %{z:.2f}<extra></extra>",
        colorscale=DIVERGING,
        zmin=-1,
        zmax=1,
        showscale=p > _MOST_NUMBERED,
        xgap=1,
        ygap=1,
    )
    figure, ticks = go.Figure(cells), named_axis(labels, showgrid=False)
    for group in overlap.groups:
        first, last = min(map(order.index, group)) - 0.5, max(map(order.index, group)) + 0.5
        figure.add_shape(
            x0=first, x1=last, y0=first, y1=last, line={"color": "#C03307", "width": 3}
        )
    row = 32 if p <= _MOST_NUMBERED else 20
    xaxis, yaxis = ticks | {"tickangle": -35}, ticks | {"autorange": "reversed"}
    return finish(figure, row * p + 150, margin={"t": 10}, xaxis=xaxis, yaxis=yaxis)


def roles_plot(roles: list[Role]) -> go.Figure:
    roles, titles = ranked_roles(roles), ["Change cluster without it", "Explained by the clusters"]
    figure = make_subplots(1, 2, shared_yaxes=True, horizontal_spacing=0.04, subplot_titles=titles)
    colours = [NEUTRAL if each.is_idle else "#3F7FD6" for each in roles]
    moved, explained = [each.moved for each in roles], [each.explained for each in roles]
    for column, values in enumerate((moved, explained), 1):
        bars = row_bars(values, marker_color=colours, hovertemplate="%{x:.1%}<extra></extra>")
        figure.add_trace(bars, 1, column)
        span = [0, max(0.06, 1.05 * max(values))]
        figure.update_xaxes(range=span, tickformat=".0%", nticks=6, showgrid=True, col=column)
    labels = short_labels([each.variable for each in roles])
    ticks = [
        safe(label, 40, lines=1) + (" (idle)" if role.is_idle else "")
        for label, role in zip(labels, roles, strict=True)
    ]
    finish(figure, 24 * len(roles) + 80, showlegend=False).update_annotations(font_size=13)
    return figure.update_yaxes(row_axis(ticks))
