"""The dashboard's entry point: `streamlit run app.py`, or the `fmcmsn` command."""

import streamlit as st

from fmcmsn.ui.server.overrides import secure_or_exit
from fmcmsn.ui.widgets.navigation import run_current_page

if __name__ == "__main__":
    # Streamlit runs this file as a script for every page view.
    run_current_page()
else:
    # Before that, it imports the file once to build the server, so the privacy settings are in
    # force from the first request.
    secure_or_exit()
    from fmcmsn.ui.server import privacy

    app = st.App(
        __file__,
        lifespan=privacy.lifespan,
        middleware=privacy.MIDDLEWARE,
        on_script_error=privacy.show_error,
    )
