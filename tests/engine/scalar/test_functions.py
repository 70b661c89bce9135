import re
import subprocess
import sys
from datetime import UTC, datetime
from itertools import product
from pathlib import Path

import pyoxigraph
import pytest

from tests.engine.scalar.evaluation import cases, evaluate, expected, unhurried
from tripleprov.engine.scalar import VOLATILE, apply, is_known, order_key
from tripleprov.sparql.expressions import ARITIES
from tripleprov.terms import BLANK, XSD, blank, iri, string, typed

TABLE = """
STR(01) => "01"
DATATYPE("a"@en) => rdf:langString
DATATYPE("1"^^xsd:byte) => xsd:byte
IRI("relative") => error
IRI("urn:a b") => error
STRDT("a", xsd:string) => "a"
STRDT("a", rdf:langString) => error
STRLANG("a", "EN-us") => "a"@en-us
STRLANG("a", "") => error
STRLANG("a", "en_US") => error
STRLEN("a😀") => 2
SUBSTR("a😀bc"@en, 2, 2) => "😀b"@en
SUBSTR("abcde", 0, 3) => "ab"
SUBSTR("abcde", -9, 3) => ""
SUBSTR("abcde", 2, -1) => ""
SUBSTR("abcde", 1.5, 2.6) => "bcd"
SUBSTR("abcde", 2, 1e999) => "bcde"
SUBSTR("abcde", -1e999, 1e999) => ""
SUBSTR("abcde", 99999999999999999999999) => ""
UCASE("ß"@de) => "SS"@de
ENCODE_FOR_URI("a/é ~") => "a%2F%C3%A9%20~"
CONCAT() => ""
LANGMATCHES("en-GB", "EN") => true
LANGMATCHES("eng", "en") => false
LANGMATCHES("", "*") => false
YEAR("1999-12-31T24:00:00"^^xsd:dateTime) => 2000
YEAR("-0044-03-15"^^xsd:date) => -44
HOURS("2020-01-01"^^xsd:date) => error
DAY("2021-02-29T00:00:00"^^xsd:dateTime) => error
SECONDS("2020-01-01T00:00:01.50"^^xsd:dateTime) => 1.5
TIMEZONE("2020-01-01T00:00:00-00:30"^^xsd:dateTime) => "-PT30M"^^xsd:dayTimeDuration
TZ("2020-01-01T00:00:00+14:01"^^xsd:dateTime) => error

xsd:integer(" +012\\n") => 12
xsd:integer("1.0") => error
xsd:integer(-0.9) => 0
xsd:integer(-7.9e0) => -7
xsd:integer("INF"^^xsd:double) => error
xsd:integer(1, 2) => error
xsd:byte(127.9) => "127"^^xsd:byte
xsd:byte(128) => error
xsd:decimal(0.1e0) => 0.1
xsd:decimal(true) => 1.0
xsd:double("+33.30") => 3.33E1
xsd:float(0.1e0) => "1.0E-1"^^xsd:float
xsd:boolean("TRUE") => error
xsd:boolean("NaN"^^xsd:double) => false
xsd:string(1.0) => "1"
xsd:string(-0e0) => "-0"
xsd:string(0.000001e0) => "0.000001"
xsd:string(1e6) => "1.0E6"
xsd:string("0"^^xsd:boolean) => "false"
xsd:string("x"^^xsd:integer) => error
xsd:dateTime("2020-02-29T01:02:03.40+00:00") => "2020-02-29T01:02:03.4Z"^^xsd:dateTime
xsd:dateTime("2020-02-29") => error
xsd:dateTime("2020-02-29+01:00"^^xsd:date) => "2020-02-29T00:00:00+01:00"^^xsd:dateTime
xsd:date("2020-02-29T23:00:00-05:00"^^xsd:dateTime) => "2020-02-29-05:00"^^xsd:date
<urn:unknown>(1) => error
"""

# Terms and functions on which pyoxigraph follows the standard and adds nothing to it.
SAMPLES = [
    "0", "-7", "2.5", "-2.5", "1e0", "-0.5e0", "'1.5'^^xsd:float", "'INF'^^xsd:double", "true", "''", "'abc'",
    "'b'", "'1'", "'abc'@en", "'b'@en", "'b'@fr", "<urn:x>", "'a'^^<urn:t>",
    "'2001-02-03T04:05:06.5-05:30'^^xsd:dateTime",
]  # fmt: skip
ONE_ARGUMENT = [name for name, arity in ARITIES.items() if arity == (1, 1) and name not in ("STR", "BOUND")]
CASTS = [f"xsd:{name}" for name in ("string", "boolean", "integer", "decimal", "float", "double", "dateTime")]
TWO_ARGUMENTS = [
    "LANGMATCHES",
    "CONTAINS",
    "STRSTARTS",
    "STRENDS",
    "STRBEFORE",
    "STRAFTER",
    "CONCAT",
    "REGEX",
]
FORMS = [
    *(name + "({})" for name in ONE_ARGUMENT + CASTS),
    *(name + "({}, {})" for name in TWO_ARGUMENTS),
    *(f"{{}} {operator} {{}}" for operator in ("=", "!=", "+", "*")),
]


@pytest.mark.parametrize(("text", "result"), cases(TABLE))
def test_function(text, result):
    assert evaluate(text) == expected(result)


@pytest.mark.parametrize("form", FORMS)
def test_pyoxigraph_agrees(form):
    store = pyoxigraph.Store()
    for args in product(SAMPLES, repeat=form.count("{}")):
        text = form.format(*args)
        ((found,),) = store.query(f"SELECT ({text} AS ?r) {{}}", prefixes={"xsd": XSD})
        ours, theirs = evaluate(text), None if found is None else evaluate(str(found))
        assert (ours and ours.tag, order_key(ours)) == (theirs and theirs.tag, order_key(theirs)), text


def test_every_built_in_is_known_apart_from_the_engines_own():
    assert {name for name in ARITIES if not is_known(name)} == {"BOUND", "IF", "COALESCE"}


def test_no_argument_makes_a_function_raise():
    terms = [*map(evaluate, SAMPLES), blank("b"), typed("NaN", XSD + "float"), typed("", XSD + "date")]
    env = unhurried()
    for name, (fewest, _) in ARITIES.items():
        for args in product(terms, repeat=fewest):
            result = apply(name, args, env)
            assert result is None or isinstance(result.value, str)


def test_iri_resolves_against_its_second_argument():
    assert apply("IRI", [string("../b"), iri("http://h/x/y")], unhurried()) == iri("http://h/b")


def test_volatile_functions_differ_from_call_to_call():
    env = unhurried()
    for name in VOLATILE:
        assert len({apply(name, [], env) for _ in range(50)}) == 50
    assert 0 <= float(evaluate("RAND()").value) < 1
    assert re.fullmatch(r"urn:uuid:[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}", evaluate("UUID()").value)


def test_a_named_blank_node_belongs_to_one_solution_of_one_query():
    env = unhurried()
    a, b, first, second = map(string, "ab12")
    node = apply("BNODE", [a, first], env)
    assert node.kind == BLANK
    assert node == apply("BNODE", [a, first], env)
    assert node != apply("BNODE", [b, first], env)
    assert node != apply("BNODE", [a, second], env)
    assert node != apply("BNODE", [a, first], unhurried())


def test_now_is_when_the_query_started():
    before = datetime.now(UTC)
    env = unhurried()
    after = datetime.now(UTC)
    assert before <= datetime.fromisoformat(apply("NOW", [], env).value) <= after


def test_heavy_modules_are_imported_late():
    code = "import sys, tripleprov.engine.scalar, tripleprov.sparql.parser; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], cwd=Path(__file__).parents[3], text=True)
    assert not {"rdflib", "pyoxigraph", "regex", "uuid"} & set(loaded.split())
