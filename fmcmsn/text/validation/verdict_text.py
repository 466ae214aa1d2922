"""The verdict in words, with a remark on each of the checks behind it."""

from dataclasses import dataclass

from fmcmsn.analysis.results import Results
from fmcmsn.analysis.significance import LEVEL
from fmcmsn.analysis.validation.evidence import STABLE, Evidence
from fmcmsn.analysis.validation.verdict import Level, Verdict
from fmcmsn.model.structures import FULL
from fmcmsn.text.remarks import Remark
from fmcmsn.wording import count, listed, number, p_equals

NO_SUPPORT = "These data do not support distinct clusters."


@dataclass(frozen=True)
class Summary:
    """The verdict, in a `headline` and a sentence of `advice`, and the checks behind it."""

    verdict: Level
    headline: str
    advice: str
    reasons: tuple[Remark, ...]


def summary(results: Results) -> Summary:
    checks = gap_remark, bic_remark, stability_remark, ratio_remark
    reasons = tuple(filter(None, (check(results.evidence) for check in checks)))
    return Summary(results.verdict.level, *_in_words(results.verdict, results.evidence), reasons)


def _in_words(verdict: Verdict, evidence: Evidence) -> tuple[str, str]:
    n, n_groups = evidence.analysis.n_clusters, len(evidence.gaps.groups)
    match verdict:
        case Verdict.CONFIRMED:
            headline = f"These data support {n} distinct clusters."
            return headline, "Only another cohort can show that they hold elsewhere."
        case Verdict.UNCONFIRMED:
            headline = f"The {n} clusters look distinct, but are not yet confirmed."
            return headline, "That takes both resampling checks."
        case Verdict.GAPS_AGAINST_BIC:
            headline = "The data have clear gaps, although BIC prefers one cluster."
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
            stable = _are(evidence.stable_clusters)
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
        case Verdict.ONLY_DESCRIPTIVE:
            return NO_SUPPORT, (
                f"The {n} clusters may be a useful way to describe the cohort, but do not report "
                "them as separate kinds of participant."
            ) + (f" A fit with {n_groups} may do better." if 1 < n_groups < n else "")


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
    if evidence.only_one_was_fitted:
        return None
    own, best, one = evidence.analysis.candidate, evidence.bic_choice, evidence.bic_of_one
    if one is None:
        detail = "Include 1 in the range on the Fit page."
        return Remark("note", "There is no sound one-cluster fit to compare with.", detail)
    if own.n_components == 1 and evidence.analysis.selection.only_one_cluster_is_sound:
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
    return Remark("good" if evidence.is_bic_choice else "note", headline, detail)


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
    stable = evidence.stable_clusters
    if len(stable) == n_clusters:
        return Remark("good", "Every cluster is stable.", detail)
    cuts = [g for g in evidence.found_again if g not in stable]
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


def _next_try(evidence: Evidence) -> str:
    if evidence.n_groups_in_bic_choice > 1 and not evidence.is_bic_choice:
        return (
            f"Look at the fit with {evidence.bic_choice.n_components} clusters, which BIC prefers."
        )
    all_apart = len(evidence.gaps.groups) == evidence.analysis.n_clusters
    if all_apart or evidence.bic_choice.n_components == 1:
        # With many parameters for each participant, even plain clusters fail BIC and resampling.
        own_shapes = evidence.analysis.candidate.specification.structure is FULL
        remedy = "a shared shape, or fewer variables" if own_shapes else "fewer variables"
        return f"The model may have too many parameters: try {remedy}."
    return "Try fewer clusters, or report these with that caution."
