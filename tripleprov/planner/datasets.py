"""From a scope, FROM clauses and a strategy to the views that a query reads."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from ..engine.dataset import Dataset, View
from ..sparql import algebra as a
from ..storage.version import Version
from ..terms import DEFAULT_SOURCE
from .scopes import intersection, listed_sources
from .strategies import ScopeState, scopes_of

UNNAMED_ONLY = a.Dataset((DEFAULT_SOURCE,), ())


class Graphs(NamedTuple):
    """The sources of the default graph, and those that GRAPH ranges over. None is all of them."""

    default: ScopeState | None
    named: ScopeState | None


class Clauses:
    """What a request says of its graphs. With `all_named`, it leaves the named ones as they are."""

    def __init__(self, dataset: a.Dataset, all_named: bool) -> None:
        self.dataset, self.all_named = dataset, all_named

    def within(self, version: Version, scope: ScopeState | None) -> Graphs:
        named = scope if self.all_named else self._narrowed(version, scope, True)
        return Graphs(self._narrowed(version, scope, False), named)

    def _narrowed(self, version: Version, scope: ScopeState | None, named: bool) -> ScopeState:
        scopes, key = scopes_of(version), (self, named, scope)
        state = scopes.recall(key)
        if state is None:
            sources = listed_sources(version, self.dataset.named if named else self.dataset.default)
            state = scopes.state(sources if scope is None else intersection(sources, scope.sources))
            scopes.remember(key, state)
        return state


NO_UNION = Clauses(UNNAMED_ONLY, True)


def graphs_of(version: Version, clauses: Clauses | None, scope: ScopeState | None) -> Graphs:
    return Graphs(scope, scope) if clauses is None else clauses.within(version, scope)


def open_dataset(
    version: Version, graphs: Graphs, reads: tuple[bool, bool], strategy: Callable[[ScopeState], str]
) -> Dataset:
    """Sets a strategy up only for the graphs that the query `reads`."""

    def view(state: ScopeState | None, read: bool) -> View:
        return View(version) if state is None else state.view(version, strategy(state) if read else "rewrite")

    if graphs.default is graphs.named:
        both = view(graphs.default, any(reads))
        return Dataset(both, both)
    return Dataset(view(graphs.default, reads[0]), view(graphs.named, reads[1]))
