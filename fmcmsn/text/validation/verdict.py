"""The verdict in words."""

from dataclasses import dataclass

from fmcmsn.analysis.results import Results
from fmcmsn.analysis.validation.evidence import Evidence
from fmcmsn.analysis.validation.verdict import Level, Verdict
from fmcmsn.cautions import Caution
from fmcmsn.model.structures import FULL
from fmcmsn.text.validation.checks import (
    clusters_are,
    fit_remark,
    gap_remark,
    ratio_remark,
    stability_remark,
)
from fmcmsn.text.validation.kinds import kinds_remark, related_remark
from fmcmsn.wording import count

NO_SUPPORT = "These data do not support distinct clusters."
_FAVOURABLE = (Verdict.CONFIRMED, Verdict.UNCONFIRMED, Verdict.NOT_COMPARED_WITH_ONE)


@dataclass(frozen=True)
class Summary:
    """The verdict, in a `headline` and a sentence of `advice`, and the checks behind it."""

    verdict: Level
    headline: str
    advice: str
    reasons: tuple[Caution, ...]


def summary(results: Results) -> Summary:
    checks = kinds_remark, gap_remark, fit_remark, stability_remark, ratio_remark, related_remark
    reasons = tuple(filter(None, (check(results.evidence) for check in checks)))
    headline, advice = _in_words(results.verdict, results.evidence)
    advice = f"{advice} {_beside_the_recommendation(results.verdict, results.evidence)}".strip()
    return Summary(results.verdict.level, headline, advice, reasons)


def _beside_the_recommendation(verdict: Verdict, evidence: Evidence) -> str:
    """Why the verdict and the recommendation differ, where they do."""
    analysis, n = evidence.analysis, evidence.analysis.n_clusters
    recommended = analysis.selection.recommended
    if recommended is None:
        return ""
    if not analysis.is_recommended:
        if verdict in _FAVOURABLE and recommended.n_components != n:
            size = count(recommended.n_components, "cluster")
            return f"The recommendation was {size}, because it asks more of held-out participants."
        return ""
    if verdict is Verdict.ONE_MAY_BE_TOO_FEW:
        return "One was recommended because it asks more of a split than this test does."
    if n == 1 or verdict in (*_FAVOURABLE, Verdict.LADDER):
        return ""
    if len(evidence.gaps.groups) < n:
        why = "To call them distinct also takes a gap between them, which prediction does not."
    elif analysis.validation.bootstrap and len(evidence.found_again) < n:
        why = "Resampling is a harder test: it leaves out over a third of the participants."
    else:
        why = "The checks below ask more than that."
    return f"They were recommended as the best way to predict new participants. {why}"


def _in_words(verdict: Verdict, evidence: Evidence) -> tuple[str, str]:
    n, n_groups = evidence.analysis.n_clusters, len(evidence.gaps.groups)
    match verdict:
        case Verdict.CONFIRMED:
            headline = f"These data support {n} distinct clusters."
            return headline, "Only another cohort can show that they hold elsewhere."
        case Verdict.UNCONFIRMED:
            headline = f"The {n} clusters look distinct, but are not yet confirmed."
            both = "both" if evidence.ratio_test_applies else "the"
            return headline, f"That takes {both} resampling checks."
        case Verdict.NOT_COMPARED_WITH_ONE:
            headline = f"The {n} clusters look distinct, but were not compared with one group."
            return headline, "That takes a sound fit with one cluster: include 1 on the Fit page."
        case Verdict.GAPS_AGAINST_BIC:
            headline = f"The data have clear gaps, although {_judge(evidence)} prefers one cluster."
            return headline, f"Run the resampling checks. {_next_try(evidence)}"
        case Verdict.ONLY_ONE_FITTED:
            advice = "Fit a range of clusters on the Fit page to see whether there are more."
            return "Only one cluster was fitted.", advice
        case Verdict.ONLY_ONE_SOUND:
            advice = (
                "The Fit page says why. Until that is mended, there is nothing to compare with."
            )
            return "No fit with more than one cluster is sound.", advice
        case Verdict.CHECKS_DISAGREE:
            headline = f"The {n} clusters are distinct and stable, but the checks disagree."
            return headline, "Report them as tentative."
        case Verdict.SOME_STABLE:
            stable = clusters_are(evidence.stable_clusters)
            return f"Of the {n} clusters, only {stable} distinct and stable.", _next_try(evidence)
        case Verdict.OTHER_GROUPS:
            headline = f"These data seem to hold groups, but do not support these {n} clusters."
            return headline, _next_try(evidence)
        case Verdict.ONE_IS_TOO_FEW:
            return "One cluster is too few for these data.", _next_try(evidence)
        case Verdict.ONE_MAY_BE_TOO_FEW:
            advice = "Two fit better, and have a gap between them: look at that fit."
            return "One cluster may be too few for these data.", advice
        case Verdict.ONE_GROUP:
            return NO_SUPPORT, "Describe the cohort as one group."
        case Verdict.REPRODUCIBLE_SLICES:
            return NO_SUPPORT, (
                f"The {n} clusters are reproducible, but the data cannot tell whether they are "
                "overlapping subgroups or slices of one cloud. Say so if you report them."
            )
        case Verdict.LADDER:
            return f"The {n} clusters are only steps on a ladder.", (
                "Participants differ by degree, as in the severity of one condition. Report the "
                "clusters as levels, or use a score, but do not call them kinds of participant."
            )
        case Verdict.ONLY_DESCRIPTIVE:
            return NO_SUPPORT, (
                f"The {n} clusters may be a useful way to describe the cohort, but do not report "
                "them as separate kinds of participant."
            ) + (f" A fit with {n_groups} may do better." if 1 < n_groups < n else "")


def _judge(evidence: Evidence) -> str:
    return "the recommendation" if evidence.analysis.selection.recommended else "BIC"


def _next_try(evidence: Evidence) -> str:
    if evidence.n_groups_in_preferred > 1 and not evidence.is_preferred_size:
        size = evidence.preferred.n_components
        return f"Look at the fit with {size} clusters, which {_judge(evidence)} prefers."
    all_apart = len(evidence.gaps.groups) == evidence.analysis.n_clusters
    if all_apart or evidence.preferred.n_components == 1:
        # With many parameters for each participant, even plain clusters fail BIC and resampling.
        analysis = evidence.analysis
        own_shapes = analysis.measured and analysis.candidate.specification.structure is FULL
        remedy = "a shared shape, or fewer variables" if own_shapes else "fewer variables"
        return f"The model may have too many parameters: try {remedy}."
    return "Try fewer clusters, or report these with that caution."
