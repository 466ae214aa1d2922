"""The one place for recoding, new columns and further files. Each step is chosen from menus."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import pandas as pd
import streamlit as st

from fmcmsn.data.checks.missing_codes import is_no_answer
from fmcmsn.data.limits import MAX_CATEGORIES, MAX_ITEM_CATEGORIES
from fmcmsn.data.preparing.answer_scales import known_order
from fmcmsn.data.preparing.choices import Choices
from fmcmsn.data.preparing.derived import options_of
from fmcmsn.data.preparing.item_order import put_in_order
from fmcmsn.data.preparing.recoding import blank_as_no, scores_in_order
from fmcmsn.data.preparing.shaping import as_read, row_table, shape_table, summary_in, table_with
from fmcmsn.data.preparing.steps import Cut, Derived, NewColumn, Recoding, Total
from fmcmsn.data.preparing.values import categories, parse_values
from fmcmsn.data.preparing.weekdays import hides_times, holds_dates
from fmcmsn.data.reading.formats.raw import number_text
from fmcmsn.data.table import Column, Table
from fmcmsn.ui.panels.further_files import show_further_file, show_stack
from fmcmsn.ui.panels.pickers import every_menu_name
from fmcmsn.ui.state.workspace import Workspace
from fmcmsn.ui.widgets.bindings import bound, choose_column, choose_from, choose_view, remembered
from fmcmsn.ui.widgets.display import show_refusal
from fmcmsn.ui.widgets.escape import plain
from fmcmsn.wording import count, quoted_list

_ERROR, _FORM = "step error", "step_"  # the second begins the key of every field of a form
_RECODINGS = {
    "missing": "Mark answers as missing",
    "merge": "Merge or rename answers",
    "blank": "Read blank as no",
    "scores": "Give the answers scores",
}
# For each operation: its name in the menu, the labels of its two columns, and the usual name.
_OPERATIONS = {
    "difference": ("A difference", "This column", "minus", "{}_minus_{}"),
    "ratio": ("A ratio", "This column", "divided by", "{}_per_{}"),
    "midpoint": ("A midpoint, as midsleep", "From this time", "to this, or lasting", "mid_{}_{}"),
    "days": ("Days between dates", "From this date", "to this date", "days_{}_to_{}"),
    "combination": ("One ID from two columns", "Such as the site", "and the number", "{}_{}"),
}


def show_steps(workspace: Workspace, table: Table) -> None:
    """Offer each kind of step, one form at a time."""
    forms: dict[str, Callable[[Workspace, Table], None]] = {
        "Recode": _show_recode,
        "Split": _show_split,
        "Cut": _show_cut,
        "Total a scale": _show_total,
        "Two columns": _show_two_columns,
        "Main sleep": _show_main_sleep,
        "Join a file": show_further_file,
        "Stack files": show_stack,
    }
    if not (summary := summary_in(table)) or not summary.has_weekends:
        del forms["Main sleep"]
    forms[choose_view("kind_of_step", list(forms))](workspace, table)
    if error := st.session_state.pop(_ERROR, None):
        show_refusal(error)


def _take(workspace: Workspace, change: Callable[[Choices], Choices]) -> None:
    """Apply a step if it can be made, and empty its form."""
    before, table = workspace.choices, workspace.shaped
    if table is None or not any(key.startswith(_FORM) for key in workspace.view):
        return  # as after a double click
    try:
        choices = change(before)
        workspace.shaped = shape_table(table, choices)
    except ValueError as error:
        st.session_state[_ERROR] = str(error)
        return
    workspace.choose(choices)
    for key in [key for key in workspace.view if key.startswith(_FORM)]:
        del workspace.view[key]
    if new := [made.name for made in choices.derived if made not in before.derived]:
        st.toast(plain(f"Now in the menus of variables: {quoted_list(new)}."))


def _adding(choices: Choices, *steps: NewColumn | Recoding) -> Choices:
    for step in steps:
        if isinstance(step, Recoding):
            choices = choices.recoded(step.columns, step.answers)
        elif step not in choices.derived:
            choices = replace(choices, derived=(*choices.derived, step))
    return choices


def _offer(
    workspace: Workspace, label: str, is_ready: object, change: Callable[[Choices], Choices]
) -> None:
    st.button(label, disabled=not is_ready, on_click=_take, args=(workspace, change))


def _menu(workspace: Workspace, table: Table, suits: Callable[[Column], bool]) -> dict[str, str]:
    names = workspace.cached(every_menu_name, table)
    return {k: title for k, title in names.items() if suits(table_with(table, k).columns[k])}


def _choose_columns(label: str, key: str, titles: dict[str, str]) -> list[str]:
    return st.multiselect(
        label,
        list(titles),
        format_func=titles.__getitem__,
        placeholder="Type to search, then choose one or all",
        filter_mode="contains",
        wrap=True,
        **remembered(f"{_FORM}{key}", [], titles),
    )


def _name(usual: str, place: st.delta_generator.DeltaGenerator) -> str:
    typed = place.text_input("Call it", placeholder=usual, **remembered(f"{_FORM}name", ""))
    return typed.strip() or usual


def _answer_counts(table: Table, names: tuple[str, ...]) -> dict[str, int]:
    """The answers of some columns, in order, with their cells. Of a measurement, its strays."""
    counts: dict[str, int] = {}
    for name in names:
        column = table.columns[name]
        if table.data[name].nunique() > (MAX_CATEGORIES if column.is_numeric else 2_000):
            cells = dict(column.strays)
        else:
            tally = pd.Series(categories(table, name, Choices())).value_counts(sort=False)
            cells = {k: int(tally[k]) for k in put_in_order(column, list(tally.index))[0]}
        for answer, n in cells.items():
            counts[answer] = counts.get(answer, 0) + n
    return counts


def _show_recode(workspace: Workspace, table: Table) -> None:
    rows, in_file = row_table(table), as_read(table).columns
    left, right = st.columns([3, 1])
    with left:
        titles = _menu(workspace, table, lambda c: c.name in in_file and c.kind != "identifier")
        names = _choose_columns("In these columns", "columns", titles)
    action = choose_from("Do this", _RECODINGS, "kind_of_recoding", right)
    counts = workspace.cached(_answer_counts, rows, tuple(names))
    steps: Sequence[Recoding] = []
    if action == "blank" and names:
        steps = blank_as_no(rows, names)
        st.caption(
            "Whoever skipped the question then counts as no too. Missing codes stay missing."
        )
    elif action == "scores" and names:
        steps = _choose_scores(names, list(counts))
    elif names:
        left, right = st.columns([3, 1])
        old = left.multiselect(
            "These answers",
            list(counts),
            format_func=lambda k: f"{k} ({count(counts[k], 'cell')})" if k in counts else k,
            accept_new_options=True,
            select_all=False,
            **remembered(f"{_FORM}answers {names}", []),
        )
        new = ""
        if action == "merge":
            usual = " or ".join(old) if len(old) > 1 else ""
            field = remembered(f"{_FORM}new", "")
            new = right.text_input("become", placeholder=usual, **field).strip() or usual
        if old and (new or action == "missing"):
            steps = [Recoding(tuple(names), dict.fromkeys(old, new))]
    _offer(workspace, "Recode", steps, lambda choices: _adding(choices, *steps))


def _choose_scores(names: list[str], answers: list[str]) -> list[Recoding]:
    if not 0 < len(answers) <= 2 * MAX_ITEM_CATEGORIES:
        st.caption(
            f"Choose columns that have at most {2 * MAX_ITEM_CATEGORIES} answers between them."
        )
        return []
    scores, line = {}, st.container(horizontal=True, vertical_alignment="bottom")
    steps = [answer for answer in answers if not is_no_answer(answer, answers)]
    steps = list(known_order(steps) or steps)
    for place, answer in enumerate(dict.fromkeys([*steps, *answers])):
        usual = float(place) if answer in steps else None
        field = remembered(f"{_FORM}score {answers} {place}", usual)
        score = line.number_input(
            plain(answer),
            value=None,
            step=1.0,
            format="%g",
            placeholder="Missing",
            width=160,
            **field,
        )
        scores[answer] = "" if score is None else number_text(score)
    return [Recoding(tuple(names), scores)]


def _options_or_why_not(table: Table, name: str, choices: Choices) -> tuple[NewColumn, ...] | str:
    try:
        return options_of(table, name, choices)
    except ValueError as error:
        return str(error)


def _could_list(column: Column) -> bool:
    """Also where “4,5” has passed for a number."""
    return column.kind in ("category", "text") or column.decimal == "," or bool(column.strays)


def _show_split(workspace: Workspace, table: Table) -> None:
    titles = _menu(workspace, table, _could_list)
    label = "A multiple-choice column, with cells such as “4,5” or “Snoring; Gasping”"
    name = choose_column(label, titles, f"{_FORM}split", st, placeholder="Choose a column")
    steps: tuple[NewColumn, ...] = ()
    if name:
        result = workspace.cached(
            _options_or_why_not, table_with(table, name), name, workspace.choices
        )
        if isinstance(result, str):
            show_refusal(result)
        else:
            steps = result
            st.caption(plain(f"Makes a yes or no for each: {quoted_list(k.name for k in steps)}."))
    _offer(workspace, "Split", steps, lambda choices: _adding(choices, *steps))


def _show_cut(workspace: Workspace, table: Table) -> None:
    first, second, third = st.columns(3)
    titles = _menu(workspace, table, lambda column: column.is_measurement)
    name = choose_column("Cut this", titles, f"{_FORM}cut", first, placeholder="Choose a column")
    text = second.text_input("at", placeholder="5 15 30", **remembered(f"{_FORM}thresholds", ""))
    new = _name(f"{name}_class" if name else "", third)
    column = table_with(table, name).columns[name] if name else Column("", "number")
    limits = parse_values(column, text)
    is_read = not any(map(math.isnan, limits))
    st.caption(
        "A value at a threshold belongs to the class above it."
        if is_read
        else "Type numbers, or times such as 22:30, with spaces between them."
    )

    def cut(choices: Choices) -> Choices:
        return _adding(choices, Cut(new, "cut", column.name, tuple(limits)))

    _offer(workspace, "Cut", name and limits and is_read, cut)


def _show_total(workspace: Workspace, table: Table) -> None:
    rows = row_table(table)
    titles = _menu(workspace, table, lambda column: column.kind in ("number", "category"))
    items = _choose_columns("The scale's items", "items", titles)
    first, second, third = st.columns([2, 1, 1])
    with first:
        turned = _choose_columns("Reversed items", "reversed", {k: titles[k] for k in items})
    fewest = {n: f"{n}" if n < len(items) else "All" for n in range(max(len(items), 1), 0, -1)}
    helped = {"help": "With some items missing, the mean of the others stands in for them."}
    least = choose_from(
        "Least number answered", fewest, f"{_FORM}least {len(items)}", second, **helped
    )
    stems = {re.split(r"[\W_\d]", item)[0] for item in items}
    name = _name(f"{stems.pop()}_total" if len(stems) == 1 else "total", third)
    line, ends = st.container(horizontal=True), []
    scores: list[Recoding] | None = None
    if worded := [k for k in items if k in rows.columns and not rows.columns[k].is_numeric]:
        lowest = choose_from(
            "Score words from", {0: "0", 1: "1"}, f"{_FORM}lowest", line, width=160
        )
        scores = workspace.cached(scores_in_order, rows, tuple(worded), lowest)
        unknown = (
            f"The order of {quoted_list(worded)} is not known. Give scores under Recode first."
        )
        st.caption(plain(" ".join(f"Reads {step}." for step in scores or ()) or unknown))
    for label in ("Lowest possible answer", "Highest possible answer") if turned else ():
        field = remembered(f"{_FORM}{label}", None)
        ends.append(
            line.number_input(
                label, value=None, step=1, placeholder="As in the data", width=200, **field
            )
        )

    def total(choices: Choices) -> Choices:
        given = tuple(end for end in ends if end is not None)
        return _adding(
            choices,
            *(scores or ()),
            Total(name, "total", tuple(items), tuple(turned), least, given),
        )

    _offer(workspace, "Make the total", len(items) > 1 and (scores or not worded), total)


def _date_columns(table: Table) -> set[str]:
    both = (row_table(table), table)
    return {name for each in both for name in list(each.columns)[:2_000] if holds_dates(each, name)}


def _show_two_columns(workspace: Workspace, table: Table) -> None:
    places = st.columns(4)
    menu = {operation: words[0] for operation, words in _OPERATIONS.items()}
    operation = choose_from("Make", menu, "kind_of_column", places[0])
    _, *labels, usual = _OPERATIONS[operation]
    dates = workspace.cached(_date_columns, table) if operation == "days" else set()

    def suits(column: Column) -> bool:
        if operation == "combination":
            return column.name in row_table(table).columns
        if operation == "days":
            return column.name in dates or column.kind == "date"
        # A check offers to read a time stamp's time of day.
        is_stamp = column.kind == "date" and hides_times(
            table_with(table, column.name), column.name
        )
        is_time = is_stamp or column.kind in ("clock", "duration")
        is_date = operation == "difference" and column.kind == "date"
        return is_time or is_date or (operation != "midpoint" and column.is_measurement)

    titles = _menu(workspace, table, suits)
    pick = partial(choose_column, titles=titles, placeholder="Choose a column")
    first = pick(labels[0], key=f"{_FORM}first", place=places[1])
    second = pick(labels[1], key=f"{_FORM}second", place=places[2])
    name = _name(usual.format(first, second) if first and second else "", places[3])

    def make(choices: Choices) -> Choices:
        choices = _adding(choices, Derived(name, operation, first or "", second or ""))
        return replace(choices, id_column=name) if operation == "combination" else choices

    _offer(workspace, "Make", first and second, make)


def _show_main_sleep(workspace: Workspace, table: Table) -> None:
    summary, chosen = summary_in(table), workspace.choices.main_sleep
    nightly = (*(summary.summarised if summary else ()), chosen)
    titles = _menu(workspace, table, lambda c: c.name in nightly and c.kind != "clock")
    st.selectbox(
        "Of a participant's sleeps on one day, keep only the longest by",
        list(titles),
        index=None,
        format_func=titles.__getitem__,
        placeholder="Keep every sleep, naps too",
        **bound(
            "main_sleep",
            chosen,
            lambda name: workspace.choose(replace(workspace.choices, main_sleep=name)),
        ),
    )
