"""What would mislead a fit without stopping it. No check changes any data."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations

import numpy as np
from numpy.typing import NDArray
from scipy import stats

from fmcmsn.cautions import Caution
from fmcmsn.data.checks.answers import empty_boxes, misspellings, several_answers
from fmcmsn.data.checks.count_checks import table_of_counts
from fmcmsn.data.checks.design_checks import design_notes
from fmcmsn.data.checks.ingredients import derived_cautions
from fmcmsn.data.checks.missing_codes import likely_codes
from fmcmsn.data.checks.non_answers import non_answers
from fmcmsn.data.checks.obstacles import obstacles, sum_check
from fmcmsn.data.checks.remedy import Remedy
from fmcmsn.data.checks.repeats import repeated_ids, summary_cautions
from fmcmsn.data.checks.strays import stray_obstacle
from fmcmsn.data.checks.time_checks import odd_times, times_as_numbers
from fmcmsn.data.checks.type_checks import better_type, equal_pair
from fmcmsn.data.checks.visit_checks import visit_cautions
from fmcmsn.data.preparing.choices import NIGHTS, Choices
from fmcmsn.data.preparing.chosen_data import MIN_OVERLAP, ChosenData, choose_data
from fmcmsn.data.preparing.shaping import as_read, row_table, summary_in, table_with
from fmcmsn.data.preparing.unworn import has_unworn_zeros
from fmcmsn.data.table import Table
from fmcmsn.measurement.redundancy import nearly_a_sum
from fmcmsn.wording import count, some_of

_MOST_UNCHOSEN = 30
_NEAR_DUPLICATE = 0.95
_VERY_SKEWED = 2.0
_LEVELS = ["stop", "warning", "note"]


def run_checks(table: Table, choices: Choices) -> list[Caution]:
    """Return what the user should know about the chosen data, the most pressing first."""
    chosen = choose_data(table, choices)
    choices, checks = chosen.choices, list(obstacles(chosen))
    if any(check.code in ("too many variables", "chosen twice", "no rows") for check in checks):
        return checks
    stopped = {name for check in checks for name in check.columns}
    if (odd := non_answers(chosen)) and stopped.isdisjoint(odd.columns):
        checks.append(odd)
    checks += _ingredient_cautions(chosen, {name for check in checks for name in check.columns})
    listed = [several_answers(chosen, name) for name in choices.chosen if name not in stopped]
    checks += filter(None, [*listed, empty_boxes(chosen, choices.describing, "warning")])
    # What is wrong with a column would be found again in all that is made from it.
    reported = {name for check in checks for name in check.columns}
    usable = [name for name in chosen.numbers if reported.isdisjoint(choices.lineage(name))]
    for name in usable:
        # One finding a variable: a missing code, say, would also make it look skewed.
        caution = _missing_codes(chosen, name) or odd_times(chosen, name)
        if not caution and name in chosen.clustering:
            caution = (
                times_as_numbers(chosen, name)
                or _not_a_measurement(chosen, name)
                or _strong_skew(chosen, name)
            )
        checks += [caution] if caution else []
    for name in (*choices.items, *choices.describing):
        if name not in stopped:
            checks += misspellings(chosen, name)
    checks += [*_filtered_columns(chosen), *_other_summaries(chosen), *_earlier_rules(chosen)]
    checks += [*derived_cautions(chosen), *repeated_ids(chosen), *summary_cautions(chosen)]
    checks += [*visit_cautions(chosen), *table_of_counts(chosen)]
    if choices.variables and not stopped:
        checks += [*_pairs(chosen), *_sums(chosen), *_empty_rows(chosen), *design_notes(chosen)]
    return sorted(_with_codes_at_once(checks), key=lambda check: _LEVELS.index(check.level))


def _with_codes_at_once(checks: list[Caution]) -> Iterator[Caution]:
    """A questionnaire has the same code in dozens of columns, and one click is to settle them."""
    coded = [check for check in checks if check.code == "missing codes"]
    for check in checks:
        alike = [
            k for k in coded if check in coded and k.remedies[0].label == check.remedies[0].label
        ]
        if len(alike) < 2:
            yield check
            continue
        label, choices = check.remedies[0].label, check.remedies[0].choices
        for other in alike:
            [name] = other.columns
            codes = {name: other.remedies[0].choices.missing_codes[name]}
            choices = replace(choices, missing_codes={**choices.missing_codes, **codes})
        at_once = Remedy(f"{label} in all {len(alike)} columns", choices)
        yield replace(check, remedies=(*check.remedies, at_once))


def value_cautions(chosen: ChosenData) -> list[Caution]:
    """Return the cautions on the values of a cohort that is only scored."""
    in_file = (name for name in chosen.choices.variables if name in as_read(chosen.table).columns)
    codes = (_missing_codes(chosen, name) for name in in_file if name in chosen.table.columns)
    return [*filter(None, codes), *_ingredient_cautions(chosen, set()), *table_of_counts(chosen)]


def _ingredient_cautions(chosen: ChosenData, stopped: set[str]) -> Iterator[Caution]:
    """A 999 that is plain to see among the nights is only a high mean afterwards."""
    for name, rows in chosen.ingredients.items():
        if name not in stopped and rows.table.columns[name].is_numeric:
            caution = _missing_codes(rows, name) or odd_times(rows, name)
            yield from filter(None, [caution or times_as_numbers(rows, name)])


def _missing_codes(chosen: ChosenData, name: str) -> Caution | None:
    if not (column := chosen.table.columns[name]).is_numeric:
        return None
    values = chosen.observed(name)
    is_computed = name == NIGHTS or name not in row_table(chosen.table).columns
    if column.kind not in ("number", "category") or (summary_in(chosen.table) and is_computed):
        return None
    codes = likely_codes(values, column.value_labels)
    if not chosen.choices.per_participant and has_unworn_zeros(column, values):
        codes = sorted({0.0, *codes})
    if not codes:
        return None
    rest = values[~np.isin(values, codes)]
    rows = [f"{code:g} ({count(np.sum(values == code), 'row')})" for code in codes]
    message = (
        f"{chosen.called(name)} has {some_of(rows)}, while its other values run from "
        f"{rest.min():g} to {rest.max():g}. Such values are usually codes for “refused” or “not "
        "recorded”. Taken at face value they distort every result: if they are codes, say so."
    )
    label = f"Treat {some_of(f'{code:g}' for code in codes)} as missing"
    remedy = Remedy(label, chosen.choices.with_missing_codes(name, codes))
    return Caution("missing codes", message, (name,), (remedy,))


def _other_summaries(chosen: ChosenData) -> Iterator[Caution]:
    """The summaries that are not chosen are exported too, and their rows count as nights."""
    if summary := summary_in(chosen.table):
        rows = ChosenData(row_table(chosen.table), chosen.choices, summary.kept.rows)
        for name in summary.summarised[:_MOST_UNCHOSEN]:
            if name not in chosen.choices.used and (check := _missing_codes(rows, name)):
                yield replace(check, level="note")


def _filtered_columns(chosen: ChosenData) -> Iterator[Caution]:
    """A range takes a missing code for a value, and drops a cell such as ">89"."""
    choices = chosen.choices
    for name in dict.fromkeys(rule.column for rule in choices.filters if not rule.values):
        if name in choices.chosen or name in chosen.ingredients:
            continue
        table = table_with(chosen.table, name)
        every_row = ChosenData(table, choices, np.arange(len(table.data)))
        if check := stray_obstacle(every_row, name):
            message = f"{check.message} Until then, the filter leaves their rows out."
            yield replace(check, message=message, remedies=check.remedies[:-1], level="warning")
        elif table.columns[name].is_numeric and (check := _missing_codes(every_row, name)):
            yield check


def _earlier_rules(chosen: ChosenData) -> Iterator[Caution]:
    if chosen.choices.format1_rules:
        message = (
            "This project is shown as an earlier release prepared it. That release let missing "
            "codes through filters, and cut the day to suit rows that were filtered out; here "
            "that changes the rows or their times, and may make false clusters. Correct it and "
            "fit again."
        )
        remedy = Remedy("Correct it", replace(chosen.choices, format1_rules=False))
        yield Caution("earlier rules", message, remedies=(remedy,))


def _are_serial_numbers(values: NDArray[np.float64]) -> bool:
    """Whether the values are whole numbers that only rise, as serial numbers do."""
    return len(values) >= 20 and not np.any(values % 1) and bool(np.all(np.diff(values) > 0))


def _not_a_measurement(chosen: ChosenData, name: str) -> Caution | None:
    column, choices, values = (
        chosen.table.columns[name],
        chosen.choices,
        chosen.observed(name),
    )
    if column.kind == "identifier" or name == choices.id_column or _are_serial_numbers(values):
        message = (
            f"{chosen.called(name)} looks like an ID. Its numbers measure nothing, so clusters in "
            "them would mean nothing. Leave it out."
        )
        as_id = replace(choices.without(name), id_column=choices.id_column or name)
        label = "Leave it out" if choices.id_column else "Use it as the ID"
        return Caution("identifier", message, (name,), (Remedy(label, as_id),))
    return better_type(chosen, name) if choices.type_of(name) == "continuous" else None


def _strong_skew(chosen: ChosenData, name: str) -> Caution | None:
    column, choices, values = (
        chosen.table.columns[name],
        chosen.choices,
        chosen.observed(name),
    )
    if len(values) < 20:
        return None
    can_log = values.min() >= 0 and column.kind != "clock" and name not in choices.log
    if can_log and (skewness := stats.skew(values)) > _VERY_SKEWED:
        logged = stats.skew(np.log(values[values > 0]))
        if abs(logged) < skewness / 2:
            message = (
                f"{chosen.called(name)} has a very long tail (skewness {skewness:.1f}; "
                f"{logged:z.1f} on a log scale). The model allows for moderate skew, but may spend "
                "a cluster on such a tail. A log scale still gives results in its own units."
            )
            remedy = Remedy("Use a log scale", replace(choices, log=(*choices.log, name)))
            return Caution("skewed", message, (name,), (remedy,), "note")
    return None


def _pairs(chosen: ChosenData) -> Iterator[Caution]:
    for pair in combinations(chosen.clustering.columns, 2):
        both = f"{chosen.called(pair[0])} and {chosen.called(pair[1])}"
        overlap, correlation = chosen.overlap.at[pair], chosen.correlations[pair]
        fewest = min(chosen.overlap.at[name, name] for name in pair)
        if overlap < min(MIN_OVERLAP, fewest / 2):
            how = (
                f"observed together in only {count(overlap, 'row')}"
                if overlap
                else "never observed together"
            )
            message = (
                f"{both} are {how}, so the data cannot say how they are related, and values "
                "imputed from one for the other are guesses. Leave one of them out."
            )
            yield Caution("never together", message, pair, chosen.leave_out_each(pair))
        elif correlation >= _NEAR_DUPLICATE and overlap >= MIN_OVERLAP:
            message = (
                f"{both} say nearly the same (correlation about {min(correlation, 0.99):.2f}). "
                "Clusters may form around their small differences. Leave one of them out."
            )
            yield Caution("near duplicates", message, pair, chosen.leave_out_each(pair))
        elif check := equal_pair(chosen, *pair):
            yield check


def _sums(chosen: ChosenData) -> Iterator[Caution]:
    """Find variables that an equation nearly ties. An exact tie is an obstacle."""
    if columns := nearly_a_sum(chosen.sample.to_numpy()):
        yield sum_check(chosen, tuple(chosen.sample.columns[list(columns)]), "warning")


def _empty_rows(chosen: ChosenData) -> Iterator[Caution]:
    if n_empty := int(np.sum(~chosen.has_values)):
        message = (
            f"None of the clustering variables is observed in {count(n_empty, 'row')}. Such rows "
            "take no part in the fit, and stay in the labelled data with an empty cluster."
        )
        yield Caution("empty rows", message, level="note")
