"""An outcome's and a covariate's columns as numbers, or the reason why they cannot be."""

import re
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from fmcmsn.analysis.outcomes.plan import Outcome, OutcomePlan
from fmcmsn.data.checks.missing_codes import MISSING_LABEL, likely_codes
from fmcmsn.data.preparing.choices import RowFilter
from fmcmsn.data.preparing.chosen_data import ChosenData
from fmcmsn.data.preparing.cohort import Cohort
from fmcmsn.data.preparing.filtering import passing
from fmcmsn.data.preparing.values import undecided_strays, value_text
from fmcmsn.data.preparing.variable import Variable, decimals_for
from fmcmsn.model.coding import MOST_CATEGORIES
from fmcmsn.wording import count, quoted, quoted_list

OutcomeKind = Literal["survival", "yes/no", "continuous"]
# In such a column, or under such a label, 1 may well mean that nothing happened.
_NO_EVENT = re.compile(r"cens|alive|surviv|living|free|^no\b|^not\b|^none$", re.IGNORECASE)
_LARGEST_CODE = 9
_SAME_VARIABLE = 0.995


class WhichEvent(ValueError):
    """The user must say which of a column's `values` are the event."""

    def __init__(self, message: str, column: str, values: list[str]) -> None:
        super().__init__(message)
        self.column, self.values = column, values


class UnusableCells(ValueError):
    """Taking these `cells` of a column as missing would let the work go on."""

    def __init__(self, message: str, column: str, cells: list[str]) -> None:
        super().__init__(message)
        self.column, self.cells = column, cells


@dataclass(frozen=True, eq=False)
class Covariate:
    """`values` (n,) are numbers, or places among the `variable`'s categories; NaN if missing."""

    variable: Variable
    values: np.ndarray
    was_clustered_on: bool


@dataclass(frozen=True, eq=False)
class Response:
    """An outcome's `values` (n,), which are 1 for an event, and any `times`; NaN if missing.

    `events` and `others` name the categories that were taken for 1 and for 0.
    """

    kind: OutcomeKind
    variable: Variable
    values: np.ndarray
    events: tuple[str, ...] = ()
    others: tuple[str, ...] = ()
    clock: Variable | None = None
    times: np.ndarray | None = None

    @property
    def is_known(self) -> np.ndarray:
        return ~np.isnan(self.values if self.times is None else self.values + self.times)


class OutcomeReader:
    """Reads any column of a cohort's table in the cohort's rows, after the plan's remedies.

    `suspects` gathers, by column, the values read so far that look like codes for missing.
    """

    def __init__(self, cohort: Cohort, plan: OutcomePlan) -> None:
        self.cohort, self.plan = cohort, plan
        self.chosen = ChosenData(cohort.table, cohort.choices, cohort.rows)
        self.suspects: dict[str, list[str]] = {}

    def response(self, outcome: Outcome) -> Response:
        name, column = outcome.column, self.cohort.table.column(outcome.column)
        for each in outcome.columns:
            if self._was_clustered_on(each):
                raise ValueError(
                    f"{self.chosen.called(each)} helped to form the clusters, so they differ in it "
                    "by design. Choose another outcome, or cluster without it."
                )
        if outcome.time == name:
            raise ValueError(f"{quoted(name)} cannot be both the event and its time. Change one.")
        if column.is_measurement and not (outcome.time or outcome.event):
            values = self._numbers(name)
            if self._n_values(name) > 2:
                return Response("continuous", self._variable(name, values), values)
        answers = self._answers(name)
        happened = self._has_value(name, outcome.event or self._plain_event(name, answers))
        events, others = (
            tuple(answers[rows].dropna().unique().sort_values()) for rows in (happened, ~happened)
        )
        if not events or not others:
            lack = "has no value but" if events else "never has the value"
            raise WhichEvent(
                f"{self.chosen.called(name)} {lack} {quoted_list(outcome.event or ['1'])} in the "
                "rows analysed, so there is nothing to compare. Say which value is the event.",
                name,
                list(answers.categories),
            )
        values, variable = np.where(answers.isna(), np.nan, happened), Variable(name, column.label)
        if outcome.time is None:
            return Response("yes/no", variable, values, events, others)
        times = self._times(outcome.time)
        clock = self._variable(outcome.time, times)
        return Response("survival", variable, values, events, others, clock, times)

    def covariate(self, name: str) -> Covariate:
        column, clustered = self.cohort.table.column(name), self._was_clustered_on(name)
        if column.is_measurement and name not in self.cohort.choices.categorical:
            values = self._numbers(name)
            if column.kind != "number" or not _are_codes(values):
                return Covariate(self._variable(name, values), values, clustered)
        answers = self._answers(name)
        variable = Variable(
            name, column.label, kind="category", categories=tuple(answers.categories)
        )
        return Covariate(variable, np.where(answers.isna(), np.nan, answers.codes), clustered)

    def _variable(self, name: str, values: np.ndarray) -> Variable:
        column = self.cohort.table.columns[name]
        return Variable(
            name, column.label, column.units, column.kind, decimals=decimals_for(values)
        )

    def _has_value(self, name: str, values: tuple[str, ...]) -> np.ndarray:
        if not values:
            return np.zeros(len(self.cohort.rows), dtype=bool)
        rule = RowFilter(name, values)
        return passing(self.cohort.table, [rule], self.cohort.choices)[self.cohort.rows]

    def _numbers(self, name: str) -> np.ndarray:
        column, missing = self.cohort.table.columns[name], self.plan.missing.get(name, ())
        strays = undecided_strays(column, self.cohort.choices)
        if strays := {cell: n for cell, n in strays.items() if cell not in missing}:
            raise UnusableCells(
                f"{self.chosen.called(name)} has {count(sum(strays.values()), 'cell')} with "
                f"something other than a number: {quoted_list(strays)}. Treat them as missing, or "
                "correct them in the file.",
                name,
                list(strays),
            )
        values = np.where(self._has_value(name, missing), np.nan, self.chosen.values(name))
        self._check_has_values(name, ~np.isnan(values))
        if codes := likely_codes(values[~np.isnan(values)], column.value_labels):
            self.suspects[name] = [value_text(column, code) for code in codes]
        return values

    def _n_values(self, name: str) -> int:
        """Without the likely codes for missing, which would make a yes/no column a measurement."""
        return pd.Series(self._numbers(name)).nunique() - len(self.suspects.get(name, ()))

    def _answers(self, name: str) -> pd.Categorical:
        answers = self.chosen.answers(name).copy()
        answers[self._has_value(name, self.plan.missing.get(name, ()))] = np.nan
        answers = answers.remove_unused_categories()
        self._check_has_values(name, ~answers.isna())
        if len(answers.categories) > MOST_CATEGORIES:
            raise ValueError(
                f"{self.chosen.called(name)} has {len(answers.categories):,} different values, too "
                f"many to take as categories. Choose a column with at most {MOST_CATEGORIES}."
            )
        if (
            self.cohort.table.columns[name].is_measurement
            and not self.cohort.table.columns[name].strays
        ):
            self._numbers(name)
        elif unknown := [each for each in answers.categories if MISSING_LABEL.search(each)]:
            self.suspects[name] = unknown
        return answers

    def _check_has_values(self, name: str, known: np.ndarray) -> None:
        if not known.any():
            raise ValueError(
                f"{self.chosen.called(name)} has no value in the rows analysed. Choose another "
                "column."
            )

    def _plain_event(self, name: str, answers: pd.Categorical) -> tuple[str, ...]:
        """1, where the codes are 0 and 1 and nothing hints that they run the other way."""
        column, known = self.cohort.table.columns[name], ~answers.isna()
        if column.is_numeric and np.isin(self.chosen.values(name)[known], (0, 1)).all():
            meaning = column.value_labels.get(1.0, "")
            words = [meaning] if meaning and meaning.lower() != "yes" else [name, column.label]
            if not any(map(_NO_EVENT.search, words)):
                return ("1",)
        values = list(answers.categories)
        raise WhichEvent(
            f"{self.chosen.called(name)} has the values {quoted_list(values, 8)}. Which of them "
            "is the event?",
            name,
            values,
        )

    def _times(self, name: str) -> np.ndarray:
        column = self.cohort.table.column(name)
        if column.kind not in ("number", "duration"):
            raise ValueError(
                f"{self.chosen.called(name)} does not hold lengths of time. Give the follow-up as "
                "a number, such as months from the study to the event or the last contact."
            )
        times = self._numbers(name)
        if (negative := times[times < 0]).size:
            raise UnusableCells(
                f"{self.chosen.called(name)} has {count(len(negative), 'negative time')}, down to "
                f"{negative.min():g}. Follow-up cannot end before it begins. Correct them in the "
                "file, or treat them as missing.",
                name,
                [repr(each) for each in np.unique(negative).tolist()],
            )
        if not np.nanmax(times):
            raise ValueError(f"{self.chosen.called(name)} is always 0. Choose another column.")
        return times

    def _was_clustered_on(self, name: str) -> bool:
        """Itself, a column that it is made from or goes into, or a copy under another name."""
        choices, column = self.cohort.choices, self.cohort.table.column(name)
        lineage = choices.lineage(name)
        if any(each in lineage or name in choices.lineage(each) for each in choices.variables):
            return True
        if not column.is_numeric:
            return False
        values = pd.Series(self.chosen.values(name))
        with np.errstate(invalid="ignore", divide="ignore"):
            likeness = self.cohort.model_input.corrwith(values, min_periods=10).abs()
        return bool((likeness > _SAME_VARIABLE).any())


def _are_codes(values: np.ndarray) -> bool:
    """Two values, or a few small whole numbers. Taking a score for categories does no harm."""
    distinct = np.unique(values[~np.isnan(values)])
    are_small = distinct[0] in (0, 1) and distinct[-1] <= _LARGEST_CODE and len(distinct) <= 7
    return len(distinct) <= 2 or bool(are_small and not (distinct % 1).any())
