"""Numeric literals: their values, their promotion and their canonical forms.

Integers are held as Decimals too, since these convert to and from text in linear time and at any length.
No operation here may use the thread's decimal context, which belongs to the caller.
"""

from __future__ import annotations

import decimal
import re
from decimal import Decimal
from typing import Final, NamedTuple

from ...terms import TYPED, XSD, Term
from .floats import double_text, float_text, nearest_single

# The ranks, in the order of promotion.
INTEGER: Final = 0
DECIMAL: Final = 1
FLOAT: Final = 2
DOUBLE: Final = 3

_DATATYPES = (XSD + "integer", XSD + "decimal", XSD + "float", XSD + "double")
_INTEGER_RANGES: dict[str, tuple[int | None, int | None]] = {
    XSD + "nonNegativeInteger": (0, None),
    XSD + "positiveInteger": (1, None),
    XSD + "nonPositiveInteger": (None, 0),
    XSD + "negativeInteger": (None, -1),
    XSD + "long": (-(2**63), 2**63 - 1),
    XSD + "int": (-(2**31), 2**31 - 1),
    XSD + "short": (-(2**15), 2**15 - 1),
    XSD + "byte": (-(2**7), 2**7 - 1),
    XSD + "unsignedLong": (0, 2**64 - 1),
    XSD + "unsignedInt": (0, 2**32 - 1),
    XSD + "unsignedShort": (0, 2**16 - 1),
    XSD + "unsignedByte": (0, 2**8 - 1),
}
RANKS: Final = dict.fromkeys(_INTEGER_RANGES, INTEGER) | {name: rank for rank, name in enumerate(_DATATYPES)}

_UNSIGNED = r"(?:[0-9]++(?:\.[0-9]*+)?|\.[0-9]++)"
_FLOATING = rf"[+-]?(?:{_UNSIGNED}(?:[eE][+-]?[0-9]++)?|INF)|NaN"
_GRAMMARS = (r"[+-]?[0-9]++", "[+-]?" + _UNSIGNED, _FLOATING, _FLOATING)


def context(digits: int) -> decimal.Context:
    return decimal.Context(digits, decimal.ROUND_HALF_EVEN, decimal.MIN_EMIN, decimal.MAX_EMAX, 1, 0, [], [])


EXACT: Final = context(decimal.MAX_PREC)  # not for division, which would try to fill all the digits


class Number(NamedTuple):
    """`value` is a Decimal up to the rank DECIMAL, and a float from FLOAT on."""

    rank: int
    value: Decimal | float

    def floating(self, rank: int) -> float:
        """The value after promotion to FLOAT or DOUBLE."""
        if isinstance(self.value, float):
            return self.value
        if not self.value:
            return 0.0  # Decimal has a negative zero, and xsd:decimal has none
        return nearest_single(self.value) if rank == FLOAT else float(self.value)

    def is_true(self) -> bool:
        return bool(self.value) and self.value == self.value

    def term(self) -> Term:
        """The canonical literal. A FLOAT is rounded to single precision here."""
        if isinstance(self.value, float):
            text = float_text(self.value) if self.rank == FLOAT else double_text(self.value)
        else:
            text = plain_text(self.value)
            if self.rank == DECIMAL and "." not in text:
                text += ".0"
        return Term(TYPED, text, _DATATYPES[self.rank])


def read_number(term: Term) -> Number | None:
    """None unless the term is a well-formed literal of a numeric type."""
    rank = RANKS.get(term.tag)
    if rank is None or not re.fullmatch(_GRAMMARS[rank], term.value):
        return None
    if rank >= FLOAT:
        return Number(rank, nearest_single(term.value) if rank == FLOAT else float(term.value))
    value = Decimal(term.value)
    least, most = _INTEGER_RANGES.get(term.tag, (None, None))
    if (least is not None and value < least) or (most is not None and value > most):
        return None
    return Number(rank, value)


def plain_text(value: Decimal) -> str:
    """With no exponent, no needless zero and no needless point."""
    text = format(value, "f") if value else "0"
    return text.rstrip("0").rstrip(".") if "." in text else text


def integer(value: int) -> Term:
    return Term(TYPED, str(value), _DATATYPES[INTEGER])
