"""Reading one polynomial in any algebra, node by node."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Generic, TypeAlias, TypeVar

from ..ids import ONE, ZERO, ids
from .ledger import DELTA, MONUS, PLUS, QUAD, TIMES, WALKS, Ledger, is_node

T = TypeVar("T")
Edges: TypeAlias = Sequence[tuple[int, int, T]]


class Fold(Generic[T]):
    """A subclass gives the meaning of each operation. A node that rows share is read once."""

    sees_facts = False  # whether `token` gets the quad behind a source, where that may be a derived fact

    def __init__(self, ledger: Ledger) -> None:
        self.ledger = ledger
        self._known: dict[int, T] = {}

    def token(self, key: tuple[int, ...]) -> T:
        raise NotImplementedError

    def plus(self, terms: list[T]) -> T:
        raise NotImplementedError

    def times(self, factors: list[T]) -> T:
        raise NotImplementedError

    def monus(self, left: T, right: T) -> T:
        raise NotImplementedError

    def delta(self, value: T) -> T:
        raise NotImplementedError

    def walks(self, start: int, end: int, edges: Edges[T]) -> T:
        """The sum over all walks of one or more edges. Every edge lies on such a walk."""
        raise NotImplementedError

    def __call__(self, root: int) -> T:
        known, pending = self._known, [root]
        waiting: dict[int, tuple[list[int], Callable[[list[T]], T]]] = {}
        with self.ledger.lock:
            while pending:
                node = pending[-1]
                if node in known:
                    pending.pop()
                elif node in waiting:
                    children, combine = waiting.pop(node)
                    known[node] = combine([known[child] for child in children])
                else:
                    self.ledger.check()
                    waiting[node] = self._open(node)
                    pending += waiting[node][0]
        return known[root]

    def _open(self, node: int) -> tuple[list[int], Callable[[list[T]], T]]:
        if not is_node(node):
            return [], self.plus if node == ZERO else self.times if node == ONE else lambda _: self.token((node,))
        operation, fields = self.ledger.circuit.read(node)
        if operation == QUAD:
            return [], lambda _: self.token(tuple(fields))
        if self.sees_facts and (fact := self.ledger.circuit.fact(node)):
            return [], lambda _: self.token(fact)
        if operation == WALKS:
            number, start, end = fields
            starts, ends, edges = self.ledger.circuit.subgraphs[number].between(ids([start]), ids([end])).T.tolist()
            return edges, lambda values: self.walks(start, end, list(zip(starts, ends, values, strict=True)))
        combinations: dict[int, Callable[[list[T]], T]] = {
            PLUS: self.plus,
            TIMES: self.times,
            MONUS: lambda values: self.monus(*values),
            DELTA: lambda values: self.delta(*values),
        }
        return fields, combinations[operation]


def in_topological_order(start: int, edges: Edges[T]) -> list[tuple[int, list[tuple[int, T]]]] | None:
    """Each vertex but the start with its edges (origin, value), after all those origins. None if there is a cycle."""
    incoming: dict[int, list[tuple[int, T]]] = {}
    outgoing: dict[int, list[int]] = {}
    for origin, end, value in edges:
        incoming.setdefault(end, []).append((origin, value))
        outgoing.setdefault(origin, []).append(end)
    if start in incoming:
        return None
    waiting, order = {vertex: len(each) for vertex, each in incoming.items()}, [start]
    for vertex in order:
        for end in outgoing.get(vertex, ()):
            waiting[end] -= 1
            if not waiting[end]:
                order.append(end)
    return [(vertex, incoming[vertex]) for vertex in order[1:]] if len(order) > len(incoming) else None


def edges_between(start: int, end: int | None, edges: Edges[T]) -> Edges[T]:
    """The edges that lie on a walk from the start to the end, or if that is None, to anywhere."""
    for root, forwards in [(start, True)] if end is None else [(start, True), (end, False)]:
        neighbours: dict[int, list[int]] = {}
        for a, b, _ in edges:
            neighbours.setdefault(a if forwards else b, []).append(b if forwards else a)
        seen, pending = {root}, [root]
        while pending:
            fresh = set(neighbours.get(pending.pop(), ())) - seen
            seen |= fresh
            pending += fresh
        edges = [edge for edge in edges if (edge[0] if forwards else edge[1]) in seen]
    return edges
