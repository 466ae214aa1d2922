"""The open tabs of each visitor, and what Streamlit holds for them."""

import asyncio
import gc
import secrets
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from weakref import WeakSet

from streamlit.runtime import Runtime
from streamlit.runtime.scriptrunner import ScriptRunContext


@dataclass(frozen=True, eq=False)
class Tab:
    """One websocket. `close` sends its page back to the start, and runs on the server's loop."""

    key: str
    cookie: str
    close: Callable[[], object]


class Tabs:
    """Every open websocket, and the Streamlit sessions of each visitor."""

    def __init__(self) -> None:
        #: The server's event loop, while there is a server.
        self.loop: asyncio.AbstractEventLoop | None = None
        self._lock = threading.Lock()
        self._open: set[Tab] = set()
        self._key_of_session: dict[str, str] = {}
        self._script_threads: WeakSet[threading.Thread] = WeakSet()

    @contextmanager
    def connected(self, tab: Tab) -> Iterator[None]:
        with self._lock:
            self._open.add(tab)
        try:
            yield
        finally:
            with self._lock:
                self._open.remove(tab)

    def of(self, key: str) -> list[Tab]:
        with self._lock:
            return [tab for tab in self._open if tab.key == key]

    def has_cookie(self, key: str, cookie: str) -> bool:
        """Whether the visitor has a tab open in the browser that this cookie is from."""
        return any(secrets.compare_digest(t.cookie.encode(), cookie.encode()) for t in self.of(key))

    def note_session(self, session: str, key: str) -> None:
        """Call from the thread that draws the session's page."""
        with self._lock:
            self._key_of_session[session] = key
            self._script_threads.add(threading.current_thread())

    def can_resume(self, key: str, names: list[str]) -> bool:
        """Whether one of the names is a session of this visitor's that has not been ended."""
        with self._lock:
            return any(self._key_of_session.get(name) == key for name in names)

    def close(self, key: str) -> None:
        """Empty every tab of this visitor, in the browser and in Streamlit. For any thread."""
        if self.loop is not None:
            self.loop.call_soon_threadsafe(self._close, key)

    def _close(self, key: str) -> None:
        self._end_sessions(lambda _, owner: owner == key)
        for tab in self.of(key):
            tab.close()
        gc.collect()

    def end_disconnected_sessions(self) -> None:
        """After two minutes Streamlit hides a closed tab's session, but need not free it."""
        self._end_sessions(lambda session, _: not Runtime.instance().is_active_session(session))

    def _end_sessions(self, is_over: Callable[[str, str], bool]) -> None:
        # A session's widgets, tables and download buttons all refer to the data.
        with self._lock:
            over = [name for name, key in self._key_of_session.items() if is_over(name, key)]
            for session in over:
                del self._key_of_session[session]
        for session in over:
            Runtime.instance().close_session(session)
        self._release_script_threads()

    def _release_script_threads(self) -> None:
        """threadpoolctl keeps the last thread that used it, and with it that thread's session."""
        with self._lock:
            finished = [thread for thread in self._script_threads if not thread.is_alive()]
        for thread in finished:
            for name, value in list(vars(thread).items()):
                if isinstance(value, ScriptRunContext):
                    delattr(thread, name)


TABS = Tabs()
