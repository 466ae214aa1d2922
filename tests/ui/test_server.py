import tomllib

from streamlit.web import cli

from fmcmsn.cli import main
from fmcmsn.locations import ROOT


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


def test_every_download_goes_through_the_shared_buttons():
    # The gate refuses a file that was given to Streamlit directly.
    sources = [*(ROOT / "fmcmsn").rglob("*.py"), *(ROOT / "pages").glob("*.py")]
    users = [path.name for path in sources if "download_button(" in path.read_text("utf-8")]
    assert users == ["display.py"]
