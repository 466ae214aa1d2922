"""A card for each cluster."""

from html import escape

import streamlit as st

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.figures.palette import colour
from fmcmsn.figures.small_radars import SmallRadars
from fmcmsn.figures.style import plot_config
from fmcmsn.text.profiles.cards import Card, cards, cards_explained
from fmcmsn.text.profiles.summaries import weighted_note
from fmcmsn.ui.state.workspace import Workspace


def show_cards(workspace: Workspace, analysis: Analysis) -> None:
    radars, every_card = workspace.cached(SmallRadars, analysis), workspace.cached(cards, analysis)
    grid = st.grid(2 if len(every_card) in (2, 4) else 3, min_column_width=290)
    for g, card in enumerate(every_card):
        with grid.container(border=True, height="stretch", gap=None):
            st.html(_heading(card, g))
            st.plotly_chart(
                workspace.cached(SmallRadars.of, radars, g),
                key=f"card_{g}",
                config=plot_config(f"cluster_{g + 1}") | {"modeBarButtons": [["toImage"]]},
                alt=f"{analysis.noun.capitalize()} {g + 1} against the cohort",
            )
            st.html(_contrasts(card))
    st.caption(cards_explained(analysis) + weighted_note(analysis))


def _heading(card: Card, cluster: int) -> str:
    return (
        f'<div class="card-heading" style="border-color: {colour(cluster)}">'
        f"<strong>{escape(card.title)}</strong>{card.size}<br>{card.stability}</div>"
    )


def _contrasts(card: Card) -> str:
    items = "".join(
        f"<li><span aria-hidden='true'>{'▲' if each.is_above else '▼'}</span><div>"
        f"{escape(each.label)} <strong>{escape(each.cluster)}</strong> "
        f"<small>(cohort&nbsp;{escape(each.cohort)})</small></div></li>"
        for each in card.contrasts
    )
    return (
        f'<ul class="card-contrasts">{items or "<li>Close to the cohort in everything.</li>"}</ul>'
    )
