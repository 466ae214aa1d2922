"""Who was in the file, who was left out and why, and who was analysed."""

import pandas as pd

from fmcmsn.analysis.dimensions.outcomes import DimensionOutcome
from fmcmsn.analysis.outcomes.effects import OutcomeResult
from fmcmsn.analysis.results import Results
from fmcmsn.data.preparing.cohort import Cohort
from fmcmsn.data.preparing.shaping import as_read, spread_in, summary_in
from fmcmsn.text.data.shaping import n_too_few, too_few
from fmcmsn.wording import quoted


def participant_flow(results: Results) -> pd.DataFrame:
    """A row for each step. A reason that left nobody out has no row."""
    cohort = results.analysis.cohort
    n_incomplete = int(cohort.model_input.isna().any(axis=1).sum())
    of_whom = f": visits of {len(set(cohort.ids)):,} participants" if cohort.has_repeats else ""
    steps = [
        *_before_the_analysis(cohort),
        *_later_visits(cohort),
        (f"Analysed{of_whom}", len(cohort.rows)),
        ("  With every variable observed", len(cohort.rows) - n_incomplete),
        ("  With some missing, and kept", n_incomplete),
    ]
    outcomes: list[OutcomeResult | DimensionOutcome]
    outcomes = [*results.analysed_outcomes, *results.dimension_outcomes]
    used = {each.variable.label: int(each.data.rows.sum()) for each in outcomes}
    steps += [(f"Analysed for {quoted(label)}", n) for label, n in used.items()]
    return pd.DataFrame([(step, f"{n:,}") for step, n in steps if n], columns=["Step", "n"])


def _later_visits(cohort: Cohort) -> list[tuple[str, int]]:
    n_later = len(cohort.at_all_visits.rows) - len(cohort.rows)
    return [("  Later visits, assigned after the fit", n_later)]


def _before_the_analysis(cohort: Cohort) -> list[tuple[str, int]]:
    steps, n_filtered = [("Rows in the data", len(as_read(cohort.table).data))], cohort.n_filtered
    if cohort.choices.frequency:
        steps.append(("Participants whom they count", len(cohort.table.data)))
    if spread_in(cohort.table):
        steps.append(("Trajectories made from them", len(cohort.table.data)))
    if summary := summary_in(cohort.table):
        n_few = n_too_few(summary)
        n_filtered -= n_few
        steps += [
            ("  Nights among them that were summarised", int(summary.nights[cohort.rows].sum())),
            ("Summaries made from them", len(cohort.table.data)),
            (f"  Left out with {too_few(cohort.choices.min_nights)}", n_few),
        ]
    return [
        *steps,
        ("  Left out by the criteria in the methods", n_filtered),
        ("  Left out with a weight of 0", cohort.n_weightless),
        ("  Left out with none of the variables observed", cohort.n_empty),
    ]
