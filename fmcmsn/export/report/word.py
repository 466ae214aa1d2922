"""The paper's text and tables as a Word document, to edit and to paste from."""

import io
import re
from datetime import UTC, datetime
from itertools import count

import docx
import numpy as np
import pandas as pd
from docx.document import Document
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Mm, Pt, RGBColor
from docx.styles.style import ParagraphStyle
from docx.table import Table, _Row
from docx.text.paragraph import Paragraph

from fmcmsn.analysis.results import Results
from fmcmsn.cautions import Caution
from fmcmsn.export.report.contents import paper_contents
from fmcmsn.export.report.html import cell_texts_of, column_style, in_narrow_parts
from fmcmsn.export.report.parts import FigureItem, TableItem
from fmcmsn.version import __version__

# XML cannot hold these, and a label in someone's file can.
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_PAGE, _MARGIN = (Mm(210), Mm(297)), Mm(20)
_CELL, _NOTE = "Table Text", "Table Note"
_PADDING, _LETTER_MM, _BOLD, _LONGEST_LINE, _MOST_STRETCH = Mm(1), 1.55, 1.2, 36, 1.4
_INSIDE_AN_INTERVAL = re.compile(r"(?<=,) (?=[^A-Za-z\[]*\]$)")


def word_bytes(results: Results) -> bytes:
    """The report's first part without its figures, and with no participant-level data."""
    table, document = results.analysis.cohort.table, _blank_document()
    _write(document.add_heading(level=0), f"Cluster analysis of {table.name}")
    document.add_paragraph(
        f"Made with fmcmsn {__version__}. For research, not diagnosis. The figures and the "
        "supplement are in the HTML report."
        + (" Simulated data: no row is a real person." if table.simulated else ""),
        _NOTE,
    )
    numbers = count(1)
    for title, items in paper_contents(results, participants=False).items():
        document.add_heading(title)
        for item in items:
            if isinstance(item, TableItem):
                _add_table_item(document, item, next(numbers))
            elif isinstance(item, Caution):
                _write(paragraph := document.add_paragraph(), item.message, bold=True)
                _write(paragraph, f" {item.detail}".rstrip())
            elif not isinstance(item, FigureItem):
                _write(document.add_paragraph(), item)
    document.save(file := io.BytesIO())
    return file.getvalue()


def _write(paragraph: Paragraph, text: str, bold: bool | None = None) -> None:
    """A run is only ever text: Word reads no field, link or markup from it."""
    paragraph.add_run(_NOT_IN_XML.sub("\ufffd", text)).bold = bold


def _blank_document() -> Document:
    """Formatting is in named styles, so that a journal's template can replace it."""
    document = docx.Document()
    page, styles, about = document.sections[0], document.styles, document.core_properties
    page.page_width, page.page_height = _PAGE
    page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = _MARGIN
    about.author, about.comments = "", ""
    about.created = about.modified = datetime.now(UTC)
    for name, points, before, after in ((_CELL, 8.5, 1.5, 1.5), (_NOTE, 8.5, 4, 10)):
        style = styles.add_style(name, styles["Normal"].type)
        assert isinstance(style, ParagraphStyle)
        style.base_style, style.font.size = styles["Normal"], Pt(points)
        spacing = style.paragraph_format
        spacing.space_before, spacing.space_after, spacing.line_spacing = Pt(before), Pt(after), 1
    for name, points in (("Title", 18), ("Heading 1", 13), ("Caption", 10)):
        styles[name].font.size, styles[name].font.color.rgb = Pt(points), RGBColor(0, 0, 0)
    styles["Caption"].paragraph_format.keep_with_next = True
    return document


def _add_table_item(document: Document, item: TableItem, number: int) -> None:
    if item.sentence:
        _write(lead := document.add_paragraph(), item.sentence)
        lead.paragraph_format.keep_with_next = True
    for place, part in enumerate(in_narrow_parts(item.table)):
        caption = f"Table {number}. {item.title}{', continued' if place else ''}"
        _write(document.add_paragraph(style="Caption"), caption)
        _add_table(document, part)
    _write(document.add_paragraph(style=_NOTE), item.note)


def _add_table(document: Document, frame: pd.DataFrame) -> None:
    """As a journal sets it: three rules, and a header that repeats on each page."""
    columns = [cell_texts_of(column) for _, column in frame.items()]
    are_numbers = [column_style(column) == "number" for column in columns]
    columns = [[_INSIDE_AN_INTERVAL.sub("\xa0", text) for text in column] for column in columns]
    headers = [str(name) for name in frame.columns]
    rows = [headers, *zip(*columns, strict=True)]
    table, style = document.add_table(0, len(columns)), document.styles[_CELL]
    table.autofit = False
    _pad_cells(table)
    for column, width in zip(table.columns, _widths(headers, columns), strict=True):
        column.width = width
    for place, texts in enumerate(rows):
        row = table.add_row()
        for cell, text, is_number in zip(row.cells, texts, are_numbers, strict=True):
            paragraph = cell.paragraphs[0]
            paragraph.style = style
            paragraph.alignment = WD_ALIGN_PARAGRAPH.RIGHT if is_number else None
            paragraph.paragraph_format.left_indent = Mm(3) if text.startswith(" ") else None
            paragraph.paragraph_format.keep_with_next = place < len(rows) - 1
            _write(paragraph, text.strip(), bold=place == 0 or None)
        row._tr.get_or_add_trPr().append(OxmlElement("w:cantSplit"))
    table.rows[0]._tr.get_or_add_trPr().append(OxmlElement("w:tblHeader"))
    _rule(table.rows[0], "top", "bottom")
    if len(rows) > 1:
        _rule(table.rows[-1], "bottom")


def _widths(headers: list[str], columns: list[list[str]]) -> list[Mm]:
    """Each column has room for its longest word, and what is left goes to those that wrap."""
    least, wanted = np.array(list(map(_lengths, headers, columns))).T * _LETTER_MM + 2 * _PADDING.mm
    room = _PAGE[0].mm - 2 * _MARGIN.mm
    if wanted.sum() <= room:
        return list(map(Mm, wanted * min(room / wanted.sum(), _MOST_STRETCH)))
    if least.sum() >= room:
        return list(map(Mm, least * room / least.sum()))
    short = wanted - least
    return list(map(Mm, least + short * (room - least.sum()) / short.sum()))


def _lengths(header: str, cells: list[str]) -> tuple[float, float]:
    """In letters: of the longest word, and of a line that holds a cell or half the header."""
    words = (len(word) for text in cells for word in text.split(" "))
    longest = max(0, *words, *(_BOLD * len(word) for word in header.split()), 1)
    return longest, max(longest, min(max(0, *map(len, cells), len(header) / 2), _LONGEST_LINE))


def _pad_cells(table: Table) -> None:
    """Word's own margins would take a quarter of a wide table."""
    margins = OxmlElement("w:tblCellMar")
    for side in ("left", "right"):
        size = {qn("w:w"): str(_PADDING.twips), qn("w:type"): "dxa"}
        margins.append(OxmlElement(f"w:{side}", size))
    table._tbl.tblPr.insert_element_before(margins, "w:tblLook")


def _rule(row: _Row, *sides: str) -> None:
    for cell in row.cells:
        borders = OxmlElement("w:tcBorders")
        for side in sides:
            borders.append(OxmlElement(f"w:{side}", {qn("w:val"): "single", qn("w:sz"): "6"}))
        cell._tc.get_or_add_tcPr().append(borders)
