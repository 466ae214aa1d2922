"""Every cluster's medians in a grid, which stays readable with many clusters and variables."""

import numpy as np
import plotly.graph_objects as go

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.analysis.profiles.summaries import profile_features
from fmcmsn.figures.palette import DARK_TEXT, DIVERGING
from fmcmsn.figures.style import finish, named_axis, safe
from fmcmsn.text.profiles.summaries import feature_labels, feature_value, features_explained


def heat_map_caption(analysis: Analysis) -> str:
    statistic = "median, with its distance from the whole cohort's median"
    if not analysis.measured:
        statistic = "median answer or share, with its distance from the whole cohort"
    return (
        f"Each {analysis.noun}'s {statistic} in standard deviations. Blue is below the cohort and "
        "orange "
        "above." + features_explained(analysis)
    )


def heat_map(analysis: Analysis) -> go.Figure:
    features = profile_features(analysis)
    text = [
        [
            f"{safe(feature_value(each, g), 18, lines=1)} ({distance:+z.1f})"
            if np.isfinite(each.values[g])
            else ""
            for g, distance in enumerate(each.distances)
        ]
        for each in features
    ]
    cells = go.Heatmap(
        z=np.array([each.distances for each in features]),
        text=text,
        texttemplate="%{text}",
        textfont={"color": DARK_TEXT, "size": 13},
        colorscale=DIVERGING,
        zmin=-2,
        zmax=2,
        showscale=False,
        xgap=2,
        ygap=2,
        hoverinfo="skip",
    )
    width = min(110 // analysis.n_clusters, 40)
    titles = [safe(title, width, lines=4) for title in analysis.headers]
    labels = [safe(label, 30, lines=2) for label in feature_labels(features)]
    xaxis = named_axis(titles, side="top", tickangle=0)
    yaxis = named_axis(labels, autorange="reversed", showgrid=False)
    return finish(go.Figure(cells), 36 * len(text) + 120, xaxis=xaxis, yaxis=yaxis)
