"""A fitted model as plain JSON types, holding nothing about any one participant.

The format is in terms of the mathematics, X = μ + SΔ + √K ε with ε ~ N(0, Ω), in the data's units.
Later versions must go on reading it.
"""

import math
from dataclasses import asdict, replace
from numbers import Integral
from typing import Any

import numpy as np
from sklearn.utils.validation import check_is_fitted

from fmcmsn.model.arguments import as_array, as_seed, check_choice, check_options
from fmcmsn.model.blocks.continuous import ContinuousBlock
from fmcmsn.model.blocks.items import ItemBlock
from fmcmsn.model.coding import TYPES, Code, Coding
from fmcmsn.model.estimator import FMCMSN, adopt_mixture
from fmcmsn.model.mixture import Mixture
from fmcmsn.model.specification import TAIL_PARAMETERS, Specification
from fmcmsn.model.transforms import Transform, Transforms, tidy

FORMAT = 1
_RECORD: dict[str, type | tuple[type, ...]] = {
    "log_likelihood": (float, int, type(None)),
    "n_iter": int,
    "converged": bool,
    "n_starts": int,
    "n_starts_at_best": int,
    "status": str,
    "reason": str,
}


def model_to_dict(model: FMCMSN) -> dict[str, Any]:
    """All that `model_from_dict` needs to give the very same predictions."""
    check_is_fitted(model)
    block, names = model.mixture_.continuous, getattr(model, "feature_names_in_", None)
    record = {name: getattr(model, name + "_") for name in _RECORD}
    if math.isnan(model.log_likelihood_):
        record["log_likelihood"] = None
    return {
        "format": FORMAT,
        "family": model.specification_.family.name,
        "covariance_type": model.specification_.structure.name,
        "variables": None if names is None else [str(name) for name in names],
        "pi": model.weights_.tolist(),
        "mu": block.locations.tolist(),
        "delta": block.shifts.tolist(),
        "omega": block.omegas.tolist(),
        **{name: value.tolist() for name, value in block.tails.arrays.items()},
        **(_items_to_dict(model) if model.coding_.items else {}),
        **(
            {"transforms": transforms_to_json(model.coding_.transforms)}
            if model.transforms_
            else {}
        ),
        "settings": {
            "regularize": bool(model.regularize),
            "n_init": int(model.n_init),
            "max_iter": int(model.max_iter),
            "tol": float(model.tol),
            "random_state": int(model.random_state)
            if isinstance(model.random_state, Integral)
            else None,
        },
        "fit": record,
    }


def model_from_dict(stored: Any) -> FMCMSN:
    """Rebuild a model. Raises a ValueError if `stored` is damaged or from a later version."""
    version = stored.get("format") if isinstance(stored, dict) else None
    if isinstance(version, int) and version > FORMAT:
        raise ValueError("The model was saved by a later version of fmcmsn. Upgrade to open it.")
    try:
        if version != FORMAT:
            raise ValueError("its format is not recognised.")
        return _rebuild(stored)
    except KeyError as error:
        raise ValueError(f"The saved model is damaged: {error} is missing.") from None
    except (ValueError, TypeError, OverflowError) as error:
        raise ValueError(f"The saved model is damaged: {error}") from None


def _rebuild(stored: dict[str, Any]) -> FMCMSN:
    locations = as_array("mu", stored["mu"])
    if locations.ndim != 2 or not len(locations):
        raise ValueError("mu must have a row per cluster and a column per variable.")
    G, p = locations.shape
    coding, items = _items_from(stored, G, p)
    coding = replace(coding, transforms=transforms_from_json(stored.get("transforms", ())))
    if len(coding.transforms) not in (0, p):
        raise ValueError("its transforms do not match its variables.")
    family = Specification.named(stored["family"], stored["covariance_type"], G).family
    block = ContinuousBlock(
        locations,
        as_array("delta", stored["delta"], (G, p)),
        as_array("omega", stored["omega"] if p else np.empty((G, 0, 0)), (G, p, p)),
        family.tails_from({name: stored.get(name) for name in TAIL_PARAMETERS}, G),
    )
    options = {
        name: stored["settings"][name] for name in ("regularize", "n_init", "max_iter", "tol")
    }
    check_options(**options, n_jobs=None)
    seed = stored["settings"]["random_state"]
    as_seed(seed)
    record = {name: stored["fit"][name] for name in _RECORD}
    for name, kind in _RECORD.items():
        if not isinstance(record[name], kind):
            raise ValueError(f"{name} has the wrong type.")
    record["log_likelihood"] = (
        math.nan if record["log_likelihood"] is None else float(record["log_likelihood"])
    )
    if not isinstance(stored["variables"], list | None):
        raise ValueError("variables must be a list of names.")
    keys = stored["variables"] or range(len(coding.codes))
    if len(keys) != len(coding.codes):
        raise ValueError("variables must have a name for each variable.")
    model = FMCMSN(
        G,
        family=stored["family"],
        covariance_type=stored["covariance_type"],
        random_state=seed,
        variable_types={keys[j]: coding.codes[j].type for j in coding.items} or None,
        ordered=stored.get("ordered", True),
        **options,
    )
    adopt_mixture(
        model,
        Mixture(as_array("pi", stored["pi"], (G,)), block, items),
        coding,
        stored["variables"],
        **record,
    )
    model.transforms = model.transforms_ or None
    return model


def transforms_to_json(transforms: Transforms) -> list[dict[str, Any] | None]:
    return [asdict(each) if each else None for each in transforms]


def transforms_from_json(stored: Any) -> Transforms:
    return tidy(each and Transform(**each).checked() for each in stored)


def _items_to_dict(model: FMCMSN) -> dict[str, Any]:
    return {
        "coding": [
            {
                "type": code.type,
                "categories": list(code.categories),
                "floor": code.floor,
                "ceiling": code.ceiling,
            }
            for code in model.coding_.codes
        ],
        "ordered": model.specification_.ordered,
        "theta": model.mixture_.items.probabilities.tolist(),
    }


def _items_from(stored: dict[str, Any], G: int, p: int) -> tuple[Coding, ItemBlock]:
    if "coding" not in stored:
        if not p:
            raise ValueError("mu must have a row per cluster and a column per variable.")
        return Coding.continuous_only(p), ItemBlock.none(G)
    codes = (
        Code(
            check_choice("type", each["type"], TYPES),
            tuple(
                value if isinstance(value, str) else float(value) for value in each["categories"]
            ),
            bool(each["floor"]),
            bool(each["ceiling"]),
        )
        for each in stored["coding"]
    )
    coding = Coding(tuple(codes))
    size = sum(shape.size for shape in coding.shapes)
    items = ItemBlock(as_array("theta", stored["theta"], (G, size)), coding.shapes)
    if len(coding.continuous) != p or not all(coding.codes[j].categories for j in coding.items):
        raise ValueError("its coding does not match its variables.")
    if not all((item > 0).all() and np.allclose(item.sum(axis=1), 1) for item in items.by_item):
        raise ValueError("each item's probabilities must be positive and add up to 1.")
    return coding, items
