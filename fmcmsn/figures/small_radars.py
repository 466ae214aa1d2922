"""Each cluster on a small filled radar of its own, against the cohort."""

import math

import numpy as np
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.analysis.profiles.summaries import profile_features
from fmcmsn.figures.palette import CLEAR, NEUTRAL, colour
from fmcmsn.figures.radar import FEWEST_SPOKES, cohort_ring, feature_hover, spoke_axis
from fmcmsn.figures.style import finish, row_axis, row_bars, safe
from fmcmsn.text.profiles.summaries import feature_labels

_MOST_SPOKES = 12
_HEIGHT, _PRINTED_HEIGHT = 205, 255


class SmallRadars:
    """All share their spokes and their scale. Of many variables, the most telling are kept."""

    def __init__(self, analysis: Analysis, fewest: int = 1) -> None:
        features = profile_features(analysis, fewest)
        distances = np.nan_to_num([each.distances for each in features])
        kept = np.sort(np.argsort(-np.ptp(distances, axis=1), kind="stable")[:_MOST_SPOKES])
        labels = feature_labels(features)
        self.analysis, self.features = analysis, [features[k] for k in kept]
        self.labels, self.distances = [labels[k] for k in kept], distances[kept]
        self.limits = [min(distances.min(), -0.5) * 1.25, max(distances.max(), 0.5) * 1.05]

    def of(self, cluster: int) -> go.Figure:
        """With too few variables for a radar, it has bars."""
        if len(self.labels) < FEWEST_SPOKES:
            return self._bars(cluster)
        figure = go.Figure(self._traces(cluster))
        margin = {"l": 74, "r": 74, "t": 30, "b": 30}
        return finish(figure, _HEIGHT, showlegend=False, margin=margin, polar=self._polar())

    @property
    def has_radars(self) -> bool:
        return len(self.labels) >= FEWEST_SPOKES

    def gathered(self) -> go.Figure:
        """Every cluster, two or three abreast, for a printed page."""
        abreast = 2 if self.analysis.n_clusters in (2, 4) else 3
        n_rows = math.ceil(self.analysis.n_clusters / abreast)
        figure = make_subplots(
            n_rows,
            abreast,
            specs=[[{"type": "polar"}] * abreast] * n_rows,
            horizontal_spacing=0.2,
            vertical_spacing=115 / (_PRINTED_HEIGHT * n_rows - 105),
            subplot_titles=[f"<b>{safe(title, 36, lines=2)}</b>" for title in self.analysis.titles],
        )
        for g in range(self.analysis.n_clusters):
            figure.add_traces(self._traces(g), g // abreast + 1, g % abreast + 1)
        figure.update_polars(self._polar()).update_annotations(font_size=12, yshift=28)
        margin = {"l": 75, "r": 75, "t": 71, "b": 34}
        return finish(figure, _PRINTED_HEIGHT * n_rows, showlegend=False, margin=margin)

    def _hover(self, cluster: int) -> list[str]:
        return [feature_hover(feature, cluster) for feature in self.features]

    def _traces(self, cluster: int) -> list[go.Scatterpolar]:
        closed, hover = [*range(len(self.labels)), 0], self._hover(cluster)
        profile = go.Scatterpolar(
            r=self.distances[closed, cluster],
            theta=360 / len(self.labels) * np.array(closed),
            mode="lines",
            fill="toself",
            fillcolor=colour(cluster, 0.3),
            line={"color": colour(cluster), "width": 2},
            hovertext=[hover[k] for k in closed],
            hoverinfo="text",
            hoveron="points",
        )
        return [profile, cohort_ring()]

    def _polar(self) -> dict:
        angular = spoke_axis([safe(label, 13, lines=2) for label in self.labels])
        return {
            "bgcolor": CLEAR,
            "radialaxis": {"range": self.limits, "visible": False},
            "angularaxis": angular | {"tickfont": {"size": 10}},
        }

    def _bars(self, cluster: int) -> go.Figure:
        bars = row_bars(self.distances[:, cluster], width=0.5, marker_color=colour(cluster))
        bars.update(hovertext=self._hover(cluster), hoverinfo="text")
        yaxis = row_axis([safe(label, 14, lines=2) for label in self.labels])
        figure = go.Figure(bars).add_vline(0, line={"color": NEUTRAL, "dash": "dot", "width": 1.5})
        xaxis = {"range": self.limits, "ticksuffix": " SD"}
        return finish(figure, 60 + 40 * len(self.labels), margin={"t": 6}, xaxis=xaxis, yaxis=yaxis)
