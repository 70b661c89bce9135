"""The queries that read a program's base relations from the store."""

from __future__ import annotations

from ..engine.negation import Mode
from ..planner.plans import Statement
from ..planner.requests import Request
from ..planner.strategies import ScopeState
from ..sparql import algebra as a
from ..terms import DEFAULT_SOURCE
from .program import Stored


def stored_requests(stored: Stored, scope: ScopeState | None, mode: Mode) -> list[Request]:
    """`quad` also has the unnamed graph's quads, which GRAPH passes over."""
    columns = tuple([node for node in stored.columns if isinstance(node, a.Var)])

    def request(pattern: a.Pattern, union: bool = True) -> Request:
        statement = Statement(a.Query("SELECT", a.Project(pattern, columns), None, columns))
        return Request(statement, scope, mode, union_default_graph=union)

    triple = a.Bgp((a.Triple(*stored.pattern[:3]),))
    if len(stored.pattern) == 3:
        return [request(triple)]
    source = stored.pattern[3]
    if isinstance(source, a.Var):
        return [request(a.Graph(source, triple)), request(a.Extend(triple, source, DEFAULT_SOURCE), False)]
    return [request(triple, False) if source == DEFAULT_SOURCE else request(a.Graph(source, triple))]
