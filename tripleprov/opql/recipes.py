"""How a graph was made, so that a scope can make it again from each version of the store."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from ..components import components
from ..engine.dataset import SourceSet
from ..engine.execution import Clock
from ..planner.requests import exhaustion
from ..planner.scopes import Common, Definition, Resolver
from ..workflow.graph import Workflow
from .algebra import Outcome, combine
from .evaluation import evaluate, new_budget
from .syntax import Query


@dataclass(frozen=True, eq=False, repr=False)
class Asked:
    """A query on the sources of a scope, on all sources, or on another recipe's graph."""

    query: Query
    infer: bool
    on: Definition | Asked | Combination | None


@dataclass(frozen=True, eq=False, repr=False)
class Combination:
    operator: str
    left: Asked | Combination
    right: Asked | Combination


Recipe = Asked | Combination


def _parts(recipe: Recipe) -> Sequence[Recipe]:
    if isinstance(recipe, Combination):
        return recipe.left, recipe.right
    return [recipe.on] if isinstance(recipe.on, Recipe) else []


class Lineage(Definition):
    """The answers of a recipe that are sources. Its queries see nothing outside `within`."""

    def __init__(self, recipe: Recipe, within: Definition | None) -> None:
        self.recipe, self.within = recipe, within
        self.key = (recipe, within and within.key)

    def sources(self, resolver: Resolver) -> SourceSet:
        dictionary = resolver.version.dictionary()
        budget = new_budget(resolver.clock or Clock(None), dictionary)
        found: dict[Recipe, Outcome] = {}
        with exhaustion():
            for [each] in components([self.recipe], _parts):
                if isinstance(each, Combination):
                    found[each] = combine(each.operator, found[each.left], found[each.right])
                    budget.check()
                    continue
                if isinstance(each.on, Recipe):
                    workflow = found[each.on].as_workflow(dictionary, budget)
                else:
                    bounds = [bound for bound in (each.on, self.within) if bound is not None]
                    visible = resolver.state(Common(*bounds)).sources.members if bounds else None
                    workflow = Workflow.stored(resolver.version, visible)
                found[each] = evaluate(each.query, workflow, each.infer, budget)
        return SourceSet(resolver.version.has_sources(found[self.recipe].answers))
