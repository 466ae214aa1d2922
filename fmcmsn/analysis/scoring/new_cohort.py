"""Applying a saved model to a new cohort, with no refit."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.analysis.scoring.saved_model import SavedModel
from fmcmsn.analysis.scoring.shift import shift_remarks
from fmcmsn.data.preparing.choices import StrayRule
from fmcmsn.data.preparing.cohort import prepare_like
from fmcmsn.data.table import Table
from fmcmsn.text.remarks import Remark
from fmcmsn.wording import count, listed, quoted_list

_EXTREME_SDS = 6


@dataclass(frozen=True, eq=False)
class Scored:
    """The saved model on the new cohort, and what to know before using its labels."""

    analysis: Analysis
    remarks: tuple[Remark, ...]


def score(saved: SavedModel, table: Table, *, strays: StrayRule | None = None) -> Scored:
    """Label every row of `table` that has any of the model's variables, matched by name."""
    # The filters chose whom to fit the model to. Whom to score is chosen by the file.
    choices = replace(saved.choices, filters=(), first_row_per_id=False, describing=())
    if strays is not None:
        choices = replace(choices, strays=dict.fromkeys(choices.variables, strays))
    variables = {name: saved.variables[name] for name in choices.variables}
    analysis = saved.applied_to(prepare_like(table, choices, variables))
    remarks = (
        *shift_remarks(analysis, saved.reference),
        *_on_absent_variables(analysis),
        *_on_unflagged_extremes(analysis),
        *_on_rows(saved, analysis),
    )
    return Scored(analysis, remarks)


def scoring_answer(scored: Scored) -> str:
    analysis = scored.analysis
    return (
        f"{len(analysis.labels):,} of {count(len(analysis.cohort.table.data), 'row')} were "
        f"assigned to the model's {count(analysis.n_clusters, 'cluster')}."
    )


def _on_absent_variables(analysis: Analysis) -> Iterator[Remark]:
    observed = analysis.cohort.model_input.notna().any()
    absent = [f"“{name}”" for name in observed.index[~observed]]
    if absent:
        yield Remark(
            "caution",
            f"The new data have no values for {listed(absent)}.",
            f"Clusters are assigned from the other {count(int(observed.sum()), 'variable')}, "
            "with less certainty. If a column has another name here, rename it.",
        )


def _on_unflagged_extremes(analysis: Analysis) -> Iterator[Remark]:
    """A cluster that had no outliers when it was fitted has no part to put a new one in."""
    model, labels = analysis.model, analysis.labels
    sds = np.sqrt(np.diagonal(model.cluster_covariances_, axis1=1, axis2=2))
    distances = (analysis.cohort.model_input - model.cluster_means_[labels]).abs() / sds[labels]
    missed = (distances > _EXTREME_SDS).any(axis=1).to_numpy() & ~analysis.outliers
    if missed.any():
        yield Remark(
            "caution",
            f"Far from their cluster, but not flagged: {quoted_list(analysis.cohort.ids[missed])}.",
            f"Each has a value over {_EXTREME_SDS} standard deviations from the cluster's mean. "
            "The model flags only where it met outliers when it was fitted, so check these rows.",
        )


def _on_rows(saved: SavedModel, analysis: Analysis) -> Iterator[Remark]:
    if saved.choices.filters:
        rules = listed([str(rule) for rule in saved.choices.filters])
        yield Remark(
            "note", f"The model was fitted to rows where {rules}.", "Here every row is scored."
        )
    if analysis.cohort.n_empty:
        yield Remark(
            "note",
            f"No label for {count(analysis.cohort.n_empty, 'row')}.",
            "None of the model's variables is observed there.",
        )
    if not analysis.candidate.sound:
        yield Remark("caution", "The saved fit is not sound.", analysis.candidate.reason)
