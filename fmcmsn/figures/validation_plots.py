"""The validation's figures. They hold counts and summaries, and nothing of any one participant."""

from collections.abc import Callable
from functools import partial

import numpy as np
import plotly.graph_objects as go

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.analysis.validation.evidence import Evidence
from fmcmsn.analysis.validation.resampled import Bootstrap, RatioTest
from fmcmsn.figures.flow import FLOW_CAPTION, flow_plot
from fmcmsn.figures.intervals import interval_plot
from fmcmsn.figures.palette import GRID, NEUTRAL
from fmcmsn.figures.style import LEGEND_ABOVE, bin_bars, finish
from fmcmsn.thresholds import STABLE
from fmcmsn.wording import count, number

STABILITY_CAPTION = (
    "Each cluster's mean similarity to its match in the refits, with the range of the middle 80%."
)
RATIO_CAPTION = "The gain from one more cluster in the simulated cohorts, and in yours."
_ABOVE = LEGEND_ABOVE | {"traceorder": "normal"}


def validation_figures(evidence: Evidence) -> dict[str, tuple[Callable[[], go.Figure], str]]:
    """How to draw each figure that applies, and its caption, by the title of its table."""
    analysis, figures = evidence.analysis, dict[str, tuple[Callable[[], go.Figure], str]]()
    bootstrap, test = analysis.validation.bootstrap, analysis.validation.ratio_test
    if bootstrap is not None and analysis.n_clusters > 1:
        figures["Stability"] = partial(stability_plot, analysis, bootstrap), STABILITY_CAPTION
    if test is not None and not test.degenerate:
        figures["Likelihood-ratio test"] = partial(ratio_plot, test), RATIO_CAPTION
    if evidence.flows:
        figures["Moves between fits"] = partial(flow_plot, evidence), FLOW_CAPTION
    return figures


def stability_plot(analysis: Analysis, bootstrap: Bootstrap) -> go.Figure:
    similarities = np.pad(bootstrap.jaccard, ((0, bootstrap.n_failed), (0, 0)))
    limits = np.column_stack(
        [bootstrap.mean_jaccard, *np.quantile(similarities, [0.1, 0.9], axis=0)]
    )
    xaxis = {"title": "Jaccard similarity", "range": [0, 1.03], "dtick": 0.25}
    figure = interval_plot(analysis.headers, dict(enumerate(limits.tolist())), number, xaxis)
    return figure.add_vline(
        STABLE,
        line={"color": NEUTRAL, "dash": "dash"},
        annotation={"text": f"{STABLE} is needed", "yanchor": "bottom"},
        annotation_position="top",
    )


def ratio_plot(test: RatioTest) -> go.Figure:
    counts, edges = np.histogram(test.simulated, bins=min(20, len(test.simulated) // 4 + 1))
    bars = bin_bars(edges, counts, marker={"color": GRID, "line": {"color": NEUTRAL, "width": 1}})
    bars.name = f"Simulated with {count(test.n_components - 1, 'cluster')}"
    figure = go.Figure(bars.update(hovertemplate="%{y:,} simulated cohorts<extra></extra>"))
    figure.add_scatter(
        x=[test.observed] * 2,
        y=[0, 1.05 * counts.max()],
        mode="lines",
        name="This cohort",
        line={"color": NEUTRAL, "width": 4},
        hovertemplate="%{x:,.1f}<extra></extra>",
    )
    xaxis = {"title": "Likelihood ratio (twice the gain in log-likelihood)", "rangemode": "tozero"}
    return finish(figure, 280, legend=_ABOVE, xaxis=xaxis, yaxis={"title": "Cohorts"})
