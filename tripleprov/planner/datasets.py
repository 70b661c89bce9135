"""FROM and FROM NAMED, which narrow a scope and cost what one does."""

from __future__ import annotations

from typing import NamedTuple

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
