"""A short Python script that reproduces an analysis from the data file."""

import pprint
from collections.abc import Iterator
from dataclasses import fields

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.data.examples import load_example
from fmcmsn.data.preparing.joining import Join, files_of
from fmcmsn.data.preparing.shaping import as_read
from fmcmsn.data.table import Table
from fmcmsn.records import Record
from fmcmsn.version import __version__

_SCRIPT = '''\
"""Reproduces an analysis made with fmcmsn {version}, and writes reproduced.csv.

Usage: python this_script.py [DATA_FILE]
"""

import sys
from pathlib import Path

import fmcmsn

{reading}
choices = fmcmsn.Choices(
{choices})
settings = fmcmsn.FitSettings(
{settings})

cohort = fmcmsn.prepare(table, choices{join})
analysis = fmcmsn.analyse(cohort, settings)
{searches}analysis = analysis.choose({chosen!r})
analysis = analysis.rename({names})
analysis = analysis.flag_above({threshold!r})

Path("reproduced.csv").write_bytes(fmcmsn.labelled_data(analysis, "csv"))
encoding = sys.stdout.encoding or "ascii"  # redirected output may lack some characters
print(analysis.selection.table.to_string().encode(encoding, "replace").decode(encoding))
'''
CANCELLED = "The search was cancelled. The script runs it to the end, so its labels may differ."


def script_bytes(analysis: Analysis) -> bytes:
    """Users' text enters the script only as Python literals, so it stays text."""
    table, joins = files_of(as_read(analysis.cohort.table))
    model = analysis.candidate.specification
    searches = f"# {CANCELLED}\n" if analysis.selection.cancelled else ""
    if analysis.extra_searches:
        searches += (
            f"for _ in range({analysis.extra_searches}):  # search harder\n"
            "    analysis = fmcmsn.analyse(cohort, settings, previous=analysis)\n"
        )
    return _SCRIPT.format(
        version=__version__,
        reading="\n".join([_reading(table), *_joining(table, joins)]),
        join=", join=join" if joins else "",
        choices=_arguments(analysis.cohort.choices, skip_defaults=True),
        settings=_arguments(analysis.settings, skip_defaults=False),
        searches=searches,
        chosen=model.key if analysis.known_as(model.key) == model else (*model.key, model.ordered),
        names=_literal(list(analysis.names), len("analysis = analysis.rename(")),
        threshold=analysis.outlier_threshold,
    ).encode()


def _reading(table: Table) -> str:
    if table.example:
        example, loading = load_example(table.example), f"fmcmsn.load_example({table.example!r})"
        if table.options == example.options:
            return f"table = {loading}"
        return (
            f"example = {loading}\ntable = fmcmsn.read_table(\n    example.source,\n"
            "    dictionary=example.dictionaries,\n"
            f"{_arguments(table.options, skip_defaults=True)})"
        )
    return (
        f"data_file = Path(sys.argv[1] if len(sys.argv) > 1 else {table.name!r})\n"
        f"table = {_call_to_read(table, 'data_file', table)}"
    )


def _call_to_read(table: Table, path: str, first: Table) -> str:
    names = [name for name, _ in table.dictionaries]
    dictionary = f"    dictionary=[{path}.with_name(name) for name in {names!r}],\n"
    if first.example:  # whose dictionary is no file of the user's
        dictionary = "    dictionary=table.dictionaries,\n"
    return (
        f"fmcmsn.read_table(\n    {path},\n"
        f"{dictionary if names else ''}{_arguments(table.options, skip_defaults=True)})"
    )


def _joining(first: Table, joins: tuple[Join, ...]) -> Iterator[str]:
    """Further files are looked for beside the data file."""
    if joins:
        yield "join = []"
    path = "Path" if first.example else "data_file.with_name"
    for join in joins:
        yield f"other_file = {path}({join.table.name!r})"
        yield f"other = {_call_to_read(join.table, 'other_file', first)}"
        yield f'join.append({{"table": other, "on": {dict(join.on)!r}, "expand": {join.expand}}})'


def _literal(value: object, indent: int) -> str:
    text = pprint.pformat(value, width=96 - indent, compact=True, sort_dicts=False)
    return text.replace("\n", "\n" + " " * indent)


def _arguments(record: Record, *, skip_defaults: bool) -> str:
    given, defaults = record.to_dict(), type(record)().to_dict()
    return "".join(
        f"    {field.name}={_literal(given[field.name], len(field.name) + 5)},\n"
        for field in fields(record)
        if not skip_defaults or given[field.name] != defaults[field.name]
    )
