"""What a second tab, a download's address and another local service can still get."""

import http.client
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from fmcmsn.export.project.archive import project_bytes
from fmcmsn.ui.server.visitors import COOKIE
from tests.browser.driving import running_server

FIRST_ID = b"070001"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("watched")


@pytest.fixture(scope="module")
def watched(browser, folder):
    with running_server(folder, module="tests.browser.watched_server") as address:
        yield address


@pytest.fixture
def at_export(new_visitor, analysis):
    def arrive(n_clusters=1, **place):  # one cluster opens with no figure, which is quicker
        visitor, chosen = new_visitor(**place), analysis.choose((*analysis.chosen[:2], n_clusters))
        visitor.open_project("study.fmcmsn", project_bytes(chosen, with_data=True))
        visitor.go_to("Export")
        return visitor

    return arrive


def tables_in_memory(folder):
    (folder / "count").touch()
    while (folder / "count").exists():
        time.sleep(0.05)
    return int((folder / "tables").read_text())


def eventually(condition):
    return any(condition() or time.sleep(0.2) for _ in range(100))


def get(url, **headers):
    place = urlsplit(url)
    connection = http.client.HTTPConnection(place.netloc)
    connection.request("GET", place.path, headers=headers)
    with connection.getresponse() as response:
        return response.status, response.read()


def cookie_of(visitor):
    [value] = [c["value"] for c in visitor.page.context.cookies() if c["name"] == COOKIE]
    return f"{COOKIE}={value}"


def unfetched_download(visitor):
    """The address of a file that has been generated, but that the browser does not ask for."""
    visitor.page.evaluate("""() => {
        window.address = null;
        HTMLAnchorElement.prototype.click = function () { window.address = this.href; };
    }""")
    visitor.click("Download CSV")
    return visitor.page.wait_for_function("window.address").json_value()


def cut_off(tab):
    # Streamlit reconnects only once the server has answered this.
    tab.page.route("**/_stcore/health", lambda route: route.abort())
    tab.page.evaluate("window.socket.close()")


def test_clearing_empties_every_tab_and_the_servers_memory(at_export, watched, folder):
    first = at_export(3, address=watched)
    first.page.context.add_init_script("""
        window.WebSocket = class extends WebSocket {
            constructor(...given) { super(...given); window.socket = this; }
        };
    """)
    second, offline = first.new_tab("export"), first.new_tab("outliers")
    offline.sees("070004")
    cut_off(offline)
    assert FIRST_ID in second.download("Download CSV")
    waiting = unfetched_download(second)
    assert tables_in_memory(folder) > 0
    first.click("Clear my data")
    first.click("Clear everything")
    for tab in (first, second):
        tab.sees("Open your table")
        expect(tab.page.get_by_test_id("stDownloadButton")).to_have_count(0)
    assert get(waiting, Cookie=cookie_of(first))[0] == 404
    # To the server, a tab that is cut off is one that was closed.
    assert eventually(lambda: tables_in_memory(folder) == 0)
    expect(offline.main).to_contain_text("070004")
    offline.page.unroute("**/_stcore/health")
    offline.sees("Open a file or an example first")


def test_expiry_empties_an_open_tab_and_says_why(at_export, watched, folder):
    visitor = at_export(address=watched)
    assert tables_in_memory(folder) > 0
    (folder / "once.later").touch()
    visitor.sees("Your data was cleared after 8 hours without use")
    expect(visitor.page.get_by_test_id("stDownloadButton")).to_have_count(0)
    assert eventually(lambda: tables_in_memory(folder) == 0)


def check_that_a_download_goes_once_to_its_own_open_browser_at_a_local_host(visitor, other):
    url, cookie = unfetched_download(visitor), cookie_of(visitor)
    assert get(url)[0] == get(url, Cookie=cookie_of(other))[0] == 404
    assert get(url, Cookie=cookie, Host="elsewhere.invalid")[0] == 403
    assert get(f"{visitor.address}/fit", Host="elsewhere.invalid")[0] == 403
    assert FIRST_ID in get(url, Cookie=cookie)[1]
    assert get(url, Cookie=cookie)[0] == 404

    url = unfetched_download(visitor)
    visitor.leave()
    other.go_to("New cohort")  # by when the server has seen the other browser go
    assert get(url, Cookie=cookie)[0] == 404


@pytest.fixture
def neighbour():
    """Another service on this computer, which notes the cookies that it is sent."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            server.cookies = self.headers["Cookie"]
            self.send_response(200)
            self.end_headers()
            self.wfile.write(b"Another service")

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield server
        server.shutdown()


def test_neither_a_cookie_that_another_local_service_receives_nor_a_link_opens_anything(
    at_export, new_visitor, browser, neighbour
):
    visitor = at_export()
    page = visitor.page.context.new_page()
    page.goto(f"http://127.0.0.1:{neighbour.server_port}/")
    assert cookie_of(visitor) in neighbour.cookies
    assert page.evaluate("localStorage.length") == 0
    connect = """(url) => new Promise((resolve) => {
        const socket = new WebSocket(url, ["streamlit"]);
        socket.onopen = socket.onerror = (event) => resolve(event.type);
    })"""
    assert page.evaluate(connect, f"ws{visitor.address[4:]}/_stcore/stream") == "error"

    state = visitor.page.context.storage_state()
    for half in ({"cookies": state["cookies"]}, {"origins": state["origins"]}):
        # The second is what a browser has kept once it has been closed.
        other = new_visitor("export", context=browser.new_context(storage_state=half))
        other.sees("Open a file or an example first")
    visitor.page.reload()
    assert FIRST_ID in visitor.download("Download CSV")
    assert visitor.page.url == f"{visitor.address}/export"
    check_that_a_download_goes_once_to_its_own_open_browser_at_a_local_host(visitor, other)
