"""Each cluster's profile beside that of its counterpart in a fresh fit."""

import numpy as np
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.analysis.replication.model_profiles import model_features
from fmcmsn.analysis.replication.result import Replica
from fmcmsn.data.preparing.short_labels import short_labels
from fmcmsn.figures.palette import GRID, NEUTRAL, colour, symbol
from fmcmsn.figures.style import finish, row_axis, safe
from fmcmsn.text.replication.result import model_feature_text
from fmcmsn.wording import with_category

REPLICA_CAPTION = (
    "Means and shares in the saved model (grey, hollow) and in the fresh fit "
    "(coloured), in standard deviations from the original cohort."
)


def replica_plot(analysis: Analysis, replica: Replica) -> go.Figure:
    features, G = model_features(analysis.model, analysis.variables), analysis.n_clusters
    names = dict(zip(analysis.variables, short_labels(analysis.variables), strict=True))
    labels = [with_category(names[each.variable], each.category) for each in features]
    titles = [safe(title, max(70 // G, 11), lines=3) for title in analysis.headers]
    figure = make_subplots(1, G, shared_yaxes=True, horizontal_spacing=0.015, subplot_titles=titles)
    centres, spreads = np.array([(each.centre, each.spread) for each in features]).T
    reach = 1.0
    for g, counterpart in enumerate(replica.counterparts):
        saved = [each.values[g] for each in features], NEUTRAL, "circle-open", "Before"
        fresh = counterpart.profile, colour(g), symbol(g), "Here"
        for values, ink, mark, name in [saved, fresh] if counterpart.profile else [saved]:
            x = (np.array(values, dtype=float) - centres) / spreads
            reach = max(reach, np.nanmax(np.abs(x)))
            figure.add_scatter(
                x=x,
                y=np.arange(len(features)),
                mode="lines+markers",
                marker={"symbol": mark, "size": 11 if name == "Before" else 7, "color": ink},
                line={"color": ink, "width": 1},
                hovertext=[
                    safe(f"{name}: {model_feature_text(*each)}")
                    for each in zip(features, values, strict=True)
                ],
                hoverinfo="text",
                row=1,
                col=g + 1,
            )
    finish(figure, 26 * len(features) + 130, showlegend=False, margin={"t": 64})
    figure.update_annotations(font_size=12)
    figure.update_xaxes(range=[-1.15 * reach, 1.15 * reach], nticks=5, tickangle=0)
    figure.update_xaxes(zeroline=True, zerolinecolor=GRID)
    return figure.update_yaxes(row_axis([safe(label, 48, lines=1) for label in labels]))
