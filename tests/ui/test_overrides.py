"""The dashboard refuses to run on libraries in which its overrides would do nothing."""

import subprocess
import sys
from types import SimpleNamespace

import pytest
from starlette import formparsers
from starlette.formparsers import MultiPartParser
from streamlit import config, net_util
from streamlit.proto.BackMsg_pb2 import BackendOperationRequest
from streamlit.runtime import Runtime
from streamlit.runtime.backend_operation_handler import DeferredFileHandler
from streamlit.runtime.memory_uploaded_file_manager import MemoryUploadedFileManager
from streamlit.runtime.pages_manager import PagesManager
from streamlit.web.server import server_util

from fmcmsn.locations import ROOT
from fmcmsn.ui.server import gate
from fmcmsn.ui.server.downloads import Downloads
from fmcmsn.ui.server.overrides import override_unsafe_defaults, secure_or_exit
from fmcmsn.ui.server.tabs import Tabs
from fmcmsn.ui.server.visitors import Workspaces
from tests.ui.coroutines import run_to_end


@pytest.fixture(autouse=True)
def fresh_libraries(monkeypatch):
    """Their defaults, but with lookups that go nowhere, and put back afterwards."""
    monkeypatch.setattr(net_util, "get_external_ip", lambda: "looked up")
    monkeypatch.setattr(net_util, "get_internal_ip", lambda: "looked up")
    monkeypatch.setattr(MultiPartParser, "spool_max_size", 2**20)
    monkeypatch.setattr(PagesManager, "uses_pages_directory", None)
    settings = {name: config.get_option(name) for name in config.get_config_options()}
    settings["server.address"] = "127.0.0.1"
    monkeypatch.setattr(config, "get_option", settings.__getitem__)
    monkeypatch.setattr(config, "get_config_options", lambda: settings)
    monkeypatch.setattr(DeferredFileHandler, "handle", DeferredFileHandler.handle)
    monkeypatch.setattr(config, "set_option", settings.__setitem__)
    monkeypatch.setattr("streamlit.get_option", settings.__getitem__)
    return settings


def test_the_overrides_hold_in_the_installed_versions(fresh_libraries):
    fresh_libraries.update({"browser.gatherUsageStats": True, "server.enableAgentApi": True})
    secure_or_exit()
    assert (net_util.get_external_ip(), net_util.get_internal_ip()) == (None, None)
    assert MultiPartParser.spool_max_size == sys.maxsize
    assert PagesManager.uses_pages_directory is False
    assert fresh_libraries["browser.gatherUsageStats"] is False
    assert fresh_libraries["server.enableAgentApi"] is False


@pytest.mark.parametrize(
    ("owner", "name", "promise"),
    [
        (net_util, "get_external_ip", "looking up its address"),
        (net_util, "get_internal_ip", "looking up its address"),
        (MultiPartParser, "spool_max_size", "temporary files"),
        (Runtime, "close_session", "other tabs"),
        (MemoryUploadedFileManager, "remove_session_files", "copy of an upload"),
    ],
)
def test_a_renamed_attribute_is_refused(monkeypatch, owner, name, promise):
    monkeypatch.delattr(owner, name)
    with pytest.raises(ValueError, match=f"will not run: with Streamlit .*{promise}.*pip install"):
        override_unsafe_defaults()


@pytest.mark.parametrize(
    ("owner", "name", "promise"),
    [
        (Runtime, "close_session", "other tabs"),
        (MemoryUploadedFileManager, "remove_session_files", "copy of an upload"),
        (gate, "_needs_rewriting", "each download"),
    ],
)
def test_a_measure_that_no_longer_does_anything_is_refused(monkeypatch, owner, name, promise):
    monkeypatch.setattr(owner, name, lambda *_: None)
    with pytest.raises(ValueError, match=promise):
        override_unsafe_defaults()


def test_it_runs_without_what_no_privacy_rests_on(fresh_libraries, monkeypatch):
    del fresh_libraries["server.enableAgentApi"]
    monkeypatch.delattr(PagesManager, "uses_pages_directory")
    monkeypatch.delattr(DeferredFileHandler, "handle")
    secure_or_exit()
    assert net_util.get_external_ip() is None


def test_a_refused_download_gives_its_reason():
    def refuse():
        raise ValueError("Too long for Excel.")

    secure_or_exit()
    click = Downloads(Workspaces(), Tabs()).on_click("key", refuse)
    handler = DeferredFileHandler(lambda: SimpleNamespace(execute_deferred=lambda _: click()))
    response = run_to_end(handler.handle(BackendOperationRequest(), "session"))
    assert response.error_msg == "Too long for Excel."


def test_a_renamed_setting_is_refused(fresh_libraries):
    del fresh_libraries["browser.gatherUsageStats"]
    with pytest.raises(ValueError, match="usage statistics"):
        override_unsafe_defaults()


def test_a_lookup_that_was_imported_by_name_is_refused(monkeypatch):
    monkeypatch.setattr(server_util, "get_external_ip", net_util.get_external_ip, raising=False)
    with pytest.raises(ValueError, match="looking up its address"):
        override_unsafe_defaults()


def test_a_size_limit_that_is_no_longer_read_is_refused(monkeypatch):
    spooled = formparsers.SpooledTemporaryFile
    monkeypatch.setattr(formparsers, "SpooledTemporaryFile", lambda max_size: spooled(2**20))
    with pytest.raises(ValueError, match="temporary files"):
        override_unsafe_defaults()


@pytest.mark.parametrize("address", ["0.0.0.0", None])
def test_an_address_that_other_computers_reach_is_refused(fresh_libraries, address):
    fresh_libraries["server.address"] = address
    with pytest.raises(SystemExit, match="other computers could reach it"):
        secure_or_exit()


def test_streamlit_run_ends_with_the_message_and_no_traceback():
    code = (
        "from starlette.formparsers import MultiPartParser; del MultiPartParser.spool_max_size;"
        "from streamlit.web import cli;"
        "cli.main(['run', 'app.py', '--server.address=127.0.0.1', '--server.port=0'])"
    )
    ended = subprocess.run(
        [sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True, timeout=180
    )
    assert ended.returncode == 1
    assert "cannot keep uploads out of temporary files" in ended.stderr
    assert "Traceback" not in ended.stderr
