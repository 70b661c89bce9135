"""Evaluating polynomials in a semiring: natively if its values are numbers, else node by node."""

from __future__ import annotations

import math
from collections import Counter
from functools import reduce
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._native.hashing import KeyTable
from .._native.hypergraph import in_order
from .._native.leaves import Side
from .._native.valuation import Valuation, as_list
from ..errors import ArgumentError, QueryError
from ..ids import Ids, ids
from .expansion import Expansion
from .folding import Edges, Fold, edges_between
from .ground import GroundRules
from .ledger import Ledger, token_keys
from .semirings import EXACT_FLOATS, NUMERIC, SYMBOLIC, Numeric, Semiring, unknown_semiring
from .values import MISSING, as_reals, values_of


def evaluate(ledger: Ledger, annotations: Ids, semiring: object, values: object, default: Any) -> list[Any]:
    if isinstance(semiring, str) and semiring in SYMBOLIC:
        return _symbolic(ledger, annotations, semiring)
    numeric = NUMERIC.get(semiring) if isinstance(semiring, str) else None
    chosen = semiring if numeric is None else numeric.semiring
    if not isinstance(chosen, Semiring):
        raise unknown_semiring(semiring)
    if not chosen.absorptive:
        ledger.need_minimal("the sum")
    if values is None and default is MISSING and semiring in ("boolean", "counting"):
        default = 1
    table = ledger.token_table(annotations)
    weights = values_of(ledger, table, values, default)
    if numeric is not None:
        return _numeric(ledger, annotations, numeric, table, weights)
    return list(map(_InSemiring(ledger, chosen, table, weights), annotations.tolist()))


def natively(
    ledger: Ledger,
    annotations: Ids,
    numeric: Numeric,
    table: KeyTable,
    weights: NDArray[np.float64],
    ceiling: float = math.inf,
) -> NDArray[np.float64]:
    with ledger.lock:
        algebra, zero = numeric.algebra(), numeric.semiring.zero
        return Valuation(ledger.circuit, ledger.watch, algebra, table, weights, zero, ceiling).values(annotations)


def _numeric(ledger: Ledger, annotations: Ids, numeric: Numeric, table: KeyTable, weights: list[Any]) -> list[Any]:
    name = numeric.semiring.name
    if name == "boolean":
        truths = natively(ledger, annotations, numeric, table, np.array(list(map(bool, weights)), float))
        return truths.astype(bool).tolist()  # type: ignore[no-any-return]
    kinds, reals = set(map(type, weights)), as_reals(weights)
    if name in ("fuzzy", "security") and np.isnan(reals).any():
        return _by_rank(ledger, annotations, numeric, table, weights)
    for at in np.flatnonzero(~((reals >= numeric.least) & ((reals <= numeric.most) | (name == "fuzzy"))))[:1].tolist():
        raise ArgumentError(
            f"the value of {ledger.spell(table, at)} is {weights[at]!r}, "
            f"but {name} takes numbers from {numeric.least} to {numeric.most}"
        )
    if name == "fuzzy" and reals.max(initial=0) > 1:  # freshness, or another scale with no top
        numeric = numeric._replace(semiring=Semiring(0, math.inf, max, min))
    whole = name in ("counting", "security", "tropical") and all(issubclass(kind, Integral) for kind in kinds)
    if not whole or reals.max(initial=0) < EXACT_FLOATS:
        results = natively(ledger, annotations, numeric, table, reals, EXACT_FLOATS if whole else math.inf)
        if not whole:
            return as_list(results)
        if results.max(initial=0) < EXACT_FLOATS:
            return results.astype(np.int64).tolist()  # type: ignore[no-any-return]
    else:
        results = np.full(len(annotations), EXACT_FLOATS)
    # Counts stay exact however large they are.
    fold = _InSemiring(ledger, numeric.semiring, table, [int(weight) for weight in weights])
    small, exact = results < EXACT_FLOATS, np.full(len(results), math.inf, object)
    exact[small] = results[small].astype(np.int64)
    for at in np.flatnonzero(~small & np.isfinite(results)).tolist():
        exact[at] = fold(annotations.item(at))
    return exact.tolist()  # type: ignore[no-any-return]


def _by_rank(ledger: Ledger, annotations: Ids, numeric: Numeric, table: KeyTable, weights: list[Any]) -> list[Any]:
    """Min and max need only an order, so they also work on dates or levels of an Enum. Their 0 and 1 are None."""
    for text in [weight for weight in weights if isinstance(weight, str)][:1]:
        raise ArgumentError(f"a value is the text {text!r}, whose order would be the alphabet's; give numbers or times")
    try:
        levels = [None, *sorted(set(weights)), None]
    except TypeError as error:
        raise ArgumentError(f"the values cannot be ordered: {error}") from None
    if any(level != level for level in levels):
        raise ArgumentError("a value is NaN, which cannot be ordered")
    ranks, top = {level: rank for rank, level in enumerate(levels)}, len(levels) - 1
    each = numeric.semiring
    ranked = Semiring(0, top, max, min) if each.plus is max else Semiring(top, 0, min, max)
    results = natively(
        ledger, annotations, Numeric(ranked, 0, top), table, np.array([ranks[w] for w in weights], float)
    )
    return np.array(levels, object).take(results.astype(np.int64)).tolist()  # type: ignore[no-any-return]


def _symbolic(ledger: Ledger, annotations: Ids, name: str) -> list[Any]:
    """Lineage is a set of tokens, why a set of such sets, and trio a multiset of them."""
    if name == "lineage":
        found = ledger.leaves(annotations, Side.SUPPORTING, as_sources=False)
        assert found is not None
        with ledger.lock:
            tokens = [ledger.token(ledger.key_of(leaf)) for leaf in found[1].tolist()]
        return [frozenset(tokens[start:stop]) for start, stop in zip(found[0][:-1], found[0][1:], strict=True)]
    bags = (
        Counter({frozenset(map(ledger.token, monomial)): count for monomial, count in expanded.items()})
        for expanded in map(Expansion(ledger, as_sets=True), annotations.tolist())
    )
    return list(bags if name == "trio" else map(frozenset, bags))


class _InSemiring(Fold[Any]):
    def __init__(self, ledger: Ledger, semiring: Semiring, table: KeyTable, weights: list[Any]) -> None:
        super().__init__(ledger)
        self._semiring = semiring
        self._weights = dict(zip(token_keys(table), weights, strict=True))

    def token(self, key: tuple[int, ...]) -> Any:
        return self._weights[key]

    def plus(self, terms: list[Any]) -> Any:
        return reduce(self._semiring.plus, terms) if terms else self._semiring.zero

    def times(self, factors: list[Any]) -> Any:
        return reduce(self._semiring.times, factors) if factors else self._semiring.one

    def monus(self, left: Any, right: Any) -> Any:
        return left if right == self._semiring.zero else self._semiring.zero

    def delta(self, value: Any) -> Any:
        return value if self._semiring.idempotent or value == self._semiring.zero else self._semiring.one

    def walks(self, start: int, end: int, edges: Edges[Any]) -> Any:
        semiring = self._semiring
        edges = edges_between(start, end, [edge for edge in edges if edge[2] != semiring.zero])
        # The rules are `rest(x) :- edge(x, end)` and `rest(x) :- edge(x, y), rest(y)`.
        numbers = {vertex: at for at, vertex in enumerate(dict.fromkeys([start, *[edge[0] for edge in edges]]))}
        last, inner = [edge for edge in edges if edge[1] == end], [edge for edge in edges if edge[1] in numbers]
        heads, targets = [numbers[edge[0]] for edge in last + inner], [numbers[edge[1]] for edge in inner]
        starts = ids([*[0] * len(last), *range(len(inner) + 1)])
        order = in_order(ids(heads), starts, ids(targets), len(numbers), True)
        premises, weights = [*[()] * len(last), *zip(targets)], [edge[2] for edge in last + inner]
        rules = GroundRules(semiring, len(numbers), heads, premises, weights, self.ledger.check)
        if (sums := rules.solve(order.tolist(), "a path")) is not None:
            return sums[0]
        if semiring is NUMERIC["counting"].semiring:
            return math.inf
        raise QueryError(
            f"a path runs through a cycle, so its sum in the {semiring.name} semiring has infinitely many terms; "
            "if a ⊕ a = a there, declare it with idempotent=True"
        )
