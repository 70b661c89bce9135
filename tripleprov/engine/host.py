"""The Python side of the kernels: it answers what they leave undecided."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from decimal import Decimal

from .._native.dictionary import Dictionary
from .._native.ordering import Family, rough_number
from ..terms import FALSE, TRUE, Term
from . import scalar
from .execution import Budget
from .scalar.comparison import value_of
from .scalar.moments import Moment
from .scalar.numeric import EXACT, Number

_EPOCH = Moment(True, 1970, 1, 1, 0, 0, Decimal(0), "Z")
_FAR = 1 << 62


class Host:
    def __init__(self, dictionary: Dictionary, budget: Budget) -> None:
        self._dictionary = dictionary
        self._environment = scalar.Environment(budget.check, budget.clock.remaining)
        self._matchers: dict[tuple[Term, Term | None], Callable[[str], bool] | None] = {}

    def call(self, name: str, terms: Sequence[Term]) -> Term | None:
        if name == "EBV":
            truth = scalar.effective_boolean(terms[0])
            return None if truth is None else TRUE if truth else FALSE
        return scalar.apply(name, terms, self._environment)

    def matcher(self, key: tuple[Term, Term | None]) -> Callable[[str], bool] | None:
        if key not in self._matchers:
            self._matchers[key] = scalar.matcher(*key, self._environment)
        return self._matchers[key]

    def calculate(self, operator: str, left: int, right: int) -> int:
        return self._dictionary.encode(self.call(operator, [self._term(left), self._term(right)]))

    def place(self, term: int) -> tuple[int, int]:
        """The family and the rough bits that the ordering kernel would give the literal, if it could read it."""
        value = value_of(self._term(term))
        if isinstance(value, Number):
            real = float(value.value)
            return (Family.NUMBERS, rough_number(real)) if real == real else (Family.NOT_A_NUMBER, 0)
        if isinstance(value, Moment):
            micros = EXACT.multiply(EXACT.subtract(value.instant(), _EPOCH.instant()), 10**6).__floor__()
            return Family.DATETIMES if value.has_time else Family.DATES, max(-_FAR, min(micros, _FAR))
        return Family.OTHERS, 0

    def compare(self, left: int, right: int) -> int:
        a, b = scalar.order_key(self._term(left)), scalar.order_key(self._term(right))
        return (a > b) - (a < b)

    def _term(self, term: int) -> Term:
        decoded = self._dictionary.decode(term)
        assert decoded is not None
        return decoded
