"""Everything computed from an analysis. The pages, the report and the workbook show this."""

from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import partial
from typing import TypeVar

import numpy as np
import pandas as pd

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.analysis.cohort_finding import CohortFinding
from fmcmsn.analysis.dimensions.beyond import Beyond
from fmcmsn.analysis.dimensions.outcomes import DimensionOutcome, beyond_dimensions
from fmcmsn.analysis.fit_models import finding_of
from fmcmsn.analysis.missingness.patterns import Missingness
from fmcmsn.analysis.outcomes.effects import OutcomeResult
from fmcmsn.analysis.outcomes.membership_odds import MembershipOdds
from fmcmsn.analysis.outcomes.plan import Outcome
from fmcmsn.analysis.outliers import farthest_values, outlier_rows
from fmcmsn.analysis.profiles.differences import Comparison, compare_clusters
from fmcmsn.analysis.profiles.summaries import Tally, summarise, tally
from fmcmsn.analysis.rare_answers import pattern_rarity
from fmcmsn.analysis.replication.sites import SiteLink, site_links
from fmcmsn.analysis.uncertainty import Clustering
from fmcmsn.analysis.validation.evidence import Evidence
from fmcmsn.analysis.variables.importance import Role, roles_of
from fmcmsn.analysis.visits.assumptions import ChainAssumptions
from fmcmsn.analysis.visits.changes import Change, dimension_changes
from fmcmsn.analysis.visits.transitions import Transitions
from fmcmsn.caching import cached_property
from fmcmsn.model.parallel import single_threaded_blas
from fmcmsn.thresholds import EXTREME_DISTANCE

T = TypeVar("T")


class Results:
    """Each result is computed once, when first needed, and never again for another reader.

    What a reader may not see is withheld when it is shown, so it changes no other number.
    """

    def __init__(
        self,
        analysis: Analysis,
        missingness: Missingness | None = None,
        clustering: Clustering | None = None,
        n_jobs: int | None = -1,
    ) -> None:
        """`missingness` and `clustering` outlive a change of names or outcomes."""
        self.analysis, self._clustering, self.n_jobs = analysis, clustering, n_jobs
        self.missingness = missingness or Missingness(analysis.cohort)
        self.evidence = Evidence(analysis.undivided)

    @property
    def undivided(self) -> "Results":
        """Those of the model that was fitted, without any profiles over it."""
        return self._without_profiles if self.analysis.profiles else self

    @cached_property
    def _without_profiles(self) -> "Results":
        results = Results(self.analysis.undivided, self.missingness, n_jobs=self.n_jobs)
        results.evidence = self.evidence
        return results

    @cached_property
    def clustering(self) -> Clustering:
        analysis = self.analysis
        return self._clustering or Clustering(
            analysis.model,
            analysis.cohort,
            not analysis.is_transferred,
            analysis.is_descriptive,
            self.n_jobs,
        )

    def outcome(self, outcome: Outcome) -> OutcomeResult | ValueError:
        """One outcome under the analysis's plan, or the reason why it cannot be analysed."""
        plan = replace(self.analysis.outcomes, outcomes=(), membership=(), corrected=True)
        return self._attempt(OutcomeResult, outcome, plan)

    @property
    def analysed_outcomes(self) -> list[OutcomeResult]:
        """Those of the plan that could be analysed."""
        attempts = map(self.outcome, self.analysis.outcomes.outcomes)
        return [each for each in attempts if isinstance(each, OutcomeResult)]

    def dimension_outcome(self, outcome: Outcome) -> DimensionOutcome | ValueError | None:
        """The same on the dimensions; None unless some are in use."""
        analysis = self.analysis
        if not analysis.n_dimensions:
            return None
        plan = replace(analysis.outcomes, outcomes=(), membership=(), corrected=True, reference=1)
        estimate = partial(DimensionOutcome, dimensions=analysis.dimensions)
        return self._attempt(estimate, outcome, plan, key=analysis.dimensions.model.factors)

    @property
    def dimension_outcomes(self) -> list[DimensionOutcome]:
        attempts = map(self.dimension_outcome, self.analysis.outcomes.outcomes)
        return [each for each in attempts if isinstance(each, DimensionOutcome)]

    def problem_with(self, outcome: Outcome) -> ValueError | None:
        """Why the groups or the dimensions could not be related to it."""
        analysis = self.analysis
        has_groups = analysis.n_clusters > 1 or not analysis.n_dimensions
        attempts = self.outcome(outcome) if has_groups else None, self.dimension_outcome(outcome)
        return next((each for each in attempts if isinstance(each, ValueError)), None)

    def beyond(self, result: OutcomeResult) -> Beyond | None:
        """What the groups add to the dimensions and variables; None if that cannot be told."""
        analysis, fitted = self.analysis, self.analysis.dimension_model
        key = Beyond, result, fitted and fitted.factors
        return self.clustering.remembered(key, lambda: beyond_dimensions(analysis, result.data))

    @property
    def membership_odds(self) -> MembershipOdds | ValueError | None:
        plan = replace(self.analysis.outcomes, outcomes=(), adjust=(), corrected=True)
        return self._attempt(MembershipOdds, plan) if plan.membership else None

    @property
    def importance(self) -> list[Role]:
        analysis = self.analysis
        return self.clustering.remembered(Role, lambda: roles_of(analysis.model, analysis.cohort))

    @cached_property
    def transitions(self) -> Transitions:
        """Raises a ValueError unless the cohort `is_followed` over visits."""
        return self.clustering.remembered(Transitions, lambda: Transitions(self.clustering))

    @cached_property
    def visit_assumptions(self) -> ChainAssumptions | None:
        """None where moves are only counted, or there are none."""
        is_modelled = self.transitions.is_corrected and self.analysis.n_clusters > 1
        return ChainAssumptions(self.transitions) if is_modelled else None

    @cached_property
    def dimension_changes(self) -> list[Change]:
        """Between visits, for a continuum, or wherever the dimensions are in use."""
        analysis = self.analysis
        is_wanted = analysis.uses_dimensions or (
            analysis.lacks_subgroups and not analysis.is_transferred
        )
        if not is_wanted or not len(analysis.dimensions):
            return []
        return dimension_changes(self.transitions.panel, analysis.dimensions.model)

    @cached_property
    def site_links(self) -> list[SiteLink]:
        return site_links(self.analysis)

    def _attempt(
        self, kind: Callable[..., T], *arguments: Hashable, key: Hashable = None
    ) -> T | ValueError:
        def compute() -> T | ValueError:
            try:
                with single_threaded_blas():
                    return kind(self.clustering, *arguments)
            except ValueError as error:
                return error.with_traceback(None)

        return self.clustering.remembered((key or kind, *arguments), compute)

    @cached_property
    def summaries(self) -> dict[str, pd.DataFrame]:
        return {name: summarise(self.analysis, name) for name in self.analysis.cohort.variables}

    @cached_property
    def tallies(self) -> dict[str, Tally]:
        """The categories of each variable that has them, and the heaps of the others, if any."""
        return {name: tally(self.analysis, name) for name in self.analysis.cohort.variables}

    @cached_property
    def comparisons(self) -> dict[str, Comparison]:
        with single_threaded_blas():
            return compare_clusters(self.analysis, self.clustering)

    @cached_property
    def farthest_values(self) -> np.ndarray:
        return farthest_values(self.analysis)

    @cached_property
    def pattern_rarity(self) -> np.ndarray:
        return pattern_rarity(self.analysis.model, self.analysis.cohort.model_input)

    @property
    def extreme(self) -> np.ndarray:
        """The flagged rows that are far out even for a cluster with a wide tail, (n,)."""
        return self.analysis.outliers & (self.farthest_values > EXTREME_DISTANCE)

    @cached_property
    def outlier_rows(self) -> np.ndarray:
        return outlier_rows(self.analysis, self.farthest_values)

    @cached_property
    def finding(self) -> CohortFinding:
        """Slow without a recommendation, so only the Validation page waits for it."""
        return finding_of(self.analysis, self.n_jobs)
