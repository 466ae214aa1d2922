"""The order of an item's categories, and where it comes from. It is never the alphabet's."""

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
    if column.is_numeric and column.strays.keys().isdisjoint(names):
        return tuple(names), "codes"
    if set(names) <= set(column.value_labels.values()):
        return tuple(names), "dictionary"
    if scale := known_order(names):
        return scale, "scale"
    return tuple(names), "unknown"
