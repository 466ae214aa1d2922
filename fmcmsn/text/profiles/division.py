"""How well descriptive profiles describe their cohort."""

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.analysis.profiles.description import least_stability, variance_explained
from fmcmsn.cautions import Caution
from fmcmsn.model.profiles.coordinates import REACH
from fmcmsn.model.profiles.division import N_PROFILE_RESAMPLES, PROPOSED_SIZES
from fmcmsn.thresholds import STABLE
from fmcmsn.wording import listed, number, percent


def division_sentence(analysis: Analysis) -> str:
    """Follows the finding."""
    share = percent(variance_explained(analysis), 0)
    return (
        f"These {analysis.n_clusters} profiles describe the cohort, and capture {share} of its "
        "variation. Do not report them as subtypes."
    )


def division_cautions(analysis: Analysis) -> list[Caution]:
    least = least_stability(analysis)
    if not analysis.is_descriptive or least is None or least >= STABLE:
        return []
    return [
        Caution(
            "unsteady profiles",
            "Another sample might be cut in other places.",
            level="note",
            detail=f"The least stable profile keeps {percent(least, 0)} of its members in common "
            "when the cohort is resampled.",
        )
    ]


def division_methods(analysis: Analysis) -> list[str]:
    profiles = analysis.profiles
    if profiles is None:
        return []
    weighted = "weighted " if analysis.cohort.choices.weight else ""
    transformed = "transformed and " if profiles.coding_.transforms else ""
    proposed = f", the most stable of {listed(PROPOSED_SIZES)}" if profiles.is_proposed_ else ""
    return [
        f"To describe the cohort, we divided it into {analysis.n_clusters} profiles{proposed}, by "
        f"{weighted}soft k-means on the {transformed}standardised variables.",
        f"Values were limited to {REACH:g} SD, missing ones were predicted from the others, and "
        "each participant was assigned to the nearest centre.",
        f"The profiles hold {percent(profiles.explained_, 0)} of the variance, and the least "
        f"stable has a mean Jaccard similarity of {number(profiles.stability_.min())} in "
        f"{N_PROFILE_RESAMPLES} bootstrap resamples. They are descriptions, and no evidence of "
        "subgroups.",
    ]
