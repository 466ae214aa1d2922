"""Which workspace belongs to whom. Workspaces live in memory only, and expire."""

import secrets
import threading
import time
from collections.abc import Callable

import streamlit as st
from streamlit.runtime.scriptrunner import get_script_run_ctx

from fmcmsn.ui.server.overrides import cannot_serve
from fmcmsn.ui.server.tabs import TABS
from fmcmsn.ui.state.workspace import Workspace

COOKIE = "fmcmsn_workspace"
#: Where the gate writes a websocket's key, over anything that the client sent.
KEY_HEADER = "x-fmcmsn-key"
JOB_LIFETIME = 30 * 60
WORKSPACE_LIFETIME = 8 * 60 * 60


class Workspaces:
    """Workspaces by browser key. They are kept out of session state, which a refresh drops."""

    def __init__(
        self,
        clock: Callable[[], float] = time.monotonic,
        on_discard: Callable[[str], None] = lambda key: None,
    ) -> None:
        self._clock, self._on_discard = clock, on_discard
        self._lock = threading.Lock()
        self._workspaces: dict[str, Workspace] = {}
        self._last_seen: dict[str, float] = {}
        self._expired: set[str] = set()

    def visit(self, key: str) -> Workspace:
        with self._lock:
            self._last_seen[key] = self._clock()
            if key not in self._workspaces:
                self._workspaces[key] = Workspace()
            return self._workspaces[key]

    def holds(self, key: str, workspace: Workspace) -> bool:
        """False once that workspace has been cleared or has expired."""
        return self._workspaces.get(key) is workspace

    def has_expired(self, key: str) -> bool:
        return key in self._expired

    def discard(self, key: str) -> None:
        with self._lock:
            self._expired.discard(key)
            self._last_seen.pop(key, None)
            workspace = self._workspaces.pop(key, None)
        if workspace is not None:
            workspace.clear()
        self._on_discard(key)

    def expire(self) -> None:
        """Stop the jobs that nobody is watching, and forget the data that nobody came back for."""
        with self._lock:
            idle = [
                (key, self._workspaces[key], self._clock() - seen)
                for key, seen in self._last_seen.items()
            ]
        for key, workspace, seconds in idle:
            if seconds > WORKSPACE_LIFETIME:
                lost_data = workspace.table is not None or self.has_expired(key)
                self.discard(key)
                if lost_data:
                    self._expired.add(key)
            elif seconds > JOB_LIFETIME:
                workspace.cancel_job()

    def clear(self) -> None:
        for key in list(self._workspaces):
            self.discard(key)


WORKSPACES = Workspaces(on_discard=TABS.close)


def visitor_key() -> str:
    """The key that the gate worked out for this tab's browser."""
    headers, context = st.context.headers, get_script_run_ctx()
    if not headers or context is None:  # the tab has just closed, or there is no server
        return str(st.session_state.setdefault(COOKIE, secrets.token_urlsafe(32)))
    if KEY_HEADER not in headers:
        raise ValueError(cannot_serve("check who is asking, unless it is started from app.py"))
    TABS.note_session(context.session_id, headers[KEY_HEADER])
    return headers[KEY_HEADER]


def current_workspace() -> Workspace:
    """The workspace of the browser whose page is being drawn."""
    return WORKSPACES.visit(visitor_key())
