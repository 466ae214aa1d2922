"""Words for the steps between a file and its cohort: summaries of nights, and derived columns."""

import numpy as np

from fmcmsn.data.checks.night_checks import DATED_BY
from fmcmsn.data.preparing.choices import Choices
from fmcmsn.data.preparing.nights import NightSummary
from fmcmsn.data.preparing.shaping import ShapedTable, summary_in, table_with
from fmcmsn.data.preparing.steps import Cut, NewColumn, Option, Total
from fmcmsn.data.preparing.weekdays import EVENING
from fmcmsn.data.table import Table
from fmcmsn.wording import count, listed, quoted, quoted_list


def row_noun(table: Table) -> str:
    """What to call one of a cohort's table's rows."""
    if not isinstance(table, ShapedTable) or not (table.summary or table.spread):
        return "row"
    return "visit" if table.summary and table.steps.visit else "participant"


def nights_each(nights: np.ndarray) -> str:
    """Such as "median 7 each, from 3 to 14"."""
    if nights.min() == nights.max():
        return f"{nights[0]:,} each"
    return f"median {np.median(nights):,g} each, from {nights.min():,} to {nights.max():,}"


def n_too_few(summary: NightSummary) -> int:
    """The participants who pass the filters on nights, and are left out for having too few."""
    return int(np.sum(~summary.is_eligible & (summary.kept.counts() > 0)))


def too_few(min_nights: int) -> str:
    return "no night" if min_nights == 1 else f"fewer than {min_nights:,} nights"


def summary_answer(table: Table) -> str:
    """Say how many nights of how many participants were summarised; "" if none were."""
    if not (summary := summary_in(table)):
        return ""
    nights = summary.nights[summary.is_eligible]
    return (
        f"Summarised {count(int(nights.sum()), 'night')} of {count(len(nights), row_noun(table))}"
        + (f" ({nights_each(nights)})." if nights.size else ".")
    )


def weekend_nights(summary: NightSummary, choices: Choices, dates: str) -> str:
    """Such as "those before Saturday and Sunday, taking date for the evening that begins…"."""
    days, dated_by = listed(choices.weekend) or "no day", summary.dating and summary.dating.dated_by
    if not dated_by:
        return f"those dated {days} by {dates}"
    if dated_by == "stamp":
        return f"those before {days}, counting a time in {dates} from {EVENING}:00 as the next day"
    return f"those before {days}, taking {dates} for {DATED_BY[dated_by]}"


def new_column_words(made: NewColumn, table: Table) -> str:
    """What a new column is, with what the data settled about it."""
    column = table_with(table, made.name).columns.get(made.name)
    if isinstance(made, Cut) and column:
        return f"{made.column} in the classes {listed(column.value_labels.values())}"
    constants = table.cuts if isinstance(table, ShapedTable) else {}
    if isinstance(made, Total) and made.name in constants:
        return f"{made} (a reversed item counts as {constants[made.name]:g} minus its answer)"
    return str(made)


def new_columns(choices: Choices) -> list[tuple[NewColumn, ...]]:
    """The derived columns as the user made them: the options of one column are one step."""
    steps: dict[object, list[NewColumn]] = {}
    for made in choices.derived:
        steps.setdefault(made.parts if isinstance(made, Option) else made.name, []).append(made)
    return [tuple(each) for each in steps.values()]


def summary_details(table: Table, choices: Choices) -> list[str]:
    """What was assumed in summarising."""
    if not isinstance(table, ShapedTable) or not (summary := table.summary):
        return []
    details = []
    if n := n_too_few(summary):
        details.append(f"Left out: {count(n, row_noun(table))} with {too_few(choices.min_nights)}.")
    if n := summary.n_filtered:
        details.append(f"The filters on nights leave out {count(n, 'row')}.")
    if n := summary.n_unworn:
        details.append(f"Taken as not worn: {count(n, 'night')} with no sleep at all.")
    if n := summary.n_other_sleeps:
        details.append(f"Not the main sleep of their day: {count(n, 'row')}.")
    if summary.night_columns:
        any_of = "any of " if len(summary.night_columns) > 1 else ""
        details.append(
            f"A night is a row with a value in {any_of}{quoted_list(summary.night_columns)}."
        )
    if summary.has_weekends:
        details.append(
            f"Weekend nights are {weekend_nights(summary, choices, quoted(summary.date_column))}."
        )
    if unused := [name for name in summary.left_out if name != summary.date_column]:
        details.append(f"Not summarised, but there to filter on: {quoted_list(unused)}.")
    details += [
        f"The file's own {quoted(old)} is called {quoted(new)}."
        for old, new in table.renamed.items()
    ]
    return details
