"""Starting a replication, and showing what it found."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

import streamlit as st

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.analysis.replication.result import Replication
from fmcmsn.analysis.replication.run import MOST_GROUPS, replicate_by
from fmcmsn.analysis.replication.sites import is_like_a_site, link_with
from fmcmsn.data.table import Table
from fmcmsn.figures.dimension_plots import COMPARED_CAPTION, loadings_compared
from fmcmsn.figures.replica_plot import REPLICA_CAPTION, replica_plot
from fmcmsn.model.estimator import FMCMSN
from fmcmsn.model.parallel import Cancelled
from fmcmsn.text.replication.result import (
    compares_dimensions,
    dimension_finding,
    replica_finding,
    replication_answer,
    replication_cautions,
    side_by_side,
    site_cautions,
)
from fmcmsn.ui.panels.pickers import menu_names
from fmcmsn.ui.state.jobs import Job
from fmcmsn.ui.state.workspace import Workspace
from fmcmsn.ui.widgets.bindings import choose_from, choose_view
from fmcmsn.ui.widgets.display import (
    show_captioned,
    show_cautions,
    show_details,
    show_sentence,
    show_table,
)
from fmcmsn.ui.widgets.progress import offer_job, show_job

#: Where the view keeps what was last replicated in a new cohort, and the result.
REPLICATED = "replicated"


def what_returns(analysis: Analysis) -> str:
    """Such as "the dimensions and profiles"."""
    parts = ["dimensions"] if analysis.n_dimensions else []
    return f"the {' and '.join([*parts, analysis.nouns] if analysis.n_clusters > 1 else parts)}"


def group_columns(table: Table) -> list[str]:
    """The columns with a few groups, those named like a site first."""
    head = table.data.iloc[:: 1 + len(table.data) // 2000].nunique()
    names = head.index[head.between(2, MOST_GROUPS)]
    return sorted(names, key=lambda name: not is_like_a_site(table.columns[name]))


def offer_replication(
    workspace: Workspace,
    label: str,
    model: FMCMSN,
    run: Callable[..., Replication],
    subject: object = None,
) -> None:
    """What `run(progress, cancel)` finds is kept with its `subject`, and in the `model`'s work."""

    def work(job: Job) -> None:
        with suppress(Cancelled):
            result = run(job.report, job.cancel)
            if workspace.job is job:
                workspace.view[REPLICATED] = subject, result
                attach = partial(Analysis.with_replication, replication=result)
                workspace.revise(lambda latest: latest.changed_for(model, attach))

    start = partial(workspace.start, "score", "Fitting afresh", work)
    offer_job(workspace, label, "play_arrow", start, type="primary")


def show_replication(
    workspace: Workspace, analysis: Analysis, replication: Replication, weighted: bool
) -> None:
    show_cautions(replication_cautions(replication, weighted))
    fitted = {each.group: each for each in replication.fitted}
    if not fitted:
        return
    places = list(fitted)
    replica = fitted[
        choose_view("replica", places, {k: k for k in places}) if len(places) > 1 else places[0]
    ]
    if compares_dimensions(analysis, replication):
        finding, both = (
            dimension_finding(analysis, replication, replica),
            (analysis.dimensions, replica),
        )
        show_sentence(finding)
        show_captioned("replicated_loadings", COMPARED_CAPTION, loadings_compared, *both)
        show_details(finding, "replicated_dimensions")
    if analysis.n_clusters == 1:
        return
    finding = replica_finding(analysis, replication, replica)
    show_sentence(finding)
    show_captioned("replication", REPLICA_CAPTION, replica_plot, analysis, replica)
    show_details(finding, "replication")
    with st.expander("The profiles side by side, in numbers"):
        show_table(side_by_side(analysis, replica), "replicated_profiles")


def offer_to_forget(workspace: Workspace, replication: Replication) -> None:
    def forget(analysis: Analysis) -> Analysis:
        kept = tuple(each for each in analysis.validation.replications if each is not replication)
        workspace.view.pop(REPLICATED, None)
        return replace(analysis, validation=replace(analysis.validation, replications=kept))

    label, leave_out = "Leave this out of the report", partial(workspace.revise, forget)
    st.button(label, type="tertiary", icon=":material/close:", on_click=leave_out)


def show_groups(workspace: Workspace, analysis: Analysis) -> str:
    """Replication in the groups of a column. Returns the page's answer."""
    table, names = analysis.cohort.table, workspace.cached(menu_names, analysis.cohort.table)
    done = {
        each.column: each
        for each in analysis.validation.replications
        if not each.source and each.column in table.columns
    }
    filtered = [rule.column for rule in analysis.cohort.choices.filters]
    clustered = analysis.cohort.choices.variables
    columns = [k for k in workspace.cached(group_columns, table) if k not in clustered]
    columns = list(dict.fromkeys([*filter(None, done), *columns]))
    columns.sort(key=lambda k: (k not in done, k not in filtered))
    if not columns:
        return f"This table has no column with 2 to {MOST_GROUPS} groups, such as site or sex."
    with st.container(horizontal=True, vertical_alignment="bottom"):
        titles = {name: names[name] for name in columns}
        column = choose_from("Column", titles, "replicate_by", width=380, filter_mode="contains")
        if column not in done:
            run = partial(replicate_by, analysis, column)
            offer_replication(workspace, "Fit each group afresh", analysis.model, run)
    if not show_job(workspace, "score") and column in done:
        is_site = is_like_a_site(table.columns[column])
        if (
            is_site
            and analysis.n_clusters > 1
            and (link := workspace.cached(link_with, analysis, column))
        ):
            show_cautions(site_cautions([link], analysis.noun))
        show_replication(workspace, analysis, done[column], bool(analysis.cohort.choices.weight))
        offer_to_forget(workspace, done[column])
        return replication_answer(analysis, done[column])
    if column in filtered:
        st.caption(
            "Your filter on this column is lifted, so the rows that it left out serve as a new "
            "cohort."
        )
    return (
        f"See whether {what_returns(analysis)} come back in each site, sex or survey cycle on its "
        "own."
    )
