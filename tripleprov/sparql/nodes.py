"""Terms and variables as SPARQL writes them, and the declarations that abbreviate IRIs."""

from __future__ import annotations

from collections.abc import Mapping

from ..errors import ArgumentError
from ..iri import is_absolute, is_valid, resolve
from ..terms import FALSE, IRI, STRING, TRUE, TYPED, XSD, Term, typed
from . import lexer
from .algebra import Node, Var

_BOOLEANS = {"TRUE": TRUE, "FALSE": FALSE}
_INTEGER, _DECIMAL, _DOUBLE = XSD + "integer", XSD + "decimal", XSD + "double"


def is_variable(token: str) -> bool:
    return token[0] in "?$" and len(token) > 1


def is_iri(token: str) -> bool:
    """Whether the token is an IRI in angle brackets or a prefixed name."""
    if token[0] == "<":
        return token[-1] == ">"
    return ":" in token and token[0] not in "\"'_"


def is_number(token: str) -> bool:
    return token[0] in "0123456789+-." and "0" <= token[-1] <= "9"


class NodeReader(lexer.Cursor):
    TOKENS = "|".join(
        (
            lexer.VARIABLE,
            r"[{}();,\[\]*/=?]",
            lexer.IRI_REFERENCE,
            lexer.PREFIXED_NAME,
            lexer.WORD,
            lexer.QUOTED,
            lexer.NUMBER,
            lexer.BLANK_LABEL,
            lexer.LANGUAGE_TAG,
            r"[<>!]=?|\^\^?|\|\|?|&&|[-+.]",
        )
    )

    def __init__(self, text: str, base: str | None = None, prefixes: Mapping[str, str] | None = None) -> None:
        super().__init__(text)
        if base is not None and not (isinstance(base, str) and is_absolute(base) and is_valid(base)):
            raise ArgumentError(f"base must be an absolute IRI, such as 'http://example.org/', not {base!r}")
        self.base = None if base is None else str(base)
        self.ranks: dict[str, int] = {}  # of the variables, by first appearance
        self._given_prefixes = {} if prefixes is None else prefixes
        self._declared_prefixes: dict[str, str] = {}
        self._known: dict[str, Node] = {}  # by token; valid until the next declaration

    def prologue(self) -> None:
        while (word := self.keyword()) in ("PREFIX", "BASE"):
            self.at += 1
            self._known.clear()
            if word == "BASE":
                self.base = self._reference()
                continue
            prefix, colon, local = self.peek().partition(":")
            if not colon or local or not is_iri(self.peek()):
                raise self.expected("a prefix that ends in a colon, such as ex:")
            self.at += 1
            self._declared_prefixes[prefix] = self._reference()

    def node(self) -> Node | None:
        """Reads a variable, an IRI or a literal, if one comes next."""
        token = self.tokens[self.at]
        node = self._known.get(token)
        if node is not None:
            self.at += 1
            return node
        if is_variable(token):
            node = self.variable()
        elif is_iri(token):
            node = self.iri()
        else:
            return self.literal()
        self._known[token] = node
        return node

    def variable(self) -> Var:
        token = self.tokens[self.at]
        if not is_variable(token):
            raise self.expected("a variable")
        self.at += 1
        name = token[1:]
        self.ranks.setdefault(name, len(self.ranks))
        return Var(name)

    def iri(self, wanted: str = "an IRI") -> Term:
        token = self.tokens[self.at]
        if not is_iri(token):
            raise self.expected(wanted)
        if token[0] == "<":
            return Term(IRI, self._reference())
        prefix, _, local = token.partition(":")
        namespace = self._declared_prefixes.get(prefix) or self._given_prefixes.get(prefix)
        if namespace is None:
            raise self.error(f"the prefix '{prefix}:' is not declared; add PREFIX {prefix}: <...>")
        self.at += 1
        return Term(IRI, "".join((namespace, local.replace("\\", ""))))

    def variable_or_iri(self) -> Node:
        return self.variable() if is_variable(self.peek()) else self.iri("a variable or an IRI")

    def literal(self) -> Term | None:
        """Reads a literal, if one comes next."""
        token = self.tokens[self.at]
        if token[0] in "\"'":
            value = self.string()
            suffix = self.tokens[self.at]
            if suffix[0] == "@":
                self.at += 1
                return Term(STRING, value, suffix[1:].lower())
            if suffix == "^^":
                self.at += 1
                return typed(value, self.iri("a datatype IRI").value)
            return Term(STRING, value)
        if is_number(token):
            self.at += 1
            datatype = _DOUBLE if "e" in token or "E" in token else _DECIMAL if "." in token else _INTEGER
            return Term(TYPED, token, datatype)
        boolean = _BOOLEANS.get(token.upper())
        if boolean is not None:
            self.at += 1
        return boolean

    def string(self) -> str:
        token = self.tokens[self.at]
        if token[0] not in "\"'":
            raise self.expected("a string")
        quotes = 3 if token.startswith(('"""', "'''")) else 1
        value = token[quotes:-quotes]
        if "\\" in value:
            value = self.unescape(value, quotes)
        self.at += 1
        return value

    def _reference(self) -> str:
        token = self.tokens[self.at]
        if token[0] != "<" or token[-1] != ">":
            raise self.expected("an IRI in angle brackets")
        value = token[1:-1]
        if "\\" in value:
            value = self.unescape(value, 1)
            if not is_valid(value):
                raise self.error("an escape in this IRI gives a character that no IRI may hold")
        if not is_absolute(value):
            if self.base is None:
                raise self.error(
                    "this IRI is relative and there is no base; write it in full, declare BASE or pass base="
                )
            value = resolve(self.base, value)
        self.at += 1
        return value
