"""`fmcmsn`, for a test that moves its clock and counts the tables in its memory.

Each file named *.later in its folder moves the clock past a workspace's lifetime. A file named
"count" is answered, and removed, with the number in "tables".
"""

import gc
import sys
import threading
import time
from pathlib import Path

from fmcmsn.cli import main
from fmcmsn.data.table import Table
from fmcmsn.ui.server import privacy
from fmcmsn.ui.server.visitors import WORKSPACE_LIFETIME, WORKSPACES


def clock():
    return time.monotonic() + (WORKSPACE_LIFETIME + 1) * len(list(Path().glob("*.later")))


def answer():
    while True:
        time.sleep(0.1)
        if Path("count").exists():
            Path("tables").write_text(str(sum(type(item) is Table for item in gc.get_objects())))
            Path("count").unlink()


if __name__ == "__main__":
    privacy._SECONDS_BETWEEN_SWEEPS = 0.5
    WORKSPACES._clock = clock
    threading.Thread(target=answer, daemon=True).start()
    sys.exit(main())
