"""Running a request, batch by batch."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from copy import copy
from time import perf_counter

from ..engine.batch import UNIT, Batch
from ..engine.execution import Clock, Execution
from ..engine.negation import Mode
from ..errors import Error, QueryError
from ..ids import ids
from ..storage.derivations import deriving_sources
from ..storage.version import Snapshot
from .requests import Request, cached_plan, exhausted
from .strategies import ScopeState
from .ways import settle

_STOPPED = "the query was stopped before its end; run it again"


class Run:
    """One execution of a request. Its lock guards the ids and the circuit, which grow as batches are made."""

    def __init__(self, snapshot: Snapshot, request: Request, clock: Clock, *, measured: bool = False) -> None:
        version, statement = snapshot.version, request.statement
        self.snapshot = snapshot
        self._way = way = settle(version, request)
        self.strategy = way.strategy
        started = perf_counter()
        dataset = way.open(version)
        self._uncharged = perf_counter() - started if way.access == "pre-filter" else 0.0
        indexes = (dataset.default if statement.reads_default else dataset.named).indexes
        self.plan = plan = cached_plan(request, version, indexes, way.pending is not None)
        dictionary = version.dictionary(plan.terms)
        self.execution = execution = Execution(dataset, dictionary, clock, request.quad_tokens, plan.first_rows)
        self.scope = request.scope
        if request.mode is not Mode.PLAIN:
            execution.deriving = deriving_sources(version)
        if measured:
            execution.measures = {}
        seed = UNIT
        if request.bindings:
            seed = Batch(1, {name: ids([dictionary.encode(term)]) for name, term in request.bindings.items()})
        self.lock = threading.RLock()
        self.rows = 0
        self.finished = False
        self._asks = statement.query.form == "ASK"
        self._batches: Iterator[Batch] = plan.root.run(execution, [seed])
        self._failure: Error | None = None

    def feed(self, batches: Iterator[Batch]) -> None:
        """Gives out these rows in place of the plan's, for a language that has an evaluator of its own."""
        self._batches = batches

    def advance(self) -> Batch | None:
        """The next batch, or None at the end."""
        clock = self.execution.budget.clock
        with self.lock:
            if self._failure is not None:
                raise copy(self._failure)
            started = perf_counter()
            try:
                if clock.timeout is not None:
                    clock.resume()
                    clock.check()
                batch = next(self._batches, None)
            except BaseException as error:
                self._failure = copy(error) if isinstance(error, Error) else QueryError(_STOPPED)
                self.stop()
                if isinstance(error, (RecursionError, MemoryError)):
                    raise exhausted(error) from None
                raise
            finally:
                if clock.timeout is not None:
                    clock.stop()
                if self._way.savings:
                    self._way.charge(perf_counter() - started + self._uncharged)
                    self._uncharged = 0.0
            if batch is not None and self._asks:
                batch = batch.cut(0, 1)
            self.rows += 0 if batch is None else batch.size
            if batch is None or self._asks:
                self.finished = True
                self.stop()
            return batch

    def stop(self) -> None:
        """Frees what the operators hold."""
        self._batches = iter(())
        if self.execution.measures is None:
            self.execution.states.clear()

    def __iter__(self) -> Iterator[Batch]:
        return iter(self.advance, None)

    def counters(self, scope: ScopeState | None) -> dict[str, int]:
        """The counters of the TripleProv paper. docs/strategies.md defines them."""
        counters = dict.fromkeys(("r", "m", "mf", "prov", "im", "imf", "i", "ec", "er", "bos"), 0)
        counters["r"] = self.rows
        if scope is not None:
            sources = scope.sources
            counters["prov"] = len(sources.listed(self.snapshot.version))
        for reading, tally in self.execution.tallies.items():
            seen, passed = ("im", "imf") if reading.follows else ("m", "mf")
            counters[seen] += tally.molecules
            counters[passed] += tally.passed
            counters["i"] += tally.inputs if reading.follows else 0
            counters["er" if reading.projected else "ec"] += tally.quads
        counters["bos"] = counters["ec"] + counters["er"]
        return counters
