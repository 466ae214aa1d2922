"""The command-line options for a row for each participant and visit."""

import argparse
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from fmcmsn.analysis.results import Results
from fmcmsn.analysis.visits.panel import NO_VISITS
from fmcmsn.cli import output
from fmcmsn.cli.option_values import split_list
from fmcmsn.data.preparing.choices import Choices
from fmcmsn.export.formats.writers import csv_bytes
from fmcmsn.export.transitions import transition_numbers
from fmcmsn.text.visits.transitions import (
    attendance_finding,
    change_finding,
    group_finding,
    transition_cautions,
    transition_finding,
    visits_answer,
)


def add_visit_options(parser: argparse.ArgumentParser, *, for_fitting: bool = True) -> None:
    """Each but --transitions sets the field of `Choices` that has its name."""
    add = parser.add_argument_group("a row for each visit").add_argument
    add("--visit", metavar="COLUMN", help="the column that says which visit a row is from")
    add("--visits", type=split_list, metavar="LIST", help="the visits to use, from first to last")
    add("--visit-group", metavar="COLUMN", help="compare the moves of these groups")
    add("--cluster-visit", metavar="VISIT", help="whose clusters outcomes use; default: the first")
    add("--outcome-visit", metavar="VISIT", help="whose row has the outcomes; default: the same")
    if for_fitting:
        add("--first-visit-only", action="store_true", help="fit the clusters to the first visit")
        add("--trajectories", action="store_true", help="make a column of each variable and visit")
    add("--transitions", type=Path, metavar="FILE", help="write their probabilities as CSV")


def with_visit_options(
    choices: Choices, args: argparse.Namespace, named: Callable[[str], str] = str
) -> Choices:
    """Return the choices with those of the options that were given."""
    fields = choices.with_trait("visits")
    given: dict[str, Any] = {k: value for k in fields if (value := getattr(args, k, None))}
    given |= {k: named(given[k]) for k in ("visit", "visit_group") if k in given}
    choices = replace(choices, **given)
    if not choices.visit and (given or args.transitions):
        flag = next(iter(given), "transitions").replace("_", "-")
        raise ValueError(f"--{flag} needs --visit, to say which column holds the visits.")
    if choices.visit and not choices.id_column:
        raise ValueError("--visit needs --id, to say which column holds the IDs.")
    if choices.trajectories and args.transitions:
        raise ValueError(
            "A trajectory has one cluster, so it has no transitions. Remove --transitions or "
            "--trajectories."
        )
    return choices


def print_visits(results: Results, path: Path | None) -> list[str]:
    """Print who stays and who moves, and write --transitions. Returns what could not be done."""
    if not results.analysis.cohort.is_followed:
        return [f"Cannot write {path}. {NO_VISITS}"] if path else []
    print("", attendance_finding(results).sentence, visits_answer(results), sep="\n")
    moves = transition_finding(results) if results.analysis.n_clusters > 1 else None
    for finding in filter(None, [moves, group_finding(results), change_finding(results)]):
        print(finding.sentence, finding.table.to_string(index=False), sep="\n", end="\n\n")
    output.print_cautions(transition_cautions(results))
    return output.write(path, lambda: csv_bytes(transition_numbers(results)))
