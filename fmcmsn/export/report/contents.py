"""What the report and the workbook hold, in one order and from the same numbers."""

from collections.abc import Iterator
from functools import partial
from itertools import chain, starmap

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.analysis.cohort_finding import CohortFinding
from fmcmsn.analysis.contours import telling_pair
from fmcmsn.analysis.dimensions.scores_map import map_of
from fmcmsn.analysis.missingness.patterns import Missingness
from fmcmsn.analysis.rare_answers import can_flag
from fmcmsn.analysis.results import Results
from fmcmsn.analysis.scoring.saved_model import identifies
from fmcmsn.analysis.validation.evidence import Evidence
from fmcmsn.cautions import Caution
from fmcmsn.export.report.dimensions import dimension_items, dimension_summary
from fmcmsn.export.report.follow_up import follow_up_summary, outcome_items, replication_items
from fmcmsn.export.report.parts import FigureItem, Item, TableItem
from fmcmsn.figures.contour_plot import ContourView, contour_plot, pair_plane
from fmcmsn.figures.criterion_curves import MEASURES, assessment_curve, criterion_curves
from fmcmsn.figures.density import fitted_density
from fmcmsn.figures.item_plots import item_bars, item_bars_caption, item_lines, item_lines_caption
from fmcmsn.figures.map_plot import map_plane, map_plot
from fmcmsn.figures.missing_patterns import patterns, patterns_caption
from fmcmsn.figures.radar import radar, radar_caption
from fmcmsn.figures.small_radars import SmallRadars
from fmcmsn.figures.validation_plots import validation_figures
from fmcmsn.model.criteria import CRITERIA
from fmcmsn.text.cluster_map import map_answer, map_explained
from fmcmsn.text.cohort_finding import comparison_table, finding_in_full
from fmcmsn.text.contours import contour_limits, too_few_for_contours
from fmcmsn.text.methods import methods_text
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
    fit_answer,
    fit_cautions,
    single_start_caution,
)
from fmcmsn.text.model.names import model_name
from fmcmsn.text.model.parameters import parameter_notes, parameter_table
from fmcmsn.text.model.recommendation import recommendation_table
from fmcmsn.text.model.tails import tail_text
from fmcmsn.text.model.transforms import transforms_sentence
from fmcmsn.text.notation_jumps import notation_cautions
from fmcmsn.text.outliers import (
    outlier_answer,
    outlier_counts,
    outlier_table,
    rare_answer_cautions,
    wide_tail_cautions,
)
from fmcmsn.text.profiles.cards import card_table, cards_explained
from fmcmsn.text.profiles.differences import WHY_NO_P_VALUES, comparison_tables
from fmcmsn.text.profiles.division import division_cautions, division_sentence
from fmcmsn.text.profiles.summaries import (
    percentages_mislead,
    profile_answer,
    profile_table,
    profiles_explained,
    statistics_for,
)
from fmcmsn.text.validation.checks import validation_checks
from fmcmsn.text.validation.evidence import validation_tables
from fmcmsn.text.variables.importance import importance_finding
from fmcmsn.wording import joined, listed

# A mean or median of fewer values comes too close to telling one participant's.
FEWEST_TO_SUMMARISE = 5
_MOST_ACROSS_A_SHEET = 8


def contents(results: Results, *, participants: bool) -> dict[str, list[Item]]:
    """Items by section title. Without `participants`, none shows any one participant's data."""
    analysis, finding = results.analysis, results.finding
    sections = {
        "Summary": chain(_summary(analysis, finding), follow_up_summary(results)),
        "Methods": iter(methods_text(results)),
        "Data and missing values": _missingness(results.missingness),
        "Candidate models": _candidates(analysis.undivided),
        f"Variables that carry the {analysis.nouns}": _importance(results),
        "Profiles": _profiles(results, participants),
        "Dimensions": dimension_items(analysis, 1 if participants else FEWEST_TO_SUMMARISE),
        "The model and the data": _model(analysis, participants),
        "Outliers": _outliers(results.undivided, participants),
        "Validation": _validation(results.evidence, finding),
        "Replication": replication_items(analysis),
        "Outcomes": outcome_items(results),
    }
    return {title: shown for title, items in sections.items() if (shown := list(items))}


def _summary(analysis: Analysis, finding: CohortFinding) -> Iterator[Item]:
    yield finding_in_full(analysis, finding)
    if not analysis.candidate.sound:
        yield Caution("unsound fit", "Do not rely on this fit.", detail=analysis.candidate.reason)
    yield from notation_cautions(analysis)
    yield f"Model: {model_name(analysis.candidate)}. {profile_answer(analysis)}"
    if analysis.is_descriptive:
        yield division_sentence(analysis)
    yield from dimension_summary(analysis)


def _missingness(missingness: Missingness) -> Iterator[Item]:
    if credit := missingness.cohort.table.credit:
        yield f"Source: {credit}"
    yield missing_answer(missingness)
    yield TableItem(
        "Missing by variable", missing_by_variable(missingness), note=ONLY_GAP_EXPLAINED
    )
    if missingness.n_incomplete:
        yield FigureItem(
            "missingness", partial(patterns, missingness), patterns_caption(missingness)
        )
        together = pattern_table(missingness)
        yield TableItem("Missing together", together, little_sentence(missingness))


def _candidates(analysis: Analysis) -> Iterator[Item]:
    selection, sizes = analysis.selection, analysis.settings.n_components
    candidates, chosen = selection.swept, analysis.specification
    yield fit_answer(analysis)
    yield from filter(None, [*fit_cautions(analysis), single_start_caution(analysis.candidate)])
    if analysis.specification and analysis.specification.transforms:
        yield transforms_sentence(analysis)
    if selection.assessed:
        yield TableItem.of("Recommendation", recommendation_table(analysis))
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
        yield TableItem("Fits that are not sound", unsound)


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


def _profiles(results: Results, participants: bool) -> Iterator[Item]:
    analysis, choices = results.analysis, results.analysis.cohort.choices
    fewest = 1 if participants else FEWEST_TO_SUMMARISE
    # The categories of an ID, a date or free text are participants' own values.
    withheld = [
        name
        for name in choices.describing
        if not participants and identifies(analysis.cohort, name)
    ]
    if analysis.n_clusters > 1:
        yield TableItem(f"The {analysis.nouns} at a glance", card_table(analysis, fewest))
        yield from division_cautions(analysis)
        if (radars := SmallRadars(analysis, fewest)).has_radars:
            yield FigureItem("small_radars", radars.gathered, cards_explained(analysis))
    if analysis.items and analysis.n_clusters > 1:
        lines = partial(item_lines, analysis, fewest, _MOST_ACROSS_A_SHEET)
        bars = partial(item_bars, analysis, fewest)
        yield FigureItem("item_profiles", lines, item_lines_caption(analysis))
        yield FigureItem("item_answers", bars, item_bars_caption(analysis))
    scales = (True,) if percentages_mislead(analysis) else (False, True)
    for standardised in scales if analysis.n_clusters > 1 else ():
        name = "radar_standardised" if standardised else "radar"
        draw = partial(radar, analysis, standardised, fewest)
        yield FigureItem(name, draw, radar_caption(analysis, standardised))
    yield f"{profiles_explained(analysis)} {WHY_NO_P_VALUES}"
    if fewest > 1:
        yield f"Summaries of fewer than {fewest} values are withheld."
    if withheld:
        labels = listed(analysis.cohort.variables[name].label for name in withheld)
        yield f"The values of {labels} are withheld, since they could identify participants."
    names = [name for name in choices.chosen if name not in withheld]
    for statistic, label in statistics_for(analysis).items():
        yield TableItem(label, profile_table(results, names, statistic, fewest))
    yield from starmap(TableItem.of, comparison_tables(results, withheld).items())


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


def _outliers(results: Results, participants: bool) -> Iterator[Item]:
    analysis = results.analysis
    yield outlier_answer(analysis)
    if can_flag(analysis.model):
        yield from wide_tail_cautions(results)
        yield from rare_answer_cautions(results)
        yield TableItem(
            "Outlier counts", outlier_counts(analysis), note=tail_text(analysis).outlier_rule
        )
        if participants and analysis.outliers.any():
            yield TableItem("Outliers", outlier_table(results).round(3))


def _validation(evidence: Evidence, finding: CohortFinding) -> Iterator[Item]:
    if table := comparison_table(finding):
        yield TableItem.of("Subgroups or a continuum", table)
    yield from validation_checks(evidence)
    figures = validation_figures(evidence)
    for title, table in validation_tables(evidence).items():
        yield TableItem.of(title, table)
        if title in figures:
            yield FigureItem(title.lower().replace(" ", "_"), *figures[title])
