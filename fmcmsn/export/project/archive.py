"""The project file: a ZIP archive of JSON and, if asked for, the user's own files.

docs/project-file.md documents the format. Nothing in it is ever executed or unpickled.
"""

import io
import json
import zipfile
import zlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.analysis.scoring.saved_model import SavedModel, fingerprint, shareable_choices
from fmcmsn.analysis.validation.resampled import Validation
from fmcmsn.data.limits import MAX_FILE_BYTES
from fmcmsn.data.preparing.choices import Choices
from fmcmsn.data.preparing.cohort import prepare
from fmcmsn.data.preparing.joining import Join, files_of, join_table
from fmcmsn.data.preparing.provenance import Provenance, provenance_of
from fmcmsn.data.preparing.rereading import as_format3_read
from fmcmsn.data.preparing.shaping import as_read
from fmcmsn.data.reading.first_release import as_first_read
from fmcmsn.data.reading.reader import read_table
from fmcmsn.data.table import ReadOptions, Table
from fmcmsn.export.project.saved_json import saved_from_json, saved_to_json
from fmcmsn.model.estimator import recover_faults
from fmcmsn.version import __version__

EXTENSION = "fmcmsn"
FORMAT_VERSION = 4
_FORMAT = "fmcmsn project"
_DOCUMENT = "project.json"
_DATA = "data"
_MOST_JSON_BYTES = 100 * 2**20
_DAMAGE = (
    zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, LookupError, TypeError,
    AttributeError, ArithmeticError, ValueError,
)  # fmt: skip


class ReadDifferently(ValueError):
    """A project's own file no longer gives the values that its model was fitted to."""


@dataclass(frozen=True, eq=False, repr=False)
class Project:
    """What a project file holds. `table` is None if it was saved without the data."""

    model: SavedModel
    validation: Validation
    table: Table | None
    version: int = FORMAT_VERSION

    def restore(
        self, table: Table | None = None, *, join: Table | Sequence[Table | Mapping[str, Any]] = ()
    ) -> Analysis:
        """Give the whole analysis back, with no refit.

        Parameters
        ----------
        table : Table, optional
            The data that the model was fitted to. Needed if the project was saved without them.
        join : Table, or a list of them, optional
            Further tables, as in `prepare`.

        Returns
        -------
        Analysis

        Raises
        ------
        ValueError
            If there are no data, or their values are not those that the model was fitted to.
        """
        table = table or self.table
        if table is None:
            raise ValueError("This project was saved without its data. Open the data file too.")
        problem = None
        for reading, choices in self._preparations(table):
            try:
                cohort = prepare(reading, choices, join=join)
            except ValueError as error:
                problem = problem or error
                continue
            if fingerprint(cohort) == self.model.fingerprint:
                models = [each.model for each in self.model.selection.candidates]
                recover_faults(models, cohort.model_input, cohort.sample_weight)
                return replace(
                    self.model.applied_to(cohort),
                    validation=self.validation,
                    set_aside=self.model.set_aside,
                    other_profiles=self.model.other_profiles,
                    ratio_tests=self.model.ratio_tests,
                    outcomes=self.model.outcomes.within(cohort.table.columns),
                    is_transferred=False,
                )
        if table is self.table:
            raise ReadDifferently(
                f"The values in {table.name} are not those that the model was fitted to: the "
                "release that saved this project read some cells differently. Check how the file "
                "is read now, and fit again."
            ) from problem
        raise problem or ValueError(
            f"The values in {table.name} are not those that the model was fitted to. "
            "Score them as a new cohort instead."
        )

    def _preparations(self, table: Table) -> Iterator[tuple[Table, Choices]]:
        """Today's way first. A fit belongs to its own numbers, even if they would be corrected."""
        choices = self.model.choices
        rules = [choices, replace(choices, format1_rules=True)] if self.version == 1 else [choices]
        yield from ((table, each) for each in rules)
        if self.version < 4:  # a scale that was not known then had its answers in another order
            orders = {name: self.model.variables[name].categories for name in choices.items}
            rules = [replace(each, orders=orders, recodings=()) for each in rules]
            yield from ((table, each) for each in rules if orders or choices.recodings)
        # An earlier project may have been saved again, with the reading that it was fitted to.
        readings = [table]
        with suppress(ValueError):
            readings.append(as_format3_read(table))
        yield from ((reading, each) for reading in readings[1:] for each in rules)
        if (self.version == 1 or table is self.table) and not files_of(table)[1]:
            kinds = {name: variable.kind for name, variable in self.model.variables.items()}
            for reading in readings:
                if (earlier := as_first_read(reading, kinds)) is not reading:
                    yield from ((earlier, each) for each in rules)


def project_bytes(analysis: Analysis, *, with_data: bool = False) -> bytes:
    """A project file. Without the data it holds nothing about any one participant."""
    (table, joins), saved = files_of(as_read(analysis.cohort.table)), SavedModel.of(analysis)
    if not with_data:
        saved = replace(saved, choices=shareable_choices(analysis.cohort))
    document = {
        "format": _FORMAT,
        "format_version": FORMAT_VERSION,
        "written_by": __version__,
        "model": saved_to_json(saved, participants=with_data),
        "provenance": saved.provenance.to_dict(),
        "validation": analysis.validation.to_dict(participants=with_data),
        "reading": table.options.to_dict(),
        "data": _describe_data(table) if with_data else None,
        "joins": [_describe_join(join) for join in joins] if with_data else [],
    }
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as archive:
        archive.writestr(_DOCUMENT, json.dumps(document, allow_nan=False))
        if with_data:
            _store(archive, "", table)
            for number, join in enumerate(joins, 1):
                _store(archive, f"join{number}/", join.table)
    return buffer.getvalue()


def _store(archive: zipfile.ZipFile, folder: str, table: Table) -> None:
    archive.writestr(f"{folder}{_DATA}", table.source)
    for number, (_, content) in enumerate(table.dictionaries, 1):
        archive.writestr(f"{folder}dictionary{number}", content)
    for number, (_, content) in enumerate(table.stacked, 1):
        archive.writestr(f"{folder}stacked{number}", content)


def _describe_data(table: Table) -> dict[str, Any]:
    return {
        "name": table.name,
        "dictionaries": [name for name, _ in table.dictionaries],
        "stacked": [name for name, _ in table.stacked],
        "simulated": table.simulated,
        "credit": table.credit,
    }


def _describe_join(join: Join) -> dict[str, Any]:
    return {
        "on": dict(join.on),
        "expand": join.expand,
        "reading": join.table.options.to_dict(),
        "data": _describe_data(join.table),
    }


def open_project(source: str | Path | bytes) -> Project:
    """Read a project file of this or any earlier release.

    Parameters
    ----------
    source : path or bytes
        The file, as `save_project` or the Export page wrote it.

    Returns
    -------
    Project
        Its `restore` gives the analysis back, and `score` takes it as a fitted model.

    Raises
    ------
    ValueError
        If the file is no project, is damaged, or comes from a later release.
    """
    content = source if isinstance(source, bytes) else Path(source).read_bytes()
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
        document = json.loads(_member(archive, _DOCUMENT, _MOST_JSON_BYTES))
        version = document["format_version"] if document["format"] == _FORMAT else 0
        if version in range(1, FORMAT_VERSION + 1):
            return _read(archive, document)
        is_newer = version > FORMAT_VERSION
    except _DAMAGE as error:
        raise ValueError(_explain_damage(content, error)) from error
    if is_newer:
        raise ValueError(
            f"This project was saved by a newer fmcmsn, in format {version}; this one reads up to "
            f"format {FORMAT_VERSION}. Update fmcmsn to open it."
        )
    raise ValueError(_explain_damage(content, ValueError(f"there is no format {version}")))


def _explain_damage(content: bytes, error: Exception) -> str:
    if _DOCUMENT.encode() not in content[:100]:
        return (
            f"This is not an fmcmsn project. Choose a .{EXTENSION} file saved on the Export page "
            "or with --project."
        )
    cause = f"{error} is absent" if isinstance(error, KeyError) else str(error).rstrip(".")
    if isinstance(error, zipfile.BadZipFile | zlib.error | EOFError):
        cause = "it is cut short or its contents have changed"
    return f"This project file is damaged: {cause}. Open another copy, or save it again."


def _member(archive: zipfile.ZipFile, name: str, most_bytes: int) -> bytes:
    entry = archive.getinfo(name)
    # Other methods could unpack far more than the size they declare.
    if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise ValueError(f"{name} is compressed in an unknown way")
    if entry.file_size > most_bytes:
        raise ValueError(f"{name} unpacks to more than {most_bytes // 2**20:,} MB")
    with archive.open(entry) as member:
        return member.read(entry.file_size + 1)


def _read(archive: zipfile.ZipFile, document: dict[str, Any]) -> Project:
    model = saved_from_json(document["model"])
    validation = Validation.from_dict(document["validation"])
    validation.check_matches(len(model.names), len(model.choices.variables), model.reference.n_rows)
    version, table = document["format_version"], None
    if document["data"] is not None:
        table = _stored_table(archive, "", document)
        for number, join in enumerate(document["joins"] if version > 1 else (), 1):
            other = _stored_table(archive, f"join{number}/", join)
            table = join_table(table, other, join["on"], expand=bool(join["expand"]))
    if version > 1:
        provenance = Provenance.from_dict(document["provenance"])
    else:  # what format 1 did not keep is in its data, if it has them
        provenance = provenance_of(table, model.choices) if table else Provenance()
    return Project(replace(model, provenance=provenance), validation, table, version)


def _stored_table(archive: zipfile.ZipFile, folder: str, described: dict[str, Any]) -> Table:
    data = described["data"]
    dictionaries = [
        (name, _member(archive, f"{folder}dictionary{number}", _MOST_JSON_BYTES))
        for number, name in enumerate(data["dictionaries"], 1)
    ]
    stacked = [
        (name, _member(archive, f"{folder}stacked{number}", MAX_FILE_BYTES))
        for number, name in enumerate(data.get("stacked", ()), 1)
    ]
    table = read_table(
        _member(archive, f"{folder}{_DATA}", MAX_FILE_BYTES),
        name=data["name"],
        dictionary=dictionaries,
        stack=stacked,
        **ReadOptions.from_dict(described["reading"]).to_dict(),
    )
    return replace(table, simulated=bool(data["simulated"]), credit=str(data["credit"]))
