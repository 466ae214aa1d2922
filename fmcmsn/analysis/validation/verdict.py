"""One verdict on whether the clusters are distinct, from four checks that each fail differently.

BIC and the likelihood-ratio test reward any departure from one cluster's shape, skewness too.
Stability rewards any cut that the data fix, even through one cloud. Gaps can open by chance where
clusters have few rows. So only all four together give support.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.analysis.significance import LEVEL
from fmcmsn.analysis.validation.evidence import Evidence
from fmcmsn.text.fit_text import only_one_cluster_is_sound
from fmcmsn.text.remarks import Remark
from fmcmsn.wording import count, listed, number, p_equals

Verdict = Literal["supported", "provisional", "partly supported", "not supported"]
Judgement = tuple[Verdict, str, str]

#: Mean Jaccard similarities from which a cluster counts as found again, or as doubtful.
STABLE, DOUBTFUL = 0.75, 0.6
# A gap this many times the least that counts is taken seriously even against BIC.
_PLAIN = 2.0
NO_SUPPORT = "These data do not support distinct clusters."


@dataclass(frozen=True)
class Summary:
    """The verdict, in a `headline` and a sentence of `advice`, and the checks behind it."""

    verdict: Verdict
    headline: str
    advice: str
    reasons: tuple[Remark, ...]


def summary(analysis: Analysis) -> Summary:
    """Weigh what is known about the chosen fit, with or without resampling."""
    return weigh(Evidence(analysis))


def weigh(evidence: Evidence) -> Summary:
    reasons = (
        check(evidence) for check in (gap_remark, bic_remark, stability_remark, ratio_remark)
    )
    judge = _judge_one if evidence.analysis.n_clusters == 1 else _judge_several
    return Summary(*judge(evidence), tuple(reason for reason in reasons if reason is not None))


def stable_clusters(evidence: Evidence) -> list[int]:
    """The clusters that resamples find again, and that are more than a cut through one cloud."""
    return [g for g in _found_again(evidence.analysis) if evidence.gaps.stands_apart(g)]


def _found_again(analysis: Analysis) -> list[int]:
    bootstrap = analysis.validation.bootstrap
    similarities = [] if bootstrap is None else list(bootstrap.mean_jaccard)
    return [g for g, similarity in enumerate(similarities) if similarity >= STABLE]


def _judge_one(evidence: Evidence) -> Judgement:
    if evidence.n_groups_in_bic_choice > 1:
        return "partly supported", "One cluster is too few for these data.", _next_try(evidence)
    test = evidence.analysis.validation.ratio_test
    if test is not None and test.p_value <= LEVEL and evidence.two_clusters_have_gap:
        advice = "Two fit better, and have a gap between them: look at that fit."
        return "partly supported", "One cluster may be too few for these data.", advice
    if _only_one_was_fitted(evidence.analysis):
        advice = "Fit a range of clusters on the Fit page to see whether there are more."
        return "provisional", "Only one cluster was fitted.", advice
    if only_one_cluster_is_sound(evidence.analysis.selection):
        advice = "The Fit page says why. Until that is mended, there is nothing to compare with."
        return "provisional", "No fit with more than one cluster is sound.", advice
    return "not supported", NO_SUPPORT, "Describe the cohort as one group."


def _judge_several(evidence: Evidence) -> Judgement:
    analysis, n = evidence.analysis, evidence.analysis.n_clusters
    bootstrap, test = analysis.validation.bootstrap, analysis.validation.ratio_test
    stable = stable_clusters(evidence) if analysis.candidate.sound else []
    needed = test is None or test.p_value <= LEVEL
    beats_one = evidence.bic_of_one is None or analysis.candidate.bic < evidence.bic_of_one
    all_apart = analysis.candidate.sound and len(evidence.gaps.groups) == n
    if all_apart and needed and beats_one and (bootstrap is None or len(stable) == n):
        if bootstrap is None or test is None:
            headline = f"The {n} clusters look distinct, but are not yet confirmed."
            return "provisional", headline, "That takes both resampling checks."
        headline = f"These data support {n} distinct clusters."
        return "supported", headline, "Only another cohort can show that they hold elsewhere."
    if len(stable) == n and (needed or n > 2):
        headline = f"The {n} clusters are distinct and stable, but the checks disagree."
        return "partly supported", headline, "Report them as tentative."
    if stable and (needed or n > 2):
        headline = f"Of the {n} clusters, only {_are(stable)} distinct and stable."
        return "partly supported", headline, _next_try(evidence)
    return _judge_other_groups(evidence) or (
        "not supported",
        NO_SUPPORT,
        _advice_without_support(evidence, needed and beats_one),
    )


def _judge_other_groups(evidence: Evidence) -> Judgement | None:
    """The verdict if the data seem to hold groups although the chosen fit falls short."""
    analysis, n = evidence.analysis, evidence.analysis.n_clusters
    plain_gap = analysis.candidate.sound and evidence.gaps.strength > _PLAIN
    if plain_gap and evidence.bic_choice.n_components == 1 and analysis.validation.is_empty:
        headline = "The data have clear gaps, although BIC prefers one cluster."
        return "provisional", headline, f"Run the resampling checks. {_next_try(evidence)}"
    if plain_gap or (
        evidence.n_groups_in_bic_choice > 1 and (n > 2 or not _is_bic_choice(evidence))
    ):
        headline = f"These data seem to hold groups, but do not support these {n} clusters."
        return "partly supported", headline, _next_try(evidence)
    return None


def _advice_without_support(evidence: Evidence, fits_better: bool) -> str:
    n, n_groups = evidence.analysis.n_clusters, len(evidence.gaps.groups)
    if fits_better and len(_found_again(evidence.analysis)) == n and n_groups < n:
        return (
            f"The {n} clusters are reproducible, but the data cannot tell whether they are "
            "overlapping subgroups or slices of one cloud. Say so if you report them."
        )
    return (
        f"The {n} clusters may be a useful way to describe the cohort, but do not report them as "
        "separate kinds of participant."
    ) + (f" A fit with {n_groups} may do better." if 1 < n_groups < n else "")


def _only_one_was_fitted(analysis: Analysis) -> bool:
    return all(each.n_components == 1 for each in analysis.selection.candidates)


def _is_bic_choice(evidence: Evidence) -> bool:
    return evidence.bic_choice.n_components == evidence.analysis.n_clusters


def _next_try(evidence: Evidence) -> str:
    if evidence.n_groups_in_bic_choice > 1 and not _is_bic_choice(evidence):
        return (
            f"Look at the fit with {evidence.bic_choice.n_components} clusters, which BIC prefers."
        )
    all_apart = len(evidence.gaps.groups) == evidence.analysis.n_clusters
    if all_apart or evidence.bic_choice.n_components == 1:
        # With many parameters for each participant, even plain clusters fail BIC and resampling.
        own_shapes = evidence.analysis.candidate.covariance_type == "full"
        remedy = "a shared shape, or fewer variables" if own_shapes else "fewer variables"
        return f"The model may have too many parameters: try {remedy}."
    return "Try fewer clusters, or report these with that caution."


def name_clusters(clusters: list[int] | tuple[int, ...]) -> str:
    """Such as "clusters 1 and 3", from numbers that count from 0."""
    return f"cluster{'s' * (len(clusters) > 1)} {listed([str(g + 1) for g in clusters])}"


def _are(clusters: list[int]) -> str:
    return f"{name_clusters(clusters)} {'is' if len(clusters) == 1 else 'are'}"


def gap_remark(evidence: Evidence) -> Remark | None:
    groups, n_clusters = evidence.gaps.groups, evidence.analysis.n_clusters
    if n_clusters == 1:
        return None
    if len(groups) == n_clusters:
        return Remark(
            "good",
            "The clusters stand apart.",
            "Between any two of them, the density of participants dips clearly.",
        )
    if len(groups) == 1:
        return Remark(
            "caution",
            "No gap separates the clusters.",
            "They run into each other, as slices of one cloud or overlapping subgroups would.",
        )
    joined = ", nor between ".join(name_clusters(group) for group in groups if len(group) > 1)
    headline = f"The {n_clusters} clusters form {len(groups)} separate groups."
    return Remark("caution", headline, f"There is no clear gap between {joined}.")


def bic_remark(evidence: Evidence) -> Remark | None:
    if _only_one_was_fitted(evidence.analysis):
        return None
    own, best, one = evidence.analysis.candidate, evidence.bic_choice, evidence.bic_of_one
    if one is None:
        detail = "Include 1 in the range on the Fit page."
        return Remark("note", "There is no sound one-cluster fit to compare with.", detail)
    if own.n_components == 1 and only_one_cluster_is_sound(evidence.analysis.selection):
        return Remark("note", "BIC cannot choose.", "It has only one cluster to choose from.")
    headline = f"BIC prefers {count(best.n_components, 'cluster')}."
    if own.n_components == 1:
        if best.n_components == 1:
            return Remark("note", headline, "No fit with more is worth its extra parameters.")
        if evidence.n_groups_in_bic_choice == 1:
            return Remark("note", headline, "But no gap separates them: they describe one cloud.")
        return Remark("caution", headline, "There are gaps in the data between them.")
    side = "better" if own.bic < one else "worse"
    detail = f"It rates this fit {number(abs(own.bic - one), 0)} points {side} than one cluster."
    if own.bic >= one:
        return Remark("caution", headline, detail)
    return Remark("good" if _is_bic_choice(evidence) else "note", headline, detail)


def stability_remark(evidence: Evidence) -> Remark | None:
    analysis = evidence.analysis
    bootstrap, n_clusters = analysis.validation.bootstrap, analysis.n_clusters
    if n_clusters == 1:
        return None
    if bootstrap is None:
        return Remark("note", "Stability is not checked yet.", "It takes resampling.")
    low, high = number(bootstrap.mean_jaccard.min()), number(bootstrap.mean_jaccard.max())
    similarity = low if low == high else f"{low} to {high}"
    detail = f"Similarity in {bootstrap.n_resamples:,} resamples: {similarity}; {STABLE} is needed."
    stable = stable_clusters(evidence)
    if len(stable) == n_clusters:
        return Remark("good", "Every cluster is stable.", detail)
    cuts = [g for g in _found_again(analysis) if g not in stable]
    if len(cuts) == n_clusters:
        detail = f"Similarity is {similarity}, but with no gap that does not show stable subgroups."
        return Remark("caution", "Resamples only repeat the cuts.", detail)
    if cuts:
        detail += f" For {name_clusters(cuts)}, that only repeats a cut where there is no gap."
    headline = f"Only {_are(stable)} stable." if stable else "No cluster is stable."
    return Remark("caution", headline, detail)


def ratio_remark(evidence: Evidence) -> Remark:
    test, n_clusters = evidence.analysis.validation.ratio_test, evidence.analysis.n_clusters
    larger = max(n_clusters, 2)
    if test is None:
        headline = f"{larger} clusters are not yet tested against {larger - 1}."
        return Remark("note", headline, "It takes simulation.")
    result = f"Likelihood-ratio test, {p_equals(test.p_value)}."
    if test.p_value > LEVEL:
        return Remark(
            "note" if n_clusters == 1 else "caution",
            f"{larger} clusters fit no better than {larger - 1}.",
            f"{result} Chance alone often gives such a gain.",
        )
    return Remark(
        "good" if n_clusters > 1 else "note",
        f"{larger} clusters fit better than {larger - 1}.",
        f"{result} An unusual shape can do that too, so alone it does not show subgroups.",
    )
