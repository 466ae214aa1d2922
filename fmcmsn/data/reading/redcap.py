"""REDCap exports 0 for every box of a form that nobody opened, where other fields stay empty."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from fmcmsn.cautions import Caution
from fmcmsn.data.table import Column
from fmcmsn.wording import count, quoted, quoted_list

# By their names in a raw export, and by their headings in an export of labels.
_BOX = re.compile(r".+___\w+|.*\(choice=.*\)(?:_\d+)?", re.DOTALL)
_STATUS = re.compile(r".+_complete|Complete\?(?:_\d+)?", re.IGNORECASE)
_NO_ANSWER = re.compile(
    r"redcap_.*|.*_timestamp|Event Name|Repeat Inst\w+|Survey (?:Identifier|Timestamp).*"
    r"|Data Access Group",
    re.IGNORECASE,
)
_UNTICKED = (0, "Unchecked", "No", "FALSE", "False")
_TICKED = (1, "Checked", "Yes", "TRUE", "True")
_COMPLETE = (2, "Complete")
_OPENED = (1, "Unverified", *_COMPLETE)
_FEWEST_ROWS, _NEARLY_ALL = 10, 0.95


def blank_unopened_forms(columns: dict[str, Column], data: dict[str, Any]) -> Iterator[Caution]:
    """Make the boxes of unopened forms missing in `columns` and `data`, and say so."""
    for status, fields in _forms(data):
        values = pd.DataFrame({name: data[name] for name in fields})
        states = pd.Series(data[status] if status else np.zeros(len(values)))
        is_opened = states.isin(_OPENED)
        boxes = [name for name in fields if _BOX.fullmatch(name)] or _renamed_boxes(values, states)
        if not boxes:
            continue
        is_unticked = values[boxes].isin(_UNTICKED)
        has_no_tick = (is_unticked | values[boxes].isna()).all(axis=1)
        is_blank, others = (
            has_no_tick & ~is_opened & is_unticked.any(axis=1),
            values.drop(columns=boxes),
        )
        # Where the status is kept up, what is filled in regardless is computed, or another form's.
        if is_blank.sum() >= _FEWEST_ROWS and is_opened[~has_no_tick].mean() > _NEARLY_ALL:
            others = others.loc[:, others[is_blank].notna().mean() < 0.5]
        unopened = (is_blank & others.isna().all(axis=1)).to_numpy()
        if not unopened.any():
            continue
        why = f", and {quoted(status)} says that the form was not completed" if status else ""
        rows = count(int(unopened.sum()), "row")
        finding = f"In {rows}, none of {quoted_list(boxes, 3)} is ticked{why}."
        # Some studies never set the status, and then only another field can tell.
        if not is_opened.any() and not others.shape[1]:
            advice = "They count as “no”. REDCap writes the same for a form that was never opened."
            yield Caution("forms never completed", f"{finding} {advice}", tuple(boxes))
            continue
        for name in boxes:
            data[name] = values[name].mask(unopened).array
            columns[name] = replace(columns[name], n_missing=int(np.sum(pd.isna(data[name]))))
        advice = "These boxes were read as missing. If they do mean “no”, recode their blanks."
        yield Caution("unopened forms", f"{finding} {advice}", tuple(boxes))


def _renamed_boxes(values: pd.DataFrame, states: pd.Series) -> list[str]:
    """R makes `sym_1` of `sym___1`. Boxes share a stem, and have no tick in an unopened form."""
    is_unopened = ~states.isin(_OPENED)
    if is_unopened.sum() < _FEWEST_ROWS or not states.isin(_COMPLETE).any():
        return []
    boxes = [
        name
        for name, cells in values.items()
        if cells[is_unopened].isin(_UNTICKED).all() and cells.isin((*_TICKED, *_UNTICKED)).all()
    ]
    stems = [re.sub(r"[\W_]*\d+$|[._][^._]*$", "", str(name)) for name in boxes]
    return [str(name) for name, stem in zip(boxes, stems, strict=True) if stems.count(stem) > 1]


def _forms(data: dict[str, Any]) -> Iterator[tuple[str | None, list[str]]]:
    """Each form's status, and the fields before it. The first column is the record's ID."""
    fields: list[str] = []
    for place, name in enumerate(data):
        if _STATUS.fullmatch(name):
            yield name, fields
            fields = []
        elif _BOX.fullmatch(name) or (place and not _NO_ANSWER.fullmatch(name)):
            fields.append(name)
    # If the columns were rearranged, a status is known by being set wherever a box is ticked.
    if boxes := [name for name in fields if _BOX.fullmatch(name)]:
        is_ticked = pd.DataFrame({name: data[name] for name in boxes}).isin(_TICKED).any(axis=1)
        statuses = filter(_STATUS.fullmatch, data)
        fitting = [k for k in statuses if pd.Series(data[k])[is_ticked].isin(_OPENED).all()]
        if is_ticked.any():
            yield fitting[0] if len(fitting) == 1 else None, boxes
