"""Keeps the test run short. It is read before NumPy is imported."""

import gc
import os

# Workers share the cores, and more threads would only contend for them. Servers inherit this.
for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "LOKY_MAX_CPU_COUNT"):
    os.environ.setdefault(name, "1")


def pytest_collection_finish():
    """Streamlit collects garbage after every page, and would walk all that was imported."""
    gc.freeze()
