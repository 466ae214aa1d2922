"""Every table of an analysis in one Excel workbook."""

import pandas as pd

from fmcmsn.analysis.results import Results
from fmcmsn.export.formats.writers import workbook_bytes
from fmcmsn.export.report.contents import TableItem, contents
from fmcmsn.text.missingness_text import association_table
from fmcmsn.text.profile_text import profile_numbers, share_numbers
from fmcmsn.text.remarks import Remark
from fmcmsn.text.validation.participant_tables import participant_table


def results_workbook(results: Results) -> bytes:
    """The report's tables, unrounded profiles and those by participant, after a sheet of notes."""
    notes = [("Data", results.analysis.cohort.table.name)]
    sheets = {}
    for section, items in contents(results, participants=True).items():
        for item in items:
            if isinstance(item, TableItem):
                sheets[item.title] = item.table
                notes += [(item.title, text) for text in (item.sentence, item.note) if text]
            elif isinstance(item, str | Remark):
                notes.append((section, str(item)))
    extra = {
        "What goes with being missing": association_table(results.missingness),
        "Profiles unrounded": profile_numbers(results),
        "Shares unrounded": share_numbers(results),
        "Participants": participant_table(results.evidence),
    }
    sheets |= {title: table for title, table in extra.items() if len(table)}
    return workbook_bytes({"Notes": pd.DataFrame(notes, columns=["About", "Note"]), **sheets})
