"""One of the plan's outcomes, on the dimensions and against the groups."""

import numpy as np

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.analysis.correction.circularity import is_circular
from fmcmsn.analysis.dimensions.beyond import Beyond, weigh_groups
from fmcmsn.analysis.dimensions.effects import DimensionEffects
from fmcmsn.analysis.dimensions.score_error import slope_distortions
from fmcmsn.analysis.dimensions.scores import Dimensions
from fmcmsn.analysis.outcomes.effects import MEASURE_OF
from fmcmsn.analysis.outcomes.outcome_data import OutcomeData
from fmcmsn.analysis.outcomes.plan import Outcome, OutcomePlan
from fmcmsn.analysis.regression.estimates import Sampling
from fmcmsn.analysis.uncertainty import Clustering
from fmcmsn.caching import cached_property
from fmcmsn.model.parallel import single_threaded_blas
from fmcmsn.thresholds import LARGEST_ERROR
from fmcmsn.wording import count, quoted


class DimensionOutcome:
    """Raises a ValueError if the outcome cannot be analysed as planned.

    Attributes
    ----------
    adjusted, unadjusted : DimensionEffects
        With the plan's covariates and without them, in the same rows.
    """

    def __init__(
        self, clustering: Clustering, outcome: Outcome, plan: OutcomePlan, dimensions: Dimensions
    ) -> None:
        self.outcome, self.data = outcome, OutcomeData(clustering, outcome, plan)
        self.y, self.variable = self.data.y, self.data.response.variable
        self.is_ratio, self.measure = self.y.is_ratio, MEASURE_OF[self.y.kind]
        self.has_competing = len(self.y.causes) > 1
        self._dimensions = dimensions
        self._distortions = np.empty((0, len(dimensions), len(dimensions)))
        if clustering.was_fitted:
            self._distortions = clustering.remembered(
                (slope_distortions, dimensions.model.factors),
                lambda: slope_distortions(dimensions.model, dimensions.cohort),
            )
        self.adjusted = self._effects(self.data.terms.columns)
        errors = np.array([each.error for each in self.adjusted.slopes])
        if not (errors < (LARGEST_ERROR if self.is_ratio else np.inf)).all():
            raise ValueError(
                f"The effects of {count(len(dimensions), 'dimension')} on "
                f"{quoted(self.variable.label)} cannot be told from one another or from the "
                "covariates here. Use fewer dimensions or covariates, or another outcome."
            )

    @cached_property
    def is_circular(self) -> bool:
        """Whether the outcome can be worked out from the variables."""
        return is_circular(self.data, self.y.values)

    @cached_property
    def unadjusted(self) -> DimensionEffects:
        with single_threaded_blas():
            return self._effects(self.data.terms.columns[:, :0])

    def _effects(self, covariates: np.ndarray) -> DimensionEffects:
        sampling = _ungrouped(self.data)
        return DimensionEffects(self._dimensions, self.y, covariates, sampling, self._distortions)


def beyond_dimensions(analysis: Analysis, data: OutcomeData) -> Beyond | None:
    with single_threaded_blas():
        return weigh_groups(analysis, data.y, data.terms.columns, _ungrouped(data))


def _ungrouped(data: OutcomeData) -> Sampling:
    return Sampling(data.sampling.survey, data.sampling.rows)
