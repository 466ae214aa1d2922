"""Spot numbers that stand for "missing", such as 99 among hours of sleep."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from itertools import takewhile
from typing import Any

import numpy as np
from numpy.typing import NDArray

# 77, 88, 99, 997, 9999, 99.9 and their like, and single digits such as 9 and -1.
_CODE = re.compile(r"-?(?:([6-9])\1+|9+[5-8])(?:\.9+)?|-\d|[789]|-9\.9+")
_CODE_AMONG_WORDS = re.compile(r"-\d+(?:\.0)?|([6-9])\1+|9+[5-8]")
_MOST_CODES = 9
MISSING_LABEL = re.compile(
    r"refus|declin|don.?t know|do not know|unknown|not known|missing|no answer|not applicable"
    r"|not (?:asked|answered|done|recorded)|^n/?a$|unsure|not sure|^uncertain$"
    r"|can.?(?:no)?t (?:say|tell|remember|recall)|(?:prefer|rather) not|no response|^skipped$"
    r"|no (?:bed ?)?partner|no room ?mate|sleeps? alone|^does ?n.t apply$"
    r"|^dk$|^no idea$|^not relevant$|kein(?:en)? (?:bett)?partner$"
    r"|wei(?:ß|ss) (?:ich )?nicht|keine angabe|verweigert|sais pas|sait pas|sans réponse"
    r"|\bno (?:lo )?s[ée]\b|no sabe|no contesta|\bnon (?:lo )?so\b|não sei|não sabe"
    r"|weet (?:ik |het )?niet"
    r"|vet (?:ej|inte|ikke)|ved ikke|en osaa sanoa|nie wiem|не знаю|不知道|わからない",
    re.IGNORECASE,
)


def is_no_answer(answer: str, among: Sequence[str]) -> bool:
    """Whether its words say so, or it is a code such as -99 and `among` words."""
    n_words = sum(not re.fullmatch(r"[-+\d.,]+", each) for each in among)
    is_code = _CODE_AMONG_WORDS.fullmatch(answer) and 2 * n_words >= len(among) > 0
    return bool(is_code or MISSING_LABEL.search(answer))


def likely_codes(values: NDArray[np.float64], labels: Mapping[Any, str]) -> list[float]:
    """Return the values that look like missing codes and lie far from all the others.

    Parameters
    ----------
    values : ndarray of shape (n,)
        The observed values of one variable.
    labels : mapping
        Its value labels. A label such as "Refused" marks a code wherever it lies.
    """
    named = [code for code in labels if isinstance(code, float) and code in values]
    codes = [code for code in named if MISSING_LABEL.search(labels[code])]
    distinct = np.unique(values[~np.isin(values, codes)])
    for from_the_edge in (distinct[::-1], distinct):
        run = list(takewhile(_looks_like_code, from_the_edge[:_MOST_CODES]))
        while run and not _stands_apart(run, values[~np.isin(values, codes)]):
            run.pop()
        codes += [float(code) for code in run if code not in named]
    return sorted(codes) if not np.isin(values, codes).all() else []


def _looks_like_code(value: float) -> bool:
    return bool(_CODE.fullmatch(f"{value:.12g}"))


def _stands_apart(run: list[float], values: NDArray[np.float64]) -> bool:
    """Whether a run of candidates, outermost first, is parted from the other values."""
    code, rest = run[-1], values[~np.isin(values, run)]
    if len(rest) < 5:
        return False
    if code < 0 <= rest.min():
        # -1 is a fair score next to -2 and 0, or on a short scale.
        is_on_scale = code == -1 and rest.min() < 1 and (-2 in run or np.ptp(rest) <= 5)
        return not is_on_scale
    if code < rest.min() and code > 0:
        return False
    gap = max(code - rest.max(), rest.min() - code)
    recurs = len(values) - len(rest) >= 3
    # A scale that stops short, unlike a tail, has many answers at its end.
    stops_short = np.mean(rest == rest.max()) > 0.05
    if abs(code) < 10:  # 7 and 9 after the answers 0 to 4
        return not np.any(rest % 1) and gap >= 2 and stops_short and (recurs or 9 in run)
    return gap > 0.2 * np.ptp(rest) and (gap > 3 * rest.std() or (recurs and stops_short))
