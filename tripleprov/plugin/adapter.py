"""rdflib's Store interface, on a tripleprov store or a view of one."""

from __future__ import annotations

import os
import sys
from collections.abc import Generator, Iterable, Iterator, Mapping
from typing import Any

from rdflib import BNode, Graph
from rdflib.query import Result
from rdflib.store import TripleAddedEvent, TripleRemovedEvent

from ..api.reader import View, bound_terms
from ..api.scope import Scope
from ..conversion import from_term, to_source, to_term
from ..errors import ArgumentError
from ..ids import ids
from ..planner.requests import exhaustion
from ..sparql.updates import parse_update
from ..store import Store
from ..terms import BLANK, DEFAULT_SOURCE, IRI, Term
from .connection import Connection
from .nodes import checked_iri, is_iri, name_of, term_of
from .queries import base_in, text_of
from .reading import Pattern
from .updates import apply_all

_MOST_GRAPHS = 1 << 12  # objects kept for the contexts of triples


class TripleProvStore(Connection):
    """What `Graph(store="TripleProv")` makes: a temporary store, until `open` names a folder.

    `configuration` may be a folder, a `tripleprov.Store`, or a `View` or a `Scope`, which are read-only.
    """

    context_aware = True
    graph_aware = True

    def __init__(
        self, configuration: str | os.PathLike[str] | Store | View | Scope | None = None, identifier: Any = None
    ) -> None:
        super().__init__()
        self.identifier = identifier
        self._graphs: dict[Any, Graph] = {}
        self._union: Term | None = None  # the name of a graph that stands for all sources
        if isinstance(configuration, Scope):
            configuration = configuration._owner.restrict(configuration)
        if isinstance(configuration, (Store, View)):
            self._attach(configuration)
        elif configuration is not None:
            self.open(configuration, create=True)

    def add(self, triple: Any, context: Any, quoted: bool = False) -> None:
        if quoted:
            raise ArgumentError("a tripleprov store holds no formulas")
        subject, predicate, value = triple
        s, p, o, g = term_of(subject), term_of(predicate), term_of(value), self._source(context) or DEFAULT_SOURCE
        transaction = self._writable()
        if self._wanted(TripleAddedEvent):
            super().add(triple, context, quoted)
        with transaction.guard:
            encode = transaction.begin().dictionary.encode
            if s.kind <= BLANK and p.kind == IRI:
                transaction.add((encode(s), encode(g), encode(p), encode(o)))
            else:
                self._generalized.add((s, g, p, o))
                transaction.created.add(encode(g))

    def addN(self, quads: Iterable[Any]) -> None:
        for s, p, o, context in quads:
            self.add((s, p, o), context)

    def remove(self, triple: Any, context: Any = None) -> None:
        transaction, lookups = self._writable(), self._lookups or self._start()
        if self._wanted(TripleRemovedEvent):
            super().remove(triple, context)
        if (pattern := self._pattern(triple, context)) is None:
            return
        with transaction.guard:
            if self._generalized.used:
                self._generalized.remove(pattern)
            if transaction.writer is None and not any(lookups.rows(lookups.state(), pattern)):
                return  # and no other writer has to wait
            transaction.begin()
            for row in lookups.rows(lookups.state(), pattern):
                transaction.remove(row)

    def triples(self, triple_pattern: Any, context: Any = None) -> Iterator[tuple[Any, Iterator[Graph]]]:
        """The store as it is at the first triple, whatever is written meanwhile."""
        lookups = self._lookups or self._start()
        if (pattern := self._pattern(triple_pattern, context)) is None:
            return
        state = lookups.state()
        decode = state.decoder.decode
        extra = self._generalized.triples(pattern) if self._generalized.used else ()
        if pattern[1] is None:
            # A name is decoded only if it is asked for, perhaps after this generator and its snapshot are gone.
            def graph(source: int, _pin: object = state.snapshot) -> Graph:
                return self._graph(decode(source))

            for (s, p, o), sources in lookups.triples(state, pattern):
                yield (decode(s), decode(p), decode(o)), map(graph, sources)
        else:
            contexts = (context if isinstance(context, Graph) else self._graph(from_term(pattern[1])),)
            for s, _, p, o in lookups.rows(state, pattern):
                yield (decode(s), decode(p), decode(o)), iter(contexts)
        for triple, names in extra:
            yield triple, map(self._graph, names)

    def __len__(self, context: Any = None) -> int:
        lookups = self._lookups or self._start()
        if (pattern := self._pattern((None, None, None), context)) is None:
            return 0
        return lookups.size(pattern[1]) + (self._generalized.size(pattern[1]) if self._generalized.used else 0)

    def __bool__(self) -> bool:
        """An empty store is still a store."""
        return True

    def contexts(self, triple: Any = None) -> Generator[Graph, None, None]:
        if triple is None or all(node is None for node in triple):
            yield from map(self._graph, self.store.sources())
        else:
            yield from dict.fromkeys([graph for _, graphs in self.triples(triple) for graph in graphs])

    def add_graph(self, graph: Graph) -> None:
        # rdflib also calls this to read: for the default graph, and for any that it is asked for by name.
        source, lookups = self._source(graph), self._lookups or self._start()
        if source is not None and source != DEFAULT_SOURCE and not lookups.has_source(source):
            transaction = self._writable()
            with transaction.guard:
                number = transaction.begin().dictionary.encode(source)
                transaction.created.add(number)

    def remove_graph(self, graph: Graph) -> None:
        transaction, lookups = self._writable(), self._lookups or self._start()
        pattern = self._pattern((None, None, None), graph)
        if pattern is None or pattern[1] is None or (pattern[1] == DEFAULT_SOURCE and _parser_is_calling()):
            return
        with transaction.guard:
            if lookups.has_source(pattern[1]):
                transaction.begin()
                with transaction.joined() as writer:
                    writer.drop_sources(ids([writer.dictionary.lookup(pattern[1])]))
            self._generalized.remove(pattern)

    def query(self, query: Any, initNs: Mapping[str, Any], initBindings: Any, queryGraph: Any, **kwargs: Any) -> Result:
        text = text_of(self.store, query, initNs, base_in(kwargs))
        return self._queries.answer(self.store, text, self._default(queryGraph), bound_terms(initBindings or {}))

    def update(self, update: Any, initNs: Mapping[str, Any], initBindings: Any, queryGraph: Any, **kwargs: Any) -> None:
        transaction, store, graph = self._writable(), self.store._store, self._default(queryGraph)
        text, bindings = text_of(store, update, initNs, base_in(kwargs)), bound_terms(initBindings or {})
        for term in bindings.values():
            if term.kind == IRI:
                checked_iri(term.value)  # a relative one must not reach the store through a template
        with exhaustion():
            operations = parse_update(text.text, base=text.base, prefixes=text.prefixes)
            with transaction.guard:
                first = transaction.writer is None
                transaction.begin()
                try:
                    with transaction.joined() as writer, transaction.keeping_emptied(writer):
                        apply_all(store, writer, operations, graph, bindings)
                except BaseException:
                    if first:
                        transaction.end(False)
                    raise
                if self._generalized.used:
                    self._generalized.follow(operations, graph or DEFAULT_SOURCE)

    def __reduce__(self) -> tuple[Any, ...]:
        """A temporary store is copied, as the memory store is."""
        if self._absence or (self._lookups is not None and not self._made):
            raise ArgumentError("only a graph in a temporary store can be copied or pickled; open the folder again")
        quads = [(*triple, graph.identifier) for triple, graphs in self.triples((None,) * 3) for graph in graphs]
        return _restored, (quads, self.store.sources(), list(self.namespaces()))

    def _wanted(self, event: type) -> bool:
        """Making an event that nobody has subscribed to would be a good part of the cost of an add."""
        return event in (self.dispatcher.get_map() or ())  # type: ignore[no-untyped-call]

    def _source(self, context: Any) -> Term | None:
        """None stands for all sources."""
        if context is None:
            return None
        name = context if isinstance(context, str) else name_of(context)
        if isinstance(name, str) and is_iri(type(name)):
            return checked_iri(str.__str__(name))
        source = Term(BLANK, str.__str__(name)) if type(name) is BNode and name.isascii() else to_source(name)
        return None if source == self._union else source

    def _default(self, name: Any) -> Term | None:
        return None if type(name) is str and name == "__UNION__" else self._source(name)

    def _pattern(self, triple: Any, context: Any) -> Pattern | None:
        """None if it asks for something that no store can hold."""
        s, p, o = triple
        try:
            return (
                None if s is None else term_of(s),
                self._source(context),
                None if p is None else term_of(p),
                None if o is None else term_of(o),
            )
        except ArgumentError:
            return None

    def _graph(self, name: Any) -> Graph:
        graph = self._graphs.get(name)
        if graph is None:
            if len(self._graphs) >= _MOST_GRAPHS:
                self._graphs = {}
            # The prefixes are the store's. Binding rdflib's own again would displace those that were chosen.
            graph = self._graphs[name] = Graph(self, name, bind_namespaces="none")
        return graph


def scope_graph(scope: Scope) -> Graph:
    """The triples of a scope's sources, as one live and read-only graph."""
    store, name = TripleProvStore(scope), BNode()
    store._union = to_term(name)
    return Graph(store, name)


def _parser_is_calling() -> bool:
    """rdflib's N-Quads and HexTuples parsers begin by removing the default graph, which they take to be unused.

    In a store on disk that would erase data for good, and only the caller tells it from a user's request.
    """
    dataset_frame = sys._getframe(2)
    caller = dataset_frame.f_back or dataset_frame
    return str(caller.f_globals.get("__name__")).startswith("rdflib.plugins.parsers.")


def _restored(quads: list[Any], sources: list[Any], namespaces: list[Any]) -> TripleProvStore:
    store = TripleProvStore()
    store.addN(quads)
    for source in sources:
        store.add_graph(store._graph(source))
    for prefix, namespace in namespaces:
        store.bind(prefix, namespace)
    store.commit()
    return store
