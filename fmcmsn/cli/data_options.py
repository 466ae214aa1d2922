"""The command-line options that say how to read a file and what to analyse."""

from __future__ import annotations

import argparse
import csv
import math
import re
import shlex
import sys
from collections.abc import Iterator
from dataclasses import fields
from pathlib import Path
from typing import Any

from fmcmsn.data.checks.cautions import run_checks
from fmcmsn.data.checks.check import Check
from fmcmsn.data.clock import parse_time
from fmcmsn.data.preparing.choices import STRAY_RULES, Choices, RowFilter
from fmcmsn.data.preparing.cohort import Cohort, prepare
from fmcmsn.data.reading.formats.raw import number_text
from fmcmsn.data.reading.reader import read_table
from fmcmsn.data.table import KINDS, ReadOptions, Table
from fmcmsn.wording import quoted

_CHARACTERS = {
    "tab": "\t",
    "\\t": "\t",
    "space": " ",
    "comma": ",",
    "semicolon": ";",
    "point": ".",
    "none": "",
}


def add_reading_options(parser: argparse.ArgumentParser) -> None:
    """Add an option for each assumption that the reader makes."""
    add = parser.add_argument_group("reading the file (detected unless given)").add_argument
    add("--dictionary", type=Path, action="append", metavar="FILE", help="labels; may be repeated")
    add("--sheet", metavar="NAME", help="the sheet of a workbook")
    add("--encoding", metavar="NAME", help="such as utf-8 or cp1252")
    add("--delimiter", type=_character, metavar="CHAR", help="a character, tab or space")
    add("--decimal", type=_character, metavar="CHAR", help="point or comma")
    add("--thousands", type=_character, metavar="CHAR", help="point, comma, space or none")
    add("--skip-rows", type=int, metavar="N", help="non-empty rows above the header")
    add("--header-rows", type=int, metavar="N", help="0 if the file has no header")
    add("--skip-footer", type=int, metavar="N", help="rows below the data, such as totals")
    add("--missing-words", type=_list, metavar="LIST", help="the cells that mean missing: NA,n/a,.")
    add("--kind", type=_assignment, action="append", metavar="COLUMN=KIND", help=", ".join(KINDS))


def add_choice_options(parser: argparse.ArgumentParser) -> None:
    """Add the options that choose variables and rows, and that give the remedies."""
    add = parser.add_argument_group("variables and rows").add_argument
    names: dict[str, Any] = {"type": _list, "action": "extend", "metavar": "LIST", "default": []}
    each: dict[str, Any] = {"action": "append", "default": []}
    add("--variables", **names, required=True, help="the columns to cluster on: a,b,c")
    add("--describe", **names, help="columns that only describe the clusters")
    add("--id", metavar="COLUMN", help="the column that identifies participants")
    add("--log", **names, help="clustering variables to put on a log scale")
    add("--categorical", **names, help="describing variables whose numbers are categories")
    add("--filter", **each, type=_row_filter, metavar="RULE", help="visit=1, sex=F,M or 'age>=18'")
    add("--first-row-per-id", action="store_true", help="keep only the first row of each ID")
    add("--missing-codes", **each, type=_codes, metavar="[COLUMN=]LIST", help="such as sleep=77,99")
    add(
        "--strays",
        **each,
        type=_stray_rule,
        metavar="[COLUMN=]RULE",
        help=f"for cells such as <0.5: {', '.join(STRAY_RULES)}",
    )
    add(
        "--correct",
        **each,
        nargs=3,
        metavar=("COLUMN", "CELL", "VALUE"),
        help="what a cell should be",
    )


def _character(text: str) -> str:
    return _CHARACTERS.get(text.lower(), text)


def _list(text: str) -> list[str]:
    """Split at commas; an item that holds one is put in double quotes, as in a CSV file."""
    items = next(csv.reader([text], skipinitialspace=True), [])
    return [item.strip() for item in items if item.strip()]


def _assignment(text: str) -> tuple[str, str]:
    """Split "column=value"; the column is "" if there is only a value."""
    column, _, value = text.rpartition("=")
    return column.strip(), value.strip()


def _number(text: str) -> float:
    try:
        number = parse_time(text.strip()) if ":" in text else float(text)
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise argparse.ArgumentTypeError(f"{quoted(text)} is not a number or a time")
    return number


def _codes(text: str) -> tuple[str, list[float]]:
    column, codes = _assignment(text)
    return column, [_number(code) for code in _list(codes)]


def _stray_rule(text: str) -> tuple[str, str]:
    column, rule = _assignment(text)
    if rule not in STRAY_RULES:
        raise argparse.ArgumentTypeError(f"{quoted(rule)} is not one of {', '.join(STRAY_RULES)}")
    return column, rule


def _row_filter(text: str) -> dict[str, Any]:
    match = re.fullmatch(r"(.*?[^\s!<>=])\s*(>=|<=|==?)\s*([^\s,].*)", text)
    if not match:
        raise argparse.ArgumentTypeError(
            f"{quoted(text)} is not a rule. Write visit=1, sex=F,M, 'age>=18' or 'age<=65'"
        )
    column, sign, value = match.groups()
    if sign in (">=", "<="):
        return {"column": column, "low" if sign == ">=" else "high": _number(value)}
    return {"column": column, "values": _list(value)}


def table_from(path: str | Path, args: argparse.Namespace) -> Table:
    """Read a file with the options of `add_reading_options`."""
    options = {f.name: getattr(args, f.name) for f in fields(ReadOptions) if f.name != "kinds"}
    return read_table(path, dictionary=args.dictionary, kinds=dict(args.kind or ()), **options)


def choices_from(args: argparse.Namespace, table: Table | None = None) -> Choices:
    """Return what the options of `add_choice_options` say. Given a table, case does not matter."""

    def named(name: str) -> str:
        return (table and table.find(name)) or name

    variables, describing = tuple(map(named, args.variables)), tuple(map(named, args.describe))
    corrections: dict[str, dict[str, str]] = {}
    for column, cell, value in args.correct:
        corrections.setdefault(named(column), {})[cell] = value

    def concerned(column: str) -> tuple[str, ...]:
        return (named(column),) if column else variables + describing

    choices = Choices(
        variables,
        describing,
        id_column=args.id and named(args.id),
        log=tuple(map(named, args.log)),
        filters=tuple(
            RowFilter(**rule | {"column": named(rule["column"])}) for rule in args.filter
        ),
        first_row_per_id=args.first_row_per_id,
        strays={name: rule for column, rule in sorted(args.strays) for name in concerned(column)},
        corrections=corrections,
        categorical=tuple(map(named, args.categorical)),
    )
    for column, codes in args.missing_codes:
        for name in concerned(column):
            choices = choices.with_missing_codes(name, codes)
    return choices


def cohort_from(table: Table, args: argparse.Namespace) -> Cohort:
    """Prepare the cohort, telling the user what the checks found and which options would help."""
    choices = choices_from(args, table)
    checks = run_checks(table, choices)
    if stops := [_with_options(check, choices) for check in checks if check.level == "stop"]:
        raise ValueError("\n".join(stops))
    for check in checks:
        print(f"{check.level.capitalize()}: {_with_options(check, choices)}", file=sys.stderr)
    return prepare(table, choices)


def _with_options(check: Check, choices: Choices) -> str:
    given, lines = set(_options(choices)), [check.message]
    for remedy in check.remedies:
        if added := [option for option in _options(remedy.choices) if option not in given]:
            lines.append(f"  {remedy.label}: add {' '.join(map(shlex.join, added))}")
    return "\n".join(lines)


def _options(choices: Choices) -> Iterator[tuple[str, ...]]:
    """Yield the options that give the remedies among these choices."""
    yield from (("--log", name) for name in choices.log)
    yield from (("--strays", f"{name}={rule}") for name, rule in choices.strays.items())
    for name, codes in choices.missing_codes.items():
        yield "--missing-codes", f"{name}={','.join(map(number_text, codes))}"
    yield from (("--filter", f"{rule.column}={','.join(rule.values)}") for rule in choices.filters)
    for name, corrections in choices.corrections.items():
        yield from (("--correct", name, cell, text) for cell, text in corrections.items())
    if choices.first_row_per_id and choices.id_column:
        yield "--id", choices.id_column, "--first-row-per-id"
