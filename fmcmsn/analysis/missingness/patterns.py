"""What is missing in a cohort's clustering variables, with what, and at what cost."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import special, stats

from fmcmsn.analysis.missingness.little import LittleTest, little_test, pattern_numbers
from fmcmsn.analysis.significance import LEVEL, holm
from fmcmsn.data.preparing.cohort import Cohort
from fmcmsn.data.preparing.variable import Variable
from fmcmsn.wording import count, listed, p_equals, p_text, percent

MAR_EXPLAINED = (
    "The model assumes that values are missing at random (MAR): whether a value is missing may "
    "depend on the participant's other clustering variables, but not, beyond that, on the missing "
    "value itself. It holds if heavier children's parents skip the weight question more often; it "
    "fails if heavier parents do. No test can confirm MAR, since the values that would tell are "
    "the missing ones. Judge it from how the data were collected."
)
_FEWEST_ROWS = 10  # on each side of a comparison
_ASSOCIATION_COLUMNS = ["missing", "other", "strength", "p_value", "when_missing", "when_observed"]


@dataclass(frozen=True, eq=False)
class Missingness:
    """The missing values of a cohort's analysed rows. Each part is computed on first use."""

    cohort: Cohort

    @cached_property
    def mask(self) -> NDArray[np.bool_]:
        """Which values are missing, of shape (n, p)."""
        return self.cohort.model_input.isna().to_numpy()

    @property
    def variables(self) -> list[Variable]:
        return [self.cohort.variables[name] for name in self.cohort.choices.variables]

    @property
    def n_rows(self) -> int:
        return len(self.mask)

    @cached_property
    def n_incomplete(self) -> int:
        """The rows that a complete-case analysis would lose."""
        return int(self.mask.any(axis=1).sum())

    @property
    def headline(self) -> str:
        """What dropping incomplete rows would cost, in a sentence or two."""
        if not self.n_incomplete:
            return f"Nothing is missing: all {self.n_rows:,} participants have every variable."
        return (
            f"Dropping incomplete rows would lose {self.n_incomplete:,} of {self.n_rows:,} "
            f"participants ({percent(self.n_incomplete / self.n_rows)}), although "
            f"{percent(1 - self.mask.mean())} of the values are there. "
            "The model keeps every row, and uses every value that it has."
        )

    @cached_property
    def by_variable(self) -> pd.DataFrame:
        """A row for each variable. "Only gap" counts the rows that lack nothing else."""
        n_missing = self.mask.sum(axis=0)
        return pd.DataFrame(
            {
                "Variable": [variable.title for variable in self.variables],
                "Column": self.cohort.choices.variables,
                "Observed": self.n_rows - n_missing,
                "Missing": n_missing,
                "Missing (%)": 100 * n_missing / self.n_rows,
                "Only gap": self.mask[self.mask.sum(axis=1) == 1].sum(axis=0),
            }
        )

    @cached_property
    def pattern_of_row(self) -> NDArray[np.intp]:
        """Each row's pattern, counted from 0 for the commonest."""
        numbers = pattern_numbers(self.mask)
        return np.argsort(np.argsort(-np.bincount(numbers), kind="stable"))[numbers]

    @cached_property
    def patterns(self) -> tuple[NDArray[np.bool_], NDArray[np.intp]]:
        """The distinct rows of `mask`, (J, p), commonest first, and how many rows have each."""
        _, first, counts = np.unique(self.pattern_of_row, return_index=True, return_counts=True)
        return self.mask[first], counts

    def pattern_table(self, most: int = 100) -> pd.DataFrame:
        """Return the commonest patterns in words, with the others together in a last row."""
        masks, counts = self.patterns
        labels = np.array([variable.label for variable in self.variables], dtype=object)
        rows = [
            (listed(labels[mask]) or "Nothing", count)
            for mask, count in zip(masks[:most], counts, strict=False)
        ]
        if len(counts) > most:
            rows.append((count(len(counts) - most, "other pattern"), counts[most:].sum()))
        table = pd.DataFrame(rows, columns=["Missing together", "Participants"])
        return table.assign(**{"Share (%)": 100 * table["Participants"] / self.n_rows})

    @cached_property
    def little(self) -> LittleTest | None:
        return little_test(self.cohort.model_input) if self.n_incomplete else None

    @property
    def little_sentence(self) -> str:
        """The result of Little's test and what it means."""
        if (test := self.little) is None:
            return "Little's test does not apply: there are no patterns of gaps to compare."
        sample = f", on a sample of {test.n_rows:,} rows" if test.n_rows < self.n_rows else ""
        result = (
            f"(Little's test: χ² = {test.statistic:,.1f}, df = {test.degrees_of_freedom:,}, "
            f"{p_equals(test.p_value)}{sample})"
        )
        if test.p_value < LEVEL:
            return (
                f"Values do not seem to be missing completely at random {result}. Participants "
                "with gaps differ from the others, so dropping them could bias the results."
            )
        return (
            "The clustering variables do not clearly differ between participants with and without "
            f"gaps {result}. That does not prove that values are missing completely at random."
        )

    @cached_property
    def associations(self) -> pd.DataFrame:
        """How each variable's being missing goes with each other variable, strongest first.

        Columns: `missing` and `other` (names); `strength` (the rank correlation with being
        missing, or Cramér's V for categories); `p_value` (Mann–Whitney or χ², adjusted by Holm's
        method over all rows); `when_missing` and `when_observed` (the other variable, in words).
        """
        rows = [row for other in self.cohort.variables.values() for row in self._compare(other)]
        table = pd.DataFrame(rows, columns=_ASSOCIATION_COLUMNS).sort_values("p_value")
        table["p_value"] = holm(table["p_value"].to_numpy(dtype=float))
        return table.sort_values("strength", key=abs, ascending=False, ignore_index=True)

    def association_table(self) -> pd.DataFrame:
        """Return the associations that are unlikely to be chance, for showing."""
        clear = self.associations[self.associations["p_value"] < LEVEL]
        variables = self.cohort.variables
        return pd.DataFrame(
            {
                "Missing variable": [variables[name].label for name in clear["missing"]],
                "Goes with": [variables[name].title for name in clear["other"]],
                "Where missing": list(clear["when_missing"]),
                "Where observed": list(clear["when_observed"]),
                "Strength": list(clear["strength"].abs().round(2)),
                "Adjusted p": [p_text(p) for p in clear["p_value"]],
            }
        )

    def _compare(self, other: Variable) -> Iterator[tuple[Any, ...]]:
        values = self.cohort.values[other.name].dropna()
        if values.nunique() < 2:
            return
        if not other.is_categorical:
            values = values.sort_values()  # so that any group's median is at hand
        compare = (
            _CategoryComparison(values) if other.is_categorical else _RankComparison(values, other)
        )
        gaps = np.ascontiguousarray(self.mask[values.index].T)
        for variable, is_missing in zip(self.variables, gaps, strict=True):
            if _FEWEST_ROWS <= np.count_nonzero(is_missing) <= len(values) - _FEWEST_ROWS:
                yield variable.name, other.name, *compare(is_missing)


class _RankComparison:
    """The Mann–Whitney test of sorted values, which skewness and outliers do not upset."""

    def __init__(self, values: pd.Series, variable: Variable) -> None:
        self.values, self.variable = values.to_numpy(), variable
        self.ranks = stats.zscore(values.rank().to_numpy())

    def __call__(self, is_missing: NDArray[np.bool_]) -> tuple[float, float, str, str]:
        n, ranks = len(is_missing), self.ranks.compress(is_missing)
        correlation = ranks.sum() / np.sqrt(len(ranks) * (n - len(ranks)))
        p_value = 2 * special.ndtr(-abs(correlation) * np.sqrt(n - 1))
        if p_value >= LEVEL:  # never shown, and medians are the slow part
            return correlation, p_value, "", ""
        return correlation, p_value, self._median(is_missing), self._median(~is_missing)

    def _median(self, rows: NDArray[np.bool_]) -> str:
        group = self.values.compress(rows)
        middle = (group[len(group) // 2] + group[(len(group) - 1) // 2]) / 2
        return f"median {self.variable.format(middle)}"


class _CategoryComparison:
    """The χ² test, without the categories that are too rare for it."""

    def __init__(self, values: pd.Series) -> None:
        self.codes, self.names = values.cat.codes.to_numpy(), values.cat.categories
        self.totals = np.bincount(self.codes, minlength=len(self.names))

    def __call__(self, is_missing: NDArray[np.bool_]) -> tuple[float, float, str, str]:
        missing = np.bincount(self.codes[is_missing], minlength=len(self.names))
        counts = np.array([missing, self.totals - missing])
        shares = counts / counts.sum(axis=1, keepdims=True)
        telling = np.argmax(shares[0] - shares[1])
        first, second = (f"{share:.0%} {self.names[telling]}" for share in shares[:, telling])
        counts = counts[:, stats.contingency.expected_freq(counts).min(axis=0) >= 2]
        if counts.shape[1] < 2 or not counts.sum(axis=1).all():
            return 0.0, 1.0, first, second
        test = stats.chi2_contingency(counts, correction=False)
        return np.sqrt(test.statistic / counts.sum()), test.pvalue, first, second
