"""The text of an option, as the value that it stands for."""

import argparse
import csv
import math
import re
from collections.abc import Iterable
from typing import Any

from fmcmsn.data.clock import parse_time
from fmcmsn.data.preparing.choices import STRAY_RULES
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


def split_list(text: str) -> list[str]:
    """Split at commas; an item that holds one is put in double quotes, as in a CSV file."""
    items = next(csv.reader([text], skipinitialspace=True), [])
    return [item.strip() for item in items if item.strip()]


def joined_list(items: Iterable[str]) -> str:
    """What `split_list` splits."""
    return ",".join(
        '"{}"'.format(item.replace('"', '""')) if "," in item else item for item in items
    )


def as_character(text: str) -> str:
    """Read a character, or its name, such as "tab"."""
    return _CHARACTERS.get(text.lower(), text)


def as_assignment(text: str) -> tuple[str, str]:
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


def as_numbers(text: str) -> list[float]:
    """Read a list of numbers or times."""
    return [_number(each) for each in split_list(text)]


def as_codes(text: str) -> tuple[str, list[float]]:
    """Read "sleep=77,99" as a column and its codes."""
    column, codes = as_assignment(text)
    return column, as_numbers(codes)


def as_stray_rule(text: str) -> tuple[str, str]:
    """Read "crp=limit" as a column and its rule."""
    column, rule = as_assignment(text)
    if rule not in STRAY_RULES:
        raise argparse.ArgumentTypeError(f"{quoted(rule)} is not one of {', '.join(STRAY_RULES)}")
    return column, rule


def as_row_filter(text: str) -> dict[str, Any]:
    """Read "sex=F,M", "age>=18" or "age=*" (not missing) as the fields of a `RowFilter`."""
    match = re.fullmatch(r"(.*?[^\s!<>=])\s*(>=|<=|==?)\s*([^\s,].*)", text)
    if not match:
        raise argparse.ArgumentTypeError(
            f"{quoted(text)} is not a rule. Write visit=1, sex=F,M, 'age>=18' or 'age<=65'"
        )
    column, sign, value = match.groups()
    if sign in (">=", "<="):
        return {"column": column, "low" if sign == ">=" else "high": _number(value)}
    return {"column": column, "values": [] if value == "*" else split_list(value)}
