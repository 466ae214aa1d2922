"""An analysis without its participants: a model that can be shared and applied to new data."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from fmcmsn.analysis.analysis import Analysis, Work
from fmcmsn.analysis.dimensions.dimension_model import DimensionModel
from fmcmsn.analysis.outcomes.plan import OutcomePlan
from fmcmsn.analysis.scoring.shift import Reference, describe_cohort
from fmcmsn.analysis.settings import FitSettings
from fmcmsn.analysis.validation.resampled import RatioTest
from fmcmsn.data.preparing.choices import Choices
from fmcmsn.data.preparing.cohort import Cohort
from fmcmsn.data.preparing.provenance import Provenance, provenance_of
from fmcmsn.data.preparing.shaping import table_with
from fmcmsn.data.preparing.variable import Variable
from fmcmsn.model.profiles.division import ProfileModel
from fmcmsn.model.selection.selection import Selection
from fmcmsn.model.specification import Specification

_IDENTIFYING_KINDS = ("identifier", "text", "date")


@dataclass(frozen=True, eq=False, repr=False)
class SavedModel:
    """The fields of an `Analysis`, with a summary of the cohort in place of the cohort.

    Attributes
    ----------
    reference : what the cohort was like, to tell when new data are not.
    fingerprint : a hash that recognises the cohort's values and does not reveal them.
    provenance : how the file's columns were read and summarised, to do the same with new data.
    """

    choices: Choices
    variables: Mapping[str, Variable]
    settings: FitSettings
    selection: Selection
    specification: Specification
    names: tuple[str, ...]
    outlier_threshold: float
    extra_searches: int
    reference: Reference
    fingerprint: str
    provenance: Provenance = field(default_factory=Provenance, kw_only=True)
    set_aside: Mapping[Specification, Work] = field(default_factory=dict, kw_only=True)
    outcomes: OutcomePlan = field(default_factory=OutcomePlan, kw_only=True)
    profiles: ProfileModel | None = field(default=None, kw_only=True)
    other_profiles: Mapping[ProfileModel, Work] = field(default_factory=dict, kw_only=True)
    dimension_model: DimensionModel | None = field(default=None, kw_only=True)
    uses_dimensions: bool = field(default=False, kw_only=True)
    ratio_tests: Mapping[Specification, RatioTest] = field(default_factory=dict, kw_only=True)

    @classmethod
    def of(cls, analysis: Analysis) -> Self:
        return cls(
            choices=analysis.cohort.choices,
            variables=analysis.cohort.variables,
            settings=analysis.settings,
            selection=analysis.selection,
            specification=analysis.candidate.specification,
            names=analysis.names,
            outlier_threshold=analysis.outlier_threshold,
            extra_searches=analysis.extra_searches,
            reference=describe_cohort(analysis),
            fingerprint=fingerprint(analysis.cohort),
            provenance=provenance_of(analysis.cohort.table, analysis.cohort.choices),
            set_aside=analysis.set_aside,
            outcomes=analysis.outcomes,
            profiles=analysis.profiles,
            other_profiles=analysis.other_profiles,
            dimension_model=analysis.dimensions.model,
            uses_dimensions=analysis.uses_dimensions,
            ratio_tests=analysis.ratio_tests,
        )

    def applied_to(self, cohort: Cohort) -> Analysis:
        return Analysis(
            cohort,
            self.settings,
            self.selection,
            self.specification,
            self.names,
            self.outlier_threshold,
            extra_searches=self.extra_searches,
            is_transferred=True,
            profiles=self.profiles,
            dimension_model=self.dimension_model,
            uses_dimensions=self.uses_dimensions,
        )


def fingerprint(cohort: Cohort) -> str:
    # Single precision hides the last-digit differences between one platform and another.
    items = cohort.choices.items
    columns = [
        (cohort.model_input if name in items else cohort.values)[name]
        for name in cohort.choices.variables
    ]
    if survey := cohort.survey:
        columns += [c for c in (survey.weights, survey.strata, survey.psus) if c is not None]
    values = np.column_stack(columns).astype("<f4")
    values = np.where(np.isnan(values), np.inf, values + 0).astype("<f4")
    return hashlib.sha256(values.tobytes(order="C")).hexdigest()


def identifies(cohort: Cohort, name: str) -> bool:
    """Whether a column's values point to single participants, as IDs, dates and free text do."""
    table = table_with(cohort.table, name)
    return name == cohort.choices.id_column or table.columns[name].kind in _IDENTIFYING_KINDS


def shareable_choices(cohort: Cohort) -> Choices:
    """The choices without corrected cells, or filters and recodings of IDs, dates or free text."""
    kept = tuple(rule for rule in cohort.choices.filters if not identifies(cohort, rule.column))
    recodings = (
        step.renamed(lambda name: None if identifies(cohort, name) else name)
        for step in cohort.choices.recodings
    )
    shared = tuple(filter(None, recodings))
    return replace(cohort.choices, filters=kept, corrections={}, recodings=shared)
