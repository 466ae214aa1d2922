"""Which of a participant's visits gives their cluster, their covariates and their outcome."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from fmcmsn.data.preparing.cohort import Cohort
from fmcmsn.data.preparing.made_columns import taken, with_columns
from fmcmsn.data.preparing.visits import rows_with_the_value, visits_in
from fmcmsn.wording import count, quoted


class AtVisit:
    """A cohort in which some columns are read from each participant's row at one visit.

    A column with one value for a participant, such as sex or the date of death, is read from
    whichever row has it. With no `visit`, the other columns stay as they are.

    Attributes
    ----------
    cohort : Cohort
        With those cells in its table.
    was_seen : ndarray of bool, shape (n,)
        Whether the row's participant has the visit, if any column needs it.
    elsewhen : set of str
        The columns that were read at another visit than the cluster. Their labels name it.
    """

    def __init__(self, cohort: Cohort, columns: Iterable[str], visit: str | None = None) -> None:
        self.cohort, self.was_seen = cohort, np.ones(len(cohort.rows), dtype=bool)
        self.elsewhen: set[str] = set()
        if cohort.visits is None:
            return
        table, choices = cohort.table, cohort.choices
        visits, at_visit, moved = visits_in(table, replace(choices, visits=())), None, []
        place = visits.place_of(visit, table.column(choices.visit or "")) if visit else None
        if place is not None and visits.names[place] != cohort.visits.names[cohort.compared_visit]:
            at_visit = visits.everyone.broadcast(visits.grid[:, place], len(table.data), -1)
        for name in (table.column(each).name for each in columns):
            sources = rows_with_the_value(table, name, choices, visits)
            if sources is not None:
                moved.append(taken(table, name, sources))
            elif at_visit is not None:
                title, filled = visits.titles[place or 0], taken(table, name, at_visit)
                if not choices.first_row_per_id:
                    _check_one_row(visits.keys[visits.places == place].dropna(), title)
                labelled = replace(filled.column, label=f"{filled.column.label} at {title}")
                moved.append(filled._replace(column=labelled))
                self.was_seen = at_visit[cohort.rows] >= 0
                self.elsewhen.add(name)
        self.cohort = replace(cohort, table=with_columns(table, moved))


def _check_one_row(keys: pd.Series, title: str) -> None:
    if n_repeats := int(keys.duplicated().sum()):
        raise ValueError(
            f"{quoted(title)} has {count(n_repeats, 'row')} with the ID of an earlier one, so it "
            "is not clear which holds the outcome. Keep the first row of each visit, or correct "
            "the file."
        )
