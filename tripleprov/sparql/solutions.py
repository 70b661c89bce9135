"""SELECT clauses, grouping and solution modifiers (sections 18.2.4 and 18.2.5)."""

from __future__ import annotations

import sys
from collections.abc import Container, Iterator
from typing import NamedTuple

from .algebra import (
    Aggregate,
    Call,
    Dataset,
    Distinct,
    Expression,
    Extend,
    Filter,
    Group,
    OrderBy,
    Pattern,
    Project,
    Slice,
    Var,
)
from .nodes import is_variable
from .patterns import PatternReader, conjunction, joined
from .variables import in_scope


class _Column(NamedTuple):
    variable: Var
    expression: Expression | None
    start: int  # the indexes of its first token and of its variable's, for errors
    place: int


class Solutions(NamedTuple):
    """A query's pattern up to ORDER BY, and the cut that comes last."""

    pattern: Pattern
    offset: int
    limit: int | None

    def sliced(self, pattern: Pattern) -> Pattern:
        return Slice(pattern, self.offset, self.limit) if self.offset or self.limit is not None else pattern


class SolutionReader(PatternReader):
    def subquery(self) -> Pattern:
        return self.select(outermost=False)[0]

    def select(self, *, outermost: bool) -> tuple[Pattern, tuple[Var, ...], Dataset | None]:
        self.expect("SELECT")
        distinct = self.accept("DISTINCT") or self.accept("REDUCED")
        self.aggregates = {}
        star = self.at - 1 if self.accept("*") else None
        columns = self._columns() if star is None else []
        dataset = self.dataset("FROM") if outermost else None
        solutions = self.modifiers(self.where(), columns, star)
        if star is not None:
            variables = self.visible(solutions.pattern)
        else:
            variables = tuple({column.variable.name: column.variable for column in columns}.values())
        pattern = Project(solutions.pattern, variables)
        return solutions.sliced(Distinct(pattern) if distinct else pattern), variables, dataset

    def visible(self, pattern: Pattern) -> tuple[Var, ...]:
        """What `*` stands for."""
        names = [name for name in in_scope(pattern) if name[0] != "."]
        return tuple(map(Var, sorted(names, key=self.ranks.__getitem__)))

    def dataset(self, keyword: str) -> Dataset | None:
        if self.keyword() != keyword:
            return None
        default, named = [], []
        while self.accept(keyword):
            if self.accept("NAMED"):
                named.append(self.iri())
            else:
                default.append(self.iri("an IRI or NAMED"))
        return Dataset(tuple(dict.fromkeys(default)), tuple(dict.fromkeys(named)))

    def where(self) -> Pattern:
        if not self.accept("WHERE") and self.peek() != "{":
            raise self.expected("WHERE or '{'")
        return self.group()

    def modifiers(self, pattern: Pattern, columns: list[_Column], star: int | None = None) -> Solutions:
        """Reads all that follows the WHERE clause. `star` is the index of the `*` in SELECT *."""
        aggregates = self.aggregates or {}
        self.aggregates = None
        keys: tuple[Var, ...] = ()
        if self.accept("GROUP"):
            pattern, keys = self._group_keys(pattern)
        self.aggregates = aggregates
        having = self._having() if self.accept("HAVING") else []
        order = self._order_keys() if self.accept("ORDER") else []
        self.aggregates = None
        offset, limit = self._cut()
        values = self.values() if self.accept("VALUES") else None

        if keys or aggregates:
            if star is not None:
                raise self.error("SELECT * cannot be used with grouping; list the columns", star)
            self._check_grouped(columns, keys)
            lost = set(in_scope(pattern)).difference(key.name for key in keys)
            having = [self._sampled(condition, lost, aggregates) for condition in having]
            lost.difference_update(column.variable.name for column in columns)
            lost.difference_update(in_scope(values) if values else ())
            order = [(self._sampled(key, lost, aggregates), descending) for key, descending in order]
            pattern = Group(pattern, keys, tuple((name, call) for call, name in aggregates.items()))
        condition = conjunction(having)
        if condition is not None:
            pattern = Filter(pattern, condition)
        if values is not None:
            pattern = joined((pattern, values))
        pattern = self._with_computed(pattern, columns)
        return Solutions(OrderBy(pattern, tuple(order)) if order else pattern, offset, limit)

    def _columns(self) -> list[_Column]:
        columns = []
        while True:
            start = self.at
            if is_variable(self.peek()):
                columns.append(_Column(self.variable(), None, start, start))
            elif self.accept("("):
                expression = self.expression()
                self.expect("AS", "an operator or AS")
                columns.append(_Column(self.variable(), expression, start, self.at - 1))
                self.expect(")")
            elif columns and not self.at_constraint():
                return columns
            else:
                raise self.expected(f"{'' if columns else '*, '}a variable or (expression AS ?variable)")

    def _with_computed(self, pattern: Pattern, columns: list[_Column]) -> Pattern:
        if all(column.expression is None for column in columns):
            return pattern
        taken = set(in_scope(pattern))
        for variable, expression, _, place in columns:
            if expression is not None:
                self._check_new(variable, taken, place)
                pattern = Extend(pattern, variable, expression)
            taken.add(variable.name)
        return pattern

    def _check_new(self, variable: Var, taken: Container[str], place: int) -> None:
        if variable.name in taken:
            raise self.error(f"AS needs a new variable, and ?{variable.name} is in use", place)

    def _group_keys(self, pattern: Pattern) -> tuple[Pattern, tuple[Var, ...]]:
        self.expect("BY")
        taken = set(in_scope(pattern))
        keys: list[Var] = []
        while not keys or is_variable(self.peek()) or self.at_constraint():
            key = None
            if self.accept("("):
                expression = self.expression()
                if self.accept("AS"):
                    key = self.variable()
                    self._check_new(key, taken, self.at - 1)
                    taken.add(key.name)
                self.expect(")")
            else:
                expression = self._key()
            if key is None and isinstance(expression, Var):
                key = expression
            else:
                key = key or self.hidden_variable()
                pattern = Extend(pattern, key, expression)
            keys.append(key)
        return pattern, tuple(dict.fromkeys(keys))

    def _key(self) -> Expression:
        if is_variable(self.peek()):
            return self.variable()
        return self.constraint("a variable, an expression in brackets or a function call")

    def _having(self) -> list[Expression]:
        conditions = [self.constraint()]
        while self.at_constraint():
            conditions.append(self.constraint())
        return conditions

    def _order_keys(self) -> list[tuple[Expression, bool]]:
        self.expect("BY")
        keys = []
        while True:
            word = self.keyword()
            if word in ("ASC", "DESC"):
                self.at += 1
                if self.peek() != "(":
                    raise self.expected("'('")
                keys.append((self.constraint(), word == "DESC"))
            elif not keys or is_variable(word) or self.at_constraint():
                keys.append((self._key(), False))
            else:
                return keys

    def _cut(self) -> tuple[int, int | None]:
        counts: dict[str, int] = {}
        while (word := self.keyword()) in ("LIMIT", "OFFSET") and word not in counts:
            self.at += 1
            if not self.peek().isdigit():
                raise self.expected("a whole number")
            # No result has more rows than a machine word counts, and 20 digits are already past that.
            counts[word] = min(int(self.peek().lstrip("0")[:20] or "0"), sys.maxsize)
            self.at += 1
        return counts.get("OFFSET", 0), counts.get("LIMIT")

    def _check_grouped(self, columns: list[_Column], keys: tuple[Var, ...]) -> None:
        usable = {key.name for key in keys}
        for variable, expression, start, _ in columns:
            for name in _mentioned(variable if expression is None else expression):
                if name[0] != "." and name not in usable:
                    raise self.error(
                        f"?{name} is not grouped; add it to GROUP BY, or use an aggregate such as SAMPLE",
                        start,
                    )
            usable.add(variable.name)

    def _sampled(self, expression: Expression, lost: set[str], aggregates: dict[Aggregate, Var]) -> Expression:
        """In HAVING and ORDER BY, a variable that grouping drops stands for a SAMPLE of it."""
        if isinstance(expression, Var) and expression.name in lost:
            return aggregates.setdefault(Aggregate("SAMPLE", expression), self.hidden_variable())
        if isinstance(expression, Call):
            return Call(expression.name, tuple([self._sampled(a, lost, aggregates) for a in expression.args]))
        return expression


def _mentioned(expression: Expression) -> Iterator[str]:
    """The variables of an expression, apart from those within EXISTS."""
    pending = [expression]
    while pending:
        item = pending.pop()
        if isinstance(item, Var):
            yield item.name
        elif isinstance(item, Call):
            pending += reversed(item.args)
