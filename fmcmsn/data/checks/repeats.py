"""IDs that repeat, and what would mislead once each participant's rows are summarised."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fmcmsn.cautions import Caution
from fmcmsn.data.checks.night_checks import is_a_visit, night_dates, zero_nights
from fmcmsn.data.checks.remedy import Remedy
from fmcmsn.data.checks.time_checks import time_of_day
from fmcmsn.data.checks.visit_checks import each_visit_summarised, visit_offers
from fmcmsn.data.preparing.choices import Choices, RowFilter
from fmcmsn.data.preparing.chosen_data import ChosenData
from fmcmsn.data.preparing.filtering import repeats_an_id
from fmcmsn.data.preparing.joining import VISIT_NAMES, files_of
from fmcmsn.data.preparing.made_columns import unused_name
from fmcmsn.data.preparing.nights import NightSummary
from fmcmsn.data.preparing.shaping import as_read, row_table, summary_in
from fmcmsn.data.preparing.steps import Derived
from fmcmsn.data.preparing.values import categories
from fmcmsn.data.preparing.weekdays import hides_times
from fmcmsn.data.reading.columns import is_id_name
from fmcmsn.data.table import Table
from fmcmsn.wording import count, quoted, quoted_list

SUMMARISE = "Summarise each participant"
_PERSON_ID = re.compile(
    r"(?:nsrr|ppt|sub|subj|subject|participant|patient|record|person|user)?[\W_]?id"
    r"|subject|participant|patient|seqn",
    re.IGNORECASE,
)
_SUMMARY_ROW = re.compile(r"summary|average|^mean$|^total$|std\.? ?dev", re.IGNORECASE)
_SORTS_OF_ROW = re.compile(
    r"interval|visit|wave|time.?point|condition|phase|event.?name|session|occasion", re.IGNORECASE
)
_PLACE = re.compile(r"site|cent(?:re|er)|clinic|hospital|cohort|study|famil|household|school", re.I)
_MOST_SORTS, _MOST_VISITS, _WEEK = 15, 6, 7
_FEWEST_PERSONAL_FILES = 12  # more than a survey has cycles


def source_column(table: Table) -> str | None:
    """The column that names each row's file, if several were stacked."""
    return [*files_of(as_read(table))[0].columns][-1] if table.stacked else None


def likely_id_column(table: Table) -> str | None:
    """Return the column that most likely identifies participants, if any does."""
    names = [name for name, column in table.columns.items() if column.kind == "identifier"]
    # A site's ID repeats as often as that of a person who wore a watch for months.
    names = [
        name
        for name in names[:20]
        if table.data[name].nunique() > (1 if _PERSON_ID.fullmatch(name) else len(table.data) / 30)
    ]
    one_file_each = source_column(table) if len(table.stacked) >= _FEWEST_PERSONAL_FILES else None
    return max(names, key=is_id_name, default=one_file_each)


def repeated_ids(chosen: ChosenData) -> Iterator[Caution]:
    """Find IDs with several rows, and offer the ways to one row each."""
    table, choices = chosen.table, chosen.choices
    name = choices.id_column or likely_id_column(table)
    if choices.visit or not name:
        return
    if not (n_repeats := repeats_an_id(table, name, chosen.rows).sum()):
        return
    message = (
        f"{chosen.called(name)} repeats an earlier ID in {count(n_repeats, 'row')}, as when a "
        "file holds several nights or visits. The model takes each row for another person, so "
        "repeats make clusters look surer than they are. Say which column holds the visits, "
        "summarise the nights, or filter the rows to one visit."
    )
    summarised = replace(choices.without(name), id_column=name, per_participant=True)
    remedies = [
        *_with_second_id(chosen, name),
        *visit_offers(table, choices, name, Remedy(SUMMARISE, summarised)),
        *_keeping(choices, _visit_filters(chosen, name)),
    ]
    # In REDCap's repeating forms, an ID's first row has only the baseline fields.
    if not choices.variables or chosen.has_values[~repeats_an_id(table, name, chosen.rows)].any():
        first_rows = replace(choices, id_column=name, first_row_per_id=True)
        remedies.append(Remedy("Keep each ID's first row", first_rows))
    yield Caution("repeated ids", message, (name,), tuple(remedies))


def _with_second_id(chosen: ChosenData, name: str) -> Iterator[Remedy]:
    """Each site, household or stacked file may number its participants from 1."""
    table, choices = chosen.table, chosen.choices
    for other in [*filter(None, [source_column(table)]), *filter(_PLACE.search, table.columns)][:5]:
        if other != name and not table.data[[name, other]].iloc[chosen.rows].duplicated().any():
            made = Derived(
                unused_name(f"{other}_{name}", table.columns), "combination", other, name
            )
            combined = replace(choices, derived=(*choices.derived, made), id_column=made.name)
            yield Remedy(f"Each {quoted(other, 30)} numbers its own participants", combined)
            return


def _keeping(choices: Choices, rules: list[RowFilter]) -> tuple[Remedy, ...]:
    return tuple(
        Remedy(f"Keep rows where {rule}", replace(choices, filters=(*choices.filters, rule)))
        for rule in rules
    )


def _values_in(table: Table, name: str, rows: NDArray[np.intp]) -> list[str]:
    return list(categories(table, name, Choices())[rows].remove_unused_categories().categories)


def _visit_filters(chosen: ChosenData, id_column: str) -> list[RowFilter]:
    """Return filters on the first column that tells an ID's rows apart."""
    data = chosen.table.data
    named = data.columns[data.columns.str.contains(VISIT_NAMES, case=False)]
    for name in [*named[:20], *data.columns[:5]]:
        if name == id_column or not 1 < data[name].iloc[chosen.rows].nunique() <= _MOST_SORTS:
            continue
        if not data[[id_column, name]].iloc[chosen.rows].dropna().duplicated().any():
            return [RowFilter(name, (v,)) for v in _values_in(chosen.table, name, chosen.rows)[:3]]
    return []


def summary_cautions(chosen: ChosenData) -> Iterator[Caution]:
    """Find what would mislead in the summaries of each participant's rows."""
    if not (summary := summary_in(chosen.table)):
        return
    rows = ChosenData(row_table(chosen.table), chosen.choices, summary.kept.rows)
    yield from _mixed_rows(rows, summary)
    yield from _faulty_ids(rows, summary)
    yield from zero_nights(rows, summary)
    yield from night_dates(rows, summary)
    yield from _few_nights(chosen, summary)
    for name, n in summary.conflicts.items():
        if name in chosen.choices.chosen:
            message = (
                f"{rows.called(name)} has two different values for {count(n, 'participant')}, "
                "and is missing for them. Correct the file if one of the two is a slip."
            )
            yield Caution("conflicts", message, (name,), level="note")
    stamps = [name for name in summary.left_out if hides_times(rows.table, name)][:4]
    if stamps := [name for name in stamps if name not in chosen.ingredients]:
        message = (
            f"The dates with times in {quoted_list(stamps)} are not summarised. Their time of day "
            "can be, as for a bedtime."
        )
        remedies = (time_of_day(rows, k, f"Use the time of day of {quoted(k, 30)}") for k in stamps)
        yield Caution("stamps", message, tuple(stamps), remedies=tuple(remedies), level="note")


def _mixed_rows(rows: ChosenData, summary: NightSummary) -> Iterator[Caution]:
    """Find rows that should not be averaged together: a program's own summaries, or visits."""
    table, choices = rows.table, rows.choices
    nights = summary.kept.where(summary.is_night).rows
    decided = {rule.column for rule in choices.filters}
    for name in (*summary.left_out, *summary.summarised, *summary.conflicts):
        column, sorts = table.columns[name], list(table.columns[name].strays)
        is_named = bool(_SORTS_OF_ROW.search(name))
        could_sort = is_named or column.kind in ("category", "number") or sorts
        if not could_sort or any(
            table.data[name].iloc[some].nunique() > 2 * _MOST_SORTS
            for some in (nights[:500], nights)
        ):
            continue
        values = _values_in(table, name, nights)
        if summaries := list(filter(_SUMMARY_ROW.search, values)):
            message = (
                f"{rows.called(name)} is {quoted_list(summaries, 3)} in some rows. If these sum up "
                "the other rows, they are being counted as nights. Keep only the nights."
            )
            values = [value for value in values if value not in summaries]
        elif name in decided or not 1 < len(values) <= _MOST_SORTS or "#" in name:
            continue
        elif (is_named and len(values) <= _MOST_VISITS) or is_a_visit(
            pd.factorize(table.data[name], use_na_sentinel=False)[0] * 1.0, summary
        ):
            message = (
                f"A participant's rows with different values of {rows.called(name)} are averaged "
                f"together: {quoted_list(values)}. If they are visits, keep them apart."
            )
        else:
            continue
        rules = [RowFilter(name, (value,)) for value in values[:_MOST_VISITS]]
        remedies = _keeping(choices, rules)
        if not (summaries or choices.visit):
            remedies = (each_visit_summarised(rows.table, choices, name), *remedies)
        yield Caution("mixed rows", message, (name,), remedies)
        return  # one filter often settles the other columns too


def _few_nights(chosen: ChosenData, summary: NightSummary) -> Iterator[Caution]:
    nights = summary.nights[chosen.rows]
    nights = nights[nights > 0]
    enough = min(_WEEK, int(np.median(nights)) // 2) if nights.size else 0
    if chosen.choices.min_nights == 1 and enough >= 3 and (n_few := int(np.sum(nights < enough))):
        noun = "visits" if chosen.choices.visit else "participants"
        message = (
            f"Most {noun} have {int(np.median(nights)):,} nights or more, but {n_few:,} "
            f"{'has' if n_few == 1 else 'have'} fewer than {enough}. A summary of so few is "
            "unsteady, and such rows may become outliers or a cluster of their own."
        )
        remedy = Remedy(f"Require {enough} nights", replace(chosen.choices, min_nights=enough))
        yield Caution("few nights", message, remedies=(remedy,))


def _faulty_ids(rows: ChosenData, summary: NightSummary) -> Iterator[Caution]:
    name = rows.choices.id_column or ""
    n_without_id = len(rows.table.data) - len(summary.everyone.rows)
    if n_without_id and not rows.choices.visit:
        message = (
            f"{rows.called(name)} is empty in {count(n_without_id, 'row')}, which are left out of "
            "every summary. If an ID stands only in its first row, fill it down in the file."
        )
        yield Caution("no id in rows", message, (name,))
    if not rows.table.columns[name].is_numeric:
        ids = pd.Series(rows.table.data[name].dropna().unique())
        if (alike := ids[ids.str.lower().str.lstrip("0").duplicated(keep=False)]).size:
            message = (
                f"Some IDs differ only in case or leading zeros, and count as different "
                f"participants: {quoted_list(alike, 4)}. If they are the same, correct the file."
            )
            yield Caution("ids alike", message, (name,))
