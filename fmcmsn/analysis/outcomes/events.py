"""Which rows had the event, which a competing one, and which neither."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fmcmsn.analysis.outcomes.plan import Outcome
from fmcmsn.analysis.outcomes.reader import OutcomeReader
from fmcmsn.data.checks.missing_codes import MISSING_LABEL
from fmcmsn.data.preparing.values import cell_texts, value_text
from fmcmsn.wording import quoted_list

#: Names a column's empty cells as the event.
EMPTY = "(empty)"
# In such a column, or under such a label, 1 may well mean that nothing happened.
_NO_EVENT = re.compile(
    r"cens|cnsr|zens|alive|surviv|living|free|^no(?:\b|_)|^not\b|^none$", re.IGNORECASE
)
_EVENT = re.compile(r"dead|died|death|deceased|event|^case$", re.IGNORECASE)
_YES, _NO = re.compile(r"1|yes|y|true|x", re.IGNORECASE), re.compile(r"0|no|n|false", re.IGNORECASE)


class WhichEvent(ValueError):
    """The user must say which of a column's `values` are the event. One may be `likely`."""

    def __init__(self, message: str, column: str, values: list[str], likely: str = "") -> None:
        super().__init__(message)
        self.column, self.values, self.likely = column, values, likely


@dataclass(frozen=True, eq=False)
class Events:
    """A column read as events.

    Attributes
    ----------
    values, competing : ndarray of shape (n,)
        1 for the event, or for a competing one, and NaN if it is not known.
    names, competitors, others : tuple of str
        The categories that were taken for the event, for a competing one and for neither.
    blank : ndarray of bool, shape (n,)
        The empty cells, which count as no event if `blank_is_no`.
    """

    values: np.ndarray
    competing: np.ndarray
    blank: np.ndarray
    blank_is_no: bool
    names: tuple[str, ...] = ()
    competitors: tuple[str, ...] = ()
    others: tuple[str, ...] = ()


def reads_as_no(answer: str) -> bool:
    return bool(_NO.fullmatch(answer) or _NO_EVENT.search(answer))


def read_events(reader: OutcomeReader, outcome: Outcome) -> Events:
    name, called = outcome.column, reader.chosen.called(outcome.column)
    blank = (cell_texts(reader.cohort.table, name) == "").to_numpy()[reader.cohort.rows]
    competes, competitors = _competing(reader, outcome)
    if outcome.time == name:
        column = reader.cohort.table.data[name].iloc[reader.cohort.rows]
        happened = column.notna().to_numpy()
        return Events(
            1.0 * happened, 1.0 * (competes & ~happened), ~happened, True, (), competitors
        )
    answers = reader.answers(name)
    if EMPTY in outcome.event or (not outcome.event and _marks_no_event(reader, name, answers)):
        answers = with_empty_cells(reader, name)
        blank = np.zeros_like(blank)
    is_apart = outcome.competing_column not in (None, name)
    remaining = answers if is_apart else answers[~competes].remove_unused_categories()
    event = outcome.event or _plain_event(reader, name, remaining)
    happened = reader.has_value(name, tuple(each for each in event if each != EMPTY))
    happened = (happened | (answers == EMPTY)) & ~answers.isna()
    if not is_apart and (happened & competes).any():
        raise ValueError(
            f"In {called}, {quoted_list(_among(answers, happened & competes))} cannot be both the "
            "event and a competing event. Choose one."
        )
    names, others = (
        _among(answers, happened),
        _among(answers, ~happened & ~(competes & ~np.array(is_apart))),
    )
    if not names or not (others or blank.any() or competitors):
        lack = "has no value but" if names else "never has the value"
        raise WhichEvent(
            f"{called} {lack} {quoted_list(outcome.event or ['1'])} in the rows analysed, so there "
            "is nothing to compare. Say which value is the event.",
            name,
            list(answers.categories),
        )
    blank_is_no = bool(blank.any()) and (outcome.blank_is_no or not others)
    unknown = answers.isna() & ~(blank & blank_is_no)
    values, competing = (np.where(unknown, np.nan, x) for x in (happened, competes & ~happened))
    return Events(values, competing, blank, blank_is_no, names, competitors, others)


def _marks_no_event(reader: OutcomeReader, name: str, answers: pd.Categorical) -> bool:
    """Whether a column such as `alive` is only ticked or empty, so that the event has no value."""
    texts = (name, reader.cohort.table.columns[name].label, *answers.categories)
    return len(answers.categories) == 1 and any(map(_NO_EVENT.search, texts))


def with_empty_cells(reader: OutcomeReader, name: str) -> pd.Categorical:
    """A column's answers, among which an empty cell is one."""
    blank = (cell_texts(reader.cohort.table, name) == "").to_numpy()[reader.cohort.rows]
    answers = reader.answers(name)
    if blank.any() and EMPTY not in answers.categories:
        answers = answers.add_categories([EMPTY])
        answers[blank] = EMPTY
    return answers


def _among(answers: pd.Categorical, rows: np.ndarray) -> tuple[str, ...]:
    return tuple(answers[rows].remove_unused_categories().categories)


def _competing(reader: OutcomeReader, outcome: Outcome) -> tuple[np.ndarray, tuple[str, ...]]:
    name = outcome.competing_column or outcome.column
    competes = reader.has_value(name, outcome.competing)
    if not outcome.competing:
        return competes, ()
    answers = reader.answers(name)
    if not competes.any():
        raise ValueError(
            f"{reader.chosen.called(name)} never has the value {quoted_list(outcome.competing)} in "
            f"the rows analysed. Choose the competing event from {quoted_list(answers.categories)}."
        )
    return competes, _among(answers, competes)


def _plain_event(reader: OutcomeReader, name: str, answers: pd.Categorical) -> tuple[str, ...]:
    """1, where the codes are 0 and 1 and nothing hints that they run the other way."""
    column, values = reader.cohort.table.columns[name], list(answers.categories)
    zero, one = (value_text(column, code) for code in (0.0, 1.0))
    if column.is_numeric and name.upper() == "CNSR" and zero in values:
        return ("0",)  # CDISC's flag, in which every other code is a reason for censoring
    is_negative = any(map(_NO_EVENT.search, (name, column.label)))
    runs_the_other_way = is_negative if _YES.fullmatch(one) else _NO_EVENT.search(one)
    if column.is_numeric and set(values) <= {zero, one} and not runs_the_other_way:
        return ("1",)
    raise WhichEvent(
        f"{reader.chosen.called(name)} has the values {quoted_list(values, 8)}. Which of them is "
        "the event?",
        name,
        values,
        _likely_event(values, is_negative),
    )


def _likely_event(values: list[str], is_negative: bool) -> str:
    """One whose words say so, or else none. Of 1 and 2, either may be the event."""
    values = [each for each in values if not MISSING_LABEL.search(each)]
    likely = [each for each in values if _EVENT.search(each) and not _NO_EVENT.search(each)]
    yes, no = (list(filter(pattern.fullmatch, values)) for pattern in (_YES, _NO))
    if not likely and yes and len(values) == len(yes) + len(no):
        likely = no if is_negative else yes
    if not likely and len(values) == 2:
        said_no = [k for k in values if _NO_EVENT.search(k) and not is_negative]
        likely = [k for k in values if k == EMPTY or (said_no and k not in said_no)]
    return likely[0] if len(likely) == 1 else ""
