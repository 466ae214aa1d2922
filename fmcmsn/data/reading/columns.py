"""Decide what a column holds, and read its cells accordingly."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from fmcmsn.data import clock
from fmcmsn.data.limits import LARGEST_VALUE, MAX_CATEGORIES
from fmcmsn.data.reading.anchors import anchored_codes
from fmcmsn.data.reading.answer_lists import MOST_COMBINATIONS, are_code_lists
from fmcmsn.data.reading.assumptions import Assumptions
from fmcmsn.data.reading.formats.raw import number_text
from fmcmsn.data.reading.numerals import LIMIT, Numbers, NumberStyle, parse_numbers
from fmcmsn.data.reading.times import holds_lengths, read_hours, time_kind
from fmcmsn.data.reading.units import split_units
from fmcmsn.data.reading.words import Words
from fmcmsn.data.table import NOTATIONS, Column, Kind

_ID_NAME = re.compile(
    r"(?:.*[\W_])?(?:id|ids|identifier)|id[\W_].*|(?:nsrr|ppt|sub|subj|pat|p|e|u|uu)id|seqn|mrn|nr"
    r"|s/no|(?:subject|participant|patient|record|study|case|person|respondent)[\W_]?(?:id|no|nr|number|code)"
    r"|subject|participant|patient",
    re.IGNORECASE,
)
_DATE = rf"(?i)^({clock.DATE_PATTERN}(([ T:,_]+| at )\d\d?:\d\d.*)?|\d{{8}}T\d{{4}}.*)$"
_BOOKKEEPING = r"\([\d.,]+\)|[\d.,]+-"  # negative to an accountant, uncertain to others
# A float would lose leading zeros, and digits past the fifteenth.
ZERO_PADDED, TOO_LONG = r"^0\d+$", r"^\d{16,}$"


def is_id_name(name: str) -> bool:
    """Whether a column's name suggests that it identifies participants."""
    return bool(_ID_NAME.fullmatch(name) or re.search(r"[a-z](?:ID|Id)$", name))


@dataclass(frozen=True)
class ColumnReader:
    """Reads the columns of one file."""

    style: NumberStyle
    missing_words: pa.Array  # in lower case
    assumptions: Assumptions
    waking: NDArray[np.float64] | None = None  # the hour, for each row

    def read(
        self, name: str, cells: pa.ChunkedArray, declared: Mapping[str, Any], given: str | None
    ) -> tuple[Column, Any]:
        """Return the column's description and its values. `given` is the user's kind, if any."""
        column, kind = _as_declared(name, declared), cast(Kind | None, given)
        if given in NOTATIONS:
            column, kind = replace(column, notation=given), NOTATIONS[given]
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
        if kind in (None, "category") and self._holds_lists(words):
            self._note_lists(name, words, kind)
            return _as_text(column, words, "category")
        if kind in (None, "number") and not (column.value_labels or self.style.format3_rules):
            column = self._with_anchors(column, words, numbers)
        is_number = np.abs(numbers.values) <= LARGEST_VALUE
        if kind in ("clock", "duration"):
            return self._as_times(column, words, numbers, kind)
        may_be_lengths = kind is None and words.share(is_number) < 1
        if may_be_lengths and holds_lengths(column, words):
            return self._as_times(column, words, numbers, time_kind(column, words) or "duration")
        if self._are_dotted_ids(column, words, numbers, kind):
            return _as_text(column, words, "identifier")
        if kind == "number" or self._holds_numbers(column, words, is_number, kind):
            self._note_oddities(name, words, numbers)
            column = replace(column, decimal=numbers.decimal, units=numbers.units or column.units)
            column = self._with_strays(column, words, is_number)
            values = np.where(is_number, numbers.values, np.nan)[words.positions]
            return self._as_numbers(column, values, kind)
        if kind is None and (times := time_kind(column, words)):
            return self._as_times(column, words, numbers, times)
        return _as_text(column, words, kind or _text_kind(column, words, is_number))

    def _words(self, column: Column, cells: pa.ChunkedArray) -> Words:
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
            if spans := [span for span in column.missing_codes if span[0] != span[1]]:
                numbers = parse_numbers(text, self.style).values
                is_code |= np.any([(numbers >= low) & (numbers <= high) for low, high in spans], 0)
            if is_code.any():
                self.assumptions.add("declared codes", column.name)
            is_missing |= is_code
        counts = np.bincount(positions, minlength=len(text)) * ~is_missing
        return Words(pc.if_else(is_missing, None, text), counts, positions)

    def _holds_lists(self, words: Words) -> bool:
        if self.style.format3_rules or len(words.text) > MOST_COMBINATIONS:
            return False
        if not words.match(r"\d[,;| ]+\d").any():
            return False
        has_digit = words.match(r"\d")
        return words.share(has_digit) > 0.5 and are_code_lists(words.text.filter(has_digit))

    def _note_lists(self, name: str, words: Words, kind: Kind | None) -> None:
        if kind is None and (is_pair := words.match(r"^\d+,\d+$")).any():
            self.assumptions.add("lists", name, words.example(is_pair)[1])

    def _with_anchors(self, column: Column, words: Words, numbers: Numbers) -> Column:
        """Put the codes of cells such as "1 - Not at all" in `numbers`, and keep their words."""
        if not (codes := anchored_codes(words, numbers.values)):
            return column
        labels = {code: words.text[position].as_py() for position, code in codes.items()}
        numbers.values[list(codes)] = list(codes.values())
        self.assumptions.add("anchors", column.name, *next(iter(labels.items()))[::-1])
        return replace(column, value_labels=labels)

    def _are_dotted_ids(
        self, column: Column, words: Words, numbers: Numbers, kind: Kind | None
    ) -> bool:
        """As numbers, the participants 1.1 and 1.10 would be one, and 12E3 would be 12000."""
        is_named = kind is None and column.kind == "empty" and is_id_name(column.name)
        if self.style.format3_rules or not (is_named or (kind or column.kind) == "identifier"):
            return False
        is_dotted = words.match(r"\d[eE]\d") | (
            np.nan_to_num(numbers.values, posinf=0, neginf=0) % 1 != 0
        )
        values = numbers.values[np.isfinite(numbers.values)]
        could_be_score = is_named and re.match(r"(?i)id[\W_]", column.name)
        return bool(is_dotted.any() and (not could_be_score or len(set(values)) < len(values)))

    def _holds_numbers(
        self, column: Column, words: Words, is_number: NDArray[np.bool_], kind: Kind | None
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
        share += words.share(words.match(f"^(?:{LIMIT.pattern}|{_BOOKKEEPING})$"))
        is_half = share >= 0.5 and words.share(words.match(r"\d:\d\d")) < 0.5
        return is_half or (share > 0 and column.kind == "number")

    def _note_oddities(self, name: str, words: Words, numbers: Numbers) -> None:
        for topic in ("ambiguous", "other_mark", "grouped"):
            if (position := getattr(numbers, topic)) is not None:
                self.assumptions.add(
                    topic, name, words.text[position].as_py(), numbers.values[position]
                )
        if numbers.has_units is not None:
            first, plain = numbers.has_units.argmax(), numbers.values[~numbers.has_units]
            is_mixed = numbers.units == "%" and np.any((plain > 0) & (plain < 1))
            topic = "mixed percent" if is_mixed else "units"
            self.assumptions.add(topic, name, words.text[first].as_py(), numbers.values[first])

    def _with_strays(self, column: Column, words: Words, is_read: NDArray[np.bool_]) -> Column:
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
        n_missing = len(values) - len(known)
        column = replace(column, value_labels=labels, n_missing=n_missing, notation="")
        return replace(column, kind=kind or _number_kind(column, known), is_numeric=True), values

    def _as_times(
        self, column: Column, words: Words, numbers: Numbers, kind: Kind
    ) -> tuple[Column, Any]:
        hours, notation = read_hours(
            column, words, numbers.values, kind, self.assumptions, self.waking
        )
        column = self._with_strays(replace(column, notation=notation), words, np.isfinite(hours))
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
    if fields["units"].lower() in ("mm:ss", "m:ss", "min:sec", "min:s"):
        fields.setdefault("notation", "mm:ss")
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


def _text_kind(column: Column, words: Words, is_number: NDArray[np.bool_]) -> Kind:
    n_distinct, n_filled = np.count_nonzero(words.counts), words.counts.sum()
    if column.kind in ("identifier", "category"):
        return column.kind
    if is_id_name(column.name) or words.share(is_number) == 1:
        return "identifier"
    if words.share(words.match(_DATE)) > 0.8:
        return "date"
    is_varied = n_distinct > MAX_CATEGORIES or (n_distinct > 10 and n_distinct > 0.8 * n_filled)
    return "text" if is_varied else "category"


def _as_text(column: Column, words: Words, kind: Kind) -> tuple[Column, Any]:
    # Accents can be stored in two ways, and web pages leave spaces that do not break.
    text = pc.replace_substring(words.text, "\xa0", " ")
    if not pc.all(pc.string_is_ascii(text), min_count=0).as_py():
        text = pa.array(pd.Series(text, dtype="str").str.normalize("NFC"), pa.string())
    values = pd.array(text.take(words.positions), dtype="str")
    n_missing = len(values) - int(words.counts.sum())
    return replace(column, kind=kind, n_missing=n_missing, notation=""), values
