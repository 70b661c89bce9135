"""Semirings: the built-in ones, and those that users define."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from typing import Any, Final, NamedTuple

from ..errors import ArgumentError

# The kernels count in floats, which hold every whole number below this.
EXACT_FLOATS: Final = 2.0**53


class Semiring:
    """A commutative semiring. The keywords declare properties that allow more to be computed.

    idempotent   a ⊕ a = a. Then δ is the identity, and a cycle may have a finite sum.
    absorptive   1 ⊕ a = 1 (also called 0-closed): no detour improves a derivation. It implies `idempotent`.
    selective    a ⊕ b is a or b, so the values are totally ordered. It implies `idempotent`.
    lattice      ⊕ and ⊗ are the join and meet of a distributive lattice. It implies `absorptive`.
    """

    def __init__(
        self,
        zero: Any,
        one: Any,
        plus: Callable[[Any, Any], Any],
        times: Callable[[Any, Any], Any],
        *,
        idempotent: bool = False,
        absorptive: bool = False,
        selective: bool = False,
        lattice: bool = False,
        name: str = "user-defined",
    ) -> None:
        if not (callable(plus) and callable(times)):
            raise ArgumentError("a semiring's plus and times must be functions of two values")
        self.zero, self.one, self.plus, self.times, self.name = zero, one, plus, times, name
        self.selective, self.lattice = selective, lattice
        self.absorptive = absorptive or lattice
        self.idempotent = idempotent or selective or self.absorptive

    def __repr__(self) -> str:
        return f"<Semiring {self.name}>"


class Numeric(NamedTuple):
    """A built-in semiring that the kernels know. Its values lie from `least` to `most`."""

    semiring: Semiring
    least: float
    most: float

    def algebra(self) -> dict[str, float]:
        """The struct in ext/semiring.pxd."""
        each = self.semiring
        return {"plus": _CODES[each.plus], "times": _CODES[each.times], "zero": each.zero, "one": each.one}


def _multiply(a: Any, b: Any) -> Any:
    return a * b if a and b else 0  # nothing, infinitely often, is nothing


_CODES: dict[object, int] = {operator.add: 0, _multiply: 1, min: 2, max: 3}


def _ordered(name: str, zero: Any, one: Any, plus: Any, times: Any) -> Semiring:
    return Semiring(zero, one, plus, times, absorptive=True, selective=True, lattice=times in (min, max), name=name)


NUMERIC: Final = {
    "boolean": Numeric(_ordered("boolean", False, True, max, min), 0, 1),
    "counting": Numeric(Semiring(0, 1, operator.add, _multiply, name="counting"), 0, math.inf),
    "tropical": Numeric(_ordered("tropical", math.inf, 0, min, operator.add), 0, math.inf),
    "viterbi": Numeric(_ordered("viterbi", 0, 1, max, _multiply), 0, 1),
    "fuzzy": Numeric(_ordered("fuzzy", 0, 1, max, min), 0, 1),
    "security": Numeric(_ordered("security", math.inf, 0, min, max), 0, math.inf),
}
SYMBOLIC: Final = ("lineage", "why", "trio")


def unknown_semiring(name: object) -> ArgumentError:
    return ArgumentError(f"semiring must be a Semiring or one of {', '.join([*NUMERIC, *SYMBOLIC])}, not {name!r}")
