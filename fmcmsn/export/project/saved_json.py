"""A saved model to JSON types and back, checking on the way back that its parts agree."""

import math
from dataclasses import replace
from typing import Any, TypeVar

from fmcmsn.analysis.analysis import Work
from fmcmsn.analysis.outcomes.plan import OutcomePlan
from fmcmsn.analysis.scoring.saved_model import SavedModel
from fmcmsn.analysis.scoring.shift import Reference
from fmcmsn.analysis.settings import FitSettings
from fmcmsn.analysis.validation.resampled import RatioTest, Validation
from fmcmsn.data.preparing.choices import Choices
from fmcmsn.data.preparing.variable import Variable
from fmcmsn.export.project.continuum_json import continuum_to_json, with_continuum
from fmcmsn.model.coding import Coding
from fmcmsn.model.criteria import CRITERIA
from fmcmsn.model.selection.candidates import Candidate
from fmcmsn.model.selection.recommendation import (
    Assessed,
    Assessment,
    ContinuumComparison,
    Recommendation,
)
from fmcmsn.model.selection.selection import Selection
from fmcmsn.model.specification import FAMILIES, Specification
from fmcmsn.model.storage import (
    model_from_dict,
    model_to_dict,
    transforms_from_json,
    transforms_to_json,
)
from fmcmsn.model.structures import STRUCTURES

Figures = TypeVar("Figures", Assessment, ContinuumComparison)
# Spelled out, so that a change to Candidate cannot change the stored format unnoticed.
_CANDIDATE_FIELDS: dict[str, type] = {
    "family": str,
    "covariance_type": str,
    "n_components": int,
    "log_likelihood": float,
    "n_parameters": int,
    "aic": float,
    "bic": float,
    "icl": float,
    "entropy": float,
    "smallest_cluster": int,
    "n_starts": int,
    "n_starts_at_best": int,
    "converged": bool,
    "status": str,
    "reason": str,
    "rival_agreement": float,
}


def saved_to_json(saved: SavedModel, *, participants: bool) -> dict[str, Any]:
    recommended, comparison = saved.selection.recommended, saved.selection.recommendation.comparison
    return {
        "choices": saved.choices.to_dict(),
        "variables": [variable.to_dict() for variable in saved.variables.values()],
        "settings": saved.settings.to_dict(),
        "candidates": _candidates_to_json(saved.selection),
        "recommended": recommended and _key_to_json(recommended),
        "comparison": comparison and comparison.to_dict(),
        "cancelled": saved.selection.cancelled,
        "extra_searches": saved.extra_searches,
        "chosen": _key_to_json(saved.specification),
        "names": list(saved.names),
        "set_aside": [
            {
                "model": _key_to_json(model),
                "names": list(names),
                "validation": checks.to_dict(participants),
            }
            for model, (names, checks) in saved.set_aside.items()
        ],
        "outlier_threshold": saved.outlier_threshold,
        "reference": saved.reference.to_dict(),
        "fingerprint": saved.fingerprint,
        "outcomes": saved.outcomes.to_dict(),
        "ratio_tests": [
            {"model": _key_to_json(model), "test": test.to_dict()}
            for model, test in saved.ratio_tests.items()
        ],
        **continuum_to_json(saved),
    }


def saved_from_json(stored: dict[str, Any]) -> SavedModel:
    settings = FitSettings.from_dict(stored["settings"])
    saved = SavedModel(
        choices=Choices.from_dict(stored["choices"]),
        variables={item["name"]: Variable.from_dict(item) for item in stored["variables"]},
        settings=settings,
        selection=_selection_from_json(stored, settings.criterion),
        specification=_key_from_json(stored["chosen"]),
        names=tuple(str(name) for name in stored["names"]),
        outlier_threshold=float(stored["outlier_threshold"]),
        extra_searches=int(stored["extra_searches"]),
        reference=Reference.from_dict(stored["reference"]),
        fingerprint=str(stored["fingerprint"]),
        outcomes=OutcomePlan.from_dict(stored.get("outcomes", {})),
        set_aside={
            _key_from_json(item["model"]): Work(
                tuple(map(str, item["names"])), Validation.from_dict(item["validation"])
            )
            for item in stored.get("set_aside", ())
        },
        ratio_tests={
            _key_from_json(item["model"]): RatioTest.from_dict(item["test"])
            for item in stored.get("ratio_tests", ())
        },
    )
    saved = with_continuum(saved, stored)
    _check(saved)
    return saved


def _key_to_json(model: Specification) -> list[Any]:
    """The arguments of `Specification.named`, and then any transforms."""
    if model.transforms:
        return [*model.key, model.ordered, transforms_to_json(model.transforms)]
    return [*model.key] if model.ordered else [*model.key, False]


def _key_from_json(stored: list[Any]) -> Specification:
    transforms = transforms_from_json(stored[4] if len(stored) > 4 else ())
    return replace(Specification.named(*stored[:4]), transforms=transforms)


def _checked(figures: Figures) -> Figures:
    values = [
        each
        for value in figures.to_dict().values()
        for each in (value if isinstance(value, list) else [value])
    ]
    if not all(isinstance(each, int | float | None) for each in values):
        raise ValueError("a figure of its recommendation is not a number")
    return figures


def _candidates_to_json(selection: Selection) -> list[dict[str, Any]]:
    stored = [_candidate_to_json(each) for each in selection.swept]
    stored += [_candidate_to_json(each) | {"requested": True} for each in selection.requested]
    for candidate, assessment in selection.assessed:
        stored.append(_candidate_to_json(candidate) | {"assessment": assessment.to_dict()})
    return stored


def _selection_from_json(stored: dict[str, Any], criterion: str) -> Selection:
    swept: list[Candidate] = []
    requested: list[Candidate] = []
    assessed = []
    for item in stored["candidates"]:
        candidate = _candidate_from_json(item)
        if figures := item.get("assessment"):
            assessed.append(Assessed(candidate, _checked(Assessment.from_dict(figures))))
        else:
            (requested if item.get("requested") else swept).append(candidate)
    best = stored.get("recommended") and _key_from_json(stored["recommended"])
    comparison = stored.get("comparison") and _checked(
        ContinuumComparison.from_dict(stored["comparison"])
    )
    recommendation, cancelled = (
        Recommendation(tuple(assessed), best, comparison),
        bool(stored["cancelled"]),
    )
    return Selection(tuple(swept), criterion, cancelled, recommendation, tuple(requested))


def _candidate_to_json(candidate: Candidate) -> dict[str, Any]:
    stored = {name: kind(getattr(candidate, name)) for name, kind in _CANDIDATE_FIELDS.items()}
    # JSON has no NaN.
    stored |= {k: None for k, v in stored.items() if isinstance(v, float) and not math.isfinite(v)}
    stored["ordered"] = candidate.specification.ordered
    return stored | {"model": candidate.model and model_to_dict(candidate.model)}


def _candidate_from_json(stored: dict[str, Any]) -> Candidate:
    stored = {"rival_agreement": None, "ordered": True} | stored  # for format 1
    fields: dict[str, Any] = {
        name: math.nan if kind is float and stored[name] is None else kind(stored[name])
        for name, kind in _CANDIDATE_FIELDS.items()
    }
    family, shape, size = map(fields.pop, ("family", "covariance_type", "n_components"))
    model = stored["model"] and model_from_dict(stored["model"])
    named = Specification.named(family, shape, size, stored["ordered"])
    transforms = model.coding_.transforms if model else ()
    return Candidate(replace(named, transforms=transforms), **fields, model=model)


def _is_described(saved: SavedModel, name: str) -> bool:
    variable, reference = saved.variables.get(name), saved.reference
    if variable is None or variable.type != saved.choices.type_of(name):
        return False
    if not variable.is_item:
        return len(reference.percentiles[name]) == 3
    names, shares = variable.categories, reference.shares[name]
    are_names = all(isinstance(each, str) for each in names)
    return are_names and len(names) == len(set(names)) == len(shares) and min(shares) > 0


def _has_codes_for(coding: Coding, saved: SavedModel) -> bool:
    variables = [saved.variables[name] for name in saved.choices.variables]
    return len(coding.codes) == len(variables) and all(
        code.type == variable.type
        and (not variable.is_item or code.categories == tuple(range(len(variable.categories))))
        for code, variable in zip(coding.codes, variables, strict=True)
    )


def _check(saved: SavedModel) -> None:
    names, settings = saved.choices.variables, saved.settings
    fitted = {item.specification: item.model for item in saved.selection.candidates if item.model}
    faults = {
        "the recommended model is not among those assessed": saved.selection.recommended
        not in (None, *(item.specification for item, _ in saved.selection.assessed)),
        "its cluster names do not match the model": len(saved.names)
        != (saved.profiles or saved.specification).n_components,
        "the names of another model do not match it": any(
            model not in fitted or len(work.names) != model.n_components
            for model, work in saved.set_aside.items()
        ),
        "a ratio test belongs to no model": any(
            model not in fitted or test.n_components != model.n_components
            for model, test in saved.ratio_tests.items()
        ),
        "its outlier threshold is not a probability": not 0 <= saved.outlier_threshold <= 1,
        "a variable is not described": not all(_is_described(saved, name) for name in names),
        "a fit does not match the variables": any(
            model.locations_.shape != (key.n_components, len(names) - len(saved.choices.items))
            or not _has_codes_for(model.coding_, saved)
            for key, model in fitted.items()
        ),
        "it names an unknown kind of model": not {*settings.families} <= {*FAMILIES}
        or not {*settings.covariance_types} <= {*STRUCTURES}
        or settings.criterion not in CRITERIA,
    }
    for fault, applies in faults.items():
        if applies:
            raise ValueError(fault)
    for model, work in saved.set_aside.items():
        work.validation.check_matches(model.n_components, len(names), saved.reference.n_rows)
