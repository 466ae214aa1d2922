"""A remark on each of the checks behind the verdict."""

from fmcmsn.analysis.validation.evidence import Evidence
from fmcmsn.cautions import Caution
from fmcmsn.thresholds import LEVEL, STABLE
from fmcmsn.wording import count, name_clusters, number, p_equals

WHY_NO_RATIO_TEST = (
    "It simulates simple random samples, so its p-value would be wrong for a survey's design. The "
    "verdict does without it."
)


def clusters_are(clusters: list[int]) -> str:
    return f"{name_clusters(clusters)} {'is' if len(clusters) == 1 else 'are'}"


def gap_remark(evidence: Evidence) -> Caution | None:
    groups, n_clusters = evidence.gaps.groups, evidence.analysis.n_clusters
    if n_clusters == 1:
        return None
    if len(groups) == n_clusters:
        detail = "Between any two of them, the density of participants dips clearly."
        if evidence.kinds and not all(dip.is_gap for dip in evidence.gaps.dips.values()):
            detail = "Any two of them answer differently, with no sign of a continuum between."
            if evidence.analysis.measured:
                detail = "Any two are separated by their answers, or by a clear dip in density."
        return Caution("gaps", "The clusters stand apart.", level="good", detail=detail)
    if len(groups) == 1:
        return Caution(
            "gaps",
            "No gap separates the clusters.",
            detail="They run into each other, as slices of one cloud or overlapping subgroups "
            "would.",
        )
    joined = ", nor between ".join(name_clusters(group) for group in groups if len(group) > 1)
    headline = f"The {n_clusters} clusters form {len(groups)} separate groups."
    return Caution("gaps", headline, detail=f"There is no clear gap between {joined}.")


def fit_remark(evidence: Evidence) -> Caution | None:
    """What held-out fit, or else BIC, says of the number of clusters."""
    if evidence.only_one_was_fitted:
        return None
    in_view, best, lead = evidence.analysis.candidate, evidence.preferred, evidence.lead_over_one
    if lead is None:
        detail = "Include 1 in the range on the Fit page."
        return Caution(
            "BIC", "There is no sound one-cluster fit to compare with.", level="note", detail=detail
        )
    if in_view.n_components == 1 and evidence.analysis.selection.only_one_cluster_is_sound:
        return Caution(
            "BIC",
            "BIC cannot choose.",
            level="note",
            detail="It has only one cluster to choose from.",
        )
    size = count(best.n_components, "cluster")
    headline = (
        f"The recommendation is {size}."
        if evidence.analysis.selection.recommended
        else f"BIC prefers {size}."
    )
    if in_view.n_components == 1:
        if best.n_components == 1:
            why = (
                "holds up on new participants"
                if evidence.analysis.selection.recommended
                else "is worth its extra parameters"
            )
            return Caution("BIC", headline, level="note", detail=f"No fit with more {why}.")
        if evidence.n_groups_in_preferred == 1:
            return Caution(
                "BIC",
                headline,
                level="note",
                detail="But no gap separates them: they describe one cloud.",
            )
        return Caution("BIC", headline, detail="There are gaps in the data between them.")
    rater = (
        "Held-out fit"
        if evidence.analysis.assessment
        else "BIC"
        if evidence.analysis.selection.recommended
        else "It"
    )
    side = "better" if lead > 0 else "worse"
    detail = f"{rater} rates this fit {number(abs(lead), 0)} points {side} than one cluster."
    if lead <= 0:
        return Caution("BIC", headline, detail=detail)
    return Caution(
        "BIC", headline, level="good" if evidence.is_preferred_size else "note", detail=detail
    )


def stability_remark(evidence: Evidence) -> Caution | None:
    analysis = evidence.analysis
    bootstrap, n_clusters = analysis.validation.bootstrap, analysis.n_clusters
    if n_clusters == 1:
        return None
    if bootstrap is None:
        return Caution(
            "stability",
            "Stability is not checked yet.",
            level="note",
            detail="It takes resampling.",
        )
    low, high = number(bootstrap.mean_jaccard.min()), number(bootstrap.mean_jaccard.max())
    similarity = low if low == high else f"{low} to {high}"
    detail = f"Similarity in {bootstrap.n_resamples:,} resamples: {similarity}; {STABLE} is needed."
    stable = evidence.stable_clusters
    if len(stable) == n_clusters:
        return Caution("stability", "Every cluster is stable.", level="good", detail=detail)
    cuts = [g for g in evidence.found_again if g not in stable]
    if len(cuts) == n_clusters:
        detail = f"Similarity is {similarity}, but with no gap that does not show stable subgroups."
        return Caution("stability", "Resamples only repeat the cuts.", detail=detail)
    if cuts:
        detail += f" For {name_clusters(cuts)}, that only repeats a cut where there is no gap."
    headline = f"Only {clusters_are(stable)} stable." if stable else "No cluster is stable."
    return Caution("stability", headline, detail=detail)


def ratio_remark(evidence: Evidence) -> Caution:
    test, n_clusters = evidence.analysis.validation.ratio_test, evidence.analysis.n_clusters
    larger = max(n_clusters, 2)
    if not evidence.ratio_test_applies:
        return Caution(
            "ratio test",
            "The likelihood-ratio test is withheld.",
            level="note",
            detail=WHY_NO_RATIO_TEST,
        )
    if test is None:
        headline = f"{larger} clusters are not yet tested against {larger - 1}."
        return Caution("ratio test", headline, level="note", detail="It takes simulation.")
    if test.degenerate:
        return Caution(
            "ratio test",
            f"{larger} clusters cannot be tested against {larger - 1}.",
            level="note" if n_clusters == 1 else "warning",
            detail="A fit that the test needs is degenerate, as when a cluster sits on one value.",
        )
    result = f"Likelihood-ratio test, {p_equals(test.p_value)}."
    if test.p_value > LEVEL:
        return Caution(
            "ratio test",
            f"{larger} clusters fit no better than {larger - 1}.",
            level="note" if n_clusters == 1 else "warning",
            detail=f"{result} Chance alone often gives such a gain.",
        )
    return Caution(
        "ratio test",
        f"{larger} clusters fit better than {larger - 1}.",
        level="good" if n_clusters > 1 else "note",
        detail=f"{result} An unusual shape can do that too, so alone it does not show subgroups.",
    )
