"""Results that several threads share, each computed once."""

import functools
import threading
from typing import Any, TypeVar
from weakref import WeakValueDictionary

T = TypeVar("T", covariant=True)
_guard = threading.Lock()
# Kept apart from the objects, which must stay picklable, and only while a thread needs one.
_locks: WeakValueDictionary[tuple[int, str], Any] = WeakValueDictionary()


class cached_property(functools.cached_property[T]):
    """A second thread waits for the first one's value, and other objects do not wait at all.

    Python's own has no lock from 3.12, so a page and a download would both run the same refits.
    In 3.11 it has one for the whole class, so every fold and every visitor would queue.
    """

    def __get__(self, instance: Any, owner: type | None = None) -> Any:
        if instance is None:
            return self
        name = str(self.attrname)
        with _guard:
            lock = _locks.setdefault((id(instance), name), threading.RLock())
        with lock:
            if name not in vars(instance):
                vars(instance)[name] = self.func(instance)
            return vars(instance)[name]
