"""The order of an item's categories, and where it comes from. It is never the alphabet's."""

import re
from collections.abc import Sequence
from typing import Literal

from fmcmsn.data.preparing.answer_scales import known_order
from fmcmsn.data.preparing.values import parse_value, value_text
from fmcmsn.data.table import Column

OrderSource = Literal["given", "codes", "dictionary", "scale", "unknown"]


def given_order(column: Column, given: Sequence[str], names: Sequence[str]) -> list[str]:
    """Return the categories that the user listed, by name in any case or by code."""
    folded = {name.casefold(): name for name in names}

    def meant(text: str) -> str | None:
        code = parse_value(column, text) if column.is_numeric else text
        shown = value_text(column, code) if code == code else text
        return next(filter(names.__contains__, (text, shown)), folded.get(text.casefold()))

    return list(dict.fromkeys(filter(None, map(meant, given))))


def put_in_order(
    column: Column, names: Sequence[str], given: Sequence[str] = ()
) -> tuple[tuple[str, ...], OrderSource]:
    """Order an item's categories, which come as `categories` has them."""
    if given:
        listed = given_order(column, given, names)
        rest = [name for name in names if name not in listed]
        return (*listed, *rest), "unknown" if rest else "given"
    source: OrderSource = "unknown"
    if column.is_numeric and column.strays.keys().isdisjoint(names):
        source = "codes"
    elif set(names) <= set(column.value_labels.values()):
        source = "dictionary"
    elif numbered := _by_leading_number(names):
        return numbered, "codes"
    elif anchored := _between_anchors(names):
        return anchored, "scale"
    scale = None if source == "codes" and not column.value_labels else known_order(names)
    # Codes may run either way along a scale. But some are only the labels' places in the alphabet.
    agrees = source != "unknown" and scale in (tuple(names), len(names) > 2 and tuple(names[::-1]))
    return (scale, "scale") if scale and not agrees else (tuple(names), source)


def _between_anchors(names: Sequence[str]) -> tuple[str, ...]:
    """A scale may have words at its ends only, as "Not at all", 2, 3, 4, "Very much" has."""
    numbers = sorted((name for name in names if name.isdecimal()), key=int)
    ends = known_order([name for name in names if name not in numbers]) or ()
    is_run = len(numbers) > 1 and int(numbers[-1]) - int(numbers[0]) == len(numbers) - 1
    are_words = len(ends) == 2 and not re.search(r"\d", "".join(ends))
    return (ends[0], *numbers, ends[1]) if is_run and are_words else ()


def _by_leading_number(names: Sequence[str]) -> tuple[str, ...]:
    """Answers may carry their codes, as "1 Never" and "2 = Rarely" do."""
    matches = (re.match(r"\(?(\d+)[\s.):=-]+[^\W\d]", name) for name in names)
    by_code = {int(match[1]): match.string for match in matches if match}
    order = tuple(by_code[code] for code in sorted(by_code))
    if len(order) < len(names) or not order:
        return ()
    # "1 hour" and "30 min" begin with numbers too, but those of codes run on from 0 or 1.
    scale, is_run = known_order(names), max(by_code) <= len(order)
    return order if scale in (None, order) or (is_run and scale == order[::-1]) else ()
