"""Texts that differ in their IRIs share a plan, and still get their own answers."""

import pytest

from tests.api.short import bag

DATA = ":g { :a :p :b , :c ; :q :a . :b :p :c . :c :q :a ; :r '<urn:x:a>' } :h { :a :p :d . :d :p :a }"
TEXTS = [
    "SELECT * { <@> ?p ?o }",
    "SELECT * { ?s ?p <@> }",
    "SELECT * { <@> :p ?o . ?o :q <@> }",
    "SELECT * { ?s :p ?o MINUS { ?s :p <@> } }",
    "SELECT * { ?s :p ?o MINUS { <@> :p ?z } }",
    "SELECT * { ?s :q ?o OPTIONAL { <@> :p ?s } FILTER NOT EXISTS { ?o :p <@> } }",
    "SELECT (COUNT(*) AS ?n) { { SELECT DISTINCT ?p { <@> ?p ?o } } }",
    "SELECT * { GRAPH ?g { <@> :p ?o } }",
    "SELECT * { <@> :p* ?o }",
    "SELECT * { ?s :r '<@>' }",
    "SELECT * { ?s :p ?o FILTER(?o = <@>) }",
    "CONSTRUCT WHERE { <@> :p ?o }",
    "ASK { <@> :q ?o }",
]


@pytest.mark.parametrize("text", TEXTS)
def test_the_answers_are_those_of_a_fresh_store(store_of, text):
    def answer(store, name):
        result = store.query(text.replace("@", f"urn:x:{name}"), provenance=True)
        return result.vars, bag(result), sorted(str(row.provenance) for row in result)

    used = store_of(DATA)
    for name in ("a", "b", "c", "unknown", "d", "a"):
        assert answer(used, name) == answer(store_of(DATA), name)


def test_the_plan_is_shared(store_of):
    store = store_of(DATA)
    plans = [store.query(f"SELECT * {{ <urn:x:{name}> ?p ?o }}")._pass.run.plan for name in "abcd"]
    assert plans[2] is plans[3]
