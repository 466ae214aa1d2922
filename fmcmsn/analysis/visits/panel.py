"""A cohort as participants by visits: who was seen when, and how they were sampled."""

from dataclasses import replace

import numpy as np
import pandas as pd

from fmcmsn.caching import cached_property
from fmcmsn.data.preparing.cohort import Cohort
from fmcmsn.data.preparing.values import categories
from fmcmsn.data.preparing.visits import rows_with_the_value, visits_in
from fmcmsn.survey.design import Survey
from fmcmsn.survey.variances import design_covariance, design_dof

NO_VISITS = (
    "There are no visits to follow. It takes an ID, a column with the visit, and the clustering "
    "variables at two visits or more."
)


class Panel:
    """N participants at T visits. Raises a ValueError if the cohort has no such.

    Attributes
    ----------
    cohort : Cohort
        At all its visits.
    grid : (T, N)
        Each participant's row of that cohort at each visit, or -1.
    """

    def __init__(self, cohort: Cohort) -> None:
        self.cohort = cohort = cohort.at_all_visits
        if not (cohort.visits and cohort.has_repeats):
            raise ValueError(NO_VISITS)
        self.visits, self.grid = cohort.visits, cohort.visits.grid.T
        self.were_seen = self.grid >= 0
        self.first_rows = np.take_along_axis(self.grid, self.were_seen.argmax(axis=0)[None], 0)[0]

    def by_visit(self, values: np.ndarray, absent: float) -> np.ndarray:
        """From the cohort's rows (n, ...) to (T, N, ...)."""
        return np.concatenate([values, np.full_like(values[:1], absent)])[self.grid]

    @cached_property
    def survey(self) -> Survey:
        """Of the participants, each with the weight, stratum and PSU of their first visit."""
        n, given = len(self.first_rows), self.cohort.survey or self.cohort.scored_survey
        if given is None:
            return Survey(np.ones(n), psus_in_stratum={0: n})
        weights = given.weights[self.first_rows]
        strata, psus = (k if k is None else k[self.first_rows] for k in (given.strata, given.psus))
        survey = Survey(weights / weights.mean(), strata, psus, given.psus_in_stratum)
        if psus is not None:
            return survey
        names, sizes = np.unique(survey.strata_and_psus()[0], return_counts=True)
        return replace(survey, psus_in_stratum=dict(zip(names.tolist(), sizes, strict=True)))

    def covariance(self, influence: np.ndarray) -> np.ndarray:
        """Of k estimates, from each participant's weighted influence on them, (N, k)."""
        return design_covariance(self.survey, influence, np.ones(len(influence), dtype=bool))

    @cached_property
    def dof(self) -> int:
        return design_dof(self.survey, np.ones(len(self.first_rows), dtype=bool))

    @cached_property
    def groups(self) -> dict[str, np.ndarray]:
        """The participants (N,) in each group that is compared, by its name."""
        table, choices = self.cohort.table, self.cohort.choices
        if not (name := choices.visit_group):
            return {}
        sources = rows_with_the_value(table, name, choices, visits_in(table, choices))
        rows = self.cohort.rows[self.first_rows]
        cells: pd.Categorical = categories(table, name, choices).take(
            rows if sources is None else sources[rows], allow_fill=True
        )
        returns = self.were_seen.sum(axis=0) > 1
        members = {each: np.asarray(cells == each) for each in cells.categories}
        label = table.columns[name].label
        return {
            f"{label} = {each}" if each.isdigit() else each: among
            for each, among in members.items()
            if (among & returns).any()
        }
