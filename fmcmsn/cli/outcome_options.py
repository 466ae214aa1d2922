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
from fmcmsn.analysis.outcomes.covariates import read_covariate
from fmcmsn.analysis.outcomes.events import WhichEvent
from fmcmsn.analysis.outcomes.follow_up import NeedsColumn
from fmcmsn.analysis.outcomes.membership_odds import MembershipOdds
from fmcmsn.analysis.outcomes.outcome_data import outcome_at_its_visit, read_response
from fmcmsn.analysis.outcomes.plan import Outcome, OutcomePlan
from fmcmsn.analysis.outcomes.reader import OutcomeReader, UnusableCells
from fmcmsn.analysis.results import Results
from fmcmsn.cautions import Caution
from fmcmsn.cli import output
from fmcmsn.cli.option_values import as_assignment, split_list
from fmcmsn.data.preparing.cohort import Cohort
from fmcmsn.data.table import Table
from fmcmsn.export.estimates import (
    curve_numbers,
    outcome_numbers,
    pair_numbers,
    replication_numbers,
)
from fmcmsn.export.formats.writers import csv_bytes
from fmcmsn.text.dimensions.outcomes import all_slope_cautions, beyond_answer, slopes_finding
from fmcmsn.text.finding import Finding
from fmcmsn.text.outcomes.cautions import all_membership_cautions, all_outcome_cautions
from fmcmsn.text.outcomes.effects import (
    NOT_A_CAUSE,
    further_findings,
    outcome_finding,
    survival_checks,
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
from fmcmsn.wording import joined, quoted

# What to add for a caution, by its code; {} stands for its column.
_OPTIONS = {
    "third value": "--competing {}=VALUE",
    "blank events": "--blank-censored {}",
    "event reversed": "--event {}=VALUE",
    "times missing": "--censor-time COLUMN",
    "not a length of time": "--entry COLUMN",
    "few at risk": "--curves-from {}=TIME",
    "codes as a line": "--categorical {0} or --numeric {0}",
}


def add_outcome_options(parser: argparse.ArgumentParser, *, categorical: bool = False) -> None:
    """`categorical` is for a command that does not have that option among its data's."""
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
    assigned: dict[str, Any] = each | {"type": as_assignment}
    add(
        "--competing",
        **assigned,
        metavar="[COLUMN=]LIST",
        help="the values that are a competing event",
    )
    add(
        "--entry",
        **assigned,
        metavar="[EVENT=]COLUMN",
        help="the age, time or date at which follow-up began",
    )
    add(
        "--censor-time",
        **assigned,
        metavar="[EVENT=]COLUMN",
        help="the end of follow-up without the event, if TIME lacks it",
    )
    add(
        "--curves-from",
        **assigned,
        metavar="[EVENT=]TIME",
        help="start the curves and risks here, among those still without an event",
    )
    add("--blank-censored", **names, help="event columns in which an empty cell means no event")
    add("--adjust", **names, help="the covariates of every outcome")
    add("--membership", **names, help="covariates for the odds of falling in each cluster")
    add("--numeric", **names, help="covariates that enter as a straight line")
    add("--spline", **names, help="covariates that enter as a smooth curve")
    if categorical:
        add("--categorical", **names, help="covariates that enter as categories")
    add(
        "--reference",
        type=int,
        default=1,
        metavar="N",
        help="the cluster to compare with; default: 1",
    )
    add("--uncorrected", action="store_true", help="take the most probable cluster as certain")
    add("--outcomes", type=Path, metavar="FILE", help="write the estimates as CSV")
    add("--pairs", type=Path, metavar="FILE", help="write the estimates for every pair as CSV")
    add("--curves", type=Path, metavar="FILE", help="write the risks over time as CSV")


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
    named = cohort.table.name_for
    adjust, membership = (tuple(map(named, each)) for each in (args.adjust, args.membership))
    numeric, splines = (tuple(map(named, each)) for each in (args.numeric, args.spline))
    categorical = tuple(k for k in map(named, args.categorical) if k in (*adjust, *membership))
    plan = OutcomePlan(
        _outcomes(args, cohort.table),
        adjust,
        membership,
        args.reference,
        not args.uncorrected,
        numeric=numeric,
        categorical=categorical,
        splines=splines,
    )
    if unused := [name for name in (*numeric, *splines) if name not in (*adjust, *membership)]:
        raise ValueError(
            f"{quoted(unused[0])} is no covariate. Add it to --adjust or --membership."
        )
    has_files = args.outcomes or args.pairs or args.curves
    plan = saved if saved and has_files and plan == OutcomePlan() else plan
    if not plan.outcomes and (has_files or plan.adjust):
        raise ValueError(
            "--outcomes, --pairs, --curves and --adjust need an outcome. Add --survival or "
            "--outcome."
        )
    with _remedies():
        reader = OutcomeReader(cohort, plan)
        for outcome in plan.outcomes:
            later = outcome_at_its_visit(cohort, outcome)
            read_response(OutcomeReader(later.cohort, plan), outcome, later.elsewhen)
        for name in (*plan.adjust, *plan.membership):
            read_covariate(reader, name)
    return plan


def _outcomes(args: argparse.Namespace, table: Table) -> tuple[Outcome, ...]:
    named = table.name_for
    timed: list[dict[str, Any]] = [
        {"column": named(k), "time": named(time)} for time, k in args.survival
    ]
    lists = ([name] if table.find(name) else split_list(name) for name in args.outcome)
    every = [*timed, *({"column": named(name)} for names in lists for name in names)]

    def meant(
        flag: str, column: str, among: list[dict[str, Any]], *, one: bool = False
    ) -> list[dict[str, Any]]:
        """The outcomes that an option is for. With no column it is for all, or the only `one`."""
        chosen = [each for each in among if not column or each["column"] == named(column)]
        if not chosen or (one and not column and len(chosen) > 1):
            needed = "--survival" if among is timed else "the outcomes"
            raise ValueError(f"{flag} must name an event column of {needed}, as in {flag} died=….")
        return chosen

    for column, values in args.event:
        for each in meant("--event", column, every, one=True):
            each["event"] = split_list(values)
    for column, values in args.competing:
        is_apart = column and len(timed) == 1 and named(column) != timed[0]["column"]
        for each in meant("--competing", "" if is_apart else column, timed, one=True):
            each["competing"] = [*each.get("competing", ()), *split_list(values)]
            each["competing_column"] = named(column) if is_apart else None
    for role in ("entry", "censor_time"):
        for column, name in getattr(args, role):
            for each in meant(f"--{role.replace('_', '-')}", column, timed):
                each[role] = named(name)
    for column, time in args.curves_from:
        for each in meant("--curves-from", column, timed):
            each["curves_from"] = float(time) if re.fullmatch(r"-?\d+(\.\d+)?", time) else time
    for column in args.blank_censored:
        for each in meant("--blank-censored", column, every):
            each["blank_is_no"] = True
    return tuple(map(Outcome.from_dict, every))


@contextmanager
def _remedies() -> Iterator[None]:
    try:
        yield
    except WhichEvent as error:
        option = shlex.quote(f"{error.column}={error.likely or 'VALUE'}")
        raise ValueError(f"{error}\n  Name it with --event, as in --event {option}") from error
    except NeedsColumn as error:
        option = f"--{error.role.replace('_', '-')} {shlex.quote(error.likely or 'COLUMN')}"
        raise ValueError(f"{error}\n  Name it: add {option}") from error
    except UnusableCells as error:
        are_numbers = all(re.fullmatch(r"-[\d.e-]+", cell) for cell in error.cells)
        flag, value = (
            ("--missing-codes", ",".join(error.cells)) if are_numbers else ("--strays", "missing")
        )
        option = shlex.quote(f"{error.column}={value}")
        raise ValueError(f"{error}\n  Treat them as missing: add {flag} {option}") from error


def print_outcomes(results: Results, args: argparse.Namespace) -> list[str]:
    """Returns what could not be analysed, which must not cost the user their other files."""
    analysis, odds = results.analysis, results.membership_odds
    analysed = results.analysed_outcomes
    for result in analysed:
        finding = outcome_finding(analysis, result)
        _print(replace(finding, note=joined(finding.note, survival_checks(result))))
        for each in further_findings(analysis, result).values():
            _print(each)
        print(beyond_answer(analysis, result, results.beyond(result)))
    for slopes in results.dimension_outcomes:
        _print(slopes_finding(analysis, slopes))
    if isinstance(odds, MembershipOdds):
        _print(membership_finding(analysis, odds))
    cautions = dict.fromkeys(
        [
            *all_outcome_cautions(results),
            *all_slope_cautions(results),
            *all_membership_cautions(results),
        ]
    )
    output.print_cautions(map(_with_option, cautions))
    attempts = (*map(results.problem_with, analysis.outcomes.outcomes), odds)
    problems = [str(each) for each in attempts if isinstance(each, ValueError)]
    if analysed or results.dimension_outcomes:
        print(NOT_A_CAUSE)
        problems += output.write(
            args.outcomes, lambda: csv_bytes(outcome_numbers(results, skip_failed=True))
        )
        problems += output.write(
            args.pairs, lambda: csv_bytes(pair_numbers(results, skip_failed=True))
        )
        problems += output.write(args.curves, lambda: csv_bytes(curve_numbers(analysed)))
    return problems


def _with_option(caution: Caution) -> Caution:
    if caution.code not in _OPTIONS:
        return caution
    option = _OPTIONS[caution.code].format(shlex.quote(caution.columns[0]))
    return replace(caution, detail=f"{caution.detail} Add {option} for that.")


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
