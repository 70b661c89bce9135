"""The SPARQL algebra (section 18 of the standard), as plain immutable data.

A variable is named without its `?`. Variables that the parser makes up (for blank nodes in patterns and
for aggregates) have names that start with `.`, so that no query can name them and `SELECT *` omits them.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, fields, is_dataclass
from typing import Literal, TypeAlias

from ..terms import Term


@dataclass(frozen=True, slots=True)
class Var:
    name: str


Node: TypeAlias = Term | Var

# Expressions


@dataclass(frozen=True, slots=True)
class Call:
    """An operator or a function.

    `name` is one of `|| && ! = != < <= > >= + - * / NEG POS IN`, a built-in's keyword in upper case, or
    the IRI of a cast or an extension function. `||` and `&&` take two or more arguments. `IN` takes the
    tested value first, and NOT IN is `!` of it. URI and isURI are named IRI and ISIRI. `IRI` has the
    query's base as a second argument, an IRI term, if there is one.
    """

    name: str
    args: tuple[Expression, ...]


@dataclass(frozen=True, slots=True)
class Exists:
    """NOT EXISTS is `!` of this."""

    pattern: Pattern


Expression: TypeAlias = Term | Var | Call | Exists


@dataclass(frozen=True, slots=True)
class Aggregate:
    name: Literal["COUNT", "SUM", "AVG", "MIN", "MAX", "SAMPLE", "GROUP_CONCAT"]
    argument: Expression | None  # None in COUNT(*)
    distinct: bool = False
    separator: str = " "


# Property paths. A Term is a single step along that predicate.


@dataclass(frozen=True, slots=True)
class Inverse:
    path: PathExpression


@dataclass(frozen=True, slots=True)
class Sequence:
    steps: tuple[PathExpression, ...]


@dataclass(frozen=True, slots=True)
class Alternative:
    options: tuple[PathExpression, ...]


@dataclass(frozen=True, slots=True)
class Repeat:
    path: PathExpression
    modifier: Literal["?", "*", "+"]


@dataclass(frozen=True, slots=True)
class NegatedSet:
    """One forward step along any other predicate. `!(a|^b)` is an Alternative with an Inverse."""

    predicates: tuple[Term, ...]


PathExpression: TypeAlias = Term | Inverse | Sequence | Alternative | Repeat | NegatedSet

# Graph patterns


@dataclass(frozen=True, slots=True)
class Triple:
    subject: Node
    predicate: Node
    object: Node


@dataclass(frozen=True, slots=True)
class Bgp:
    """With no triples, the empty pattern: one solution that binds nothing."""

    triples: tuple[Triple, ...]


@dataclass(frozen=True, slots=True)
class Path:
    subject: Node
    path: PathExpression  # never a bare Term: that is a Triple
    object: Node


@dataclass(frozen=True, slots=True)
class Join:
    parts: tuple[Pattern, ...]


@dataclass(frozen=True, slots=True)
class Union:
    parts: tuple[Pattern, ...]


@dataclass(frozen=True, slots=True)
class LeftJoin:
    left: Pattern
    right: Pattern
    condition: Expression | None


@dataclass(frozen=True, slots=True)
class Minus:
    left: Pattern
    right: Pattern


@dataclass(frozen=True, slots=True)
class Filter:
    pattern: Pattern
    condition: Expression


@dataclass(frozen=True, slots=True)
class Extend:
    pattern: Pattern
    variable: Var
    expression: Expression


@dataclass(frozen=True, slots=True)
class Graph:
    name: Node
    pattern: Pattern


@dataclass(frozen=True, slots=True)
class Values:
    variables: tuple[Var, ...]
    rows: tuple[tuple[Term | None, ...], ...]


@dataclass(frozen=True, slots=True)
class Service:
    name: Node
    pattern: Pattern
    silent: bool


@dataclass(frozen=True, slots=True)
class Group:
    """Binds `keys` and the aggregates' variables. With no keys there is one implicit group.

    A key that is an expression is bound by an Extend below; HAVING is a Filter above.
    """

    pattern: Pattern
    keys: tuple[Var, ...]
    aggregates: tuple[tuple[Var, Aggregate], ...]


@dataclass(frozen=True, slots=True)
class OrderBy:
    pattern: Pattern
    keys: tuple[tuple[Expression, bool], ...]  # True: descending


@dataclass(frozen=True, slots=True)
class Project:
    pattern: Pattern
    variables: tuple[Var, ...]


@dataclass(frozen=True, slots=True)
class Distinct:
    """DISTINCT, and also REDUCED."""

    pattern: Pattern


@dataclass(frozen=True, slots=True)
class Slice:
    pattern: Pattern
    offset: int
    limit: int | None


Pattern: TypeAlias = (
    Bgp | Path | Join | Union | LeftJoin | Minus | Filter | Extend | Graph | Values | Service
    | Group | OrderBy | Project | Distinct | Slice
)  # fmt: skip

# Requests


@dataclass(frozen=True, slots=True)
class Dataset:
    """FROM and FROM NAMED, or USING and USING NAMED."""

    default: tuple[Term, ...]
    named: tuple[Term, ...]


@dataclass(frozen=True, slots=True)
class Query:
    """A SELECT's pattern is Slice(Distinct(Project(OrderBy(...)))), where only Project is always there.

    The other forms have the same shape without Distinct and Project.
    """

    form: Literal["SELECT", "ASK", "CONSTRUCT", "DESCRIBE"]
    pattern: Pattern
    dataset: Dataset | None = None
    variables: tuple[Var, ...] = ()  # of a SELECT; for `*`, in order of first appearance
    template: tuple[Triple, ...] = ()  # of a CONSTRUCT; its blank nodes are BLANK terms
    described: tuple[Node, ...] = ()  # of a DESCRIBE, with `*` spelled out


@dataclass(frozen=True, slots=True)
class Quad:
    triple: Triple
    graph: Node | None  # None: outside GRAPH, and no WITH


@dataclass(frozen=True, slots=True)
class Modify:
    """DELETE/INSERT and DELETE WHERE; with no `where`, INSERT DATA and DELETE DATA.

    WITH is already applied to the templates. Blank nodes in `insert` are BLANK terms.
    """

    delete: tuple[Quad, ...]
    insert: tuple[Quad, ...]
    where: Pattern | None
    using: Dataset | None = None
    with_graph: Term | None = None


@dataclass(frozen=True, slots=True)
class Load:
    document: Term
    into: Term | None
    silent: bool


@dataclass(frozen=True, slots=True)
class Manage:
    action: Literal["CREATE", "CLEAR", "DROP"]
    target: Term | Literal["DEFAULT", "NAMED", "ALL"]
    silent: bool


@dataclass(frozen=True, slots=True)
class Transfer:
    action: Literal["ADD", "COPY", "MOVE"]
    origin: Term | None  # None: DEFAULT
    destination: Term | None
    silent: bool


Operation: TypeAlias = Modify | Load | Manage | Transfer


def walk(item: object) -> Iterator[object]:
    """The item, and every pattern, expression and term within it."""
    pending = [item]
    while pending:
        yield (item := pending.pop())
        if is_dataclass(item):
            pending += [getattr(item, field.name) for field in fields(item)]
        elif type(item) is tuple:
            pending += item
