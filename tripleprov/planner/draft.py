"""A plan under construction, and what is known of its rows so far."""

from __future__ import annotations

from copy import copy
from typing import NamedTuple

from ..engine.negation import Mode
from ..engine.operators import NO_NAMES, Names, Operator
from ..sparql.algebra import Expression, Node, Var
from .estimates import Guess


class Condition(NamedTuple):
    """A filter that may run as soon as its variables are bound."""

    expression: Expression
    names: Names


class Draft:
    """It starts from distinct rows of `context`, of which `fixed` stand for constants.

    Variables are fixed by `bindings=` and by EXISTS. Inside GRAPH, `graph` is its constant or a hidden variable,
    which the first pattern that reads the graph binds.
    """

    def __init__(self, mode: Mode, graph: Node | None, context: Names, fixed: Names, guess: Guess) -> None:
        self.steps: list[Operator] = []
        self.mode = mode
        self.graph = graph
        self.certain = self.possible = context
        self.fixed = fixed
        self.guess = guess
        self.fresh = True  # its rows are still the distinct rows of a context, with no annotations
        self.pending: list[Condition] = []

    @property
    def graph_names(self) -> Names:
        """The active graph's variable, if it has one."""
        return frozenset([self.graph.name]) if isinstance(self.graph, Var) else NO_NAMES

    def add(self, step: Operator, certain: Names = NO_NAMES, possible: Names = NO_NAMES) -> None:
        self.steps.append(step)
        self.fresh = False
        self.learn(certain, possible)
        step.estimate = self.guess.rows

    def learn(self, certain: Names, possible: Names = NO_NAMES) -> None:
        self.certain |= certain
        self.possible |= certain | possible
        if unknown := (certain | possible) - self.guess.distinct.keys():
            distinct = self.guess.distinct | dict.fromkeys(unknown, max(self.guess.rows, 1))
            self.guess = self.guess._replace(distinct=distinct)

    def restrict(self, names: Names) -> None:
        self.certain &= names
        self.possible &= names
        rows, distinct, arms = self.guess
        self.guess = Guess(
            rows,
            {name: distinct[name] for name in names & distinct.keys()},
            {name: arms[name] for name in names & arms.keys()},
        )

    def fork(self) -> Draft:
        """For a plan that goes on from the same rows."""
        other = copy(self)
        other.steps, other.pending = [], list(self.pending)
        return other

    def adopt(self, other: Draft) -> None:
        """Takes over what a fork has learnt."""
        self.certain, self.possible, self.guess, self.pending = (
            other.certain,
            other.possible,
            other.guess,
            other.pending,
        )

    def apart(self, mode: Mode, context: Names, fixed: Names) -> Draft:
        """For a plan that sees only these variables of the rows."""
        distinct = {name: self.guess.distinct.get(name, 1.0) for name in context}
        arms = {name: self.guess.arms[name] for name in context & self.guess.arms.keys()}
        rows = min(self.guess.rows, max(distinct.values())) if distinct else 1.0
        return Draft(mode, self.graph, context, fixed, Guess(rows, distinct, arms))


def with_candidates(mode: Mode) -> Mode:
    """For rows that will be summed or negated: one that is no answer now still belongs in that polynomial."""
    return Mode.PLAIN if mode is Mode.PLAIN else Mode.CANDIDATES


def without_candidates(mode: Mode) -> Mode:
    return Mode.PLAIN if mode is Mode.PLAIN else Mode.ANSWERS
