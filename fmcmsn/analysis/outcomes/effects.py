"""One outcome across the clusters."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import stats

from fmcmsn.analysis.outcomes.complete_rows import CompleteRows
from fmcmsn.analysis.outcomes.inference import Effect, chi_squared
from fmcmsn.analysis.outcomes.membership import STEADYING_RIDGE, fit_membership, membership_refits
from fmcmsn.analysis.outcomes.observed import OutcomeReader
from fmcmsn.analysis.outcomes.plan import Outcome, OutcomePlan
from fmcmsn.analysis.outcomes.regressions import Problem, Solution, cox, linear, logistic
from fmcmsn.analysis.outcomes.risk_sets import RiskSets
from fmcmsn.analysis.outcomes.survival import (
    Curve,
    ScoreTest,
    kaplan_meier,
    log_rank,
    proportional_hazards,
)
from fmcmsn.analysis.outcomes.terms import Regressors, Term
from fmcmsn.analysis.significance import joint_p
from fmcmsn.analysis.uncertainty import Clustering
from fmcmsn.caching import cached_property
from fmcmsn.thresholds import FEWEST_TO_COMPARE, LARGEST_ERROR
from fmcmsn.wording import count, quoted, quoted_list

MEASURE_OF = {"survival": "hazard ratio", "yes/no": "odds ratio", "continuous": "difference"}
_REGRESSIONS = {"survival": cox, "yes/no": logistic, "continuous": linear}


@dataclass(frozen=True, eq=False)
class Regression:
    """Each cluster against the reference, and the covariates. One that is absent has no estimate.

    `p_value` is that of the overall test that all clusters fare alike.
    """

    clusters: dict[int, Effect]
    covariates: dict[Term, Effect]
    p_value: float
    coefficients: np.ndarray


class OutcomeResult:
    """Raises a ValueError if the outcome cannot be analysed as planned."""

    def __init__(self, clustering: Clustering, outcome: Outcome, plan: OutcomePlan) -> None:
        reader = OutcomeReader(clustering.cohort, plan)
        self.outcome, self.response = outcome, reader.response(outcome)
        covariates = [reader.covariate(k) for k in plan.adjust if k not in outcome.columns]
        reference = plan.reference_among(len(clustering.model.weights_))
        self.complete = CompleteRows(clustering, self.response.is_known, covariates, reference)
        self.suspects, self.is_ratio = reader.suspects, self.response.kind != "continuous"
        self.values = self.response.values[self.complete.rows]
        times = self.response.times
        self.times = None if times is None else times[self.complete.rows]
        self._regressions: dict[tuple[bool, bool], Regression] = {}
        self._check_outcome()
        self._check_separation()

    @property
    def measure(self) -> str:
        return MEASURE_OF[self.response.kind]

    @cached_property
    def events(self) -> np.ndarray:
        """In each cluster, by the most probable one, (G,)."""
        complete = self.complete
        return np.bincount(complete.labels, self.values, len(complete.sizes)).astype(int)

    @cached_property
    def one_sided(self) -> np.ndarray:
        """The clusters in which nobody has the event, or for a yes/no outcome everybody, (G,)."""
        everybody = (self.events == self.complete.sizes) & (self.times is None)
        return ((self.events == 0) | everybody) & (self.complete.sizes > 0) & self.is_ratio

    def regression(self, *, adjusted: bool = True, corrected: bool = True) -> Regression:
        key = adjusted and bool(self.complete.covariates), corrected
        if key not in self._regressions:
            self._regressions[key] = self._regress(*key)
        return self._regressions[key]

    @cached_property
    def curves(self) -> dict[int, Curve]:
        complete, curves = self.complete, {}
        if self.times is not None:
            for g in complete.clusters.tolist():
                members = complete.labels == g
                rows = complete.rows & (complete.clustering.labels == g)
                sampling = replace(complete.sampling, rows=rows)
                curves[g] = kaplan_meier(self.times[members], self.values[members] == 1, sampling)
        return curves

    @cached_property
    def log_rank(self) -> ScoreTest | None:
        if self.times is None:
            return None
        complete, members = self.complete, self.complete.members @ self.complete.contrasts
        return log_rank(self.times, self.values == 1, members, complete.weights, complete.sampling)

    @cached_property
    def proportionality(self) -> list[ScoreTest]:
        """The test for the clusters, then that for the whole model; none without times."""
        if self.times is None:
            return []
        complete, fit = self.complete, self.regression(corrected=False)
        columns = np.hstack([complete.members @ complete.contrasts, complete.terms.columns])
        known = [g in fit.clusters for g in complete.others]
        known += [term in fit.covariates for term in complete.terms.each]
        tested = [np.flatnonzero(known[: len(complete.others)]), np.flatnonzero(known)]
        arguments = columns, fit.coefficients, complete.weights, complete.sampling, tested
        return proportional_hazards(self.times, self.values == 1, *arguments)

    def _regress(self, adjusted: bool, corrected: bool) -> Regression:
        complete, terms = self.complete, self.complete.terms
        covariates = terms.columns if adjusted else terms.columns[:, :0]
        # A variable that formed the clusters is in their densities already.
        outside = terms.columns[:, terms.is_outside & adjusted]
        probabilities = complete.members
        if corrected:
            likelihoods = complete.likelihoods(complete.clustering.posterior, complete.rows)
            arguments = outside, complete.weights, complete.contrasts, STEADYING_RIDGE
            probabilities = fit_membership(likelihoods, *arguments).by_cluster
        problem = self._problem(probabilities, covariates)
        solution = _REGRESSIONS[self.response.kind](problem)
        covariance = complete.sampling.covariance(solution.point, solution.covariance)
        p_value = self._overall_p(problem, solution, covariance)
        if corrected:
            covariance = covariance + self._covariance_from_clusters(solution, outside)
        return self._effects(solution, covariance, terms.each if adjusted else (), p_value)

    def _problem(self, probabilities: np.ndarray, covariates: np.ndarray) -> Problem:
        sets = None if self.times is None else RiskSets(self.times, self.values == 1)
        if sets is None:
            covariates = np.column_stack([covariates, np.ones(len(self.values))])
        values = self.values if self.is_ratio else self.values - self.values.mean()
        regressors = Regressors(self.complete.contrasts, covariates)
        return Problem(regressors, probabilities, self.complete.weights, values, sets)

    def _dof(self, solution: Solution) -> float:
        if self.is_ratio or self.complete.sampling.survey:
            return self.complete.sampling.dof
        return len(self.values) - len(solution.covariance)

    def _overall_p(self, problem: Problem, solution: Solution, covariance: np.ndarray) -> float:
        """If the clusters fare alike, no error in them matters, so theirs is not counted."""
        complete, size = self.complete, len(self.complete.others)
        if self.is_ratio and not complete.sampling.survey:
            alike = Regressors(np.empty((1, 0)), problem.regressors.covariates)
            one = replace(problem, regressors=alike, probabilities=np.ones((len(self.values), 1)))
            null = _REGRESSIONS[self.response.kind](one).point
            return joint_p(2 * (solution.point.log_likelihood - null.log_likelihood), size, np.inf)
        tested = np.flatnonzero(self._is_estimable(solution)[:size])
        statistic = chi_squared(
            solution.point.coefficients[tested], covariance[np.ix_(tested, tested)]
        )
        if complete.sampling.survey:
            return joint_p(statistic, len(tested), complete.sampling.dof)
        return float(stats.f.sf(statistic / len(tested), len(tested), self._dof(solution)))

    def _covariance_from_clusters(self, solution: Solution, outside: np.ndarray) -> np.ndarray:
        """How far the estimates follow the probabilities, as those move from refit to refit."""
        refits, point = membership_refits(self.complete, outside, reweighted=True), solution.point
        if refits is None:
            return np.zeros_like(solution.covariance)
        pulls = np.einsum("brg,rg->br", refits.probabilities, point.by_cluster[refits.places])
        shifts = pulls @ solution.sensitivity[refits.places] @ point.inverse
        shifts *= len(self.values) / len(refits.places)
        return refits.fraction * np.atleast_2d(np.cov(shifts.T))

    def _is_estimable(self, solution: Solution) -> np.ndarray:
        """For each coefficient, (k,). A design's variance would not show separation."""
        complete, variances = self.complete, np.diag(solution.covariance)
        estimable = variances < (LARGEST_ERROR**2 if self.is_ratio else np.inf)
        has_data = (complete.sizes >= FEWEST_TO_COMPARE) & ~self.one_sided
        estimable[: len(complete.others)] &= has_data[complete.others]
        return estimable

    def _effects(
        self, solution: Solution, covariance: np.ndarray, terms: tuple[Term, ...], p_value: float
    ) -> Regression:
        coefficients, errors = solution.point.coefficients, np.sqrt(np.diag(covariance))
        estimable, dof = self._is_estimable(solution), self._dof(solution)
        estimable &= (errors < LARGEST_ERROR) | (not self.is_ratio)

        def effect(k: int, scale: float = 1.0) -> Effect:
            return Effect.of(
                scale * coefficients[k], scale * errors[k], dof, is_ratio=self.is_ratio
            )

        others = self.complete.others.tolist()
        return Regression(
            {g: effect(k) for k, g in enumerate(others) if estimable[k]},
            {t: effect(k, t.scale) for k, t in enumerate(terms, len(others)) if estimable[k]},
            p_value,
            coefficients,
        )

    def _check_outcome(self) -> None:
        complete, label = self.complete, quoted(self.response.variable.label)
        if not self.is_ratio:
            if not np.ptp(self.values):
                raise ValueError(f"{label} is the same for everyone here. Choose another outcome.")
            if tied := complete.terms.tied_to(self.values[:, None]):
                raise ValueError(
                    f"{label} can be worked out exactly from "
                    f"{quoted_list(each.label for each in tied)}, so nothing is left for the "
                    "clusters to explain. Leave that covariate out."
                )
            return
        n_events, n = int(self.events.sum()), len(self.values)
        if min(n_events, n - n_events if self.times is None else n) < FEWEST_TO_COMPARE:
            raise ValueError(
                f"{label} has {count(n_events, 'event')} among {n:,} participants. Comparing "
                f"clusters takes at least {FEWEST_TO_COMPARE} with the event"
                f"{f' and {FEWEST_TO_COMPARE} without' if self.times is None else ''}. Choose "
                "another outcome."
            )
        if ((complete.sizes >= FEWEST_TO_COMPARE) & ~self.one_sided).sum() < 2:
            pairs = (
                f"{self.events[g]:,} of {complete.sizes[g]:,} in cluster {g + 1}"
                for g in complete.clusters
            )
            raise ValueError(
                f"No {self.measure} exists for {label}, because the clusters separate it "
                f"completely. The events are {', '.join(pairs)}. Report those counts instead."
            )
        if self.one_sided[complete.reference]:
            who = "Everyone" if self.events[complete.reference] else "Nobody"
            raise ValueError(
                f"{who} in cluster {complete.reference + 1} has the event of {label}, so no ratio "
                "to that cluster exists. Choose another reference cluster."
            )

    def _check_separation(self) -> None:
        """A covariate that predicts every event leaves the clusters nothing to explain."""
        fit, terms = self.regression(corrected=False), self.complete.terms.each
        if fit.clusters:
            return
        sizes = np.abs(fit.coefficients[len(self.complete.others) :][: len(terms)])
        cause = quoted(terms[sizes.argmax()].variable.label) if terms else "The cluster"
        remedy = "Leave it out of the covariates" if terms else "Report the counts instead"
        raise ValueError(
            f"{cause} predicts {quoted(self.response.variable.label)} almost perfectly (complete "
            f"separation), so no {self.measure} can be estimated. {remedy}."
        )
