"""How does the model sit on the data?"""

import streamlit as st

from fmcmsn.analysis.contours import SHARES, rival_candidates, rivals, telling_pair
from fmcmsn.figures.contour_plot import ContourView, contour_plot, thinning_caption
from fmcmsn.figures.density import fitted_density
from fmcmsn.text.contour_text import contour_limits, too_few_for_contours
from fmcmsn.ui.widgets.bindings import remembered
from fmcmsn.ui.widgets.display import show_answer, show_figure
from fmcmsn.ui.widgets.escape import plain
from fmcmsn.ui.widgets.frame import need_analysis, open_page
from fmcmsn.ui.widgets.navigation import link_to, next_step
from fmcmsn.wording import listed, number, percent

workspace = open_page("contours")
analysis = need_analysis(workspace)
variables, measured = analysis.variables, analysis.model.coding_.continuous
SCOPES = {False: "Each cluster", True: "Whole model"}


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


def choose_what_to_draw() -> ContourView:
    first, second = workspace.cached(telling_pair, analysis)
    across, up, enclosing, scope = st.columns([3, 3, 3, 3])
    with across:
        x = choose_column("Across", first)
    with up:
        y = choose_column("Up", second if second != x else first, taken=x)
    shares = enclosing.pills(
        "Lines enclose",
        SHARES,
        format_func=lambda share: percent(share, 0),
        selection_mode="multi",
        **remembered("contour_shares", [0.5, 0.95] if analysis.n_clusters <= 5 else [0.5]),
    )
    overall = scope.segmented_control(
        "Of",
        list(SCOPES),
        format_func=SCOPES.__getitem__,
        required=True,
        **remembered("contour_overall", False),
    )
    imputed = workspace.view.get("contour_imputed", True)
    return ContourView((x, y), tuple(sorted(shares or [0.95])), bool(overall), imputed=imputed)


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


def show_pair() -> None:
    answer = st.container()
    view = choose_what_to_draw()
    shares = listed([percent(share, 0) for share in view.shares])
    whose = "all participants" if view.overall else "each cluster"
    with answer:
        show_answer(f"The lines enclose where the model expects {shares} of {whose} to lie.")
    plot = st.container()
    with st.container(horizontal=True, gap="large"):
        st.toggle("Show imputed points", **remembered("contour_imputed", True))
        alike = rival_candidates(analysis)
        side_by_side = st.toggle(
            "Set families side by side",
            disabled=len(alike) < 2,
            help="Needs more than one family: “Compare all six families” on the Fit page.",
            **remembered("contour_families", False),
        )
    with plot:
        if side_by_side and len(alike) > 1:
            show_families(view)
        else:
            figure = workspace.cached(contour_plot, analysis, view)
            show_figure(figure, "contours", "Contours of the fitted model over the participants")
    if thinning := workspace.cached(thinning_caption, analysis, view):
        st.caption(thinning)
    if limits := contour_limits(analysis, view.columns):
        st.caption(plain(limits))
    st.caption(
        "Hover over a point for its ID. Hollow points have a missing value here, drawn where the "
        "model expects it, so they bunch together. Clusters that overlap in these two variables "
        "may differ in others, and an outlier may be atypical in a variable not shown."
    )


if len(measured) > 1:
    show_pair()
else:
    show_answer(too_few_for_contours(analysis))
    if measured:
        figure = workspace.cached(fitted_density, analysis, measured[0])
        show_figure(figure, "density", "The fitted density")
    else:
        link_to("profiles", "See each cluster's answers on the Profiles page")
next_step("outliers")
