"""Who falls in which cluster: the odds ratios of membership."""

from dataclasses import dataclass, replace

import numpy as np

from fmcmsn.analysis.correction.circularity import is_circular
from fmcmsn.analysis.correction.logit import fit_logit
from fmcmsn.analysis.correction.memberships import Linearised
from fmcmsn.analysis.outcomes.at_visits import AtVisit
from fmcmsn.analysis.outcomes.covariates import read_covariate
from fmcmsn.analysis.outcomes.outcome_data import CompleteRows
from fmcmsn.analysis.outcomes.plan import OutcomePlan
from fmcmsn.analysis.outcomes.reader import OutcomeReader
from fmcmsn.analysis.outcomes.terms import Term
from fmcmsn.analysis.regression.estimates import Effect, Estimates
from fmcmsn.analysis.regression.newton import FAINT_RIDGE, ridge_inverse
from fmcmsn.analysis.uncertainty import Clustering
from fmcmsn.caching import cached_property
from fmcmsn.data.preparing.variable import Variable
from fmcmsn.wording import quoted

# A cluster's corrected count of a rare category can be negative, and then has no finite odds.
_CORRECTED_RIDGE = 0.04


@dataclass(frozen=True, eq=False)
class Odds:
    """A multinomial logit of the cluster on the covariates.

    Attributes
    ----------
    effects : for each term, the odds ratio of each cluster against the reference, if it has one.
    p_values : for each covariate, that of the test that it has no bearing on any cluster.
    """

    effects: dict[Term, dict[int, Effect]]
    p_values: dict[Variable, float]


class MembershipOdds:
    """Raises a ValueError if the covariates cannot be analysed as planned."""

    def __init__(self, clustering: Clustering, plan: OutcomePlan) -> None:
        cohort = AtVisit(clustering.cohort, plan.membership).cohort
        reader, n = OutcomeReader(cohort, plan), len(clustering.labels)
        covariates = [read_covariate(reader, name) for name in plan.membership]
        if inside := [each.variable.label for each in covariates if each.was_clustered_on]:
            raise ValueError(
                f"{quoted(inside[0])} helped to form the clusters, so it predicts them by design. "
                "Leave it out here; the profiles show how the clusters differ in it."
            )
        self.data = data = CompleteRows(clustering, np.ones(n, bool), covariates)
        self.suspects, self.reference = reader.suspects, plan.reference_among(len(data.sizes))
        self._place = data.place_of(self.reference)
        self.others = [g for g in data.clusters.tolist() if g != self.reference]
        self._columns = np.column_stack([np.ones(len(data.labels)), data.terms.columns])
        self._plain = self._odds(self._fit(corrected=False))
        self.is_corrected = data.correction == "made"

    def odds(self, *, corrected: bool = True) -> Odds:
        return self._corrected if corrected and self.is_corrected else self._plain

    @cached_property
    def circular(self) -> list[Variable]:
        """The covariates that can be worked out from the clustering variables."""
        data = self.data
        return [x.variable for x in data.covariates if is_circular(data, x.values[data.rows])]

    @cached_property
    def _corrected(self) -> Odds:
        return self._odds(self._fit(corrected=True))

    def _fit(self, *, corrected: bool) -> Estimates:
        """Of each cluster's intercept and coefficients, cluster after cluster."""
        data, columns, weights = self.data, self._columns, self.data.sampling.weights
        if corrected:
            model = data.linear_model()
            sizes, owners = model.totals(columns[:, 0]), data.terms.owners
            totals = [sizes] + [
                self._totals_of_yes_no(each, sizes)
                if len(np.unique(each)) == 2 and sum(k is owner for k in owners) == 1
                else data.bent(model, each).totals(each)
                for each, owner in zip(columns.T[1:], owners, strict=True)
            ]
            parts = np.stack([each.influence for each in totals], axis=2)
            shifts = np.stack([each.shifts for each in totals], axis=2)
        else:
            parts = (data.members * weights[:, None])[..., None] * columns[:, None]
        ridge, even = _CORRECTED_RIDGE if corrected else FAINT_RIDGE, np.ones(parts.shape[:2])
        coefficients, logit = fit_logit(even, columns, weights, parts.sum(axis=0), ridge)
        inverse = ridge_inverse(logit.information, ridge)
        expected = (logit.probabilities * weights[:, None])[..., None] * columns[:, None]
        influence = (parts - expected).reshape(len(columns), -1) @ inverse
        if corrected:
            shifts = shifts.reshape(-1, len(inverse)) @ inverse
            fit = data.estimates(Linearised(coefficients, influence, shifts), model.memberships)
        elif data.sampling.survey:
            fit = data.sampling.estimates(coefficients, influence)
        else:
            fit = Estimates(coefficients, inverse, data.sampling)
        return replace(fit, inverse_information=inverse)

    def _totals_of_yes_no(self, column: np.ndarray, sizes: Linearised) -> Linearised:
        """Each cluster's size times its mean of a column with two values."""
        shares, influence, shifts, _ = self.data.shares_of(column == column.max())
        means, scale = column.min() + np.ptp(column) * shares, np.ptp(column) * sizes.values
        return Linearised(
            sizes.values * means,
            sizes.influence * means + scale * (influence - influence.mean(axis=0)),
            sizes.shifts * means + scale * shifts,
        )

    def _odds(self, fit: Estimates) -> Odds:
        data, terms = self.data, self.data.terms
        units = np.eye(len(fit.values)).reshape(len(data.clusters), -1, len(fit.values))[:, 1:]
        places = {g: int(np.searchsorted(data.clusters, g)) for g in self.others}
        against = {g: units[place] - units[self._place] for g, place in places.items()}
        effects = {
            term: {
                g: fit.effect(contrast @ slopes, [places[g], self._place], is_ratio=True)
                for g, slopes in against.items()
                if fit.is_finite(contrast @ slopes)
            }
            for term, contrast in zip(terms.each, terms.contrasts, strict=True)
        }
        p_values = {}
        for covariate in data.covariates:
            its_columns = [owner is covariate for owner in terms.owners]
            contrasts = np.vstack([slopes[its_columns] for slopes in against.values()])
            # Under separation a Wald test would miss the strongest relation of all.
            is_valid = all(map(fit.is_finite, contrasts))
            test = fit.test(contrasts, range(len(data.clusters)))
            p_values[covariate.variable] = test.p_value if is_valid else np.nan
        return Odds(effects, p_values)
