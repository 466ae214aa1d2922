"""The command-line options that say how to read a file and what to analyse."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Callable, Sequence
from dataclasses import fields, replace
from itertools import cycle
from pathlib import Path
from typing import Any

from fmcmsn.cli.option_values import (
    as_assignment,
    as_character,
    as_codes,
    as_row_filter,
    as_stray_rule,
    split_list,
)
from fmcmsn.cli.remedy_options import with_options
from fmcmsn.cli.step_options import add_step_options, with_step_options
from fmcmsn.cli.type_options import add_type_options, with_type_options
from fmcmsn.cli.visit_options import add_visit_options, with_visit_options
from fmcmsn.data.checks.cautions import run_checks
from fmcmsn.data.checks.proposals import with_proposed_types
from fmcmsn.data.checks.repeats import SUMMARISE, likely_id_column
from fmcmsn.data.preparing.choices import (
    DATINGS,
    STRAY_RULES,
    ZERO_RULES,
    Choices,
    RowFilter,
    split_summary,
)
from fmcmsn.data.preparing.cohort import Cohort, prepare
from fmcmsn.data.preparing.joining import WouldMultiply, join_table, keys_for
from fmcmsn.data.preparing.rereading import read_further_file, with_kinds
from fmcmsn.data.preparing.shaping import shape_table, with_means
from fmcmsn.data.reading.reader import read_table
from fmcmsn.data.table import KINDS, ReadOptions, Table
from fmcmsn.text.data.shaping import summary_answer, summary_details
from fmcmsn.text.data.types import types_sentence
from fmcmsn.wording import quoted


def add_reading_options(parser: argparse.ArgumentParser) -> None:
    """Add an option for each assumption that the reader makes."""
    add = parser.add_argument_group("reading the file (detected unless given)").add_argument
    add("--dictionary", type=Path, action="append", metavar="FILE", help="labels; may be repeated")
    add("--sheet", metavar="NAME", help="a workbook's sheet, or a file's section or table")
    add("--encoding", metavar="NAME", help="such as utf-8 or cp1252")
    add("--delimiter", type=as_character, metavar="CHAR", help="a character, tab or space")
    add("--decimal", type=as_character, metavar="CHAR", help="point or comma")
    add("--thousands", type=as_character, metavar="CHAR", help="point, comma, space or none")
    add("--skip-rows", type=int, metavar="N", help="non-empty rows above the header")
    add("--header-rows", type=int, metavar="N", help="0 if the file has no header")
    add("--skip-footer", type=int, metavar="N", help="rows below the data, such as totals")
    add(
        "--missing-words",
        type=split_list,
        metavar="LIST",
        help="the cells that mean missing: NA,n/a,.",
    )
    add("--kind", type=as_assignment, action="append", metavar="COLUMN=KIND", help=", ".join(KINDS))
    add = parser.add_argument_group("further files").add_argument
    add(
        "--stack",
        type=Path,
        action="extend",
        nargs="+",
        metavar="FILE",
        help="add its rows, and a column `source`; may be repeated",
    )
    add("--join", type=Path, action="append", metavar="FILE", help="add its columns, on the ID")
    add(
        "--join-on",
        type=split_list,
        action="append",
        metavar="LIST",
        help="such as id,visit or id=SEQN; once for all files, or once for each",
    )


def add_choice_options(parser: argparse.ArgumentParser) -> None:
    """Add the options that choose variables and rows, and that give the remedies."""
    add = parser.add_argument_group("variables and rows").add_argument
    names: dict[str, Any] = {
        "type": split_list,
        "action": "extend",
        "metavar": "LIST",
        "default": [],
    }
    each: dict[str, Any] = {"action": "append", "default": []}
    add("--variables", **names, required=True, help="the columns to cluster on: a,b,c")
    add("--describe", **names, help="columns that only describe the clusters")
    add("--id", metavar="COLUMN", help="the column that identifies participants, or two: site,id")
    add("--log", **names, help="clustering variables to put on a log scale")
    add("--categorical", **names, help="describing variables whose numbers are categories")
    add(
        "--filter", **each, type=as_row_filter, metavar="RULE", help="visit=1, sex=F,M or 'age>=18'"
    )
    add("--first-row-per-id", action="store_true", help="keep only the first row of each ID")
    add(
        "--missing-codes",
        **each,
        type=as_codes,
        metavar="[COLUMN=]LIST",
        help="such as sleep=77,99",
    )
    add(
        "--strays",
        **each,
        type=as_stray_rule,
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
    add_step_options(parser)
    add_type_options(parser)
    add = parser.add_argument_group("a row for each night").add_argument
    add(
        "--per-participant",
        action="store_true",
        help="summarise each ID's rows: gives COLUMN_mean, _sd and _cv, and nights",
    )
    add(
        "--min-nights",
        type=int,
        default=1,
        metavar="N",
        help="that a participant needs; default: 1",
    )
    add("--night-columns", **names, help="a row is a night if it has a value in one of these")
    add(
        "--date",
        metavar="COLUMN",
        help="each night's date: gives _weekday, _weekend, _weekend_diff",
    )
    add(
        "--weekend",
        type=split_list,
        default=Choices.weekend,
        metavar="DAYS",
        help="the mornings that end a weekend night; default: sat,sun",
    )
    add("--dated-by", choices=DATINGS, help="which day a night's date is; default: as it seems")
    add("--zero-nights", choices=ZERO_RULES, help="nights with no sleep: not worn, or real")
    add("--main-sleep", metavar="COLUMN", help="keep each day's row with the largest of this")
    add_original_rows(add)
    add_visit_options(parser)


def add_original_rows(add: Callable[..., object]) -> None:
    """Add the option that `fit` and `score` share for files of nights."""
    add("--original-rows", action="store_true", help="label the file's own rows in --out")


def table_from(path: str | Path, args: argparse.Namespace, usual_id: Sequence[str] = ()) -> Table:
    """Read a file, and join any further ones, with the options of `add_reading_options`."""
    options = {f.name: getattr(args, f.name) for f in fields(ReadOptions) if f.name in args}
    # A pattern such as *.csv finds the first file too.
    options["stack"] = [k for k in args.stack or () if k.resolve() != Path(path).resolve()]
    kinds, others, keys = dict(args.kind or ()), args.join or [], args.join_on or [[]]
    if len(keys) not in (1, len(others)) or (args.join_on and not others):
        raise ValueError("Give --join-on once for all the files of --join, or once for each.")
    if not others:
        return read_table(path, dictionary=args.dictionary, kinds=kinds, **options)
    table = read_table(path, dictionary=args.dictionary, **options)
    given = [args.id] if table.find(args.id or "") else split_list(args.id or "")
    ids = [table.find(k) or k for k in given] or [*filter(None, map(table.find, usual_id))]
    for other_path, pairs in zip(others, cycle(keys)):
        other = read_further_file(other_path, table)
        on = {left or right: right for left, right in map(as_assignment, pairs)}
        try:
            on = on or keys_for(table, other, ids or [*filter(None, [likely_id_column(table)])])
            table = join_table(table, other, on, expand=args.per_participant)
        except WouldMultiply as error:
            raise ValueError(f"{error}\n  {SUMMARISE}: add --per-participant") from error
        except ValueError as error:
            hint = "Name the columns to match with --join-on, as in id,visit or id=SEQN."
            raise ValueError(f"{error}\n  {hint}") from error
    return with_kinds(table, kinds)


def choices_from(args: argparse.Namespace, table: Table | None = None) -> Choices:
    """Return what the options of `add_choice_options` say. Given a table, case does not matter."""

    def named(name: str) -> str:
        if table is None or table.find(name):
            return (table and table.find(name)) or name
        base, statistic = split_summary(name)
        return f"{table.find(base) or base}_{statistic}" if statistic else name

    corrections: dict[str, dict[str, str]] = {}
    for column, cell, value in args.correct:
        corrections.setdefault(named(column), {})[cell] = value
    id_column = args.id and named(args.id)
    if args.per_participant and not id_column:
        raise ValueError("--per-participant needs --id, to say which column holds the IDs.")
    choices = Choices(
        tuple(map(named, args.variables)),
        tuple(map(named, args.describe)),
        id_column=id_column,
        log=tuple(map(named, args.log)),
        filters=tuple(
            RowFilter(**rule | {"column": named(rule["column"])}) for rule in args.filter
        ),
        first_row_per_id=args.first_row_per_id,
        corrections=corrections,
        categorical=tuple(map(named, args.categorical)),
        per_participant=args.per_participant,
        min_nights=args.min_nights,
        night_columns=tuple(map(named, args.night_columns)),
        date_column=args.date and named(args.date),
        weekend=args.weekend,
        original_rows=args.original_rows,
        dated_by=args.dated_by,
        zero_nights=args.zero_nights,
        main_sleep=args.main_sleep and named(args.main_sleep),
    )
    choices = with_step_options(choices, args, named, table)
    choices = with_type_options(choices, args, named)
    choices = with_visit_options(choices, args, named)
    by_row = replace(choices.by_row(), original_rows=choices.trajectories and args.original_rows)
    if not choices.per_participant and choices != by_row:
        raise ValueError("The options for a row for each night need --per-participant. Add it.")
    # A code or a rule with no column is for the file's cells, not for what is computed from them.
    everywhere = [name for name in choices.used if table is None or name in table.columns]
    everywhere = [name for name in everywhere if name not in choices.design.values()]

    def concerned(column: str) -> list[str]:
        return [named(column)] if column else everywhere

    strays = {name: rule for column, rule in sorted(args.strays) for name in concerned(column)}
    choices = replace(choices, strays=strays)
    for column, codes in args.missing_codes:
        for name in concerned(column):
            choices = choices.with_missing_codes(name, codes)
    return choices


def cohort_from(
    table: Table, args: argparse.Namespace, *, propose_types: bool = False, heaps: bool = True
) -> Cohort:
    """Prepare the cohort, telling the user what the checks found and which options would help."""
    choices = choices_from(args, table)
    table = shape_table(table, choices)
    choices = with_means(table, choices)
    for note in filter(None, [summary_answer(table), *summary_details(table, choices)]):
        print(f"Note: {note}", file=sys.stderr)
    if propose_types and (typed := with_proposed_types(table, choices, heaps=heaps)) != choices:
        added = {name: each for name, each in typed.types.items() if name not in choices.types}
        sentence, choices = types_sentence(table, replace(typed, types=added)), typed
        print(f"Note: Types were proposed; --type changes them. {sentence}", file=sys.stderr)
    checks = run_checks(table, choices)
    if stops := [with_options(check, choices) for check in checks if check.level == "stop"]:
        raise ValueError("\n".join(stops))
    for check in checks:
        print(f"{check.level.capitalize()}: {with_options(check, choices)}", file=sys.stderr)
    cohort = prepare(table, choices)
    for item in cohort.variables.values():
        if item.type == "ordinal" and not all(name.isdigit() for name in item.categories):
            print(f"Note: {quoted(item.name)} runs {' < '.join(item.categories)}.", file=sys.stderr)
    return cohort
