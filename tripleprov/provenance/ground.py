"""Solving ground rules in a semiring whose values are Python objects, for Datalog and for SPARQL's paths."""

from __future__ import annotations

from collections import Counter, deque
from collections.abc import Callable, Sequence
from functools import cmp_to_key, reduce
from heapq import heappop, heappush
from typing import Any

from ..errors import QueryError
from .semirings import Semiring


class GroundRules:
    """A hypergraph on `count` vertices. Each edge adds to its head the product of its weight and its premises."""

    def __init__(
        self,
        semiring: Semiring,
        count: int,
        heads: Sequence[int],
        premises: Sequence[Sequence[int]],
        weights: Sequence[Any],
        check: Callable[[], None],
    ) -> None:
        self._semiring, self._check = semiring, check
        self._heads, self._premises, self._weights = heads, premises, weights
        self._sums = [semiring.zero] * count
        self._users: list[list[int]] = [[] for _ in self._sums]
        for edge, vertices in enumerate(premises):
            for vertex in vertices:
                self._users[vertex].append(edge)

    def solve(self, order: Sequence[int], subject: str) -> list[Any] | None:
        """Each vertex's sum, or None if a cycle gives one infinitely many terms.

        `order` has the edges that no cycle leads to, each after those of its premises. `subject` is for a message.
        """
        if len(order) == len(self._heads):
            for edge in order:
                self._relax(edge)
            return self._sums
        if self._semiring.selective and self._semiring.absorptive:
            return self._best_first()
        return self._fixpoint(subject) if self._semiring.idempotent else None

    def _relax(self, edge: int) -> bool:
        """Adds the edge's product to its head. Returns whether that changed."""
        self._check()
        sums, head = self._sums, self._heads[edge]
        product = reduce(self._semiring.times, [sums[each] for each in self._premises[edge]], self._weights[edge])
        before, sums[head] = sums[head], self._semiring.plus(sums[head], product)
        return bool(sums[head] != before)

    def _best_first(self) -> list[Any]:
        """Algorithm 1 of Ramusat, Maniu and Senellart, where the sum tells which of two values is the better."""
        key = cmp_to_key(lambda a, b: 0 if a == b else -1 if self._semiring.plus(a, b) == a else 1)
        missing, settled, queue = list(map(len, self._premises)), set[int](), list[tuple[Any, int]]()
        ready = [edge for edge, count in enumerate(missing) if not count]
        while True:
            for edge in ready:
                if self._heads[edge] not in settled and self._relax(edge):
                    heappush(queue, (key(self._sums[self._heads[edge]]), self._heads[edge]))
            if not queue:
                return self._sums
            vertex, ready = heappop(queue)[1], []
            for edge in () if vertex in settled else self._users[vertex]:
                missing[edge] -= 1
                ready += [edge] * (not missing[edge])
            settled.add(vertex)

    def _fixpoint(self, subject: str) -> list[Any]:
        """For an idempotent sum. If it is also absorptive, a value changes no more often than there are vertices."""
        queue, queued, turns = deque(range(len(self._heads))), set(range(len(self._heads))), Counter[int]()
        while queue:
            queued.discard(edge := queue.popleft())
            if self._relax(edge):
                turns[edge] += 1
                if turns[edge] > 64 + 4 * len(self._heads):
                    raise QueryError(
                        f"a cycle keeps changing the values of {subject} in the {self._semiring.name} semiring"
                    )
                fresh = [user for user in dict.fromkeys(self._users[self._heads[edge]]) if user not in queued]
                queue += fresh
                queued.update(fresh)
        return self._sums
