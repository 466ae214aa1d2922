"""What the web server needs beyond Streamlit's settings to keep data on this computer."""

import asyncio
import os
import secrets
import sys
import webbrowser
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

import streamlit as st
from starlette.datastructures import MutableHeaders
from starlette.formparsers import MultiPartParser
from starlette.middleware import Middleware
from starlette.requests import HTTPConnection
from starlette.types import ASGIApp, Message, Receive, Scope, Send
from streamlit import net_util
from streamlit.runtime.pages_manager import PagesManager

from fmcmsn.errors import describe_error
from fmcmsn.ui.server.visitors import COOKIE, WORKSPACES
from fmcmsn.ui.widgets.escape import plain

OPEN_BROWSER = "FMCMSN_OPEN_BROWSER"
_SECONDS_BETWEEN_SWEEPS = 60
# The browser itself refuses any other address, should a user's text ever escape its quoting.
_CONTENT_POLICY = (
    "default-src 'self' data: blob: 'unsafe-inline' 'unsafe-eval'; frame-ancestors 'self'"
)


class PrivateHeaders:
    """Gives each browser a random key to its workspace, and forbids outside requests."""

    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                _add_headers(HTTPConnection(scope), MutableHeaders(scope=message))
            await send(message)

        await self.app(scope, receive, send_with_headers)


def _add_headers(request: HTTPConnection, headers: MutableHeaders) -> None:
    if "/media/" in request.url.path:
        # Downloads hold patient data, which must not be left in the browser's disk cache.
        headers["Cache-Control"] = "no-store"
    elif headers.get("content-type", "").startswith("text/html"):
        headers["Content-Security-Policy"] = _CONTENT_POLICY
        # A page served from the cache would bring no new key once the browser has dropped it.
        headers["Cache-Control"] = "no-store"
        if COOKIE not in request.cookies:
            key = secrets.token_urlsafe(32)
            headers.append("Set-Cookie", f"{COOKIE}={key}; Path=/; HttpOnly; SameSite=Lax")


MIDDLEWARE = [Middleware(PrivateHeaders)]


def override_unsafe_defaults() -> None:
    """Change what Streamlit and its web server offer no setting for."""
    # On a connection from a foreign page, Streamlit would ask outside hosts for its own address.
    net_util.get_external_ip = net_util.get_internal_ip = lambda: None  # type: ignore[assignment]
    # An upload over 1 MB would pass through a temporary file.
    MultiPartParser.spool_max_size = sys.maxsize
    # With a folder named pages/, a first request for /fit would skip app.py.
    PagesManager.uses_pages_directory = False


@asynccontextmanager
async def lifespan(_app: st.App) -> AsyncIterator[None]:
    override_unsafe_defaults()
    sweeper = asyncio.create_task(_expire_abandoned_workspaces())
    if os.environ.get(OPEN_BROWSER):
        address = f"http://127.0.0.1:{st.get_option('server.port')}"
        asyncio.get_running_loop().run_in_executor(None, webbrowser.open, address)
    yield
    sweeper.cancel()
    WORKSPACES.clear()


async def _expire_abandoned_workspaces() -> None:
    while True:
        await asyncio.sleep(_SECONDS_BETWEEN_SWEEPS)
        WORKSPACES.expire()


def show_error(error: Exception) -> bool:
    """Stand in for Streamlit's traceback, which still goes to the terminal."""
    st.error(plain(describe_error(error)), icon=":material/error:")
    return True
