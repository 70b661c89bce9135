"""SPARQL queries with rdflib's arguments and results, on our engine."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

from rdflib import Variable
from rdflib.query import Result

from ..api.reader import Reader, check_text
from ..engine.execution import Clock
from ..errors import ArgumentError, QueryError
from ..planner.datasets import Clauses
from ..planner.plans import Statement
from ..planner.requests import MOST_CHARACTERS, MOST_PLANS, Request, exhaustion, prefixes_of
from ..sparql import algebra as a
from ..sparql.parser import parse_query
from ..storage.version import Snapshot
from ..terms import Term
from .namespaces import is_usable, rdflib_prefixes


class Text(NamedTuple):
    """A query or an update, with all that its meaning depends on."""

    text: str
    base: str | None
    prefixes: Mapping[str, str]


def text_of(reader: Reader, request: Any, namespaces: Mapping[str, Any] | None, base: str | None) -> Text:
    """A prepared request keeps the prefixes and the base that it was prepared with."""
    if hasattr(request, "algebra") and not isinstance(request, str):
        if not hasattr(request, "_original_args"):
            raise QueryError(
                "this prepared request has lost its text; pass the text, make it with prepareQuery or prepareUpdate, "
                "or ask for rdflib's own evaluator with use_store_provided=False"
            )
        request, namespaces, prepared_base = request._original_args
        base = prepared_base or base
    request = request.read() if hasattr(request, "read") else request
    request = request.decode() if isinstance(request, bytes) else request
    check_text(request, base)
    prefixes = {**prefixes_of(reader._snapshot().version, reader._ceiling is not None), **rdflib_prefixes()}
    for prefix, namespace in (namespaces or {}).items():
        if is_usable(iri := str(namespace)):
            prefixes[prefix or ""] = iri
        else:
            prefixes.pop(prefix or "", None)
    return Text(str(request), str(base) if base else None, prefixes)


def base_in(arguments: Mapping[str, Any]) -> Any:
    if unknown := arguments.keys() - {"base", "DEBUG"}:
        raise ArgumentError(f"a graph takes no argument {min(unknown)}; for ours, call graph.store.store.query")
    return arguments.get("base")


def with_default_graph(query: a.Query, graph: Term | None) -> Statement:
    """`graph` is the default graph unless the query has FROM clauses. None is the union of all."""
    statement = Statement(query)
    if graph is not None and query.dataset is None:
        statement.clauses = Clauses(a.Dataset((graph,), ()), True)
    return statement


def request_for(reader: Reader, snapshot: Snapshot, statement: Statement, bindings: Mapping[str, Term]) -> Request:
    return Request(statement, reader._state(snapshot, None), bindings=bindings, model=reader._store._model)


class Queries:
    """It keeps the statements, so that a query which is asked again with other bindings is planned once."""

    def __init__(self) -> None:
        self._known: dict[object, tuple[Mapping[str, str], Statement]] = {}
        self._characters = 0

    def answer(self, reader: Reader, text: Text, graph: Term | None, bindings: Mapping[str, Term]) -> Result:
        statement, snapshot = self._statement(text, graph), reader._snapshot()
        ours = reader._answer(snapshot, request_for(reader, snapshot, statement, bindings), Clock(None))
        result = Result(statement.query.form)
        if result.type == "SELECT":
            result.vars = names = [Variable(name) for name in ours.vars]
            result.bindings = (
                {name: term for name, term in zip(names, row, strict=True) if term is not None} for row in ours
            )
        elif result.type == "ASK":
            result.askAnswer = bool(ours)
        else:
            result.graph = ours.to_graph()
        return result

    def _statement(self, text: Text, graph: Term | None) -> Statement:
        key = text.text, text.base, graph
        known = self._known.get(key)
        if known is None or known[0] != text.prefixes:
            with exhaustion():
                query = parse_query(text.text, base=text.base, prefixes=text.prefixes)
                known = text.prefixes, with_default_graph(query, graph)
            if len(self._known) >= MOST_PLANS or self._characters > MOST_CHARACTERS:
                self._known, self._characters = {}, 0
            self._known[key] = known
            self._characters += len(text.text)
        return known[1]
