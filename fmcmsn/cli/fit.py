"""`fmcmsn fit`: the dashboard's job from a shell."""

import argparse
import re
import sys
from dataclasses import replace
from functools import partial
from pathlib import Path

from tqdm import tqdm

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.analysis.dimensions.dimension_model import check_dimension_count
from fmcmsn.analysis.fit_models import analyse, recommend
from fmcmsn.analysis.fit_statistics import fit_rows, why_untestable
from fmcmsn.analysis.outcomes.plan import OutcomePlan
from fmcmsn.analysis.replication.run import replicate_by
from fmcmsn.analysis.results import Results
from fmcmsn.analysis.settings import FitSettings
from fmcmsn.analysis.validation.run import (
    N_RESAMPLES,
    N_SIMULATIONS,
    run_ratio_tests,
    run_resampling,
)
from fmcmsn.analysis.variables.importance import without_idle
from fmcmsn.analysis.variables.two_analyses import TwoAnalyses
from fmcmsn.cautions import Caution
from fmcmsn.cli import data_options, output
from fmcmsn.cli.outcome_options import (
    add_outcome_options,
    add_replication_options,
    plan_from,
    print_outcomes,
    print_replications,
)
from fmcmsn.cli.transform_option import add_transform_option, transforms_from
from fmcmsn.cli.visit_options import print_visits
from fmcmsn.data.preparing.cohort import Cohort, prepare
from fmcmsn.data.preparing.shaping import as_read
from fmcmsn.export.formats.writers import check_format_holds
from fmcmsn.export.project.archive import project_bytes
from fmcmsn.export.report.by_name import report_for
from fmcmsn.export.report.workbook import results_workbook
from fmcmsn.export.script import script_bytes
from fmcmsn.model.criteria import CRITERIA
from fmcmsn.model.profiles.division import MOST_PROFILES, check_profile_count
from fmcmsn.model.specification import FAMILIES
from fmcmsn.model.structures import COUNTABLE
from fmcmsn.model.warmup import warm_up
from fmcmsn.text.cohort_finding import finding_headline, finding_in_full
from fmcmsn.text.model.candidates import candidate_table, fit_answer, fit_cautions, unsettled_choice
from fmcmsn.text.model.fit_table import fit_table
from fmcmsn.text.model.recommendation import recommendation_table
from fmcmsn.text.model.transforms import transforms_sentence
from fmcmsn.text.outliers import outlier_answer, wide_tail_cautions
from fmcmsn.text.profiles.division import division_cautions, division_sentence
from fmcmsn.text.replication.result import site_cautions
from fmcmsn.text.validation.checks import validation_checks
from fmcmsn.text.variables.importance import idle_caution, two_analyses_finding
from fmcmsn.wording import listed

_DEFAULTS = FitSettings()
_AS_PROPOSED = object()
_ALL_STRUCTURES = ("full", "tied", "diag")  # what `all` has always meant


def add_options(parser: argparse.ArgumentParser) -> None:
    """Add the options of `fmcmsn fit`."""
    parser.add_argument(
        "file", type=Path, help="a table with a row per participant, visit or night"
    )
    data_options.add_choice_options(parser)
    data_options.add_reading_options(parser)
    _add_model_options(parser.add_argument_group("models"))
    checks = parser.add_argument_group("validation")
    checks.add_argument(
        "--validate", action="store_true", help="check the chosen fit by resampling"
    )
    checks.add_argument(
        "--ratio-tests",
        action="store_true",
        help="add the bootstrap likelihood-ratio test to every row of the fit table",
    )
    for flag, default in (("--resamples", N_RESAMPLES), ("--simulations", N_SIMULATIONS)):
        checks.add_argument(
            flag, type=int, default=default, metavar="N", help="default: %(default)s"
        )
    add_replication_options(parser)
    add_outcome_options(parser)
    files = parser.add_argument_group("files to write")
    output.add_labelled_options(files)
    for flag, what in (
        ("--report", "the report, with no participant-level data: .html, or .docx for Word"),
        ("--workbook", "an Excel workbook with every table"),
        ("--script", "a Python script that reproduces the analysis"),
        ("--project", "a project file, for the dashboard and for `fmcmsn score`"),
    ):
        files.add_argument(flag, type=Path, metavar="FILE", help=what)
    files.add_argument("--with-data", action="store_true", help="put the data in the project file")
    parser.set_defaults(run=run)


def _add_model_options(group: argparse._ArgumentGroup) -> None:
    group.add_argument(
        "--recommend",
        action="store_true",
        help="say whether there are subgroups, and choose the model by held-out participants",
    )
    group.add_argument(
        "--mplus",
        action="store_true",
        help="latent profiles or classes, as in Mplus: normal, equal variances, no covariances, "
        "free items, no smoothing, and BIC",
    )
    add_transform_option(group)
    group.add_argument(
        "--groups",
        type=int,
        nargs="?",
        const=0,
        metavar="K",
        help="if --recommend finds no subgroups, use K descriptive profiles (default: the most "
        "reproducible number)",
    )
    group.add_argument(
        "--dimensions",
        type=int,
        nargs="?",
        const=_AS_PROPOSED,
        metavar="K",
        help="add scores on K dimensions to --out and --outcomes (default: as many as the data "
        "call for)",
    )
    group.add_argument(
        "--without-idle",
        action="store_true",
        help="fit again without the variables that do not tell the clusters apart",
    )
    group.add_argument(
        "--clusters",
        type=_numbers,
        default=_DEFAULTS.n_components,
        metavar="RANGE",
        help="such as 3, 1-8 or 1,3,5 (default: 1-8)",
    )
    group.add_argument(
        "--families",
        default=",".join(_DEFAULTS.families),
        metavar="LIST",
        help=f"all, or some of {', '.join(FAMILIES)} (default: %(default)s)",
    )
    group.add_argument(
        "--covariance-types",
        default=",".join(_DEFAULTS.covariance_types),
        metavar="LIST",
        help=f"some of {', '.join(COUNTABLE)}; or all, for the first three (default: %(default)s)",
    )
    group.add_argument("--criterion", type=str.lower, choices=CRITERIA, default=_DEFAULTS.criterion)
    group.add_argument(
        "--starts", type=int, default=_DEFAULTS.n_init, metavar="N", help="default: %(default)s"
    )
    group.add_argument("--seed", type=int, default=_DEFAULTS.random_state, metavar="N")
    group.add_argument("--no-regularize", action="store_true", help="plain maximum likelihood")
    group.add_argument("--jobs", type=int, default=-1, metavar="N", help="default: every core")
    group.add_argument(
        "--outlier-threshold", type=_probability, default=0.5, metavar="P", help="default: 0.5"
    )


def _numbers(text: str) -> tuple[int, ...]:
    numbers: set[int] = set()
    for part in text.split(","):
        match = re.fullmatch(r"\s*([1-9]\d{0,2})(?:\s*-\s*([1-9]\d{0,2}))?\s*", part)
        if not match or int(match[1]) > int(match[2] or match[1]):
            raise argparse.ArgumentTypeError(f"“{text}” is not a range. Write 3, 1-8 or 1,3,5.")
        numbers.update(range(int(match[1]), int(match[2] or match[1]) + 1))
    return tuple(sorted(numbers))


def _probability(text: str) -> float:
    if not re.fullmatch(r"0?\.\d+", text) or not float(text):
        raise argparse.ArgumentTypeError(f"“{text}” is not between 0 and 1. Write, say, 0.5.")
    return float(text)


def _names(text: str, everything: tuple[str, ...]) -> tuple[str, ...]:
    return everything if text == "all" else tuple(name.strip() for name in text.split(","))


def run(args: argparse.Namespace) -> None:
    """Read, check, fit, report and write, as the options ask."""
    if args.groups is not None and not args.recommend:
        raise ValueError("--groups goes with --recommend. For a fixed number, use --clusters.")
    if args.transform and not args.recommend:
        raise ValueError("--transform goes with --recommend. For any other model, use --log.")
    extras = (args.report, args.workbook, args.script, args.project)
    output.check_outputs(args, [args.file], *extras)
    if args.replication and not args.replicate_by:
        raise ValueError("--replication needs groups. Add --replicate-by COLUMN.")
    table = data_options.table_from(args.file, args)
    output.print_cautions(table.cautions)
    cohort = data_options.cohort_from(
        table, args, propose_types=args.recommend or args.mplus, heaps=not args.mplus
    )
    written = as_read(table) if args.original_rows else cohort.table
    check_format_holds(written, output.format_of(args.out))
    plan = plan_from(args, cohort)
    plan.check_suits(cohort.table, max(args.clusters if args.groups is None else [MOST_PROFILES]))
    if args.groups:
        check_profile_count(args.groups, len(cohort.rows))
    if isinstance(args.dimensions, int):
        check_dimension_count(args.dimensions, len(cohort.choices.variables))
    columns = list(map(cohort.table.name_for, args.replicate_by))
    analysis = _fit(cohort, args, _settings(cohort, args))
    if args.without_idle:
        analysis = _without_idle(analysis, args)
    analysis = _described(analysis, args)
    analysis = analysis.flag_above(args.outlier_threshold)
    untested = why_untestable(analysis) if args.ratio_tests else ""
    if args.ratio_tests and not untested:
        analysis = _with_ratio_tests(analysis, args)
    _print_results(analysis)
    if args.validate:
        analysis = _validate(analysis, args)
    analysis, problems = _follow_up(analysis, plan, columns, args.jobs)
    problems += [untested] if untested else []
    results = Results(analysis, n_jobs=args.jobs)
    _print_finding(results, args)
    problems += print_replications(analysis, bool(cohort.choices.weight), args.replication)
    problems += print_outcomes(results, args) + print_visits(results, args.transitions)
    problems += output.write_labelled(analysis, args)
    builders = (
        partial(report_for, args.report, results),
        partial(results_workbook, results),
        partial(script_bytes, analysis),
        partial(project_bytes, analysis, with_data=args.with_data),
    )
    for path, build in zip(extras, builders, strict=True):
        problems += output.write(path, build)
    if problems:
        raise ValueError("\n".join(dict.fromkeys(problems)))
    tables = args.outcomes, args.pairs, args.curves, args.replication, args.transitions
    if not any((args.out, *tables, *extras)):
        print("No file was written. Add --out labelled.csv to keep the labels.", file=sys.stderr)


def _follow_up(
    analysis: Analysis, plan: OutcomePlan, columns: list[str], n_jobs: int
) -> tuple[Analysis, list[str]]:
    """Also returns what could not be done, which must not cost the user the fit."""
    problems = []
    for column in columns:
        try:
            analysis = analysis.with_replication(replicate_by(analysis, column, n_jobs=n_jobs))
        except ValueError as error:
            problems.append(str(error))
    try:
        plan.check_suits(analysis.cohort.table, analysis.n_clusters)
    except ValueError as error:
        return analysis, [*problems, str(error)]
    return replace(analysis, outcomes=plan), problems


def _print_finding(results: Results, args: argparse.Namespace) -> None:
    """Without --recommend the comparison takes time, so it is made only where it is called for."""
    analysis = results.analysis.undivided
    suggest_refit = not (args.without_idle or analysis.is_descriptive)
    output.print_cautions(wide_tail_cautions(results.undivided))
    if analysis.finding or args.validate or args.report or args.workbook:
        print(finding_in_full(results.analysis, results.finding))
    else:
        print(finding_headline(None), "Add --recommend for that.")
    if args.validate:
        print(*validation_checks(results.evidence), sep="\n")
    idle = idle_caution(analysis, results.undivided.importance) if suggest_refit else None
    if idle:
        output.print_cautions([replace(idle, detail=f"{idle.detail} Add --without-idle for that.")])
    output.print_cautions(site_cautions(results.site_links, results.analysis.noun))


def _settings(cohort: Cohort, args: argparse.Namespace) -> FitSettings:
    settings = FitSettings(
        n_components=args.clusters,
        families=_names(args.families, tuple(FAMILIES)),
        covariance_types=_names(args.covariance_types, _ALL_STRUCTURES),
        criterion=args.criterion,
        regularize=not args.no_regularize,
        n_init=args.starts,
        random_state=args.seed,
        transforms=transforms_from(args.transform, cohort),
    )
    if not args.mplus:
        return settings
    usual = settings.as_in_mplus()
    for name in ("families", "covariance_types", "criterion"):
        if getattr(settings, name) not in (getattr(_DEFAULTS, name), getattr(usual, name)):
            raise ValueError(
                f"--mplus sets --{name.replace('_', '-')} itself. Leave one of the two out. For "
                "another unsmoothed model, use --families normal --no-regularize."
            )
    return usual


def _fit(cohort: Cohort, args: argparse.Namespace, settings: FitSettings) -> Analysis:
    total = len(settings.n_components) * len(settings.families) * len(settings.covariance_types)
    with tqdm(desc="Preparing the estimator (slow on first use)", total=total, unit="model") as bar:
        warm_up()
        bar.set_description("Fitting", refresh=False)
        bar.reset()
        analysis = analyse(
            cohort, settings, progress=lambda _, *counts: _advance(bar, *counts), n_jobs=args.jobs
        )
    if not args.recommend:
        return analysis
    with tqdm(desc="Testing on held-out participants", unit="step") as bar:
        return recommend(analysis, partial(_advance, bar), n_jobs=args.jobs)


def _without_idle(first: Analysis, args: argparse.Namespace) -> Analysis:
    roles = Results(first).importance
    if not (caution := idle_caution(first, roles)):
        output.print_cautions(
            [
                Caution(
                    "no idle variables",
                    "No variable is idle, so the first fit stands.",
                    level="note",
                )
            ]
        )
        return first
    output.print_cautions([caution])
    cohort = prepare(first.cohort.table, without_idle(first.cohort.choices, roles))
    second = _fit(cohort, args, replace(first.settings, recommend=False).only_for(cohort.measured))
    findings = [finding_headline(each.finding) for each in (first, second)]
    print(two_analyses_finding(TwoAnalyses(first, second, args.jobs), findings).sentence)
    return second


def _described(analysis: Analysis, args: argparse.Namespace) -> Analysis:
    """With the profiles and dimensions asked for. Latent classes may serve as profiles."""
    if args.dimensions is not None:
        analysis = analysis.with_dimensions(
            None if args.dimensions is _AS_PROPOSED else args.dimensions
        )
    if args.groups is None or not analysis.lacks_subgroups:
        return analysis
    has_classes = analysis.classes_describe_well and not args.groups
    return analysis if has_classes else analysis.with_profiles(args.groups or None)


def _print_results(in_view: Analysis) -> None:
    analysis = in_view.undivided
    table = candidate_table(analysis.selection.swept).drop(columns="Reason")
    print(table.to_string(index=False, na_rep="-"), end="\n\n")
    if fit_rows(analysis):
        fits = fit_table(analysis)
        print(fits.sentence, fits.table.to_string(index=False), sep="\n", end="\n\n")
    if analysis.selection.assessed:
        print(recommendation_table(analysis).table.to_string(index=False), end="\n\n")
    if analysis.chosen is not None:
        print(fit_answer(analysis))
    if analysis.specification and analysis.specification.transforms:
        print(transforms_sentence(analysis))
    if in_view.is_descriptive:
        print(division_sentence(in_view))
    output.print_clusters(in_view)
    print(outlier_answer(analysis))
    output.print_cautions([*fit_cautions(analysis), *unsettled_choice(analysis, "--recommend")])
    output.print_cautions([*division_cautions(in_view), *_ways_on(in_view)])
    if in_view.uses_dimensions:
        output.print_dimensions(in_view.dimensions)


def _ways_on(analysis: Analysis) -> list[Caution]:
    lacks_profiles = not (analysis.profiles or analysis.classes_describe_well)
    ways = ["--groups for descriptive profiles"] if lacks_profiles else []
    ways += [] if analysis.uses_dimensions else ["--dimensions for scores"]
    if not (analysis.lacks_subgroups and ways):
        return []
    message, detail = "The cohort can still be described.", f"Add {listed(ways)}."
    return [Caution("description possible", message, level="note", detail=detail)]


def _validate(analysis: Analysis, args: argparse.Namespace) -> Analysis:
    with tqdm(desc="Validating", unit="fit") as bar:
        progress = partial(_advance, bar)
        validation = run_resampling(
            analysis.undivided,
            args.resamples,
            args.simulations,
            args.seed,
            progress,
            n_jobs=args.jobs,
        )
    return analysis.with_validation(validation)


def _with_ratio_tests(analysis: Analysis, args: argparse.Namespace) -> Analysis:
    with tqdm(desc="Testing each number of clusters", unit="test") as bar:
        tests = run_ratio_tests(
            analysis, args.simulations, args.seed, partial(_advance, bar), n_jobs=args.jobs
        )
        _advance(bar, len(tests), len(tests))
    return analysis.with_ratio_tests(tests)


def _advance(bar: tqdm, done: int, total: int) -> None:
    bar.total = total
    bar.update(done - bar.n)
