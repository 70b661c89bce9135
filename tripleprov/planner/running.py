"""From the text of a query to its batches."""

from __future__ import annotations

import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from copy import copy
from time import perf_counter
from typing import NamedTuple

from ..engine.batch import UNIT, Batch
from ..engine.dataset import Dataset, View
from ..engine.execution import Clock, Execution
from ..engine.negation import Mode
from ..engine.operators import NO_NAMES
from ..errors import Error, LimitError, QueryError
from ..ids import ids
from ..sparql.parser import parse_query
from ..storage.version import Snapshot, Version
from ..terms import STANDARD_PREFIXES, Term
from .choice import choose
from .datasets import NO_UNION, Clauses, graphs_of, open_dataset
from .plans import Options, Plan, Statement, plan_query
from .strategies import UNSCOPED, ScopeState

MOST_PLANS = 512
MOST_CHARACTERS = 1 << 24
_STOPPED = "the query was stopped before its end; run it again"


@contextmanager
def exhaustion() -> Iterator[None]:
    """Turns running out of stack or memory into LimitError."""
    try:
        yield
    except (RecursionError, MemoryError) as error:
        raise exhausted(error) from None


def exhausted(error: BaseException) -> LimitError:
    if isinstance(error, MemoryError):
        return LimitError("the machine ran out of memory; lower TRIPLEPROV_QUERY_BYTES to be told sooner")
    return LimitError("the query chains too many steps for Python's stack; raise sys.setrecursionlimit()")


def prefixes_of(version: Version, restricted: bool) -> Mapping[str, str]:
    """A file that gives `rdf:` or `xsd:` another meaning does not change theirs."""
    return STANDARD_PREFIXES if restricted else {**version.prefixes, **STANDARD_PREFIXES}


class Statements:
    """The queries that one store has parsed."""

    def __init__(self) -> None:
        self._known: dict[tuple[str, str | None, bool], tuple[Mapping[str, str], Statement]] = {}
        self._characters = 0

    def parse(self, text: str, base: str | None, version: Version, restricted: bool) -> Statement:
        known = self._known.get((text, base, restricted))
        if known is not None and (known[0] is version.prefixes or known[0] == version.prefixes):
            return known[1]
        with exhaustion():
            statement = Statement(parse_query(text, base=base, prefixes=prefixes_of(version, restricted)))
        self._characters += len(text)
        if len(self._known) >= MOST_PLANS or self._characters > MOST_CHARACTERS:
            self._known, self._characters = {}, len(text)
        self._known[text, base, restricted] = version.prefixes, statement
        return statement


class Request(NamedTuple):
    statement: Statement
    scope: ScopeState | None = None
    mode: Mode = Mode.PLAIN
    quad_tokens: bool = False
    strategy: str = "auto"
    union_default_graph: bool = True
    bindings: Mapping[str, Term] = {}


class Access(NamedTuple):
    """How a request reaches its quads. `payers` are the scopes whose account its time goes to."""

    strategy: str
    dataset: Dataset
    payers: list[ScopeState]


def open_access(
    version: Version, clauses: Clauses | None, reads: tuple[bool, bool], scope: ScopeState | None, strategy: str
) -> Access:
    chosen: dict[ScopeState, str] = {}

    def automatic(state: ScopeState) -> str:
        return chosen.setdefault(state, choose(state, version))

    if scope is None and clauses is None:
        view = View(version)
        return Access(UNSCOPED, Dataset(view, view), [])
    if scope is None or strategy == "post-filter":
        dataset = open_dataset(version, graphs_of(version, clauses, None), reads, automatic)
        if scope is None:
            return Access(UNSCOPED, dataset, list(chosen))
        return Access(strategy, dataset._replace(pending=scope.sources), list(chosen))
    graphs = graphs_of(version, clauses, scope)
    dataset = open_dataset(version, graphs, reads, automatic if strategy == "auto" else lambda _: strategy)
    return Access(next(iter(chosen.values()), "rewrite") if strategy == "auto" else strategy, dataset, list(chosen))


def plan_for(request: Request, version: Version, dataset: Dataset) -> Plan:
    statement = request.statement
    indexes = (dataset.default if statement.reads_default else dataset.named).indexes
    options = Options(request.mode, dataset.pending is not None, frozenset(request.bindings) if request.bindings else NO_NAMES)
    plans: dict[tuple[Statement, Options], Plan] = indexes.memo.get(Plan) or {}
    plan = plans.get((statement, options))
    if plan is None:
        if len(plans) >= MOST_PLANS:
            plans = {}
        with exhaustion():
            plan = plans[statement, options] = plan_query(statement, version, indexes, options)
        indexes.memo[Plan] = plans
    return plan


class Run:
    """One execution of a request. Its lock guards the ids and the circuit, which grow as batches are made."""

    def __init__(self, snapshot: Snapshot, request: Request, clock: Clock, *, measured: bool = False) -> None:
        version, statement = snapshot.version, request.statement
        clauses = statement.clauses or (None if request.union_default_graph else NO_UNION)
        reads = statement.reads_default, statement.reads_named
        self.snapshot = snapshot
        self.strategy, dataset, self._payers = open_access(version, clauses, reads, request.scope, request.strategy)
        self.plan = plan = plan_for(request, version, dataset)
        dictionary = version.dictionary(plan.terms)
        self.execution = execution = Execution(dataset, dictionary, clock, request.quad_tokens, plan.first_rows)
        if measured:
            execution.measures = {}
        seed = UNIT
        if request.bindings:
            seed = Batch(1, {name: ids([dictionary.encode(term)]) for name, term in request.bindings.items()})
        self.lock = threading.RLock()
        self.rows = 0
        self.finished = False
        self._asks = statement.query.form == "ASK"
        self.seconds = 0.0
        self._batches: Iterator[Batch] = plan.root.run(execution, [seed])
        self._failure: Error | None = None

    def advance(self) -> Batch | None:
        """The next batch, or None at the end."""
        clock = self.execution.budget.clock
        with self.lock:
            if self._failure is not None:
                raise copy(self._failure)
            started = perf_counter()
            clock.resume()
            try:
                clock.check()
                batch = next(self._batches, None)
            except BaseException as error:
                self._failure = copy(error) if isinstance(error, Error) else QueryError(_STOPPED)
                self.stop()
                if isinstance(error, (RecursionError, MemoryError)):
                    raise exhausted(error) from None
                raise
            finally:
                clock.stop()
                seconds = perf_counter() - started
                self.seconds += seconds
                for state in self._payers:
                    state.regret["full"] += seconds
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
