"""Recognise units in a header or a cell."""

import re

_UNIT = (
    r"(?:[kcmdµμunp]?(?:g|m|l|s|mol|v|hz|j|pa|iu|u)[23²³]?|m\^2|%|‰|°?[cf]|h|hrs?|hours?|mins?"
    r"|minutes?|secs?|seconds?|d|days?|nights?|wk|weeks?|months?|y|yrs?|years?|mm ?hg|cm ?h2o|bpm"
    r"|beats|k?cal|lbs?|in|ft|lux|lx|db|events|steps|counts?|points|score|n|percent"
    r"|h+:mm(?::ss)?|m+:ss|min:s(?:ec)?)"
)
_UNITS = re.compile(rf"(?:1?/)?{_UNIT}(?:(?:/| per ){_UNIT})*", re.IGNORECASE)
_TIME_UNITS = {
    "h": "h|hrs?|hours?|std|stunden?|heures?|horas?|or[ae]|uur|timm(?:e|ar)",
    "min": "mins?|minut(?:e[snr]?|os?|i|ter)|minuut",
    "s": "s|secs?|seconds?",
}
SECONDS_IN = {"h": 3600, "min": 60, "s": 1}


def is_units(text: str) -> bool:
    """Whether the text is a unit of measurement, such as "mmHg" or "kg/m2"."""
    return bool(_UNITS.fullmatch(text)) and text not in ("pm", "PM")  # 9.30pm is no length


def unit_of(text: str) -> str:
    """One spelling for "min", "Mins." and "minutes"; "" if the text is no unit."""
    text = text.removesuffix(".")
    usual = (unit for unit, forms in _TIME_UNITS.items() if re.fullmatch(forms, text, re.I))
    return next(usual, re.sub(r"(?<=\w\w)s$", "", text.lower()) if is_units(text) else "")


def as_units(text: str) -> str:
    """Return the units that a cell such as "kg/m2" or "[mg]" holds, or ""."""
    bracketed = re.fullmatch(r"\((.+)\)|\[(.+)\]", text)
    if bracketed:
        return bracketed[1] or bracketed[2]
    return text if is_units(text) else ""


def split_units(header: str) -> tuple[str, str]:
    """Split "Height (cm)" into a label and units; other brackets stay in the label."""
    match = re.fullmatch(r"(.*\S) \(([^()]+)\)", header)
    return (match[1], match[2]) if match and is_units(match[2]) else (header, "")
