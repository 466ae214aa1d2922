"""EM runs as Python sees them: parameters go in, the compiled loop works, parameters come out."""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass
from typing import Literal

import numpy as np
from joblib import effective_n_jobs

from fmcmsn.cautions import Caution
from fmcmsn.model.blocks.continuous import ContinuousBlock
from fmcmsn.model.blocks.items import ItemBlock, category_columns
from fmcmsn.model.kernels import layout as at
from fmcmsn.model.kernels import loop
from fmcmsn.model.kernels.lanes import WIDTH
from fmcmsn.model.kernels.m_step import (
    LARGEST_ALPHA,
)
from fmcmsn.model.kernels.step import em_step
from fmcmsn.model.mixture import Mixture
from fmcmsn.model.parallel import in_parallel
from fmcmsn.model.search.soundness import COLLAPSE, find_fault
from fmcmsn.model.search.standardised import Sample
from fmcmsn.model.search.task import Effort, Fit, with_rivals
from fmcmsn.model.specification import Specification

# Multiplications between two looks at the cancel button: about a tenth of a second.
_SLICE_WORK = 1e9


@dataclass(eq=False)
class Run:
    """One sequence of EM steps. `origin` numbers the start that it descends from."""

    points: np.ndarray
    state: np.ndarray
    origin: int
    fault: Caution | Literal[False] | None = False  # False until `EM.fault` has looked

    @property
    def objective(self) -> float:
        return float(self.state["objective"])

    @property
    def log_likelihood(self) -> float:
        return float(self.state["log_likelihood"])

    @property
    def n_steps(self) -> int:
        return int(self.state["n_steps"])

    @property
    def running(self) -> bool:
        return bool(self.state["status"] == loop.RUNNING)

    @property
    def converged(self) -> bool:
        return bool(self.state["status"] == loop.CONVERGED)

    @property
    def collapsed(self) -> bool:
        return bool(self.state["status"] == loop.COLLAPSED)

    def restarted(self) -> "Run":
        """A new run from where this one is."""
        return Run(self.points[[loop.CURRENT] * 3], loop.FRESH_STATE.copy(), self.origin)

    def reopen(self) -> None:
        """Let a converged run go on, to meet a stricter tolerance."""
        if self.converged:
            self.state["status"] = loop.RUNNING


class EM:
    """Runs EM for one model on one sample. It owns scratch memory, so give each thread its own."""

    def __init__(self, sample: Sample, specification: Specification, effort: Effort) -> None:
        (n, p), (rows, self._places) = sample.values.shape, sample.tiles
        G, prior, shapes = (
            specification.n_components,
            sample.prior,
            sample.observations.coding.shapes,
        )
        self.sample, self.specification, self.effort = sample, specification, effort
        self.step_work = n * G * (100 + p * p + 4 * len(shapes)) + len(rows.missing) * G * p * p
        self.n_steps = 0
        # Arrays that come from another process can be read-only, which would compile anew.
        self._rows = at.Rows(*(np.require(array, requirements="W") for array in rows))
        self._lower, self._n_categories = np.tri(p, dtype=bool), len(prior.pseudo_counts)
        width = max(p, 4)
        self._shape = (at.OMEGA + p + -(-self._n_categories // width), width, at.round_up(G, WIDTH))
        self._spare = at.aligned_zeros(2, *self._shape)
        table = [
            (columns.start, shape.size, shape.ordinal and specification.ordered)
            for shape, columns in zip(shapes, category_columns(shapes), strict=True)
        ]
        self._work = at.make_scratch(
            rows,
            G,
            prior.variances(specification.structure),
            np.array(table, dtype=np.int64).reshape(-1, 3),
            prior.pseudo_counts.copy(),
        )
        # With only items, the family and the structure have nothing to act on.
        model = specification if p else Specification.named("normal", "full", G)
        self._settings = at.Settings(
            n_clusters=int(G),
            n_variables=p,
            n_rows=float(sample.observations.weights.sum()),
            skewed=model.family.skewed,
            tails=model.family.tails.code,
            covariance=model.structure.code,
            prior_rows=float(prior.rows),
            good_rows=float(prior.good_rows * ("alpha" in model.family.tails.parameter_names())),
            shrinkage=model.structure.shrinkage(G, p),
        )

    def __reduce__(self) -> tuple[type, tuple[Sample, Specification, Effort]]:
        """A copy, here or in another process, gets scratch memory of its own."""
        return EM, (self.sample, self.specification, self.effort)

    def start(self, mixture: Mixture, origin: int = 0) -> Run:
        """A run from these parameters, which must belong to the model."""
        block = mixture.continuous
        G, p = block.locations.shape
        points = np.zeros((3, *self._shape))
        theta = points[loop.NEXT, ..., :G]
        scalars = theta[at.SCALARS]
        scalars[at.WEIGHT] = mixture.weights / mixture.weights.sum()
        scalars[at.ALPHA], scalars[at.LOG_BETA], scalars[at.INVERSE_NU] = LARGEST_ALPHA, 1, 0.1
        block.tails.to_kernel(scalars)
        limits = self._settings.shrinkage
        scalars[at.ALPHA] = np.maximum(scalars[at.ALPHA], limits.least_alpha)
        scalars[at.LOG_BETA] = np.maximum(scalars[at.LOG_BETA], limits.least_log_beta)
        theta[at.LOCATION, :p], theta[at.SHIFT, :p] = block.locations.T, block.shifts.T
        theta[at.OMEGA : at.OMEGA + p, :p] = (block.omegas * self._lower).transpose(1, 2, 0)
        logs = points[loop.NEXT, at.OMEGA + p :].reshape(-1, self._shape[2])
        logs[: self._n_categories, :G] = np.log(mixture.items.probabilities).T
        return Run(points, loop.FRESH_STATE.copy(), origin)

    def at(self, mixture: Mixture) -> Run:
        """A run that has evaluated these parameters, and has not moved."""
        return self.advance([self.start(mixture)], 1, 0.0)[0]

    def mixture(self, run: Run) -> Mixture:
        """The run's current point."""
        p, G = self._settings.n_variables, self._settings.n_clusters
        theta = run.points[loop.CURRENT, ..., :G].transpose(2, 0, 1)
        scalars, lower = theta[:, at.SCALARS].T.copy(), theta[:, at.OMEGA : at.OMEGA + p, :p]
        block = ContinuousBlock(
            locations=theta[:, at.LOCATION, :p].copy(),
            shifts=theta[:, at.SHIFT, :p] + 0.0,  # a copy without negative zeros
            omegas=np.ascontiguousarray(np.where(self._lower, lower, lower.mT)),
            tails=self.specification.family.tails.from_kernel(scalars),
        )
        logs = theta[:, at.OMEGA + p :].reshape(G, -1)[:, : self._n_categories]
        items = ItemBlock.from_odds(np.exp(logs), self.sample.observations.coding.shapes)
        return Mixture(scalars[at.WEIGHT], block, items)

    def advance(
        self, runs: Sequence[Run], until_step: int, tol: float, weights: np.ndarray | None = None
    ) -> list[Run]:
        """Take the runs on, in place, until they end or reach that step.

        `tol` is per row. `weights` (n,) with a mean of 1 make some rows count more than others.
        """
        until_step = min(until_step, self.effort.max_iter)
        active = [run for run in runs if run.running and run.n_steps < until_step]
        if not active:
            return list(runs)
        work = self.step_work * sum(min(until_step - run.n_steps, 100) for run in active)
        n_parts = min(
            len(active), effective_n_jobs(self.effort.n_jobs) if work > _SLICE_WORK else 1
        )
        parts = [active[k::n_parts] for k in range(n_parts)]
        tasks = [
            (self if k == 0 else copy(self), k, part, until_step, tol, weights)
            for k, part in enumerate(parts)
        ]
        for k, points, states in in_parallel(EM._advance_part, tasks, self.effort.n_jobs):
            for run, new_points, state in zip(parts[k], points, states, strict=True):
                self.n_steps += int(state["n_steps"]) - run.n_steps
                run.points, run.state, run.fault = new_points.copy(), np.array(state), False
        return list(runs)

    def _advance_part(
        self, k: int, runs: list[Run], until_step: int, tol: float, weights: np.ndarray | None
    ) -> tuple[int, np.ndarray, np.ndarray]:
        points = at.aligned_zeros(len(runs), 3, *self._shape)
        np.stack([run.points for run in runs], out=points)
        states = np.array([run.state for run in runs], dtype=loop.STATE)
        rows = self._rows
        if weights is not None:
            counts = weights * self.sample.observations.weights
            by_place = np.bincount(self._places, counts, rows.weights.size)
            rows = rows._replace(weights=by_place.reshape(rows.weights.shape))
        problem = points, states, self._spare, rows, self._work, self._settings
        tolerance, budget = (
            float(tol * self._settings.n_rows),
            int(_SLICE_WORK / self.step_work) + 1,
        )
        self.effort.interrupt.check()
        while not loop.advance(*problem, int(until_step), tolerance, budget):
            self.effort.interrupt.check()
        return k, points, states

    def evaluate(self, run: Run) -> tuple[np.ndarray, np.ndarray]:
        """Cluster probabilities (G, n) and log-densities (n,) at the run's current point."""
        em_step(
            run.points[loop.CURRENT], self._spare[0], self._rows, self._work, self._settings, 1.0
        )
        by_row = self._work.posterior.reshape(self._settings.n_clusters + 1, -1)[:, self._places]
        return by_row[:-1] / self._rows.weights.ravel()[self._places], by_row[-1]

    def labels(self, run: Run) -> np.ndarray:
        return self.evaluate(run)[0].argmax(axis=0)

    def fault(self, run: Run) -> Caution | None:
        """Why the run's current point should not be trusted, or None if it is sound."""
        if run.fault is False:
            labels = self.labels(run)
            run.fault = find_fault(self.sample, self.specification, self.mixture(run), labels)
            if run.collapsed and not run.fault:
                run.fault = COLLAPSE
        return run.fault

    def fit(
        self, run: Run, n_starts: int, n_starts_at_best: int, rivals: Sequence[Run] = ()
    ) -> Fit:
        best, *others = ((each.objective, self.labels(each)) for each in (run, *rivals))
        return Fit(
            self.mixture(run),
            run.objective,
            run.log_likelihood,
            run.n_steps,
            run.converged,
            self.fault(run),
            n_starts,
            n_starts_at_best,
            with_rivals(best, others),
        )
