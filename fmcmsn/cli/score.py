"""`fmcmsn score`: apply a saved model to a new cohort."""

import argparse
from dataclasses import replace
from pathlib import Path

from fmcmsn.analysis.replication.run import replicate_in_cohort
from fmcmsn.analysis.results import Results
from fmcmsn.analysis.scoring.new_cohort import SCORING_OPTIONS, score_cohort
from fmcmsn.cli import data_options, output
from fmcmsn.cli.outcome_options import (
    add_outcome_options,
    add_replication_options,
    plan_from,
    print_outcomes,
    print_replications,
)
from fmcmsn.cli.type_options import add_frequency
from fmcmsn.cli.visit_options import add_visit_options, print_visits, with_visit_options
from fmcmsn.data.preparing.choices import STRAY_RULES
from fmcmsn.data.preparing.like_answers import UnseenCategory
from fmcmsn.export.project.archive import open_project
from fmcmsn.text.outliers import outlier_answer
from fmcmsn.text.scoring.new_cohort import scoring_answer, scoring_cautions


def add_options(parser: argparse.ArgumentParser) -> None:
    """Add the options of `fmcmsn score`."""
    parser.add_argument("project", type=Path, help="a project file, with or without its data")
    parser.add_argument("file", type=Path, help="the new cohort, with the same variable names")
    output.add_labelled_options(parser)
    parser.add_argument(
        "--strays", choices=STRAY_RULES, help="what to do with words in a column of numbers"
    )
    parser.add_argument(
        "--unseen-as-missing", action="store_true", help="for answers that the model never saw"
    )
    parser.add_argument(
        "--dimensions", action="store_true", help="add scores, if the project does not already"
    )
    parser.add_argument("--id", metavar="COLUMN", help="the IDs, if not named as the model's were")
    data_options.add_original_rows(parser.add_argument)
    add_frequency(parser.add_argument)
    data_options.add_reading_options(parser)
    add_visit_options(parser, for_fitting=False)
    add_replication_options(parser).add_argument(
        "--replicate",
        action="store_true",
        help="fit the new cohort afresh, and compare its clusters",
    )
    add_outcome_options(parser, categorical=True)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> None:
    """Label a new cohort with a saved model, as the options ask."""
    output.check_outputs(args, [args.project, args.file])
    saved = open_project(args.project).model
    if args.dimensions:
        saved = replace(saved, uses_dimensions=True)
    if args.id:
        saved = replace(saved, choices=replace(saved.choices, id_column=args.id))
    saved = replace(saved, choices=with_visit_options(saved.choices, args))
    args.per_participant = saved.choices.per_participant
    table = data_options.table_from(args.file, args, saved.choices.id_parts)
    for name in filter(None, (args.id, args.visit, args.visit_group)):
        table.name_for(name)
    options = {name: getattr(args, name) for name in SCORING_OPTIONS}
    try:
        scored = score_cohort(saved, table, **options)
        table = scored.analysis.cohort.table  # read again, if the model had other kinds
    except UnseenCategory as error:
        raise ValueError(f"{error}\n  Treat them as missing: add --unseen-as-missing") from error
    finally:
        output.print_cautions(table.cautions)
    print(scoring_answer(scored))
    output.print_clusters(scored.analysis)
    print(outlier_answer(scored.analysis.undivided))
    output.print_cautions(scoring_cautions(scored))
    problems = output.write_labelled(scored.analysis, args)
    analysis = scored.analysis
    if args.strays:  # as for the model's variables
        strays = dict.fromkeys(table.columns, args.strays) | dict(analysis.cohort.choices.strays)
        cohort = replace(analysis.cohort, choices=replace(analysis.cohort.choices, strays=strays))
        analysis = replace(analysis, cohort=cohort)
    plan = plan_from(args, analysis.cohort, analysis.outcomes)
    plan.check_suits(table, analysis.n_clusters)
    whole = [None] if args.replicate or (args.replication and not args.replicate_by) else []
    for column in (*whole, *(table.find(name) or name for name in args.replicate_by)):
        analysis = analysis.with_replication(replicate_in_cohort(scored, options, column))
    problems += print_replications(analysis, bool(saved.choices.weight), args.replication)
    results = Results(replace(analysis, outcomes=plan))
    problems += print_outcomes(results, args) + print_visits(results, args.transitions)
    if problems:
        raise ValueError("\n".join(problems))
