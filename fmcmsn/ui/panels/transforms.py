"""Which variables the model in view transforms, and the way to overrule that."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.model.transforms import AUTO
from fmcmsn.text.model.transforms import (
    TRANSFORM_CHOICES,
    transform_formula,
    transforms_in,
    transforms_sentence,
)
from fmcmsn.ui.state.fitting import start_recommending
from fmcmsn.ui.state.workspace import Workspace
from fmcmsn.ui.widgets.bindings import bound
from fmcmsn.ui.widgets.escape import plain
from fmcmsn.ui.widgets.progress import offer_job

_MENUS_IN_A_ROW = 3


def show_transforms(workspace: Workspace, analysis: Analysis) -> None:
    if not (analysis.measured and analysis.assessment):
        return
    st.caption(plain(transforms_sentence(analysis)))
    used, names = transforms_in(analysis), [each.name for each in analysis.measured]
    asked = workspace.settings.transforms_of(names)

    def overrule(name: str, choice: Any) -> None:
        changed = {**workspace.settings.transforms_of(names), name: choice}
        kept = {key: each for key, each in changed.items() if each != AUTO}
        workspace.settings = replace(workspace.settings, transforms=kept or AUTO)

    with st.expander("Change the transforms"):
        for k, variable in enumerate(analysis.measured):
            if k % _MENUS_IN_A_ROW == 0:
                columns = st.columns(_MENUS_IN_A_ROW)
            choice = asked[variable.name]
            choice = "none" if choice is None else choice
            titles = _with_choice(choice)
            now = transform_formula(used[variable.name]) if variable.name in used else "x"
            columns[k % _MENUS_IN_A_ROW].selectbox(
                f"{plain(variable.label)}, now {plain(now)}",
                list(titles),
                format_func=titles.__getitem__,
                **bound(
                    f"transform {variable.name}",
                    _hashable(choice),
                    partial(overrule, variable.name),
                ),
            )
        offer_job(workspace, "Recommend again", "refresh", partial(start_recommending, workspace))


def _hashable(choice: Any) -> Any:
    return "as given" if isinstance(choice, Mapping) else choice


def _with_choice(choice: Any) -> Mapping[Any, str]:
    """A project that was made in Python may hold a transform which the menu lacks."""
    key = _hashable(choice)
    return TRANSFORM_CHOICES if key in TRANSFORM_CHOICES else {key: "As given", **TRANSFORM_CHOICES}
