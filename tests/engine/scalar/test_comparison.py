import random
from datetime import UTC, datetime, timedelta, timezone
from itertools import pairwise

import pytest

from tests.engine.scalar.evaluation import cases, evaluate, expected
from tripleprov.engine.scalar import effective_boolean, order_key
from tripleprov.terms import XSD, blank, typed

TABLE = """
1 = 01.0 => true
0.1 = 0.1e0 => true
0.1 = "0.1"^^xsd:float => true
0.1e0 = "0.1"^^xsd:float => false
9007199254740993 > 9007199254740992.0 => true
"NaN"^^xsd:double = "NaN"^^xsd:double => false
"NaN"^^xsd:double != "NaN"^^xsd:double => true
"NaN"^^xsd:double >= 1 => false
"Z" < "a" => true
"\\uFFFD" < "\\U00010000" => true
"1"^^xsd:boolean = true => true
false < true => true
true = 1 => false
"1" != 1 => true
"1" < 2 => error
<urn:a> < <urn:b> => error
<urn:a> = "a"^^<urn:t> => false
"a"@en = "a"@EN => true
"a"@en != "a"^^<urn:t> => true
"a"@en < "b"@en => error
"a"^^<urn:t> = "a"^^<urn:t> => true
"a"^^<urn:t> != "b"^^<urn:t> => error
"a"^^xsd:integer = "a" => error
sameTerm(1, 01) => false
"2020-01-01T01:00:00+01:00"^^xsd:dateTime = "2019-12-31T24:00:00Z"^^xsd:dateTime => true
"2020-01-01T00:00:00Z"^^xsd:dateTimeStamp = "2020-01-01T00:00:00Z"^^xsd:dateTime => true
"2020-01-01T00:00:00Z"^^xsd:dateTime < "2020-01-01T14:00:00"^^xsd:dateTime => error
"2020-01-01T00:00:00Z"^^xsd:dateTime < "2020-01-01T14:00:00.000000001"^^xsd:dateTime => true
"2020-01-01Z"^^xsd:date = "2020-01-01"^^xsd:date => error
"2020-01-01"^^xsd:date != "2020-01-01T00:00:00"^^xsd:dateTime => true
"-0001-12-31"^^xsd:date < "0000-02-29"^^xsd:date => true
"1900-02-29"^^xsd:date < "12020-01-01"^^xsd:date => error
"""

# From first to last. The terms on one line tie.
ASCENDING = """
<urn:a>
<urn:b>
"NaN"^^xsd:double | "NaN"^^xsd:float
"-INF"^^xsd:double
0 | -0.0 | -0e0
0.1
0.1e0
1 | 1.0 | 1e0 | "01"^^xsd:byte
9007199254740992e0
9007199254740993
"INF"^^xsd:float
false | "0"^^xsd:boolean
true
"2020-01-01T00:00:00"^^xsd:dateTime | "2020-01-01T02:00:00+02:00"^^xsd:dateTime
"2020-01-01T00:00:00.5Z"^^xsd:dateTime
"1999-01-01"^^xsd:date
""
"b"
"a"@de
"a"@en
"x"^^xsd:integer
"a"^^<urn:t>
"""


@pytest.mark.parametrize(("text", "result"), cases(TABLE))
def test_comparison(text, result):
    assert evaluate(text) == expected(result)


@pytest.mark.parametrize(
    ("truth", "texts"),
    [
        (True, "true '1'^^xsd:boolean 'false' 'a'@en -0.1 'INF'^^xsd:float"),
        (False, "false 'yes'^^xsd:boolean '' ''@en 0.0 -0e0 'NaN'^^xsd:double 'x'^^xsd:int"),
        (None, "<urn:a> 'a'^^<urn:t> '2020-01-01'^^xsd:date"),
    ],
)
def test_effective_boolean(truth, texts):
    for text in texts.split():
        assert effective_boolean(evaluate(text)) is truth, text


def test_order_keys():
    lines = [[evaluate(text) for text in line.split("|")] for line in ASCENDING.strip().split("\n")]
    keys = [set(map(order_key, terms)) for terms in [[None], [blank("z")], *lines]]
    assert all(len(tied) == 1 for tied in keys)
    assert all(min(earlier) < min(later) for earlier, later in pairwise(keys))


def test_the_calendar_agrees_with_the_standard_library():
    rng = random.Random(1)
    start = datetime(2, 1, 1, tzinfo=UTC)
    origin = order_key(typed(start.isoformat(), XSD + "dateTime"))[1]
    for _ in range(2000):
        seconds = rng.randrange(9990 * 365 * 86400)
        zone = timezone(timedelta(minutes=rng.randint(-840, 840)))
        text = (start + timedelta(seconds=seconds)).astimezone(zone).isoformat()
        assert order_key(typed(text, XSD + "dateTime"))[1] - origin == seconds
