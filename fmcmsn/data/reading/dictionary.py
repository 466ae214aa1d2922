"""Data dictionaries: the NSRR's, REDCap's, a BIDS sidecar, or a plain table of labels."""

from __future__ import annotations

import json
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from fmcmsn.data.limits import Refusal
from fmcmsn.data.reading.formats.encoding import to_utf8
from fmcmsn.data.reading.formats.files import File, read_raw
from fmcmsn.data.reading.formats.raw import RawTable
from fmcmsn.data.table import ReadOptions
from fmcmsn.wording import quoted, quoted_list

Entry = dict[str, Any]  # fields of a Column

# The headings that each field goes by, in lower case and without punctuation, best first.
_HEADINGS = {
    "id": ["id", "variable field name", "variable", "variable name", "varname", "var", "column",
           "column name", "field name", "field", "name", "item", "parameter"],
    "label": ["label", "display name", "field label", "variable label", "long name", "title"],
    "description": ["description", "definition", "variable description", "meaning", "explanation",
                    "question"],
    "validation": ["text validation type or show slider number", "validation", "format"],
    "units": ["units", "unit"],
    "type": ["type", "kind", "field type"],
    "measure": ["measurement level", "level of measurement", "measure", "scale"],
    "folder": ["folder", "form name", "section", "group"],
    "commonly_used": ["commonly used"],
    "domain": ["domain"],
    "values": ["values", "value labels", "choices", "levels",
               "choices calculations or slider labels"],
    "missing": ["missing", "missing codes", "missing values"],
    "domain_id": ["domain id"],
    "value": ["value"],
}  # fmt: skip
_DESCRIBING = {"label", "description", "units", "type", "values", "missing"}
_KINDS = {
    **dict.fromkeys(["numeric", "integer", "number", "continuous"], "number"),
    **dict.fromkeys(
        ["choices", "category", "categorical", "radio", "dropdown", "yesno"], "category"
    ),
    "identifier": "identifier",
    "duration": "duration",
}
_LONGEST_LABEL = 80
_MINUTES_AND_SECONDS = re.compile(r"(?:time_)?mm[_:]ss", re.IGNORECASE)


def apply_dictionaries(raw: RawTable, files: Iterable[File], label_boxes: bool = True) -> None:
    """Add to `raw.declared` what the dictionaries say about its columns."""
    entries: dict[str, Entry] = {}
    domains: dict[str, dict[str, str]] = {}
    for name, content in files:
        try:
            _read_dictionary(content, name, raw.names, entries, domains)
        except Refusal as error:
            raise Refusal(f"The dictionary {quoted(name)} cannot be used. {error}") from error
    if label_boxes:
        entries |= dict(_checkbox_entries(entries))
    folded = {key.casefold(): entry for key, entry in entries.items()}
    n_described, lacks_domains = 0, False
    for name, declared in zip(raw.names, raw.declared, strict=True):
        if entry := dict(entries.get(name) or folded.get(name.casefold(), {})):
            n_described += 1
            entry.pop("is_checkbox", None)
            if domain := entry.pop("domain", ""):
                entry["value_labels"] = domains.get(domain)
                lacks_domains |= not domains
            entry["missing_codes"] = [*declared.get("missing_codes", ()), *entry["missing_codes"]]
            declared.update({key: value for key, value in entry.items() if value})
    if n_described:
        raw.notes.append(f"The dictionary describes {n_described:,} of {len(raw.names):,} columns.")
    elif entries:
        raw.warn(
            "dictionary unused",
            f"The dictionary describes none of these columns; it has {quoted_list(entries, 3)}. "
            "Check that it belongs to this file.",
        )
    elif domains:
        raw.warn(
            "dictionary unused",
            "The domains file is of use only with the variables file. Add that too.",
        )
    if lacks_domains:
        raw.notes.append("Add the dictionary's domains file to give the categories their names.")


def _checkbox_entries(entries: Mapping[str, Entry]) -> Iterator[tuple[str, Entry]]:
    """REDCap describes a question once, and exports a column for each box, as in "sym___1"."""
    for name, entry in entries.items():
        for code, option in entry["value_labels"].items() if entry.get("is_checkbox") else ():
            label = f"{entry['label']}: {option}"
            yield (
                f"{name}___{re.sub('[-.]', '_', code)}",
                entry
                | {
                    "label": label if entry["label"] and len(label) <= _LONGEST_LABEL else option,
                    "kind": "category",
                    "value_labels": {"0": "No", "1": "Yes"},
                },
            )


def _read_dictionary(
    content: bytes,
    name: str,
    columns: list[str],
    entries: dict[str, Entry],
    domains: dict[str, dict[str, str]],
) -> None:
    if re.match(rb"[\s\0\xef\xbb\xbf\xff\xfe]*\{", content):
        entries.update(_sidecar_entries(to_utf8(content, None, RawTable())))
        return
    rows = _rows(content, name, columns)
    if {"domain_id", "value"} <= rows[0].keys():
        for row in rows:
            domains.setdefault(row["domain_id"], {})[row["value"]] = (
                row.get("label") or row["value"]
            )
    elif "id" in rows[0] and rows[0].keys() & _DESCRIBING:
        entries.update({row["id"]: _table_entry(row) for row in rows if row["id"]})
    else:
        raise Refusal(
            "It needs a column headed “id” with the variables' names, and one headed “label”, "
            "“definition” or “units”."
        )


def _rows(content: bytes, name: str, described: list[str]) -> list[dict[str, str]]:
    raw, _ = read_raw(content, name, ReadOptions(header_rows=1, skip_footer=0))
    headings = [" ".join(re.findall("[a-z]+", heading.lower())) for heading in raw.names]
    columns = {}
    for field, aliases in _HEADINGS.items():
        if places := [headings.index(alias) for alias in aliases if alias in headings]:
            columns[field] = raw.cells[places[0]].cast("string").to_pylist()
    if len(raw.cells) == 2 and not columns.keys() & {"domain_id", *_DESCRIBING}:
        # Whatever its headings, or with none, a list of the data's names has their labels beside.
        names, labels = (
            [heading, *cells.cast("string").to_pylist()]
            for heading, cells in zip(raw.names, raw.cells, strict=True)
        )
        if {name.casefold() for name in described} & {(k or "").casefold() for k in names[1:]}:
            columns = {"id": names, "description": labels}
    n_rows = max(map(len, columns.values()), default=1)
    return [
        {field: (cells[row] or "").strip() for field, cells in columns.items()}
        for row in range(n_rows)
    ]


def _table_entry(row: Mapping[str, str]) -> Entry:
    description = row.get("description", "")
    pairs = (
        re.fullmatch(r"\s*([\w.-]+)\s*[=,:]\s*(.+?)\s*", part)
        for part in re.split("[;|]", row.get("values", ""))
    )
    codes = [code for code in re.split(r"[;,|\s]+", row.get("missing", "")) if code]
    levels = (row.get(field, "").lower() for field in ("measure", "type"))
    return {
        "label": row.get("label") or _label_from(row["id"], description),
        "description": description,
        "units": row.get("units", ""),
        "kind": _KINDS.get(row.get("type", "").lower()),
        "notation": "mm:ss" if _MINUTES_AND_SECONDS.fullmatch(row.get("validation", "")) else "",
        "measure": next((level for level in levels if level in ("nominal", "ordinal")), ""),
        "folder": row.get("folder", ""),
        "commonly_used": row.get("commonly_used", "").lower() in ("true", "yes", "1"),
        "domain": row.get("domain", ""),
        "is_checkbox": row.get("type", "").lower() == "checkbox",
        "value_labels": {pair[1]: pair[2] for pair in pairs if pair},
        "missing_codes": [(_as_number(code),) * 2 for code in codes],
    }


def _as_number(code: str) -> float | str:
    return float(code) if re.fullmatch(r"-?\d+(\.\d+)?", code) else code


def _sidecar_entries(text: bytes) -> dict[str, Entry]:
    try:
        sidecar = json.loads(text, strict=False)
    except (json.JSONDecodeError, RecursionError) as error:
        raise Refusal(f"It is not valid JSON ({error}). Correct it there.") from error
    entries = {}
    for name, about in sidecar.items():
        if isinstance(about, dict):
            levels = about.get("Levels")
            description = _described(about)
            entries[name] = {
                "label": str(about.get("LongName") or _label_from(name, description)),
                "description": description,
                "units": str(about.get("Units") or ""),
                "value_labels": (
                    {code: _described(level) or code for code, level in levels.items()}
                    if isinstance(levels, dict)
                    else {}
                ),
                "missing_codes": [],
            }
    if not entries:
        raise Refusal("It describes no columns. A BIDS sidecar has an object for each column.")
    return entries


def _described(about: object) -> str:
    return str((about.get("Description") if isinstance(about, dict) else about) or "").strip()


def _label_from(name: str, description: str) -> str:
    """Use a short description as the label. One in lower case only continues the name."""
    description = description.rstrip(".")
    if not description or len(description) > _LONGEST_LABEL:
        return ""
    is_whole = not description[0].islower() or name.lower() in description.lower()
    return description if is_whole else f"{name}: {description}"
