"""Every table of an analysis in one Excel workbook."""

import pandas as pd

from fmcmsn.analysis.results import Results
from fmcmsn.cautions import Caution
from fmcmsn.export.estimates import (
    loading_numbers,
    membership_numbers,
    outcome_numbers,
    replication_numbers,
    score_numbers,
)
from fmcmsn.export.formats.writers import workbook_bytes
from fmcmsn.export.report.contents import contents
from fmcmsn.export.report.parts import TableItem
from fmcmsn.text.missingness.patterns import association_table
from fmcmsn.text.profiles.summaries import profile_numbers, share_numbers
from fmcmsn.text.validation.classification import participant_table


def results_workbook(results: Results) -> bytes:
    """The report's tables, unrounded profiles and those by participant, after a sheet of notes."""
    notes = [("Data", results.analysis.cohort.table.name)]
    sheets: dict[str, pd.DataFrame] = {}
    for section, items in contents(results, participants=True).items():
        for item in items:
            if isinstance(item, TableItem):
                # Two outcomes, or two groups, can have one label.
                alike = sum(title.startswith(item.title) for title in sheets)
                title = f"{item.title} ({alike + 1})" if item.title in sheets else item.title
                sheets[title] = item.table
                notes += [(item.title, text) for text in (item.sentence, item.note) if text]
            elif isinstance(item, str | Caution):
                notes.append((section, str(item)))
            elif item.name == "survival":  # its caption has the tests
                notes.append((section, item.caption))
    extra = {
        "What goes with being missing": association_table(results.missingness),
        "Profiles unrounded": profile_numbers(results),
        "Shares unrounded": share_numbers(results),
        "Loadings unrounded": loading_numbers(results.analysis),
        "Outcomes unrounded": outcome_numbers(results, skip_failed=True),
        "Membership unrounded": membership_numbers(results),
        "Replication unrounded": replication_numbers(results.analysis),
        "Participants": participant_table(results.evidence),
        "Profiles and scores": score_numbers(results.analysis),
    }
    sheets |= {title: table for title, table in extra.items() if len(table)}
    return workbook_bytes({"Notes": pd.DataFrame(notes, columns=["About", "Note"]), **sheets})
