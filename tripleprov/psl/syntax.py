"""Formulas, paths and concepts as data. OR, IMPLIES and ALL are spelled with NOT, and `^` stands on single edges."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

from ..sparql.algebra import Triple, Var
from ..terms import Term


class Part:
    """Parts are compared by identity, so that they are cheap keys."""

    def children(self) -> list[Part]:
        values = [each for value in vars(self).values() for each in (value if type(value) is tuple else [value])]
        return [each for each in values if isinstance(each, Part)]

    @cached_property
    def variables(self) -> frozenset[str]:
        """The answer variables within it."""
        return frozenset().union(*[child.variables for child in self.children()])

    def walk(self) -> Iterator[Part]:
        pending = [self]
        while pending:
            yield (part := pending.pop())
            pending += part.children()


@dataclass(eq=False)
class Edge(Part):
    predicate: Term
    backward: bool = False


@dataclass(eq=False)
class Test(Part):
    formula: Formula


@dataclass(eq=False)
class Sequence(Part):
    """With no steps, it stays where it is."""

    steps: tuple[Path, ...]


@dataclass(eq=False)
class Choice(Part):
    options: tuple[Path, ...]


@dataclass(eq=False)
class Loop(Part):
    """`+`. The other modifiers are choices with the empty sequence."""

    path: Path


@dataclass(eq=False)
class Query(Part):
    """Triple patterns on an artifact's contents. A blank node is a variable that starts with a dot."""

    triples: tuple[Triple, ...]

    @cached_property
    def variables(self) -> frozenset[str]:
        nodes = [node for each in self.triples for node in (each.subject, each.predicate, each.object)]
        return frozenset([node.name for node in nodes if isinstance(node, Var) and node.name[0] != "."])


@dataclass(eq=False)
class Instance(Part):
    """The node belongs to a named class."""

    name: Term


@dataclass(eq=False)
class Among(Part):
    terms: tuple[Term, ...]


@dataclass(eq=False)
class Not(Part):
    formula: Formula


@dataclass(eq=False)
class And(Part):
    """With no parts, TRUE."""

    parts: tuple[Formula, ...]


@dataclass(eq=False)
class Some(Part):
    path: Path
    formula: Formula


Path: TypeAlias = Edge | Test | Sequence | Choice | Loop
Formula: TypeAlias = Query | Instance | Among | Not | And | Some


def negated(formula: Formula) -> Formula:
    return formula.formula if isinstance(formula, Not) else Not(formula)


def all_of(parts: list[Formula]) -> Formula:
    flat = [each for part in parts for each in (part.parts if isinstance(part, And) else [part])]
    return flat[0] if len(flat) == 1 else And(tuple(flat))


def any_of(parts: list[Formula]) -> Formula:
    return negated(all_of(list(map(negated, parts))))


def optional(path: Path) -> Path:
    return Choice((Sequence(()), path))


def inverted(path: Path) -> Path:
    match path:
        case Edge(predicate, backward):
            return Edge(predicate, not backward)
        case Sequence(steps):
            return Sequence(tuple(map(inverted, reversed(steps))))
        case Choice(options):
            return Choice(tuple(map(inverted, options)))
        case Loop(inner):
            return Loop(inverted(inner))
    return path
