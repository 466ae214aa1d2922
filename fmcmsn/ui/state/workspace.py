"""One person's work in progress: their table, their choices, their results and their job."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from dataclasses import replace
from typing import Any, TypeVar

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.analysis.missingness.patterns import Missingness
from fmcmsn.analysis.results import Results
from fmcmsn.analysis.settings import FitSettings
from fmcmsn.analysis.uncertainty import Clustering
from fmcmsn.data.checks.proposals import with_proposed_types
from fmcmsn.data.preparing.choices import Choices
from fmcmsn.data.preparing.cohort import Cohort, prepare
from fmcmsn.data.preparing.shaping import as_read, shape_table, with_means
from fmcmsn.data.table import Table
from fmcmsn.ui.state.jobs import Job

T = TypeVar("T")
_CACHE_ENTRIES = 128
_MOST_EARLIER = 4


class Workspace:
    """Mutable state around immutable values. Pages read it, and change it through its methods.

    Attributes
    ----------
    table : as it was read, with any further files joined.
    shaped : the table that variables are chosen from, with its derived columns and summaries.
    cohort : the table under the present choices, or None, with `problem` saying why.
    analysis : the latest results, which may be out of date; `current` is None if they are.
    history : the analyses of this file before the latest, the last first.
    view : what pages remember across a refresh, such as the variables on a plot's axes.
    """

    def __init__(self) -> None:
        self._lock = threading.RLock()
        self._cache: OrderedDict[Hashable, Any] = OrderedDict()
        self.job: Job | None = None
        self.clear()

    def clear(self) -> None:
        with self._lock:
            self.cancel_job()
            self.job = None
            self.table: Table | None = None
            self.shaped: Table | None = None
            self.choices = Choices(variables=())
            self._settled: set[str] = set()  # the variables whose type is not left to the proposal
            self.cohort: Cohort | None = None
            self.problem: str | None = None
            self.settings = FitSettings()
            self.analysis: Analysis | None = None
            self.history: list[Analysis] = []
            self.view: dict[str, Any] = {}
            self._cache = OrderedDict()

    @property
    def current(self) -> Analysis | None:
        analysis = self.analysis
        return analysis if analysis and analysis.cohort is self.cohort else None

    def load(self, table: Table, choices: Choices | None = None) -> None:
        """Work on another table. Earlier results stay, out of date, until the next fit."""
        with self._lock:
            self.cancel_job()
            self.job = None
            self.table, self.shaped = as_read(table), table
            self._cache = OrderedDict()
            # The choices come with their types, though a file read anew may change a proposal.
            proposed = set(self.choices.variables) - self._settled
            self.choices = choices or Choices(variables=())
            self._settled = set(self.choices.variables) - proposed
            self.choose(self.choices)

    def choose(self, choices: Choices) -> None:
        """A new variable gets its proposed type, which follows the data until it is changed."""
        with self._lock:
            cohort, problem = None, None
            self._settled = {name for name in choices.variables if self._is_settled(name, choices)}
            try:
                if self.shaped is not None:
                    self.shaped = shape_table(self.shaped, choices)
                    given = {k: each for k, each in choices.types.items() if k in self._settled}
                    untyped = with_means(self.shaped, replace(choices, types=given))
                    self._settled |= untyped.types.keys()
                    choices = with_proposed_types(self.shaped, untyped, self._settled)
                    cohort = prepare(self.shaped, choices) if choices.variables else None
            except ValueError as error:
                problem = str(error)
            self.choices, self.cohort, self.problem = choices, cohort, problem
            if self.analysis is not None:
                self._adopt(self.analysis)

    def change(self, **fields: Any) -> None:
        """Change some fields of the choices."""
        self.choose(replace(self.choices, **fields))

    def _is_settled(self, name: str, choices: Choices) -> bool:
        if name not in self.choices.variables:
            return name in choices.types
        # Choices that were read just before a proposal came in lack its type, and change nothing.
        is_changed = name in choices.types and choices.types[name] != self.choices.type_of(name)
        return name in self._settled or is_changed

    def open(self, analysis: Analysis) -> None:
        """Go back to an analysis, with the table, choices and settings that it was made from."""
        with self._lock:
            self._settled = set(self.choices.variables)
            self.load(analysis.cohort.table, analysis.cohort.choices)
            self.cohort, self.settings, self.analysis = analysis.cohort, analysis.settings, analysis
            source = analysis.cohort.table.source
            self.history = [each for each in self.history if each.cohort.table.source == source]

    def go_back(self, earlier: Analysis) -> None:
        """Swap the latest analysis for one of the `history`."""
        with self._lock:
            self.history = [each for each in self.history if each is not earlier]
            self._remember(earlier)
            self.open(earlier)

    def _remember(self, successor: Analysis) -> None:
        """Keep the analysis that is about to be replaced, if it is of the same file."""
        source, latest = successor.cohort.table.source, self.analysis
        kept = [latest, *self.history] if latest and latest.chosen else self.history
        self.history = [each for each in kept if each.cohort.table.source == source][:_MOST_EARLIER]

    def revise(self, change: Callable[[Analysis], Analysis]) -> None:
        """Change the latest results, whatever became of them since the page was drawn."""
        with self._lock:
            if self.analysis is not None:
                self.analysis = change(self.analysis)

    def _adopt(self, analysis: Analysis) -> None:
        # A fit stays valid when only the ID or the describing variables change.
        cohort = self.cohort
        if cohort is not None and cohort is not analysis.cohort and analysis.was_fitted_to(cohort):
            analysis = analysis.on(cohort)
        self.analysis = analysis

    def cached(self, function: Callable[..., T], *arguments: Hashable) -> T:
        """`function(*arguments)`, remembered for this person alone.

        Tables, cohorts and analyses are immutable and hash by identity, so a lookup costs the
        same at any size and is never stale.
        """
        key, cache = (function, arguments), self._cache
        with self._lock:
            if key in cache:
                cache.move_to_end(key)
                return cache[key]
        value = function(*arguments)
        with self._lock:
            cache[key] = value
            if len(cache) > _CACHE_ENTRIES:
                cache.popitem(last=False)
        return value

    def missingness(self, cohort: Cohort) -> Missingness:
        return self.cached(Missingness, cohort)

    def results(self, analysis: Analysis) -> Results:
        """The one set of results that every page and download of this analysis shows."""
        cohort, clustering = analysis.cohort, None
        if analysis.chosen:
            clustering = self.cached(
                Clustering,
                analysis.model,
                cohort,
                not analysis.is_transferred,
                analysis.is_descriptive,
            )
        return self.cached(Results, analysis, self.missingness(cohort), clustering)

    @property
    def busy(self) -> bool:
        job = self.job
        return job is not None and job.running

    def start(self, kind: str, title: str, work: Callable[[Job], None]) -> None:
        """Start a job unless one is running, so that a double click starts one."""
        with self._lock:
            if not self.busy:
                self.job = Job(kind, title, work)

    def cancel_job(self) -> None:
        if self.job is not None:
            self.job.cancel.set()

    def deliver(self, job: Job, result: Callable[[Analysis | None], Analysis | None]) -> None:
        """Take a job's change to the latest analysis, unless the job has been disowned.

        New data, or "Clear my data", disowns a job.
        """
        with self._lock:
            if self.job is job and (analysis := result(self.analysis)):
                self._adopt(analysis)

    def deliver_new(self, job: Job, analysis: Analysis) -> None:
        """Take a new fit. It keeps the outcomes of the last, which goes into the history."""
        with self._lock:
            if self.job is job and (last := self.analysis):
                self._remember(analysis)
                analysis = replace(
                    analysis, outcomes=last.outcomes.within(analysis.cohort.table.columns)
                )
            self.deliver(job, lambda _: analysis)
