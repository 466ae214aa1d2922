"""What to beware of in an outcome's estimates. The page, the shell and Python give the same."""

from collections.abc import Iterator
from dataclasses import replace

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.analysis.outcomes.effects import OutcomeResult
from fmcmsn.analysis.outcomes.membership_odds import MembershipOdds
from fmcmsn.analysis.results import Results
from fmcmsn.cautions import Caution
from fmcmsn.text.cohort_finding import finding_headline
from fmcmsn.text.correction import circular_caution, inference_cautions, named
from fmcmsn.text.outcomes.reading import covariate_cautions, event_cautions, suspect_cautions
from fmcmsn.thresholds import EVENTS_PER_TERM, LEVEL
from fmcmsn.wording import capitalised, count, p_equals, quoted, quoted_list, with_category


def outcome_cautions(analysis: Analysis, result: OutcomeResult) -> Iterator[Caution]:
    data, corrected = result.data, analysis.outcomes.corrected
    fit, column = result.regression(corrected=corrected), (result.variable.name,)
    yield from event_cautions(data)
    if result.is_circular:
        yield circular_caution(result.variable.label, result.variable.name)
    yield from covariate_cautions(data)
    yield from inference_cautions(data, corrected)
    if absent := [
        g for g in range(analysis.n_clusters) if g not in (result.reference, *fit.clusters)
    ]:
        article = "an" if result.measure[0] == "o" else "a"
        yield Caution(
            "no estimate",
            f"Not every {data.clustering.noun} has {article} {result.measure}.",
            column,
            detail=" ".join(_why_absent(result, g) for g in absent),
        )
    if lost := [term for term in data.terms.each if term not in fit.covariates]:
        names = dict.fromkeys(with_category(term.variable.label, term.category) for term in lost)
        yield Caution(
            "separation",
            f"The outcome is predicted perfectly by {quoted_list(names)}.",
            column,
            level="note",
            detail="That has no ratio of its own, and those participants say nothing about the "
            f"{data.clustering.noun}s.",
        )
    if result.is_ratio:
        yield from _few_events(result)
    if result.proportionality and (p_value := result.proportionality[0].p_value) <= LEVEL:
        yield Caution(
            "hazards not proportional",
            f"The hazard ratios change over time ({p_equals(p_value)}).",
            column,
            detail="Read each as an average over the follow-up, and show the curves with it.",
        )
    if (start := result.steadier_start) is not None:
        yield Caution(
            "few at risk",
            "The first events came while few had entered, which can set the curves and risks off.",
            column,
            detail=f"The hazard ratios are not affected. Start the curves at {start:g}.",
        )


def _few_events(result: OutcomeResult) -> Iterator[Caution]:
    n_terms = result.data.terms.columns.shape[1] + len(result.data.clusters) - 1
    rarer = n_events = int(result.events().sum())
    if result.y.kind == "yes/no":
        rarer = min(n_events, len(result.y.values) - n_events)
    if rarer < EVENTS_PER_TERM * n_terms:
        yield Caution(
            "few events",
            f"There are only {count(rarer, 'event' if rarer == n_events else 'non-event')} for "
            f"{count(n_terms, 'term')}.",
            (result.variable.name,),
            detail="The ratios may be exaggerated. Adjust for fewer covariates, or use fewer "
            f"{result.data.clustering.noun}s.",
        )


def _why_absent(result: OutcomeResult, g: int) -> str:
    data, name = result.data, named(result.data, [g])
    if not data.sizes[g]:
        size = count(data.counts[g], "participant")
        return f"{capitalised(name)} has only {size} with every value needed, and is left out."
    if not result.rarer_counts()[g]:
        who = "Everyone" if result.events()[g] else "Nobody"
        return f"{who} in {name} had the event, which the overall test counts."
    return f"{capitalised(name)} has too few events, or too uncertain members, to tell its own."


def membership_cautions(analysis: Analysis, odds: MembershipOdds) -> Iterator[Caution]:
    yield from (circular_caution(each.label, each.name) for each in odds.circular)
    yield from covariate_cautions(odds.data)
    yield from inference_cautions(odds.data, analysis.outcomes.corrected)


def footing_cautions(results: Results) -> list[Caution]:
    """What every outcome of these clusters should be read with."""
    analysis = results.analysis
    finding = analysis.finding
    if analysis.is_descriptive or analysis.n_clusters == 1 or not finding or finding.has_subgroups:
        return []
    return [
        Caution(
            "not subgroups",
            finding_headline(finding),
            level="note",
            detail="Read the estimates as comparisons between parts of one population. Where the "
            "clusters are unstable, the estimates can be too small and the intervals too narrow.",
        )
    ]


def all_outcome_cautions(results: Results) -> list[Caution]:
    """Those on every outcome, each once, for where no table stands beside them."""
    analysis = results.analysis
    cautions: list[Caution] = []
    for result in results.analysed_outcomes:
        cautions += suspect_cautions(analysis, result.data.suspects).values()
        for each in outcome_cautions(analysis, result):
            is_its_own = each.columns[:1] == (result.variable.name,)
            is_its_own &= not each.message.startswith(quoted(result.variable.label))
            message = f"{result.variable.label}: {each.message}" if is_its_own else each.message
            cautions.append(replace(each, message=message))
    footing = footing_cautions(results) if results.analysed_outcomes else []
    return [*dict.fromkeys(cautions), *footing]


def all_membership_cautions(results: Results) -> list[Caution]:
    analysis, odds = results.analysis, results.membership_odds
    if not isinstance(odds, MembershipOdds):
        return []
    suspects = suspect_cautions(analysis, odds.suspects).values()
    return [*suspects, *membership_cautions(analysis, odds), *footing_cautions(results)]
