"""The report's first part: what a paper would print, in a few pages."""

from collections.abc import Iterable, Iterator
from itertools import chain

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.analysis.fit_statistics import fit_rows
from fmcmsn.analysis.results import Results
from fmcmsn.cautions import Caution, warnings_among
from fmcmsn.export.report.dimensions import dimension_summary, main_dimension_items
from fmcmsn.export.report.follow_up import follow_up_summary, main_outcome_items
from fmcmsn.export.report.parts import Item, TableItem, fewest_shown
from fmcmsn.export.report.profiles import main_profile_items
from fmcmsn.export.report.visits import main_visit_items, visit_summary
from fmcmsn.text.cohort_finding import finding_in_full
from fmcmsn.text.data.participant_flow import participant_flow
from fmcmsn.text.methods import methods_text
from fmcmsn.text.model.candidates import fit_answer, fit_cautions
from fmcmsn.text.model.fit_table import fit_table
from fmcmsn.text.model.names import model_name, running_name
from fmcmsn.text.model.recommendation import recommendation_table
from fmcmsn.text.notation_jumps import notation_cautions
from fmcmsn.text.profiles.division import captured_sentence, description_pointer, division_checks
from fmcmsn.text.profiles.summaries import profile_answer
from fmcmsn.text.validation.checks import ratio_remark, stability_remark
from fmcmsn.wording import joined


def paper_sections(results: Results, participants: bool) -> dict[str, Iterable[Item]]:
    analysis = results.analysis
    return {
        "Summary": chain(_summary(results), follow_up_summary(results), visit_summary(results)),
        "Participants": _participants(results),
        "Choice of model": chain(_choice(analysis), _resampling(results)),
        analysis.nouns.capitalize(): main_profile_items(results, participants),
        "Dimensions": main_dimension_items(analysis),
        "Outcomes": main_outcome_items(results),
        "Visits": main_visit_items(results, fewest_shown(participants)),
        "Methods": methods_text(results),
    }


def _summary(results: Results) -> Iterator[Item]:
    analysis = results.analysis
    yield finding_in_full(analysis, results.finding)
    if not analysis.candidate.sound:
        yield Caution("unsound fit", "Do not rely on this fit.", detail=analysis.candidate.reason)
    yield from notation_cautions(analysis)
    captured = captured_sentence(analysis) if analysis.is_descriptive else ""
    yield joined(profile_answer(analysis), captured)
    yield from dimension_summary(analysis)


def _participants(results: Results) -> Iterator[Item]:
    table = results.analysis.cohort.table
    if table.credit and not table.simulated:  # the heading says so
        yield f"Source: {table.credit}"
    yield TableItem("Flow of participants", participant_flow(results))


def _choice(in_view: Analysis) -> Iterator[Item]:
    analysis = in_view.undivided
    # The summary has already given the finding, which is the answer of a recommended model.
    answer = "" if analysis.finding and analysis.is_recommended else fit_answer(analysis)
    model = f"Model: {running_name(model_name(analysis.candidate))}."
    yield joined(answer, model, description_pointer(in_view))
    tables = [TableItem.of("Fit table", fit_table(analysis))] if fit_rows(analysis) else []
    if analysis.selection.assessed:
        tables.append(TableItem.of("Recommendation", recommendation_table(analysis)))
    yield from reversed(tables) if analysis.assessment else tables  # the reported model's first
    told = [each.code for each in notation_cautions(analysis)]
    yield from (each for each in warnings_among(fit_cautions(analysis)) if each.code not in told)


def _resampling(results: Results) -> Iterator[Item]:
    """What the checks showed, if they were run. Their tables are in the supplement."""
    evidence = results.evidence
    validation = evidence.analysis.validation
    remarks = [
        *division_checks(results.analysis),
        stability_remark(evidence) if validation.bootstrap else None,
        ratio_remark(evidence) if validation.ratio_test else None,
    ]
    if any(remarks):
        yield " ".join(map(str, filter(None, remarks)))
