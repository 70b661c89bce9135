"""What is refused, where, and with which words."""

import random
import time

import pytest

from tripleprov.errors import ArgumentError, LimitError, ParseError
from tripleprov.sparql.parser import parse_query
from tripleprov.sparql.updates import parse_update

PREFIXES = {"": "urn:"}

# In each text, § marks the place of the error.
QUERIES = [
    ("§", "but the text ends"),
    ("ASK { ?s :p ?o§  ", "but the text ends"),
    ("ASK { ?s :p ?o §?a :p ?b }", "expected '.', ';', ',' or '}', found '?a'"),
    ("ASK {} §}", "the end of the query"),
    ("ASK { ?s §foaf:name ?o }", "'foaf:' is not declared"),
    ("ASK { ?s §<name> ?o }", "base="),
    ("ASK { ?s §<urn:a b> ?o }", "no space"),
    (r"ASK { ?s §<urn:a\u0020b> ?o }", "no IRI may hold"),
    ("ASK { ?s §A ?o }", "a predicate"),
    ("ASK { ?s :p §'open }", "no closing '"),
    ('ASK { ?s :p §"""open" }', 'no closing """'),
    (r"ASK { ?s :p 'a§\d' }", r"\d is not an escape"),
    (r"ASK { ?s :p '§\u12' }", "4 hexadecimal digits"),
    (r"ASK { ?s :p '§\uD83D\uDE00' }", "not a character"),
    (r"ASK { ?s :p '§\U00110000' }", "not a character"),
    (r"ASK { ?\u0061 :p ?§\uD800 }", "not a character"),
    (r"ASK { ?\u0061 :\u0070 §} ", "an object"),
    ("ASK { ?s :p '§\ud800' }", "surrogate"),
    ("ASK { ?s§\u00a0:p ?o }", "U+00A0"),
    ("ASK { ?§·s :p ?o }", "U+00B7"),
    ("ASK {} §\0", "U+0000"),
    ("ASK { _:x :p 1 OPTIONAL { §_:x :p 2 } }", "_:x was already used"),
    ("ASK { ?s :p ?o OPTIONAL { ?s :p ?x } BIND(1 AS §?x) }", "?x is in use"),
    ("ASK { VALUES (?a ?b) { §(1) } }", "each variable (2), found 1"),
    ("ASK { VALUES (?a §?a) {} }", "twice"),
    ("ASK { VALUES ?a { §?b } }", "UNDEF"),
    ("ASK { FILTER(§STRLEN(1, 2)) }", "STRLEN takes 1 argument, not 2"),
    ("ASK { FILTER(§substr(1)) }", "SUBSTR takes 2 or 3 arguments, not 1"),
    ("ASK { FILTER(§length(1)) }", "no function length"),
    ("ASK { FILTER(1 < 2 §< 3) }", "')'"),
    ("ASK { FILTER(?a && 1 = 2 §= 3) }", "')'"),
    ("ASK { FILTER(BOUND(§1)) }", "a variable"),
    ("ASK { FILTER(§COUNT(*)) }", "aggregate belongs"),
    ("ASK { ?s :p ?o §SELECT * {} }", "expected"),
    ("SELECT (SUM(§MAX(?x)) AS ?y) {}", "another aggregate"),
    ("SELECT (EXISTS { FILTER(§MAX(?x)) } AS ?y) {}", "aggregate belongs"),
    ("SELECT ?x {} GROUP BY §MAX(?x)", "aggregate belongs"),
    ("SELECT ?s §?o { ?s :p ?o } GROUP BY ?s", "?o is not grouped"),
    ("SELECT §(?o + COUNT(*) AS ?n) { ?s :p ?o }", "?o is not grouped"),
    ("SELECT §* { ?s :p ?o } GROUP BY ?s", "SELECT *"),
    ("SELECT (1 AS §?o) { ?s :p ?o }", "?o is in use"),
    ("SELECT ?x (1 AS §?x) {}", "?x is in use"),
    ("SELECT §COUNT(*) {}", "(expression AS ?variable)"),
    ("SELECT * {} LIMIT §-1", "whole number"),
    ("CONSTRUCT { ?s §:p* ?o } {}", "property path"),
    ("§INSERT DATA {}", "starts an update"),
]
UPDATES = [
    ("INSERT DATA { :s §?p 1 }", "INSERT DATA cannot hold a variable"),
    ("DELETE DATA { GRAPH §?g {} }", "DELETE DATA cannot hold a variable"),
    ("DELETE { ?s :p §(1) } WHERE {}", "blank node"),
    ("DELETE WHERE { §[] :p 1 }", "blank node"),
    ("INSERT DATA { _:x :p 1 } ; INSERT DATA { §_:x :p 2 }", "already used"),
    ("CLEAR ALL §CLEAR ALL", "';'"),
    ("INSERT§", "'{'"),
    ("§SELECT * {}", "starts a query"),
]


@pytest.mark.parametrize(
    ("parse", "text", "words"),
    [(parse_query, *case) for case in QUERIES] + [(parse_update, *case) for case in UPDATES],
    ids=lambda value: ascii(value) if isinstance(value, str) else "",
)
def test_place_and_reason(parse, text, words):
    with pytest.raises(ParseError) as caught:
        parse(text.replace("§", ""), prefixes=PREFIXES)
    assert (caught.value.line, caught.value.column) == (1, text.index("§") + 1)
    assert words in caught.value.reason


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_lines_are_counted_with_any_ending(newline):
    with pytest.raises(ParseError) as caught:
        parse_query(newline.join(["\ufeff# note", "ASK {", "  ?s ?p ~", "}"]))
    assert (caught.value.line, caught.value.column, caught.value.excerpt) == (3, 9, "?s ?p ~")


def test_a_message_is_short_and_holds_no_control_characters():
    with pytest.raises(ParseError) as caught:
        parse_query("ASK {" + " " * 5000 + "?s '\x1b[2J" + "x" * 5000 + "' }")
    assert len(str(caught.value)) < 300
    assert "\x1b" not in str(caught.value)


def test_bad_arguments():
    with pytest.raises(ArgumentError, match="bytes"):
        parse_query(b"ASK {}")
    with pytest.raises(ArgumentError, match="absolute"):
        parse_query("ASK {}", base="folder/")


NESTINGS = [
    ("", "{", "", "}", ""),
    ("", "OPTIONAL {", "", "}", ""),
    ("", "{ SELECT * ", "{}", "}", ""),
    ("", "FILTER EXISTS {", "", "}", ""),
    ("FILTER", "(", "1", ")", ""),
    ("FILTER ", "STR(1 || 1 && 1 = 1 + 1 * ", "1", ")", ""),
    ("?s :p ", "[ :p ", "1", "]", ""),
    ("?s :p ", "(", "1", ")", ""),
    ("?s ", "(", ":p", ")*", " ?o"),
]


def nested(shape, depth):
    before, opening, core, closing, after = shape
    return f"ASK {{ {before}{opening * depth}{core}{closing * depth}{after} }}"


@pytest.mark.parametrize("shape", NESTINGS)
def test_nesting_is_limited(shape):
    assert parse_query(nested(shape, 98), prefixes=PREFIXES).form == "ASK"
    with pytest.raises(LimitError, match="TRIPLEPROV_NESTING"):
        parse_query(nested(shape, 5000), prefixes=PREFIXES)


def test_a_raised_limit_never_gives_a_recursion_error(monkeypatch):
    monkeypatch.setenv("TRIPLEPROV_NESTING", "1000000")
    assert parse_query(nested(NESTINGS[0], 150)).form == "ASK"
    with pytest.raises(LimitError, match="setrecursionlimit"):
        parse_query(nested(NESTINGS[0], 50_000))


@pytest.mark.parametrize("unit", ["a.", "a-1", "<a", '"\\', "'''\\", ":a.", "1e", "\\u0061", "_:", "é"])
def test_junk_is_refused_in_linear_time(unit):
    started = time.process_time()
    with pytest.raises(ParseError):
        parse_query(unit * 100_000)
    assert time.process_time() - started < 3


def test_damaged_requests_raise_nothing_but_parse_errors():
    texts = {
        parse_query: "PREFIX e: <urn:> SELECT ?a ( GROUP_CONCAT ( DISTINCT ?b ; SEPARATOR = 'x' ) AS ?c ) "
        "FROM :g { ?a ! ( :p | ^ a ) / :q * [ :p ( 1 _:x ) ] FILTER ( :f ( ?a -1 ) NOT IN ( 'x' ^^ :t ) ) "
        "VALUES ( ?a ) { ( UNDEF ) } } GROUP BY ?a HAVING BOUND ( ?a ) ORDER BY DESC ( ?c ) LIMIT 1",
        parse_update: "WITH :g DELETE { GRAPH ?g { ?a :p 1 } } USING :g WHERE { } ; "
        "INSERT DATA { :s :p [ ] } ; COPY DEFAULT TO GRAPH :g ; LOAD :d INTO GRAPH :g",
    }
    rng = random.Random(1)
    for parse, text in texts.items():
        assert parse(text, prefixes=PREFIXES)
        tokens = text.split()
        refused = 0
        for _ in range(1500):
            at = rng.randrange(len(tokens))
            damaged = tokens[:at] + rng.sample(tokens, rng.randrange(2)) + tokens[at + rng.choice((0, 1, 999)) :]
            try:
                parse(" ".join(damaged), prefixes=PREFIXES)
            except ParseError:
                refused += 1
        assert refused > 1000
