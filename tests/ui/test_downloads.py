"""A generated file goes once, and only to an open tab of the browser that asked for it."""

from contextlib import ExitStack

import pytest

from fmcmsn.ui.server.downloads import DOWNLOAD_LIFETIME, Downloads
from fmcmsn.ui.server.tabs import Tab, Tabs
from fmcmsn.ui.server.visitors import WORKSPACE_LIFETIME, Workspaces


class Server:
    def __init__(self):
        self.now, self.browser, tabs = 0, ExitStack(), Tabs()
        self.workspaces = Workspaces(lambda: self.now)
        self.downloads = Downloads(self.workspaces, tabs, lambda: self.now)
        self.browser.enter_context(tabs.connected(Tab("key", "cookie", print)))
        self.click = self.downloads.on_click("key", lambda: b"rows")


@pytest.fixture
def server():
    return Server()


def test_a_file_is_served_once_and_only_with_its_cookie(server):
    ticket = server.click()
    assert ticket != server.click()
    served = [server.downloads.redeem(ticket, c) for c in ("", "öther", "cookie", "cookie")]
    assert served == [None, None, b"rows", None]


@pytest.mark.parametrize(
    "event",
    [
        lambda server: server.browser.close(),
        lambda server: server.workspaces.discard("key"),
        lambda server: setattr(server, "now", DOWNLOAD_LIFETIME),
    ],
    ids=["closed", "cleared", "late"],
)
def test_a_waiting_file_goes(server, event):
    ticket = server.click()
    event(server)
    assert server.downloads.redeem(ticket, "cookie") is None


def test_a_button_from_before_expiry_builds_nothing_even_with_new_data(server):
    click = server.downloads.on_click("key", lambda: pytest.fail("The file was built."))
    server.now = WORKSPACE_LIFETIME + 1
    server.workspaces.expire()
    server.workspaces.visit("key")
    assert server.downloads.redeem(click(), "cookie") is None


def test_a_file_that_is_finished_after_clearing_is_not_served(server):
    click = server.downloads.on_click("key", lambda: server.workspaces.discard("key") or b"rows")
    assert server.downloads.redeem(click(), "cookie") is None
