"""The cases that are one step simpler than a given one. Each step keeps the query legal."""

from contextlib import suppress
from dataclasses import is_dataclass, replace

from tests.oracle import tree
from tests.oracle.cases import make_case
from tests.oracle.scopes import members
from tests.oracle.terms import Unsuitable

_OPTIONAL_FIELDS = {
    tree.Select: {"distinct": False, "having": None, "order": (), "offset": 0, "limit": None, "values": None},
    tree.Query: {"from_default": (), "from_named": ()},
}


def simpler_cases(case):
    """The boldest steps come first."""
    quads, scope, query = case.quads, case.scope, case.query
    steps = [(quads, simpler, query) for simpler in _simpler_scopes(scope, quads)]
    steps += [(quads, scope, simpler) for simpler in _simpler(query)]
    steps += [(fewer, scope, query) for fewer in _shorter(quads)]
    for step in steps:
        with suppress(Unsuitable):
            yield make_case(*step, case.union_default_graph)


def _shorter(items):
    size = len(items)
    while size:
        for start in range(0, len(items), size):
            yield items[:start] + items[start + size :]
        size //= 2


def _simpler_scopes(scope, quads):
    if scope is None:
        return []
    if scope[0] == "only":
        return [None, *(("only", fewer) for fewer in _shorter(scope[1]))]
    return [None, ("only", sorted(members(scope, quads)))]


def _simpler(item):
    """The item with one simplification, at its root or anywhere below."""
    yield from _simpler_roots(item)
    if isinstance(item, tuple):
        for index, part in enumerate(item):
            yield from ((*item[:index], simpler, *item[index + 1 :]) for simpler in _simpler(part))
    elif is_dataclass(item):
        for name, part in vars(item).items():
            yield from (replace(item, **{name: simpler}) for simpler in _simpler(part))


def _simpler_roots(item):
    for name, absent in _OPTIONAL_FIELDS.get(type(item), {}).items():
        if getattr(item, name) != absent:
            yield replace(item, **{name: absent})
    match item:
        case tree.Group(elements):
            yield from map(tree.Group, _shorter(elements))
            if len(elements) == 1 and isinstance(elements[0], tree.Group):
                yield elements[0]
        case tree.Optional(group) | tree.Graph(_, group):
            yield group
        case tree.Union(groups):
            yield from groups
        case tree.Path(_, parts):
            yield from parts
        case tree.Values(variables, rows):
            yield from (tree.Values(variables, fewer) for fewer in _shorter(rows))
        case tree.Call(_, arguments):
            yield from arguments
        case tree.Select(projection=tuple()) if not item.grouped:
            yield replace(item, projection=None)
