"""The options and the printing of outcomes and replications, for both commands."""

import argparse
import re
import shlex
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.analysis.outcomes.membership_odds import MembershipOdds
from fmcmsn.analysis.outcomes.observed import OutcomeReader, UnusableCells, WhichEvent
from fmcmsn.analysis.outcomes.plan import Outcome, OutcomePlan
from fmcmsn.analysis.results import Results
from fmcmsn.cli import output
from fmcmsn.cli.option_values import as_assignment, split_list
from fmcmsn.data.preparing.cohort import Cohort
from fmcmsn.export.estimates import outcome_numbers, replication_numbers
from fmcmsn.export.formats.writers import csv_bytes
from fmcmsn.text.finding import Finding
from fmcmsn.text.outcomes.effects import (
    NOT_A_CAUSE,
    all_outcome_cautions,
    outcome_finding,
    survival_checks,
    suspect_cautions,
)
from fmcmsn.text.outcomes.membership_odds import membership_finding
from fmcmsn.text.replication.result import (
    compares_dimensions,
    dimension_finding,
    replica_finding,
    replication_answer,
    replication_cautions,
    side_by_side,
)
from fmcmsn.wording import quoted


def add_outcome_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("outcomes").add_argument
    names: dict[str, Any] = {
        "type": split_list,
        "action": "extend",
        "metavar": "LIST",
        "default": [],
    }
    each: dict[str, Any] = {"action": "append", "default": []}
    add("--survival", **each, type=_time_and_event, metavar="TIME,EVENT", help="a time to an event")
    add(
        "--outcome",
        **each,
        metavar="COLUMN",
        help="a yes/no or continuous outcome; may be repeated",
    )
    add(
        "--event",
        **each,
        type=as_assignment,
        metavar="[COLUMN=]LIST",
        help="the values that are the event, unless the codes are 0 and 1",
    )
    add("--adjust", **names, help="the covariates of every outcome")
    add("--membership", **names, help="covariates for the odds of falling in each cluster")
    add(
        "--reference",
        type=int,
        default=1,
        metavar="N",
        help="the cluster to compare with; default: 1",
    )
    add("--uncorrected", action="store_true", help="take the most probable cluster as certain")
    add("--outcomes", type=Path, metavar="FILE", help="write the estimates as CSV")


def add_replication_options(parser: argparse.ArgumentParser) -> argparse._ArgumentGroup:
    group = parser.add_argument_group("replication")
    group.add_argument(
        "--replicate-by",
        action="append",
        default=[],
        metavar="COLUMN",
        help="fit each group of this column afresh; may be repeated",
    )
    group.add_argument("--replication", type=Path, metavar="FILE", help="write the result as CSV")
    return group


def _time_and_event(text: str) -> list[str]:
    if len(names := split_list(text)) != 2:
        raise argparse.ArgumentTypeError(f"{quoted(text)} is not two columns. Write months,died")
    return names


def plan_from(
    args: argparse.Namespace, cohort: Cohort, saved: OutcomePlan | None = None
) -> OutcomePlan:
    """Refuses what it can before any long work. With no outcome given, a `saved` plan applies."""
    table, named = cohort.table, cohort.table.name_for
    events = {column and named(column): tuple(split_list(values)) for column, values in args.event}
    given = [(named(event), named(time)) for time, event in args.survival]
    lists = ([name] if table.find(name) else split_list(name) for name in args.outcome)
    pairs: list[tuple[str, str | None]] = [
        *given,
        *((named(k), None) for names in lists for k in names),
    ]
    if not set(events) <= {"", *(name for name, _ in pairs)} or ("" in events and len(pairs) != 1):
        raise ValueError("--event must name one of the outcomes, as in --event died=2.")
    plan = OutcomePlan(
        tuple(Outcome(name, time, events.get(name, events.get("", ()))) for name, time in pairs),
        tuple(map(named, args.adjust)),
        tuple(map(named, args.membership)),
        args.reference,
        not args.uncorrected,
    )
    plan = saved if saved and args.outcomes and plan == OutcomePlan() else plan
    if not plan.outcomes and (args.outcomes or plan.adjust):
        raise ValueError("--outcomes and --adjust need an outcome. Add --survival or --outcome.")
    with _remedies():
        reader = OutcomeReader(cohort, plan)
        for outcome in plan.outcomes:
            reader.response(outcome)
        for name in (*plan.adjust, *plan.membership):
            reader.covariate(name)
    return plan


@contextmanager
def _remedies() -> Iterator[None]:
    try:
        yield
    except WhichEvent as error:
        option = shlex.quote(f"{error.column}={error.values[-1]}")
        raise ValueError(f"{error}\n  Name it with --event, as in --event {option}") from error
    except UnusableCells as error:
        are_numbers = all(re.fullmatch(r"-[\d.e-]+", cell) for cell in error.cells)
        flag, value = (
            ("--missing-codes", ",".join(error.cells)) if are_numbers else ("--strays", "missing")
        )
        option = shlex.quote(f"{error.column}={value}")
        raise ValueError(f"{error}\n  Treat them as missing: add {flag} {option}") from error


def print_outcomes(results: Results, path: Path | None) -> list[str]:
    """Returns what could not be analysed, which must not cost the user their other files."""
    analysis, odds = results.analysis, results.membership_odds
    analysed = results.analysed_outcomes
    for result in analysed:
        finding = outcome_finding(analysis, result)
        _print(replace(finding, note=f"{finding.note} {survival_checks(result)}"))
    if isinstance(odds, MembershipOdds):
        _print(membership_finding(analysis, odds))
        output.print_cautions(suspect_cautions(analysis, odds.suspects).values())
    output.print_cautions(all_outcome_cautions(results))
    attempts = (*map(results.outcome, analysis.outcomes.outcomes), odds)
    problems = [str(each) for each in attempts if isinstance(each, ValueError)]
    if analysed:
        print(NOT_A_CAUSE)
        numbers = outcome_numbers(results, skip_failed=True)
        problems += output.write(path, lambda: csv_bytes(numbers))
    return problems


def print_replications(analysis: Analysis, weighted: bool, path: Path | None) -> list[str]:
    """Print each replication, and write their table as `output.write` does."""
    for replication in analysis.validation.replications:
        print(f"\n{replication_answer(analysis, replication)}")
        for replica in replication.fitted:
            if compares_dimensions(analysis, replication):
                _print(replace(dimension_finding(analysis, replication, replica), note=""))
            if analysis.n_clusters > 1:
                _print(replace(replica_finding(analysis, replication, replica), note=""))
                print(side_by_side(analysis, replica).to_string(index=False))
        output.print_cautions(replication_cautions(replication, weighted))
    return output.write(path, lambda: csv_bytes(replication_numbers(analysis)))


def _print(finding: Finding) -> None:
    print("", finding.sentence, finding.table.to_string(index=False), finding.note, sep="\n")
