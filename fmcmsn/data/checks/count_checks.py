"""A hint where each row seems to be a pattern of answers, with the number who gave it."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace

from fmcmsn.cautions import Caution
from fmcmsn.data.checks.remedy import Remedy
from fmcmsn.data.limits import MAX_ITEM_CATEGORIES
from fmcmsn.data.preparing.chosen_data import ChosenData
from fmcmsn.data.preparing.counts import not_counts
from fmcmsn.data.preparing.shaping import as_read
from fmcmsn.data.table import Table
from fmcmsn.wording import count, quoted

_COUNT_NAME = re.compile(r"[\W_]*(?:n|f|freq\w*|counts?|f?weights?|wt|obs\w*|cases)[\W_]*", re.I)
# Participants would give this many pairs of equal rows by chance, so to find none says much.
_TELLING_PAIRS = 8


def table_of_counts(chosen: ChosenData) -> Iterator[Caution]:
    table, choices = as_read(chosen.table), chosen.choices
    if choices.frequency or choices.per_participant or choices.visit or choices.psu:
        return
    named = [name for name in table.columns if _COUNT_NAME.fullmatch(name)]
    for name in dict.fromkeys(filter(None, [choices.weight, *named, [*table.columns][-1]])):
        if name in table.columns and _counts_patterns(table, name, name in named):
            message = (
                f"This seems to be a table of counts: no two rows have the same answers, and "
                f"{chosen.called(name)} adds up to {table.data[name].sum():,.0f}. It is being "
                f"taken as only {count(len(table.data), 'participant')}"
                f"{' with survey weights' if name == choices.weight else ''}, which makes every "
                "criterion, test and interval wrong."
            )
            plain = choices.with_design("weight", None) if name == choices.weight else choices
            remedy = Remedy(
                f"Count each row {quoted(name, 30)} times",
                replace(plain.without(name), frequency=name, id_column=None),
            )
            yield Caution("table of counts", message, (name,), (remedy,))
            return


def _counts_patterns(table: Table, name: str, is_named_so: bool) -> bool:
    n = len(table.data)
    if not_counts(table, name).any() or table.data[name].sum() < 1.2 * n:
        return False
    others, chance = [], 1.0
    for other, column in table.columns.items():
        if other != name and column.kind != "identifier":
            shares = table.data[other].value_counts(normalize=True, dropna=False)
            if len(shares) > min(MAX_ITEM_CATEGORIES, n / 2):
                return False
            others.append(other)
            chance *= shares @ shares
    if len(others) < 2 or table.data.duplicated(others).any():
        return False
    # Among many questions, participants differ too. A rare pattern's count then tells.
    is_likely = is_named_so and len(others) + 1 == len(table.columns) and _mostly_ones(table, name)
    return is_likely or math.comb(n, 2) * chance >= (0.5 if is_named_so else _TELLING_PAIRS)


def _mostly_ones(table: Table, name: str) -> bool:
    return bool(table.data[name].mode().iloc[0] == 1 == table.data[name].min())
