"""A new table's answers, under the names that a saved model has for them."""

from collections.abc import Mapping

import pandas as pd

from fmcmsn.data.preparing.choices import Choices
from fmcmsn.data.preparing.values import categories, value_text
from fmcmsn.data.preparing.variable import Variable
from fmcmsn.data.reading.formats.raw import number_text
from fmcmsn.data.table import Column, Table
from fmcmsn.wording import count, quoted, quoted_list, some_of


class UnseenCategory(ValueError):
    """New data give an answer for which the model has no probability."""


def answer_codes(column: Column) -> dict[str, str]:
    """The code of each category that has a name."""
    return {
        value_text(column, code): code if isinstance(code, str) else number_text(code)
        for code in column.value_labels
    }


def answers_like(
    table: Table, choices: Choices, variable: Variable, saved_codes: Mapping[str, str]
) -> tuple[pd.Series, dict[str, int]]:
    """Return an item as the model's categories, and how often each other answer occurs.

    Either file may lack the other's value labels, so answers match by name or else by code.
    """
    answers = pd.Series(categories(table, variable.name, choices))
    new_codes, shown = answer_codes(table.columns[variable.name]), list(answers.cat.categories)
    by_code = {saved_codes.get(name, name): name for name in variable.categories}
    by_name = {name.casefold(): name for name in variable.categories}
    are_codes = not new_codes and by_code.keys() >= set(shown)  # labels may be numbers too

    def meant(name: str) -> str | None:
        if are_codes:
            return by_code[name]
        if name in variable.categories:
            return name
        # If both files name a code, and differently, it may mean two things.
        coded = None if name in new_codes and saved_codes else new_codes.get(name, name)
        return by_name.get(name.casefold()) or by_code.get(coded or "")

    names = {name: meant(name) for name in shown}
    unseen = {name: int((answers == name).sum()) for name, match in names.items() if match is None}
    return answers.astype(object).map(names).astype("str"), unseen


def unseen_error(variable: Variable, unseen: Mapping[str, int]) -> UnseenCategory:
    """Name the answers that the model never saw, and those that it knows."""
    answers = some_of(f"{quoted(name, 30)} ({count(n, 'row')})" for name, n in unseen.items())
    return UnseenCategory(
        f"{quoted(variable.name)} has {answers}, which the model never saw: it knows "
        f"{quoted_list(variable.categories, 20)}. Recode such answers, or treat them as missing."
    )
