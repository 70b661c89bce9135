"""Queries as programs write them: very long lists and chains."""

import io

import pytest

import tripleprov
from tests.api.short import bag, x

MANY = 100_000


def each(template, count, between=" "):
    return between.join([template.format(n=n, next=n + 1) for n in range(count)])


@pytest.fixture
def store(store_of):
    return store_of(":g7 { :s7 :p7 7 ; :p :s7 } :other { :s :p7 8 }")


CASES = {
    "values": lambda: ("SELECT ?o { VALUES ?s { " + each(":s{n}", MANY) + " } ?s :p7 ?o }", ["7"]),
    "from": lambda: ("SELECT ?o " + each("FROM :g{n}", MANY) + " { ?s :p7 ?o }", ["7"]),
    "in": lambda: ("SELECT ?o { ?s :p7 ?o FILTER(?o NOT IN (" + each("{n}8", 5000, ",") + ")) }", ["7"]),
    "or": lambda: ("SELECT ?o { ?s :p7 ?o FILTER(" + each("?s = :s{n}", 2000, "||") + ") }", ["7"]),
    "and": lambda: ("SELECT ?o { ?s :p7 ?o FILTER(" + each("?s != :s{n}", 2000, "&&") + ") }", ["8"]),
    "filters": lambda: ("SELECT ?o { ?s :p7 ?o " + each("FILTER(?s != :s{n})", 1200) + " }", ["8"]),
    "sum": lambda: ("SELECT (" + each("1", 1000, "+") + " AS ?t) { }", ["1000"]),
    "union": lambda: ("SELECT ?o { " + each("{{ ?s :p{n} ?o }}", 1000, "UNION") + " }", ["7", "8"]),
    "alternatives": lambda: ("SELECT ?o { ?s " + each(":p{n}", 1000, "|") + " ?o }", ["7", "8"]),
    "optionals": lambda: (
        "SELECT * { ?s :p [] " + each("OPTIONAL {{ ?s :p{n} ?o{n} }}", 500) + " }",
        ["s7 " + " ".join("7" if n == 7 else "-" for n in range(500))],
    ),
    "optionals of one variable": lambda: (
        "SELECT ?o { ?s :p [] " + each("OPTIONAL {{ ?s :p{n} ?o }}", 300) + " }",
        ["7"],
    ),
    "binds": lambda: ("SELECT ?v1000 { BIND(0 AS ?v0) " + each("BIND(?v{n} + 1 AS ?v{next})", 1000) + " }", ["1000"]),
    "minuses": lambda: ("SELECT ?o { ?s :p7 ?o " + each("MINUS {{ ?s :p :s{n} }}", 300) + " }", ["8"]),
    "chain": lambda: ("SELECT ?v300 { " + each("?v{n} :p ?v{next} .", 300) + " }", ["s7"]),
}


@pytest.mark.parametrize("name", CASES)
def test_a_long_query(store, name):
    text, expected = CASES[name]()
    assert bag(store.query(text, provenance=True)) == expected


def test_a_long_insert(store):
    store.update("INSERT DATA { GRAPH :new { " + each(":s{n} :p {n} .", MANY) + " } }")
    assert len(store.restrict(x("new"))) == MANY


def test_a_path_of_a_million_steps(store):
    lines = b"".join([b"<n:%d> <n:p> <n:%d> .\n" % (n, n + 1) for n in range(10**6)])
    store.load(io.BytesIO(lines), format="ntriples", source=x("g"))
    assert bag(store.query("SELECT (COUNT(*) AS ?n) { <n:0> <n:p>+ ?o }")) == ["1000000"]
    polynomial = store.query("ASK { <n:0> <n:p>+ <n:1000000> }", provenance=True).provenance
    assert polynomial.evaluate("tropical", {x("g"): 1}) == 10**6


def test_deep_nesting_is_refused(store):
    with pytest.raises(tripleprov.LimitError, match="NESTING"):
        store.query("ASK " + "{" * 5000 + "}" * 5000)


@pytest.mark.parametrize("level", ["OPTIONAL { ?s :p ?o ", "FILTER EXISTS { ?s :p ?o ", "{ SELECT * { ?s :p ?o "])
def test_nesting_within_the_limit(store, level):
    inner = level * 45 + "}" * 45 * level.count("{")
    assert bag(store.query(f"SELECT ?s {{ ?s :p ?o {inner} }}", provenance=True)) == ["s7"]
