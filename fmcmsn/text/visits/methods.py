"""The methods paragraph on visits, and the line that says they are being followed."""

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.data.preparing.cohort import Cohort
from fmcmsn.data.preparing.shaping import spread_in
from fmcmsn.wording import count, listed, some_of


def visit_methods(analysis: Analysis) -> list[str]:
    """Sentences on how visits were used; none without them."""
    cohort = analysis.cohort
    if spread := spread_in(cohort.table):
        summarised = ", after its nights were summarised" if cohort.choices.per_participant else ""
        return [
            f"Each of {count(len(spread.visits.names), 'visit')} gave variables of its own"
            f"{summarised}, so that a participant's trajectory was one row."
        ]
    whole = cohort.at_all_visits
    if not (visits := whole.visits):
        return []
    sentences = [f"The visits were {some_of(visits.titles, 12)}."]
    if visits.is_numbered:
        sentences = [f"Each participant's visits were numbered in order of {cohort.choices.visit}."]
    if cohort.with_later_visits:
        sentences.append(
            f"The {analysis.nouns} were fitted to {visits.titles[0]}, and all "
            f"{whole.size_in_words} were then assigned to them."
        )
    elif cohort.has_repeats:
        sentences.append(f"The {analysis.nouns} were fitted to all visits together.")
    return [*sentences, *_transition_methods(analysis), *compared_visits(cohort)]


def _transition_methods(analysis: Analysis) -> list[str]:
    if not analysis.cohort.at_all_visits.has_repeats or analysis.n_clusters == 1:
        return []
    if analysis.is_descriptive:
        return ["Moves between profiles were counted among those seen at two visits in a row."]
    return [
        "With the clusters' densities held fixed, we estimated the first visit's shares and a "
        "transition matrix for each step by forward–backward EM (a two-step latent Markov model, "
        "with half a pseudo-observation in each row). Missed visits were taken as missing at "
        "random. Intervals are Wilson's, widened to the sandwich variance and for the clusters' "
        "own uncertainty in bootstrap refits."
    ]


def compared_visits(cohort: Cohort) -> list[str]:
    """Which visit's rows the outcomes and describing variables are compared in."""
    if not cohort.visits:
        return []
    parts = [f"each participant once, as at {cohort.visits.titles[cohort.compared_visit]}"]
    if later := cohort.choices.outcome_visit:
        parts.append(f"any outcome that changes between visits as it was at visit {later}")
    return [f"Tests of outcomes and describing variables took {listed(parts)}."]
