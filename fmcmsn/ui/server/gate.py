"""Every request passes here: who may ask, whose analysis they get, and what leaves."""

import asyncio
import hashlib
import re
import secrets
from contextlib import suppress
from urllib.parse import quote, unquote

from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.responses import PlainTextResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from fmcmsn.locations import ROOT
from fmcmsn.ui.server.downloads import DOWNLOADS
from fmcmsn.ui.server.overrides import LOOPBACK
from fmcmsn.ui.server.proxy import Proxy, named_proxy
from fmcmsn.ui.server.tabs import TABS, Tab
from fmcmsn.ui.server.visitors import COOKIE, KEY_HEADER

# assets/visitor_key.js has the other end of these.
_SECRET, _AGAIN = "fmcmsn_secret.", "fmcmsn_again"
_CLEARED, _OUT_OF_DATE = 4000, 4001
_KEY_SCRIPT = (ROOT / "assets" / "visitor_key.js").read_bytes()
# The browser itself refuses any other address, should a user's text ever escape its quoting.
_CONTENT_POLICY = (
    "default-src 'self' data: blob: 'unsafe-inline' 'unsafe-eval'; frame-ancestors 'self'"
)
_NOT_OURS = (
    "fmcmsn answers only its own pages. Open the address that it printed when it started. Behind "
    "JupyterHub or RStudio Server, start it with --port and with --proxy followed by this address."
)
_GONE = "A download is served once, to the tab that asked for it. Click its button again."


class Gate:
    """ASGI middleware in front of Streamlit."""

    def __init__(self, app: ASGIApp) -> None:
        self.app, self.proxy = app, named_proxy()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            await self.app(scope, receive, send)
        elif _is_same_origin(HTTPConnection(scope), self.proxy):
            if self.proxy:
                _as_if_direct(scope, self.proxy)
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
            if self.proxy and message["type"] == "http.response.start":
                _redirect_within(MutableHeaders(scope=message))
            if held or _needs_rewriting(message):
                held.append(message)
            else:
                await send(message)

        await self.app(scope, receive, send_or_hold)
        if held:
            headers, body = MutableHeaders(scope=held[0]), (m.get("body", b"") for m in held)
            request, content = HTTPConnection(scope), b"".join(body)
            if "content-disposition" in headers:
                response = _download(request, headers, content)
            else:
                response = _page(request, headers, content, self.proxy)
            # Neither patient data, nor a page that would bring no new cookie, may be cached.
            response.headers["Cache-Control"] = "no-store"
            await response(scope, receive, send)


def _is_same_origin(request: HTTPConnection, proxy: Proxy | None) -> bool:
    """Streamlit checks the host of websockets only, and trusts a page on any local port."""
    host, origin = request.headers.get("host", "").lower(), request.headers.get("origin")
    name = re.sub(r":\d+$", "", host)
    # Some proxies pass on the browser's host, and others put ours in its place.
    if (
        proxy
        and name in (proxy.name, *LOOPBACK)
        and (origin or proxy.origin).lower() == proxy.origin
    ):
        return True
    return name in LOOPBACK and (origin is None or origin.lower().partition("://")[2] == host)


def _as_if_direct(scope: Scope, proxy: Proxy) -> None:
    """Streamlit must never see another origin, which it would check by looking up its address."""
    headers = MutableHeaders(scope=scope)
    headers["host"] = LOOPBACK[0]
    if "origin" in headers:
        headers["origin"] = f"http://{LOOPBACK[0]}"
    # Some proxies take their own path off, and others leave it on.
    if f"{scope['path']}/".startswith(f"{unquote(proxy.path)}/"):
        scope["path"] = scope["path"].removeprefix(unquote(proxy.path)) or "/"
        scope["raw_path"] = quote(scope["path"]).encode()


def _redirect_within(headers: MutableHeaders) -> None:
    """Such as from /fit/ to /fit. A relative address is right however the proxy treats it."""
    if page := re.fullmatch(r"/(\w+(?:\?.*)?)", headers.get("location", "")):
        headers["location"] = f"../{page[1]}"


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


def _page(
    request: HTTPConnection, headers: MutableHeaders, html: bytes, proxy: Proxy | None
) -> Response:
    home = f"{proxy.path if proxy else ''}/"
    script = b'<script data-home="%b">%b</script>' % (home.encode(), _KEY_SCRIPT)
    before, first_script, after = html.partition(b"<script")  # so it runs before any other
    kept = {name: headers[name] for name in ("content-type", "content-encoding") if name in headers}
    response = Response(
        before + script + first_script + after,
        headers=kept | {"Content-Security-Policy": _CONTENT_POLICY},
    )
    if not request.cookies.get(COOKIE):
        # The path keeps it from the proxy's other users and services.
        path, is_secure = (proxy.path or "/", proxy.is_encrypted) if proxy else ("/", False)
        key = secrets.token_urlsafe(32)
        response.set_cookie(COOKIE, key, path=path, secure=is_secure, httponly=True, samesite="lax")
    return response
