"""A factor model as plain JSON types, with all that its scores need."""

from typing import Any

import numpy as np

from fmcmsn.model.arguments import as_array
from fmcmsn.model.coding import Coding
from fmcmsn.model.continuum.factors import FactorModel
from fmcmsn.model.continuum.indicators import Indicators
from fmcmsn.model.continuum.likelihood import Parameters


def factors_to_dict(model: FactorModel) -> dict[str, Any]:
    indicators, parameters = model.indicators, model.parameters
    return {
        "centres": indicators.centres.tolist(),
        "scales": indicators.scales.tolist(),
        "ranks": [each.tolist() for each in indicators.ranks],
        "slopes": parameters.slopes.ravel().tolist(),
        "means": parameters.means.tolist(),
        "log_scales": parameters.log_scales.tolist(),
        "steps": parameters.steps.ravel().tolist(),
        "tail_shares": model.tail_shares.tolist(),
    }


def factors_from_dict(stored: dict[str, Any], coding: Coding, n_dimensions: int) -> FactorModel:
    """Raises a ValueError if the parts do not fit these variables."""

    def read(name: str, *shape: int) -> np.ndarray:
        return as_array(name, stored[name], (int(np.prod(shape)),)).reshape(shape)

    p, ranks = len(coding.continuous), tuple(np.array(each, dtype=int) for each in stored["ranks"])
    if [sorted(each) for each in ranks] != [list(range(shape.size)) for shape in coding.shapes]:
        raise ValueError("its dimensions do not match the items")
    indicators = Indicators(read("centres", p), read("scales", p), coding.shapes, ranks)
    sizes = indicators.sizes
    parameters = Parameters(
        read("slopes", len(indicators), n_dimensions),
        read("means", p),
        read("log_scales", p),
        read("steps", len(sizes), sizes.max(initial=2) - 1),
    )
    return FactorModel(
        indicators, parameters, as_array("tail_shares", stored["tail_shares"]), np.nan
    )
