"""One variable's distribution in each cluster, drawn from summaries so any cohort is quick."""

import numpy as np
import plotly.graph_objects as go

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.analysis.profiles.summaries import heaps, tally
from fmcmsn.figures.axes import axis
from fmcmsn.figures.palette import colour, pattern
from fmcmsn.figures.style import bin_bars, finish, named_axis, safe
from fmcmsn.survey.descriptives import weighted_quantiles
from fmcmsn.text.profiles.summaries import weighted_note
from fmcmsn.wording import percent

_BOX = (0.05, 0.25, 0.5, 0.75, 0.95)


def distribution_caption(analysis: Analysis, name: str) -> str:
    variable = analysis.cohort.variables[name]
    caption = (
        "Histograms of the observed values, each scaled to its own peak. Under each, the box holds "
        "the middle half, with a line at the median; whiskers reach the 5th and 95th percentiles."
    )
    if variable.is_categorical:
        caption = f"The share of each {analysis.noun} in each category, among those with a value."
    elif heaps(analysis, variable):
        caption += f" A heap is drawn apart, as a pin with its share of the {analysis.noun}."
    return caption + weighted_note(analysis)


def distributions(analysis: Analysis, name: str) -> go.Figure:
    draw = _shares if analysis.cohort.variables[name].is_categorical else _ridges
    return draw(analysis, name)


def bin_edges(observed: np.ndarray, most: int = 40) -> np.ndarray:
    """Equal bins that hold whole recording steps, so that rounded values make no comb."""
    distinct = np.unique(observed)
    if len(distinct) < 2:
        return distinct.sum() + np.array([-0.5, 0.5])
    step, span = np.median(np.diff(distinct)), np.ptp(distinct)
    width = step * np.ceil(span / min(most, 2 * np.sqrt(len(observed))) / step)
    return distinct[0] - step / 2 + width * np.arange((span + step / 2) // width + 2)


def _ridges(analysis: Analysis, name: str) -> go.Figure:
    variable = analysis.cohort.variables[name]
    values = variable.to_model(analysis.cohort.values[name])
    observed = np.isfinite(values)
    edges = bin_edges(values[observed], most=60)
    point_masses, weights = heaps(analysis, variable), analysis.cohort.weights
    spread_out = ~np.any([heap.rows for heap in point_masses], axis=0)
    figure = go.Figure()
    for cluster in range(analysis.n_clusters):
        members = observed & (analysis.labels == cluster)
        in_cluster, rest = values[members], members & spread_out
        if not in_cluster.size:
            continue
        counts = np.histogram(values[rest], edges)[0]
        heights = np.histogram(values[rest], edges, weights=weights[rest])[0]
        bars = bin_bars(edges, 0.6 * heights / (heights.max() or 1), base=-cluster)
        bars.update(customdata=counts, hovertemplate="%{customdata:,} participants<extra></extra>")
        figure.add_trace(bars.update(marker={"color": colour(cluster, 0.75), "line": {"width": 0}}))
        for heap in point_masses:
            share = np.average(heap.rows[members], weights=weights[members])
            figure.add_trace(_pin(float(variable.to_model(heap.value)), share, cluster))
        quantiles = np.quantile(in_cluster, _BOX)[:, np.newaxis]
        if analysis.cohort.survey:
            quantiles = weighted_quantiles(in_cluster, weights[members], _BOX)[:, np.newaxis]
        figure.add_box(
            y=[-cluster - 0.14],
            **dict(zip(("lowerfence", "q1", "median", "q3", "upperfence"), quantiles, strict=True)),
            orientation="h",
            width=0.16,
            line={"color": colour(cluster), "width": 1.5},
            fillcolor=colour(cluster, 0.2),
            hoverinfo="skip",
        )
    xaxis, height = axis(variable, values, width=90), 75 * analysis.n_clusters + 130
    titles = [safe(title, 30) for title in analysis.headers]
    yaxis = {"tickvals": -np.arange(analysis.n_clusters), "ticktext": titles}
    return finish(figure, height, showlegend=False, barmode="overlay", xaxis=xaxis, yaxis=yaxis)


def _pin(place: float, share: float, cluster: int) -> go.Scatter:
    return go.Scatter(
        x=[place, place],
        y=[-cluster, 0.6 * share - cluster],
        mode="lines+markers+text",
        text=["", f"{percent(share, 0)} "],
        textposition="top left",
        cliponaxis=False,
        line={"color": colour(cluster), "width": 3},
        marker={"size": [0, 10], "opacity": 1},
        hoverinfo="skip",
    )


def _shares(analysis: Analysis, name: str) -> go.Figure:
    counts, shares, _ = tally(analysis, name)
    figure = go.Figure()
    for cluster, title in enumerate(analysis.headers):
        figure.add_bar(
            x=np.arange(len(counts)),
            y=shares[cluster].fillna(0),
            customdata=counts[cluster],
            name=safe(title, 34),
            marker={"color": colour(cluster), "pattern": {"shape": pattern(cluster)}},
            hovertemplate="%{y:.1%} (n = %{customdata:,})",
        )
    title = safe(analysis.cohort.variables[name].title, 90)
    xaxis = named_axis([safe(category, 18) for category in counts.index], title=title)
    yaxis = {"title": f"Share of the {analysis.noun}", "tickformat": ".0%"}
    return finish(figure, showlegend=True, xaxis=xaxis, yaxis=yaxis)
