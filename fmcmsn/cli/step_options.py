"""The command-line options that recode answers and make new columns."""

import argparse
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import Any

from fmcmsn.cli.option_values import as_numbers, joined_list, split_list
from fmcmsn.data.preparing.choices import Choices
from fmcmsn.data.preparing.derived import options_of
from fmcmsn.data.preparing.recoding import recoded_table
from fmcmsn.data.preparing.steps import OPERATIONS, Cut, Derived, NewColumn, Option, Recoding, Total
from fmcmsn.data.reading.formats.raw import number_text
from fmcmsn.data.table import Table

_OF_TOTAL = ("reverse", "min-answered", "scale-ends")


class _Step(argparse.Action):
    """Keeps the steps in the order given, since one column may be made from another."""

    def __call__(self, parser: Any, namespace: Any, values: Any, option: str | None = None) -> None:
        namespace.derived = [*namespace.derived, (self.const, values)]


def add_step_options(parser: argparse.ArgumentParser) -> None:
    """Add an option for each step of the Variables page."""
    group = parser.add_argument_group("recoding and new columns; each may be repeated")
    group.add_argument(
        "--recode",
        action="append",
        default=[],
        nargs=3,
        metavar=("COLUMNS", "OLD", "NEW"),
        help="read the answers in the list OLD as NEW; '' is a blank in OLD, and missing in NEW",
    )

    def add(name: str, words: str, *arguments: str, **options: Any) -> None:
        options |= {"nargs": len(arguments), "metavar": arguments, "help": words}
        group.add_argument(
            f"--{name}", action=_Step, dest="derived", default=[], const=name, **options
        )

    for operation, words in OPERATIONS.items():
        add(operation, f"make a column: {words.format('A', 'B')}", "NAME", "A", "B")
    add("cut", "make classes at these thresholds, such as 5,15,30", "NAME", "COLUMN", "LIST")
    add("split", "make COLUMN_option, a yes or no, for each option of a multiple choice", "COLUMN")
    add("total", "make a scale's total from its items", "NAME", "ITEMS")
    add("reverse", "the reversed items of the last --total", "ITEMS")
    add("min-answered", "prorate the last --total from so many answers", "N", type=int)
    add("scale-ends", "its lowest and highest answer; default: those that occur", "LOW,HIGH")


def with_step_options(
    choices: Choices, args: argparse.Namespace, named: Callable[[str], str], table: Table | None
) -> Choices:
    """Add what these options say. `named` gives a column's name as the table spells it."""

    def columns(text: str) -> tuple[str, ...]:
        is_one = table is not None and table.find(text)
        return tuple(map(named, [text] if is_one else split_list(text)))

    recodings: list[Recoding] = []
    for names, old, new in args.recode:
        answers = dict.fromkeys(split_list(old) or [""], new)
        # Neighbours on the same columns are one step, so that two answers can be swapped.
        last = recodings[-1] if recodings else None
        if last and last.columns == columns(names) and answers.keys().isdisjoint(last.answers):
            answers = {**recodings.pop().answers, **answers}
        recodings.append(Recoding(columns(names), answers))
    choices = replace(choices, recodings=(*choices.recodings, *recodings))
    steps: list[NewColumn] = []
    for operation, (first, *others) in args.derived:
        if operation in _OF_TOTAL:
            steps.append(_amended(steps.pop() if steps else None, operation, first, columns))
        elif operation == "total":
            steps.append(Total(first, operation, columns(others[0])))
        elif operation == "cut":
            steps.append(Cut(first, operation, named(others[0]), _numbers(others[1], "--cut")))
        elif operation == "split":
            split = (
                options_of(recoded_table(table, choices), named(first), choices) if table else ()
            )
            # The other options name the new columns as the user spells the old.
            steps += [replace(each, name=first + each.name[len(each.column) :]) for each in split]
        else:
            steps.append(Derived(first, operation, *map(named, others)))
    return _with_one_id(replace(choices, derived=tuple(steps)), columns(args.id or ""))


def _numbers(text: str, flag: str) -> tuple[float, ...]:
    try:
        return tuple(as_numbers(text))
    except argparse.ArgumentTypeError as error:
        raise ValueError(f"In {flag}, {error}.") from error


def _amended(
    total: NewColumn | None, option: str, value: Any, columns: Callable[[str], tuple[str, ...]]
) -> Total:
    if not isinstance(total, Total):
        raise ValueError(f"--{option} belongs to a total. Put it after --total NAME ITEMS.")
    if option == "reverse":
        return replace(total, reversed=columns(value))
    if option == "scale-ends":
        return replace(total, ends=_numbers(value, "--scale-ends"))
    return replace(total, min_answered=value)


def _with_one_id(choices: Choices, parts: tuple[str, ...]) -> Choices:
    """`--id site,number` combines the columns."""
    if len(parts) < 2:
        return choices
    name, steps = parts[0], []
    for part in parts[1:]:
        steps.append(Derived(f"{name}_{part}", "combination", name, part))
        name = steps[-1].name
    return replace(choices, id_column=name, derived=(*steps, *choices.derived))


def step_options(choices: Choices, given: Choices) -> Iterator[tuple[str, ...]]:
    """Yield the options that give those of these steps that are not `given` already."""
    for step in choices.recodings[len(given.recodings) :]:
        for new, old in step.merged.items():
            yield "--recode", joined_list(step.columns), joined_list(old), new
    earlier = {made.name: made for made in given.derived}
    for made in choices.derived:
        if made.name not in earlier:
            yield from _options_for(made)
        elif isinstance(made, Total) and made != earlier[made.name]:
            yield "--reverse", joined_list(made.reversed)


def _options_for(made: NewColumn) -> Iterable[tuple[str, ...]]:
    if isinstance(made, Option):
        return [("--split", made.column)]
    if isinstance(made, Cut):
        return [("--cut", made.name, made.column, ",".join(map(number_text, made.thresholds)))]
    if isinstance(made, Total):
        return [("--total", made.name, joined_list(made.items))]
    return [(f"--{made.operation}", made.name, *made.parts)]
