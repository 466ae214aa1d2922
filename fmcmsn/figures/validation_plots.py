"""The validation's figures. They hold counts and summaries, and nothing of any one participant."""

from collections.abc import Callable
from functools import partial

import numpy as np
import plotly.graph_objects as go

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.analysis.validation.evidence import Evidence
from fmcmsn.analysis.validation.kinds import Kinds
from fmcmsn.analysis.validation.resampled import Bootstrap, RatioTest
from fmcmsn.figures.density import count_title
from fmcmsn.figures.flow import FLOW_CAPTION, flow_plot
from fmcmsn.figures.intervals import interval_plot
from fmcmsn.figures.palette import GRID, NEUTRAL, colour, pattern
from fmcmsn.figures.style import LEGEND_ABOVE, bin_bars, finish, safe
from fmcmsn.thresholds import STABLE
from fmcmsn.wording import count, number

GAP_CAPTION = (
    "The participants of two clusters, along the line that best tells them apart. Distinct "
    "clusters make two humps; slices of one cloud make one."
)
TRAIT_CAPTION = (
    "Each participant's place on the one trait that best explains the answers. Steps on a ladder "
    "are slices of one hump. Kinds lie apart, or differ in ways that the trait does not show."
)
STABILITY_CAPTION = (
    "Each cluster's mean similarity to its match in the refits, with the range of the middle 80%."
)
RATIO_CAPTION = "The gain from one more cluster in the simulated cohorts, and in yours."
_ABOVE = LEGEND_ABOVE | {"traceorder": "normal"}


def validation_figures(evidence: Evidence) -> dict[str, tuple[Callable[[], go.Figure], str]]:
    """How to draw each figure that applies, and its caption, by the title of its table."""
    analysis, figures = evidence.analysis, dict[str, tuple[Callable[[], go.Figure], str]]()
    bootstrap, test = analysis.validation.bootstrap, analysis.validation.ratio_test
    if evidence.kinds and evidence.kinds.overall.related:
        figures["Kinds or degrees"] = partial(trait_plot, analysis, evidence.kinds), TRAIT_CAPTION
    if pairs := pairs_by_gap(evidence):
        figures["Gaps between clusters"] = partial(gap_plot, evidence, pairs[0]), GAP_CAPTION
    if bootstrap is not None and analysis.n_clusters > 1:
        figures["Stability"] = partial(stability_plot, analysis, bootstrap), STABILITY_CAPTION
    if test is not None and not test.degenerate:
        figures["Likelihood-ratio test"] = partial(ratio_plot, test), RATIO_CAPTION
    if evidence.flows:
        figures["Moves between fits"] = partial(flow_plot, evidence), FLOW_CAPTION
    return figures


def pairs_by_gap(evidence: Evidence) -> list[tuple[int, int]]:
    """The pairs of clusters that can be drawn, the least separated first."""
    dips = evidence.gaps.dips
    return sorted((p for p in dips if dips[p].first.size), key=lambda p: dips[p].strength)


def gap_plot(evidence: Evidence, pair: tuple[int, int]) -> go.Figure:
    """A stacked histogram of two clusters along their discriminant."""
    dip = evidence.gaps.dips[pair]
    both = np.concatenate([dip.first, dip.second])
    low, high = np.clip(np.quantile(both, [0.005, 0.995]), [-2, 1.25], [-0.25, 3])
    width = 1 / np.clip(np.sqrt(len(both)) / 1.5, 6, 16)
    edges = np.arange(np.floor(low / width), np.ceil(high / width) + 1) * width
    figure = go.Figure()
    weights = [None, None] if dip.weights is None else np.split(dip.weights, [len(dip.first)])
    for cluster, positions, row_weights in zip(pair, (dip.first, dip.second), weights, strict=True):
        counts = np.histogram(positions, edges, weights=row_weights)[0]
        figure.add_trace(_bars(evidence.analysis, cluster, edges[:-1] + width / 2, counts))
    centres = [f"Centre of {cluster + 1}" for cluster in pair]
    return finish(
        figure,
        300,
        barmode="stack",
        bargap=0.05,
        legend=_ABOVE,
        xaxis={"tickvals": [0, 1], "ticktext": centres, "ticks": "outside"},
        yaxis={"title": count_title(evidence.analysis)},
    )


def trait_plot(analysis: Analysis, kinds: Kinds) -> go.Figure:
    """A stacked histogram of every cluster along the rival's trait."""
    width = 0.25
    ends = np.floor(kinds.scores.min() / width), np.floor(kinds.scores.max() / width) + 2
    edges, figure = np.arange(*ends) * width, go.Figure()
    for cluster in range(analysis.n_clusters):
        weights = kinds.weights * (kinds.labels == cluster)
        counts = np.histogram(kinds.scores, edges, weights=weights)[0]
        figure.add_trace(_bars(analysis, cluster, edges[:-1] + width / 2, counts))
    return finish(
        figure,
        300 + 20 * (analysis.n_clusters // 2),
        barmode="stack",
        bargap=0.05,
        legend=_ABOVE,
        xaxis={"title": "Trait, in standard deviations", "zeroline": False},
        yaxis={"title": count_title(analysis)},
    )


def _bars(analysis: Analysis, cluster: int, middles: np.ndarray, counts: np.ndarray) -> go.Bar:
    return go.Bar(
        x=middles,
        y=counts.round(),
        name=safe(analysis.headers[cluster], 60, lines=1),
        marker={
            "color": colour(cluster),
            "pattern": {"shape": pattern(cluster), "fillmode": "overlay"},
        },
        hovertemplate="%{y:,} participants<extra></extra>",
    )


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
