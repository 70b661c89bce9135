"""Commits, folders, and the Store beneath a graph."""

import gc
import pickle
from concurrent.futures import ThreadPoolExecutor

import pytest
from rdflib import DCTERMS, Dataset, Graph, Literal, Namespace, URIRef
from rdflib.store import NO_STORE, VALID_STORE

import tripleprov
from tripleprov.plugin import TripleProvStore
from tripleprov.storage.writer import Writer

X = Namespace("http://example.org/")


def fact(number):
    return X.a, X.p, Literal(number)


def numbers(graph):
    return sorted(statement[2].value for statement in graph)


def opened(path):
    graph = Graph("TripleProv", X.g)
    assert graph.open(str(path), create=True) == VALID_STORE
    return graph


def test_commit_rollback_and_close(tmp_path):
    graph, other = opened(tmp_path), tripleprov.Store(tmp_path)
    graph.add(fact(1))
    assert (numbers(graph), numbers(other)) == ([1], [])
    graph.commit().remove(fact(1)).add(fact(2)).update(f"INSERT DATA {{ <{X.a}> <{X.p}> 3 }}")
    assert (numbers(graph), numbers(other)) == ([2, 3], [1])
    assert (numbers(graph.rollback()), len(graph)) == ([1], 1)
    graph.add(fact(4)).close()
    assert numbers(other) == numbers(opened(tmp_path)) == [1, 4]
    assert other.check()["quads"] == 2
    with pytest.raises(tripleprov.StorageError, match="closed"):
        graph.add(fact(5))


def test_an_iterator_outlives_a_rollback():
    graph = Graph("TripleProv")
    graph += map(fact, range(600))
    triples = iter(graph)
    first = next(triples)
    graph.rollback().add((X.other, X.q, Literal("new"))).commit()
    assert numbers([first, *triples]) == list(range(600))


def test_a_graph_that_is_never_closed_warns(tmp_path):
    opened(tmp_path).add(fact(1)).commit()
    with pytest.warns(RuntimeWarning, match="rolled back"):
        opened(tmp_path).add(fact(2))
        gc.collect()
    assert numbers(opened(tmp_path).add(fact(3)).commit()) == [1, 3]


def test_any_thread_may_write_and_commit(tmp_path):
    graph = opened(tmp_path)

    def work(number):
        assert fact(number) in graph.add(fact(number))
        if number % 150 == 7:
            graph.commit()

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(work, range(600)))
    graph.close()
    assert numbers(tripleprov.Store(tmp_path)) == list(range(600))


def test_empty_graphs_and_prefixes_are_kept(tmp_path):
    dataset = Dataset(TripleProvStore(tmp_path))
    dataset.graph(X.empty)
    dataset.bind("dct", DCTERMS)
    for prefix in ("one", "two", "one"):
        dataset.bind(prefix, X)
        dataset.commit()
    dataset.close()
    again = Dataset(TripleProvStore(tmp_path))
    assert X.empty in {each.identifier for each in again.graphs()}
    assert (again.qname(X.a), again.qname(DCTERMS.title)) == ("one:a", "dct:title")
    assert {"one", "two", "dct"} <= again.store.store.prefixes.keys()


def test_reading_neither_waits_nor_writes(tmp_path):
    with tripleprov.Store(tmp_path) as store:
        store.add([(*fact(1), X.g)])
        with store.transaction():  # which a second writer in this thread would be refused for
            dataset = Dataset(TripleProvStore(tmp_path))
            assert len(list(dataset.graphs())) == 2
            assert numbers(dataset.graph(X.g).remove(fact(2))) == [1]
            assert dataset.query("ASK { GRAPH ?g { ?s ?p 1 } }")
            dataset.close()
    graph = Graph(TripleProvStore(tripleprov.Store(tmp_path, read_only=True)), X.g)
    assert "ns1:p 1" in graph.serialize()
    with pytest.raises(tripleprov.StorageError, match="read-only"):
        graph.add(fact(2))
    graph.close()


def test_open_and_destroy(tmp_path):
    path, graph = tmp_path / "db", Graph("TripleProv", X.g)
    assert graph.open(path) == NO_STORE
    with pytest.raises(tripleprov.StorageError, match="create=True"):
        graph.add(fact(1))
    assert not path.exists()
    assert graph.open(path, create=True) == VALID_STORE
    graph.add(fact(1))
    with pytest.raises(tripleprov.StorageError, match="already has a store"):
        graph.open(tmp_path / "other", create=True)
    with pytest.raises(tripleprov.StorageError, match="being written"):
        Graph("TripleProv").destroy(path)
    with pytest.raises(tripleprov.StorageError, match="not a tripleprov store"):
        graph.destroy(tmp_path)
    with pytest.raises(tripleprov.QueryError, match="pickled"):
        pickle.dumps(graph)
    graph.destroy(path)
    assert not path.exists()
    temporary = Graph("TripleProv").add(fact(1))
    with pytest.raises(tripleprov.StorageError, match="before writing"):
        temporary.open(path, create=True)
    assert numbers(temporary) == [1]
    assert numbers(temporary.destroy(None)) == []


def test_the_store_sees_and_joins_the_transaction(tmp_path):
    store = tripleprov.Store(tmp_path)
    graph = Graph(TripleProvStore(store), X.g).add(fact(1))
    assert graph.store.store is store
    assert store.query("ASK { ?s ?p 1 }", provenance=True).provenance.sources == {X.g}
    assert len(graph) == 1
    store.add([(*fact(2), X.g)])
    with pytest.raises(ZeroDivisionError), store.transaction():
        store.add([(*fact(3), X.g)])
        assert len(graph) == 3
        raise ZeroDivisionError
    assert (numbers(graph), len(graph)) == ([1, 2], 2)
    with pytest.raises(tripleprov.StorageError, match="uncommitted"):
        store.compact()
    for _ in ("begun", "not begun"):
        with pytest.raises(tripleprov.StorageError, match=r"inside Store\.transaction"), store.transaction():
            graph.add(fact(4))
        graph.rollback()
    assert len(store) == 0
    store.add([(*fact(5), X.g)])
    store.compact()
    assert numbers(graph.rollback()) == [5]


def test_leaving_a_store_commits_unless_it_fails(tmp_path):
    with tripleprov.Store(tmp_path) as store:
        Graph(TripleProvStore(store), X.g).add(fact(1))
    with pytest.raises(ZeroDivisionError), tripleprov.Store(tmp_path) as store:
        Graph(TripleProvStore(store), X.g).add(fact(2))
        raise ZeroDivisionError
    assert numbers(opened(tmp_path)) == [1]


def test_a_failed_update_takes_back_only_itself():
    graph = Graph("TripleProv", X.g).add(fact(1))
    with pytest.raises(tripleprov.QueryError, match="already exists"):
        graph.update(f"INSERT DATA {{ <x:new> <x:new> 2 }} ; CREATE GRAPH <{X.g}>")
    assert set(graph.add((URIRef("x:b"), X.p, X.c))) == {fact(1), (URIRef("x:b"), X.p, X.c)}


def test_adds_between_look_ups_are_batched(monkeypatch):
    calls, add = [], Writer.add
    monkeypatch.setattr(Writer, "add", lambda writer, rows: (calls.append(len(rows)), add(writer, rows)))
    dataset = Dataset("TripleProv")
    for number in range(2000):
        assert (*fact(number), X.g) not in dataset
        dataset.add((*fact(number), X.g))
    assert len(dataset) == sum(calls) == 2000
    assert len(calls) < 30
