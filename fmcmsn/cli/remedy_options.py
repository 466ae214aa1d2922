"""A check's remedies, as the options to add."""

import shlex
from collections.abc import Iterable, Iterator

from fmcmsn.cautions import Caution
from fmcmsn.data.preparing.choices import Choices
from fmcmsn.data.reading.formats.raw import number_text


def with_options(check: Caution, choices: Choices) -> str:
    """The message, then a line for each remedy that options can give."""
    given, lines = set(_options(choices)), [check.message]
    for remedy in check.remedies:
        added = [option for option in _options(remedy.choices) if option not in given]
        added += [("--kind", f"{name}={kind}") for name, kind in remedy.kinds.items()]
        instead = ""
        if not set(remedy.choices.variables) <= set(choices.variables):
            instead = f", with {shlex.join(['--variables', _joined(remedy.choices.variables)])}"
        if added:
            lines.append(f"  {remedy.label}: add {' '.join(map(shlex.join, added))}{instead}")
    if check.code == "order":
        lines.append(
            f"  Give the order: add --order {shlex.quote(check.columns[0] + '=LOW,…,HIGH')}"
        )
    return "\n".join(lines)


def _joined(items: Iterable[str]) -> str:
    return ",".join(
        '"{}"'.format(item.replace('"', '""')) if "," in item else item for item in items
    )


def _options(choices: Choices) -> Iterator[tuple[str, ...]]:
    """Yield the options that give the remedies among these choices."""
    yield from (("--strays", f"{name}={rule}") for name, rule in choices.strays.items())
    for name, codes in choices.missing_codes.items():
        yield "--missing-codes", f"{name}={','.join(map(number_text, codes))}"
    for rule in choices.filters:
        if rule.values:
            yield "--filter", f"{rule.column}={','.join(rule.values)}"
        elif rule.low is not None:
            yield "--filter", f"{rule.column}>={number_text(rule.low)}"
    yield from ((f"--{d.operation}", d.name, d.first, d.second) for d in choices.derived)
    yield from (("--type", f"{name}={each}") for name, each in choices.types.items())
    yield from (("--order", f"{name}={_joined(order)}") for name, order in choices.orders.items())
    yield from ((f"--{role}", name) for role, name in choices.design.items())
    for name, corrections in choices.corrections.items():
        yield from (("--correct", name, cell, text) for cell, text in corrections.items())
    yield from (("--log", name) for name in choices.log)
    yield from (("--categorical", name) for name in choices.categorical)
    yield "--min-nights", str(choices.min_nights)
    if choices.id_column and choices.first_row_per_id:
        yield "--id", choices.id_column, "--first-row-per-id"
    if choices.id_column and choices.per_participant:
        yield "--id", choices.id_column, "--per-participant"
