"""How well descriptive profiles describe their cohort."""

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.analysis.profiles.description import least_stability, variance_explained
from fmcmsn.cautions import Caution
from fmcmsn.model.profiles.coordinates import REACH
from fmcmsn.model.profiles.division import N_PROFILE_RESAMPLES, PROPOSED_SIZES
from fmcmsn.thresholds import STABLE
from fmcmsn.wording import count, listed, number, percent


def division_sentence(analysis: Analysis) -> str:
    """Follows the finding."""
    share = percent(variance_explained(analysis), 0)
    return (
        f"These {analysis.n_clusters} {analysis.nouns} describe the cohort, and capture {share} "
        "of its variation. Do not report them as subtypes."
    )


def captured_sentence(analysis: Analysis) -> str:
    """Follows a sentence on the profiles, where the finding has said what they are not."""
    return f"They capture {percent(variance_explained(analysis), 0)} of the cohort's variation."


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


def division_checks(analysis: Analysis) -> list[Caution]:
    """To lead the checks of the fitted model, which are not about the profiles laid over it."""
    if analysis.profiles is None:
        return []
    stability, model = analysis.profiles.stability_, analysis.undivided
    n_stable = int((stability >= STABLE).sum())
    return [
        Caution(
            "profile stability",
            f"Stable in resampling: {n_stable} of the {analysis.n_clusters} profiles.",
            level="good" if n_stable == analysis.n_clusters else "note",
            detail=f"Their similarity is {number(stability.min())} to {number(stability.max())}; "
            f"{STABLE} is needed. The other checks are of the fitted model, which has "
            f"{count(model.n_clusters, 'group' if model.n_clusters == 1 else 'cluster')}.",
        )
    ]


def description_pointer(analysis: Analysis) -> str:
    """Follows a sentence on the fitted model, if profiles stand in its place from there on."""
    if analysis.profiles is None:
        return ""
    along = f" and {count(analysis.n_dimensions, 'dimension')}" if analysis.n_dimensions else ""
    return f"The next pages describe the cohort by {analysis.n_clusters} profiles{along}."


def judged_without_profiles(analysis: Analysis) -> str:
    """Outliers are those of the fitted model, whose clusters the reader may not have seen."""
    n = analysis.undivided.n_clusters
    if analysis.profiles is None or n == 1:
        return ""
    return f"They are judged by the fitted model's {n} clusters, and not by the profiles."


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
