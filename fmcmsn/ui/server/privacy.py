"""The web server, put together so that data stays on this computer. See docs/privacy.md."""

import asyncio
import gc
import os
import webbrowser
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

import streamlit as st
from starlette.middleware import Middleware

from fmcmsn.errors import describe_error
from fmcmsn.ui.server.downloads import DOWNLOADS
from fmcmsn.ui.server.gate import Gate
from fmcmsn.ui.server.tabs import TABS
from fmcmsn.ui.server.visitors import WORKSPACES
from fmcmsn.ui.widgets.escape import plain

OPEN_BROWSER = "FMCMSN_OPEN_BROWSER"
MIDDLEWARE = [Middleware(Gate)]
_SECONDS_BETWEEN_SWEEPS = 60


@asynccontextmanager
async def lifespan(_app: st.App) -> AsyncIterator[None]:
    # Streamlit collects garbage after every rerun, and would walk all that was imported.
    # What is frozen is never collected, so this must come before anyone's data.
    gc.freeze()
    TABS.loop = asyncio.get_running_loop()
    sweeper = asyncio.create_task(_keep_sweeping())
    if os.environ.get(OPEN_BROWSER):
        address = f"http://127.0.0.1:{st.get_option('server.port')}"
        TABS.loop.run_in_executor(None, webbrowser.open, address)
    yield
    sweeper.cancel()
    TABS.loop = None
    WORKSPACES.clear()


async def _keep_sweeping() -> None:
    while True:
        await asyncio.sleep(_SECONDS_BETWEEN_SWEEPS)
        WORKSPACES.expire()
        DOWNLOADS.prune()
        TABS.end_disconnected_sessions()


def show_error(error: Exception) -> bool:
    """Stand in for Streamlit's traceback, which still goes to the terminal."""
    st.error(plain(describe_error(error)), icon=":material/error:")
    return True
