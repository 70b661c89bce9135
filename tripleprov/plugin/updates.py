"""SPARQL Update with rdflib's arguments: any graph may be the default one, and variables may be bound."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

from ..engine.execution import Clock
from ..errors import QueryError
from ..formats.turtle import spell_term
from ..ids import ids
from ..planner.facts import variables
from ..planner.running import Run
from ..planner.scopes import Listed, negation
from ..planner.updates import Update
from ..sparql import algebra as a
from ..storage.writer import Writer
from ..store import Store
from ..terms import BLANK, DEFAULT_SOURCE, Term
from .queries import request_for, with_default_graph

_THIS_GRAPH = a.Var(".graph")


def apply_all(
    store: Store, writer: Writer, operations: Sequence[a.Operation], graph: Term | None, bindings: Mapping[str, Term]
) -> None:
    """`graph` is the default graph. None is the union, from which a triple goes only if it goes from every source."""
    clock, own = Clock(None), None if graph == DEFAULT_SOURCE else graph

    def load(iri: str, into: Term) -> None:
        store._load_document(iri, into, lambda _: None)

    update = Update(writer, lambda _: None, graph is None, graph is None, clock, load)
    for operation in operations:
        runner = update
        if isinstance(operation, a.Modify):
            operation = _solved(store, writer, operation, graph, bindings) if bindings else operation
            operation = operation if own is None else _redirected(operation, own)
        elif isinstance(operation, a.Load):
            operation = replace(operation, into=operation.into or own)
        elif isinstance(operation, a.Transfer):
            if own is not None and operation.origin is None:  # a default graph always exists
                writer.record_sources(ids([writer.dictionary.encode(own)]), True)
            operation = replace(operation, origin=operation.origin or own, destination=operation.destination or own)
        elif operation.action != "CREATE":
            target = own if own is not None and operation.target == "DEFAULT" else operation.target
            if isinstance(target, Term):
                version = writer.snapshot().version
                if not len(version.has_sources(ids([version.dictionary().lookup(target)]))):
                    continue  # in rdflib every name is a graph, if only an empty one
            elif own is not None and target == "NAMED":
                others = negation(Listed([own]))
                runner = update._replace(scope=lambda snapshot, others=others: store._state(snapshot, others))  # type: ignore[misc]
            operation = replace(operation, target=target)
        runner.apply(operation)


def _solved(
    store: Store, writer: Writer, modify: a.Modify, graph: Term | None, bindings: Mapping[str, Term]
) -> a.Modify:
    """Puts the solutions of the WHERE clause, under the bindings, in its place."""
    if modify.where is None:
        return modify
    nodes = [node for quad in (*modify.delete, *modify.insert) for node in _nodes(quad)]
    columns = tuple(map(a.Var, sorted(variables(nodes))))
    query = a.Query("SELECT", a.Project(modify.where, columns), modify.using, columns)
    statement, snapshot = with_default_graph(query, modify.with_graph or graph), writer.snapshot()
    run = Run(snapshot, request_for(store, snapshot, statement, bindings), Clock(None))
    rows: list[tuple[Term | None, ...]] = []
    for batch in run:
        terms = map(run.execution.dictionary.decode_all, batch.columns_of(run.plan.columns))
        rows += zip(*terms, strict=True) if columns else [()] * batch.size
    return a.Modify(modify.delete, modify.insert, a.Values(columns, tuple(rows)))


def _redirected(modify: a.Modify, graph: Term) -> a.Modify:
    where: a.Pattern | None = modify.where
    name: a.Node = graph
    if graph.kind == BLANK:  # in a template it would stand for a new node, so a variable brings it there
        if where is None:
            for quad in (*modify.delete, *modify.insert):
                if isinstance(subject := quad.triple.subject, Term) and subject.kind > BLANK:
                    raise QueryError(f"the literal {spell_term(subject)} cannot be a subject")
        where, name = a.Extend(where or a.Bgp(()), _THIS_GRAPH, graph), _THIS_GRAPH
    delete, insert = [
        tuple([a.Quad(quad.triple, quad.graph or name) for quad in quads]) for quads in (modify.delete, modify.insert)
    ]
    return a.Modify(delete, insert, where, modify.using, modify.with_graph or graph)


def _nodes(quad: a.Quad) -> tuple[a.Node, ...]:
    return quad.triple.subject, quad.triple.predicate, quad.triple.object, quad.graph or DEFAULT_SOURCE
