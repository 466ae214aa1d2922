"""The report's sections on replication and outcomes. Each is absent unless it was asked for."""

from collections.abc import Iterator
from functools import partial

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.analysis.dimensions.outcomes import DimensionOutcome
from fmcmsn.analysis.outcomes.effects import OutcomeResult
from fmcmsn.analysis.results import Results
from fmcmsn.cautions import Caution
from fmcmsn.export.report.parts import FigureItem, Item, TableItem
from fmcmsn.figures.dimension_curves import curves_caption, dimension_curves
from fmcmsn.figures.dimension_plots import COMPARED_CAPTION, loadings_compared
from fmcmsn.figures.outcome_plots import (
    MEMBERSHIP_CAPTION,
    forest_caption,
    forest_plot,
    membership_plot,
    survival_caption,
    survival_plot,
)
from fmcmsn.figures.replica_plot import REPLICA_CAPTION, replica_plot
from fmcmsn.text.dimensions.outcomes import (
    beyond_answer,
    beyond_finding,
    slope_cautions,
    slopes_answer,
    slopes_finding,
)
from fmcmsn.text.outcomes.cautions import footing_cautions, membership_cautions, outcome_cautions
from fmcmsn.text.outcomes.effects import (
    NOT_A_CAUSE,
    further_findings,
    outcome_answer,
    outcome_finding,
    survival_checks,
)
from fmcmsn.text.outcomes.membership_odds import membership_finding
from fmcmsn.text.outcomes.reading import suspect_cautions
from fmcmsn.text.replication.result import (
    compares_dimensions,
    dimension_finding,
    replica_finding,
    replication_answer,
    replication_cautions,
    side_by_side,
    site_cautions,
)
from fmcmsn.wording import joined, quoted


def follow_up_summary(results: Results) -> Iterator[Item]:
    analysis = results.analysis
    yield from site_cautions(results.site_links, analysis.noun)
    yield from (replication_answer(analysis, each) for each in analysis.validation.replications)
    yield from (slopes_answer(analysis, each) for each in results.dimension_outcomes)
    for result in results.analysed_outcomes:
        yield outcome_answer(result, analysis.outcomes.corrected)
        yield beyond_answer(analysis, result, results.beyond(result))


def replication_items(analysis: Analysis) -> Iterator[Item]:
    for replication in analysis.validation.replications:
        yield replication_answer(analysis, replication)
        yield from replication_cautions(replication, bool(analysis.cohort.choices.weight))
        for replica in replication.fitted:
            place = replica.group or replication.label
            if compares_dimensions(analysis, replication):
                finding = dimension_finding(analysis, replication, replica)
                yield TableItem.of(f"Dimensions: {place}", finding)
                draw = partial(loadings_compared, analysis.dimensions, replica)
                yield FigureItem("replicated_loadings", draw, COMPARED_CAPTION)
            if analysis.n_clusters == 1:
                continue
            finding = replica_finding(analysis, replication, replica)
            yield TableItem.of(f"Replication: {place}", finding)
            yield FigureItem(
                "replication", partial(replica_plot, analysis, replica), REPLICA_CAPTION
            )
            yield TableItem(f"Profiles: {place}", side_by_side(analysis, replica))


def main_outcome_items(results: Results) -> Iterator[Item]:
    """Each outcome's table and cautions, and the curves of the first that has a time."""
    analysis = results.analysis
    if not analysis.outcomes.outcomes:
        return
    yield from footing_cautions(results)
    for outcome in analysis.outcomes.outcomes:
        if problem := results.problem_with(outcome):
            message = f"{quoted(outcome.column)} was not analysed."
            yield Caution("not analysed", message, (outcome.column,), detail=str(problem))
        result, slopes = results.outcome(outcome), results.dimension_outcome(outcome)
        items = list(_slopes(analysis, slopes)) if isinstance(slopes, DimensionOutcome) else []
        if isinstance(result, OutcomeResult):
            items += _effects(analysis, result)
        yield from dict.fromkeys(items)  # both give the cautions on the outcome itself
    yield from _survival_figures(results)[:1]
    yield NOT_A_CAUSE


def further_outcome_items(results: Results) -> Iterator[Item]:
    analysis, odds = results.analysis, results.membership_odds
    for slopes in results.dimension_outcomes:
        draw = partial(dimension_curves, analysis, slopes)
        yield FigureItem("curves", draw, curves_caption(slopes))
    for result in results.analysed_outcomes:
        label = result.variable.label
        for name, finding in further_findings(analysis, result).items():
            yield TableItem.of(f"{name.capitalize()}: {label}", finding)
        draw = partial(forest_plot, analysis, result)
        yield FigureItem("forest", draw, forest_caption(analysis, result))
        if beyond := results.beyond(result):
            finding = beyond_finding(analysis, result, beyond)
            yield TableItem.of(f"Beyond the dimensions: {label}", finding)
    yield from _survival_figures(results)[1:]
    if odds and not analysis.outcomes.outcomes:
        yield NOT_A_CAUSE
        yield from footing_cautions(results)
    if isinstance(odds, ValueError):
        yield Caution("not analysed", "Membership was not analysed.", detail=str(odds))
    elif odds:
        yield TableItem.of(
            f"Who falls in which {results.clustering.noun}", membership_finding(analysis, odds)
        )
        yield from suspect_cautions(analysis, odds.suspects).values()
        yield from membership_cautions(analysis, odds)
        yield FigureItem("membership", partial(membership_plot, analysis, odds), MEMBERSHIP_CAPTION)


def _effects(analysis: Analysis, result: OutcomeResult) -> Iterator[Item]:
    title = f"Outcome: {result.variable.label}"
    yield TableItem.of(title, outcome_finding(analysis, result))
    yield from suspect_cautions(analysis, result.data.suspects).values()
    yield from outcome_cautions(analysis, result)


def _survival_figures(results: Results) -> list[FigureItem]:
    return [
        FigureItem(
            "survival",
            partial(survival_plot, results.analysis, result, cause),
            joined(survival_caption(result, cause), "" if cause else survival_checks(result)),
        )
        for result in results.analysed_outcomes
        for cause in range(len(result.curves))
    ]


def _slopes(analysis: Analysis, result: DimensionOutcome) -> Iterator[Item]:
    yield TableItem.of(f"On dimensions: {result.variable.label}", slopes_finding(analysis, result))
    yield from suspect_cautions(analysis, result.data.suspects).values()
    yield from slope_cautions(analysis, result)
