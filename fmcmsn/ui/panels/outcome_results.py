"""An outcome's figures and table, on the Outcomes page and for a scored cohort."""

import streamlit as st

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.analysis.outcomes.effects import OutcomeResult
from fmcmsn.figures.outcome_plots import (
    forest_caption,
    forest_plot,
    survival_caption,
    survival_plot,
)
from fmcmsn.text.outcomes.effects import outcome_cautions, outcome_finding, survival_checks
from fmcmsn.ui.state.workspace import Workspace
from fmcmsn.ui.widgets.display import show_captioned, show_cautions, show_details


def show_outcome(
    workspace: Workspace, analysis: Analysis, result: OutcomeResult, key: str = ""
) -> None:
    """`key` keeps several outcomes on one page apart."""
    show_cautions(outcome_cautions(analysis, result))
    left, right = st.columns([4, 3], gap="medium") if result.curves else (None, st.container())
    if left:
        with left:
            show_captioned(
                f"survival{key}", survival_caption(analysis), survival_plot, analysis, result
            )
    with right:
        show_captioned(
            f"forest{key}", forest_caption(analysis, result), forest_plot, analysis, result
        )
    if result.curves:
        st.caption(survival_checks(result))
    show_details(workspace.cached(outcome_finding, analysis, result), f"outcome{key}")
