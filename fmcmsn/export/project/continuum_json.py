"""A saved model's descriptive profiles and dimensions, to JSON types and back."""

from dataclasses import replace
from typing import Any

from fmcmsn.analysis.analysis import Work
from fmcmsn.analysis.dimensions.dimension_model import DimensionModel
from fmcmsn.analysis.scoring.saved_model import SavedModel
from fmcmsn.analysis.validation.resampled import Validation
from fmcmsn.model.profiles.division import ProfileModel


def continuum_to_json(saved: SavedModel) -> dict[str, Any]:
    """Profiles that were set aside are kept if they divide the chosen model."""
    chosen = saved.selection.find(saved.specification)
    return {
        "profiles": saved.profiles and saved.profiles.to_dict(),
        "other_profiles": [
            {"profiles": each.to_dict(), "names": list(names), "validation": checks.to_dict(False)}
            for each, (names, checks) in saved.other_profiles.items()
            if chosen and each.undivided_ is chosen.model
        ],
        "dimensions": saved.dimension_model and saved.dimension_model.to_dict(),
        "uses_dimensions": saved.uses_dimensions,
    }


def with_continuum(saved: SavedModel, stored: dict[str, Any]) -> SavedModel:
    """Formats 1 to 3 have neither."""
    chosen = saved.selection.find(saved.specification)
    if chosen is None or chosen.model is None:
        raise ValueError("the chosen model is not among its fits")
    others = {
        ProfileModel.from_dict(each["profiles"], chosen.model): Work(
            tuple(map(str, each["names"])), Validation.from_dict(each["validation"])
        )
        for each in stored.get("other_profiles", ())
    }
    for profiles, (names, checks) in others.items():
        if len(names) != profiles.n_components:
            raise ValueError("the names of other profiles do not match them")
        checks.check_matches(len(names), len(saved.choices.variables), None)
    in_view, dimensions = stored.get("profiles"), stored.get("dimensions")
    dimension_model = DimensionModel.from_dict(dimensions) if dimensions else None
    if dimension_model and dimension_model.like.coding_.codes != chosen.model.coding_.codes:
        raise ValueError("its dimensions do not match the variables")
    return replace(
        saved,
        profiles=ProfileModel.from_dict(in_view, chosen.model) if in_view else None,
        other_profiles=others,
        dimension_model=dimension_model,
        uses_dimensions=bool(dimension_model and stored.get("uses_dimensions")),
    )
