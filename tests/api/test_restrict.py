"""Nothing outside a view's scope shows: two stores that differ only there cannot be told apart."""

import io

import pytest
from rdflib import Literal

import tripleprov
from tests.api.short import STRATEGIES, bag, names, x, xs

OPEN = ":g { :a :p :b . :b :p :c ; :n 1 . :g :trust 0.5 } :h { :a :p :b . :c :n 2 }"
HIDDEN = "@prefix hush: <urn:hush:> . :secret { :c :p :z . :z :n 3 . :a :p :b . :h :trust 1 . :secret :trust 1 }"
HIDDEN += " :a :p :y . :bulk { :z :p " + ", ".join(map(str, range(300))) + " }"
JOIN = "PREFIX : <urn:x:> SELECT * { ?s :p ?o . ?o :n ?n } ORDER BY ?n"
TRUST = "SELECT ?g ?t { ?g <urn:x:trust> ?t }"


def dumped(view, format):
    output = io.BytesIO()
    view.dump(output, format=format)
    return sorted(output.getvalue().split())


CALLS = {
    "contents": lambda view: (len(view), bag(view.quads()), names(view.sources()), repr(view)),
    "look-ups": lambda view: (bag(view.quads(source=x("secret"))), bag(view.quads(x("a"))), tuple(xs("c p z")) in view),
    "scopes": lambda view: [names(s) for s in (view.scope(), ~view.scope(x("g")), view.scope(xs("secret g")))],
    "membership": lambda view: (x("secret") in ~view.scope([]), repr(view.scope()), len(view.scope(exclude=[]))),
    "provenance query": lambda view: names(view.scope(TRUST)),
    "within": lambda view: names(view.scope(TRUST, within=x("secret"))),
    "wider view": lambda view: bag(view.restrict(xs("g secret")).quads()),
    "values": lambda view: view.query(JOIN, provenance=True).evaluate("fuzzy", TRUST),
    "prefix": lambda view: bag(view.query("SELECT * { hush:a ?p ?o }")),
    "prefix in a scope": lambda view: names(view.scope("SELECT ?g { ?g ?p hush:a }")),
    "counters": lambda view: dict(view.query(JOIN).counters),
    "explain": lambda view: view.explain(JOIN).plan,
    "analyze": lambda view: {**view.explain(JOIN, analyze=True, strategy="full").to_dict(), "seconds": 0},
    "dump": lambda view: [dumped(view, format) for format in ("nquads", "trig", "turtle")],
}
QUERIES = [
    "SELECT ?g { GRAPH ?g { } }",
    "SELECT * FROM :secret FROM NAMED :secret { { ?s ?p ?o } UNION { GRAPH ?g { } } }",
    "SELECT * { ?s :p* ?o }",
    "SELECT ?s { VALUES ?s { :z :c } ?s :p? ?o FILTER NOT EXISTS { GRAPH :secret { } } }",
    "SELECT (COUNT(*) AS ?n) { ?s :p ?o OPTIONAL { ?o :p ?z } }",
    "DESCRIBE :a :c :z",
]


@pytest.fixture
def views(store_of):
    return [store_of(trig).restrict(xs("g h")) for trig in (OPEN, OPEN + HIDDEN)]


def outcome(call, view):
    try:
        return call(view)
    except tripleprov.Error as error:
        return type(error), str(error)


@pytest.mark.parametrize("name", CALLS)
def test_calls(views, name):
    assert outcome(CALLS[name], views[0]) == outcome(CALLS[name], views[1])


@pytest.mark.parametrize("text", QUERIES)
def test_queries(views, text):
    for strategy in STRATEGIES:
        results = [view.query("PREFIX : <urn:x:> " + text, provenance="quad", strategy=strategy) for view in views]
        assert sorted(results[0].serialize("tsv").split("\n")) == sorted(results[1].serialize("tsv").split("\n"))


def test_the_chosen_strategy_tells_nothing_of_hidden_data(store_of):
    text = "SELECT * { ?s <urn:x:p> ?o }"
    bulk = " :bulk { " + " ".join(f":s{n} :p {n} ." for n in range(20_000)) + " }"
    views = [store_of(trig).restrict(xs("g h")) for trig in (OPEN, OPEN + bulk)]
    assert len({(view.explain(text).strategy, view.query(text).strategy) for view in views}) == 1


def test_the_order_of_rows_does_not_confirm_a_guess(store_of):
    """A term that only a hidden source uses has a lower id than one that the store lacks."""
    text = "SELECT ?o { VALUES ?o { 'new' 'guess' } GRAPH ?g { ?s ?p 1 } OPTIONAL { ?x ?y ?o } } GROUP BY ?o"
    for each in (
        text,
        "SELECT ?o { VALUES ?o { 'new' 'guess' } } ORDER BY (1)",
        "SELECT * { VALUES ?o { 'new' 'guess' } ?o <urn:x:p>* ?z }",
    ):
        views = [store_of(trig).restrict(xs("g h")) for trig in (OPEN, OPEN + ":secret { :a :p 'guess' }")]
        assert list(views[0].query(each)) == list(views[1].query(each))


def test_a_scope_of_the_whole_store_does_not_widen_a_view(towns):
    view = towns.restrict(x("blog"))
    assert names(view.scope(towns.scope()) | towns.scope()) == "blog"
    assert names(towns.scope(~view.scope([]))) == "blog"


def test_a_view_follows_writes_and_makes_none(towns):
    view = towns.restrict(x("blog"))
    towns.add([(x("a"), x("p"), Literal(1), x("blog")), xs("a p b census")])
    assert len(view) == 3
    assert not {"add", "remove", "update", "load", "drop_source", "backup", "stats", "prefixes"} & set(dir(view))
