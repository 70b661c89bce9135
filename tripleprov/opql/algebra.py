"""What a query gives, as ids, and the set operators on that."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from .._native.dictionary import Dictionary
from ..components import components
from ..engine.execution import Budget, Holding
from ..ids import KIND_SHIFT, Ids
from ..workflow.graph import Workflow
from ..workflow.sets import among, distinct_rows, rows_among, union


class Shape(NamedTuple):
    """`nodes` ascend. `edges` are distinct rows (edge type, effect, cause)."""

    nodes: Ids
    edges: Ids


class Outcome:
    """Answers, and the means to find the graph around them.

    That waits until it is wanted: most callers need the answers alone, and inferred edges can far outnumber the quads.
    `outline` makes it from the shapes of `parts`. `origins` are the graphs that know the nodes' kinds and labels.
    """

    def __init__(
        self,
        answers: Ids,
        origins: Sequence[Workflow],
        parts: Sequence[Outcome],
        outline: Callable[[list[Shape], Budget], Shape],
    ) -> None:
        self.answers, self.origins, self._parts, self._outline = answers, origins, parts, outline
        self._shape: Shape | None = None

    def shape(self, budget: Budget) -> Shape:
        """Parts may nest as deeply as a program's loop is long, so there is no recursion, and each is let go early."""
        if self._shape is None:
            order = [each for [each] in components([self], lambda each: () if each._shape else each._parts)]
            last_users = {part: each for each in order for part in each._parts}
            shapes, holding = dict[Outcome, Shape](), Holding(budget)
            for each in order:
                ready = each._shape or each._outline([shapes[part] for part in each._parts], budget)
                shapes[each] = ready
                holding.add(ready.nodes.nbytes + ready.edges.nbytes)
                for part in each._parts:
                    if last_users[part] is each and (done := shapes.pop(part, None)):
                        holding.add(-done.nodes.nbytes - done.edges.nbytes)
            self._shape = shapes[self]
        return self._shape

    def facts(self, nodes: Ids, budget: Budget) -> Ids:
        return distinct_rows((rows for origin in self.origins for rows in origin.facts(nodes, budget)), 3, budget)

    def as_workflow(self, dictionary: Dictionary, budget: Budget) -> Workflow:
        nodes, edges = self.shape(budget)
        return Workflow.extracted(edges, self.facts(nodes, budget), dictionary)

    def translated(self, old: Dictionary, new: Dictionary, budget: Budget) -> Outcome:
        """The same in another version's ids. `new` takes the terms that it lacks into its tail."""

        def moved(values: Ids) -> Ids:
            result, are_terms = values.copy(), values >> KIND_SHIFT > 0  # the others number types and kinds
            terms = values[are_terms]
            new.translate(old, terms)
            result[are_terms] = terms
            budget.check()
            return result

        nodes, edges = self.shape(budget)
        shape = Shape(union(moved(nodes)), moved(edges))
        origin = Workflow.extracted(shape.edges, moved(self.facts(nodes, budget)), new)
        return Outcome(union(moved(self.answers)), [origin], (), lambda *_: shape)


def combine(operator: str, left: Outcome, right: Outcome) -> Outcome:
    answers = _nodes(operator, left.answers, right.answers)
    origins = left.origins if operator == "MINUS" else list(dict.fromkeys([*left.origins, *right.origins]))
    return Outcome(answers, origins, (left, right), partial(_outline, operator, answers))


def _nodes(operator: str, left: Ids, right: Ids) -> Ids:
    return union(left, right) if operator == "UNION" else left[among(left, right) == (operator == "INTERSECT")]


def _outline(operator: str, answers: Ids, parts: list[Shape], budget: Budget) -> Shape:
    left, right = parts
    nodes = _nodes(operator, left.nodes, right.nodes)
    if operator == "UNION":
        return Shape(nodes, distinct_rows([left.edges, right.edges], 3, budget))
    edges = left.edges[rows_among(left.edges, right.edges, budget) == (operator == "INTERSECT")]
    return Shape(union(nodes, answers, edges[:, 1], edges[:, 2]), edges)
