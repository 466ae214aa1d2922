"""The Fit page's form: which candidates to fit."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import streamlit as st

from fmcmsn.analysis.settings import FitSettings
from fmcmsn.model.specification import FAMILIES
from fmcmsn.model.structures import COUNTABLE
from fmcmsn.text.model.names import running_name
from fmcmsn.ui.state.fitting import start_fit
from fmcmsn.ui.state.workspace import Workspace
from fmcmsn.ui.widgets.bindings import bound
from fmcmsn.ui.widgets.escape import plain
from fmcmsn.wording import count, joined, listed, some_of

_MOST_CLUSTERS = 12
_HEAPS_SET_ASIDE = "two-part but for Mplus"
_APPROACHES = {
    False: "Robust to skew and outliers (recommended)",
    True: "Latent profiles or classes, as in Mplus",
}
_MPLUS_EXPLAINED = {
    False: "Normal clusters with equal variances and no covariances, chosen by BIC, as most papers "
    "report them. Skewed or correlated variables add clusters to this model, and it flags no "
    "extreme values.",
    True: "Each class has its own chance of every answer, with no smoothing and no use of the "
    "answers' order. BIC chooses, as most papers report it.",
}


def show_fit_settings(workspace: Workspace) -> None:
    settings, cohort = workspace.settings, workspace.cohort
    only_items = cohort is not None and all(
        cohort.variables[name].is_item for name in cohort.choices.variables
    )
    is_mplus = settings.is_as_in_mplus
    if only_items and not is_mplus:  # every family and shape would give the same fits
        usual = FitSettings()
        settings = replace(
            settings, families=usual.families, covariance_types=usual.covariance_types
        )

    def fit() -> None:
        if only_items:
            change(families=settings.families, covariance_types=settings.covariance_types)
        _start(workspace)

    def change(**fields: Any) -> None:
        workspace.settings = replace(workspace.settings, **fields)

    def fit_all_families() -> None:
        change(families=tuple(FAMILIES))
        _start(workspace)

    def take_approach(as_in_mplus: bool) -> None:
        now = workspace.settings
        workspace.settings = now.as_in_mplus() if as_in_mplus else now.as_in_the_paper()

    st.radio(
        "Kind of analysis",
        list(_APPROACHES),
        format_func=_APPROACHES.__getitem__,
        horizontal=True,
        **bound("approach", is_mplus, take_approach),
    )
    left, right = st.columns([1, 2], gap="large")
    left.slider(
        "Numbers of clusters to try",
        1,
        max(_MOST_CLUSTERS, *settings.n_components),
        value=(1, 8),
        help="Keep 1 in the range: it is the test of whether there are clusters at all.",
        **bound(
            "n_components",
            (min(settings.n_components), max(settings.n_components)),
            lambda ends: change(n_components=tuple(range(ends[0], ends[1] + 1))),
        ),
    )
    with right:
        if is_mplus:
            st.caption(plain(joined(_MPLUS_EXPLAINED[only_items], _heaps_note(workspace))))
        elif only_items:
            st.caption(
                "Every variable is an item, so the models are latent classes: each cluster has its "
                "own chance of every answer."
            )
        else:
            _show_families(settings, change)
    with st.expander("Expert settings"):
        _show_expert_settings(settings, change, only_items, is_mplus)

    n = len(settings.n_components) * len(settings.families) * len(settings.covariance_types)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.button(
            f"Fit {count(n, 'model')}",
            key="fit",
            type="primary",
            icon=":material/play_arrow:",
            disabled=not n or workspace.busy,
            on_click=fit,
        )
        if not (only_items or is_mplus):
            st.button(
                "Compare all six families",
                key="fit_all",
                disabled=not settings.covariance_types or workspace.busy,
                on_click=fit_all_families,
            )
        if not n:
            st.caption("Choose at least one family and one shape.")
        elif workspace.busy:
            st.caption("Another job is running; wait for it or cancel it.")


def _two_part(workspace: Workspace) -> list[str]:
    choices = workspace.choices
    return [name for name in choices.variables if choices.type_of(name) == "two-part"]


def _heaps_note(workspace: Workspace) -> str:
    if not (workspace.cohort and (names := _two_part(workspace))):
        return ""
    labels = some_of(workspace.cohort.variables[name].label for name in names)
    return f"It will take {labels} as continuous, and not as two-part."


def _start(workspace: Workspace) -> None:
    """The usual latent profiles have no two-part variables. Any other fit gets them back."""
    choices, aside = workspace.choices, workspace.view.pop(_HEAPS_SET_ASIDE, ())
    names = [k for k in aside if choices.types.get(k) == "continuous"]
    if is_mplus := workspace.settings.is_as_in_mplus:
        names += _two_part(workspace)
        workspace.view[_HEAPS_SET_ASIDE] = names
    types = {**choices.types, **dict.fromkeys(names, "continuous" if is_mplus else "two-part")}
    if types != choices.types:
        workspace.change(types=types)
    start_fit(workspace)


def _show_families(settings: FitSettings, change: Callable[..., None]) -> None:
    blind = [
        running_name(family.label) for family in FAMILIES.values() if not family.flags_outliers
    ]
    st.multiselect(
        "Families of model",
        list(FAMILIES),
        format_func=lambda name: FAMILIES[name].label,
        wrap=True,
        help="Skew families allow lopsided clusters. Contaminated and t families allow extreme "
        f"values. The {listed(blind)} families cannot flag outliers.",
        **bound("families", list(settings.families), lambda names: change(families=names)),
    )


def _show_shapes(settings: FitSettings, change: Callable[..., None]) -> None:
    st.multiselect(
        "Shapes of cluster (covariance)",
        list(COUNTABLE),
        format_func=lambda name: f"{COUNTABLE[name].label.capitalize()} ({name})",
        wrap=True,
        help="Each cluster has its own spreads and correlations, or all share them, or variables "
        "are uncorrelated within a cluster but for its skew, or both. All but the first need far "
        "fewer rows.",
        **bound(
            "covariance_types",
            list(settings.covariance_types),
            lambda names: change(covariance_types=names),
        ),
    )


def _show_expert_settings(
    settings: FitSettings, change: Callable[..., None], only_items: bool, is_mplus: bool
) -> None:
    *shapes, starts, seed = st.columns([1, 1] if only_items or is_mplus else [2, 1, 1])
    if shapes:
        with shapes[0]:
            _show_shapes(settings, change)
    starts.number_input(
        "Starts for each model",
        min_value=1,
        max_value=max(1000, settings.n_init),
        help="More starts take longer and miss the best fit less often.",
        **bound("n_init", settings.n_init, lambda value: change(n_init=value)),
    )
    seed.number_input(
        "Random seed",
        min_value=0,
        max_value=2**32 - 1,
        help="The same data, settings and seed give the same result.",
        **bound("seed", settings.random_state, lambda value: change(random_state=value)),
    )
    if is_mplus:
        return
    st.toggle(
        "Smooth rare categories (regularise)"
        if only_items
        else "Guard against runaway skewness, collapsed clusters and false outliers (regularise)",
        help="Off gives the plain maximum-likelihood estimator"
        + ("." if only_items else " of the method's paper."),
        **bound("regularize", settings.regularize, lambda on: change(regularize=on)),
    )
