"""An uploader that hands its file over and keeps no copy."""

from collections.abc import Callable
from typing import Any

import streamlit as st
from streamlit.runtime.scriptrunner import get_script_run_ctx
from streamlit.runtime.uploaded_file_manager import UploadedFile

from fmcmsn.ui.widgets.display import show_refusal


def upload(label: str, key: str, take: Callable[[str, bytes], object], **options: Any) -> None:
    """Call `take(name, content)` on each upload, and show the ValueError if it raises one."""

    def take_each(files: list[tuple[str, bytes]]) -> None:
        for name, content in files:
            take(name, content)

    upload_together(label, key, take_each, **options)


def upload_together(
    label: str, key: str, take: Callable[[list[tuple[str, bytes]]], object], **options: Any
) -> None:
    """As `upload`, but with one call for all the files that were picked at once."""
    # A new key gives an empty uploader, ready for the next file or for the same one again.
    turn = st.session_state.get(f"{key} turn", 0)

    def on_upload() -> None:
        given = st.session_state[f"{key}_{turn}"]
        # A click while a file is being read sends that file again, by now as a deleted one.
        files = given if isinstance(given, list) else [given]
        if not (files := [file for file in files if isinstance(file, UploadedFile)]):
            return
        st.session_state[f"{key} turn"] = turn + 1
        try:
            take([(file.name, file.getvalue()) for file in files])
        except ValueError as error:
            st.session_state[f"{key} error"] = str(error)
        finally:
            _forget_uploads()

    st.file_uploader(label, key=f"{key}_{turn}", on_change=on_upload, **options)
    if error := st.session_state.pop(f"{key} error", None):
        show_refusal(error)


def _forget_uploads() -> None:
    """Streamlit keeps its own copy of each upload until the tab is closed."""
    context = get_script_run_ctx()
    if context is not None:
        context.uploaded_file_mgr.remove_session_files(context.session_id)
