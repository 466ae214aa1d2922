"""The candidates side by side, and what a reader should know before choosing among them."""

from collections.abc import Iterator, Sequence

import pandas as pd

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.cautions import Caution
from fmcmsn.data.preparing.variable import Variable
from fmcmsn.model.coding import CONTINUOUS
from fmcmsn.model.selection.candidates import Candidate
from fmcmsn.model.selection.selection import Selection
from fmcmsn.model.structures import COUNTABLE
from fmcmsn.text.cohort_finding import finding_headline
from fmcmsn.text.model.names import coding_among, kind_name, model_name, running_name
from fmcmsn.text.model.recommendation import recommendation_cautions, recommendation_sentence
from fmcmsn.text.notation_jumps import notation_cautions
from fmcmsn.thresholds import NEAR_TIE, STEADY
from fmcmsn.wording import count, joined, listed, some_of

CRITERIA_EXPLAINED = (
    "Lower is better. Each criterion rewards fit and charges for parameters. AIC charges least "
    "and favours more clusters; BIC charges more; ICL also charges for clusters that overlap."
)
CANDIDATES_EXPLAINED = (
    "Entropy runs from 0 to 1; above 0.8, most participants belong clearly to one cluster. "
    "“Starts at best” counts the starting points that led to the same best fit."
)
_MOST_NAMED = 3


def candidate_table(candidates: Sequence[Candidate]) -> pd.DataFrame:
    coding = coding_among(candidates)
    return pd.DataFrame(
        {
            "Model": kind_name(candidate.specification, coding),
            "Clusters": candidate.n_components,
            "AIC": round(candidate.aic, 1),
            "BIC": round(candidate.bic, 1),
            "ICL": round(candidate.icl, 1),
            "Entropy": round(candidate.entropy, 2),
            "Smallest cluster": candidate.smallest_cluster if candidate.model else None,
            "Status": "usable" if candidate.sound else candidate.status,
            "Starts at best": f"{candidate.n_starts_at_best} of {candidate.n_starts}",
            "Log-likelihood": round(candidate.log_likelihood, 1),
            "Parameters": candidate.n_parameters,
            "Reason": candidate.reason,
        }
        for candidate in candidates
    ).astype({"Smallest cluster": "Int64"})


def fit_answer(analysis: Analysis) -> str:
    selection = analysis.selection
    best = selection.best_candidate
    if best is None:
        return "No candidate gave a usable fit. Try fewer clusters or other variables."
    answer = (
        recommendation_sentence(analysis) if selection.recommended else criterion_answer(selection)
    )
    if selection.recommended and not analysis.follows_recommendation:
        best, answer = selection.lowest("bic") or best, criterion_answer(selection)
        answer = joined(answer, finding_headline(analysis.finding))
    if analysis.specification not in (None, best.specification):
        answer += f" You chose another model: {running_name(model_name(analysis.candidate))}."
    return answer


def criterion_answer(selection: Selection) -> str:
    best, criterion = selection.lowest(selection.criterion), selection.criterion.upper()
    if best is None:
        return f"No fit that {criterion} could rank is usable."
    if len(selection.swept) == 1:
        return f"One model was fitted: {model_name(best)}."
    among = "" if all(item.sound for item in selection.swept) else "Among usable fits, "
    lowest = f"{among}{criterion} is lowest at {count(best.n_components, 'cluster')}"
    if best.model is not None and not best.model.coding_.continuous:
        return f"{lowest}, fitted as latent classes."
    return f"{lowest}, with the {running_name(kind_name(best.specification))} model."


def fit_cautions(analysis: Analysis) -> list[Caution]:
    """On the model in view. The criteria's quarrels matter only to a model that they judge."""
    selection, in_view = analysis.selection, analysis.specification is not None
    cautions = [*_on_cancelling(selection), *(notation_cautions(analysis) if in_view else ())]
    cautions += [*recommendation_cautions(analysis), *_on_tied_values(analysis)]
    if in_view and analysis.assessment:
        if selection.only_one_cluster_is_sound:
            cautions += [*_on_criteria(selection), *_on_unsound_fits(selection)]
        return cautions
    cautions += [*_on_criteria(selection), *_on_the_edge(selection)]
    if analysis.cohort.has_repeats and len(selection.swept) > 1:
        message = "AIC and BIC take each visit for another participant."
        detail = "So they may favour too many clusters. The recommendation counts each once."
        cautions.append(Caution("visits counted", message, level="note", detail=detail))
    if in_view:
        cautions += [*_on_small_clusters(analysis), *_on_near_ties(analysis)]
    return [*cautions, *_on_unsound_fits(selection)]


def unsettled_choice(analysis: Analysis, option: str) -> Iterator[Caution]:
    """If anything speaks against the criterion's choice, advise the `option` that recommends."""
    if analysis.settings.recommend or analysis.specification is None:
        return
    selection = analysis.selection
    sizes = {best.n_components for best in selection.favourites.values()}
    against = [*_on_the_edge(selection), *_on_small_clusters(analysis), *_on_near_ties(analysis)]
    if len(sizes) > 1 or against or single_start_caution(analysis.candidate):
        detail = f"Add {option} for the clusters that hold up on new participants."
        yield Caution("unsettled choice", "This choice may not be found again.", detail=detail)


def single_start_caution(candidate: Candidate) -> Caution | None:
    """A note if a single start reached this fit, and fits nearly as good disagree with it."""
    agreement = candidate.rival_agreement
    if (
        candidate.n_starts_at_best > 1
        or candidate.covariance_type not in COUNTABLE
        or not agreement < STEADY
    ):
        return None
    return Caution(
        "one start",
        f"Only 1 of {count(candidate.n_starts, 'start')} reached this fit.",
        level="note",
        detail="Fits that are nearly as good group the participants differently, and a better one "
        "may exist.",
    )


def type_remedy(analysis: Analysis, candidates: Sequence[Candidate]) -> str:
    """The change of type that would mend these fits, if a cluster of theirs sits on one value."""
    if not (tied := _tied_variables(analysis, candidates)):
        return ""
    return (
        f"On the Variables page, change the type of {some_of(each.label for each in tied)}: to "
        "two-part for a heap on one value, or to ordinal for few different values."
    )


def _tied_variables(analysis: Analysis, candidates: Sequence[Candidate]) -> list[Variable]:
    faults = [each.model.fault_ for each in candidates if each.model is not None]
    names = {fault.columns[0] for fault in faults if fault and fault.code == "tied values"}
    return [each for each in analysis.measured if each.type == CONTINUOUS and each.name in names]


def _on_tied_values(analysis: Analysis) -> Iterator[Caution]:
    """Only where ties cost the user something: the fit in view, or half of the larger ones."""
    several = [each for each in analysis.selection.swept if each.n_components > 1]
    spoilt = [each for each in several if _tied_variables(analysis, [each])]
    in_view = [analysis.candidate] if analysis.specification else []
    if _tied_variables(analysis, in_view) or (spoilt and 2 * len(spoilt) >= len(several)):
        names = tuple(each.name for each in _tied_variables(analysis, in_view + spoilt))
        remedy = type_remedy(analysis, in_view + spoilt)
        yield Caution("tied values", "Tied values spoil some fits.", names, detail=remedy)


def _on_cancelling(selection: Selection) -> Iterator[Caution]:
    if selection.cancelled:
        yield Caution(
            "cancelled",
            "The search was cancelled.",
            detail=f"Only the {count(len(selection.candidates), 'candidate')} finished by then are "
            "compared, and their search was cut short. Fit again before you report a result.",
        )


def _on_criteria(selection: Selection) -> Iterator[Caution]:
    sizes = {name.upper(): best.n_components for name, best in selection.favourites.items()}
    if len({candidate.n_components for candidate in selection.swept}) == 1 or not sizes:
        return
    votes = listed([f"{name} {size}" for name, size in sizes.items()])
    if selection.only_one_cluster_is_sound:
        yield Caution(
            "only one cluster sound",
            "No fit with more than one cluster is usable.",
            detail="So this does not show that the cohort is one group. Mend the cause below, and "
            "fit again.",
        )
    elif set(sizes.values()) == {1}:
        message = "AIC, BIC and ICL all prefer one group."
        detail = "By these criteria, no more clusters are worth their parameters."
        yield Caution("criteria prefer one", message, detail=detail)
    elif sizes["BIC"] == 1:
        yield Caution(
            "BIC prefers one",
            "The criteria disagree, and BIC finds no clusters at all.",
            detail=f"Clusters preferred: {votes}. The extra clusters may only describe the shape "
            "of one group. Check the Validation page before you call them subgroups.",
        )
    elif len(set(sizes.values())) > 1:
        yield Caution(
            "criteria disagree",
            "The criteria disagree.",
            detail=f"Clusters preferred: {votes}. AIC tends to choose too many. Compare the "
            "profiles of each, and report that they disagree.",
        )
    else:
        yield Caution(
            "criteria agree", f"AIC, BIC and ICL all prefer {sizes['AIC']} clusters.", level="good"
        )


def _on_the_edge(selection: Selection) -> Iterator[Caution]:
    best, criterion = selection.lowest(selection.criterion), selection.criterion.upper()
    if best is None:
        return
    curve = selection.curve_of(best)
    tried = [other.n_components for other in curve]
    largest_sound = max(other.n_components for other in curve if other.sound)
    if len(tried) > 1 and best.n_components == largest_sound > 1:
        edge = "range" if largest_sound == max(tried) else "usable fits"
        yield Caution(
            "most clusters tried",
            f"The lowest {criterion} is at the edge of the {edge}.",
            detail=f"It is still falling at {largest_sound} clusters, so that number is where the "
            "search stopped, not one that the data single out.",
        )
    elif best.n_components == min(tried) > 1:
        yield Caution(
            "fewest clusters tried",
            f"The lowest {criterion} is at the edge of the range.",
            detail=f"Fewer than {min(tried)} clusters were not tried, and may fit better. Start "
            "from 1.",
        )


def _on_small_clusters(analysis: Analysis) -> Iterator[Caution]:
    p, items = len(analysis.measured), analysis.model.coding_.shapes
    needed = analysis.candidate.specification.n_cluster_parameters(p, items)
    small = [(number, n) for number, n in enumerate(analysis.sizes.tolist(), 1) if n < needed]
    if small:
        which = listed([f"{number} ({count(n, 'row')})" for number, n in small])
        subject = f"Cluster {which} has" if len(small) == 1 else f"Clusters {which} have"
        if len(small) > _MOST_NAMED:
            rows = [n for _, n in small]
            subject = f"{len(small)} clusters, of {min(rows):,} to {max(rows):,} rows, have"
        fewer = ", fewer variables, or a shared shape in the expert settings"
        detail = (
            f"Such estimates are uncertain. Try fewer clusters{fewer if p else ' or fewer items'}."
        )
        message = f"{subject} too few rows for {needed} parameters a cluster."
        yield Caution("small clusters", message, detail=detail)


def _on_near_ties(analysis: Analysis) -> Iterator[Caution]:
    criterion, chosen = analysis.selection.criterion, analysis.candidate
    simpler = [
        other
        for other in analysis.selection.swept
        if other.sound
        and other.n_components < chosen.n_components
        and 0 <= getattr(other, criterion) - getattr(chosen, criterion) < NEAR_TIE
    ]
    if simpler:
        simplest = min(simpler, key=lambda other: other.n_parameters)
        message = "A fit with fewer clusters is about as good."
        detail = f"{model_name(simplest)}, is within {NEAR_TIE} in {criterion.upper()}."
        yield Caution("near tie", message, level="note", detail=detail)


def _on_unsound_fits(selection: Selection) -> Iterator[Caution]:
    unsound = [candidate for candidate in selection.swept if not candidate.sound]
    if unsound:
        # The one that would have looked best is the one that a reader will wonder about.
        fitted = [candidate for candidate in unsound if candidate.model is not None]
        first = min(fitted, key=lambda candidate: candidate.aic, default=unsound[0])
        more = len(unsound) - 1
        rest = f" The table of candidates gives the reason for {more} more." if more else ""
        message = f"{count(len(unsound), 'fit')} cannot be recommended."
        detail = f"{model_name(first, coding_among(selection.swept))}: {first.reason}{rest}"
        yield Caution("unsound candidates", message, level="note", detail=detail)
