"""Tell a file's format from its first bytes, whatever its name says."""

from __future__ import annotations

import io
import re
import zipfile
from pathlib import PurePath

from fmcmsn.data.limits import MAX_UNPACKED_BYTES, MEGABYTE, Refusal

FORMAT_NAMES = {
    "text": "a text file",
    "excel": "an Excel workbook",
    "spss": "an SPSS file",
    "portable": "an SPSS portable file",
    "stata": "a Stata file",
    "sas": "a SAS data set",
    "xport": "a SAS transport file",
    "parquet": "a Parquet file",
}
EXTENSIONS = {
    **dict.fromkeys(["csv", "tsv", "tab", "txt", "dat"], "text"),
    **dict.fromkeys(["xlsx", "xlsm", "xlsb", "xls", "ods"], "excel"),
    **dict.fromkeys(["sav", "zsav"], "spss"),
    "por": "portable",
    "dta": "stata",
    "sas7bdat": "sas",
    "xpt": "xport",
    "parquet": "parquet",
}

_ZIP, _OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
_SIGNATURES = {
    "excel": re.escape(_ZIP) + b"|" + _OLD_OFFICE,
    "spss": rb"\$FL[23]",
    "portable": rb".{456,470}S\s*P\s*S\s*S\s*P\s*O\s*R\s*T",  # its lines break anywhere
    "stata": rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01",
    "sas": rb"\x00{12}\xc2\xea\x81\x60\xb3\x14\x11\xcf",
    "xport": rb"HEADER RECORD\*{7}LIB",
    "parquet": rb"PAR1(?:\x15|.*\x00)",
}
_SAVE_AS_TABLE = "Save the table as CSV or as an Excel workbook."
_PASSWORD = "It is protected by a password. Open it and save a copy without one."
_NOT_TABLES = {
    rb"%PDF-": f"It is a PDF document. {_SAVE_AS_TABLE}",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\x00": f"It is a picture. {_SAVE_AS_TABLE}",
    rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|Rar!\x1a": "It is compressed. Unpack it first.",
    rb"RD[XA][23]\n": f"It is an R data file. {_SAVE_AS_TABLE}",
    rb"SQLite format|MATLAB \d|\x89HDF": f"It is a database or a MATLAB file. {_SAVE_AS_TABLE}",
    rb"\x80[\x02-\x05]": f"It is a Python pickle, which is not safe to open. {_SAVE_AS_TABLE}",
    rb"0 {7}.{160}\d\d\.\d\d\.\d\d": "It is an EDF recording, not a table of participants.",
    rb"\{\\rtf": f"It is a text document. {_SAVE_AS_TABLE}",
    rb"(?i)(?:\xef\xbb\xbf)?\s*<(?:!doctype|html|\?xml|table)": (
        f"It is a web page or an XML file. {_SAVE_AS_TABLE}"
    ),
    rb'(?:\xef\xbb\xbf)?\s*(?:\[\s*)?\{\s*"': (
        "It is a JSON file, not a table. If it describes the columns, give it as the dictionary."
    ),
    rb"\*\*COMPRESSED\*\*": "It was made by SAS's PROC CPORT. Export it as .sas7bdat or as CSV.",
    rb".{8}ENCRYPTED|PARE\x15": _PASSWORD,
}
# Tables of numbers pack about tenfold; far more than that is not a table.
_SUSPECT_PACKING, _SUSPECT_SIZE = 100, 200 * MEGABYTE


def format_by_name(name: str) -> str | None:
    """Return the format that a file's extension promises."""
    return EXTENSIONS.get(PurePath(name).suffix.lower().lstrip("."))


def detect_format(content: bytes) -> str:
    """Return a key of `FORMAT_NAMES`, or refuse what is not a table."""
    if not content:
        raise Refusal("It is empty. Export or save it again.")
    start = content[:512]
    if start.startswith(_ZIP):
        _check_workbook(content)
    if start.startswith(_OLD_OFFICE) and "EncryptedPackage".encode("utf-16-le") in content:
        raise Refusal(_PASSWORD)
    for format, signature in _SIGNATURES.items():
        if re.match(signature, start, re.DOTALL):
            return format
    for signature, reason in _NOT_TABLES.items():
        if re.match(signature, start, re.DOTALL):
            raise Refusal(reason)
    return "text"


def _check_workbook(content: bytes) -> None:
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
        problem = _problem_with(archive, len(content))
        # Unpacking each part also shows that none is larger than it claims.
        if not problem and archive.testzip():
            raise zipfile.BadZipFile
    except Exception as error:  # zipfile passes on whatever its decompressors raise
        raise Refusal("It is a damaged or incomplete workbook. Copy or save it again.") from error
    if problem:
        raise Refusal(problem)


def _problem_with(archive: zipfile.ZipFile, packed: int) -> str | None:
    parts = archive.infolist()
    names = {part.filename.lower().replace("\\", "/") for part in parts}
    unpacked = sum(part.file_size for part in parts)
    if any(part.flag_bits & 1 for part in parts):
        return _PASSWORD
    if unpacked > min(MAX_UNPACKED_BYTES, max(_SUSPECT_SIZE, _SUSPECT_PACKING * packed)):
        return (
            f"It unpacks to {unpacked // MEGABYTE:,} MB, which is past the limit for a workbook "
            "of its size. Save the sheet you need as CSV."
        )
    if "word/document.xml" in names:
        return f"It is a Word document. {_SAVE_AS_TABLE}"
    if not names & {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}:
        return "It is a ZIP archive, not a workbook. Unpack it and open the table inside."
    return None
