"""The map of all participants."""

import plotly.graph_objects as go

from fmcmsn.analysis.cluster_map import ClusterMap
from fmcmsn.figures.plane import LEGEND_BELOW, Plane, plane_figure, span_of_lines
from fmcmsn.figures.style import finish, safe
from fmcmsn.text.cluster_map import direction_words
from fmcmsn.wording import capitalised

# A participant who lacks this share of the variables is drawn hollow.
_MUCH_MISSING = 0.25


def map_plane(cluster_map: ClusterMap, whole_range: bool = False) -> Plane:
    missing = cluster_map.analysis.cohort.model_input.isna().mean(axis=1).to_numpy()
    return Plane(
        cluster_map.analysis, cluster_map.points, missing >= _MUCH_MISSING, is_whole=whole_range
    )


def map_plot(
    cluster_map: ClusterMap, shares: tuple[float, ...], plane: Plane | None = None
) -> go.Figure:
    """Without a `plane` it has the model's contours alone."""
    styles, lines = range(cluster_map.analysis.n_clusters), cluster_map.contours(shares)
    points = plane.traces(styles) if plane else None
    figure = plane_figure(cluster_map.analysis, points, lines, shares, styles)
    x, y = (
        {
            "title": {"text": safe(capitalised(words), (60, 46)[side], lines=2) + " →"},
            "range": plane.span(side) if plane else span_of_lines(lines, side),
            "showgrid": True,
        }
        for side in (0, 1)
        for words in [direction_words(cluster_map, side)]
    )
    return finish(figure, 520, xaxis=x, yaxis=y, legend=LEGEND_BELOW)
