"""The flow of participants between visits, and trajectories as lines over time."""

from dataclasses import replace

import numpy as np
import plotly.graph_objects as go

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.analysis.profiles.features import Partition
from fmcmsn.analysis.results import Results
from fmcmsn.analysis.visits.trajectories import Trajectory
from fmcmsn.figures.axes import axis
from fmcmsn.figures.flow import HALF_WIDTH, band_traces
from fmcmsn.figures.palette import CLEAR, GRID, colour, dash, symbol
from fmcmsn.figures.style import LEGEND_ABOVE, finish, named_axis, safe

_GAP, _MISSED, _DROPPED = 0.02, "#E4E6EA", "#B9BDC4"


def visit_flow_caption(analysis: Analysis) -> str:
    return (
        f"Each column is a visit, and each band the participants who go from one {analysis.noun} "
        f"to another, by their most probable {analysis.noun}."
    )


def visit_flow(results: Results, group: str = "") -> go.Figure:
    """The clusters keep their order in every column, above those who were not seen."""
    transitions, analysis = results.transitions, results.analysis
    counts, G = transitions.counts(group), analysis.n_clusters
    sizes = np.vstack([counts[0].sum(axis=1), counts.sum(axis=1)])
    shares = sizes / sizes[0].sum()
    tops = np.cumsum(shares + _GAP * (sizes > 0), axis=1) - shares
    names = [*analysis.headers, "Missed, seen later", "Dropped out"]
    fills = [*(colour(g, 0.35) for g in range(G)), GRID, GRID]
    figure = go.Figure()
    for step, flow in enumerate(counts):
        figure.add_traces(
            band_traces(flow, step, tops[step], tops[step + 1], lambda a, _: fills[a])
        )
    figure.update_traces(showlegend=False)
    for g in np.flatnonzero(sizes.any(axis=0)).tolist():
        figure.add_bar(
            x=np.arange(len(sizes)),
            y=shares[:, g],
            base=tops[:, g],
            width=2 * HALF_WIDTH,
            name=safe(names[g]),
            marker_color=colour(g) if g < G else (_MISSED, _DROPPED)[g - G],
            text=[f"{n:,}" if n >= 0.06 * sizes[0].sum() else "" for n in sizes[:, g]]
            if len(sizes) <= 6
            else None,
            textposition="inside",
            insidetextanchor="middle",
            textangle=0,
            hovertext=[f"{safe(names[g])}: {n:,} participants" for n in sizes[:, g]],
            hoverinfo="text",
        )
    return finish(
        figure,
        420,
        barmode="overlay",
        legend=LEGEND_ABOVE | {"traceorder": "normal"},
        xaxis=named_axis(
            [safe(each, 16) for each in transitions.panel.visits.titles],
            range=[-2 * HALF_WIDTH, len(counts) + 2 * HALF_WIDTH],
        ),
        yaxis={"visible": False, "autorange": "reversed"},
    )


def trajectory_caption(analysis: Analysis) -> str:
    return f"Each {analysis.noun}'s median at each visit. The band holds its middle half."


def trajectory_lines(analysis: Analysis, trajectory: Trajectory, fewest: int = 1) -> go.Figure:
    """A summary of fewer than `fewest` values is left out."""
    figure, x, variable = go.Figure(), trajectory.times, trajectory.measurement
    quartiles = trajectory.quartiles(
        Partition(analysis.cohort, analysis.labels, analysis.n_clusters, fewest)
    )
    for g, (low, _, high) in enumerate(quartiles):
        known = ~np.isnan(low)
        figure.add_scatter(
            x=[*x[known], *x[known][::-1]],
            y=[*low[known], *high[known][::-1]],
            mode="lines",
            fill="toself",
            fillcolor=colour(g, 0.15),
            line_color=CLEAR,
            hoverinfo="skip",
            showlegend=False,
        )
    for g, (_, median, _) in enumerate(quartiles):
        figure.add_scatter(
            x=x,
            y=median,
            name=safe(analysis.headers[g]),
            mode="lines+markers",
            connectgaps=True,
            line={"color": colour(g), "dash": dash(g)},
            marker_symbol=symbol(g),
            hovertext=[safe(variable.format(each)) for each in median],
            hoverinfo="text+name",
        )
    every = -(-len(x) // 16)
    ticks = {"tickvals": x[::every], "ticktext": [safe(k, 14) for k in trajectory.titles[::every]]}
    yaxis = axis(replace(variable, log=False), quartiles) | {"title": safe(variable.title, 40)}
    return finish(figure, 400, legend=LEGEND_ABOVE, xaxis=ticks, yaxis=yaxis)
