"""Answers such as "No bed partner", which are no step of their scale, in whatever language."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations

import numpy as np
import pandas as pd

from fmcmsn.cautions import Caution, Level
from fmcmsn.data.checks.missing_codes import is_no_answer, likely_codes
from fmcmsn.data.checks.remedy import Remedy
from fmcmsn.data.limits import MAX_ITEM_CATEGORIES
from fmcmsn.data.preparing.answer_scales import is_like_a_step, known_order
from fmcmsn.data.preparing.chosen_data import ChosenData
from fmcmsn.data.preparing.shaping import as_read
from fmcmsn.data.preparing.steps import Total
from fmcmsn.data.preparing.values import respellings
from fmcmsn.data.reading.answer_lists import are_lists
from fmcmsn.wording import quoted_list

_FEWEST_STEPS, _FEWEST_ITEMS, _FEWEST_ROWS, _MOST_ROWS = 3, 3, 8, 20_000
_LEAST_CORRELATION, _CLEAR_Z, _NEARLY_ALL, _HARDLY_ANY = 0.3, 4, 0.9, 0.01


def non_answers(chosen: ChosenData, level: Level = "warning") -> Caution | None:
    """Find them in all the items at once, and in those that a total is made of."""
    choices = chosen.choices
    totals = (k for k in choices.derived if isinstance(k, Total) and k.name in choices.used)
    added = [name for total in totals for name in total.items if name in chosen.table.columns]
    answers = {
        name: chosen.answers(name)[:_MOST_ROWS]
        for name in (*choices.items, *(k for k in added if chosen.table.columns[k].value_labels))
        if is_recodable(chosen, name)
    }
    answers = {k: each for k, each in answers.items() if not are_lists(list(each.categories))}
    behave_so = {*_all_or_none(answers), *_off_trend(chosen, answers)}
    words = {}
    for name, each in answers.items():
        names, is_text = list(each.categories), not chosen.table.columns[name].is_numeric
        suspects = behave_so | _labelled_codes(chosen, name, answers)
        odd = [k for k in names if k in suspects or is_no_answer(k, names if is_text else ())]
        if not odd and chosen.order(name)[1] == "unknown" and not respellings(names):
            odd = _off_scale(names)
        if odd and len(names) - len(odd) >= 2:
            words[name] = odd
    if not words:
        return None
    columns = tuple(words)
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


def is_recodable(chosen: ChosenData, name: str) -> bool:
    """Whether a column is the file's own, with no cell that another check must settle first."""
    return name in as_read(chosen.table).columns and not chosen.table.columns[name].strays


def _labelled_codes(
    chosen: ChosenData, name: str, answers: Mapping[str, pd.Categorical]
) -> set[str]:
    """The labels of codes such as 9 or -1 beside 1 to 5, which several items share."""
    column = chosen.table.columns[name]
    if not (column.is_numeric and column.value_labels):
        return set()
    labels = (column.value_labels.get(code) for code in likely_codes(chosen.observed(name), {}))
    return {
        label
        for label in filter(None, labels)
        if sum(label in each.categories for each in answers.values()) >= _FEWEST_ITEMS
    }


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
            is_foreign = len(ways) == 1 and not any(map(is_like_a_step, ways[0]))
            return list(ways[0]) if is_foreign else []
    return []


def _all_or_none(answers: Mapping[str, pd.Categorical]) -> Iterator[str]:
    """Find an answer that some people give to every item that offers it, and the others to none.

    Those with no symptom say "never" to every item too, but then others say it to some.
    """
    offering = defaultdict(list)
    for each in answers.values():
        for answer in each.categories if 2 < len(each.categories) <= MAX_ITEM_CATEGORIES else ():
            offering[answer].append(each)
    for answer, items in offering.items():
        if len(items) < _FEWEST_ITEMS or (not answer.isdecimal() and known_order([answer])):
            continue
        n_given = np.sum([each == answer for each in items], axis=0)
        n_answered = np.sum([~each.isna() for each in items], axis=0)
        is_always = (n_given == n_answered) & (n_given >= _FEWEST_ITEMS)
        if (
            is_always.sum() >= _FEWEST_ROWS
            and n_given[is_always].sum() > _NEARLY_ALL * n_given.sum()
            and n_given[~is_always].sum() <= _HARDLY_ANY * n_answered[~is_always].sum()
        ):
            yield answer


def _off_trend(chosen: ChosenData, answers: Mapping[str, pd.Categorical]) -> Iterator[str]:
    """Find a first or last label that does not behave as a scale's end in most of its items.

    One item proves little: those who always take a sleeping pill may sleep well.
    """
    orders = {
        name: order
        for name in answers
        for order, source in [chosen.order(name)]
        if source in ("codes", "dictionary") and len(order) > _FEWEST_STEPS
    }
    verdicts = defaultdict(list)
    for direction in (1, -1) if len(orders) > 1 else ():
        turned = {name: answers[name].set_categories(v[::direction]) for name, v in orders.items()}
        for name, *verdict in _judge_last_answers(turned):
            label = turned[name].categories[-1]
            if label in chosen.table.columns[name].value_labels.values():
                verdicts[label].append(verdict)
    for label, each in verdicts.items():
        z, is_large = np.array(each).T
        is_clear = z.sum() > _CLEAR_Z * np.sqrt(len(z)) and is_large.mean() >= 0.5
        if is_clear and not known_order([label]):
            yield label


def _judge_last_answers(items: Mapping[str, pd.Categorical]) -> Iterator[tuple[str, float, bool]]:
    """Where the rest of a scale rises with an item, how it drops at the item's last answer.

    Yields the drop in standard errors, and whether it is over half the way back to the mean.
    """
    codes = np.column_stack([each.codes for each in items.values()])
    last = np.array([len(each.categories) - 1 for each in items.values()])
    below = pd.DataFrame(codes).where((codes >= 0) & (codes < last))
    scores = ((below - below.mean()) / below.std()).fillna(0).to_numpy()
    products = scores.T @ scores
    np.fill_diagonal(products, 0)
    n_last, n_below = (codes == last).sum(axis=1), below.count(axis=1).to_numpy()
    for j, name in enumerate(items):
        item, rest = scores[:, j], scores @ products[:, j]
        before = rest[codes[:, j] == last[j] - 1]
        at_last = rest[(codes[:, j] == last[j]) & (n_below >= n_last - 1) & (n_below > 0)]
        is_related = rest @ item > _LEAST_CORRELATION * np.sqrt((rest @ rest) * (item @ item))
        if is_related and min(len(before), len(at_last)) >= _FEWEST_ROWS:
            error = np.sqrt(at_last.var() / len(at_last) + before.var() / len(before))
            drop = before.mean() - at_last.mean()
            yield name, drop / max(error, 1e-9), bool(drop > before.mean() / 2)
