"""What is missing in a cohort's clustering variables, with what, and at what cost."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fmcmsn.analysis.missingness.associations import find_associations
from fmcmsn.analysis.missingness.little import LittleTest, little_test, pattern_numbers
from fmcmsn.caching import cached_property
from fmcmsn.data.preparing.cohort import Cohort
from fmcmsn.data.preparing.variable import Variable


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

    @cached_property
    def little(self) -> LittleTest | None:
        """Little's test compares means of independent rows: no items, survey or visits."""
        measured = self.cohort.model_input.drop(columns=list(self.cohort.choices.items))
        if self.cohort.sampling_design or not measured.isna().any(axis=None):
            return None
        return little_test(measured)

    @cached_property
    def associations(self) -> pd.DataFrame:
        return find_associations(self.cohort, self.mask)
