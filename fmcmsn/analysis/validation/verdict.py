"""One verdict on whether the clusters are distinct, from four checks that each fail differently.

BIC, held-out fit and the likelihood-ratio test reward any departure from one cluster's shape.
Stability rewards any cut that the data fix, even through one cloud. Gaps can open by chance where
clusters have few rows. So only all four together give support. Between answers to
items, a gap is the defeat of a continuous trait.
"""

from enum import Enum, auto
from typing import Literal

from fmcmsn.analysis.validation.evidence import Evidence
from fmcmsn.thresholds import LEVEL

Level = Literal["supported", "provisional", "partly supported", "not supported"]

# A gap this many times the least that counts is taken seriously even against BIC.
_PLAIN = 2.0


class Verdict(Enum):
    """Each conclusion that the checks can lead to, and the support that it gives the clusters."""

    CONFIRMED = "supported", auto()
    UNCONFIRMED = "provisional", auto()
    NOT_COMPARED_WITH_ONE = "provisional", auto()
    GAPS_AGAINST_BIC = "provisional", auto()
    ONLY_ONE_FITTED = "provisional", auto()
    ONLY_ONE_SOUND = "provisional", auto()
    CHECKS_DISAGREE = "partly supported", auto()
    SOME_STABLE = "partly supported", auto()
    OTHER_GROUPS = "partly supported", auto()
    ONE_IS_TOO_FEW = "partly supported", auto()
    ONE_MAY_BE_TOO_FEW = "partly supported", auto()
    ONE_GROUP = "not supported", auto()
    REPRODUCIBLE_SLICES = "not supported", auto()
    LADDER = "not supported", auto()
    ONLY_DESCRIPTIVE = "not supported", auto()

    def __init__(self, level: Level, _: int) -> None:
        self.level = level


def judge(evidence: Evidence) -> Verdict:
    """Weigh what is known about the chosen fit, with or without resampling."""
    return _judge_one(evidence) if evidence.analysis.n_clusters == 1 else _judge_several(evidence)


def _judge_one(evidence: Evidence) -> Verdict:
    if evidence.n_groups_in_preferred > 1:
        return Verdict.ONE_IS_TOO_FEW
    test = evidence.analysis.validation.ratio_test
    if test is not None and test.p_value <= LEVEL and evidence.two_clusters_have_gap:
        return Verdict.ONE_MAY_BE_TOO_FEW
    if evidence.only_one_was_fitted:
        return Verdict.ONLY_ONE_FITTED
    if evidence.analysis.selection.only_one_cluster_is_sound:
        return Verdict.ONLY_ONE_SOUND
    return Verdict.ONE_GROUP


def _judge_several(evidence: Evidence) -> Verdict:
    if evidence.is_ladder:
        return Verdict.LADDER
    analysis, n = evidence.analysis, evidence.analysis.n_clusters
    bootstrap, test = analysis.validation.bootstrap, analysis.validation.ratio_test
    sound, n_groups = analysis.candidate.sound, len(evidence.gaps.groups)
    stable = evidence.stable_clusters if sound else []
    needed = test is None or test.p_value <= LEVEL
    beats_one = evidence.lead_over_one is None or evidence.lead_over_one > 0
    if sound and n_groups == n and needed and beats_one and (bootstrap is None or len(stable) == n):
        if evidence.lead_over_one is None:
            return Verdict.NOT_COMPARED_WITH_ONE
        awaited = bootstrap is None or (test is None and evidence.ratio_test_applies)
        return Verdict.UNCONFIRMED if awaited else Verdict.CONFIRMED
    if stable and (needed or n > 2):
        return Verdict.CHECKS_DISAGREE if len(stable) == n else Verdict.SOME_STABLE

    # The chosen fit falls short, but the data may hold groups all the same.
    plain_gap = sound and evidence.gaps.strength > _PLAIN
    if plain_gap and evidence.preferred.n_components == 1 and analysis.validation.is_empty:
        return Verdict.GAPS_AGAINST_BIC
    if plain_gap or (
        evidence.n_groups_in_preferred > 1 and (n > 2 or not evidence.is_preferred_size)
    ):
        return Verdict.OTHER_GROUPS
    assessment = analysis.assessment
    comes_back = (
        len(evidence.found_again) == n if bootstrap else assessment and assessment.reproducible
    )
    if needed and beats_one and comes_back and n_groups < n and not analysis.is_descriptive:
        return Verdict.REPRODUCIBLE_SLICES
    return Verdict.ONLY_DESCRIPTIVE
