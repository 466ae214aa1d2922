"""Who is in each group, and along which dimensions do people differ?"""

from functools import partial

import streamlit as st

from fmcmsn.analysis.profiles.summaries import profile_features
from fmcmsn.analysis.visits.trajectories import trajectories_of
from fmcmsn.cautions import Caution
from fmcmsn.figures.distributions import distribution_caption, distributions
from fmcmsn.figures.heat_map import heat_map, heat_map_caption
from fmcmsn.figures.item_plots import item_bars, item_bars_caption, item_lines, item_lines_caption
from fmcmsn.figures.radar import MOST_SPOKES, radar, radar_caption
from fmcmsn.figures.visit_plots import trajectory_caption, trajectory_lines
from fmcmsn.text.cohort_finding import finding_cautions, finding_headline
from fmcmsn.text.model.parameters import parameter_notes, parameter_table
from fmcmsn.text.notation_jumps import notation_cautions
from fmcmsn.text.profiles.division import division_cautions, division_sentence
from fmcmsn.text.profiles.summaries import (
    percentages_mislead,
    profile_answer,
    profile_table,
    profiles_explained,
    statistics_for,
)
from fmcmsn.ui.panels.cluster_cards import show_cards
from fmcmsn.ui.panels.cluster_differences import show_comparison
from fmcmsn.ui.panels.dimensions import choose_profile_count, show_dimensions
from fmcmsn.ui.widgets.bindings import bound, choose_from, choose_view, remembered
from fmcmsn.ui.widgets.display import (
    show_answer,
    show_captioned,
    show_cautions,
    show_table,
)
from fmcmsn.ui.widgets.escape import plain
from fmcmsn.ui.widgets.frame import need_analysis, open_page
from fmcmsn.ui.widgets.navigation import link_to, next_step
from fmcmsn.wording import joined

workspace = open_page("profiles")
analysis = need_analysis(workspace)
results = workspace.results(analysis)
cohort = analysis.cohort
CARDS, PERCENTAGES, STANDARDISED = "Cards", "Radar, as in the paper", "Standardised radar"
HEAT_MAP, LINES, BARS = "Heat map", "Item profiles", "All answers"
DIMENSIONS, OVER_TIME = "Dimensions", "Over time"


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
        st.caption(f"Bring one {analysis.noun} forward:", width="content")
        return st.pills(
            f"Bring one {analysis.noun} forward",
            clusters,
            format_func=lambda g: str(g + 1),
            label_visibility="collapsed",
            **remembered("radar_highlight", None, [None, *clusters]),
        )


def offer_names() -> None:
    with st.popover("Rename", icon=":material/edit:"):
        furthest = "answers and medians" if analysis.items else "medians"
        st.caption(f"The suggested names give the {furthest} furthest from the cohort's.")
        for cluster, name in enumerate(analysis.names):
            st.text_input(
                f"{analysis.noun.capitalize()} {cluster + 1}",
                width=420,
                **bound(f"name_{cluster}", name, partial(rename, cluster)),
            )


def show_plots() -> None:
    problem = workspace.cached(percentages_mislead, analysis)
    trajectories = workspace.cached(trajectories_of, cohort)
    with st.container(horizontal=True, horizontal_alignment="distribute"):
        first = [OVER_TIME, CARDS] if trajectories else [CARDS]
        view = choose_view("profile_plot", [*first, *plots_to_offer(problem)])
        with st.container(horizontal=True, width="content"):
            if is_divisible:
                choose_profile_count(workspace, analysis)
            offer_names()
    if problem and view == PERCENTAGES:
        show_cautions([Caution("no true zero", f"Percentages mislead here: {problem}")])
    if view == CARDS:
        show_cards(workspace, analysis)
    elif view == OVER_TIME:
        caption = trajectory_caption(analysis)
        for number, each in enumerate(trajectories, 1):
            show_captioned(f"trajectory_{number}", caption, trajectory_lines, analysis, each)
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
        st.write(
            f"Add variables such as age or sex to describe the {analysis.nouns}. No refit is "
            "needed."
        )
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
    show_table(parameter_table(analysis.undivided), "parameters")
    st.markdown("\n".join(f"- {note}" for note in parameter_notes(analysis.undivided)))


SECTIONS = {
    "Clustering variables": lambda: show_profile(cohort.choices.variables, "profile"),
    "Describing variables": show_describing,
    "Distributions": show_distributions,
    "Model parameters": show_parameters,
}
is_one_group = analysis.n_clusters == 1
is_divisible = analysis.undivided.n_clusters == 1 or (
    analysis.is_recommended and analysis.lacks_subgroups
)
has_subgroups = not (is_one_group or analysis.is_descriptive)
if has_subgroups:
    SECTIONS[DIMENSIONS] = partial(show_dimensions, workspace, analysis)

headline = finding_headline(analysis.finding)
if has_subgroups:
    is_the_finding = analysis.finding and not finding_cautions(analysis)
    show_answer(
        joined(headline if is_the_finding else "", workspace.cached(profile_answer, analysis))
    )
    show_cautions(workspace.cached(notation_cautions, analysis))
    show_cautions(finding_cautions(analysis))
    show_plots()
elif is_one_group:
    show_answer(headline)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.caption("Profiles to describe the cohort:", width="content")
        choose_profile_count(workspace, analysis)
    show_dimensions(workspace, analysis)
else:
    show_answer(f"{headline} {workspace.cached(division_sentence, analysis)}")
    show_cautions(workspace.cached(notation_cautions, analysis))
    show_plots()
    show_cautions(division_cautions(analysis))
    st.subheader(DIMENSIONS, anchor=False)
    show_dimensions(workspace, analysis)
    st.subheader("The profiles in numbers", anchor=False)
SECTIONS[choose_view("profile_section", list(SECTIONS))]()
next_step("contours")
