"""Who is atypical for their cluster, and in which variables."""

from dataclasses import dataclass

import numpy as np

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.analysis.profiles.summaries import measured_values
from fmcmsn.analysis.rare_answers import pattern_rarity, rarity_score
from fmcmsn.data.preparing.variable import Variable
from fmcmsn.model.estimator import FMCMSN
from fmcmsn.model.observations import Observations
from fmcmsn.model.transforms import to_data_units
from fmcmsn.thresholds import EXTREME_DISTANCE, WIDE_TAIL


def wide_tailed_clusters(analysis: Analysis) -> list[int]:
    by_values = analysis.outliers
    if analysis.items:
        scores = analysis.model.outlier_proba(analysis.cohort.model_input)
        by_values = scores > analysis.outlier_threshold
    flagged = np.bincount(analysis.labels[by_values], minlength=analysis.n_clusters)
    return np.flatnonzero(flagged > WIDE_TAIL * analysis.sizes).tolist()


def farthest_values(analysis: Analysis) -> np.ndarray:
    """How far each row's farthest value is from its cluster's mean, in its SDs, (n,)."""
    values = measured_values(analysis)
    if not analysis.measured:
        return np.zeros(len(values))
    # The wild values themselves would widen a plain standard deviation, and hide in it.
    groups = values.groupby(analysis.labels)
    inner = values.clip(groups.transform("quantile", 0.01), groups.transform("quantile", 0.99))
    inner = inner.groupby(analysis.labels)
    distances = (values - inner.transform("mean")).abs() / inner.transform("std")
    return distances.max(axis=1).fillna(0).to_numpy()


def outlier_rows(analysis: Analysis, farthest: np.ndarray) -> np.ndarray:
    """The flagged rows of the cohort, the most atypical first."""
    rows = np.flatnonzero(analysis.outliers)
    # Many probabilities round to 1, and the density still tells those rows apart.
    density = analysis.model.score_samples(analysis.cohort.model_input)[rows]
    # In a wide tail they all do, so the extreme values lead.
    leads = (farthest[rows] > EXTREME_DISTANCE) & bool(wide_tailed_clusters(analysis))
    return rows[
        np.lexsort((density, -analysis.outlier_probabilities[rows], -farthest[rows] * leads))
    ]


@dataclass(frozen=True)
class Deviation:
    """One observed value beside the typical members of the participant's cluster.

    Attributes
    ----------
    value, typical, expected : in the original units; `expected` is given the other values.
    alone, given_others : distances from `typical` and `expected`, in standard deviations.
    """

    variable: Variable
    value: float
    typical: float
    expected: float
    alone: float
    given_others: float

    @property
    def size(self) -> float:
        return max(abs(self.alone), abs(self.given_others))


def _typical_members(analysis: Analysis, cluster: int) -> FMCMSN:
    """The cluster without its heavy tails, which would make any outlier look ordinary."""
    model, only = analysis.model, [cluster]
    return FMCMSN.from_parameters(
        weights=[1.0],
        locations=model.locations_[only],
        scales=model.scales_[only],
        skewness=model.skewness_[only] if analysis.family.skewed else None,
    )


def deviations(analysis: Analysis, row: int) -> list[Deviation]:
    """How far each of a participant's measurements is from typical, the furthest first.

    A value at a heap is not a distance from anything, and is left out like a missing one.
    """
    coding = analysis.model.coding_
    values = Observations.of(analysis.cohort.model_input.iloc[[row]], coding).values[0]
    if np.isnan(values).all():
        return []
    typical = _typical_members(analysis, analysis.labels[row])
    # Row j hides variable j, so the model predicts it from the participant's other values.
    hidden = np.where(np.eye(len(values), dtype=bool), np.nan, values)
    expected, spread = (np.diag(part) for part in typical.impute(hidden, return_std=True))
    means, sds = typical.cluster_means_[0], np.sqrt(np.diag(typical.cluster_covariances_[0]))
    usual = to_data_units(np.array([means, expected]), coding.transforms)
    deviations = [
        Deviation(
            variable,
            value=float(analysis.cohort.values[variable.name].iloc[row]),
            typical=float(variable.from_model(usual[0, j])),
            expected=float(variable.from_model(usual[1, j])),
            alone=(values[j] - means[j]) / sds[j],
            given_others=(values[j] - expected[j]) / spread[j],
        )
        for j, variable in enumerate(analysis.measured)
        if np.isfinite(values[j])
    ]
    # One wild value makes its correlates look wrong too, so the two distances are added.
    return sorted(deviations, key=lambda item: -(abs(item.alone) + abs(item.given_others)))


@dataclass(frozen=True)
class GivenAnswer:
    """One answer, with the model's probability of it, and of the commonest, in the cluster."""

    variable: Variable
    category: str
    probability: float
    commonest: str
    commonest_probability: float


def is_flagged_by_answers(analysis: Analysis, row: int) -> bool:
    rarity = pattern_rarity(analysis.model, analysis.cohort.model_input.iloc[[row]])
    return bool(rarity_score(rarity)[0] > analysis.outlier_threshold)


def given_answers(analysis: Analysis, row: int) -> list[GivenAnswer]:
    """A participant's answers, the most surprising first."""
    model, codes_given, answers = (
        analysis.model,
        analysis.cohort.model_input.iloc[row].to_numpy(),
        [],
    )
    for column, table in zip(model.coding_.items, model.mixture_.items.by_item, strict=True):
        variable, code = analysis.variables[column], codes_given[column]
        if variable.is_item and not np.isnan(code):
            known, chances = model.coding_.codes[column].categories, table[analysis.labels[row]]
            given, commonest = (
                variable.categories[int(c)] for c in (code, known[chances.argmax()])
            )
            chance = float(chances[known.index(code)])
            answers.append(GivenAnswer(variable, given, chance, commonest, float(chances.max())))
    return sorted(answers, key=lambda answer: answer.probability / answer.commonest_probability)
