"""A check's remedies, as changes to the command line."""

import shlex
from collections.abc import Iterator

from fmcmsn.cautions import Caution
from fmcmsn.cli.option_values import joined_list
from fmcmsn.cli.step_options import step_options
from fmcmsn.data.checks.remedy import Remedy
from fmcmsn.data.preparing.choices import Choices
from fmcmsn.data.reading.formats.raw import number_text

Options = list[tuple[str, ...]]


def with_options(check: Caution, choices: Choices) -> str:
    """The message, then a line for each remedy."""
    lines = [check.message]
    for remedy in check.remedies:
        changes = zip(("add", "use", "remove"), option_changes(remedy, choices), strict=True)
        words = [f"{verb} {' '.join(map(shlex.join, each))}" for verb, each in changes if each]
        if words and remedy.choices.variables:
            lines.append(f"  {remedy.label}: {'; '.join(words)}")
    if check.level == "stop" and check.code in ("order", "non-answers"):
        lines.append(
            f"  Give the order: add --order {shlex.quote(check.columns[0] + '=LOW,…,HIGH')}"
        )
    return "\n".join(lines)


def option_changes(remedy: Remedy, choices: Choices) -> tuple[Options, Options, Options]:
    """The options to add, those to use in place of their namesakes, and those to remove."""
    new, before, after = remedy.choices, list(_options(choices)), list(_options(remedy.choices))
    added = [*dict.fromkeys(step_options(new, choices)), *(k for k in after if k not in before)]
    added += [("--kind", f"{name}={kind}") for name, kind in remedy.kinds.items()]
    replaced: Options = []
    removed = [
        option for option in before if option not in after and not _is_outdone(option, added)
    ]
    for flag, old, names in (
        ("--variables", choices.variables, new.variables),
        ("--describe", choices.describing, new.describing),
    ):
        if set(names) != set(old):
            changes = removed if not names else replaced if old else added
            changes.append((flag, joined_list(names or old)))
    return _with_types_together(added), replaced, _with_types_together(removed)


def _is_outdone(option: tuple[str, ...], added: Options) -> bool:
    """Of two options about one thing, the later counts, or they add up."""

    def subject(flag: str, value: str = "", *_: str) -> tuple[str, str]:
        return flag, value.rpartition("=")[0] if flag != "--filter" else value

    return option[0] not in ("--log", "--correct") and subject(*option) in [
        subject(*k) for k in added
    ]


def _with_types_together(options: Options) -> Options:
    by_type: dict[str, list[str]] = {}
    for option in options:
        if option[0] == "--type":
            name, _, given = option[1].rpartition("=")
            by_type.setdefault(given, []).append(name)
    others = [option for option in options if option[0] != "--type"]
    return [*others, *(("--type", f"{joined_list(v)}={k}") for k, v in by_type.items())]


def _options(choices: Choices) -> Iterator[tuple[str, ...]]:
    """Yield the options that give the remedies among these choices."""
    yield from (("--strays", f"{name}={rule}") for name, rule in choices.strays.items())
    for name, codes in choices.missing_codes.items():
        yield "--missing-codes", f"{name}={','.join(map(number_text, codes))}"
    for rule in choices.filters:
        ends = {">=": rule.low, "<=": rule.high}
        conditions = [sign + number_text(end) for sign, end in ends.items() if end is not None]
        conditions = [f"={joined_list(rule.values)}"] if rule.values else conditions or ["=*"]
        yield from (("--filter", rule.column + condition) for condition in conditions)
    yield from (("--type", f"{name}={each}") for name, each in choices.types.items())
    yield from (("--order", f"{k}={joined_list(order)}") for k, order in choices.orders.items())
    yield from ((f"--{role.replace('_', '-')}", name) for role, name in choices.design.items())
    if choices.adjust_lonely_psus:
        yield ("--adjust-lonely-psus",)
    for name, corrections in choices.corrections.items():
        yield from (("--correct", name, cell, text) for cell, text in corrections.items())
    yield from (("--log", name) for name in choices.log)
    yield from (("--categorical", name) for name in choices.categorical)
    yield "--min-nights", str(choices.min_nights)
    if choices.frequency:
        yield "--frequency", choices.frequency
    if choices.id_column:
        yield "--id", choices.id_column
    of_nights = "first_row_per_id", "per_participant", "dated_by", "zero_nights", "main_sleep"
    for name in (*of_nights, *choices.with_trait("visits")):
        if value := getattr(choices, name):
            flag = f"--{name.replace('_', '-')}"
            value = joined_list(value) if isinstance(value, tuple) else value
            yield (flag,) if value is True else (flag, value)
