"""Columns that look like visits, and what stands in the way of following people over them."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from fmcmsn.cautions import Caution
from fmcmsn.data.checks.remedy import Remedy
from fmcmsn.data.limits import MAX_GROUPS_OF_VISITS, MAX_VISITS
from fmcmsn.data.preparing.choices import Choices
from fmcmsn.data.preparing.chosen_data import ChosenData
from fmcmsn.data.preparing.shaping import row_table, spread_in, without_visits
from fmcmsn.data.preparing.values import categories
from fmcmsn.data.preparing.visits import Visits, rows_with_the_value, visits_in
from fmcmsn.data.table import Table
from fmcmsn.thresholds import FEWEST_AT_A_VISIT, RARE_VISIT
from fmcmsn.wording import count, quoted, quoted_list

_VISIT = re.compile(
    r"visit|time.?point|event.?name|occasion|^instance$|follow.?up$"
    r"|(?<![a-z])(?<!slow.)(?:wave|session|round|phase|exam)(?:no|num|number|id)?(?![a-z])",
    re.IGNORECASE,
)
_TIME = re.compile(r"(?:study.?)?(?:week|month|year|day|time|period|cycle)s?(?:.?n\w*)?", re.I)
_START = re.compile(r"screen|^pre|before|base|^bl$|enrol|initial", re.IGNORECASE)
_DAYS_IN = {"d": 1, "w": 7, "m": 30.4, "y": 365.25}
_MOST_OFFERED = 60
_FEWEST_IN_A_TRAJECTORY, _MOST_IN_A_LABEL = 3, 4


def likely_visit_column(table: Table, id_column: str) -> str | None:
    """Return the column that most likely says which of a participant's visits a row is from."""
    names = [name for name in table.columns if name != id_column]
    named = sorted(filter(_VISIT.search, names), key=lambda name: table.data[name].nunique())
    for candidates in (named[:20], filter(_TIME.fullmatch, names)):
        n_told_apart = {}
        for name in candidates:
            if table.columns[name].kind in ("clock", "duration", "empty"):
                continue
            visits = visits_in(table, Choices(id_column=id_column, visit=name))
            if 1 < len(visits.names) <= _MOST_OFFERED and _anyone_returns(visits):
                n_told_apart[name] = not visits.is_numbered, visits.keys.nunique()
        if n_told_apart:
            return max(n_told_apart, key=n_told_apart.__getitem__)
    return None


def _anyone_returns(visits: Visits) -> bool:
    return bool(((visits.grid >= 0).sum(axis=1) > 1).any())


def visit_offers(table: Table, choices: Choices, id_column: str, summary: Remedy) -> list[Remedy]:
    """The ways to use a column that looks like a visit, and the `summary`, the likeliest first."""
    if not (name := likely_visit_column(table, id_column)):
        return [summary]
    followed = replace(choices.without(name).without(id_column), id_column=id_column, visit=name)
    visits, column = visits_in(table, followed), quoted(name, 30)
    if 2 * visits.keys.nunique() <= visits.is_placed.sum():
        return [each_visit_summarised(table, followed, name), summary]
    offers = []
    if len(visits.names) <= MAX_VISITS:
        offers.append(Remedy(f"Follow participants over the visits in {column}", followed))
    if len(visits.names) >= _FEWEST_IN_A_TRAJECTORY and len(choices.variables) <= 2:
        spread = replace(followed, trajectories=True)
        offers.append(Remedy(f"Cluster trajectories over {column}", spread))
    is_a_diary = "day" in name.lower() and not visits.is_numbered
    return [summary, *offers] if is_a_diary else [*offers, summary]


def each_visit_summarised(table: Table, choices: Choices, name: str) -> Remedy:
    """A short order that is not evident stands in the label, so that to take it confirms it."""
    followed = replace(choices.without(name), visit=name, per_participant=True)
    visits = visits_in(table, followed)
    if visits.is_ordered or len(visits.names) > _MOST_IN_A_LABEL:
        return Remedy(f"Summarise the nights of each visit in {quoted(name, 30)}", followed)
    order = likely_order(visits)
    label = f"Summarise the nights of each visit: {' → '.join(order)}"
    return Remedy(label, replace(followed, visits=order))


def _long(chosen: ChosenData) -> tuple[Table, Visits]:
    """The table with a row for each visit, and the visits of its chosen rows."""
    if spread := spread_in(chosen.table):
        return spread.long, spread.visits
    return chosen.table, visits_in(chosen.table, chosen.choices).take(chosen.rows)


def visit_obstacles(chosen: ChosenData) -> Iterator[Caution]:
    """Yield what must be put right before participants can be followed over visits."""
    choices = chosen.choices
    if not (name := choices.visit):
        return
    table, visits = _long(chosen)
    column, everywhere = table.columns[name], visits_in(table, replace(choices, visits=()))
    for visit in (*choices.visits, *filter(None, [choices.outcome_visit])):
        everywhere.place_of(visit, column)
    if name in choices.variables:
        message = f"{quoted(name)} says which visit a row is from, so it cannot be clustered on."
        yield Caution("visit clustered", message, (name,), (chosen.leave_out(name),), "stop")
    if not _anyone_returns(visits):
        yield _one_visit(chosen, visits)
    elif not visits.is_ordered:
        yield _no_order(chosen, visits)
    elif len(visits.names) > MAX_VISITS and not choices.trajectories:
        message = (
            f"{quoted(name)} has {len(visits.names):,} visits, and moves can be followed over at "
            f"most {MAX_VISITS}. Use fewer of them, or cluster their trajectories."
        )
        fewer = replace(choices, visits=visits.names[:MAX_VISITS])
        remedies = (
            Remedy(f"Use the first {MAX_VISITS}", fewer),
            Remedy("Cluster trajectories", replace(choices, trajectories=True)),
        )
        yield Caution("many visits", message, (name,), remedies, "stop")
    if n_repeats := int(visits.keys.duplicated().sum()):
        yield _twice_at_a_visit(chosen, visits, n_repeats)
    if choices.visit_group and not choices.trajectories:
        yield from _unusable_group(chosen, everywhere, choices.visit_group)


def _one_visit(chosen: ChosenData, visits: Visits) -> Caution:
    name = chosen.choices.visit or ""
    what = "No participant has more than one visit in"
    if len(visits.names) == 1 and not visits.is_numbered:
        what = f"There is only one visit, {quoted(visits.names[0])}, in"
    message = (
        f"{what} {quoted(name)}{chosen.where}, so nobody can be followed. Analyse the rows without "
        "visits, or stack the files of the other visits under this one."
    )
    remedy = Remedy("Analyse without visits", without_visits(chosen.table, chosen.choices))
    return Caution("one visit", message, (name,), (remedy,), "stop")


def _no_order(chosen: ChosenData, visits: Visits) -> Caution:
    name, order = chosen.choices.visit or "", likely_order(visits)
    message = (
        f"The order of the visits in {quoted(name)} is not known: {quoted_list(order, 12)}. "
        "Confirm this one, or list them from first to last."
    )
    label = f"Use the order {' → '.join(order) if len(order) <= _MOST_IN_A_LABEL else 'above'}"
    remedy = Remedy(label, replace(chosen.choices, visits=order))
    return Caution("visit order", message, (name,), (remedy,), "stop")


def likely_order(visits: Visits) -> tuple[str, ...]:
    """A start comes first, then the times that the names give, then as the file has them."""
    in_turn = pd.Series(visits.people).groupby(visits.people).cumcount().groupby(visits.places)
    turns = in_turn.mean()

    def when(place: int) -> tuple[int, float, float]:
        name = visits.names[place].lower()
        if _START.search(name):
            return 0, "screen" not in name, turns[place]
        time = re.search(r"([dwmy])[a-z]*[\s_]*(-?\d+)|(\d+)[\s_-]*([dwmy])", name)
        if time is None:
            return 2, 0, turns[place]
        return 1, int(time[2] or time[3]) * _DAYS_IN[time[1] or time[4]], turns[place]

    return tuple(visits.names[t] for t in sorted(range(len(visits.names)), key=when))


def _twice_at_a_visit(chosen: ChosenData, visits: Visits, n_repeats: int) -> Caution:
    choices, spread = chosen.choices, spread_in(chosen.table)
    place = int(np.argmax(visits.keys.duplicated()))
    row = (spread.rows if spread else chosen.rows)[place]
    who = categories(_long(chosen)[0], choices.id_column or "", Choices())[row]
    message = (
        f"A participant is at one visit twice: {count(n_repeats, 'row')} with the ID and visit of "
        f"an earlier one, such as {quoted(who)} at {quoted(visits.titles[visits.places[place]])}. "
        "Summarise them if they are nights, keep the first, or correct the file."
    )
    remedies = (
        Remedy("Summarise the rows of each visit", replace(choices, per_participant=True)),
        Remedy("Keep the first row of each visit", replace(choices, first_row_per_id=True)),
    )
    return Caution("twice at a visit", message, (choices.visit or "",), remedies, "stop")


def _unusable_group(chosen: ChosenData, everywhere: Visits, name: str) -> Iterator[Caution]:
    table, choices = chosen.table, chosen.choices
    table.column(name)
    n_groups = len(chosen.answers(name).categories)
    if rows_with_the_value(table, name, choices, everywhere) is None:
        fault = "changes between a participant's visits"
    elif not 2 <= n_groups <= MAX_GROUPS_OF_VISITS:
        fault = f"has {count(n_groups, 'value')}"
    else:
        return
    message = (
        f"{chosen.called(name)} {fault}. To compare moves, choose a column that puts each "
        f"participant in one of 2 to {MAX_GROUPS_OF_VISITS} groups, such as treatment or sex."
    )
    remedy = Remedy("Compare no groups", replace(choices, visit_group=None))
    yield Caution("visit group", message, (name,), (remedy,), "stop")


def visit_cautions(chosen: ChosenData) -> Iterator[Caution]:
    """Find rows that are left out, and visits that almost nobody has."""
    choices = chosen.choices
    if not (name := choices.visit):
        return
    visits = _long(chosen)[1]
    in_file = visits_in(row_table(chosen.table), replace(choices, visits=()))
    if n_unplaced := int((~in_file.is_placed).sum()):
        message = (
            f"Left out: {count(n_unplaced, 'row')} with no ID or no visit in {quoted(name)}. Fill "
            "them in, in the file, if they belong to the study."
        )
        yield Caution("no visit", message, (name,))
    if visits.is_numbered:
        message = (
            f"{quoted(name)} holds each participant's own times, so their rows were numbered in "
            "its order. The time from one visit to the next may differ between participants."
        )
        yield Caution("visits numbered", message, (name,), level="note")
    if not choices.trajectories:
        visits = visits.take(np.flatnonzero(chosen.has_values))
    if len(visits.names) == 1:
        message = (
            f"Only {quoted(visits.titles[0])} has the clustering variables, so no moves can be "
            "followed. The other visits can still give outcomes."
        )
        yield Caution("one visit with values", message, (name,), level="note")
    attendance = visits.attendance
    is_rare = attendance < max(RARE_VISIT * visits.n_people, FEWEST_AT_A_VISIT)
    if is_rare.any() and not is_rare.all():
        rare = [title for title, flag in zip(visits.titles, is_rare, strict=True) if flag]
        kept = tuple(each for each, flag in zip(visits.names, is_rare, strict=True) if not flag)
        message = (
            f"Almost nobody has {quoted_list(rare)}: at most {attendance[is_rare].max():,} of "
            f"{count(visits.n_people, 'participant')}. Estimates there are mostly noise. Leave "
            f"{'it' if len(rare) == 1 else 'them'} out, or correct the file if it is a misspelling."
        )
        fewer = choices.at_visits(kept) if visits.is_ordered and len(kept) > 1 else None
        label = f"Leave out {count(len(rare), 'rare visit')}"
        yield Caution("rare visit", message, (name,), (Remedy(label, fewer),) if fewer else ())
