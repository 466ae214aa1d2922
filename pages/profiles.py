"""Who is in each cluster?"""

from functools import partial

import streamlit as st

from fmcmsn.analysis.profiles.summaries import profile_features
from fmcmsn.cautions import Caution
from fmcmsn.figures.distributions import distribution_caption, distributions
from fmcmsn.figures.heat_map import heat_map, heat_map_caption
from fmcmsn.figures.item_plots import item_bars, item_bars_caption, item_lines, item_lines_caption
from fmcmsn.figures.radar import MOST_SPOKES, radar, radar_caption
from fmcmsn.text.model.parameters import parameter_notes, parameter_table
from fmcmsn.text.model.recommendation import descriptive_caution
from fmcmsn.text.notation_jumps import notation_cautions
from fmcmsn.text.profiles.summaries import (
    percentages_mislead,
    profile_answer,
    profile_table,
    profiles_explained,
    statistics_for,
)
from fmcmsn.text.validation.verdict import summary
from fmcmsn.ui.panels.cluster_cards import show_cards
from fmcmsn.ui.panels.cluster_differences import show_comparison
from fmcmsn.ui.panels.model_choice import offer_descriptive_groups
from fmcmsn.ui.widgets.bindings import bound, choose_from, choose_view, remembered
from fmcmsn.ui.widgets.display import (
    show_answer,
    show_captioned,
    show_cautions,
    show_table,
    show_warning,
)
from fmcmsn.ui.widgets.escape import plain
from fmcmsn.ui.widgets.frame import need_analysis, open_page
from fmcmsn.ui.widgets.navigation import link_to, next_step

workspace = open_page("profiles")
analysis = need_analysis(workspace)
results = workspace.results(analysis)
cohort = analysis.cohort
CARDS, PERCENTAGES, STANDARDISED = "Cards", "Radar, as in the paper", "Standardised radar"
HEAT_MAP, LINES, BARS = "Heat map", "Item profiles", "All answers"


def rename(cluster: int, name: str) -> None:
    workspace.revise(lambda a: a.rename([*a.names[:cluster], name, *a.names[cluster + 1 :]]))


def plots_to_offer(problem: str | None) -> list[str]:
    """The cards come first, and then the most telling."""
    views = [STANDARDISED, PERCENTAGES] if problem else [PERCENTAGES, STANDARDISED]
    if analysis.items:
        views.remove(PERCENTAGES)
    is_crowded = len(workspace.cached(profile_features, analysis)) > MOST_SPOKES
    views.insert(0 if is_crowded else 2, HEAT_MAP)
    if not analysis.items:
        return views
    return [*views, LINES, BARS] if analysis.measured else [LINES, BARS, *views]


def choose_highlight() -> int | None:
    if analysis.n_clusters < 4:
        return None
    clusters = range(analysis.n_clusters)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.caption("Bring one cluster forward:", width="content")
        return st.pills(
            "Bring one cluster forward",
            clusters,
            format_func=lambda g: str(g + 1),
            label_visibility="collapsed",
            **remembered("radar_highlight", None, [None, *clusters]),
        )


def show_plots() -> None:
    problem = workspace.cached(percentages_mislead, analysis)
    with st.container(horizontal=True, horizontal_alignment="distribute"):
        views = [CARDS, *plots_to_offer(problem)]
        view = choose_view("profile_plot", views)
        with st.popover("Rename clusters", icon=":material/edit:"):
            furthest = "answers and medians" if analysis.items else "medians"
            st.caption(f"The suggested names give the {furthest} furthest from the cohort's.")
            for cluster, name in enumerate(analysis.names):
                st.text_input(
                    f"Cluster {cluster + 1}",
                    width=420,
                    **bound(f"name_{cluster}", name, partial(rename, cluster)),
                )
    if problem and view == PERCENTAGES:
        show_warning(f"Percentages mislead here: {problem}")
    if view == CARDS:
        show_cards(workspace, analysis)
    elif view == LINES:
        show_captioned("item_profiles", item_lines_caption(analysis), item_lines, analysis)
    elif view == BARS:
        show_captioned("item_answers", item_bars_caption(analysis), item_bars, analysis)
    elif view == HEAT_MAP:
        show_captioned("heat_map", heat_map_caption(analysis), heat_map, analysis)
    else:
        caption = radar_caption(analysis, view == STANDARDISED)
        show_captioned(
            "radar", caption, radar, analysis, view == STANDARDISED, 1, choose_highlight()
        )


def show_profile(names: tuple[str, ...], file_name: str) -> None:
    statistics = statistics_for(analysis)
    statistic = st.radio(
        "Summary",
        list(statistics),
        format_func=lambda key: plain(statistics[key]),
        horizontal=True,
        label_visibility="collapsed",
        **remembered("statistic", "mean", statistics),
    )
    show_table(profile_table(results, names, statistic), file_name)
    st.caption(profiles_explained(analysis))


def show_describing() -> None:
    if not cohort.choices.describing:
        st.write("Add variables such as age or sex to describe the clusters. No refit is needed.")
        link_to("variables", "Go to Variables")
        return
    show_profile(cohort.choices.describing, "profile_describing")
    show_comparison(workspace, results)


def show_distributions() -> None:
    titles = {name: variable.title for name, variable in cohort.variables.items()}
    name = choose_from("Variable", titles, "distribution")
    show_captioned(
        "distribution", distribution_caption(analysis, name), distributions, analysis, name
    )


def show_parameters() -> None:
    show_table(parameter_table(analysis), "parameters")
    st.markdown("\n".join(f"- {note}" for note in parameter_notes(analysis)))


SECTIONS = {
    "Clustering variables": lambda: show_profile(cohort.choices.variables, "profile"),
    "Describing variables": show_describing,
    "Distributions": show_distributions,
    "Model parameters": show_parameters,
}

show_answer(workspace.cached(profile_answer, analysis))
verdict = summary(results)
if analysis.n_clusters == 1:
    if analysis.is_recommended:
        offer_descriptive_groups(workspace, analysis)
    link_to("fit", "For a radar plot, put a model with more clusters in view on the Fit page")
else:
    show_cautions(workspace.cached(notation_cautions, analysis))
    if analysis.is_descriptive:
        show_cautions([descriptive_caution(analysis)])
    elif verdict.verdict == "not supported":
        show_cautions(
            [Caution("verdict", verdict.headline, detail="The Validation page says why.")]
        )
    show_plots()
SECTIONS[choose_view("profile_section", list(SECTIONS))]()
next_step("contours")
