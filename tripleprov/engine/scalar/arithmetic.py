"""The numeric operators and functions, and the aggregates SUM and AVG."""

from __future__ import annotations

import decimal
import math
import operator
from collections.abc import Callable, Iterable
from decimal import Decimal

from ...terms import Term
from .numeric import DECIMAL, EXACT, INTEGER, Number, context, read_number

# What a quotient that does not terminate keeps, at the least.
_QUOTIENT_DIGITS = 24
_QUOTIENT_PLACES = 18
_HALF = Decimal("0.5")


def _exact_quotient(a: Decimal, b: Decimal) -> Decimal | None:
    if not b:
        return None
    # The longest quotients that terminate come from powers of two: under 2.4 digits for each of b's.
    wide = context(len(EXACT.to_sci_string(a)) + 3 * len(EXACT.to_sci_string(b)))
    quotient = wide.divide(a, b)
    if not wide.flags[decimal.Inexact]:
        return quotient
    return context(max(_QUOTIENT_DIGITS, quotient.adjusted() + 1 + _QUOTIENT_PLACES)).divide(a, b)


def _floating_quotient(a: float, b: float) -> float:
    return a / b if b else a * math.copysign(math.inf, b)


def _floating_whole(x: float, rounded: Callable[[float], int]) -> float:
    return math.copysign(rounded(x), x) if math.isfinite(x) else x


def _half_up(x: float) -> int:
    below = math.floor(x)
    return below + (x >= below + 0.5 and x != below)  # x + 0.5 could itself be rounded


_BINARY: dict[str, tuple[Callable[[Decimal, Decimal], Decimal | None], Callable[[float, float], float]]] = {
    "+": (EXACT.add, operator.add),
    "-": (EXACT.subtract, operator.sub),
    "*": (EXACT.multiply, operator.mul),
    "/": (_exact_quotient, _floating_quotient),
}
_UNARY: dict[str, tuple[Callable[[Decimal], Decimal], Callable[[float], float]]] = {
    "POS": (EXACT.plus, operator.pos),
    "NEG": (EXACT.minus, operator.neg),
    "ABS": (EXACT.abs, abs),
    "CEIL": (
        lambda x: x.to_integral_value(decimal.ROUND_CEILING, EXACT),
        lambda x: _floating_whole(x, math.ceil),
    ),
    "FLOOR": (
        lambda x: x.to_integral_value(decimal.ROUND_FLOOR, EXACT),
        lambda x: _floating_whole(x, math.floor),
    ),
    "ROUND": (
        lambda x: EXACT.add(x, _HALF).to_integral_value(decimal.ROUND_FLOOR, EXACT),
        lambda x: _floating_whole(x, _half_up),
    ),
}
BINARY_NAMES = tuple(_BINARY)
UNARY_NAMES = tuple(_UNARY)


def binary(name: str, left: Term, right: Term) -> Term | None:
    a, b = read_number(left), read_number(right)
    return None if a is None or b is None else _combine(name, a, b)


def unary(name: str, term: Term) -> Term | None:
    number = read_number(term)
    return None if number is None else transform(name, number).term()


def transform(name: str, number: Number) -> Number:
    exact, floating = _UNARY[name]
    value = number.value
    return Number(number.rank, floating(value) if isinstance(value, float) else exact(value))


def _combine(name: str, a: Number, b: Number) -> Term | None:
    exact, floating = _BINARY[name]
    rank = max(a.rank, b.rank, DECIMAL if name == "/" else INTEGER)
    if isinstance(a.value, Decimal) and isinstance(b.value, Decimal):
        value = exact(a.value, b.value)
        return None if value is None else Number(rank, value).term()
    return Number(rank, floating(a.floating(rank), b.floating(rank))).term()


def total(pairs: Iterable[tuple[Term, int]]) -> Term | None:
    """SUM over terms with their multiplicities."""
    summed = _sum_and_count(pairs)
    return None if summed is None else summed[0].term()


def average(pairs: Iterable[tuple[Term, int]]) -> Term | None:
    """AVG over terms with their multiplicities."""
    summed = _sum_and_count(pairs)
    if summed is None:
        return None
    number, count = summed
    return _combine("/", number, Number(INTEGER, Decimal(count))) if count else number.term()


def _sum_and_count(pairs: Iterable[tuple[Term, int]]) -> tuple[Number, int] | None:
    """Floats too are summed exactly and rounded once, so that the order of the rows does not matter."""
    rank, count, exact = INTEGER, 0, Decimal(0)
    for term, times in pairs:
        if not times:
            continue
        number = read_number(term)
        if number is None:
            return None
        value = Decimal.from_float(number.value) if isinstance(number.value, float) else number.value
        exact = EXACT.fma(value, int(times), exact)
        rank = max(rank, number.rank)
        count += int(times)
    summed = Number(rank, exact)
    return summed if rank <= DECIMAL else Number(rank, summed.floating(rank)), count
