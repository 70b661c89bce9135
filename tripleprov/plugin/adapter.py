"""rdflib's Store interface, on a tripleprov store or a view of one."""

from __future__ import annotations

import os
import sys
import threading
from collections.abc import Generator, Iterable, Iterator, Mapping
from functools import lru_cache
from typing import Any

import rdflib.store
from rdflib import BNode, Graph, URIRef
from rdflib.query import Result
from rdflib.store import NO_STORE, VALID_STORE, TripleAddedEvent, TripleRemovedEvent

from ..api.reader import View, _bindings
from ..api.scope import Scope
from ..conversion import from_term, to_source, to_term
from ..errors import ArgumentError, StorageError
from ..ids import ids
from ..planner.requests import exhaustion
from ..sparql import algebra as a
from ..sparql.updates import parse_update
from ..storage.pending import OpenTransaction
from ..store import Store, _folder_path
from ..terms import BLANK, DEFAULT_SOURCE, IRI, Term
from .folders import destroy_store, holds_store
from .generalized import Generalized
from .namespaces import Namespaces
from .queries import Queries, text_of
from .reading import Lookups, Pattern
from .updates import apply_all

_MOST_GRAPHS = 1 << 12  # objects kept for the contexts of triples


@lru_cache(1 << 12)
def _iri(text: str) -> Term:
    return to_source(text, "an IRI")


def _term(node: object) -> Term:
    """Raises ArgumentError for what no store can hold."""
    return _iri(str.__str__(node)) if isinstance(node, str) and _is_iri(type(node)) else to_term(node)


@lru_cache(64)
def _is_iri(kind: type) -> bool:
    """rdflib's terms are abstract classes, for which isinstance is slow."""
    return issubclass(kind, URIRef)


class TripleProvStore(rdflib.store.Store):
    """What `Graph(store="TripleProv")` makes: a temporary store, until `open` names a folder.

    `configuration` may be a folder, a `tripleprov.Store`, or a `View` or a `Scope`, which are read-only.
    """

    context_aware = True
    graph_aware = True
    transaction_aware = True

    def __init__(
        self, configuration: str | os.PathLike[str] | Store | View | Scope | None = None, identifier: Any = None
    ) -> None:
        super().__init__()
        self.identifier = identifier
        self._lookups: Lookups | None = None
        self._absence: str | None = None  # why there is no store, if a temporary one must not take its place
        self._made = self._opened = False  # a temporary store, or a folder, that is this object's to close
        self._starting = threading.Lock()
        self._namespaces, self._queries, self._generalized = Namespaces(), Queries(), Generalized()
        self._graphs: dict[Any, Graph] = {}
        self._union: Term | None = None  # the name of a graph that stands for all sources
        if isinstance(configuration, Scope):
            configuration = configuration._owner.restrict(configuration)
        if isinstance(configuration, (Store, View)):
            self._attach(configuration)
        elif configuration is not None:
            self.open(configuration, create=True)

    @property
    def store(self) -> Store | View:
        """The tripleprov store, for provenance. It sees the writes that are not committed yet."""
        reader = (self._lookups or self._start()).reader
        assert isinstance(reader, (Store, View))
        return reader

    def open(self, configuration: Any, create: bool = False) -> int:
        """Returns NO_STORE if there is none and `create` is false. Other calls then fail until one is opened."""
        path = _folder_path(configuration)
        if self._lookups is not None:
            store = self.store
            if self._opened and isinstance(store, Store) and store.path == path and not store.closed:
                return VALID_STORE
            if not self._made:
                raise StorageError("this graph already has a store; close it before opening another")
            if store.sources():
                raise StorageError("this graph has been written to as a temporary store; call open() before writing")
            self._detach(False)
        self._absence = f"no store was opened at {path}; to make one, call open(path, create=True)"
        if not (create or holds_store(path)):
            return NO_STORE
        self._attach(Store(path))
        self._opened = True
        return VALID_STORE

    def close(self, commit_pending_transaction: bool = False) -> None:
        """Commits, whatever the argument is: rdflib passes False unasked. To discard writes, roll back first.

        A temporary store stays usable, as the memory store does. One that was passed in stays open.
        """
        if self._lookups is not None and not self._made:
            if not self.store._store.closed:
                self.commit()
            if self._opened:
                self._detach(True)
                self._absence = "the graph's store is closed"

    def destroy(self, configuration: Any) -> None:
        """Deletes the store in a folder. With None, empties a temporary store."""
        if self._lookups is not None and self._lookups.transaction is None:
            raise _read_only()
        if configuration is None and not self._absence and (self._made or self._lookups is None):
            return self._detach(False)
        path = _folder_path(configuration)
        if self._lookups is not None and self.store._store.path == path:
            if self._lookups.transaction is not None:
                self._lookups.transaction.end(False)
            self._detach(False)
            self._absence = f"the store at {path} was destroyed"
        destroy_store(path)

    def commit(self) -> None:
        if self._lookups is None and not self._absence:
            return
        transaction = (self._lookups or self._start()).transaction
        if transaction is None or self.store._store._open().read_only:
            return
        if self._namespaces.unsaved():
            self._writable()
        with transaction.guard:
            if prefixes := self._namespaces.unsaved():
                transaction.begin().prefer_prefixes(prefixes)
            transaction.end(True)
            self._namespaces.mark_saved()
            self._generalized.end(True)

    def rollback(self) -> None:
        """Prefixes stay bound, since rdflib keeps copies of them."""
        if self._lookups is not None and self._lookups.transaction is not None:
            self._lookups.transaction.end(False)
            self._generalized.end(False)

    def add(self, triple: Any, context: Any, quoted: bool = False) -> None:
        if quoted:
            raise ArgumentError("a tripleprov store holds no formulas")
        subject, predicate, value = triple
        s, p, o, g = _term(subject), _term(predicate), _term(value), self._source(context) or DEFAULT_SOURCE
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
        text = text_of(self.store, query, initNs, _base(kwargs))
        return self._queries.answer(self.store, text, self._default(queryGraph), _bindings(initBindings or {}))

    def update(self, update: Any, initNs: Mapping[str, Any], initBindings: Any, queryGraph: Any, **kwargs: Any) -> None:
        transaction, store, graph = self._writable(), self.store._store, self._default(queryGraph)
        text, bindings = text_of(store, update, initNs, _base(kwargs)), _bindings(initBindings or {})
        for term in bindings.values():
            if term.kind == IRI:
                _iri(term.value)  # a relative one must not reach the store through a template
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
                    self._clear_generalized(operations, graph or DEFAULT_SOURCE)

    def bind(self, prefix: str, namespace: URIRef, override: bool = True) -> None:
        self._bound().bind(str(prefix), str(namespace), override)

    def prefix(self, namespace: URIRef) -> str | None:
        return self._bound().by_namespace.get(str(namespace))

    def namespace(self, prefix: str) -> URIRef | None:
        return self._bound().by_prefix.get(prefix)

    def namespaces(self) -> Iterator[tuple[str, URIRef]]:
        return iter(list(self._bound().by_prefix.items()))

    def __reduce__(self) -> tuple[Any, ...]:
        """A temporary store is copied, as the memory store is."""
        if self._absence or (self._lookups is not None and not self._made):
            raise ArgumentError("only a graph in a temporary store can be copied or pickled; open the folder again")
        quads = [(*triple, graph.identifier) for triple, graphs in self.triples((None,) * 3) for graph in graphs]
        return _restored, (quads, self.store.sources(), list(self.namespaces()))

    def _attach(self, reader: Store | View) -> Lookups:
        self._absence = None
        self._lookups = Lookups(reader, reader._open_transaction() if isinstance(reader, Store) else None)
        return self._lookups

    def _detach(self, commit: bool) -> None:
        lookups, ours = self._lookups, self._made or self._opened
        self._lookups, self._made, self._opened = None, False, False
        self._queries, self._generalized = Queries(), Generalized()
        if lookups is not None and ours:
            lookups.reader._store._close(commit)

    def _start(self) -> Lookups:
        """The temporary store is made at its first use, since `open` may come first."""
        with self._starting:
            if self._absence:
                raise StorageError(self._absence)
            if self._lookups is None:
                self._made = True
                return self._attach(Store())
            return self._lookups

    def _writable(self) -> OpenTransaction:
        lookups = self._lookups or self._start()
        if lookups.transaction is None:
            raise _read_only()
        if lookups.transaction.writer is None and lookups.reader._store._writer() is not None:
            raise StorageError("a graph cannot be written inside Store.transaction(); use its commit() and rollback()")
        return lookups.transaction

    def _wanted(self, event: type) -> bool:
        """Making an event that nobody has subscribed to would be a good part of the cost of an add."""
        return event in (self.dispatcher.get_map() or ())  # type: ignore[no-untyped-call]

    def _bound(self) -> Namespaces:
        lookups = self._lookups
        if lookups is not None and lookups.transaction is not None and not lookups.reader._store.closed:
            self._namespaces.follow(lookups.state().snapshot.version.prefixes)
        return self._namespaces

    def _source(self, context: Any) -> Term | None:
        """None stands for all sources."""
        if context is None:
            return None
        # Dataset's own `identifier` warns that it is deprecated.
        name = context if isinstance(context, str) else _name_of(context)
        if isinstance(name, str) and _is_iri(type(name)):
            return _iri(str.__str__(name))
        source = Term(BLANK, str.__str__(name)) if type(name) is BNode and name.isascii() else to_source(name)
        return None if source == self._union else source

    def _default(self, name: Any) -> Term | None:
        return None if type(name) is str and name == "__UNION__" else self._source(name)

    def _pattern(self, triple: Any, context: Any) -> Pattern | None:
        """None if it asks for something that no store can hold."""
        s, p, o = triple
        try:
            return (
                None if s is None else _term(s),
                self._source(context),
                None if p is None else _term(p),
                None if o is None else _term(o),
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

    def _clear_generalized(self, operations: Iterable[a.Operation], default: Term) -> None:
        for operation in operations:
            if isinstance(operation, a.Manage) and operation.action != "CREATE":
                for name in {name for _, names in self._generalized.triples((None,) * 4) for name in names}:
                    source = to_term(name)
                    if operation.target in (source, "ALL", "DEFAULT" if source == default else "NAMED"):
                        self._generalized.remove((None, source, None, None))


def scope_graph(scope: Scope) -> Graph:
    """The triples of a scope's sources, as one live and read-only graph."""
    store, name = TripleProvStore(scope), BNode()
    store._union = to_term(name)
    return Graph(store, name)


_name_of = vars(Graph)["identifier"].fget


def _parser_is_calling() -> bool:
    """rdflib's N-Quads and HexTuples parsers begin by removing the default graph, which they take to be unused.

    In a store on disk that would erase data for good, and only the caller tells it from a user's request.
    """
    dataset_frame = sys._getframe(2)
    caller = dataset_frame.f_back or dataset_frame
    return str(caller.f_globals.get("__name__")).startswith("rdflib.plugins.parsers.")


def _read_only() -> StorageError:
    return StorageError("this graph shows a scope, and is read-only; write to the store itself")


def _base(arguments: Mapping[str, Any]) -> Any:
    if unknown := arguments.keys() - {"base", "DEBUG"}:
        raise ArgumentError(f"a graph takes no argument {min(unknown)}; for ours, call graph.store.store.query")
    return arguments.get("base")


def _restored(quads: list[Any], sources: list[Any], namespaces: list[Any]) -> TripleProvStore:
    store = TripleProvStore()
    store.addN(quads)
    for source in sources:
        store.add_graph(store._graph(source))
    for prefix, namespace in namespaces:
        store.bind(prefix, namespace)
    store.commit()
    return store
