"""The table that the choices make of a file: with derived columns, and a row a participant."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fmcmsn.data.preparing.choices import AT, NIGHTS, Choices, RowFilter, split_summary
from fmcmsn.data.preparing.counts import Counted, count_rows
from fmcmsn.data.preparing.derived import ColumnMaker
from fmcmsn.data.preparing.filtering import passing, repeats_an_id
from fmcmsn.data.preparing.grouping import Grouping
from fmcmsn.data.preparing.made_columns import (
    filled_columns,
    table_fields,
    taken,
    under_name,
    unused_name,
    with_columns,
)
from fmcmsn.data.preparing.nights import NightSummary, summarise_nights
from fmcmsn.data.preparing.recoding import recoded_table
from fmcmsn.data.preparing.steps import NewColumn
from fmcmsn.data.preparing.trajectories import Spread, columns_asked_for, spread_visits
from fmcmsn.data.preparing.values import comparable, measured
from fmcmsn.data.preparing.visits import rows_with_the_value, visits_in
from fmcmsn.data.table import Table
from fmcmsn.wording import quoted


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ShapedTable(Table):
    """A table that was computed from another.

    Attributes
    ----------
    origin
        The table as it was read.
    by_row
        The origin's rows, recoded, with the columns that were derived row by row.
    steps
        The choices that made it, without those that do not bear on it.
    summary
        How rows became participants, if they did.
    on_nights
        The columns whose filters choose among nights, and not among participants.
    cuts
        The constants that derived columns were made with; see `ColumnMaker`.
    renamed
        The origin's columns that gave up their names to a summary.
    spread
        How visits became columns, if they did. Any summary of nights then lies behind that.
    counted
        How a table of counts became a row for each participant, if it did.
    """

    origin: Table
    by_row: Table
    steps: Choices
    summary: NightSummary | None
    on_nights: frozenset[str]
    cuts: Mapping[str, float]
    renamed: Mapping[str, str]
    spread: Spread | None = None
    counted: Counted | None = None


def as_read(table: Table) -> Table:
    """The table before any column was derived or any participant summarised."""
    return table.origin if isinstance(table, ShapedTable) else table


def row_table(table: Table) -> Table:
    """The table with the file's own rows, and with the columns derived in them."""
    return table.by_row if isinstance(table, ShapedTable) else table


def summary_in(table: Table) -> NightSummary | None:
    """How the table's rows became participants, if they did."""
    return table.summary if isinstance(table, ShapedTable) else None


def spread_in(table: Table) -> Spread | None:
    """How the table's visits became columns, if they did."""
    return table.spread if isinstance(table, ShapedTable) else None


def counted_in(table: Table) -> Counted | None:
    """How the table's counts became participants, if they did."""
    return table.counted if isinstance(table, ShapedTable) else None


def table_with(table: Table, name: str) -> Table:
    """The table in which to look at a column's cells: the rows', if they have it."""
    return row_table(table) if name in row_table(table).columns else table


def with_cells_unchanged(table: Table) -> Table:
    """The table to export: a recoded column stays as the file has it, and `x_recoded` follows."""
    if not isinstance(table, ShapedTable) or not table.steps.recodings:
        return table
    if table.summary or table.spread:
        return table
    recoded = {name for step in table.steps.recodings for name in step.columns}
    columns = [each for each in filled_columns(table.origin) if each.column.name in recoded]
    for each in filled_columns(table):
        if each.column.name in recoded:
            names = [*table.columns, *(other.column.name for other in columns)]
            columns.append(under_name(each, unused_name(f"{each.column.name}_recoded", names)))
    return with_columns(table, columns)


def shape_table(
    table: Table, choices: Choices, cuts: Mapping[str, float] | None = None, usual_dating: str = ""
) -> Table:
    """Return the table that the variables are chosen from; one that is already that is kept.

    `cuts` and `usual_dating` are those of an earlier table, which this one is to match.
    """
    if isinstance(table, ShapedTable) and _is_shaped_by(table, choices):
        return table
    if choices.frequency:
        return _with_rows_repeated(table, choices, cuts)
    if choices.trajectories:
        return _with_visits_as_columns(table, choices, cuts, usual_dating)
    origin = as_read(table)
    rows = recoded_table(origin, choices)
    if rows is origin and not (choices.per_participant or choices.derived):
        return origin
    constants, renamed, everyone, later = dict(cuts or {}), dict[str, str](), None, []
    of_id = choices.lineage(choices.id_column or "")
    for made in (each for each in choices.derived if each.name in of_id):
        rows = _with_derived(rows, made, choices, constants, None)
    if choices.per_participant:
        everyone = _participants(rows, choices)
        rows, renamed = _with_room_for_summaries(rows, choices, everyone)
    for made in (each for each in choices.derived if each.name not in of_id):
        if everyone and not set(made.parts) <= rows.columns.keys():
            later.append(made)
        else:
            rows = _with_derived(rows, made, choices, constants, everyone)
    shaped, summary, on_nights = rows, None, []
    if everyone:
        on_nights = [f for f in choices.filters if _splits(rows, f.column, choices, everyone)]
        kept = everyone.where(passing(rows, on_nights, choices)) if on_nights else everyone
        wanted = _wanted(rows, choices)
        columns, summary = summarise_nights(rows, choices, everyone, kept, wanted, usual_dating)
        shaped = Table(**table_fields(rows, columns))
    for made in later:
        shaped = _with_derived(shaped, _on_means(made, shaped, rows), choices, constants, None)
    return ShapedTable(
        **table_fields(shaped),
        origin=origin,
        by_row=rows,
        steps=choices.reset("model"),
        summary=summary,
        on_nights=frozenset(rule.column for rule in on_nights),
        cuts=constants,
        renamed=renamed,
    )


def _with_rows_repeated(table: Table, choices: Choices, cuts: Mapping[str, float] | None) -> Table:
    origin = as_read(table)
    counted = count_rows(origin, choices)
    once = shape_table(origin, replace(choices, frequency=None), cuts)
    rows = Table(**table_fields(once, (taken(once, name, counted.rows) for name in once.columns)))
    return ShapedTable(
        **table_fields(rows),
        origin=origin,
        by_row=rows,
        steps=choices.reset("model"),
        summary=None,
        on_nights=frozenset(),
        cuts=once.cuts if isinstance(once, ShapedTable) else cuts or {},
        renamed={},
        counted=replace(counted, once=once),
    )


def _with_visits_as_columns(
    table: Table, choices: Choices, cuts: Mapping[str, float] | None, usual_dating: str
) -> Table:
    if not choices.visit:
        raise ValueError("To make trajectories, say which column holds the visits.")
    known = {*as_read(table).columns, *(made.name for made in choices.derived)}

    def is_spread(name: str) -> bool:
        return AT in name and name not in known

    later = [made for made in choices.derived if any(map(is_spread, made.parts))]
    on_people = {made.name for made in later}
    rules = [f for f in choices.filters if not is_spread(f.column) and f.column not in on_people]
    by_visit = replace(
        choices.renamed({k: k.rpartition(AT)[0] for k in choices.chosen if is_spread(k)}),
        trajectories=False,
        derived=tuple(made for made in choices.derived if made not in later),
        filters=tuple(rules),
    )
    long = shape_table(as_read(table), by_visit, cuts, usual_dating)
    shaped, spread = spread_visits(long, choices, analysed_rows(long, by_visit))
    if summary := summary_in(long):
        in_file = summary.everyone.broadcast(spread.participants, len(as_read(table).data), -1)
        spread = replace(spread, participants=in_file)
    constants = dict(long.cuts if isinstance(long, ShapedTable) else cuts or {})
    for made in later:
        shaped = _with_derived(shaped, made, choices, constants, None)
    return ShapedTable(
        **table_fields(shaped),
        origin=as_read(table),
        by_row=row_table(long),
        steps=choices.reset("model"),
        summary=None,
        on_nights=frozenset(rule.column for rule in rules),
        cuts=constants,
        renamed={},
        spread=spread,
    )


def _is_shaped_by(table: ShapedTable, choices: Choices) -> bool:
    summary, spread = table.summary, table.spread
    if table.counted and choices.frequency in (*choices.variables, *choices.design.values()):
        return False  # so that it is refused
    if spread and not columns_asked_for(spread.long, choices) <= {"", *spread.columns}:
        return False
    return table.steps == choices.reset("model") and (
        summary is None
        or _wanted(table.by_row, choices) - set(summary.summarised) == summary.on_request
    )


def _wanted(rows: Table, choices: Choices) -> set[str]:
    """The columns of which the choices name a summary."""
    parts = [name for made in choices.derived for name in made.parts]
    names = {*choices.used, *parts} - rows.columns.keys()
    return {split_summary(name)[0] for name in names} & rows.columns.keys()


def _participants(table: Table, choices: Choices) -> Grouping:
    if not choices.id_column:
        raise ValueError("To summarise each participant, say which column holds the IDs.")
    if choices.id_column == NIGHTS:
        raise ValueError(f"The IDs cannot be called {quoted(NIGHTS)}. Choose another column.")
    if choices.first_row_per_id:
        raise ValueError("Either summarise each participant or keep their first row, not both.")
    everyone = Grouping.by(table.data[table.column(choices.id_column).name])
    if choices.visit and everyone.size:
        everyone = Grouping.by(visits_in(table, replace(choices, visits=())).keys)
    if not everyone.size:
        raise ValueError(f"{quoted(choices.id_column)} is empty. Choose the column with the IDs.")
    return everyone


def _with_room_for_summaries(
    table: Table, choices: Choices, everyone: Grouping
) -> tuple[Table, dict[str, str]]:
    """Number the file's own "nights" or "tst_mean", so that those names mean only one thing."""
    renamed: dict[str, str] = {}
    for name in table.columns:
        base, statistic = split_summary(name)
        is_taken = statistic and base in table.columns and table.columns[base].is_measurement
        if name == NIGHTS or (is_taken and everyone.varies(measured(table, base, choices)).any()):
            renamed[name] = unused_name(name, [*table.columns, *renamed.values()])
    if not renamed:
        return table, renamed
    columns = [
        under_name(each, renamed.get(each.column.name, each.column.name))
        for each in filled_columns(table)
    ]
    return Table(**table_fields(table, columns)), renamed


def _splits(table: Table, name: str, choices: Choices, everyone: Grouping) -> bool:
    """Whether a column tells a participant's rows apart, as "valid" does and "sex" does not."""
    if name not in table.columns:
        return False
    values = comparable(table, name, choices)
    n_filled = everyone.having(values).counts()
    # A baseline field is filled once, and its empty cells say nothing about the nights.
    has_gaps = n_filled.max() > 1 and np.any((n_filled > 0) & (n_filled < everyone.counts()))
    return bool(has_gaps or everyone.varies(values).any())


def _with_derived(
    table: Table,
    made: NewColumn,
    choices: Choices,
    cuts: dict[str, float],
    everyone: Grouping | None,
) -> Table:
    """Add a derived column, and its constant to `cuts` if it needs one that is not there."""
    is_reserved = everyone is not None and (
        made.name == NIGHTS or split_summary(made.name)[0] in table.columns
    )
    if is_reserved or table.find(made.name):
        raise ValueError(
            f"There is a column {quoted(made.name)} already. Give {made} another name."
        )
    return with_columns(table, [ColumnMaker(table, choices, cuts, everyone).make(made)])


def _means(shaped: Table, rows: Table) -> dict[str, str]:
    return {
        name: f"{name}_mean"
        for name in rows.columns
        if name not in shaped.columns and f"{name}_mean" in shaped.columns
    }


def _on_means(made: NewColumn, shaped: Table, rows: Table) -> NewColumn:
    return Choices(derived=(made,)).renamed(_means(shaped, rows)).derived[0]


def with_means(table: Table, choices: Choices) -> Choices:
    """Where a chosen column is summarised, choose its mean; where it is spread, all its visits."""
    if spread := spread_in(table):
        return _with_all_visits(spread, with_means(spread.long, choices))
    means = _means(table, row_table(table)) if summary_in(table) else {}
    if not means.keys() & set(choices.chosen):
        return choices
    new = choices.renamed(means)
    return replace(
        choices,
        variables=new.variables,
        describing=tuple(name for name in new.describing if name not in new.variables),
        log=new.log,
        types=new.types,
        orders={name: order for name, order in choices.orders.items() if name not in means},
        categorical=tuple(name for name in choices.categorical if name not in means),
    )


def _with_all_visits(spread: Spread, choices: Choices) -> Choices:
    if not spread.columns.keys() & set(choices.chosen):
        return choices

    def visits_of(names: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(dict.fromkeys(k for name in names for k in spread.columns.get(name, [name])))

    by_column: dict[str, Any] = {
        field: {
            k: each for name, each in getattr(choices, field).items() for k in visits_of((name,))
        }
        for field in ("types", "orders")
    }
    lists: dict[str, Any] = {
        field: visits_of(getattr(choices, field))
        for field in ("variables", "describing", "log", "categorical")
    }
    return replace(choices, **by_column, **lists)


def without_visits(table: Table, choices: Choices) -> Choices:
    """Return the choices that ignore visits, where a trajectory gives way to its column."""
    if spread := spread_in(table):
        choices = choices.renamed({k: name for name, new in spread.columns.items() for k in new})
    return choices.reset("visits")


def without_summary(table: Table, choices: Choices) -> Choices:
    """Return the choices for the file's own rows, where a mean gives way to its column."""
    columns = {mean: name for name, mean in _means(table, row_table(table)).items()}
    new = choices.renamed(columns)
    by_row = replace(choices, variables=new.variables, describing=new.describing, log=new.log)
    return by_row.by_row().within(as_read(table).columns)


def night_filters(table: Table, choices: Choices) -> list[RowFilter]:
    """The filters that were applied before participants were summarised."""
    columns = table.on_nights if isinstance(table, ShapedTable) else ()
    return [rule for rule in choices.filters if rule.column in columns]


def analysed_rows(table: Table, choices: Choices) -> NDArray[np.intp]:
    """Return the positions in a shaped table of the rows that the choices keep."""
    earlier = night_filters(table, choices)
    rules = [rule for rule in choices.filters if rule not in earlier]
    if choices.visit and not choices.trajectories:
        return _analysed_visits(table, choices, rules)
    kept = passing(table, rules, choices)
    if summary := summary_in(table):
        kept &= summary.is_eligible
    rows = np.flatnonzero(kept)
    if choices.first_row_per_id and choices.id_column:
        rows = rows[~repeats_an_id(table, choices.id_column, rows)]
    return rows


def _analysed_visits(table: Table, choices: Choices, rules: list[RowFilter]) -> NDArray[np.intp]:
    visits, summary = visits_in(table, choices), summary_in(table)
    kept = visits.is_placed & (summary.is_eligible if summary else True)
    for name in dict.fromkeys(rule.column for rule in rules):
        passes = passing(table, [rule for rule in rules if rule.column == name], choices)
        # Sex may stand in the first visit's row alone, and still holds at the others.
        sources = rows_with_the_value(table, name, choices, visits)
        kept &= passes if sources is None else np.append(passes, False)[sources]
    rows = np.flatnonzero(kept)
    return rows[~visits.keys[rows].duplicated().to_numpy()] if choices.first_row_per_id else rows
