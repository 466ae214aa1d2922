"""A control for each assumption that the reader makes, and the data dictionary."""

from collections.abc import Mapping
from typing import Any

import streamlit as st

from fmcmsn.data.table import MISSING_WORDS, Table
from fmcmsn.text.data.overview import KIND_NAMES
from fmcmsn.ui.state.opening import Reading, latest_reading, set_dictionaries, set_options
from fmcmsn.ui.state.workspace import Workspace
from fmcmsn.ui.widgets.bindings import bound, choose_from
from fmcmsn.ui.widgets.escape import plain
from fmcmsn.ui.widgets.uploads import upload
from fmcmsn.wording import quoted_list

_DETECT = "detect"
_ROW_COUNTS = {count: str(count) for count in range(31)}
# For each option: its label, and the name of each value.
_MENUS: dict[str, tuple[str, Mapping[Any, str]]] = {
    "encoding": (
        "Encoding",
        {
            "utf-8": "UTF-8",
            "utf-16": "UTF-16",
            "cp1252": "Western (cp1252)",
            "cp1250": "Central European (cp1250)",
            "cp1251": "Cyrillic (cp1251)",
            "cp1253": "Greek (cp1253)",
            "cp1254": "Turkish (cp1254)",
            "cp1255": "Hebrew (cp1255)",
            "cp1256": "Arabic (cp1256)",
            "cp1257": "Baltic (cp1257)",
            "cp932": "Japanese (cp932)",
            "gb18030": "Simplified Chinese (gb18030)",
            "cp950": "Traditional Chinese (cp950)",
            "cp949": "Korean (cp949)",
            "cp850": "MS-DOS (cp850)",
            "macintosh": "Old Macintosh",
        },
    ),
    "delimiter": (
        "Delimiter",
        {",": "Comma", ";": "Semicolon", "\t": "Tab", "|": "Vertical bar", " ": "Spaces"},
    ),
    "decimal": ("Decimal mark", {".": "Point (1.5)", ",": "Comma (1,5)"}),
    "thousands": (
        "Thousands separator",
        {"": "None", ",": "Comma (1,000)", ".": "Point (1.000)", " ": "Space (1 000)"},
    ),
    "skip_rows": ("Rows above the header", _ROW_COUNTS),
    "header_rows": ("Header rows", {count: str(count) for count in range(4)}),
    "skip_footer": ("Rows below the data", _ROW_COUNTS),
}
_OPTIONS_OF_FORMAT = {
    "text": list(_MENUS),
    "excel": ["decimal", "thousands", "skip_rows", "header_rows", "skip_footer"],
    "portable": [],
    "parquet": [],
}
_PARTS = {"text": "Sheet (a section of the file)", "xport": "Sheet (a table of the file)"}
_HOLDS: dict[str, str] = {
    **{str(kind): name for kind, name in KIND_NAMES.items()},
    "12-hour": "clock time, 12-hour (bed at 11:30 is 23:30)",
    "24-hour": "clock time, 24-hour (as written)",
    "h:mm": "duration, h:mm (hours and minutes)",
    "mm:ss": "duration, mm:ss (minutes and seconds)",
}


def show_sheet_menu(workspace: Workspace, reading: Reading) -> None:
    table = reading.table
    if table is not None and len(table.sheets) > 1:
        sheet = reading.overrides.get("sheet") or table.options.sheet
        st.selectbox(
            _PARTS.get(table.format, "Sheet"),
            table.sheets,
            width=400,
            **bound("sheet", sheet, lambda chosen: set_options(workspace, sheet=chosen)),
        )


def show_reading_options(workspace: Workspace, reading: Reading) -> None:
    table = reading.table
    options = _OPTIONS_OF_FORMAT.get(table.format if table else "text", ["encoding"])
    for start in range(0, len(options), 4):
        for place, option in zip(st.columns(4), options[start : start + 4], strict=False):
            with place:
                _show_menu(workspace, reading, option)
    if table is None:
        return
    words = list(table.options.missing_words or ())
    st.multiselect(
        "Cells that mean “missing”, besides empty ones",
        list(dict.fromkeys([*MISSING_WORDS, "-", "?", "None", *words])),
        accept_new_options=True,
        select_all=False,
        **bound("missing_words", words, lambda new: set_options(workspace, missing_words=new)),
    )
    _show_kind_menu(workspace, reading, table)


def _show_menu(workspace: Workspace, reading: Reading, option: str) -> None:
    label, names = _MENUS[option]
    chosen = reading.overrides.get(option)
    detected = getattr(reading.table.options, option) if reading.table and chosen is None else None
    detect = "Detect" if detected is None else f"Detected: {names.get(detected, detected)}"
    values = list(dict.fromkeys([_DETECT, *names, *([] if chosen is None else [chosen])]))
    st.selectbox(
        label,
        values,
        format_func=lambda value: detect if value == _DETECT else names.get(value, str(value)),
        **bound(
            f"option_{option}",
            _DETECT if chosen is None else chosen,
            lambda value: set_options(workspace, **{option: None if value == _DETECT else value}),
        ),
    )


def _show_kind_menu(workspace: Workspace, reading: Reading, table: Table) -> None:
    left, right = st.columns(2)
    names = {name: name for name in table.columns}
    name = choose_from("Column", names, "kind_column", left, filter_mode="contains")
    kinds = reading.overrides.get("kinds", {})
    holds = table.columns[name].notation or table.columns[name].kind
    right.selectbox(
        "holds",
        list(_HOLDS),
        format_func=_HOLDS.__getitem__,
        help="A clock time runs on across midnight, so 00:30 is an hour after 23:30. A duration "
        "such as 7:45 does not.",
        **bound("kind", holds, lambda kind: set_options(workspace, kinds={**kinds, name: kind})),
    )


def show_dictionary(workspace: Workspace, table: Table) -> None:
    def add(name: str, content: bytes) -> None:
        reading = latest_reading(workspace)
        set_dictionaries(workspace, dict(reading.dictionaries if reading else ()) | {name: content})

    upload(
        "A dictionary gives the columns their labels, units and category names. Add the NSRR's "
        "variables and domains files, a REDCap dictionary, a BIDS sidecar, or a table with the "
        "columns id, label and units.",
        "dictionary",
        add,
        accept_multiple_files=True,
    )
    if table.dictionaries:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(plain(f"In use: {quoted_list(name for name, _ in table.dictionaries)}."))
            st.button("Remove", on_click=set_dictionaries, args=(workspace, {}))
