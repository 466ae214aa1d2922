"""Times as the first release read them, so that a project that it saved can open whole."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from fmcmsn.cautions import Caution
from fmcmsn.data.reading.reader import read_again
from fmcmsn.data.table import Kind, Table
from fmcmsn.wording import quoted_list

_AT_FACE_VALUE = {"clock": "24-hour", "duration": "h:mm", "number": "number"}
# All that it took for a time. Beside these, "45min" or a stamp with a zone was a stray cell.
_KNOWN_TIME = (
    r"(?i)(?:\d{1,4}[-./]\d\d?[-./]\d{1,4}[ T]+)?[-−]?\d{1,4}"
    r"(?:(?:[:.]|\s?h\s?)[0-5]\d(?::[\d.,]+)?\s*(?:[ap]\.?\s?m\.?|h|uhr|min|m)?|\s*[ap]\.?\s?m\.?)"
)


def as_first_read(table: Table, kinds: Mapping[str, Kind]) -> Table:
    """Return the table with these columns, of the kinds they had then, read as they were then.

    A caution names the columns that differ. If none does, the table itself is returned.
    """
    earlier = {
        name: _AT_FACE_VALUE[kind]
        for name, kind in kinds.items()
        if kind in _AT_FACE_VALUE
        and name in table.columns
        and table.columns[name].kind in ("clock", "duration")
    }
    if not earlier:
        return table
    then = read_again(table, kinds={**table.options.kinds, **earlier})
    for name in earlier:
        then = _with_unknown_times_as_strays(then, name)
    changed = [name for name in earlier if not then.data[name].equals(table.data[name])]
    if not changed:
        return table
    message = (
        f"This project was fitted to an earlier reading of {quoted_list(changed)}, which is kept "
        "so that its results can be shown. That reading was probably wrong, and the clusters may "
        "be too. Open the data file itself, or correct their kinds in the reading options, and fit "
        "again."
    )
    return replace(
        table,
        data=then.data,
        columns=then.columns,
        options=then.options,
        cautions=(Caution("earlier reading", message, tuple(changed)), *then.cautions),
    )


def _with_unknown_times_as_strays(table: Table, name: str) -> Table:
    column, cells = table.columns[name], table.original[name].astype("str").str.strip()
    is_known = cells.str.fullmatch(_KNOWN_TIME, na=False)
    if column.kind == "number" or not is_known.any():
        return table
    is_new = table.data[name].notna() & ~is_known
    column = replace(
        column,
        strays={**column.strays, **cells[is_new].value_counts().to_dict()},
        n_missing=column.n_missing + int(is_new.sum()),
    )
    data = table.data.copy()
    data.loc[is_new, name] = np.nan
    return replace(table, data=data, columns={**table.columns, name: column})
