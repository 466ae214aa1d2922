"""Settle the encoding of an SPSS, Stata or SAS file, whose parser decodes with iconv."""

from __future__ import annotations

import codecs
import re
from collections.abc import Callable
from contextlib import suppress
from itertools import chain, islice
from typing import Any

from fmcmsn.data.limits import Refusal
from fmcmsn.data.reading.formats.encoding import (
    check_encoding,
    encoding_assumed,
    foreign_words,
    likely_encoding,
)
from fmcmsn.data.reading.formats.raw import Damage, RawTable
from fmcmsn.wording import quoted

Contents = tuple[dict[str, list[Any]], Any]  # pyreadstat's columns, and what it says about them
Read = Callable[[str | None], Contents]  # given iconv's name for an encoding

_BYTES = "ISO-8859-1"  # gives every byte a character, and so can be undone
_ICONV_NAMES = {"mac-roman": "MACINTOSH", "utf-8-sig": "UTF-8", "shift_jis": "SHIFT_JIS"}


class _Undecodable(Refusal):
    pass


def read_decoded(read: Read, encoding: str | None, states_none: bool, raw: RawTable) -> Contents:
    """Read in the given encoding, or else the file's own, or else the likeliest, with a warning."""
    if encoding:
        return _read_as(read, encoding)
    if not states_none:
        with suppress(_Undecodable):
            contents = _read_as(read, None)
            # Old SPSS files say "Western" whatever they hold.
            if contents[1].file_encoding != "WINDOWS-1252":
                return contents
            words = _foreign_words_in(contents, "cp1252")
            if not words or likely_encoding(words) == "cp1252":
                return contents
    contents = read(_BYTES)
    if not (words := _foreign_words_in(contents, _BYTES)):
        return contents
    likely = "latin-1"
    for guess in dict.fromkeys([likely_encoding(words), "cp1252"]):
        with suppress(_Undecodable):
            contents, likely = _read_as(read, guess), guess
            break
    raw.settings["encoding"] = likely
    if likely != "utf-8":
        raw.warn("encoding", encoding_assumed(likely, words[0]))
    return contents


def _iconv_name(encoding: str) -> str:
    check_encoding(encoding)
    name = codecs.lookup(encoding).name
    return _ICONV_NAMES.get(name, name.upper().replace("_", "-").replace("ISO8859", "ISO-8859"))


def _read_as(read: Read, encoding: str | None) -> Contents:
    try:
        return read(encoding and _iconv_name(encoding))
    except Damage as error:
        if not re.search("decode|convert string|character set", str(error)):
            raise
        raise _Undecodable(
            f"Its text cannot be read as {quoted(encoding)}. Set another encoding, or let it be "
            "detected."
        ) from error


def _foreign_words_in(contents: Contents, read_as: str) -> list[bytes]:
    columns, about = contents
    texts = chain(
        about.column_names,
        about.column_labels,
        *(labels.values() for labels in about.variable_value_labels.values()),
        *(columns[name] for name in columns if about.readstat_variable_types[name] == "string"),
    )
    foreign = islice((text for text in texts if text and not text.isascii()), 2000)
    return foreign_words(" ".join(foreign).encode(read_as, "replace"))
