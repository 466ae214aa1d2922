"""Cells of a measurement that are not values, and the ways to read them."""

import re
from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from itertools import permutations

import numpy as np

from fmcmsn.cautions import Caution
from fmcmsn.data.checks.missing_codes import MISSING_LABEL
from fmcmsn.data.checks.remedy import Remedy
from fmcmsn.data.limits import MAX_CATEGORIES
from fmcmsn.data.preparing.answer_scales import known_order
from fmcmsn.data.preparing.choices import StrayRule
from fmcmsn.data.preparing.chosen_data import ChosenData
from fmcmsn.data.preparing.values import undecided_strays
from fmcmsn.data.reading.formats.raw import number_text, time_text
from fmcmsn.data.reading.numerals import LIMIT, parse_number
from fmcmsn.data.reading.units import SECONDS_IN, unit_of
from fmcmsn.data.table import Column
from fmcmsn.wording import count, quoted, some_of

_OPEN_END = re.compile(
    r"(\d+(?:[.,]\d+)?)\s*"
    r"(?:\+|(?:[a-z]+ )?(?:or|and) (?:more|over|above|longer|less|under))(?: ?[a-z]+)?",
    re.IGNORECASE,
)


def stray_obstacle(chosen: ChosenData, name: str) -> Caution | None:
    """Return a check if the column has cells that are not values and are not decided on."""
    choices, column = chosen.choices, chosen.table.columns[name]
    strays = undecided_strays(column, choices)
    if not strays:
        return None

    def rule(label: str, rule: StrayRule) -> Remedy:
        return Remedy(label, replace(choices, strays={**choices.strays, name: rule}))

    def correct(label: str, cells: dict[str, str]) -> Remedy:
        corrections = {**choices.corrections, name: {**choices.corrections.get(name, {}), **cells}}
        pairs = some_of((f"{quoted(cell, 25)} as {value}" for cell, value in cells.items()), 2)
        return Remedy(label or f"Read {pairs}", replace(choices, corrections=corrections))

    remedies = [rule("Treat them as missing", "missing")]
    if limits := [match for cell in strays if (match := LIMIT.fullmatch(cell))]:
        rest = "" if len(limits) == len(strays) else ", the rest missing"
        remedies.append(rule(f"Use the limit{rest}", "limit"))
        if any(limit[1] in "<≤" for limit in limits):
            remedies.append(rule(f"Use half the limit{rest}", "half-limit"))
    if name in choices.describing and len(strays) <= MAX_CATEGORIES:  # such as "<30" and ">=30"
        as_categories = replace(choices, categorical=(*choices.categorical, name))
        remedies.append(Remedy("Count them as categories", as_categories))
    values = chosen.observed(name)
    if column.kind != "number":
        remedies[:0] = (correct(*each) for each in _as_times(column, strays, values))
    else:
        open_ends = {cell: end[1] for cell in strays if (end := _OPEN_END.fullmatch(cell))}
        if amounts := open_ends | _without_units(column, strays):
            remedies.insert(0, correct("", amounts))
        anchors = [correct("", each) for each in _as_anchors(strays, values)]
        remedies = [*anchors, *remedies] if len(anchors) == 1 else [*remedies, *anchors]
    expected = "number" if column.kind == "number" else "time"
    cells = some_of(
        quoted(cell, 25) + (f" ({n:,} times)" if n > 1 else "") for cell, n in strays.items()
    )
    is_infinite = any("inf" in cell.lower()[:4] for cell in strays)
    message = (
        f"{chosen.called(name)} has {count(sum(strays.values()), 'cell')} with something "
        f"other than a {expected}: {cells}. "
        + ("An infinite value often comes of dividing by zero. " if is_infinite else "")
        + "Decide what these cells mean: treat them as missing, "
        + ("use the limit they state, " if limits else "")
        + "correct them, or leave the variable out."
    )
    return Caution("strays", message, (name,), (*remedies, chosen.leave_out(name)), "stop")


def _as_times(
    column: Column, cells: Collection[str], values: np.ndarray
) -> Iterator[tuple[str, dict[str, str]]]:
    """A bare number among times counts hours, or minutes if the other lengths are like that."""
    whole = {cell: int(cell) for cell in cells if re.fullmatch("[0-9]{1,4}", cell)}
    if column.kind == "duration" and whole and values.size:
        hours_apart = np.median([*whole.values()]) / max(float(np.median(values)), 1 / 60)
        if hours_apart > np.sqrt(60):
            yield "Read whole numbers as minutes", {k: time_text(60 * n) for k, n in whole.items()}
            return
    if hours := {cell: f"{cell}:00" for cell, n in whole.items() if n <= 24 and len(cell) <= 2}:
        yield "Read whole numbers as hours", hours


def _as_anchors(cells: Collection[str], values: np.ndarray) -> list[dict[str, str]]:
    """Two words beside 2, 3 and 4 may be a scale's ends; either way round, if they are unknown."""
    steps = np.unique(values).tolist()
    is_inside = 2 < len(steps) < 10 and steps[0] in (1, 2) and set(np.diff(steps)) == {1}
    are_words = all(re.fullmatch(r"\D{3,}", k) and not MISSING_LABEL.search(k) for k in cells)
    if not (len(cells) == 2 and is_inside and are_words):
        return []
    ends, known = (number_text(steps[0] - 1), number_text(steps[-1] + 1)), known_order(list(cells))
    return [dict(zip(k, ends, strict=True)) for k in ([known] if known else permutations(cells))]


def _without_units(column: Column, cells: Iterable[str]) -> dict[str, str]:
    """Cells such as "1 hour" in the column's own unit, or as they stand if it has none."""
    matches = filter(None, (re.fullmatch(r"([\d.,]*\d)\s*(\D+)", cell) for cell in cells))
    amounts = {m.string: (parse_number(m[1], column.decimal), unit_of(m[2])) for m in matches}
    amounts = {cell: (x, unit) for cell, (x, unit) in amounts.items() if unit and x == x}
    units = {unit for _, unit in amounts.values()}
    wanted = unit_of(column.units) or (units.pop() if len(units) == 1 else "")
    return {
        cell: number_text(round(x * SECONDS_IN.get(unit, 1) / SECONDS_IN.get(wanted, 1), 6))
        for cell, (x, unit) in amounts.items()
        if unit == wanted or {unit, wanted} <= SECONDS_IN.keys()
    }
