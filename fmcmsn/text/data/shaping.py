"""Words for the steps between a file and its cohort: summaries of nights, and derived columns."""

import numpy as np

from fmcmsn.data.preparing.choices import Choices
from fmcmsn.data.preparing.nights import NightSummary
from fmcmsn.data.preparing.shaping import ShapedTable, summary_in
from fmcmsn.data.table import Table
from fmcmsn.wording import count, listed, quoted, quoted_list


def row_noun(table: Table) -> str:
    """What to call one of a cohort's table's rows."""
    return "participant" if summary_in(table) else "row"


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
        f"Summarised {count(int(nights.sum()), 'night')} of {count(len(nights), 'participant')}"
        + (f" ({nights_each(nights)})." if nights.size else ".")
    )


def summary_details(table: Table, choices: Choices) -> list[str]:
    """What was assumed in summarising."""
    if not isinstance(table, ShapedTable) or not (summary := table.summary):
        return []
    details = []
    if n := n_too_few(summary):
        details.append(f"Left out: {count(n, 'participant')} with {too_few(choices.min_nights)}.")
    if n := len(summary.everyone.rows) - len(summary.kept.rows):
        details.append(f"The filters on nights leave out {count(n, 'row')}.")
    if summary.night_columns:
        any_of = "any of " if len(summary.night_columns) > 1 else ""
        details.append(
            f"A night is a row with a value in {any_of}{quoted_list(summary.night_columns)}."
        )
    if summary.has_weekends:
        details.append(
            f"The weekend is {listed(choices.weekend)}, by the dates in "
            f"{quoted(summary.date_column)}."
        )
    if unused := [name for name in summary.left_out if name != summary.date_column]:
        details.append(f"Not summarised, but there to filter on: {quoted_list(unused)}.")
    details += [
        f"The file's own {quoted(old)} is called {quoted(new)}."
        for old, new in table.renamed.items()
    ]
    return details
