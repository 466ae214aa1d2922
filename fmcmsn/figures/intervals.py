"""An estimate with its confidence interval for each cluster."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.analysis.profiles.differences import Comparison
from fmcmsn.figures.axes import axis
from fmcmsn.figures.palette import colour, symbol
from fmcmsn.figures.style import finish, row_axis, safe
from fmcmsn.text.profiles.differences import formatter
from fmcmsn.wording import with_interval


def interval_plot(
    titles: Sequence[str],
    intervals: Mapping[int, Sequence[float]],
    show: Callable[[float], str],
    xaxis: dict[str, Any],
) -> go.Figure:
    """A row per cluster. `intervals` maps a cluster to its (value, low, high)."""
    figure = go.Figure()
    for cluster, (value, low, high) in intervals.items():
        line = {"color": colour(cluster), "width": 3}
        figure.add_scatter(
            x=[low, high], y=[cluster] * 2, mode="lines", line=line, hoverinfo="skip"
        )
        figure.add_scatter(
            x=[value],
            y=[cluster],
            mode="markers",
            marker={"color": colour(cluster), "symbol": symbol(cluster), "size": 12},
            hovertext=safe(with_interval(value, low, high, show)),
            hoverinfo="text",
        )
    yaxis = row_axis([safe(title, 30, lines=2) for title in titles])
    return finish(figure, 42 * len(titles) + 110, showlegend=False, xaxis=xaxis, yaxis=yaxis)


def comparison_plot(analysis: Analysis, comparison: Comparison, level: int = 0) -> go.Figure:
    """Each cluster's mean, or its share of `comparison.categories[level]`."""
    estimates = {g: each[:3] for g, each in comparison.estimates(level).items()}
    variable = comparison.variable
    if comparison.categories:
        title = safe(f"{variable.label}: {comparison.categories[level]}", 45, lines=2)
        xaxis: dict[str, Any] = {"title": title, "tickformat": ".0%", "range": [-0.03, 1.03]}
    else:
        xaxis = axis(variable, np.array(list(estimates.values())), most_ticks=5)
    return interval_plot(analysis.headers, estimates, formatter(comparison), xaxis)
