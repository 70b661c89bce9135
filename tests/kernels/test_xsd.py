"""The values that the dictionary keeps beside literals, against Python's own parsers."""

import re
import struct
from datetime import UTC, datetime, timedelta
from decimal import Decimal

import numpy as np

from tripleprov._native.columns import value_column
from tripleprov._native.dictionary import Dictionary
from tripleprov.terms import XSD, typed

HARD, INTEGER, DECIMAL, FLOAT, DOUBLE, BOOLEAN, DATETIME, DATE = range(1, 9)
NO_ZONE = 10000
MOST = 2**63 - 1


def value(text, datatype):
    """The type, the scale and the number; None where the kernel leaves the literal to Python."""
    dictionary = Dictionary([])
    found = tuple(
        column.item() for column in value_column(dictionary, dictionary.encode_all([typed(text, XSD + datatype)]))
    )
    return None if found[0] == HARD else found


def texts(rng, *places, count=500):
    return ["".join(choices[rng.integers(len(choices))] for choices in places) for _ in range(count)]


SIGNS = ["", "", "-", "+", " ", "--"]
DIGITS = ["", "0", "007", "1", "127", "128", "255", "256", "2147483648", str(MOST), str(MOST + 1), "1_0", "٣"]
FRACTIONS = ["", "", ".", ".0", ".5", ".2500", ".000000000000000001", ".0000000000000000001", ".1.2"]


def test_integers(rng):
    ranges = {
        "integer": (-MOST, MOST),
        "byte": (-128, 127),
        "unsignedByte": (0, 255),
        "int": (-(2**31), 2**31 - 1),
        "positiveInteger": (1, MOST),
        "nonPositiveInteger": (-MOST, 0),
    }
    for text in texts(rng, SIGNS, DIGITS, ["", "", "", ".", " "], count=150):
        for datatype, (least, most) in ranges.items():
            fits = re.fullmatch("[+-]?[0-9]+", text) and least <= int(text) <= most
            assert value(text, datatype) == ((INTEGER, 0, int(text)) if fits else None), text


def test_decimals(rng):
    for text in texts(rng, SIGNS, DIGITS, FRACTIONS):
        expected = None
        if re.fullmatch(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)", text):
            scale = len(text.partition(".")[2].rstrip("0"))
            digits = int(Decimal(text).scaleb(scale))
            expected = (DECIMAL, scale, digits) if scale <= 18 and abs(digits) <= MOST else None
        assert value(text, "decimal") == expected, text


def test_doubles_and_floats(rng):
    exponents = ["", "", "e0", "E+5", "e-7", "e308", "e400", "e-330", "e", "e+", "f"]
    for text in [*texts(rng, SIGNS, DIGITS, FRACTIONS, exponents), "INF", "-INF", "+INF", "NaN", "inf", "-NaN"]:
        valid = re.fullmatch(r"[+-]?(([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?|INF)|NaN", text)
        for datatype, kind, width in (("double", DOUBLE, np.float64), ("float", FLOAT, np.float32)):
            with np.errstate(over="ignore"):
                expected = valid and (kind, 0, *struct.unpack("q", struct.pack("d", width(text))))
            assert value(text, datatype) == expected, text


def test_booleans():
    found = [value(text, "boolean") for text in ("true", "1", "false", "0", "True", "", "01")]
    assert found == [(BOOLEAN, 0, 1)] * 2 + [(BOOLEAN, 0, 0)] * 2 + [None] * 3


def slow_moment(kind, day, time, zone):
    try:
        moment = datetime.fromisoformat(day + (time or "T00:00:00") + zone)
    except ValueError:
        return None
    offset = moment.utcoffset()
    if abs(offset or timedelta()) > timedelta(hours=14):
        return None
    since = moment.replace(tzinfo=moment.tzinfo or UTC) - datetime(1970, 1, 1, tzinfo=UTC)
    return kind, NO_ZONE if offset is None else offset // timedelta(minutes=1), since // timedelta(microseconds=1)


def test_dates_and_times(rng):
    years, months = ["0000", "0001", "1900", "1969", "2000", "2024", "9999"], [f"-{n:02}" for n in range(14)]
    days = texts(rng, years, months, ["-00", "-01", "-15", "-28", "-29", "-30", "-31"])
    times = texts(
        rng, ["T00", "T23", "T12", "T25"], [":00", ":59", ":60"], [":07", ":59"], ["", ".5", ".000001", ".1234560"]
    )
    zones = texts(rng, ["", "Z", "+00:00", "-05:30", "+14:00", "+14:01"])
    for day, time, zone in zip(days, times, zones, strict=True):
        assert value(day + zone, "date") == slow_moment(DATE, day, "", zone), day + zone
        assert value(day + time + zone, "dateTime") == slow_moment(DATETIME, day, time, zone), day + time + zone
