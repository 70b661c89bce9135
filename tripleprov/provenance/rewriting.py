"""Polynomials made from others: with derived facts expanded, or with paths written out."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from itertools import groupby
from operator import itemgetter

import numpy as np

from .._native.circuit import Circuit
from .._native.idset import IdSet
from .._native.subgraph import Subgraph
from ..ids import ONE, ZERO, ids
from ..limits import exceeded, limit
from ..storage.derivations import EXPRESSION, FACTOR, MONOMIAL, PREMISE, rows_of, visible
from ..storage.version import Version
from .folding import Edges, Fold, edges_between
from .ledger import DELTA, MONUS, PLUS, QUAD, TIMES, WALKS, Ledger
from .unfolding import Unfolding, Ways

Quad = tuple[int, ...]


class _Copy(Fold[int]):
    def token(self, key: Quad) -> int:
        return self.ledger.circuit.make(QUAD, key) if len(key) == 4 else key[0]

    def plus(self, terms: list[int]) -> int:
        return self.ledger.circuit.make(PLUS, terms)

    def times(self, factors: list[int]) -> int:
        return self.ledger.circuit.make(TIMES, factors)

    def monus(self, left: int, right: int) -> int:
        return self.ledger.circuit.make(MONUS, [left, right])

    def delta(self, value: int) -> int:
        return self.ledger.circuit.make(DELTA, [value])


def _ways(circuit: Circuit, version: Version, scope: IdSet | None, quad_tokens: bool, quad: Quad) -> Ways[Quad]:
    rows = visible(rows_of(version, ids([quad])), scope).tolist()
    ways: list[tuple[int, list[list[Quad]]]] = []
    if not rows or rows[0][EXPRESSION]:
        ways.append((circuit.make(QUAD, quad) if quad_tokens else quad[-1], []))
    for (expression, _), monomial in groupby(rows, itemgetter(EXPRESSION, MONOMIAL)):
        factors = groupby(monomial, itemgetter(FACTOR))
        if expression:
            ways.append((ONE, [[tuple(row[PREMISE]) for row in each] for number, each in factors if number]))
    return ways


class Expander(_Copy):
    """Replaces each derived fact by those of its derivations that the query's scope shows."""

    sees_facts = True

    def __init__(self, ledger: Ledger) -> None:
        super().__init__(ledger)
        self.minimal = True
        if ledger.unfolding is None:
            ways = partial(_ways, ledger.circuit, ledger.snapshot.version, ledger.scope, ledger.quad_tokens)
            ledger.unfolding = Unfolding(ledger.circuit, ways, lambda: None)
        self._unfolding = ledger.unfolding

    def token(self, key: Quad) -> int:
        if len(key) == 1:
            return key[0]
        value = self._unfolding(key)
        self.minimal &= key not in self._unfolding.roundabout
        return value

    def walks(self, start: int, end: int, edges: Edges[int]) -> int:
        edges = edges_between(start, end, [edge for edge in edges if edge[2] != ZERO])
        if not edges:
            return ZERO
        starts, ends, annotations = ids(edges).T.copy()
        vertices, numbers = np.unique(np.concatenate([[start, end], starts, ends]), return_inverse=True)
        subgraph, circuit = Subgraph(), self.ledger.circuit
        subgraph.extend(len(vertices))
        subgraph.add(numbers[2 : 2 + len(edges)], numbers[2 + len(edges) :], annotations)
        circuit.subgraphs.append(subgraph)
        return circuit.make(WALKS, [len(circuit.subgraphs) - 1, *numbers[:2].tolist()])


class WithoutWalks(_Copy):
    """Replaces each path by the sum of its walks that pass no node twice."""

    def __init__(self, ledger: Ledger, check: Callable[[], None]) -> None:
        super().__init__(ledger)
        self._check = check

    def walks(self, start: int, end: int, edges: Edges[int]) -> int:
        outgoing: dict[int, list[tuple[int, int]]] = {}
        for origin, target, value in edges:
            outgoing.setdefault(origin, []).append((target, value))
        found, passed, pending = list[int](), {start: ONE}, [iter(outgoing[start])]
        for _ in range(50 * limit("MONOMIALS")):
            self._check()
            target, value = next(pending[-1], (-1, ZERO))
            if target < 0:
                passed.popitem()
                pending.pop()
                if not pending:
                    return self.plus(found)
            elif target == end or target not in passed:
                product = self.times([next(reversed(passed.values())), value])
                if target == end:
                    found.append(product)
                else:
                    passed[target] = product
                    pending.append(iter(outgoing.get(target, ())))
        raise exceeded("MONOMIALS", "the list of a path's walks")
