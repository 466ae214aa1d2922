"""A short Python script that reproduces an analysis from the data file."""

import pprint
from collections.abc import Iterator, Mapping
from dataclasses import fields, replace
from typing import Any

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.analysis.fit_statistics import fit_rows
from fmcmsn.analysis.model_keys import alike
from fmcmsn.analysis.outcomes.plan import Outcome
from fmcmsn.analysis.results import Results
from fmcmsn.analysis.scoring.new_cohort import SCORING_OPTIONS
from fmcmsn.analysis.validation.resampled import Bootstrap, RatioTest
from fmcmsn.data.examples import load_example
from fmcmsn.data.preparing.joining import source_of
from fmcmsn.data.preparing.shaping import as_read
from fmcmsn.data.reading.source import Source
from fmcmsn.model.structures import Pooled
from fmcmsn.records import Record
from fmcmsn.version import __version__

_SCRIPT = '''\
"""Reproduces an analysis made with fmcmsn {version}, and writes reproduced.csv{more}.

Usage: python this_script.py [DATA_FILE]
"""

import sys
from pathlib import Path

import fmcmsn

{reading}
choices = fmcmsn.Choices(
{choices})
settings = fmcmsn.FitSettings(
{settings})

cohort = fmcmsn.prepare(table, choices{join})
analysis = fmcmsn.analyse(cohort, settings)
{searches}analysis = analysis.choose({chosen})
{continuum}analysis = analysis.rename({names})
analysis = analysis.flag_above({threshold!r})

Path("reproduced.csv").write_bytes(fmcmsn.labelled_data(analysis, "csv"))
{later}encoding = sys.stdout.encoding or "ascii"  # redirected output may lack some characters
print(analysis.selection.table.to_string().encode(encoding, "replace").decode(encoding))
'''
CANCELLED = "The search was cancelled. The script runs it to the end, so its labels may differ."
#: A new cohort, and the options that it was scored with.
Scoring = tuple[Source, Mapping[str, Any]]


def script_bytes(analysis: Analysis, scoring: Scoring | None = None) -> bytes:
    """Users' text enters the script only as Python literals, so it stays text."""
    source = source_of(as_read(analysis.cohort.table))
    searches = f"# {CANCELLED}\n" if analysis.selection.cancelled else ""
    if analysis.extra_searches:
        searches += (
            f"for _ in range({analysis.extra_searches}):  # search harder\n"
            "    analysis = fmcmsn.analyse(cohort, settings, previous=analysis)\n"
        )
    beside = "Path" if source.example else "data_file.with_name"
    later = [*_validating(analysis), *_replicating(analysis, beside), *_relating(analysis)]
    if analysis.cohort.is_followed:
        later.append(
            'fmcmsn.transition_table(analysis).to_csv("reproduced_transitions.csv", index=False)'
        )
    if later:
        later.append('fmcmsn.save_report(analysis, "reproduced_report.html")')
    later += _scoring(*scoring, beside) if scoring else []
    reading = list(_reading(source, "table", "data_file", beside))
    if not source.example:
        reading.insert(
            0, f"data_file = Path(sys.argv[1] if len(sys.argv) > 1 else {source.name!r})"
        )
    return _SCRIPT.format(
        version=__version__,
        more=" and other files named so" if later else "",
        reading="\n".join(reading),
        join=", join=join" if source.joins else "",
        choices=_arguments(analysis.cohort.choices, skip_defaults=True),
        settings=_arguments(analysis.settings, skip_defaults=False),
        searches=searches,
        chosen=_choosing(analysis),
        continuum="".join(f"{line}\n" for line in _describing(analysis)),
        names=_literal(list(analysis.names), len("analysis = analysis.rename(")),
        threshold=analysis.outlier_threshold,
        later="\n".join(["", *later, "", ""]) if later else "",
    ).encode()


def _choosing(analysis: Analysis) -> str:
    """With its transforms spelled out, so that a later rule cannot change the clusters."""
    model, transforms = analysis.candidate.specification, analysis.undivided.model.transforms_
    key: Any = tuple(model.key)
    if alike(key, transforms, analysis.selection.candidates)[-1] != model:
        key = (*key, model.ordered)
    # The first rule's scripts are known by their lack of transforms.
    is_from_first_rule = analysis.assessment and not analysis.selection.recommendation.is_current
    if not isinstance(model.structure, Pooled) or is_from_first_rule:
        return repr(key)
    return f"\n    {key!r},\n    transforms={_literal(transforms, 15)},\n"


def _describing(analysis: Analysis) -> Iterator[str]:
    if profiles := analysis.profiles:
        yield f"analysis = analysis.with_profiles({profiles.n_components})"
    if analysis.uses_dimensions:
        names = list(analysis.dimensions.names)
        yield f"analysis = analysis.with_dimensions(\n    {len(names)}, {_literal(names, 7)}\n)"


def _reading(source: Source, name: str, path: str, beside: str) -> Iterator[str]:
    """Lines that read a table as `name`, and list in `join` its further files, from `beside` it."""
    loading = f"fmcmsn.load_example({source.example!r})"
    if not source.example:
        yield f"{name} = {_call_to_read(source, path, '')}"
    elif source.options == load_example(source.example).options:
        yield f"{name} = {loading}"
    else:
        yield f"example = {loading}"
        yield f"{name} = {_call_to_read(source, 'example.source', 'example')}"
    if source.joins:
        yield "join = []"
    for join in source.joins:
        yield f"other_file = {beside}({join.name!r})"
        yield f"other = {_call_to_read(join, 'other_file', name if source.example else '')}"
        yield f'join.append({{"table": other, "on": {dict(join.on)!r}, "expand": {join.expand}}})'


def _call_to_read(source: Source, path: str, example: str) -> str:
    """An `example`'s dictionary is no file of the user's."""
    files = f"[{path}.with_name(name) for name in {list(source.dictionaries)!r}]"
    dictionary = f"    dictionary={f'{example}.dictionaries' if example else files},\n"
    stack = f"    stack=[{path}.parent / name for name in {_literal(list(source.stacked), 8)}],\n"
    return (
        f"fmcmsn.read_table(\n    {path},\n{dictionary if source.dictionaries else ''}"
        f"{stack if source.stacked else ''}"
        f"{_arguments(source.options, skip_defaults=True)})"
    )


def _validating(analysis: Analysis) -> Iterator[str]:
    """One call for each check, since they may have been run with different settings."""
    checks = analysis.undivided.validation
    bootstrap, test = checks.bootstrap, checks.ratio_test
    runs: list[tuple[Bootstrap | RatioTest, int, int]] = (
        [(bootstrap, bootstrap.n_resamples, 0)] if bootstrap else []
    )
    runs += [(test, 0, len(test.simulated) + test.n_failed)] if test else []
    for check, n_resamples, n_simulations in runs:
        yield (
            f"analysis = fmcmsn.validate(analysis, n_resamples={n_resamples}, "
            f"n_simulations={n_simulations}, seed={check.seed}, n_starts={check.n_starts})"
        )
    if test := next((row.test for row in fit_rows(analysis) if row.test), None):
        yield (
            f"analysis = fmcmsn.ratio_tests(analysis, n_simulations={test.n_allowed}, "
            f"seed={test.seed}, n_starts={test.n_starts})"
        )


def _new_cohort(source: Source, options: Mapping[str, Any], beside: str) -> tuple[list[str], str]:
    """The lines that read it, and the arguments that pass it on."""
    lines = [] if source.example else [f"new_file = {beside}({source.name!r})"]
    lines += _reading(source, "new", "new_file", beside)
    given = "".join(f", {name}={options[name]!r}" for name in SCORING_OPTIONS if options.get(name))
    return lines, f", new{', join=join' if source.joins else ''}{given}"


def _replicating(analysis: Analysis, beside: str) -> Iterator[str]:
    for each in analysis.validation.replications:
        arguments = ""
        if each.source:
            lines, arguments = _new_cohort(each.source, each.scoring, beside)
            yield from lines
        if each.column:
            arguments += f", by={each.column!r}"
        yield f"analysis = fmcmsn.replicate(analysis{arguments})"
    if analysis.validation.replications:
        yield 'fmcmsn.replication_table(analysis).to_csv("reproduced_replication.csv", index=False)'


def _relating(analysis: Analysis) -> Iterator[str]:
    """What cannot be estimated is left out, since it would stop the script."""
    plan, results = analysis.outcomes, Results(analysis)
    if plan.is_empty or not analysis.has_contrasts:
        return
    sound = [each for each in plan.outcomes if not results.problem_with(each)]
    for each in plan.outcomes:
        if each not in sound:
            yield f"# Left out, because it could not be analysed: {_call_for(each)}"
    if isinstance(results.membership_odds, ValueError):
        yield f"# Left out, because it could not be analysed: membership={list(plan.membership)!r}"
        plan = replace(plan, membership=())
    if not sound and not plan.membership:
        return
    rest = replace(plan, outcomes=(), reference=plan.reference_among(analysis.n_clusters) + 1)
    outcomes = "".join(f"        {_call_for(each)},\n" for each in sound)
    yield (
        f"analysis = fmcmsn.with_outcomes(\n    analysis,\n    [\n{outcomes}    ],\n"
        f"{_arguments(rest, skip_defaults=True)})"
    )
    if sound:
        yield 'fmcmsn.outcome_table(analysis).to_csv("reproduced_outcomes.csv", index=False)'
    if plan.membership:
        yield 'fmcmsn.membership_table(analysis).to_csv("reproduced_membership.csv", index=False)'


def _call_for(outcome: Outcome) -> str:
    fields = outcome.to_dict()
    given = "".join(
        f", {name}={value!r}" for name, value in fields.items() if value and name != "column"
    )
    return f"fmcmsn.Outcome({outcome.column!r}{given})"


def _scoring(source: Source, options: Mapping[str, Any], beside: str) -> list[str]:
    lines, arguments = _new_cohort(source, options, beside)
    return [
        *lines,
        f"scored = fmcmsn.score(analysis{arguments})",
        'Path("reproduced_scored.csv").write_bytes(fmcmsn.labelled_data(scored, "csv"))',
    ]


def _literal(value: object, indent: int) -> str:
    text = pprint.pformat(value, width=96 - indent, compact=True, sort_dicts=False)
    return text.replace("\n", "\n" + " " * indent)


def _arguments(record: Record, *, skip_defaults: bool) -> str:
    given, defaults = record.to_dict(), type(record)().to_dict()
    return "".join(
        f"    {field.name}={_literal(given[field.name], len(field.name) + 5)},\n"
        for field in fields(record)
        if not skip_defaults or given[field.name] != defaults[field.name]
    )
