"""Subgroups or a continuum: the one finding about a cohort, whichever model is in view."""

from dataclasses import dataclass
from typing import Literal, Self

import numpy as np

from fmcmsn.analysis.validation.resampled import Validation
from fmcmsn.model.selection.recommendation import ContinuumComparison, Ground, Kind, Recommendation
from fmcmsn.thresholds import LEVEL, STABLE


@dataclass(frozen=True)
class CohortFinding:
    """What the comparison with a continuum showed, and what resampling has added to it.

    Attributes
    ----------
    ground : why the finding is what it is
    comparison : None if one group and several could not both be fitted
    resampling : what the checks of the recommended clusters did to a finding of subgroups
    unsteady : those of the recommended clusters that refits often miss
    one_fewer_fits : whether the likelihood-ratio test saw no need for the last cluster
    """

    kind: Kind
    ground: Ground | Literal["one size tried", "no sound split", "resamples differ"]
    comparison: ContinuumComparison | None = None
    resampling: Literal["not run", "confirms", "weakens"] = "not run"
    unsteady: tuple[int, ...] = ()
    one_fewer_fits: bool = False

    @property
    def has_subgroups(self) -> bool:
        return self.kind in ("distinct", "overlapping")

    @classmethod
    def of(cls, recommendation: Recommendation, checks: Validation, most_tried: int) -> Self:
        """`checks` are those of the recommended model."""
        comparison, best = recommendation.comparison, recommendation.specification
        if comparison is None:
            return cls("unclear", "no sound split" if most_tried > 1 else "one size tried")
        assessment, n = recommendation.assessment_of(best), comparison.n_clusters
        if comparison.ground != "clusters lead" or not best or best.n_components != n:
            return cls(comparison.kind, comparison.ground, comparison)
        unsteady = assessment.unsteady if assessment else []
        if checks.bootstrap:
            unsteady = np.flatnonzero(checks.bootstrap.mean_jaccard < STABLE).tolist()
        test = checks.ratio_test
        one_fewer_fits = test is not None and not test.degenerate and test.p_value > LEVEL
        weakened = bool(checks.bootstrap and unsteady) or one_fewer_fits
        too_few_left = n - len(unsteady) < 2 if checks.bootstrap else False
        overturned = too_few_left or (one_fewer_fits and n == 2)
        return cls(
            "unclear" if overturned else comparison.kind,
            "resamples differ" if overturned else comparison.ground,
            comparison,
            "weakens" if weakened else "confirms" if checks.bootstrap else "not run",
            tuple(unsteady),
            one_fewer_fits,
        )
