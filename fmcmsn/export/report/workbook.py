"""Every table of an analysis in one Excel workbook."""

import pandas as pd

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.analysis.missingness.patterns import Missingness
from fmcmsn.analysis.profiles.summaries import profile_numbers
from fmcmsn.export.formats.writers import workbook_bytes
from fmcmsn.export.report.contents import TableItem, contents
from fmcmsn.text.remarks import Remark
from fmcmsn.text.validation.participant_tables import participant_table


def results_workbook(analysis: Analysis) -> bytes:
    """The report's tables, unrounded profiles and those by participant, after a sheet of notes."""
    notes = [("Data", analysis.cohort.table.name)]
    sheets = {}
    for section, items in contents(analysis, participants=True).items():
        for item in items:
            if isinstance(item, TableItem):
                sheets[item.title] = item.table
                notes += [(item.title, text) for text in (item.sentence, item.note) if text]
            elif isinstance(item, str | Remark):
                notes.append((section, str(item)))
    missingness = Missingness(analysis.cohort)
    extra = {
        "What goes with being missing": missingness.association_table(),
        "Profiles unrounded": profile_numbers(analysis),
        "Participants": participant_table(analysis),
    }
    sheets |= {title: table for title, table in extra.items() if len(table)}
    return workbook_bytes({"Notes": pd.DataFrame(notes, columns=["About", "Note"]), **sheets})
