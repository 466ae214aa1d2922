"""A check's remedies, as the options to add."""

import shlex
from collections.abc import Iterator

from fmcmsn.data.checks.check import Check
from fmcmsn.data.preparing.choices import Choices
from fmcmsn.data.reading.formats.raw import number_text


def with_options(check: Check, choices: Choices) -> str:
    """The message, then a line for each remedy that options can give."""
    given, lines = set(_options(choices)), [check.message]
    for remedy in check.remedies:
        added = [option for option in _options(remedy.choices) if option not in given]
        added += [("--kind", f"{name}={kind}") for name, kind in remedy.kinds.items()]
        if added:
            lines.append(f"  {remedy.label}: add {' '.join(map(shlex.join, added))}")
    return "\n".join(lines)


def _options(choices: Choices) -> Iterator[tuple[str, ...]]:
    """Yield the options that give the remedies among these choices."""
    yield from (("--strays", f"{name}={rule}") for name, rule in choices.strays.items())
    for name, codes in choices.missing_codes.items():
        yield "--missing-codes", f"{name}={','.join(map(number_text, codes))}"
    yield from (("--filter", f"{rule.column}={','.join(rule.values)}") for rule in choices.filters)
    for name, corrections in choices.corrections.items():
        yield from (("--correct", name, cell, text) for cell, text in corrections.items())
    yield from (("--log", name) for name in choices.log)
    yield from (("--categorical", name) for name in choices.categorical)
    yield "--min-nights", str(choices.min_nights)
    if choices.id_column and choices.first_row_per_id:
        yield "--id", choices.id_column, "--first-row-per-id"
    if choices.id_column and choices.per_participant:
        yield "--id", choices.id_column, "--per-participant"
