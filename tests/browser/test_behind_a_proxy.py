"""The dashboard through a real proxy on loopback, which treats requests as the usual ones do."""

import re
import socket
import socketserver
import threading
from contextlib import suppress

import pytest
from playwright.sync_api import expect

from tests.browser.driving import running_server
from tests.cohorts import three_clusters

PATH = b"/user/me/proxy/8501"
# Browsers take any name under .localhost for this computer, and ask nobody.
NAME = "hub.localhost"


class Forwarding(socketserver.StreamRequestHandler):
    """Passes on one request, or a websocket, and answers 404 outside its own path."""

    rbufsize = 0

    def handle(self):
        head, proxy = b"", self.server
        while (line := self.rfile.readline()).strip():
            head += line
        if not re.match(rb"\w+ %b[/ ]" % PATH, head):
            self.wfile.write(b"HTTP/1.1 404 Not Found\r\nConnection: close\r\n\r\n")
            return
        if proxy.strips_path:
            head = re.sub(PATH + b"/?", b"/", head, count=1)
        if proxy.rewrites_host:
            head = re.sub(rb"(?im)^host:.*", b"Host: localhost:%d\r" % proxy.target, head)
        head = re.sub(rb"(?im)^connection: keep-alive", b"Connection: close", head)
        with socket.create_connection(("127.0.0.1", proxy.target)) as dashboard:
            dashboard.sendall(head + b"\r\n")
            threading.Thread(target=relay, args=(self.connection, dashboard), daemon=True).start()
            relay(dashboard, self.connection)


def relay(source, sink):
    with suppress(OSError):
        while chunk := source.recv(65_536):
            sink.sendall(chunk)
        sink.shutdown(socket.SHUT_WR)


class ProxyServer(socketserver.ThreadingTCPServer):
    daemon_threads, request_queue_size = True, 64


@pytest.fixture(scope="module")
def proxy(browser, tmp_path_factory):
    with ProxyServer(("127.0.0.1", 0), Forwarding) as proxy:
        proxy.address = f"http://{NAME}:{proxy.server_address[1]}{PATH.decode()}"
        folder = tmp_path_factory.mktemp("behind")
        with running_server(folder, options=["--proxy", proxy.address]) as direct:
            proxy.target = int(direct.rpartition(":")[2])
            threading.Thread(target=proxy.serve_forever, daemon=True).start()
            yield proxy
            proxy.shutdown()


@pytest.fixture
def address(proxy):
    return proxy.address


@pytest.mark.parametrize(
    ("strips_path", "rewrites_host"), [(True, False), (False, True)], ids=["strips", "rewrites"]
)
def test_upload_refresh_download_and_clearing(proxy, new_visitor, strips_path, rewrites_host):
    proxy.strips_path, proxy.rewrites_host = strips_path, rewrites_host
    visitor = new_visitor()
    visitor.sees("Open your table")
    visitor.open_table(three_clusters())
    visitor.cluster_on(["sleep", "bmi"])
    assert visitor.page.url == f"{proxy.address}/variables"
    for ending in ("/variables/", ""):  # as people type it
        visitor.page.goto(proxy.address + ending)
        expect(visitor.sidebar).to_contain_text("cohort.csv")
    visitor.go_to("Variables")
    assert b"sleep" in visitor.download("Download table")
    cookies = {each["name"]: each["path"] for each in visitor.page.context.cookies()}
    assert cookies["fmcmsn_workspace"] == PATH.decode()
    visitor.click("Clear my data")
    visitor.click("Clear everything")
    visitor.sees("Open your table")
    assert visitor.page.url == f"{proxy.address}/"
    # Only the address without its last slash asks for anything outside the proxy's path.
    parent = proxy.address.rpartition("/")[0]
    visitor.outside_requests = [k for k in visitor.outside_requests if not k.startswith(parent)]
