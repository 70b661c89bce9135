"""Property paths, after section 18.4."""

from typing import NamedTuple

from tests.oracle import annotations
from tests.oracle.terms import Unsuitable
from tests.oracle.tree import NegatedSet, Path

MAX_LINKS = 400


class Link(NamedTuple):
    start: str
    end: str
    note: tuple
    anchored: bool = True  # whether it needs a triple of the active graph


def links(graph, path, start, end, *, merged=False):
    """The bag of matches in a graph, which maps triples to annotations. An end that is None is a variable.

    `merged` tells that an enclosing operator makes a set of them.
    """
    match path:
        case str():
            return _edges(graph, start, end, lambda predicate: predicate == path)
        case NegatedSet(forward, ()):
            found = _edges(graph, start, end, lambda predicate: predicate not in forward)
            if not merged and len({link[:2] for link in found}) < len(found):
                raise Unsuitable("the standard gives no cardinality to a negated property set")
            return found
        case NegatedSet(forward, backward):
            inverse = Path("^", (NegatedSet(backward, ()),))
            whole = Path("|", (NegatedSet(forward, ()), inverse)) if forward else inverse
            return links(graph, whole, start, end, merged=merged)
        case Path("^", (part,)):
            found = links(graph, part, end, start, merged=merged)
            return [link._replace(start=link.end, end=link.start) for link in found]
        case Path("|", parts):
            return [link for part in parts for link in links(graph, part, start, end, merged=merged)]
        case Path("/", (first, second)):
            # The middle is a variable on both sides, so a zero-length step there needs a node of the graph.
            heads = links(graph, first, start, None, merged=merged)
            tails = links(graph, second, None, end, merged=merged)
            found = [
                Link(a.start, b.end, annotations.times(a.note, b.note), a.anchored or b.anchored)
                for a in heads
                for b in tails
                if a.end == b.start
            ]
            if len(found) > MAX_LINKS:
                raise Unsuitable("too many paths")
            return found
        case Path("?", (part,)):
            return _merge(_zero_length(graph, start, end) + links(graph, part, start, end, merged=True))
        case Path(operator, (part,)) if start is None and end is not None:
            return links(graph, Path("^", (Path(operator, (Path("^", (part,)),)),)), start, end)
        case Path(operator, (part,)):
            return _closure(graph, part, start, end, reflexive=operator == "*")
    raise TypeError(path)


def _edges(graph, start, end, accepts):
    return [
        Link(s, o, note) for (s, p, o), note in graph.items() if accepts(p) and start in (None, s) and end in (None, o)
    ]


def _nodes(graph):
    return list(dict.fromkeys(term for s, _, o in graph for term in (s, o)))


def _zero_length(graph, start, end):
    if start is None and end is None:
        return [Link(node, node, _presence(graph, node)) for node in _nodes(graph)]
    if start is None or end is None or start == end:
        return [Link(start or end, start or end, annotations.ONE, anchored=False)]
    return []


def _presence(graph, node):
    return annotations.delta(annotations.plus(note for (s, _, o), note in graph.items() if node in (s, o)))


def _merge(found):
    groups = {}
    for link in found:
        groups.setdefault(link[:2], []).append(link)
    return [
        Link(*ends, annotations.plus(link.note for link in group), all(link.anchored for link in group))
        for ends, group in groups.items()
    ]


def _closure(graph, part, start, end, reflexive):
    """A sum over all walks has no finite tree, so these links carry a stand-in; Law 3 checks the real one."""
    successors = {}
    found = []
    for origin in _nodes(graph) if start is None else [start]:
        reached = [origin] if reflexive else []
        pending = [origin]
        while pending:
            node = pending.pop()
            if node not in successors:
                successors[node] = [link.end for link in links(graph, part, node, None, merged=True)]
            for successor in successors[node]:
                if successor not in reached:
                    reached.append(successor)
                    pending.append(successor)
        found += [Link(origin, node, annotations.ONE) for node in reached if end in (None, node)]
    return found
