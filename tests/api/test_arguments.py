"""A bad argument gets one of our own errors."""

import io

import pytest
from rdflib import Literal, URIRef

import tripleprov
from tests.api.short import SIZES, x

TRIPLE = b"<urn:x:a> <urn:x:p> <urn:x:b> .\n"


def polynomial(store):
    return next(iter(store.query(SIZES, provenance=True))).provenance


def load(store, **options):
    return store.load(io.BytesIO(TRIPLE), **options)


CALLS = {
    "path": lambda store, bad: tripleprov.Store(bad),
    "input": lambda store, bad: store.load(bad),
    **{
        f"load {name}": lambda store, bad, name=name: load(store, **{name: bad})
        for name in ("format", "source", "base", "encoding", "blank_nodes", "progress")
    },
    "add": lambda store, bad: store.add(bad),
    "remove": lambda store, bad: store.remove(bad),
    "quads": lambda store, bad: store.quads(bad),
    "drop_source": lambda store, bad: store.drop_source(bad),
    "include": lambda store, bad: store.scope(bad),
    "within": lambda store, bad: store.scope(within=bad),
    "restrict": lambda store, bad: store.restrict(bad),
    "query": lambda store, bad: store.query(bad),
    **{
        f"query {name}": lambda store, bad, name=name: store.query(SIZES, **{name: bad})
        for name in ("scope", "provenance", "strategy", "bindings", "base", "timeout")
    },
    "update": lambda store, bad: store.update(bad),
    "explain": lambda store, bad: store.explain(bad),
    "dump": lambda store, bad: store.dump(bad),
    "dump format": lambda store, bad: store.dump(io.BytesIO(), format=bad),
    "backup": lambda store, bad: store.backup(bad),
    "serialize": lambda store, bad: store.query(SIZES).serialize(bad),
    "semiring": lambda store, bad: polynomial(store).evaluate(bad, default=1),
    "values": lambda store, bad: polynomial(store).evaluate("fuzzy", bad),
    "value": lambda store, bad: polynomial(store).evaluate("viterbi", lambda _: bad),
    "only": lambda store, bad: polynomial(store).holds(only=bad),
}


@pytest.mark.parametrize("name", CALLS)
def test_values_that_fit_nowhere(towns, name):
    for bad in -5, object(), [7], {8: 9}, "no\0good", 1j:
        with pytest.raises(tripleprov.Error):
            CALLS[name](towns, bad)
    assert len(towns) == 14


@pytest.mark.parametrize(
    ("call", "hint"),
    [
        (lambda store: store.add((x("a"), x("p"), x("b"), x("g"))), "iterable of quads"),
        (lambda store: store.add([(x("a"), x("p"), "text", x("g"))]), "Literal"),
        (lambda store: store.add([(x("a"), x("p"), x("b"), None)]), "DEFAULT_GRAPH"),
        (lambda store: store.add([(Literal(1), x("p"), x("b"), x("g"))]), "subject"),
        (lambda store: store.add([(URIRef("a"), x("p"), x("b"), x("g"))]), "absolute"),
        (lambda store: store.scope("urn:x:blog"), "list"),
        (lambda store: store.scope("ASK { }"), "SELECT"),
        (lambda store: store.query(SIZES, candidates=True), "provenance=True"),
        (lambda store: store.query(SIZES).evaluate("boolean"), "provenance=True"),
        (lambda store: store.query(SIZES).to_graph(), "CONSTRUCT"),
        (lambda store: store.query("INSERT DATA { :a :b :c }"), "update"),
        (lambda store: store.update(SIZES), "query"),
        (lambda store: store.query("SELECT * { SERVICE <urn:x:s> { } }"), "SERVICE"),
        (lambda store: store.query("SELECT * { ?s no:p ?o }"), "no:"),
        (lambda store: store.query("SELECT ('\ud800' AS ?v) { }"), "surrogate"),
    ],
)
def test_the_message_points_the_way(towns, call, hint):
    with pytest.raises(tripleprov.Error, match=hint):
        call(towns)


def test_a_syntax_error_has_its_place(towns):
    with pytest.raises(tripleprov.ParseError) as caught:
        towns.query("SELECT * {\n  ?s ?p }")
    assert (caught.value.line, caught.value.column) == (2, 9)
    assert "?s ?p }" in str(caught.value)
