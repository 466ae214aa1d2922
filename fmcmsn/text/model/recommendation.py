"""The recommendation in words and a table."""

from collections.abc import Iterator

import pandas as pd

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.cautions import Caution
from fmcmsn.model.recommendation.cross_validation import N_FOLDS
from fmcmsn.model.selection.candidates import Candidate
from fmcmsn.model.selection.recommendation import Assessment
from fmcmsn.model.selection.selection import Selection
from fmcmsn.model.separation import separations
from fmcmsn.model.transforms import AUTO
from fmcmsn.text.cohort_finding import finding_headline
from fmcmsn.text.finding import Finding
from fmcmsn.text.model.names import coding_among, kind_name
from fmcmsn.thresholds import ROWS_FOR_SHAPE, STEADY
from fmcmsn.wording import NO_VALUE, count, joined, number

_HELD_OUT_EXPLAINED = (
    "Held-out fit is how well a model predicts participants who were left out when it was fitted; "
    "higher is better. Stability is how well those refits find the least stable cluster again, "
    f"from 0 to 1; under {STEADY} it is unsteady. Separation is between the two nearest clusters."
)


def recommendation_sentence(analysis: Analysis) -> str:
    """The finding, and the number of clusters where the finding does not give it."""
    best, finding = analysis.selection.recommended_candidate, analysis.finding
    if best is None:
        return "No model could be recommended, because none gave a usable fit."
    n = best.n_components
    if finding is None:
        return f"An earlier release recommended {count(n, 'cluster')}."
    if n == 1 or finding.has_subgroups or analysis.is_under_profiles:
        return finding_headline(finding)
    if analysis.lacks_subgroups:
        return f"{finding_headline(finding)} The best model with classes has {n}."
    return f"{finding_headline(finding)} They are best described by {n} clusters."


def recommendation_cautions(analysis: Analysis) -> Iterator[Caution]:
    """What to know about the model in view, given the recommendation."""
    selection, best = analysis.selection, analysis.selection.recommended_candidate
    if best is None or analysis.specification is None:
        return
    if not analysis.follows_recommendation and analysis.candidate is selection.lowest("bic"):
        if analysis.n_clusters != best.n_components:
            yield Caution(
                "not recommended",
                f"Held-out participants favour {count(best.n_components, 'cluster')}.",
                detail="That is with the recommended model. This one can add clusters for skew or "
                "correlation alone, so run the checks on the Validation page before you report it.",
            )
        return
    if not analysis.is_recommended:
        yield Caution(
            "not recommended",
            "This is not the recommended model.",
            detail="Its clusters may change with the random seed or a few participants. Run the "
            "checks on the Validation page before you report it.",
        )
        return
    if other := selection.recommendation.runner_up:
        yield Caution(
            "close count",
            f"A model with {count(other.n_components, 'cluster')} did nearly as well.",
            level="note",
            detail="Look at both, and say so if you report one.",
        )
    elif analysis.measured and _more_predict_better(selection, best):
        yield Caution(
            "small gain",
            "More clusters predict a little better, but not by enough.",
            level="note",
            detail="Added clusters can mend the shape of a cloud without being kinds of "
            "participant, so they must lie apart and gain clearly.",
        )
    lowest, sizes = selection.lowest(selection.criterion), analysis.settings.n_components
    if lowest and lowest.n_components != best.n_components:
        yield Caution(
            "criterion differs",
            f"{selection.criterion.upper()} is lowest at {count(lowest.n_components, 'cluster')}.",
            level="note",
            detail="It judges a model on the participants that it was fitted to, and by a count of "
            "its parameters, so it can differ from what holds up on new ones.",
        )
    # Ever more classes fit a continuum ever better, so a wider range would be no help.
    if best.n_components == max(sizes) > min(sizes) and not analysis.lacks_subgroups:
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


def _more_predict_better(selection: Selection, best: Candidate) -> bool:
    leader, _ = max(selection.assessed, key=lambda each: each.assessment.held_out)
    return selection.recommendation.is_current and leader.n_components > best.n_components


def recommendation_table(analysis: Analysis) -> Finding:
    selection = analysis.selection
    rows, fewest, coding = [], selection.assessed[0], coding_among(selection.candidates)
    for candidate, assessment in selection.assessed:
        model, several = candidate.model, candidate.n_components > 1
        row = {
            "Clusters": str(candidate.n_components),
            "Model": kind_name(candidate.specification, coding),
            "Transformed": str(len(model.transforms_)) if model else NO_VALUE,
            "Held-out fit": number(assessment.held_out - fewest[1].held_out, 1),
            "Margin": number(assessment.margin, 1)
            if several and assessment.margin is not None
            else NO_VALUE,
            "Separation (SD)": number(separations(model.mixture_).min(), 1) if model else NO_VALUE,
            "Stability": number(assessment.stability) if several else NO_VALUE,
            "Reading": _reading(selection, candidate, assessment),
        }
        rows.append(row)
    table = pd.DataFrame(rows)
    if not any(each.specification.transforms for each, _ in selection.assessed):
        table = table.drop(columns="Transformed")
    rule = (
        "The margin is the least lead over any model with fewer clusters, after a cost for each "
        "cluster. The most clusters that lie apart and have a margin above 0 are recommended."
        if analysis.measured
        else "The margin is half the lead in BIC over all smaller models; the lowest BIC is chosen."
    )
    base, n_rows = count(fewest[0].n_components, "cluster"), fewest[1].n_rows
    note = joined(
        _HELD_OUT_EXPLAINED,
        rule if selection.recommendation.is_current else "An earlier release made this choice.",
        f"Held-out fit is the gain over {base}.",
        f"These figures are from {_subsample(analysis, n_rows)}."
        if n_rows < len(analysis.cohort.rows)
        else "",
        "Larger numbers are skipped once more clusters have stopped helping.",
        ""
        if all(candidate.specification.ordered for candidate, _ in selection.assessed)
        else "With free categories, a cluster may favour any answer to an ordinal item; otherwise "
        "it only shifts the answers up or down.",
    )
    return Finding(table, "", note)


def _reading(selection: Selection, candidate: Candidate, assessment: Assessment) -> str:
    if candidate is selection.recommended_candidate:
        return "Recommended"
    if not candidate.sound:
        return candidate.status.capitalize()
    if candidate is selection.recommendation.runner_up:
        return "Nearly as good"
    if assessment.margin is None:
        return ""
    if assessment.counts:
        return "More do better"
    return "Gains too little" if assessment.lies_apart else "Too close together, or too small"


def _subsample(analysis: Analysis, n_rows: int) -> str:
    if analysis.cohort.has_repeats:
        return f"one random visit of each of {n_rows:,} participants"
    return f"a random {n_rows:,} participants"


def recommendation_methods(analysis: Analysis) -> list[str]:
    """How the recommendation was made, as a methods section would say it."""
    selection, survey = analysis.selection, analysis.cohort.survey
    if not selection.assessed:
        return []
    n_rows, best = selection.assessed[0][1].n_rows, selection.recommended_candidate
    subsample = f", on {_subsample(analysis, n_rows)}" if n_rows < len(analysis.labels) else ""
    models = (
        "contaminated normal and contaminated skew-normal mixtures whose scale matrices were "
        "partly or wholly pooled, with penalties on correlations, skewness and tails,"
        if analysis.measured
        else "latent class models"
    )
    has_units = survey and survey.psus is not None and len(set(survey.psus)) >= 2 * N_FOLDS
    return [
        f"To choose a model, we assessed {models} by {N_FOLDS}-fold cross-validation{subsample}.",
        "Ordinal items were tried both in their order and with free categories."
        if any(item.ordinal for item in analysis.model.coding_.shapes)
        else "",
        "Folds held out whole primary sampling units." if has_units else "",
        f"We tried {count(len(selection.assessed), 'size')}, up to "
        f"{count(selection.assessed[-1][0].n_components, 'cluster')}.",
        *_rule(analysis),
        f"That gave {count(best.n_components, 'cluster')}." if best else "No fit was usable.",
    ]


def _rule(analysis: Analysis) -> list[str]:
    if not analysis.selection.recommendation.is_current:
        return [
            "Among those that refits found again, we chose the highest held-out log-likelihood "
            "less half the held-out classification entropy."
        ]
    if not analysis.measured:
        return ["We chose the lowest BIC."]
    has_rows = analysis.selection.assessed[0][1].n_rows >= ROWS_FOR_SHAPE
    tails = ", also with Student's t tails" if has_rows else ""
    asked = analysis.settings.transforms_of([each.name for each in analysis.measured])
    return [
        "For each size, variables were given a logarithm, root or probit where that clearly "
        "improved the held-out likelihood, Jacobian included."
        if AUTO in asked.values()
        else "",
        "Tied values were spread over their recording interval for the comparison. We chose the "
        "most clusters that lay apart and beat every smaller model in held-out log-likelihood, "
        f"after a fixed cost for each cluster, shape and transform{tails}.",
    ]
