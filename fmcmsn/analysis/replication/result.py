"""What a replication found, in the form that a project file keeps. It holds no participant."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from fmcmsn.data.reading.source import Source
from fmcmsn.records import Record
from fmcmsn.thresholds import (
    DISSOLVED,
    FEWEST_EXPECTED,
    FEWEST_FOR_LOADINGS,
    LEAST_STRENGTH,
    SAME_LOADINGS,
    SAME_PROFILE,
    SIMILAR_LOADINGS,
    STABLE,
)

Return = Literal["yes", "same cut", "in part", "no", "too few"]
_FEWEST_MEMBERS = 5


@dataclass(frozen=True)
class Counterpart(Record):
    """One saved cluster, and the cluster of the fresh fit that it is paired with, if any.

    Attributes
    ----------
    n_expected : its members, if it were as common as in the model's own cohort.
    n_transferred, n_own : its members by the saved model, and by the fresh fit.
    share : its weight in the fresh fit.
    jaccard : those in both, as a share of those in either.
    drift : how far its profile has moved, as a share of the way to the nearest other cluster.
    profile : the fresh fit's value of each feature; None for a variable that it lacks.
    """

    n_expected: float
    n_transferred: int
    n_own: int = 0
    share: float = 0.0
    jaccard: float = 0.0
    drift: float | None = None
    profile: tuple[float | None, ...] = ()


@dataclass(frozen=True)
class DimensionMatch(Record):
    """One saved dimension beside the fresh fit's.

    Attributes
    ----------
    congruence : Tucker's, of the two sets of loadings.
    strength : the fresh loadings' size along the saved ones, as a multiple of those.
    loadings : the fresh ones; None for a variable that the rows lack.
    is_measured : whether the rows have most of the variables that make it up.
    """

    congruence: float
    strength: float
    loadings: tuple[float | None, ...]
    is_measured: bool = True


@dataclass(frozen=True)
class Replica(Record):
    """A fresh fit to one cohort or `group`, beside the saved model. With a `problem` there is none.

    Attributes
    ----------
    n_seen : the rows that the saved model was itself fitted to.
    n_clusters : those of the fresh fit.
    agreement, ari : the share of rows in paired clusters, and the adjusted Rand index.
    finding : these rows' own, if the saved clusters were meant as subgroups.
    beats_one_group : in projects from before the finding, whether AIC preferred the fresh fit.
    left_out : the variables that these rows lack, or do not vary in.
    """

    group: str
    n_rows: int
    n_seen: int = 0
    is_weighted: bool = False
    problem: str = ""
    n_clusters: int = 0
    agreement: float = 0.0
    ari: float = 0.0
    beats_one_group: bool = True
    left_out: tuple[str, ...] = ()
    counterparts: tuple[Counterpart, ...] = ()
    dimensions: tuple[DimensionMatch, ...] = ()
    finding: str = ""

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "counterparts", tuple(map(Counterpart.of, self.counterparts)))
        object.__setattr__(self, "dimensions", tuple(map(DimensionMatch.of, self.dimensions)))

    @property
    def returns(self) -> list[Return]:
        """For each saved cluster, whether it came back."""
        return [self._judge(each) for each in self.counterparts]

    @property
    def dimension_returns(self) -> list[Return]:
        """For each saved dimension, whether it came back."""
        return [self._judge_dimension(each) for each in self.dimensions]

    def _judge_dimension(self, match: DimensionMatch) -> Return:
        if not match.is_measured:
            return "too few"
        if match.congruence >= SAME_LOADINGS and match.strength >= LEAST_STRENGTH:
            return "yes"
        if match.congruence >= SIMILAR_LOADINGS and match.strength >= LEAST_STRENGTH / 2:
            return "in part"
        return "too few" if self.n_rows < FEWEST_FOR_LOADINGS else "no"

    def _judge(self, counterpart: Counterpart) -> Return:
        drift = 2.0 if counterpart.drift is None else counterpart.drift
        if counterpart.n_own >= _FEWEST_MEMBERS and counterpart.jaccard >= DISSOLVED:
            if counterpart.jaccard >= STABLE and drift <= SAME_PROFILE and self.beats_one_group:
                return "same cut" if self.finding in ("continuum", "unclear") else "yes"
            is_remnant = counterpart.n_own < counterpart.n_expected / 4
            if drift <= (SAME_PROFILE if is_remnant else 1.0):
                return "in part"
        return "too few" if counterpart.n_expected < FEWEST_EXPECTED else "no"


@dataclass(frozen=True)
class Replication(Record):
    """The replicas of a new cohort from `source`, or of the groups of a `column`.

    `scoring` has the options that the new cohort was scored with.
    """

    label: str
    replicas: tuple[Replica, ...]
    column: str | None = None
    source: Source | None = None
    scoring: Mapping[str, Any] = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "replicas", tuple(map(Replica.of, self.replicas)))
        object.__setattr__(self, "source", self.source and Source.of(self.source))

    @property
    def fitted(self) -> list[Replica]:
        return [each for each in self.replicas if not each.problem]

    @property
    def key(self) -> tuple[str | None, str | None]:
        """A later replication with the same key takes this one's place."""
        return self.column, self.source.name if self.source else None
