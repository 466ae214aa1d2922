"""Generated files, each served once, to the browser that asked for it.

Streamlit would serve a file to anyone who has its address, for as long as it happens to keep it.
It is given a random ticket in place of the file, which `gate.py` exchanges on the way out.
"""

import secrets
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass

from fmcmsn.errors import describe_error
from fmcmsn.ui.server.overrides import REFUSALS
from fmcmsn.ui.server.tabs import TABS, Tabs
from fmcmsn.ui.server.visitors import WORKSPACES, Workspaces
from fmcmsn.ui.state.workspace import Workspace

DOWNLOAD_LIFETIME = 60


@dataclass(frozen=True)
class _Waiting:
    content: bytes
    key: str
    workspace: Workspace
    made: float


class Downloads:
    """The files that have been built and not yet fetched."""

    def __init__(
        self, workspaces: Workspaces, tabs: Tabs, clock: Callable[[], float] = time.monotonic
    ) -> None:
        self._workspaces, self._tabs, self._clock = workspaces, tabs, clock
        self._lock = threading.Lock()
        self._waiting: dict[bytes, _Waiting] = {}

    def on_click(self, key: str, build: Callable[[], bytes]) -> Callable[[], bytes]:
        """The `data` of a download button: it builds the file, and returns its ticket."""
        workspace = self._workspaces.visit(key)

        def issue_ticket() -> bytes:
            ticket = secrets.token_hex(32).encode()
            if self._workspaces.holds(key, workspace):
                try:
                    waiting = _Waiting(build(), key, workspace, self._clock())
                except (ValueError, MemoryError) as error:
                    REFUSALS.get([]).append(describe_error(error))
                    return ticket  # of no file
                with self._lock:
                    self._waiting[ticket] = waiting
                self.prune()  # the data may have been cleared meanwhile
            return ticket

        return issue_ticket

    def redeem(self, ticket: bytes, cookie: str) -> bytes | None:
        self.prune()
        with self._lock:
            waiting = self._waiting.get(ticket)
            if waiting is None or not self._tabs.has_cookie(waiting.key, cookie):
                return None
            return self._waiting.pop(ticket).content

    def prune(self) -> None:
        """Drop the files that were not fetched in time, or whose data or browser has gone."""
        with self._lock:
            self._waiting = {
                ticket: file
                for ticket, file in self._waiting.items()
                if self._clock() - file.made < DOWNLOAD_LIFETIME
                and self._workspaces.holds(file.key, file.workspace)
                and self._tabs.of(file.key)
            }


DOWNLOADS = Downloads(WORKSPACES, TABS)
