"""Opening a file, and opening it again with other options or a dictionary."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

from fmcmsn.data.checks.remedy import Remedy
from fmcmsn.data.checks.repeats import likely_id_column
from fmcmsn.data.examples import EXAMPLES, load_example
from fmcmsn.data.preparing.choices import Choices
from fmcmsn.data.preparing.joining import Join, files_of, join_again
from fmcmsn.data.preparing.rereading import with_kinds
from fmcmsn.data.reading.reader import read_again, read_table
from fmcmsn.data.table import Table
from fmcmsn.errors import describe_error
from fmcmsn.ui.state.workspace import Workspace

_KEY = "reading"


@dataclass(frozen=True, eq=False)
class Reading:
    """The latest attempt to read a file. If it failed, the workspace keeps its earlier table.

    Attributes
    ----------
    overrides : the options that the user set; the others are detected.
    table : what this file last gave, if anything.
    error : why it cannot be read with these options, if it cannot.
    """

    name: str
    content: bytes
    dictionaries: tuple[tuple[str, bytes], ...] = ()
    overrides: dict[str, Any] = field(default_factory=dict)
    table: Table | None = None
    error: str | None = None
    stacked: tuple[tuple[str, bytes], ...] = ()


def latest_reading(workspace: Workspace) -> Reading | None:
    reading, table = workspace.view.get(_KEY), workspace.table
    if reading is not None and (reading.table is table or reading.table is None):
        return reading
    if table is None:
        return None
    # The table came from elsewhere, such as a project file, so all its options count as set.
    options = table.options.to_dict()
    return Reading(
        table.name, table.source, table.dictionaries, options, table, None, table.stacked
    )


def open_file(workspace: Workspace, name: str, content: bytes) -> None:
    _read(workspace, Reading(name, content))


def open_example(workspace: Workspace, key: str) -> None:
    table = load_example(key)
    workspace.load(table, EXAMPLES[key].choices)
    workspace.view[_KEY] = Reading(table.name, table.source, table.dictionaries, table=table)


def set_options(workspace: Workspace, **options: Any) -> None:
    """Read the file again; an option of None goes back to being detected."""
    if reading := latest_reading(workspace):
        # Another sheet has its own layout and columns.
        kept = {} if "sheet" in options else reading.overrides
        _read(workspace, replace(reading, overrides=kept | options))


def apply_remedy(workspace: Workspace, remedy: Remedy) -> None:
    """Take the remedy's choices, and read the file again if it needs that."""
    if remedy.kinds and (failed := latest_reading(workspace)) and failed.error:
        give_up(workspace)  # it is the table in view that is to be read again
    if remedy.kinds and (reading := latest_reading(workspace)):
        set_options(workspace, kinds={**(reading.overrides.get("kinds") or {}), **remedy.kinds})
    else:
        workspace.choose(remedy.choices)


def set_joined(workspace: Workspace, table: Table, choices: Choices) -> None:
    """Go on with the same file, which now has other files joined to it."""
    reading = latest_reading(workspace)
    workspace.load(table, choices.within(table.columns))
    if reading is not None and reading.table is not None:
        workspace.view[_KEY] = replace(reading, table=table)


def set_dictionaries(workspace: Workspace, dictionaries: dict[str, bytes]) -> None:
    """Read the file again with these dictionaries. One that cannot be used changes nothing."""
    _read_or_keep(workspace, dictionaries=tuple(dictionaries.items()))


def set_stacked(workspace: Workspace, files: tuple[tuple[str, bytes], ...]) -> None:
    """Read the file again with these below it. One that cannot be stacked changes nothing."""
    if (failed := latest_reading(workspace)) and failed.error:
        give_up(workspace)
    _read_or_keep(workspace, stacked=files)


def _read_or_keep(workspace: Workspace, **changes: Any) -> None:
    if reading := latest_reading(workspace):
        _read(workspace, replace(reading, **changes))
        if error := workspace.view[_KEY].error:
            workspace.view[_KEY] = reading
            raise ValueError(error)


def give_up(workspace: Workspace) -> None:
    """Forget a failed attempt, and with it the file if it never gave a table."""
    workspace.view.pop(_KEY, None)


def _read(workspace: Workspace, reading: Reading) -> None:
    joins = files_of(reading.table)[1] if reading.table else ()
    # A kind for a joined column is kept by that column's own file.
    kinds = reading.overrides.get("kinds") or {}
    joined = {k: kind for k, kind in kinds.items() if any(k in join.names for join in joins)}
    options = reading.overrides | {"kinds": {k: v for k, v in kinds.items() if k not in joined}}
    try:
        table = read_table(
            reading.content,
            name=reading.name,
            dictionary=reading.dictionaries,
            stack=reading.stacked,
            **options,
        )
        if earlier := reading.table:
            table = replace(
                table,
                example="" if table.stacked else earlier.example,
                simulated=earlier.simulated,
                credit=earlier.credit,
            )
        table = with_kinds(join_again(table, _described_alike(joins, reading)), joined)
    except Exception as error:
        workspace.view[_KEY] = replace(reading, error=describe_error(error))
        return
    choices = workspace.choices.within(table.columns) if reading.table else Choices()
    if not choices.chosen:
        choices = replace(choices, id_column=choices.id_column or likely_id_column(table))
    workspace.load(table, choices)
    workspace.view[_KEY] = replace(reading, overrides=options, table=table, error=None)


def _described_alike(joins: tuple[Join, ...], reading: Reading) -> Iterator[Join]:
    """The dictionaries serve the joined files too."""
    for join in joins:
        other = join.table
        if other.dictionaries != reading.dictionaries:
            other = read_again(other, dictionary=reading.dictionaries)
        yield replace(join, table=other)
