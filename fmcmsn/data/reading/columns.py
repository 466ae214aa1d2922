"""Decide what a column holds, and read its cells accordingly.

Each distinct cell is looked at once, however many rows have it.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from fmcmsn.data import clock
from fmcmsn.data.limits import LARGEST_VALUE, MAX_CATEGORIES
from fmcmsn.data.reading.assumptions import Assumptions
from fmcmsn.data.reading.formats.raw import number_text
from fmcmsn.data.reading.numerals import LIMIT, Numbers, NumberStyle, parse_numbers
from fmcmsn.data.reading.units import split_units
from fmcmsn.data.table import Column, Kind

_ID_NAME = re.compile(
    r"(?:.*[\W_])?(?:id|ids|identifier)|id[\W_].*|(?:nsrr|ppt|sub|subj|pat|p|e|u|uu)id|seqn|mrn|nr"
    r"|s/no|(?:subject|participant|patient|record|study|case|person|respondent)[\W_]?(?:id|no|nr|number|code)"
    r"|subject|participant|patient",
    re.IGNORECASE,
)
_DATE = (
    r"^(\d{4}[-./]\d\d?[-./]\d\d?|\d\d?[-./]\d\d?[-./]\d{4}|\d\d?/\d\d?/\d\d"
    r"|\d\d?[- ]?[A-Za-z]{3}[- ]?\d{2,4})([ T:]+\d\d?:\d\d.*)?$"
)
# A float would lose leading zeros, and digits past the fifteenth.
ZERO_PADDED, TOO_LONG = r"^0\d+$", r"^\d{16,}$"


def is_id_name(name: str) -> bool:
    """Whether a column's name suggests that it identifies participants."""
    return bool(_ID_NAME.fullmatch(name) or re.search(r"[a-z](?:ID|Id)$", name))


@dataclass(frozen=True)
class _Words:
    """A column's distinct cells, trimmed, with null for those that mean "missing"."""

    text: pa.Array
    counts: NDArray[np.intp]  # of rows with each; 0 for the missing ones
    positions: NDArray[np.int32]  # of each row's cell in `text`

    def share(self, found: NDArray[np.bool_]) -> float:
        return self.counts[found].sum() / max(self.counts.sum(), 1)

    def match(self, pattern: str) -> NDArray[np.bool_]:
        found = pc.match_substring_regex(self.text, pattern).fill_null(False)
        return found.to_numpy(zero_copy_only=False)

    def at(self, found: NDArray[np.bool_]) -> list[str]:
        return self.text.filter(pa.array(found)).to_pylist()


@dataclass(frozen=True)
class ColumnReader:
    """Reads the columns of one file."""

    style: NumberStyle
    missing_words: pa.Array  # in lower case
    assumptions: Assumptions

    def read(
        self, name: str, cells: pa.ChunkedArray, declared: Mapping[str, Any], kind: Kind | None
    ) -> tuple[Column, Any]:
        """Return the column's description and its values. `kind` is the user's word, if any."""
        column = _as_declared(name, declared)
        if pa.types.is_floating(cells.type):
            values = cells.to_numpy().copy()
            if kind in (None, "number") and not np.any(np.abs(values) > LARGEST_VALUE):
                return self._as_numbers(column, values, kind)
            texts = [None if np.isnan(value) else number_text(value) for value in values]
            cells = pa.chunked_array([texts], pa.string())
        words = self._words(column, cells)
        if kind == "empty" or (kind is None and not words.counts.any()):
            return self._as_numbers(column, np.full(len(cells), np.nan), "empty")
        if kind in ("text", "date"):
            return _as_text(column, words, kind)
        numbers = parse_numbers(words.text, self.style)
        is_number = np.abs(numbers.values) <= LARGEST_VALUE
        if kind in ("clock", "duration"):
            return self._as_times(column, words, numbers, kind)
        if kind == "number" or self._holds_numbers(column, words, is_number, kind):
            self._note_oddities(name, words, numbers)
            column = replace(column, decimal=numbers.decimal, units=numbers.units or column.units)
            column = self._with_strays(column, words, is_number)
            values = np.where(is_number, numbers.values, np.nan)[words.positions]
            return self._as_numbers(column, values, kind)
        if kind is None and (times := _time_kind(column, words)):
            return self._as_times(column, words, numbers, times)
        return _as_text(column, words, kind or _text_kind(column, words, is_number))

    def _words(self, column: Column, cells: pa.ChunkedArray) -> _Words:
        encoded = pc.dictionary_encode(cells.combine_chunks(), null_encoding="encode")
        text, positions = pc.utf8_trim_whitespace(encoded.dictionary), encoded.indices.to_numpy()
        is_word = pc.is_in(pc.utf8_lower(text), self.missing_words)
        for word in text.filter(is_word).to_pylist():
            self.assumptions.add("missing words", word)
        is_missing = is_word.to_numpy(zero_copy_only=False) | ~pc.binary_length(text).fill_null(
            0
        ).to_numpy().astype(bool)
        if column.missing_codes:
            codes = [
                low if isinstance(low, str) else number_text(low) for low, _ in column.missing_codes
            ]
            is_code = pc.is_in(text, pa.array(codes)).to_numpy(zero_copy_only=False)
            if is_code.any():
                self.assumptions.add("declared codes", column.name)
            is_missing |= is_code
        counts = np.bincount(positions, minlength=len(text)) * ~is_missing
        return _Words(pc.if_else(is_missing, None, text), counts, positions)

    def _holds_numbers(
        self, column: Column, words: _Words, is_number: NDArray[np.bool_], kind: Kind | None
    ) -> bool:
        share = words.share(is_number)
        is_code = (kind or column.kind) in ("identifier", "category") or is_id_name(column.name)
        if share and words.match(f"{ZERO_PADDED}|{TOO_LONG}").any():
            is_distinct = np.count_nonzero(words.counts) > 0.9 * words.counts.sum()
            is_code = is_code or bool(is_distinct and words.match(r"^0\d\d").any())
            if (is_code and not column.value_labels) or words.share(words.match(TOO_LONG)) > 0.5:
                return False
        if share == 1 or (is_code and (kind or not column.value_labels)):
            return share == 1
        share += words.share(words.match(f"^(?:{LIMIT.pattern})$"))
        is_half = share >= 0.5 and words.share(words.match(r"\d:\d\d")) < 0.5
        return is_half or (share > 0 and column.kind == "number")

    def _note_oddities(self, name: str, words: _Words, numbers: Numbers) -> None:
        for topic in ("ambiguous", "other_mark", "grouped"):
            if (position := getattr(numbers, topic)) is not None:
                self.assumptions.add(
                    topic, name, words.text[position].as_py(), numbers.values[position]
                )
        if numbers.has_units is not None:
            first, plain = numbers.has_units.argmax(), numbers.values[~numbers.has_units]
            topic = "mixed percent" if np.any((plain > 0) & (plain < 1)) else "units"
            self.assumptions.add(topic, name, words.text[first].as_py(), numbers.values[first])

    def _with_strays(self, column: Column, words: _Words, is_read: NDArray[np.bool_]) -> Column:
        is_stray = ~is_read & (words.counts > 0)
        if not is_stray.any():
            return column
        strays: dict[str, int] = defaultdict(int)
        for word, count in zip(words.at(is_stray), words.counts[is_stray], strict=True):
            strays[word] += int(count)
        self.assumptions.add("strays", column.name, next(iter(strays)))
        return replace(column, strays=dict(sorted(strays.items(), key=lambda item: -item[1])))

    def _as_numbers(
        self, column: Column, values: NDArray[np.float64], kind: Kind | None
    ) -> tuple[Column, Any]:
        for low, high in column.missing_codes:
            if not isinstance(low, str) and (is_code := (values >= low) & (values <= high)).any():
                values[is_code] = np.nan
                self.assumptions.add("declared codes", column.name)
        known = values[~np.isnan(values)]
        labels = {_as_code(code): label for code, label in column.value_labels.items()}
        column = replace(column, value_labels=labels, n_missing=len(values) - len(known))
        return replace(column, kind=kind or _number_kind(column, known), is_numeric=True), values

    def _as_times(
        self, column: Column, words: _Words, numbers: Numbers, kind: Kind
    ) -> tuple[Column, Any]:
        hours = _hours(words, kind)
        if np.isnan(hours).all():
            hours, how = np.where(np.abs(numbers.values) < 1e6, numbers.values, np.nan), "hours"
            if kind == "clock":
                hours, how = clock.numbers_as_hours(hours)
            self.assumptions.add("plain times", column.name, how=how)
        column = self._with_strays(column, words, np.isfinite(hours))
        values = hours[words.positions]
        if kind == "clock":
            cut = clock.find_cut(values)
            column, values = replace(column, clock_cut=cut), clock.unwrap(values, cut)
        self.assumptions.add(kind, column.name)
        n_missing = int(np.isnan(values).sum())
        # Times are shown as hours and minutes, whatever units the file gives.
        units = "h:mm" if kind == "duration" else ""
        return replace(column, kind=kind, units=units, n_missing=n_missing, is_numeric=True), values


def _as_declared(name: str, declared: Mapping[str, Any]) -> Column:
    """Start from what the file and the dictionary say; the kind "empty" stands for none."""
    fields = {"kind": "empty", **{key: value for key, value in declared.items() if value}}
    if "units" not in fields:
        fields["label"], fields["units"] = split_units(fields.get("label", name))
    fields["value_labels"] = dict(fields.get("value_labels", ()))
    fields["missing_codes"] = tuple(map(tuple, fields.get("missing_codes", ())))
    return Column(name, **fields)


def _as_code(code: Any) -> Any:
    try:
        return float(code)
    except ValueError:
        return code


def _number_kind(column: Column, known: NDArray[np.float64]) -> Kind:
    if column.strays and not column.value_labels:
        return "number"
    if not known.size:
        return "empty"
    if column.kind in ("number", "category", "identifier"):
        return column.kind
    if column.value_labels:
        # Labels on only a few values mark missing codes, or the ends of a scale.
        codes = [code for code in column.value_labels if isinstance(code, float)]
        if np.isin(known, codes).mean() > 0.95:
            return "category"
    return "identifier" if is_id_name(column.name) and not np.any(known % 1) else "number"


def _hours(words: _Words, kind: Kind) -> NDArray[np.float64]:
    parse = clock.parse_time_of_day if kind == "clock" else clock.parse_time
    return np.array([parse(word) if word else np.nan for word in words.text.to_pylist()])


def _time_kind(column: Column, words: _Words) -> Kind | None:
    could_be_time = words.match(r"(?i)^[-−]?\d{1,4}(:\d\d|\s?h\s?\d\d|(\.\d\d)?\pZ*[ap]\.?\s?m)")
    if words.share(could_be_time) < 0.3:
        return None
    hours = _hours(words, "duration")
    is_time = np.isfinite(hours)
    if words.share(is_time) < 0.3 or words.share(words.match(r"\d")) < 0.5:
        return None
    if column.kind == "duration":
        return "duration"
    known = np.repeat(hours[is_time], words.counts[is_time])
    is_duration = clock.is_duration(f"{column.name} {column.label}", words.at(is_time), known)
    return "duration" if is_duration else "clock"


def _text_kind(column: Column, words: _Words, is_number: NDArray[np.bool_]) -> Kind:
    n_distinct, n_filled = np.count_nonzero(words.counts), words.counts.sum()
    if column.kind in ("identifier", "category"):
        return column.kind
    if is_id_name(column.name) or words.share(is_number) == 1:
        return "identifier"
    if words.share(words.match(_DATE)) > 0.8:
        return "date"
    is_varied = n_distinct > MAX_CATEGORIES or (n_distinct > 10 and n_distinct > 0.8 * n_filled)
    return "text" if is_varied else "category"


def _as_text(column: Column, words: _Words, kind: Kind) -> tuple[Column, Any]:
    # Accents can be stored in two ways, and web pages leave spaces that do not break.
    text = pc.replace_substring(words.text, "\xa0", " ")
    if not pc.all(pc.string_is_ascii(text), min_count=0).as_py():
        text = pa.array(pd.Series(text, dtype="str").str.normalize("NFC"), pa.string())
    values = pd.array(text.take(words.positions), dtype="str")
    n_missing = len(values) - int(words.counts.sum())
    return replace(column, kind=kind, n_missing=n_missing), values
