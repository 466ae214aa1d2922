"""The report's sections on visits, which are absent unless there are any."""

from collections.abc import Iterator
from functools import partial

from fmcmsn.analysis.results import Results
from fmcmsn.analysis.visits.trajectories import trajectories_of
from fmcmsn.export.report.parts import FigureItem, Item, TableItem
from fmcmsn.figures.visit_plots import (
    trajectory_caption,
    trajectory_lines,
    visit_flow,
    visit_flow_caption,
)
from fmcmsn.text.visits.transitions import (
    attendance_finding,
    change_finding,
    every_step,
    group_finding,
    transition_cautions,
    transition_finding,
    visits_answer,
)


def visit_summary(results: Results) -> list[str]:
    analysis = results.analysis
    return (
        [visits_answer(results)] if analysis.cohort.is_followed and analysis.n_clusters > 1 else []
    )


def main_visit_items(results: Results, fewest: int) -> Iterator[Item]:
    """A summary of fewer than `fewest` values is left out of the lines over time."""
    analysis = results.analysis
    for number, trajectory in enumerate(trajectories_of(analysis.cohort), 1):
        draw = partial(trajectory_lines, analysis, trajectory, fewest)
        yield FigureItem(f"trajectory_{number}", draw, trajectory_caption(analysis))
    if not analysis.cohort.is_followed:
        return
    yield attendance_finding(results).sentence
    if changes := change_finding(results):
        yield TableItem.of("Change in the dimensions", changes)
    if analysis.n_clusters == 1:
        return
    yield visits_answer(results)
    yield from transition_cautions(results)
    yield FigureItem("visit_flow", partial(visit_flow, results), visit_flow_caption(analysis))
    yield TableItem.of("Transitions", transition_finding(results))
    if groups := group_finding(results):
        yield groups.sentence


def further_visit_items(results: Results) -> Iterator[Item]:
    if not results.analysis.cohort.is_followed:
        return
    yield TableItem.of("Attendance", attendance_finding(results))
    if len(results.transitions.labels) > 2 and (changes := change_finding(results, True)):
        yield TableItem("Change at each visit", changes.table, note=changes.note)
    if results.analysis.n_clusters == 1:
        return
    if groups := group_finding(results):
        yield TableItem.of("Staying by group", groups)
    if len(results.transitions.labels) > 2:
        yield TableItem.of("Transitions at each step", every_step(results))
    for name in results.transitions.panel.groups:
        yield TableItem(f"Transitions, {name}", transition_finding(results, None, name).table)
