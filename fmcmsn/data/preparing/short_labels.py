"""Variables' labels cut to fit an axis or a cluster's name, and still told apart."""

import re
import textwrap
from collections.abc import Iterable, Sequence

from fmcmsn.data.preparing.variable import Variable

_LONGEST = 44
_LONGEST_ENDING = 18


def short_labels(variables: Sequence[Variable]) -> list[str]:
    """For each variable, the first of its short forms that no other variable shares."""
    forms = [_short_forms(variable.label) for variable in variables]
    return [
        next(
            (form for form in candidates if sum(form in other for other in forms) == 1),
            variable.name,
        )
        for variable, candidates in zip(variables, forms, strict=True)
    ]


def _short_forms(label: str) -> list[str]:
    bare = re.sub(r"(?<=\S)\s+\([^()]*\)$", "", label)
    main_clause = re.split(r" (?:in|from|with|during) ", bare)[0]
    ending = textwrap.wrap(bare[::-1], _LONGEST_ENDING)[0][::-1] if bare.strip() else ""
    opening = textwrap.wrap(bare, _LONGEST - len(ending) - 1) or [""]
    forms = [bare, label, main_clause, f"{opening[0]}…{ending}"]
    return [form for form in forms if 0 < len(form) <= _LONGEST]


def in_a_sentence(variable: Variable, among: Iterable[Variable] = ()) -> str:
    """A short label with a small first letter, unless it is an abbreviation or a column's name."""
    label = short_labels([variable, *(other for other in among if other != variable)])[0]
    is_prose = label != variable.name and re.match(r"[A-Z][a-z]+\b(?! [A-Z][a-z])", label)
    return label[0].lower() + label[1:] if is_prose else label
