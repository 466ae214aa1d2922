"""Every cluster's medians in a grid, which stays readable with many clusters and variables."""

import numpy as np
import plotly.graph_objects as go

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.analysis.profiles.naming import distances_from_cohort
from fmcmsn.analysis.profiles.summaries import medians
from fmcmsn.data.preparing.short_labels import short_labels
from fmcmsn.figures.style import finish, safe

HEAT_MAP_CAPTION = (
    "Each cluster's median, with its distance from the whole cohort's median in standard "
    "deviations. Blue is below the cohort and orange above."
)
# Light enough at both ends for dark text.
_SCALE = [(0, "#6FA3E8"), (0.5, "#F4F4F2"), (1, "#EE8F4F")]


def heat_map(analysis: Analysis) -> go.Figure:
    middles = medians(analysis)
    distances = distances_from_cohort(middles, analysis.cohort)
    text = [
        [
            f"{variable.format(median)} ({distance:+z.1f})" if np.isfinite(median) else ""
            for median, distance in zip(
                middles[variable.name], distances[variable.name], strict=True
            )
        ]
        for variable in analysis.variables
    ]
    cells = go.Heatmap(
        z=distances.to_numpy().T,
        text=text,
        texttemplate="%{text}",
        textfont={"color": "#1D2330", "size": 13},
        colorscale=_SCALE,
        zmin=-2,
        zmax=2,
        showscale=False,
        xgap=2,
        ygap=2,
        hoverinfo="skip",
    )
    width = min(110 // analysis.n_clusters, 40)
    return finish(
        go.Figure(cells),
        height=36 * len(text) + 120,
        xaxis={
            "side": "top",
            "tickangle": 0,
            "tickvals": np.arange(analysis.n_clusters),
            "ticktext": [safe(title, width, lines=4) for title in analysis.titles],
        },
        yaxis={
            "autorange": "reversed",
            "showgrid": False,
            "tickvals": np.arange(len(text)),
            "ticktext": [safe(label, 30, lines=2) for label in short_labels(analysis.variables)],
        },
    )
