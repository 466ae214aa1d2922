"""Which workspace belongs to whom. Workspaces live in memory only, and expire."""

import secrets
import threading
import time
from collections.abc import Callable

import streamlit as st

from fmcmsn.ui.state.workspace import Workspace

COOKIE = "fmcmsn_workspace"
JOB_LIFETIME = 30 * 60
WORKSPACE_LIFETIME = 8 * 60 * 60


class Workspaces:
    """Workspaces by browser key. They are kept out of session state, which a refresh drops."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._lock = threading.Lock()
        self._workspaces: dict[str, Workspace] = {}
        self._last_seen: dict[str, float] = {}

    def visit(self, key: str) -> Workspace:
        with self._lock:
            self._last_seen[key] = self._clock()
            if key not in self._workspaces:
                self._workspaces[key] = Workspace()
            return self._workspaces[key]

    def discard(self, key: str) -> None:
        with self._lock:
            self._last_seen.pop(key, None)
            workspace = self._workspaces.pop(key, None)
        if workspace is not None:
            workspace.clear()

    def expire(self) -> None:
        """Stop the jobs that nobody is watching, and forget the data that nobody came back for."""
        with self._lock:
            idle = [
                (key, self._workspaces[key], self._clock() - seen)
                for key, seen in self._last_seen.items()
            ]
        for key, workspace, seconds in idle:
            if seconds > WORKSPACE_LIFETIME:
                self.discard(key)
            elif seconds > JOB_LIFETIME:
                workspace.cancel_job()

    def clear(self) -> None:
        for key in list(self._workspaces):
            self.discard(key)


WORKSPACES = Workspaces()


def visitor_key() -> str:
    """The browser's cookie, or where there is none a key that lasts as long as the tab."""
    key = st.context.cookies.get(COOKIE)
    if isinstance(key, str) and key:
        return key
    return str(st.session_state.setdefault(COOKIE, secrets.token_urlsafe(32)))


def current_workspace() -> Workspace:
    return WORKSPACES.visit(visitor_key())
