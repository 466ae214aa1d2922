"""What the report, the Word file and the workbook hold: first the paper, then its supplement."""

from collections.abc import Iterable, Mapping

from fmcmsn.analysis.results import Results
from fmcmsn.export.report.paper import paper_sections
from fmcmsn.export.report.parts import Item, TableItem
from fmcmsn.export.report.supplement import supplement_sections


def paper_contents(results: Results, *, participants: bool) -> dict[str, list[Item]]:
    """Items by section title. Without `participants`, none shows any one participant's data."""
    return _printed(paper_sections(results, participants))


def supplement_contents(results: Results, *, participants: bool) -> dict[str, list[Item]]:
    return _printed(supplement_sections(results, participants))


def contents(results: Results, *, participants: bool) -> dict[str, list[Item]]:
    """Both parts, which have no title in common, with the tables that are not printed."""
    both = paper_sections(results, participants) | supplement_sections(results, participants)
    return _filled(both)


def _printed(sections: Mapping[str, Iterable[Item]]) -> dict[str, list[Item]]:
    return _filled({title: filter(_is_printed, items) for title, items in sections.items()})


def _is_printed(item: Item) -> bool:
    return not isinstance(item, TableItem) or item.is_printed


def _filled(sections: Mapping[str, Iterable[Item]]) -> dict[str, list[Item]]:
    return {title: shown for title, items in sections.items() if (shown := list(items))}
