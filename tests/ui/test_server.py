import sys
import tomllib

from starlette.formparsers import MultiPartParser
from streamlit import net_util
from streamlit.runtime.pages_manager import PagesManager
from streamlit.web import cli

from fmcmsn.cli import main
from fmcmsn.locations import ROOT
from fmcmsn.ui.server.privacy import override_unsafe_defaults


def test_the_settings_keep_the_server_to_this_computer():
    settings = tomllib.loads((ROOT / ".streamlit" / "config.toml").read_text(encoding="utf-8"))
    assert settings["server"]["address"] == "127.0.0.1"
    assert set(settings["server"]["allowedHosts"]) == {"localhost", "127.0.0.1"}
    assert settings["browser"]["gatherUsageStats"] is False
    assert settings["client"]["showErrorDetails"] == "none"


def test_the_launcher_passes_them_as_flags_which_nothing_outranks(monkeypatch):
    commands = []
    monkeypatch.setattr(cli.main, "main", lambda command, **_: commands.append(command))
    assert main(["--no-browser"]) == 0
    assert {"--server.address=127.0.0.1", "--browser.gatherUsageStats=false"} <= set(commands[0])


def test_address_lookups_and_temporary_files_are_switched_off(monkeypatch):
    def lookup():
        raise AssertionError("Streamlit's own lookup is still in place.")

    # Each of these fails if a new version drops the name that is overridden.
    monkeypatch.setattr(net_util, "get_external_ip", lookup)
    monkeypatch.setattr(net_util, "get_internal_ip", lookup)
    monkeypatch.setattr(MultiPartParser, "spool_max_size", 1)
    monkeypatch.setattr(PagesManager, "uses_pages_directory", None)
    override_unsafe_defaults()
    assert (net_util.get_external_ip(), net_util.get_internal_ip()) == (None, None)
    assert MultiPartParser.spool_max_size == sys.maxsize
