"""Any column of a cohort's table as numbers or answers, or the reason why it cannot be."""

import numpy as np
import pandas as pd

from fmcmsn.analysis.outcomes.plan import OutcomePlan
from fmcmsn.data.checks.missing_codes import MISSING_LABEL, likely_codes
from fmcmsn.data.preparing.choices import RowFilter
from fmcmsn.data.preparing.chosen_data import MIN_OVERLAP, ChosenData
from fmcmsn.data.preparing.cohort import Cohort
from fmcmsn.data.preparing.filtering import passing
from fmcmsn.data.preparing.values import undecided_strays, value_text
from fmcmsn.data.preparing.variable import Variable, decimals_for
from fmcmsn.model.coding import MOST_CATEGORIES
from fmcmsn.wording import count, quoted_list

_SAME_VARIABLE = 0.995


class UnusableCells(ValueError):
    """Taking these `cells` of a column as missing would let the work go on."""

    def __init__(self, message: str, column: str, cells: list[str]) -> None:
        super().__init__(message)
        self.column, self.cells = column, cells


class OutcomeReader:
    """Reads any column of a cohort's table in the cohort's rows, after the plan's remedies.

    `suspects` gathers, by column, the values read so far that look like codes for missing.
    """

    def __init__(self, cohort: Cohort, plan: OutcomePlan) -> None:
        self.cohort, self.plan = cohort, plan
        self.chosen = ChosenData(cohort.table, cohort.choices, cohort.rows)
        self.suspects: dict[str, list[str]] = {}

    def variable(self, name: str, values: np.ndarray) -> Variable:
        column = self.cohort.table.columns[name]
        return Variable(
            name, column.label, column.units, column.kind, decimals=decimals_for(values)
        )

    def has_value(self, name: str, values: tuple[str, ...]) -> np.ndarray:
        if not values:
            return np.zeros(len(self.cohort.rows), dtype=bool)
        rule = RowFilter(name, values)
        return passing(self.cohort.table, [rule], self.cohort.choices)[self.cohort.rows]

    def numbers(self, name: str) -> np.ndarray:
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
        values = np.where(self.has_value(name, missing), np.nan, self.chosen.values(name))
        self._check_has_values(name, ~np.isnan(values))
        if codes := likely_codes(values[~np.isnan(values)], column.value_labels):
            self.suspects[name] = [value_text(column, code) for code in codes]
        return values

    def n_values(self, name: str) -> int:
        """Without the likely codes for missing, which would make a yes/no column a measurement."""
        return pd.Series(self.numbers(name)).nunique() - len(self.suspects.get(name, ()))

    def answers(self, name: str) -> pd.Categorical:
        answers = self.chosen.answers(name).copy()
        answers[self.has_value(name, self.plan.missing.get(name, ()))] = np.nan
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
            self.numbers(name)
        elif unknown := [each for each in answers.categories if MISSING_LABEL.search(each)]:
            self.suspects[name] = unknown
        return answers

    def _check_has_values(self, name: str, known: np.ndarray) -> None:
        if not known.any():
            raise ValueError(
                f"{self.chosen.called(name)} has no value in the rows analysed. Choose another "
                "column."
            )

    def was_clustered_on(self, name: str) -> bool:
        """Itself, a column that it is made from or goes into, or a copy under another name."""
        choices, column = self.cohort.choices, self.cohort.table.column(name)
        lineage = choices.lineage(name)
        if any(each in lineage or name in choices.lineage(each) for each in choices.variables):
            return True
        if not column.is_numeric:
            return False
        values = self.chosen.values(name)
        return any(_is_copy(values, each) for each in self.cohort.model_input.to_numpy(float).T)


def _is_copy(first: np.ndarray, second: np.ndarray) -> bool:
    both = ~np.isnan(first + second)
    if both.sum() < MIN_OVERLAP or not (np.ptp(first[both]) and np.ptp(second[both])):
        return False
    return bool(abs(np.corrcoef(first[both], second[both])[0, 1]) > _SAME_VARIABLE)
