"""The public steps, which give their cautions as warnings. docs/python.md shows them in use."""

import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import wraps
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

import pandas as pd

from fmcmsn.analysis import fit_models
from fmcmsn.analysis.analysis import Analysis
from fmcmsn.analysis.dimensions.scores import Dimensions
from fmcmsn.analysis.fit_statistics import fit_rows
from fmcmsn.analysis.outcomes.plan import Outcome, OutcomePlan
from fmcmsn.analysis.replication.run import replicate_by, replicate_in_cohort
from fmcmsn.analysis.results import Results
from fmcmsn.analysis.scoring.new_cohort import Scored, score_cohort
from fmcmsn.analysis.scoring.saved_model import SavedModel
from fmcmsn.analysis.validation.run import (
    N_RESAMPLES,
    N_SIMULATIONS,
    run_ratio_tests,
    run_resampling,
)
from fmcmsn.analysis.variables.importance import without_idle
from fmcmsn.cautions import Caution, CautionWarning, warnings_among
from fmcmsn.data.checks.cautions import run_checks
from fmcmsn.data.preparing import cohort as cohorts
from fmcmsn.data.preparing.joining import files_of, join_each
from fmcmsn.data.preparing.shaping import as_read
from fmcmsn.data.reading import reader
from fmcmsn.data.table import Table
from fmcmsn.export.estimates import (
    analysed_or_raise,
    curve_numbers,
    membership_numbers,
    outcome_numbers,
    pair_numbers,
    replication_numbers,
)
from fmcmsn.export.project.archive import Project, project_bytes
from fmcmsn.export.report.by_name import report_for
from fmcmsn.export.report.workbook import results_workbook
from fmcmsn.export.transitions import transition_numbers
from fmcmsn.model.resampling.refitting import N_STARTS
from fmcmsn.text.cohort_finding import finding_in_full
from fmcmsn.text.dimensions.outcomes import all_slope_cautions
from fmcmsn.text.dimensions.scores import dimension_cautions
from fmcmsn.text.model.candidates import fit_cautions, unsettled_choice
from fmcmsn.text.outcomes.cautions import all_membership_cautions, all_outcome_cautions
from fmcmsn.text.replication.result import replication_cautions, site_cautions
from fmcmsn.text.scoring.new_cohort import scoring_cautions
from fmcmsn.text.visits.transitions import transition_cautions

P = ParamSpec("P")
T = TypeVar("T")


def _warn(cautions: Iterable[Caution], *, notes: bool = False) -> None:
    for caution in cautions if notes else warnings_among(cautions):
        warnings.warn(CautionWarning(caution), stacklevel=3)


def _warning_of(step: Callable[P, T], cautions: Callable[[T], Iterable[Caution]]) -> Callable[P, T]:
    """The pages and the shell call the bare step, and show its cautions in their own way."""

    @wraps(step)
    def public_step(*args: P.args, **kwargs: P.kwargs) -> T:
        result = step(*args, **kwargs)
        _warn(cautions(result))
        return result

    public_step.__module__ = __name__  # where pickle will look for it
    return public_step


def _join_cautions(table: Table) -> list[Caution]:
    first_file, _ = files_of(as_read(table))
    return [each for each in table.cautions if each not in first_file.cautions]


def _fit_cautions(analysis: Analysis) -> list[Caution]:
    return [*fit_cautions(analysis), *unsettled_choice(analysis, "recommend=True to the settings")]


read_table = _warning_of(reader.read_table, lambda table: table.cautions)
prepare = _warning_of(
    cohorts.prepare, lambda made: _join_cautions(made.table) + run_checks(made.table, made.choices)
)
analyse = _warning_of(fit_models.analyse, _fit_cautions)


def validate(
    analysis: Analysis,
    n_resamples: int = N_RESAMPLES,
    n_simulations: int = N_SIMULATIONS,
    seed: int = 0,
    *,
    n_starts: int = N_STARTS,
    n_jobs: int | None = -1,
) -> Analysis:
    """Run the resampling checks of the Validation page.

    Parameters
    ----------
    analysis : Analysis
        The result of `analyse`.
    n_resamples : int, default=100
        Bootstrap resamples, which show how stable each cluster is: 20 or more, or 0 for none.
    n_simulations : int, default=99
        Simulated cohorts for the likelihood-ratio test against one cluster fewer: 19 or more, or
        0 for no test. It is not valid for a survey or repeated visits, which get none.
    seed : int, default=0
        Decides the resamples and the simulated cohorts.
    n_starts : int, default=10
        Fresh starts in each refit. Too few make clusters look less stable than they are.
    n_jobs : int or None, default=-1
        Threads for the refits; -1 uses all cores. It never changes the result.

    Returns
    -------
    Analysis
        A copy with the checks in `validation`, for `verdict`, the report and the project.
    """
    _check_is_own(analysis, "Validation")
    validation = run_resampling(
        analysis.undivided, n_resamples, n_simulations, seed, n_starts=n_starts, n_jobs=n_jobs
    )
    return analysis.with_validation(validation)


def ratio_tests(
    analysis: Analysis,
    n_simulations: int = N_SIMULATIONS,
    seed: int = 0,
    *,
    n_starts: int = N_STARTS,
    n_jobs: int | None = -1,
) -> Analysis:
    """Run the bootstrap likelihood-ratio test for every number of clusters in the fit table.

    Parameters
    ----------
    analysis : Analysis
        The result of `analyse`, with at least two consecutive numbers of clusters.
    n_simulations : int, default=99
        The most cohorts that one test simulates. It stops once its answer at 5% is settled.
    seed, n_starts, n_jobs
        As for `validate`.

    Returns
    -------
    Analysis
        A copy with the tests, for `fit_statistics`, the report and the project.
    """
    _check_is_own(analysis, "The ratio test")
    tests = run_ratio_tests(analysis, n_simulations, seed, n_starts=n_starts, n_jobs=n_jobs)
    return analysis.with_ratio_tests(tests)


def fit_statistics(analysis: Analysis) -> pd.DataFrame:
    """Give the fit table as numbers, with a row for each number of clusters.

    Parameters
    ----------
    analysis : Analysis
        The result of `analyse`, and perhaps of `ratio_tests`.

    Returns
    -------
    DataFrame
        `n_components`, `log_likelihood`, `n_parameters`, `aic`, `bic`, `abic`, `caic`, `entropy`,
        `shares`, `lowest_posterior`, `g_squared`, `dof`, `ratio_p`, `n_simulations` and `status`.
        What does not apply is NaN.
    """
    _check_is_own(analysis, "The fit table")
    return pd.DataFrame(row.figures for row in fit_rows(analysis))


def finding(analysis: Analysis, *, n_jobs: int | None = -1) -> str:
    """Say whether the participants form subgroups or a continuum, whichever model is in view.

    Parameters
    ----------
    analysis : Analysis
        The result of `analyse`. Without `recommend=True`, the comparison is made now. After
        `validate`, subgroups that resampling does not find again become "unclear".
    n_jobs : int or None, default=-1
        Threads for that comparison; -1 uses all cores. It never changes the result.

    Returns
    -------
    {"distinct", "overlapping", "continuum", "unclear"}
    """
    _check_is_own(analysis, "A finding")
    return fit_models.finding_of(analysis, n_jobs).kind


def verdict(analysis: Analysis) -> str:
    """Give the finding in the words of the Validation page.

    Parameters
    ----------
    analysis : Analysis
        The result of `analyse`, or of `validate` to take resampling into account.

    Returns
    -------
    str
        The finding, its reason, what it means for the model in view and what it could have missed.
    """
    _check_is_own(analysis, "A verdict")
    results = Results(analysis)
    _warn(site_cautions(results.site_links, results.analysis.noun))
    return str(finding_in_full(analysis, results.finding))


def dimensions(analysis: Analysis, n_dimensions: int | None = None) -> Dimensions:
    """Find the dimensions along which participants differ, and score everyone on them.

    Parameters
    ----------
    analysis : Analysis
        The result of `analyse`; or of `score`, for a new cohort on the original's dimensions.
    n_dimensions : int, optional
        By default, those that the analysis has, or else as many as the data call for.

    Returns
    -------
    Dimensions
        With `names`, `loadings`, `scores` and `standard_errors`. To have the scores in the
        labelled data and outcomes, use `analysis.with_dimensions()`.
    """
    chosen = analysis if n_dimensions is None else analysis.with_dimensions(n_dimensions)
    _warn(dimension_cautions(chosen.dimensions))
    return chosen.dimensions


def variable_roles(analysis: Analysis) -> pd.DataFrame:
    """Say which variables carry the clusters.

    Parameters
    ----------
    analysis : Analysis
        The result of `analyse`.

    Returns
    -------
    DataFrame
        A row per clustering `variable`. Without it, the share `moved` of participants change
        cluster, and the mean probability of their cluster falls by `certainty_lost`. `explained`
        is the share of it that the clusters explain, and `idle` whether that is negligible.
    """
    rows = [
        [role.variable.name, role.moved, role.certainty_lost, role.explained, role.is_idle]
        for role in Results(analysis.undivided).importance
    ]
    return pd.DataFrame(rows, columns=["variable", "moved", "certainty_lost", "explained", "idle"])


def drop_idle(analysis: Analysis, *, n_jobs: int = -1) -> Analysis:
    """Fit again, with the same settings, without the idle variables.

    Parameters
    ----------
    analysis : Analysis
        The result of `analyse`.
    n_jobs : int or None, default=-1
        Threads for the refits; -1 uses all cores. It never changes the result.

    Returns
    -------
    Analysis
        The new fit, or `analysis` itself if no variable is idle.
    """
    _check_is_own(analysis, "A refit")
    choices = without_idle(analysis.cohort.choices, Results(analysis.undivided).importance)
    if choices.variables == analysis.cohort.choices.variables:
        return analysis
    cohort = cohorts.prepare(analysis.cohort.table, choices)
    refit = fit_models.analyse(cohort, analysis.settings.only_for(cohort.measured), n_jobs=n_jobs)
    _warn(_fit_cautions(refit))
    return replace(refit, outcomes=analysis.outcomes, outlier_threshold=analysis.outlier_threshold)


def with_outcomes(
    analysis: Analysis,
    outcomes: Outcome | str | Iterable[Outcome | str] = (),
    adjust: Iterable[str] = (),
    *,
    membership: Iterable[str] = (),
    reference: int = 1,
    corrected: bool = True,
    missing: Mapping[str, Any] | None = None,
    numeric: Iterable[str] = (),
    categorical: Iterable[str] = (),
    splines: Iterable[str] = (),
) -> Analysis:
    """Choose the outcomes for `outcome_table`, the report and the project.

    Parameters
    ----------
    analysis : Analysis
        The result of `analyse`.
    outcomes : Outcome, str, or an iterable of them
        Columns, or ``Outcome("died", time="months")`` for a time to an event.
    adjust : iterable of str
        The covariates of every outcome.
    membership : iterable of str
        Covariates for the odds ratios of falling in each cluster; see `membership_table`.
    reference : int, default=1
        The cluster that the others are compared with, counted from 1.
    corrected : bool, default=True
        False takes each participant's most probable cluster as certain.
    missing : mapping, optional
        For a column, the values that are to count as missing, as in ``{"bmi": [999]}``.
    numeric, categorical, splines : iterable of str
        Covariates that are to enter as a straight line, as categories and as a smooth curve.
        By default a few whole numbers are categories, and other numbers a line.

    Returns
    -------
    Analysis
        A copy with this plan in `outcomes`. Nothing is estimated yet.
    """
    fields: dict[str, Any] = {
        "outcomes": outcomes,
        "adjust": adjust,
        "membership": membership,
        "missing": missing or {},
        "numeric": numeric,
        "categorical": categorical,
        "splines": splines,
    }
    plan = OutcomePlan.from_dict(fields | {"reference": reference, "corrected": corrected})
    plan.check_suits(analysis.cohort.table, analysis.n_clusters)
    return replace(analysis, outcomes=plan)


def outcome_table(
    analysis: Analysis, *, pairs: bool = False, n_jobs: int | None = -1
) -> pd.DataFrame:
    """Estimate each cluster's adjusted hazard ratio, odds ratio or difference.

    Parameters
    ----------
    analysis : Analysis
        The result of `with_outcomes`.
    pairs : bool, default=False
        Whether to compare every two clusters, with Holm's adjustment, and not each with the
        reference.
    n_jobs : int or None, default=-1
        Threads for the refits; -1 uses all cores. It never changes the result.

    Returns
    -------
    DataFrame
        A row per outcome and cluster, then per outcome and dimension in use, unrounded;
        docs/command-line.md lists the columns.

    Warns
    -----
    CautionWarning
        For a value that looks like a code for missing, and an estimate that cannot be trusted.
    """
    results = Results(analysis, n_jobs=n_jobs)
    table = pair_numbers(results) if pairs else outcome_numbers(results)
    _warn(dict.fromkeys([*all_outcome_cautions(results), *all_slope_cautions(results)]), notes=True)
    return table


def curve_table(analysis: Analysis) -> pd.DataFrame:
    """Give each cluster's risk over time, for the outcomes that have a time.

    Parameters
    ----------
    analysis : Analysis
        The result of `with_outcomes`.

    Returns
    -------
    DataFrame
        A row per `outcome`, `cause` ("event" or "competing"), `cluster` and `time`, with the
        cumulative incidence `risk` and its 95% limits. With no competing event that is 1 less
        the Kaplan–Meier estimate. Participants are in their most probable cluster, and a curve
        keeps at most 2,000 of its steps.
    """
    # The curves are not corrected, so their cautions need no refits.
    results = Results(replace(analysis, outcomes=replace(analysis.outcomes, corrected=False)))
    table = curve_numbers(analysed_or_raise(results, skip_failed=False))
    _warn(all_outcome_cautions(results), notes=True)
    return table


def membership_table(analysis: Analysis, *, n_jobs: int | None = -1) -> pd.DataFrame:
    """Estimate the odds ratios of falling in each cluster rather than the reference.

    Parameters
    ----------
    analysis : Analysis
        The result of `with_outcomes`, with some covariates of `membership`.
    n_jobs : int or None, default=-1
        Threads for the refits; -1 uses all cores. It never changes the result.

    Returns
    -------
    DataFrame
        A row per covariate and cluster, unrounded.
    """
    results = Results(analysis, n_jobs=n_jobs)
    if isinstance(odds := results.membership_odds, ValueError):
        raise odds
    _warn(all_membership_cautions(results), notes=True)
    return membership_numbers(results)


def transition_table(analysis: Analysis, *, n_jobs: int | None = -1) -> pd.DataFrame:
    """Estimate the probabilities of moving between clusters from each visit to the next.

    Parameters
    ----------
    analysis : Analysis
        The result of `analyse` or `score`, for choices with an `id_column` and a `visit`.
    n_jobs : int or None, default=-1
        Threads for the refits; -1 uses all cores. It never changes the result.

    Returns
    -------
    DataFrame
        A row per step and pair of clusters, unrounded; docs/visits.md lists the columns.

    Warns
    -----
    CautionWarning
        If the clusters do not look the same at each visit, or the correction may go too far.
    """
    results = Results(analysis, n_jobs=n_jobs)
    table = transition_numbers(results)
    _warn(transition_cautions(results))
    return table


def score(fitted: Analysis | Project, table: Table, **options: Any) -> Analysis:
    """Place a new cohort in the clusters of a fitted model, with no refit.

    Parameters
    ----------
    fitted : Analysis or Project
        The result of `analyse` or `open_project`.
    table : Table
        The new cohort, with the model's variables under the same names.
    **options
        `join`, as in `prepare`; `strays`, `original_rows`, `unseen_as_missing` and `frequency`, as
        for ``fmcmsn score``.

    Returns
    -------
    Analysis
        Of the new cohort, for `labelled_data` and `with_outcomes`.

    Warns
    -----
    CautionWarning
        If the new data look unlike those that the model was fitted to.
    """
    scored = _scored(fitted, table, **options)
    _warn(_join_cautions(scored.analysis.cohort.table) + scoring_cautions(scored))
    return scored.analysis


def replicate(
    fitted: Analysis | Project,
    table: Table | None = None,
    *,
    by: str | None = None,
    n_jobs: int | None = -1,
    **options: Any,
) -> Analysis:
    """Fit a new cohort afresh, or each group of a column, to see if the clusters come back.

    Parameters
    ----------
    fitted : Analysis or Project
        The result of `analyse` or `open_project`.
    table : Table, optional
        A new cohort. Without it the groups are those of the fitted table, and a filter on `by`
        is lifted.
    by : str, optional
        A column with 2 to 12 groups, such as site or survey cycle.
    n_jobs : int or None, default=-1
        Threads for the refits; -1 uses all cores. It never changes the result.
    **options
        As for `score`.

    Returns
    -------
    Analysis
        With the replication, for `replication_table` and the report. For a project and a table,
        it is the scored cohort's.
    """
    if table is not None:
        scored = _scored(fitted, table, **options)
        options.pop("join", None)  # the table now says what was joined
        _warn(_join_cautions(scored.analysis.cohort.table) + scoring_cautions(scored))
        analysis = fitted if isinstance(fitted, Analysis) else scored.analysis
        replication = replicate_in_cohort(scored, options, by, n_jobs=n_jobs)
    elif by is None:
        raise ValueError("Give a new cohort's table, or a column to split by, as in by='site'.")
    else:
        analysis = fitted if isinstance(fitted, Analysis) else fitted.restore()
        _check_is_own(analysis, "Replication without a table")
        replication = replicate_by(analysis, by, n_jobs=n_jobs)
    _warn(replication_cautions(replication, bool(analysis.cohort.choices.weight)))
    return analysis.with_replication(replication)


def replication_table(analysis: Analysis) -> pd.DataFrame:
    """Say which clusters came back in each replication.

    Parameters
    ----------
    analysis : Analysis
        The result of `replicate`.

    Returns
    -------
    DataFrame
        A row per replication and cluster. `came_back` is "yes", "in part", "no" or "too few".
    """
    return replication_numbers(analysis)


def save_report(
    analysis: Analysis, path: str | Path, *, participants: bool = False, n_jobs: int | None = -1
) -> None:
    """Write the report as HTML, its first part for Word, or the workbook.

    Parameters
    ----------
    analysis : Analysis
        The result of `analyse`.
    path : str or Path
        A name that ends in .docx gives the Word file, and one in .xlsx the workbook.
    participants : bool, default=False
        Whether the HTML lists the outliers by ID. The workbook always does, and Word never.
    n_jobs : int or None, default=-1
        Threads for the refits; -1 uses all cores. It never changes the result.
    """
    _check_is_own(analysis, "A report")
    results, path = Results(analysis, n_jobs=n_jobs), Path(path)
    is_workbook = path.suffix.lower() == ".xlsx"
    path.write_bytes(
        results_workbook(results)
        if is_workbook
        else report_for(path, results, participants=participants)
    )


def save_project(analysis: Analysis, path: str | Path, *, with_data: bool = False) -> None:
    """Write a project file, which `open_project` and the dashboard open.

    Parameters
    ----------
    analysis : Analysis
        The result of `analyse`.
    path : str or Path
        Usually a name that ends in .fmcmsn.
    with_data : bool, default=False
        Whether the file holds the participants' data too.
    """
    _check_is_own(analysis, "A project")
    Path(path).write_bytes(project_bytes(analysis, with_data=with_data))


def _scored(fitted: Analysis | Project, table: Table, join: Any = (), **options: Any) -> Scored:
    saved = _saved(fitted)
    table = join_each(
        as_read(table), join, saved.choices.id_parts, expand=saved.choices.per_participant
    )
    return score_cohort(saved, table, **options)


def _saved(fitted: Analysis | Project) -> SavedModel:
    if isinstance(fitted, Project):
        return fitted.model
    if not isinstance(fitted, Analysis):
        raise ValueError("Give the result of analyse or open_project as the fitted model.")
    _check_is_own(fitted, "Scoring")
    return SavedModel.of(fitted)


def _check_is_own(analysis: Analysis, what: str) -> None:
    if analysis.is_transferred:
        raise ValueError(
            f"{what} needs the analysis that the model was fitted in, and this one only scores a "
            "new cohort. Give the original analysis."
        )
