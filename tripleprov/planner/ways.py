"""From a scope, FROM clauses and a strategy to the views that a query reads."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from ..engine.dataset import Dataset, SourceSet, View
from ..storage.version import Version
from .costs import choose, predict
from .datasets import NO_UNION, Graphs
from .requests import Request, cached_plan
from .strategies import UNSCOPED, ScopeState


class Way(NamedTuple):
    """How a request reaches its quads. `main` is the set of sources that it reads most, and `access` the way to it.

    That is the `strategy`, unless the sources come from FROM clauses alone. `savings` is as in `Choice`.
    """

    strategy: str
    graphs: Graphs = Graphs(None, None)
    main: ScopeState | None = None
    access: str = "rewrite"
    savings: Mapping[str, float] = {}
    pending: SourceSet | None = None

    def open(self, version: Version) -> Dataset:
        """Sets the strategy up, if that has not been done."""
        default, named = self.graphs
        view = self._view(version, default)
        return Dataset(view, view if named is default else self._view(version, named), self.pending)

    def _view(self, version: Version, state: ScopeState | None) -> View:
        if state is None:
            return View(version)
        return state.view(version, self.access if state is self.main else "rewrite")

    def charge(self, seconds: float) -> None:
        if self.main is not None:
            for strategy, share in self.savings.items():
                self.main.regret[strategy] += share * seconds


_UNSCOPED = Way(UNSCOPED)


def settle(version: Version, request: Request) -> Way:
    """Chooses the way, and sets nothing up."""
    statement, scope, strategy = request.statement, request.scope, request.strategy
    clauses = statement.clauses or (None if request.union_default_graph else NO_UNION)
    pending = None
    if scope is None:
        if clauses is None:
            return _UNSCOPED
        strategy = UNSCOPED
    elif strategy == "post-filter":
        pending, scope = scope.sources, None
    graphs = Graphs(scope, scope) if clauses is None else clauses.within(version, scope)
    main = graphs.default if statement.reads_default else graphs.named
    if main is None:
        return Way(strategy, graphs, pending=pending)
    if scope is not None and strategy != "auto":
        return Way(strategy, graphs, main, strategy)
    if main.copy is not None:
        return Way("full" if strategy == "auto" else strategy, graphs, main, "full", {}, pending)
    access, savings = choose(
        predict(request.model, cached_plan(request, version, version, False).root, main, version), main
    )
    return Way(access if strategy == "auto" else strategy, graphs, main, access, savings, pending)
