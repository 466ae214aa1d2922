"""Keeps the test run short. It is read before NumPy is imported."""

import gc
import os

# Workers share the cores, and more threads would only contend for them. Servers inherit this.
for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "LOKY_MAX_CPU_COUNT"):
    os.environ.setdefault(name, "1")


def pytest_collection_finish():
    """Streamlit collects garbage after every page, and would walk all that was imported."""
    gc.freeze()


def pytest_collection_modifyitems(items):
    """The second worker starts halfway. It reads files while the first compiles the kernels."""
    reading = [item for item in items if item.nodeid.startswith("tests/data/")]
    others = [item for item in items if not item.nodeid.startswith("tests/data/")]
    half = len(items) // 2
    items[:] = [*others[:half], *reading, *others[half:]]
