"""The finding, in the same words on every page, in the shell and in the report."""

import math

import pandas as pd

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.analysis.cohort_finding import CohortFinding
from fmcmsn.cautions import Caution, Level
from fmcmsn.model.selection.recommendation import ContinuumComparison
from fmcmsn.text.finding import Finding
from fmcmsn.thresholds import (
    DISTINCT_SDS,
    FEWEST_MEMBERS,
    LEAD_ERRORS,
    OWN_SHAPES,
    SHARED_SHAPE,
    SMALLEST_SHARE,
    TRAIT_LEAD_ERRORS,
)
from fmcmsn.wording import capitalised, count, joined, name_clusters, number

#: Each kind of finding, where there is room for a few words.
FINDING_NAMES = {
    "distinct": "Distinct subgroups",
    "overlapping": "Overlapping subgroups",
    "continuum": "A continuum",
    "unclear": "These data cannot tell",
}
_LEVELS: dict[str, Level] = {"distinct": "good", "unclear": "warning"}


def finding_headline(finding: CohortFinding | None) -> str:
    if finding is None:
        return "Whether these participants form subgroups has not been tested."
    if finding.has_subgroups and finding.comparison:
        return f"These participants form {finding.comparison.n_clusters} {finding.kind} subgroups."
    if finding.kind == "continuum":
        return "These participants form a continuum, not subgroups."
    return "These data cannot tell subgroups from a continuum."


def finding_reason(finding: CohortFinding | None) -> str:
    """Why, in a sentence or two."""
    if finding is None:
        return "The recommendation on the Fit page tests that."
    if finding.comparison is None:
        if finding.ground == "too few rows":
            return "There are too few participants to test that."
        if finding.ground == "one size tried":
            return "Only one group was tried. Include more clusters to compare it with."
        return "No division into clusters gave a usable fit, so there was nothing to compare."
    comparison, n = finding.comparison, finding.comparison.n_clusters
    # Prediction gains from minor traits too, so their number would clash with the dimensions'.
    traits = {0: "one group", 1: "a continuous trait"}.get(comparison.n_traits, "continuous traits")
    reasons = {
        "clusters lead": "They predict new participants clearly better than any continuum that "
        "was tried" + ("." if finding.kind == "distinct" else ", but many lie between them."),
        "traits lead": f"New participants are predicted better by {traits} than by {n} classes.",
        "no split pays": "No division into clusters that lie apart predicts new participants "
        "clearly better than one group.",
        "draw": f"New participants are predicted about as well by {traits} as by {n} clusters.",
        "too few rows": "No subgroups were found, but the participants are too few to rule "
        "them out.",
        "too few items": "With so few items, classes and a continuous trait give nearly the same "
        "answers.",
        "resamples differ": f"At first, {n} clusters predicted better than a continuum.",
    }
    return joined(reasons[finding.ground], _on_refits(finding))


def _on_refits(finding: CohortFinding) -> str:
    if finding.resampling == "confirms":
        return "Resampling confirms every one."
    refits = "Resampling weakens that: it" if finding.resampling == "weakens" else "Refitting"
    unsteady = f"{refits} often misses {name_clusters(finding.unsteady)}."
    return joined(
        unsteady if finding.unsteady else "",
        "A likelihood-ratio test finds that one cluster fewer fits as well."
        if finding.one_fewer_fits
        else "",
    )


def what_could_be_missed(finding: CohortFinding | None) -> str:
    comparison = finding.comparison if finding else None
    if finding is None or comparison is None or finding.ground == "too few items":
        return ""
    if finding.has_subgroups:
        return (
            "Finer or rarer subgroups may be missed, and a strongly curved continuum can pass for "
            "subgroups."
        )
    if comparison.pays and comparison.n_traits:
        return "Subgroups that differ only in severity, or that overlap much, could be missed."
    if not math.isfinite(comparison.detectable) or comparison.detectable > 3 * DISTINCT_SDS:
        return "So few participants could hide even subgroups that lie far apart."
    rarest = max(FEWEST_MEMBERS / comparison.n_rows, SMALLEST_SHARE)
    return (
        f"Two equal subgroups less than about {number(comparison.detectable, 1)} SD apart could "
        "be missed, and so could ones further apart that differ in size or shape, or hold under "
        f"{rarest:.0%} of the participants."
    )


def on_the_view(analysis: Analysis, finding: CohortFinding | None) -> str:
    """What the finding means for the clusters in view, if they are not the subgroups it found."""
    n = analysis.n_clusters
    if finding is None or (n == 1 and not finding.has_subgroups):
        return ""
    if finding.kind == "continuum":
        return f"The {n} {analysis.nouns} describe the cohort, but are not kinds of participant."
    if finding.kind == "unclear":
        return f"Report the {n} {analysis.nouns} as a description, not as kinds of participant."
    if finding.comparison and finding.comparison.n_clusters != n:
        return f"The model in view has {count(n, analysis.noun)}, and is not that division."
    return ""


def finding_in_full(analysis: Analysis, finding: CohortFinding | None) -> Caution:
    detail = joined(
        finding_reason(finding), on_the_view(analysis, finding), what_could_be_missed(finding)
    )
    level = _LEVELS.get(finding.kind, "note") if finding else "note"
    return Caution("finding", finding_headline(finding), level=level, detail=detail)


def finding_cautions(analysis: Analysis) -> list[Caution]:
    """For a page about the clusters in view: the finding, unless they are its subgroups."""
    finding = analysis.finding
    if not (meaning := on_the_view(analysis, finding)):
        return []
    return [Caution("not subgroups", finding_headline(finding), level="note", detail=meaning)]


def comparison_table(finding: CohortFinding | None) -> Finding | None:
    if finding is None or (comparison := finding.comparison) is None:
        return None
    rows = [
        ["Best division", count(comparison.n_clusters, "cluster")],
        ["Best continuum", capitalised(_rival(comparison))],
        ["Lead of the division, in held-out log-likelihood", number(comparison.gain, 1)],
        ["Its standard error", number(comparison.standard_error, 1)],
        ["Lead for each participant", number(comparison.gain / comparison.n_rows, 3)],
        ["Distance between the two nearest clusters, in SD", number(comparison.separation, 1)],
    ]
    note = (
        f"Each model predicts participants who were left out when it was fitted. Subgroups must "
        f"lie apart, and lead by {LEAD_ERRORS:g} standard errors. The lead must also be worth "
        f"having: {SHARED_SHAPE.head_start} for each of the {comparison.n_rows:,} participants "
        f"compared, or {OWN_SHAPES.head_start} if the clusters overlap and differ in shape. From "
        f"{DISTINCT_SDS:g} SD they are distinct."
    )
    sentence = joined(finding_headline(finding), finding_reason(finding))
    return Finding(pd.DataFrame(rows, columns=["Comparison", "Result"]), sentence, note)


def _rival(comparison: ContinuumComparison) -> str:
    traits = count(comparison.n_traits, "continuous trait")
    return f"one group with {traits}" if comparison.n_traits else "one group"


def finding_methods(finding: CohortFinding | None) -> list[str]:
    if finding is None or (comparison := finding.comparison) is None:
        return []
    traits = (
        ", whose items followed a probit factor model of as many traits as predicted best"
        if comparison.n_traits
        else ""
    )
    return [
        f"To tell subgroups from a continuum, we compared the best division "
        f"({count(comparison.n_clusters, 'cluster')}) with one group{traits}, in the same folds.",
        f"Clusters counted as subgroups if they lay apart and led by {LEAD_ERRORS:g} standard "
        f"errors in held-out log-likelihood, and by {SHARED_SHAPE.head_start} a participant "
        f"({OWN_SHAPES.head_start} for overlapping clusters of unequal shape); they were distinct "
        f"from a separation of {DISTINCT_SDS:g} SD"
        + (
            f"; traits had to lead by {TRAIT_LEAD_ERRORS:g} standard error."
            if comparison.n_traits
            else "."
        ),
        f"The lead was {number(comparison.gain, 1)} (standard error "
        f"{number(comparison.standard_error, 1)}), and the least separation "
        f"{number(comparison.separation, 1)} SD.",
        finding_headline(finding),
        what_could_be_missed(finding),
    ]
