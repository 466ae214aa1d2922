"""`fmcmsn score`: apply a saved model to a new cohort."""

import argparse
from pathlib import Path

from fmcmsn.analysis.scoring.new_cohort import score
from fmcmsn.cli import data_options, output
from fmcmsn.data.preparing.choices import STRAY_RULES
from fmcmsn.export.project.archive import open_project
from fmcmsn.text.outlier_text import outlier_answer
from fmcmsn.text.scoring_text import scoring_answer, scoring_remarks


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("project", type=Path, help="a project file, with or without its data")
    parser.add_argument("file", type=Path, help="the new cohort, with the same variable names")
    output.add_labelled_options(parser)
    parser.add_argument(
        "--strays", choices=STRAY_RULES, help="what to do with words in a column of numbers"
    )
    data_options.add_reading_options(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> None:
    output.check_outputs([args.project, args.file], args.out)
    saved = open_project(args.project).model
    table = data_options.table_from(args.file, args)
    output.print_reading(table)
    scored = score(saved, table, strays=args.strays)
    print(scoring_answer(scored))
    output.print_clusters(scored.analysis)
    print(outlier_answer(scored.analysis))
    output.print_remarks(scoring_remarks(scored))
    output.write_labelled(scored.analysis, args)
