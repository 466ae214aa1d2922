"""Every request passes here: who may ask, whose analysis they get, and what leaves."""

import asyncio
import hashlib
import re
import secrets
from contextlib import suppress

import streamlit as st
from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.responses import PlainTextResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from fmcmsn.locations import ROOT
from fmcmsn.ui.server.downloads import DOWNLOADS
from fmcmsn.ui.server.tabs import TABS, Tab
from fmcmsn.ui.server.visitors import COOKIE, KEY_HEADER

# assets/visitor_key.js has the other end of these.
_SECRET, _AGAIN = "fmcmsn_secret.", "fmcmsn_again"
_CLEARED, _OUT_OF_DATE = 4000, 4001
_KEY_SCRIPT = b"<script>%b</script>" % (ROOT / "assets" / "visitor_key.js").read_bytes()
# The browser itself refuses any other address, should a user's text ever escape its quoting.
_CONTENT_POLICY = (
    "default-src 'self' data: blob: 'unsafe-inline' 'unsafe-eval'; frame-ancestors 'self'"
)
_NOT_OURS = "fmcmsn answers only its own pages. Open the address that it printed when it started."
_GONE = "A download is served once, to the tab that asked for it. Click its button again."


class Gate:
    """ASGI middleware in front of Streamlit."""

    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            await self.app(scope, receive, send)
        elif _is_same_origin(HTTPConnection(scope)):
            serve = self._connect if scope["type"] == "websocket" else self._respond
            await serve(scope, receive, send)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close", "code": 1008})
        else:
            await PlainTextResponse(_NOT_OURS, 403)(scope, receive, send)

    async def _connect(self, scope: Scope, receive: Receive, send: Send) -> None:
        """Tell the pages whose websocket this is, and keep a way to close it."""
        cookie = HTTPConnection(scope).cookies.get(COOKIE, "")
        offered = scope.get("subprotocols", [])
        key = _key(cookie, offered)
        if _AGAIN in offered and not TABS.can_resume(key, offered):
            # Streamlit would start a new session, but leave the old page and its dead buttons.
            await receive()
            await send({"type": "websocket.accept", "subprotocol": offered[0]})
            await send({"type": "websocket.close", "code": _OUT_OF_DATE})
            return
        _hide_key_protocols(scope)
        MutableHeaders(scope=scope)[KEY_HEADER] = key
        closing: list[asyncio.Task[None]] = []

        async def say_cleared() -> None:
            with suppress(OSError, RuntimeError):  # the tab has just gone by itself
                await send({"type": "websocket.close", "code": _CLEARED})

        async def send_while_open(message: Message) -> None:
            if not closing:
                await send(message)

        tab = Tab(key, cookie, lambda: closing.append(asyncio.create_task(say_cleared())))
        try:
            with TABS.connected(tab):
                await self.app(scope, receive, send_while_open)
        finally:
            DOWNLOADS.prune()

    async def _respond(self, scope: Scope, receive: Receive, send: Send) -> None:
        """Hold back pages and downloads, to rewrite them. Anything else passes as it is."""
        if "/static/" not in scope["path"]:
            asked = MutableHeaders(scope=scope)
            for name in ("accept-encoding", "range", "if-none-match", "if-modified-since"):
                del asked[name]
        held: list[Message] = []

        async def send_or_hold(message: Message) -> None:
            if held or _needs_rewriting(message):
                held.append(message)
            else:
                await send(message)

        await self.app(scope, receive, send_or_hold)
        if held:
            headers, body = MutableHeaders(scope=held[0]), (m.get("body", b"") for m in held)
            rewrite = _download if "content-disposition" in headers else _page
            response = rewrite(HTTPConnection(scope), headers, b"".join(body))
            # Neither patient data, nor a page that would bring no new cookie, may be cached.
            response.headers["Cache-Control"] = "no-store"
            await response(scope, receive, send)


def _is_same_origin(request: HTTPConnection) -> bool:
    """Streamlit checks the host of websockets only, and trusts a page on any local port."""
    host, origin = request.headers.get("host", "").lower(), request.headers.get("origin")
    is_local = re.sub(r":\d+$", "", host) in st.get_option("server.allowedHosts")
    return is_local and (origin is None or origin.lower().partition("://")[2] == host)


def _hide_key_protocols(scope: Scope) -> None:
    """Streamlit reads a websocket's protocols by position."""
    kept = [
        name for name in scope.get("subprotocols", []) if not name.startswith((_SECRET, _AGAIN))
    ]
    scope["subprotocols"] = kept
    MutableHeaders(scope=scope)["sec-websocket-protocol"] = ", ".join(kept)


def _key(cookie: str, offered: list[str]) -> str:
    """The cookie ends with the browser, and the secret reaches no other port. Both are needed."""
    secret = next((name.removeprefix(_SECRET) for name in offered if name.startswith(_SECRET)), "")
    if not (cookie and secret):
        return secrets.token_hex(32)
    return hashlib.sha256(f"{secret},{cookie}".encode()).hexdigest()


def _needs_rewriting(message: Message) -> bool:
    if message["type"] != "http.response.start":
        return False
    headers = MutableHeaders(scope=message)
    is_page = headers.get("content-type", "").startswith("text/html")
    return "content-disposition" in headers or (is_page and message["status"] == 200)


def _download(request: HTTPConnection, headers: MutableHeaders, ticket: bytes) -> Response:
    cookie = request.cookies.get(COOKIE, "")
    content = DOWNLOADS.redeem(ticket, cookie) if request.scope["method"] == "GET" else None
    if content is None:
        return PlainTextResponse(_GONE, 404)
    kept = {name: headers[name] for name in ("content-type", "content-disposition")}
    return Response(content, headers=kept)


def _page(request: HTTPConnection, headers: MutableHeaders, html: bytes) -> Response:
    kept = {name: headers[name] for name in ("content-type", "content-encoding") if name in headers}
    response = Response(
        html.replace(b"</title>", b"</title>" + _KEY_SCRIPT, 1),
        headers=kept | {"Content-Security-Policy": _CONTENT_POLICY},
    )
    if not request.cookies.get(COOKIE):
        response.set_cookie(COOKIE, secrets.token_urlsafe(32), httponly=True, samesite="lax")
    return response
