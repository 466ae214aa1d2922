"""How far each of one participant's values is from what is typical of their cluster."""

import numpy as np
import plotly.graph_objects as go

from fmcmsn.analysis.outliers import Deviation, GivenAnswer
from fmcmsn.data.preparing.short_labels import short_labels
from fmcmsn.figures.palette import NEUTRAL, colour
from fmcmsn.figures.style import LEGEND_ABOVE, finish, row_axis, row_bars, safe
from fmcmsn.wording import percent

_MOST_VARIABLES = 12


def deviation_bars(deviations: list[Deviation], cluster: int) -> go.Figure:
    deviations = deviations[:_MOST_VARIABLES]
    places = np.arange(len(deviations))
    figure = go.Figure()
    figure.add_vrect(-2, 2, fillcolor=NEUTRAL, opacity=0.15, line_width=0, layer="below")
    alone, name = [item.alone for item in deviations], "From the group's typical value"
    style = {"width": 0.55, "marker_color": colour(cluster), "hovertemplate": "%{x:.1f} SD"}
    figure.add_trace(row_bars(alone, name=name, **style))
    figure.add_scatter(
        x=[item.given_others for item in deviations],
        y=places,
        mode="markers",
        name="From what their other values suggest",
        marker={"symbol": "diamond", "size": 10, "color": "white", "line": {"width": 1.5}},
        marker_line_color="black",
        hovertemplate="%{x:.1f} SD",
    )
    return finish(
        figure,
        height=34 * len(deviations) + 140,
        legend=LEGEND_ABOVE,
        xaxis={"title": "Distance in standard deviations (shaded: the usual range)"},
        yaxis=_variable_axis(deviations),
    )


def answer_bars(answers: list[GivenAnswer], cluster: int) -> go.Figure:
    """How many of the cluster would give each of a participant's answers."""
    answers = answers[:_MOST_VARIABLES]
    text = [safe(f"{each.category}, {percent(each.probability)}", 40, 1) for each in answers]
    bars = row_bars([each.probability for each in answers], width=0.55, hoverinfo="skip")
    figure = go.Figure(bars.update(text=text, textposition="auto", marker_color=colour(cluster)))
    title = "Share of the group expected to give this answer"
    xaxis = {"title": title, "tickformat": ".0%", "range": [0, 1]}
    yaxis = _variable_axis(answers)
    return finish(figure, 34 * len(answers) + 100, showlegend=False, xaxis=xaxis, yaxis=yaxis)


def _variable_axis(rows: list[Deviation] | list[GivenAnswer]) -> dict:
    labels = short_labels([each.variable for each in rows])
    return row_axis([safe(label, 28, lines=2) for label in labels], showgrid=False)
