"""Each test gets a visitor of its own, with `workspace` to arrange and `visit` to look."""

import secrets

import pytest
from streamlit.testing.v1 import AppTest

from fmcmsn.locations import ROOT
from fmcmsn.ui.server.visitors import COOKIE, WORKSPACES


@pytest.fixture(autouse=True)
def no_components(monkeypatch):
    """Each AppTest would read every installed package's metadata, for nothing."""
    scan = "streamlit.components.v2.manifest_scanner.scan_component_manifests"
    monkeypatch.setattr(scan, lambda *_, **__: [], raising=False)


@pytest.fixture
def visitor():
    key = secrets.token_hex()
    yield key
    WORKSPACES.discard(key)


@pytest.fixture
def workspace(visitor):
    return WORKSPACES.visit(visitor)


@pytest.fixture
def visit(visitor):
    def open_page(step):
        app = AppTest.from_file(ROOT / "app.py", default_timeout=120)
        app.session_state[COOKIE] = visitor
        app.switch_page(f"pages/{step}.py").run()
        assert not app.exception
        return app

    return open_page
