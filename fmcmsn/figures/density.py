"""One variable's histogram under the fitted model's marginal density, or an item's counts."""

import numpy as np
import plotly.graph_objects as go

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.figures.axes import axis
from fmcmsn.figures.distributions import bin_edges
from fmcmsn.figures.palette import GRID, NEUTRAL, colour, dash, pattern
from fmcmsn.figures.style import bin_bars, finish, named_axis, safe
from fmcmsn.model.transforms import to_model_scale
from fmcmsn.text.validation.resampled import answer_name

_OBSERVED = {
    "name": "Observed",
    "marker": {"color": GRID, "line": {"color": NEUTRAL, "width": 0.5}},
}


def fitted_density(analysis: Analysis, column: int) -> go.Figure:
    """The observed values of clustering variable number `column`, and the counts expected."""
    variable, marginal = analysis.variables[column], analysis.model.marginal([column])
    cells = analysis.cohort.model_input.iloc[:, [column]]
    seen = cells.notna().to_numpy()[:, 0]
    values, answers = marginal.coding_.encode(cells[seen])
    weights = analysis.cohort.weights[seen]
    sizes = marginal.weights_[:, None] * weights.sum()
    in_categories = sizes * marginal.mixture_.items.probabilities
    counts = np.bincount(answers.ravel(), weights[: answers.size], in_categories.shape[1])
    names = [answer_name(variable, each) for each in marginal.coding_.codes[0].categories]
    if variable.is_item:
        return _categories(analysis, variable.title, names, counts, in_categories)

    off_heap = ~np.isnan(values[:, 0])
    values, weights = values[off_heap, 0], weights[off_heap]
    edges = bin_edges(values)
    grid = np.linspace(edges[0], edges[-1], 400)
    scaled, log_slopes = to_model_scale(grid[:, None], marginal.coding_.transforms)
    densities = np.exp(marginal.mixture_.continuous.log_density(scaled)[0] + log_slopes.T)
    expected = (densities * (in_categories[:, -1:] if names else sizes)).T * (edges[1] - edges[0])
    observed = bin_bars(edges, np.histogram(values, edges, weights=weights)[0].round(), **_OBSERVED)
    figure = go.Figure(observed.update(hovertemplate="%{y:,} participants<extra></extra>"))
    curves = [("Whole model", expected.sum(axis=1), {"color": NEUTRAL, "width": 3.5})]
    if analysis.n_clusters > 1:
        curves += [
            (title, expected[:, g], {"color": colour(g), "dash": dash(g), "width": 2})
            for g, title in enumerate(analysis.headers)
        ]
    for name, curve, line in curves:
        figure.add_scatter(x=grid, y=curve, name=safe(name, 34), line=line, hoverinfo="name")
    if names:  # a heap's bar would flatten the others
        heaps = "; ".join(
            f"{seen:,.0f} {name}, where the model expects {due:,.0f}"
            for name, seen, due in zip(names, counts, in_categories.sum(axis=0), strict=False)
        )
        place = {"x": 0, "y": 1, "xref": "paper", "yref": "paper", "yanchor": "bottom"}
        figure.add_annotation(text=safe(f"Not drawn: {heaps}.", 160), showarrow=False, **place)
    return finish(
        figure, xaxis=axis(variable, values, width=80), yaxis={"title": count_title(analysis)}
    )


def count_title(analysis: Analysis) -> str:
    return "Participants, weighted" if analysis.cohort.choices.weight else "Participants"


def _categories(
    analysis: Analysis, title: str, names: list[str], counts: np.ndarray, expected: np.ndarray
) -> go.Figure:
    """Each category's count, beside the clusters' expected counts (G, categories) in a stack."""
    figure, places = go.Figure(), np.arange(len(names))
    figure.add_bar(x=places - 0.2, y=counts.round(), **_OBSERVED)
    for g, in_cluster in enumerate(expected):
        figure.add_bar(
            x=places + 0.2,
            y=in_cluster,
            name=safe(f"Expected in {analysis.headers[g]}", 34),
            marker={"color": colour(g), "pattern": {"shape": pattern(g), "fillmode": "overlay"}},
        )
    figure.update_traces(width=0.38, hovertemplate="%{y:,.0f} participants<extra></extra>")
    return finish(
        figure,
        barmode="stack",
        legend={"traceorder": "normal"},
        xaxis=named_axis([safe(name, 18) for name in names], title=safe(title, 90)),
        yaxis={"title": count_title(analysis)},
    )
