"""Which model a key stands for. One that no comparison offered is fitted."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from fmcmsn.analysis.settings import FitSettings
from fmcmsn.data.preparing.cohort import Cohort
from fmcmsn.model.estimator import FMCMSN
from fmcmsn.model.observations import Observations
from fmcmsn.model.selection.candidates import Candidate
from fmcmsn.model.selection.first_race import FIRST_KINDS
from fmcmsn.model.selection.requested import fit_requested
from fmcmsn.model.selection.selection import Selection
from fmcmsn.model.specification import Key, Specification
from fmcmsn.model.structures import Pooled
from fmcmsn.model.transform_options import plainest, transform_options

#: A family, a covariance type, a number of clusters and perhaps `Specification.ordered`.
ModelKey = tuple[str, str, int] | tuple[str, str, int, bool]


def resolve_key(
    key: Specification | ModelKey,
    transforms: Mapping[str, Any] | None,
    selection: Selection,
    cohort: Cohort,
    settings: FitSettings,
) -> tuple[Specification, Candidate | None]:
    """The model, and its fit if that is new to the selection."""
    if isinstance(key, Key) and not transforms and selection.find(key.specification):
        return key.specification, None
    if isinstance(key, Specification):
        model = key
    else:
        model = Specification.named(*key)
        forms = [model, replace(model, ordered=False)] if len(key) == 3 else [model]
        if transforms is None and _is_from_the_first_rule(model, selection):
            known = alike(key, {}, selection.requested)
            fit = None if known else _fit(forms, cohort, settings, settings.n_components)
            return (fit.specification, fit) if fit else (known[-1], None)
        if known := alike(key, transforms or {}, selection.candidates):
            return known[-1], None
        if transforms:
            if not isinstance(model.structure, Pooled):
                raise ValueError("Only a model with a pooled shape can be chosen with transforms.")
            options = transform_options(transforms, cohort.model_input, _rows(cohort))
            model = replace(model, transforms=plainest(options))
    is_new = isinstance(model.structure, Pooled) and not selection.find(model)
    return model, _fit([model], cohort, settings) if is_new else None


def alike(
    key: ModelKey, transforms: Mapping[str, Any], candidates: Sequence[Candidate]
) -> list[Specification]:
    """Three parts do not say whether items keep their order, and then the last fit stands."""
    named = Specification.named(*key)
    return [
        each.specification
        for each in candidates
        if each.key == named.key
        and (len(key) == 3 or each.specification.ordered == named.ordered)
        and (each.model.transforms_ if each.model else {}) == dict(transforms)
    ]


def _is_from_the_first_rule(model: Specification, selection: Selection) -> bool:
    """Scripts have named a pooled model's transforms, even if it has none, ever since."""
    return selection.recommendation.is_current and (model.family, model.structure) in FIRST_KINDS


def _rows(cohort: Cohort) -> Observations:
    groups = cohort.sampling_design.psus if cohort.sampling_design else None
    X = cohort.model_input
    return Observations.for_fitting(X, cohort.variable_types, cohort.sample_weight, groups)


def _fit(
    forms: list[Specification], cohort: Cohort, settings: FitSettings, raced: Sequence[int] = ()
) -> Candidate:
    template = FMCMSN(random_state=settings.random_state, variable_types=cohort.variable_types)
    return fit_requested(_rows(cohort), forms, template, list(cohort.model_input), raced)
