"""A scope as a read-only graph."""

import pytest
from rdflib import RDF, Dataset, Graph, Literal, Namespace

import tripleprov
from tripleprov.plugin import TripleProvStore

X = Namespace("urn:x:")
OFFICIAL = "SELECT ?g { GRAPH :meta { ?g a :Official } }"


def test_it_is_the_live_union_of_its_sources(towns):
    graph = towns.scope(OFFICIAL).as_graph()
    assert len(graph) == len(list(graph)) == 5
    assert list(graph.objects(X.east, X.size)) == [Literal(12630)]
    assert len(graph.query("SELECT * { ?town <urn:x:size> ?size }")) == 2
    meta = Graph(TripleProvStore(towns), X.meta).add((X.blog, RDF.type, X.Official))
    assert (len(graph), graph.value(X.south, X.size)) == (7, Literal(950))
    meta.rollback()
    assert (len(graph), graph.value(X.south, X.size)) == (5, None)


def test_nothing_shows_beyond_a_view(towns):
    view = towns.restrict([X.atlas])
    assert set((~view.scope([X.census])).as_graph()) == {quad[:3] for quad in view}
    dataset = Dataset(TripleProvStore(view), default_union=True)
    assert {each.identifier for each in dataset.graphs()} == {X.atlas, tripleprov.DEFAULT_GRAPH}
    for pattern in ((X.east, None, None), (None, X.size, None), (None, None, X.Town), (None, None, None)):
        assert {quad[3] for quad in dataset.quads(pattern)} == {X.atlas}
    hidden = Graph(dataset.store, X.blog)
    assert (len(hidden), list(hidden), list(hidden.objects(X.east))) == (0, [], [])
    assert not hidden.query("ASK { ?s ?p ?o }")
    assert not dataset.query("ASK FROM <urn:x:blog> { ?s ?p ?o }")
    assert dataset.store.namespace("") is None
    assert dataset.store.store is view


@pytest.mark.parametrize(
    "write",
    [
        lambda graph: graph.add((X.a, X.b, X.c)),
        lambda graph: graph.remove((None, None, None)),
        lambda graph: graph.update("CLEAR ALL"),
        lambda graph: Dataset(graph.store).graph(X.new),
        lambda graph: Dataset(graph.store).remove_graph(X.atlas),
        lambda graph: graph.destroy(graph.store.store._store.path),
    ],
)
def test_writes_are_refused(towns, write):
    before = set(towns)
    with pytest.raises(tripleprov.StorageError, match="read-only"):
        write(towns.scope().as_graph())
    assert set(towns) == before
