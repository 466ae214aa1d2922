"""Applying a saved model to a new cohort, with no refit."""

from dataclasses import dataclass, replace

import numpy as np

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.analysis.scoring.saved_model import SavedModel
from fmcmsn.analysis.scoring.shift import Shift, find_shift
from fmcmsn.caching import cached_property
from fmcmsn.data.preparing.choices import StrayRule
from fmcmsn.data.preparing.like_saved import PreparedAlike, prepare_like
from fmcmsn.data.table import Table
from fmcmsn.model.observations import Observations
from fmcmsn.thresholds import EXTREME_SDS

#: The keyword arguments of `score_cohort`.
SCORING_OPTIONS = ("strays", "original_rows", "unseen_as_missing", "frequency")


@dataclass(frozen=True, eq=False)
class Scored:
    """The saved model on the new cohort, and how that cohort differs from the model's own."""

    saved: SavedModel
    analysis: Analysis
    shift: Shift
    prepared: PreparedAlike

    @cached_property
    def unflagged_extremes(self) -> np.ndarray:
        """Rows far from their cluster that the model has no part to put in, (n,)."""
        analysis = self.analysis.undivided
        model, labels = analysis.model, analysis.labels
        means, covariances = model.mixture_.continuous.moments()
        sds = np.sqrt(np.diagonal(covariances, axis1=1, axis2=2))
        values = Observations.of(analysis.cohort.model_input, model.coding_).values
        distances = np.abs(values - means[labels]) / sds[labels]
        return (distances > EXTREME_SDS).any(axis=1) & ~analysis.outliers


def score_cohort(
    saved: SavedModel,
    table: Table,
    *,
    strays: StrayRule | None = None,
    original_rows: bool = False,
    unseen_as_missing: bool = False,
    frequency: str | None = None,
) -> Scored:
    """Label every row of `table` that has any of the model's variables, matched by name.

    If the model's variables summarise nights, so are the table's; `original_rows` is then as in
    `Choices`. An answer that the model never saw is an error, unless `unseen_as_missing`. Survey
    weights shaped the model, and take no part in scoring. A table of counts needs its `frequency`
    column named, unless it is named as the model's was.
    """
    # Filters chose whom to fit the model to, and whom to score is chosen by the file. But those
    # that chose among a participant's nights are part of what the variables mean, and stay.
    is_summarised = saved.choices.per_participant or saved.choices.trajectories
    choices = replace(
        saved.choices,
        filters=saved.choices.filters if is_summarised else (),
        first_row_per_id=False,
        describing=(),
        original_rows=original_rows,
    )
    if frequency:
        one_each = choices.by_row().reset("visits")
        choices = replace(one_each, frequency=table.name_for(frequency), id_column=None)
    if strays is not None:
        # Among an item's answers, a word such as "3+" may be a category.
        measured = (name for name in choices.used if name not in choices.items)
        choices = replace(choices, strays={**choices.strays, **dict.fromkeys(measured, strays)})
    variables = {name: saved.variables[name] for name in choices.variables}
    prepared = prepare_like(
        table, choices, variables, saved.provenance, unseen_as_missing=unseen_as_missing
    )
    plan = saved.outcomes.within(prepared.cohort.table.columns)
    analysis = replace(saved.applied_to(prepared.cohort), outcomes=plan)
    return Scored(saved, analysis, find_shift(analysis, saved.reference), prepared)
