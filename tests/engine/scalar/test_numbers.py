import decimal
import math
import random
import struct
from fractions import Fraction

import numpy
import pytest

from tests.engine.scalar.evaluation import cases, evaluate, expected
from tripleprov.engine.scalar import average, double_text, float_text, order_key, total
from tripleprov.terms import XSD, typed

TABLE = """
9223372036854775807 + 1 => 9223372036854775808
0.1 + 0.2 => 0.3
1.50 * 2 => 3.0
-1 * 0 => 0
-(0.0) => 0.0
+(007) => 7
6 / 3 => 2.0
2 / 3 => 0.666666666666666666666667
10000000000 / 3 => 3333333333.333333333333333333
1 / 0 => error
1.0 / 0.0 => error
-1 / 0e0 => "-INF"^^xsd:double
1 / -0e0 => "-INF"^^xsd:double
0 / 0e0 => "NaN"^^xsd:double
1e0 * -0 => 0.0E0
-(0e0) => -0.0E0
0.1e0 + 0.2 => 3.0000000000000004E-1
1e308 * 10 => "INF"^^xsd:double
"16777216"^^xsd:float + 1 => "1.6777216E7"^^xsd:float
"3e38"^^xsd:float * 2 => "INF"^^xsd:float
"0.1"^^xsd:float + 0e0 => 1.0000000149011612E-1
+"1.00000005960464477539062500000001"^^xsd:float => "1.0000001E0"^^xsd:float
+"1.000000059604644775390625"^^xsd:float => "1.0E0"^^xsd:float
+"1e99999999999999999999999"^^xsd:float => "INF"^^xsd:float
"127"^^xsd:byte + "1"^^xsd:byte => 128
"128"^^xsd:byte + 1 => error
isNumeric("0"^^xsd:positiveInteger) => false
isNumeric("18446744073709551615"^^xsd:unsignedLong) => true
isNumeric("1_0"^^xsd:integer) => false
isNumeric("٣"^^xsd:integer) => false
isNumeric(" 1"^^xsd:integer) => false
isNumeric("1e0"^^xsd:decimal) => false
isNumeric("inf"^^xsd:double) => false
isNumeric("-NaN"^^xsd:double) => false
isNumeric("1."^^xsd:decimal) => true
"1" + 1 => error
ABS(-1.50) => 1.5
CEIL(-0.5) => 0.0
CEIL(-0.5e0) => -0.0E0
FLOOR(-0.5) => -1.0
ROUND(2.5) => 3.0
ROUND(-2.5) => -2.0
ROUND(-2.5e0) => -2.0E0
ROUND(0.49999999999999994e0) => 0.0E0
ROUND(4503599627370498e0) => 4.503599627370498E15
ROUND("INF"^^xsd:double) => "INF"^^xsd:double
"""


@pytest.mark.parametrize(("text", "result"), cases(TABLE))
def test_arithmetic(text, result):
    assert evaluate(text) == expected(result)


def test_integers_are_exact_past_the_length_that_int_converts():
    assert evaluate("9" * 20_000 + " + 1").value == "1" + "0" * 20_000


def test_a_quotient_that_terminates_is_exact():
    assert Fraction(evaluate(f"3 / {2**300}").value) == Fraction(3, 2**300)


def test_the_callers_decimal_context_plays_no_part():
    with decimal.localcontext(prec=2, rounding=decimal.ROUND_UP, traps=list(decimal.getcontext().traps)):
        for text, result in cases(TABLE):
            assert evaluate(text) == expected(result)
        assert order_key(evaluate("0.1")) < order_key(evaluate("0.1e0"))


@pytest.mark.parametrize(
    ("x", "text"),
    [(1.0, "1.0E0"), (-0.00125, "-1.25E-3"), (1e22, "1.0E22"), (120.0, "1.2E2"), (-0.0, "-0.0E0"),
     (math.inf, "INF"), (-math.inf, "-INF"), (math.nan, "NaN")],
)  # fmt: skip
def test_canonical_forms(x, text):
    assert double_text(x) == float_text(x) == double_text(numpy.float64(x)) == text


def test_floats_get_the_shortest_digits():
    rng = random.Random(1)
    singles = [struct.unpack("<f", struct.pack("<I", rng.randrange(0x7F800000)))[0] for _ in range(2000)]
    for x in singles + [2.0**power for power in range(-149, 128)]:
        assert float(float_text(x)) == float(numpy.format_float_scientific(numpy.float32(x), unique=True))
        assert float(double_text(x)) == x


@pytest.mark.parametrize(
    ("members", "summed", "mean"),
    [
        ({}, "0", "0"),
        ({"1": 3, "05": 1}, "8", "2.0"),
        ({"0.1": 10**20, "'x'": 0}, "10000000000000000000.0", "0.1"),
        ({"1e100": 1, "1": 3, "-1e100": 1}, "3.0E0", "6.0E-1"),
        ({"'1.5'^^xsd:float": 1, "1": 1}, "'2.5E0'^^xsd:float", "'1.25E0'^^xsd:float"),
        ({"'INF'^^xsd:double": 1, "'-INF'^^xsd:double": 2}, "'NaN'^^xsd:double", "'NaN'^^xsd:double"),
        ({"1": 1, "'1'": 1}, "error", "error"),
    ],
)
def test_sum_and_average(members, summed, mean):
    pairs = [(evaluate(text), times) for text, times in members.items()]
    assert (total(iter(pairs)), average(iter(pairs))) == (expected(summed), expected(mean))


def test_multiplicities_may_come_from_numpy():
    assert total([(typed("2", XSD + "int"), numpy.int64(4))]) == evaluate("8")
