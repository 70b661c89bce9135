"""Semirings whose values are Python objects. The kernels find the tuples and the ground rules."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from functools import reduce
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._native.hypergraph import count_derivations
from ..errors import ArgumentError, QueryError
from ..ids import Flags, Ids
from ..limits import exceeded, limit
from ..provenance.ground import GroundRules
from ..provenance.semirings import EXACT_FLOATS, NUMERIC, Semiring
from ..provenance.values import is_number
from .domains import Domain
from .grounding import Grounding
from .rules import shown
from .solving import Stratum, Table, solve


def objects(items: Sequence[Any]) -> NDArray[np.object_]:
    return np.fromiter(items, object, len(items))


class Objects(Domain):
    annotated = True

    def __init__(self, semiring: Semiring) -> None:
        self.semiring, self.one = semiring, semiring.one
        self.idempotent, self.selective = semiring.idempotent, semiring.selective

    def read(self, annotations: Sequence[Any], relation: str) -> NDArray[Any]:
        return objects(annotations.tolist() if isinstance(annotations, np.ndarray) else annotations)

    def merge(self, values: NDArray[Any], groups: Ids, count: int) -> NDArray[Any]:
        sums = objects([self.semiring.zero] * count)
        np.frompyfunc(self.semiring.plus, 2, 1).at(sums, groups, values)
        return sums

    def present(self, values: NDArray[Any]) -> Flags:
        return ~self.same(values, objects([self.semiring.zero]))

    def product(self, factors: Sequence[NDArray[Any]], size: int) -> NDArray[Any]:
        return reduce(np.frompyfunc(self.semiring.times, 2, 1), factors) if factors else objects([self.one] * size)

    def same(self, first: NDArray[Any], second: NDArray[Any]) -> Flags:
        return np.asarray(first == second, np.bool_)

    def solve(self, stratum: Stratum) -> dict[str, Table]:
        solved = solve(stratum, None, {})
        ground = Grounding(stratum, solved)
        factors = [
            [
                values[each]
                for name, each in premises
                if name not in solved and (values := stratum.tables[name].values) is not None
            ]
            for _, _, premises in ground.instances
        ]
        weights = [self.product(each, len(rule.heads)) for each, rule in zip(factors, ground.instances, strict=True)]
        sums = self._sums(stratum, ground, np.concatenate(weights))
        tables = {}
        for name, table in solved.items():
            values = sums[ground.firsts[name] :][: len(table.rows)]
            present = self.present(values)
            tables[name] = Table(table.rows[present], values[present])
        return tables

    def _sums(self, stratum: Stratum, ground: Grounding, weights: NDArray[Any]) -> NDArray[Any]:
        inner = ground.premises.tolist()
        premises = [inner[start:stop] for start, stop in pairwise(ground.starts.tolist())]
        rules = GroundRules(
            self.semiring, ground.count + 1, ground.heads.tolist(), premises, weights.tolist(), stratum.budget.check
        )
        sums = rules.solve(ground.order(True).tolist(), ", ".join(map(shown, stratum.rules)))
        if sums is None:
            raise self._infinite(stratum)
        return objects(sums)

    def _infinite(self, stratum: Stratum) -> QueryError:
        return QueryError(
            f"a cycle gives some tuple of {', '.join(map(shown, stratum.rules))} infinitely many derivations, and "
            f"the {self.semiring.name} semiring has no sum for them; use an idempotent semiring, or acyclic facts"
        )


class Counts(Objects):
    """Counting: in floats while those are exact, and then in Python's integers."""

    def __init__(self) -> None:
        super().__init__(NUMERIC["counting"].semiring)
        self._whole = True

    def read(self, annotations: Sequence[Any], relation: str) -> NDArray[Any]:
        values = super().read(annotations, relation)
        for wrong in (each for each in set(values.tolist()) if not (is_number(each) and 0 <= each < np.inf)):
            raise ArgumentError(f"{relation} has the annotation {wrong!r}, but counting takes numbers from 0")
        self._whole &= set(map(type, values.tolist())) <= {int, bool}
        return values

    def product(self, factors: Sequence[NDArray[Any]], size: int) -> NDArray[Any]:
        return reduce(np.multiply, factors) if factors else np.ones(size, object)

    def _sums(self, stratum: Stratum, ground: Grounding, weights: NDArray[Any]) -> NDArray[Any]:
        order = ground.order(True)
        if len(order) < len(weights):
            raise self._infinite(stratum)
        if weights.max(initial=0) < EXACT_FLOATS:
            graph = order, ground.heads, ground.starts, ground.premises
            sums = count_derivations(*graph, weights.astype(np.float64), ground.count + 1)
            if not self._whole or sums.max() < EXACT_FLOATS:
                return (sums.astype(np.int64) if self._whole else sums).astype(object)
        return super()._sums(stratum, ground, weights)


def _pairs(first: Any, second: Any) -> Any:
    if len(first) * len(second) > limit("MONOMIALS") * 50:
        raise exceeded("MONOMIALS", "a tuple's provenance")
    return [(a, b) for a in first for b in second]


def _bag_product(first: Counter[Any], second: Counter[Any]) -> Counter[Any]:
    product: Counter[Any] = Counter()
    for a, b in _pairs(first, second):
        product[a | b] += first[a] * second[b]
    return product


_NONE: frozenset[Any] = frozenset()
SYMBOLIC_SEMIRINGS = {
    "lineage": Semiring(
        None,
        _NONE,
        lambda a, b: b if a is None else a if b is None else a | b,
        lambda a, b: None if a is None or b is None else a | b,
        idempotent=True,
        name="lineage",
    ),
    "why": Semiring(
        _NONE,
        frozenset([_NONE]),
        frozenset.union,
        lambda a, b: frozenset([x | y for x, y in _pairs(a, b)]),
        idempotent=True,
        name="why",
    ),
    "trio": Semiring(Counter(), Counter([_NONE]), lambda a, b: a + b, _bag_product, name="trio"),
}


def as_annotation(token: Any, semiring: str) -> Any:
    """One token in lineage, why or trio."""
    alone = frozenset([token])
    return alone if semiring == "lineage" else frozenset([alone]) if semiring == "why" else Counter([alone])
