"""What to know before using a new cohort's labels."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.analysis.scoring.new_cohort import Scored
from fmcmsn.analysis.scoring.saved_model import SavedModel
from fmcmsn.cautions import Caution, warnings_among
from fmcmsn.data.checks.cautions import value_cautions
from fmcmsn.data.checks.repeats import summary_cautions
from fmcmsn.data.preparing.variable import Variable
from fmcmsn.text.data.shaping import row_noun, summary_answer, summary_details
from fmcmsn.thresholds import EXTREME_SDS
from fmcmsn.wording import count, listed, percent, quoted, quoted_list, some_of

_UNIT_MIX_UPS = {60: "hours and minutes", 100: "fractions and percentages", 1000: "a metric prefix"}


def scoring_answer(scored: Scored) -> str:
    analysis, table = scored.analysis, scored.analysis.cohort.table
    done = [f"assigned to the model's {count(analysis.n_clusters, analysis.noun)}"]
    if analysis.n_dimensions:
        done = done if analysis.n_clusters > 1 else []
        done.append(f"scored on its {count(analysis.n_dimensions, 'dimension')}")
    noun = "participant" if analysis.cohort.choices.frequency else row_noun(table)
    return f"{len(analysis.labels):,} of {count(len(table.data), noun)} were {listed(done)}."


def scoring_cautions(scored: Scored) -> list[Caution]:
    return [
        *_on_shift(scored),
        *_on_absent_variables(scored.saved, scored.analysis),
        *_on_missing_codes(scored),
        *_on_unseen_answers(scored),
        *_on_nights(scored),
        *_on_unflagged_extremes(scored),
        *_on_rows(scored),
    ]


def _on_shift(scored: Scored) -> Iterator[Caution]:
    shift, reference = scored.shift, scored.saved.reference
    if shift.fits_far_worse:
        yield Caution(
            "poor fit",
            "The new data fit far worse than the old.",
            detail=f"The model finds {percent(shift.poorly_fitted, 0)} of these rows unlikely, "
            f"against {percent(reference.poorly_fitted, 0)} of the rows it was fitted to. Check "
            "the units and the population before you use these labels.",
        )
    for name, new in shift.percentiles.items():
        variable = scored.analysis.cohort.variables[name]
        yield _describe_shift(variable, new, reference.percentiles[name])
    for name, shares in shift.shares.items():
        item, before = scored.analysis.cohort.variables[name], reference.shares[name]
        most = int(np.abs(shares - before).argmax())
        yield Caution(
            "shifted",
            f"{item.title} is answered differently in the new data.",
            (name,),
            detail=f"Now {percent(shares[most], 0)} are {quoted(item.categories[most])}; before, "
            f"{percent(before[most], 0)}. Check that its codes mean the same.",
        )


def _describe_shift(variable: Variable, new: np.ndarray, old: tuple[float, ...]) -> Caution:
    low, median, high = new

    def summary(low: float, median: float, high: float) -> str:
        show = variable.format
        return f"median {show(median)} (middle 90%: {show(low)} to {show(high)})"

    advice = "Check its units and coding."
    if median * old[1] > 0:
        ratio = max(median / old[1], old[1] / median)
        factor = min(_UNIT_MIX_UPS, key=lambda factor: abs(np.log(ratio / factor)))
        if 0.75 < ratio / factor < 1.33:
            advice = f"That is a factor of about {factor}, as with {_UNIT_MIX_UPS[factor]}."
    message = f"{variable.title} looks different in the new data."
    detail = f"Now {summary(low, median, high)}; before, {summary(*old)}. {advice}"
    return Caution("shifted", message, (variable.name,), detail=detail)


def _on_absent_variables(saved: SavedModel, analysis: Analysis) -> Iterator[Caution]:
    observed = analysis.cohort.model_input.notna().any()
    absent = [f"“{name}”" for name in observed.index[~observed]]
    if absent:
        parts = [part for name in observed.index[~observed] for part in saved.choices.lineage(name)]
        was_joined = not set(parts).isdisjoint(saved.provenance.joined)
        yield Caution(
            "absent variables",
            f"The new data have no values for {listed(absent)}.",
            tuple(observed.index[~observed]),
            detail=f"{analysis.nouns.capitalize()} are assigned from the other "
            f"{count(int(observed.sum()), 'variable')}, with less certainty. If a column has "
            "another name here, rename it."
            + (" The model's own data had a further file joined to them." if was_joined else ""),
        )


def _on_missing_codes(scored: Scored) -> Iterator[Caution]:
    prepared = scored.prepared
    if prepared.n_coded:
        cells = some_of(f"{count(n, 'cell')} of {quoted(k)}" for k, n in prepared.n_coded.items())
        yield Caution(
            "declared codes",
            f"Read as missing: {cells}.",
            tuple(prepared.n_coded),
            level="note",
            detail="The model's own data declared those codes.",
        )
    for check in value_cautions(prepared.chosen):
        if check.code == "missing codes":
            advice = "Declare them in a dictionary, or among the cells that mean missing."
            check = replace(check, detail=advice)
        elif check.code == "table of counts":
            check = replace(check, detail="Name it as the frequency. The labels hold either way.")
        yield check


def _on_unseen_answers(scored: Scored) -> Iterator[Caution]:
    for name, unseen in scored.prepared.unseen.items():
        message = f"Read as missing: {count(sum(unseen.values()), 'answer')} to {quoted(name)}."
        detail = f"The model never saw {quoted_list(unseen)}."
        yield Caution("unseen answers", message, (name,), detail=detail)


def _on_nights(scored: Scored) -> Iterator[Caution]:
    chosen = scored.prepared.chosen
    if not (answer := summary_answer(chosen.table)):
        return
    rules = [str(rule) for rule in chosen.choices.filters]
    kept = [f"As for the model, only rows where {listed(rules)} count."] if rules else []
    message = answer
    detail = " ".join([*kept, *summary_details(chosen.table, chosen.choices)])
    yield Caution("nights summarised", message, level="note", detail=detail)
    applied = {rule.column.casefold() for rule in chosen.choices.filters}
    if lost := [k for k in scored.saved.provenance.night_filters if k.casefold() not in applied]:
        yield Caution(
            "filter lost",
            f"The model's nights were filtered on {quoted_list(lost)}, and these are not.",
            tuple(lost),
            detail="The new data lack that column, or the filter named dates or free text and was "
            "not saved. Make sure that the file holds only the nights that should count.",
        )
    yield from warnings_among(summary_cautions(chosen))


def _on_unflagged_extremes(scored: Scored) -> Iterator[Caution]:
    analysis, missed = scored.analysis, scored.unflagged_extremes
    if missed.any():
        yield Caution(
            "unflagged extremes",
            f"Far from their cluster, but not flagged: {quoted_list(analysis.cohort.ids[missed])}.",
            detail=f"Each has a value over {EXTREME_SDS} standard deviations from the cluster's "
            "mean. This model does not flag them, so check these rows.",
        )


def _on_rows(scored: Scored) -> Iterator[Caution]:
    saved, analysis = scored.saved, scored.analysis
    noun, applied = row_noun(analysis.cohort.table), analysis.cohort.choices.filters
    told = {k.casefold() for k in (*saved.provenance.night_filters, *(f.column for f in applied))}
    if rules := [str(f) for f in saved.choices.filters if f.column.casefold() not in told]:
        message = f"The model was fitted to {noun}s where {listed(rules)}."
        detail = f"Here every {noun} is scored."
        yield Caution("filter lifted", message, level="note", detail=detail)
    cohort = analysis.cohort
    if design := saved.choices.design.values():
        absent = [name for name in design if not cohort.table.find(name)]
        use = "Outcomes follow it" if cohort.scored_survey else "So are outcomes"
        if absent:
            use += f", but the new data lack {quoted_list(absent)}"
        detail = (
            f"It plays no part in assigning a {analysis.noun}, and sizes are unweighted. {use}."
        )
        matters = bool(analysis.outcomes.outcomes) and bool(absent or not cohort.scored_survey)
        message = "The model was fitted with a survey's design."
        yield Caution("unweighted", message, level="warning" if matters else "note", detail=detail)
    if why := scored.prepared.why_not_followed:
        yield Caution("not followed", "Participants are not followed over visits here.", detail=why)
    n_people = len(set(cohort.ids))
    if n_people < len(cohort.ids) and cohort.choices.id_column and not cohort.visits:
        yield Caution(
            "repeated IDs",
            f"These {len(cohort.ids):,} rows are {count(n_people, 'participant')}.",
            (cohort.choices.id_column,),
            detail="Every row gets a label. Outcomes and replication use one row for each.",
        )
    if analysis.cohort.n_empty:
        message = f"No label for {count(analysis.cohort.n_empty, noun)}."
        detail = "None of the model's variables is observed there."
        yield Caution("empty rows", message, level="note", detail=detail)
    if not analysis.candidate.sound:
        yield Caution(
            "unsound fit", "The saved fit is not usable.", detail=analysis.candidate.reason
        )
