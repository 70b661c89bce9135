"""OPQL's grammar, with SPARQL's IRIs, strings and prefixes."""

from __future__ import annotations

import re
from collections.abc import Mapping

from ..sparql import lexer
from ..sparql.nodes import NodeReader, is_iri
from ..workflow.vocabulary import AGENT, ARTIFACT, EDGE_TYPES, PROCESS, WCB
from .syntax import Argument, Chain, Every, Follow, LocalId, OfKind, Query, Value

_KINDS = {"A": ARTIFACT, "P": PROCESS, "AG": AGENT}
_EDGES = {edge.name: at for at, edge in enumerate(EDGE_TYPES)}
_OPERATORS = ("UNION", "INTERSECT", "MINUS")


def parse_opql(text: str, prefixes: Mapping[str, str]) -> Query:
    parser = _Parser(text, None, prefixes)
    parser.prologue()
    query = parser.query()
    parser.expect(lexer.END, "UNION, INTERSECT, MINUS or the end of the query")
    return query


class _Parser(NodeReader):
    TOKENS = "|".join((r"[()^*]", lexer.IRI_REFERENCE, lexer.PREFIXED_NAME, lexer.QUOTED, r"\w[\w.~%+-]*+", "<"))

    def query(self) -> Query:
        first, rest = self._term(), []
        while (operator := self.keyword()) in _OPERATORS:
            self.at += 1
            rest.append((operator, self._term()))
        return Chain(first, tuple(rest)) if rest else first

    def _term(self) -> Query:
        name = self.keyword()
        if name == "(":
            self.enter("(")
            query = self.query()
            self.leave(")", "UNION, INTERSECT, MINUS or ')'")
            return query
        if name not in _KINDS and name not in _EDGES:
            raise self.expected(f"{', '.join([*_KINDS, *_EDGES])} or '('")
        self.at += 1
        if name in _KINDS:
            return OfKind(_KINDS[name], self._bracketed())
        backward = self.accept("^")
        if _EDGES[name] == WCB and self.peek() == "*":
            raise self.error("WCB has no multi-step form, since no edge leaves an agent")
        repeats = self.accept("*")
        if repeats and not backward and self.peek() == "^":
            raise self.error(f"the ^ comes first: write {name}^*")
        return Follow(_EDGES[name], backward, repeats, self._bracketed())

    def _bracketed(self) -> Argument:
        self.enter("(")
        argument = self._argument()
        self.leave(")")
        return argument

    def _argument(self) -> Argument:
        token = self.peek()
        if token[0] in "\"'":
            return self._value()
        if is_iri(token):
            return self.iri()
        if token == "(":
            return self.query()
        if not (token[0].isalnum() or token[0] == "_"):
            raise self.expected("an IRI, an id, a quoted value, a*, p*, ag* or a query")
        following = self.tokens[self.at + 1]
        if following == "*" and token.upper() in _KINDS:
            self.at += 2
            return Every(_KINDS[token.upper()])
        if following in ("(", "^", "*"):
            return self.query()
        self.at += 1
        return LocalId(token)

    def _value(self) -> Value:
        """`\\%` is a percent sign. It is no escape of SPARQL's, so the token is cut before it is decoded."""
        token, parts = self.peek(), [""]
        quotes = 3 if token.startswith(('"""', "'''")) else 1
        for found in re.finditer(r"(?s)%|\\%|(?:[^%\\]++|\\[^%])++", token[quotes:-quotes]):
            if found[0] == "%":
                parts.append("")
            else:
                parts[-1] += "%" if found[0] == "\\%" else self.unescape(found[0], quotes + found.start())
        self.at += 1
        return Value(tuple(parts))
