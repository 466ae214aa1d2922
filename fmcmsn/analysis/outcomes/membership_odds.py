"""Who falls in which cluster: the odds ratios of membership."""

import numpy as np

from fmcmsn.analysis.outcomes.complete_rows import CompleteRows
from fmcmsn.analysis.outcomes.inference import Effect, chi_squared
from fmcmsn.analysis.outcomes.membership import fit_membership, membership_refits
from fmcmsn.analysis.outcomes.observed import OutcomeReader
from fmcmsn.analysis.outcomes.plan import OutcomePlan
from fmcmsn.analysis.outcomes.terms import Term
from fmcmsn.analysis.significance import joint_p
from fmcmsn.analysis.uncertainty import Clustering
from fmcmsn.data.preparing.variable import Variable
from fmcmsn.thresholds import FEWEST_TO_COMPARE, LARGEST_ERROR
from fmcmsn.wording import quoted


class MembershipOdds:
    """Raises a ValueError if the covariates cannot be analysed as planned.

    Attributes
    ----------
    effects : for each term, the odds ratio of each cluster against the reference, if it has one.
    p_values : for each covariate, that of the test that it has no bearing on any cluster.
    """

    def __init__(self, clustering: Clustering, plan: OutcomePlan) -> None:
        reader, n = OutcomeReader(clustering.cohort, plan), len(clustering.labels)
        covariates = [reader.covariate(name) for name in plan.membership]
        if inside := [each.variable.label for each in covariates if each.was_clustered_on]:
            raise ValueError(
                f"{quoted(inside[0])} helped to form the clusters, so it predicts them by design. "
                "Leave it out here; the profiles show how the clusters differ in it."
            )
        reference = plan.reference_among(len(clustering.model.weights_))
        self.complete = complete = CompleteRows(clustering, np.ones(n, bool), covariates, reference)
        self.suspects, terms = reader.suspects, complete.terms
        likelihoods = complete.members
        if plan.corrected:
            likelihoods = complete.likelihoods(clustering.posterior, complete.rows)
        point = fit_membership(likelihoods, terms.columns, complete.weights, complete.contrasts)
        covariance = complete.sampling.covariance(point, point.inverse)
        errors = np.sqrt(
            np.diag(covariance) + (self._variances_from_clusters() if plan.corrected else 0)
        )
        estimable = np.maximum(np.diag(point.inverse) ** 0.5, errors) < LARGEST_ERROR
        places = np.arange(len(errors)).reshape(len(complete.others), -1)[:, 1:]
        estimable[places[complete.sizes[complete.others] < FEWEST_TO_COMPARE]] = False
        dof, coefficients = complete.sampling.dof, point.coefficients

        self.effects: dict[Term, dict[int, Effect]] = {
            term: {
                g: Effect.of(
                    term.scale * coefficients[k], term.scale * errors[k], dof, is_ratio=True
                )
                for g, k in zip(complete.others.tolist(), positions, strict=True)
                if estimable[k]
            }
            for term, positions in zip(terms.each, places.T, strict=True)
        }
        self.p_values: dict[Variable, float] = {}
        for variable in (each.variable for each in covariates):
            positions = places[:, [term.variable == variable for term in terms.each]].ravel()
            statistic = chi_squared(
                coefficients[positions], covariance[np.ix_(positions, positions)]
            )
            # Under separation a Wald test would miss the strongest relation of all.
            is_valid = estimable[positions].all()
            self.p_values[variable] = (
                joint_p(statistic, len(positions), dof) if is_valid else np.nan
            )

    def _variances_from_clusters(self) -> np.ndarray | float:
        refits = membership_refits(self.complete, self.complete.terms.columns, reweighted=False)
        return refits.fraction * refits.coefficients.var(axis=0, ddof=1) if refits else 0.0
