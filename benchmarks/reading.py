"""How reading scales, and what refusing a file costs: python benchmarks/reading.py [--quick]

Each case runs in a fresh process, so that its peak memory is its own. All files are made up.
Exits with 1 if ten times the rows take over fifteen times as long, or a refusal needs over 2 GB.
Needs Linux or macOS, for the memory figures.
"""

import io
import multiprocessing
import resource
import sys
import tempfile
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from fmcmsn import read_table
from fmcmsn.export.formats.writers import labelled_bytes

MEGABYTE = 2**20


def cohort(n_rows: int, n_columns: int) -> pd.DataFrame:
    """IDs with leading zeros, a category, a clock time, and numbers with a tenth missing."""
    rng = np.random.default_rng(0)
    numbers = rng.normal(100, 15, (n_rows, n_columns - 3)).round(4)
    frame = pd.DataFrame(np.where(rng.random(numbers.shape) < 0.1, np.nan, numbers)).add_prefix("x")
    minutes = rng.normal(23 * 60, 70, n_rows).astype(int) % (24 * 60)
    frame.insert(0, "bedtime", [f"{minute // 60:02d}:{minute % 60:02d}" for minute in minutes])
    frame.insert(0, "sex", rng.choice(["Female", "Male"], n_rows))
    frame.insert(0, "id", [f"{row:07d}" for row in range(n_rows)])
    return frame


def file_of(format: str, n_rows: int, n_columns: int) -> bytes:
    frame = cohort(n_rows, n_columns)
    if format == "parquet":
        return frame.to_parquet()
    nothing = pd.DataFrame(index=frame.index)
    content = labelled_bytes(read_table(frame.to_parquet()), nothing, format.split()[0])
    return content.translate(bytes.maketrans(b",.", b";,")) if "commas" in format else content


def workbook_with(sheet: list[bytes]) -> bytes:
    """A valid workbook whose sheet holds these pieces of XML."""
    small, output = zipfile.ZipFile(io.BytesIO(file_of("xlsx", 2, 4))), io.BytesIO()
    with zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED) as archive:
        for name in small.namelist():
            pieces = [b"<worksheet><sheetData>", *sheet, b"</sheetData></worksheet>"]
            with archive.open(name, "w", force_zip64=True) as part:
                part.writelines(pieces if name.endswith("sheet1.xml") else [small.read(name)])
    return output.getvalue()


def past_the_limits() -> dict:
    row, far_corner = (
        b"<row><c><v>1</v></c></row>",
        b'<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>',
    )
    return {
        "600 MB": lambda: b"1.5,2.5\n" * (75 * MEGABYTE),
        "50 million rows": lambda: b"a,b\n" + b"1,2\n" * 50_000_000,
        "100,000 columns": lambda: (b"1," * 99_999 + b"1\n") * 200,
        "one line of 400 MB": lambda: b"1," * (200 * MEGABYTE),
        "240 million cells": lambda: (b"1," * 199 + b"1\n") * 1_200_000,
        "workbook that unpacks to 3 GB": lambda: workbook_with([row * 40_000] * 3_000),
        "workbook with a cell in its far corner": lambda: workbook_with([row, far_corner]),
    }


def _usage() -> tuple[float, int]:
    """Processor time, and the higher peak memory, of this process and the parser's."""
    both = [resource.getrusage(who) for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)]
    return sum(use.ru_utime + use.ru_stime for use in both), max(use.ru_maxrss for use in both)


def _read(path: Path) -> tuple[float, float, bool]:
    start, _ = _usage()
    try:
        was_read = bool(read_table(path))
    except ValueError:
        was_read = False
    end, peak = _usage()
    return end - start, peak / (MEGABYTE if sys.platform == "darwin" else 1024), was_read


def measure(title: str, content: bytes) -> tuple[float, float, bool]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "made-up"
        path.write_bytes(content)
        with multiprocessing.get_context("forkserver").Pool(1) as pool:
            seconds, peak, was_read = pool.apply(_read, [path])
    outcome = "read" if was_read else "refused"
    size = len(content) / MEGABYTE
    print(f"| {title} | {size:.0f} MB | {outcome} in {seconds:.1f} s | {peak:.0f} MB |", flush=True)
    return seconds, peak, was_read


def main(scale: int) -> bool:
    print("| File | Size | Processor time | Peak memory |\n|---|---|---|---|")
    is_met, ratios = True, []
    for format, n_rows, n_columns in [
        ("csv", 500_000, 55),
        ("csv with decimal commas", 500_000, 20),
        ("csv", 5_000, 5_000),
        ("xlsx", 100_000, 20),
        ("sav", 500_000, 20),
        ("dta", 500_000, 20),
        ("parquet", 500_000, 20),
    ]:
        tenth, whole = (
            measure(f"{format}, {n:,} × {n_columns:,}", file_of(format, n, n_columns))
            for n in (n_rows // scale // 10, n_rows // scale)
        )
        ratios.append(whole[0] / tenth[0])
        is_met &= whole[2] and ratios[-1] <= 15
    for title, make in past_the_limits().items():
        _, peak, was_read = measure(title, make())
        is_met &= not was_read and peak <= 2048
    print(f"\nTen times the rows took {min(ratios):.1f} to {max(ratios):.1f} times as long.")
    return is_met


if __name__ == "__main__":
    # Started while this process is small: on Linux a child inherits its parent's peak memory.
    multiprocessing.get_context("forkserver").Pool(1).terminate()
    sys.exit(not main(scale=10 if "--quick" in sys.argv else 1))
