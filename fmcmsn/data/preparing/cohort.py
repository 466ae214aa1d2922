"""From a table and the user's choices to the numbers that are clustered."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fmcmsn.caching import cached_property
from fmcmsn.data.checks.obstacles import obstacles
from fmcmsn.data.preparing.choices import Choices
from fmcmsn.data.preparing.chosen_data import ChosenData, choose_data, describe_variables
from fmcmsn.data.preparing.joining import join_each
from fmcmsn.data.preparing.shaping import as_read, counted_in
from fmcmsn.data.preparing.survey import survey_of
from fmcmsn.data.preparing.values import cell_texts
from fmcmsn.data.preparing.variable import Variable
from fmcmsn.data.preparing.visits import Visits, visits_in
from fmcmsn.data.table import Table
from fmcmsn.survey.design import Survey
from fmcmsn.wording import count, quoted


@dataclass(frozen=True, eq=False, repr=False)
class Cohort:
    """The rows and variables of one analysis.

    Attributes
    ----------
    table : Table
        With the joined and derived columns, and a row for each participant if they were summarised.
    choices : Choices
    rows : ndarray of int, shape (n,)
        Where the analysed rows are in the table: those that pass the filters and have at least
        one clustering value.
    ids : ndarray of str, shape (n,)
    values : DataFrame of shape (n, n_clustering + n_describing)
        In the original units, after the remedies. Categories are a Categorical of their names.
    model_input : DataFrame of shape (n, n_clustering)
        The clustering variables as the model sees them; an item's categories count from 0.
    variables : mapping of name to Variable
        The clustering variables, then the describing ones.
    n_filtered, n_empty, n_weightless : int
        The table's rows left out by the filters, for having no clustering value, and for a
        weight of 0.
    survey : Survey or None
        The weights, strata and PSUs of the analysed rows, if any were chosen.
    scored_survey : Survey or None
        Those of a scored cohort, which only its outcomes use. Here a weight may be 0.
    visits : Visits or None
        Whose each analysed row is and which visit, if participants are followed over visits.
    with_later_visits : Cohort or None
        If these rows are only the first visit, the same cohort at all its visits.
    """

    table: Table
    choices: Choices
    rows: NDArray[np.intp]
    ids: NDArray[np.object_]
    values: pd.DataFrame
    model_input: pd.DataFrame
    variables: Mapping[str, Variable]
    n_filtered: int = 0
    n_empty: int = 0
    n_weightless: int = 0
    survey: Survey | None = None
    scored_survey: Survey | None = None
    visits: Visits | None = None
    with_later_visits: Cohort | None = None

    @property
    def at_all_visits(self) -> Cohort:
        """The rows that get a cluster, whether or not the model is fitted to them."""
        return self.with_later_visits or self

    @property
    def has_repeats(self) -> bool:
        """Whether a participant has several of these rows, as visits."""
        return self.visits is not None and len(self.visits.names) > 1

    @property
    def people(self) -> NDArray[np.intp] | None:
        """Whose each row is, counted from 0, if a participant has several."""
        return self.visits.people if self.visits and self.has_repeats else None

    @property
    def is_followed(self) -> bool:
        """Whether participants can be followed from one visit to another."""
        return self.at_all_visits.has_repeats

    @property
    def compared_visit(self) -> int:
        """The place of the visit at which each participant counts, where they may count once."""
        name = self.choices.cluster_visit
        if not (self.visits and name):
            return 0
        return self.visits.place_of(name, self.table.column(self.choices.visit or ""))

    @cached_property
    def is_compared(self) -> NDArray[np.bool_]:
        """Which rows are at that visit; all of them if there are no visits."""
        if not self.visits:
            return np.ones(len(self.rows), dtype=bool)
        return self.visits.places == self.compared_visit

    @property
    def noun(self) -> str:
        """What a count of these rows is a count of."""
        return "visit" if self.has_repeats else "participant"

    @property
    def heading(self) -> str:
        """That of a table's column with such counts."""
        return f"{self.noun.capitalize()}s"

    def id_columns(self, rows: Any = slice(None)) -> dict[str, NDArray[np.object_]]:
        """The columns that tell these rows apart in a table."""
        if not (self.visits and self.has_repeats):
            return {"ID": self.ids[rows]}
        titles = np.array(self.visits.titles, dtype=object)
        return {"ID": self.ids[rows], "Visit": titles[self.visits.places[rows]]}

    @cached_property
    def row_names(self) -> NDArray[np.object_]:
        """Such as "1001", or "1001 at Visit 2"."""
        return self.ids + " at " + self.id_columns()["Visit"] if self.has_repeats else self.ids

    @property
    def size_in_words(self) -> str:
        """Such as "300 participants", or "850 visits of 300 participants"."""
        size = count(len(self.rows), self.noun)
        if self.visits and self.has_repeats:
            return f"{size} of {count(self.visits.n_people, 'participant')}"
        return size

    @cached_property
    def sampling_design(self) -> Survey | None:
        """How to resample the rows: by the survey, where a participant's visits stay together."""
        survey = self.survey
        if self.people is None or (survey and survey.psus is not None):
            return survey
        design = replace(survey or Survey(self.weights), psus=self.people)
        sizes = pd.Series(self.people).groupby(design.strata_and_psus()[0]).nunique()
        return replace(design, psus_in_stratum=sizes.to_dict())

    @property
    def measured(self) -> list[str]:
        """The clustering variables that are not items."""
        return [name for name in self.choices.variables if name not in self.choices.items]

    @property
    def variable_types(self) -> dict[str, str] | None:
        """The estimator's argument of this name."""
        types = {name: self.variables[name].type for name in self.choices.variables}
        return {name: each for name, each in types.items() if each != "continuous"} or None

    @property
    def weights(self) -> NDArray[np.float64]:
        """The sampling weights, with mean 1; ones if there are none."""
        return self.survey.weights if self.survey else np.ones(len(self.rows))

    @property
    def sample_weight(self) -> NDArray[np.float64] | None:
        """The estimator's argument of this name."""
        return self.weights if self.choices.weight else None


def prepare(
    table: Table, choices: Choices, *, join: Table | Sequence[Table | Mapping[str, Any]] = ()
) -> Cohort:
    """Apply the choices to the table.

    Parameters
    ----------
    table : Table
        As `read_table` or `load_example` gives it.
    choices : Choices
        The variables, the rows and the steps that make them.
    join : Table, or a list of them, optional
        Further tables whose columns are added first, matched on the ID. To match on other columns
        give ``{"table": other, "on": {"id": "SEQN"}}``. `cohort.table.notes` says how many matched.

    Returns
    -------
    Cohort
        `model_input` is what the model sees, and `rows` says where its rows are in `table`.

    Raises
    ------
    ValueError
        If the data cannot be clustered as chosen. The message names the column and the remedy.
    """
    if join:
        table = join_each(as_read(table), join, choices.id_parts, expand=choices.per_participant)
    chosen = choose_data(table, choices)
    if problem := next(obstacles(chosen), None):
        raise ValueError(problem.message)
    cohort = cohort_of(chosen, describe_variables(chosen))
    if cohort.compared_visit and choices.first_visit_only:
        raise ValueError(
            "Clusters that are fitted to the first visit are also compared there. To use those of "
            f"{quoted(choices.cluster_visit)} for outcomes, fit them to all visits."
        )
    return _at_first_visit(chosen, cohort) if choices.first_visit_only else cohort


def _at_first_visit(chosen: ChosenData, whole: Cohort) -> Cohort:
    if not (whole.visits and whole.has_repeats):
        return whole
    first = ChosenData(chosen.table, chosen.choices, whole.rows[whole.visits.places == 0])
    unfollowed = replace(first, choices=first.choices.reset("visits"))
    if problem := next(obstacles(unfollowed), None):
        raise ValueError(
            f"The clusters cannot be fitted to {quoted(whole.visits.titles[0])} alone. "
            f"{problem.message} Or fit them to all visits."
        )
    cohort = cohort_of(first, whole.variables)
    # The model will not know an answer that is first given later, so that is missing.
    known = {k: whole.model_input[k].isin(cohort.model_input[k]) for k in whole.choices.items}
    answers = {k: whole.model_input[k].where(is_known) for k, is_known in known.items()}
    return replace(
        cohort,
        n_filtered=whole.n_filtered,
        n_empty=whole.n_empty,
        n_weightless=whole.n_weightless,
        with_later_visits=replace(whole, model_input=whole.model_input.assign(**answers)),
    )


def cohort_of(chosen: ChosenData, variables: Mapping[str, Variable]) -> Cohort:
    """Keep the chosen rows that have a clustering value."""
    table, choices = chosen.table, chosen.choices
    rows = chosen.rows[chosen.has_values]
    is_followed = choices.visit and not choices.trajectories
    values = pd.DataFrame({name: _values(chosen, each) for name, each in variables.items()})
    return Cohort(
        table=table,
        choices=choices,
        rows=rows,
        ids=_ids(table, choices.id_column, rows),
        values=values,
        model_input=pd.DataFrame({k: variables[k].to_model(values[k]) for k in choices.variables}),
        variables=variables,
        n_filtered=len(table.data) - len(chosen.rows) - chosen.n_weightless,
        n_empty=len(chosen.rows) - len(rows),
        n_weightless=chosen.n_weightless,
        survey=survey_of(table, choices, rows),
        visits=visits_in(table, choices).take(rows) if is_followed else None,
    )


def _values(chosen: ChosenData, variable: Variable) -> Any:
    if not variable.is_categorical:
        return chosen.numbers[variable.name].to_numpy()[chosen.has_values]
    answers = chosen.answers(variable.name)[chosen.has_values]
    if variable.is_item:
        return answers.set_categories(pd.Index(variable.categories, dtype="str"))
    return answers.remove_unused_categories()


def _ids(table: Table, id_column: str | None, rows: NDArray[np.intp]) -> NDArray[np.object_]:
    counted = counted_in(table)
    numbered = "Row " + pd.Series((counted.rows[rows] if counted else rows) + 1).astype("str")
    if id_column is None:
        return numbered.to_numpy(dtype=object)
    ids = cell_texts(table, id_column).iloc[rows].reset_index(drop=True)
    return ids.mask(ids == "", numbered).to_numpy(dtype=object)
