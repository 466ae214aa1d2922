"""Who passes the gate when a proxy is named. The app is a stand-in, and no socket opens."""

import os

import pytest
from starlette.requests import HTTPConnection
from starlette.responses import HTMLResponse
from streamlit.web import cli

from fmcmsn.cli import main
from fmcmsn.ui.server.gate import Gate
from fmcmsn.ui.server.proxy import PROXY, Proxy
from tests.ui.coroutines import run_to_end

HUB = "https://hub.invalid"
HOME = "/user/a%40b/proxy/8501"


@pytest.fixture(autouse=True)
def environment(monkeypatch):
    monkeypatch.setattr(os, "environ", {**os.environ, PROXY: f"{HUB}{HOME}/"})


def ask(host, origin=None, path="/"):
    """Returns the status, the headers of the answer, and what reached the app."""
    reached, sent = [], []

    async def app(scope, receive, send):
        headers = HTTPConnection(scope).headers
        reached.append((headers["host"], headers.get("origin"), scope["path"]))
        await HTMLResponse("<script></script>")(scope, receive, send)

    async def send(message):
        sent.append(message)

    headers = [(b"host", host.encode()), *([(b"origin", origin.encode())] if origin else [])]
    run_to_end(Gate(app)({"type": "http", "path": path, "headers": headers}, None, send))
    return sent[0]["status"], dict(sent[0]["headers"]), reached


@pytest.mark.parametrize("host", ["hub.invalid", "HUB.invalid:443", "localhost:8501"])
@pytest.mark.parametrize("path", ["/fit", "/user/a@b/proxy/8501/fit"])
def test_streamlit_sees_a_request_from_the_proxy_as_a_local_one(host, path):
    status, headers, reached = ask(host, HUB, path)
    assert (status, reached) == (200, [("127.0.0.1", "http://127.0.0.1", "/fit")])
    assert {f"Path={HOME}", "Secure", "HttpOnly"} <= set(
        headers[b"set-cookie"].decode().split("; ")
    )


@pytest.mark.parametrize(
    ("host", "origin"),
    [
        ("other.invalid", None),
        ("other.invalid", HUB),
        ("hub.invalid", "https://other.invalid"),
        ("hub.invalid", "http://hub.invalid"),
        ("hub.invalid", f"{HUB}:8443"),
        ("hub.invalid", "null"),
        ("localhost:8501", "http://localhost:9000"),
    ],
)
def test_no_other_host_or_origin_is_let_in(host, origin):
    assert ask(host, origin)[::2] == (403, [])


def test_without_the_option_no_proxy_is_let_in(monkeypatch):
    monkeypatch.setattr(cli.main, "main", lambda *_, **__: None)
    assert main(["--no-browser"]) == 0
    assert ask("hub.invalid", HUB)[0] == ask("localhost:8501", HUB)[0] == 403


def test_with_the_option_it_still_listens_on_loopback_only(monkeypatch):
    commands = []
    monkeypatch.setattr(cli.main, "main", lambda command, **_: commands.append(command))
    assert main(["--proxy", "https://Hub.invalid:443/p/1a", "--port", "0"]) == 0
    assert "--server.address=127.0.0.1" in commands[0]
    assert os.environ[PROXY] == f"{HUB}/p/1a/"
    assert main(["--proxy", HUB]) == 1


@pytest.mark.parametrize(
    "address", ["hub.invalid/x", "https://*", "https://a.invalid/?x=1", 'https://a.invalid/"', ""]
)
def test_what_is_no_address_is_refused(address):
    with pytest.raises(ValueError, match="not a proxy's address"):
        Proxy.at(address)
