"""`bindings=` gives a variable a term, and never touches the text."""

import pytest
from rdflib import BNode, Literal, Variable

from tests.api.short import OFFICIAL, bag, x, xs


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("SELECT ?s ?n { ?s :size ?n }", ["east 12630", "east 20000"]),
        ("SELECT ?s { }", ["east"]),
        ("SELECT ?t { ?t a :Town FILTER(?t != ?s) }", ["north", "south"]),
        ("SELECT ?t { ?t a :Town { FILTER(?t = ?s || BOUND(?s)) } }", ["east", "north", "south"]),
        ("SELECT ?n { OPTIONAL { ?s :size ?n FILTER(?n > 15000) } }", ["20000"]),
        ("SELECT ?t { ?t :size ?n FILTER NOT EXISTS { ?s :size ?n } }", ["north", "south"]),
        ("SELECT ?t { ?t :size ?n MINUS { ?s :size ?n } }", ["north", "south"]),
        ("SELECT ?s (COUNT(*) AS ?c) { ?s :size ?n } GROUP BY ?s", ["east 2"]),
        ("SELECT (COUNT(*) AS ?c) { ?s :absent ?n }", ["0"]),
        ("SELECT ?n { { SELECT ?s ?n { ?s :size ?n } ORDER BY ?n LIMIT 1 } }", ["12630"]),
        ("SELECT ?n { { SELECT ?n { ?s :size ?n } } }", ["12630", "20000"]),
        ("SELECT ?s { VALUES ?s { :north :east } }", ["east"]),
        ("SELECT ?g { GRAPH ?g { ?s a :Town } }", ["atlas", "census"]),
        ("SELECT ?o { ?s :absent* ?o }", ["east"]),
        ("CONSTRUCT { ?s :is :here } { }", ["east is here"]),
    ],
)
def test_a_bound_variable(towns, text, expected):
    for provenance in False, True:
        assert bag(towns.query(text, bindings={"s": x("east")}, provenance=provenance)) == expected


def test_one_text_with_other_bindings(towns):
    text = "SELECT ?n { GRAPH ?g { ?s :size ?n } }"
    assert bag(towns.query(text, bindings={Variable("g"): x("blog"), "?s": x("south")})) == ["950"]
    assert bag(towns.query(text, bindings={"g": x("blog"), "s": None})) == ["20000", "950"]
    assert bag(towns.query(text, bindings={"g": x("blog")}, scope=OFFICIAL)) == []
    assert bag(towns.query(text, bindings={"g": Literal("unknown")})) == []


def test_a_blank_node_is_that_node(store_of):
    store = store_of()
    store.add([(BNode("k"), *xs("p a g")), (BNode("m"), *xs("p b g"))])
    assert bag(store.query("SELECT ?o { ?s :p ?o }", bindings={"s": BNode("m")})) == ["b"]


def test_text_stays_text(towns):
    term = Literal('" } ; DROP ALL # \\u0022')
    assert list(towns.query("SELECT ?v { }", bindings={"v": term})) == [(term,)]
