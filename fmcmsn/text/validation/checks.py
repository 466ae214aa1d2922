"""A remark on each of the checks behind the verdict."""

from fmcmsn.analysis.significance import LEVEL
from fmcmsn.analysis.validation.evidence import STABLE, Evidence
from fmcmsn.text.remarks import Remark
from fmcmsn.wording import count, listed, number, p_equals

WHY_NO_RATIO_TEST = (
    "It simulates simple random samples, so its p-value would be wrong for a survey's design. The "
    "verdict does without it."
)


def name_clusters(clusters: list[int] | tuple[int, ...]) -> str:
    """Such as "clusters 1 and 3", from numbers that count from 0."""
    return f"cluster{'s' * (len(clusters) > 1)} {listed([str(g + 1) for g in clusters])}"


def clusters_are(clusters: list[int]) -> str:
    return f"{name_clusters(clusters)} {'is' if len(clusters) == 1 else 'are'}"


def gap_remark(evidence: Evidence) -> Remark | None:
    groups, n_clusters = evidence.gaps.groups, evidence.analysis.n_clusters
    if n_clusters == 1:
        return None
    if len(groups) == n_clusters:
        detail = "Between any two of them, the density of participants dips clearly."
        if evidence.kinds and not all(dip.is_gap for dip in evidence.gaps.dips.values()):
            detail = "Any two of them answer differently, with no sign of a continuum between."
            if evidence.analysis.measured:
                detail = "Any two are separated by their answers, or by a clear dip in density."
        return Remark("good", "The clusters stand apart.", detail)
    if len(groups) == 1:
        return Remark(
            "caution",
            "No gap separates the clusters.",
            "They run into each other, as slices of one cloud or overlapping subgroups would.",
        )
    joined = ", nor between ".join(name_clusters(group) for group in groups if len(group) > 1)
    headline = f"The {n_clusters} clusters form {len(groups)} separate groups."
    return Remark("caution", headline, f"There is no clear gap between {joined}.")


def fit_remark(evidence: Evidence) -> Remark | None:
    """What held-out fit, or else BIC, says of the number of clusters."""
    if evidence.only_one_was_fitted:
        return None
    own, best, lead = evidence.analysis.candidate, evidence.preferred, evidence.lead_over_one
    if lead is None:
        detail = "Include 1 in the range on the Fit page."
        return Remark("note", "There is no sound one-cluster fit to compare with.", detail)
    if own.n_components == 1 and evidence.analysis.selection.only_one_cluster_is_sound:
        return Remark("note", "BIC cannot choose.", "It has only one cluster to choose from.")
    size = count(best.n_components, "cluster")
    headline = f"The recommendation is {size}." if best.assessment else f"BIC prefers {size}."
    if own.n_components == 1:
        if best.n_components == 1:
            why = (
                "holds up on new participants"
                if best.assessment
                else "is worth its extra parameters"
            )
            return Remark("note", headline, f"No fit with more {why}.")
        if evidence.n_groups_in_preferred == 1:
            return Remark("note", headline, "But no gap separates them: they describe one cloud.")
        return Remark("caution", headline, "There are gaps in the data between them.")
    rater = "Held-out fit" if own.assessment else "BIC" if best.assessment else "It"
    side = "better" if lead > 0 else "worse"
    detail = f"{rater} rates this fit {number(abs(lead), 0)} points {side} than one cluster."
    if lead <= 0:
        return Remark("caution", headline, detail)
    return Remark("good" if evidence.is_preferred_size else "note", headline, detail)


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
    headline = f"Only {clusters_are(stable)} stable." if stable else "No cluster is stable."
    return Remark("caution", headline, detail)


def ratio_remark(evidence: Evidence) -> Remark:
    test, n_clusters = evidence.analysis.validation.ratio_test, evidence.analysis.n_clusters
    larger = max(n_clusters, 2)
    if not evidence.ratio_test_applies:
        return Remark("note", "The likelihood-ratio test is withheld.", WHY_NO_RATIO_TEST)
    if test is None:
        headline = f"{larger} clusters are not yet tested against {larger - 1}."
        return Remark("note", headline, "It takes simulation.")
    if test.degenerate:
        return Remark(
            "note" if n_clusters == 1 else "caution",
            f"{larger} clusters cannot be tested against {larger - 1}.",
            "A fit that the test needs is degenerate, as when a cluster sits on one value.",
        )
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
