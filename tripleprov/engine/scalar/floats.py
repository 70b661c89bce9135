"""Single precision, and the canonical forms of xsd:float and xsd:double. Both are held as Python floats."""

from __future__ import annotations

import math
import struct
from decimal import Decimal


def to_single(x: float) -> float:
    try:
        return float(struct.unpack("<f", struct.pack("<f", x))[0])
    except OverflowError:
        return math.copysign(math.inf, x)


def nearest_single(number: str | Decimal) -> float:
    """Rounds once. By way of the nearest double, a number just off a tie would land on the tie."""
    x = float(number)
    if x and math.isfinite(x) and not struct.pack("<d", x)[0] & 1:
        # A double with an odd last bit is never a tie, so step to the neighbour on the number's side.
        exact, rounded = Decimal(number), Decimal.from_float(x)
        if exact != rounded:
            x = math.nextafter(x, math.inf if exact > rounded else -math.inf)
    return to_single(x)


def double_text(x: float) -> str:
    """The canonical xsd:double, with the fewest digits that read back as `x`."""
    x = float(x)  # a subclass may have another repr
    return _scientific(repr(x)) if math.isfinite(x) else _special(x)


def float_text(x: float) -> str:
    """The canonical xsd:float, with the fewest digits that read back as `x` in single precision."""
    x = to_single(x)
    if not math.isfinite(x):
        return _special(x)
    # More numbers round to a power of two from above than from below, so its shortest form
    # may be the one that lies farther off.
    targets = (x, x * (1 + 2**-25)) if abs(math.frexp(x)[0]) == 0.5 else (x,)
    candidates = (f"{target:.{places}e}" for places in range(9) for target in targets)
    return _scientific(next(text for text in candidates if nearest_single(text) == x))


def _special(x: float) -> str:
    return "NaN" if math.isnan(x) else "INF" if x > 0 else "-INF"


def _scientific(text: str) -> str:
    sign = "-" if text[0] == "-" else ""
    mantissa, _, exponent = text.lstrip("-").partition("e")
    whole, _, fraction = mantissa.partition(".")
    digits = (whole + fraction).lstrip("0")
    if not digits:
        return sign + "0.0E0"
    power = int(exponent or 0) + len(digits) - len(fraction) - 1
    return f"{sign}{digits[0]}.{digits[1:].rstrip('0') or '0'}E{power}"
