"""Answers that are not what they seem: a box left empty, several at once, or two spellings."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import pandas as pd

from fmcmsn.cautions import Caution, Level
from fmcmsn.data.checks.non_answers import is_recodable
from fmcmsn.data.checks.remedy import Remedy
from fmcmsn.data.limits import MAX_CATEGORIES, MAX_CLUSTERING_VARIABLES
from fmcmsn.data.preparing.chosen_data import ChosenData
from fmcmsn.data.preparing.derived import listed_answers, options_of
from fmcmsn.data.preparing.recoding import answers_of, blank_as_no
from fmcmsn.data.preparing.shaping import as_read
from fmcmsn.data.preparing.steps import Recoding
from fmcmsn.data.preparing.values import categories, measured, respellings
from fmcmsn.data.reading.answer_lists import answers_in, are_lists, may_be_lists
from fmcmsn.wording import quoted, quoted_list, some_of

_MOST_PAIRS, _MOST_COLUMNS, _SAMPLE = 200, 200, 2_000


def empty_boxes(
    chosen: ChosenData, names: Sequence[str], level: Level = "stop", total: str | None = None
) -> Caution | None:
    """Find the columns among these, or among a `total`'s items, that are ticked or blank."""
    if not (boxes := tuple(name for name in names if is_box(chosen, name))):
        return None
    choices = chosen.choices
    for box in boxes:
        ticks = list(categories(chosen.table, box, choices).categories)
        if total and ticks != ["1"]:  # each tick counts once, whatever its mark
            choices = choices.recoded([box], dict.fromkeys(ticks, "1"))
        elif spellings := respellings(ticks):
            choices = choices.recoded([box], spellings)
        if box in choices.variables:
            choices = choices.with_type(box, "nominal")
    as_no = [Recoding(boxes, {"": "0"})] if total else blank_as_no(as_read(chosen.table), boxes)
    for step in as_no:
        choices = choices.recoded(step.columns, step.answers)
    remedies = [Remedy("Read blank as no", choices)]
    fewer = chosen.choices
    for name in [total] if total else boxes:
        fewer = fewer.without(name)
    if fewer.variables:
        what = "the total" if total else "it" if len(boxes) == 1 else "them"
        remedies.append(Remedy(f"Leave {what} out", fewer))
    message = (
        f"{quoted_list(boxes)} {'has' if len(boxes) == 1 else 'each have'} only one value, and "
        f"{'is' if len(boxes) == 1 else 'are'} otherwise blank, as boxes to tick often are. If "
        "blank means no, say so. Anyone who skipped the question then counts as no too."
    )
    return Caution("empty boxes", message, boxes, tuple(remedies), level)


def is_box(chosen: ChosenData, name: str) -> bool:
    """Whether a column has one answer, however it is spelled, and blanks."""
    table, column = chosen.table, chosen.table.columns[name]
    if column.kind not in ("number", "category") or not column.n_missing:
        return False
    if not is_recodable(chosen, name) or table.data[name].nunique() > 4:
        return False
    ticks = categories(table, name, chosen.choices).categories
    if len(ticks) - len(respellings(ticks)) != 1:
        return False
    # Access writes -1 for a tick, and Qualtrics may write the option's own number.
    tick = pd.Series(measured(table, name, chosen.choices)).max() if column.is_numeric else 1
    return tick in (-1, *range(1, MAX_CATEGORIES)) and "" in answers_of(table, name)[1]


def several_answers(chosen: ChosenData, name: str, level: Level = "warning") -> Caution | None:
    """Find a multiple-choice question whose cells list the options that were ticked."""
    column, choices = chosen.table.columns[name], chosen.choices
    if column.kind not in ("category", "text", "number"):
        return None
    if column.is_numeric and not _may_hide_lists(chosen, name):
        return None
    cells = list(listed_answers(chosen.table, name, choices).dropna().unique())
    if not (may_be_lists(cells) if column.is_numeric else are_lists(cells)):
        return None
    if column.is_numeric and _are_half_steps(chosen, name, cells):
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
    example = next(cell for cell in cells if len(answers_in(cell, options[0].separator)) > 1)
    found = (
        f"has cells such as {quoted(example, 40)}, which were read as one number. If they are "
        "several answers, split it"
        if column.is_numeric and example not in column.strays
        else f"lists several answers in one cell, as in {quoted(example, 40)}, and has "
        f"{len(cells):,} combinations of them. Split it"
    )
    message = (
        f"{chosen.called(name)} {found} into a yes or no for each of its {len(options)} options."
    )
    remedies = [Remedy("Split it into its options", split)]
    remedies = remedies if len(variables) <= MAX_CLUSTERING_VARIABLES else []
    return Caution("several answers", message, (name,), (*remedies, chosen.leave_out(name)), level)


def _may_hide_lists(chosen: ChosenData, name: str) -> bool:
    """Numbers that came from text, unless the user has said that they are numbers."""
    table = chosen.table
    if name in table.options.kinds or name not in as_read(table).columns:
        return False
    cells = table.original[name]
    return cells.dtype.kind != "f" and cells.iloc[:_SAMPLE].nunique() <= _MOST_PAIRS


def _are_half_steps(chosen: ChosenData, name: str, cells: Sequence[str]) -> bool:
    """Cells such as "3,5" and "4,5" are halves if another column has decimal commas."""
    if any("," in cell and not cell.endswith(",5") for cell in cells):
        return False
    others = chosen.table.original.iloc[:_SAMPLE, :_MOST_COLUMNS].drop(
        columns=name, errors="ignore"
    )
    texts = (
        others[k].dropna().astype("str").unique()
        for k in others
        if chosen.table.columns[k].kind == "number" and chosen.table.columns[k].decimal == ","
    )
    return any("," in "".join(each) and not may_be_lists(list(each)) for each in texts)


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
