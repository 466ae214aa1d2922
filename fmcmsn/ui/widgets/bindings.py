"""Widgets whose values live in the workspace."""

from collections.abc import Callable, Collection, Mapping
from typing import Any, TypeVar

import streamlit as st
from streamlit.runtime.scriptrunner import get_script_run_ctx

from fmcmsn.ui.server.visitors import current_workspace
from fmcmsn.ui.widgets.escape import plain

T = TypeVar("T")


def bound(key: str, value: Any, store: Callable[[Any], object]) -> dict[str, Any]:
    """Arguments for a widget that shows `value` and hands each change to `store`.

    The workspace stays the one source of truth, so the widget survives a page change, a refresh
    and a second tab. Give the widget no default of its own, and keep it out of fragments.
    """
    # Echoing a change back to its own widget would undo a second one made in the meantime.
    just_changed = st.session_state.pop(f"{key} changed", False)
    if not just_changed or st.session_state.get(key) != value:
        st.session_state[key] = value

    def on_change() -> None:
        if _is_redrawing_progress():
            st.session_state[key] = value
            return
        st.session_state[f"{key} changed"] = True
        store(st.session_state[key])

    return {"key": key, "on_change": on_change}


def _is_redrawing_progress() -> bool:
    """The progress bar's timer sends every widget's value, and may be answered after a job has
    changed one. Taken for the user's choice, the old value would undo the job's in silence."""
    context = get_script_run_ctx()
    return bool(context and context.fragment_ids_this_run)


def remembered(key: str, default: Any, options: Collection[Any] | None = None) -> dict[str, Any]:
    """Arguments for a widget that only changes the view. A choice no longer offered is dropped."""
    workspace = current_workspace()
    value = workspace.view.get(key, default)
    chosen = value if isinstance(value, list) else [value]
    if options is not None and any(item not in options for item in chosen):
        value = default
    return bound(key, value, lambda new: workspace.view.update({key: new}))


def choose_from(
    label: str, titles: Mapping[T, str], key: str, place: Any = st, **options: Any
) -> T:
    """A menu of the keys of `titles` that survives a refresh. It starts at the first of them."""
    binding = remembered(key, next(iter(titles)), titles)
    return place.selectbox(label, list(titles), format_func=titles.get, **options, **binding)


def choose_column(
    label: str, titles: Mapping[str, str], key: str, place: Any, **options: Any
) -> str | None:
    """A menu to search by typing, which starts empty."""
    options |= {"index": None, "filter_mode": "contains", **remembered(key, None, [None, *titles])}
    return place.selectbox(label, list(titles), format_func=titles.get, **options)


def choose_view(key: str, options: list[str], titles: Mapping[str, str] | None = None) -> str:
    """Tabs of which only the open one is computed, and which survive a refresh."""
    view = st.segmented_control(
        "Show",
        options,
        format_func=lambda option: plain(titles[option]) if titles else option,
        required=True,
        label_visibility="collapsed",
        **remembered(key, options[0], options),
    )
    return view or options[0]
