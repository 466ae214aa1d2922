"""From a row for each visit to a row for each participant, with a column for each visit."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from fmcmsn.data.preparing.choices import AT, Choices
from fmcmsn.data.preparing.made_columns import table_fields, taken
from fmcmsn.data.preparing.visits import Visits, rows_with_the_value, visits_in
from fmcmsn.data.table import Table
from fmcmsn.wording import quoted

_MOST_COLUMNS = 50_000


@dataclass(frozen=True, eq=False)
class Spread:
    """How a table's visits became columns.

    Attributes
    ----------
    rows : ndarray of int, shape (n,)
        The table's rows that were used.
    visits : Visits
        Of those rows. Its participants are the new table's rows.
    columns : dict
        For each column that was spread, the new ones, in the order of the visits.
    participants : ndarray of int
        For each of the file's rows, the new row that it went into, or -1.
    """

    long: Table
    rows: NDArray[np.intp]
    visits: Visits
    columns: dict[str, tuple[str, ...]]
    participants: NDArray[np.intp]


def spread_visits(table: Table, choices: Choices, rows: NDArray[np.intp]) -> tuple[Table, Spread]:
    """A column that varies within participants becomes `x_at_1`, `x_at_2` and so on."""
    everywhere = visits_in(table, choices)
    visits, asked = everywhere.take(rows), columns_asked_for(table, choices)
    grid = np.append(rows, -1)[visits.grid]
    if len(visits.names) * len(table.columns) > _MOST_COLUMNS:
        raise ValueError(
            f"{quoted(choices.visit)} has {len(visits.names):,} visits, too many to make columns "
            "of. Choose another column, or only some of its visits."
        )
    columns, spread = [], {}
    for name, column in table.columns.items():
        sources = None if name in asked else rows_with_the_value(table, name, choices, everywhere)
        if sources is not None:
            columns.append(taken(table, name, sources[grid.max(axis=1, initial=-1)]))
        elif name != choices.visit:
            spread[name] = tuple(f"{name}{AT}{visit}" for visit in visits.names)
            for new, title, at_visit in zip(spread[name], visits.titles, grid.T, strict=True):
                if new in table.columns:
                    raise ValueError(
                        f"The visits of {quoted(name)} cannot become columns, since there is a "
                        f"column {quoted(new)} already. Rename it in the file."
                    )
                filled = taken(table, name, at_visit)
                named = replace(filled.column, name=new, label=f"{column.label}, {title}")
                columns.append(filled._replace(column=named))
    participants = np.full(len(table.data), -1)
    participants[rows] = visits.people
    return Table(**table_fields(table, columns)), Spread(table, rows, visits, spread, participants)


def columns_asked_for(table: Table, choices: Choices) -> set[str]:
    """Those of which the choices name a visit. They are spread even if they do not vary."""
    return {name.rpartition(AT)[0] for name in choices.used if name not in table.columns}
