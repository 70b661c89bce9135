"""Where the plugin is not the memory store, as docs/rdflib.md lists it."""

import pytest
from rdflib import Dataset, Graph, Literal, Namespace, URIRef, Variable
from rdflib.plugins.sparql import prepareQuery
from rdflib.plugins.sparql.operators import register_custom_function, unregister_custom_function

import tripleprov

X = Namespace("http://example.org/")


def test_terms():
    graph = Graph("TripleProv")
    for value in (
        Literal("a"),
        Literal("a", datatype=URIRef("http://www.w3.org/2001/XMLSchema#string")),
        Literal("b", lang="en-GB"),
    ):
        graph.add((X.s, X.p, value))
    assert {(str(o), o.datatype, o.language) for o in graph.objects()} == {("a", None, None), ("b", None, "en-gb")}
    for bad in (Variable("v"), URIRef("relative"), Literal("a", datatype=URIRef("relative")), Graph()):
        with pytest.raises(tripleprov.QueryError):
            graph.add((X.s, X.p, bad))
    with pytest.raises(tripleprov.QueryError, match="absolute"):
        graph.update("INSERT { ?s <x:p> 1 } WHERE { }", initBindings={"s": URIRef("relative")})
    with pytest.raises(tripleprov.ParseError):
        graph.update("INSERT DATA { r:s <x:p> 1 }", initNs={"r": "relative"})
    assert len(graph) == 2


@pytest.mark.parametrize("format", ["nquads", "hext"])
def test_a_parser_leaves_the_default_graph_alone(format):
    dataset = Dataset("TripleProv").add((X.s, X.p, X.old))
    dataset.parse(data=Dataset().add((X.s, X.p, X.new, X.g)).serialize(format=format), format=format)
    assert {quad[2] for quad in dataset} == {X.old, X.new}
    assert {quad[2] for quad in dataset.remove_graph(dataset.default_graph)} == {X.new}


def test_triples_that_are_not_rdf():
    graph, odd = Graph("TripleProv"), (Literal(1), X.p, X.o)
    with pytest.warns(RuntimeWarning, match="not saved"):
        graph.add(odd).commit()
    assert (list(graph), len(graph), len(graph.store.store)) == ([odd], 1, 0)
    assert list(graph.remove((None, X.p, None))) == []
    assert list(graph.add((Literal(2), X.p, X.o)).rollback()) == [odd]
    graph.update("CLEAR DEFAULT")
    assert list(graph) == []


def test_nothing_falls_back_to_rdflib():
    graph, text = Graph("TripleProv"), f"SELECT (<{X.f}>(1) AS ?v) {{ }}"
    register_custom_function(X.f, function := lambda value: value)
    try:
        with pytest.raises(tripleprov.QueryError, match=r"example\.org/f"):
            graph.query(text)
        assert [row.v for row in graph.query(text, use_store_provided=False)] == [Literal(1)]
    finally:
        unregister_custom_function(X.f, function)
    prepared = prepareQuery("ASK { }")
    del prepared._original_args
    with pytest.raises(tripleprov.QueryError, match="lost its text"):
        graph.query(prepared)
    with pytest.raises(tripleprov.QueryError, match="no argument provenance"):
        graph.query("ASK { }", provenance=True)
    with pytest.raises(tripleprov.QueryError, match="cannot be a subject"):
        graph.update("INSERT DATA { 1 <x:p> 2 }")


def test_updates_of_a_dataset(tmp_path):
    dataset = Dataset("TripleProv")
    dataset.bind("", X)

    def held():
        return {(o.value, g.removeprefix(X)) for _, _, o, g in dataset}

    dataset.update("INSERT DATA { :a :p 1, 2 GRAPH :g { :a :p 1, 2 } } ; DELETE DATA { :a :p 1 }")
    assert held() == {(2, str(tripleprov.DEFAULT_GRAPH)), (1, "g"), (2, "g")}
    assert [quad[3] for quad in dataset.quads((None, None, Literal(2), X.g))] == [X.g]
    dataset.default_union = True
    dataset.update("DELETE { ?s :p 2 } WHERE { ?s :p 1 }")
    assert held() == {(1, "g")}
    (tmp_path / "more.nt").write_text(f"<{X.a}> <{X.p}> {Literal(5).n3()} .")
    dataset.graph(X.h).update(f"LOAD <{(tmp_path / 'more.nt').as_uri()}> ; ADD :g TO DEFAULT ; DROP NAMED")
    assert held() == {(1, "h"), (5, "h")}
