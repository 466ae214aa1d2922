"""The built wheel, away from the checkout."""

import zipfile

import pytest
from hatchling.builders.wheel import WheelBuilder
from playwright.sync_api import expect

from fmcmsn.locations import ROOT
from tests.browser.driving import running_server


@pytest.fixture
def installed(tmp_path):
    wheel = next(WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["standard"]))
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(tmp_path / "site-packages")
    return tmp_path / "site-packages"


def test_a_fresh_server_from_the_wheel_serves_a_deep_link_and_an_example(
    new_visitor, installed, tmp_path, monkeypatch
):
    monkeypatch.setenv("STREAMLIT_BROWSER_GATHER_USAGE_STATS", "true")
    monkeypatch.setenv("STREAMLIT_CLIENT_TOOLBAR_MODE", "developer")
    monkeypatch.setenv("NUMBA_DISABLE_JIT", "1")  # nothing is fitted, so the warm-up may fail early
    assert (installed / "fmcmsn" / "export" / "report" / "report.html.jinja").exists()
    with running_server(tmp_path, installed) as address:
        visitor = new_visitor("outliers", address)
        visitor.sees("Open a file or an example first")
        expect(visitor.page.get_by_test_id("stSidebarNavLink").first).to_contain_text("Data")
        assert visitor.page.get_by_text("Deploy").count() == 0
        visitor.go_to("Data")
        visitor.click("NHANES teenagers")
        visitor.sees("563 rows")
