"""The recommendation in words and a table."""

from collections.abc import Iterator

import pandas as pd

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.cautions import Caution
from fmcmsn.model.recommendation.cross_validation import N_FOLDS
from fmcmsn.model.recommendation.race import MOST_SPLITS
from fmcmsn.model.selection.candidates import Candidate
from fmcmsn.model.selection.recommendation import REPRODUCIBLE, Assessment
from fmcmsn.model.selection.selection import Selection
from fmcmsn.text.finding import Finding
from fmcmsn.text.model.names import coding_among, kind_name
from fmcmsn.wording import count, number

HELD_OUT_EXPLAINED = (
    "Held-out fit is how well a model predicts participants who were left out when it was fitted; "
    "higher is better. Stability is how well those refits find the least stable cluster again, "
    f"from 0 to 1; {REPRODUCIBLE} is needed. Overlap grows with the participants who lie between "
    "clusters. Of the stable models, the one with the best held-out fit less half its overlap is "
    "recommended."
)


def recommendation_sentence(selection: Selection) -> str:
    best = selection.recommended_candidate
    assessment = selection.recommendation.assessment_of(selection.recommended)
    if best is None or assessment is None:
        return "No model could be recommended, because none gave a sound fit."
    size, sound = count(best.n_components, "cluster"), [c for c, _ in selection.assessed if c.sound]
    if len(selection.assessed) == 1:
        again = "and refits find" if assessment.reproducible else "but refits often miss"
        sentence = f"Of the models with {size}, this one best predicts participants it has not seen"
        return f"{sentence}, {again} its clusters." if best.n_components > 1 else f"{sentence}."
    if not assessment.reproducible:
        return f"Refits find none of these models' clusters reliably; {size} come closest."
    if best.n_components > 1:
        return (
            f"We recommend {size}: of the groupings that refits find again, this one best predicts "
            "new participants, once overlap between clusters is allowed for."
        )
    if len(sound) == 1:
        return "Only one group could be fitted soundly, so nothing is known about subgroups."
    return (
        "We recommend treating these participants as one group: every split overlaps too much, "
        "is not found again, or predicts new participants no better."
    )


def descriptive_caution(analysis: Analysis) -> Caution:
    """The label for clusters of a cohort that is best taken as one group."""
    detail = "They divide one population, so do not report them as subtypes."
    if assessment := analysis.assessment:
        reading = "Refits find them again" if assessment.reproducible else "Refits often differ"
        detail += f" {reading} (stability {number(assessment.stability)})."
    return Caution(
        "descriptive groups",
        f"These {analysis.n_clusters} profiles are only descriptive.",
        level="note",
        detail=detail,
    )


def recommendation_cautions(analysis: Analysis) -> Iterator[Caution]:
    """What to know about the model in view, given the recommendation."""
    selection, best = analysis.selection, analysis.selection.recommended_candidate
    if best is None or analysis.specification is None:
        return
    if analysis.is_descriptive and analysis.assessment:
        yield descriptive_caution(analysis)
    elif not analysis.is_recommended:
        yield Caution(
            "not recommended",
            "This is not the recommended model.",
            detail="Its clusters may change with the random seed or a few participants. Run the "
            "checks on the Validation page before you report it.",
        )
    if not analysis.is_recommended:
        return
    lowest, sizes = selection.lowest(selection.criterion), analysis.settings.n_components
    if lowest and lowest.n_components != best.n_components:
        yield Caution(
            "criterion differs",
            f"{selection.criterion.upper()} is lowest at {count(lowest.n_components, 'cluster')}.",
            level="note",
            detail="It judges a model on the participants that it was fitted to, and by a count of "
            "its parameters, so it can differ from what holds up on new ones.",
        )
    if best.n_components == max(sizes) > min(sizes):
        yield Caution(
            "most clusters tried",
            "That is the most clusters tried.",
            detail="More may do better: widen the range.",
        )
    elif best.n_components == min(sizes) < max(sizes) and min(sizes) > 1:
        yield Caution(
            "fewest clusters tried",
            "That is the fewest clusters tried.",
            detail="Fewer may do better: start from 1.",
        )


def recommendation_table(analysis: Analysis) -> Finding:
    selection = analysis.selection
    rows, fewest, coding = [], selection.assessed[0], coding_among(selection.candidates)
    for candidate, assessment in selection.assessed:
        rows.append(
            {
                "Clusters": str(candidate.n_components),
                "Model": kind_name(candidate.specification, coding),
                "Held-out fit": number(assessment.held_out - fewest[1].held_out, 1),
                "Overlap": number(assessment.overlap, 1),
                "Stability": number(assessment.stability),
                "Reading": _reading(selection, candidate, assessment),
            }
        )
    base = count(fewest[0].n_components, "cluster")
    note = f"{HELD_OUT_EXPLAINED} Held-out fit is given as the gain over {base}."
    if fewest[1].n_rows < len(analysis.cohort.rows):
        note += f" These figures are from a random {fewest[1].n_rows:,} participants."
    note += " Larger numbers are skipped once more clusters have stopped helping."
    if selection.recommended and selection.recommended.n_components == 1:
        note += " As one group is recommended, each larger number shows its most stable model."
    if not all(candidate.specification.ordered for candidate, _ in selection.assessed):
        note += (
            " With free categories, a cluster may favour any answer to an ordinal item; otherwise "
            "it only shifts the answers up or down."
        )
    return Finding(pd.DataFrame(rows), "", note)


def _reading(selection: Selection, candidate: Candidate, assessment: Assessment) -> str:
    best = selection.recommended_candidate
    if candidate is best:
        return "Recommended"
    if not candidate.sound:
        return candidate.status.capitalize()
    if not assessment.reproducible:
        return "Not found again"
    winning = selection.recommendation.assessment_of(selection.recommended)
    better = winning and assessment.held_out > winning.held_out
    return "Overlaps too much" if better else "Predicts less well"


def recommendation_methods(analysis: Analysis) -> list[str]:
    """How the recommendation was made, as a methods section would say it."""
    selection = analysis.selection
    if not selection.assessed:
        return []
    n_rows = selection.assessed[0][1].n_rows
    subsample = f", on a random {n_rows:,} participants" if n_rows < len(analysis.labels) else ""
    best = selection.recommended_candidate
    models = (
        "contaminated normal and contaminated skew-normal mixtures whose scale matrices were "
        "partly pooled, with penalties on correlations, skewness and tails,"
        if analysis.measured
        else "latent class models"
    )
    survey = analysis.cohort.survey
    return [
        f"To choose a model, we compared {models} by {N_FOLDS}-fold cross-validation{subsample}, "
        f"repeated up to {MOST_SPLITS} times for close contenders. Each fold was fitted from its "
        "own starts.",
        "Ordinal items were tried both in their order and with free categories."
        if any(item.ordinal for item in analysis.model.coding_.shapes)
        else "",
        "Folds held out whole primary sampling units."
        if survey and survey.psus is not None and len(set(survey.psus)) >= 2 * N_FOLDS
        else "",
        f"We tried {count(len(selection.assessed), 'size')}, up to "
        f"{count(selection.assessed[-1][0].n_components, 'cluster')}. Among those whose every "
        f"cluster had a mean Jaccard similarity of at least {REPRODUCIBLE} with the refits, we "
        "chose the highest held-out log-likelihood less half the held-out classification entropy.",
        f"That gave {count(best.n_components, 'cluster')}."
        if best and dict(selection.assessed)[best].reproducible
        else "No size met that rule.",
    ]
