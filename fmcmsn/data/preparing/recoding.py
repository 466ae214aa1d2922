"""A table with its answers recoded, and its IDs as text. Each distinct answer is looked at once."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from fmcmsn.data.checks.missing_codes import MISSING_LABEL, is_no_answer
from fmcmsn.data.preparing.answer_scales import known_order
from fmcmsn.data.preparing.choices import Choices
from fmcmsn.data.preparing.item_order import put_in_order
from fmcmsn.data.preparing.made_columns import Filled, with_columns
from fmcmsn.data.preparing.steps import Recoding
from fmcmsn.data.preparing.values import (
    categories,
    cell_texts,
    distinct_ids,
    parse_value,
    value_text,
)
from fmcmsn.data.reading.formats.raw import number_text, time_text
from fmcmsn.data.reading.numerals import parse_number
from fmcmsn.data.table import Column, Table

#: A number, or text: a category or a stray cell. "" is a blank, and None is known to be missing.
Answer = float | str | None


def recoded_table(table: Table, choices: Choices) -> Table:
    """Return the table after the choices' recodings; the table itself if nothing changes."""
    steps: dict[str, list[Mapping[str, str]]] = {}
    for recoding in choices.recodings:
        for name in recoding.columns:
            steps.setdefault(table.column(name).name, []).append(recoding.answers)
    changed = [_recoded(table, name, each) for name, each in steps.items()]
    name = choices.id_column or ""
    if name in table.columns and (ids := distinct_ids(table, name)) is not None:
        column = replace(table.columns[name], kind="identifier", is_numeric=False, strays={})
        changed.append(Filled(column, ids.array, table.original[name].array))
    return with_columns(table, changed) if changed else table


def answers_of(table: Table, name: str) -> tuple[np.ndarray, list[Answer]]:
    """Return each row's place among a column's distinct answers, and those answers."""
    column = table.columns[name]
    places, distinct = pd.factorize(table.data[name])
    answers: list[Answer] = distinct.tolist()
    if not column.is_numeric:
        answers = [value_text(column, text) for text in distinct]
    if (is_gap := places < 0).any():
        gaps = replace(table, original=table.original.loc[is_gap, [name]])
        gap_places, cells = pd.factorize(cell_texts(gaps, name))
        places[is_gap] = gap_places + len(answers)
        answers += [_gap(column, cell) for cell in cells]
    return places, answers


def _gap(column: Column, cell: str) -> Answer:
    """Someone who is declared to have refused did not leave a blank."""
    if cell in column.strays:
        return cell
    number = parse_number(cell, column.decimal) if cell and column.missing_codes else math.nan
    is_code = any(
        cell == low if isinstance(low, str) else low <= number <= high
        for low, high in column.missing_codes
    )
    return None if is_code else ""


def _recoded(table: Table, name: str, steps: Sequence[Mapping[str, str]]) -> Filled:
    column, (places, before) = table.columns[name], answers_of(table, name)
    after = before
    to_words = (math.isnan(parse_number(new)) for each in steps for new in each.values() if new)
    if not column.is_numeric or (column.kind == "empty" and any(to_words)):
        ordered, order_source = put_in_order(
            column, list(categories(table, name, Choices()).categories)
        )
        for answers in steps:
            after = [_new_text(column, answer, answers) for answer in after]
        new = dict(zip(before, after, strict=True))
        return _as_text(column, places, new, before, ordered if order_source != "unknown" else ())
    for answers in steps:
        column, after = _new_numbers(column, after, answers)
    if column.kind == "empty" and any(isinstance(each, float) for each in after):
        column = replace(column, kind="number")
    return _as_numbers(column, places, after, table.original[name], before)


def _new_text(column: Column, answer: Answer, answers: Mapping[str, str]) -> Answer:
    if not isinstance(answer, str):
        return answer
    by_name = {value_text(column, old).casefold(): new for old, new in answers.items()}
    new = answers.get(answer, by_name.get(answer.casefold()))
    return answer if new is None else value_text(column, new) or None


def _as_text(
    column: Column,
    places: np.ndarray,
    new: Mapping[Answer, Answer],
    before: list[Answer],
    order: Sequence[str],
) -> Filled:
    """Merged answers keep their place on a scale. Answers that are all given scores are numbers."""
    texts = {old: text for old, text in new.items() if text and isinstance(text, str)}
    scores = {old: parse_number(text) for old, text in texts.items()}
    if scores and all(map(math.isfinite, scores.values())) and column.kind != "identifier":
        names = {score: [k for k in scores if scores[k] == score] for score in scores.values()}
        labels = {
            score: str(olds[0])
            for score, olds in names.items()
            if len(olds) == 1 and olds[0] not in ("", texts[olds[0]])
        }
        column = replace(column, kind="number", is_numeric=True, value_labels=labels, decimal=".")
        cells = pd.Series(np.full(len(places), np.nan))
        return _as_numbers(column, places, [scores.get(old) for old in before], cells, None)
    ranked = [texts[old] for old in order if old in texts]
    # A scale whose ends were merged with each other is a scale no more.
    runs = [text for at, text in enumerate(ranked) if not at or ranked[at - 1] != text]
    is_scale = len(runs) == len(set(runs)) == len(set(texts.values()))
    cells = pa.array([texts.get(old) for old in before], pa.string()).take(places)
    column = replace(
        column,
        kind="category" if column.kind == "empty" else column.kind,
        is_numeric=False,
        value_labels={text: text for text in runs} if is_scale else {},
        measure="ordinal" if is_scale and known_order(order) else column.measure,
        missing_codes=(),
        n_missing=cells.null_count,
    )
    return Filled(column, pd.array(cells, dtype="str"), pd.arrays.ArrowExtensionArray(cells))


def _new_numbers(
    column: Column, before: list[Answer], answers: Mapping[str, str]
) -> tuple[Column, list[Answer]]:
    """A new name for some numbers becomes the label of the lowest of them."""
    labels = dict(column.value_labels)
    codes = {label.casefold(): code for code, label in labels.items() if isinstance(code, float)}

    def number(text: str) -> float:
        return codes.get(text.casefold(), parse_value(column, text) if text else math.nan)

    meant: dict[Answer, str] = {
        old if old in column.strays or math.isnan(number(old)) else round(number(old), 9): new
        for old, new in answers.items()
    }
    keys = [round(each, 9) if isinstance(each, float) else each for each in before]
    used = {each for each in (*keys, *labels) if isinstance(each, float)}
    targets: dict[str, Answer] = {"": None}
    for new in dict.fromkeys(filter(None, meant.values())):
        if math.isnan(code := number(new)):
            merged = [old for old, text in meant.items() if text == new and isinstance(old, float)]
            code = min(merged, default=0.0 if min(used, default=1) > 0 else max(used) + 1)
            labels[code] = new
            used.add(code)
        targets[new] = code
    after = [targets[meant[k]] if k in meant else old for k, old in zip(keys, before, strict=True)]
    kept = {code: label for code, label in labels.items() if code in after or code not in meant}
    was_scale = len(codes) > 2 and known_order([k for k in codes if not MISSING_LABEL.search(k)])
    measure = "ordinal" if was_scale else column.measure
    return replace(column, value_labels=kept, measure=measure), after


def _as_numbers(
    column: Column,
    places: np.ndarray,
    after: list[Answer],
    cells: pd.Series,
    before: list[Answer] | None,
) -> Filled:
    values = np.array([each if isinstance(each, float) else np.nan for each in after])[places]
    column = replace(
        column,
        strays={cell: n for cell, n in column.strays.items() if cell in after},
        n_missing=int(np.isnan(values).sum()),
    )
    is_changed = np.array([before is None or before[at] != new for at, new in enumerate(after)])
    if cells.dtype.kind == "f":
        return Filled(column, values, np.where(is_changed[places], values, cells))
    written = [_cell(column, new) if isinstance(new, float) else None for new in after]
    texts = pc.if_else(
        is_changed[places],
        pa.array(written, pa.string()).take(places),
        pa.array(cells).cast(pa.string()),
    )
    return Filled(column, values, pd.arrays.ArrowExtensionArray(texts))


def _cell(column: Column, value: float) -> str:
    if column.kind in ("clock", "duration"):
        return time_text((value % 24 if column.kind == "clock" else value) * 3600)
    return number_text(value).replace(".", column.decimal)


def blank_as_no(table: Table, names: Sequence[str]) -> list[Recoding]:
    """Return the recodings that read these columns' blanks as no, each in its own terms."""
    by_no: dict[str, list[str]] = {}
    for name in names:
        column = table.column(name)
        known = map(str, (*column.value_labels.values(), *table.data[name].dropna().unique()[:9]))
        usual = "0" if column.is_numeric else "No"
        by_no.setdefault(next((k for k in known if k.lower() == "no"), usual), []).append(name)
    return [Recoding(tuple(columns), {"": no}) for no, columns in by_no.items()]


def scores_in_order(table: Table, names: Sequence[str], lowest: int = 0) -> list[Recoding] | None:
    """Return the recodings that score the answers in words, or None if an order is not known.

    Items that share a scale get the same scores, even if one of them lacks an answer. What is no
    answer, such as "Unsure", gets none.
    """
    worded = [name for name in names if not table.column(name).is_numeric]
    given = {name: list(categories(table, name, Choices()).categories) for name in worded}
    unscored = {k: "" for texts in given.values() for k in texts if is_no_answer(k, texts)}
    answers = {name: [k for k in texts if k not in unscored] for name, texts in given.items()}
    shared = known_order(list({each for texts in answers.values() for each in texts}))
    by_order: dict[tuple[str, ...], list[str]] = {}
    for name in worded:
        order, source = put_in_order(table.columns[name], answers[name])
        if not shared and source == "unknown":
            return None
        by_order.setdefault(shared or order, []).append(name)
    return [
        Recoding(tuple(columns), {text: str(k) for k, text in enumerate(order, lowest)} | unscored)
        for order, columns in by_order.items()
    ]
