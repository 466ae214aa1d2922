"""The report's second part: all that the paper has no room for."""

from collections.abc import Iterable, Iterator
from functools import partial

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.analysis.contours import telling_pair
from fmcmsn.analysis.dimensions.scores_map import map_of
from fmcmsn.analysis.missingness.patterns import Missingness
from fmcmsn.analysis.rare_answers import can_flag
from fmcmsn.analysis.results import Results
from fmcmsn.export.report.dimensions import further_dimension_items
from fmcmsn.export.report.follow_up import further_outcome_items, replication_items
from fmcmsn.export.report.parts import FigureItem, Item, TableItem, fewest_shown
from fmcmsn.export.report.profiles import further_profile_items
from fmcmsn.export.report.visits import further_visit_items
from fmcmsn.figures.contour_plot import ContourView, contour_plot, pair_plane
from fmcmsn.figures.criterion_curves import MEASURES, assessment_curve, criterion_curves
from fmcmsn.figures.density import fitted_density
from fmcmsn.figures.map_plot import map_plane, map_plot
from fmcmsn.figures.missing_patterns import patterns, patterns_caption
from fmcmsn.figures.validation_plots import validation_figures
from fmcmsn.model.criteria import CRITERIA
from fmcmsn.text.cluster_map import map_answer, map_explained
from fmcmsn.text.cohort_finding import comparison_table
from fmcmsn.text.contours import contour_limits, too_few_for_contours
from fmcmsn.text.missingness.patterns import (
    ONLY_GAP_EXPLAINED,
    little_sentence,
    missing_answer,
    missing_by_variable,
    pattern_table,
)
from fmcmsn.text.model.candidates import (
    CANDIDATES_EXPLAINED,
    CRITERIA_EXPLAINED,
    candidate_table,
    criterion_answer,
    fit_cautions,
    single_start_caution,
)
from fmcmsn.text.model.parameters import parameter_notes, parameter_table
from fmcmsn.text.model.tails import tail_text
from fmcmsn.text.model.transforms import transforms_sentence
from fmcmsn.text.outliers import (
    outlier_answer,
    outlier_counts,
    outlier_table,
    rare_answer_cautions,
    wide_tail_cautions,
)
from fmcmsn.text.profiles.division import judged_without_profiles
from fmcmsn.text.validation.checks import validation_checks
from fmcmsn.text.validation.evidence import validation_tables
from fmcmsn.text.variables.importance import importance_finding
from fmcmsn.wording import joined, listed


def supplement_sections(results: Results, participants: bool) -> dict[str, Iterable[Item]]:
    analysis = results.analysis
    return {
        "Missing values": _missingness(results.missingness),
        "Candidate models": _candidates(analysis.undivided),
        f"Variables that carry the {analysis.nouns}": _importance(results),
        f"More on the {analysis.nouns}": further_profile_items(results, participants),
        "More on the dimensions": further_dimension_items(analysis, fewest_shown(participants)),
        "The model and the data": _model(analysis, participants),
        "Outliers": _outliers(results, participants),
        "Validation": _validation(results),
        "Replication": replication_items(analysis),
        "More on the outcomes": further_outcome_items(results),
        "More on the visits": further_visit_items(results),
    }


def _missingness(missingness: Missingness) -> Iterator[Item]:
    yield missing_answer(missingness)
    table, has_gaps = missing_by_variable(missingness), missingness.n_incomplete > 0
    yield TableItem("Missing by variable", table, note=ONLY_GAP_EXPLAINED, is_printed=has_gaps)
    if has_gaps:
        yield FigureItem(
            "missingness", partial(patterns, missingness), patterns_caption(missingness)
        )
        together = pattern_table(missingness)
        yield TableItem("Missing together", together, little_sentence(missingness))


def _candidates(analysis: Analysis) -> Iterator[Item]:
    selection, sizes = analysis.selection, analysis.settings.n_components
    candidates, chosen = selection.swept, analysis.specification
    notes = (each for each in fit_cautions(analysis) if each.level != "warning")
    yield from filter(None, [*notes, single_start_caution(analysis.candidate)])
    if analysis.specification and analysis.specification.transforms:
        yield transforms_sentence(analysis)
    if selection.assessed:
        for measure, label in MEASURES.items():
            curve = partial(assessment_curve, selection, measure, sizes, chosen)
            yield FigureItem(measure, curve, f"{label} at each number of clusters.")
        yield criterion_answer(selection)
    if len(candidates) > 1:
        yield from _criteria(analysis)
    table = candidate_table(candidates)
    yield TableItem("Candidates", table.drop(columns="Reason"), note=CANDIDATES_EXPLAINED)
    if table["Reason"].any():
        unsound = table.loc[table["Reason"] != "", ["Model", "Clusters", "Reason"]]
        yield TableItem("Fits that are not usable", unsound)


def _criteria(analysis: Analysis) -> Iterator[Item]:
    selection = analysis.selection
    yield CRITERIA_EXPLAINED
    for criterion in CRITERIA:
        if criterion in (selection.criterion, "bic"):
            draw = partial(
                criterion_curves,
                selection.swept,
                criterion,
                analysis.settings.n_components,
                analysis.specification,
                recommended=selection.recommended,
            )
            yield FigureItem(criterion, draw, f"{criterion.upper()} of each candidate.")


def _importance(results: Results) -> Iterator[Item]:
    if results.analysis.has_roles:
        roles = importance_finding(results.analysis, results.importance)
        yield TableItem.of("Variables' roles", roles)


def _model(in_view: Analysis, participants: bool) -> Iterator[Item]:
    analysis = in_view.undivided
    yield TableItem(
        "Parameters", parameter_table(analysis), note=" ".join(parameter_notes(analysis))
    )
    measured = analysis.model.coding_.continuous
    if len(analysis.variables) > 2:
        cluster_map = map_of(in_view)
        plane = map_plane(cluster_map) if participants else None
        drawn = plane.caption() if plane else ""
        caption = joined(map_answer(cluster_map), map_explained(cluster_map), drawn)
        yield FigureItem("map", partial(map_plot, cluster_map, (0.5, 0.95), plane), caption)
    if len(measured) < 2:
        if analysis.items:
            yield too_few_for_contours(analysis)
        for column in measured:
            caption = "The observed values under the fitted density."
            yield FigureItem("density", partial(fitted_density, analysis, column), caption)
        return
    view = ContourView(telling_pair(analysis), participants=participants)
    pair = listed([analysis.variables[column].label for column in view.columns])
    caption = f"Where the model expects 50% and 95% of each cluster to lie, in {pair}."
    drawn = pair_plane(analysis, view).caption() if participants else ""
    caption = joined(caption, drawn, contour_limits(analysis, view.columns))
    yield FigureItem("contours", partial(contour_plot, analysis, view), caption)


def _outliers(in_view: Results, participants: bool) -> Iterator[Item]:
    results, analysis = in_view.undivided, in_view.analysis.undivided
    yield joined(outlier_answer(analysis), judged_without_profiles(in_view.analysis))
    if can_flag(analysis.model):
        yield from wide_tail_cautions(results)
        yield from rare_answer_cautions(results)
        rule, has_any = tail_text(analysis).outlier_rule, bool(analysis.outliers.any())
        yield TableItem("Outlier counts", outlier_counts(analysis), note=rule, is_printed=has_any)
        if participants and has_any:
            yield TableItem("Outliers", outlier_table(results).round(3))


def _validation(results: Results) -> Iterator[Item]:
    evidence = results.evidence
    if table := comparison_table(results.finding):
        yield TableItem.of("Subgroups or a continuum", table)
    yield from validation_checks(evidence)
    figures = validation_figures(evidence)
    for title, table in validation_tables(evidence).items():
        yield TableItem.of(title, table)
        if title in figures:
            yield FigureItem(title.lower().replace(" ", "_"), *figures[title])
