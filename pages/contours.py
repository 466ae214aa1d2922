"""How does the model sit on the data?"""

import plotly.graph_objects as go
import streamlit as st

from fmcmsn.analysis.contours import SHARES, rival_candidates, rivals, telling_pair
from fmcmsn.analysis.dimensions.scores_map import is_mapped_by_scores, map_of
from fmcmsn.figures.contour_plot import (
    GRID_SHARE,
    ContourView,
    contour_grid,
    contour_plot,
    pair_plane,
)
from fmcmsn.figures.density import fitted_density
from fmcmsn.figures.map_plot import map_plane, map_plot
from fmcmsn.figures.plane import Plane
from fmcmsn.text.cluster_map import direction_table, map_answer, map_explained
from fmcmsn.text.contours import contour_limits, too_few_for_contours
from fmcmsn.ui.panels.choosing_participants import show_choosable, show_picked, show_tools
from fmcmsn.ui.widgets.bindings import choose_from, choose_view, remembered
from fmcmsn.ui.widgets.display import show_answer, show_figure, show_table
from fmcmsn.ui.widgets.escape import plain
from fmcmsn.ui.widgets.frame import need_analysis, open_page
from fmcmsn.ui.widgets.navigation import link_to, next_step
from fmcmsn.wording import joined, listed, number, percent

workspace = open_page("contours")
in_view = need_analysis(workspace)
# The map shows any profiles. The contours are those of the model that was fitted.
analysis, results = in_view.undivided, workspace.results(in_view)
variables, measured = analysis.variables, analysis.model.coding_.continuous
MAP, PAIR, GRID, CURVE = "Map", "Two variables", "Grid", "One variable"


def choose_column(label: str, default: int, taken: int | None = None) -> int:
    names = [variable.name for variable in variables]
    options = [names[column] for column in measured if column != taken]
    name = st.selectbox(
        label,
        options,
        format_func=lambda name: analysis.cohort.variables[name].title,
        **remembered(f"contour {label}", names[default], options),
    )
    return names.index(name)


def show_families(view: ContourView) -> None:
    panels = st.grid(min_column_width=420)
    for rival in workspace.cached(rivals, analysis):
        candidate, cell = rival.candidate, panels.container()
        note = "in view" if rival is analysis else "" if candidate.sound else candidate.status
        cell.markdown(
            f"**{rival.family.label}**, AIC {number(candidate.aic, 1)}"
            + (f" ({note})" if note else "")
        )
        with cell:
            figure = workspace.cached(contour_plot, rival, view, analysis)
            show_figure(figure, f"contours_{candidate.family}", f"{rival.family.label} contours")
    st.caption("Each cluster takes the colour of the cluster in view that it overlaps most.")


def choose_options() -> tuple[tuple[float, ...], bool]:
    """The shares that the lines enclose, and whether to frame every point."""
    shares = st.pills(
        "Lines enclose",
        SHARES,
        format_func=lambda share: percent(share, 0),
        selection_mode="multi",
        **remembered(
            "contour_shares",
            [0.5, 0.95] if analysis.n_clusters <= 4 and not in_view.profiles else [0.8],
        ),
    )
    whole = st.toggle("Frame every point, however far", **remembered("contour_whole", False))
    return tuple(sorted(shares or [0.95])), whole


def show_beside_participants(figure: go.Figure, name: str, plane: Plane, *captions: str) -> None:
    left, right = st.columns([7, 4], gap="medium")
    with left:
        show_choosable(
            workspace, analysis, figure, name, "The model's contours over the participants", plane
        )
        st.caption(plain(joined(*captions, workspace.cached(Plane.caption, plane))))
    with right:
        show_tools(workspace, analysis)
        show_picked(workspace, results)


def choose_dimensions() -> tuple[int, int]:
    titles = dict(enumerate(in_view.dimensions.titles))
    if len(titles) == 2:
        return 0, 1
    across = choose_from("Across", titles, "map_across", controls)
    del titles[across]
    return across, choose_from("Up", titles, "map_up", controls)


def show_map() -> str:
    with controls.popover("Options", icon=":material/tune:"):
        shares, whole = choose_options()
    by_scores = is_mapped_by_scores(in_view)
    cluster_map = workspace.cached(map_of, in_view, choose_dimensions() if by_scores else (0, 1))
    plane = workspace.cached(map_plane, cluster_map, whole)
    hollow = "Hollow points lack a quarter of the variables or more."
    figure = workspace.cached(map_plot, cluster_map, shares, plane)
    show_beside_participants(figure, "map", plane, map_explained(cluster_map), hollow)
    if not by_scores:
        with st.expander("What each direction means"):
            show_table(direction_table(cluster_map), "map_directions")
    return map_answer(cluster_map)


def show_pair() -> str:
    first, second = workspace.cached(telling_pair, analysis)
    with controls:
        x = choose_column("Across", first)
        y = choose_column("Up", second if second != x else first, taken=x)
    with controls.popover("Options", icon=":material/tune:"):
        shares, whole = choose_options()
        overall = st.toggle("Lines of the whole model", **remembered("contour_overall", False))
        imputed = st.toggle("Show imputed points", **remembered("contour_imputed", True))
        has_rivals = len(rival_candidates(analysis)) > 1
        side_by_side = st.toggle(
            "Set families side by side",
            disabled=not has_rivals,
            help="Needs more than one family: “Compare all six families” on the Fit page.",
            **remembered("contour_families", False),
        )
    view = ContourView((x, y), shares, overall, imputed=imputed, whole_range=whole)
    if side_by_side and has_rivals:
        show_families(view)
    else:
        show_beside_participants(
            workspace.cached(contour_plot, analysis, view),
            "contours",
            workspace.cached(pair_plane, analysis, view),
            "Hollow points have a missing value here, and are drawn where the model expects it. "
            "Groups that overlap in these two variables may differ in others.",
            contour_limits(analysis, view.columns),
        )
    whose = "all participants" if overall or analysis.n_clusters == 1 else f"each {analysis.noun}"
    return (
        f"The lines enclose where the model expects {listed(percent(each, 0) for each in shares)} "
        f"of {whose} to lie."
    )


def show_grid() -> str:
    figure = workspace.cached(contour_grid, analysis)
    show_choosable(workspace, analysis, figure, "contour_grid", "Contours of each pair", None)
    st.caption(
        "Far points are held at the edge as arrows. In a large cohort a random part is drawn, and "
        "only those can be chosen here."
    )
    with st.container(width=560):
        show_tools(workspace, analysis)
        show_picked(workspace, results)
    which = (
        f"that tell the {analysis.nouns} apart best"
        if analysis.n_clusters > 1
        else "with the fewest gaps"
    )
    return (
        f"These are the variables {which}, in pairs. Each line encloses {percent(GRID_SHARE, 0)} "
        f"of its {analysis.noun}."
    )


def show_curve() -> str:
    show_figure(
        workspace.cached(fitted_density, analysis, measured[0]), "density", "The fitted density"
    )
    return too_few_for_contours(analysis)


views = {
    MAP: (show_map, len(variables) > 2 or (len(variables) == 2 and len(measured) < 2)),
    PAIR: (show_pair, len(measured) > 1),
    GRID: (show_grid, len(measured) > 2),
    CURVE: (show_curve, len(measured) == 1),
}
offered = [name for name, (_, applies) in views.items() if applies]
answer, controls = st.container(), st.container(horizontal=True, vertical_alignment="bottom")
if offered:
    with controls:
        view = choose_view("contour_view", offered) if len(offered) > 1 else offered[0]
    sentence = views[view][0]()
else:
    sentence = too_few_for_contours(analysis)
    link_to("profiles", f"See each {analysis.noun}'s answers on the Profiles page")
with answer:
    show_answer(sentence)
next_step("outliers")
