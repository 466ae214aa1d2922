"""The option that overrules the recommendation's transforms."""

import argparse
from contextlib import suppress
from typing import Any

from fmcmsn.cli.option_values import as_assignment
from fmcmsn.data.preparing.cohort import Cohort
from fmcmsn.model.transform_options import NAMES
from fmcmsn.model.transforms import AUTO


def add_transform_option(group: argparse._ArgumentGroup) -> None:
    group.add_argument(
        "--transform",
        action="append",
        default=[],
        type=as_assignment,
        metavar="[COLUMN=]HOW",
        help=f"with --recommend, overrule the choice: none, {', '.join(NAMES)} or a power such as "
        "0.5; without a column, for every measurement; repeatable",
    )


def transforms_from(given: list[tuple[str, str]], cohort: Cohort) -> dict[str, Any] | str:
    transforms: dict[str, Any] = {}
    for column, text in sorted(given, key=lambda each: bool(each[0])):
        how: Any = text.lower()
        with suppress(ValueError):
            how = float(text)
        columns = [cohort.table.name_for(column)] if column else cohort.measured
        transforms |= dict.fromkeys(columns, how)
    return transforms or AUTO
