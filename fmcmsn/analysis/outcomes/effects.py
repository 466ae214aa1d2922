"""One outcome across the clusters."""

from dataclasses import dataclass

import numpy as np

from fmcmsn.analysis.correction.circularity import is_circular
from fmcmsn.analysis.correction.levels import Pair, all_pairs, cluster_means, wilson
from fmcmsn.analysis.outcomes.corrected import Corrected, correct, risks
from fmcmsn.analysis.outcomes.curves import (
    Curve,
    horizon_of,
    log_log_band,
    risk_curve,
    steadier_start,
)
from fmcmsn.analysis.outcomes.outcome_data import OutcomeData
from fmcmsn.analysis.outcomes.plan import Outcome, OutcomePlan
from fmcmsn.analysis.outcomes.survival import log_rank, proportional_hazards
from fmcmsn.analysis.outcomes.terms import Term
from fmcmsn.analysis.regression.estimates import Effect, Estimates, JointTest, Sampling
from fmcmsn.analysis.regression.models import Dependent
from fmcmsn.analysis.regression.ordinary import (
    likelihood_ratio_test,
    ordinary_regression,
    score_test,
)
from fmcmsn.analysis.uncertainty import Clustering
from fmcmsn.caching import cached_property
from fmcmsn.thresholds import FEWEST_TO_COMPARE
from fmcmsn.wording import quoted

MEASURE_OF = {"survival": "hazard ratio", "yes/no": "odds ratio", "continuous": "difference"}


@dataclass(frozen=True, eq=False)
class Regression:
    """Each cluster against the reference, and the covariates. One that is absent has no estimate.

    In `pairs`, the later cluster is set against the earlier. `p_value` is that of the overall test
    that all clusters fare alike, and NaN if the design cannot support it.
    """

    clusters: dict[int, Effect]
    covariates: dict[Term, Effect]
    pairs: list[Pair]
    p_value: float
    coefficients: np.ndarray


class OutcomeResult:
    """Raises a ValueError if the outcome cannot be analysed as planned."""

    def __init__(self, clustering: Clustering, outcome: Outcome, plan: OutcomePlan) -> None:
        self.outcome, self.data = outcome, OutcomeData(clustering, outcome, plan)
        self.y, self.variable = self.data.y, self.data.response.variable
        self.is_ratio, self.measure = self.y.is_ratio, MEASURE_OF[self.y.kind]
        self.reference = plan.reference_among(len(self.data.sizes))
        self._place = self.data.place_of(self.reference)
        self._contrasts = np.delete(np.eye(len(self.data.clusters)), self._place, axis=1)
        self._tested = self.data.members @ self._contrasts
        self._regressions: dict[tuple[int, bool, bool], Regression] = {}
        if self.is_ratio:
            self._check_events()
            self._check_separation()

    @property
    def has_competing(self) -> bool:
        return len(self.y.causes) > 1

    @property
    def is_corrected(self) -> bool:
        """Whether there are corrected estimates beside the plain ones."""
        return self.data.correction == "made"

    def events(self, cause: int = 0) -> np.ndarray:
        """In each cluster, by the most probable one, (G,). Cause 1 is the competing event."""
        values = self.y.causes[cause].values
        return np.bincount(self.data.labels, values, len(self.data.sizes)).astype(int)

    def rarer_counts(self, cause: int = 0) -> np.ndarray:
        """Each cluster's events, or for a yes/no outcome its non-events if they are fewer, (G,)."""
        events = self.events(cause)
        return np.minimum(events, self.data.sizes - events) if self.y.kind == "yes/no" else events

    def regression(
        self, *, adjusted: bool = True, corrected: bool = True, cause: int = 0
    ) -> Regression:
        key = cause, adjusted and bool(self.data.covariates), corrected and self.is_corrected
        if key not in self._regressions:
            self._regressions[key] = self._regress(*key)
        return self._regressions[key]

    def levels(self, *, corrected: bool = True) -> dict[int, Effect]:
        """Each cluster's own mean or risk, unadjusted. Survival's is the risk by the `horizon`."""
        data, levels = self.data, {}
        fit = self._corrected.levels if corrected and self.is_corrected else self._plain_levels
        for place, unit in enumerate(np.eye(len(data.clusters))):
            value, variance = fit.values[place], fit.covariance[place, place]
            level = fit.effect(unit, [place])._replace(p_value=np.nan)
            if self.y.kind == "yes/no":
                level = wilson(data, place, value, variance)
            elif self.y.kind == "survival":
                low, high = log_log_band(value, variance, data.sampling.dof([place]))
                has_width = high > low
                level = level._replace(
                    low=float(low) if has_width else np.nan,
                    high=float(high) if has_width else np.nan,
                )
            levels[int(data.clusters[place])] = level
        return levels

    @cached_property
    def horizon(self) -> float:
        data = self.data
        return horizon_of(data.for_risks, data.groups) if self.y.kind == "survival" else np.nan

    @cached_property
    def steadier_start(self) -> float | None:
        """Where the curves had better start, if they begin with few at risk."""
        return steadier_start(self.data.for_risks, self.data.groups)

    @cached_property
    def is_circular(self) -> bool:
        """Whether the outcome can be worked out from the clustering variables."""
        return is_circular(self.data, self.y.values)

    @cached_property
    def curves(self) -> list[dict[int, Curve]]:
        """By cluster, for the event and then for any competing one; none without times."""
        return [self.curves_of(y) for y in self.data.for_risks.causes if y.kind == "survival"]

    def curves_of(self, cause: Dependent, most_steps: int = 250) -> dict[int, Curve]:
        data = self.data
        return {
            g: risk_curve(
                cause.take(data.labels == g),
                Sampling(data.sampling.survey, data.rows & (data.clustering.labels == g)),
                most_steps,
            )
            for g in data.clusters.tolist()
        }

    @cached_property
    def log_rank(self) -> JointTest | None:
        if self.y.kind != "survival":
            return None
        return log_rank(self.y, self._tested, self.data.sampling, sparse=self.is_sparse())

    @cached_property
    def proportionality(self) -> list[JointTest]:
        """The test for the clusters, then that for the whole model; none without times."""
        if self.y.kind != "survival":
            return []
        data, fit = self.data, self.regression(corrected=False)
        known = [g in fit.clusters for g in data.clusters if g != self.reference]
        lost = [term not in fit.covariates for term in data.terms.each]
        all_known = np.r_[known, ~data.terms.contrasts[lost].any(axis=0)]
        columns = np.hstack([self._tested, data.terms.columns])
        tested = [np.flatnonzero(known), np.flatnonzero(all_known)]
        return proportional_hazards(self.y, columns, fit.coefficients, data.sampling, tested)

    def is_sparse(self, cause: int = 0) -> bool:
        """Whether some cluster has too few events for Wald's test."""
        return (
            self.is_ratio and self.rarer_counts(cause)[self.data.clusters].min() < FEWEST_TO_COMPARE
        )

    @cached_property
    def _corrected(self) -> Corrected:
        return correct(self.data, self._contrasts, self.horizon)

    @cached_property
    def _plain_levels(self) -> Estimates:
        data = self.data
        if not self.is_ratio:
            return cluster_means(data, self.y.values[:, None], corrected=False)
        cells = data.members * data.sampling.weights[:, None]
        values, influence = risks(data.for_risks, cells, self.horizon)
        return data.sampling.estimates(values, np.einsum("ig,igk->ik", cells, influence))

    def _regress(self, cause: int, adjusted: bool, corrected: bool) -> Regression:
        data, q = self.data, self._contrasts.shape[1]
        covariates = data.terms.columns if adjusted else data.terms.columns[:, :0]
        if corrected:
            fit = self._corrected.fits[cause, adjusted]
        else:
            fit = ordinary_regression(
                np.hstack([self._tested, covariates]), self.y.causes[cause], data.sampling
            )
        units, plain = np.eye(len(fit.values)), None
        if corrected:
            plain = self.regression(adjusted=adjusted, corrected=False, cause=cause)
        of_clusters = self._contrasts @ units[:q]
        has_events = self.rarer_counts(cause)[data.clusters] > 0 if self.is_ratio else None

        def effect(contrast: np.ndarray, *places: int) -> Effect | None:
            if has_events is not None and not (
                has_events[list(places)].all() and fit.is_finite(contrast)
            ):
                return None
            return fit.effect(contrast, places, is_ratio=self.is_ratio)

        def against(first: int, second: int) -> Effect | None:
            return effect(of_clusters[first] - of_clusters[second], first, second)

        others = [(int(g), k) for k, g in enumerate(data.clusters) if k != self._place]
        clusters = {g: x for g, k in others if (x := against(k, self._place))}
        terms = {}
        if adjusted:
            of_terms = zip(
                data.terms.each,
                data.terms.contrasts @ units[q : q + covariates.shape[1]],
                strict=True,
            )
            terms = {term: x for term, contrast in of_terms if (x := effect(contrast))}
        if plain:  # a sandwich does not show separation
            clusters = {g: x for g, x in clusters.items() if g in plain.clusters}
            terms = {term: x for term, x in terms.items() if term in plain.covariates}
        pairs = all_pairs(data.clusters, lambda earlier, later: against(later, earlier))
        pairs = [pair._replace(clusters=pair.clusters[::-1]) for pair in pairs]

        wald_fails = self.is_sparse(cause) or len(clusters) < q
        if plain and wald_fails:
            p_value = plain.p_value
        elif self.is_ratio and not plain and data.sampling.survey is None:
            p_value = likelihood_ratio_test(self._tested, covariates, self.y.causes[cause]).p_value
        elif wald_fails:
            y = self.y.causes[cause]
            p_value = score_test(self._tested, covariates, y, data.sampling, sparse=True).p_value
        else:
            p_value = fit.test(units[:q], range(q + 1)).p_value
        return Regression(clusters, terms, pairs, p_value, fit.values)

    def _check_events(self) -> None:
        data, label, events = self.data, quoted(self.variable.label), self.events()
        noun = data.clustering.noun
        if np.count_nonzero(self.rarer_counts()) < 2:
            pairs = (f"{events[g]:,} of {data.sizes[g]:,} in {noun} {g + 1}" for g in data.clusters)
            raise ValueError(
                f"No {self.measure} exists for {label}, because the {noun}s separate it "
                f"completely. The events are {', '.join(pairs)}. Report those counts instead."
            )
        if not self.rarer_counts()[self.reference]:
            who = "Everyone" if events[self.reference] else "Nobody"
            raise ValueError(
                f"{who} in {noun} {self.reference + 1} has the event of {label}, so no ratio "
                f"to that {noun} exists. Choose another reference {noun}."
            )

    def _check_separation(self) -> None:
        """A covariate that predicts every event leaves the clusters nothing to explain."""
        fit, owners = self.regression(corrected=False), self.data.terms.owners
        if fit.clusters:
            return
        sizes = np.abs(fit.coefficients[self._contrasts.shape[1] :][: len(owners)])
        cause = (
            quoted(owners[sizes.argmax()].variable.label)
            if owners
            else f"The {self.data.clustering.noun}"
        )
        remedy = "Leave it out of the covariates" if owners else "Report the counts instead"
        raise ValueError(
            f"{cause} predicts {quoted(self.variable.label)} almost perfectly (complete "
            f"separation), so no {self.measure} can be estimated. {remedy}."
        )
