"""Cells that hold several answers to one question, such as "4,5" or "Snoring; Gasping"."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection

import pyarrow as pa
import pyarrow.compute as pc

MOST_OPTIONS = 40
MOST_COMBINATIONS = 5_000
_CODES = r"^(?:-\d+|(?:0|[1-9]\d?)(?:\s*[,;| ]\s*(?:0|[1-9]\d?))*)$"


def separator_among(cells: Collection[str]) -> str:
    """The character between the answers in these cells; "" if there is none."""
    text = "\0".join(cells)
    if mark := next((mark for mark in "\n;|," if mark in text), ""):
        return mark
    if re.fullmatch(r"[-\d\s\0]*", text):
        return " " if " " in text else ""
    # These also occur within answers, so they count only if all the parts stand alone too.
    for mark in "/+ ":
        lists = [parts for cell in cells if len(parts := answers_in(cell, mark)) > 1]
        if len(lists) > 1 and {part for parts in lists for part in parts} <= set(cells):
            return mark
    return ""


def answers_in(cell: str, separator: str) -> list[str]:
    """Split a cell, but not inside brackets, as in "Pain (back, neck)". It may be JSON's list."""
    is_json = cell.startswith("[") and cell.endswith("]") and "]" not in cell[:-1]
    cell, edges = (cell[1:-1], "\"' ") if is_json else (cell, None)
    parts = re.split(rf"{re.escape(separator)}(?![^()]*\))", cell) if separator else [cell]
    return [part.strip(edges) for part in parts if part.strip(edges)]


def options_among(cells: Collection[str], separator: str) -> list[str]:
    """The options that cells list. One may hold a comma itself, as "Yes, at night" does."""
    split = [answers_in(cell, separator) for cell in cells]
    before: dict[str, set[str | None]] = defaultdict(set)
    for parts in split:
        for previous, part in zip([None, *parts], parts, strict=False):
            before[part].add(previous)
    endings, options = {parts[-1] for parts in split if parts}, list[str]()
    for parts in split:
        for previous, part in zip([None, *parts], parts, strict=False):
            goes_on = separator == "," and previous not in (None, *endings)
            if goes_on and before[part] == {previous} and not part.isdecimal():
                options[-1] += f", {part}"
            else:
                options.append(part)
    return list({option.casefold(): option for option in options}.values())


def lists_option(cell: str, option: str, separator: str) -> bool:
    """Whether a cell has this option, in any case."""
    parts, wanted = (answers_in(text.casefold(), separator) for text in (cell, option))
    return any(parts[at : at + len(wanted)] == wanted for at in range(len(parts)))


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
    # Nor does what follows the comma in "No, but nearly" and "Yes, briefly" ever come first.
    first, later = ({k for each in split for k in each[at]} for at in (slice(1), slice(1, None)))
    is_mixed = n_also_alone >= 2 and not first.isdisjoint(later)
    return is_mixed or (n_lists > len(n_cells) and len(cells) >= 12)


def may_be_lists(cells: Collection[str]) -> bool:
    """Whether distinct cells that passed for numbers, such as "2" and "1,2", could list codes."""
    cells = [cell.strip() for cell in cells if re.search(r"\d", cell)]
    if not all(re.fullmatch(r"-?\d+|[1-9]\d*(?:\s*[,;|/+ ]\s*[1-9]\d*)+", k) for k in cells):
        return False
    separator = separator_among(cells)
    split = [answers_in(cell, separator) for cell in cells]
    lists = [each for each in split if len(each) > 1]
    if separator != "," or not all(k.isdecimal() for each in lists for k in each):
        return are_lists(cells)
    options, alone = {k for each in lists for k in each}, set(cells)
    if not 2 <= len(options) <= MOST_OPTIONS or any(len(set(k)) < len(k) for k in lists):
        return False
    is_rising = all(sorted(each, key=int) == each for each in lists)
    are_fractions = all(each[-1] in ("5", "25", "75") for each in lists)
    if options <= alone:
        return is_rising or not are_fractions
    # Where everyone picks two, no option stands alone.
    return is_rising and not are_fractions and len(lists) >= 4 and max(map(len, options)) == 1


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
