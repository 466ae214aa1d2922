"""What reading the columns turned up, and how to tell the user."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from fmcmsn.cautions import Caution
from fmcmsn.data.reading.formats.raw import number_text
from fmcmsn.wording import quoted, quoted_list

_NOTES = {
    "missing words": "Read as missing: {columns}.",
    "declared codes": "The declared missing codes of {columns} were read as missing.",
    "grouped": "Thousands separators were removed in {columns}: {cell} is {value}.",
    "units": "Units or percent signs were removed in {columns}: {cell} is {value}.",
    "anchors": "Steps of a scale that carry words were read as numbers in {columns}: {cell} is "
    "{value}.",
    "clock": "Read as clock times, which run on across midnight: {columns}.",
    "duration": "Read as durations in hours and minutes: {columns}.",
    "set notation": "In {columns}, {cell} is {how}.",
    "zones": "Times with a zone were read as the local clock showed them in {columns}: {cell} is "
    "{how}.",
    "strays": "Some cells of {columns} could not be read, such as {cell}. You decide what they "
    "mean when you choose the variable.",
}
_WARNINGS = {
    "ambiguous": "Numbers such as {cell} in {columns} can be read in two ways, and were read as "
    "{value}. If that is wrong, set the decimal mark.",
    "other_mark": "The decimal mark in {columns} differs from the rest of the file: {cell} was "
    "read as {value}. If these are not numbers, set the column's kind to text.",
    "lists": "Cells such as {cell} in {columns} were read as several answers, and not as a decimal "
    "number. If they are numbers, set the column's kind to number.",
    "mixed percent": "Cells with a percent sign are mixed with fractions in {columns}: 85% was "
    "read as 85, and 0.85 as 0.85. If they mean the same, correct the file.",
    "plain times": "The numbers in {columns} were read as {how}.",
    "12-hour": "Times in {columns} seem to be on a 12-hour clock with no am or pm: {cell} was read "
    "as {how}. If they are meant as written, set the column's kind to 24-hour.",
    "24-hour": "Times in {columns} were read on a 24-hour clock, so {cell} is {how}. If some are "
    "on a 12-hour clock with no am or pm, set the column's kind to 12-hour.",
    "mm:ss": "Times in {columns} are too long to be hours and minutes: {cell} was read as {how}. "
    "If they are hours, set the column's kind to h:mm.",
    "coarse IDs": "The IDs in {columns} are stored in single precision, which rounds whole numbers "
    "past 16,777,216. Different participants may have been given the same ID: check the source.",
    "utc": "Times in {columns} are in UTC, and were read so: {cell} is {how}. Where the "
    "participants' clocks showed another time, export the local times instead.",
}
# Each column may have been read in its own way.
_ONE_BY_ONE = ("plain times", "set notation")


class Assumptions:
    """For each topic, the columns that it concerns, with an example from each."""

    def __init__(self) -> None:
        self._topics: dict[str, dict[str, dict[str, Any]]] = defaultdict(dict)

    def add(self, topic: str, column: str, cell: str = "", value: float = 0, how: str = "") -> None:
        example = {"cell": quoted(cell), "value": number_text(value), "how": how}
        self._topics[topic][column] = example

    def cautions(self, is_settled: bool) -> Iterator[Caution]:
        """Warn of what could have been read otherwise; `is_settled` if the user set the mark."""
        for topic, sentence in (_WARNINGS | _NOTES).items():
            if topic in self._topics and not (is_settled and topic == "ambiguous"):
                message, columns = self._told(topic, sentence), tuple(self._topics[topic])
                yield Caution(
                    topic, message, columns, level="note" if topic in _NOTES else "warning"
                )

    def _told(self, topic: str, sentence: str) -> str:
        examples = self._topics[topic]
        if topic in _ONE_BY_ONE:
            return " ".join(sentence.format(columns=quoted(k), **v) for k, v in examples.items())
        return sentence.format(columns=quoted_list(examples), **next(iter(examples.values())))
