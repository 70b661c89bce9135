"""The reading calls that a store and a restricted view of it share."""

from __future__ import annotations

import threading
from collections.abc import Iterator, Mapping
from functools import partial
from itertools import chain
from typing import TYPE_CHECKING, Any

from .._native.rows import Decoder
from ..conversion import makers, to_source, to_sources, to_term, warn_of_prefixes
from ..engine.dataset import quads_within
from ..engine.execution import Clock
from ..engine.negation import Mode
from ..errors import ArgumentError, ParseError, QueryError
from ..ids import G, Ids, O, P, S
from ..iri import is_absolute, is_valid
from ..planner.requests import Request, exhaustion
from ..planner.running import Run
from ..planner.scopes import Common, Definition, Listed, Queried, Resolver, negation
from ..planner.strategies import ScopeState, check_strategy
from ..provenance.semirings import Semiring
from ..provenance.values import MISSING
from ..storage.version import Snapshot
from ..terms import Term
from .passes import Pass
from .result import Result
from .scope import Scope

if TYPE_CHECKING:
    from rdflib.term import Identifier

    from ..store import Store
    from .datalog import DatalogRun
    from .explanation import Explanation
    from .opql import ProvenanceGraph
    from .psl import Verdict

    Quad = tuple[Identifier, Identifier, Identifier, Identifier]


def new_clock(timeout: float | None) -> Clock:
    if timeout is not None and (isinstance(timeout, bool) or not isinstance(timeout, (int, float)) or not timeout >= 0):
        raise ArgumentError(f"timeout must be a number of seconds or None, not {timeout!r}")
    return Clock(None if timeout is None else min(timeout, 1e9))


class Reader:
    """`_ceiling` is the scope that a view cannot see beyond."""

    _ceiling: Definition | None = None

    @property
    def _store(self) -> Store:
        raise NotImplementedError

    def _snapshot(self) -> Snapshot:
        return self._store._snapshot()

    def __len__(self) -> int:
        """The number of distinct quads."""
        snapshot = self._snapshot()
        state = self._state(snapshot, None)
        if state is None:
            return snapshot.version.quads
        count = int(snapshot.version.molecules(state.sources.ids)[:, 2].sum())
        return snapshot.version.quads - count if state.sources.negated else count

    def __iter__(self) -> Iterator[Quad]:
        return self.quads()

    def __contains__(self, quad: tuple[Any, ...]) -> bool:
        """Whether a quad, or a triple in any source, is there. None is a wildcard."""
        if not isinstance(quad, tuple) or len(quad) not in (3, 4):
            raise ArgumentError(f"expected a triple or a quad, not {quad!r}")
        return next(self.quads(*quad), None) is not None

    def quads(self, s: Any = None, p: Any = None, o: Any = None, source: Any = None) -> Iterator[Quad]:
        """The matching quads (subject, predicate, object, source). Only None is a wildcard."""
        terms = {place: to_term(term) for place, term in ((S, s), (P, p), (O, o)) if term is not None}
        if source is not None:
            terms[G] = to_source(source)
        snapshot = self._snapshot()
        decoder = self._decoder(snapshot)
        constants = {place: decoder.dictionary.lookup(term) for place, term in terms.items()}
        return chain.from_iterable(
            zip(
                *[decoder.decode_all(rows[start : start + 1024, at].copy()) for at in (0, 2, 3, 1)],
                strict=True,
            )
            for rows in self._matching(snapshot, self._state(snapshot, None), constants)
            for start in range(0, len(rows), 1024)
        )

    def sources(self) -> list[Identifier]:
        """Every source. The unnamed graph is `DEFAULT_GRAPH`."""
        snapshot = self._snapshot()
        return self._decoder(snapshot).decode_all(self._listed(snapshot, None))

    def scope(self, include: Any = None, *, exclude: Any = None, within: Any = None) -> Scope:
        """The sources in `include` (by default all) and not in `exclude`.

        Each is a provenance query (a plain str: a SELECT whose first column holds sources), an OPQL result
        (its answers), one source, an iterable of sources or a Scope. The queries run under the scope `within`.
        """
        under = None if within is None else self._define(within)
        parts = [] if include is None else [self._define(include, under)]
        if exclude is not None:
            parts.append(negation(self._define(exclude, under)))
        return Scope(self, parts[0] if len(parts) == 1 else Common(*parts))

    def restrict(self, scope: Any) -> View:
        """A read-only view in which every call sees this scope alone."""
        if scope is None:
            raise ArgumentError("restrict needs a scope; for a view of every source, pass store.scope()")
        return View(self._store, self._bounded(self._define(scope)))

    def query(
        self,
        text: str,
        *,
        scope: Any = None,
        provenance: bool | str = False,
        candidates: bool = False,
        strategy: str = "auto",
        union_default_graph: bool = True,
        bindings: Mapping[Any, Any] | None = None,
        base: str | None = None,
        timeout: float | None = None,
    ) -> Result:
        """Answers a SPARQL 1.1 query.

        scope                a Scope, or what `include` of `scope()` takes. None is the whole store
        provenance           True or "source" for polynomials over sources; "quad" for polynomials over quads
        candidates           also give the rows that would be answers if some sources went away
        union_default_graph  False makes the default graph the unnamed graph alone
        bindings             terms that variables stand for, by name
        timeout              seconds that the engine may spend
        """
        snapshot, clock = self._snapshot(), new_clock(timeout)
        request = self._request(
            snapshot, clock, text, scope, provenance, candidates, strategy, union_default_graph, bindings, base, True
        )
        return self._answer(snapshot, request, clock)

    def explain(
        self,
        text: str,
        *,
        scope: Any = None,
        analyze: bool = False,
        provenance: bool | str = False,
        candidates: bool = False,
        strategy: str = "auto",
        union_default_graph: bool = True,
        bindings: Mapping[Any, Any] | None = None,
        base: str | None = None,
        timeout: float | None = None,
    ) -> Explanation:
        """The plan and the choice of strategy, for the arguments of `query`. With `analyze`, the query is run."""
        from .explanation import explain

        snapshot, clock = self._snapshot(), new_clock(timeout)
        request = self._request(
            snapshot,
            clock,
            text,
            scope,
            provenance,
            candidates,
            strategy,
            union_default_graph,
            bindings,
            base,
        )
        return explain(snapshot, request, clock, analyze, self._ceiling is not None)

    def datalog(
        self,
        program: str,
        *,
        facts: Mapping[str, Any] | None = None,
        semiring: str | Semiring | None = None,
        values: Any = None,
        default: Any = MISSING,
        scope: Any = None,
        timeout: float | None = None,
    ) -> DatalogRun:
        """Runs a Datalog program on the store's triples and on `facts`.

        facts     each relation's tuples, Arrow table, or TSV or CSV file. With a semiring, the annotation comes last
        values    the annotations of the store's sources, as for `Polynomial.evaluate`
        """
        from .datalog import DatalogRun, start_run

        snapshot, clock = self._snapshot(), new_clock(timeout)
        state = self._scoped(snapshot, scope, clock)
        with exhaustion():
            evaluation = start_run(self, snapshot, clock, program, facts, state, semiring, values, default)
        return DatalogRun(evaluation, snapshot, clock)

    def provql(self, text: str, *, scope: Any = None, timeout: float | None = None) -> Result:
        """Answers a ProvQL query: how were the store's triples derived?"""
        from .provql import answer_provql

        return answer_provql(self, text, scope, timeout)

    def opql(
        self, text: str, *, scope: Any = None, infer: bool = False, timeout: float | None = None
    ) -> ProvenanceGraph:
        """Answers an OPQL query on the workflow graph.

        With `infer`, an artifact derives from all that the process which generated it used.
        """
        from .opql import answer_opql

        return answer_opql(self, text, scope, infer, timeout)

    def psl(self, formula: str, *, scope: Any = None, meta: Any = None, timeout: float | None = None) -> Result:
        """The nodes of the workflow graph, and the terms of the answer variables, at which a PSL formula holds.

        `meta` is the scope of the metaknowledge base.
        """
        from .psl import answer_psl

        return answer_psl(self, formula, scope, meta, timeout)

    def verify(self, formula: str, *, scope: Any = None, meta: Any = None, timeout: float | None = None) -> Verdict:
        """Whether a PSL formula holds at every node, for every substitution."""
        from .psl import verify_psl

        return verify_psl(self, formula, scope, meta, timeout)

    def dump(self, output: Any, *, format: str | None = None, scope: Any = None) -> None:
        """Writes the quads, or those of a scope, to a path or a binary file.

        A format of triples gets each distinct triple once, without its sources.
        """
        from ..formats import dump, names, outputs

        format, snapshot = outputs.output_format(output, format), self._snapshot()
        rows = self._matching(snapshot, self._scoped(snapshot, scope), {})
        chunks = dump.triple_chunks if names.holds_triples(format) else dump.quad_chunks
        outputs.write(output, format, chunks(snapshot.version.dictionary(), rows), self._prefixes(snapshot))

    def _prefixes(self, snapshot: Snapshot) -> Mapping[str, str]:
        """Those of the loaded files, which would betray what a view hides."""
        return snapshot.version.prefixes if self._ceiling is None else {}

    def _request(
        self,
        snapshot: Snapshot,
        clock: Clock,
        text: str,
        scope: Any,
        provenance: bool | str,
        candidates: bool,
        strategy: str,
        union_default_graph: bool,
        bindings: Mapping[Any, Any] | None,
        base: str | None,
        shared: bool = False,
    ) -> Request:
        """With `shared`, its statement may be one that serves other constants too."""
        if provenance not in (False, True, "source", "quad"):
            raise ArgumentError(f"provenance must be False, True, 'source' or 'quad', not {provenance!r}")
        if candidates and not provenance:
            raise ArgumentError("candidates=True needs provenance=True: only their polynomials tell candidates apart")
        if strategy != "auto":
            check_strategy(strategy)
        check_text(text, base)
        statements, arguments = (
            self._store._statements,
            (text, base and str(base), snapshot.version, self._ceiling is not None),
        )
        statement, terms = statements.prepare(*arguments) if shared else (statements.parse(*arguments), {})
        return Request(
            statement,
            self._scoped(snapshot, scope, clock),
            Mode.CANDIDATES if candidates else Mode.ANSWERS if provenance else Mode.PLAIN,
            provenance == "quad",
            strategy,
            union_default_graph,
            terms if bindings is None else {**terms, **bound_terms(bindings)},
            self._store._model,
        )

    def _answer(self, snapshot: Snapshot, request: Request, clock: Clock) -> Result:
        clocks = [clock]

        def start() -> Pass:
            run = Run(snapshot, request, clocks.pop() if clocks else Clock(clock.timeout))
            started = Pass(run, request.statement.exact, partial(self._select, snapshot), self._prefixes(snapshot))
            started.more()
            if request.statement.query.form == "ASK":
                started.finish()
            return started

        return Result(request, start, self._ceiling is not None)

    def _select(self, snapshot: Snapshot, text: str) -> tuple[list[Ids], Decoder]:
        """The columns of a query for `values=`, which reads the snapshot of the rows that it scores."""
        whole, batch = self._answer(snapshot, self._plain_request(snapshot, text), Clock(None))._whole()
        return batch.columns_of(whole.run.plan.columns), whole.decoder

    def _plain_request(self, snapshot: Snapshot, text: str) -> Request:
        return self._request(snapshot, Clock(None), text, None, False, False, "auto", True, None, None)

    def _define(self, sources: Any, within: Definition | None = None) -> Definition:
        if isinstance(sources, Scope):
            if sources._owner._store is self._store:
                return sources._owner._bounded(sources._definition)
        elif type(sources) is str:
            if is_absolute(sources) and is_valid(sources):
                raise ArgumentError(
                    f"a plain str is a provenance query; for the one source {sources}, pass it in a list"
                )
            restricted = self._ceiling is not None
            under = self._ceiling if within is None else self._bounded(within)
            try:
                statement = self._store._statements.parse(sources, None, self._snapshot().version, restricted)
            except ParseError as error:
                raise ParseError(
                    error.reason, error.line, error.column, error.excerpt, "the provenance query"
                ) from None
            if statement.query.form != "SELECT" or not statement.names:
                raise QueryError("a provenance query is a SELECT whose first column holds sources")
            return Queried(sources, under, restricted)
        elif isinstance(sources, Result):
            sources = sources._first_column()
        elif not isinstance(sources, (str, list, tuple, set)):  # these need not wait for OPQL's import
            from ..opql.recipes import Lineage
            from .opql import ProvenanceGraph

            if isinstance(sources, ProvenanceGraph) and sources._ground.store is self._store:
                return Lineage(sources._recipe, self._ceiling if within is None else self._bounded(within))
        return Listed(self._named(sources, "a scope"))

    def _named(self, sources: Any, what: str) -> list[Term]:
        terms, snapshot = to_sources(sources, what), self._snapshot()
        warn_of_prefixes(terms, self._prefixes(snapshot), lambda term: snapshot.version.dictionary().lookup(term))
        return terms

    def _bounded(self, definition: Definition) -> Definition:
        return definition if self._ceiling is None else Common(self._ceiling, definition)

    def _state(
        self, snapshot: Snapshot, definition: Definition | None, clock: Clock | None = None
    ) -> ScopeState | None:
        """The sources of a definition that this reader may see. None is every source."""
        definition = self._ceiling if definition is None else self._bounded(definition)
        return None if definition is None else self._resolver(snapshot, clock).state(definition)

    def _scoped(self, snapshot: Snapshot, scope: Any, clock: Clock | None = None) -> ScopeState | None:
        """`_state`, for the argument `scope=`."""
        return self._state(snapshot, None if scope is None else self._define(scope), clock)

    def _resolver(self, snapshot: Snapshot, clock: Clock | None) -> Resolver:
        return Resolver(snapshot.version, partial(self._provenance_query, snapshot, clock), clock)

    def _provenance_query(
        self, snapshot: Snapshot, clock: Clock | None, text: str, within: ScopeState | None, restricted: bool
    ) -> Ids:
        statement = self._store._statements.parse(text, None, snapshot.version, restricted)
        clock = clock or Clock(None)
        run, name = Run(snapshot, Request(statement, within), clock), statement.names[0]
        found = run.execution.holding().collect(batch.distinct([name])[0] for batch in run).column(name)
        clock.resume()
        return found

    def _listed(self, snapshot: Snapshot, definition: Definition | None) -> Ids:
        state = self._state(snapshot, definition)
        return snapshot.version.sources if state is None else state.sources.listed(snapshot.version)

    def _decoder(self, snapshot: Snapshot) -> Decoder:
        return Decoder(snapshot.version.dictionary(), threading.Lock(), makers(), snapshot)

    def _matching(self, snapshot: Snapshot, state: ScopeState | None, constants: Mapping[int, int]) -> Iterator[Ids]:
        return quads_within(snapshot.version, None if state is None else state.sources, constants)


class View(Reader):
    """A store as one scope shows it. It follows the store's writes, and cannot make any."""

    def __init__(self, store: Store, ceiling: Definition) -> None:
        self._whole = store
        self._ceiling = ceiling

    @property
    def _store(self) -> Store:
        return self._whole

    def __enter__(self) -> View:
        return self

    def __exit__(self, *_: object) -> None:
        """The store stays open."""

    def __repr__(self) -> str:
        return "<View of a store>"


def check_text(text: object, base: object) -> None:
    if not isinstance(text, str):
        raise ArgumentError(f"a query must be a str, not {type(text).__name__}")
    if base is not None and not isinstance(base, str):
        raise ArgumentError(f"base must be an absolute IRI, not {base!r}")


def bound_terms(bindings: Mapping[Any, Any]) -> dict[str, Term]:
    if not isinstance(bindings, Mapping):
        raise ArgumentError(f"bindings must map variable names to terms, not be a {type(bindings).__name__}")
    terms = {}
    for key, value in bindings.items():
        name = str(key).lstrip("?$")
        if not isinstance(key, str) or not name or name[0] == ".":
            raise ArgumentError(f"{key!r} is not the name of a variable")
        if value is not None:
            terms[name] = to_term(value, f"the binding of ?{name}")
    return terms
