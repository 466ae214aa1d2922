"""The methods paragraph on the participants and their data."""

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.analysis.scoring.saved_model import shareable_choices
from fmcmsn.wording import count, listed, percent


def data_methods(analysis: Analysis) -> list[str]:
    """Sentences on who was clustered, and on what was done to their values."""
    cohort = analysis.cohort
    missing = cohort.model_input.isna()
    incomplete = int(missing.any(axis=1).sum())
    who = "simulated participant" if cohort.table.simulated else "participant"
    sentences = [
        f"We clustered {count(len(cohort.rows), who)} on "
        f"{count(len(analysis.variables), 'variable')}: "
        f"{listed([variable.label for variable in analysis.variables])}.",
        *_exclusions(analysis),
        *_recoding(analysis),
    ]
    if not incomplete:
        return [*sentences, "No values were missing."]
    return [
        *sentences,
        f"Values were missing for {count(incomplete, 'participant')} "
        f"({percent(incomplete / len(missing))}; {percent(missing.to_numpy().mean())} of all "
        "values). They were assumed missing at random and handled within the likelihood, with no "
        "deletion or prior imputation.",
    ]


def _exclusions(analysis: Analysis) -> list[str]:
    cohort, sentences = analysis.cohort, []
    if cohort.n_filtered:
        shown = shareable_choices(cohort).filters
        rules = [str(rule) for rule in shown]
        if len(shown) < len(cohort.choices.filters):
            rules.append("the row is on a given list")
        if cohort.choices.first_row_per_id:
            rules.append("the row is the first with its ID")
        sentences.append(
            f"Rows were kept where {listed(rules)}, which left out {cohort.n_filtered:,}."
        )
    if cohort.n_empty:
        rows = count(cohort.n_empty, "row")
        sentences.append(f"We left out {rows} with none of these variables observed.")
    return sentences


def _recoding(analysis: Analysis) -> list[str]:
    choices, variables = analysis.cohort.choices, analysis.cohort.variables
    rules = {
        "missing": "as missing",
        "limit": "as the limit where they gave one, and otherwise as missing",
        "half-limit": "as the limit they gave, halved if they lay below it, or else as missing",
    }
    sentences = [
        f"In {variables[name].label}, we read {listed([f'{code:g}' for code in codes])} as missing."
        for name, codes in choices.missing_codes.items()
        if name in variables and codes
    ]
    sentences += [
        f"In {variables[name].label}, we read cells that were not numbers {rules[rule]}."
        for name, rule in choices.strays.items()
        if name in variables
    ]
    sentences += [
        f"In {variables[name].label}, we corrected {count(len(cells), 'distinct cell')}."
        for name, cells in choices.corrections.items()
        if name in variables and cells
    ]
    for variable in analysis.variables:
        if variable.log:
            shift = f" after adding {variable.offset:g}" if variable.offset else ""
            sentences.append(f"{variable.label} was log-transformed{shift}.")
        if variable.kind == "clock":
            sentences.append(f"{variable.label} was taken as hours, continuous across midnight.")
    return sentences
