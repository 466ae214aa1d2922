"""Which form of the report a file's name asks for."""

from pathlib import PurePath

from fmcmsn.analysis.results import Results
from fmcmsn.export.report.document import report_bytes
from fmcmsn.export.report.word import word_bytes


def report_for(name: str | PurePath, results: Results, *, participants: bool = False) -> bytes:
    """Word for .docx, which never holds participants, and otherwise HTML."""
    if PurePath(name).suffix.lower() == ".docx":
        return word_bytes(results)
    return report_bytes(results, participants=participants)
