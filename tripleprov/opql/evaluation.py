"""The meaning of an OPQL query on a workflow graph, a set of nodes at a time."""

from __future__ import annotations

from functools import partial
from itertools import chain
from typing import NamedTuple

from .._native.circuit import Circuit
from .._native.dictionary import Dictionary
from ..engine.execution import Budget, Clock, Holding
from ..errors import QueryError
from ..formats.turtle import spell_term
from ..ids import NO_IDS, Ids, ids, no_rows
from ..terms import Term
from ..workflow.graph import Workflow
from ..workflow.sets import distinct_rows, union
from ..workflow.vocabulary import USD, WDF, WGB, WTB
from .algebra import Outcome, Shape, combine
from .syntax import Argument, Chain, Every, Follow, LocalId, OfKind, Query, Value

_SHOWN_CANDIDATES = 5


def new_budget(clock: Clock, dictionary: Dictionary) -> Budget:
    budget = Budget(clock, dictionary, Circuit())
    clock.check()
    return budget


def pin_local_ids(query: Query, workflow: Workflow, budget: Budget) -> Query:
    """Puts IRIs in their place, so that the query means the same nodes whatever is written later."""
    known: dict[str, Term] = {}

    def pinned(argument: Argument) -> Argument:
        if isinstance(argument, LocalId):
            if argument.name not in known:
                known[argument.name] = _only_node(argument.name, workflow, budget)
            return known[argument.name]
        return inner(argument) if isinstance(argument, (OfKind, Follow, Chain)) else argument

    def inner(query: Query) -> Query:
        if isinstance(query, Chain):
            return Chain(inner(query.first), tuple([(operator, inner(each)) for operator, each in query.rest]))
        return query._replace(argument=pinned(query.argument))

    return inner(query)


def _only_node(name: str, workflow: Workflow, budget: Budget) -> Term:
    found = workflow.with_local_id(name, budget)
    terms = sorted(filter(None, workflow.dictionary.decode_all(found[:_SHOWN_CANDIDATES])))
    if not terms:
        raise QueryError(f'no node of the graph has the id {name}; for a label or a value, write "{name}"')
    if len(terms) > 1:
        shown = ", ".join([*map(spell_term, terms), *["..."] * (len(found) > len(terms))])
        raise QueryError(f"{len(found):,} nodes have the id {name}; write the IRI that you mean: {shown}")
    return terms[0]


def follows_derivations(argument: Argument) -> bool:
    """Whether `infer` can matter."""
    if isinstance(argument, Chain):
        return follows_derivations(argument.first) or any(follows_derivations(each) for _, each in argument.rest)
    if isinstance(argument, Follow) and any(edge == WDF for edge, _ in _legs(argument)):
        return True
    return isinstance(argument, (Follow, OfKind)) and follows_derivations(argument.argument)


def _legs(query: Follow) -> list[tuple[int, str]]:
    """Edge types in turn, each taken once (""), one or more times ("+") or any number of times ("*")."""
    if not query.repeats:
        return [(query.edge, "")]
    legs = {USD: [(USD, ""), (WDF, "*")], WGB: [(WDF, "*"), (WGB, "")], WDF: [(WDF, "+")], WTB: [(WTB, "+")]}
    return legs[query.edge][:: -1 if query.backward else 1]


class _Leg(NamedTuple):
    edge: int
    starts: Ids
    further: Ids  # the nodes that it reached and went on from


def evaluate(query: Query, workflow: Workflow, infer: bool, budget: Budget) -> Outcome:
    """The query's local ids must have been pinned."""
    holding, origins = Holding(budget), [workflow]

    def held(nodes: Ids) -> Ids:
        holding.add(nodes.nbytes)
        return nodes

    def bare(nodes: Ids) -> Outcome:
        return Outcome(held(nodes), origins, (), lambda *_: Shape(nodes, no_rows(3)))

    def value(argument: Argument) -> Outcome:
        if isinstance(argument, Chain):
            outcome = value(argument.first)
            for operator, each in argument.rest:
                outcome = combine(operator, outcome, value(each))
                held(outcome.answers)
            return outcome
        if isinstance(argument, Follow):
            return follow(argument, value(argument.argument))
        if isinstance(argument, OfKind):
            inner = value(argument.argument).answers
            known = isinstance(argument.argument, Every) and argument.argument.kind == argument.kind
            return bare(inner if known else workflow.of_kind(argument.kind, inner, budget))
        if isinstance(argument, Every):
            return bare(workflow.of_kind(argument.kind, None, budget))
        if isinstance(argument, Value):
            return bare(workflow.with_text(argument.parts, budget))
        assert isinstance(argument, Term)
        # An IRI that is no node has no edge and no kind, so only the shape has to test for that.
        found = ids([term]) if (term := workflow.dictionary.lookup(argument)) else NO_IDS
        return Outcome(found, origins, (), lambda _, budget: Shape(workflow.present(found, budget), no_rows(3)))

    def follow(query: Follow, start: Outcome) -> Outcome:
        nodes, legs = start.answers, []
        for edge, times in _legs(query):
            reached = held(workflow.reach(edge, query.backward, infer, nodes, bool(times), budget))
            legs.append(_Leg(edge, nodes, reached if times else NO_IDS))
            nodes = held(union(nodes, reached)) if times == "*" else reached
        return Outcome(nodes, origins, (start,), partial(_walked, workflow, query.backward, infer, legs))

    try:
        return value(query)
    finally:
        holding.release()


def _walked(
    workflow: Workflow, backward: bool, infer: bool, legs: list[_Leg], parts: list[Shape], budget: Budget
) -> Shape:
    [start] = parts
    found = [workflow.edges(leg.edge, backward, infer, union(leg.starts, leg.further), budget) for leg in legs]
    edges = distinct_rows(chain([start.edges], *found), 3, budget)
    return Shape(union(start.nodes, edges[:, 1], edges[:, 2]), edges)
