"""The methods paragraph on the participants and their data."""

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.analysis.scoring.saved_model import shareable_choices
from fmcmsn.data.preparing.choices import RowFilter, split_summary
from fmcmsn.data.preparing.cohort import Cohort
from fmcmsn.data.preparing.joining import files_of
from fmcmsn.data.preparing.shaping import as_read, night_filters, row_table, summary_in, table_with
from fmcmsn.text.data.shaping import (
    n_too_few,
    new_column_words,
    new_columns,
    nights_each,
    row_noun,
    too_few,
    weekend_nights,
)
from fmcmsn.text.visits.methods import visit_methods
from fmcmsn.wording import count, listed, percent, some_of

_STATISTICS = {
    "mean": "means",
    "sd": "standard deviations",
    "cv": "coefficients of variation (100 × SD / mean)",
    "weekday": "weekday means",
    "weekend": "weekend means",
    "weekend_diff": "weekend minus weekday means",
}


def data_methods(analysis: Analysis) -> list[str]:
    """Sentences on who was clustered, and on what was done to their values."""
    cohort = analysis.cohort
    missing = cohort.model_input.isna()
    incomplete = int(missing.any(axis=1).sum())
    who = cohort.size_in_words
    if cohort.table.simulated:
        who = who.replace("participant", "simulated participant")
    sentences = [
        f"We clustered {who} on "
        f"{count(len(analysis.variables), 'variable')}: "
        f"{listed([variable.label for variable in analysis.variables])}.",
        *_joins(cohort),
        *_counts(cohort),
        *_recodings(cohort),
        *_summaries(cohort),
        *_derived(cohort),
        *_exclusions(analysis),
        *_recoding(analysis),
        *_types(analysis),
        *_design(cohort),
        *visit_methods(analysis),
    ]
    if not incomplete:
        return [*sentences, "No values were missing."]
    return [
        *sentences,
        f"Values were missing for {count(incomplete, cohort.noun)} "
        f"({percent(incomplete / len(missing))}; {percent(missing.to_numpy().mean())} of all "
        "values). They were assumed missing at random and handled within the likelihood, with no "
        "deletion or prior imputation.",
    ]


def _types(analysis: Analysis) -> list[str]:
    sentences = []
    scales: dict[tuple[str, ...], list[str]] = {}
    for item in analysis.items:
        if item.type == "ordinal":
            scales.setdefault(item.categories, []).append(item.label)
    for order, labels in scales.items():
        sentences.append(f"We treated {listed(labels)} as ordinal ({' < '.join(order)}).")
    if nominal := [item.label for item in analysis.items if item.type == "nominal"]:
        sentences.append(f"We treated {listed(nominal)} as nominal.")
    for variable, code in zip(analysis.variables, analysis.model.coding_.codes, strict=True):
        if variable.type == "two-part":
            heaps = [variable.format(heap) for heap in variable.from_model(code.categories)]
            sentences.append(
                f"We treated {variable.label} as two-part, with "
                f"{'a heap' if len(heaps) == 1 else 'heaps'} at {listed(heaps)}."
            )
    return sentences


def _design(cohort: Cohort) -> list[str]:
    survey, choices = cohort.survey, cohort.choices
    if survey is None:
        return []
    parts = [f"sampling weights ({choices.weight})"] if choices.weight else []
    if survey.strata is not None:
        n = len(set(survey.strata.tolist()))
        parts.append(f"{n:,} {'stratum' if n == 1 else 'strata'} ({choices.strata})")
    if survey.psus is not None:
        parts.append(
            f"{count(len(set(survey.psus.tolist())), 'primary sampling unit')} ({choices.psu})"
        )
    sentences = [f"The data came from a survey, with {listed(parts)}."]
    if choices.psus_within and not choices.strata:
        sentences.append(f"Units were nested in {choices.psus_within}, but not stratified by it.")
    if choices.adjust_lonely_psus and 1 in survey.psus_in_stratum.values():
        sentences.append("A stratum with one unit was centred at the mean of the whole sample.")
    return sentences


def _counts(cohort: Cohort) -> list[str]:
    if not (name := cohort.choices.frequency):
        return []
    patterns = count(len(as_read(cohort.table).data), "pattern")
    return [f"The data were {patterns} of answers, each with its count of participants ({name})."]


def _joins(cohort: Cohort) -> list[str]:
    n_files = len(cohort.table.stacked) + 1
    stacked = [f"We stacked the rows of {n_files:,} files."] if n_files > 1 else []
    return stacked + [
        f"We joined a further table on {listed(join.on)}, which matched {join.n_matched:,} of "
        f"{count(join.n_rows, 'row')}."
        for join in files_of(as_read(cohort.table))[1]
    ]


def _summaries(cohort: Cohort) -> list[str]:
    summary, choices, rows = summary_in(cohort.table), cohort.choices, row_table(cohort.table)
    if summary is None:
        return []
    used = [split_summary(name) for name in choices.used if name not in rows.columns]
    used = [(base, statistic) for base, statistic in used if statistic and base in rows.columns]
    statistics = [words for key, words in _STATISTICS.items() if any(key == s for _, s in used)]
    nights, sentences = summary.nights[cohort.rows], []
    if rules := night_filters(cohort.table, choices):
        sentences.append(
            f"Before summarising, rows were kept where {listed(_shown(cohort, rules))}, which "
            f"left out {summary.n_filtered:,}."
        )
    if summary.zeros and summary.n_unworn:
        sentences.append(
            f"We took {count(summary.n_unworn, 'night')} with 0 in {listed(summary.zeros.columns)} "
            "as nights on which the device was not worn, and left them out."
        )
    if choices.main_sleep:
        sentences.append(
            f"Of a participant's sleeps on one day we kept the longest, by {choices.main_sleep}, "
            f"which left out {summary.n_other_sleeps:,}."
        )
    sentences.append(
        f"In all, {count(int(nights.sum()), 'night')} ({nights_each(nights)}) were summarised for "
        f"each {'visit' if choices.visit else 'participant'}"
        f"{' as ' + listed(statistics) if statistics else ''}."
    )
    if choices.min_nights > 1:
        sentences.append(f"A summary of fewer than {choices.min_nights} values counted as missing.")
    if any(rows.columns[base].kind == "clock" for base, _ in used):
        sentences.append(
            "Clock times were averaged across midnight, each within 12 hours of the "
            "participant's circular mean."
        )
    if any(statistic.startswith("week") for _, statistic in used):
        sentences.append(
            f"Weekend nights were {weekend_nights(summary, choices, 'the recorded date')}."
        )
    return sentences


def _recodings(cohort: Cohort) -> list[str]:
    used = set(cohort.choices.used)
    forms = (each.columns for each in cohort.table.cautions if each.code == "unopened forms")
    unopened = [
        f"In {some_of(boxes, 30)}, we read forms that were never opened as missing."
        for names in forms
        if (boxes := [name for name in names if name in used])
    ]
    return unopened + [
        f"In {some_of(columns, 30)}, we read {step}."
        for step in shareable_choices(cohort).recodings
        if (columns := [name for name in step.columns if name in used])
    ]


def _derived(cohort: Cohort) -> list[str]:
    choices, sentences = cohort.choices, []
    nightly = row_table(cohort.table).columns if choices.per_participant else {}
    for made, *others in new_columns(choices):
        when = " for each night" if made.name in nightly else ""
        if made.name == choices.id_column:
            sentences.append(f"Participants were identified by {made}.")
        elif others and any(each.name in choices.used for each in (made, *others)):
            sentences.append(f"We split {made.parts[0]} into a yes or no for each of its options.")
        elif made.name in choices.used:
            words = new_column_words(made, cohort.table)
            sentences.append(f"We computed {made.name}{when} as {words}.")
    return sentences


def _shown(cohort: Cohort, rules: list[RowFilter]) -> list[str]:
    """The rules in words, without any that would name participants."""
    shareable = shareable_choices(cohort).filters
    shown = [str(rule) for rule in rules if rule in shareable]
    return [*shown, "the row is on a given list"] if len(shown) < len(rules) else shown


def _exclusions(analysis: Analysis) -> list[str]:
    cohort, sentences = analysis.cohort, []
    choices, noun, n_filtered = cohort.choices, row_noun(cohort.table), cohort.n_filtered
    if summary := summary_in(cohort.table):
        n_few, n_ineligible = n_too_few(summary), int((~summary.is_eligible).sum())
        n_filtered -= n_ineligible
        reasons = {too_few(choices.min_nights): n_few, "no row kept": n_ineligible - n_few}
        sentences += [
            f"We left out {count(n, noun)} with {reason}." for reason, n in reasons.items() if n
        ]
    if n_filtered:
        earlier = night_filters(cohort.table, choices)
        rules = _shown(cohort, [rule for rule in choices.filters if rule not in earlier])
        if choices.visit:
            rules.append("the row has an ID and one of the visits used")
        if choices.first_row_per_id:
            rules.append(f"the row is the first with its ID{' and visit' if choices.visit else ''}")
        sentences.append(
            f"{noun.capitalize()}s were kept where {listed(rules)}, which left out {n_filtered:,}."
        )
    if cohort.n_weightless:
        sentences.append(f"We left out {count(cohort.n_weightless, noun)} with a weight of 0.")
    if cohort.n_empty:
        rows = count(cohort.n_empty, noun)
        sentences.append(f"We left out {rows} with none of these variables observed.")
    return sentences


def _recoding(analysis: Analysis) -> list[str]:
    choices, table = analysis.cohort.choices, analysis.cohort.table
    columns = (table_with(table, name).columns.get(name) for name in choices.used)
    labels = {column.name: column.label for column in columns if column}
    labels |= {name: variable.label for name, variable in analysis.cohort.variables.items()}
    rules = {
        "missing": "as missing",
        "limit": "as the limit where they gave one, and otherwise as missing",
        "half-limit": "as the limit they gave, halved if they lay below it, or else as missing",
    }
    sentences = [
        f"In {labels[name]}, we read {listed([f'{code:g}' for code in codes])} as missing."
        for name, codes in choices.missing_codes.items()
        if name in labels and codes
    ]
    sentences += [
        f"In {labels[name]}, we read cells that were not numbers {rules[rule]}."
        for name, rule in choices.strays.items()
        if name in labels
    ]
    sentences += [
        f"In {labels[name]}, we corrected {count(len(cells), 'distinct cell')}."
        for name, cells in choices.corrections.items()
        if name in labels and cells
    ]
    for variable in analysis.variables:
        if variable.log:
            shift = f" after adding {variable.offset:g}" if variable.offset else ""
            sentences.append(f"{variable.label} was log-transformed{shift}.")
        if variable.kind == "clock":
            sentences.append(f"{variable.label} was taken as hours, continuous across midnight.")
    return sentences
