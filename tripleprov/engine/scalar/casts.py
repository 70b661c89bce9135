"""The XSD constructor functions (section 17.5), by XPath's rules for casting."""

from __future__ import annotations

import decimal
import math
from decimal import Decimal
from typing import Final

from ...terms import BLANK, STRING, TYPED, XSD, Term
from . import moments
from .comparison import BOOLEAN, Value, boolean, value_of
from .moments import DATE, DATE_TIME, Moment
from .numeric import DECIMAL, EXACT, FLOAT, INTEGER, RANKS, Number, plain_text, read_number

_STRING = XSD + "string"
TARGETS: Final = (_STRING, BOOLEAN, DATE_TIME, DATE, *RANKS)


def cast(target: str, term: Term) -> Term | None:
    value = value_of(term)
    if target == _STRING:
        text = _as_text(term, value)
        return None if text is None else Term(STRING, text)
    if isinstance(value, str):
        value = value_of(Term(TYPED, value.strip(" \t\r\n"), target))
    if isinstance(value, bool):
        value = Number(INTEGER, Decimal(value))
    if isinstance(value, Number):
        if target == BOOLEAN:
            return boolean(value.is_true())
        return _as_number(target, value) if target in RANKS else None
    if isinstance(value, Moment):
        return value._replace(has_time=target == DATE_TIME).term() if target in (DATE_TIME, DATE) else None
    return None


def _as_number(target: str, number: Number) -> Term | None:
    rank = RANKS[target]
    if rank >= FLOAT:
        return Number(rank, number.floating(rank)).term()
    value = number.value
    if isinstance(value, float):
        if not math.isfinite(value):
            return None
        # As a decimal, 0.1e0 is 0.1 and not the 55 digits that the double holds.
        value = Decimal(number.term().value) if rank == DECIMAL else Decimal.from_float(value)
    if rank == DECIMAL:
        return Number(rank, value).term()
    whole = Term(TYPED, plain_text(value.to_integral_value(decimal.ROUND_DOWN, EXACT)), target)
    return whole if read_number(whole) else None


def _as_text(term: Term, value: Value | None) -> str | None:
    if isinstance(value, bool):
        return boolean(value).value
    if isinstance(value, Moment):
        return value.term().value
    if isinstance(value, Number):
        return _number_text(value)
    ill_formed = term.tag == BOOLEAN or term.tag in RANKS or term.tag in moments.DATATYPES
    return None if ill_formed or term.kind == BLANK else term.value


def _number_text(number: Number) -> str:
    if isinstance(number.value, Decimal):
        return plain_text(number.value)
    canonical = number.term().value
    if not number.value:
        return canonical.removesuffix(".0E0")
    return plain_text(Decimal(canonical)) if 1e-6 <= abs(float(canonical)) < 1e6 else canonical
