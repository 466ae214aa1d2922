"""Take a file in whatever form it is given, and hand it to its format's reader."""

from __future__ import annotations

import os
from pathlib import Path
from typing import IO, Any

from fmcmsn.data.limits import MAX_FILE_BYTES, Refusal, check_file_size
from fmcmsn.data.reading.formats.delimited import read_delimited
from fmcmsn.data.reading.formats.detect import FORMAT_NAMES, detect_format, format_by_name
from fmcmsn.data.reading.formats.isolation import read_isolated
from fmcmsn.data.reading.formats.raw import RawTable
from fmcmsn.data.reading.formats.trimming import cut_out_table, make_names_unique
from fmcmsn.data.table import ReadOptions

File = tuple[str, bytes]  # a name and the content
Source = str | os.PathLike[str] | bytes | IO[Any]


def name_of(source: Source) -> str:
    """Return the file's name without its folder, or "data"."""
    path = source if isinstance(source, str | os.PathLike) else getattr(source, "name", None)
    return Path(path).name if isinstance(path, str | os.PathLike) else "data"


def content_of(source: Source) -> bytes:
    """Return the file's bytes, reading no more than the limit allows."""
    if isinstance(source, str | os.PathLike):
        content = _read_path(Path(source).expanduser())
    elif isinstance(source, bytes | bytearray | memoryview):
        content = bytes(source)
    elif hasattr(source, "read"):
        if hasattr(source, "seekable") and source.seekable():
            source.seek(0)
        text = source.read(MAX_FILE_BYTES + 1)
        content = text.encode() if isinstance(text, str) else text
    else:
        raise Refusal(f"Give a path, bytes or an open file, not a {type(source).__name__}.")
    check_file_size(len(content))
    return content


def _read_path(path: Path) -> bytes:
    try:
        if path.is_dir():
            raise Refusal("It is a folder. Name a file in it.")
        check_file_size(path.stat().st_size)
        with path.open("rb") as file:
            return file.read() if path.is_file() else file.read(MAX_FILE_BYTES + 1)
    except FileNotFoundError:
        raise Refusal(
            f"There is no such file in {path.absolute().parent}. Check the name."
        ) from None
    except OSError as error:
        raise Refusal(
            f"It cannot be opened ({error.strerror}). Close it in other programs, and check that "
            "you may read it."
        ) from error


def read_raw(content: bytes, name: str, options: ReadOptions) -> tuple[RawTable, str]:
    """Return the file's named columns of cells, and its format."""
    format, promised = detect_format(content), format_by_name(name)
    if format == "text":
        raw = read_delimited(content, options)
    else:
        raw = read_isolated(
            content,
            format,
            sheet=options.sheet,
            encoding=options.encoding,
            format3_rules=options.format3_rules,
        )
    if promised not in (None, format):
        if format == "text" and len(raw.cells) == 1:
            raise Refusal(
                f"It is named like {FORMAT_NAMES[promised]}, but is not one, nor a table of text. "
                "Copy or export it again."
            )
        raw.notes.insert(
            0, f"The file is named like {FORMAT_NAMES[promised]}, but is {FORMAT_NAMES[format]}."
        )
    if format in ("text", "excel"):
        cut_out_table(raw, options)
    if not raw.n_rows:
        raise Refusal("It has no rows of data. Export or save it again.")
    make_names_unique(raw)
    return raw, format
