"""Truth, equality and order of terms."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from decimal import Decimal
from typing import Any, Final, TypeAlias

from ...terms import BLANK, FALSE, IRI, STRING, TRUE, XSD, Term
from .moments import Moment, order, read_moment
from .numeric import FLOAT, RANKS, Number, read_number

BOOLEAN: Final = XSD + "boolean"
_TRUTHS = {"true": True, "1": True, "false": False, "0": False}
_RELATIONS: dict[str, Callable[[Any, Any], bool]] = {
    "=": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
RELATION_NAMES: Final = tuple(_RELATIONS)

# The classes of ORDER BY, from first to last. Only keys of one class are ever compared further.
_UNBOUND, _BLANK, _IRI, _NAN, _NUMBER, _BOOLEAN, _DATE_TIME, _DATE, _PLAIN, _TAGGED, _OTHER = range(11)

Value: TypeAlias = str | bool | Number | Moment
OrderKey: TypeAlias = tuple[int, Decimal | int | str, str]


def boolean(truth: bool) -> Term:
    return TRUE if truth else FALSE


def value_of(term: Term) -> Value | None:
    """The value of a well-formed literal of a type that the operators know."""
    if term.kind == STRING:
        return None if term.tag else term.value
    if term.tag == BOOLEAN:
        return _TRUTHS.get(term.value)
    return read_number(term) or read_moment(term)


def effective_boolean(term: Term) -> bool | None:
    """Section 17.2.2. An ill-formed number or boolean is false, and no error."""
    if term.kind == STRING:
        return bool(term.value)
    if term.tag == BOOLEAN:
        return _TRUTHS.get(term.value, False)
    if term.tag not in RANKS:
        return None
    number = read_number(term)
    return number is not None and number.is_true()


def compare(name: str, left: Term, right: Term) -> Term | None:
    holds = _RELATIONS[name]
    a, b = value_of(left), value_of(right)
    if isinstance(a, Number) and isinstance(b, Number):
        rank = max(a.rank, b.rank)
        return boolean(holds(a.floating(rank), b.floating(rank)) if rank >= FLOAT else holds(a.value, b.value))
    if isinstance(a, Moment) and isinstance(b, Moment) and a.has_time == b.has_time:
        sign = order(a, b)
        return None if sign is None else boolean(holds(sign, 0))
    if isinstance(a, (str, bool)) and type(a) is type(b):
        return boolean(holds(a, b))
    if name not in ("=", "!="):
        return None
    # Values of two known types differ. A literal of unknown value might equal any other typed one.
    decided = left == right or (a is not None and b is not None) or _only_itself(left) or _only_itself(right)
    return boolean(holds(left, right)) if decided else None


def _only_itself(term: Term) -> bool:
    return term.kind in (IRI, BLANK) or (term.kind == STRING and term.tag != "")


def order_key(term: Term | None) -> OrderKey:
    """A total order that extends `<`. Terms of equal value get equal keys."""
    if term is None:
        return _UNBOUND, 0, ""
    if term.kind in (BLANK, IRI):
        return _BLANK if term.kind == BLANK else _IRI, term.value, ""
    if term.kind == STRING:
        return _TAGGED if term.tag else _PLAIN, term.value, term.tag
    value = value_of(term)
    if isinstance(value, Number):
        if isinstance(value.value, Decimal):
            return _NUMBER, value.value, ""
        return (_NAN, 0, "") if math.isnan(value.value) else (_NUMBER, Decimal.from_float(value.value), "")
    if isinstance(value, Moment):
        return _DATE_TIME if value.has_time else _DATE, value.instant(), ""
    if isinstance(value, bool):
        return _BOOLEAN, value, ""
    return _OTHER, term.tag, term.value
