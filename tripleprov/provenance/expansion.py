"""Multiplying a polynomial out."""

from __future__ import annotations

from collections import Counter
from heapq import heappop, heappush
from typing import TypeAlias

from ..errors import QueryError
from ..limits import exceeded, limit
from .folding import Edges, Fold
from .ledger import Ledger

Monomial: TypeAlias = tuple[tuple[int, ...], ...]  # the keys of its tokens, in ascending order
Expanded: TypeAlias = dict[Monomial, int]

# An expansion may take this many times the limit in steps, and in tokens kept.
_SLACK = 50


class Expansion(Fold[Expanded]):
    """With `as_sets`, a token counts once in a monomial, as in `why` and `trio`."""

    def __init__(self, ledger: Ledger, as_sets: bool = False) -> None:
        super().__init__(ledger)
        ledger.need_minimal("the list of monomials")
        self._as_sets = as_sets
        self._most = limit("MONOMIALS")

    def _check(self, monomials: int, work: int = 0) -> None:
        if monomials > self._most or work > _SLACK * self._most:
            raise exceeded("MONOMIALS", "the expanded polynomial")

    def _product(self, first: Monomial, second: Monomial) -> Monomial:
        return tuple(sorted({*first, *second} if self._as_sets else first + second))

    def token(self, key: tuple[int, ...]) -> Expanded:
        return {(key,): 1}

    def plus(self, terms: list[Expanded]) -> Expanded:
        total: Counter[Monomial] = Counter()
        for term in terms:
            total.update(term)
            self._check(len(total))
        return total

    def times(self, factors: list[Expanded]) -> Expanded:
        total: Expanded = {(): 1}
        for factor in factors:
            self._check(0, len(total) * len(factor))
            product: Counter[Monomial] = Counter()
            for first, count in total.items():
                for second, times in factor.items():
                    product[self._product(first, second)] += count * times
                self._check(len(product))
            total = product
        return total

    def monus(self, left: Expanded, right: Expanded) -> Expanded:
        raise QueryError("a polynomial with a ⊖ has no monomials; use .holds(), .sources or .blockers")

    def delta(self, value: Expanded) -> Expanded:
        return value

    def walks(self, start: int, end: int, edges: Edges[Expanded]) -> Expanded:
        """The minimal monomials: shorter ones come first, and one that contains another is dropped."""
        outgoing: dict[int, list[tuple[int, Monomial]]] = {}
        for origin, target, value in edges:
            outgoing.setdefault(origin, []).extend([(target, monomial) for monomial in value])
        queue: list[tuple[int, Monomial, int]] = []
        for target, monomial in outgoing[start]:
            heappush(queue, (len(monomial), monomial, target))
        minimal: dict[int, dict[Monomial, Counter[tuple[int, ...]]]] = {}
        work = 0
        while queue:
            size, monomial, vertex = heappop(queue)
            known, tokens = minimal.setdefault(vertex, {}), Counter(monomial)
            if monomial in known:
                continue
            shorter = (
                [other for key, other in known.items() if len(key) < size]
                if known and len(next(iter(known))) < size
                else []
            )
            work += size + len(shorter)
            if any(other <= tokens for other in shorter):
                continue
            known[monomial] = tokens
            for target, step in outgoing.get(vertex, ()):
                longer = self._product(monomial, step)
                heappush(queue, (len(longer), longer, target))
                work += len(longer)
            self._check(len(known), work)
        return dict.fromkeys(minimal[end], 1)
