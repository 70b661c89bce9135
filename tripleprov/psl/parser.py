"""From the text of a formula to its syntax."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import NamedTuple, TypeVar

from ..sparql.lexer import END
from ..sparql.nodes import is_iri
from ..sparql.triples import Block, Rules, TripleReader
from ..terms import Term
from . import syntax as s
from .vocabulary import THING, is_datatype

T = TypeVar("T")

_BRACES = Rules("a pattern in braces", "variables", exclusive_labels=True)
_OPEN_WORLD = ("NOT", "ONLY", "MIN", "MAX", "EXACTLY", "SELF")


class Parsed(NamedTuple):
    """`names` are the answer variables, in the order in which they first come."""

    formula: s.Formula
    names: list[str]


def parse_formula(text: str, prefixes: Mapping[str, str]) -> Parsed:
    parser = _Parser(text, None, prefixes)
    parser.prologue()
    formula = parser.formula()
    parser.expect(END, "AND, OR, IMPLIES or the end")
    return Parsed(formula, list(parser.ranks))


class _Parser(TripleReader):
    def _separated(self, separator: str, read: Callable[[], T]) -> list[T]:
        found = [read()]
        while self.accept(separator):
            found.append(read())
        return found

    def _bracketed(self, read: Callable[[], T], wanted: str) -> T:
        self.enter("(")
        found = read()
        self.leave(")", wanted)
        return found

    def formula(self) -> s.Formula:
        *premises, conclusion = self._separated("IMPLIES", lambda: self._connected(self._unary))
        return s.any_of([*map(s.negated, premises), conclusion])

    def _connected(self, read: Callable[[], s.Formula]) -> s.Formula:
        return s.any_of(self._separated("OR", lambda: s.all_of(self._separated("AND", read))))

    def _unary(self) -> s.Formula:
        word = self.keyword()
        if word == "(":
            return self._bracketed(self.formula, "AND, OR, IMPLIES or ')'")
        if word == "{":
            self.template(block := Block(_BRACES))
            return s.Query(tuple(block.triples))
        if word not in ("TRUE", "FALSE", "NOT", "SOME", "ALL"):
            hint = f" (a test is a step: SOME ({word}(...)) TRUE)" * (word in ("NODE", "IS", "TEST"))
            raise self.expected("a formula: TRUE, FALSE, NOT, SOME, ALL, '{' or '('" + hint)
        self.at += 1
        if word in ("TRUE", "FALSE"):
            return s.And(()) if word == "TRUE" else s.Not(s.And(()))
        if word == "NOT":
            return s.negated(self._unary())
        path, body = self._bracketed(self._choice, "'/', '|' or ')'"), self._unary()
        return s.Some(path, body) if word == "SOME" else s.Not(s.Some(path, s.negated(body)))

    # Paths

    def _choice(self) -> s.Path:
        options = self._separated("|", self._sequence)
        return options[0] if len(options) == 1 else s.Choice(tuple(options))

    def _sequence(self) -> s.Path:
        steps = self._separated("/", self._modified)
        return steps[0] if len(steps) == 1 else s.Sequence(tuple(steps))

    def _modified(self) -> s.Path:
        backward, path = self.accept("^"), self._move()
        if self.accept("+"):
            path = s.Loop(path)
        elif self.accept("*"):
            path = s.optional(s.Loop(path))
        elif self.accept("?"):
            path = s.optional(path)
        return s.inverted(path) if backward else path

    def _move(self) -> s.Path:
        if self.peek() == "(":
            return self._bracketed(self._choice, "'/', '|' or ')'")
        if self.accept("NODE"):
            return s.Test(s.Among((self._bracketed(self.iri, "')'"),)))
        if self.accept("IS"):
            return s.Test(self._bracketed(self._concept, "and, or or ')'"))
        if self.accept("TEST"):
            return s.Test(self._bracketed(self.formula, "AND, OR, IMPLIES or ')'"))
        if self.peek() != "a" and not is_iri(self.peek()):
            raise self.expected("a step: a predicate, NODE, IS, TEST or '('")
        return s.Edge(self._predicate())

    # Concepts. With no negation, the entailed instances of each are where a formula holds.

    def _concept(self) -> s.Formula:
        return self._connected(self._restriction)

    def _restriction(self) -> s.Formula:
        self._refuse_open_world()
        if self.peek() == "(":
            return self._bracketed(self._concept, "and, or or ')'")
        if self.accept("{"):
            terms = self._separated(",", self._individual)
            self.expect("}", "',' or '}'")
            return s.Among(tuple(terms))
        start, backward = self.at, self.accept("INVERSE")
        bracketed = backward and self.peek() == "("
        name = self._bracketed(self.iri, "')'") if bracketed else self.iri("a class, a property, '{' or '('")
        self._refuse_open_world()
        if self.accept("SOME"):
            return s.Some(s.Edge(name, backward), self._restriction())
        if self.accept("VALUE"):
            return s.Some(s.Edge(name, backward), s.Among((self._individual(),)))
        if backward:
            raise self.expected("some or value")
        if is_datatype(name):
            raise self.error("a datatype is not supported as a concept; for any value, use owl:Thing", start)
        return s.And(()) if name == THING else s.Instance(name)

    def _individual(self) -> Term:
        return self.literal() or self.iri("an IRI or a literal")

    def _refuse_open_world(self) -> None:
        if self.keyword() in _OPEN_WORLD:
            raise self.error(
                f"a concept cannot use '{self.peek()}'; to ask what the record lacks, use NOT or ALL inside TEST(...)"
            )
