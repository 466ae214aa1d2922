"""The uploader, when the browser sends what it has already handed over."""

import io

import streamlit as st
from streamlit.runtime.uploaded_file_manager import DeletedFile, UploadedFile

from fmcmsn.ui.widgets.uploads import upload_together


def test_a_file_that_was_read_and_dropped_is_not_taken_again(monkeypatch):
    fresh, taken = UploadedFile.__new__(UploadedFile), []
    io.BytesIO.__init__(fresh, b"1")
    fresh.name = "new.csv"
    monkeypatch.setattr(st, "file_uploader", lambda label, key, on_change: on_change())
    for sent in (DeletedFile("old"), [DeletedFile("old")], [DeletedFile("old"), fresh]):
        monkeypatch.setattr(st, "session_state", {"stack_0": sent})
        upload_together("Files", "stack", taken.append)
    assert taken == [[("new.csv", b"1")]]
