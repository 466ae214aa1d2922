"""Many fits of one kind of model, in parallel, each with a random stream of its own."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np

from fmcmsn.model.coding import NOMINAL, ORDINAL
from fmcmsn.model.estimator import FMCMSN
from fmcmsn.model.parallel import Cancelled, in_parallel, single_threaded_blas
from fmcmsn.model.selection.select import select_model

Result = TypeVar("Result")

#: Fresh starts in each refit. Too few can only make clusters look less stable than they are.
N_STARTS = 10


@dataclass(frozen=True)
class Refitter:
    """Fits other data as `like` was fitted, but knows nothing of its parameters."""

    like: FMCMSN
    n_starts: int = N_STARTS
    n_jobs: int | None = -1
    cancel: threading.Event | None = None
    on_done: Callable[[], None] = field(default=lambda: None)

    def __reduce__(self) -> tuple[Any, ...]:
        # A worker in another process can neither see the event nor report progress.
        return Refitter, (self.like, self.n_starts)

    def fit(
        self,
        X: np.ndarray,
        sizes: Sequence[int],
        rng: np.random.Generator,
        weights: np.ndarray | None = None,
    ) -> list[FMCMSN] | None:
        """A model for each number of clusters, or None if any of them cannot be fitted."""
        try:
            selection = select_model(
                X,
                sizes,
                [self.like.family],
                [self.like.covariance_type],
                regularize=self.like.regularize,
                n_init=self.n_starts,
                n_jobs=1,
                random_state=int(rng.integers(2**31)),
                cancel=self.cancel,
                variable_types=self._variable_types,
                sample_weight=weights,
            )
        except ValueError:  # as when a resample holds only one value of a variable
            return None
        models = [each.model for each in selection.candidates if each.model is not None]
        return models if len(models) == len(sizes) else None

    def repeat(
        self, task: Callable[[np.random.Generator], Result], times: int, *seed: int
    ) -> Iterator[tuple[int, Result]]:
        """Each task's number and result, in any order. Raises Cancelled if the user stops it."""

        def run(number: int) -> tuple[int, Any]:
            return number, None if self._stopped else task(np.random.default_rng([*seed, number]))

        with single_threaded_blas():
            for numbered in in_parallel(run, [(number,) for number in range(times)], self.n_jobs):
                if not self._stopped:
                    self.on_done()
                    yield numbered
        if self._stopped:
            raise Cancelled

    @property
    def _variable_types(self) -> dict[int, str] | None:
        """By position. An ordinal item that is freed from its order is a nominal one."""
        if not hasattr(self.like, "coding_") or not self.like.coding_.items:
            return None
        types = (code.type for code in self.like.coding_.codes)
        freed = {} if self.like.ordered else {ORDINAL: NOMINAL}
        return {j: freed.get(each, each) for j, each in enumerate(types)}

    @property
    def _stopped(self) -> bool:
        return self.cancel is not None and self.cancel.is_set()
