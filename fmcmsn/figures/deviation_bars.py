"""How far each of one participant's values is from what is typical of their cluster."""

import numpy as np
import plotly.graph_objects as go

from fmcmsn.analysis.outliers import Deviation, GivenAnswer
from fmcmsn.data.preparing.short_labels import short_labels
from fmcmsn.figures.palette import NEUTRAL, colour
from fmcmsn.figures.style import finish, safe
from fmcmsn.wording import percent

_MOST_VARIABLES = 12


def deviation_bars(found: list[Deviation], cluster: int) -> go.Figure:
    found = found[:_MOST_VARIABLES]
    labels = short_labels([item.variable for item in found])
    places = np.arange(len(found))
    figure = go.Figure()
    figure.add_vrect(-2, 2, fillcolor=NEUTRAL, opacity=0.15, line_width=0, layer="below")
    figure.add_bar(
        x=[item.alone for item in found],
        y=places,
        orientation="h",
        width=0.55,
        name="From the cluster's typical value",
        marker={"color": colour(cluster)},
        hovertemplate="%{x:.1f} SD",
    )
    figure.add_scatter(
        x=[item.given_others for item in found],
        y=places,
        mode="markers",
        name="From what their other values suggest",
        marker={"symbol": "diamond", "size": 10, "color": "white", "line": {"width": 1.5}},
        marker_line_color="black",
        hovertemplate="%{x:.1f} SD",
    )
    return finish(
        figure,
        height=34 * len(found) + 140,
        legend={"orientation": "h", "y": 1, "yanchor": "bottom"},
        xaxis={"title": "Distance in standard deviations (shaded: the usual range)"},
        yaxis={
            "tickvals": places,
            "ticktext": [safe(label, 28, lines=2) for label in labels],
            "range": [len(found) - 0.5, -0.5],
            "showgrid": False,
        },
    )


def answer_bars(answers: list[GivenAnswer], cluster: int) -> go.Figure:
    """How many of the cluster would give each of a participant's answers."""
    answers = answers[:_MOST_VARIABLES]
    labels = short_labels([each.variable for each in answers])
    places = np.arange(len(answers))
    figure = go.Figure()
    figure.add_bar(
        x=[each.probability for each in answers],
        y=places,
        orientation="h",
        width=0.55,
        text=[safe(f"{each.category}, {percent(each.probability)}", 40, 1) for each in answers],
        textposition="auto",
        marker={"color": colour(cluster)},
        hoverinfo="skip",
    )
    return finish(
        figure,
        height=34 * len(answers) + 100,
        showlegend=False,
        xaxis={
            "title": "Share of the cluster expected to give this answer",
            "tickformat": ".0%",
            "range": [0, 1],
        },
        yaxis={
            "tickvals": places,
            "ticktext": [safe(label, 28, lines=2) for label in labels],
            "range": [len(answers) - 0.5, -0.5],
            "showgrid": False,
        },
    )
