"""Rating scales that have words at some of their steps: "1 - Not at all", 2, 3, "4 - Very much"."""

import re

import numpy as np
from numpy.typing import NDArray

from fmcmsn.data.reading.units import is_units
from fmcmsn.data.reading.words import Words

_MOST_ANCHORS = 10
_CODE = r"(?P<code>[-+]?\d{1,3})"
_WORDS = r"(?P<words>[^\W\d][^\d]*?)"
_FORMS = [
    re.compile(rf"\(?{_CODE}[\s.):=(–—-]+{_WORDS}\)?", re.DOTALL),
    re.compile(rf"{_WORDS}[\s:=(–—]+(?:- )?{_CODE}\)?", re.DOTALL),
]
# These qualify a number, and do not name it.
_QUALIFIER = re.compile(
    r"or|and|to|plus|[ap]\.?m\.?|uhr|ca\.?|about|approx\.?|around|over|under|above|below|more|less"
    r"|fewer|at|up|max\.?",
    re.IGNORECASE,
)


def anchored_codes(words: Words, numbers: NDArray[np.float64]) -> dict[int, float]:
    """Return the code of each cell that is a number with its meaning, by the cell's position."""
    plain, others = numbers[np.isfinite(numbers)], np.isnan(numbers) & (words.counts > 0)
    if not plain.size or np.any(plain % 1) or not 0 < others.sum() <= _MOST_ANCHORS:
        return {}
    codes = {}
    for position, cell in zip(np.flatnonzero(others).tolist(), words.at(others), strict=True):
        if match := next(filter(None, (form.fullmatch(cell) for form in _FORMS)), None):
            first_word, is_punctuated = match["words"].split()[0], re.search(r"[-–—=:()]", cell)
            if not is_units(first_word) and (is_punctuated or not _QUALIFIER.fullmatch(first_word)):
                codes[position] = float(match["code"])
    are_steps = (
        len(set(codes.values())) == len(codes) and not np.isin(plain, [*codes.values()]).any()
    )
    return codes if are_steps else {}
