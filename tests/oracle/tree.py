"""Queries as trees that follow SPARQL's syntax, so that the translation to algebra is tested as well.

Terms and variables (`?x`) are strings. A group graph pattern is a `Group` of elements in written order.
"""

from dataclasses import dataclass, is_dataclass

from tests.oracle.terms import is_variable

node = dataclass(frozen=True)


@node
class Path:
    operator: str  # one of ^ / | ? * +
    parts: tuple


@node
class NegatedSet:
    forward: tuple
    backward: tuple


@node
class Triple:
    subject: str
    predicate: object  # a term, a variable, a Path or a NegatedSet
    object: str


@node
class Group:
    elements: tuple


@node
class Filter:
    condition: object


@node
class Optional:
    group: Group


@node
class Minus:
    group: Group


@node
class Union:
    groups: tuple


@node
class Graph:
    name: str
    group: Group


@node
class Bind:
    expression: object
    variable: str


@node
class Values:
    variables: tuple
    rows: tuple  # None stands for UNDEF


@node
class Call:
    operator: str
    arguments: tuple


@node
class Exists:
    group: Group
    negated: bool = False


@node
class Aggregate:
    name: str
    argument: object  # None stands for *
    distinct: bool = False


@node
class Select:
    where: Group
    projection: tuple | None = None  # variables and Binds; None stands for *
    distinct: bool = False
    group_by: tuple = ()  # variables and Binds
    having: object = None
    order: tuple = ()  # pairs of an expression and whether it descends
    offset: int = 0
    limit: int | None = None
    values: Values | None = None

    @property
    def sliced(self):
        return self.offset > 0 or self.limit is not None

    @property
    def grouped(self):
        own = walk((self.projection, self.having, self.order), stop=Exists)
        return bool(self.group_by) or any(isinstance(part, Aggregate) for part in own)


@node
class Query:
    select: Select
    form: str = "SELECT"  # or ASK, or CONSTRUCT
    template: tuple = ()
    from_default: tuple = ()
    from_named: tuple = ()


def walk(item, stop=()):
    yield item
    if isinstance(item, stop):
        return
    children = item if isinstance(item, tuple) else vars(item).values() if is_dataclass(item) else ()
    for child in children:
        yield from walk(child, stop)


def contains(item, types):
    return any(isinstance(part, types) for part in walk(item))


def mentioned(item):
    return {part for part in walk(item) if is_variable(part)}


def column(item):
    return item.variable if isinstance(item, Bind) else item


def in_scope(item):
    """The in-scope variables of section 18.2.1, in order of appearance."""
    match item:
        case Triple():
            found = filter(is_variable, (item.subject, item.predicate, item.object))
        case Group(parts) | Union(parts):
            found = [variable for part in parts for variable in in_scope(part)]
        case Optional(group):
            found = in_scope(group)
        case Graph(name, group):
            found = [*filter(is_variable, [name]), *in_scope(group)]
        case Bind(_, variable):
            found = [variable]
        case Values(variables):
            found = variables
        case Select(projection=None):
            found = in_scope(item.where) + in_scope(item.values)
        case Select():
            found = map(column, item.projection)
        case _:
            found = []
    return list(dict.fromkeys(found))


def has_closure(query):
    return any(isinstance(part, Path) and part.operator in "*+" for part in walk(query))


def has_negation(query):
    """Whether a polynomial may hold a ⊖. Only an EXISTS that is a whole FILTER is sure not to make one."""
    parts = list(walk(query))
    every = sum(isinstance(part, Exists) for part in parts)
    conditions = [part.condition for part in parts if isinstance(part, Filter)]
    positive = sum(isinstance(condition, Exists) and not condition.negated for condition in conditions)
    return every > positive or contains(query, (Optional, Minus))


def predicts_retraction(query):
    """Whether Law 3 speaks of this query."""
    return not any(isinstance(part, Select) and (part.grouped or part.sliced) for part in walk(query))
