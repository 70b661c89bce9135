"""From facts that rest on each other to polynomials over what they finally rest on."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from typing import Generic, TypeAlias, TypeVar

from .._native.circuit import Circuit
from ..components import components
from ..errors import LimitError
from ..ids import ZERO
from ..limits import exceeded, limit
from .ledger import PLUS, TIMES

K = TypeVar("K", bound=Hashable)
# A fact is a sum of products. Each product has an annotation, and factors that are each a sum of facts.
Ways: TypeAlias = Sequence[tuple[int, Sequence[Sequence[K]]]]

# The kernels read a polynomial by recursion, on a stack that is not checked.
DEEPEST = 5000


class Unfolding(Generic[K]):
    """Sums over the proofs in which no fact rests on itself.

    In a large knot of cycles those are too many to tell apart. It then takes all proofs up to a height that loses none
    of those, and calls the facts `roundabout`. The result is the same where 1 ⊕ a = 1.
    """

    def __init__(self, circuit: Circuit, ways: Callable[[K], Ways[K]], check: Callable[[], None]) -> None:
        self._circuit, self._find_ways, self._check = circuit, ways, check
        self._ways: dict[K, Ways[K]] = {}
        self._values: dict[K, int] = {}
        self._depths: dict[K, int] = {}
        self.roundabout: set[K] = set()

    def __call__(self, fact: K) -> int:
        if fact not in self._values:
            for knot in components([fact], lambda each: [o for o in self._needs(each) if o not in self._values]):
                self._solve(knot)
        return self._values[fact]

    def _needs(self, fact: K) -> list[K]:
        if fact not in self._ways:
            self._check()
            self._ways[fact] = self._find_ways(fact)
        return [other for _, factors in self._ways[fact] for factor in factors for other in factor]

    def _value(self, fact: K, value_of: Callable[[K], int]) -> int:
        make = self._circuit.make
        products = [
            make(TIMES, [own, *[make(PLUS, list(map(value_of, factor))) for factor in factors]])
            for own, factors in self._ways[fact]
        ]
        return self._circuit.shared(make(PLUS, products))

    def _solve(self, knot: list[K]) -> None:
        depth = len(knot) + max([self._depths.get(other, 0) for fact in knot for other in self._needs(fact)], default=0)
        if depth > DEEPEST:
            raise LimitError(f"a derivation is more than {DEEPEST:,} steps deep, and cannot be expanded")
        self._depths.update(dict.fromkeys(knot, depth))
        if any(not self.roundabout.isdisjoint(self._needs(fact)) for fact in knot):
            self.roundabout.update(knot)
        self._values.update(self._without_cycles(knot) or self._up_to_a_height(knot))

    def _without_cycles(self, knot: list[K]) -> dict[K, int] | None:
        """A state is a fact with the facts of the knot that rest on it, itself included."""
        members, found = set(knot), dict[tuple[K, frozenset[K]], int]()
        pending, steps = [(fact, frozenset([fact])) for fact in knot], 5 * limit("MONOMIALS")
        while pending:
            fact, above = state = pending[-1]
            needs = self._needs(fact)
            inner = {other: (other, above | {other}) for other in members.intersection(needs) - above}
            steps -= len(needs) + len(inner) * (len(above) // 16) if len(knot) > 1 else 0
            if steps < 0:
                return None
            if missing := [each for each in inner.values() if each not in found]:
                pending += missing
            elif pending.pop() not in found:
                found[state] = self._value(fact, self._among({other: found[each] for other, each in inner.items()}))
        return {fact: found[fact, frozenset([fact])] for fact in knot}

    def _up_to_a_height(self, knot: list[K]) -> dict[K, int]:
        if len(knot) * sum([len(self._needs(fact)) for fact in knot]) > 50 * limit("MONOMIALS"):
            raise exceeded("MONOMIALS", "the expansion of derivations that run in cycles")
        self.roundabout.update(knot)
        found: dict[K, int] = {}
        for _ in knot:
            self._check()
            for fact in knot:
                found[fact] = self._value(fact, self._among(found))
        return found

    def _among(self, inner: dict[K, int]) -> Callable[[K], int]:
        """A fact of the knot that has no value here is 0."""
        return lambda fact: inner[fact] if fact in inner else self._values.get(fact, ZERO)
