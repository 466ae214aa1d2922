"""Run the parsers of binary formats in a process of their own.

They are compiled code, and a damaged file can make one crash, hang or ask for all memory. That
must cost one error message, not the server. The bytes travel through pipes, never the disk.
"""

from __future__ import annotations

import contextlib
import json
import os
import subprocess
import sys
from pathlib import Path

import pyarrow as pa

from fmcmsn.cautions import Caution
from fmcmsn.data.limits import MEGABYTE, Refusal
from fmcmsn.data.reading.formats.detect import FORMAT_NAMES
from fmcmsn.data.reading.formats.raw import Damage, RawTable

_UNCAUGHT, _REFUSED = 1, 3  # the child's exit codes
# The child skips the package's __init__, whose imports take longer than reading most files.
_CHILD = """
import sys, types
package = sys.modules["fmcmsn"] = types.ModuleType("fmcmsn")
package.__path__ = [sys.argv[1]]
from fmcmsn.data.reading.formats.isolation import serve
serve(sys.argv[2])
"""


class ChildFault(Exception):
    """The child could not start, or our own code failed in it."""


def read_isolated(content: bytes, format: str, **options: str | bool | None) -> RawTable:
    """Parse a binary file in a child process with limited time and memory."""
    request = json.dumps({"format": format, **options})
    try:
        child = subprocess.run(
            [sys.executable, "-P", "-c", _CHILD, str(Path(__file__).parents[3]), request],
            input=content,
            capture_output=True,
            timeout=120 + 10 * len(content) / MEGABYTE,
            env=os.environ | {"ARROW_DEFAULT_MEMORY_POOL": "system", "OPENBLAS_NUM_THREADS": "1"},
        )
    except subprocess.TimeoutExpired:
        raise Refusal(_damaged(format, "reading it did not come to an end")) from None
    if child.returncode == _REFUSED:
        raise Refusal(child.stdout.decode(errors="replace"))
    if child.returncode == _UNCAUGHT:
        raise ChildFault(child.stderr.decode(errors="replace").strip().rpartition("\n")[2][:200])
    if child.returncode:
        out_of_memory = b"memory allocation" in child.stderr
        raise Refusal(_TOO_LARGE if out_of_memory else _damaged(format, "its reader crashed"))
    table = pa.ipc.open_stream(child.stdout).read_all()
    about = json.loads(table.schema.metadata[b"about"])
    cautions = [Caution(code, text, level=level) for code, text, level in about.pop("cautions")]
    return RawTable(cells=table.columns, cautions=cautions, **about)


_TOO_LARGE = (
    "It unpacks to more than the memory limit allows, or is damaged. Remove any filled cells far "
    "outside the table, or save the table as CSV."
)


def _damaged(format: str, cause: str) -> str:
    return (
        f"It starts like {FORMAT_NAMES[format]}, but is damaged or cut off ({cause}). "
        "Copy or export it again."
    )


def serve(request: str) -> None:
    """In the child: parse standard input, and write an Arrow stream or the reason for refusing."""
    settings, content = json.loads(request), sys.stdin.buffer.read()
    _limit_resources(1500 * MEGABYTE + 20 * len(content))
    try:
        raw = _parse(content, **settings)
    except (Damage, Refusal, MemoryError) as error:
        if not isinstance(error, Damage):
            reason = str(error) if isinstance(error, Refusal) else _TOO_LARGE
        else:
            reason = _damaged(settings["format"], " ".join(str(error).split())[:120].rstrip("."))
        sys.stdout.buffer.write(reason.encode(errors="replace"))
        sys.exit(_REFUSED)
    fields = {key: value for key, value in vars(raw).items() if key != "cells"}
    about = json.dumps(fields | {"cautions": [(c.code, c.message, c.level) for c in raw.cautions]})
    table = pa.table(raw.cells, list(map(str, range(len(raw.cells)))), metadata={"about": about})
    with pa.ipc.new_stream(sys.stdout.buffer, table.schema) as stream:
        stream.write_table(table)


def _limit_resources(memory: int) -> None:
    if sys.platform != "win32":
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))  # a core dump would put data on disk
        with contextlib.suppress(ValueError, OSError):  # a lower limit is already set
            resource.setrlimit(resource.RLIMIT_DATA, (memory, memory))


def _parse(
    content: bytes, format: str, sheet: str | None, encoding: str | None, format3_rules: bool
) -> RawTable:
    # Imported here, so that each parser is loaded only where it runs.
    if format == "excel":
        from fmcmsn.data.reading.formats.excel import read_sheet

        return read_sheet(content, sheet)
    if format == "parquet":
        from fmcmsn.data.reading.formats.parquet import read_parquet

        return read_parquet(content)
    from fmcmsn.data.reading.formats.statistical import read_statistical

    return read_statistical(content, format, sheet, encoding, format3_rules)
