"""A covariate's values, and whether it enters as a line, as categories or as a curve."""

import re
from dataclasses import dataclass

import numpy as np

from fmcmsn.analysis.outcomes.plan import Form
from fmcmsn.analysis.outcomes.reader import OutcomeReader
from fmcmsn.analysis.replication.sites import is_like_a_site
from fmcmsn.data.preparing.variable import Variable
from fmcmsn.data.table import Column
from fmcmsn.model.coding import MOST_CATEGORIES

_MOST_CODES, _MOST_DOUBTED, _FEWEST_FOR_A_CURVE = 7, 12, 8
_AMOUNT = re.compile(r"age(?![a-z])|ageyr|year|hour", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Covariate:
    """`values` (n,) are numbers, or places among the `variable`'s categories; NaN if missing.

    `forms` are those that it could take. It `may_be_codes` if it enters as a line unasked, though
    its values are a few whole numbers.
    """

    variable: Variable
    values: np.ndarray
    was_clustered_on: bool
    form: Form
    forms: tuple[Form, ...]
    may_be_codes: bool = False


def read_covariate(reader: OutcomeReader, name: str) -> Covariate:
    column, asked = reader.cohort.table.column(name), reader.plan.form_of(name)
    clustered = reader.was_clustered_on(name)
    asked = asked or ("categories" if name in reader.cohort.choices.categorical else None)
    amounts = _amounts(reader, column, asked)
    distinct = np.empty(0) if amounts is None else np.unique(amounts[~np.isnan(amounts)])
    possible: dict[Form, bool] = {
        "line": len(distinct) > 2,
        "categories": len(distinct) <= MOST_CATEGORIES
        and not reader.variable(name, distinct).is_time,
        "curve": len(distinct) >= _FEWEST_FOR_A_CURVE,
    }
    forms = tuple(form for form, is_possible in possible.items() if is_possible)
    form = asked or ("categories" if _are_codes(column, distinct) else "line")
    if form == "categories":
        answers = reader.answers(name)
        variable = Variable(
            name, column.label, kind="category", categories=tuple(answers.categories)
        )
        codes = np.where(answers.isna(), np.nan, answers.codes)
        return Covariate(variable, codes, clustered, form, forms)
    called = reader.chosen.called(name)
    if amounts is None:
        raise ValueError(
            f"{called} has neither numbers nor a known order, so it cannot enter as a {form}. "
            "Take it as categories."
        )
    if form == "curve" and form not in forms:
        raise ValueError(
            f"{called} has only {len(distinct)} different values, too few for a curve. Take it as "
            "categories or as a line."
        )
    variable = (
        reader.variable(name, amounts) if column.is_measurement else Variable(name, column.label)
    )
    in_doubt = not asked and _could_be_codes(column, distinct) and len(distinct) <= _MOST_DOUBTED
    return Covariate(variable, amounts, clustered, form, forms, in_doubt)


def _amounts(reader: OutcomeReader, column: Column, asked: Form | None) -> np.ndarray | None:
    """Its numbers, or the ranks of answers whose order is known."""
    if column.is_measurement and not (asked == "categories" and column.strays):
        return reader.numbers(column.name)
    answers = reader.answers(column.name)
    if column.is_numeric and not column.strays:
        return np.where(answers.isna(), np.nan, reader.chosen.values(column.name))
    order, source = reader.chosen.order(column.name)
    ranks = np.array([*map(order.index, answers.categories), np.nan])
    return None if source == "unknown" else ranks[answers.codes]


def _could_be_codes(column: Column, distinct: np.ndarray) -> bool:
    is_amount = column.units or _AMOUNT.search(f"{column.name} {column.label}")
    return column.kind == "number" and not is_amount and not (distinct % 1).any()


def _are_codes(column: Column, distinct: np.ndarray) -> bool:
    """Categories are the safe guess: they adjust for a score too, and a line does not for sites."""
    if column.kind != "number":
        return not column.is_measurement
    if len(distinct) <= 2:
        return True
    is_whole, is_few = not (distinct % 1).any(), len(distinct) <= _MOST_CODES
    if is_whole and is_like_a_site(column):
        return len(distinct) <= MOST_CATEGORIES
    are_small = is_whole and distinct[0] in (0, 1) and distinct[-1] < 10
    return is_few and bool(are_small or _could_be_codes(column, distinct))
