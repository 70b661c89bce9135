"""Expressions: operators by precedence, function calls and aggregates."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Final, Literal

from ..terms import IRI, Term
from .algebra import Aggregate, Call, Exists, Expression, Pattern, Var
from .nodes import is_iri, is_number
from .triples import TripleReader

# The fewest and the most arguments of each built-in function; None is any number.
ARITIES: Final[dict[str, tuple[int, int | None]]] = {
    name: arity
    for arity, names in {
        (0, 0): "RAND NOW UUID STRUUID",
        (0, 1): "BNODE",
        (0, None): "CONCAT COALESCE",
        (1, 1): "STR LANG DATATYPE BOUND IRI ABS CEIL FLOOR ROUND STRLEN UCASE LCASE ENCODE_FOR_URI "
        "YEAR MONTH DAY HOURS MINUTES SECONDS TIMEZONE TZ MD5 SHA1 SHA256 SHA384 SHA512 "
        "ISIRI ISBLANK ISLITERAL ISNUMERIC",
        (2, 2): "LANGMATCHES CONTAINS STRSTARTS STRENDS STRBEFORE STRAFTER STRLANG STRDT SAMETERM",
        (2, 3): "SUBSTR REGEX",
        (3, 3): "IF",
        (3, 4): "REPLACE",
    }.items()
    for name in names.split()
}
_SYNONYMS = {"URI": "IRI", "ISURI": "ISIRI"}
_AGGREGATES: tuple[Literal["COUNT", "SUM", "AVG", "MIN", "MAX", "SAMPLE", "GROUP_CONCAT"], ...] = (
    "COUNT", "SUM", "AVG", "MIN", "MAX", "SAMPLE", "GROUP_CONCAT",
)  # fmt: skip
_CALL_WORDS = frozenset((*ARITIES, *_SYNONYMS, *_AGGREGATES, "EXISTS", "NOT"))
_UNARY = {"!": "!", "-": "NEG", "+": "POS"}

_OR, _AND, _RELATION, _SUM, _PRODUCT = range(1, 6)
_PRECEDENCE = {
    "||": _OR,
    "&&": _AND,
    **dict.fromkeys(("=", "!=", "<", "<=", ">", ">=", "IN", "NOT"), _RELATION),
    "+": _SUM,
    "-": _SUM,
    "*": _PRODUCT,
    "/": _PRODUCT,
}


class ExpressionReader(TripleReader, ABC):
    # Where aggregates may stand, this collects them, and each is read as the variable that holds its value.
    aggregates: dict[Aggregate, Var] | None = None

    @abstractmethod
    def group(self) -> Pattern:
        """Reads a graph pattern between braces."""

    def expression(self, weakest: int = _OR, left: Expression | None = None) -> Expression:
        """Reads operators of precedence `weakest` and up. `left` is a first operand that is already read."""
        if left is None:
            left = self._operand()
        strongest = _PRODUCT
        while True:
            operator = self.keyword()
            level = _PRECEDENCE.get(operator, 0)
            signed_number = not level and operator[0] in "+-" and is_number(operator)
            if signed_number:
                level = _SUM
            if not weakest <= level <= strongest:
                return left
            if signed_number:
                # In `?x -1` the lexer gave the operator to the number.
                number = self.literal()
                assert number is not None
                right = self.expression(_PRODUCT, number._replace(value=number.value[1:]))
                left = Call(operator[0], (left, right))
            elif level <= _AND:
                operands = [left]
                while self.accept(operator):
                    operands.append(self.expression(level + 1))
                left = Call(operator, tuple(operands))
            elif operator in ("IN", "NOT"):
                negated = self.accept("NOT")
                self.expect("IN")
                test = Call("IN", (left, *self._arguments()))
                left = Call("!", (test,)) if negated else test
            else:
                self.at += 1
                left = Call(operator, (left, self.expression(level + 1)))
            strongest = level if level > _RELATION else level - 1  # comparisons do not chain

    def at_constraint(self) -> bool:
        token = self.peek()
        return token == "(" or token.upper() in _CALL_WORDS or is_iri(token)

    def constraint(self, wanted: str = "an expression in brackets or a function call") -> Expression:
        if not self.at_constraint():
            raise self.expected(wanted)
        if is_iri(self.peek()):
            return self._extension_call(self.iri())
        return self._operand()

    def _operand(self) -> Expression:
        unary = _UNARY.get(self.tokens[self.at])
        if unary is not None:
            self.at += 1
        operand: Expression | None
        if self.tokens[self.at] == "(":
            self.enter("(")
            operand = self.expression()
            self.leave(")", "an operator or ')'")
        elif (operand := self.node()) is None:
            operand = self._built_in()
        elif self.tokens[self.at] == "(" and isinstance(operand, Term) and operand.kind == IRI:
            operand = self._extension_call(operand)
        return operand if unary is None else Call(unary, (operand,))

    def _extension_call(self, function: Term) -> Call:
        if self.peek() == "(" and self.tokens[self.at + 1].upper() == "DISTINCT":
            raise self.error("DISTINCT marks a custom aggregate, and none is supported", self.at + 1)
        return Call(function.value, self._arguments())

    def _arguments(self) -> tuple[Expression, ...]:
        self.enter("(")
        arguments = [] if self.peek() == ")" else [self.expression()]
        while self.accept(","):
            arguments.append(self.expression())
        self.leave(")", "an operator, ',' or ')'")
        return tuple(arguments)

    def _built_in(self) -> Expression:
        start = self.at
        word = self.keyword()
        if word not in _CALL_WORDS:
            if word[0].isalpha() and self.tokens[start + 1] == "(":
                raise self.error(f"SPARQL has no function {self.peek()}")
            raise self.expected("an expression")
        if word in ("EXISTS", "NOT"):
            negated = self.accept("NOT")
            self.expect("EXISTS")
            exists = Exists(self.group())
            return Call("!", (exists,)) if negated else exists
        if word in _AGGREGATES:
            return self._aggregate()
        self.at += 1
        name = _SYNONYMS.get(word, word)
        if name == "BOUND":
            self.expect("(")
            variable = self.variable()
            self.expect(")")
            return Call(name, (variable,))
        arguments = self._arguments()
        fewest, most = ARITIES[name]
        if most is not None and not fewest <= len(arguments) <= most:
            count = str(most) if fewest == most else f"{fewest} or {most}"
            noun = "argument" if count == "1" else "arguments"
            raise self.error(f"{word} takes {count} {noun}, not {len(arguments)}", start)
        if name == "IRI" and self.base is not None:
            arguments += (Term(IRI, self.base),)
        return Call(name, arguments)

    def _aggregate(self) -> Var:
        name = _AGGREGATES[_AGGREGATES.index(self.keyword())]
        collected = self.aggregates
        if collected is None:
            raise self.error(
                f"{name} cannot stand here: an aggregate belongs in SELECT, HAVING or ORDER BY, "
                "and not inside another aggregate"
            )
        self.at += 1
        self.enter("(")
        distinct = self.accept("DISTINCT")
        self.aggregates = None
        argument = None if name == "COUNT" and self.accept("*") else self.expression()
        self.aggregates = collected
        separator = " "
        if name == "GROUP_CONCAT" and self.accept(";"):
            self.expect("SEPARATOR")
            self.expect("=")
            separator = self.string()
        self.leave(")")
        return collected.setdefault(Aggregate(name, argument, distinct, separator), self.hidden_variable())
