"""What was assumed about a file's nights: their dates, their zeros, and several in one day."""

import datetime
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fmcmsn.cautions import Caution
from fmcmsn.data.checks.remedy import Remedy
from fmcmsn.data.preparing.choices import split_summary
from fmcmsn.data.preparing.chosen_data import ChosenData
from fmcmsn.data.preparing.made_columns import unused_name
from fmcmsn.data.preparing.night_dates import n_repeats
from fmcmsn.data.preparing.nights import NightSummary
from fmcmsn.data.preparing.steps import Derived
from fmcmsn.data.preparing.unworn import is_amount_of_sleep
from fmcmsn.data.preparing.values import cell_texts
from fmcmsn.data.reading.half_days import names_waking
from fmcmsn.wording import count, quoted, quoted_list

DATED_BY = {
    "morning": "the morning that ends the night",
    "evening": "the evening that begins the night",
    "onset": "the day on which sleep began",
}
_EVIDENCE = {
    "repeats": "because nights that began after midnight share a date with the next",
    "lie-ins": "because of the days on which people slept late",
    "name": "going by the column's name",
    "model": "as for the model's own nights",
    "none": "as is usual, though nothing in the file confirms it",
}


def zero_nights(rows: ChosenData, summary: NightSummary) -> Iterator[Caution]:
    """Say what became of the rows with no sleep at all, until the user has decided."""
    zeros, choices = summary.zeros, rows.choices
    if zeros is None or choices.zero_nights:
        return
    if not (n_zeros := int(zeros.has_zero[summary.kept.rows].sum())):
        return
    n_counted = n_zeros - summary.n_unworn
    message = (
        f"{quoted_list(zeros.columns)} {'is' if len(zeros.columns) == 1 else 'are'} 0 in "
        f"{count(n_zeros, 'row')}, as when a device was not worn. "
    )
    if not n_counted:
        message += "Such rows are left out of the summaries, and do not count as nights."
    elif summary.n_unworn:
        message += (
            f"Of these, {summary.n_unworn:,} are left out; {n_counted:,} have another measure of "
            "sleep, and count as nights without sleep."
        )
    else:
        message += "Such rows count as nights without sleep, which lowers the means."
    remedies = (
        Remedy("The device was not worn", replace(choices, zero_nights="missing")),
        Remedy("They are nights without sleep", replace(choices, zero_nights="kept")),
    )
    yield Caution("zero nights", message, zeros.columns, remedies)


def night_dates(rows: ChosenData, summary: NightSummary) -> Iterator[Caution]:
    """Find nights with no date, or with the date of another, and say how weekends were told."""
    dating, name, choices = summary.dating, summary.date_column, rows.choices
    if dating is None or name is None:
        return
    nights = summary.kept.where(summary.is_night)
    dated = nights.having(dating.days)
    if n_undated := len(nights.rows) - len(dated.rows):
        message = (
            f"{rows.called(name)} does not tell the day of the week for "
            f"{count(n_undated, 'night')}, which count for neither weekdays nor weekends. A date "
            "may be absent, or its day and month could be either way round: write 2024-03-31."
        )
        yield Caution("undated", message, (name,), level="note")
    if n_twice := n_repeats(dated, dating.days):
        message = (
            f"A participant's date in {rows.called(name)} comes again in {count(n_twice, 'row')}, "
            "and each counts as a night. If they are naps or copies, keep only the main sleep."
        )
        yield Caution("dates twice", message, (name,), tuple(_main_sleep(rows, summary)))
    uses_weekends = any(split_summary(each)[1].startswith("week") for each in choices.used)
    if uses_weekends and dating.evidence != "given" and len(dated.rows):
        row = dated.rows[0]
        morning = datetime.date.fromordinal(int(dating.days[row]) + 1)
        message = (
            f"Each date in {rows.called(name)} is taken for {DATED_BY[dating.dated_by]}, "
            f"{_EVIDENCE[dating.evidence]}. So {quoted(cell_texts(rows.table, name).iloc[row])} is "
            f"the night before {morning:%A} {morning.day} {morning:%B %Y}. If that is wrong, the "
            "weekends are out by a day."
        )
        remedies = tuple(
            Remedy(f"Nights are dated by the {each}", replace(choices, dated_by=each))
            for each in DATED_BY
            if each != dating.dated_by and (each != "onset" or dating.bedtime)
        )
        yield Caution("dating", message, (name,), remedies, "note")


def _main_sleep(rows: ChosenData, summary: NightSummary) -> Iterator[Remedy]:
    choices, columns = rows.choices, [rows.table.columns[name] for name in summary.summarised]
    label = "Keep each day's longest sleep"
    lengths = [c.name for c in columns if is_amount_of_sleep(c)]
    clocks = [c for c in columns if c.kind == "clock"]
    waking = next((c.name for c in clocks if names_waking(f"{c.name} {c.label}")), None)
    bedtime = summary.dating.bedtime if summary.dating else None
    if not lengths and waking and bedtime and waking != bedtime:
        made = Derived(
            unused_name("time_in_bed", rows.table.columns), "difference", waking, bedtime
        )
        yield Remedy(
            label, replace(choices, derived=(*choices.derived, made), main_sleep=made.name)
        )
        return
    for name in (
        lengths or [c.name for c in columns if c.name in summary.night_columns and c not in clocks]
    )[:1]:
        yield Remedy(f"{label}, by {quoted(name, 30)}", replace(choices, main_sleep=name))


def is_a_visit(codes: np.ndarray, summary: NightSummary) -> bool:
    """Whether most participants' nights fall into one long run for each value, as visits do.

    `codes` are a column's values as numbers. Weekdays and weekends are runs too, in a single week.
    """
    nights = summary.kept.where(summary.is_night).having(codes)
    if summary.days is not None:
        dated = nights.having(summary.days)
        if len(np.unique(codes[dated.rows] * 7 + summary.days[dated.rows] % 7)) <= 7:
            return False
    days = np.zeros(len(nights.rows)) if summary.days is None else summary.days[nights.rows]
    order = np.lexsort((days, nights.participants))
    people, values = nights.participants[order], codes[nights.rows[order]]
    starts = np.flatnonzero((np.diff(people, prepend=-1) != 0) | (np.diff(values, prepend=-1) != 0))
    n_people, n_pairs = (
        len(np.unique(people)),
        len(np.unique(people * (values.max(initial=0) + 1) + values)),
    )
    is_long = len(people) >= 3 * len(starts)
    return is_long and 1.5 * n_people <= n_pairs and len(starts) <= 1.02 * n_pairs
