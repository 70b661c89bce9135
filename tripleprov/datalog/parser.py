"""Soufflé's syntax, with SPARQL's terms and prefixes."""

from __future__ import annotations

import re
from collections.abc import Mapping
from itertools import count, pairwise
from typing import NamedTuple

from ..errors import ParseError
from ..sparql import lexer
from ..sparql.algebra import Call, Expression, Node, Var
from ..sparql.nodes import NodeReader, is_iri, is_number
from ..terms import FALSE, TRUE, XSD, Term
from .constants import number_term
from .rules import Atom, Rule

_COMPARISONS = ("=", "!=", "<", "<=", ">", ">=")
# Soufflé's names for SPARQL's functions. The others go by their own.
_FUNCTIONS = {"CAT": "CONCAT", "TO_STRING": "STR", "TO_NUMBER": XSD + "integer", "TO_FLOAT": XSD + "double"}
_ARITIES = {"ABS": 1, "CEIL": 1, "FLOOR": 1, "ROUND": 1, "STRLEN": 1, "STR": 1, "LANG": 1, "DATATYPE": 1, "LCASE": 1}
_ARITIES |= {"UCASE": 1, "YEAR": 1, "TO_STRING": 1, "TO_NUMBER": 1, "TO_FLOAT": 1, "MIN": 2, "MAX": 2, "CAT": 2}


class Declaration(NamedTuple):
    names: tuple[str, ...]
    types: tuple[str, ...]


class Syntax(NamedTuple):
    """A relation that is named by an IRI has it in angle brackets. `prefixes` are those in force at the end."""

    rules: list[Rule]
    declarations: dict[str, Declaration]
    inputs: list[str]
    outputs: list[str]
    prefixes: Mapping[str, str]


def parse_program(text: str, prefixes: Mapping[str, str]) -> Syntax:
    return _Parser(text, prefixes).program()


def parse_atom(text: str, prefixes: Mapping[str, str]) -> tuple[str, list[Term]]:
    """The relation and the constants of one tuple."""
    rules = parse_program(text.rstrip(" .") + ".", prefixes).rules
    if len(rules) != 1 or rules[0].body or rules[0].conditions or rules[0].head.names:
        raise ParseError('expected one atom of constants, such as path("a", "b")', excerpt=text)
    return rules[0].head.relation, [arg for arg in rules[0].head.args if isinstance(arg, Term)]


def relation_name(name: str, prefixes: Mapping[str, str]) -> str:
    """A relation that has an IRI can be named by it, by a prefixed name, or by the IRI in angle brackets."""
    prefix, colon, local = str(name).partition(":")
    if not colon or name[0] == "<":
        return str(name)
    return f"<{prefixes[prefix] + local if prefix in prefixes and type(name) is str else name}>"


def _is_name(token: str) -> bool:
    return (token[0].isalpha() or token[0] in "_?") and ":" not in token


class _Parser(NodeReader):
    COMMENT = r"(?://|#)[^\r\n]*+|/\*.*?\*/"
    TOKENS = "|".join(
        (
            r":-|\.(?i:decl|input|output|printsize|type|prefix)\b(?![ \t]*\()",
            r"<[A-Za-z][A-Za-z0-9+.-]*:(?:[^\x00- <>\"{}|^`\\]++|\\[uU])*>",
            r"[A-Za-z_]\w*+(?=:-)",
            lexer.PREFIXED_NAME,
            r"\??[^\W\d]\w*+",
            lexer.QUOTED,
            r"[0-9]++(?:\.[0-9]++)?(?:[eE][+-]?[0-9]++)?",
            lexer.LANGUAGE_TAG,
            r"<:|[<>!]=?|\^\^|[-+*/%=(),;.\[\]{}|]",
        )
    )

    def __init__(self, text: str, prefixes: Mapping[str, str]) -> None:
        super().__init__(text, None, prefixes)
        self._syntax = Syntax([], {}, [], [], prefixes)
        self._numbers = count(1)
        self._conditions: list[Expression] = []

    def program(self) -> Syntax:
        while (word := self.keyword()) != lexer.END:
            if word in ("PREFIX", ".PREFIX", "@PREFIX") and self.tokens[self.at + 1] != "(":
                self.tokens[self.at] = "PREFIX"
                self.prologue()
                self.accept(".")
            elif word[0] == "." and len(word) > 1:
                self.at += 1
                self._directive(word)
            else:
                self._clause()
        return self._syntax._replace(prefixes={**self._given_prefixes, **self._declared_prefixes})

    def _directive(self, word: str) -> None:
        if word == ".TYPE":  # types only tell how to read a file, and there a name that is not known means text
            self.at += self.peek() != lexer.END
            while self.peek() in ("<:", "=", "|") and _is_name(self.tokens[self.at + 1]):
                self.at += 2
            return
        names = [self._relation()]
        while self.accept(","):
            names.append(self._relation())
        if word == ".DECL":
            self._syntax.declarations.update(dict.fromkeys(names, self._columns()))
            return
        if self.peek() == "(":
            raise self.error("options are not supported here; give a relation's file in facts=")
        (self._syntax.inputs if word == ".INPUT" else self._syntax.outputs).extend(names)

    def _columns(self) -> Declaration:
        self.expect("(")
        text, start = "", self.at
        while not self.accept(")"):
            if self.peek() == lexer.END:
                raise self.expected("')'")
            text += self.peek()
            self.at += 1
        while self.keyword() in ("BRIE", "BTREE", "INLINE") and self.tokens[self.at + 1] != "(":
            self.at += 1
        columns = [each.partition(":") for each in re.sub(r"\[?,?@prov.*", "", text).split(",") if each]
        if not all(_is_name(name or ":") for name, _, _ in columns):
            raise self.error("expected columns such as (x: number, name: symbol)", start)
        return Declaration(tuple([name for name, _, _ in columns]), tuple([kind for _, _, kind in columns]))

    def _relation(self) -> str:
        if is_iri(self.peek()):
            return f"<{self.iri().value}>"
        if not _is_name(self.peek()):
            raise self.expected("the name of a relation")
        self.at += 1
        return self.tokens[self.at - 1]

    def _clause(self) -> None:
        start, self._conditions = self.at, []
        head, bodies = self._atom(False), list[tuple[tuple[Atom, ...], tuple[Expression, ...]]]()
        computed = self._conditions
        while self.accept(";" if bodies else ":-"):
            atoms, self._conditions = list[Atom](), list(computed)
            self._literal(atoms)
            while self.accept(","):
                self._literal(atoms)
            bodies.append((tuple(atoms), tuple(self._conditions)))
        self.expect(".", "',' or '.'" if bodies else "':-' or '.'")
        text = _spaced(self.tokens[start : self.at])
        self._syntax.rules.extend([Rule(head, *body, text) for body in bodies or [((), tuple(computed))]])

    def _literal(self, atoms: list[Atom]) -> None:
        negated = self.accept("!") or (self.tokens[self.at + 1 : self.at + 2] != ["("] and self.accept("NOT"))
        token = self.peek()
        if (_is_name(token) or is_iri(token)) and self.tokens[self.at + 1] == "(" and not self._compares():
            atoms.append(self._atom(negated))
            return
        left, operator = self._sum(), self.peek()
        if negated or operator not in _COMPARISONS:
            raise self.expected("'(' and the arguments of an atom" + ("" if negated else ", or a comparison"))
        self.at += 1
        self._conditions.append(Call(operator, (left, self._sum())))

    def _compares(self) -> bool:
        """Whether the name and brackets that come next are a function's, with an operator after them."""
        depth = 0
        for at in range(self.at + 1, len(self.tokens) - 1):
            depth += (self.tokens[at] == "(") - (self.tokens[at] == ")")
            if not depth:
                return self.tokens[at + 1] in (*_COMPARISONS, "+", "-", "*", "/", "%")
        return False

    def _arguments(self) -> list[Expression]:
        self.enter("(")
        args = [] if self.peek() == ")" else [self._sum()]
        while self.accept(","):
            args.append(self._sum())
        self.leave(")", "',' or ')'")
        return args

    def _atom(self, negated: bool) -> Atom:
        relation, args = self._relation(), list[Node]()
        for arg in self._arguments():
            if isinstance(arg, (Term, Var)):
                args.append(arg)
            else:
                args.append(Var(f"(computed {next(self._numbers)})"))
                self._conditions.append(Call("=", (args[-1], arg)))
        return Atom(relation, tuple(args), negated)

    def _sum(self) -> Expression:
        value = self._product()
        while (operator := self.peek()) in ("+", "-"):
            self.at += 1
            value = Call(operator, (value, self._product()))
        return value

    def _product(self) -> Expression:
        value = self._factor()
        while (operator := self.peek()) in ("*", "/", "%"):
            self.at += 1
            value = Call(operator, (value, self._factor()))
        return value

    def _factor(self) -> Expression:
        sign = "-" * self.accept("-")
        token = self.peek()
        if is_number(token):
            self.at += 1
            return number_term(sign + token)
        return Call("NEG", (self._primary(),)) if sign else self._primary()

    def _primary(self) -> Expression:
        token, start = self.peek(), self.at
        if token == "(":
            self.enter("(")
            value = self._sum()
            self.leave(")")
            return value
        if is_iri(token):
            return self.iri()
        if not _is_name(token):
            literal = self.literal()
            if literal is None:
                raise self.expected("a variable or a constant")
            return literal
        self.at += 1
        if self.peek() == "(":
            name, args = token.upper(), self._arguments()
            if len(args) != _ARITIES.get(name) and not (name == "CAT" and args):
                known = ", ".join(sorted(map(str.lower, _ARITIES)))
                raise self.error(f"there is no function {token} of {len(args)} arguments; there are {known}", start)
            return Call(_FUNCTIONS.get(name, name), tuple(args))
        if token == "_":
            return Var(f".{next(self._numbers)}")
        return {"true": TRUE, "false": FALSE}.get(token.lower()) or Var(token.removeprefix("?"))


def _spaced(tokens: list[str]) -> str:
    pieces = [tokens[0]]
    for before, token in pairwise(tokens):
        tight = (
            token in ",).^^"
            or token[0] == "@"
            or before in ("(", "!", "^^")
            or (token == "(" and before[-1] not in "-+*/%=,")
        )
        pieces.append(token if tight else " " + token)
    return "".join(pieces)
