"""An outcome's figures and table, on the Outcomes page and for a scored cohort."""

import streamlit as st

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.analysis.outcomes.effects import OutcomeResult
from fmcmsn.export.estimates import curve_numbers
from fmcmsn.figures.outcome_plots import (
    forest_caption,
    forest_plot,
    survival_caption,
    survival_plot,
)
from fmcmsn.text.outcomes.cautions import outcome_cautions
from fmcmsn.text.outcomes.effects import further_findings, outcome_finding, survival_checks
from fmcmsn.ui.state.workspace import Workspace
from fmcmsn.ui.widgets.display import (
    offer_csv,
    show_captioned,
    show_cautions,
    show_details,
    show_sentence,
)


def show_outcome(
    workspace: Workspace, analysis: Analysis, result: OutcomeResult, key: str = ""
) -> None:
    """`key` keeps several outcomes on one page apart."""
    show_cautions(outcome_cautions(analysis, result))
    left, right = st.columns([4, 3], gap="medium") if result.curves else (None, st.container())
    if left:
        with left:
            show_captioned(
                f"survival{key}", survival_caption(result), survival_plot, analysis, result
            )
    with right:
        show_captioned(
            f"forest{key}", forest_caption(analysis, result), forest_plot, analysis, result
        )
    if result.curves:
        st.caption(survival_checks(result))
    show_details(workspace.cached(outcome_finding, analysis, result), f"outcome{key}")
    further = dict(workspace.cached(further_findings, analysis, result))
    if competing := further.pop("competing event", None):
        with st.expander("The competing event"):
            show_sentence(competing)
            show_captioned(
                f"competing{key}", survival_caption(result, 1), survival_plot, analysis, result, 1
            )
            show_details(competing, f"competing_event{key}")
    title = f"Each {result.data.clustering.noun}'s own {'risk' if result.is_ratio else 'mean'}"
    with st.expander(f"{title}, and every pair" if "pairs" in further else title):
        for column, (name, finding) in zip(
            st.columns(len(further), gap="medium"), further.items(), strict=True
        ):
            with column:
                show_sentence(finding)
                show_details(finding, f"{name}{key}")
        if result.curves:
            offer_csv(lambda: curve_numbers([result]), f"curves{key}", "Download the curves (CSV)")
