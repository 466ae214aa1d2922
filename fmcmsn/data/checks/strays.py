"""Cells of a measurement that are not values, and the ways to read them."""

import re
from collections.abc import Iterable
from dataclasses import replace

from fmcmsn.cautions import Caution
from fmcmsn.data.checks.remedy import Remedy
from fmcmsn.data.limits import MAX_CATEGORIES
from fmcmsn.data.preparing.choices import StrayRule
from fmcmsn.data.preparing.chosen_data import ChosenData
from fmcmsn.data.preparing.values import undecided_strays
from fmcmsn.data.reading.formats.raw import number_text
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

    remedies = [rule("Treat them as missing", "missing")]
    if limits := [match for cell in strays if (match := LIMIT.fullmatch(cell))]:
        rest = "" if len(limits) == len(strays) else ", the rest missing"
        remedies.append(rule(f"Use the limit{rest}", "limit"))
        if any(limit[1] in "<≤" for limit in limits):
            remedies.append(rule(f"Use half the limit{rest}", "half-limit"))
    if name in choices.describing and len(strays) <= MAX_CATEGORIES:  # such as "<30" and ">=30"
        as_categories = replace(choices, categorical=(*choices.categorical, name))
        remedies.append(Remedy("Count them as categories", as_categories))
    hours = {cell: f"{cell}:00" for cell in strays if re.fullmatch("[01]?[0-9]|2[0-4]", cell)}
    if hours and column.kind != "number":
        corrections = {**choices.corrections, name: {**choices.corrections.get(name, {}), **hours}}
        remedies.insert(
            0, Remedy("Read whole numbers as hours", replace(choices, corrections=corrections))
        )
    ends = {cell: end[1] for cell in strays if (end := _OPEN_END.fullmatch(cell))}
    if column.kind == "number" and (amounts := ends | _without_units(column, strays)):
        corrections = {
            **choices.corrections,
            name: {**choices.corrections.get(name, {}), **amounts},
        }
        label = f"Read {some_of((f'{quoted(k, 25)} as {v}' for k, v in amounts.items()), 2)}"
        remedies.insert(0, Remedy(label, replace(choices, corrections=corrections)))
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
