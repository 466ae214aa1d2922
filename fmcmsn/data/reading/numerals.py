"""Read numbers as people write them: 1,234.5, 1.234,5, 1 234, 85%."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from fmcmsn.data.reading.answer_lists import are_code_lists
from fmcmsn.data.reading.units import is_units, unit_of

#: A value beyond what an assay can measure, such as "<0.5".
LIMIT = re.compile(r"([<>≤≥])=?\s*([-+−]?[\d.,]+\s*%?)")

_SPACED = r"^[-+]?\d{1,3}([ \x{a0}\x{202f}\x{2009}'’]\d{3})+([.,]\d+)?$"
_AMBIGUOUS = r"^[-+]?[1-9]\d{0,2}[.,]\d{3}$"
_SAMPLE_CELLS = 200_000
_FEWEST_WITH_UNITS = 3


@dataclass(frozen=True)
class NumberStyle:
    """How a file writes numbers.

    Attributes
    ----------
    decimal : {".", ","}
        Settles "1,234" and "1.234" where a column's other cells do not.
    thousands : str or None
        "" if digits are never grouped.
    is_certain : bool
        Whether the user or the file's other numbers vouch for the decimal mark.
    is_typed : bool
        Whether the format stores numbers as numbers, so that "1.234" is never 1234.
    format3_rules : bool
        As in `ReadOptions`.
    """

    decimal: str = "."
    thousands: str | None = None
    is_certain: bool = True
    is_typed: bool = False
    format3_rules: bool = False


@dataclass(frozen=True)
class Numbers:
    """Words read as numbers, with NaN for the others, and an example of each oddity."""

    values: NDArray[np.float64]
    decimal: str
    ambiguous: int | None = None  # the position of a word such as "1,234"
    other_mark: int | None = None  # of one with the decimal mark that the file does not use
    grouped: int | None = None  # of one with a thousands separator
    units: str = ""  # that were typed after the numbers
    has_units: NDArray[np.bool_] | None = None


def _matches(words: pa.Array, pattern: str) -> NDArray[np.bool_]:
    return pc.match_substring_regex(words, pattern).fill_null(False).to_numpy(zero_copy_only=False)


def _pattern(decimal: str, grouped: bool) -> str:
    mark, group = re.escape(decimal), re.escape("," if decimal == "." else ".")
    groups = rf"|[1-9]\d{{0,2}}({group}\d{{3}})+({mark}\d*)?" if grouped else ""
    return rf"^[-+]?(\d+({mark}\d*)?|{mark}\d+{groups})([eE][-+]?\d+)?$"


def _first(mask: NDArray[np.bool_]) -> int | None:
    return int(mask.argmax()) if mask.any() else None


def _floats(words: pa.Array) -> NDArray[np.float64]:
    return words.cast(pa.float64()).to_numpy(zero_copy_only=False, writable=True)


def _in_plain_digits(words: pa.Array) -> pa.Array:
    is_full_width = _matches(words, "^[０-９．，－]+$")
    if is_full_width.any():
        words = pc.if_else(is_full_width, pc.utf8_normalize(words, "NFKC"), words)
    return pc.replace_substring(words, "−", "-")


def _without_units(
    words: pa.Array, style: NumberStyle
) -> tuple[pa.Array, str, NDArray[np.bool_] | None]:
    """Remove percent signs, or the unit of all the numbers: "30 min" among hours stays a stray."""
    parts = pc.extract_regex(words, r"^(?P<number>[-+]?[\d.,\pZ]*\d)(?P<units>\pZ*[^\d\pZ.,:].*)$")
    numbers, endings = (pc.struct_field(parts, key) for key in ("number", "units"))
    units = pc.utf8_trim_whitespace(endings)
    spellings: dict[str, list[str]] = {}
    for word in pc.unique(units).drop_null()[:100].to_pylist():
        if unit := (word if is_units(word) else "") if style.format3_rules else unit_of(word):
            spellings.setdefault(unit, []).append(word)
    has_unit = {k: np.asarray(pc.is_in(units, pa.array(each))) for k, each in spellings.items()}
    is_plain = _matches(words, r"^[-+]?[\d.,]+$")
    if "%" in spellings:
        likely = ["%"]
    elif _matches(words, r"^\d+[A-Z]$").any():  # "1C" and "2C" are codes, not temperatures
        likely = []
    elif is_plain.any():
        alike = (k for k in spellings if _lie_among(numbers, has_unit[k], words.filter(is_plain)))
        likely = [] if style.format3_rules else list(alike)
    else:
        # "1 night" and "2 nights" are answers on a scale, unless there are many such.
        likely = [k for k in spellings if len(spellings[k]) == 1 or has_unit[k].sum() > 12]
        likely = likely if len(spellings) == 1 else []
    if len(likely) != 1:
        return words, "", None
    [unit] = likely
    return pc.if_else(has_unit[unit], numbers, words), spellings[unit][0], has_unit[unit]


def _lie_among(numbers: pa.Array, has_unit: NDArray[np.bool_], plain: pa.Array) -> bool:
    """Whether the numbers that have a unit are like those without, which so have it too."""
    with_unit, without = (
        pd.to_numeric(pc.replace_substring(each, ",", ".").to_pandas(), errors="coerce").dropna()
        for each in (numbers.filter(has_unit), plain)
    )
    # One "2 hours" among minutes would pass for one of them, and so would one "5" among hours.
    if min(len(with_unit), len(without)) < _FEWEST_WITH_UNITS:
        return False
    fewer, more = sorted((with_unit, without), key=len)
    low, middle, high = more.quantile([0.05, 0.5, 0.95])
    return bool(max(low, middle / 4) <= fewer.median() <= min(high, middle * 4))


def parse_numbers(words: pa.Array, style: NumberStyle) -> Numbers:
    """Read the trimmed cells of one column. A cell with only one possible reading gets it."""
    if style.decimal == "." and style.is_certain:
        try:
            return Numbers(_floats(words), ".")
        except pa.ArrowInvalid:
            pass
    words, units, has_units = _without_units(_in_plain_digits(words), style)
    spaced = _matches(words, _SPACED) & (style.thousands != "")
    if spaced.any():
        words = pc.if_else(spaced, pc.replace_substring_regex(words, r"[\pZ'’]", ""), words)
    fits = {mark: _matches(words, _pattern(mark, style.thousands != "")) for mark in ".,"}
    ambiguous = fits["."] & fits[","] & _matches(words, _AMBIGUOUS)
    if style.is_typed:
        fits[","] &= ~(ambiguous & _matches(words, r"\."))
        ambiguous &= fits[","]
    only = {".": fits["."] & ~fits[","], ",": fits[","] & ~fits["."]}
    other = "," if style.decimal == "." else "."
    # One mistyped cell must not overturn the file's convention for a whole column.
    overturned = only[other].sum() > only[style.decimal].sum() + ambiguous.sum() / 10
    decimal = other if overturned else style.decimal
    by_comma = only[","] | (ambiguous & (decimal == ","))
    plain = pc.if_else(
        by_comma,
        pc.replace_substring(pc.replace_substring(words, ".", ""), ",", "."),
        pc.replace_substring(words, ",", ""),
    )
    values = _floats(pc.if_else(fits["."] | fits[","], plain, None))
    has_group = np.where(by_comma, _matches(words, r"\."), fits["."] & _matches(words, ","))
    is_settled = only[decimal].any() and not only["," if decimal == "." else "."].any()
    return Numbers(
        values,
        decimal,
        ambiguous=None if is_settled else _first(ambiguous),
        other_mark=_first(only[other]),
        grouped=_first(spaced | has_group),
        units=units,
        has_units=has_units,
    )


def parse_number(text: str, decimal: str = ".") -> float:
    """Read one number; NaN if it is none."""
    return float(parse_numbers(pa.array([text.strip()]), NumberStyle(decimal)).values[0])


def _are_comma_lists(cells: pa.ChunkedArray) -> bool:
    if not pc.any(pc.match_substring(cells, ",")).as_py():
        return False
    distinct = pc.utf8_trim_whitespace(pc.unique(cells))
    return are_code_lists(distinct.filter(pc.match_substring_regex(distinct, r"\d")))


def detect_style(
    columns: Sequence[pa.ChunkedArray],
    delimiter: str | None,
    thousands: str | None,
    lists_vote: bool = False,
) -> NumberStyle:
    """Let the numbers that can be read in only one way vote on the file's decimal mark."""
    n_rows = max(20, _SAMPLE_CELLS // len(columns))
    heads = [column[:n_rows] for column in columns]
    voting = (head for head in heads if lists_vote or not _are_comma_lists(head))
    chunks = [chunk for head in voting for chunk in head.chunks]
    words = pc.utf8_trim(pc.unique(pa.chunked_array(chunks, pa.string())), " \t%")
    words = pc.replace_substring_regex(words, r"(\d)[\pZ'’](\d{3})", r"\1\2")
    point, comma = (_matches(words, _pattern(mark, grouped=True)) for mark in ".,")
    n_point, n_comma = (point & ~comma).sum(), (comma & ~point).sum()
    if n_point != n_comma:
        return NumberStyle("." if n_point > n_comma else ",", thousands)
    # Semicolons separate cells where the comma is taken by numbers.
    has_commas = (comma & _matches(words, ",")).any()
    decimal = "," if has_commas and (delimiter == ";" or n_comma) else "."
    return NumberStyle(decimal, thousands, is_certain=delimiter == "," and not has_commas)
