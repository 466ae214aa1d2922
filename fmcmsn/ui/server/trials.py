"""Trials at start-up of what the privacy measures rely on inside Streamlit. None opens a socket.

Its modules are imported inside each function, so that a moved one is reported like a renamed one.
"""

import asyncio
import inspect
import threading
from collections.abc import Coroutine
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace
from typing import Any, TypeVar

T = TypeVar("T")


def on_a_thread(trial: Coroutine[Any, Any, T]) -> T:
    """Run a coroutine, though the server's own loop may be running on this thread."""
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(asyncio.run, trial).result()


def sessions_can_be_ended() -> bool:
    """Clearing ends a session by its name, and takes its context off the finished threads."""
    from streamlit.runtime import Runtime
    from streamlit.runtime.scriptrunner import ScriptRunContext, add_script_run_ctx

    closed: list[str] = []
    runtime: Any = SimpleNamespace(
        _session_mgr=SimpleNamespace(get_session_info=bool, close_session=closed.append),
        _on_session_disconnected=lambda: None,
    )
    Runtime.close_session(runtime, "trial")
    inspect.signature(Runtime.is_active_session).bind(runtime, "trial")
    context = object.__new__(ScriptRunContext)
    thread = add_script_run_ctx(threading.Thread(), context)
    is_held = any(value is context for value in vars(thread).values())
    return closed == ["trial"] and is_held and callable(Runtime.instance)


def uploads_can_be_dropped() -> bool:
    """Streamlit keeps a copy of each upload, which `uploads.py` removes once it has been read."""
    from streamlit.runtime.memory_uploaded_file_manager import MemoryUploadedFileManager
    from streamlit.runtime.scriptrunner import ScriptRunContext
    from streamlit.runtime.uploaded_file_manager import UploadedFileRec

    manager = MemoryUploadedFileManager("/upload")
    manager.add_file("trial", UploadedFileRec("file", "trial.csv", "text/csv", b"1"))
    manager.remove_session_files("trial")
    is_reachable = {"uploaded_file_mgr", "session_id"} <= ScriptRunContext.__annotations__.keys()
    return is_reachable and not manager.get_files("trial", ["file"])


def downloads_pass_the_gate() -> bool:
    """A file that Streamlit holds is not served as it is, nor anything under another host."""
    from starlette.applications import Starlette
    from streamlit.runtime.media_file_storage import MediaFileKind
    from streamlit.runtime.memory_media_file_storage import MemoryMediaFileStorage
    from streamlit.web.server.starlette.starlette_routes import create_media_routes

    from fmcmsn.ui.server.gate import Gate

    storage = MemoryMediaFileStorage("/media")
    file = storage.load_and_get_id(b"trial", "text/csv", MediaFileKind.DOWNLOADABLE, "trial.csv")
    bare, path = Starlette(routes=create_media_routes(storage, "")), storage.get_url(file)
    trials = ((bare, b"localhost"), (Gate(bare), b"localhost"), (Gate(bare), b"other.invalid"))
    return [on_a_thread(_status(app, path, host)) for app, host in trials] == [200, 404, 403]


async def _status(app: Any, path: str, host: bytes) -> int:
    sent = []

    async def send(message: dict[str, Any]) -> None:
        sent.append(message)

    request = {"type": "http", "method": "GET", "path": path, "headers": [(b"host", host)]}
    await app(request | {"query_string": b""}, asyncio.Queue().get, send)
    return int(sent[0]["status"])
