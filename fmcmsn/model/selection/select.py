"""Fit many models to one table and compare them."""

import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from copy import copy
from dataclasses import dataclass, field, replace
from itertools import product
from typing import Any

import numpy as np

from fmcmsn.model import arguments as checks
from fmcmsn.model.criteria import CRITERIA, information_criteria, relative_entropy
from fmcmsn.model.estimator import FMCMSN, adopt_outcome, check_models
from fmcmsn.model.parallel import Cancelled, Interrupt, single_threaded_blas
from fmcmsn.model.search.maximise import (
    MAX_ITER,
    N_INIT,
    NO_VALID_FIT,
    TOL,
    Effort,
    FitFailed,
    Outcome,
    assess,
)
from fmcmsn.model.search.standardised import Sample
from fmcmsn.model.selection.candidates import Candidate, Selection
from fmcmsn.model.selection.sweep import Comparison
from fmcmsn.model.specification import DEFAULT_FAMILY, Structure


def select_model(
    X: Any,
    n_components: int | Iterable[int] = range(1, 9),
    families: str | Iterable[str] = (DEFAULT_FAMILY,),
    covariance_types: str | Iterable[str] = ("full",),
    criterion: str = "aic",
    *,
    regularize: bool = True,
    n_init: int = N_INIT,
    max_iter: int = MAX_ITER,
    tol: float = TOL,
    n_jobs: int | None = -1,
    random_state: Any = 0,
    progress: Callable[[Candidate, int, int], None] | None = None,
    cancel: threading.Event | None = None,
    previous: Selection | None = None,
) -> Selection:
    """Fit every combination of family, covariance type and number of clusters.

    Each model is searched from fresh starts and then from its neighbours' fits, and none ends less
    likely than a sound model nested in it. A model that fails gets a status and does not stop the
    others. Faults of the data that all models share raise a ValueError.

    Parameters
    ----------
    X : (n, p) array or DataFrame, NaN where missing
    n_components, families, covariance_types
        One choice or several of each.
    criterion : {"aic", "bic", "icl"}
        What `Selection.best` minimises.
    regularize, n_init, max_iter, tol, random_state
        As for `FMCMSN`.
    n_jobs : int or None
        Threads; -1 uses all cores. It never changes the result.
    progress : callable, optional
        Called in the caller's thread with (candidate, done, total) as each candidate finishes,
        and again if it improves.
    cancel : threading.Event, optional
        Once it is set, the candidates finished so far are returned, with `cancelled` True.
    previous : Selection, optional
        An earlier result on the same data, to search harder: the starts are new, their counts add
        up, and no sound fit gets worse.
    """
    checks.check_choice("criterion", criterion, CRITERIA)
    checks.check_options(regularize, n_init, max_iter, tol, n_jobs)
    choices = product(
        _listed("families", families),
        _listed("covariance_types", covariance_types),
        _listed("n_components", n_components),
    )
    structures = [checks.check_structure(*choice) for choice in choices]
    seed = checks.as_seed(random_state)
    template = FMCMSN(
        regularize=regularize, n_init=n_init, max_iter=max_iter, tol=tol, random_state=seed
    )
    abandoned = threading.Event()
    effort = Effort(n_init, max_iter, tol, n_jobs, interrupt=Interrupt(cancel, abandoned))
    with single_threaded_blas():
        board = _Board(template, *checks.read_training_data(X, regularize), checks.feature_names(X))
        earlier = board.resume(previous, structures) if previous else {}
        done: set[Structure] = set()
        cancelled = False
        try:
            for structure, changed in board.fill(structures, effort, earlier):
                if changed or structure not in done:
                    done.add(structure)
                    if progress:
                        progress(board.candidates[structure], len(done), len(structures))
        except Cancelled:
            cancelled = True
        finally:
            abandoned.set()  # stops the threads after Ctrl+C or an error in `progress`
    found = tuple(board.candidates[each] for each in structures if each in board.candidates)
    return Selection(found, criterion, cancelled)


@dataclass
class _Board:
    """Turns the outcomes of searches into candidates, in the data's units."""

    template: FMCMSN
    values: np.ndarray
    sample: Sample
    names: list[str] | None
    candidates: dict[Structure, Candidate] = field(default_factory=dict)
    shown: dict[Structure, Outcome] = field(default_factory=dict)

    def resume(self, previous: Selection, structures: list[Structure]) -> dict[Structure, Outcome]:
        """Begin with an earlier selection's fits, and return them as outcomes."""
        by_key = {candidate.key: candidate for candidate in previous.candidates}
        for structure in structures:
            old = by_key.get(structure.key)
            if old is None or old.model is None:
                continue
            check_models("previous", [old.model], self.values.shape[1], self.names)
            parameters = self.sample.standardise(old.model.parameters_)
            with suppress(FitFailed):
                outcome = assess(self.sample, structure, parameters, old.converged)
                difference = outcome.log_likelihood + self.sample.log_jacobian - old.log_likelihood
                if old.sound and abs(difference) > 0.01 + 1e-6 * len(self.values):
                    raise ValueError(
                        "previous was fitted to other data. Leave it out to start afresh."
                    )
                self.candidates[structure] = old
                self.shown[structure] = replace(
                    outcome,
                    fault=old.reason if old.status == "degenerate" else "",
                    n_starts=old.n_starts,
                    n_starts_at_best=old.n_starts_at_best,
                )
        return dict(self.shown)

    def fill(
        self, structures: list[Structure], effort: Effort, earlier: dict[Structure, Outcome]
    ) -> Iterator[tuple[Structure, bool]]:
        """Yield each structure as its candidate is posted, and whether its fit is a new one."""
        feasible = []
        for structure in structures:
            if shortage := checks.too_few_rows(self.values, structure):
                self._post_failure(structure, "too few rows", shortage)
                yield structure, True
            else:
                feasible.append(structure)
        comparison = Comparison(self.sample, feasible, effort, self.template.random_state, earlier)
        for structure, outcome in comparison.run():
            old = self.shown.get(structure)
            same_fit = bool(outcome and old and outcome.parameters is old.parameters)
            if outcome is None:
                self._post_failure(structure, "failed", NO_VALID_FIT)
            elif same_fit:
                self._post_counts(structure, outcome)
            else:
                try:
                    self._post_fit(structure, outcome)
                except np.linalg.LinAlgError:  # singular once it is back in the data's units
                    self._post_failure(structure, "failed", NO_VALID_FIT)
            yield structure, not same_fit

    def _post_failure(self, structure: Structure, status: str, reason: str) -> None:
        self.shown.pop(structure, None)
        self.candidates[structure] = Candidate(
            *structure.key,
            n_parameters=structure.n_parameters(self.values.shape[1]),
            log_likelihood=np.nan,
            aic=np.nan,
            bic=np.nan,
            icl=np.nan,
            entropy=np.nan,
            smallest_cluster=0,
            n_starts=0,
            n_starts_at_best=0,
            converged=False,
            status=status,
            reason=reason,
        )

    def _post_counts(self, structure: Structure, outcome: Outcome) -> None:
        old = self.candidates[structure]
        model: Any = copy(old.model)
        model.n_starts_, model.n_starts_at_best_ = outcome.n_starts, outcome.n_starts_at_best
        self.candidates[structure] = replace(
            old, n_starts=outcome.n_starts, n_starts_at_best=outcome.n_starts_at_best, model=model
        )

    def _post_fit(self, structure: Structure, outcome: Outcome) -> None:
        model = copy(self.template)
        model.family, model.covariance_type, model.n_components = structure.key
        posterior = adopt_outcome(model, outcome, structure, self.sample, self.values, self.names)
        criteria = information_criteria(model.log_likelihood_, model.n_parameters_, posterior)
        sizes = np.bincount(posterior.argmax(axis=1), minlength=structure.n_components)
        self.shown[structure] = outcome
        self.candidates[structure] = Candidate(
            *structure.key,
            log_likelihood=model.log_likelihood_,
            n_parameters=model.n_parameters_,
            aic=criteria["aic"],
            bic=criteria["bic"],
            icl=criteria["icl"],
            entropy=relative_entropy(posterior),
            smallest_cluster=int(sizes.min()),
            n_starts=model.n_starts_,
            n_starts_at_best=model.n_starts_at_best_,
            converged=model.converged_,
            status=model.status_,
            reason=model.reason_,
            model=model,
        )


def _listed(name: str, choices: Any) -> list[Any]:
    """One choice or several, without repeats."""
    single = isinstance(choices, str) or not isinstance(choices, Iterable)
    listed = [choices] if single else list(dict.fromkeys(choices))
    if not listed:
        raise ValueError(f"{name} is empty. Choose at least one.")
    return listed
