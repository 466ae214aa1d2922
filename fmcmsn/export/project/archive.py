"""The project file: a ZIP archive of JSON and, if asked for, the user's own files.

docs/project-file.md documents the format. Nothing in it is ever executed or unpickled.
"""

import io
import json
import zipfile
import zlib
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.analysis.scoring.saved_model import SavedModel, fingerprint, shareable_choices
from fmcmsn.analysis.validation.resampled import Validation
from fmcmsn.data.limits import MAX_FILE_BYTES
from fmcmsn.data.preparing.cohort import prepare
from fmcmsn.data.reading.reader import read_table
from fmcmsn.data.table import ReadOptions, Table
from fmcmsn.export.project.saved_json import saved_from_json, saved_to_json
from fmcmsn.version import __version__

EXTENSION = "fmcmsn"
FORMAT_VERSION = 2
_FORMAT = "fmcmsn project"
_DOCUMENT = "project.json"
_DATA = "data"
_MOST_JSON_BYTES = 100 * 2**20
_DAMAGE = (
    zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, LookupError, TypeError,
    AttributeError, ArithmeticError, ValueError,
)  # fmt: skip


@dataclass(frozen=True, eq=False, repr=False)
class Project:
    """What a project file holds. `table` is None if it was saved without the data."""

    model: SavedModel
    validation: Validation
    table: Table | None

    def restore(self, table: Table | None = None) -> Analysis:
        """The whole analysis, with no refit. `table` supplies the data if the file has none."""
        table = table or self.table
        if table is None:
            raise ValueError("This project was saved without its data. Open the data file too.")
        cohort = prepare(table, self.model.choices)
        if fingerprint(cohort) != self.model.fingerprint:
            raise ValueError(
                f"The values in {table.name} are not those that the model was fitted to. "
                "Score them as a new cohort instead."
            )
        return replace(self.model.applied_to(cohort), validation=self.validation)


def project_bytes(analysis: Analysis, *, with_data: bool = False) -> bytes:
    """A project file. Without the data it holds nothing about any one participant."""
    table, saved = analysis.cohort.table, SavedModel.of(analysis)
    if not with_data:
        saved = replace(saved, choices=shareable_choices(analysis.cohort))
    document = {
        "format": _FORMAT,
        "format_version": FORMAT_VERSION,
        "written_by": __version__,
        "model": saved_to_json(saved),
        "validation": analysis.validation.to_dict(participants=with_data),
        "reading": table.options.to_dict(),
        "data": _describe_data(table) if with_data else None,
    }
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as archive:
        archive.writestr(_DOCUMENT, json.dumps(document, allow_nan=False))
        if with_data:
            archive.writestr(_DATA, table.source)
            for number, (_, content) in enumerate(table.dictionaries, 1):
                archive.writestr(f"dictionary{number}", content)
    return buffer.getvalue()


def _describe_data(table: Table) -> dict[str, Any]:
    return {
        "name": table.name,
        "dictionaries": [name for name, _ in table.dictionaries],
        "simulated": table.simulated,
        "credit": table.credit,
    }


def open_project(source: str | Path | bytes) -> Project:
    """Read a project file, or raise a ValueError that says why it cannot be read."""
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
    data = document["data"]
    if data is None:
        return Project(model, validation, None)
    dictionaries = [
        (name, _member(archive, f"dictionary{number}", _MOST_JSON_BYTES))
        for number, name in enumerate(data["dictionaries"], 1)
    ]
    table = read_table(
        _member(archive, _DATA, MAX_FILE_BYTES),
        name=data["name"],
        dictionary=dictionaries,
        **ReadOptions.from_dict(document["reading"]).to_dict(),
    )
    table = replace(table, simulated=bool(data["simulated"]), credit=str(data["credit"]))
    return Project(model, validation, table)
