"""Reading a table's files: a further one like the first, or again with other kinds."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from fmcmsn.cautions import Caution, warnings_among
from fmcmsn.data.preparing.joining import files_of, join_again
from fmcmsn.data.preparing.shaping import as_read
from fmcmsn.data.reading.formats.files import Source
from fmcmsn.data.reading.reader import read_again, read_table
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
        again.append(replace(join, table=_with_file_kinds(join.table, joined_kinds)))
    first_kinds = {name: kind for name, kind in kinds.items() if name in first.columns}
    return join_again(_with_file_kinds(first, first_kinds), again)


def kinds_set(table: Table) -> dict[str, str]:
    """The kinds that were given, and not detected, under the table's names."""
    first, joins = files_of(table)
    return dict(first.options.kinds) | {
        name: join.table.options.kinds[other_name]
        for join in joins
        for name, other_name in join.names.items()
        if other_name in join.table.options.kinds
    }


def _with_file_kinds(table: Table, kinds: Mapping[str, str]) -> Table:
    if kinds.items() <= table.options.kinds.items():
        return table
    new = read_again(table, kinds={**table.options.kinds, **kinds})
    # What was a guess the first time is still one, although the options now spell it out.
    cautions = tuple(dict.fromkeys([*warnings_among(table.cautions), *new.cautions]))
    return replace(new, cautions=cautions)


def as_format3_read(table: Table) -> Table:
    """Return the table with its files' cells meaning what they did up to project format 3."""
    first, joins = files_of(as_read(table))
    again = (replace(join, table=read_again(join.table, format3_rules=True)) for join in joins)
    then = join_again(read_again(first, format3_rules=True), again)
    message = (
        "This project is shown as an earlier release prepared it, so that its results stand. Some "
        "of its cells or nights are now understood otherwise, and its clusters may be wrong. Open "
        "the data file itself, read the notes on it, and fit again."
    )
    return replace(then, cautions=(Caution("earlier reading", message), *then.cautions))
