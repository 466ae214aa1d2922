import pickle
import threading
import time
from concurrent.futures import ThreadPoolExecutor

from fmcmsn.caching import cached_property


class Slow:
    def __init__(self, wait):
        self.wait, self.n_computed = wait, 0

    @cached_property
    def value(self):
        self.n_computed += 1
        self.wait()
        return object()


def test_threads_that_share_an_object_get_one_value():
    shared = Slow(lambda: time.sleep(0.05))
    with ThreadPoolExecutor(4) as pool:
        values = list(pool.map(lambda _: shared.value, range(4)))
    assert shared.n_computed == 1
    assert all(value is values[0] for value in values)


def test_one_object_does_not_wait_for_another():
    both_inside = threading.Barrier(2, timeout=30)
    with ThreadPoolExecutor(2) as pool:
        first, second = pool.map(lambda _: Slow(both_inside.wait).value, range(2))
    assert first is not second


def test_the_object_can_still_be_pickled():
    original = Slow(int)
    assert original.value is original.value
    assert pickle.loads(pickle.dumps(original)).n_computed == 1
