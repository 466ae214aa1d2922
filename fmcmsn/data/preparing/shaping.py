"""The table that the choices make of a file: with derived columns, and a row a participant."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from fmcmsn.data.clock import unwrap
from fmcmsn.data.preparing.choices import NIGHTS, Choices, Derived, RowFilter, split_summary
from fmcmsn.data.preparing.derived import combined, cut_for_gaps, derived_column
from fmcmsn.data.preparing.filtering import passing, repeats_an_id
from fmcmsn.data.preparing.grouping import Floats, Grouping
from fmcmsn.data.preparing.made_columns import (
    computed,
    filled_columns,
    table_fields,
    taken,
    under_name,
    unused_name,
    with_columns,
)
from fmcmsn.data.preparing.nights import NightSummary, comparable, summarise_nights
from fmcmsn.data.preparing.values import measured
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
        The origin's rows, with the columns that were derived row by row.
    steps
        The choices that made it, without those that do not bear on it.
    summary
        How rows became participants, if they did.
    on_nights
        The columns whose filters choose among nights, and not among participants.
    cuts
        For each difference of clock times, the lowest value that it can take.
    renamed
        The origin's columns that gave up their names to a summary.
    """

    origin: Table
    by_row: Table
    steps: Choices
    summary: NightSummary | None
    on_nights: frozenset[str]
    cuts: Mapping[str, float]
    renamed: Mapping[str, str]


def as_read(table: Table) -> Table:
    """The table before any column was derived or any participant summarised."""
    return table.origin if isinstance(table, ShapedTable) else table


def row_table(table: Table) -> Table:
    """The table with the file's own rows, and with the columns derived in them."""
    return table.by_row if isinstance(table, ShapedTable) else table


def summary_in(table: Table) -> NightSummary | None:
    """How the table's rows became participants, if they did."""
    return table.summary if isinstance(table, ShapedTable) else None


def table_with(table: Table, name: str) -> Table:
    """The table in which to look at a column's cells: the rows', if they have it."""
    return row_table(table) if name in row_table(table).columns else table


def shape_table(table: Table, choices: Choices, cuts: Mapping[str, float] | None = None) -> Table:
    """Return the table that the variables are chosen from; one that is already that is kept.

    `cuts` are those of an earlier table, whose differences of clock times these are to match.
    """
    if not (choices.per_participant or choices.derived):
        return as_read(table)
    if isinstance(table, ShapedTable) and _is_shaped_by(table, choices):
        return table
    origin = rows = as_read(table)
    all_cuts, renamed, everyone = dict(cuts or {}), dict[str, str](), None
    if choices.per_participant:
        everyone = _participants(origin, choices)
        rows, renamed = _with_room_for_summaries(origin, choices, everyone)
    later = []
    for made in choices.derived:
        if everyone and not {made.first, made.second} <= rows.columns.keys():
            later.append(made)
        else:
            rows = _with_derived(rows, made, choices, all_cuts, everyone)
    shaped, summary, on_nights = rows, None, []
    if everyone:
        on_nights = [f for f in choices.filters if _splits(rows, f.column, choices, everyone)]
        kept = everyone.where(passing(rows, on_nights, choices)) if on_nights else everyone
        columns, summary = summarise_nights(rows, choices, everyone, kept, _wanted(rows, choices))
        shaped = Table(**table_fields(rows, columns))
    for made in later:
        shaped = _with_derived(shaped, _on_means(made, shaped, rows), choices, all_cuts, None)
    return ShapedTable(
        **table_fields(shaped),
        origin=origin,
        by_row=rows,
        steps=choices.reset("model"),
        summary=summary,
        on_nights=frozenset(rule.column for rule in on_nights),
        cuts=all_cuts,
        renamed=renamed,
    )


def _is_shaped_by(table: ShapedTable, choices: Choices) -> bool:
    summary = table.summary
    return table.steps == choices.reset("model") and (
        summary is None
        or _wanted(table.by_row, choices) - set(summary.summarised) == summary.on_request
    )


def _wanted(rows: Table, choices: Choices) -> set[str]:
    """The columns of which the choices name a summary."""
    parts = [name for made in choices.derived for name in (made.first, made.second)]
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


def _only_rows(values: Floats, everyone: Grouping | None) -> NDArray[np.intp] | None:
    """If no participant has two values, as in a baseline field: for each row, where theirs is."""
    if everyone is None or (filled := everyone.having(values)).counts().max() > 1:
        return None
    return everyone.broadcast(filled.first_rows(), len(values), -1)


def _passing_rows(table: Table, choices: Choices, everyone: Grouping | None) -> NDArray[np.bool_]:
    """Apply the filters on these columns. A field that is filled once speaks for all the rows."""
    rules = [rule for rule in choices.filters if rule.column in table.columns]
    for name in {rule.column for rule in rules} if everyone else ():
        if (places := _only_rows(comparable(table, name, choices), everyone)) is not None:
            table = with_columns(table, [taken(table, name, places)])
    return passing(table, rules, choices)


def _with_derived(
    table: Table, made: Derived, choices: Choices, cuts: dict[str, float], everyone: Grouping | None
) -> Table:
    """Add a derived column, and its cut to `cuts` if it needs one that is not there."""
    is_reserved = everyone is not None and (
        made.name == NIGHTS or split_summary(made.name)[0] in table.columns
    )
    if is_reserved or table.find(made.name):
        raise ValueError(
            f"There is a column {quoted(made.name)} already. Give {made} another name."
        )
    parts = table.column(made.first), table.column(made.second)
    first, second = (
        measured(table, part.name, choices) if part.is_numeric else np.full(len(table.data), np.nan)
        for part in parts
    )
    if (places := _only_rows(second, everyone)) is not None:
        second = np.append(second, np.nan)[places]
    elif (places := _only_rows(first, everyone)) is not None:
        first = np.append(first, np.nan)[places]
    column, values = derived_column(made, *parts), combined(made, first, second)
    if parts[0].kind == parts[1].kind == "clock":
        if made.name not in cuts:
            cuts[made.name] = cut_for_gaps(values[_passing_rows(table, choices, everyone)])
        values = unwrap(values, cuts[made.name])
    return with_columns(table, [computed(column, values, table.options.decimal)])


def _means(shaped: Table, rows: Table) -> dict[str, str]:
    return {
        name: f"{name}_mean"
        for name in rows.columns
        if name not in shaped.columns and f"{name}_mean" in shaped.columns
    }


def _on_means(made: Derived, shaped: Table, rows: Table) -> Derived:
    return Choices(derived=(made,)).renamed(_means(shaped, rows)).derived[0]


def with_means(table: Table, choices: Choices) -> Choices:
    """Where a chosen column is summarised, choose its mean."""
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
    kept = passing(table, [rule for rule in choices.filters if rule not in earlier], choices)
    if summary := summary_in(table):
        kept &= summary.is_eligible
    rows = np.flatnonzero(kept)
    if choices.first_row_per_id and choices.id_column:
        rows = rows[~repeats_an_id(table, choices.id_column, rows)]
    return rows
