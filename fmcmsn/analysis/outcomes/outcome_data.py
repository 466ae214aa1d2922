"""An outcome and its covariates, in the rows that have them all."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from fmcmsn.analysis.correction.compared import ComparedRows
from fmcmsn.analysis.outcomes.at_visits import AtVisit
from fmcmsn.analysis.outcomes.covariates import Covariate, read_covariate
from fmcmsn.analysis.outcomes.curves import followed_from
from fmcmsn.analysis.outcomes.events import Events, read_events
from fmcmsn.analysis.outcomes.follow_up import FollowUp, NeedsColumn, read_follow_up
from fmcmsn.analysis.outcomes.plan import Outcome, OutcomePlan
from fmcmsn.analysis.outcomes.reader import OutcomeReader
from fmcmsn.analysis.outcomes.terms import Terms
from fmcmsn.analysis.regression.models import Dependent
from fmcmsn.analysis.uncertainty import Clustering
from fmcmsn.data.preparing.cohort import Cohort
from fmcmsn.data.preparing.variable import Variable
from fmcmsn.thresholds import FEWEST_TO_COMPARE
from fmcmsn.wording import count, quoted, quoted_list

_MOST_CODES = 4


@dataclass(frozen=True, eq=False)
class Response:
    """An outcome in all n rows, with NaN where it is missing, and how it was read."""

    variable: Variable
    y: Dependent
    events: Events | None = None
    follow_up: FollowUp | None = None

    @property
    def is_known(self) -> np.ndarray:
        return ~np.isnan(self.y.values if self.y.times is None else self.y.values + self.y.times)


def outcome_at_its_visit(cohort: Cohort, outcome: Outcome) -> AtVisit:
    return AtVisit(cohort, outcome.columns, cohort.choices.outcome_visit)


def read_response(
    reader: OutcomeReader, outcome: Outcome, elsewhen: Collection[str] = ()
) -> Response:
    """A clustering variable may be the outcome if it is from another visit, among `elsewhen`."""
    name, column = outcome.column, reader.cohort.table.column(outcome.column)
    for each in outcome.columns:
        if each not in (outcome.entry, *elsewhen) and reader.was_clustered_on(each):
            raise ValueError(
                f"{reader.chosen.called(each)} helped to form the clusters, so they differ in it "
                "by design. Choose another outcome, or cluster without it."
            )
    if outcome.time == name and not outcome.censor_time:
        raise NeedsColumn(
            f"{quoted(name)} cannot be both the event and its time, unless a second column has the "
            "last contact of those without the event. Name that column, or change one of the two.",
            "censor_time",
        )
    if column.is_measurement and not (outcome.time or outcome.event):
        values = reader.numbers(name)
        if reader.n_values(name) > 2:
            return Response(reader.variable(name, values), Dependent("continuous", values))
    events, variable = read_events(reader, outcome), Variable(name, column.label)
    if outcome.time is None:
        return Response(variable, Dependent("yes/no", events.values), events)
    follow_up = read_follow_up(reader, outcome, events)
    competing = events.competing if events.competitors else None
    y = Dependent("survival", events.values, follow_up.times, follow_up.entry, competing)
    return Response(variable, y, events, follow_up)


class CompleteRows(ComparedRows):
    """Those of the `known` rows (n,) that have every covariate. Raises a ValueError if unusable."""

    def __init__(
        self, clustering: Clustering, known: np.ndarray, covariates: Sequence[Covariate]
    ) -> None:
        at_visit = clustering.cohort.is_compared
        known, self.n_considered = known & at_visit, int(at_visit.sum())
        complete = np.all([known, *(~np.isnan(each.values) for each in covariates)], axis=0)
        super().__init__(clustering, complete)
        self.covariates, self.n_without_outcome = covariates, self.n_considered - int(known.sum())
        self.n_without_covariate = int((known & ~complete).sum())
        self._check_sizes()
        self.terms = Terms.of(covariates, self.rows)
        n_terms = self.terms.columns.shape[1] + len(self.clusters)
        if len(self.labels) < 2 * n_terms:
            raise ValueError(
                f"{len(self.labels)} participants are too few for a model with {n_terms} terms. "
                "Use fewer covariates."
            )
        if self.sampling.dof() < 1:
            raise ValueError(
                "These participants lie in too few PSUs for a standard error. Choose columns that "
                "more participants have."
            )

    def _check_sizes(self) -> None:
        needed = min(len(self.sizes), 2)
        if len(self.clusters) >= needed:
            return
        gaps = {each.variable.label: np.isnan(each.values).sum() for each in self.covariates}
        remedy = "Choose a column that more participants have."
        if self.n_without_covariate:
            remedy = (
                f"Leave out {quoted(max(gaps, key=gaps.__getitem__))}, which is most often missing."
            )
        who = f"two {self.clustering.noun}s have " if needed == 2 else ""
        raise ValueError(
            f"Fewer than {who}{FEWEST_TO_COMPARE} participants {'with' if who else 'have'} every "
            f"value needed. {remedy}"
        )

    def place_of(self, reference: int) -> int:
        """Among `clusters`. Raises a ValueError if the others cannot be compared with this one."""
        if len(self.sizes) < 2:
            raise ValueError(
                "With one cluster there is nothing to compare. Put a model with more clusters in "
                "view."
            )
        noun = self.clustering.noun
        if not self.sizes[reference]:
            raise ValueError(
                f"{noun.title()} {reference + 1} has only "
                f"{count(self.counts[reference], 'participant')} with every value needed. Choose "
                f"another reference {noun}."
            )
        if tied := self.terms.tied_to(self.members[:, 1:]):
            raise ValueError(
                f"A {noun} can be worked out exactly from "
                f"{quoted_list(each.label for each in tied)}, so their effects cannot be told "
                "apart. Leave that covariate out."
            )
        return int(np.searchsorted(self.clusters, reference))


class OutcomeData(CompleteRows):
    """One outcome, ready for any regression. Raises a ValueError if it cannot be analysed.

    Attributes
    ----------
    response : Response
    y : Dependent
        The outcome in the m rows used.
    for_risks : Dependent
        The same, from the time at which the curves start.
    suspects : dict
        By column, the values that look like codes for missing.
    """

    def __init__(self, clustering: Clustering, outcome: Outcome, plan: OutcomePlan) -> None:
        later = outcome_at_its_visit(clustering.cohort, outcome)
        of_outcome = OutcomeReader(later.cohort, plan)
        self.outcome, self.response = outcome, read_response(of_outcome, outcome, later.elsewhen)
        reader = OutcomeReader(AtVisit(clustering.cohort, plan.adjust).cohort, plan)
        # Age at entry may well be adjusted for on the scale of age; the outcome itself may not.
        in_outcome = set(outcome.columns) - {outcome.entry} - later.elsewhen
        covariates = [
            read_covariate(reader, name) for name in plan.adjust if name not in in_outcome
        ]
        super().__init__(clustering, self.response.is_known & later.was_seen, covariates)
        self.suspects = of_outcome.suspects | reader.suspects
        self.y = self.response.y.take(self.rows)
        self._check_outcome()
        self.for_risks = self.y if outcome.curves_from is None else self._from(outcome.curves_from)

    @property
    def may_be_codes(self) -> bool:
        """Whether it is taken as a measurement, but could be a status such as 0, 1 and 2."""
        values = np.unique(self.y.values)
        return not self.y.is_ratio and len(values) <= _MOST_CODES and not (values % 1).any()

    def _from(self, start: float) -> Dependent:
        assert self.y.times is not None
        last = min(self.y.times[self.labels == g].max() for g in self.clusters)
        last = min(last, *(cause.risk_sets.times[-1] for cause in self.y.causes))
        if start >= last:
            raise ValueError(
                f"The curves cannot start at {start:g}, because too little follow-up comes after "
                f"that. Start them before {last:g}."
            )
        return followed_from(self.y, start)

    def _check_outcome(self) -> None:
        label, values = quoted(self.response.variable.label), self.y.values
        if not self.y.is_ratio:
            if not np.ptp(values):
                raise ValueError(f"{label} is the same for everyone here. Choose another outcome.")
            if tied := self.terms.tied_to(values[:, None]):
                raise ValueError(
                    f"{label} can be worked out exactly from "
                    f"{quoted_list(each.label for each in tied)}, so nothing is left to explain. "
                    "Leave that covariate out."
                )
            return
        n_events, n, needs_both = int(values.sum()), len(values), self.y.kind == "yes/no"
        if min(n_events, n - n_events if needs_both else n) < FEWEST_TO_COMPARE:
            without = f" and {FEWEST_TO_COMPARE} without" if needs_both else ""
            raise ValueError(
                f"{label} has {count(n_events, 'event')} among {n:,} participants. A comparison "
                f"takes at least {FEWEST_TO_COMPARE} with the event{without}. Choose another "
                "outcome."
            )
