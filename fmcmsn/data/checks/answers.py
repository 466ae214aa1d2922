"""Answers that are not what they seem: no answer at all, a box left empty, or several at once."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd

from fmcmsn.cautions import Caution, Level
from fmcmsn.data.checks.missing_codes import MISSING_LABEL
from fmcmsn.data.checks.remedy import Remedy
from fmcmsn.data.limits import MAX_CATEGORIES, MAX_CLUSTERING_VARIABLES, MAX_ITEM_CATEGORIES
from fmcmsn.data.preparing.answer_scales import known_order
from fmcmsn.data.preparing.chosen_data import ChosenData
from fmcmsn.data.preparing.derived import options_of
from fmcmsn.data.preparing.recoding import answers_of, blank_as_no
from fmcmsn.data.preparing.shaping import as_read
from fmcmsn.data.preparing.values import respellings
from fmcmsn.data.reading.answer_lists import are_lists
from fmcmsn.wording import quoted, quoted_list, some_of

_CODE = re.compile(r"-\d+(?:\.0)?|([6-9])\1+|9+[5-8]")
_FEWEST_STEPS, _FEWEST_ROWS, _MOST_ROWS = 3, 8, 20_000
_LEAST_CORRELATION, _CLEAR_Z, _NEARLY_ALL = 0.3, 4, 0.9


def non_answers(chosen: ChosenData, level: Level = "warning") -> Caution | None:
    """Find answers such as "Refused" or "No bed partner", in all the items at once."""
    items = [name for name in chosen.choices.items if _is_recodable(chosen, name)]
    off_trend = set(_off_trend(chosen, items))
    words = {}
    for name in items:
        names = list(chosen.answers(name).categories)
        odd = [each for each in names if each in off_trend or _is_no_answer(each, names)]
        if not odd and chosen.order(name)[1] == "unknown" and not respellings(names):
            odd = _off_scale(names)
        if odd and len(names) - len(odd) >= 2:
            words[name] = odd
    if not words:
        return None
    columns, choices = tuple(words), chosen.choices
    every_word = list(dict.fromkeys(word for each in words.values() for word in each))
    for shared in dict.fromkeys(map(tuple, words.values())):
        sharing = [name for name in words if tuple(words[name]) == shared]
        choices = choices.recoded(sharing, dict.fromkeys(shared, ""))
    message = (
        f"Among the answers to {quoted_list(columns)}, {quoted_list(every_word)} "
        f"{'seems' if len(every_word) == 1 else 'seem'} to be no step of the scale. Left in, those "
        "who could not answer count as alike, and may become a cluster of their own. If such an "
        "answer says nothing about the symptom, treat it as missing; if it is a step, give the "
        "order."
    )
    remedy = Remedy(f"Treat {quoted_list(every_word, 3)} as missing", choices)
    return Caution("non-answers", message, columns, (remedy,), level)


def _is_recodable(chosen: ChosenData, name: str) -> bool:
    return name in as_read(chosen.table).columns and not chosen.table.columns[name].strays


def _is_no_answer(answer: str, names: Sequence[str]) -> bool:
    """A number such as -99 is a code if it stands among words."""
    n_words = sum(not re.fullmatch(r"[-+\d.,]+", each) for each in names)
    is_code = _CODE.fullmatch(answer) and 2 * n_words >= len(names)
    return bool(is_code or MISSING_LABEL.search(answer))


def _off_scale(names: Sequence[str]) -> list[str]:
    """The one or two answers without which the others form a well-known scale."""
    for size in (1, 2) if len(names) <= MAX_ITEM_CATEGORIES else ():
        ways = [
            odd
            for odd in combinations(names, size)
            if len(names) - size >= _FEWEST_STEPS
            and known_order([k for k in names if k not in odd])
        ]
        if ways:
            # What is a step of some other scale is an answer, though its place is not known.
            is_foreign = len(ways) == 1 and not any(known_order([each]) for each in ways[0])
            return list(ways[0]) if is_foreign else []
    return []


def _off_trend(chosen: ChosenData, items: Sequence[str]) -> Iterator[str]:
    """Find a last label that does not behave as a scale's highest step, in whatever language.

    Those at the highest step of one item are high on related items, though not always highest.
    """
    orders = {
        name: order
        for name in items
        for order, source in [chosen.order(name)]
        if source in ("codes", "dictionary")
        and chosen.choices.types[name] == "ordinal"
        and len(order) > _FEWEST_STEPS
    }
    if len(orders) < 2:
        return
    answers = (chosen.answers(k)[:_MOST_ROWS].set_categories(v) for k, v in orders.items())
    codes = np.column_stack([each.codes for each in answers])
    last = np.array([len(order) - 1 for order in orders.values()])
    below = pd.DataFrame(codes).where((codes >= 0) & (codes < last))
    scores = ((below - below.mean()) / below.std()).fillna(0).to_numpy()
    products = scores.T @ scores
    np.fill_diagonal(products, 0)
    n_last, n_below = (codes == last).sum(axis=1), below.count(axis=1).to_numpy()
    for j, (name, order) in enumerate(orders.items()):
        is_last = codes[:, j] == last[j]
        has_words = order[-1] in chosen.table.columns[name].value_labels.values()
        if not has_words or is_last.sum() < _FEWEST_ROWS:
            continue
        is_all_or_none = len(orders) > 3 and np.mean(n_last[is_last] == len(orders)) > _NEARLY_ALL
        rest = scores @ products[:, j]
        is_judged = is_last & (n_below >= n_last - 1) & (n_below > 0)
        if is_all_or_none or _falls_back(scores[:, j], rest, codes[:, j] == last[j] - 1, is_judged):
            yield order[-1]


def _falls_back(
    item: np.ndarray, rest: np.ndarray, is_before: np.ndarray, is_last: np.ndarray
) -> bool:
    """Whether the `rest` of a scale rises with an item up to its last answer, and drops there."""
    before, at_last = rest[is_before], rest[is_last]
    is_related = rest @ item > _LEAST_CORRELATION * np.sqrt((rest @ rest) * (item @ item))
    if not is_related or min(len(before), len(at_last)) < _FEWEST_ROWS:
        return False
    error = np.sqrt(at_last.var() / len(at_last) + before.var() / len(before))
    return bool(before.mean() - at_last.mean() > max(_CLEAR_Z * error, before.mean() / 2))


def empty_boxes(chosen: ChosenData, name: str) -> Caution | None:
    """Find the variables, this among them, that are either ticked or blank."""
    if not _is_box(chosen, name):
        return None
    boxes = tuple(each for each in chosen.choices.variables if _is_box(chosen, each))
    choices = replace(
        chosen.choices,
        recodings=(*chosen.choices.recodings, *blank_as_no(as_read(chosen.table), boxes)),
    )
    for box in boxes:
        choices = choices.with_type(box, "nominal")
    remedies = [Remedy("Read blank as no", choices)]
    if others := tuple(each for each in choices.variables if each not in boxes):
        fewer = chosen.choices.with_variables(others, choices.describing)
        remedies.append(Remedy("Leave it out" if len(boxes) == 1 else "Leave them out", fewer))
    message = (
        f"{quoted_list(boxes)} {'has' if len(boxes) == 1 else 'each have'} only one value, and "
        f"{'is' if len(boxes) == 1 else 'are'} otherwise blank, as boxes to tick often are. If "
        "blank means no, say so. Anyone who skipped the question then counts as no too."
    )
    return Caution("empty boxes", message, boxes, tuple(remedies), "stop")


def _is_box(chosen: ChosenData, name: str) -> bool:
    column = chosen.table.columns[name]
    if column.kind not in ("number", "category") or not column.n_missing:
        return False
    values = chosen.table.data[name]
    if not _is_recodable(chosen, name) or values.nunique() != 1:
        return False
    is_tick = not column.is_numeric or values.max() in range(1, MAX_CATEGORIES)
    return is_tick and "" in answers_of(chosen.table, name)[1]


def several_answers(chosen: ChosenData, name: str, level: Level = "warning") -> Caution | None:
    """Find a multiple-choice question whose cells list the options that were ticked."""
    column, choices = chosen.table.columns[name], chosen.choices
    if column.kind not in ("category", "text") or column.is_numeric:
        return None
    cells = list(chosen.table.data[name].dropna().unique())
    if not are_lists(cells):
        return None
    options = options_of(chosen.table, name, choices)
    new = [made.name for made in options]
    variables, describing = (
        tuple(dict.fromkeys(k for each in names for k in (new if each == name else [each])))
        for names in (choices.variables, choices.describing)
    )
    derived = tuple(dict.fromkeys([*choices.derived, *options]))
    split = replace(choices, derived=derived).with_variables(variables, describing)
    for each in new if name in choices.variables else ():
        split = split.with_type(each, "nominal")
    example = next(cell for cell in cells if options[0].separator in cell)
    message = (
        f"{chosen.called(name)} lists several answers in one cell, as in {quoted(example, 40)}, so "
        f"each of its {len(cells):,} combinations would be a category. Split it into a yes or no "
        f"for each of its {len(options)} options."
    )
    remedies = [Remedy("Split it into its options", split)]
    remedies = remedies if len(variables) <= MAX_CLUSTERING_VARIABLES else []
    return Caution("several answers", message, (name,), (*remedies, chosen.leave_out(name)), level)


def misspellings(chosen: ChosenData, name: str, level: Level = "warning") -> Iterator[Caution]:
    """Find categories that differ only in case, spacing or a full stop."""
    table, choices = chosen.table, chosen.choices
    if table.columns[name].is_numeric or name in choices.corrections:
        return
    if corrections := respellings(table.data[name].value_counts().index):
        pairs = some_of(f"{quoted(cell)} beside {quoted(to)}" for cell, to in corrections.items())
        message = (
            f"{chosen.called(name)} has {pairs}, which would be counted as different "
            "categories. If they are the same, correct the rarer spelling."
        )
        merged = replace(choices, corrections={**choices.corrections, name: corrections})
        yield Caution("spellings", message, (name,), (Remedy("Merge them", merged),), level)
