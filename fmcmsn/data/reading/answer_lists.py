"""Cells that hold several answers to one question, such as "4,5" or "Snoring; Gasping"."""

import re
from collections import Counter
from collections.abc import Collection

import pyarrow as pa
import pyarrow.compute as pc

MOST_OPTIONS = 40
MOST_COMBINATIONS = 5_000
_CODES = r"^(?:-\d+|(?:0|[1-9]\d?)(?:\s*[,;| ]\s*(?:0|[1-9]\d?))*)$"


def separator_among(cells: Collection[str]) -> str:
    """The character between the answers in these cells; "" if there is none."""
    text = "\n".join(cells)
    are_codes = bool(re.fullmatch(r"[-\d\s]*", text))
    return next((mark for mark in (";|, " if are_codes else ";|,") if mark in text), "")


def answers_in(cell: str, separator: str) -> list[str]:
    """Split a cell, but not inside brackets, as in "Pain (back, neck)"."""
    parts = re.split(rf"{re.escape(separator)}(?![^()]*\))", cell) if separator else [cell]
    return [part.strip() for part in parts if part.strip()]


def are_lists(cells: Collection[str]) -> bool:
    """Whether these distinct cells combine a few options, and are not phrases with a comma."""
    if len(cells) > MOST_COMBINATIONS or not (separator := separator_among(cells)):
        return False
    split = [answers_in(cell, separator) for cell in cells]
    n_cells = Counter(option for options in split for option in options)
    alone = {options[0] for options in split if len(options) == 1}
    n_lists = sum(len(options) > 1 for options in split)
    if len(n_cells) > MOST_OPTIONS or any(len(set(each)) < len(each) for each in split):
        return False
    # "Yes, often" and "No, often" share their parts too, but none of those stands alone.
    n_also_alone = sum(n_cells[option] > 1 for option in alone)
    return (n_lists >= 2 and n_also_alone >= 2) or (n_lists > len(n_cells) and len(cells) >= 12)


def are_code_lists(cells: pa.Array) -> bool:
    """Whether distinct cells such as "3", "4,5" and "1,3" are lists of codes, and not decimals."""
    cells = cells.drop_null()
    if not len(cells) or not pc.all(pc.match_substring_regex(cells, _CODES)).as_py():
        return False
    texts = cells.to_pylist()
    separator = separator_among(texts)
    split = [answers_in(text, separator) for text in texts]
    lists = [each for each in split if len(each) > 1]
    if separator != "," or any(len(each) > 2 for each in lists):
        return are_lists(texts)
    options, alone = (
        {k for each in lists for k in each},
        {each[0] for each in split if len(each) == 1},
    )
    # Half hours all end in 5, and the tenths of a measurement are not also its whole numbers.
    is_varied = all(len({each[place] for each in lists}) > 1 for place in (0, 1))
    is_rising = all(int(first) < int(second) for first, second in lists)
    n_alone = len(options & alone)
    is_likely = 2 * n_alone > len(options) if is_rising else n_alone == len(options) < len(lists)
    return is_varied and is_likely and are_lists(texts)
