"""The columns of a further file, matched to a table's rows on the ID."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fmcmsn.cautions import Caution
from fmcmsn.data.limits import Refusal, check_shape
from fmcmsn.data.preparing.made_columns import (
    Filled,
    filled_columns,
    in_notation,
    table_fields,
    taken,
    under_name,
    unused_name,
)
from fmcmsn.data.preparing.values import distinct_ids
from fmcmsn.data.reading.formats.raw import number_text
from fmcmsn.data.reading.source import Source
from fmcmsn.data.table import Column, Table
from fmcmsn.wording import count, listed, quoted, quoted_list

#: The column of IDs, or the columns that together are one.
Ids = str | Sequence[str] | None
#: The names of columns that tell one participant's rows apart.
VISIT_NAMES = r"visit|wave|session|event|time.?point|night|occasion|instance|follow|round|^day"


class WouldMultiply(ValueError):
    """The further file has several rows for one of the table's."""


@dataclass(frozen=True, eq=False)
class Join:
    """A further file, and what came of matching it.

    Attributes
    ----------
    on
        For each of the table's columns that rows are matched on, the further file's.
    expand
        Whether a row was repeated for each of its matches.
    names
        For each column that was added, its name in the further file.
    n_rows, n_matched
        The table's rows before the join, and those that found a match.
    n_ids, n_ids_matched
        The same for its different IDs.
    n_unused
        The further file's rows that matched none.
    """

    table: Table
    on: Mapping[str, str]
    expand: bool
    names: Mapping[str, str]
    n_rows: int
    n_matched: int
    n_ids: int
    n_ids_matched: int
    n_unused: int

    @property
    def matched(self) -> str:
        ids = f" ({self.n_ids_matched:,} of {count(self.n_ids, 'ID')})"
        rows = f"{self.n_matched:,} of {count(self.n_rows, 'row')} matched"
        return f"{rows}{ids}." if self.n_ids < self.n_rows else f"{rows}."

    @property
    def unmatched(self) -> str:
        """What became of the rows of each side that found no match; "" if all did."""
        sentences = []
        if n_unmatched := self.n_rows - self.n_matched:
            sentences.append(f"Its columns are empty in {count(n_unmatched, 'row')}.")
        if self.n_unused:
            other_rows = count(len(self.table.data), "row")
            sentences.append(
                f"Not added, for want of a match: {self.n_unused:,} of its {other_rows}."
            )
        return " ".join(sentences)

    @property
    def headline(self) -> str:
        return f"Joined {self.table.name} on {listed(self.on)}: {self.matched}"

    def __str__(self) -> str:
        return f"{self.headline} {self.unmatched}".strip()


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class JoinedTable(Table):
    """A table with the columns of further files. Its name, source and options are the first's."""

    first: Table
    joins: tuple[Join, ...]


def files_of(table: Table) -> tuple[Table, tuple[Join, ...]]:
    """Return the first file's table, and what was joined to it."""
    return (table.first, table.joins) if isinstance(table, JoinedTable) else (table, ())


def join_again(table: Table, joins: Iterable[Join]) -> Table:
    """Repeat these joins on another first table."""
    for join in joins:
        table = join_table(table, join.table, join.on, expand=join.expand)
    return table


def join_each(table: Table, others: Any, ids: Ids, *, expand: bool) -> Table:
    """Join a table, or several, each given alone or as a mapping of "table", "on" and "expand"."""
    for other in [others] if isinstance(others, Table | Mapping | str) else others:
        given: dict[str, Any] = dict(other) if isinstance(other, Mapping) else {"table": other}
        if not isinstance(given.get("table"), Table) or given.keys() - {"table", "on", "expand"}:
            raise ValueError(
                "Give each file to join as read_table returns it, or as a dict with that “table” "
                "and the columns to match “on”."
            )
        on = given.get("on") or keys_for(table, given["table"], ids)
        if not isinstance(on, Mapping):
            on = {name: name for name in ([on] if isinstance(on, str) else on)}
        table = join_table(table, given["table"], on, expand=bool(given.get("expand", expand)))
    return table


def keys_for(table: Table, other: Table, ids: Ids) -> dict[str, str]:
    """As `usual_keys`, for an ID that may be several columns."""
    if not ids or isinstance(ids, str):
        return usual_keys(table, other, str(ids or ""))
    return {name: name for name in ids} if len(ids) > 1 else usual_keys(table, other, ids[0])


def usual_keys(
    table: Table, other: Table, id_column: str | None, other_id: str | None = None
) -> dict[str, str]:
    """Match on the ID; where the further file repeats it, also on a visit or date they share."""
    if not id_column:
        raise ValueError(f"To join {other.name}, say which column holds the IDs.")
    other_id = other_id or other.find(id_column)
    if not other_id:
        raise ValueError(
            f"{other.name} has no column {quoted(id_column)} to join on. Say which of its columns "
            f"holds the IDs: it has {quoted_list(other.columns, 8)}."
        )
    on = {id_column: other_id}
    if other.data[other.column(other_id).name].dropna().duplicated().any():
        for name, column in table.columns.items():
            is_visit = column.kind == "date" or re.search(VISIT_NAMES, name, re.IGNORECASE)
            if is_visit and name != id_column and (other_name := other.find(name)):
                on[name] = other_name
                if not other.data[list(on.values())].dropna().duplicated().any():
                    return on
                del on[name]
    return on


def join_table(
    table: Table, other: Table, on: Mapping[str, str], *, expand: bool = False
) -> JoinedTable:
    """Add the other table's columns. Every row stays, and is repeated only with `expand`."""
    on = {table.name_for(left): other.name_for(right) for left, right in on.items()}
    left_keys, right_keys, is_loose = _keys(table, other, on)
    rows, matches = _pairs(left_keys, right_keys)
    _check_pairs(table, other, on, rows, matches, expand)
    is_expanded = len(rows) > len(table.data)
    columns = (
        [taken(table, k, rows) for k in table.columns] if is_expanded else filled_columns(table)
    )
    added, names, differing = _added_columns(table, other, on, rows, matches)
    ids = table.data[next(iter(on))]
    join = Join(
        other,
        on,
        is_expanded,
        names,
        n_rows=len(table.data),
        n_matched=len(pd.unique(rows[matches >= 0])),
        n_ids=ids.nunique(),
        n_ids_matched=ids.iloc[rows[matches >= 0]].nunique(),
        n_unused=len(other.data) - len(pd.unique(matches[matches >= 0])),
    )
    cautions = [
        Caution("joined", str(join), level="warning" if join.n_matched < join.n_rows else "note")
    ]
    if is_expanded:
        message = (
            f"{other.name} has several rows for an ID, so the {count(join.n_rows, 'row')} became "
            f"{len(rows):,}, one for each of its rows."
        )
        cautions.append(Caution("rows expanded", message))
    if is_loose:
        message = f"IDs were matched to {other.name} ignoring case and leading zeros."
        cautions.append(Caution("ids alike", message))
    if differing:
        message = (
            f"Both files have {quoted_list(differing.values())}, with different values. Those of "
            f"{other.name} are called {quoted_list(differing)}. If such a column tells visits "
            "apart, join on it too."
        )
        cautions.append(Caution("columns differ", message, tuple(differing)))
    cautions += [replace(each, message=f"{other.name}: {each}") for each in other.cautions]
    first, earlier = files_of(table)
    with_cautions: dict[str, Any] = {"cautions": tuple(dict.fromkeys([*table.cautions, *cautions]))}
    return JoinedTable(
        **table_fields(table, [*columns, *added]) | with_cautions,
        first=first,
        joins=(*earlier, join),
    )


def _texts(table: Table, name: str, as_ids: bool = False) -> tuple[NDArray[np.intp], pd.Series]:
    """A column's distinct values as text, so that the number 7 meets the text "7"."""
    ids = distinct_ids(table, name) if as_ids else None
    places, distinct = pd.factorize(table.data[name] if ids is None else ids)
    is_numeric = table.columns[name].is_numeric and ids is None
    return places, pd.Series(map(number_text, distinct) if is_numeric else distinct, dtype="str")


def _keys(
    table: Table, other: Table, on: Mapping[str, str]
) -> tuple[NDArray[np.intp], NDArray[np.intp], bool]:
    """Number both tables' rows alike where they match, with -1 where a key is missing."""
    keys, is_loose = np.zeros(len(table.data) + len(other.data), dtype=np.intp), False
    for left, right in on.items():
        # As numbers, 1.5 meets 1.50; but not at the price of making 1.1 and 1.10 one person.
        as_ids = any(
            _texts(each, name, True)[1].size > _texts(each, name)[1].size
            for each, name in ((table, left), (other, right))
        )
        (left_places, left_ids), (right_places, right_ids) = (
            _texts(table, left, as_ids),
            _texts(other, right, as_ids),
        )
        texts = pd.concat([left_ids, right_ids])
        codes, distinct = pd.factorize(texts)
        # A spreadsheet drops the zeros of 007. That is mended unless it would merge two IDs.
        loose, fewer = pd.factorize(texts.str.lower().str.lstrip("0"))
        sides = np.split(loose, [len(left_ids)])
        if len(fewer) < len(distinct) and all(len(pd.unique(s)) == len(s) for s in sides):
            codes, is_loose = loose, True
        left_codes, right_codes = (np.append(side, -1) for side in np.split(codes, [len(left_ids)]))
        part = np.concatenate([left_codes[left_places], right_codes[right_places]])
        is_missing = (keys < 0) | (part < 0)
        keys = np.where(is_missing, -1, pd.factorize(keys * (len(distinct) + 1) + part)[0])
    return keys[: len(table.data)], keys[len(table.data) :], is_loose


def _pairs(
    left_keys: NDArray[np.intp], right_keys: NDArray[np.intp]
) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Return each row once for each of its matches, and the match; once with -1 if it has none."""
    order = np.argsort(right_keys, kind="stable")
    sizes = np.bincount(right_keys + 1, minlength=left_keys.max() + 2)
    n_matches = np.where(left_keys < 0, 0, sizes[left_keys + 1])
    if np.any((n_matches > 1) & (np.bincount(left_keys + 1)[left_keys + 1] > 1)):
        return order[:0], order[:0]  # several to several: no pairing
    repeats = np.maximum(n_matches, 1)
    rows = np.repeat(np.arange(len(left_keys)), repeats)
    within = np.arange(len(rows)) - (np.cumsum(repeats) - repeats)[rows]
    places = (np.cumsum(sizes) - sizes)[left_keys + 1][rows] + within
    return rows, np.where(n_matches[rows] > 0, np.append(order, -1)[places], -1)


def _check_pairs(
    table: Table,
    other: Table,
    on: Mapping[str, str],
    rows: NDArray[np.intp],
    matches: NDArray[np.intp],
    expand: bool,
) -> None:
    keys = quoted_list(on)
    if not len(rows):
        raise ValueError(
            f"{keys} repeats in both {table.name} and {other.name}, so their rows cannot be "
            "paired. Join also on a column that tells the rows apart, such as the visit or date."
        )
    if np.all(matches < 0):
        left_ids, right_ids = (
            "; ".join(quoted_list(_texts(each, name)[1][:3]) or "nothing" for name in names)
            for each, names in ((table, on), (other, on.values()))
        )
        raise ValueError(
            f"No row of {other.name} matches on {keys}: it has {right_ids}, where {table.name} has "
            f"{left_ids}. Choose the columns that hold the same IDs."
        )
    if len(rows) > len(table.data) and not expand:
        raise WouldMultiply(
            f"{other.name} has several rows for one {keys}, so joining it would turn "
            f"{count(len(table.data), 'row')} into {len(rows):,}. If they are nights, summarise "
            "each participant. Otherwise remove its repeated rows."
        )
    try:
        check_shape(len(rows), len(table.columns) + len(other.columns) - len(on))
    except Refusal as error:
        raise ValueError(f"The table with {other.name} joined is too large. {error}") from error


def _added_columns(
    table: Table,
    other: Table,
    on: Mapping[str, str],
    rows: NDArray[np.intp],
    matches: NDArray[np.intp],
) -> tuple[list[Filled], dict[str, str], dict[str, str]]:
    """Return the columns, their names in the other file, and the same for those renamed."""
    added, names, differing = [], dict[str, str](), {}
    folded = {name.casefold(): name for name in table.columns}
    for other_name in (name for name in other.columns if name not in on.values()):
        filled, name = taken(other, other_name, matches), other_name
        if namesake := folded.get(other_name.casefold()):
            new = pd.Series(filled.data).dropna()
            old = table.data[namesake].iloc[rows[new.index]]
            if not filled.column.strays and old.tolist() == new.tolist():
                continue  # it says nothing new
            if table.stacked and old.isna().all() and _are_alike(table.columns[namesake], filled):
                added.append(_filled_in(taken(table, namesake, rows), filled))
                continue  # as when each cycle of a survey has its own further file
            name = unused_name(other_name, [*table.columns, *other.columns, *names])
            differing[name] = other_name
        names[name] = other_name
        added.append(in_notation(under_name(filled, name), table.options.decimal))
    return added, names, differing


def _are_alike(column: Column, filled: Filled) -> bool:
    other = filled.column
    is_plain = column.kind != "clock" and not (column.strays or other.strays)
    traits = ("kind", "is_numeric", "decimal", "units", "value_labels")
    return is_plain and all(getattr(column, each) == getattr(other, each) for each in traits)


def _filled_in(first: Filled, second: Filled) -> Filled:
    """One column of two that have their values in different rows."""
    data = pd.Series(first.data).fillna(pd.Series(second.data))
    cells = [pd.Series(each.original) for each in (first, second)]
    if cells[0].dtype != cells[1].dtype:
        cells = [each.astype("str") for each in cells]
    column = replace(first.column, n_missing=int(data.isna().sum()))
    return Filled(column, data.array, cells[0].fillna(cells[1]).array)


def without_join(table: Table, join: Join) -> Table:
    """Return the table as it would be had one of its files not been joined."""
    first, joins = files_of(table)
    return join_again(first, (other for other in joins if other is not join))


def source_of(table: Table) -> Source:
    """Return the names and options with which a script can read the table again."""
    first, joins = files_of(table)
    further = (replace(source_of(j.table), on=j.on, expand=j.expand) for j in joins)
    dictionaries = tuple(name for name, _ in first.dictionaries)
    source = Source(first.name, first.options, dictionaries, first.example, tuple(further))
    return replace(source, stacked=tuple(name for name, _ in first.stacked))
