"""An outcome on the dimensions, and whether the groups add to them."""

import streamlit as st

from fmcmsn.analysis.dimensions.outcomes import DimensionOutcome
from fmcmsn.analysis.outcomes.effects import OutcomeResult
from fmcmsn.analysis.results import Results
from fmcmsn.figures.dimension_curves import curves_caption, dimension_curves
from fmcmsn.text.dimensions.outcomes import (
    beyond_answer,
    beyond_finding,
    slope_cautions,
    slopes_finding,
)
from fmcmsn.ui.state.workspace import Workspace
from fmcmsn.ui.widgets.display import show_captioned, show_cautions, show_details
from fmcmsn.ui.widgets.escape import plain


def show_slopes(
    workspace: Workspace, results: Results, result: DimensionOutcome, key: str = ""
) -> None:
    """`key` keeps several outcomes on one page apart."""
    analysis = results.analysis
    show_cautions(slope_cautions(analysis, result))
    show_captioned(
        f"dimension_curves{key}", curves_caption(result), dimension_curves, analysis, result
    )
    show_details(workspace.cached(slopes_finding, analysis, result), f"dimension_effects{key}")


def show_beyond(results: Results, result: OutcomeResult, key: str = "") -> None:
    analysis = results.analysis
    with st.spinner(f"Testing what the {analysis.nouns} add"):
        beyond = results.beyond(result)
    st.markdown(f"**{plain(beyond_answer(analysis, result, beyond))}**")
    if beyond:
        with st.expander(f"The {analysis.nouns} against the dimensions"):
            show_details(beyond_finding(analysis, result, beyond), f"beyond{key}")
