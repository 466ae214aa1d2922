"""The command-line options for types, the order of categories and a survey's design."""

import argparse
from collections.abc import Callable
from dataclasses import replace

from fmcmsn.cli.option_values import split_list
from fmcmsn.data.preparing.choices import DESIGN_FIELDS, VARIABLE_TYPES, Choices
from fmcmsn.wording import quoted


def add_type_options(parser: argparse.ArgumentParser) -> None:
    """Add --type, --order and the options of a survey's design."""
    add = parser.add_argument_group("types and survey weights").add_argument
    add(
        "--type",
        type=_typed,
        action="append",
        default=[],
        metavar="COLUMN=TYPE",
        help=f"{', '.join(VARIABLE_TYPES)}; may be repeated. Default: continuous, or as proposed "
        "with --recommend",
    )
    add(
        "--order",
        type=_ordered,
        action="append",
        default=[],
        metavar="COLUMN=LIST",
        help="an ordinal variable's categories, low to high: snoring=Never,Rarely,Often",
    )
    add_frequency(add)
    add("--weight", metavar="COLUMN", help="sampling weights")
    add("--strata", metavar="COLUMN", help="a survey's strata")
    add("--psu", metavar="COLUMN", help="a survey's primary sampling units")
    add("--psus-within", metavar="COLUMN", help="without --strata, what PSUs are numbered within")
    add("--adjust-lonely-psus", action="store_true", help="allow a stratum with one PSU")


def add_frequency(add: Callable[..., object]) -> None:
    """Add the option that `fit` and `score` share for a table of counts."""
    add("--frequency", metavar="COLUMN", help="each row stands for this many participants")


def _typed(text: str) -> tuple[str, str]:
    column, _, given = (part.strip() for part in text.rpartition("="))
    if not column or given.lower() not in VARIABLE_TYPES:
        raise argparse.ArgumentTypeError(
            f"{quoted(text)} gives no column its type. Write, say, snoring=ordinal; the types are "
            f"{', '.join(VARIABLE_TYPES)}"
        )
    return column, given.lower()


def _ordered(text: str) -> tuple[str, tuple[str, ...]]:
    column, _, order = text.partition("=")  # a category may be ">=60"
    if not column.strip() or len(names := split_list(order)) < 2:
        raise argparse.ArgumentTypeError(
            f"{quoted(text)} gives no column its order. Write, say, snoring=Never,Rarely,Often"
        )
    return column.strip(), tuple(names)


def with_type_options(
    choices: Choices, args: argparse.Namespace, named: Callable[[str], str]
) -> Choices:
    """Add what these options say. `named` gives a column's name as the table spells it."""
    orders = {named(column): order for column, order in args.order}
    types = dict.fromkeys(orders, "ordinal")
    for text, given in args.type:
        columns = [text] if named(text) in choices.variables else split_list(text)
        types |= dict.fromkeys(map(named, columns), given)
    for role in DESIGN_FIELDS:
        if column := getattr(args, role):
            choices = choices.with_design(role, named(column))
    choices = replace(choices, frequency=args.frequency and named(args.frequency))
    return replace(choices, types=types, orders=orders, adjust_lonely_psus=args.adjust_lonely_psus)
