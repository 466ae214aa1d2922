"""A remark on each check of the model in view."""

from fmcmsn.analysis.validation.evidence import Evidence
from fmcmsn.cautions import Caution
from fmcmsn.text.validation.related_items import related_remark
from fmcmsn.thresholds import DISTINCT_SDS, LEVEL, STABLE
from fmcmsn.wording import name_clusters, number, p_equals

WHY_NO_RATIO_TEST = (
    "It simulates simple random samples, so its p-value would be wrong for a survey's design or "
    "for repeated visits. The finding does without it."
)
_NOT_RUN = "That is one of the resampling checks."


def clusters_are(clusters: list[int]) -> str:
    return f"{name_clusters(clusters)} {'is' if len(clusters) == 1 else 'are'}"


def validation_checks(evidence: Evidence) -> list[Caution]:
    """Of the model in view."""
    checks = separation_remark, stability_remark, ratio_remark, related_remark
    return [remark for check in checks if (remark := check(evidence))]


def separation_remark(evidence: Evidence) -> Caution | None:
    if evidence.analysis.n_clusters == 1:
        return None
    apart = evidence.separations
    nearest = name_clusters(sorted(divmod(int(apart.argmin()), len(apart))), evidence.analysis.noun)
    detail = f"The nearest, {nearest}, lie {number(apart.min(), 1)} SD apart."
    if apart.min() >= DISTINCT_SDS:
        return Caution(
            "separation",
            f"The {evidence.analysis.nouns} lie well apart.",
            level="good",
            detail=detail,
        )
    return Caution(
        "separation", f"Some {evidence.analysis.nouns} overlap.", level="note", detail=detail
    )


def stability_remark(evidence: Evidence) -> Caution | None:
    analysis = evidence.analysis
    bootstrap, n_clusters = analysis.validation.bootstrap, analysis.n_clusters
    if n_clusters == 1:
        return None
    if bootstrap is None:
        so_far = (
            f"In cross-validation, the least stable {analysis.noun} scored "
            f"{number(analysis.assessment.stability)}."
            if analysis.assessment
            else _NOT_RUN
        )
        headline = "Stability under resampling is not checked yet."
        return Caution("stability", headline, level="note", detail=so_far)
    low, high = number(bootstrap.mean_jaccard.min()), number(bootstrap.mean_jaccard.max())
    similarity = low if low == high else f"{low} to {high}"
    detail = f"Similarity in {bootstrap.n_resamples:,} resamples: {similarity}; {STABLE} is needed."
    stable = evidence.stable_clusters
    if len(stable) == n_clusters:
        if analysis.is_descriptive:
            detail += " A continuum can be cut at the same places every time."
        return Caution(
            "stability", f"Every {analysis.noun} is stable.", level="good", detail=detail
        )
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
        return Caution("ratio test", headline, level="note", detail=_NOT_RUN)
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
