"""Profiles as a model itself gives them, which need none of its participants."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fmcmsn.analysis.profiles.features import endorsed_codes
from fmcmsn.analysis.profiles.summaries import heap_label
from fmcmsn.data.preparing.variable import Variable
from fmcmsn.model.back_transform import cluster_moments
from fmcmsn.model.estimator import FMCMSN


@dataclass(frozen=True, eq=False)
class ModelFeature:
    """Each cluster's mean on the model's scale, or with a `category` its share; `values` (G,).

    `centre` and `spread` are the whole model's mean and standard deviation.
    """

    variable: Variable
    category: str
    values: np.ndarray
    centre: float
    spread: float


def model_features(model: FMCMSN, variables: Sequence[Variable]) -> list[ModelFeature]:
    coding, shares, features = model.coding_, model.weights_, []
    _, covariances = cluster_moments(*model.mixture_.continuous.core_moments(), coding.transforms)
    variances = np.diagonal(covariances, axis1=1, axis2=2)
    for j, variable in enumerate(variables):
        if not variable.is_item:
            means = model.cluster_means_[:, coding.continuous.index(j)]
            centre, within = shares @ means, variances[:, coding.continuous.index(j)]
            spread = np.sqrt(shares @ (within + (means - centre) ** 2))
            features.append(ModelFeature(variable, "", means, centre, spread))
        if j in coding.items:
            chances = model.mixture_.items.by_item[coding.items.index(j)]
            heaps = enumerate(variable.from_model(coding.codes[j].categories).tolist())
            groups = (
                endorsed_codes(variable)
                if variable.is_item
                else [(range(k, k + 1), heap_label(variable, value)) for k, value in heaps]
            )
            for codes, category in groups:
                endorsed = chances[:, codes].sum(axis=1)
                centre = float(
                    np.clip(shares @ endorsed, 0.02, 0.98)
                )  # or a rare answer would decide
                spread = np.sqrt(centre * (1 - centre))
                features.append(
                    ModelFeature(variable, category, endorsed, shares @ endorsed, spread)
                )
    return features
