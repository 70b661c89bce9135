"""Graph patterns between braces, translated as they are read (section 18.2.2)."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterable

from ..terms import Term
from .algebra import (
    Bgp,
    Call,
    Expression,
    Extend,
    Filter,
    Graph,
    Join,
    LeftJoin,
    Minus,
    Pattern,
    Service,
    Union,
    Values,
    Var,
)
from .expressions import ExpressionReader
from .nodes import is_iri, is_variable
from .triples import PATTERN, Block
from .variables import in_scope

_ELEMENT_STARTS = frozenset(("}", "{", "FILTER", "OPTIONAL", "MINUS", "BIND", "GRAPH", "SERVICE", "VALUES"))
_EMPTY = Bgp(())


def joined(patterns: Iterable[Pattern]) -> Pattern:
    """A flat join, without the empty patterns, which are its identity."""
    parts: list[Pattern] = []
    for pattern in patterns:
        if isinstance(pattern, Join):
            parts += pattern.parts
        elif not isinstance(pattern, Bgp) or pattern.triples:
            parts.append(pattern)
    return Join(tuple(parts)) if len(parts) > 1 else parts[0] if parts else _EMPTY


def conjunction(conditions: list[Expression]) -> Expression | None:
    if len(conditions) < 2:
        return conditions[0] if conditions else None
    operands: list[Expression] = []
    for condition in conditions:
        operands += condition.args if isinstance(condition, Call) and condition.name == "&&" else (condition,)
    return Call("&&", tuple(operands))


class _GroupSoFar:
    """The translation of a group's elements up to the cursor, without its filters."""

    __slots__ = ("_scope", "_unscanned", "parts")

    def __init__(self) -> None:
        self.parts: list[Pattern] = []
        # The scope grows piece by piece and only when a BIND asks, so that many BINDs stay linear.
        self._scope: set[str] = set()
        self._unscanned: list[Pattern] = []

    def join(self, *patterns: Pattern) -> None:
        self.parts += patterns
        self._unscanned += patterns

    def left_join(self, right: Pattern, condition: Expression | None) -> None:
        self.parts = [LeftJoin(joined(self.parts), right, condition)]
        self._unscanned.append(right)

    def minus(self, right: Pattern) -> None:
        self.parts = [Minus(joined(self.parts), right)]

    def extend(self, variable: Var, expression: Expression) -> None:
        self.parts = [Extend(joined(self.parts), variable, expression)]
        self._scope.add(variable.name)

    def binds(self, variable: Var) -> bool:
        while self._unscanned:
            self._scope.update(in_scope(self._unscanned.pop()))
        return variable.name in self._scope


class PatternReader(ExpressionReader):
    @abstractmethod
    def subquery(self) -> Pattern:
        """Reads a SELECT that has no dataset."""

    def group(self) -> Pattern:
        pattern, condition = self._group_and_filter()
        return pattern if condition is None else Filter(pattern, condition)

    def values(self) -> Values:
        """Reads what follows the keyword VALUES."""
        bracketed = self.accept("(")
        variables: dict[Var, None] = {}
        while is_variable(self.peek()) and (bracketed or not variables):
            variable = self.variable()
            if variable in variables:
                raise self.error(f"VALUES lists ?{variable.name} twice", self.at - 1)
            variables[variable] = None
        if bracketed:
            self.expect(")", "a variable or ')'")
        elif not variables:
            raise self.expected("a variable or '('")
        self.expect("{")
        rows = []
        while not self.accept("}"):
            rows.append(self._row(len(variables)) if bracketed else (self._value("'}'"),))
        return Values(tuple(variables), tuple(rows))

    def _row(self, width: int) -> tuple[Term | None, ...]:
        start = self.at
        self.expect("(", "'(' or '}'")
        row = []
        while not self.accept(")"):
            row.append(self._value("')'"))
        if len(row) != width:
            raise self.error(f"expected one value for each variable ({width}), found {len(row)}", start)
        return tuple(row)

    def _value(self, closing: str) -> Term | None:
        if is_iri(self.peek()):
            return self.iri()
        value = self.literal()
        if value is None:
            self.expect("UNDEF", f"an IRI, a literal, UNDEF or {closing}")
        return value

    def _group_and_filter(self) -> tuple[Pattern, Expression | None]:
        """The group's own filters are kept apart, since OPTIONAL makes them its condition."""
        self.enter("{")
        outer_aggregates, self.aggregates = self.aggregates, None
        result = (self.subquery(), None) if self.keyword() == "SELECT" else self._elements()
        self.aggregates = outer_aggregates
        self.leave("}")
        return result

    def _elements(self) -> tuple[Pattern, Expression | None]:
        group = _GroupSoFar()
        filters: list[Expression] = []
        block: Block | None = None
        while True:
            word = self.keyword()
            if word not in _ELEMENT_STARTS:
                if word == "SELECT":
                    raise self.error("a subquery needs braces of its own: { SELECT ... }")
                block = block or Block(PATTERN)
                self.same_subject(block, "a triple pattern, a keyword such as FILTER or OPTIONAL, or '}'")
                if not self.accept(".") and self.keyword() not in _ELEMENT_STARTS:
                    raise self.expected("'.', ';', ',' or '}'")
                continue
            if word == "FILTER":  # the one element that does not end a basic graph pattern
                self.at += 1
                filters.append(self.constraint())
            else:
                if block is not None:
                    group.join(Bgp(tuple(block.triples)), *block.paths)
                    block = None
                if word == "}":
                    return joined(group.parts), conjunction(filters)
                if word == "{":
                    group.join(self._union())
                else:
                    self.at += 1
                    self._keyword_element(word, group)
            self.accept(".")

    def _keyword_element(self, word: str, group: _GroupSoFar) -> None:
        if word == "OPTIONAL":
            group.left_join(*self._group_and_filter())
        elif word == "GRAPH":
            group.join(Graph(self.variable_or_iri(), self.group()))
        elif word == "MINUS":
            group.minus(self.group())
        elif word == "VALUES":
            group.join(self.values())
        elif word == "SERVICE":
            silent = self.accept("SILENT")
            group.join(Service(self.variable_or_iri(), self.group(), silent))
        else:
            self.expect("(")
            expression = self.expression()
            self.expect("AS", "an operator or AS")
            variable = self.variable()
            if group.binds(variable):
                raise self.error(f"BIND needs a new variable, and ?{variable.name} is in use", self.at - 1)
            self.expect(")")
            group.extend(variable, expression)

    def _union(self) -> Pattern:
        parts: list[Pattern] = []
        while not parts or self.accept("UNION"):
            branch = self.group()
            parts += branch.parts if isinstance(branch, Union) else (branch,)
        return parts[0] if len(parts) == 1 else Union(tuple(parts))
