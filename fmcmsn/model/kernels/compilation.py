"""How the kernels are compiled and where the machine code is kept."""

import hashlib
import pickle
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.core.caching import FunctionCache, IndexDataCacheFile

Function = TypeVar("Function", bound=Callable[..., Any])
config: Any = numba.config
njit: Callable[..., Any] = numba.njit  # its own annotations omit options used here

# Kernels allocate nothing, so they need no reference counts, and they divide as NumPy does.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "_nrt": False,
    "no_cfunc_wrapper": True,
}


def kernel(function: Function) -> Function:
    """Compile a function that only other kernels call."""
    return njit(no_cpython_wrapper=True, **_OPTIONS)(function)


def inline(function: Function) -> Function:
    """Compile a small function into each of its callers."""
    return njit(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)(function)


def entry_point(function: Function) -> Function:
    """Compile a function that Python calls, and cache it with all that it calls.

    Numba tries NUMBA_CACHE_DIR, the package's folder and the user's cache folder in turn. If it
    can write to none of them, each process compiles for itself.
    """
    # Numba watches only the function's own file. The name makes it notice the others too.
    function.__qualname__ += "_" + _source_digest() + ("_checked" if config.BOUNDSCHECK else "")
    compiled = njit(**_OPTIONS)(function)
    with suppress(RuntimeError):
        compiled._cache = _MendingCache(function)
    return compiled


class _MendingCache(FunctionCache):
    """Compiles anew if its files are damaged, as a crash or a full disk can leave them."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file.__class__ = _ChecksummedFiles

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # unpickling a damaged file can raise anything
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(Exception):  # the code is compiled, whether or not it can be kept
            super().save_overload(sig, data)


class _ChecksummedFiles(IndexDataCacheFile):
    """Damage inside the machine code would otherwise be run."""

    def save(self, key: Any, data: Any) -> None:
        content = self._dump(data)
        super().save(key, (hashlib.sha256(content).digest(), content))

    def load(self, key: Any) -> Any:
        stored = super().load(key)
        if stored is None or hashlib.sha256(stored[1]).digest() != stored[0]:
            return None
        return pickle.loads(stored[1])


def _source_digest() -> str:
    sources = sorted(Path(__file__).parent.glob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:12]
