"""Which variables a pattern can bind (section 18.2.1)."""

from __future__ import annotations

from .algebra import (
    Bgp,
    Extend,
    Graph,
    Group,
    Join,
    LeftJoin,
    Minus,
    Node,
    Path,
    Pattern,
    Project,
    Service,
    Union,
    Values,
    Var,
)


def in_scope(pattern: Pattern) -> tuple[str, ...]:
    """The names in order of first appearance, hidden ones included."""
    found: list[Node] = []
    # A stack, since a run of OPTIONALs or BINDs nests as deeply as it is long.
    pending: list[Pattern | Var] = [pattern]
    while pending:
        item = pending.pop()
        if isinstance(item, Bgp):
            for triple in item.triples:
                found += (triple.subject, triple.predicate, triple.object)
        elif isinstance(item, Var):
            found.append(item)
        elif isinstance(item, Path):
            found += (item.subject, item.object)
        elif isinstance(item, (Join, Union)):
            pending += reversed(item.parts)
        elif isinstance(item, LeftJoin):
            pending += (item.right, item.left)
        elif isinstance(item, Minus):
            pending.append(item.left)
        elif isinstance(item, Extend):
            pending += (item.variable, item.pattern)
        elif isinstance(item, (Graph, Service)):
            found.append(item.name)
            pending.append(item.pattern)
        elif isinstance(item, (Values, Project)):
            found += item.variables
        elif isinstance(item, Group):
            found += item.keys
            found += (variable for variable, _ in item.aggregates)
        else:
            pending.append(item.pattern)
    return tuple({node.name: None for node in found if isinstance(node, Var)})
