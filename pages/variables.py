"""What shall I cluster on, and what shall I only describe clusters with?"""

import streamlit as st

from fmcmsn.analysis.variables.overlap import Overlap
from fmcmsn.cautions import Caution
from fmcmsn.data.checks.cautions import run_checks
from fmcmsn.data.limits import MAX_CLUSTERING_VARIABLES
from fmcmsn.figures.histograms import histograms
from fmcmsn.figures.variable_plots import OVERLAP_CAPTION, correlation_map
from fmcmsn.text.data.overview import variable_table
from fmcmsn.text.variables.importance import overlap_finding
from fmcmsn.ui.panels.further_files import show_joins
from fmcmsn.ui.panels.night_options import show_summary
from fmcmsn.ui.panels.pickers import show_pickers
from fmcmsn.ui.panels.remedies import (
    show_changes,
    show_checks,
    show_filter,
    show_missing_codes,
    show_scales,
    show_times_read,
)
from fmcmsn.ui.panels.steps import show_steps
from fmcmsn.ui.panels.variable_types import show_design, show_types, show_types_in_force
from fmcmsn.ui.panels.visit_options import choose_visit_column, show_visits
from fmcmsn.ui.state.projects import NOT_RESTORED
from fmcmsn.ui.widgets.bindings import choose_view
from fmcmsn.ui.widgets.display import (
    show_answer,
    show_captioned,
    show_cautions,
    show_details,
    show_figure,
    show_sentence,
    show_table,
)
from fmcmsn.ui.widgets.frame import need_table, open_page, show_out_of_date
from fmcmsn.ui.widgets.navigation import next_step
from fmcmsn.wording import count

workspace = open_page("variables")
table = workspace.shaped or need_table(workspace)
choices, cohort = workspace.choices, workspace.cohort
OVERLAP = "Overlap and cost"


def answer(checks: list[Caution]) -> str:
    if not choices.variables:
        return "Choose the variables that should define the clusters. Most studies use 5 to 15."
    if cohort is None:
        return "These variables cannot be clustered yet. The first message below says what to do."
    n_warnings = sum(check.level == "warning" for check in checks)
    verdict = f"{count(n_warnings, 'thing')} to look at" if n_warnings else "no problem"
    return (
        f"{cohort.size_in_words} will be clustered on "
        f"{count(len(choices.variables), 'variable')}. The checks found {verdict}."
    )


def show_distributions() -> None:
    if figure := workspace.cached(histograms, table, choices):
        show_figure(figure, "variables", "A histogram of each clustering variable.")
    show_table(workspace.cached(variable_table, table, choices), "variables")
    if choices.items == choices.variables and not choices.describing:
        return
    st.caption(
        "Skewness is 0 for a symmetric distribution, and above 1 for a long tail to the right."
        + (" After the arrow, it is that of the log scale." if choices.log else "")
        + (" These figures are unweighted." if choices.weight else "")
    )


def show_overlap(overlap: Overlap) -> None:
    finding = overlap_finding(overlap)
    show_sentence(finding)
    if extra := {overlap.variables[j].name for group in overlap.groups for j in group[1:]}:
        kept = tuple(name for name in choices.variables if name not in extra)
        fewer = choices.with_variables(kept, choices.describing)
        st.button("Keep the most complete of each set", on_click=workspace.choose, args=(fewer,))
    show_captioned("correlations", OVERLAP_CAPTION, correlation_map, overlap)
    show_details(finding, "variable_costs")


try:
    checks = workspace.cached(run_checks, table, choices)
    checks = [check for check in checks if check.code != "no variables"]
    can_draw = 0 < len(choices.variables) <= MAX_CLUSTERING_VARIABLES
except ValueError as error:
    checks, can_draw = [Caution("unusable", str(error), level="stop")], False

show_answer(answer(checks))
show_pickers(workspace, table)
# One container, so that what follows keeps its place and stays open as messages come and go.
with st.container():
    if workspace.current is None:
        show_out_of_date(workspace)
    unfitted, reason = workspace.view.get(NOT_RESTORED, (None, ""))
    if unfitted is workspace.table and workspace.current is None:
        show_cautions([Caution("not restored", reason)])
    show_checks(workspace, table, checks)
with st.container(gap="xsmall"):
    show_joins(workspace, table)
    show_times_read(workspace, table)
    show_summary(workspace, table)
    show_visits(workspace, table)
    show_changes(workspace, table)
    show_types_in_force(workspace, table)
with st.expander("Set types, the order of categories, survey weights", icon=":material/category:"):
    if can_draw:
        show_types(workspace, table)
    show_design(workspace, table)
with st.expander("Filter rows, set missing codes, use a log scale", icon=":material/tune:"):
    show_filter(workspace, table)
    show_missing_codes(workspace, table)
    show_scales(workspace, table)
    choose_visit_column(workspace, table)
with st.expander("Recode, make new columns, join or stack files", icon=":material/add:"):
    show_steps(workspace, table)
if can_draw:
    views = ["Distributions", OVERLAP]
    if cohort and len(choices.variables) > 1 and choose_view("variables_section", views) == OVERLAP:
        show_overlap(workspace.cached(Overlap, cohort))
    else:
        show_distributions()
next_step("missingness", shortcut="fit" if cohort else None)
