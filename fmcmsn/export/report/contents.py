"""What the report, the Word file and the workbook hold: first the paper, then its supplement."""

from collections.abc import Iterable
from itertools import chain

from fmcmsn.analysis.results import Results
from fmcmsn.export.report.paper import paper_sections
from fmcmsn.export.report.parts import Item
from fmcmsn.export.report.supplement import supplement_sections


def paper_contents(results: Results, *, participants: bool) -> dict[str, list[Item]]:
    """Items by section title. Without `participants`, none shows any one participant's data."""
    return _filled(paper_sections(results, participants).items())


def supplement_contents(results: Results, *, participants: bool) -> dict[str, list[Item]]:
    return _filled(supplement_sections(results, participants).items())


def contents(results: Results, *, participants: bool) -> dict[str, list[Item]]:
    """Both parts, which have no title in common."""
    parts = paper_sections(results, participants), supplement_sections(results, participants)
    return _filled(chain.from_iterable(part.items() for part in parts))


def _filled(sections: Iterable[tuple[str, Iterable[Item]]]) -> dict[str, list[Item]]:
    return {title: shown for title, items in sections if (shown := list(items))}
