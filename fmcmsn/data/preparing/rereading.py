"""Reading a table's files: a further one like the first, or again with other kinds."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from fmcmsn.cautions import warnings_among
from fmcmsn.data.preparing.joining import files_of, join_again
from fmcmsn.data.reading.formats.files import Source
from fmcmsn.data.reading.reader import read_table
from fmcmsn.data.table import Table


def read_further_file(source: Source, first: Table, **options: Any) -> Table:
    """Read a file to be joined. A study's dictionaries and missing words serve all its files."""
    options = {"missing_words": first.options.missing_words, **options}
    return read_table(source, dictionary=first.dictionaries, **options)


def with_kinds(table: Table, kinds: Mapping[str, str]) -> Table:
    """Return the table with these kinds, whichever of its files each column comes from."""
    if not kinds:
        return table
    for name in kinds:
        table.column(name)
    first, joins = files_of(table)
    again = []
    for join in joins:
        names = {**join.on, **join.names}
        joined_kinds = {names[name]: kind for name, kind in kinds.items() if name in names}
        again.append(replace(join, table=_read_again(join.table, joined_kinds)))
    first_kinds = {name: kind for name, kind in kinds.items() if name in first.columns}
    return join_again(_read_again(first, first_kinds), again)


def kinds_set(table: Table) -> dict[str, str]:
    """The kinds that were given, and not detected, under the table's names."""
    first, joins = files_of(table)
    return dict(first.options.kinds) | {
        name: join.table.options.kinds[other_name]
        for join in joins
        for name, other_name in join.names.items()
        if other_name in join.table.options.kinds
    }


def _read_again(table: Table, kinds: Mapping[str, str]) -> Table:
    if kinds.items() <= table.options.kinds.items():
        return table
    options = replace(table.options, kinds={**table.options.kinds, **kinds})
    new = read_table(
        table.source, name=table.name, dictionary=table.dictionaries, **options.to_dict()
    )
    # What was a guess the first time is still one, although the options now spell it out.
    cautions = tuple(dict.fromkeys([*warnings_among(table.cautions), *new.cautions]))
    return replace(new, cautions=cautions, simulated=table.simulated, credit=table.credit)
