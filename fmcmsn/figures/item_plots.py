"""The items in each cluster: the line plot of latent-class papers, and every category in bars."""

import numpy as np
import plotly.graph_objects as go
from plotly.colors import sample_colorscale

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.analysis.profiles.features import is_graded
from fmcmsn.analysis.profiles.summaries import item_endorsements, tally
from fmcmsn.data.preparing.short_labels import short_labels
from fmcmsn.figures.palette import DARK_TEXT, colour, dash, symbol
from fmcmsn.figures.style import LEGEND_ABOVE, finish, named_axis, row_axis, safe
from fmcmsn.text.profiles.summaries import cluster_legend, feature_labels, weighted_note
from fmcmsn.wording import percent

# Light enough for dark text. An order runs from pale to deep; nominal categories differ in hue.
_GRADED = ["rgb(226, 229, 234)", "rgb(169, 200, 242)", "rgb(76, 141, 230)"]
_UNORDERED = ("#A9C8F2", "#F5BE98", "#9FD8C4", "#E9B8DA", "#E3D48C", "#D0D3D8")


def item_lines_caption(analysis: Analysis) -> str:
    is_ordered = any(map(is_graded, analysis.items))
    graded = " For an ordered item, that is the upper half of its scale." if is_ordered else ""
    return (
        f"The percentage of each {analysis.noun} that gave the answer named, among those who "
        "answered."
        f"{graded} The lines only guide the eye.{weighted_note(analysis)}"
    )


def item_lines(analysis: Analysis, fewest: int = 1, most_across: int = 12) -> go.Figure:
    """A share of fewer than `fewest` answers is left out. Over `most_across` items run down."""
    features = item_endorsements(analysis, fewest)
    labels, places = feature_labels(features), np.arange(len(features))
    across = len(features) <= most_across
    figure = go.Figure()
    for cluster, name in enumerate(cluster_legend(analysis)):
        shares = [feature.values[cluster] for feature in features]
        figure.add_scatter(
            x=places if across else shares,
            y=shares if across else places,
            mode="lines+markers",
            name=f"{safe(analysis.headers[cluster], 34)} ({name})",
            text=[safe(f"{a}: {percent(b, 0)}", 60) for a, b in zip(labels, shares, strict=True)],
            marker={"symbol": symbol(cluster), "size": 9, "color": colour(cluster)},
            line={"color": colour(cluster), "dash": dash(cluster), "width": 2},
            hovertemplate=f"{analysis.noun.capitalize()} {cluster + 1}<br>%{{text}}<extra></extra>",
        )
    scale = {"title": f"Share of the {analysis.noun}", "tickformat": ".0%", "range": [-0.04, 1.04]}
    if not across:
        items = row_axis([safe(label, 44, lines=2) for label in labels])
        return finish(figure, 36 * len(labels) + 90, showlegend=True, xaxis=scale, yaxis=items)
    width = max(100 // len(labels), 10)
    names = short_labels(analysis.items)
    ticks = [
        f"{safe(names[analysis.items.index(each.variable)], width, lines=4)}"
        f"<br><i>{safe(each.category, width + 2)}</i>"
        for each in features
    ]
    items = named_axis(ticks, tickangle=0, tickfont={"size": 11}, range=[-0.5, len(labels) - 0.5])
    legend = LEGEND_ABOVE | {"y": 1.02}
    return finish(figure, 460, showlegend=True, legend=legend, xaxis=items, yaxis=scale)


def item_bars_caption(analysis: Analysis) -> str:
    return (
        f"Each bar divides those in a {analysis.noun} who answered among the item's categories, in "
        "the "
        f"order written above it.{weighted_note(analysis)}"
    )


def item_bars(analysis: Analysis, fewest: int = 1) -> go.Figure:
    """A row per item, and in it a stacked bar for each cluster."""
    figure, G = go.Figure(), analysis.n_clusters
    labels = short_labels(analysis.items)
    for row, (item, label) in enumerate(zip(analysis.items, labels, strict=True)):
        counts, shares, _ = (part.iloc[:, :G] for part in tally(analysis, item.name))
        shares = shares.mul(np.where(counts.sum() >= fewest, 1, np.nan)).fillna(0)
        codes = np.array([item.categories.index(name) for name in shares.index])
        inks = [_UNORDERED[code % len(_UNORDERED)] for code in codes]
        if item.type == "ordinal":
            inks = sample_colorscale(_GRADED, list(codes / (len(item.categories) - 1)))
        figure.add_bar(
            x=shares.to_numpy().ravel(),
            base=(shares.cumsum() - shares + 1.06 * np.arange(G)).to_numpy().ravel(),
            y=np.full(shares.size, row),
            orientation="h",
            width=0.5,
            marker={"color": np.repeat(inks, G), "line": {"color": "#7A7F87", "width": 0.5}},
            text=[f"{100 * x:.0f}" if x >= 0.03 * G else "" for x in shares.to_numpy().ravel()],
            textposition="inside",
            insidetextanchor="middle",
            textangle=0,
            textfont={"color": DARK_TEXT, "size": 12},
            hovertext=[
                safe(f"{label}: {name}, {percent(share)}", 60)
                for name, by_cluster in shares.iterrows()
                for share in by_cluster
            ],
            hoverinfo="text",
        )
        key = "  ".join(
            f"<span style='color:{ink}'>■</span> {safe(name, 24, lines=1)}"
            for ink, name in zip(inks, shares.index, strict=True)
        )
        figure.add_annotation(
            x=0, y=row - 0.25, text=key, xanchor="left", yanchor="bottom", showarrow=False,
            font={"size": 11}, borderpad=0,
        )  # fmt: skip
    ticks = [safe(label, 24, lines=2) for label in labels]
    return finish(
        figure,
        height=52 * len(labels) + 110,
        showlegend=False,
        barmode="overlay",
        xaxis={
            "side": "top",
            "tickangle": 0,
            "range": [-0.01, 1.06 * G - 0.05],
            "showgrid": False,
            "tickvals": 1.06 * np.arange(G) + 0.5,
            "ticktext": [safe(title, min(90 // G, 40), lines=4) for title in analysis.headers],
        },
        yaxis=named_axis(ticks, range=[len(labels) - 0.6, -0.7], showgrid=False),
    )
