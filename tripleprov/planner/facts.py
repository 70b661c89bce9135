"""What can be told of a pattern from its text alone."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ..engine.operators import NO_NAMES, Names
from ..engine.scalar import VOLATILE
from ..errors import QueryError
from ..sparql import algebra as a
from ..terms import Term


class Facts(NamedTuple):
    certain: Names = NO_NAMES  # bound in every row
    possible: Names = NO_NAMES  # bound in some
    mentions: Names = NO_NAMES  # all that a row from outside could stand in for
    reads_graph: bool = False  # whether it depends on the active graph
    reads_named: bool = False  # whether it has a GRAPH
    anchored: bool = False  # whether every row needs a triple of the active graph
    exact: bool = True  # whether its polynomials predict retraction
    stable: bool = True  # whether it has the same value each time

    def using(self, *others: Facts) -> Facts:
        """These facts, of something that also evaluates the others."""
        return self._replace(
            mentions=self.mentions.union(*[each.mentions for each in others]),
            reads_graph=any(each.reads_graph for each in (self, *others)),
            reads_named=any(each.reads_named for each in (self, *others)),
            exact=all(each.exact for each in (self, *others)),
            stable=all(each.stable for each in (self, *others)),
        )

    def binding(self, certain: Names, possible: Names) -> Facts:
        return self._replace(
            certain=self.certain | certain,
            possible=self.possible | possible,
            mentions=self.mentions | possible,
        )


def variables(nodes: Iterable[a.Node | None]) -> Names:
    return frozenset([node.name for node in nodes if isinstance(node, a.Var)])


def parts_of(expression: a.Expression) -> Iterator[a.Expression]:
    """The expression and all within it, but not within an EXISTS."""
    pending = [expression]
    while pending:
        yield (part := pending.pop())
        if isinstance(part, a.Call):
            pending += part.args


def conjuncts(expression: a.Expression | None) -> list[a.Expression]:
    if isinstance(expression, a.Call) and expression.name == "&&":
        return [part for arg in expression.args for part in conjuncts(arg)]
    return [] if expression is None else [expression]


def is_movable(expression: a.Expression) -> bool:
    """Whether its value depends on nothing but its variables."""
    return not any(
        isinstance(part, a.Exists) or (isinstance(part, a.Call) and part.name in VOLATILE)
        for part in parts_of(expression)
    )


def can_stay(path: a.PathExpression, *, anywhere: bool) -> bool:
    """Whether the path has a match of length zero: at some node, or `anywhere`, even outside the graph."""
    if isinstance(path, a.Repeat) and path.modifier != "+":
        return True
    if isinstance(path, (a.Repeat, a.Inverse)):
        return can_stay(path.path, anywhere=anywhere)
    if isinstance(path, a.Alternative):
        return any(can_stay(option, anywhere=anywhere) for option in path.options)
    # The middle of a sequence is a variable, and so must be a node of the graph.
    return isinstance(path, a.Sequence) and not anywhere and all(can_stay(s, anywhere=False) for s in path.steps)


class Analysis:
    def __init__(self) -> None:
        self._known: dict[int, tuple[a.Pattern, Facts]] = {}

    def __call__(self, pattern: a.Pattern) -> Facts:
        # A run of OPTIONALs or BINDs nests as deeply as it is long, so it is analysed from the bottom up.
        spine = [pattern]
        while id(spine[-1]) not in self._known and (below := beneath(spine[-1])) is not None:
            spine.append(below)
        for each in reversed(spine):
            if id(each) not in self._known:
                self._known[id(each)] = each, self._analyse(each)
        return self._known[id(pattern)][1]

    def of_expression(self, expression: a.Expression | None) -> Facts:
        parts = [] if expression is None else list(parts_of(expression))
        own = Facts(
            mentions=frozenset([part.name for part in parts if isinstance(part, a.Var)]),
            stable=not any(isinstance(part, a.Call) and part.name in VOLATILE for part in parts),
        )
        patterns = [self(part.pattern) for part in parts if isinstance(part, a.Exists)]
        return own.using(*patterns) if patterns else own

    def _analyse(self, pattern: a.Pattern) -> Facts:
        match pattern:
            case a.Bgp(triples):
                names = variables([n for each in triples for n in (each.subject, each.predicate, each.object)])
                return Facts(names, names, names, bool(triples), False, bool(triples))
            case a.Path(start, path, end):
                names = variables([start, end])
                return Facts(names, names, names, True, False, not can_stay(path, anywhere=False))
            case a.Join(parts) | a.Union(parts):
                each = [self(part) for part in parts]
                joins = isinstance(pattern, a.Join)
                return Facts(
                    (Names.union if joins else Names.intersection)(*[part.certain for part in each] or [NO_NAMES]),
                    NO_NAMES.union(*[part.possible for part in each]),
                    anchored=(any if joins else all)([part.anchored for part in each]),
                ).using(*each)
            case a.LeftJoin(left, right, condition):
                return (
                    self(left).binding(NO_NAMES, self(right).possible).using(self(right), self.of_expression(condition))
                )
            case a.Minus(left, right):
                return self(left).using(self(right))
            case a.Filter(inner, condition):
                return self(inner).using(self.of_expression(condition))
            case a.Extend(inner, variable, value):
                facts, name = self(inner), variables([variable])
                sure = isinstance(value, Term) or (isinstance(value, a.Var) and value.name in facts.certain)
                return facts.binding(name if sure else NO_NAMES, name).using(self.of_expression(value))
            case a.Graph(name, inner):
                facts = self(inner).binding(variables([name]), variables([name]))
                return facts._replace(reads_graph=False, reads_named=True, anchored=False)
            case a.Values(columns, rows):
                full = [each for at, each in enumerate(columns) if all(row[at] for row in rows)]
                return Facts().binding(variables(full), variables(columns))
            case a.Group(inner, keys, aggregates):
                facts = self(inner).using(*[self.of_expression(each.argument) for _, each in aggregates])
                counts = variables([variable for variable, each in aggregates if each.name == "COUNT"])
                facts = facts._replace(certain=NO_NAMES, possible=NO_NAMES, exact=False)
                return facts._replace(anchored=facts.anchored and bool(keys)).binding(
                    (self(inner).certain & variables(keys)) | counts,
                    variables([*keys, *[variable for variable, _ in aggregates]]),
                )
            case a.OrderBy(inner, keys):
                return self(inner).using(*[self.of_expression(key) for key, _ in keys])
            case a.Project(inner, columns):
                facts, names = self(inner), variables(columns)
                return facts._replace(certain=facts.certain & names, possible=names, mentions=names)
            case a.Distinct(inner):
                return self(inner)
            case a.Slice(inner):
                return self(inner)._replace(exact=False)
        raise QueryError("SERVICE is not supported: a query reads only this store, so load the other data into it")


def beneath(pattern: a.Pattern) -> a.Pattern | None:
    """The part that an OPTIONAL, MINUS, FILTER or BIND goes on from."""
    if isinstance(pattern, (a.LeftJoin, a.Minus)):
        return pattern.left
    return pattern.pattern if isinstance(pattern, (a.Filter, a.Extend)) else None
