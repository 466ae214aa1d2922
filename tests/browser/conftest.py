"""A real server, started as users start it, and headless Chromium."""

import os
import shutil
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

from tests.browser.driving import Visitor, running_server

CHROMIUM_FLAGS = [
    "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
    "--disable-component-update", "--disable-sync",
    "--disable-3d-apis",  # as on many hospital computers and remote desktops
    "--force-prefers-reduced-motion", "--fake-vsync-rate=20",  # frames are drawn by the processor
    # The first two would start a process for each window's address bar. This list replaces
    # Playwright's own, so it also keeps the browser from making requests of its own.
    "--disable-features=WebUIOmniboxPopup,WebUIOmniboxAimPopup,SpareRendererForSitePerProcess,"
    "AimEnabled,DestroyProfileOnBrowserClose,HttpsUpgrades,LensOverlay,MediaRouter,"
    "NetworkTimeServiceQuerying,OptimizationHints,PaintHolding,PreconnectToSearch,Translate",
]  # fmt: skip


@pytest.fixture(scope="session")
def browser():
    with sync_playwright() as playwright:
        installed = map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))
        paths = [*filter(None, installed), playwright.chromium.executable_path]
        path = next((path for path in paths if Path(path).exists()), None)
        if path is None:
            reason = "Chromium is not installed; `playwright install chromium` adds it."
            (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
        browser = playwright.chromium.launch(executable_path=path, args=CHROMIUM_FLAGS)
        yield browser
        browser.close()


@pytest.fixture(scope="session")
def address(browser, tmp_path_factory):
    with running_server(tmp_path_factory.mktemp("server")) as address:
        yield address


@pytest.fixture
def new_visitor(browser, address):
    """Each visitor has a browser profile of their own."""
    visitors = []

    def arrive(path="", address=address, context=None):
        visitors.append(Visitor(browser, address, path, context))
        return visitors[-1]

    yield arrive
    for visitor in visitors:
        visitor.leave()
    assert [url for visitor in visitors for url in visitor.outside_requests] == []
