"""Replicate an analysis in a new cohort, or in each group of a column."""

import threading
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.analysis.correction.compared import first_of_each
from fmcmsn.analysis.replication.fresh_fit import fit_replica
from fmcmsn.analysis.replication.result import Replica, Replication
from fmcmsn.analysis.scoring.new_cohort import Scored
from fmcmsn.analysis.scoring.shift import are_described_by
from fmcmsn.analysis.settings import FitSettings
from fmcmsn.data.preparing.chosen_data import ChosenData
from fmcmsn.data.preparing.cohort import Cohort, cohort_of
from fmcmsn.data.preparing.joining import source_of
from fmcmsn.data.preparing.shaping import analysed_rows, as_read, night_filters
from fmcmsn.data.preparing.survey import weights_in
from fmcmsn.data.preparing.values import categories
from fmcmsn.model.resampling.refitting import Refitter
from fmcmsn.wording import count, quoted

MOST_GROUPS = 12
Progress = Callable[[int, int], None] | None


def replicate_in_cohort(
    scored: Scored,
    scoring: Mapping[str, Any],
    column: str | None = None,
    progress: Progress = None,
    cancel: threading.Event | None = None,
    n_jobs: int | None = -1,
) -> Replication:
    """In the scored cohort, or in its groups. `scoring` has the options it was scored with."""
    cohort, weight = scored.analysis.cohort, scored.saved.choices.weight
    weight = cohort.table.find(weight) if weight else None

    def seen(rows: np.ndarray) -> int:
        return int(rows.sum()) * are_described_by(scored.saved.reference, scored.analysis, rows)

    replicas = _replicas(scored.analysis, cohort, column, weight, seen, progress, cancel, n_jobs)
    label = cohort.table.column(column).label if column else cohort.table.name
    return Replication(label, replicas, column, source_of(as_read(cohort.table)), scoring)


def replicate_by(
    analysis: Analysis,
    column: str,
    progress: Progress = None,
    cancel: threading.Event | None = None,
    n_jobs: int | None = -1,
) -> Replication:
    """In each group of the analysis's own table. A filter on that column is lifted for it."""
    fitted, label = analysis.cohort, analysis.cohort.table.column(column).label
    if column in fitted.choices.variables:
        raise ValueError(
            f"{quoted(label)} helped to form the {analysis.nouns}, so its groups differ in them by "
            "design. "
            "Choose another column."
        )
    cohort = _without_filter_on(fitted, column)

    def seen(rows: np.ndarray) -> int:
        return int(np.isin(cohort.rows[rows], fitted.rows).sum())

    replicas = _replicas(
        analysis, cohort, column, fitted.choices.weight, seen, progress, cancel, n_jobs
    )
    # The group that the model was fitted to would only find itself.
    others = tuple(each for each in replicas if each.n_seen < len(fitted.rows))
    return Replication(label, others, column)


def _without_filter_on(cohort: Cohort, column: str) -> Cohort:
    choices, table = cohort.choices.without_design(), cohort.table
    on_nights = night_filters(table, choices)
    kept = tuple(rule for rule in choices.filters if rule.column != column or rule in on_nights)
    choices = replace(choices, filters=kept, describing=())
    chosen = ChosenData(table, choices, analysed_rows(table, choices), keeps_cuts=True)
    with np.errstate(invalid="ignore", divide="ignore"):  # as for a log of what was filtered out
        wider = cohort_of(chosen, {name: cohort.variables[name] for name in choices.variables})
    return replace(wider, model_input=wider.model_input.where(np.isfinite(wider.model_input)))


def _groups(cohort: Cohort, column: str | None) -> dict[str, np.ndarray]:
    if column is None:
        return {"": np.ones(len(cohort.rows), dtype=bool)}
    label = quoted(cohort.table.column(column).label)
    groups = categories(cohort.table, column, cohort.choices)[
        cohort.rows
    ].remove_unused_categories()
    if not 2 <= len(groups.categories) <= MOST_GROUPS:
        raise ValueError(
            f"{label} has {count(len(groups.categories), 'value')} in these rows. Choose a column "
            f"with 2 to {MOST_GROUPS} groups, such as site, sex or survey cycle."
        )
    return {name: groups.codes == code for code, name in enumerate(groups.categories)}


def _replicas(
    analysis: Analysis,
    cohort: Cohort,
    column: str | None,
    weight: str | None,
    seen: Callable[[np.ndarray], int],
    progress: Progress,
    cancel: threading.Event | None,
    n_jobs: int | None,
) -> tuple[Replica, ...]:
    if not analysis.has_contrasts:
        raise ValueError(
            "This model has one cluster, so there is nothing to find again. Use profiles, "
            "dimensions or a model with more."
        )
    weights = weights_in(cohort.table, replace(cohort.choices, weight=weight))[cohort.rows]
    refitter = Refitter(analysis.model, FitSettings().n_init, n_jobs, cancel)
    dimensions = analysis.dimensions.model if analysis.n_dimensions else None
    groups, replicas = _groups(cohort, column), []
    for done, (name, rows) in enumerate(groups.items()):
        if progress:
            progress(done, len(groups))
        is_weighted = bool(weight) and (weights[rows] >= 0).all() and weights[rows].any()
        rows = rows & (weights > 0) if is_weighted else rows
        is_new = analysis.is_transferred or seen(rows) < len(analysis.labels)
        if is_new and (analysis.is_transferred or cohort.visits) and cohort.choices.id_column:
            rows = first_of_each(cohort.ids, rows)
        replica = Replica(name, int(rows.sum()), n_seen=seen(rows))
        if is_new:
            arguments = cohort.model_input[rows], weights[rows] if is_weighted else None, name
            refitted = fit_replica(
                refitter, analysis.variables, *arguments, dimensions, not analysis.is_descriptive
            )
            replica = replace(refitted, n_seen=replica.n_seen)
        replicas.append(replica)
    return tuple(replicas)
