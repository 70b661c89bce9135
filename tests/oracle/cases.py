"""Draws queries that have one right answer under a scope, and works that answer out."""

from dataclasses import dataclass
from functools import cached_property

from tests.oracle import tree
from tests.oracle.answer import Answer
from tests.oracle.datasets import show_quads
from tests.oracle.evaluate import evaluate
from tests.oracle.random_queries import random_query
from tests.oracle.render import render
from tests.oracle.scopes import show_scope, visible
from tests.oracle.terms import DEFAULT, Unsuitable


@dataclass
class Case:
    quads: list  # the whole store
    scope: tuple | None
    visible: list  # the quads in scope
    query: tree.Query
    union_default_graph: bool
    answer: Answer

    @cached_property
    def text(self):
        return render(self.query)

    def __str__(self):
        return (
            f"data:  {show_quads(self.quads)}\n"
            f"scope: {show_scope(self.scope)}\n"
            f"query: {self.text}\n"
            f"union_default_graph={self.union_default_graph}"
        )


def make_case(quads, scope, query, union_default_graph):
    """Raises `Unsuitable` where the oracle cannot judge."""
    seen = visible(scope, quads)
    return Case(quads, scope, seen, query, union_default_graph, evaluate(query, seen, union_default_graph))


def random_case(rng, features, quads, scope, accepts=None):
    seen = visible(scope, quads)
    wants_rows = bool(seen) and rng.random() < 0.7
    while True:
        union = rng.random() < (0.65 if any(quad[3] == DEFAULT for quad in seen) else 0.9)
        # A query made from the whole store asks for what the scope hides, and so finds leaks.
        query = random_query(rng, features, seen if seen and rng.random() < 0.6 else quads, union)
        if accepts and not accepts(query):
            continue
        try:
            case = make_case(quads, scope, query, union)
            # Post-filtering runs parts of the query unscoped, so they must stay small there too.
            if len(seen) < len(quads):
                evaluate(query, quads, union)
        except Unsuitable:
            continue
        if case.answer.window or not wants_rows:
            return case
