"""`fmcmsn` with no command: open the dashboard."""

import argparse
import os
import socket
import sys
import tomllib

from fmcmsn.locations import ROOT


def add_options(parser: argparse.ArgumentParser) -> None:
    """Add the options of the bare command."""
    parser.add_argument("--port", type=int, help="default: the first free port from 8501")
    parser.add_argument("--no-browser", action="store_true", help="only print the address")
    parser.add_argument(
        "--proxy",
        metavar="URL",
        help="on JupyterHub or RStudio Server: the address at which its proxy shows --port",
    )
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> None:
    """Serve the dashboard until interrupted."""
    from streamlit.web import cli

    from fmcmsn.ui.server.privacy import OPEN_BROWSER
    from fmcmsn.ui.server.proxy import PROXY, Proxy

    flags = _privacy_flags()
    if args.port is not None:
        _check_port(args.port)
        flags.append(f"--server.port={args.port}")
    os.environ.pop(PROXY, None)  # only the option opens the dashboard to a proxy
    if args.proxy is not None:
        proxy = Proxy.at(args.proxy)
        if args.port is None:
            raise ValueError("The proxy forwards to one port. Name it with --port, as in 8501.")
        os.environ[PROXY] = str(proxy)
        flags.append("--logger.hideWelcomeMessage=true")
        print(f"Open {proxy}", flush=True)
        if not proxy.is_encrypted:
            print(
                "Warning: With http, data reach the proxy unencrypted.",
                file=sys.stderr,
            )
    elif not args.no_browser:
        os.environ[OPEN_BROWSER] = "1"
    cli.main(["run", str(ROOT / "app.py"), *flags], prog_name="fmcmsn")


def _privacy_flags() -> list[str]:
    """The packaged settings as flags, which outrank any STREAMLIT_ variable in the environment."""
    settings = tomllib.loads((ROOT / ".streamlit" / "config.toml").read_text(encoding="utf-8"))
    return [
        f"--{section}.{name}={str(item).lower()}"
        for section in ("server", "browser", "client")
        for name, value in settings[section].items()
        for item in (value if isinstance(value, list) else [value])
    ]


def _check_port(port: int) -> None:
    try:
        socket.create_server(("127.0.0.1", port)).close()
    except (OSError, OverflowError) as error:
        raise ValueError(
            f"Port {port} is in use or not allowed. Choose another, or leave out --port."
        ) from error
