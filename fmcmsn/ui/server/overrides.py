"""What fmcmsn changes inside Streamlit and Starlette, and the proof at start-up that it holds.

Assigning to a name that a new version has dropped would succeed, and protect nothing. Their
modules are imported inside each function, so that a moved one is reported like a renamed one.
"""

import inspect
import sys
from contextlib import suppress
from contextvars import ContextVar
from importlib.metadata import version
from typing import Any

from fmcmsn.ui.server import trials
from fmcmsn.ui.server.proxy import named_proxy

LOOPBACK = ("127.0.0.1", "localhost")
# `streamlit run` lets an environment variable outrank .streamlit/config.toml.
_SETTINGS = {
    "browser.gatherUsageStats": False,
    "server.enableCORS": True,
    "server.enableXsrfProtection": True,
}
_AGENT_API = "server.enableAgentApi"  # experimental: a release without it has no such way in
_TRIAL_UPLOAD = 2**21  # twice what Starlette keeps in memory
#: While a download is being built, the list to which its builder adds why it was refused.
REFUSALS: ContextVar[list[str]] = ContextVar("refusals")


def secure_or_exit() -> None:
    """Call before the server is built. An exception would reach the terminal as a traceback."""
    for convenience in (_route_pages_through_the_app, _give_reasons_for_refused_downloads):
        with suppress(Exception):  # no privacy rests on these
            convenience()
    try:
        named_proxy()
        override_unsafe_defaults()
        _require_loopback()
    except ValueError as error:
        sys.exit(f"fmcmsn: {error}")


def override_unsafe_defaults() -> None:
    """Raises ValueError, naming what is at stake, if an override has no effect."""
    for promise, override in {
        "stop Streamlit from looking up its address on the internet": _stop_address_lookups,
        "keep uploads out of temporary files": _keep_uploads_in_memory,
        "switch off usage statistics and other ways in": _fix_settings,
        "remove cleared data from other tabs": trials.sessions_can_be_ended,
        "drop Streamlit's own copy of an upload": trials.uploads_can_be_dropped,
        "serve each download only to the tab that asked": trials.downloads_pass_the_gate,
    }.items():
        try:
            holds = override()
        except Exception:  # whatever a changed library raises, the promise is unproved
            holds = False
        if not holds:
            raise ValueError(cannot_serve(promise))


def cannot_serve(promise: str) -> str:
    """Say which promise these versions break, and which versions keep it."""
    return (
        f"The dashboard will not run: with Streamlit {version('streamlit')} and Starlette "
        f"{version('starlette')}, fmcmsn cannot {promise}. Update fmcmsn, or go back to versions "
        'that it works with: pip install "streamlit==1.68.*" "starlette==1.11.*"'
    )


def _require_loopback() -> None:
    import streamlit as st

    if (address := st.get_option("server.address")) not in LOOPBACK:
        raise ValueError(
            f"The dashboard will not run: it would listen on {address or 'every address'}, where "
            "other computers could reach it. Leave out --server.address and "
            "STREAMLIT_SERVER_ADDRESS, or start it with `fmcmsn`. For remote use, forward the "
            "port over SSH, or name your server's proxy with --proxy."
        )


def _replace(owner: object, name: str, value: object) -> Any:
    """Set an attribute that must exist already. Returns what it was."""
    original = getattr(owner, name)
    setattr(owner, name, value)
    return original


def _stop_address_lookups() -> bool:
    """Checked by reading, since a trial that failed would make the very request it forbids."""
    from streamlit import net_util
    from streamlit.web.server import server_util

    names = ("get_external_ip", "get_internal_ip")
    originals = [_replace(net_util, name, lambda: None) for name in names]
    modules = [module for name, module in list(sys.modules.items()) if name.startswith("streamlit")]
    held = {id(value) for module in modules for value in vars(module).values()}
    caller = inspect.getsource(server_util)
    return held.isdisjoint(map(id, originals)) and all(f"net_util.{n}" in caller for n in names)


def _keep_uploads_in_memory() -> bool:
    from starlette.formparsers import MultiPartParser

    _replace(MultiPartParser, "spool_max_size", sys.maxsize)
    return trials.on_a_thread(_trial_upload_stays_in_memory())


async def _trial_upload_stays_in_memory() -> bool:
    from starlette.requests import Request

    part = b'--x\r\nContent-Disposition: form-data; name="a"; filename="a"\r\n\r\n%b\r\n--x--\r\n'

    async def receive() -> dict[str, Any]:
        return {"type": "http.request", "body": part % bytes(_TRIAL_UPLOAD)}

    headers = [(b"content-type", b"multipart/form-data; boundary=x")]
    async with Request({"type": "http", "headers": headers}, receive).form() as form:
        upload: Any = form["a"]
        return getattr(upload.file, "name", None) is None  # a file on disk has one


def _route_pages_through_the_app() -> None:
    """With a folder named pages/, a first request for /fit would skip app.py's navigation."""
    from streamlit.runtime.pages_manager import PagesManager

    _replace(PagesManager, "uses_pages_directory", False)


def _give_reasons_for_refused_downloads() -> None:
    """Streamlit would say only "Failed to generate file"."""
    from streamlit.runtime.backend_operation_handler import DeferredFileHandler

    async def handle(*arguments: Any) -> Any:
        reasons: list[str] = []
        REFUSALS.set(reasons)
        response = await original(*arguments)
        response.error_msg = reasons[0] if reasons else response.error_msg
        return response

    original = _replace(DeferredFileHandler, "handle", handle)


def _fix_settings() -> bool:
    from streamlit import config

    known = config.get_config_options()
    settings = _SETTINGS | ({_AGENT_API: False} if _AGENT_API in known else {})
    for name in (*settings, "server.address"):
        config.get_option(name)  # raises if there is no such setting
    for name, value in settings.items():
        config.set_option(name, value)
    return all(config.get_option(name) is value for name, value in settings.items())
